"""Prints what a command read and what it found."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from rich.table import Column, Table
from rich.text import Text

from fileio.readers import Source
from fileio.reports import wording
from matching.core.messages import counted
from matching.core.results import FORMULA, Cause, Report
from msagsync.console.terminal import plain, say, say_beside, show

# `check` uses this module too, and starts faster if the GIS tools are not imported.
if TYPE_CHECKING:
    from fileio.geodata.change_log import Journal
    from gistools.database.reader import DatabaseReading
    from gistools.validate.run import Validation

CAUSES_SHOWN = 5
FIELDS_SHOWN = 6
CONFIDENCE_KEY = (
    '"Confident" means that the evidence is clear. "Needs review" means that a person must check it first.'
)
RATE_KEY = '"Strict" counts only identical text as a match. "By address" counts each address once.'
RESULT_STYLES = {True: "green", False: "bold red"}  # by whether a required comparison passed


def print_sources(sources: Sequence[Source]) -> None:
    for source in sources:
        place = ", ".join(filter(None, [source.file, source.layer]))
        say(
            f"{wording.dataset_title(source.dataset)}: {place} ({counted(source.rows, 'record')})",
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
        rates, label = result.rates, wording.result_label(result)
        table.add_row(
            name,
            wording.percent(rates.rate),
            *(
                "" if rate is None else wording.percent(rate)
                for rate in (rates.strict_rate, rates.address_rate)
            ),
            *(f"{count:,}" for count in (rates.matched, rates.eligible, rates.excluded)),
            Text(label, RESULT_STYLES[result.passed] if result.gating else ""),
        )
    say()
    show(table)
    say(f"{FORMULA} {RATE_KEY}")
    say()
    say(wording.verdict(report), "bold green" if report.passed else "bold red")


def print_causes(report: Report) -> None:
    """Print the largest causes of each required comparison."""
    required = {name: result for name, result in report.results.items() if result.gating}
    for name, result in required.items():
        say()
        say(f"{result.comparison.title} ({name}): {wording.shortfall(result, report.settings)}", "bold")
        for records, text in _cause_lines(result.causes):
            say_beside(f"{records:>9}  " if records else " " * 13, text)
    if any(result.causes for result in required.values()):
        say()
        say(f"{CONFIDENCE_KEY} {wording.AT_BEST}")


def _cause_lines(causes: Sequence[Cause]) -> Iterator[tuple[str, str]]:
    if causes:
        yield "Records", "Largest causes"
    for cause in causes[:CAUSES_SHOWN]:
        yield f"{cause.records:,}", cause.title
        for best in cause.suggestions[:1]:
            yield "", f"{wording.confidence(best.confident)}: {best.text}"
    if rest := causes[CAUSES_SHOWN:]:
        yield f"{sum(cause.records for cause in rest):,}", f"in {counted(len(rest), 'more cause')}"


def print_validation(validation: "Validation", database: "DatabaseReading") -> None:
    from gistools.database.standard import CRITICAL
    from gistools.validate.checks import CHECKS
    from gistools.validate.summary import counts, verdict

    def named(check: str) -> str:
        return f"{CHECKS[check].title} ({check})"

    say(f"Validated {database.file} against the {validation.standard.title}", "bold")
    read = (f"{role}={layer.name} ({len(layer):,})" for role, layer in database.gis.layers.items())
    say_beside("  Layers    ", ", ".join(read))
    if database.unused:
        say_beside("  Not used  ", ", ".join(database.unused))
    print_notices(database.notices)
    if validation.not_run or validation.exceptions:
        say()
    in_part = validation.ran_in_part
    for name, reasons in validation.not_run.items():
        what = "ran only in part" if name in in_part else "could not run"
        say(f"The check “{CHECKS[name].title}” ({name}) {what}. {' '.join(reasons)}", "yellow")
    for each in validation.exceptions:
        what = counted(each.count, "finding" if each.check else "feature")
        what += f" of {named(each.check)}" if each.check else ""
        say(f"Left out {what} because of {each.mark} in {each.layer}.")
    kinds = counts(validation)
    if len(kinds):
        say()
    for check, own in kinds.groupby("check", sort=False):
        say(named(str(check)), "bold")
        for _, severity, code, layer, count in own.itertuples(index=False):
            what = counted(count, "critical finding" if severity == CRITICAL else "warning")
            what += f" in {layer}" * bool(layer) + f", code {code}" * bool(code)
            say(f"  {what}", "red" if severity == CRITICAL else "")
    say()
    say(verdict(validation), "bold green" if validation.ready else "bold red")


def print_journal(journal: "Journal") -> None:
    changes, findings = journal.changes, journal.findings
    _print_counts(changes, "step", "Changes")
    _print_counts(findings, "finding", "Count")
    say()
    made, found = counted(len(changes), "change"), counted(len(findings), "finding")
    say(f"In total: {made} and {found}.", "bold")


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
