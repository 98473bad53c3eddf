"""Any frame as sheets of a write-only workbook, ready to filter and to print."""

import io
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, BinaryIO

import pandas as pd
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
RULE = Border(bottom=Side("thin", color="D9D9D9"))
WIDEST = 44  # characters
LINE_HEIGHT = 15  # points
CHUNK_ROWS = 10_000

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
NOT_IN_TITLES = re.compile(r"[\\/*?:\[\]]")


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
    """The text as a cell can hold it; a mark shows where something had to go."""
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
    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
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
    """Heights are given, because programs do not reliably fit a row to wrapped text."""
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
    """The first row: frozen, printed on each page, and filtering the rows that will follow."""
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
