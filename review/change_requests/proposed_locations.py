"""Estimate where a new feature or a moved point belongs, from the GIS as it will be once corrected."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from matching.compare.placement import FEET_PER_DEGREE, Shapes, lines_of, shapes_of
from matching.core.datasets import Prepared, prepare
from matching.core.spans import Span, spans_at, spans_on
from matching.core.tables import Tables
from matching.standardize.numbers import parse_number
from review.change_requests.pending import Pending, RowChange

SETBACK = 30  # feet from the centerline
CLEAR_OF_ENDS = 0.05  # of a segment's length, to keep a point out of the junction
NOWHERE = "No location could be estimated, so this feature must be drawn"

OnStreet = Callable[[str], list[Span]]  # the other dataset's records, by street key
Place = tuple[Any, str]  # a shape or None, and how it was found


def propose(pending: Pending, changes: Sequence[RowChange]) -> list[Place]:
    """A location for each change to one dataset. Points are placed by centerlines, and the reverse."""
    dataset = changes[0].dataset
    other = "points" if dataset == "centerlines" else "centerlines"
    if other not in pending.prepared.datasets or "geometry" not in pending.table(other):
        return [(None, NOWHERE)] * len(changes)
    wanted = pd.DataFrame([change.after for change in changes], dtype="str").assign(row=0)
    tables = Tables(**{dataset: wanted, other: pending.corrected(other)})
    gis = prepare(tables, pending.prepared.settings, pending.prepared.today)
    on_street = cache(partial(spans_on, gis.datasets[other]))
    spans = spans_at(gis.datasets[dataset], np.arange(len(gis.datasets[dataset].records)))
    if dataset == "points":
        return [_beside_road(gis, on_street, span) for span in spans]
    left_sides = spans[::2]  # a new segment's range is on its left side
    return [_along_points(gis, on_street, side, pending.prepared) for side in left_sides]


def _neighbors(on_street: OnStreet, span: Span) -> list[Span]:
    """The other dataset's records on the same street and in the same community, the same ESN first."""
    found = [
        other
        for other in on_street(span.street)
        if other.in_community(span) and other.prefix == span.prefix and other.ends()
    ]
    return sorted(found, key=lambda other: not other.in_zone(span))


def _beside_road(gis: Prepared, on_street: OnStreet, point: Span) -> Place:
    number, table = point.lower, gis.tables.centerlines
    assert table is not None
    sides = _neighbors(on_street, point) if not point.is_empty else []
    sides.sort(key=lambda side: (not side.includes(number), max(side.lower - number, number - side.upper, 0)))
    for side in sides:
        (line,) = lines_of(table, np.array([side.feature]))
        if line is None:
            continue
        share = (number - side.lower) / (side.upper - side.lower) if side.upper > side.lower else 0.5
        start = parse_number(side.says["low"])
        share = 1 - share if start and start.number > side.lower else share
        how = "its house number" if side.includes(number) else "the nearest range"
        spot = _set_back(line, min(max(share, CLEAR_OF_ENDS), 1 - CLEAR_OF_ENDS), side.side)
        return (
            spot,
            f"The location is estimated from {how} on centerline {side.id}. Move the point to the site",
        )
    return None, NOWHERE


def _set_back(line: Any, share: float, side: str) -> Any:
    behind, spot, ahead = shapely.get_coordinates(
        shapely.line_interpolate_point(line, [share - 0.001, share, share + 0.001], normalized=True)
    )
    scale = _feet_per_degree(spot)
    east, north = (ahead - behind) * scale
    leftward = np.array([-north, east]) / (np.hypot(east, north) or 1)
    return shapely.Point(spot + leftward * (SETBACK if side == "L" else -SETBACK) / scale)


def _along_points(gis: Prepared, on_street: OnStreet, side: Span, old: Prepared) -> Place:
    assert gis.tables.points is not None
    included = [point for point in _neighbors(on_street, side) if side.shares_a_number(point)]
    included.sort(key=lambda point: point.lower)
    sites = shapely.centroid(
        shapes_of(gis.tables.points, np.array([each.feature for each in included], np.int64))
    )
    spots = np.array(list(dict.fromkeys(map(tuple, shapely.get_coordinates(sites)))))
    if not len(spots):
        return None, NOWHERE
    # If the road is already drawn, a line through its houses would put their neighbors on the wrong block.
    if len(roads := _drawn(old, side.street)):
        return _stretch_beside(roads, spots)
    if len(spots) == 1:
        spots = np.array([spots[0], spots[0] + (0, SETBACK / FEET_PER_DEGREE)])
    return shapely.LineString(spots), "This line is a sketch through the address points. Draw the real road"


def _drawn(gis: Prepared, street: str) -> Shapes:
    table = gis.tables.centerlines
    if table is None or "geometry" not in table:
        return np.empty(0, object)
    features = sorted({side.feature for side in spans_on(gis.datasets["centerlines"], street)})
    lines = lines_of(table, np.array(features, np.int64))
    return shapely.get_parts(lines)  # type: ignore[no-any-return]


def _stretch_beside(roads: Shapes, spots: Shapes) -> Place:
    """The part of one segment that the points face, running so that they are on its left."""
    scale = _feet_per_degree(spots[0])
    roads, sites = shapely.transform(roads, lambda xy: xy * scale), shapely.points(spots * scale)
    road, *others = {*roads[shapely.distance(sites[:, np.newaxis], roads).argmin(axis=1)]}
    along = shapely.line_locate_point(road, sites)
    start, end = max(along.min() - SETBACK, 0), min(along.max() + SETBACK, road.length)
    stretch = substring(road, start, end)
    near_left, near_right = (shapely.distance(sites, stretch.offset_curve(feet)) for feet in (1, -1))
    if others or len({*(near_left < near_right)}) > 1:
        return None, NOWHERE
    stretch = stretch if near_left[0] < near_right[0] else stretch.reverse()
    how = (
        "This line is the part of the street that the address points face. Split the existing segment, or "
        "draw the real road"
    )
    return shapely.transform(stretch, lambda xy: xy / scale), how


def _feet_per_degree(spot: Shapes) -> Shapes:
    return np.array([np.cos(np.radians(spot[1])) * FEET_PER_DEGREE, FEET_PER_DEGREE])
