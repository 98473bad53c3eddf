"""Corrections for a street whose datasets disagree about its community or its ESN."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from matching.core.spans import PARTS, Span, Zone
from matching.suggest.corrections.correction import REZONE, Correction, Revision, datasets_of, explanation
from matching.suggest.corrections.titles import segment_of
from matching.suggest.corrections.trial import is_related, reading_of
from matching.suggest.evidence.failure_wording import listed_datasets
from matching.suggest.evidence.street_records import StreetRecords
from matching.suggest.evidence.zone_polygons import PolygonZone, together
from matching.suggest.rules.zone_changes import combined, move_zone, rezone
from matching.suggest.rules.zone_confidence import (
    ZoneVerdict,
    agreement,
    by_esn,
    by_polygons,
    may_be_misnumbered,
    neighbors_agree,
    zone_words,
)

ANOTHER_PLACE = 1_000.0  # feet; a point this far from every segment of its street is on some other road
TWO_PLACES = "Both the community and the ESN differ, so these may be two streets with the same name."
BOTH_PLACES = (
    "The street has this house number in both communities or ESNs, so these may be two different places."
)
NUMBERS_MAY_BE_WRONG = (
    "There is too little evidence of where these addresses are. The house numbers may be wrong, rather "
    "than the community or ESN."
)
NO_SIDE = (
    "No centerline range includes the house number, so nothing shows that these records are the same place."
)


def zone_corrections(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    if not any(_in_other_zones(street, record, target)):
        return []
    return street.once(Disputes, lambda: Disputes(street)).corrections(record)


def zone_choices(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """Both ways to end a disagreement that the evidence does not decide, the likelier one first."""
    found: list[Correction] = []
    for stretch, other in _in_other_zones(street, record, target):
        disputes = street.once(Disputes, lambda: Disputes(street))
        verdict = disputes.concern(record, other)
        if verdict.crosses:
            side = next(anchor for anchor in disputes.anchors(record, other) if anchor.side)
            text = f"Split {segment_of(side)} of {side.name} where it crosses the ESN or community boundary"
            found.append(explanation(text, verdict.why, who="centerlines"))
            continue
        ours, theirs = other.moved_to(record).zone, record.moved_to(other).zone
        ways = []
        for old, new in ((ours, theirs), (theirs, ours)):
            if all(value != "" or value == before for value, before in zip(new, old, strict=True)):
                revisions = move_zone(street, stretch, old, new, street.streets.loaded)
                ways.append(Correction(REZONE, revisions, (), (verdict.why,), variant=(old, new)))
        found += sorted(ways, key=_fewest_datasets)
        found.append(
            explanation(
                f"Find out which community and ESN these addresses on {record.name} are in", verdict.why
            )
        )
    return found


def _fewest_datasets(correction: Correction) -> tuple[int, bool]:
    """In a tie the MSAG and the ALI are changed to agree with the GIS, in every comparison."""
    datasets = datasets_of(correction.revisions)
    return len(datasets), "centerlines" in datasets or "points" in datasets


def _in_other_zones(street: StreetRecords, record: Span, target: str) -> Iterator[tuple[Span, Span]]:
    """The numbers of a record that the target has only in another zone, with the records that have them."""
    if not record.is_range:
        others = street.at(target, record)
        if not any(other.in_zone(record) for other in others):
            yield from (
                (record, other) for other in others if other.is_range or other.suffix == record.suffix
            )
        return
    gaps = record.without(span for span in street.of(target) if span.in_zone(record))
    for other in street.of(target):
        for gap in gaps:
            shared = gap.overlap(other)
            if shared and (other.in_community(record) or any(map(shared.includes, record.ends()))):
                yield shared, other


class Disputes:
    """A street's records, grouped by the side that they belong to, or by their number where there is none."""

    def __init__(self, street: StreetRecords) -> None:
        self._street, self._streets = street, street.streets
        sides = [side for side in street.of("centerlines") if not side.is_empty]
        self._members: dict[Span, list[Span]] = {side: [side] for side in sides}
        self._anchors: dict[Span, list[Span]] = defaultdict(list, {side: [side] for side in sides})
        for address in (*street.of("points"), *street.of("ali")):
            if not address.invalid and address.counts and (anchor := self._anchor_of(address)):
                self._attach(address, anchor)
        for row in street.of("msag"):
            for anchor in self._members:
                if self._belongs(row, anchor):
                    self._attach(row, anchor)
        self._verdicts: dict[Span, dict[str, ZoneVerdict]] = {}
        self._corrections: dict[Span, Correction | None] = {}

    def _attach(self, record: Span, anchor: Span) -> None:
        self._members.setdefault(anchor, []).append(record)
        self._anchors[record].append(anchor)

    def _anchor_of(self, address: Span) -> Span | None:
        sides = [side for side in self._street.at("centerlines", address) if is_related(side, address)]
        if not sides:
            alike = (span for name in ("points", "ali") for span in self._street.at(name, address))
            return next(span for span in alike if is_related(span, address))
        own = [side for side in sides if side.in_zone(address)]
        return own[0] if own else sides[0] if len(sides) == 1 else None

    def _belongs(self, row: Span, anchor: Span) -> bool:
        """Two sides or two rows at one number are two places, and each goes with the one in its own zone."""
        shared = row.overlap(anchor)
        if not shared or not is_related(row, anchor) or row.in_zone(anchor):
            return bool(shared) and row.in_zone(anchor)
        taken = [side for side in self._street.of("centerlines") if side.in_zone(row)]
        taken += [other for other in self._street.of("msag") if other.in_zone(anchor)]
        return bool(shared.without(taken))

    def anchors(self, record: Span, other: Span) -> list[Span]:
        return [anchor for anchor in self._anchors[record] if anchor in self._anchors[other]]

    def corrections(self, record: Span) -> list[Correction]:
        return list(filter(None, dict.fromkeys(map(self._correction, self._anchors[record]))))

    def concern(self, record: Span, other: Span) -> ZoneVerdict:
        """Why the evidence does not say which of two records is right."""
        if not is_related(record, other):
            return ZoneVerdict(None, TWO_PLACES)
        anchors = self.anchors(record, other)
        for anchor in anchors:
            for verdict in self._verdicts_of(anchor).values():
                if verdict.value is None or verdict.crosses:
                    return verdict
        if not anchors:
            return ZoneVerdict(None, BOTH_PLACES)
        if any(self._numbers_may_be_wrong(each, anchor) for each in (record, other) for anchor in anchors):
            return ZoneVerdict(None, NUMBERS_MAY_BE_WRONG)
        return ZoneVerdict(
            None,
            "An address on this side of the road is near or across an ESN or community boundary, so it "
            "may not belong with the other addresses.",
        )

    def _correction(self, anchor: Span) -> Correction | None:
        """Sides that share an MSAG row are corrected together, so that the row is split only once."""
        if anchor not in self._corrections:
            group, revisions, reasons = [anchor], [], []
            for each in group:
                own = self._revisions(each)
                revisions += own
                reasons += [verdict.why for verdict in self._verdicts_of(each).values()] * bool(own)
                rows = [before for before, _ in own if before and before.dataset == "msag"]
                sharing = dict.fromkeys(other for row in rows for other in self._anchors[row])
                group += [other for other in sharing if other not in group and self._revisions(other)]
            correction = Correction(REZONE, combined(self._streets, revisions), tuple(dict.fromkeys(reasons)))
            self._corrections.update(dict.fromkeys(group, correction if revisions else None))
        return self._corrections[anchor]

    def _revisions(self, anchor: Span) -> list[Revision]:
        def work_out() -> list[Revision]:
            verdicts = self._verdicts_of(anchor)
            if not verdicts or any(verdict.value is None for verdict in verdicts.values()):
                return []
            zone = Zone(*(verdicts[part].value if part in verdicts else None for part in PARTS))
            moving = [each for each in self._members[anchor] if self._can_move(each, anchor, verdicts)]
            return rezone(self._street, [anchor], moving, zone)

        return self._street.once((Disputes, anchor), work_out)

    def _numbers_may_be_wrong(self, record: Span, anchor: Span) -> bool:
        """Whether a record's zone may be right, and it is a number or the end of a range that is wrong."""
        if record.dataset == "ali":
            return may_be_misnumbered(self._street, record)
        if record.dataset != "msag":
            return False
        members = self._members[anchor]
        having = {each.dataset for each in members if not each.is_range and each.shares_a_number(record)}
        if not anchor.side:
            return having == {"points"}
        # The MSAG changes zone partway along this side, and only a point can show that it should not.
        divided = any(each.dataset == "msag" and not each.in_zone(record) for each in members)
        return divided and "points" not in having

    def _can_move(self, record: Span, anchor: Span, verdicts: dict[str, ZoneVerdict]) -> bool:
        """An address follows its side unless its own point says otherwise."""
        if self._numbers_may_be_wrong(record, anchor):
            return False
        for part, verdict in () if record.is_range else verdicts.items():
            reading, present = reading_of(self._street, record, part), getattr(record, part)
            against = present in reading.near or reading.contradicts(verdict.value)
            if present != verdict.value and (
                against or (verdict.crosses and verdict.value not in reading.firm)
            ):
                return False
        return True

    def _verdicts_of(self, anchor: Span) -> dict[str, ZoneVerdict]:
        """A verdict on each part of the zone that the members disagree about."""
        if anchor not in self._verdicts:
            claims = {
                part: {getattr(each, part) for each in self._members[anchor]} - {None} for part in PARTS
            }
            self._verdicts[anchor] = {
                part: self._verdict(anchor, part, claims[part]) for part in PARTS if len(claims[part]) > 1
            }
        return self._verdicts[anchor]

    def _verdict(self, anchor: Span, part: str, claims: set[str]) -> ZoneVerdict:
        street, members = self._street, self._members[anchor]
        if any(getattr(point, part) in claims - {getattr(anchor, part)} for point in self._far_points):
            return ZoneVerdict(
                None,
                "Some address points are far from the street's centerlines, so there may be two "
                "streets with this name.",
            )
        houses = together(reading_of(street, each, part) for each in members if each.dataset == "points")
        # A house near the back of its lot may be near another zone, and that says nothing about the side.
        reading = (
            together([reading_of(street, anchor, part), PolygonZone(houses.firm, houses.firm)])
            if anchor.side
            else houses
        )
        if anchor.side and len(reading.firm) > 1:
            zones = " and ".join(zone_words(self._streets, part, value) for value in sorted(reading.firm))
            own = getattr(anchor, part)
            decided = own in reading.firm and claims & reading.near == {own}
            why = f"This side of the road runs through {zones}"
            why += (
                ", but not through the other community or ESN."
                if decided
                else (", so no single value is correct for the whole side.")
            )
            return ZoneVerdict(own if decided else None, why, crosses=True)
        if reading.near:
            return by_polygons(
                self._streets,
                part,
                reading,
                claims,
                "This side of the road" if anchor.side else "The address",
            )
        if not anchor.side and "centerlines" in self._streets.loaded:
            return ZoneVerdict(None, NO_SIDE)
        if part == "community" and (verdict := by_esn(street, claims, anchor.esn)).value:
            return verdict
        return self._without_polygons(anchor, part, claims)

    @cached_property
    def _far_points(self) -> list[Span]:
        """The points that are far from every segment, and in a zone that no side has their number in."""
        street = self._street
        out_of_range = [point for point in street.of("points") if not street.includes("centerlines", point)]
        nearest = [(point, street.frontage.nearest(point)) for point in out_of_range]
        return [point for point, positions in nearest if positions and positions[0].feet > ANOTHER_PLACE]

    def _without_polygons(self, anchor: Span, part: str, claims: set[str]) -> ZoneVerdict:
        """With no polygons, a side or an MSAG row is certainly wrong only if all other datasets disagree."""
        street, members = self._street, self._members[anchor]
        said: dict[str, set[str]] = defaultdict(set)
        for member in members:
            said[member.dataset] |= {getattr(member, part)} - {None}
        for value in sorted(claims - {""}):
            against = [name for name, values in said.items() if values - {value}]
            agreeing = [name for name, values in said.items() if values == {value}]
            if (
                against == ["centerlines"]
                and len(agreeing) == 3
                and neighbors_agree(street, anchor, part, value)
            ):
                return ZoneVerdict(value, agreement(self._streets, part, value, agreeing))
            if against == ["msag"] and agreeing:
                # The ALI takes its zone from the MSAG, so telephones that differ from their row are telling.
                rows = [member for member in members if member.dataset == "msag"]
                phones = [phone for phone in street.of("ali") if any(map(phone.shares_a_number, rows))]
                if {getattr(phone, part) for phone in phones if is_related(phone, anchor)} == {value}:
                    return ZoneVerdict(value, agreement(self._streets, part, value, {*agreeing, "ali"}))
        sides = "; ".join(
            f"{zone_words(self._streets, part, value) if value else 'a blank value'} in "
            + listed_datasets([name for name, values in said.items() if value in values])
            for value in sorted(claims)
        )
        return ZoneVerdict(None, f"No ESN polygon shows which value is correct: {sides}.")
