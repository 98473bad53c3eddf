"""`msagsync check` from end to end, on a town of two streets."""

import codecs
import csv
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pyogrio
import pytest
import shapely
from openpyxl import load_workbook

from msagsync.cli import main

MSAG = """Dir,Street,Low,High,O_E,Community,ESN
,MAIN ST,100,199,BOTH,ALTON,007
,MAPLE AVE,100,199,BOTH,ALTON,007
"""
ALI_HEADER = "Telephone #,Customer Name,House #,Street,Community,Service Class,ESN\n"
# Rows 2 to 11. Of the nine that are eligible, five match, four of them exactly.
ADDRESSES = [
    *(f"{number},MAIN ST,ALTON,1" for number in (101, 102, 103, 104)),
    "105,MAIN STREET,ALTON,1",
    "901,MAIN ST,ALTON,1",
    *(f"{number},MAPEL AVE,ALTON,1" for number in (101, 102, 103)),
    "1,CELL TOWER RD,ALTON,G",
]
GIS = ("--ali", "ali.csv", "--msag", "msag.csv", "--gis", "roads.geojson")
TABLES = GIS[:4]
CAUSES = "Causes, ALI to centerlines"


def write_ali(addresses, name="ali.csv"):
    lines = [f"55555501{at:02},SECRET SUBSCRIBER,{address},007\n" for at, address in enumerate(addresses)]
    Path(name).write_text(ALI_HEADER + "".join(lines), encoding="utf-8")


def road(name, kind, latitude, **more):
    sides = {"MSAGComm_L": "ALTON", "MSAGComm_R": "ALTON", "ESN_L": "7", "ESN_R": "7"}
    ranges = {"FromAddr_L": 101, "ToAddr_L": 199, "FromAddr_R": 100, "ToAddr_R": 198}
    return {
        "type": "Feature",
        "properties": {"NGUID": f"RCL-{name}", "LSt_Name": name, "LSt_Typ": kind, **ranges, **sides, **more},
        "geometry": {"type": "LineString", "coordinates": [[-97.0, latitude], [-96.99, latitude]]},
    }


def write_roads(**more):
    roads = [road("MAIN", "ST", 35.0, **more), road("MAPLE", "AVE", 35.01)]
    Path("roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": roads}), "utf-8")


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("msag.csv").write_text(MSAG, encoding="utf-8")
    write_ali(ADDRESSES)
    write_roads()


def check(*arguments, out="out"):
    try:
        return main(["check", *arguments, "--out", out])
    except SystemExit as exit:
        return exit.code


def command(*arguments, python=(), **options):
    line = [sys.executable, *python, "-m", "msagsync", *arguments]
    return subprocess.run(line, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options})


def summary():
    return json.loads(Path("out/summary.json").read_text(encoding="utf-8"))


