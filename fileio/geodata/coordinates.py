"""Coordinates that a format can store. A geodatabase keeps them as whole numbers on a grid."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from fileio.geodata.findings import Losses
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE, Format
from fileio.geodata.model import without_measures
from matching.core.columns import Flags
from matching.core.projection import Shapes


@dataclass(frozen=True)
class Grid:
    origin: int
    scale: int  # steps to the unit
    tolerance: str

    def holds(self, values: np.ndarray) -> Flags:
        return np.asarray((values >= self.origin) & (values < self.origin + 2**53 / self.scale))


# GDAL's own. It chooses by the coordinate system's name, which may be absent or wrong.
DEGREES = Grid(-400, 10**9, "0.000000008983153")
PLANE = Grid(-2147483647, 10**4, "0.001")
HEIGHTS = Grid(-100_000, 10**4, "0.001")  # and measures


def grid_for(shapes: Shapes, crs: str) -> Grid:
    bounds = shapely.bounds(shapes)
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    in_degrees = np.median(np.abs(bounds).max(axis=1)) <= 360 if len(bounds) else bool(crs)
    return DEGREES if in_degrees and (not crs or pyproj.CRS(crs).is_geographic) else PLANE


def storable(shapes: Shapes, grid: Grid, form: Format, losses: Losses) -> Shapes:
    """GDAL would stop at the first coordinate that does not fit, such as ArcGIS's mark for no height."""
    if form is GEOPACKAGE:
        return shapes
    with_z, with_m = shapely.has_z(shapes), shapely.has_m(shapes)
    points, owners = shapely.get_coordinates(shapes, include_z=True, include_m=True, return_index=True)

    def having(vertices: Flags) -> Flags:
        return np.bincount(owners[vertices], minlength=len(shapes)) > 0

    fits = grid.holds if form is GEODATABASE else np.isfinite
    astray, measured = having(~(fits(points[:, 0]) & fits(points[:, 1]))), HEIGHTS.holds(points[:, 3])
    bad_z = with_z & having(~HEIGHTS.holds(points[:, 2])) & ~astray
    bad_m = with_m & (having(~measured) | bad_z | (with_z.any() & ~with_z)) & ~astray
    for rows, finding, message in (
        (astray, "geometry-lost", f"A {form.title} cannot hold these coordinates, so it has no geometry."),
        (bad_z, "heights-added", "Some of its heights were blank or impossible, and are 0."),
        (
            bad_m & having(measured),
            "not-kept",
            "Its M values are not kept, since some heights or Ms are blank.",
        ),
    ):
        losses.of_features(rows, "", shapely.to_wkt(shapes[rows], rounding_precision=-1), finding, message)
    shapes = np.where(astray, np.array(None), shapes)
    if (mended := bad_z | bad_m).any():
        shapes[mended] = shapely.transform(without_measures(shapes[mended]), _levelled, include_z=None)
    return shapes


def _levelled(points: np.ndarray) -> np.ndarray:
    heights = points[:, 2:]
    return np.column_stack([points[:, :2], np.where(HEIGHTS.holds(heights), heights, 0)])
