"""Send files as a browser would, and look for what must not be stored."""

import gzip
import io
import zipfile
from pathlib import Path

import pyarrow.parquet as pq
from django.core.files.uploadedfile import SimpleUploadedFile

from fileio.readers import Mapping
from sync.imports.uploads import start_upload
from sync.jobs.queue import run_all_waiting_jobs
from sync.models import Upload
from sync.storage import file_store
from tests.fileio.readers.support import MSAG, text


def sent(content, name="file.csv"):
    """From a path, or from rows."""
    if isinstance(content, Path):
        return SimpleUploadedFile(content.name, content.read_bytes())
    return SimpleUploadedFile(name, text(content).encode())


def post_files(client, url="/j/county/imports/", **slots):
    data = {
        slot: [sent(each) for each in given] if isinstance(given, tuple) else sent(given, f"{slot}.csv")
        for slot, given in slots.items()
    }
    return client.post(url, data, follow=True)


def upload(client, **slots):
    page = post_files(client, **slots)
    assert "upload" in page.context, page.text
    return page.context["upload"]


def correct(client, staged, data):
    page = client.post(staged.get_absolute_url(), data, follow=True)
    staged.refresh_from_db()
    return page


def confirm(client, staged):
    client.post(staged.get_absolute_url(), {"confirm": ""})
    run_all_waiting_jobs()
    job = Upload.objects.get(pk=staged.pk).job
    assert job, staged.problems
    assert job.state == "succeeded", job.error
    return job


def some_upload(jurisdiction, user, name):
    return start_upload(jurisdiction, user, {"msag": [sent(MSAG, f"{name}.csv")]}, Mapping())


def some_dataset(jurisdiction, name):
    dataset = jurisdiction.datasets.create(kind="msag", number=99, file=name, rows=0, sources=[], mapping={})
    dataset.originals = [file_store.save_file(f"{dataset.folder}/original/{name}", io.BytesIO(name.encode()))]
    dataset.save()
    return dataset


def _opened(data):
    if data.startswith(b"PAR1"):
        table = pq.read_table(io.BytesIO(data))
        texts = (value for column in table.columns for value in set(column.to_pylist()))
        return "\n".join(
            [*table.column_names, *(value for value in texts if isinstance(value, str))]
        ).encode()
    if data.startswith(b"\x1f\x8b"):
        return gzip.decompress(data)
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return b"\n".join(_opened(archive.read(name)) for name in archive.namelist())
    return data


def files_holding(names, *folders):
    """The files in which any of the names can be found, however they are packed."""
    wanted = [name.upper().encode() for name in names]
    found = []
    for path in (path for folder in folders for path in Path(folder).rglob("*") if path.is_file()):
        data = _opened(path.read_bytes()).upper()
        if any(name in data for name in wanted):
            found.append(path)
    return found