def rows(name):
    with Path("out", name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheet(name):
    header, *values = load_workbook("out/report.xlsx")[name].values
    return [dict(zip(header, row, strict=True)) for row in values]


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_it_runs_every_comparison_that_the_files_allow_and_writes_every_format():
    assert check(*GIS) == 1
    tables = {f"{name}.csv" for name in ("ali_centerline", "ali_msag", "msag_centerline", "centerline_msag")}
    assert set(contents()) == {*tables, "causes.csv", "report.xlsx", "discrepancies.gpkg", "summary.json"}
    assert set(summary()["files"]) == set(contents())


def test_the_summary_has_the_counts_the_rates_and_the_inputs():
    check(*GIS)
    result = summary()["comparisons"]["ali_centerline"]
    assert (summary()["threshold"], summary()["passed"]) == (98, False)
    assert [result[key] for key in ("total", "excluded", "eligible", "matched")] == [10, 1, 9, 5]
    assert [result[key] for key in ("rate", "strict_rate", "short", "causes_to_cure")] == [55.55, 44.44, 4, 2]
    assert [cause["records"] for cause in result["largest_causes"]] == [3, 1]
    hashes = {source["dataset"]: source["sha256"] for source in summary()["inputs"]}
    assert hashes["ali"] == hashlib.sha256(Path("ali.csv").read_bytes()).hexdigest()


def test_a_csv_has_a_row_per_record_in_input_order():
    check(*GIS)
    records = rows("ali_centerline.csv")
    assert contents()["ali_centerline.csv"].startswith(codecs.BOM_UTF8)
    assert [record["row"] for record in records] == [str(row) for row in range(2, 12)]
    wanted = {"tn": "5555550106", "outcome": "street", "suggested_street": "MAPLE AVE", "confident": "true"}
    assert wanted.items() <= records[6].items()


@pytest.mark.parametrize(("flags", "rates"), [((), ["88.88", "100"]), (("--strict",), ["77.77", "88.88"])])
def test_the_running_rate_is_the_rate_that_counts_cut_not_rounded(flags, rates):
    check(*GIS, "--only", "ali_centerline", *flags)
    assert [cause["running_rate"] for cause in rows("causes.csv")] == rates


def test_it_prints_what_it_recognized_the_rates_and_the_causes(capsys):
    check(*GIS)
    printed = capsys.readouterr()
    for words in (
        "tn=Telephone #",
        "55.55%",
        "Rate = matched",
        "4 matches short",
        "every cause",
        "ALI to centerlines (ali_centerline)",
        '"Needs review" means',
        "MAPEL AVE",
    ):
        assert words in printed.out
    assert printed.err == ""


def test_a_reader_s_notice_names_its_dataset(capsys):
    write_ali(["101.0,MAIN ST,ALTON,1"])
    check(*TABLES, "--format", "csv")
    assert "Notice: ALI: Numbers in the column" in capsys.readouterr().out


def test_the_rates_fit_a_console_of_80_columns(capsys, monkeypatch):
    monkeypatch.setattr("msagsync.console.terminal.PIPED_WIDTH", 80)
    check(*GIS, "--format", "csv")
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["centerline_msag", "100.00%", "100.00%", "4", "4", "0", "optional"] in lines


def test_the_workbook_has_rates_then_causes_then_records():
    check(*GIS, "--only", "ali_centerline,ali_msag", "--threshold", "80")
    workbook = load_workbook("out/report.xlsx")
    assert workbook.sheetnames == [
        "Rates",
        CAUSES,
        "Other causes",
        "ALI to centerlines",
        "ALI to MSAG",
        "Excluded ALI",
    ]
    front = [value for row in workbook["Rates"].values for value in row]
    assert {
        55.55,
        "FAIL",
        summary()["formula"],
        "Not passed: agreement is below 80% in ALI to centerlines.",
    } <= set(front)
    causes = [(cause["Records"], cause["Threshold"]) for cause in sheet(CAUSES)]
    assert causes[:2] == [(3, "80% reached"), (1, None)]
    assert [cause["Confidence"] for cause in sheet(CAUSES)] == ["Confident", "Needs review"]
    failures = sheet("ALI to centerlines")
    assert [row["Confidence"] for row in failures] == ["Confident"] * 3 + ["Needs review"]
    order = [(row["Cause number"], row["Row in file"]) for row in failures]
    assert order == [(1, 8), (1, 9), (1, 10), (2, 7)]
    assert (failures[0]["Telephone number"], failures[0]["ESN"]) == ("5555550106", "007")
    [excluded] = sheet("Excluded ALI")
    assert (excluded["Row in file"], excluded["Left out of"]) == (11, "ALI to centerlines, ALI to MSAG")
    assert excluded["Reason"]


def test_the_geopackage_has_each_placed_failure_on_its_street():
    write_ali(["901,MAIN ST,ALTON,1"])
    check(*GIS, "--only", "ali_centerline")
    layers = ("failure_spots", "failure_stretches")
    tables = [pyogrio.read_arrow("out/discrepancies.gpkg", layer)[1] for layer in layers]
    [failure] = [feature for table in tables for feature in table.to_pylist()]
    assert (failure["row"], failure["tn"], failure["outcome"]) == (2, "5555550100", "range")
    assert shapely.box(-97.001, 34.999, -96.989, 35.001).contains(shapely.from_wkb(failure["geom"]))


def test_with_no_geometry_the_geopackage_is_valid_and_a_notice_says_why_it_is_empty(capsys):
    check(*TABLES)
    layers = pyogrio.list_layers("out/discrepancies.gpkg")[:, 0]
    assert [pyogrio.read_info("out/discrepancies.gpkg", layer)["features"] for layer in layers] == [0, 0]
    assert "discrepancies.gpkg is empty" in capsys.readouterr().out


def test_a_town_with_no_failure_passes_with_empty_lists():
    write_ali(ADDRESSES[:5])
    assert check(*GIS, "--threshold", "100") == 0
    assert rows("causes.csv") == sheet(CAUSES) == sheet("ALI to centerlines") == []


def test_with_no_eligible_record_there_is_no_rate_and_no_pass(capsys):
    write_ali(ADDRESSES[-1:])
    assert check(*GIS, "--threshold", "0") == 1
    assert summary()["comparisons"]["ali_centerline"]["rate"] is None
    printed = capsys.readouterr().out
    assert "Not passed: no record is eligible in ALI to centerlines" in printed
    assert "below" not in printed


def test_a_folder_given_as_a_dot_is_named(capsys, tmp_path):
    assert check("--msag", ".", "--ali", "ali.csv") == 2
    assert f"{tmp_path.name} is a folder" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ("--threshold 55.55", 0),
        ("--threshold 55.56", 1),
        ("--threshold 50% --strict", 1),
        ("--gate msag_centerline", 0),
    ],
)
def test_the_exit_status_follows_the_required_comparisons(flags, status):
    assert check(*GIS, "--format", "csv", *flags.split()) == status


