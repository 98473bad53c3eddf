"""Read the filled-in rows of a queue spreadsheet, however it was rearranged and saved."""

import re
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from fileio import cell_repairs
from fileio.columns.synonyms import key
from fileio.encodings import read_bytes, to_utf8
from fileio.errors import InputError, UnknownColumns, UnreadableFile
from fileio.readers import RawTable, Section
from fileio.readers.delimited import open_delimited
from fileio.readers.file_formats import format_of
from fileio.readers.workbooks import open_sheets
from review.spreadsheet.columns_and_keywords import (
    DECISION,
    EXPIRES,
    ID,
    ITEM,
    SUGGESTIONS,
    TO_FILL,
    TYPED,
    VERSION,
)

READ = (ID, VERSION, ITEM, *SUGGESTIONS, *TO_FILL)
NUMERIC = ("number", "number_suffix", "low", "high", "esn")
START_AGAIN = "Download the queue again, and fill in that workbook."


@dataclass(frozen=True)
class SheetRow:
    sheet: str  # "" unless the file has several sheets of items
    number: int
    cells: dict[str, str]  # by header; "" under one that the sheet lacks
    shifted: bool


def read_rows(path: Path) -> list[SheetRow]:
    """The rows in which anything was filled in."""
    sheets = [table for table in _tables(path) if {key(ID), key(DECISION)} <= set(map(_key, table.headers))]
    if not sheets:
        raise UnknownColumns(f"{path.name} has no sheet with the columns {ID} and {DECISION}. {START_AGAIN}")
    rows = [row for table in sheets for row in _rows(table, table.layer * (len(sheets) > 1))]
    if not rows:
        raise InputError(
            f"{path.name} has nothing in its {DECISION} column. Fill in the column, save the file and "
            "upload it again."
        )
    return rows


def _tables(path: Path) -> list[RawTable]:
    section = Section({header: header for header in READ})  # used to find the header row
    match format_of(path):
        case "workbook":
            return open_sheets(path, "msag", section)
        case "text":
            return [open_delimited(to_utf8(read_bytes(path), path.name)[0], path.name, "msag", section)]
    raise UnreadableFile(f"{path.name} is not a spreadsheet. Save the queue as xlsx, ods or csv.")


def _key(header: str) -> str:
    return key(re.sub(r" \(column \d+\)$", "", header))


def _rows(table: RawTable, sheet: str) -> list[SheetRow]:
    columns = {header: _column(table, header) for header in READ}
    has_problems = "problem" in table.cells.column_names
    problems = table.cells["problem"].to_pylist() if has_problems else [""] * table.cells.num_rows
    rows = (
        SheetRow(sheet, number, dict(zip(READ, cells, strict=True)), bool(problem))
        for number, problem, *cells in zip(
            table.cells["row"].to_pylist(), problems, *columns.values(), strict=True
        )
    )
    return [row for row in rows if _is_filled_in(row.cells)]


def _is_filled_in(cells: dict[str, str]) -> bool:
    """Whether a row has something filled in. A repeated header or a row of totals does not count."""
    is_item = key(cells[ID]) != key(ID) and bool(key(cells[ID] + cells[DECISION]))
    return is_item and any(map(cells.get, TO_FILL))


def _column(table: RawTable, header: str) -> list[str]:
    found = [given for given in table.readable if _key(given) == key(header)]
    if len(found) > 1:
        raise UnknownColumns(f"{table.place} has {len(found)} columns named {header}. Delete all but one.")
    if not found:
        return [""] * table.cells.num_rows
    values = cell_repairs.tidy(table.column(found[0]).combine_chunks().cast(pa.string()))
    if TYPED.get(header) in NUMERIC:
        values = cell_repairs.whole_numbers(values)
    if TYPED.get(header) == "number_suffix":
        values = cell_repairs.fractions(values)
    return (cell_repairs.iso_dates(values) if header == EXPIRES else values).to_pylist()  # type: ignore[no-any-return]
