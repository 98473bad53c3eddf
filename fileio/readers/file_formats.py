"""Detect a file's format from its content, and compute its hash."""

import hashlib
import re
import struct
import zipfile
from pathlib import Path
from typing import Literal

from fileio import limits
from fileio.encodings import read_bytes
from fileio.errors import UnreadableFile
from fileio.readers.safe_unzip import check_size

Format = Literal["workbook", "text", "dbf", "zip", "folder", "gdb", "gpkg", "shp", "geojson"]

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DBF_VERSIONS = b"\x02\x03\x04\x05\x30\x31\x32\x43\x83\x8b\xf5"
_UNREADABLE = {
    b"%PDF": "a PDF. Ask for the same data as xlsx or csv",
    b"\x1f\x8b": "compressed with gzip. Extract the file first",
    b"7z\xbc\xaf": "a 7-Zip archive. Extract its files first",
    b"Rar!": "a RAR archive. Extract its files first",
    b"-----BEGIN PGP": "encrypted. Decrypt it first",
    b"\x00\x01\x00\x00Standard": "an Access database or personal geodatabase. Export its table or layer",
    b"{\\rtf": "a formatted document. Save it as plain text",
}


def format_of(path: Path) -> Format:
    if path.is_dir():
        return "gdb" if (path / "a00000001.gdbtable").is_file() or path.suffix.lower() == ".gdb" else "folder"
    head = read_bytes(path, 4096)
    limits.FILE_BYTES.check(path.stat().st_size, path.name)
    if not head.strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe") and len(head) < 4096:
        raise UnreadableFile(f"{path.name} is empty. Export or download it again.")
    for mark, what in _UNREADABLE.items():
        if head.startswith(mark):
            raise UnreadableFile(f"{path.name} is {what}.")
    if head.startswith(b"PK\x03\x04") or head.startswith(b"PK\x05\x06"):
        return _zip_format(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if head.startswith(b"SQLite format 3\x00"):
        return "gpkg"
    if head.startswith(b"\x00\x00\x27\x0a"):
        return "shp"
    if len(head) > 32 and head[0] in _DBF_VERSIONS and head[2] <= 12 and head[3] <= 31 and 0 in head[4:32]:
        return "dbf" if head[1] or head[2] else "text"
    if re.match(rb'[\s\xef\xbb\xbf\xff\xfe]*\{\s*"', head.replace(b"\x00", b"")):
        return "geojson"
    return "text"


def _zip_format(path: Path) -> Format:
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(archive, path)
            names = set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise UnreadableFile(f"{path.name} is incomplete or damaged. Get a complete copy.") from None
    return "workbook" if names & {"[Content_Types].xml", "content.xml"} else "zip"


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files of a shapefile by extension, whatever their case."""
    return {
        part.suffix.lower(): part
        for part in sorted(path.parent.iterdir())
        if part.stem == path.stem and part.suffix.lower() in SHAPEFILE_PARTS
    }


def refuse_cut(path: Path) -> None:
    """Refuse a part of a shapefile that is shorter than its header says, which GDAL would not notice."""
    head = read_bytes(path, 100).ljust(100, b"\xff")
    if path.suffix.lower() == ".dbf":
        records, start, length = struct.unpack_from("<IHH", head, 4)
        expected = start + records * length
    else:
        expected = 2 * struct.unpack_from(">I", head, 24)[0]
    if path.stat().st_size < expected:
        raise UnreadableFile(f"{path.name} is incomplete or damaged. Get a complete copy.")


def content_hash(path: Path) -> str:
    """A file's SHA-256. For a geodatabase or shapefile, the hash of its files' names and hashes."""
    if path.is_dir():
        files = [file for file in path.iterdir() if file.is_file() and file.suffix.lower() != ".lock"]
        parts = {file.name: file for file in files}
    elif path.suffix.lower() == ".shp":
        parts = shapefile_parts(path)
    else:
        return _file_hash(path)
    listing = "".join(f"{_file_hash(parts[name])}  {name}\n" for name in sorted(parts))
    return hashlib.sha256(listing.encode("utf-8", "replace")).hexdigest()


def _file_hash(path: Path) -> str:
    read_bytes(path, 1)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
