"""Datasets that are standardized and indexed for searching by street, zone and house number."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from matching.core.comparisons import RANGE_DATASETS
from matching.core.exclusions import NO, NO_NUMBERS, add_exclusions
from matching.core.parity import BOTH
from matching.core.range_search import Groups, Intervals, number_at, position, split_lanes
from matching.core.records import KEY_COLUMNS, add_keys, flatten, street_spellings
from matching.core.settings import Settings
from matching.core.tables import Tables
from matching.core.text_arrays import (
    Flags,
    Ints,
    among,
    choose,
    constant,
    derive,
    distinct,
    filled,
    group_codes,
    ints,
    listed,
    share_categories,
    texts,
)

Keys = tuple[str, ...]
STREET: Keys = ("street_key",)
ZONE: Keys = ("community_key", "esn_key")
THREADS = 2
WORTH_NARROWING = 50_000  # records; below this, indexing them all is quicker than picking some


class IncludedRanges(NamedTuple):
    """The numbers that records include. A side marked not valid has one range for each address point."""

    record: Ints
    lower: Ints
    upper: Ints
    lanes: Ints

    def stretches(self, groups: Ints, wanted: Flags) -> tuple[Ints, Ints, Ints]:
        """The ranges of the wanted records as intervals: the record, first position and last of each."""
        held = self if wanted.all() else IncludedRanges(*(column[wanted[self.record]] for column in self))
        owners, starts, ends = split_lanes(groups[held.record], held.lower, held.upper, held.lanes)
        return held.record[owners], starts, ends


@dataclass(eq=False)
class Dataset:
    name: str
    records: pd.DataFrame
    zone: Keys  # the parts of a zone that it has
    held: IncludedRanges
    memo: dict[Any, Any] = field(default_factory=dict)  # cached values derived from the records
    _building: Lock = field(default_factory=Lock)
    _groups: dict[Keys, Groups] = field(default_factory=dict)
    _firsts: dict[Keys, Ints] = field(default_factory=dict)
    _intervals: dict[tuple[Keys, bool], Intervals] = field(default_factory=dict)

    @property
    def has_ranges(self) -> bool:
        return self.name in RANGE_DATASETS

    @cached_property
    def present(self) -> Flags:
        return ~self.records["absent"].to_numpy(bool)

    @cached_property
    def doubted(self) -> Flags:
        """The sides that are marked not valid."""
        return filled(derive(lambda valid: valid * (valid.upper() in NO), texts(self.records, "valid")))

    @cached_property
    def streets(self) -> dict[str, str]:
        return street_spellings(self.records.loc[self.present, ["street", "street_key"]])

    @cached_property
    def streets_by_zone(self) -> dict[str, dict[str, set[str]]]:
        """The keys of its streets, by community and then by ESN."""
        found: dict[str, dict[str, set[str]]] = {}
        columns = (texts(self.records, name)[self.present] for name in (*ZONE, *STREET))
        for community, esn, street in distinct(*columns)[1]:
            found.setdefault(community, {}).setdefault(esn, set()).add(street)
        return found

    def streets_in(self, community: str) -> set[str]:
        """The keys of a community's streets. A dataset with no communities gives all of its streets."""
        if "community_key" not in self.zone:
            return set(self.streets)
        return set().union(*self.streets_by_zone.get(community, {}).values())

    @cached_property
    def withdrawn(self) -> dict[str, str]:
        """Why features are left out, by their street's key."""
        columns = (texts(self.records, name)[~self.present] for name in ("street_key", "excluded", "problem"))
        return {
            key: excluded or problem.rstrip(".") for key, excluded, problem in sorted(distinct(*columns)[1])
        }

    @cached_property
    def addresses(self) -> tuple[Ints, Ints]:
        """Each record's distinct address, and the first record of each."""
        keys = (texts(self.records, name) for name in (*STREET, *ZONE, "prefix", "suffix"))
        return group_codes(*keys, ints(self.records, "lower"))

    def zone_shared_with(self, other: "Dataset") -> Keys:
        return tuple(part for part in self.zone if part in other.zone)

    def groups(self, by: Keys) -> Groups:
        if by not in self._groups:
            self._groups[by] = Groups(self.records, by, self.groups(by[:-1]) if by else None)
        return self._groups[by]

    def first(self, others: pd.DataFrame, by: Keys) -> Ints:
        """For each of `others`, a record that has the same keys, or -1."""
        if others.empty:
            return np.empty(0, np.int64)
        groups = self.groups(by)
        if by not in self._firsts:
            present = np.flatnonzero(self.present)[::-1]
            firsts = np.full(groups.codes.max(initial=0) + 2, -1)
            firsts[groups.codes[present]] = present
            self._firsts[by] = firsts
        return self._firsts[by].take(np.minimum(groups.find(others), len(self._firsts[by]) - 1))

    def has(self, others: pd.DataFrame, by: Keys) -> Flags:
        return self.first(others, by) >= 0

    def intervals(self, by: Keys, *, either_side: bool = False) -> Intervals:
        """The numbers that the records include, by group. `either_side` ignores odd/even."""
        # A last key with only one value, as the suffix often has, does not change the groups.
        while len(by) > 1 and len(texts(self.records, by[-1]).categories) == 1:
            by = by[:-1]
        with self._building:  # another thread may be building the same
            if (by, either_side) not in self._intervals:
                held = spans(self.records) if either_side else self.held
                groups = self.groups((*by, "prefix")).codes
                self._intervals[by, either_side] = Intervals(*held.stretches(groups, self.present))
        return self._intervals[by, either_side]

    def places(self, others: pd.DataFrame, by: Keys, numbers: Ints | None = None) -> Ints:
        numbers = ints(others, "lower") if numbers is None else numbers
        return position(self.groups((*by, "prefix")).find(others), numbers)

    def holder(self, others: pd.DataFrame, by: Keys, *, either_side: bool = False) -> Ints:
        """For each of `others`, a record that has the same keys and includes its number, or -1."""
        if others.empty:
            return np.empty(0, np.int64)
        return self.intervals(by, either_side=either_side).holder(self.places(others, by))[0]

    def nearest(self, others: pd.DataFrame, by: Keys) -> Ints:
        """The record nearest in number, on the same side of the road if there is one, or -1."""
        if others.empty:
            return np.empty(0, np.int64)
        numbers = ints(others, "lower")
        same, other = (
            self.intervals(by).nearest(self.places(others, by, lane)) for lane in (numbers, numbers ^ 1)
        )
        return np.where(same < 0, other, same)

    def with_keys(self, column: str, keys: Iterable[str]) -> Flags:
        return among(texts(self.records, column), keys)

    def on_streets(self, keys: Iterable[str]) -> tuple["Dataset", Ints]:
        """The dataset narrowed to these streets, and each kept record's position in the whole dataset."""
        kept = self.with_keys("street_key", keys)
        held = IncludedRanges(*(column[kept[self.held.record]] for column in self.held))
        held = held._replace(record=(kept.cumsum() - 1)[held.record])
        origin = np.flatnonzero(kept)
        return Dataset(self.name, self.records.take(origin).reset_index(drop=True), self.zone, held), origin

    def seek(self, others: pd.DataFrame, *searches: "Search") -> tuple[Ints, Ints]:
        """Try the searches in turn. Returns each record that was found, and which search found it."""
        found, how = np.full(len(others), -1), np.full(len(others), -1)
        dataset, origin = self, np.arange(len(self.records))
        for step, (search, by) in enumerate(searches):
            left = np.flatnonzero(found < 0)
            if not len(left):
                break
            rest = others.take(left)
            if step and len(dataset.records) > WORTH_NARROWING:
                dataset, within = dataset.on_streets(set(listed(texts(rest, "street_key"))))
                origin = origin[within]
            found[left] = np.append(origin, -1)[search(dataset, rest, by)]
            how[left[found[left] >= 0]] = step
        return found, how


