"""What edits do to the rows of a canonical table. Projected rates and exports both come from this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

from matching.core.datasets import Dataset
from matching.core.identity import given_text
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import Ints, ints, listed, replaced, texts
from matching.overlay.edits import DELETE, INSERT, MOVE, Edit, select
from matching.standardize.addresses import split_address
from matching.standardize.name_fields import lay_out, legacy_fields
from matching.standardize.numbers import HouseNumber, parse_number
from matching.standardize.street_parser import parse_street
from matching.standardize.streets import spaced

SIDE_COLUMNS = {"low": "from", "high": "to", "parity": "parity", "community": "community", "esn": "esn"}


@dataclass
class Change:
    """What happens to one row. `values` has only the canonical fields that end up different."""

    action: str
    feature: int | None  # the row's position in the table, or None for a new row
    values: dict[str, str] = field(default_factory=dict)
    edits: list[int] = field(default_factory=list)  # the keys of the edits that made this change


def features_of(changes: list[Change]) -> list[int]:
    return [change.feature for change in changes if change.feature is not None]


def find_changes(dataset: Dataset, table: pd.DataFrame, edits: Mapping[int, Edit]) -> list[Change]:
    """Turn edits into row changes. Later edits win, and an edit that the table already has is skipped."""
    columns = frozenset(table.columns)
    changes: dict[int, Change] = {}
    added: dict[tuple[tuple[str, str], ...], Change] = {}
    selected = {key: select(dataset, edit).tolist() for key, edit in edits.items() if edit.action != INSERT}
    deleted = {row for key, rows in selected.items() if edits[key].action == DELETE for row in rows}
    given = _given(dataset, sorted({row for rows in selected.values() for row in rows}))

    def exists(*inserts: Edit) -> bool:
        where = [_without_blanks(edit.values) for edit in inserts]
        return bool(set(select(dataset, Edit(dataset.name, where=where)).tolist()) - deleted)

    # Search for all inserts at once, since a street's missing points come in hundreds and seldom exist yet.
    some_exist = exists(*(edit for edit in edits.values() if edit.action == INSERT))
    for key, edit in edits.items():
        if edit.action == INSERT:
            if not (some_exist and exists(edit)):
                values = _new_row(dataset.name, edit.values, columns)
                added.setdefault(tuple(sorted(values.items())), Change(INSERT, None, values)).edits.append(
                    key
                )
            continue
        for feature, side, number, street in map(given.__getitem__, selected[key]):
            change = changes.setdefault(feature, Change(edit.action, feature))
            change.action = DELETE if DELETE in (edit.action, change.action) else change.action
            change.values |= _fields(edit.values, columns, side, number)
            if "address" in table and edit.values.keys() & {"street", "number", "number_suffix"}:
                line = split_address(change.values.get("address") or table["address"].iloc[feature])
                new_number = _number(edit.values, line.number or number)
                change.values["address"] = spaced(
                    new_number, edit.values.get("street", line.street or street), line.unit
                )
            change.edits += [key] if key not in change.edits else []
    return [*_real(list(changes.values()), table), *added.values()]


def _given(dataset: Dataset, rows: list[int]) -> dict[int, tuple[int, str, str, str]]:
    """Each row's feature, and the side of a range or else the number and street of an address."""
    names, taken = ("side",) if dataset.has_ranges else ("number", "street"), np.array(rows, np.int64)
    sides, numbers, streets = (
        listed(given_text(dataset.records, name, taken)) if rows and name in names else [""] * len(rows)
        for name in ("side", "number", "street")
    )
    features = ints(dataset.records, "feature")[taken].tolist()
    return dict(zip(rows, zip(features, sides, numbers, streets, strict=True), strict=True))


def _without_blanks(values: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in values.items() if value and name != "parity"}


def _real(changes: list[Change], table: pd.DataFrame) -> list[Change]:
    features = np.array([change.feature for change in changes], np.int64)
    for name in {name for change in changes for name in change.values} - {MOVE}:
        before = table[name].take(features).tolist() if name in table else [""] * len(changes)
        for change, old in zip(changes, before, strict=True):
            if change.values.get(name) == old:
                del change.values[name]
    return [change for change in changes if change.values or change.action == DELETE]


