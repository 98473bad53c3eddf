"""Everything that the datasets say about one street, and whether a record of it matches."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

import numpy as np
import pandas as pd
import shapely

from matching.compare.placement import lines_of, shapes_of
from matching.core.comparisons import DATASET_NAMES, LEGACY_DATASETS
from matching.core.datasets import Dataset, Prepared
from matching.core.spans import NEW, Span, SpanTable
from matching.core.tables import has_geometry
from matching.core.text_arrays import Ints, distinct, texts
from matching.suggest.evidence.point_positions import PointPositions
from matching.suggest.evidence.zone_polygons import ZoneMap

Found = TypeVar("Found")
Keys = TypeVarTuple("Keys")


class DatasetView(NamedTuple):
    """A dataset, or some streets of it as pending corrections leave them."""

    dataset: Dataset
    table: pd.DataFrame | None  # the one that its features are in
    origin: Ints | None = None  # each record's row as imported, or -1 if a pending correction adds it


class Streets:
    """A jurisdiction's streets, each read when it is first asked for."""

    def __init__(
        self, prepared: Prepared, decided: Iterable[str] = (), layers: Mapping[str, DatasetView] | None = None
    ) -> None:
        """`layers` take the place of the imported data on the `decided` streets."""
        self.prepared = prepared
        self.loaded = tuple(name for name in DATASET_NAMES if name in prepared.datasets)
        imported = {
            name: DatasetView(prepared.datasets[name], getattr(prepared.tables, name)) for name in self.loaded
        }
        self._layers = {
            SpanTable.of(layer.dataset): layer for layer in (*imported.values(), *(layers or {}).values())
        }
        self.tables = {name: SpanTable.of(layer.dataset) for name, layer in imported.items()}
        self._current = {name: SpanTable.of(layer.dataset) for name, layer in (layers or imported).items()}
        self._decided = set(decided)
        self._streets: dict[str, StreetRecords] = {}
        self._shapes: dict[tuple[SpanTable, int], Any] = {}
        self._frontages: dict[frozenset[tuple[SpanTable, int]], PointPositions] = {}

    def __getitem__(self, key: str) -> "StreetRecords":
        if key not in self._streets:
            self._streets[key] = self.glance(key)
        return self._streets[key]

    def glance(self, key: str) -> "StreetRecords":
        """A street's records, without adding the street to the cache."""
        return self._streets.get(key) or StreetRecords(
            self, key, self._current if key in self._decided else self.tables
        )

    @cached_property
    def zone_map(self) -> ZoneMap:
        return _zone_map(self)

    def by_imported_row(self, dataset: str) -> dict[int, list[Span]]:
        """The records of the decided streets by their imported rows, with those that were added under -1."""
        found: dict[int, list[Span]] = {}
        table = self._current[dataset]
        origin = self._layers[table].origin
        rows = None if origin is None else origin.tolist()
        for key in self._decided:
            for span in self[key].of(dataset):
                found.setdefault(span.row if rows is None else rows[span.row], []).append(span)
        return found

    def current(self, dataset: str, rows: Ints) -> list[Span]:
        """These imported records of the decided streets with corrections applied, without deleted ones."""
        table = self._current[dataset]
        origin = self._layers[table].origin
        return list(
            map(table.span, (rows if origin is None else np.flatnonzero(np.isin(origin, rows))).tolist())
        )

    def imported(self, span: Span) -> Span | None:
        """The record as it was imported. There is none for one that a correction adds."""
        origin = self._layers[span.table].origin
        row = span.row if origin is None or span.row == NEW else int(origin[span.row])
        return None if row < 0 else self.tables[span.dataset].span(row)

    def is_imported(self, span: Span) -> bool:
        origin = self._layers[span.table].origin
        return span.row != NEW and (origin is None or origin[span.row] >= 0)

    def has_field(self, dataset: str, name: str) -> bool:
        table = self._layers[self.tables[dataset]].table
        return table is not None and name in table

    def unit(self, point: Span) -> str:
        table = self._layers[point.table].table
        known = table is not None and "unit" in table and point.feature != NEW
        return str(table["unit"].array[point.feature]).upper() if table is not None and known else ""

    def shapes(self, features: Sequence[Span]) -> list[Any]:
        """The line of each side or the place of each point, in WGS 84, or None where it has none."""
        unread: dict[SpanTable, set[int]] = {}
        for span in features:
            if span.feature != NEW and (span.table, span.feature) not in self._shapes:
                unread.setdefault(span.table, set()).add(span.feature)
        for spans, wanted in unread.items():
            table, rows = self._layers[spans].table, np.array(list(wanted))
            if not has_geometry(table):
                shapes = [None] * len(rows)
            elif spans.name == "centerlines":
                shapes = lines_of(table, rows).tolist()
            else:
                shapes = shapely.centroid(shapes_of(table, rows)).tolist()
            self._shapes.update(zip(((spans, row) for row in rows.tolist()), shapes, strict=True))
        return [self._shapes.get((span.table, span.feature)) for span in features]

    def frontage(self, sides: Sequence[Span]) -> PointPositions:
        segments = frozenset((side.table, side.feature) for side in sides)
        if segments not in self._frontages:
            self._frontages[segments] = PointPositions(sides, self.shapes)
        return self._frontages[segments]

    def spelling(self, dataset: str, part: str, key: str) -> str:
        """A community or an ESN as a dataset writes it, or else as another one does."""
        for name in (dataset, *self.loaded):
            if found := self._spellings(name, part).get(key):
                return found
        return key

    def _spellings(self, dataset: str, part: str) -> dict[str, str]:
        memo, records = self.prepared.datasets[dataset].memo, self.prepared.datasets[dataset].records
        if part not in memo:
            codes, pairs = distinct(texts(records, f"{part}_key"), texts(records, part))
            rarest_first = sorted(zip(np.bincount(codes).tolist(), pairs, strict=True))
            memo[part] = {key: text for _, (key, text) in rarest_first}
        return memo[part]  # type: ignore[no-any-return]


