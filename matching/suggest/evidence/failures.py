"""Each distinct failure, with the record of the target that comes nearest to it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from matching.compare.outcomes import (
    BLOCK,
    EXCLUDED,
    NAMES,
    NUMBER,
    PARITY,
    RANGE,
    SIDE,
    SUFFIX,
    ZONE,
    Verdicts,
    match_keys,
)
from matching.core.datasets import STREET, Dataset, Keys, Search
from matching.core.text_arrays import Flags, Ints, group_codes, ints, listed, texts

SAYS = ("street", "community", "esn", "street_key", "community_key", "esn_key", "prefix", "suffix", "invalid")


class Near(NamedTuple):
    """The target record that best explains a failure."""

    street: str
    community: str
    esn: str
    community_key: str
    esn_key: str
    id: str
    side: str
    prefix: str
    suffix: str
    lower: int
    upper: int
    lanes: int


class Failure(NamedTuple):
    street: str
    community: str
    esn: str
    street_key: str
    community_key: str
    esn_key: str
    prefix: str
    suffix: str
    invalid: str
    outcome: str
    number: int
    records: int
    near: Near | None
    near_includes: bool
    unknown_community: bool  # no record of the target has this community
    unknown_esn: bool
    row: int  # of one of its records


class Failures(NamedTuple):
    distinct: list[Failure]
    keys: pd.DataFrame  # one row for each, with `lower` as the number that failed
    records: Ints  # the failing records of the source
    which: Ints  # the distinct failure of each of those


def gather(source: Dataset, target: Dataset, verdicts: Verdicts) -> Failures:
    records = np.flatnonzero(verdicts.outcome > EXCLUDED)
    failed = source.records[list(SAYS)].take(records)
    placed = verdicts.holder.copy()
    placed[list(verdicts.along)] = list(verdicts.along.values())
    columns = [column[records] for column in (verdicts.outcome, verdicts.number, placed)]
    if source.name == "ali":  # the telephones at one address fail alike, but each feature has its own place
        which, firsts = group_codes(*(texts(failed, name) for name in SAYS), *columns)
    else:
        which = firsts = np.arange(len(records))
    outcome, number, placed = (column[firsts] for column in columns)
    keys = failed.take(firsts).assign(lower=number).reset_index(drop=True)
    zone = source.zone_shared_with(target)

    near, near_includes = _find_near(keys, outcome, target, zone)
    near = np.where(np.isin(outcome, (BLOCK, SIDE)), placed, near)
    distinct = map(
        Failure,
        *(listed(texts(keys, name)) for name in SAYS),
        [NAMES[code] for code in outcome.tolist()],
        number.tolist(),
        np.bincount(which).tolist(),
        _describe(target, near),
        near_includes.tolist(),
        *(((part in zone) & ~target.has(keys, (part,))).tolist() for part in ("community_key", "esn_key")),
        records[firsts].tolist(),
    )
    return Failures(list(distinct), keys, records, which)


def _on_either_side(dataset: Dataset, keys: pd.DataFrame, by: Keys) -> Ints:
    return dataset.holder(keys, by, either_side=True)


def _find_near(keys: pd.DataFrame, outcome: Ints, target: Dataset, zone: Keys) -> tuple[Ints, Flags]:
    in_zone = (*STREET, *zone)
    # A zone that differs in one part is likelier than one that differs in both.
    nearby_zones = [(*STREET, part) for part in zone if len(zone) > 1] + [STREET]
    searches: dict[tuple[int, ...], list[Search]] = {
        (ZONE,): [
            (search, by) for search in (Dataset.holder, Dataset.nearest, Dataset.first) for by in nearby_zones
        ],
        (RANGE, NUMBER): [(Dataset.nearest, in_zone), (Dataset.first, in_zone)],
        (PARITY,): [(_on_either_side, in_zone)],
        (SUFFIX,): [(Dataset.holder, in_zone)],
    }
    near, includes = np.full(len(keys), -1), np.zeros(len(keys), bool)
    for outcomes, steps in searches.items():
        rows = np.flatnonzero(np.isin(outcome, outcomes))
        near[rows], how = target.seek(keys.take(rows), *steps)
        includes[rows] = np.array([search is Dataset.holder for search, _ in steps] + [False])[how]
    # Of several points at one number, the one with no suffix is the likeliest to be meant.
    rows = np.flatnonzero(outcome == SUFFIX)
    bare = target.holder(keys.take(rows).drop(columns="suffix"), match_keys(target, zone))
    near[rows] = np.where(bare < 0, near[rows], bare)
    return near, includes


def _describe(target: Dataset, near: Ints) -> list[Near | None]:
    used, which = np.unique(near, return_inverse=True)
    rows = target.records.take(used[used >= 0])
    columns = {name: listed(texts(rows, name)) for name in Near._fields[:-3] if name != "id"}
    columns["id"] = record_ids(rows).tolist()
    numbers = (ints(rows, name).tolist() for name in Near._fields[-3:])
    described = [None] * int((used < 0).sum()) + list(
        map(Near, *(columns[name] for name in Near._fields[:-3]), *numbers)
    )
    return [described[at] for at in which.tolist()]


NOT_IN_A_FILE = "row 0"  # the id of an MSAG row that is only proposed


def record_ids(records: pd.DataFrame) -> "pd.Series[str]":
    """Each record's id, or its row number in the file if it has no id."""
    if "id" not in records:
        return "row " + records["row"].astype("str")
    ids = records["id"].astype("str")
    blank = ids == ""
    return ids.mask(blank, "row " + records["row"][blank].astype("str")) if blank.any() else ids
