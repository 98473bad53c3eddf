"""How many items each value of each filter would give, with the other filters as they are.

They are counted in memory: the database takes a second to group 100,000 items so many ways.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from django.contrib.auth.models import User

from matching.core.text_arrays import Flags, Ints
from matching.standardize.zones import esn_key
from review.models import Item
from review.queue.filters import (
    COMPARISON_TITLES,
    ME,
    NOBODY,
    OUTCOME_TITLES,
    SEVERITY_TITLES,
    items_of,
    with_carriers,
)
from sync.models import Run
from sync.runs.result_filters import BLANK
from sync.runs.stored_results import RUNS_KEPT_READY

NAMES = (
    *("comparison", "status", "outcome", "severity", "confident", "new", "assignee"),
    *("community", "esn", "carrier"),
)
# The filters whose values change only with the run or its validation, and their fields.
FIXED = {name: name for name in ("comparison", "outcome", "severity", "community", "esn")} | {"new": "is_new"}
TITLES = {
    "comparison": COMPARISON_TITLES,
    "status": dict(Item.Status.choices),
    "outcome": OUTCOME_TITLES,
    "severity": SEVERITY_TITLES,
    "confident": {"true": "Confident", "false": "Needs review"},
    "new": {"true": "New in this run", "false": "Seen before"},
}

# A filter's values, indexed by the place of their item. An item may have several carriers, or none.
Columns = dict[str, "pd.Series[Any]"]


@dataclass(frozen=True)
class Option:
    value: str
    title: str
    items: int
    chosen: bool


def facets(run: Run | None, filters: Mapping[str, str], user: User) -> dict[str, list[Option]]:
    """Count the items for each value of each filter. A chosen value is listed even if it has none."""
    if run is None:
        return {name: [] for name in NAMES}
    chosen = dict(filters)
    if name := chosen.get("assignee"):
        chosen["assignee"] = user.username if name == ME else name.lower()
    if chosen.get("esn", BLANK) != BLANK:
        chosen["esn"] = _as_parameter(esn_key(chosen["esn"]))
    keys, ids, fixed = _fixed_columns(run, (run.key, run.validation_id))
    columns = fixed | _changing_columns(run, keys) | {"confident": _confident(run, ids)}
    selects = {name: _select(run, keys, columns, name, value) for name, value in chosen.items()}
    found = {}
    for name in NAMES:
        others = [flags for other, flags in selects.items() if other != name]
        kept = np.all([np.ones(len(keys), bool), *others], axis=0)
        counts = columns[name][kept[columns[name].index]].value_counts()
        found[name] = _options(name, {str(value): n for value, n in counts.items() if n}, chosen.get(name))
    return found


def _select(run: Run, keys: "pd.Index[str]", columns: Columns, name: str, value: str) -> Flags:
    flags = np.zeros(len(keys), bool)
    if name in columns:
        flags[columns[name].index[columns[name] == value]] = True
    else:
        flags[_by_place(keys, items_of(run, {name: value}).order_by().values_list("key", "pk")).index] = True
    return flags


def _by_place(keys: "pd.Index[str]", pairs: Iterable[tuple[str, Any]]) -> "pd.Series[Any]":
    """Each item's value, at its place among the keys. A new run may have replaced some items meanwhile."""
    rows = list(pairs)
    places = keys.get_indexer(pd.Index([key for key, _ in rows], dtype=object))
    return pd.Series([value for _, value in rows], places, dtype=object)[places >= 0]


def _as_parameter(cell: str | bool) -> str:
    return str(cell).lower() if isinstance(cell, bool) else cell or BLANK


@lru_cache(maxsize=RUNS_KEPT_READY)
def _fixed_columns(run: Run, key: object) -> tuple["pd.Index[str]", Ints, Columns]:
    rows = run.items.order_by().values_list("key", "pk", *FIXED.values())
    items = pd.DataFrame(list(rows), columns=["key", "id", *FIXED], dtype=object)
    keys, columns = pd.Index(items["key"], dtype=object), {name: items[name] for name in FIXED}
    columns["esn"] = items["esn"].map({text: esn_key(text) for text in items["esn"].unique()})
    columns["severity"] = items["severity"][items["severity"] != ""]
    columns["carrier"] = _by_place(keys, set(with_carriers(run).values_list("cause", "carrier")))
    columns = {
        name: column.astype("category").map(_as_parameter).astype("category")
        for name, column in columns.items()
    }
    return keys, items["id"].to_numpy(np.int64), columns


def _confident(run: Run, ids: Ints) -> "pd.Series[Any]":
    """Read which items are Confident. Decisions change that, so it is not cached."""
    confident = run.items.order_by().filter(confident=True).values_list("pk", flat=True)
    codes = np.isin(ids, list(confident)).astype(np.int8)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(["false", "true"])))


def _changing_columns(run: Run, keys: "pd.Index[str]") -> Columns:
    touched = run.items.order_by().exclude(status=Item.Status.OPEN, assignee=None)
    rows = list(touched.values_list("key", "status", "assignee__username"))
    found = _by_place(keys, ((key, (status, name or NOBODY)) for key, status, name in rows))
    statuses, people = (np.full(len(keys), usual, object) for usual in (Item.Status.OPEN.value, NOBODY))
    statuses[found.index] = [status for status, _ in found]
    people[found.index] = [name for _, name in found]
    return {"status": pd.Series(statuses, dtype=object), "assignee": pd.Series(people, dtype=object)}


def _options(name: str, counts: dict[str, int], chosen: str | None) -> list[Option]:
    titles, counts = TITLES.get(name, {}), ({chosen: 0} if chosen else {}) | counts
    in_order = [value for value in titles if value in counts]
    in_order += sorted(counts.keys() - titles.keys(), key=lambda value: (-counts[value], value))
    return [Option(value, titles.get(value, value), counts[value], value == chosen) for value in in_order]
