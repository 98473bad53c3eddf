"""Write queue items as a workbook for people to fill in."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any

import pandas as pd
from django.contrib.auth.models import User
from django.http import FileResponse
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet
from openpyxl.worksheet.datavalidation import DataValidation

from fileio.errors import InputError
from fileio.reports.wording import confidence
from fileio.writers.xlsx import (
    RULE,
    TEXT,
    add_sheets,
    append_row,
    header_cell,
    line_count,
    new_sheet,
    new_workbook,
    put,
)
from review.decisions.bulk import MOST_IN_A_BATCH
from review.models import Decision, Item
from review.queue.filters import COMPARISON_TITLES, queue_items
from review.spreadsheet import columns_and_keywords
from review.spreadsheet.columns_and_keywords import (
    CODE,
    DECISION,
    EXPIRES,
    ID,
    ITEM,
    NOTE,
    SUGGESTIONS,
    TYPED,
    VERSION,
)
from sync.downloads.run_files import XLSX
from sync.models import Jurisdiction

MOST_ROWS = 20_000
# The columns in order, with their widths.
WIDTHS = {
    **{ITEM: 34, "Records": 11, SUGGESTIONS[0]: 38, "Confident": 14, DECISION: 12, "Evidence": 60},
    **dict.fromkeys(SUGGESTIONS[1:], 34),
    **{CODE: 14, NOTE: 36, EXPIRES: 12},
    **{header: 24 if name in ("street", "community") else 11 for header, name in TYPED.items()},
    **{"Comparison": 30, "Community": 20, "ESN": 9, "Status": 18, ID: 24, VERSION: 36},
}
YELLOW = PatternFill("solid", fgColor="FFF8DC")
INSTRUCTIONS = {
    "How to decide": (
        "On the Queue sheet, fill in the yellow Decision column with one of the words below. A row with no "
        "decision is skipped."
    ),
    "accept": "Makes the correction in Suggestion 1. If the row says Needs review, read the Evidence first.",
    "accept 2, accept 3": "Makes the correction in Suggestion 2 or Suggestion 3.",
    "alias": (
        "Use this when both names are correct. The item's name is treated as the same as the name in "
        "Suggestion 1, or as the name that you type under New street or New community. An editor's alias "
        "takes effect once a coordinator approves it."
    ),
    "except": (
        "Makes an exception, which leaves these records out of the adjusted rate. Enter a Code or a Note. "
        "If the exception should end, enter its last day under Expires, such as 2030-01-31. An editor's "
        "exception takes effect once a coordinator approves it."
    ),
    "correct": (
        "Makes your own correction. Type the correct values under New street, New number and so on. An "
        f"empty cell keeps the current value. To clear a value, type {columns_and_keywords.BLANK}."
    ),
    "Rearranging": (
        "You can sort, filter and delete rows. Rows that a filter hides are still read. Do not change the "
        "headers, the ID and Version columns, or the suggestions."
    ),
    "When you are done": (
        "Save the file as xlsx, ods or csv, and upload it on the queue's Spreadsheet page. You will see a "
        f"preview, and nothing changes until you apply it. One upload can have up to {MOST_IN_A_BATCH:,} "
        "decisions."
    ),
} | {f"Code {code}": str(label) for code, label in Decision.Code.choices}


def download_queue(jurisdiction: Jurisdiction, params: Mapping[str, Any], user: User) -> FileResponse:
    items = queue_items(jurisdiction, dict(params.items()), user)
    if (count := items.count()) > MOST_ROWS:
        raise InputError(
            f"A workbook can have at most {MOST_ROWS:,} items, and this filter finds {count:,}. Narrow the "
            "filter."
        )
    name = f"{jurisdiction.slug}-queue.xlsx"
    return FileResponse(queue_workbook(list(items)), as_attachment=True, filename=name, content_type=XLSX)


def queue_workbook(items: Sequence[Item]) -> BytesIO:
    """The workbook. The Queue sheet comes first, because saving as CSV keeps only one sheet."""
    file = BytesIO()
    with new_workbook(file) as workbook:
        sheet = new_sheet(workbook, "Queue")
        _fill(sheet, items)
        for header, choices in ((DECISION, columns_and_keywords.DECISIONS), (CODE, Decision.Code.values)):
            sheet.data_validations.append(_drop_down(choices, _cells(header, len(items))))
        steps = pd.DataFrame(INSTRUCTIONS.items(), columns=["Topic", "What to do"])
        add_sheets(workbook, "Instructions", steps, widest={"What to do": 100})
    file.seek(0)
    return file


def _fill(sheet: WriteOnlyWorksheet, items: Sequence[Item]) -> None:
    cells = {}
    for at, (header, width) in enumerate(WIDTHS.items(), 1):
        sheet.column_dimensions[get_column_letter(at)].width = width
        cell = cells[header] = WriteOnlyCell(sheet)  # reused for the whole column
        cell.border, cell.alignment = RULE, Alignment("left", "top", wrap_text=True)
        if header in columns_and_keywords.TO_FILL:  # as text, or Excel would make a date of the suffix 1/2
            cell.fill, cell.number_format = YELLOW, "yyyy-mm-dd" if header == EXPIRES else TEXT
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(WIDTHS))}{len(items) + 1}"
    sheet.print_area = f"A1:{get_column_letter(list(WIDTHS).index(SUGGESTIONS[-1]) + 1)}{len(items) + 1}"
    append_row(sheet, 1, [header_cell(sheet, header) for header in WIDTHS], lines=2)
    for number, row in enumerate(map(_row, items), 2):
        lines = max(line_count(str(value), WIDTHS[header] - 1) for header, value in row.items())
        append_row(
            sheet, number, [put(cell, row.get(header) or None) for header, cell in cells.items()], lines
        )


def _row(item: Item) -> dict[str, object]:
    reasons = [reason for suggestion in item.suggestions[:1] for reason in suggestion["reasons"]]
    return dict(zip(SUGGESTIONS, (each["text"] for each in item.suggestions), strict=False)) | {
        ITEM: item.title,
        "Records": item.open_records or item.records,
        "Confident": confidence(item.confident),
        "Evidence": " ".join(f"{part.rstrip('.')}." for part in dict.fromkeys([*reasons, item.why]) if part),
        "Comparison": COMPARISON_TITLES[item.comparison],
        "Community": item.community,
        "ESN": item.esn,
        "Status": item.get_status_display(),
        ID: columns_and_keywords.ID_START + item.key,
        VERSION: columns_and_keywords.version_of(item),
    }


def _cells(header: str, count: int) -> str:
    letter = get_column_letter(list(WIDTHS).index(header) + 1)
    return f"{letter}2:{letter}{max(count, 1) + 1}"


def _drop_down(choices: Sequence[str], cells: str) -> DataValidation:
    return DataValidation(
        "list",
        formula1=f'"{",".join(choices)}"',
        sqref=cells,
        allow_blank=True,
        showErrorMessage=True,
        error=f"Choose one of {', '.join(choices)}. The Instructions sheet explains them.",
    )
