"""A validation's report.xlsx: whether the data is ready, what could not be checked, and the findings."""

from importlib.metadata import version
from typing import BinaryIO

import pandas as pd
from openpyxl import Workbook

from fileio.writers.xlsx import COUNT, GRAY, GREEN, NAVY, RED, Page, add_sheets, calibri, new_workbook
from gistools.database.reader import DatabaseReading
from gistools.database.standard import CRITICAL
from gistools.validate.checks import CHECKS
from gistools.validate.run import Validation
from gistools.validate.summary import KIND, counts, tolerances_used, verdict
from matching.core.messages import counted

TITLE = "GIS validation"
MOST_LISTED = 500  # findings of a check in a layer; findings.csv has them all
MOST_GROUPS = 1_000
HEADERS = {
    "title": "Problem",
    "check": "Check",
    "severity": "Severity",
    "code": "Code",
    "layer": "Layer",
    "subject": "Subject",
    "findings": "Findings",
    "feature": "Feature",
    "message": "Message",
    "other_feature": "Other feature",
}


def write_findings_workbook(file: BinaryIO, validation: Validation, database: DatabaseReading) -> None:
    findings = validation.findings
    groups = counts(validation, (*KIND, "subject"))
    groups = groups.sort_values(["severity", "findings"], ascending=[True, False], kind="stable")
    listed = findings.groupby(list(KIND), observed=True).head(MOST_LISTED)
    listed = listed.sort_values("severity", key=lambda column: column != CRITICAL, kind="stable")
    with new_workbook(file) as workbook:
        workbook.properties.title = TITLE
        page = _front_page(workbook, validation, database)
        if len(listed) < len(findings) or len(groups) > MOST_GROUPS:
            page.text(
                f"The sheet “By subject” lists up to {MOST_GROUPS:,} groups of findings, and the sheet "
                f"“Findings” lists up to {MOST_LISTED} findings for each check in each layer. "
                "The file findings.csv has every finding.",
                font=calibri(GRAY),
            )
        _add_counts(page, validation)
        _add_limits(page, validation, database)
        groups = groups.head(MOST_GROUPS)
        about = groups[["check", "subject", "layer"]].itertuples(index=False)
        titles = [CHECKS[name].item_title(subject, layer) for name, subject, layer in about]
        widest = {"Problem": 70, "Feature": 64, "Other feature": 64, "Message": 70}
        add_sheets(workbook, "By subject", _headed(groups, titles), {"Findings": COUNT}, widest=widest)
        titles = [CHECKS[name].title for name in listed["check"]]
        add_sheets(workbook, "Findings", _headed(listed.drop(columns="subject"), titles), widest=widest)


def _headed(frame: pd.DataFrame, titles: list[str]) -> pd.DataFrame:
    frame = frame.assign(title=titles)
    shown = [name for name in HEADERS if name in frame and (name != "code" or (frame[name] != "").any())]
    return frame[shown].astype({name: "str" for name in shown if name != "findings"}).rename(columns=HEADERS)


def _named(check: str) -> str:
    return f"{CHECKS[check].title} ({check})"


def _front_page(workbook: Workbook, validation: Validation, database: DatabaseReading) -> Page:
    page = Page(workbook, "Summary")
    page.text(verdict(validation), font=calibri(GREEN if validation.ready else RED, 15, bold=True))
    page.text(f"{database.file} was validated against the {validation.standard.title}.")
    page.text(
        "Critical findings must be fixed before the data is submitted. Warnings do not block submission. "
        f"This report was made by msagsync {version('msagsync')}, as of {database.gis.today.isoformat()}.",
        font=calibri(GRAY),
    )
    return page


def _add_counts(page: Page, validation: Validation) -> None:
    kinds = counts(validation)
    if len(kinds):
        page.heading("Findings by check and layer")
    for name, own in kinds.groupby("check", sort=False):
        check, is_critical = CHECKS[str(name)], (own["severity"] == CRITICAL).any()
        page.append(lines=0.3)
        heading = f"{_named(check.name)}: {counted(own['findings'].sum(), 'finding')}"
        page.text(heading, font=calibri(RED if is_critical else NAVY, bold=True))
        page.text(check.meaning, "What it means")
        page.text(check.fix, "How to fix it")
        for _, severity, code, layer, count in own.itertuples(index=False):
            words = counted(count, "critical finding" if severity == CRITICAL else "warning")
            page.text(words + (f", code {code}" if code else ""), layer or "The database")


def _add_limits(page: Page, validation: Validation, database: DatabaseReading) -> None:
    """Add the sections that tell a reader what the verdict does and does not cover."""
    standard, found = validation.standard, set(validation.findings["check"].unique())
    if validation.not_run:
        page.heading("Checks that could not run, or ran only in part")
    for name, reasons in validation.not_run.items():
        what = "ran only in part" if name in found else "could not run"
        page.text(f"The check “{CHECKS[name].title}” ({name}) {what}. {' '.join(reasons)}")
    if passed := [
        name for name in CHECKS if name in standard.rules and name not in {*found, *validation.not_run}
    ]:
        page.heading("Checks that found nothing")
        page.text(", ".join(map(_named, passed)))
    page.heading("Exceptions marked in the data")
    for each in validation.exceptions:
        what = counted(each.count, "finding" if each.check else "feature")
        of_check = f" of {_named(each.check)}" if each.check else ""
        were = "was" if each.count == 1 else "were"
        page.text(f"{what}{of_check} {were} left out because of {each.mark}.", each.layer)
    if not validation.exceptions:
        page.text("No features or findings were left out.")
    if database.notices:
        page.heading("Notices")
    for notice in database.notices:
        page.text(notice)
    page.heading("Layers read")
    for role, layer in database.gis.layers.items():
        page.text(f"{counted(len(layer), 'feature')}, read as the {role} layer", layer.name)
    if database.unused:
        page.text(", ".join(database.unused), "Layers not used")
    page.text(database.sha256, "SHA-256 of the input")
    if tolerances := tolerances_used(standard):
        page.heading("Tolerances")
    for tolerance, value in tolerances.items():
        page.text(f"{value:g} {tolerance.unit}. {tolerance.meaning}", tolerance.name)
