"""Writes the files of the MSAG from the GIS, for both the command and the web service."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from fileio.columns.synonyms import key
from fileio.errors import CannotWrite
from fileio.readers import Source
from fileio.writers.csv_file import csv_chunks
from fileio.writers.folder import replace_files
from fileio.writers.nena import nena_file, nena_record
from fileio.writers.request_labels import FUNCTIONS, NOTICE, SHEET, asked_headers, nena_request_file
from fileio.writers.xlsx import xlsx_chunks
from gistools.geomsag.build import GeoMsag
from gistools.geomsag.conflicts import TWO_ESNS
from gistools.geomsag.provider_changes import Changes
from matching.core.messages import Notice, counted
from matching.overlay.edits import DELETE, INSERT
from matching.standardize.split_words import plain

ENDINGS = (".csv", ".xlsx", ".txt")  # the last is NENA 2.1
HEADERS = {
    "pre_dir": "Prefix directional",
    "street": "Street name",
    "street_type": "Street type",
    "post_dir": "Post directional",
    "number_prefix": "Number prefix",
    "low": "Low",
    "high": "High",
    "parity": "Odd/even",
    "community": "Community",
    "esn": "ESN",
}


def file_names(name: str) -> dict[str, str]:
    """The name of every file that may be written, given the name of the MSAG file."""
    path = Path(name)
    lists = {part: f"{path.stem}.{part}.csv" for part in ("conflicts", "skipped", "stranded")}
    return {"changes": f"{path.stem}.changes{path.suffix}", **lists, "msag": name}


def write_geomsag(path: Path, made: GeoMsag, sources: Sequence[Source], today: date) -> list[str]:
    """Write the MSAG and the lists that go with it, either all or none. Returns the file names."""
    names, ending = file_names(path.name), path.suffix.lower()
    files: dict[str, Iterable[bytes]] = {}
    if made.changes:
        headers = next(source.columns for source in sources if source.dataset == "msag")
        files["changes"] = _changes(made.changes, headers, ending, today)
    lists = {"stranded": made.dropped, "conflicts": made.conflicts, "skipped": made.skipped}
    files |= {part: csv_chunks(table) for part, table in lists.items() if table is not None}
    if ending == ".txt":
        records = list(_nena_records(made.rows.assign(action=INSERT), "", today))
        files["msag"] = [nena_file("msag", records, "MSAG MADE FROM ROAD CENTERLINES", "", 1, today)]
    else:
        files["msag"] = _table(made.rows.rename(columns=HEADERS), "MSAG", ending)
    writers = {names[part]: partial(_write, content) for part, content in files.items()}
    replace_files(path.parent, writers, [name for name in names.values() if name not in writers])
    return [path.name, *list(writers)[:-1]]


def _write(content: Iterable[bytes], file: BinaryIO) -> None:
    file.writelines(content)


def _table(table: pd.DataFrame, title: str, ending: str) -> Iterator[bytes]:
    return csv_chunks(table) if ending == ".csv" else xlsx_chunks(title, table)


def _changes(changes: Changes, headers: Mapping[str, str], ending: str, today: date) -> Iterable[bytes]:
    rows = changes.rows
    if ending == ".txt":
        return [nena_request_file("msag", list(_nena_records(rows, "REQUEST", today)), 1, today)]
    headers = asked_headers(dict(headers))
    headers |= {name: header for name, header in HEADERS.items() if name in rows and name not in headers}
    columns = [
        ("Action", rows["action"].str.capitalize()),
        ("Function code", rows["action"].map(FUNCTIONS).astype("str")),
        *((header, rows[name]) for name, header in headers.items()),
        ("Row in file", rows["row"]),
        ("Reason", rows["reason"]),
        ("Notice", pd.Series(NOTICE, rows.index, dtype="str")),
    ]
    names, values = zip(*columns, strict=True)
    return _table(pd.concat(values, axis=1).set_axis(list(names), axis=1), SHEET, ending)


def _nena_records(rows: pd.DataFrame, remark: str, today: date) -> Iterator[str]:
    """The rows as NENA records. A row that does not fit is an error, since omitting it drops addresses."""
    for values in zip(*(column.tolist() for _, column in rows.items()), strict=True):
        row = {
            name: value if value.isascii() else plain(value)  # accents never tell two streets apart
            for name, value in zip(rows.columns, values, strict=True)
        }
        record, problems = nena_record("msag", FUNCTIONS[row["action"]], row, remark, today)
        for problem in problems:
            if problem.is_vital:
                raise CannotWrite(
                    f"{problem.field} “{problem.value}” in the row for {row['street']} {row['low']} to "
                    f"{row['high']} does not fit the NENA 2.1 format, where {problem.rule}. Correct the "
                    "value, or write a .csv or .xlsx file instead."
                )
        yield record


def figures(made: GeoMsag) -> list[str]:
    """A summary of the result, as sentences."""
    two_esns = int((made.conflicts["conflict"] == TWO_ESNS).sum())
    of_gis = int((made.skipped["dataset"] == "centerlines").sum())
    lines = [
        f"The MSAG from the GIS has {counted(len(made.rows), 'row')}, made from "
        f"{counted(made.sides, 'centerline side')}.",
        f"Conflicts: {counted(two_esns, 'range has', 'ranges have')} two ESNs in one community, and "
        f"{counted(len(made.conflicts) - two_esns, 'range is', 'ranges are')} in two communities.",
        f"Skipped: {counted(made.faulty, 'centerline side has', 'centerline sides have')} an error, and "
        f"{counted(of_gis - made.faulty, 'side is', 'sides are')} excluded.",
    ]
    if changes := made.changes:
        asked = " and ".join(counted(changes.count(action), action) for action in (DELETE, INSERT))
        lines.append(
            f"Changes to the provider's MSAG: {asked}. Unchanged: "
            f"{counted(changes.kept, 'row agrees', 'rows agree')} with the centerlines, and "
            f"{counted(len(changes.skipped), 'row is', 'rows are')} excluded or unreadable."
        )
    if made.dropped is not None:
        which = (
            "no longer be in the MSAG after these changes" if changes else ("not be in the MSAG from the GIS")
        )
        lines.append(f"{counted(len(made.dropped), 'telephone number')} would {which}.")
    return lines


def column_notices(sources: Sequence[Source]) -> list[Notice]:
    flags = [
        header
        for source in sources
        if source.dataset == "centerlines"
        for header in source.unused
        if key(header).startswith("geomsag")
    ]
    said = Notice(
        "fields_unused",
        f"{' and '.join(flags)} had no effect. The MSAG from the GIS uses every centerline side that the "
        "comparisons count.",
    )
    return [said] if flags else []
