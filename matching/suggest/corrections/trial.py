"""Try a correction on its streets before it is offered: what it would fix, and what harm it would do."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from matching.core.comparisons import COMPARISONS, DATASET_NAMES
from matching.core.parity import BOTH
from matching.core.spans import NEW, Span
from matching.suggest.corrections.correction import Revision
from matching.suggest.corrections.titles import address_of, numbers_of, record_of
from matching.suggest.evidence.failure_wording import the
from matching.suggest.evidence.street_records import RevisedStreet, StreetRecords, Streets
from matching.suggest.evidence.zone_polygons import PolygonZone, together

TARGETS = {
    name: [each.target for each in COMPARISONS.values() if each.source == name] for name in DATASET_NAMES
}
OVERLAP, DUPLICATE, ESN_CONFLICT = "overlap", "duplicate", "esn"
A_FEW = 3  # conflicts of one kind on one street; more than this are counted instead
NO_PARITY = "The MSAG has no odd/even column, so it cannot have a row for only one side of the road."


class Conflict(NamedTuple):
    """A problem that a correction would create and that no match rate would show."""

    kind: str
    street: str  # its key
    text: str


class Trial:
    def __init__(self, streets: Streets, revisions: Sequence[Revision]) -> None:
        self._streets, self._revisions = streets, revisions
        self._after = {before: after for before, after in revisions if before}
        # Nothing is compared with the ALI, so a street is the same after only its telephones change.
        changes: dict[str, tuple[set[Span], list[Span]]] = {}
        for before, after in revisions:
            if before and before.dataset != "ali":
                changes.setdefault(before.street, (set(), []))[0].add(before)
            for span in after:
                if span.dataset != "ali":
                    changes.setdefault(span.street, (set(), []))[1].append(span)
        self._revised = {key: RevisedStreet(streets[key], *change) for key, change in changes.items()}

    def _street(self, key: str) -> StreetRecords:
        return self._revised.get(key) or self._streets[key]

    def revises(self, record: Span) -> bool:
        return record in self._after

    def street_of(self, record: Span) -> str:
        """The key of the street that a record would be on."""
        return (self._after.get(record) or (record,))[0].street

    def matches(self, record: Span, target: str) -> bool:
        """Whether a record would match afterward. One that is split must match in every piece."""
        for span in self._after.get(record, (record,)):
            if not self._street(span.street).matches(span, target):
                return False
        return True

    @cached_property
    def harms(self) -> list[str]:
        """The problems that the correction would create, as sentences."""
        harms = [conflict.text for conflict in self.conflicts()]
        rows = [span for _, after in self._revisions for span in after if span.dataset == "msag"]
        if any(row.lanes != BOTH and row.lower < row.upper for row in rows):
            harms += [] if self._streets.has_field("msag", "parity") else [NO_PARITY]
        broken = list(dict.fromkeys(self._broken()))
        if broken:
            (record, target), count = broken[0], len({record for record, _ in broken})
            others = f", and {count - 1:,} more {'record' if count == 2 else 'records'} would fail" * (
                count > 1
            )
            would = "would not match" if record.row == NEW else "would no longer match"
            sentence = f"{record_of(record)} {would} {the(target)}{others}."
            harms.insert(0, sentence[0].upper() + sentence[1:])
        return harms

    def _broken(self) -> Iterator[tuple[Span, str]]:
        """Each record that matches now, or is new, and would fail, with the dataset that it fails against."""
        loaded = self._streets.loaded
        for before, after in self._revisions:
            record = before or after[0]
            street = self._streets[record.street]
            for target in TARGETS[record.dataset] if record.counts else ():
                comparable = record.is_range or target in street.datasets
                safe = not before or (comparable and street.matches(record, target))
                if safe and target in loaded and not self.matches(record, target):
                    yield record, target
        for key, revised in self._revised.items():
            street = self._streets[key]
            for each in COMPARISONS.values():
                for record in revised.affected(each.source, each.target) if each.target in loaded else ():
                    fails = record not in self._after and not revised.matches(record, each.target)
                    if fails and record.counts and street.matches(record, each.target):
                        yield record, each.target

    def conflicts(self) -> list[Conflict]:
        """The overlaps, duplicate addresses and ESN polygon conflicts that the correction would add."""
        found: list[Conflict] = []
        for before, after in self._revisions:
            for span in after:
                if span.dataset != "ali":
                    found += self._overlaps(span) if span.is_range else self._duplicates(before, span)
                if span.esn and self._streets.zone_map.has("esn"):
                    found += self._against_polygons(before, span)
        alike: dict[tuple[str, str], list[Conflict]] = {}
        for conflict in dict.fromkeys(found):
            alike.setdefault((conflict.kind, conflict.street), []).append(conflict)
        return [each for conflicts in alike.values() for each in _at_most_a_few(conflicts)]

    def _overlaps(self, span: Span) -> Iterator[Conflict]:
        for other in self._street(span.street).of(span.dataset):
            shared = other is not span and other.in_community(span) and span.overlap(other)
            if shared and (new := shared.without(self._overlapped_already(span, other))):
                first, second = sorted(numbers_of(each) for each in (span, other))
                kind = "MSAG rows" if span.dataset == "msag" else "centerline ranges"
                text = (
                    f"The {kind} {first} and {second} on {span.name} would overlap at {numbers_of(new[0])}."
                )
                yield Conflict(OVERLAP, span.street, text)

    def _overlapped_already(self, one: Span, other: Span) -> Iterator[Span]:
        """The numbers where these two segments, or any two MSAG rows, already overlap in the same way."""
        segments = {(span.table, span.feature) for span in (one, other)}
        for key in self._revised:
            ranges = [
                span
                for span in self._streets[key].of(one.dataset)
                if span.dataset == "msag" or (span.table, span.feature) in segments
            ]
            for at, first in enumerate(ranges):
                for second in ranges[:at]:
                    alike = first.in_zone(second) if one.in_zone(other) else first.in_community(second)
                    if alike and (shared := first.overlap(second)):
                        yield shared

    @cached_property
    def _before(self) -> dict[Span, Span]:
        return {span: before for before, after in self._after.items() for span in after}

    def _duplicates(self, before: Span | None, point: Span) -> Iterator[Conflict]:
        def address(span: Span) -> tuple[object, ...]:
            return span.street, span.zone, span.prefix, span.lower, span.suffix

        for other in self._street(point.street).at("points", point):
            if other is point or address(other) != address(point):
                continue
            other = self._before.get(other, other)
            already = before and other.row != NEW and address(before) == address(other)
            if not already and self._streets.unit(before or point) == self._streets.unit(other):
                text = f"There would be two address points for {address_of(point)}."
                yield Conflict(DUPLICATE, point.street, text)

    def _against_polygons(self, before: Span | None, span: Span) -> Iterator[Conflict]:
        street = self._street(span.street)
        if span.dataset == "msag":
            # Only the numbers that are new to this ESN count, wherever their rows were before.
            rows = [
                row for key in self._revised for row in self._streets[key].of("msag") if row.esn == span.esn
            ]
            new = span.without(rows)
            sides = [side for side in street.of("centerlines") if side.in_community(span)]
            sides = [side for side in sides if any(map(side.shares_a_number, new))]
            readings = [reading_of(street, side, "esn") for side in sides]
            # Two sides that include one number may be two streets, and the row is right for one of them.
            readings = [
                reading
                for side, reading in zip(sides, readings, strict=True)
                if side.esn == span.esn or not any(s.esn == span.esn and s.overlap(side) for s in sides)
            ]
        elif before and before.esn == span.esn:
            return
        else:
            readings = [reading_of(street, span, "esn")]
        for reading in readings:
            if reading.contradicts(span.esn):
                inside = " and ".join(sorted(reading.firm))
                text = f"ESN {span.esn} would be assigned to {record_of(span)}"
                yield Conflict(
                    ESN_CONFLICT, span.street, f"{text}, which is inside the polygon for ESN {inside}."
                )
                return


def _at_most_a_few(conflicts: list[Conflict]) -> list[Conflict]:
    if len(conflicts) <= A_FEW:
        return conflicts
    first = conflicts[0]
    return [
        first._replace(text=f"{first.text} There would be {len(conflicts) - 1:,} more conflicts like this.")
    ]


def reading_of(street: StreetRecords, record: Span, part: str) -> PolygonZone:
    """The zone polygons that a point or side is in. An ALI record uses its address points."""
    streets = street.streets
    if not streets.zone_map.has(part):
        return PolygonZone()
    if record.dataset == "ali":
        points = [point for point in street.at("points", record) if is_related(point, record)]
        return together(reading_of(street, point, part) for point in points)
    if record.dataset == "centerlines":
        return street.once(
            ("beside", part, record.table, record.row),
            lambda: streets.zone_map.beside(part, streets.shapes([record])[0], record.side),
        )

    def read(points: list[Span]) -> dict[tuple[object, int], PolygonZone]:
        readings = streets.zone_map.at(part, streets.shapes(points))
        return {(point.table, point.feature): each for point, each in zip(points, readings, strict=True)}

    known, feature = (
        street.once(("at", part), lambda: read(street.of("points"))),
        (record.table, record.feature),
    )
    return known[feature] if feature in known else read([record])[feature]


def is_related(one: Span, other: Span) -> bool:
    """Whether two records can be one street. They cannot if both the community and the ESN differ."""
    return not (one.community and other.community and one.esn and other.esn) or (
        one.community == other.community or one.esn == other.esn
    )
