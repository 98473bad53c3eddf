"""A long table as a workbook that is sent while it is made.

openpyxl gives no byte until it has every row, and takes minutes over a million. So it makes the
workbook with only the headers, and the rows are put into its sheets on their way out.
"""

from collections.abc import Iterator, Sequence
from io import BytesIO, RawIOBase
from itertools import chain, islice
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from openpyxl.utils import get_column_letter

from fileio.writers import xlsx
from fileio.writers.csv_file import CHUNK_ROWS

# Excel reads _x0041_ as A, unless its first underscore is written the same way.
ESCAPES = (
    ("&", "&amp;"),
    ("<", "&lt;"),
    (">", "&gt;"),
    (r"\r", "&#13;"),
    (r"_(x[0-9A-Fa-f]{4}_)", r"_x005F_\1"),
    (r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]", "\ufffd"),
)
END_OF_ROWS = b"</sheetData>"
SAMPLE = 200  # rows that decide the columns' widths


class _Outbox(RawIOBase):
    """A file that cannot seek, and hands on what is written to it."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def xlsx_chunks(title: str, table: pd.DataFrame) -> Iterator[bytes]:
    """A frame that is at hand, with every cell as text."""
    pieces = (
        pa.table(
            [pa.array(column).cast(pa.string()) for _, column in table[at : at + CHUNK_ROWS].items()],
            list(table.columns),
        )
        for at in range(0, len(table), CHUNK_ROWS)
    )
    return xlsx_stream(title, list(table.columns), pieces, len(table))


def xlsx_stream(
    title: str, headers: Sequence[str], pieces: Iterator[pa.Table], count: int
) -> Iterator[bytes]:
    """`count` is the number of rows in all the pieces."""
    first = list(islice(pieces, 1))
    samples = [column.to_pylist() for piece in first for column in piece.slice(0, SAMPLE).columns]
    blank, sizes = _blank_workbook(title, headers, samples or [[]] * len(headers), count)
    rows = chain.from_iterable(map(_rows, chain(first, pieces)))
    outbox = _Outbox()
    with blank, ZipFile(outbox, "w", ZIP_DEFLATED, compresslevel=1) as workbook:
        for name in blank.namelist():
            start, mark, end = blank.read(name).partition(END_OF_ROWS)
            own = islice(rows, sizes.get(name, 0))
            with workbook.open(name, "w") as member:
                member.write(start)
                while chunk := b"".join(islice(own, xlsx.CHUNK_ROWS)):
                    member.write(chunk)
                    yield outbox.take()
                member.write(mark + end)
    yield outbox.take()


def _blank_workbook(
    title: str, headers: Sequence[str], samples: Sequence[Sequence[object]], count: int
) -> tuple[ZipFile, dict[str, int]]:
    """The workbook with no rows, and how many belong in each of its sheets' files."""
    file, sizes, most = BytesIO(), {}, xlsx.SHEET_ROWS - 1
    with xlsx.new_workbook(file) as workbook:
        for part, start in enumerate(range(0, max(count, 1), most), 1):
            size = sizes[f"xl/worksheets/sheet{part}.xml"] = min(count - start, most)
            sheet = xlsx.new_sheet(workbook, title, part)
            for at, (header, values) in enumerate(zip(headers, samples, strict=True), 1):
                width = min(xlsx.column_width(header, values), xlsx.WIDEST)
                sheet.column_dimensions[get_column_letter(at)].width = width
            xlsx.add_header(sheet, [xlsx.header_cell(sheet, header) for header in headers], size)
    return ZipFile(file), sizes


def _rows(piece: pa.Table) -> list[bytes]:
    rows = pc.binary_join_element_wise("<row>", *map(_cells, piece.columns), "</row>", "")
    return rows.cast(pa.binary()).to_pylist()  # type: ignore[no-any-return]


def _cells(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_integer(column.type):
        return pc.binary_join_element_wise("<c><v>", column.cast(pa.string()), "</v></c>", "")
    if pa.types.is_boolean(column.type):
        column = pc.if_else(column, "Yes", "No")
    coded = column.combine_chunks().dictionary_encode()
    texts = pc.utf8_slice_codeunits(coded.dictionary, 0, xlsx.CELL_LENGTH)
    for pattern, replacement in ESCAPES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    cells = pc.binary_join_element_wise('<c t="inlineStr"><is><t>', texts, "</t></is></c>", "")
    return pc.if_else(pc.equal(texts, ""), "<c/>", cells).take(coded.indices)
