"""Corrections to centerline ranges, based on where the address points are."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import covariance, median_low

from matching.core.parity import BOTH
from matching.core.spans import NEW, Span, joined, lane_of
from matching.suggest.corrections.correction import (
    EXTEND,
    SHORTEN,
    Correction,
    Revision,
    changed,
    explanation,
)
from matching.suggest.corrections.titles import number_of, numbers_of, side_of
from matching.suggest.evidence.failure_wording import the
from matching.suggest.evidence.point_positions import feature_of
from matching.suggest.evidence.street_records import StreetRecords, Streets
from matching.suggest.rules.misplaced_points import misplaced
from matching.suggest.rules.msag_rows import include_in_msag
from matching.suggest.rules.street_names import rival_name
from matching.suggest.rules.zone_changes import combined

FARTHEST_HOUSE = 600.0  # feet from its road
PAST_THE_END = 100.0  # feet, as around a cul-de-sac
# How many numbers past its end a range may be stretched: on its own, and where the MSAG has the number.
WITHIN_REACH, OUT_OF_REACH = 200, 1000
NEXT_DOOR = 20  # a gap this small needs no second dataset to confirm the number
FEET_PER_NUMBER = 4  # at the least, as with a hundred numbers to a short city block
NO_POINT = "There is no address point for this house number, so the number may be wrong."
NO_POINT_AT_END = "There is no address point at the end of the MSAG range, so the MSAG range may be too long."
POINTS_ALONG = "The address points for these numbers are along that side of the road."


def range_corrections(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """The range corrections that address points support, whether confident or not."""
    if target == "points" or record.side or not street.has("centerlines") or not street.has("points"):
        return []
    if record.dataset == "points" and target == "centerlines" and street.includes("centerlines", record):
        return list(misplaced(street, record))
    found = []
    for address in _missing(street, record):
        if record.is_range or any(point.in_zone(record) for point in street.at("points", address)):
            extensions = street.once(_extensions, lambda: _extensions(street))
            found += [
                correction
                for correction, wider in extensions
                if wider.in_zone(record) and wider.shares_a_number(address)
            ][:1]
    return found


def range_choices(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """The suggestions to review for a number that is outside every range."""
    missing = _missing(street, record)
    if not missing or not street.has("centerlines"):
        return []
    found, concern = [], NO_POINT
    for address in missing:
        points = [point for point in street.at("points", address) if point.in_zone(record)]
        if points:
            concern = street.once(_placings, lambda: _placings(street)).get(points[0], (None, NO_POINT))[1]
        concern = NO_POINT_AT_END if record.is_range and concern == NO_POINT else concern
        if target != "points" and (wider := _nearest_extension(street, address)):
            concerns = (concern or "The address point is not next to the segment with the closest range.",)
            found.append(Correction(EXTEND, _with_msag(street, wider), (), concerns, variant="nearest"))
    if record.is_range:
        return found + list(_shortened(street, record))
    if concern == NO_POINT and record.dataset == "ali" and not street.includes("msag", record):
        found.insert(0, wrong_number(record))
    elif not found and target != "points":
        found.append(
            explanation(
                f"Check the house numbers on {record.name} in {the(record.dataset)}", concern or NO_POINT
            )
        )
    return found


def wrong_number(phone: Span) -> Correction:
    why = "No other dataset has this house number, so the number may be wrong."
    return explanation(f"Check the house numbers on {phone.name} in the ALI", why, who="ali")


def _missing(street: StreetRecords, record: Span) -> list[Span]:
    """The address, or the ends of an MSAG row, that no side in its community includes."""
    if record.side:
        return []
    addresses = [record.only(end) for end in dict.fromkeys(record.ends())] if record.is_range else [record]
    return [
        address
        for address in addresses
        if address.lower and not any(side.in_community(record) for side in street.at("centerlines", address))
    ]


def _with_msag(street: StreetRecords, wider: Revision) -> list[Revision]:
    """A side's extension, with the MSAG changes that keep the two datasets in agreement."""
    before, (after,) = wider
    in_msag = any(row.in_zone(after) for row in street.of("msag"))
    return [wider, *(include_in_msag(street, after.without([before])) if before and in_msag else ())]


def extended_together(streets: Streets, revisions: Iterable[Revision]) -> list[Revision]:
    """Several extensions as one, with the MSAG made to fit each side as it ends up."""
    sides = combined(streets, (each for each in revisions if each.dataset == "centerlines"))
    return combined(
        streets, (each for side in sides for each in _with_msag(streets[side.after[0].street], side))
    )


