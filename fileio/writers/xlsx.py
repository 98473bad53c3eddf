"""Excel workbooks: tables that are ready to filter and print, a `Page` of text, and long tables streamed."""

import io
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from io import BytesIO, RawIOBase
from itertools import chain, islice
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet

# Excel's limits.
SHEET_ROWS = 1_048_576
CELL_LENGTH = 32_767
TITLE_LENGTH = 31
TALLEST_ROW = 409  # points

TEXT, COUNT, PERCENT = "@", "#,##0", '0.00"%"'
NAVY = "1F3864"
GREEN, RED, GRAY = "1E7145", "B3261E", "595959"
RULE = Border(bottom=Side("thin", color="D9D9D9"))
WIDEST = 44  # characters
PAGE_WIDTHS = (31, *[11.5] * 9)
SAMPLE = 200  # rows that decide the columns' widths
LINE_HEIGHT = 15  # points
CHUNK_ROWS = 10_000

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
NOT_IN_TITLES = re.compile(r"[\\/*?:\[\]]")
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


@contextmanager
def new_workbook(file: BinaryIO) -> Iterator[Workbook]:
    """A write-only workbook, saved to the file when the block ends."""
    workbook, zipped = Workbook(write_only=True), io.BytesIO()
    workbook.properties.creator = "msagsync"
    try:
        yield workbook
        workbook.save(zipped)
    finally:
        # A sheet left open by a full disk or Ctrl-C would print a traceback when it is collected.
        for sheet in workbook.worksheets:
            with suppress(Exception):
                sheet.close()
    file.write(zipped.getbuffer())


def cell_text(text: str) -> str:
    """The text as Excel can store it. A mark shows where anything had to be removed."""
    text = NOT_IN_XML.sub("\ufffd", text)
    return text if len(text) <= CELL_LENGTH else text[: CELL_LENGTH - 1] + "…"


def put(cell: Cell, value: object) -> Cell:
    """Set a cell's value. Text stays text, even `=1+1` and `#N/A`."""
    if isinstance(value, str):
        cell.value = cell_text(value)
        cell.data_type = "s"
    else:
        cell.value = value
    return cell


def header_cell(sheet: WriteOnlyWorksheet, text: str, align: str = "left") -> Cell:
    cell = put(WriteOnlyCell(sheet), text)
    cell.font = calibri("FFFFFF", bold=True)
    cell.fill = PatternFill("solid", fgColor=NAVY)
    cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
    return cell


@lru_cache(maxsize=4096)
def line_count(text: str, width: float) -> int:
    """About how many lines the text takes in a column of this width."""
    text = text[:CELL_LENGTH]
    letters = max(int(width * len(text) / max(_room(text), 1)), 1)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))


def _room(text: str) -> float:
    """The text's width, in Excel's unit: capitals are wider than a digit."""
    return len(text) + sum(map(str.isupper, text)) / 4


def append_row(sheet: WriteOnlyWorksheet, number: int, cells: Sequence[Cell], lines: float) -> None:
    """Append a row with an explicit height, because programs do not reliably fit a row to wrapped text."""
    sheet.row_dimensions[number].height = min(lines * LINE_HEIGHT + 2, TALLEST_ROW)
    sheet.append(cells)
    del sheet.row_dimensions[number]


def new_sheet(workbook: Workbook, title: str, part: int = 1) -> WriteOnlyWorksheet:
    """A sheet that prints one page wide, with its name and page numbers."""
    suffix = f" ({part})" if part > 1 else ""
    title = NOT_IN_TITLES.sub(" ", cell_text(title))[: TITLE_LENGTH - len(suffix)].strip("' ")
    sheet = workbook.create_sheet(title + suffix)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.top = 0.5
    sheet.oddFooter.left.text = "&A"
    sheet.oddFooter.right.text = "Page &P of &N"
    return sheet


def add_sheets(
    workbook: Workbook,
    title: str,
    frame: pd.DataFrame,
    number_formats: Mapping[str, str] | None = None,
    *,
    widest: Mapping[str, int] | None = None,
    one_line: Collection[str] = (),
) -> list[WriteOnlyWorksheet]:
    """Write the frame under its column names, on as many sheets as it takes.

    Text wraps at a column's `widest`, except in the `one_line` columns, which never make a row taller.
    """
    sheets = []
    for part, start in enumerate(range(0, max(len(frame), 1), SHEET_ROWS - 1), 1):
        sheet = new_sheet(workbook, title, part)
        _fill(sheet, frame.iloc[start : start + SHEET_ROWS - 1], number_formats or {}, widest or {}, one_line)
        sheets.append(sheet)
    return sheets


