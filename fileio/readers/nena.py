"""Read NENA 2.1 fixed-width ALI and MSAG files."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fileio import limits
from fileio.errors import UnreadableFile, WrongDataset
from fileio.raw_table import RawTable, make_cells
from matching.core.messages import Notice

RECORD_LENGTHS = {"ali": 512, "msag": 200}

# The first and last position of each field, from 1. The subscriber's name, at 188-219, is never read.
RECORD_LAYOUTS = {
    "ali": {
        "Function code": (1, 1),
        "NPA": (2, 4),
        "Calling number": (5, 11),
        "House number": (12, 21),
        "House number suffix": (22, 25),
        "Prefix directional": (26, 27),
        "Street name": (28, 87),
        "Street type": (88, 91),
        "Post directional": (92, 93),
        "Community": (94, 125),
        "State": (126, 127),
        "Location": (128, 187),
        "Class of service": (220, 220),
        "Type of service": (221, 221),
        "Exchg": (222, 225),
        "ESN": (226, 230),
        "County ID": (257, 260),
        "Company ID": (261, 265),
        "ZIP": (267, 271),
    },
    "msag": {
        "Prefix directional": (1, 2),
        "Street name": (3, 62),
        "Street type": (63, 66),
        "Post directional": (67, 68),
        "Low": (69, 78),
        "High": (79, 88),
        "Community": (89, 120),
        "State": (121, 122),
        "Odd/even": (123, 123),
        "ESN": (124, 128),
        "PSAP ID": (135, 138),
        "County ID": (139, 142),
        "Exchg": (143, 146),
        "Function of change": (173, 173),
    },
}
_HEADER = re.compile(r'["\s]{0,2}UHL["\s\d]')
_TRAILER = re.compile(r'["\s]{0,2}UTL["\s\d]')


def nena_dataset(data: bytes) -> str | None:
    """The dataset of a NENA 2.1 file, "ali" or "msag", or None for any other file."""
    # A writer may have counted characters or bytes.
    for encoding in ("utf-8", "latin-1"):
        head = data[:4096].decode(encoding, errors="replace").lstrip("\r\n")
        lines = [line.rstrip() for line in re.split(r"[\r\n]+", head)]
        for dataset, length in RECORD_LENGTHS.items():
            whole = sum(len(line) == length and line.endswith("*") for line in lines)
            unbroken = len(lines[0]) > length and {*lines[0][length - 1 :: length][:2]} == {"*"}
            if unbroken or whole > len(lines) / 3:
                return dataset
    return None


def record_length(data: bytes) -> int:
    """The length of a NENA 2.1 file's records, or 0 for any other file."""
    return RECORD_LENGTHS.get(nena_dataset(data) or "", 0)


def has_nena_header(data: bytes) -> bool:
    return bool(_HEADER.match(data[:8].decode("latin-1")))


def open_nena(data: bytes, file: str, dataset: str) -> RawTable:
    """Read a NENA 2.1 file as a raw table. `data` must be UTF-8."""
    found = nena_dataset(data)
    if found is None:
        raise UnreadableFile(
            f"{file} starts like a NENA 2.1 file, but its records are not 512 characters (ALI) or 200 "
            "characters (MSAG) long. The file is incomplete or uses another layout. Ask the provider for a "
            "new copy."
        )
    if found != dataset:
        raise WrongDataset(f"{file} is a NENA 2.1 {found.upper()} file.", found)
    length, layout = RECORD_LENGTHS[dataset], RECORD_LAYOUTS[dataset]
    limits.ROWS.check(max(data.count(b"\n"), data.count(b"\r"), len(data) // length), file)
    lines = _lines(data, length)
    numbers = [number for number, line in enumerate(lines, 1) if line]
    notices = []
    if _HEADER.match(lines[numbers[0] - 1]) or _TRAILER.match(lines[numbers[-1] - 1]):
        numbers = _counted(lines, numbers, file)
    else:
        notices.append(
            Notice(
                "no_nena_trailer",
                "The file has no UHL header or UTL trailer record, so there is no way to check that it is "
                "complete.",
            )
        )

    records = [_aligned(lines[number - 1], length) for number in numbers]
    problems = [
        "" if record else f"The record is not {length} characters long with an asterisk (*) at the end."
        for record in records
    ]
    # The telephone number comes before any text that could have moved.
    texts = pa.array(
        [
            record or (_leading_number(lines[number - 1]) if dataset == "ali" else "")
            for record, number in zip(records, numbers, strict=True)
        ],
        pa.large_string(),
    )
    columns = [
        pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(texts, first - 1, last)).cast(pa.string())
        for first, last in layout.values()
    ]
    dropped = ("Customer name",) if dataset == "ali" else ()
    cells = make_cells(columns, np.array(numbers, dtype=np.int64), problems)
    return RawTable(dataset, file, (*layout, *dropped), cells, dropped=dropped, notices=tuple(notices))


def _leading_number(line: str) -> str:
    return line[:11] if line[1:11].isdigit() else ""


def _lines(data: bytes, length: int) -> list[str]:
    text = data.decode("utf-8").rstrip()
    if "\n" in text or "\r" in text:
        return [line.rstrip() for line in re.split(r"(?<!\r)\r+\n|\n|\r", text)]
    if len(text) % length and not len(data.rstrip()) % length:
        return [
            data[at : at + length].decode("utf-8", "replace").rstrip() for at in range(0, len(data), length)
        ]
    lines, at = [], 0
    while at < len(text):
        # After a record of the wrong length, the next begins at the nearest end mark.
        end = (
            at + length
            if text[at + length - 1 : at + length] == "*"
            else text.find("*", at + length // 2) + 1
        )
        lines.append(text[at : end or None])
        at = end or len(text)
    return lines


def _aligned(line: str, length: int) -> str:
    """The record with each field at its standard position, or "" if the positions cannot be trusted."""
    if not line.endswith("*") or len(line) > 4 * length:
        return ""
    if length in (len(line), len(composed := unicodedata.normalize("NFC", line))):
        return line if len(line) == length else composed
    if len(line.encode("utf-8")) != length:
        return ""
    # The writer counted bytes, so restore the padding that each field's accented letters used up.
    return re.sub(r"\S+(?: \S+)*", lambda text: text[0].ljust(len(text[0].encode("utf-8"))), line)


def _counted(lines: list[str], numbers: list[int], file: str) -> list[int]:
    """The records' line numbers. Raises an error unless the trailer's count agrees with them."""
    trailer = lines[numbers[-1] - 1]
    if not _TRAILER.match(trailer):
        raise UnreadableFile(
            f"{file} ends on line {numbers[-1]:,} with no UTL trailer record, so the file is incomplete. Get "
            "a complete copy."
        )
    records = numbers[1:-1] if _HEADER.match(lines[numbers[0] - 1]) else numbers[:-1]
    count = trailer[61:70].strip()
    if not count.isdecimal() or int(count) != len(records):
        said = f"has a record count of {int(count):,}" if count.isdecimal() else "has no record count"
        raise UnreadableFile(
            f"{file}: the trailer on line {numbers[-1]:,} {said}, but the actual count is {len(records):,}. "
            "The file is incomplete or was edited. Get a complete copy."
        )
    return records
