"""The edits of a correction. Each selects records by their content and sets new values."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from matching.core.comparisons import DATASET_NAMES
from matching.core.datasets import Dataset
from matching.core.identity import as_key, given_text
from matching.core.parity import PARITIES
from matching.core.tables import GIS_SCOPE
from matching.core.text_arrays import Ints, listed, texts
from matching.standardize.numbers import parse_number
from matching.standardize.street_parser import street_key

CHANGE, INSERT, DELETE = "change", "insert", "delete"
MOVE = "move"  # as a value: the point is to be put in its right place, which only the GIS editor can do

A_FEW_STREETS = 10_000  # records
_PLACE = ("street", "community", "esn")
_RANGE = ("low", "high", "parity")
SELECTORS = {
    "ali": (*_PLACE, "number", "tn"),
    "msag": (*_PLACE, *_RANGE),
    "centerlines": (*_PLACE, *_RANGE, "id", "side"),
    "points": (*_PLACE, "number", "id"),
}
VALUES = {
    "ali": (*_PLACE, "number", "number_suffix"),
    "msag": (*_PLACE, *_RANGE),
    "centerlines": (*_PLACE, *_RANGE, *GIS_SCOPE),
    "points": (*_PLACE, "number", "number_suffix", MOVE, *GIS_SCOPE),
}
LABELS = {"esn": "ESN", "number_suffix": "suffix", "tn": "telephone number", "parity": "odd/even"}


@dataclass(frozen=True)
class Edit:
    """`where` selects the records that agree with any one entry in all of that entry's fields.

    It is read against the data as imported, so edits can be undone in any order.
    """

    dataset: str
    action: str = CHANGE
    where: list[dict[str, str]] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)

    @property
    def renames(self) -> bool:
        return self.action == CHANGE and "street" in self.values


def edit_problems(edit: Edit, datasets: Mapping[str, Any]) -> Iterator[str]:
    """What is wrong with an edit that someone typed."""
    if edit.dataset not in datasets:
        yield f"The dataset must be one of {', '.join(datasets)}."
        return
    name = DATASET_NAMES[edit.dataset]
    if edit.action not in (CHANGE, INSERT, DELETE):
        yield "The action must be change, insert or delete."
    if (edit.action == INSERT) == bool(edit.where) or not all(edit.where):
        yield "A change or a deletion must say which records it applies to, and an insertion must not."
    if (edit.action == DELETE) == bool(edit.values):
        yield "A change or an insertion needs at least one new value, and a deletion must have none."
    for given, allowed in (*((entry, SELECTORS) for entry in edit.where), (edit.values, VALUES)):
        if unknown := given.keys() - allowed[edit.dataset]:
            yield (
                f"“{min(unknown)}” is not a field of the {name}. Use one of these: "
                f"{', '.join(allowed[edit.dataset])}."
            )
    needed = ("street", "low", "high") if "low" in VALUES[edit.dataset] else ("street", "number")
    if edit.action == INSERT and not all(map(edit.values.get, needed)):
        yield f"A new record in the {name} needs these fields: {', '.join(needed)}."
    yield from _value_errors(edit.values)


def _value_errors(values: dict[str, str]) -> Iterator[str]:
    if "street" in values and not street_key(values["street"]):
        yield "Enter a street name."
    for name in ("number", "low", "high"):
        if name in values and parse_number(values[name]) is None:
            yield f"“{values[name]}” is not a house number."
    if values.get("parity") and values["parity"].upper() not in PARITIES:
        yield "The odd/even value must be O, E or B."


def select(dataset: Dataset, edit: Edit) -> Ints:
    """The records that an edit applies to. Only an edit that restores a feature selects inactive records."""
    by_fields: dict[tuple[str, ...], set[tuple[str, ...]]] = defaultdict(set)
    for entry in edit.where:
        fields = tuple(sorted(entry))
        by_fields[fields].add(tuple(as_key(name, entry[name]) for name in fields))
    found: set[int] = set()
    for fields, wanted in by_fields.items():
        index = _index(dataset, fields, wanted)
        found.update(row for keys in wanted for row in index.get(keys, ()))
    rows = np.array(sorted(found), np.int64)
    return rows if edit.values.keys() & GIS_SCOPE else rows[dataset.present[rows]]


def _index(
    dataset: Dataset, fields: tuple[str, ...], wanted: set[tuple[str, ...]]
) -> dict[tuple[str, ...], list[int]]:
    """Rows by their content. A small dataset is indexed once; a large one indexes only the likely rows."""
    if ("says", fields) in dataset.memo:
        return dataset.memo["says", fields]  # type: ignore[no-any-return]
    likely, small = np.ones(len(dataset.records), bool), len(dataset.records) <= A_FEW_STREETS
    for at, name in enumerate(fields):
        if name in _PLACE and not small:
            likely &= dataset.with_keys(f"{name}_key", {keys[at] for keys in wanted})
    rows = np.flatnonzero(likely)
    columns = (
        [as_key(name, text) for text in listed(given_text(dataset.records, name, rows))] for name in fields
    )
    index: dict[tuple[str, ...], list[int]] = {}
    for row, keys in zip(rows.tolist(), zip(*columns, strict=True), strict=True):
        index.setdefault(keys, []).append(row)
    if small:
        dataset.memo["says", fields] = index
    return index


def edit_streets(edit: Edit, datasets: Mapping[str, Dataset]) -> set[str]:
    """The keys of the streets that an edit can affect."""
    streets = {street_key(entry["street"]) for entry in (*edit.where, edit.values) if "street" in entry}
    if edit.dataset in datasets and not all("street" in entry for entry in edit.where):
        dataset = datasets[edit.dataset]
        streets.update(listed(texts(dataset.records, "street_key")[select(dataset, edit)].unique()))
    return streets


def describe_edit(edit: Edit) -> str:
    name = DATASET_NAMES[edit.dataset]
    values = "move the point" if MOVE in edit.values else _in_words(edit.values)
    which = _in_words(edit.where[0]) if edit.where else ""
    if len(edit.where) > 1:
        which += f" and {len(edit.where) - 1:,} more"
    if edit.action == INSERT:
        return f"Add to the {name}: {values}"
    return (
        f"Delete from the {name}: {which}" if edit.action == DELETE else f"In the {name}, {which} → {values}"
    )


def _in_words(fields: dict[str, str]) -> str:
    order = ["id", "side", "tn", "number", "street", "low", "high", "parity", "community", "esn"]
    names = sorted(fields, key=lambda name: order.index(name) if name in order else len(order))
    return ", ".join(
        fields[name]
        if name in ("id", "street", "community") and fields[name]
        else f"{LABELS.get(name, name)} {fields[name] or '(blank)'}"
        for name in names
    )