@pytest.mark.parametrize(
    ("flags", "setting", "value"),
    [
        ("--fail-gaps", "gaps_fail", True),
        ("--exclude-esn 1,2 --exclude-esn 3", "excluded_esns", ["1", "2", "3"]),
        ("--exclude-community BRANT", "excluded_communities", ["BRANT"]),
        ("--exclude-classes g,h", "excluded_classes", ["G", "H"]),
        ("--exclude-classes none", "excluded_classes", []),
        ("--include retired,out-of-date", "exclude_out_of_date", False),
    ],
)
def test_each_flag_sets_its_setting(flags, setting, value):
    check(*TABLES, "--format", "csv", *flags.split())
    assert summary()["settings"][setting] == value


@pytest.mark.parametrize(("day", "excluded"), [("2020-01-01", 0), ("2022-01-01", 2)])
def test_the_date_decides_what_has_expired(day, excluded):
    write_roads(Expire="2021-01-01")
    check(*GIS, "--format", "csv", "--date", day)
    assert summary()["comparisons"]["centerline_msag"]["excluded"] == excluded


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "nothing to compare"),
        (("--ali", "ali.csv"), "you passed only the ALI. Add --msag"),
        (("--gis", "roads.geojson"), "nothing to compare"),
        ((*TABLES, "--only", "ali_point"), "Pass the address points with --gis or --points"),
        ((*GIS, "--only", "ali_point"), "No address points were found in roads.geojson"),
        ((*GIS, "--only", "ali_road"), "'ali_road' is not one of ali_centerline"),
        ((*GIS, "--only", ","), "at least one"),
        ((*TABLES, "--gate", "ali_point"), "Choose from ali_msag"),
        ((*GIS, "--format", "pdf"), "'pdf' is not one of csv, xlsx, gpkg"),
        ((*GIS, "--date", "1/2/2026"), "not a date"),
        ((*GIS, "--ali", "ali.csv"), "--ali was used twice"),
        ((*GIS, "--exclude-classes", "none,G"), "not both"),
        ((*GIS, "--threshold=0.98"), "write 98"),
        *(((*GIS, f"--threshold={bad}"), "from 0 to 100") for bad in ("nan", "inf", "101", "-1", "high")),
        (("--ali", "absent.csv", "--msag", "msag.csv"), "absent.csv"),
        (("--ali", "msag.csv", "--msag", "ali.csv"), ".csv"),
    ],
)
def test_what_cannot_be_used_gets_one_message_and_leaves_no_folder(capsys, arguments, words):
    assert check(*arguments) == 2
    message = capsys.readouterr().err
    assert words in message
    assert "Traceback" not in message
    assert not Path("out").exists()


def test_a_second_run_replaces_the_first_s_files_and_touches_nothing_else():
    check(*GIS)
    Path("out/notes.txt").write_bytes(b"mine")
    Path("out/ali_point.csv").write_bytes(b"mine too")
    check(*GIS, "--only", "ali_msag", "--format", "csv")
    assert set(contents()) == {"ali_msag.csv", "causes.csv", "summary.json", "notes.txt", "ali_point.csv"}


@pytest.mark.parametrize("earlier", ['{"files": ["../ali.csv", "notes.txt"]}', '{"files": 7}', "[]", "{", ""])
def test_an_edited_summary_removes_nothing_of_the_user_s(earlier):
    Path("out").mkdir()
    Path("out/notes.txt").write_bytes(b"mine")
    Path("out/summary.json").write_text(earlier, encoding="utf-8")
    assert check(*GIS, "--format", "csv") == 1
    assert Path("ali.csv").exists()
    assert contents()["notes.txt"] == b"mine"


def test_an_input_with_a_result_s_name_is_neither_replaced_nor_removed():
    check(*GIS, "--format", "csv")
    write_ali(ADDRESSES, "out/ali_msag.csv")
    before, files = contents(), ("--ali", "out/ali_msag.csv", *GIS[2:], "--format", "csv")
    assert check(*files) == 2
    assert contents() == before
    assert check(*files, "--only", "ali_centerline") == 1
    assert contents()["ali_msag.csv"] == before["ali_msag.csv"]