def _placings(street: StreetRecords) -> dict[Span, tuple[Span | None, str]]:
    """For each point outside every range: the side that it is next to, and any concern about that side."""
    out_of_range = [point for point in street.of("points") if point.counts and _missing(street, point)]
    past = {
        point: position
        for point in out_of_range
        for position in street.frontage.nearest(point)[:1]
        if not position.alongside
    }
    cut_short = {position.segment for position in past.values() if position.feet > PAST_THE_END}
    placings = {point: _side_along(street, point) for point in out_of_range}
    for point, position in past.items():
        side, concern = placings[point]
        if position.segment in cut_short and not concern:
            placings[point] = (
                side,
                ("The address points continue past the end of the centerline, so a segment may be missing."),
            )
    return placings


def _side_along(street: StreetRecords, point: Span) -> tuple[Span | None, str]:
    positions = street.frontage.nearest(point)
    if not positions:
        return None, "The GIS has no geometry to show which segment the house number belongs to."
    nearest, *rivals = positions
    if nearest.feet > FARTHEST_HOUSE:
        return (
            None,
            f"The address point is {nearest.feet:,.0f} feet from the street, so a segment may be missing.",
        )
    sides = [side for side in street.of("centerlines") if feature_of(side) == nearest.segment]
    concern = ""
    if nearest.hand:
        side = next(side for side in sides if side.side == nearest.hand)
        if any(rival.alongside for rival in rivals):
            concern = "The address point is about equally close to two segments of the street."
    else:
        lane = lane_of(point.lower)
        side = min(sides, key=lambda side: (not side.lanes & lane, not side.is_empty))
        if nearest.alongside or all(side.is_empty for side in sides):
            concern = "The address point is not clearly on the left or right side of the road."
        elif nearest.toward not in ("", side.side):
            concern = "The address point is past the end of the centerline, and closer to the opposite side."
        elif rivals:
            concern = "The address point is where two segments meet."
        elif nearest.feet > PAST_THE_END:
            concern = f"The address point is {nearest.feet:,.0f} feet past the end of the centerline."
    if not side.in_zone(point):
        return None, (
            f"The address point is next to {side_of(side)}, which has a different community or ESN."
        )
    if side.invalid or (side.prefix != point.prefix and not side.is_empty):
        return None, (
            f"The address point is next to {side_of(side)}, which has a different number prefix or an "
            "unusable range."
        )
    return side, concern


def _extensions(street: StreetRecords) -> list[tuple[Correction, Span]]:
    """A correction for each range that stops short, with the extended side. Confident ones come first."""
    placings = street.once(_placings, lambda: _placings(street))
    along: dict[Span, list[Span]] = defaultdict(list)
    for point, (side, _) in placings.items():
        if side:
            along[side].append(point)
    confident, to_review = [], []
    for side, points in along.items():
        middle = median_low(point.lower for point in points)
        groups: dict[bool, list[Span]] = defaultdict(list)
        for point in points:
            groups[side.is_empty or point.lower > side.lower].append(point)
        for group in groups.values():
            wider = side
            for point in sorted(
                group, key=lambda p: abs(p.lower - middle) if side.is_empty else side.distance(p.lower)
            ):
                concern = placings[point][1] or _concern_about(street, side, wider, point, placings)
                if not concern:
                    wider = _reaching(wider, point)
                    continue
                if not side.is_empty and side.distance(point.lower) > OUT_OF_REACH:
                    placings[point] = side, concern
                    continue
                tried = _directed(street, side, _reaching(side, point), points)
                revisions = _with_msag(street, changed(side, tried))
                to_review.append(
                    (Correction(EXTEND, revisions, (), (concern,), variant="along"), tried.only(point.lower))
                )
            if wider != side:
                wider = _directed(street, side, wider, points)
                confident.append(
                    (Correction(EXTEND, _with_msag(street, changed(side, wider)), (POINTS_ALONG,)), wider)
                )
    return confident + to_review


def _with_the_parity_of_its_ends(side: Span, address: Span) -> Span:
    """Where both ends and an address contradict a side's parity field, it is the field that is wrong."""
    lane = lane_of(address.lower)
    wrong = side.lower > 0 and side.lanes != BOTH and lane_of(side.lower) == lane_of(side.upper) == lane
    return side._replace(lanes=lane) if wrong else side


def _reaching(side: Span, address: Span) -> Span:
    return _with_the_parity_of_its_ends(side, address).reaching(address)


