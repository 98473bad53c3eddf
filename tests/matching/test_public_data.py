"""The engine on real public data, held to the known answers."""

import subprocess
import sys

import pytest

import matching
from fileio.readers import Files, Mapping, read_files
from msagsync.cli import main
from tests.support.builder import TODAY, road, tables


@pytest.mark.parametrize(("score", "ali"), [("outcomes", "ali.xlsx"), ("suggestions", "ali_misspelled.csv")])
def test_cambridge_scores_as_required(shared, tmp_path, score, ali):
    city = shared / "data" / "cambridge"
    files = {"--msag": "msag.xlsx", "--ali": ali, "--gis": "gis.gpkg"}
    options = [word for flag, name in files.items() for word in (flag, str(city / "prepared" / name))]
    assert main(["check", *options, "--format", "csv", "--out", str(tmp_path)]) == 1
    command = [sys.executable, shared / "tools" / "score.py", score, tmp_path, city / "expected"]
    scored = subprocess.run(command, capture_output=True, text=True)
    assert scored.returncode == 0, scored.stdout


def test_pontotoc_s_placeholders_are_excluded_and_its_rows_without_a_range_invalid(shared):
    msag = read_files(Files(msag=shared / "data" / "pontotoc" / "msag.xlsx"), Mapping()).tables.msag
    given = matching.Tables(msag=msag, centerlines=tables(road("OAK ST", (1, 9))).centerlines)
    rates = matching.check(given, today=TODAY).results["msag_centerline"].rates
    assert (rates.total, rates.excluded, rates.outcomes["invalid"]) == (1039, 8, 4)
