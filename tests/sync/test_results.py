"""A run's lines: filtered, paged and downloaded."""

import csv
import io
import json

import openpyxl
import pyogrio
import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from fileio.writers import xlsx
from sync.storage import file_store
from tests.support.builder import msag, road, tn
from tests.support.datasets import DEMO, load, load_demo

API = "/api/v1/jurisdictions/county/"
RESULTS = f"{API}results/ali_centerline"
ROADS = [
    road("MAIN ST", left=(101, 199), line=[(0, 0), (500, 0)]),
    road("MAIN ST", left=(191, 299), line=[(500, 0), (900, 0)]),
    msag("MAIN ST", 101, 299),
]
NUMBERS = [
    tn("101 MAIN ST", tn="5805550001", carrier="ATT"),
    tn("103 Main Street", tn="5805550002"),
    tn("195 MAIN ST", tn="5805550003", carrier="ATT"),
    tn("150 MAIN ST", tn="5805550004", carrier="COX"),
    tn("105 MIAN ST", tn="5805550005", carrier="COX"),
    tn("107 MAIN ST", tn="5805550006", esn=2, community="BYNG"),
    tn("109 MAIN ST", tn="5805550007", class_of_service="G"),
]


@pytest.fixture
def api(api_for, viewer):
    return api_for(viewer)


@pytest.fixture
def run(county, monkeypatch):
    monkeypatch.setattr(file_store, "ROW_GROUP", 3)
    return load(county, *ROADS, *NUMBERS)


def endings(lines):
    return "".join(line["tn"][-1] for line in lines)


def csv_lines(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_every_filter_selects_the_same_lines_in_the_json_the_page_and_each_download(
    run, api, client_for, viewer
):
    client, lines = client_for(viewer), api.get(f"{RESULTS}/").json()["results"]
    for query, expected in [
        ({}, "1234567"),
        ({"outcome": "", "q": " "}, "1234567"),
        ({"outcome": "failed"}, "456"),
        ({"outcome": "eligible"}, "123456"),
        ({"outcome": "parity"}, "4"),
        ({"level": "standardized"}, "2"),
        ({"community": "BYNG"}, "6"),
        ({"esn": "1", "outcome": "failed"}, "45"),
        ({"carrier": "(blank)"}, "267"),
        ({"carrier": "co"}, ""),
        ({"cause": lines[4]["cause"]}, "5"),
        ({"reason": "Class of service G"}, "7"),
        ({"tie": "true"}, "3"),
        ({"confident": "false", "carrier": "COX"}, "4"),
        ({"q": "103  main"}, "2"),
        ({"q": "+1 (580) 555-0006"}, "6"),
        ({"q": ".*"}, ""),
        ({"change": "new"}, ""),
        ({"change": "fixed"}, ""),
    ]:
        features = json.loads(api.get(f"{RESULTS}.geojson", query).getvalue())["features"]
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(api.get(f"{RESULTS}.xlsx", query).getvalue()))
        found = [
            api.get(f"{RESULTS}/", query).json()["results"],
            client.get(reverse("results", args=["county", "ali_centerline"]), query).context["page"],
            csv_lines(
                client.get(reverse("results-download", args=["county", "ali_centerline", "csv"]), query)
            ),
            [feature["properties"] for feature in features],
            [{"tn": row[1]} for row in workbook.get_sheet_by_index(0).to_python()[1:]],
        ]
        assert list(map(endings, found)) == [expected] * 5, query


def test_a_column_that_a_comparison_lacks_is_blank(run, api):
    url = f"{API}results/msag_centerline/"
    queries = [{"carrier": "(blank)"}, {"carrier": "ATT"}, {"q": "main"}]
    assert [api.get(url, query).json()["count"] for query in queries] == [1, 0, 1]


def test_pages_cross_row_groups_and_stay_in_their_run(county, run, api):
    page = api.get(f"{RESULTS}/", {"page_size": 2, "outcome": "eligible"}).json()
    load(county, tn("1 ELM ST", tn="5805550009"))
    seen = [endings(page["results"])]
    while page["next"]:
        page = api.get(page["next"]).json()
        seen.append(endings(page["results"]))
    assert seen == ["12", "34", "56"]


def test_new_and_fixed_are_since_the_run_before(county, run, api):
    load(
        county, *NUMBERS[:4], tn("105 MAIN ST", tn="5805550005"), NUMBERS[5], tn("1 ELM ST", tn="5805550009")
    )
    assert endings(api.get(f"{RESULTS}/?change=new").json()["results"]) == "9"
    (fixed,) = csv_lines(api.get(f"{RESULTS}.csv?change=fixed"))
    assert (fixed["street"], fixed["outcome"]) == ("MIAN ST", "street")


def test_a_bad_filter_is_refused_by_name(run, api, client_for, viewer):
    for query in ["outcome=good", "run=x", "run=0", "tie=maybe", "change=old", "esn=1&esn=2", "q=%00"]:
        name = query.partition("=")[0]
        for url in (f"{RESULTS}/", f"{RESULTS}.csv"):
            response = api.get(f"{url}?{query}")
            assert (response.status_code, response.json()["detail"].partition(":")[0]) == (400, name)
        page = client_for(viewer).get(f"/j/county/results/ali_centerline/?{query}")
        assert page.status_code == 400
        assert f"{name}: " in page.text


