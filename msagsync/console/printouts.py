"""What was read and what was found, on the terminal."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from rich.table import Column, Table
from rich.text import Text

from fileio.readers import Source
from fileio.reports import wording
from matching.core.results import FORMULA, Cause, Report
from msagsync.console.terminal import plain, say, say_beside, show

# `check` prints from here too, and starts faster without the GIS tools.
if TYPE_CHECKING:
    from fileio.geodata.journal import Journal
    from gistools.database.reader import DatabaseReading
    from gistools.validate.run import Validation

CAUSES_SHOWN = 5
FIELDS_SHOWN = 6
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
    """The largest causes of the required comparisons."""
    required = {name: result for name, result in report.results.items() if result.gating}
    for name, result in required.items():
        say()
        say(f"{result.comparison.title} ({name}): {wording.shortfall(result, report.settings)}", "bold")
        for records, text in _cause_lines(result.causes):
            say_beside(f"{records:>9}  ", text)
    if any(result.causes for result in required.values()):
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


def print_validation(validation: "Validation", database: "DatabaseReading") -> None:
    from gistools.database.standard import CRITICAL
    from gistools.validate.summary import counts, verdict

    say(f"{database.file} against the {validation.standard.title}", "bold")
    read = (f"{role}={layer.name} ({len(layer):,})" for role, layer in database.gis.layers.items())
    say_beside("  Layers    ", ", ".join(read))
    if database.unused:
        say_beside("  Not used  ", ", ".join(database.unused))
    print_notices(database.notices)
    say()
    in_part = validation.ran_in_part
    for name, reasons in validation.not_run.items():
        what = f"{name} ran in part" if name in in_part else f"Could not run {name}"
        say(f"{what}: {' '.join(reasons)}", "yellow")
    for each in validation.exceptions:
        say(f"Honoured {each.mark} in {each.layer}: {each.count:,} {each.check or 'left out'}")
    table = Table("Check", "Severity", "Code", "Layer", Column("Findings", justify="right"), box=None)
    for *words, count in counts(validation).itertuples(index=False):
        cells = (Text(plain(word)) for word in (*words, f"{count:,}"))
        table.add_row(*cells, style="red" if words[1] == CRITICAL else "")
    if table.row_count:
        say()
        show(table)
    say()
    say(verdict(validation), "bold green" if validation.ready else "bold red")


def print_journal(journal: "Journal") -> None:
    changes, findings = journal.changes, journal.findings
    _print_counts(changes, "step", "Changes")
    _print_counts(findings, "finding", "Count")
    say()
    say(f"{wording.counted(len(changes), 'change')}, {wording.counted(len(findings), 'finding')}.", "bold")


def _print_counts(rows: pd.DataFrame, by: str, counting: str) -> None:
    table = Table(
        Column(by.title(), no_wrap=True),
        Column("Layer", overflow="fold"),
        Column(counting, justify="right", no_wrap=True),
        Column("Fields", overflow="fold"),
        box=None,
    )
    for (what, layer), fields in rows.groupby([by, "layer"], sort=False)["field"]:
        names = [name for name in fields.unique() if name]
        more = f" and {len(names) - FIELDS_SHOWN} more" * (len(names) > FIELDS_SHOWN)
        cells = (str(what), str(layer), f"{len(fields):,}", ", ".join(names[:FIELDS_SHOWN]) + more)
        table.add_row(*(Text(plain(cell)) for cell in cells))
    if table.row_count:
        say()
        show(table)
