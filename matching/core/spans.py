"""Records as plain values, for the work that is done one street at a time."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from matching.core.comparisons import RANGE_DATASETS
from matching.core.datasets import Dataset
from matching.core.exclusions import NO_NUMBERS
from matching.core.parity import BOTH, EVEN, ODD
from matching.core.text_arrays import Ints, filled, ints, stable_order, texts
from matching.standardize.numbers import HouseNumber, parse_number
from matching.standardize.streets import spaced

PARTS = ("community", "esn")
REMEMBERED = 1 << 16  # ALI records to cache, since each ALI comparison reads the same failures again
NEW = -1  # the row and the feature of a record that a correction would add


class Zone(NamedTuple):
    """A community and an ESN, as keys. A part is None where the dataset does not have it."""

    community: str | None
    esn: str | None


def lane_of(number: int) -> int:
    return ODD if number % 2 else EVEN


class Span(NamedTuple):
    """A range, or an address as a range of one number."""

    table: "SpanTable"
    row: int
    dataset: str
    street: str  # its key
    name: str  # the street as it is written
    community: str | None
    esn: str | None
    prefix: str
    suffix: str
    lower: int
    upper: int
    lanes: int
    feature: int
    is_range: bool
    counts: bool  # it is in scope, and so counts toward a rate
    invalid: str  # why it cannot be read
    descending: bool | None  # set where a correction decides which way a range runs

    @property
    def zone(self) -> Zone:
        return Zone(self.community, self.esn)

    @property
    def is_empty(self) -> bool:
        return not self.ends()

    @property
    def side(self) -> str:
        """L or R for a side of a centerline, and blank for any other record."""
        return "LR"[self.row % 2] if self.dataset == "centerlines" else ""

    @property
    def marked_not_valid(self) -> bool:
        return self.dataset == "centerlines" and self.row != NEW and self.table.doubted[self.row] > 0

    @property
    def runs_down(self) -> bool:
        """Whether the From number is the higher one."""
        if self.descending is not None or self.row == NEW:
            return bool(self.descending)
        start, end = (parse_number(self.table.text(name, self.row)) for name in ("low", "high"))
        return bool(start and end and start.number > end.number)

    @property
    def says(self) -> dict[str, str]:
        """The record's fields as they were imported."""
        return self.table.says(self.row)

    @property
    def id(self) -> str:
        return self.table.id(self.row)

    def in_zone(self, other: "Span | Zone") -> bool:
        if self.esn != other.esn and self.esn is not None and other.esn is not None:
            return False
        return self.community == other.community or self.community is None or other.community is None

    def in_community(self, other: "Span | Zone") -> bool:
        return self.community == other.community or self.community is None or other.community is None

    def moved_to(self, zone: "Span | Zone") -> "Span":
        """The same record in another zone."""
        community = self.community if self.community is None or zone.community is None else zone.community
        esn = self.esn if self.esn is None or zone.esn is None else zone.esn
        return tuple.__new__(Span, (*self[:5], community, esn, *self[7:]))  # `_replace` is five times slower

    def renamed(self, street: str, name: str) -> "Span":
        return tuple.__new__(Span, (*self[:3], street, name, *self[5:]))

    def includes(self, number: int) -> bool:
        return self.lower <= number <= self.upper and bool(self.lanes & (ODD if number % 2 else EVEN))

    def ends(self, lanes: int = BOTH) -> tuple[int, ...]:
        """The first and last number that the range includes in these lanes, ignoring 0. Empty if none."""
        lanes &= self.lanes
        first, last = self.lower or 1, self.upper
        if lanes != BOTH:
            first, last = first + (lane_of(first) != lanes), last - (lane_of(last) != lanes)
        return (first, last) if lanes and first <= last else ()

    def only(self, number: int) -> "Span":
        return self._replace(lower=number, upper=number, lanes=lane_of(number))

    def reaching(self, other: "Span") -> "Span":
        """The same range, made just wide enough to include the other's numbers too."""
        first, last = other.ends()
        lanes = lane_of(first) if first == last else other.lanes
        if self.is_empty:
            return self._replace(prefix=other.prefix, lower=first, upper=last, lanes=lanes)
        lower, upper = min(self.lower, first), max(self.upper, last)
        return self._replace(lower=lower, upper=upper, lanes=self.lanes | lanes)

    def distance(self, number: int) -> int:
        """How far a number is outside the range, or 0 if the number is between the ends."""
        return max(self.lower - number, number - self.upper, 0)

    def overlap(self, other: "Span") -> "Span | None":
        """The part of this range that the other range also includes."""
        if self.lower > other.upper or other.lower > self.upper or self.prefix != other.prefix:
            return None
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        shared = self._replace(lower=lower, upper=upper, lanes=self.lanes & other.lanes)
        return None if shared.is_empty else shared

    def shares_a_number(self, other: "Span") -> bool:
        if self.lower > other.upper or other.lower > self.upper or self.prefix != other.prefix:
            return False
        lower = max(self.lower, other.lower, 1)
        return any(self.includes(n) and other.includes(n) for n in (lower, lower + 1))

    def without(self, others: Iterable["Span"]) -> list["Span"]:
        """The parts of this range that none of the others include. Each part is all odd or all even."""
        others = [
            other
            for other in others
            if other.lower <= self.upper and self.lower <= other.upper and other.prefix == self.prefix
        ]
        left = []
        for lane in (ODD, EVEN):
            start, last = self.ends(lane) or (1, 0)
            for low, high in [*sorted(filter(None, (other.ends(lane) for other in others))), (last + 2, 0)]:
                if start <= min(low - 2, last):
                    left.append(self._replace(lower=start, upper=min(low - 2, last), lanes=lane))
                start = max(start, high + 2)
        return left

    def written(self, number: int) -> str:
        """A house number formatted for this record's own column."""
        apart = self.row != NEW and self.table.text("number_prefix", self.row)
        return str(HouseNumber("" if apart else self.prefix, number, self.suffix))


