from datetime import date, timedelta

import pytest
import shapely
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fileio import readers
from fileio.errors import InputError
from fileio.writers.nena import nena_file, nena_record
from matching.core.records import flatten
from matching.overlay import Alias, Edit
from review.change_requests.export import export_requests
from review.change_requests.status import waiting
from review.decisions.actions import decide, undo
from review.decisions.drafts import Choice
from sync.accounts.permissions import get_jurisdiction
from tests.support.builder import FEET, msag, point, road, tn
from tests.support.change_requests import (
    correct,
    features_of,
    file_of,
    files_of,
    item_of,
    rows_of,
    write_rows,
)
from tests.support.datasets import load, load_files

PAGE, API = "/j/county/requests/", "/api/v1/jurisdictions/county/"
MAIN = road("MAIN ST", (1, 99), (2, 98), id="RCL1", line=[(0, 0), (0, 980)])


@pytest.fixture
def county(editor):
    return get_jurisdiction(editor, "county")


def misspelled(county, street="MIAN ST", carriers=("ACME",), **more):
    numbers = [
        tn(f"{at} {street}", tn=f"555000000{at}", carrier=carrier, **more)
        for at, carrier in enumerate(carriers, 1)
    ]
    return load(county, MAIN, msag(street, 1, 99), *numbers)


def rename(editor, street="MAIN ST"):
    return correct(editor, "MIAN", values={"street": street}, reason="Per the sign")


def read_back(tmp_path, content, dataset, ignore=()):
    (tmp_path / "file").write_bytes(content)
    mapping = readers.Mapping({dataset: readers.Section(ignore=ignore)})
    raw = readers.open_table(tmp_path / "file", dataset, mapping)
    return readers.to_table(raw, readers.recognize_table(raw, mapping), mapping)[0]


@pytest.mark.parametrize("ending", [".csv", ".xlsx", "nena21.txt"])
def test_a_changed_msag_row_is_a_delete_then_an_insert(county, editor, tmp_path, ending):
    misspelled(county)
    rename(editor)
    content = file_of(files_of(export_requests(county, editor)), "MSAG", ending)
    table = read_back(tmp_path, content, "msag", () if "nena" in ending else ("Action",))
    records = flatten("msag", table)[["function_code", "street", "low", "high", "community"]]
    assert records.to_numpy().tolist() == [
        ["D", "MIAN ST", "1", "99", "ADA"],
        ["I", "MAIN ST", "1", "99", "ADA"],
    ]


def test_each_carrier_gets_its_own_numbers_with_before_after_and_why(county, editor, tmp_path):
    misspelled(county, carriers=["ACME", "BELL"])
    decision = rename(editor)
    files = files_of(export_requests(county, editor))
    (row,) = rows_of(file_of(files, "Carrier-BELL", ".csv"))
    assert [row[name] for name in ("Telephone number", "Old street", "New street", "Decision")] == [
        *("5550000002", "MIAN ST", "MAIN ST", str(decision.pk))
    ]
    assert "Per the sign" in row["Reason"]
    assert rows_of(file_of(files, "Carrier-BELL", ".xlsx")) == [row]
    fixed = read_back(tmp_path, file_of(files, "Carrier-BELL", "nena21.txt"), "ali")
    assert fixed[["function_code", "tn", "number", "street"]].to_numpy().tolist() == [
        ["C", "5550000002", "2", "MAIN ST"]
    ]
    assert all("REQUEST-DO-NOT-LOAD" in name for name in files)
    assert all(b"do not load" in data.lower() for name, data in files.items() if not name.endswith("xlsx"))


def test_carriers_names_are_safe_and_distinct_in_file_names(county, editor):
    misspelled(county, carriers=["../A&B", "a/b", "ÑÑ", "=1+1", ""])
    rename(editor)
    files = files_of(export_requests(county, editor))
    folders = {name.split("/")[0] for name in files if "/" in name}
    assert folders == {
        "MSAG-provider",
        "ALI-provider",
        "Carrier-A-B",
        "Carrier-a-b-2",
        "Carrier",
        "Carrier-1-1",
    }
    assert rows_of(file_of(files, "Carrier-1-1", ".csv"))[0]["carrier"] == "'=1+1"


