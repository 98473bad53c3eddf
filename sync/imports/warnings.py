"""Warns when a file looks out of date, incomplete or from another jurisdiction."""

import re

import pandas as pd

from fileio.readers import Source
from fileio.reports.wording import dataset_title
from matching.core.messages import counted
from matching.standardize.street_abbreviations import DIRECTIONS, TYPES
from sync.models import Jurisdiction
from sync.runs.datasets import load_table

FAR_SMALLER = 0.8  # of the last version's records
FEW_STREETS = 0.5  # of the streets of whichever version has fewer
NAME_COLUMNS = ("street", "st_name", "full_name", "address")


def warnings_for(jurisdiction: Jurisdiction, source: Source, table: pd.DataFrame) -> list[str]:
    last = jurisdiction.datasets.filter(kind=source.dataset).order_by("-number").first()
    if last is None:
        return []
    start = f"{dataset_title(source.dataset)}: {source.file}"
    warnings = []
    if source.sha256 == last.sha256:
        warnings.append(f"{start} is identical to version {last.number}. Is it last month's file?")
    if source.rows < FAR_SMALLER * last.rows:
        warnings.append(
            f"{start} has {counted(source.rows, 'record')}, far fewer than the {last.rows:,} in version "
            f"{last.number}. Is the file cut short or filtered, or does it contain only changes?"
        )
    now, before = _streets(table), _streets(load_table(last, NAME_COLUMNS))
    if len(now & before) < FEW_STREETS * min(len(now), len(before)):
        warnings.append(
            f"{start} shares only {len(now & before):,} of its {counted(len(now), 'street')} with version "
            f"{last.number}. Is the file from another jurisdiction, or is the wrong column being read as "
            "the street?"
        )
    return warnings


def _streets(table: pd.DataFrame) -> set[str]:
    """The street names without types or directions, which two files may split or spell differently."""
    columns = [column for column in NAME_COLUMNS if column in table and (table[column] != "").any()]
    if not columns:
        return set()
    names = pd.Series(table[columns[0]].unique()).astype("str")
    if columns[0] == "address":
        names = names.str.replace(r"^\S+\s+", "", regex=True).drop_duplicates()
    return set(map(_bare, names)) - {""}


def _bare(name: str) -> str:
    words = re.findall(r"\w+", name.upper())
    return " ".join([word for word in words if word not in TYPES and word not in DIRECTIONS] or words[:1])
