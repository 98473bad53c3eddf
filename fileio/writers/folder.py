"""Replace the files of an output folder: all of them or none."""

import errno
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from fileio.errors import CannotWrite

Writer = Callable[[BinaryIO], object]

# The marker files that Excel, LibreOffice or a GIS program creates beside a file that it has open.
OPEN_MARKERS = ("~${}", ".~lock.{}#", "{}-wal")
UNCHANGED = "Nothing in the folder was changed."


def is_input(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(given.exists() and path.samefile(given) for given in inputs)


def check_folder(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Raise CannotWrite, with the fix, if these files cannot be replaced in the folder."""
    with _explained(folder):
        nearest = next((path for path in (folder, *folder.absolute().parents) if path.exists()), folder)
        if nearest.exists() and not nearest.is_dir():
            raise CannotWrite(f"{nearest} is a file, not a folder. Use a different --out path.")
        for name in names:
            _check_file(folder / name, inputs)


def _check_file(path: Path, inputs: Collection[Path]) -> None:
    if is_input(path, inputs):
        raise CannotWrite(
            f"{path} is an input file, and the results would replace it. Use a different --out path."
        )
    if path.is_dir():
        raise CannotWrite(
            f"{path} is a folder, but a result file needs that name. Move the folder, or use a different "
            "--out path."
        )
    for marker in (path.with_name(pattern.format(path.name)) for pattern in OPEN_MARKERS):
        if path.exists() and marker.exists():
            raise CannotWrite(
                f"{_in_use(path)} If it is not open anywhere, delete {marker.name} from the same folder "
                f"(that file may be hidden). {UNCHANGED}"
            )


def _in_use(path: Path) -> str:
    program = "a GIS program" if path.suffix == ".gpkg" or path.is_dir() else "Excel"
    return f"{path} is open in {program} or another application. Close it and run the command again."


def replace_files(folder: Path, writers: Mapping[str, Writer], stale: Sequence[str] = ()) -> None:
    """Write each file and remove the stale ones; on any failure, leave the folder as it was."""
    with staged(folder, list(writers), stale) as new:
        for name, write in writers.items():
            with (new / name).open("wb") as file:
                write(file)


@contextmanager
def staged(folder: Path, names: Sequence[str], stale: Sequence[str] = ()) -> Iterator[Path]:
    """A temporary folder in which to create these names. They move into `folder` when the block ends.

    The last name is removed first and added last, so it exists only when all the others do.
    """
    with _explained(folder), ExitStack() as undo:
        for path in reversed([folder, *folder.parents]):
            if not path.exists():
                path.mkdir()
                undo.callback(_remove_if_empty, path)
        # Not mkdtemp: on Windows, files moved out of its folder stay private to their creator.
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
        raise CannotWrite(f"{_in_use(path)} {UNCHANGED}") from None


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
        fix = (
            "Free some disk space"
            if full
            else "Check that you have permission to write there and that the disk is not full"
        )
        raise CannotWrite(
            f"The results cannot be written to {folder}: {error.strerror or error}. {fix}, or use a "
            f"different --out path. {UNCHANGED}"
        ) from error