def test_what_is_not_there_is_a_404_that_says_what_is(county, api):
    assert "no run yet" in api.get(f"{RESULTS}.csv").json()["detail"]
    load(county, *ROADS, *NUMBERS)
    for url, words in [
        (f"{API}results/ali_point.csv", "Choose from ali_centerline"),
        (f"{RESULTS}.pdf", "csv, xlsx, geojson"),
        (f"{RESULTS}/?run=2", "There is no run 2"),
        (f"{API}runs/{10**30}/", "There is no run"),
        (f"{API}runs/1/summary.pdf", "report.xlsx"),
    ]:
        response = api.get(url)
        assert response.status_code == 404
        assert words in response.json()["detail"]


def test_each_csv_is_byte_for_byte_what_check_writes(county, api, processes, tmp_path, monkeypatch):
    monkeypatch.setattr(file_store, "ROW_GROUP", 4000)
    run, month = load_demo(county), DEMO / "month1"
    files = {"--msag": "msag.xlsx", "--ali": "ali.csv", "--gis": "gis.gdb.zip"}
    options = [word for option, name in files.items() for word in (option, str(month / name))]
    processes.run("check", *options, "--format", "csv", "--out", str(tmp_path / "out"))
    assert len(run.comparisons) == 7
    for name in run.comparisons:
        response = api.get(f"{API}results/{name}.csv", HTTP_ACCEPT="text/csv")
        assert response.streaming
        assert response.getvalue() == (tmp_path / "out" / f"{name}.csv").read_bytes()
        (line,) = api.get(f"{API}results/{name}/?page_size=1").json()["results"]
        assert set(line) == {*csv_lines(api.get(f"{API}results/{name}.csv?outcome=match"))[0], "is_new"}


def test_users_text_stays_text(county, api, client_for, viewer):
    streets = ["=1+1", "<b>A & B</b>", "BELL\x07 ST", "A_x0041_B"]
    load(county, *ROADS, *(tn(f"1 {street}") for street in streets))
    assert csv_lines(api.get(f"{RESULTS}.csv"))[0]["street"] == "'=1+1"
    file = api.get(f"{RESULTS}.xlsx").getvalue()
    rows = CalamineWorkbook.from_filelike(io.BytesIO(file)).get_sheet_by_index(0).to_python()
    assert [row[3] for row in rows] == ["Street", "=1+1", streets[1], "BELL\ufffd ST", streets[3]]
    assert openpyxl.load_workbook(io.BytesIO(file)).active["D2"].data_type == "s"
    assert "<b>A" not in client_for(viewer).get("/j/county/results/ali_centerline/?q=<b>A").text


def test_a_workbook_goes_on_to_another_sheet_when_one_is_full(run, api, monkeypatch):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 5)
    workbook = openpyxl.load_workbook(io.BytesIO(api.get(f"{RESULTS}.xlsx").getvalue()))
    assert [[row[0] for row in sheet.values] for sheet in workbook] == [
        ["Row in file", 2, 3, 4, 5],
        ["Row in file", 6, 7, 8],
    ]


def test_geojson_opens_in_a_gis_with_the_failures_in_place(run, api):
    response = api.get(f"{RESULTS}.geojson?carrier=COX", HTTP_ACCEPT="application/geo+json")
    _, table = pyogrio.read_arrow(response.getvalue())
    assert table["outcome"].to_pylist() == ["parity", "street"]
    assert table["wkb_geometry"].null_count == 0


def test_runs_are_listed_newest_first_with_what_they_compared(county, run, api):
    load(county, *NUMBERS[:2])
    listed = api.get(f"{API}runs/").json()["results"]
    assert [each["number"] for each in listed] == [2, 1]
    second = api.get(f"{API}runs/2/").json()
    versions = {dataset["kind"]: dataset["version"] for dataset in second["datasets"]}
    assert versions == {"ali": 2, "msag": 1, "centerlines": 1}
    assert second["settings"]["threshold"] == 98
    assert second["summary"]["comparisons"]["ali_centerline"]["rate"] == 100


def test_an_editor_queues_a_run_once_there_is_something_to_compare(county, api_for, editor):
    assert api_for(editor).post(f"{API}runs/").status_code == 400
    load(county, *ROADS)
    response = api_for(editor).post(f"{API}runs/")
    assert (response.status_code, response.json()["kind"], response.json()["state"]) == (202, "run", "queued")


def test_a_runs_report_files_open(run, api, client_for, viewer, tmp_path):
    report = api.get(f"{API}runs/1/report.xlsx", HTTP_ACCEPT="application/octet-stream")
    assert "county-run1-report.xlsx" in report["Content-Disposition"]
    assert "Rates" in openpyxl.load_workbook(io.BytesIO(report.getvalue())).sheetnames
    response = client_for(viewer).get(reverse("run-download", args=["county", 1, "discrepancies.gpkg"]))
    (tmp_path / "map.gpkg").write_bytes(response.getvalue())
    assert pyogrio.read_info(tmp_path / "map.gpkg", layer="failure_spots")["features"] >= 2


def test_a_workbook_and_the_filter_put_confidence_in_words(run, api, client_for, viewer):
    header, *rows = openpyxl.load_workbook(io.BytesIO(api.get(f"{RESULTS}.xlsx").getvalue())).active.values
    column = list(csv_lines(api.get(f"{RESULTS}.csv"))[0]).index("confident")
    words = [row[column] for row in rows]
    assert header[column].startswith("Confiden")
    assert words == [None, None, None, "Needs review", "Confident", "Needs review", None]
    page = client_for(viewer).get("/j/county/results/ali_centerline/?confident=false")
    assert "Confidence: <b>Needs review</b>" in page.text