def _fill(
    sheet: WriteOnlyWorksheet,
    frame: pd.DataFrame,
    number_formats: Mapping[str, str],
    widest: Mapping[str, int],
    one_line: Collection[str],
) -> None:
    headers, cells, wrapped = [], [], {}
    for at, (name, column) in enumerate(frame.items()):
        width = column_width(str(name), column.dropna().unique())
        most = widest.get(str(name), WIDEST)
        wraps = width > most and name not in one_line
        numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
        align = "center" if numeric else "left"
        sheet.column_dimensions[get_column_letter(at + 1)].width = min(width, most)
        headers.append(header_cell(sheet, str(name), align))
        # One cell serves the whole column, since a row is written as soon as it is appended.
        cell = WriteOnlyCell(sheet)
        cell.border = RULE
        cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=wraps)
        # Old versions of Excel show long text as ### under the text format.
        is_text = pd.api.types.is_string_dtype(column) and width < 256
        cell.number_format = number_formats.get(str(name), TEXT if is_text else "General")
        cells.append(cell)
        if wraps:
            wrapped[at] = most - 1
    add_header(sheet, headers, len(frame))
    for number, row in enumerate(_rows(frame), 2):
        lines = max((line_count(str(row[at]), room) for at, room in wrapped.items()), default=1)
        append_row(sheet, number, list(map(put, cells, row)), lines)


def column_width(header: str, values: Iterable[object]) -> float:
    room = max(map(_room, map(str, values)), default=0)
    return max(room + 3, _header_room(header) + 5)  # the header shares its cell with a filter button


def add_header(sheet: WriteOnlyWorksheet, headers: Sequence[Cell], rows: int) -> None:
    """Add the header row, which is frozen, printed on each page, and has filter buttons."""
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headers))}{rows + 1}"
    append_row(sheet, 1, headers, lines=2)


def _header_room(header: str) -> float:
    """The least width in which the header fits on two lines."""
    words = header.split(" ")
    return min(max(_room(" ".join(words[:at])), _room(" ".join(words[at:]))) for at in range(len(words)))


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(frame), CHUNK_ROWS):
        chunk = frame.iloc[start : start + CHUNK_ROWS]
        yield from zip(*(_values(column) for _, column in chunk.items()), strict=True)


def _values(column: "pd.Series[Any]") -> list[Any]:
    if pd.api.types.is_bool_dtype(column):
        column = column.map({True: "Yes", False: "No"})
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if missing or value == "" else value for value, missing in values]


def calibri(color: str = "000000", size: int = 11, bold: bool = False) -> Font:
    return Font(name="Calibri", size=size, bold=bold, color=color)


class Page:
    """A sheet written from the top down, in headings, paragraphs and small tables."""

    def __init__(self, workbook: Workbook, title: str) -> None:
        self.sheet = new_sheet(workbook, title)
        self.sheet.page_setup.orientation = "portrait"
        self.sheet.sheet_view.showGridLines = False
        for position, width in enumerate(PAGE_WIDTHS, 1):
            self.sheet.column_dimensions[get_column_letter(position)].width = width
        self.rows = 0

    def append(self, *cells: Cell, lines: float = 1) -> None:
        self.rows += 1
        append_row(self.sheet, self.rows, cells, lines)

    def cell(self, value: object, font: Font | None = None, align: str = "left") -> Cell:
        cell = put(WriteOnlyCell(self.sheet), value)
        cell.font = font or calibri()
        cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
        return cell

    def text(self, text: str, label: str | None = None, font: Font | None = None) -> None:
        """A paragraph across the page, beside its label if it has one."""
        labels = [] if label is None else [self.cell(label, calibri(GRAY))]
        scale = (font or calibri()).size / 11
        lines = line_count(text, sum(PAGE_WIDTHS[len(labels) :]) / scale)
        self.append(*labels, self.cell(text, font), lines=lines * scale)
        first, last = get_column_letter(len(labels) + 1), get_column_letter(len(PAGE_WIDTHS))
        self.sheet.merged_cells.add(f"{first}{self.rows}:{last}{self.rows}")

    def heading(self, text: str) -> None:
        self.append(lines=0.5)
        self.text(text, font=calibri(NAVY, 13, bold=True))

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """Add a table whose first column labels the rows. Integers are counts, and floats are rates."""
        lines = max(line_count(header, PAGE_WIDTHS[1]) for header in headers[1:])
        titles = [header_cell(self.sheet, text, "right" if at else "left") for at, text in enumerate(headers)]
        self.append(*titles, lines=lines)
        for row in rows:
            cells = [self.cell(value, align="right" if at else "left") for at, value in enumerate(row)]
            for cell in cells:
                cell.border = RULE
                cell.number_format = PERCENT if isinstance(cell.value, float) else COUNT
                if cell.value in ("pass", "FAIL"):
                    cell.font = calibri(GREEN if cell.value == "pass" else RED, bold=True)
            self.append(*cells)
        self.append(lines=0.25)


