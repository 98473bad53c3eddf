"""Unzip a zip file safely: within the limits, as plain files, and only into its own folder."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from fileio import limits
from fileio.errors import UnreadableFile
from fileio.system_errors import explain
from fileio.text import one_line

SCRATCH = "msagsync-"
# zipfile unpacks the other methods without a bound, whatever size a member claims.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DEEPEST = 12  # levels of folders, far more than are searched for layers


def scratch_in(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix=SCRATCH, dir=scratch))


def check_size(archive: zipfile.ZipFile, path: Path) -> None:
    members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    limits.ZIP_MEMBERS.check(len(members), path.name)
    limits.UNPACKED_BYTES.check(unpacked, path.name)
    if unpacked > limits.SMALL_UNPACKED:
        limits.PACKING.check(unpacked / path.stat().st_size, path.name)


def member_name(member: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(one_line(member.filename).replace("\\", "/").lstrip("/"))


def unzip(path: Path, scratch: Path, is_wanted: Callable[[PurePosixPath], bool]) -> Path:
    folder = scratch_in(scratch)
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if member.filename and not member.is_dir()]
            if any(member.flag_bits & 1 for member in members):
                raise UnreadableFile(
                    f"{path.name} is encrypted. Unzip it with its password, and use the unzipped files."
                )
            if sum(member.file_size for member in members) > shutil.disk_usage(folder).free / 2:
                raise UnreadableFile(
                    f"{path.name} is too large to unzip in the free disk space. Unzip it yourself, and use "
                    "the unzipped files."
                )
            for member in members:
                name = member_name(member)
                if is_wanted(name) and len(name.parts) <= _DEEPEST:
                    if member.compress_type not in METHODS:
                        raise NotImplementedError
                    member.filename = str(name)
                    archive.extract(member, folder)  # which drops drives and "..", and makes no link
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        broken = (
            f"{path.name} cannot be unzipped. Get a complete copy, or unzip it yourself and use the unzipped "
            "files."
        )
        raise UnreadableFile(explain(error, broken)) from None
    return folder