def _new_row(dataset: str, values: dict[str, str], columns: frozenset[str]) -> dict[str, str]:
    if dataset == "centerlines":
        zone = {name: values[name] for name in ("community", "esn") if name in values}
        fields = _fields(zone | {"low": "0", "high": "0", "parity": "Z"}, columns, "R", "")
        fields |= _fields(values, columns, "L", "")
    else:
        fields = _fields(values, columns, "", "")
    if "address" in columns:
        fields["address"] = spaced(_number(values, ""), values["street"])
    return {name: value for name, value in fields.items() if value}


def _fields(values: dict[str, str], columns: frozenset[str], side: str, number: str) -> dict[str, str]:
    """An edit's values, keyed by this table's columns. A value with no column is left out."""
    fields = {
        f"{SIDE_COLUMNS[name]}_{side.lower()}" if side and name in SIDE_COLUMNS else name: value
        for name, value in values.items()
    }
    if "street" in values:
        fields |= _street_fields(values["street"], columns)
    if values.keys() & {"number", "number_suffix"}:
        fields |= _number_fields(_number(values, number), columns)
    return {name: value for name, value in fields.items() if name in columns or name == MOVE}


def _number(values: dict[str, str], old: str) -> str:
    text = values.get("number", old)
    number = parse_number(text)
    return (
        str(number._replace(suffix=values["number_suffix"])) if number and "number_suffix" in values else text
    )


def _number_fields(text: str, columns: Collection[str]) -> dict[str, str]:
    number = parse_number(text)
    if number is None:
        return {}
    prefix, suffix = (
        (number.prefix if "number_prefix" in columns else ""),
        (number.suffix if "number_suffix" in columns else ""),
    )
    rest = HouseNumber(number.prefix.removeprefix(prefix), number.number, number.suffix.removeprefix(suffix))
    return {"number_prefix": prefix, "number": str(rest), "number_suffix": suffix}


@lru_cache(maxsize=1 << 12)  # a street's edits come by the hundred
def _street_fields(text: str, columns: frozenset[str]) -> dict[str, str]:
    """The values that put a street name in every set of name fields."""
    street, blank = parse_street(text), dict.fromkeys((*LEGACY_PARTS, "travel_dir"), "")
    ng911 = lay_out(dict(zip(NG911_PARTS, street.parts, strict=True)), "st_name", set(NG911_PARTS) - columns)
    return blank | legacy_fields(text, columns) | ng911 | {"full_name": str(street)}


def apply_changes(
    table: pd.DataFrame, changes: list[Change], features: Ints | None = None
) -> tuple[pd.DataFrame, Ints]:
    """Return the changed table, or just these features of it, and each row's old position (-1 if new)."""
    features = np.arange(len(table)) if features is None else features
    kept = features[
        ~np.isin(features, features_of([change for change in changes if change.action == DELETE]))
    ]
    added = [change for change in changes if change.action == INSERT]
    origin = np.append(kept, np.full(len(added), -1))
    changed = table.take(origin.clip(0)).reset_index(drop=True)
    places = [
        *(
            (int(kept.searchsorted(change.feature or 0)), change)
            for change in changes
            if change.action not in (INSERT, DELETE)
        ),
        *enumerate(added, len(kept)),
    ]
    named = {name for _, change in places for name in change.values}
    columns = {}
    for name in changed.columns.difference(["row", "geometry"]) if added else named - {MOVE}:
        cells = {
            at: change.values.get(name, "")
            for at, change in places
            if name in change.values or change.action == INSERT
        }
        columns[name] = replaced(texts(changed, name), cells)
    changed = changed.assign(**columns)
    changed.loc[origin < 0, "row"] = 0
    unplaced = [at for at, change in places if change.action == INSERT or MOVE in change.values]
    if unplaced and "geometry" in changed:
        changed.loc[unplaced, "geometry"] = None
    return changed, origin
