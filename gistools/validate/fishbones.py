"""Fishbones: a line from each matched address point to where its number falls on its centerline."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gistools.database.model import GisDatabase
from gistools.database.road_network import whole_lines
from gistools.database.standard import Tolerance
from matching.compare.outcomes import MATCH, judge
from matching.compare.placement import Feet, holding_sides, lines_of, shapes_of, streets_apart
from matching.core.datasets import STREET, ZONE, Dataset, Prepared
from matching.core.map_projection import Projection, Shapes
from matching.core.records import number_text
from matching.core.tables import has_geometry
from matching.core.text_arrays import Flags, Ints, ints, listed, texts
from matching.failure_places import share_along
from matching.standardize.street_parser import street_key

LONG = Tolerance("long_fishbone", 500, "A fishbone that is longer than this is marked as long.")
COLUMNS = ("point", "centerline", "side", "number", "street", "feet", "long", "crossing", "geometry")
AT_ONCE = 500  # how many fishbones are tested for crossings at a time, to limit memory


class MatchedSides(NamedTuple):
    """Matched address points, each with the nearest side that includes its number. Geometry is in feet."""

    point: Ints
    side: Ints
    sites: Shapes
    lines: Shapes


def fishbones(
    prepared: Prepared,
    *,
    box: tuple[float, float, float, float] | None = None,
    street: str | None = None,
    long: float = LONG.default,
) -> pd.DataFrame:
    """The fishbones of the points in a box (west, south, east, north), on a street, or everywhere.

    `point` and `centerline` are ids, and `geometry` is shapely in WGS 84.
    """
    point_table, line_table = prepared.tables.points, prepared.tables.centerlines
    if not (has_geometry(point_table) and has_geometry(line_table)):
        return pd.DataFrame(columns=list(COLUMNS))
    points, sides = prepared.datasets["points"], prepared.datasets["centerlines"]
    if street is not None:
        points, _ = points.on_streets([street_key(street)])
    sites = shapely.centroid(shapes_of(point_table, ints(points.records, "feature")))
    wanted = np.ones(len(sites), bool) if box is None else shapely.intersects(shapely.box(*box), sites)
    # Whole streets are drawn, so that a fishbone is marked the same way in every box.
    keys = set(listed(texts(points.records, "street_key")[wanted]))
    (points, origin), (sides, _) = points.on_streets(keys), sides.on_streets(keys)
    projection = Projection.around(sites[origin])
    lines = projection.to_feet(lines_of(line_table, ints(sides.records, "feature")[::2]))
    found = _nearest_sides(points, sides, projection.to_feet(sites[origin]), lines)
    return _draw(points, sides, found, projection, long)[wanted[origin][found.point]].reset_index(drop=True)


def database_fishbones(gis: GisDatabase) -> pd.DataFrame:
    """The fishbones of a whole database. Raises CannotRun without points, centerlines and their geometry."""
    found, long = gis.shared(matched_sides), gis.tolerance(LONG)
    return _draw(gis.dataset("points"), gis.dataset("centerlines"), found, gis.projection, long)


def matched_sides(gis: GisDatabase) -> MatchedSides:
    """The side that each address point matches. Call this through `GisDatabase.shared`."""
    sites, lines = gis.need("points", geometry=True).feet.copy(), whole_lines(gis)
    several = shapely.get_type_id(sites) == shapely.GeometryType.MULTIPOINT
    sites[several] = shapely.centroid(sites[several])
    return _nearest_sides(gis.dataset("points"), gis.dataset("centerlines"), sites, lines)


def _nearest_sides(points: Dataset, sides: Dataset, sites: Shapes, lines: Shapes) -> MatchedSides:
    verdicts = judge(points, sides)
    matched = np.flatnonzero((verdicts.outcome == MATCH) & ~shapely.is_missing(sites))
    which, side = holding_sides(verdicts, matched)
    drawn = ~shapely.is_missing(lines)[side // 2]
    point, side = matched[which[drawn]], side[drawn]
    feet, tied = np.zeros(len(point)), np.bincount(point)[point] > 1
    feet[tied] = shapely.distance(sites[point[tied]], lines[side[tied] // 2])
    order = np.lexsort((side, feet, point))
    point, firsts = np.unique(point[order], return_index=True)
    side = side[order][firsts]
    return MatchedSides(point, side, sites[point], lines[side // 2])


def _draw(
    points: Dataset, sides: Dataset, found: MatchedSides, projection: Projection, long: float
) -> pd.DataFrame:
    numbers = ints(points.records, "lower")[found.point]
    share = share_along(sides.records[["low", "lower", "upper"]].take(found.side), numbers)
    spots = shapely.line_interpolate_point(found.lines, share, normalized=True)
    xy = np.stack([shapely.get_coordinates(found.sites), shapely.get_coordinates(spots)], axis=1)
    feet = np.hypot(*(xy[:, 1] - xy[:, 0]).T)
    columns = (
        texts(points.records, "id")[found.point],
        texts(sides.records, "id")[found.side],
        texts(sides.records, "side")[found.side],
        number_text(points.records)[found.point],
        texts(points.records, "street")[found.point],
        feet.round(1),
        feet > long,
        _crossing(xy, sides.groups((*STREET, ZONE[0])).codes[found.side]),
        projection.to_wgs84(shapely.linestrings(xy)),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _crossing(xy: Feet, streets: Ints) -> Flags:
    """Which fishbones cross another on the same street. A corner lot's other street does not count."""
    bones = shapely.linestrings(xy + streets_apart(streets)[:, None])
    tree, crossing = shapely.STRtree(bones), np.zeros(len(xy), bool)
    site, spot = (xy @ [1, 1j]).T

    def separates(one: Ints, other: Ints) -> Flags:
        """Whether the two ends of `other` are clearly on opposite sides of `one`."""
        heading = np.exp(-1j * np.angle(spot[one] - site[one]))
        left, right = np.sort([((end[other] - site[one]) * heading).imag for end in (site, spot)], axis=0)
        return np.asarray((left < -0.01) & (right > 0.01))

    for start in range(0, len(bones), AT_ONCE):
        one, other = tree.query(bones[start : start + AT_ONCE])
        one += start
        crossing[one[separates(one, other) & separates(other, one)]] = True
    return crossing
