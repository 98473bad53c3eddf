"""Which ESN and community the zone polygons give to a point, or to one side of a road."""

from collections.abc import Iterable
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import shapely

from matching.compare.placement import Shapes, shapes_of
from matching.core.datasets import Prepared
from matching.core.exclusions import add_exclusions
from matching.core.identity import KEYS
from matching.core.map_projection import Projection
from matching.core.spans import PARTS
from matching.core.tables import has_geometry
from matching.core.text_arrays import derive, listed, texts

NEAR_THE_LINE = 25.0  # feet; the GIS checks let a feature this close to a polygon have its ESN too
# A side is read along a strip beside the road, since zone lines so often follow the road itself.
# The strip stops short of each end, where the line of a cross street may run.
SETBACK, END_MARGIN, SPACING, MOST_SAMPLES = 50.0, 30.0, 100.0, 40


class PolygonZone(NamedTuple):
    firm: frozenset[str] = frozenset()  # the zones that part of the feature is well inside
    near: frozenset[str] = frozenset()  # every zone that the feature is inside or close to

    def contradicts(self, value: str | None) -> bool:
        return value is not None and bool(self.firm) and value not in self.near


def together(readings: Iterable[PolygonZone]) -> PolygonZone:
    firm, near = zip(PolygonZone(), *readings, strict=True)
    return PolygonZone(frozenset().union(*firm), frozenset().union(*near))


class _Areas:
    """The polygons of each ESN, or of each community, as one area."""

    def __init__(self, keys: list[str], polygons: Shapes) -> None:
        self.keys = sorted(set(keys) - {""})
        named = np.array(keys, object)
        self.areas = np.array([shapely.union_all(polygons[named == key]) for key in self.keys], object)
        self.edges = shapely.boundary(self.areas)
        self.tree = shapely.STRtree(shapely.buffer(shapely.envelope(self.areas), NEAR_THE_LINE, quad_segs=1))
        shapely.prepare(self.areas)
        shapely.prepare(self.edges)

    def read(self, sites: Shapes) -> list[PolygonZone]:
        site, area = self.tree.query(sites)
        inside = shapely.contains(self.areas[area], sites[site])
        on_edge = shapely.dwithin(self.edges[area], sites[site], NEAR_THE_LINE)
        found: list[dict[str, bool]] = [{} for _ in sites]
        near = inside | on_edge
        for at, which, close in zip(*(each[near].tolist() for each in (site, area, on_edge)), strict=True):
            found[at][self.keys[which]] = close
        return [
            PolygonZone(frozenset(zones if list(zones.values()) == [False] else ()), frozenset(zones))
            for zones in found
        ]


class ZoneMap:
    def __init__(self, prepared: Prepared) -> None:
        self._parts: dict[str, _Areas] = {}
        self._lock = Lock()  # a prepared geometry cannot be used by two threads at once
        zones = prepared.tables.zones
        if not has_geometry(zones) or zones.empty:
            return
        absent = add_exclusions("zones", zones, prepared.settings, prepared.today, ())["absent"]
        rows = np.flatnonzero(~absent.to_numpy(bool))
        shapes = shapes_of(zones, rows)
        drawn = shapely.area(shapes) > 0
        self._projection = Projection.around(shapes[drawn])
        polygons = shapely.make_valid(
            self._projection.to_feet(shapes[drawn]), method="structure", keep_collapsed=False
        )
        for part in PARTS:
            keys = listed(derive(KEYS[part], texts(zones, part))[rows[drawn]])
            if any(keys):
                self._parts[part] = _Areas(keys, polygons)

    def has(self, part: str, value: str | None = None) -> bool:
        """Whether the polygons give this part of a zone at all, or whether one of them has this value."""
        return part in self._parts and (value is None or value in self._parts[part].keys)

    def at(self, part: str, places: list[Any]) -> list[PolygonZone]:
        """The reading at each of these points in WGS 84. It is empty for a point that is None."""
        if not self.has(part) or not places:
            return [PolygonZone()] * len(places)
        return self._read(part, self._projection.to_feet(np.array(places, object)))

    def beside(self, part: str, line: Any, side: str) -> PolygonZone:
        """The reading along the left or right side of a line in WGS 84."""
        if not self.has(part) or line is None:
            return PolygonZone()
        line = self._projection.to_feet(np.array([line], object))[0]
        margin = min(END_MARGIN, line.length / 2)
        along = np.linspace(margin, line.length - margin, min(int(line.length / SPACING) + 3, MOST_SAMPLES))
        behind, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(line, (along + step).clip(0)))
            for step in (-1, 1)
        )
        leftward = (ahead - behind)[:, ::-1] * (-1, 1)
        leftward /= np.hypot(*leftward.T).clip(1e-9)[:, None]
        strip = (ahead + behind) / 2 + leftward * (SETBACK if side == "L" else -SETBACK)
        middle, *samples = self._read(
            part, np.append(line.interpolate(0.5, normalized=True), shapely.points(strip))
        )
        reading = together(samples)
        # A zone line between the road and the strip leaves open which of the two zones the side is in.
        return reading if reading.firm & middle.near else PolygonZone(near=reading.near | middle.near)

    def _read(self, part: str, sites: Shapes) -> list[PolygonZone]:
        with self._lock:
            return self._parts[part].read(sites)
