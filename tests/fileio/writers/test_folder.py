import errno
from pathlib import Path

import pytest

from fileio.errors import InputError
from fileio.writers.folder import check_folder, replace_files

EARLIER = {"a.csv": b"old", "gone.csv": b"old", "report.xlsx": b"old", "notes.txt": b"mine"}
WRITERS = {name: lambda file: file.write(b"new") for name in ("a.csv", "b.csv", "report.xlsx")}


@pytest.fixture
def folder(tmp_path):
    for name, data in EARLIER.items():
        (tmp_path / name).write_bytes(data)
    return tmp_path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def full_disk(file):
    file.write(b"half")
    raise OSError(errno.ENOSPC, "No space left on device")


def test_new_files_replace_old_stale_ones_go_and_others_stay(folder):
    replace_files(folder, WRITERS, stale=["gone.csv"])
    assert contents(folder) == {"a.csv": b"new", "b.csv": b"new", "report.xlsx": b"new", "notes.txt": b"mine"}


def test_a_full_disk_leaves_the_earlier_files(folder):
    with pytest.raises(InputError, match="No space left on device. Free some disk space"):
        replace_files(folder, {**WRITERS, "c.csv": full_disk}, stale=["gone.csv"])
    assert contents(folder) == EARLIER


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(InputError):
        replace_files(tmp_path / "2026" / "march", {**WRITERS, "c.csv": full_disk})
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("locked", ["a.csv", "report.xlsx", "gone.csv"])
def test_a_file_that_windows_will_not_release_is_named_and_nothing_changes(folder, monkeypatch, locked):
    replace = Path.replace

    def refusing(source, target):
        if folder / locked in (source, target):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(InputError, match=f"{locked} is open in Excel"):
        replace_files(folder, WRITERS, stale=["gone.csv"])
    assert contents(folder) == EARLIER


@pytest.mark.parametrize("moves", range(1, 7))
def test_ctrl_c_after_any_move_puts_everything_back(folder, monkeypatch, moves):
    replace, done = Path.replace, []

    def interrupted(source, target):
        done.append(replace(source, target))
        if len(done) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace_files(folder, WRITERS, stale=["gone.csv"])
    assert contents(folder) == EARLIER


@pytest.mark.parametrize("marker", ["~$report.xlsx", ".~lock.report.xlsx#"])
def test_an_owner_file_shows_that_a_report_is_open(folder, marker):
    (folder / marker).touch()
    with pytest.raises(InputError, match="report.xlsx is open in Excel") as error:
        check_folder(folder, WRITERS, inputs=[])
    assert f"delete {marker}" in str(error.value)


def test_an_input_is_never_replaced_however_its_path_is_spelled(folder):
    with pytest.raises(InputError, match="a.csv is an input file"):
        check_folder(folder, WRITERS, inputs=[folder / ".." / folder.name / "a.csv"])


def test_a_folder_in_a_result_s_place_is_not_removed(folder):
    (folder / "b.csv").mkdir()
    with pytest.raises(InputError, match="b.csv is a folder"):
        check_folder(folder, WRITERS, inputs=[])


@pytest.mark.parametrize("out", ["notes.txt", "notes.txt/results"])
def test_a_file_cannot_be_the_folder(folder, out):
    with pytest.raises(InputError, match="notes.txt is a file, not a folder"):
        check_folder(folder / out, WRITERS, inputs=[])