def shared(work_out: Callable[[Streets, *Keys], Found]) -> Callable[[Streets, *Keys], Found]:
    """Caches a function of the imported data, for everyone who uses the same data."""

    def remembered(streets: Streets, *keys: *Keys) -> Found:
        memo, key = streets.prepared.memo, (work_out, *keys)
        if key not in memo:
            memo[key] = work_out(streets, *keys)
        return memo[key]  # type: ignore[no-any-return]

    return remembered


@shared
def _zone_map(streets: Streets) -> ZoneMap:
    return ZoneMap(streets.prepared)


class StreetRecords:
    """The records of one street in every dataset."""

    def __init__(self, streets: Streets, key: str, tables: Mapping[str, SpanTable]) -> None:
        self.streets, self.key, self.tables = streets, key, tables
        self._memo: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work_out: Callable[[], Found]) -> Found:
        """Caches a value that many of this street's failures need."""
        if key not in self._memo:
            self._memo[key] = work_out()
        return self._memo[key]  # type: ignore[no-any-return]

    def has(self, dataset: str) -> bool:
        return dataset in self.tables and self.tables[dataset].has(self.key)

    @cached_property
    def datasets(self) -> list[str]:
        return list(filter(self.has, self.streets.loaded))

    def of(self, dataset: str) -> list[Span]:
        """The street's records in a dataset, in order of house number."""
        if dataset not in self._memo:
            self._memo[dataset] = self.tables[dataset].on(self.key) if dataset in self.tables else []
        return self._memo[dataset]  # type: ignore[no-any-return]

    def at(self, dataset: str, address: Span) -> list[Span]:
        """The street's records in a dataset that include an address's number, in any zone."""
        key = (dataset, address.prefix, address.lower)
        found = self._memo.get(key)
        if found is None:
            found = self._memo[key] = self._including(dataset, address)
        return found

    def _including(self, dataset: str, address: Span) -> list[Span]:
        return (
            self.tables[dataset].at(self.key, address.prefix, address.lower) if dataset in self.tables else []
        )

    def includes(self, dataset: str, address: Span) -> bool:
        """Whether a dataset has an address's number in that address's own zone."""
        return any(map(address.in_zone, self.at(dataset, address)))

    def lacks(self, dataset: str, place: Span) -> bool:
        """Whether a dataset has nothing of this street in a record's community."""
        key = (dataset, place.community)
        if key not in self._memo:
            self._memo[key] = dataset not in self.tables or not self.tables[dataset].has_in(
                self.key, place.community
            )
        return self._memo[key]  # type: ignore[no-any-return]

    def name_for(self, dataset: str) -> str:
        """The name that a dataset should use: the MSAG's for the ALI, and the centerlines' for points."""
        pairs = ("msag", "centerlines") if dataset in LEGACY_DATASETS else ("centerlines", "points", "msag")
        return self.name_in(next(name for name in (*pairs, "points", "ali") if self.has(name)))

    def name_in(self, dataset: str) -> str:
        if not self.has(dataset):
            return self.name_for(dataset)
        return self.streets.prepared.datasets[dataset].streets.get(self.key) or self.of(dataset)[0].name

    @cached_property
    def frontage(self) -> PointPositions:
        frontage = self.streets.frontage(self.of("centerlines"))
        frontage.locate(self.of("points"))
        return frontage

    def opposite(self, side: Span) -> Span:
        """The other side of the same segment."""
        return side.table.span(side.row ^ 1)

    def matches(self, record: Span, target: str) -> bool:
        """The rule of `compare.outcomes` for one record, so that a correction is tried in microseconds."""
        if record.invalid:
            return False
        if record.is_range:
            return self._range_matches(record, target)
        return self.is_among(record, self.at(target, record), target)

    def is_among(self, record: Span, including: Iterable[Span], target: str) -> bool:
        """Whether an address matches any of the target's records that include its number."""
        found = []
        for span in including:
            if not span.in_zone(record) or (target == "points" and span.suffix != record.suffix):
                continue
            if not span.marked_not_valid or self.includes_point(span, record):
                found.append(span)
        if found and target == "centerlines" and record.dataset == "points":
            return self.frontage.is_well_placed(record, found)
        return bool(found)

    def includes_point(self, side: Span, address: Span) -> bool:
        return any(point.in_zone(side) for point in self.at("points", address))

    def _usable(self, span: Span) -> list[Span]:
        """A side that is marked not valid includes only the numbers that have a point."""
        if not span.marked_not_valid:
            return [span]
        points = (point for point in self.of("points") if point.in_zone(span) and point.shares_a_number(span))
        return [span.only(point.lower) for point in points]

    def _range_matches(self, record: Span, target: str) -> bool:
        stretches = self._usable(record)
        ends = [end for stretch in stretches for end in stretch.ends()]
        if not ends:
            return True
        others = [
            stretch
            for span in self.of(target)
            if span.lower <= record.upper and record.lower <= span.upper and span.in_community(record)
            for stretch in self._usable(span)
        ]
        own = [span for span in others if span.in_zone(record)]
        gaps = [gap for stretch in stretches for gap in stretch.without(own)]
        return not any(
            self.streets.prepared.settings.gaps_fail
            or gap.includes(min(ends))
            or gap.includes(max(ends))
            or any(map(gap.shares_a_number, others))
            for gap in gaps
        )


