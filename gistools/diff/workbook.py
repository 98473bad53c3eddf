"""differences.xlsx: the counts, then what changed, what was added and what was removed."""

from importlib.metadata import version
from typing import BinaryIO

import pandas as pd
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from fileio.writers.xlsx import GRAY, GREEN, NAVY, TITLE_LENGTH, Page, add_sheets, calibri, new_workbook
from gistools.diff.results import CHANGES, OF_PAIRS, Differences
from gistools.diff.wording import COUNTS, TITLES, counts, details, verdict

KINDS = {"gis": "GIS data", "msag": "MSAG", "ali": "ALI"}
MOST_CELLS = 150_000  # per sheet, since more are slow to write. The CSV has every difference
PRINTED = 12  # columns on a printed page; with more, the text would be too small to read
HEADERS = {
    "layer": "Layer",
    "record": "Record",
    "change": "Change",
    "field": "Field",
    "old": "Old value",
    "new": "New value",
    "feet": "Feet moved",
    "note": "Note",
    "id": "ID",
    "paired_by": "Paired by",
    "old_row": "Old row",
    "new_row": "New row",
}


def write_differences_workbook(file: BinaryIO, differences: Differences) -> None:
    with new_workbook(file) as workbook:
        workbook.properties.title = title = f"What changed in the {KINDS[differences.kind]}"
        page = _front_page(workbook, title, differences)
        for name, frame in _sheets(differences):
            most = MOST_CELLS // len(frame.columns)
            [sheet] = add_sheets(workbook, name, frame.head(most), {HEADERS["feet"]: "#,##0.0"})
            if len(frame.columns) > PRINTED:
                sheet.print_area = f"A1:{get_column_letter(PRINTED)}{min(len(frame), most) + 1}"
            if len(frame) > most:
                cut = f"This sheet has only the first {most:,} of {len(frame):,} rows."
                page.text(f"{cut} The file differences.csv lists every difference.", sheet.title)


def _front_page(workbook: Workbook, title: str, differences: Differences) -> Page:
    page = Page(workbook, "Summary")
    page.text(title, font=calibri(NAVY, 18, bold=True))
    page.text(verdict(differences), font=calibri(GREEN if differences.is_empty else NAVY, 13, bold=True))
    page.text(differences.old, "Old version")
    page.text(differences.new, "New version")
    page.heading("Features" if differences.kind == "gis" else "Rows")
    page.table(("", *COUNTS), [(layer.name, *counts(layer)) for layer in differences.layers])
    for layer in differences.layers:
        if summary := list(details(layer)):
            page.heading(layer.name)
        for label, text in summary:
            page.text(text, label)
    page.heading("Notices")
    for notice in differences.all_notices:
        page.text(notice)
    if differences.tolerance is not None:
        page.text(f"A feature counts as moved only if it moved more than {differences.tolerance:g} ft.")
    made = f"The order of rows is not compared. This workbook was made by msagsync {version('msagsync')}."
    page.text(made, font=calibri(GRAY))
    return page


def _sheets(differences: Differences) -> list[tuple[str, pd.DataFrame]]:
    is_gis, lines = differences.kind == "gis", differences.lines
    titles = {} if is_gis else TITLES
    changed = lines[lines["change"].isin(OF_PAIRS)]
    unused = [name for name in ("id", "note", "record") if (changed[name] == "").all()]
    unused += ["feet"] * bool(changed["feet"].isna().all()) + ["change"] * (not is_gis)
    unused += ["layer"] * (len(differences.layers) == 1) + ["paired_by"] * (differences.kind == "ali")
    changed = changed.assign(change=changed["change"].map(CHANGES), field=changed["field"].replace(titles))
    headers = {name: header for name, header in HEADERS.items() if name not in unused}
    if differences.kind == "ali" and "id" in headers:
        headers = {"id": TITLES["tn"]} | {name: header for name, header in headers.items() if name != "id"}
    sheets = [("Changed", changed[list(headers)].rename(columns=headers))]
    for layer in differences.layers:
        for change, records in (("added", layer.added), ("removed", layer.removed)):
            name = CHANGES[change] if len(differences.layers) == 1 else f"{CHANGES[change]}, {layer.name}"
            used = records.loc[:, (records != "").any()].astype("str").rename(columns=titles)
            rows = used.reset_index(names="Row in file", allow_duplicates=True)
            if is_gis:
                own = layer.lines["record"][layer.lines["change"] == change]
                rows.insert(0, HEADERS["record"], own.array, allow_duplicates=True)
            sheets.append((name[: TITLE_LENGTH - 2], rows))  # leaves room to number duplicate names
    return [(name, frame) for name, frame in sheets if len(frame)]
