"""What was read and what was found, on the terminal."""

from collections.abc import Iterator, Sequence

from rich.table import Column, Table
from rich.text import Text

from fileio.readers import Source
from fileio.reports import wording
from matching.core.results import FORMULA, Cause, Report
from msagsync.console.terminal import say, say_beside, show

CAUSES_SHOWN = 5
KEY = '"Confident" means that the evidence is clear; "Needs review" means that a person must check it first.'
STANDING_STYLES = {"pass": "green", "FAIL": "bold red"}


def print_sources(sources: Sequence[Source]) -> None:
    for source in sources:
        place = ", ".join(filter(None, [source.file, source.layer]))
        say(
            f"{wording.dataset_title(source.dataset)}: {place} ({wording.counted(source.rows, 'record')})",
            "bold",
        )
        lists = {
            "Recognized": [f"{field}={header}" for field, header in source.columns.items()],
            "Not used": source.unused,
            "Dropped": source.dropped,
        }
        for label, values in lists.items():
            if values:
                say_beside(f"  {label:<12}", ", ".join(values))


def print_notices(notices: Sequence[str]) -> None:
    if notices:
        say()
    for notice in notices:
        say(f"Notice: {notice}", "yellow")


def print_rates(report: Report) -> None:
    figures = ("Rate", "Strict", "By address", "Matched", "Eligible", "Excluded")
    table = Table(
        Column("Comparison", no_wrap=True),
        *(Column(header, justify="right", no_wrap=True) for header in figures),
        Column("Result", overflow="fold"),
        box=None,  # so that it fits 80 columns
        pad_edge=False,
        padding=(0, 1, 0, 0),
    )
    for name, result in report.results.items():
        rates, standing = result.rates, wording.standing(result)
        table.add_row(
            name,
            wording.percent(rates.rate),
            *(
                "" if rate is None else wording.percent(rate)
                for rate in (rates.strict_rate, rates.address_rate)
            ),
            *(f"{count:,}" for count in (rates.matched, rates.eligible, rates.excluded)),
            Text(standing, STANDING_STYLES.get(standing, "")),
        )
    say()
    show(table)
    say(FORMULA)
    say()
    say(wording.verdict(report), "bold green" if report.passed else "bold red")


def print_causes(report: Report) -> None:
    """The largest causes of the judged comparisons."""
    judged = {name: result for name, result in report.results.items() if result.gating}
    for name, result in judged.items():
        say()
        say(f"{result.comparison.title} ({name}): {wording.shortfall(result, report.settings)}", "bold")
        for records, text in _cause_lines(result.causes):
            say_beside(f"{records:>9}  ", text)
    if any(result.causes for result in judged.values()):
        say()
        say(f"{KEY} {wording.AT_BEST}")


def _cause_lines(causes: Sequence[Cause]) -> Iterator[tuple[str, str]]:
    if causes:
        yield "Records", "Largest causes"
    for cause in causes[:CAUSES_SHOWN]:
        yield f"{cause.records:,}", cause.title
        for best in cause.suggestions[:1]:
            yield "", f"  {wording.confidence(best.confident)}: {best.text}"
    if rest := causes[CAUSES_SHOWN:]:
        yield f"{sum(cause.records for cause in rest):,}", f"in {wording.counted(len(rest), 'more cause')}"
