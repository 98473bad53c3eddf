"""Bytes to text, in whatever encoding the file was saved."""

import codecs
import re
from pathlib import Path

from fileio.errors import InputError
from matching.core.messages import Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """A file's content, or an InputError that says why it cannot be had."""
    if path.is_dir():
        raise InputError(f"{path.name or path} is a folder. Give the file itself.")
    try:
        with path.open("rb") as file:
            data = file.read(limit)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened ({error.strerror}). Close any program that has it open, "
            "and check that you may read it."
        ) from None
    return data


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return ""


def decode_loosely(data: bytes) -> str:
    """UTF-8 where the bytes are that, and elsewhere the code page of American Windows."""
    return re.sub(
        "[\udc80-\udcff]+",
        lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )


def to_utf8(data: bytes, file: str, encoding: str = "", record: int = 0) -> tuple[bytes, list[Notice]]:
    """Text as UTF-8 with no byte-order mark, and a notice if its encoding was assumed.

    `record` is the length of each, in a file of fixed width.
    """
    notices = []
    if encoding := _marked_encoding(data) or encoding:
        try:
            data = data.decode(encoding).encode("utf-8")
        except UnicodeError:
            raise InputError(
                f"{file} is not whole {encoding} text: it is cut short or in another encoding. "
                "Get a new copy, or correct the mapping file's encoding line."
            ) from None
    data = data.replace(codecs.BOM_UTF8, b"") if not data.isascii() else data
    data = data.rstrip(b"\x1a\x00")
    head = data[:4096]
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise InputError(
            f"{file} is not text or a spreadsheet: it may be encrypted, damaged or another kind of file. "
            "Export it again as xlsx or csv."
        )
    if not data.isascii():
        try:
            data.decode("utf-8")
        except UnicodeDecodeError as error:
            ends = data.count(b"\n", 0, error.start) or data.count(b"\r", 0, error.start)
            place = f"Record {error.start // record + 1}" if record and not ends else f"Line {ends + 1}"
            data = decode_loosely(data).encode("utf-8")
            notices.append(
                Notice(
                    "encoding_assumed",
                    f"{place} is not UTF-8, so Windows-1252 was assumed. If accents look wrong, "
                    "name the encoding in the mapping file, such as: encoding = cp850",
                )
            )
    return data.replace(b"\x00", b""), notices
