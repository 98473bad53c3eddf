"""`msagsync geomsag` from end to end."""

import csv
import json
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from fileio.readers import Files, Mapping, read_files, read_mapping
from fileio.writers.nena import nena_record
from msagsync.cli import main

DEMO = Path(__file__).resolve().parents[3] / "fixtures/demo/month1"
ROADS = """NGUID,FullName,FromAddr_L,ToAddr_L,FromAddr_R,ToAddr_R,MSAGComm_L,MSAGComm_R,ESN_L,ESN_R,GeoMSAG_L
a,Main Street,1,99,2,98,ADA,ADA,7,7,N
b,Cañon Road,N101,N199,0,0,ADA,ADA,7,7,N
"""
MSAG = "Dir,Street,Low,High,O_E,Community,ESN\n,MAIN ST,1,199,BOTH,ADA,007\n,VOIP CALLER,1,9,BOTH,ADA,999\n"
ALI = "Telephone #,Customer Name,House #,Street,Community,ESN\n5555550100,SECRET PERSON,150,MAIN ST,ADA,007\n"
ALL = ("roads.csv", "--msag", "msag.csv", "--ali", "ali.csv")


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("roads", ROADS), ("msag", MSAG), ("ali", ALI)):
        Path(f"{name}.csv").write_text(text, encoding="utf-8")


def geomsag(*arguments):
    return main(["geomsag", *map(str, arguments)])


def lines(name):
    return list(csv.reader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def rates(gis, msag):
    only = ["--only", "msag_centerline,centerline_msag", "--format", "csv", "--fail-gaps"]
    main(["check", "--gis", str(gis), "--msag", str(msag), "--out", "checked", *only])
    return [
        each["rate"] for each in json.loads(Path("checked/summary.json").read_text())["comparisons"].values()
    ]


@pytest.fixture(params=["town", "demo", "cambridge"])
def place(request):
    """A map and its provider's MSAG."""
    if request.param == "cambridge":
        folder = request.getfixturevalue("shared") / "data/cambridge/prepared"
        return folder / "gis.gpkg", folder / "msag.xlsx"
    return (
        ("roads.csv", "msag.csv") if request.param == "town" else (DEMO / "gis.gdb.zip", DEMO / "msag.xlsx")
    )


@pytest.mark.parametrize("ending", ["csv", "xlsx", "txt"])
def test_check_finds_the_file_and_the_map_alike(place, ending):
    assert geomsag(place[0], "--out", f"new.{ending}") == 0
    assert rates(place[0], f"new.{ending}") == [100, 100]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "txt"])
def test_the_written_changes_leave_nothing_more_to_change(place, ending):
    gis, theirs = place
    geomsag(gis, "--msag", theirs, "--out", f"new.{ending}")
    # A record with function code D deletes the one before it that says the same.
    before = read_files(Files(msag=Path(theirs)), Mapping()).tables.msag
    Path("mapping.txt").write_text("" if ending == "txt" else "[msag]\nignore = Action")
    asked = read_files(
        Files(msag=Path(f"new.changes.{ending}")), read_mapping(Path("mapping.txt"))
    ).tables.msag
    pd.concat([before, asked]).drop(columns="row").to_csv("after.csv", index=False)
    geomsag(gis, "--msag", "after.csv", "--out", "again.csv")
    assert len(lines("again.changes.csv")) == 1
    assert rates(gis, "after.csv")[1] == 100


def test_it_writes_the_changes_under_the_providers_headers_and_no_names(capsys):
    assert geomsag(*ALL, "--out", "out/new.csv") == 0
    assert [line[:10] for line in lines("out/new.changes.csv")] == [
        ["Action", "Function code", "Dir", "Street", "Low", "High", "O_E", "Community", "ESN", "Row in file"],
        ["Insert", "I", "", "CAÑON RD", "N101", "N199", "O", "ADA", "007", ""],
        ["Delete", "D", "", "MAIN ST", "1", "199", "BOTH", "ADA", "007", "2"],
        ["Insert", "I", "", "MAIN ST", "1", "99", "BOTH", "ADA", "007", ""],
    ]
    assert lines("out/new.stranded.csv")[1][:3] == ["2", "5555550100", "150"]
    printed = capsys.readouterr().out
    assert "1 delete and 2 inserts" in printed and "GeoMSAG_L had no effect" in printed
    assert "SECRET" not in printed + "".join(path.read_text("utf-8") for path in Path("out").iterdir())


