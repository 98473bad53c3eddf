"""Corrections for an address point that is not where the range with its number is."""

from collections.abc import Iterator

from matching.core.spans import NEW, Span
from matching.suggest.corrections.correction import MOVE, SWAP, Correction, changed
from matching.suggest.evidence.point_positions import PointPosition, feature_of
from matching.suggest.evidence.street_records import StreetRecords

ENOUGH_TO_SWAP = 3  # house numbers across the road from their ranges


def misplaced(street: StreetRecords, point: Span) -> Iterator[Correction]:
    """Corrections for a point that is in range, but is on another block or across the road."""
    sides = [side for side in street.at("centerlines", point) if side.in_zone(point)]
    if street.frontage.is_well_placed(point, sides):
        return
    if swap := street.once((SWAP, feature_of(sides[0])), lambda: _swap(street, sides[0])):
        yield swap
    concern = "Someone who knows the street must decide whether the address points or the ranges are wrong."
    yield Correction(MOVE, [changed(point, point._replace(feature=NEW))], (), (concern,))


def _swap(street: StreetRecords, side: Span) -> Correction | None:
    """Exchange the ranges of a segment whose points are across the road from their numbers."""
    pair = (side, street.opposite(side))
    hands: list[tuple[Span, Span, PointPosition]] = [
        (point, each, positions[0])
        for each in pair
        for point in street.of("points")
        if point.shares_a_number(each) and point.in_zone(each)
        if (positions := street.frontage.nearest(point))
        and positions[0].segment == feature_of(each)
        and positions[0].hand
    ]
    across = {(point.lower, each.side) for point, each, position in hands if position.hand != each.side}
    right = {point.lower for point, each, position in hands if position.hand == each.side}
    if len(across) <= len(right) or any(each.invalid for each in pair):
        return None
    concerns = []
    if right:
        concerns.append(
            "Some of the segment's address points are already on the side that includes their numbers."
        )
    elif len(across) < ENOUGH_TO_SWAP:
        concerns.append(
            "There are too few address points to tell whether the ranges or the points are wrong."
        )
    if len({each.prefix for each in pair if not each.is_empty}) > 1 or any(e.marked_not_valid for e in pair):
        concerns.append("The two sides have different number prefixes, or one side is marked not valid.")
    revisions = [
        changed(
            own,
            own.moved_to(own if other.is_empty else other)._replace(
                prefix=other.prefix,
                lower=other.lower,
                upper=other.upper,
                lanes=other.lanes,
                descending=other.runs_down,
            ),
        )
        for own, other in (pair, pair[::-1])
    ]
    reason = "The address points are across the road from the ranges that include their numbers."
    return Correction(
        SWAP, sorted(revisions, key=lambda each: each.after[0].side), (reason,), tuple(concerns)
    )
