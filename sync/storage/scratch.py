"""Temporary folders for uploaded files. They may contain subscribers' names, so none may survive a kill."""

import re
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from filelock import FileLock, Timeout

from fileio.errors import InputError
from fileio.readers.find_layers import is_gdb_part
from fileio.readers.safe_unzip import SCRATCH
from fileio.text import one_line

PREFIX = "upload-"
GRACE_SECONDS = 5  # between creating a lock file and locking it


class NamelessFileHandler(FileUploadHandler):
    """Receives uploads into unnamed files, which the system deletes however the process ends."""

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self.file = TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115 (the request closes it)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.file.write(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile[bytes]:
        self.file.seek(0)
        return UploadedFile(self.file, self.file_name, self.content_type, file_size)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder that is deleted afterwards. Its lock tells `sweep` that its owner is alive."""
    folder = Path(settings.FILE_UPLOAD_TEMP_DIR, f"{PREFIX}{uuid4().hex}")
    try:
        with FileLock(folder.with_suffix(".lock")):
            folder.mkdir()
            yield folder
    finally:
        _remove(folder)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.with_suffix(".lock").unlink()


def sweep() -> None:
    """Delete what a killed process was reading."""
    temporary = Path(settings.FILE_UPLOAD_TEMP_DIR)
    unzipped = list(temporary.glob(f"{SCRATCH}*"))
    folders = {path.with_suffix("") for path in temporary.glob(f"{PREFIX}*")}
    abandoned = list(filter(_is_abandoned, folders))
    # The readers' folders do not name their owner, so they are deleted only when nobody is reading.
    for folder in abandoned + unzipped * (len(abandoned) == len(folders)):
        _remove(folder)


def _is_abandoned(folder: Path) -> bool:
    lock = folder.with_suffix(".lock")
    try:
        if time.time() - lock.stat().st_mtime < GRACE_SECONDS:
            return False
        with FileLock(lock, blocking=False):
            return True
    except Timeout:
        return False
    except FileNotFoundError:
        return True


def lay_out(files: Sequence[UploadedFile[bytes]], folder: Path) -> Path:
    """Writes one slot's files, and returns the file or folder to read."""
    names = [Path(_safe_name(file.name or "")) for file in files]
    if len({name.name.lower() for name in names}) < len(names):
        raise InputError(
            "Two of the files have the same name. Upload only one of them, or zip their folders."
        )
    is_gdb = len(names) > 1 and any(map(is_gdb_part, names))
    folder /= "geodatabase.gdb" if is_gdb else "GIS files"
    folder.mkdir(parents=True)
    for name, file in zip(names, files, strict=True):
        with (folder / name).open("wb") as copy:
            copy.writelines(file.chunks())
    shapes = [name for name in names if name.suffix.lower() == ".shp"]
    if len(shapes) == 1 and all(name.name.startswith(f"{shapes[0].stem}.") for name in names):
        return folder / shapes[0]
    return folder / names[0] if len(names) == 1 else folder


def _safe_name(name: str) -> str:
    """A version of the file name that every operating system accepts."""
    name = re.sub(r'[<>:"/\\|?*\ufffd]', "_", one_line(name)).strip(" .") or "file"
    name = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", name)
    return name.encode(errors="replace")[-150:].decode(errors="ignore")