Search = tuple[Callable[[Dataset, pd.DataFrame, Keys], Ints], Keys]


def spans(records: pd.DataFrame) -> IncludedRanges:
    everything = np.full(len(records), BOTH)
    return IncludedRanges(np.arange(len(records)), ints(records, "lower"), ints(records, "upper"), everything)


def included_ends(held: IncludedRanges, count: int) -> tuple[Ints, Ints]:
    """The first and last number that each record includes, ignoring 0. The last is -1 for an empty range."""
    owners, starts, ends = split_lanes(np.zeros_like(held.record), held.lower.clip(1), held.upper, held.lanes)
    first, last = np.full(count, np.iinfo(np.int64).max), np.full(count, -1)
    np.minimum.at(first, held.record[owners], number_at(starts))
    np.maximum.at(last, held.record[owners], number_at(ends))
    return np.where(last < 0, 0, first), last


@dataclass(frozen=True, eq=False)
class Prepared:
    """A jurisdiction's tables, with the datasets made from them."""

    tables: Tables
    datasets: dict[str, Dataset]
    settings: Settings
    today: date
    memo: dict[Any, Any] = field(default_factory=dict)  # values that the suggestion rules cache


def prepare(tables: Tables, settings: Settings, today: date) -> Prepared:
    """Standardize every table that was given."""
    given = {name: getattr(tables, name) for name in ("points", "centerlines", "msag", "ali")}
    names = [name for name, table in given.items() if table is not None]
    with ThreadPoolExecutor(THREADS) as pool:
        keying = pool.map(lambda name: add_keys(name, flatten(name, given[name])), names)
        keyed = dict(zip(names, keying, strict=True))
    gis_streets = {
        key
        for name in ("points", "centerlines")
        if name in keyed
        for key in texts(keyed[name], "street_key").categories.tolist()
    }
    for key in KEY_COLUMNS:
        shared = share_categories([texts(records, key) for records in keyed.values()])
        for records, column in zip(keyed.values(), shared, strict=True):
            records[key] = column
    datasets: dict[str, Dataset] = {}
    for name, records in keyed.items():
        records = add_exclusions(name, records, settings, today, gis_streets)
        sound = ~filled(texts(records, "problem"))
        zone = tuple(part for part in ZONE if (filled(texts(records, part)) & sound).any())
        datasets[name] = make_dataset(name, records, zone, datasets.get("points"))
    return Prepared(tables, datasets, settings, today)


