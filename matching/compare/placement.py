"""Checks that an address point is on the block and the side of the road whose range includes it."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from matching.compare.outcomes import BLOCK, MATCH, SIDE, Verdicts
from matching.core.datasets import STREET, Dataset
from matching.core.text_arrays import Flags, Ints, ints, texts

Shapes = NDArray[Any]
Feet = NDArray[np.float64]

FEET_PER_DEGREE = 364_000
BLOCK_MARGIN = 50.0  # how much nearer another segment must be; a corner lot overhangs its block
ON_THE_LINE = 5.0  # a point this close is on neither side
INSIDE_A_CURVE = 3  # inside a curve, a house can be this many times nearer to another segment
STREETS_APART = 1e9  # more than the earth is wide


def shapes_of(table: pd.DataFrame, features: Ints) -> Shapes:
    """The geometry of these features; None where it is missing, empty or broken."""
    wkb = table["geometry"].take(features).to_numpy(dtype=object, copy=True)
    wkb[pd.isna(wkb)] = None
    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    return shapes  # type: ignore[no-any-return]


def lines_of(table: pd.DataFrame, features: Ints) -> Shapes:
    lines = shapes_of(table, features)
    parted = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[parted] = shapely.line_merge(lines[parted], directed=True)
    kinds = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    lines[~np.isin(shapely.get_type_id(lines), kinds) | ~(shapely.length(lines) > 0)] = None
    return lines


def check_placement(
    verdicts: Verdicts, points: Dataset, sides: Dataset, point_table: pd.DataFrame, line_table: pd.DataFrame
) -> None:
    """Turn misplaced matches into BLOCK or SIDE."""
    matched = np.flatnonzero(verdicts.outcome == MATCH)
    sites = shapely.centroid(shapes_of(point_table, ints(points.records, "feature")[matched]))
    matched, sites = matched[~shapely.is_missing(sites)], sites[~shapely.is_missing(sites)]
    if not len(matched):
        return
    lines = lines_of(line_table, ints(sides.records, "feature")[::2])
    scale = feet_per_degree(np.median(shapely.get_y(sites)))
    sites, lines = (shapely.transform(shapes, lambda xy: xy * scale) for shapes in (sites, lines))

    site, side = holding_sides(verdicts, matched)
    feet = shapely.distance(sites[site], lines[side // 2])
    least = np.full(len(sites), np.inf)
    np.fmin.at(least, site, feet)
    # A point cannot be checked if one of its matching sides has no geometry.
    checked = np.bincount(site[np.isnan(feet)], minlength=len(sites)) == 0
    close = checked[site] & (feet <= least[site] + BLOCK_MARGIN)
    site, side = site[close], side[close]
    on_left = np.asarray(texts(sides.records, "side")[side] == "L")
    _, alongside, leftward = line_positions(sites[site], lines[side // 2])
    across = alongside & (np.where(on_left, -leftward, leftward) > ON_THE_LINE)
    wrong_side = checked & (np.bincount(site[~across], minlength=len(sites)) == 0)
    alongside = np.bincount(site[alongside], minlength=len(sites)) > 0

    far = np.flatnonzero(checked & (least > BLOCK_MARGIN))
    streets = sides.groups(STREET)
    lines[~sides.present[::2]] = None
    reach = (least[far] - BLOCK_MARGIN) / np.where(alongside[far], INSIDE_A_CURVE, 1)
    off_block, nearest = _nearest_of_street(
        sites[far], streets.find(points.records)[matched[far]], reach, lines, streets.codes[::2]
    )
    verdicts.outcome[matched[wrong_side]] = SIDE
    verdicts.outcome[matched[far[off_block]]] = BLOCK
    verdicts.exact &= verdicts.outcome == MATCH
    verdicts.along = dict(zip(matched[far[off_block]].tolist(), (nearest * 2).tolist(), strict=True))


def holding_sides(verdicts: Verdicts, matched: Ints) -> tuple[Ints, Ints]:
    """Pairs each matched point, by its index in `matched`, with every side that includes its number."""
    several = np.flatnonzero(np.isin(matched, list(verdicts.others)))
    more = [(site, side) for site in several.tolist() for side in verdicts.others[matched[site]][1:]]
    sites, sides = np.array(more, np.int64).reshape(-1, 2).T
    return np.append(np.arange(len(matched)), sites), np.append(verdicts.holder[matched], sides)


def feet_per_degree(latitude: float) -> Feet:
    """Latitude is rounded so that a street gets the same scale alone as with the whole jurisdiction."""
    return np.array([np.cos(np.radians(np.round(latitude))) * FEET_PER_DEGREE, FEET_PER_DEGREE])


def line_positions(sites: Shapes, lines: Shapes) -> tuple[Feet, Flags, Feet]:
    """How far along its line each point is, whether it is alongside it, and how far to its left."""
    along, length = shapely.line_locate_point(lines, sites), shapely.length(lines)
    # Past the end of a line, as around a cul-de-sac, there is no left or right.
    alongside = (along > ON_THE_LINE) & (along < length - ON_THE_LINE)
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, (along + step).clip(0)))
        for step in (-1, 1)
    )
    heading, offset = ahead - behind, shapely.get_coordinates(sites) - behind
    leftward = (heading[:, 0] * offset[:, 1] - heading[:, 1] * offset[:, 0]) / 2
    return along, alongside, leftward


def streets_apart(streets: Ints) -> Feet:
    """How far to move the features of each street, so that no two streets are near each other."""
    return np.asarray(np.stack(np.divmod(streets, 1000), axis=1) * STREETS_APART)


def _nearest_of_street(
    sites: Shapes, site_streets: Ints, reach: Feet, lines: Shapes, line_streets: Ints
) -> tuple[Ints, Ints]:
    """The points that have a segment of their own street within reach, and the nearest of those segments.

    Moving streets far apart lets one tree serve them all.
    """
    if not len(sites):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    tree = shapely.STRtree(shapely.set_coordinates(lines.copy(), xy + streets_apart(line_streets[owner])))
    sites = shapely.points(shapely.get_coordinates(sites) + streets_apart(site_streets))
    # A search within reach is many times quicker than one for the nearest, and rules out most points.
    near = np.unique(tree.query(sites, "dwithin", reach)[0])
    (found, nearest), feet = tree.query_nearest(sites[near], return_distance=True, all_matches=False)
    within = feet < reach[near[found]]
    return near[found[within]], nearest[within]