class RevisedStreet(StreetRecords):
    """A street as a correction would leave it."""

    def __init__(self, street: StreetRecords, gone: set[Span], new: Sequence[Span]) -> None:
        super().__init__(street.streets, street.key, street.tables)
        self._street, self._gone, self._new = street, gone, new
        self.touched = {span.dataset for span in (*gone, *new)}

    def of(self, dataset: str) -> list[Span]:
        if dataset not in self.touched:
            return self._street.of(dataset)
        return self.once(dataset, lambda: self._revised(dataset, self._street.of(dataset), self._new))

    def at(self, dataset: str, address: Span) -> list[Span]:
        return super().at(dataset, address) if dataset in self.touched else self._street.at(dataset, address)

    def _including(self, dataset: str, address: Span) -> list[Span]:
        number, prefix = address.lower, address.prefix
        new = [span for span in self._new if span.lower <= number <= span.upper and span.prefix == prefix]
        return self._revised(
            dataset, self._street.at(dataset, address), [s for s in new if s.includes(number)]
        )

    def affected(self, source: str, target: str) -> list[Span]:
        """The records of a dataset, as they are today, that the changes could make fail."""
        street = self._street
        if "points" in self.touched and any(side.marked_not_valid for side in street.of("centerlines")):
            return street.of(source)
        gone, new = ([span for span in spans if span.dataset == target] for spans in (self._gone, self._new))
        if target == "points":
            return [record for point in gone for record in street.at(source, point)]
        was = {span.row: span for span in gone}
        if source == "points" and any(span.side and span.row not in was for span in new):
            return street.of(source)  # a segment that joins the street may be nearer to any of its points
        now = {span.row: span for span in new}
        changes = [
            stretch
            for spans, others in ((gone, now), (new, was))
            for span in spans
            for other in [others.get(span.row)]
            for stretch in span.without([other] if other and other.zone == span.zone else ())
        ]
        first, last = min((s.lower for s in changes), default=1), max((s.upper for s in changes), default=0)
        return [span for span in street.of(source) if span.upper >= first and span.lower <= last]

    def _revised(self, dataset: str, old: list[Span], new: Iterable[Span]) -> list[Span]:
        return [span for span in old if span not in self._gone] + [s for s in new if s.dataset == dataset]
