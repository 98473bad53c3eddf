"""Text that looks like markup, a formula or SQL, in every place that a file has for it."""

import csv
import io
import itertools
import json
import re
import sys
import zipfile

import openpyxl
import pytest
from django.urls import reverse

from review.decisions.actions import decide
from review.decisions.drafts import Choice
from review.decisions.history import comment
from sync.accounts.permissions import get_jurisdiction
from sync.runs.create_run import latest_run
from tests.fileio.readers.support import ALI, MSAG, save, workbook
from tests.support.datasets import load_files
from tests.support.downloads import finished
from tests.support.routes import PARAMETERS, ROUTES
from tests.support.uploads import confirm, upload

HOSTILE = "=1+1 \"'><img src=x onerror=alert(1)>{{7*7}} %s; DROP TABLE x--"
ODD = "\0\x07\r\nSet-Cookie: a=b\u202e\ud800"
NAME = "=<img src=x>'\";%0d%0a\u202e"
RAW_MARKUP = re.compile(r"(?i)<img src=x")


def write_files(folder):
    def feature(shape, **fields):
        zone = {"NGUID": HOSTILE + ODD, "FullName": HOSTILE, "MSAGComm": HOSTILE + ODD, "ESN": HOSTILE}
        return {"type": "Feature", "properties": zone | fields | {HOSTILE: ODD}, "geometry": shape}

    line = {"type": "LineString", "coordinates": [[-96.7, 34.7], [-96.69, 34.7]]}
    road = feature(line, L_From=1, L_To=99, R_From=2, R_To=98)
    point = feature({"type": "Point", "coordinates": [-96.695, 34.7]}, Add_Number=500, AddNum_Suf=HOSTILE)
    with zipfile.ZipFile(folder / f"{NAME}.zip", "w") as archive:
        for name, each in (("roads", road), ("points", point)):
            content = {"type": "FeatureCollection", "name": f"{name}{HOSTILE}\n", "features": [each]}
            archive.writestr(f"{name}\n{NAME}.geojson", json.dumps(content))
    rows = [[*MSAG[0], HOSTILE], ["", HOSTILE + "_x0000__x000D_", "1", "999", "B", HOSTILE, HOSTILE, "1"]]
    msag = workbook(
        folder / f"{NAME}.xlsx", **{"<img src=x>": [[f" {cell}" for cell in row] for row in rows]}
    )
    lines = io.StringIO()
    cells = [[HOSTILE, "", number, "", HOSTILE, HOSTILE + ODD, HOSTILE] for number in ("101", HOSTILE)]
    csv.writer(lines).writerows([*ALI, *cells, ["1", "", "1", "", HOSTILE * 15, "ADA", "1"]])
    ali = save(folder / f"{NAME}.csv", lines.getvalue().encode(errors="surrogatepass"))
    return {"msag": msag, "ali": ali, "gis": folder / f"{NAME}.zip"}


pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs file names that others forbid")


def assert_inert(name, data):
    if name.endswith(".zip"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.namelist():
                assert not re.search(r"\.\.[/\\]|^/|[\x00-\x1f<>]", member)
                assert_inert(member, archive.read(member))
    elif name.endswith(".xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(data)) for row in sheet for cell in row]
        assert [cell.value for cell in cells if cell.data_type == "f"] == [], name
    elif name.endswith(".csv"):
        rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))
        assert [cell for row in rows for cell in row if cell.startswith("=")] == [], name
    elif name.endswith(".html"):
        assert not RAW_MARKUP.search(data.decode()), name


def urls(cast, staged):
    """Every route, for each of the things that hold the text."""
    run = latest_run(cast.county)
    values = {
        "key": [item.key for item in run.items.all()],
        "dataset_id": [dataset.pk for dataset in cast.county.datasets.all()],
        "upload_id": [staged.pk],
        "job_id": [job.pk for job in cast.county.jobs.all()],
        "decision_id": [decision.pk for decision in cast.county.decisions.all()],
        "export_number": [export.number for export in cast.county.exports.all()],
        "download_number": [download.number for download in cast.county.downloads.all()],
        "comparison": ["ali_centerline", "point_centerline"],
        "extension": ["csv", "xlsx", "geojson"],
        "file_name": ["report.xlsx", "discrepancies.gpkg"],
    }
    for name, parameters in ROUTES:
        if name not in ("api:schema", "set-password"):
            choices = [values.get(each) or [PARAMETERS[each](cast)] for each in parameters]
            for chosen in itertools.product(*choices):
                yield reverse(name, kwargs=dict(zip(parameters, chosen, strict=True)))


def test_it_stays_text_in_every_page_header_and_download(cast, client_for, api_for, tmp_path):
    client, files = client_for(cast.coordinator), write_files(tmp_path)
    for _ in range(2):
        confirm(client, upload(client, **files))
    county = get_jurisdiction(cast.coordinator, "county")
    item = latest_run(county).items.filter(comparison="ali_centerline", title__contains="onerror").first()
    comment(county, cast.coordinator, item.key, HOSTILE)
    decide(county, cast.coordinator, Choice([item.key], "correction", HOSTILE, delete=True))
    client.post("/j/county/requests/export/")
    assert county.exports.count() == 1
    api, roads = api_for(cast.coordinator), county.datasets.get(kind="centerlines", number=2)
    made = [finished(api, "geomsag", format=each) for each in ("csv", "xlsx")]
    made.append(finished(api, "difference", new=roads.pk))
    assert [job["error"] for job in made] == [""] * 3
    shown = 0
    for url in list(urls(cast, upload(client, **files))):
        for query in [{}] + [{"q": HOSTILE, "address": HOSTILE}] * (url.count("/") <= 4):
            response = client.get(url, query)
            assert response.status_code < 500, url
            assert not re.search(r"[^ -~]", "".join(response.headers.values())), url
            data = response.getvalue()
            if response.get("Content-Type", "").startswith("text/html"):
                assert "default-src 'self'" in response["Content-Security-Policy"]
                assert not RAW_MARKUP.search(data.decode()), url
                shown += "&lt;img src=x" in data.decode()
            elif "original" not in url and (named := response.get("Content-Disposition")):
                assert_inert(named.rstrip('"'), data)
    assert shown > 10


def test_a_file_s_name_that_is_not_unicode_can_be_stored(county, tmp_path):
    run = load_files(county, msag=save(tmp_path / "m\udcff\n.csv", MSAG), ali=save(tmp_path / "a.csv", ALI))
    assert run.datasets.get(kind="msag").file == "m\ufffd\ufffd.csv"


def test_it_stays_text_in_the_map_s_popups(page, county, viewer, tmp_path):
    load_files(county, gis=write_files(tmp_path)["gis"])
    page.sign_in(viewer)
    page.goto("/j/county/")
    page.wait_for_selector('[data-map="ready"]')
    page.locator(".map-canvas").click()
    assert "<img src=x" in page.locator(".map-popup").inner_text()
    assert page.locator("img[src=x]").count() == 0
