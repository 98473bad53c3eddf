"""The first sheet of report.xlsx: the verdict, the rates, and how they were calculated."""

from collections.abc import Sequence
from datetime import date
from importlib.metadata import version

from openpyxl import Workbook

from fileio.readers import Source
from fileio.reports import wording
from fileio.reports.summary import notices
from fileio.writers.xlsx import (
    GRAY,
    GREEN,
    NAVY,
    RED,
    Page,
    calibri,
)
from matching.core.comparisons import FAILURES, OUTCOMES
from matching.core.messages import counted
from matching.core.results import FORMULA, Report, Result

TITLE = "GIS, MSAG and ALI synchronization"
RATE_HEADERS = (
    "Rate",
    "Result",
    "Strict rate",
    "Rate by address",
    "Records",
    "Excluded",
    "Eligible",
    "Matched",
)


def add_front_sheet(workbook: Workbook, report: Report, sources: Sequence[Source], today: date) -> None:
    page = Page(workbook, "Rates")
    page.text(TITLE, font=calibri(NAVY, 18, bold=True))
    page.text(f"As of {today.isoformat()}. Created by msagsync {version('msagsync')}.", font=calibri(GRAY))
    page.text(wording.verdict(report), font=calibri(GREEN if report.passed else RED, 13, bold=True))
    for result in report.results.values():
        if result.gating:
            page.text(wording.shortfall(result, report.settings), result.comparison.title)
    _rates(page, report)
    if all_notices := notices(report, sources):
        page.heading("Notices")
        for notice in all_notices:
            page.text(notice)
    _causes(page)
    _failures(page, report)
    _exclusions(page, report)
    _inputs(page, sources)


def _rates(page: Page, report: Report) -> None:
    page.heading("Rates")
    page.table(
        ["Comparison", *RATE_HEADERS, "Matches needed"], [_rate_row(r) for r in report.results.values()]
    )
    page.text(FORMULA)
    page.text(
        "The strict rate counts only the matches whose street and community are spelled identically. ALI "
        "rates count telephone numbers, while the rate by address counts each distinct address once.",
        font=calibri(GRAY),
    )
    if report.settings.gaps_fail:
        page.text(
            "A range also fails if the other dataset is missing any house number between its low and high "
            "numbers."
        )


def _rate_row(result: Result) -> list[object]:
    rates = result.rates
    return [
        result.comparison.title,
        "no rate" if rates.rate is None else rates.rate,
        wording.result_label(result),
        rates.strict_rate,
        rates.address_rate,
        rates.total,
        rates.excluded,
        rates.eligible,
        rates.matched,
        result.short,
    ]


def _causes(page: Page) -> None:
    page.heading("How to read the sheets of causes")
    page.text(
        "A cause is a group of failures that one correction would fix. Each required comparison has its own "
        "sheet of causes, largest first.",
        "Cause",
    )
    page.text(
        "The best-case rate is the rate after a cause and all the causes above it are fixed. "
        f"{wording.AT_BEST} A green row marks where the best-case rate reaches the threshold.",
        "Best-case rate",
    )
    for confident, meaning in wording.CONFIDENCE_MEANINGS.items():
        page.text(meaning, wording.confidence(confident))


def _failures(page: Page, report: Report) -> None:
    page.heading("Failures by outcome")
    rows = [
        [result.comparison.title, *(result.rates.outcomes.get(outcome) or None for outcome in FAILURES)]
        for result in report.results.values()
    ]
    page.table(["Comparison", *FAILURES], rows)
    for outcome, meaning in OUTCOMES.items():
        page.text(meaning, outcome)


def _exclusions(page: Page, report: Report) -> None:
    page.heading("Excluded records")
    page.text("; ".join(wording.left_out(report.settings)) or "nothing", "The settings exclude")
    for result in report.results.values():
        if counts := [f"{reason}: {count:,}" for reason, count in result.rates.exclusions.items()]:
            page.text("; ".join(counts), result.comparison.title)


def _inputs(page: Page, sources: Sequence[Source]) -> None:
    page.heading("Files compared")
    for source in sources:
        name = ", ".join(filter(None, [source.file, source.layer]))
        page.text(f"{name}: {counted(source.rows, 'record')}", wording.dataset_title(source.dataset))
        page.text(f"SHA-256 {source.sha256}", "", calibri(GRAY, 9))
        if source.unused:
            page.text(f"Columns not used: {', '.join(source.unused)}", "", calibri(GRAY, 9))
