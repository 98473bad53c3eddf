"""Reading a file's bytes, and decoding them from whatever encoding the file was saved in."""

import codecs
import re
from pathlib import Path

from fileio.errors import UnreadableFile
from matching.core.messages import Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """A file's content. Raises UnreadableFile, with the reason, if the file cannot be read."""
    if path.is_dir():
        raise UnreadableFile(
            f"{path.name or path} is a folder, but a file is needed here. Use the file itself."
        )
    try:
        with path.open("rb") as file:
            data = file.read(limit)
    except FileNotFoundError:
        raise UnreadableFile(f"{path} does not exist. Check the file's name and folder.") from None
    except OSError as error:
        raise UnreadableFile(
            f"{path} cannot be opened ({error.strerror}). Close any program that has the file open, and "
            "check that you have permission to read it."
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
    """Decode bytes as UTF-8, falling back to Windows-1252 for any that are not valid UTF-8."""
    return re.sub(
        "[\udc80-\udcff]+",
        lambda invalid: invalid[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )


def to_utf8(data: bytes, file: str, encoding: str = "", record: int = 0) -> tuple[bytes, list[Notice]]:
    """Convert text to UTF-8 with no byte-order mark. A notice says if its encoding had to be assumed.

    `record` is the length of each record, if the file is fixed-width.
    """
    notices = []
    if encoding := _marked_encoding(data) or encoding:
        try:
            data = data.decode(encoding).encode("utf-8")
        except UnicodeError:
            raise UnreadableFile(
                f"{file} cannot be read as {encoding} text. The file is incomplete or uses another encoding.",
                "Get a new copy, or correct the encoding line in the mapping file.",
                "Get a new copy, or enter the correct encoding.",
            ) from None
    data = data.replace(codecs.BOM_UTF8, b"") if not data.isascii() else data
    data = data.rstrip(b"\x1a\x00")
    head = data[:4096]
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise UnreadableFile(
            f"{file} is neither text nor a spreadsheet. It may be encrypted, damaged or another kind of "
            "file. Export it again as xlsx or csv."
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
                    f"{place} is not UTF-8 text, so the file was read as Windows-1252.",
                    "If accented letters look wrong, name the encoding in a mapping file, such as: encoding "
                    "= cp850",
                    "If accented letters look wrong, enter the file's encoding, such as cp850.",
                )
            )
    return data.replace(b"\x00", b""), notices