@pytest.mark.parametrize("arguments", [["gis"], ["gis/roads.csv", "--points", "gis/points.csv"]])
def test_points_are_read_for_a_side_that_is_not_valid(arguments):
    Path("gis").mkdir()
    Path("gis/roads.csv").write_text(ROADS.replace("GeoMSAG_L", "Valid_L"), encoding="utf-8")
    Path("gis/points.csv").write_text("Add_Number,FullName,MSAGComm,ESN\n7,Main Street,ADA,7\n")
    geomsag(*arguments, "--out", "new.csv")
    assert [line[4:7] for line in lines("new.csv")[1:]] == [["2", "98", "E"], ["7", "7", "O"]]


def test_earlier_files_go_only_with_replace_and_none_is_left_stale(capsys):
    geomsag(*ALL, "--out", "out/new.csv")
    assert geomsag("roads.csv", "--out", "out/new.csv") == 2
    assert "add --replace" in capsys.readouterr().err
    assert geomsag("roads.csv", "--out", "out/new.csv", "--replace") == 0
    assert {path.name for path in Path("out").iterdir()} == {
        "new.csv",
        "new.conflicts.csv",
        "new.skipped.csv",
    }


def test_it_never_replaces_an_input():
    assert geomsag(*ALL, "--out", "msag.csv", "--replace") == 2
    Path("gis").mkdir()
    Path("roads.csv").rename("gis/roads.csv")
    assert geomsag("gis", "--out", "gis/roads.csv", "--replace") == 2
    assert (Path("msag.csv").read_text(), Path("gis/roads.csv").read_text("utf-8")) == (MSAG, ROADS)


def test_a_value_too_long_for_nena_stops_the_file(capsys):
    Path("roads.csv").write_text(ROADS.replace(",7,7", ",123456,7"), encoding="utf-8")
    assert geomsag("roads.csv", "--out", "out/new.txt") == 2
    assert "ESN “123456”" in capsys.readouterr().err
    assert not Path("out").exists()


def test_an_unknown_ending_is_refused(capsys):
    with pytest.raises(SystemExit):
        geomsag("roads.csv", "--out", "new.gpkg")
    assert "must end in .csv" in capsys.readouterr().err


@pytest.mark.parametrize(("prefix", "low", "misfits"), [("85", "85-80", 0), ("N", "N80", 0), ("MILE", "", 2)])
def test_a_prefix_never_turns_a_nena_number_into_another(prefix, low, misfits):
    row = {"street": "MAIN ST", "number_prefix": prefix, "low": "80", "high": "90"}
    record, found = nena_record("msag", "I", row, "", date(2026, 6, 1))
    assert (record[68:78].strip(), len(found)) == (low, misfits)


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (
            ["roads.csv", "--msag", "roads.csv", "--out", "new.csv"],
            "Pass the file as the first argument, GIS.",
        ),
        (["roads.csv", "--ali", DEMO / "gis.gdb.zip", "--out", "new.csv"], "use it as the GIS instead"),
        (["msag.csv", "--out", "new.csv"], "Pass it with --msag."),
        ([*ALL, "--out", "msag.csv"], "Use a different --out path."),
        (["roads.csv", "--out", "ali.csv/new.csv"], "Use a different --out path."),
    ],
)
def test_a_fix_names_only_what_this_command_takes(capsys, arguments, fix):
    assert geomsag(*arguments) == 2
    assert fix in " ".join(capsys.readouterr().err.split())
