"""`msagsync diff`: what it prints and writes, and what it refuses."""

import csv
from zipfile import ZipFile

import pyogrio
import pytest
from openpyxl import load_workbook

from gistools.diff import outputs
from gistools.diff import workbook as differences_workbook
from msagsync.cli import main
from tests.fileio.readers.support import ALI, MSAG, save, workbook
from tests.gistools.diff.support import point, road, write

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture
def run(tmp_path, capsys):
    def run(*arguments):
        status = main(["diff", *map(str, arguments), "--out", str(tmp_path / "out")])
        return status, " ".join(" ".join(capsys.readouterr()).split())

    return run


@pytest.fixture
def roads(tmp_path):
    old = [road("a"), road("b", 400, "Oak"), road("c", 800, "Elm")]
    new = [road("a", name="=1+1"), road("b", 430, "Oak"), road("d", 3000, "Ash")]
    return write(tmp_path / "old.gpkg", old), write(tmp_path / "new.gpkg", new)


def sheets(folder):
    book = load_workbook(folder / "differences.xlsx")
    return {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_prints_the_counts_and_writes_every_difference(run, roads, tmp_path):
    status, printed = run(*roads)
    assert status == 1
    assert "1 feature was added, 1 feature was removed and 2 features were changed." in printed
    assert "Oak Street L 1–99 R 2–98: moved 30.0 ft" in printed
    with (tmp_path / "out" / "differences.csv").open(encoding="utf-8-sig", newline="") as file:
        lines = {line["id"]: line for line in csv.DictReader(file)}
    assert (lines["a"]["old"], lines["a"]["new"], lines["b"]["feet"]) == ("Main", "'=1+1", "30")
    book = sheets(tmp_path / "out")
    assert list(book) == ["Summary", "Changed", "Added", "Removed"]
    assert book["Changed"][1][1:5] == ("Value changed", "St_Name", "Main", "=1+1")
    assert book["Removed"][1][:4] == ("Elm Street L 1–99 R 2–98", 3, "c", "Elm")
    drawn = pyogrio.read_arrow(tmp_path / "out" / "differences.gpkg", layer="changed_lines")[1].to_pylist()
    assert sorted((each["id"], each["change"]) for each in drawn) == [
        ("a", "changed"),
        ("b", "moved"),
        ("b", "moved_from"),
        ("c", "removed"),
        ("d", "added"),
    ]
    assert drawn[0]["details"] == "St_Name: Main → =1+1"


def test_no_differences_is_status_0_and_replaces_earlier_results(run, roads, tmp_path):
    assert run(roads[0], roads[0])[0] == 0
    assert len(pyogrio.list_layers(tmp_path / "out" / "differences.gpkg")) == 3
    msag = save(tmp_path / "msag.csv", MSAG)
    status, printed = run(msag, msag)
    assert (status, "No differences were found." in printed) == (0, True)
    assert sorted(contents(tmp_path / "out")) == ["differences.csv", "differences.xlsx"]


def test_fields_can_be_ignored_and_the_tolerance_set(run, roads):
    printed = run(*roads, "--ignore", "st_name", "--tolerance", "31")[1]
    assert "1 feature was added and 1 feature was removed." in printed
    status, printed = run(*roads, "--ignore", "St_Nam")
    assert (status, "Did you mean St_Name" in printed) == (2, True)


def test_a_long_sheet_says_that_it_is_cut(run, roads, tmp_path, monkeypatch):
    monkeypatch.setattr(differences_workbook, "MOST_CELLS", 12)
    run(*roads)
    book = sheets(tmp_path / "out")
    assert len(book["Changed"]) == 2
    assert "first 1 of 2" in str(book["Summary"])


def test_a_failure_leaves_the_earlier_results(run, roads, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("No room")

    run(*roads)
    before = contents(tmp_path / "out")
    monkeypatch.setattr(outputs, "write_differences_workbook", fail)
    assert run(roads[0], roads[0])[0] == 2
    assert contents(tmp_path / "out") == before


def test_what_cannot_be_compared_is_refused_with_its_reason(run, roads, tmp_path):
    msag, ali = save(tmp_path / "msag.csv", MSAG), save(tmp_path / "ali.csv", ALI)
    odd = save(tmp_path / "odd.csv", "Colour,Size\nred,1\n")
    with ZipFile(zipped := tmp_path / "june.zip", "w") as archive:
        archive.write(ali, "ali.csv")
    for arguments, reason in (
        ((zipped, ali), "If it contains an ALI, use the file inside"),
        ((zipped, zipped, "--kind", "ali"), "If it contains an ALI, use the file inside"),
        ((msag, ali), "msag.csv is an MSAG, but ali.csv is an ALI"),
        ((roads[0], msag), "old.gpkg is GIS data, but msag.csv is an MSAG"),
        ((ali, ali, "--kind", "gis"), "ali.csv is an ALI, not GIS data"),
        ((odd, odd), "Add --kind gis, --kind msag or --kind ali"),
        ((odd, odd, "--mapping", save(tmp_path / "map.ini", "[msag]\nlow=1\n[ali]\ntn=1")), "--kind"),
        ((msag, odd), "odd.csv: no column was found for street"),
        (
            (roads[0], write(tmp_path / "points.gpkg", [point("a")])),
            "contains lines, but points.gpkg contains points",
        ),
        ((msag, tmp_path / "absent.csv"), "absent.csv"),
        ((msag, save(tmp_path / "empty.csv", "")), "empty.csv is empty"),
        ((roads[0], save(tmp_path / "cut.gpkg", roads[0].read_bytes()[:5000])), "cut.gpkg cannot be read"),
        ((tmp_path, roads[0]), "Use another folder for --out"),
    ):
        status, printed = run(*arguments)
        assert status == 2
        assert reason in printed
        assert not (tmp_path / "out").exists()


def _as_csv(path, rows):
    return save(path.with_suffix(".csv"), [list(rows[0]), *(list(row.values()) for row in rows)])


def _as_workbook(path, rows):
    return workbook(path.with_suffix(".xlsx"), Sheet=[list(rows[0]), *(list(row.values()) for row in rows)])


def _with_coordinates(path, rows):
    return _as_csv(path, [row | {"X": "-96.7", "Y": "34.7"} for row in rows])


def _in_a_folder(path, rows):
    path.mkdir()
    _as_csv(path / "addresses", rows)
    return path


def _as_table_of_a_database(path, rows):
    return write(write(path.with_suffix(".gpkg"), [road("a")], "roads"), rows, "list")


def _geocoded(path, rows):
    return write(path.with_suffix(".gpkg"), [row | {"shape": "POINT (1 1)"} for row in rows])


WAYS = [_as_csv, _as_workbook, _with_coordinates, _in_a_folder, _as_table_of_a_database, _geocoded]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("tn", "name"), [("TN", "NAME"), ("TN", "FULL NAME"), ("LINE_ID", "ACCT"), ("", "CUSTOMER")]
)
def test_no_output_contains_a_subscribers_name_however_an_ali_is_given(run, tmp_path, way, tn, name):
    def version(file, *people):
        rows = [
            ({tn: f"55520000{number}"} if tn else {})
            | {name: person, "HOUSE NUMBER": number, "STREET": street}
            for number, person, street in people
        ]
        return way(tmp_path / file, rows)

    old = version("old", ("12", "QUILL ZEBEDEE", "MAIN ST"), ("14", "QUILL XAVIER", "MAIN ST"))
    new = version("new", ("12", "QUILL YARROW", "OAK ST"), ("16", "QUILL WREN", "MAIN ST"))
    status, printed = run(old, new)
    files = contents(tmp_path / "out")
    assert status == 1
    assert b"OAK ST" in files["differences.csv"]
    assert "QUILL" not in printed + str(sheets(tmp_path / "out")) + str(files)


def test_a_name_that_spills_into_the_next_column_is_not_shown(run, tmp_path):
    spilt = [*ALI, ["5552000003", "QUILL", " QUILLON", "16", "", "MAIN ST", "ADA", "101"]]
    status, printed = run(save(tmp_path / "old.csv", ALI), save(tmp_path / "new.csv", spilt))
    assert (status, "5552000003" in printed) == (1, True)
    assert "QUILL" not in printed + str(contents(tmp_path / "out"))


def test_a_files_name_is_not_treated_as_the_folder(roads, tmp_path, capsys):
    assert main(["diff", *map(str, roads), "--out", str(tmp_path / "changes.xlsx")]) == 2
    assert "--out must be a folder" in capsys.readouterr().err
    assert not (tmp_path / "changes.xlsx").exists()