@pytest.mark.parametrize("street", ["PEÑA ST", "LONG " * 13 + "ST"])
def test_an_address_that_does_not_fit_is_left_out_of_nena_whole_and_reported(county, editor, street):
    load(county, road(street, (1, 99), (2, 98)), msag("MIAN ST", 1, 99), tn("1 MIAN ST", tn="5550000001"))
    rename(editor, street)
    export = export_requests(county, editor)
    files = files_of(export)
    assert not [name for name in files if name.endswith("nena21.txt")]  # nor the delete without its insert
    assert street in export.problems[0]
    assert street in file_of(files, "MSAG", "omissions.txt").decode()
    assert rows_of(file_of(files, "MSAG", ".csv"))[1]["street"] == street


def test_a_lesser_value_that_does_not_fit_is_blank_and_reported(county, editor):
    misspelled(county, class_of_service="COIN")
    rename(editor)
    export = export_requests(county, editor)
    assert file_of(files_of(export), "Carrier", "nena21.txt").splitlines()[1][219:220] == b" "
    assert ["Class of service “COIN”" in problem for problem in export.problems] == [True]


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.from_regex(r"[A-Z]{3}[A-ZÑ]{0,70}", fullmatch=True), st.sampled_from(["", "N", "NORTH"]))
def test_a_nena_record_reads_back_the_same_or_says_what_did_not_fit(tmp_path, name, direction):
    row = {"tn": "5550000001", "number": "7", "pre_dir": direction, "street": name, "community": "ADA"}
    record, too_long = nena_record("ali", "C", row, "", date(2025, 1, 31))
    assert len(record) == 512
    if too_long:
        assert name in too_long[0].value
    else:
        table = read_back(tmp_path, nena_file("ali", [record], "", "", 1, date(2025, 1, 31)), "ali")
        assert flatten("ali", table)["street"][0] == f"{direction} {name}".strip()


def test_gis_edits_are_keyed_by_nguid_and_a_new_point_is_placed_on_its_side(county, editor, tmp_path):
    load(county, MAIN, point("3 MAIN ST", at=(-30, 20)), tn("51 MAIN ST"), tn("102 MAIN ST"))
    correct(
        editor,
        "MAIN",
        edits=[Edit("centerlines", where=[{"id": "RCL1", "side": "R"}], values={"high": "102"})],
    )
    site = {"number": "51", "street": "MAIN ST", "community": "ADA", "esn": "1"}
    correct(editor, "MAIN", "ali_point", edits=[Edit("points", "insert", values=site)])
    path = tmp_path / "requests.gpkg"
    path.write_bytes(file_of(files_of(export_requests(county, editor)), "GIS", ".gpkg"))
    (segment,), (added,) = (features_of(path, name) for name in ("centerline_requests", "point_requests"))
    assert [segment[name] for name in ("NGUID", "action", "old_to_r", "new_to_r")] == [
        "RCL1",
        "change",
        "98",
        "102",
    ]
    assert (added["action"], added["new_number"], added["placed"][:8]) == ("insert", "51", "PROPOSED")
    assert shapely.get_coordinates(added["geometry"])[0] / FEET == pytest.approx([-30, 500])  # west is left


def test_a_new_segment_is_on_its_road_with_its_points_to_the_left(county, editor, tmp_path):
    load(county, MAIN, point("201 MAIN ST", at=(80, 400)), point("1 NEW RD", at=(500, 0)), tn("1 MAIN ST"))
    for street, number in (("MAIN ST", "201"), ("NEW RD", "1")):
        values = {"street": street, "low": number, "high": number, "community": "ADA", "esn": "1"}
        correct(editor, street, "point_centerline", edits=[Edit("centerlines", "insert", values=values)])
    path = tmp_path / "requests.gpkg"
    path.write_bytes(file_of(files_of(export_requests(county, editor)), "GIS", ".gpkg"))
    shapes = [each["geometry"] for each in features_of(path, "centerline_requests")]
    assert (shapely.get_coordinates(shapes) / FEET).round().tolist() == [
        [0, 430],
        [0, 370],
        [500, 0],
        [500, 30],
    ]


