"""Each is tried in a process with little memory and time, which a missing guard would use up."""

import os
import sqlite3
import struct
import subprocess
import sys
from contextlib import closing

import pytest

from fileio import limits
from tests.fileio.readers.oversized import CASES, hollow
from tests.fileio.readers.support import ALI, MSAG, POINT, SPOT, layer, read, refusal, save, text, workbook

# Processor time, so that a busy machine fails nothing.
CAPPED = """import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from msagsync.cli import main
sys.exit(main())"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")


def capped(folder, *arguments):
    variables = {"MSAGSYNC_HOME": str(folder / "home"), "DATABASE_URL": "", "OPENBLAS_NUM_THREADS": "1"}
    kept = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    command = [sys.executable, "-c", CAPPED, *map(str, arguments)]
    run = subprocess.run(command, cwd=folder, env=kept | variables, capture_output=True, timeout=300)
    return run.returncode, (run.stdout + run.stderr).decode()


def check(folder, **files):
    files = {"msag": save(folder / "m.csv", MSAG), "ali": save(folder / "a.csv", ALI)} | files
    return capped(folder, "check", "--out", "out", *(f"--{name}={path}" for name, path in files.items()))


@pytest.mark.parametrize("name", CASES)
def test_check_refuses_and_names_the_limit(tmp_path, name):
    option, make, words = CASES[name]
    status, said = check(tmp_path, **{option: make(tmp_path / name)})
    assert (status, name in said, words in said) == (2, True, True), said
    assert not (tmp_path / "out").exists()


def test_load_refuses_as_check_does(tmp_path):
    option, make, words = CASES["corners.xlsx"]
    status, said = capped(tmp_path, "load", "county", f"--{option}", make(tmp_path / "m.xlsx"))
    assert (status, words in said) == (2, True), said


def test_a_file_or_mapping_of_too_many_bytes_is_not_read(tmp_path):
    path = hollow(tmp_path / "big.csv", limits.FILE_BYTES.most + 1)
    assert "limit of 16,000,000,000 bytes" in check(tmp_path, msag=path)[1]
    assert "limit of 100,000 bytes in a mapping" in check(tmp_path, mapping=path)[1]
    path.unlink()


def test_shapes_nested_without_end_count_as_broken(tmp_path):
    nested = "GEOMETRYCOLLECTION(" * 40_000 + "POINT(1 1)" + ")" * 40_000
    rows = [["Address", "WKT"], ["1 OAK ST", SPOT], ["2 OAK ST", nested]]
    assert "missing or broken in row 3" in check(tmp_path, points=save(tmp_path / "p.csv", rows))[1]

    path = layer(tmp_path / "p.gpkg", POINT, [SPOT], "points", SPATIAL_INDEX="NO")
    wkb = b"\1\7\0\0\0\1\0\0\0" * 200_000 + b"\1\1\0\0\0" + bytes(16)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE points SET geom = ?", [b"GP\0\1" + struct.pack("<i", 4326) + wkb])
    status, said = check(tmp_path, points=path)
    assert status in (1, 2), said
    assert "usable geometry" in said or "damaged" in said


def test_long_runs_of_one_character_take_no_time(tmp_path):
    runs = [f'"{mark * 60_000}x"' for mark in (" ", ",", "1", "A ", "-", "\t")]
    rows = [*MSAG, *([run] * 7 for run in runs)]
    status, said = check(tmp_path, msag=save(tmp_path / "m2.csv", text(rows) + "\r" * 300_000 + "x\r\r\n"))
    assert status == 1, said


def test_a_value_too_long_for_an_address_spoils_only_its_row(tmp_path):
    table, _ = read(msag=save(tmp_path / "m.csv", [*MSAG, ["", "A" * 5000, *MSAG[1][2:]]]))
    assert ["limit of 1,000 characters" in problem for problem in table["problem"]] == [False, False, True]
    assert len(table["street"][2]) == 1000


def test_a_workbook_that_takes_too_long_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "workbook_seconds", lambda size: limits.Limit(0, "seconds", ""))
    assert "limit of 0 seconds" in refusal(msag=workbook(tmp_path / "m.xlsx", MSAG=MSAG))


@pytest.mark.parametrize("name", ["LAYERS", "ROWS", "LAYER_VERTICES"])
def test_a_layer_is_held_to_the_limits_too_large_to_make(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, name, limits.Limit(0, name, ""))
    assert f"limit of 0 {name}" in refusal(points=layer(tmp_path / "p.gpkg", POINT, [SPOT]))


def test_brackets_in_json_text_are_not_nesting():
    assert limits.json_depth(rb'{"a\\": ["[[\"{{", {}], "b": []}') == 3