def test_an_input_found_in_a_gis_folder_is_not_replaced(capsys):
    Path("out").mkdir()
    Path("out/point_centerline.csv").write_text(
        "Add_Number,LSt_Name,LSt_Typ\n101,MAIN,ST\n", encoding="utf-8"
    )
    Path("roads.geojson").rename("out/roads.geojson")
    Path("mapping.ini").write_text("[points]\nlayer = point_centerline\n", encoding="utf-8")
    before = contents()
    assert check("--gis", "out", "--mapping", "mapping.ini") == 2
    assert "point_centerline.csv is an input file" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize("formats", ["xlsx", "csv"])
def test_a_report_open_in_excel_stops_the_run(capsys, formats):
    check(*GIS)
    Path("out/~$report.xlsx").touch()
    before = contents()
    assert check(*GIS, "--threshold", "1", "--format", formats) == 2
    assert "report.xlsx is open in Excel" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize("formats", ["csv", "xlsx", "gpkg"])
@pytest.mark.slow
def test_a_disk_that_fills_gives_one_message_and_leaves_the_earlier_files(formats):
    resource = pytest.importorskip("resource")
    write_ali(ADDRESSES * 10)
    check(*GIS)
    before = contents()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    run = command("check", *GIS, "--format", formats, "--out", "out", python=["-B"], preexec_fn=small_disk)
    assert run.returncode == 2
    assert run.stderr.decode().startswith("msagsync: The results cannot be written to out")
    assert len(run.stderr.splitlines()) == 1
    assert contents() == before


def test_subscribers_names_reach_no_file_and_no_screen(capsys):
    check(*GIS)
    cells = [str(row) for page in load_workbook("out/report.xlsx") for row in page.values]
    assert "SECRET" not in "".join([*capsys.readouterr(), *cells])
    assert not any(b"SECRET" in data for data in contents().values())


def test_users_text_is_never_a_formula_markup_or_a_terminal_escape(capsys):
    write_ali(["1,=1+1,ALTON,1", "1,[/bold] :smile: \x1b[2J RD,ALTON,1"])
    assert check(*GIS, "--only", "ali_centerline") == 1
    printed = capsys.readouterr().out
    assert "[/bold] :smile:" in printed.lower()
    assert "\x1b" not in printed
    assert rows("ali_centerline.csv")[0]["street"] == "'=1+1"
    assert "=1+1" in [row["Street"] for row in sheet("ALI to centerlines")]
    cells = [cell for page in load_workbook("out/report.xlsx") for row in page for cell in row]
    assert "f" not in {cell.data_type for cell in cells}


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
@pytest.mark.slow
def test_it_prints_on_a_console_that_lacks_its_characters(encoding):
    write_ali(["1,KALĀKAUA AVE,ALTON,1"])
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    run = command("check", *GIS, "--format", "csv", "--out", "out", env=environment)
    assert (run.returncode, run.stderr) == (1, b"")
    assert b"KALAKAUA AVE" in run.stdout
    assert b"(records - excluded)" in run.stdout


@pytest.mark.slow
def test_a_closed_pipe_changes_neither_the_files_nor_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    run = command("check", *GIS, "--format", "csv", "--threshold", "1", "--out", "out", stdout=writer)
    os.close(writer)
    assert (run.returncode, run.stderr, summary()["passed"]) == (0, b"", True)


def test_ctrl_c_while_writing_leaves_no_folder_and_no_traceback(capsys, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("fileio.reports.workbook.add_sheets", interrupt)
    assert check(*GIS) == 130
    assert capsys.readouterr().err == "msagsync: Interrupted.\n"
    assert not Path("out").exists()


@pytest.mark.slow
def test_it_loads_no_django():
    run = command("check", *GIS, "--out", "out", python=["-X", "importtime"])
    assert run.returncode == 1
    assert b" pandas\n" in run.stderr
    assert b" django\n" not in run.stderr


def test_the_version_is_printed():
    assert command("--version").stdout.startswith(b"msagsync 0.")


def test_csv_alone_gives_the_same_results_as_every_format():
    some = (*GIS, "--only", "ali_centerline,msag_centerline")
    assert check(*some, out="all") == check(*some, "--format", "csv", out="csv")
    written = sorted(Path("csv").glob("*.csv"))
    assert written
    assert [path.read_bytes() for path in written] == [
        Path("all", path.name).read_bytes() for path in written
    ]
