"""Measures where address points are along the segments of one street."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from matching.compare.placement import (
    BLOCK_MARGIN,
    INSIDE_A_CURVE,
    ON_THE_LINE,
    Shapes,
    feet_per_degree,
    line_positions,
)
from matching.core.spans import Span, SpanTable

Feature = tuple[SpanTable, int]

# Another segment is about as near as the nearest if it is within this multiple of the distance, plus feet.
RIVAL, RIVAL_FEET = 1.25, 10.0


class PointPosition(NamedTuple):
    """A point's position relative to one segment."""

    feet: float
    along: float  # feet from the start of the line
    alongside: bool  # it is not past either end
    toward: str  # L or R of the line or of its extension, or blank where it is on the line
    segment: Feature

    @property
    def hand(self) -> str:
        """The side of the road that it is on. Past an end it is on neither."""
        return self.toward if self.alongside else ""


def feature_of(span: Span) -> Feature:
    return span.table, span.feature


class PointPositions:
    def __init__(self, sides: Sequence[Span], shapes: Callable[[Sequence[Span]], list[Any]]) -> None:
        self._shapes = shapes
        lines = {feature_of(side): line for side, line in zip(sides, shapes(sides), strict=True) if line}
        self._segments = list(lines)
        self._places = {segment: at for at, segment in enumerate(lines)}
        drawn = np.array(list(lines.values()), object)
        self._scale = feet_per_degree(shapely.bounds(drawn[0])[1] if lines else 0)
        self._lines = self._in_feet(drawn)
        self._sites: dict[Feature, Any] = {}
        self._nearest: dict[Feature, list[PointPosition]] = {}

    def _in_feet(self, shapes: Shapes) -> Shapes:
        return np.asarray(shapely.transform(shapes, lambda xy: xy * self._scale))

    def locate(self, points: Sequence[Span]) -> None:
        """Measure many points at once, which is far quicker than one at a time."""
        points = [point for point in points if feature_of(point) not in self._nearest]
        self._nearest.update((feature_of(point), []) for point in points)
        if not points or not self._segments:
            return
        placed = {feature_of(p): site for p, site in zip(points, self._shapes(points), strict=True) if site}
        if not placed:
            return
        features, sites = list(placed), self._in_feet(np.array(list(placed.values()), object))
        self._sites.update(zip(features, sites, strict=True))
        tree = shapely.STRtree(self._lines)
        feet = tree.query_nearest(sites, return_distance=True, all_matches=False)[1]
        site, line = tree.query(sites, "dwithin", feet * RIVAL + RIVAL_FEET)
        found = zip(site.tolist(), self._measure(sites[site], line.tolist()), strict=True)
        for at, position in sorted(found, key=lambda pair: (pair[1].feet, pair[1].segment[1])):
            self._nearest[features[at]].append(position)

    def _measure(self, sites: Shapes, places: list[int]) -> list[PointPosition]:
        lines = self._lines[places]
        along, alongside, leftward = line_positions(sites, lines)
        hands = np.select([leftward > ON_THE_LINE, leftward < -ON_THE_LINE], ["L", "R"], "")
        columns = (column.tolist() for column in (shapely.distance(sites, lines), along, alongside, hands))
        return list(map(PointPosition, *columns, [self._segments[place] for place in places]))

    def nearest(self, point: Span) -> list[PointPosition]:
        """The nearest segment, then any that are about as near. There is none without geometry."""
        self.locate([point])
        return self._nearest[feature_of(point)]

    def position(self, point: Span, side: Span) -> PointPosition | None:
        segment, nearest = feature_of(side), self.nearest(point)
        if not nearest or segment not in self._places:
            return None
        for position in nearest:
            if position.segment == segment:
                return position
        return self._measure(np.array([self._sites[feature_of(point)]]), [self._places[segment]])[0]

    def length(self, side: Span) -> float:
        place = self._places.get(feature_of(side))
        return 0.0 if place is None else float(self._lines[place].length)

    def is_well_placed(self, point: Span, sides: Sequence[Span]) -> bool:
        """The rule of `matching.compare.placement` for one point, given the sides that include its number."""
        found = [(position, side) for side in sides if (position := self.position(point, side))]
        if len(found) < len(sides):
            return True
        least = min(position.feet for position, _ in found)
        close = [(position, side) for position, side in found if position.feet <= least + BLOCK_MARGIN]
        if all(position.hand not in ("", side.side) for position, side in close):
            return False
        reach = (least - BLOCK_MARGIN) / (INSIDE_A_CURVE if any(each.alongside for each, _ in close) else 1)
        return self.nearest(point)[0].feet >= reach