def _concern_about(
    street: StreetRecords,
    side: Span,
    so_far: Span,
    point: Span,
    placings: dict[Span, tuple[Span | None, str]],
) -> str:
    """The reason not to extend a side, already extended to `so_far`, to a point's number. Blank if none."""
    wider, opposite, number = _reaching(so_far, point), street.opposite(side), number_of(point)
    alongside = [other for other, (its_side, _) in placings.items() if its_side == side]
    neighbors = {other.lower for other in alongside}
    outnumbered = 2 * sum(lane_of(each) == lane_of(point.lower) for each in neighbors) <= len(neighbors)
    if wider.lanes == BOTH != so_far.lanes or (
        side.is_empty and (outnumbered or (opposite.ends() and opposite.lanes & wider.lanes))
    ):
        kind = "odd" if point.lower % 2 else "even"
        return f"{number} is {kind}, but its address point is not on the {kind} side of the road."
    new = wider.without([so_far])
    others = [other for other in street.of("centerlines") if other != side and other.in_community(side)]
    if any(stretch.shares_a_number(other) for stretch in new for other in others):
        return (
            f"{number} is out of sequence, because another segment has the numbers between {number} and "
            "this range."
        )
    if any(map(_with_the_parity_of_its_ends(side, point).shares_a_number, others)):
        return f"The range {numbers_of(side)} already overlaps another range, so it may have other errors."
    for other, (its_side, _) in placings.items():
        if its_side != side and other.in_community(side) and any(map(other.shares_a_number, new)):
            return f"The range would also include {number_of(other)}, whose address point is somewhere else."
    in_msag = street.includes("msag", point)
    beside = so_far if not so_far.is_empty else opposite
    ranged = [each for each in others if not each.is_empty] if beside.is_empty else [beside]
    gap = min((each.distance(point.lower) for each in ranged), default=0)
    if not in_msag and gap > max(WITHIN_REACH + beside.upper - beside.lower, street.frontage.length(side)):
        return f"{number} is {gap:,} numbers away from the nearby ranges, so the number may be wrong."
    supported = in_msag or street.includes("ali", point) or _has_a_neighbor(street, point, alongside)
    if not supported and (beside.is_empty or gap > NEXT_DOOR):
        return f"Only the address points have {number}, so the number may be wrong."
    if side.marked_not_valid or (side.is_empty and point.prefix):
        return f"Check {side_of(side)}, which is marked not valid or has no number prefix."
    return rival_name(street, [point], "centerlines")


def _has_a_neighbor(street: StreetRecords, point: Span, others: list[Span]) -> bool:
    """Whether another point on the side has a house number that is plausible for its distance."""
    along = street.frontage.nearest(point)[0].along
    for other in others:
        feet = abs(street.frontage.nearest(other)[0].along - along)
        if 0 < abs(other.lower - point.lower) <= NEXT_DOOR + feet / FEET_PER_NUMBER:
            return True
    return False


def _directed(street: StreetRecords, side: Span, wider: Span, points: list[Span]) -> Span:
    """A side that had no range runs the way that its points do, or else the way that the other side does."""
    if not side.is_empty:
        return wider
    placed = [(p.lower, street.frontage.nearest(p)[0].along) for p in points if wider.includes(p.lower)]
    if len({number for number, _ in placed}) < 2:
        return wider._replace(descending=street.opposite(side).runs_down)
    return wider._replace(descending=covariance(*zip(*placed, strict=True)) < 0)


def _nearest_extension(street: StreetRecords, address: Span) -> Revision | None:
    """The empty side across from the number's block, or else the nearest range of its parity."""
    reach = OUT_OF_REACH if street.includes("msag", address) else WITHIN_REACH
    if not street.tables["centerlines"].goes_up_to(street.key, address.lower - reach):
        return None
    sides = [side for side in street.of("centerlines") if side.in_community(address)]
    ranged = [
        side for side in sides if side.lanes and side.prefix == address.prefix and side.in_zone(address)
    ]
    ranged.sort(key=lambda side: side.distance(address.lower))
    ranged = [side for side in ranged if side.distance(address.lower) <= reach]
    same = [
        side for side in ranged if _with_the_parity_of_its_ends(side, address).lanes & lane_of(address.lower)
    ]
    across = [street.opposite(side) for side in ranged[:1] if side not in same and side.row != NEW]
    for side in [side for side in across if side.is_empty and side.in_zone(address)] + same[:2]:
        wider = _directed(street, side, _reaching(side, address), [])
        if not any(new.shares_a_number(other) for new in wider.without([side]) for other in sides):
            return changed(side, wider)
    return None


def _shortened(street: StreetRecords, row: Span) -> Iterator[Correction]:
    """An MSAG row cut back to the first and last numbers that the centerlines have."""
    shared = [part for side in street.of("centerlines") if side.in_zone(row) and (part := row.overlap(side))]
    stretches = joined(stretch for part in shared for stretch in part.without(()))
    if stretches:
        shorter = stretches[0]
        for stretch in stretches:
            shorter = shorter.reaching(stretch)
        concern = (
            "No centerline includes the numbers at the end of the MSAG row, but the error may be in the "
            "centerlines."
        )
        yield Correction(SHORTEN, [changed(row, shorter)], (), (concern,))
