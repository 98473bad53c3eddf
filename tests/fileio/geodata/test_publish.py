import argparse
import csv
from pathlib import Path

import pytest

from fileio.columns.mapping_file import Mapping
from fileio.errors import InputError
from fileio.geodata import publish, read_geodata
from fileio.geodata.change_log import Journal
from msagsync.console import gis_options, printouts
from tests.fileio.geodata.support import FORMATS, Copy, contents, features, geodata

every_format = pytest.mark.parametrize("name", FORMATS)


def run(out, *flags, layer="Sites", inputs=(), dry=False):
    parser = argparse.ArgumentParser()
    gis_options.add_output(parser)
    args = parser.parse_args(["--out", str(out), *flags])
    gis_options.check_output(args, inputs)
    journal = Journal()
    journal.changed(layer, "1", "", "Name", "=1+1", "a", "spaces")
    gis_options.publish(args, None if dry else geodata(features({"Name": ["a"]}, name=layer)), journal)
    return journal


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@every_format
def test_the_database_comes_with_its_two_lists_in_a_folder_that_is_made(tmp_path, name, capsys):
    printouts.print_journal(run(tmp_path / "new! é" / name))
    assert names(tmp_path / "new! é") == [name, f"{name}.changes.csv", f"{name}.findings.csv"]
    with (tmp_path / "new! é" / f"{name}.changes.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["old"] for row in csv.DictReader(file)] == ["'=1+1"]
    assert "1 change and 0 findings." in capsys.readouterr().out


@every_format
def test_an_earlier_result_is_replaced_whole_and_only_when_told(tmp_path, name):
    run(tmp_path / name, layer="Old")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="Add --replace"):
        run(tmp_path / name, layer="New")
    assert contents(tmp_path) == before
    run(tmp_path / name, "--replace", layer="New")
    assert list(read_geodata(tmp_path / name, Mapping()).layers) == ["New"]
    assert len(names(tmp_path)) == 3


def test_a_dry_run_writes_only_the_lists_and_does_not_stand_in_the_way(tmp_path):
    run(tmp_path / "out.gdb", dry=True)
    assert names(tmp_path) == ["out.gdb.changes.csv", "out.gdb.findings.csv"]
    run(tmp_path / "out.gdb")
    assert "out.gdb" in names(tmp_path)


@pytest.mark.parametrize(
    ("name", "stranger"),
    [
        *((name, name) for name in FORMATS),
        *((name, f"{name}/notes.txt") for name in FORMATS),
        ("shapefiles", "shapefiles/ali.dbf"),
        ("shapefiles", "shapefiles/old.shp/notes.txt"),
        ("shapefiles", "shapefiles/old.lock/notes.txt"),
        ("shapefiles", "shapefiles/poetry.lock"),
        ("out.gdb", "out.gdb.changes.csv"),
    ],
)
def test_replace_deletes_nothing_but_a_database_of_that_kind(tmp_path, name, stranger):
    (tmp_path / stranger).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / stranger).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="a different --out name"):
        run(tmp_path / name, "--replace")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("out", "given", "how"),
    [
        ("gis/in.gdb", "gis/in.gdb", "is the input"),
        ("gis/../gis/in.gdb", "gis/in.gdb", "is the input"),
        ("link/in.gdb", "gis/in.gdb", "is the input"),
        ("gis", "link/in.gdb", "contains the input"),
        ("gis/new/out.gpkg", "gis", "is inside the input"),
        ("link/out.gpkg", "gis", "is inside the input"),
        ("gis/in.gdb/out.gpkg", "absent", "is inside the geodatabase"),
    ],
)
def test_an_input_is_never_written_to(tmp_path, out, given, how):
    (tmp_path / "gis").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "gis")
    Copy(tmp_path / "gis" / "in.gdb", features({"Name": ["a"]}))
    with pytest.raises(InputError, match=how):
        run(tmp_path / out, "--replace", inputs=[tmp_path / given, None])


def test_a_format_that_is_not_written_is_not_taken_for_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"does not write \.zip files"):
        run(tmp_path / "out.gdb.zip")


@pytest.mark.parametrize(
    ("name", "marker"), [("out.gdb", "out.gdb/_gdb.PC.12.sr.lock"), ("out.gpkg", "out.gpkg-wal")]
)
def test_a_database_that_is_open_is_not_replaced(tmp_path, name, marker):
    run(tmp_path / name)
    (tmp_path / marker).touch()
    with pytest.raises(InputError, match="is open in"):
        run(tmp_path / name, "--replace")


@every_format
def test_a_full_disk_leaves_the_earlier_result(tmp_path, name, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    run(tmp_path / name)
    before = contents(tmp_path)
    monkeypatch.setattr(publish, "write_lists", full)
    with pytest.raises(InputError, match="Free some disk space"):
        run(tmp_path / name, "--replace", layer="New")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves", range(6))
def test_ctrl_c_between_any_two_moves_leaves_the_earlier_result(tmp_path, moves, monkeypatch):
    run(tmp_path / "out.gdb")
    before, move, counted = contents(tmp_path), Path.replace, iter(range(99))

    def interrupted(source, target):
        move(source, target)
        if next(counted) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "out.gdb", "--replace", layer="New")
    assert contents(tmp_path) == before
