"""Replacing the files of an output folder: all of them or none."""

import errno
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from fileio.errors import InputError

Writer = Callable[[BinaryIO], object]

# What lies beside a file while Excel, LibreOffice or a GIS has it open.
OPEN_MARKERS = ("~${}", ".~lock.{}#", "{}-wal")
UNCHANGED = "Nothing in the folder was changed."


def is_input(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(given.exists() and path.samefile(given) for given in inputs)


def check_folder(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Refuse, with the cure, a folder in which these files cannot be replaced."""
    with _explained(folder):
        nearest = next((path for path in (folder, *folder.absolute().parents) if path.exists()), folder)
        if nearest.exists() and not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder. Give --out another place.")
        for name in names:
            _check_file(folder / name, inputs)


def _check_file(path: Path, inputs: Collection[Path]) -> None:
    if is_input(path, inputs):
        raise InputError(f"{path} is an input file, and a result would replace it. Give --out another place.")
    if path.is_dir():
        raise InputError(f"{path} is a folder, where a result must go. Move it, or give --out another place.")
    for marker in (path.with_name(pattern.format(path.name)) for pattern in OPEN_MARKERS):
        if path.exists() and marker.exists():
            raise InputError(
                f"{_in_use(path)} If it is open nowhere, delete {marker.name}, "
                f"a file (perhaps hidden) that was left beside it. {UNCHANGED}"
            )


def _in_use(path: Path) -> str:
    program = "a GIS" if path.suffix == ".gpkg" or path.is_dir() else "Excel"
    return f"{path} is open in {program} or another program. Close it and run again."


def replace_files(folder: Path, writers: Mapping[str, Writer], stale: Sequence[str] = ()) -> None:
    """Write each file and remove the stale ones; on any failure, leave the folder as it was."""
    with staged(folder, list(writers), stale) as new:
        for name, write in writers.items():
            with (new / name).open("wb") as file:
                write(file)


@contextmanager
def staged(folder: Path, names: Sequence[str], stale: Sequence[str] = ()) -> Iterator[Path]:
    """A place in which to make files or folders of these names. They move into `folder` as the block ends.

    The last is the first to go and the last to come, so it is there only when the others are.
    """
    with _explained(folder), ExitStack() as undo:
        for path in reversed([folder, *folder.parents]):
            if not path.exists():
                path.mkdir()
                undo.callback(_remove_if_empty, path)
        # Not mkdtemp: on Windows, files moved out of its folder stay private to their maker.
        stage = folder / f".msagsync-{uuid4().hex[:8]}"
        new, old = stage / "new", stage / "old"
        for path in (stage, old, new):
            path.mkdir()
            undo.callback(_remove_if_empty, path)  # so an earlier file that cannot go back is kept
        undo.callback(shutil.rmtree, new, ignore_errors=True)
        yield new
        for name in (*reversed(names), *stale):
            if os.path.lexists(folder / name):
                _set_aside(folder / name, old / name, undo)
        for name in names:
            _move(new / name, folder / name, undo)
        undo.pop_all()
    shutil.rmtree(stage, ignore_errors=True)


def _set_aside(path: Path, aside: Path, undo: ExitStack) -> None:
    try:
        _move(path, aside, undo)
    except PermissionError:
        raise InputError(f"{_in_use(path)} {UNCHANGED}") from None


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    # The undo comes first, since Ctrl-C may fall between the two.
    undo.callback(_move_back, target, source)
    source.replace(target)


def _move_back(target: Path, source: Path) -> None:
    if not os.path.lexists(source):
        target.replace(source)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG)
        cure = "Free some disk space" if full else "Make sure that you may write there and the disk has room"
        raise InputError(
            f"cannot write the results to {folder}: {error.strerror or error}. "
            f"{cure}, or give --out another place. {UNCHANGED}"
        ) from error
