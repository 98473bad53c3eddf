"""Read delimited text, which has commas, tabs, semicolons or bars between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from fileio import limits
from fileio.columns.mapping_file import Section
from fileio.errors import UnreadableFile
from fileio.raw_table import RawTable, labels, make_cells
from fileio.readers.header_row import HEAD, NumberedRow, filled, find_header, header_score, is_remark, square

_DELIMITERS = ",\t;|"
_LONGEST_RECORD = 50  # lines


def open_delimited(data: bytes, file: str, dataset: str, section: Section) -> RawTable:
    """Read delimited text as a raw table. `data` must be UTF-8."""
    if b"\r" in data:
        data = re.sub(rb"(?<!\r)\r+\n", b"\n", data) if b"\r\r\n" in data else data.replace(b"\r\n", b"\n")
        data = data.replace(b"\r", b"\n")
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    limits.ROWS.check(lines, file)
    count = max(HEAD, section.header_row or 0) + _LONGEST_RECORD
    first_lines = [line.decode("utf-8").rstrip("\n") for line in islice(io.BytesIO(data), count)]
    limits.CELL_LENGTH.check(max(map(len, first_lines), default=0), file)
    marks = [mark for mark in _DELIMITERS if any(mark in line for line in first_lines)]
    delimiter = max(marks, key=lambda mark: _fitness(first_lines, mark, section), default=",")
    head = list(islice(_rows(first_lines, delimiter), count - _LONGEST_RECORD))
    header = find_header(head, section, file)
    headers = header.cells if header else [""] * _usual_width(head)
    above = header.number + "".join(header.cells).count("\n") if header else 0
    limits.COLUMNS.check(len(headers), file)
    if lines * len(headers) > limits.FEW_CELLS:
        limits.SPARSENESS.check(lines * len(headers) / len(data), file)

    cells = _read_regular(data, delimiter, above, len(headers), lines)
    if cells is None:
        texts = data.decode("utf-8").split("\n")
        limits.CELL_LENGTH.check(max(map(len, texts)), file)
        rows = list(_rows(texts, delimiter, above))
        if not data.endswith(b"\n"):
            _refuse_cut(rows, len(headers), file)
        cells = square(rows, headers, dataset)
    return RawTable(dataset, file, labels(headers), cells).within_limits()


def _usual_width(rows: Sequence[NumberedRow]) -> int:
    widths = Counter(len(row.cells) for row in rows if filled(row.cells))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _fitness(lines: list[str], delimiter: str, section: Section) -> tuple[int, int]:
    rows = list(islice(_rows(lines, delimiter), HEAD))
    return max((header_score(row.cells, section) for row in rows), default=0), _usual_width(rows)


def _read_regular(data: bytes, delimiter: str, above: int, width: int, lines: int) -> pa.Table | None:
    """Read the file quickly with Arrow. Returns None unless every line is one complete row."""
    names = [str(position) for position in range(width)]
    if b'"' in data and (data.count(b'"') % 2 or f'{delimiter} "'.encode() in data):
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=above, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines - above:
        return None
    return make_cells(table.columns, np.arange(above + 1, lines + 1))


def _rows(lines: list[str], delimiter: str, start: int = 0) -> Iterator[NumberedRow]:
    at = start
    while at < len(lines):
        cells, used = (
            (lines[at].split(delimiter), 1) if '"' not in lines[at] else _quoted(lines, at, delimiter)
        )
        if lines[at].strip():
            yield NumberedRow(at + 1, cells)
        at += used


def _quoted(lines: list[str], at: int, delimiter: str) -> tuple[list[str], int]:
    """A quoted record's cells, and how many lines it takes. An unclosed quote affects only its own line."""
    following = (f"{lines[i]}\n" for i in range(at, min(at + _LONGEST_RECORD, len(lines))))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        its_lines = lines[at : at + reader.line_num]
        if sum(line.count(delimiter) >= max(len(cells) - 1, 1) for line in its_lines) <= 1:
            return cells, reader.line_num
    except csv.Error:
        pass
    try:
        cells = next(csv.reader([lines[at]], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = lines[at].split(delimiter)
    return cells, 1


def _refuse_cut(rows: Sequence[NumberedRow], width: int, file: str) -> None:
    """Refuse a file that ends in the middle of a row, since the rows after it were probably lost too."""
    short = [row for row in rows if len(row.cells) < width and not is_remark(row.cells)]
    if short and short[-1] is rows[-1] and len(short) <= max(1, len(rows) / 50):
        raise UnreadableFile(
            f"{file} ends in the middle of line {rows[-1].number}, so the file is probably incomplete. Get a "
            "complete copy. If nothing is missing, finish or delete that line."
        )