class _Outbox(RawIOBase):
    """An unseekable file that collects what is written to it until `take` is called."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def xlsx_chunks(title: str, table: pd.DataFrame) -> Iterator[bytes]:
    """Stream an in-memory table as a workbook, with every cell as text."""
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
    """A workbook that is sent while it is made. `count` is the number of rows in all the pieces.

    openpyxl gives no byte until it has every row, and takes minutes over a million. So it makes the
    workbook with only the headers, and the rows are put into its sheets on their way out.
    """
    first = list(islice(pieces, 1))
    samples = [column.to_pylist() for piece in first for column in piece.slice(0, SAMPLE).columns]
    blank, sizes = _blank_workbook(title, headers, samples or [[]] * len(headers), count)
    rows = chain.from_iterable(map(_xml_rows, chain(first, pieces)))
    outbox = _Outbox()
    with blank, ZipFile(outbox, "w", ZIP_DEFLATED, compresslevel=1) as workbook:
        for name in blank.namelist():
            start, mark, end = blank.read(name).partition(END_OF_ROWS)
            own = islice(rows, sizes.get(name, 0))
            with workbook.open(name, "w") as member:
                member.write(start)
                while chunk := b"".join(islice(own, CHUNK_ROWS)):
                    member.write(chunk)
                    yield outbox.take()
                member.write(mark + end)
    yield outbox.take()


def _blank_workbook(
    title: str, headers: Sequence[str], samples: Sequence[Sequence[object]], count: int
) -> tuple[ZipFile, dict[str, int]]:
    """The workbook with no rows, and how many belong in each of its sheets' files."""
    file, sizes, most = BytesIO(), {}, SHEET_ROWS - 1
    with new_workbook(file) as workbook:
        for part, start in enumerate(range(0, max(count, 1), most), 1):
            size = sizes[f"xl/worksheets/sheet{part}.xml"] = min(count - start, most)
            sheet = new_sheet(workbook, title, part)
            for at, (header, values) in enumerate(zip(headers, samples, strict=True), 1):
                width = min(column_width(header, values), WIDEST)
                sheet.column_dimensions[get_column_letter(at)].width = width
            add_header(sheet, [header_cell(sheet, header) for header in headers], size)
    return ZipFile(file), sizes


def _xml_rows(piece: pa.Table) -> list[bytes]:
    rows = pc.binary_join_element_wise("<row>", *map(_xml_cells, piece.columns), "</row>", "")
    return rows.cast(pa.binary()).to_pylist()  # type: ignore[no-any-return]


def _xml_cells(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_integer(column.type):
        return pc.binary_join_element_wise("<c><v>", column.cast(pa.string()), "</v></c>", "")
    if pa.types.is_boolean(column.type):
        column = pc.if_else(column, "Yes", "No")
    coded = column.combine_chunks().dictionary_encode()
    texts = pc.utf8_slice_codeunits(coded.dictionary, 0, CELL_LENGTH)
    for pattern, replacement in ESCAPES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    cells = pc.binary_join_element_wise('<c t="inlineStr"><is><t>', texts, "</t></is></c>", "")
    return pc.if_else(pc.equal(texts, ""), "<c/>", cells).take(coded.indices)
