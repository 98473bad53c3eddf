"""Downloads, made as an editor would."""

import io
import zipfile

from sync.jobs.queue import run_all_waiting_jobs
from sync.storage import file_store

HERE = "/api/v1/jurisdictions/county"


def some_download(jurisdiction, text):
    number = jurisdiction.jobs.create(kind="geomsag", state="succeeded").pk
    download = jurisdiction.downloads.create(
        number=number, kind="geomsag", title=text, file_name="a.zip", size=1
    )
    file_store.save_file(download.path, io.BytesIO(text.encode()))
    return download


def finished(api, kind, **body):
    """The job, once it has run."""
    response = api.post(f"{HERE}/downloads/{kind}/", body)
    assert response.status_code == 202, response.json()
    run_all_waiting_jobs()
    return api.get(f"{HERE}/jobs/{response.json()['id']}/").json()


def made(api, kind, **body):
    """What the API says of the download, and the files in its zip."""
    job = finished(api, kind, **body)
    assert job["state"] == "succeeded", job["error"]
    url = f"{HERE}/downloads/{job['result']['download']}/"
    with zipfile.ZipFile(io.BytesIO(api.get(f"{url}file/").getvalue())) as archive:
        return api.get(url).json(), {name: archive.read(name) for name in archive.namelist()}