def test_sending_again_keeps_the_first_date_and_imports_follow_a_request_up(county, editor, api_for):
    def stages():
        counts = api_for(editor).get(f"{API}requests/").json()["stages"]
        return [stage for stage, count in counts.items() if count]

    misspelled(county)
    decision = rename(editor)
    assert stages() == ["unsent"]
    export_requests(county, editor)
    assert stages() == ["sent"]
    with pytest.raises(InputError, match="export all pending"):
        export_requests(county, editor)
    county.decisions.update(sent_at=timezone.now() - timedelta(days=40))
    export_requests(county, editor, "all")
    misspelled(county)
    listed = api_for(editor).get(f"{API}requests/corrections/?stage=still_open").json()["results"]
    assert [(each["id"], each["age"]) for each in listed] == [(decision.pk, 40)]
    misspelled(county, "MAIN ST")
    assert stages() == ["verified"]
    misspelled(county)
    assert stages() == ["regressed"]
    assert list(export_requests(county, editor).decisions.all()) == [decision]
    undo(county, editor, [decision.pk])
    assert stages() == ["withdrawn"]


def test_a_second_request_for_a_row_starts_from_what_the_first_asked_for(county, editor):
    load(county, msag("MAIN ST", 5, 9), tn("11 MAIN ST"), tn("1 OAK ST"))
    rows = []
    for text, values in (("MAIN", {"high": "11"}), ("OAK", {"street": "OAK ST", "low": "1"})):
        correct(editor, text, "ali_msag", edits=[Edit("msag", where=[{"street": "MAIN ST"}], values=values)])
        rows += rows_of(file_of(files_of(export_requests(county, editor)), "MSAG", ".csv"))
    assert [f"{row['Action']} {row['street']} {row['low']}-{row['high']}" for row in rows] == [
        *("Delete MAIN ST 5-9", "Insert MAIN ST 5-11", "Delete MAIN ST 5-11", "Insert OAK ST 1-11")
    ]


@pytest.mark.parametrize(("typed", "written"), [("2", "00002"), ("77", "00077")])
def test_new_values_are_written_as_the_recipient_writes_them(county, editor, typed, written):
    ranges = [
        msag("MAIN ST", 1, 9, "ODD", esn="00001", state="OK"),
        msag("OAK ST", 2, 8, "EVEN", esn="00002", state="OK"),
    ]
    load(county, *ranges, tn("2 ELM ST", esn=typed))
    values = {"street": "ELM ST", "low": "2", "high": "2", "parity": "E", "community": "ADA", "esn": typed}
    correct(editor, "ELM", "ali_msag", edits=[Edit("msag", "insert", values=values)])
    (row,) = rows_of(file_of(files_of(export_requests(county, editor)), "MSAG", ".csv"))
    assert (row["esn"], row["parity"], row["state"]) == (written, "EVEN", "OK")


def test_a_corrected_copy_has_the_users_headers_in_order_and_no_names(county, editor, client_for, tmp_path):
    ali = {"ESN": "001", "Customer Name": "A SUBSCRIBER", "NPA": "555", "NXX": "000", "Line": "0001"}
    ali |= {"Street": "MIAN ST", "House #": "1", "Community": "ADA"}
    ranges = {"Street": "MAIN ST", "Low": "1", "High": "9", "O_E": "B", "Community": "ADA", "ESN": "001"}
    load_files(
        county, ali=write_rows(tmp_path / "a.csv", [ali]), msag=write_rows(tmp_path / "m.csv", [ranges])
    )
    correct(editor, "MIAN", "ali_msag", values={"street": "MAIN ST"})
    del ali["Customer Name"]
    for extension in ("csv", "xlsx"):
        (row,) = rows_of(client_for(editor).get(f"{PAGE}copies/ali.{extension}").getvalue())
        assert list(row.items()) == list((ali | {"Street": "MAIN ST"}).items())