def joined(stretches: Iterable[Span]) -> list[Span]:
    """Merge one street's odd and even stretches into the fewest ranges that include the same numbers."""
    runs: list[Span] = []
    for stretch in sorted(stretches, key=lambda each: (str(each.zone), each.prefix, each.lanes, each.lower)):
        last = runs[-1] if runs else None
        alike = last and (last.zone, last.prefix, last.lanes) == (stretch.zone, stretch.prefix, stretch.lanes)
        if last and alike and stretch.lower <= last.upper + 2:
            runs[-1] = last.reaching(stretch)
        else:
            runs.append(stretch)
    ranges: list[Span] = []
    for run in sorted(runs, key=lambda each: (str(each.zone), each.prefix, each.lower)):
        last = ranges[-1] if ranges else None
        alike = last and (last.zone, last.prefix, last.lanes ^ BOTH) == (run.zone, run.prefix, run.lanes)
        if last and alike and run.lower - last.lower == abs(run.upper - last.upper) == 1:
            ranges[-1] = last.reaching(run)
        else:
            ranges.append(run)
    return sorted(ranges, key=lambda each: (each.prefix, each.lower))


class SpanTable:
    """A dataset's records, to be read a few at a time. Memory views make that many times quicker."""

    def __init__(self, dataset: Dataset) -> None:
        self.name, self.records = dataset.name, dataset.records
        self.has_community, self.has_esn = (f"{part}_key" in dataset.zone for part in PARTS)
        self.doubted = _view(dataset.doubted if dataset.name == "centerlines" else np.zeros(0, bool))
        self._present = dataset.present
        self._numbers = [
            _view(self.records[name].to_numpy()) for name in ("lower", "upper", "lanes", "feature")
        ]
        self._columns: dict[str, tuple[list[str], memoryview]] = {}
        self._id_column = self.records["id"].array if "id" in self.records else None
        self._ids: dict[str, Counter[str]] = {}
        self.span = lru_cache(REMEMBERED)(self._reader()) if self.name == "ali" else self._reader()

    @classmethod
    def of(cls, dataset: Dataset) -> "SpanTable":
        if "spans" not in dataset.memo:
            dataset.memo.setdefault("spans", cls(dataset))
        return dataset.memo["spans"]  # type: ignore[no-any-return]

    def _column(self, name: str) -> tuple[list[str], memoryview]:
        if name not in self._columns:
            column = texts(self.records, name)
            self._columns[name] = column.categories.tolist(), _view(column.codes)
        return self._columns[name]

    def text(self, name: str, row: int) -> str:
        values, codes = self._column(name)
        return values[codes[row]]

    def id(self, row: int) -> str:
        return "" if self._id_column is None or row == NEW else str(self._id_column[row])

    def uses_of_id(self, side: Span) -> int:
        """How many segments of its street have a side's id."""
        if side.street not in self._ids:
            self._ids[side.street] = Counter(self.id(row) for row in self._rows(side.street) if row % 2)
        return self._ids[side.street][side.id]

    def says(self, row: int) -> dict[str, str]:
        said = {name: self.text(name, row) for name in ("street", *PARTS)}
        prefix = self.text("number_prefix", row)
        if self.name not in RANGE_DATASETS:
            return said | {
                "number": spaced(prefix, self.text("number", row), self.text("number_suffix", row))
            }
        ends = {name: (end := self.text(name, row)) and prefix + end for name in ("low", "high")}
        return said | ends | {"parity": self.text("parity", row)}

    def _reader(self) -> Callable[[int], Span]:
        """A run reads records by the hundred thousand, so this is spelled out for speed."""
        names = (
            "street_key",
            "street",
            "community_key",
            "esn_key",
            "prefix",
            "suffix",
            "invalid",
            "excluded",
        )
        columns = list(map(self._column, names))
        keys, streets, communities, esns, prefixes, suffixes, faults, reasons = (each[0] for each in columns)
        key, street, community, esn, prefix, suffix, invalid, excluded = (each[1] for each in columns)
        towns = communities if self.has_community else [None] * len(communities)
        zones = esns if self.has_esn else [None] * len(esns)
        counted = [reason in ("", NO_NUMBERS) for reason in reasons]
        (lower, upper, lanes, feature), name, make = self._numbers, self.name, tuple.__new__

        def span(row: int) -> Span:
            fields = (
                self,
                row,
                name,
                keys[key[row]],
                streets[street[row]],
                towns[community[row]],
                zones[esn[row]],
                prefixes[prefix[row]],
                suffixes[suffix[row]],
                lower[row],
                upper[row],
                lanes[row],
                feature[row],
                name in RANGE_DATASETS,
                counted[excluded[row]],
                faults[invalid[row]],
                None,
            )
            return make(Span, fields)

        return span

    def new(self, like: Span) -> Span:
        """A record for this dataset with the street, zone and numbers of another."""
        return like._replace(
            table=self,
            row=NEW,
            dataset=self.name,
            community=(like.community or "") if self.has_community else None,
            esn=(like.esn or "") if self.has_esn else None,
            suffix="" if self.name in RANGE_DATASETS else like.suffix,
            feature=NEW,
            is_range=self.name in RANGE_DATASETS,
            counts=True,
            invalid="",
            descending=None,
        )

    @cached_property
    def _by_street(self) -> tuple[memoryview, memoryview, dict[str, tuple[int, int]]]:
        """The rows in order of street and number, those numbers, and where each street starts and stops."""
        rows = np.flatnonzero(self._present)
        streets, lower = texts(self.records, "street_key").codes[rows], ints(self.records, "lower")[rows]
        order = stable_order(streets.astype(np.int64) * (lower.max(initial=0) + 2) + lower)
        counts = np.bincount(streets)
        used, stops, keys = np.flatnonzero(counts), counts.cumsum(), self._columns["street_key"][0]
        bounds = zip((stops - counts)[used].tolist(), stops[used].tolist(), strict=True)
        places = dict(zip([keys[code] for code in used.tolist()], bounds, strict=True))
        return _view(rows[order]), _view(lower[order]), places

    def has(self, street: str) -> bool:
        return street in self._by_street[2]

    def _rows(self, street: str) -> memoryview:
        rows, _, places = self._by_street
        start, stop = places.get(street, (0, 0))
        return rows[start:stop]

    def has_in(self, street: str, community: str | None) -> bool:
        """Whether the dataset has the street in a community."""
        if community is None or not self.has_community:
            return self.has(street)
        communities, codes = self._columns["community_key"]
        return community in map(communities.__getitem__, map(codes.__getitem__, self._rows(street)))

    def on(self, street: str) -> list[Span]:
        """The records of a street in order of number, without those that are left out."""
        return list(map(self.span, self._rows(street)))

    def at(self, street: str, prefix: str, number: int) -> list[Span]:
        """The records of a street that include a number."""
        rows, lower, places = self._by_street
        if street not in places:
            return []
        start, stop = places[street]
        _, upper, lanes, _ = self._numbers
        if self.name not in RANGE_DATASETS:
            start = bisect_left(lower, number, start, stop)
        found, lane = [], ODD if number % 2 else EVEN
        for row in rows[start : bisect_right(lower, number, start, stop)]:
            if number <= upper[row] and lanes[row] & lane and (span := self.span(row)).prefix == prefix:
                found.append(span)
        return found

    def goes_up_to(self, street: str, number: int) -> bool:
        """Whether any record of a street goes as high as a number."""
        return max(map(self._numbers[1].__getitem__, self._rows(street)), default=-1) >= number

    def left_out(self, street: str) -> Iterator[Span]:
        """The features of a street that are expired, retired or not submitted."""
        for row in self._left_out.get(street, ()):
            yield self.span(row)

    @cached_property
    def _left_out(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row in np.flatnonzero(~self._present & ~filled(texts(self.records, "problem"))).tolist():
            rows.setdefault(self.text("street_key", row), []).append(row)
        return rows


def _view(values: np.ndarray) -> memoryview:
    return np.ascontiguousarray(values).data


def spans_at(dataset: Dataset, rows: Ints) -> list[Span]:
    return list(map(SpanTable.of(dataset).span, np.asarray(rows).tolist()))


def spans_on(dataset: Dataset, street: str) -> list[Span]:
    return SpanTable.of(dataset).on(street)
