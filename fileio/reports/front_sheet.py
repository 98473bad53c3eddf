"""The first sheet of report.xlsx: the verdict, and all that a reader needs to trust it."""

from collections.abc import Sequence
from datetime import date
from importlib.metadata import version

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from fileio.readers import Source
from fileio.reports import wording
from fileio.reports.summary import notices
from fileio.writers.xlsx import (
    COUNT,
    NAVY,
    PERCENT,
    RULE,
    append_row,
    header_cell,
    line_count,
    new_sheet,
    put,
)
from matching.core.comparisons import FAILURES, OUTCOMES
from matching.core.results import FORMULA, Report, Result

TITLE = "GIS, MSAG and ALI synchronization"
WIDTHS = (31, *[11.5] * 9)
GREEN, RED, GREY = "1E7145", "B3261E", "595959"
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


def calibri(color: str = "000000", size: int = 11, bold: bool = False) -> Font:
    return Font(name="Calibri", size=size, bold=bold, color=color)


class Page:
    """A sheet written from the top down, in headings, paragraphs and small tables."""

    def __init__(self, workbook: Workbook, title: str) -> None:
        self.sheet = new_sheet(workbook, title)
        self.sheet.page_setup.orientation = "portrait"
        self.sheet.sheet_view.showGridLines = False
        for position, width in enumerate(WIDTHS, 1):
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
        labels = [] if label is None else [self.cell(label, calibri(GREY))]
        scale = (font or calibri()).size / 11
        lines = line_count(text, sum(WIDTHS[len(labels) :]) / scale)
        self.append(*labels, self.cell(text, font), lines=lines * scale)
        first, last = get_column_letter(len(labels) + 1), get_column_letter(len(WIDTHS))
        self.sheet.merged_cells.add(f"{first}{self.rows}:{last}{self.rows}")

    def heading(self, text: str) -> None:
        self.append(lines=0.5)
        self.text(text, font=calibri(NAVY, 13, bold=True))

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """The first column names the row. Whole numbers are counts, and others are rates."""
        lines = max(line_count(header, WIDTHS[1]) for header in headers[1:])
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


def add_front_sheet(workbook: Workbook, report: Report, sources: Sequence[Source], today: date) -> None:
    page = Page(workbook, "Rates")
    page.text(TITLE, font=calibri(NAVY, 18, bold=True))
    page.text(f"As of {today.isoformat()}. Made by msagsync {version('msagsync')}.", font=calibri(GREY))
    page.text(wording.verdict(report), font=calibri(GREEN if report.passed else RED, 13, bold=True))
    for result in report.results.values():
        if result.gating:
            page.text(wording.shortfall(result, report.settings), result.comparison.title)
    _rates(page, report)
    if said := notices(report, sources):
        page.heading("Notices")
        for notice in said:
            page.text(notice)
    _causes(page)
    _failures(page, report)
    _exclusions(page, report)
    _inputs(page, sources)


def _rates(page: Page, report: Report) -> None:
    page.heading("Rates")
    page.table(["Comparison", *RATE_HEADERS, "Short by"], [_rate_row(r) for r in report.results.values()])
    page.text(FORMULA)
    page.text(
        "The strict rate counts only matches whose street and community are written identically. "
        "ALI rates are per telephone number; the rate by address counts each distinct address once.",
        font=calibri(GREY),
    )
    if report.settings.gaps_fail:
        page.text("A range also fails when the other dataset lacks numbers between its ends.")


def _rate_row(result: Result) -> list[object]:
    rates = result.rates
    return [
        result.comparison.title,
        "no rate" if rates.rate is None else rates.rate,
        wording.standing(result),
        rates.strict_rate,
        rates.address_rate,
        rates.total,
        rates.excluded,
        rates.eligible,
        rates.matched,
        result.short,
    ]


def _causes(page: Page) -> None:
    page.heading("Reading the causes")
    page.text(
        "The failures that one correction would fix. Each required comparison has a sheet of them.", "Cause"
    )
    page.text(
        f"The rate once a cause and all above it are fixed. {wording.AT_BEST} A green row marks where the "
        "threshold is reached at best.",
        "Rate at best",
    )
    page.text(wording.CONFIDENT, "Confident")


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
        page.text(f"{name}: {wording.counted(source.rows, 'record')}", wording.dataset_title(source.dataset))
        page.text(f"SHA-256 {source.sha256}", "", calibri(GREY, 9))
        if source.unused:
            page.text(f"Columns not used: {', '.join(source.unused)}", "", calibri(GREY, 9))
