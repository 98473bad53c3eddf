"""report.xlsx of a validation: ready or not, what was found, what could not be checked, and the findings."""

from importlib.metadata import version
from typing import BinaryIO

import pandas as pd
from openpyxl import Workbook

from fileio.writers.xlsx import COUNT, GREEN, GREY, NAVY, RED, Page, add_sheets, calibri, new_workbook
from gistools.database.reader import DatabaseReading
from gistools.database.standard import CRITICAL
from gistools.validate.checks import CHECKS
from gistools.validate.run import Validation
from gistools.validate.summary import KIND, counts, tolerances_used, verdict

TITLE = "GIS validation"
MOST_LISTED = 500  # findings of a check in a layer; findings.csv has them all
MOST_GROUPS = 1_000
HEADERS = {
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
                f"The other sheets list the {MOST_GROUPS:,} largest subjects, and up to {MOST_LISTED} "
                "findings of each check in each layer. findings.csv has every finding.",
                font=calibri(GREY),
            )
        _add_counts(page, validation)
        _add_limits(page, validation, database)
        add_sheets(workbook, "By subject", _headed(groups.head(MOST_GROUPS)), {"Findings": COUNT})
        widest = {"Feature": 64, "Other feature": 64, "Message": 70}
        add_sheets(workbook, "Findings", _headed(listed.drop(columns="subject")), widest=widest)


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    shown = [name for name in HEADERS if name in frame and (name != "code" or (frame[name] != "").any())]
    return frame[shown].astype({name: "str" for name in shown if name != "findings"}).rename(columns=HEADERS)


def _front_page(workbook: Workbook, validation: Validation, database: DatabaseReading) -> Page:
    page = Page(workbook, "Summary")
    page.text(verdict(validation), font=calibri(GREEN if validation.ready else RED, 15, bold=True))
    page.text(f"{TITLE} of {database.file} against the {validation.standard.title}.")
    made = f"As of {database.gis.today.isoformat()}. Made by msagsync {version('msagsync')}."
    page.text(f"A critical finding blocks submission; a warning does not. {made}", font=calibri(GREY))
    return page


def _add_counts(page: Page, validation: Validation) -> None:
    kinds = counts(validation)
    if len(kinds):
        page.heading("Findings by check and layer")
    for name, own in kinds.groupby("check", sort=False):
        check, is_critical = CHECKS[str(name)], (own["severity"] == CRITICAL).any()
        page.append(lines=0.3)
        page.text(f"{name}: {own['findings'].sum():,}", font=calibri(RED if is_critical else NAVY, bold=True))
        page.text(check.meaning, "Meaning")
        page.text(check.fix, "Fix")
        for _, severity, code, layer, count in own.itertuples(index=False):
            words = f"{count:,} {severity}{'s' * (count > 1 and severity != CRITICAL)}"
            page.text(words + (f", code {code}" if code else ""), layer or "The database")


def _add_limits(page: Page, validation: Validation, database: DatabaseReading) -> None:
    """All that a reader needs in order to know how far the verdict goes."""
    standard, found = validation.standard, set(validation.findings["check"].unique())
    if validation.not_run:
        page.heading("Checks that could not run, or not in full")
    for name, reasons in validation.not_run.items():
        page.text(" ".join(["Ran in part."] * (name in found) + reasons), name)
    if passed := [
        name for name in CHECKS if name in standard.rules and name not in {*found, *validation.not_run}
    ]:
        page.heading("Checks that found nothing")
        page.text(", ".join(passed))
    page.heading("Exceptions honoured")
    for each in validation.honoured:
        what = f"Findings of {each.check} excused" if each.check else "Features left out"
        page.text(f"{what} by {each.mark}: {each.count:,}", each.layer)
    if not validation.honoured:
        page.text("None.")
    if database.notices:
        page.heading("Notices")
    for notice in database.notices:
        page.text(notice)
    page.heading("Layers read")
    for role, layer in database.gis.layers.items():
        page.text(f"{len(layer):,} feature{'s' * (len(layer) != 1)}, read as {role}", layer.name)
    if database.unused:
        page.text(", ".join(database.unused), "Not used")
    page.text(database.sha256, "SHA-256")
    if tolerances := tolerances_used(standard):
        page.heading("Tolerances")
    for tolerance, value in tolerances.items():
        page.text(f"{value:g} {tolerance.unit}. {tolerance.meaning}", tolerance.name)