def make_dataset(name: str, records: pd.DataFrame, zone: Keys, points: Dataset | None) -> Dataset:
    dataset = Dataset(name, records, zone, spans(records)._replace(lanes=ints(records, "lanes")))
    if name != "centerlines":
        return dataset
    held = _side_ranges(dataset, points)
    excluded = texts(records, "excluded")
    # A side with no house numbers needs no name, but a side with an unreadable range stays invalid.
    sound = ~filled(texts(records, "invalid")) | ~filled(texts(records, "street_key"))
    empty = (included_ends(held, len(records))[1] < 0) & sound & ~filled(excluded) & dataset.present
    records = records.assign(excluded=choose(empty, constant(NO_NUMBERS, len(records)), excluded))
    return Dataset(name, records, zone, held)


def _side_ranges(sides: Dataset, points: Dataset | None) -> IncludedRanges:
    """The ranges of the sides. A side marked not valid includes only the numbers that have a point."""
    doubted = sides.doubted
    trusted = IncludedRanges(*(column[~doubted] for column in sides.held))
    if points is None or not doubted.any():
        return trusted
    by = (*STREET, *sides.zone_shared_with(points))
    sites = points.records[points.present & ~filled(texts(points.records, "invalid"))]
    which, holders = sides.intervals(by).all_holders(sides.places(sites, by))
    pairs = np.stack([holders, ints(sites, "lower")[which]])
    record, number = np.unique(pairs[:, doubted[holders]], axis=1)
    confirmed = IncludedRanges(record, number, number, np.full(len(record), BOTH))
    return IncludedRanges(*map(np.concatenate, zip(trusted, confirmed, strict=True)))