def test_street_aliases_are_a_table_that_our_reader_reads(county, coordinator, api_for, tmp_path):
    elsewhere = road("MAIN ST", (1, 9), community="BYNG", id="RCL2")
    load(county, MAIN, elsewhere, tn("1 N OLD MILL RD"))
    choice = Choice(
        [item_of(county, "MILL").key], "alias", alias=Alias("street", "N OLD MILL RD", "MAIN ST", "ADA")
    )
    decide(get_jurisdiction(coordinator, "county"), coordinator, choice)
    for extension in ("csv", "xlsx"):
        content = api_for(coordinator).get(f"{API}copies/road-aliases.{extension}").getvalue()
        (row,) = read_back(tmp_path, content, "road_aliases").to_dict("records")
        assert row["centerline_id"] == "RCL1"
        assert [row[f"st_{part}"].upper() for part in ("pre_dir", "name", "post_type")] == [
            "NORTH",
            "OLD MILL",
            "ROAD",
        ]


def test_an_export_is_made_and_fetched_again_over_rest(county, editor, api_for):
    api = api_for(editor)
    assert "No corrections are waiting" in api.post(f"{API}exports/", {}).json()["detail"]
    misspelled(county)
    decision = rename(editor)
    assert [each["recipient"] for each in api.get(f"{API}requests/").json()["waiting"]] == [
        *("MSAG provider", "Carrier ACME")
    ]
    made = api.post(f"{API}exports/", {})
    assert (made.status_code, made.json()["decisions"]) == (201, [decision.pk])
    first = api.get(f"{API}exports/1/file/").getvalue()
    undo(county, editor, [decision.pk])
    assert first.startswith(b"PK")
    assert api.get(f"{API}exports/1/file/").getvalue() == first
    assert api.get(f"{API}exports/").json()["results"] == [made.json()]


def test_the_button_downloads_the_requests_and_marks_them_sent(page, county, editor):
    misspelled(county)
    rename(editor)
    page.sign_in(editor)
    page.goto(PAGE)
    with page.expect_download() as download:
        page.get_by_role("button", name="Export requests").press("Enter")
    assert download.value.suggested_filename == "county-export1-REQUEST-DO-NOT-LOAD.zip"
    assert page.get_by_role("link", name="Sent 1", exact=True).is_visible()


def test_a_telephone_that_arrives_under_a_sent_correction_is_asked_for_once(county, editor):
    misspelled(county)
    decision = rename(editor)
    export_requests(county, editor)
    misspelled(county)
    assert waiting(county) == []
    misspelled(county, carriers=["ACME", "BELL", "ACME"])
    assert [(each.recipient, each.changes) for each in waiting(county)] == [
        ("Carrier ACME", 1),
        ("Carrier BELL", 1),
    ]
    export = export_requests(county, editor)
    (row,) = rows_of(file_of(files_of(export), "Carrier-ACME", ".csv"))
    assert (row["Telephone number"], row["Old street"], row["New street"]) == (
        "5550000003",
        "MIAN ST",
        "MAIN ST",
    )
    assert (list(export.decisions.all()), waiting(county)) == ([decision], [])


@pytest.mark.parametrize(("code", "name"), list(enumerate(["RESD", "Busn", "PBXR", "PBXB", "CNTX", "6"], 1)))
def test_a_spelled_out_class_of_service_is_written_as_its_code(code, name):
    row = {"tn": "5550000001", "number": "7", "street": "MAIN", "class_of_service": name}
    record, too_long = nena_record("ali", "C", row, "", date(2025, 1, 31))
    assert (record[219], too_long) == (str(code), [])
