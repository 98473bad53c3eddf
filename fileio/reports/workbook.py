"""report.xlsx: the rates, then the causes by size, then the failing and the excluded records."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import BinaryIO

import pandas as pd
from openpyxl import Workbook
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from fileio.readers import Source
from fileio.reports import wording
from fileio.reports.causes import causes_table
from fileio.reports.front_sheet import TITLE, add_front_sheet
from fileio.writers.xlsx import COUNT, PERCENT, add_sheets, new_workbook
from matching.core.comparisons import COMPARISONS, DATASET_NAMES, FAILURES
from matching.core.results import Report, Result

# Each table lists a sheet's columns in order. A column that a frame lacks is skipped.
RECORD = {
    "sheet": "Sheet in file",
    "row": "Row in file",
    "tn": "Telephone number",
    "id": "Feature ID",
    "side": "Side",
    "number": "House number",
    "low": "Low",
    "high": "High",
    "parity": "Parity",
    "street": "Street",
    "community": "Community",
    "esn": "ESN",
    "class_of_service": "Class of service",
    "carrier": "Carrier",
}
FAILURE = {
    "rank": "Cause number",
    **RECORD,
    "outcome": "Outcome",
    "reason": "Reason",
    "gaps": "Gaps",
    "suggestion": "Suggestion",
    "confident": "Confidence",
}
LINE = {
    **FAILURE,
    "level": "Level",
    "tie": "Tie",
    "matched_id": "Matched ID",
    "matched_side": "Matched side",
    "cause": "Cause ID",
    "suggested_street": "Suggested street",
}
EXCLUDED = {**RECORD, "reason": "Reason", "comparisons": "Left out of"}
CAUSE = {
    "comparison": "Comparison",
    "rank": "Cause number",
    "title": "Cause",
    "records": "Records",
    "running_rate": "Best-case rate",
    "suggestion": "Suggestion",
    "confident": "Confidence",
    "who": "Who should change",
    # The rest are not printed: with them a page's type would be too small to read.
    "telephones": "Telephone numbers",
    "outcome": "Outcome",
    "reaches_threshold": "Threshold",
    "reasons": "Reasons for the suggestion",
    "why": "Why",
}
CAUSE_FORMATS = {CAUSE["records"]: COUNT, CAUSE["telephones"]: COUNT, CAUSE["running_rate"]: PERCENT}
CAUSE_WIDTHS = {CAUSE["title"]: 60, CAUSE["suggestion"]: 56, CAUSE["reasons"]: 120, CAUSE["why"]: 120}


def write_workbook(
    file: BinaryIO, report: Report, sources: Sequence[Source], today: date, progress: Callable[[str], None]
) -> None:
    """Write report.xlsx. `progress` is called with the name of each long sheet as it begins."""
    with new_workbook(file) as workbook:
        workbook.properties.title = TITLE
        add_front_sheet(workbook, report, sources, today)
        _add_causes(workbook, report)
        for result in report.results.values():
            progress(result.comparison.title)
            add_sheets(workbook, result.comparison.title, _headed(_failures(result), FAILURE))
        for dataset, name in DATASET_NAMES.items():
            results = [result for result in report.results.values() if result.comparison.source == dataset]
            if any(result.rates.excluded for result in results):
                progress(f"Excluded {name}")
                add_sheets(workbook, f"Excluded {name}", _headed(_excluded(results), EXCLUDED))


def _headed(frame: pd.DataFrame, headers: dict[str, str]) -> pd.DataFrame:
    frame = frame[[column for column in headers if column in frame]]
    if "confident" in frame:
        frame = frame.assign(confident=frame["confident"].map(wording.confidence))
    return frame.rename(columns=headers)


def _add_causes(workbook: Workbook, report: Report) -> None:
    causes = causes_table(report)
    reached = f"{wording.threshold(report.settings)} reached"
    causes = causes.assign(
        comparison=[COMPARISONS[name].title for name in causes["comparison"]],
        reaches_threshold=[reached if reaches else "" for reaches in causes["reaches_threshold"]],
        who=[wording.dataset_title(who) if who else "Not clear" for who in causes["who"]],
    )
    others = []
    for result in report.results.values():
        title = result.comparison.title
        if result.gating:
            own = causes[causes["comparison"] == title].drop(columns="comparison")
            # A sheet's name is limited to 31 characters.
            _add_cause_sheets(workbook, f"Causes, {title.replace('Address p', 'P')}", _headed(own, CAUSE))
        else:
            others.append(title)
    if others:
        _add_cause_sheets(workbook, "Other causes", _headed(causes[causes["comparison"].isin(others)], CAUSE))


def _add_cause_sheets(workbook: Workbook, title: str, causes: pd.DataFrame) -> None:
    mark, last_printed = (
        get_column_letter(list(causes).index(CAUSE[name]) + 1) for name in ("reaches_threshold", "who")
    )
    highlight = FormulaRule([f'${mark}2<>""'], fill=PatternFill("solid", bgColor="C6EFCE"))
    evidence = (CAUSE["reasons"], CAUSE["why"])
    for sheet in add_sheets(workbook, title, causes, CAUSE_FORMATS, widest=CAUSE_WIDTHS, one_line=evidence):
        sheet.print_area = f"A1:{last_printed}{CellRange(sheet.auto_filter.ref).max_row}"
        sheet.page_margins.left = sheet.page_margins.right = 0.3
        if len(causes):
            sheet.conditional_formatting.add(sheet.auto_filter.ref.replace("A1:", "A2:"), highlight)


def ranked(records: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The records with `rank`: their cause's number on its sheet of causes."""
    ranks = {cause.id: rank for rank, cause in enumerate(result.causes, 1)}
    return records.assign(rank=records["cause"].astype("str").map(ranks).astype("Int64"))


def _failures(result: Result) -> pd.DataFrame:
    failing = result.records[result.records["outcome"].isin(FAILURES)]
    return ranked(failing, result).sort_values("rank", kind="stable")


def _excluded(results: Sequence[Result]) -> pd.DataFrame:
    """One dataset's excluded records, each once, however many comparisons left it out."""
    excluded = pd.concat(
        result.records[result.records["outcome"] == "excluded"].assign(
            comparisons=f"{result.comparison.title}, "
        )
        for result in results
    )
    excluded = excluded.assign(record=excluded.index).reset_index(drop=True)
    titles = excluded.groupby(["record", "reason"], observed=True)["comparisons"].transform("sum")
    excluded["comparisons"] = titles.str.removesuffix(", ")
    return excluded.drop_duplicates(["record", "reason"]).sort_values("record", kind="stable")
