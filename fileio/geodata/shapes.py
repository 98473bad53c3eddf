"""Fit a layer's geometry to a format: one kind of shape, with coordinates that the format can store."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from shapely import GeometryType

from fileio.geodata.change_log import LayerFindings
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE, Format
from fileio.geodata.model import Features, without_measures
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags

KINDS = ("Point", "LineString", "Polygon")  # by dimension
_COLLECT = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


@dataclass(frozen=True)
class Grid:
    """A geodatabase keeps coordinates as whole numbers on a grid."""

    origin: int
    scale: int  # steps to the unit
    tolerance: str

    def includes(self, values: np.ndarray) -> Flags:
        return np.asarray((values >= self.origin) & (values < self.origin + 2**53 / self.scale))


# GDAL's own. It chooses by the coordinate system's name, which may be absent or wrong.
DEGREES = Grid(-400, 10**9, "0.000000008983153")
PLANE = Grid(-2147483647, 10**4, "0.001")
HEIGHTS = Grid(-100_000, 10**4, "0.001")  # and measures


@dataclass(frozen=True, eq=False)
class Geometry:
    shapes: Shapes
    kind: str  # as pyogrio names it
    dimension: int  # -1 for several
    grid: Grid


def fit_shapes(features: Features, form: Format, findings: LayerFindings) -> Geometry | None:
    if features.geometry is None:
        return None
    stored = features.geometry.to_numpy()
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(stored, on_invalid="fix")  # which closes rings
    unread = shapely.is_missing(shapes) & features.geometry.is_valid().to_numpy()
    findings.of_features(
        unread, "", "", "geometry-lost", "This feature's geometry is too damaged to be written."
    )
    shapes[shapely.is_empty(shapes)] = None
    grid = grid_for(shapes, features.crs)
    shapes = storable(shapes, grid, form, findings)
    dimensions, present = shapely.get_dimensions(shapes), ~shapely.is_missing(shapes)
    declared = next((at for at, kind in enumerate(KINDS) if kind in features.geometry_type), -1)
    dimension = int(np.bincount(dimensions[present]).argmax()) if present.any() else declared
    collections = shapely.get_type_id(shapes) == GeometryType.GEOMETRYCOLLECTION
    is_mixed = collections.any() or (dimensions[present] != dimension).any()
    if form is GEOPACKAGE and (is_mixed or dimension < 0):
        return Geometry(shapes, "Unknown", -1, grid)
    dimension = max(dimension, 0)
    if is_mixed:
        shapes = _of_one_kind(shapes, dimension, form, findings)
    multi = "Multi" in features.geometry_type or (shapely.get_type_id(shapes) > GeometryType.POLYGON).any()
    if multi:
        single = np.isin(shapely.get_type_id(shapes), range(GeometryType.MULTIPOINT))
        shapes[single] = _COLLECT[dimension](shapes[single, np.newaxis]) if single.any() else []
    has_z, flat = shapely.has_z(shapes), ~shapely.has_z(shapes) & ~shapely.is_missing(shapes)
    if has_z.any() and flat.any() and form is not GEOPACKAGE:
        message = (
            f"This layer has heights (Z values), but not on {flat.sum():,} of its features. The missing "
            "heights were set to 0."
        )
        findings.of_field("", "heights-added", message)
    with_z = has_z.any() or features.geometry_type.endswith(" Z")
    if with_z and form is not GEOPACKAGE:
        flat &= ~shapely.has_m(shapes)
        shapes[flat] = shapely.force_3d(shapes[flat])
    kind = "Multi" * bool(multi) + KINDS[dimension]
    return Geometry(shapes, _named(kind, with_z, shapely.has_m(shapes).any()), dimension, grid)


def _named(kind: str, with_z: bool, with_m: bool) -> str:
    if not with_m:
        return kind + " Z" * bool(with_z)
    return f"Measured 3D {kind}" if with_z else "PointM" if kind == "Point" else f"Measured {kind}"


def _of_one_kind(shapes: Shapes, dimension: int, form: Format, findings: LayerFindings) -> Shapes:
    kept, lost = shapes.copy(), np.zeros(len(shapes), bool)
    odd = (shapely.get_dimensions(shapes) != dimension) & ~shapely.is_missing(shapes)
    for at in np.flatnonzero(odd | (shapely.get_type_id(shapes) == GeometryType.GEOMETRYCOLLECTION)):
        parts = shapely.get_parts(shapes[at])
        while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
            parts = shapely.get_parts(parts)
        right = parts[shapely.get_dimensions(parts) == dimension]
        kept[at] = right[0] if len(right) == 1 else _COLLECT[dimension](right) if len(right) else None
        lost[at] = len(right) < len(parts)
    message = (
        f"A {form.title} allows one kind of shape in each layer, so any part of this feature that is not a "
        f"{KINDS[dimension]} was left out."
    )
    findings.of_features(lost, "", shapely.to_wkt(shapes[lost]), "geometry-lost", message)
    return kept


def grid_for(shapes: Shapes, crs: str) -> Grid:
    bounds = shapely.bounds(shapes)
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    in_degrees = np.median(np.abs(bounds).max(axis=1)) <= 360 if len(bounds) else bool(crs)
    return DEGREES if in_degrees and (not crs or pyproj.CRS(crs).is_geographic) else PLANE


def storable(shapes: Shapes, grid: Grid, form: Format, findings: LayerFindings) -> Shapes:
    """Remove coordinates that do not fit, such as ArcGIS's mark for no height, which would stop GDAL."""
    if form is GEOPACKAGE:
        return shapes
    with_z, with_m = shapely.has_z(shapes), shapely.has_m(shapes)
    points, owners = shapely.get_coordinates(shapes, include_z=True, include_m=True, return_index=True)

    def having(vertices: Flags) -> Flags:
        return np.bincount(owners[vertices], minlength=len(shapes)) > 0

    fits = grid.includes if form is GEODATABASE else np.isfinite
    off_grid, measured = having(~(fits(points[:, 0]) & fits(points[:, 1]))), HEIGHTS.includes(points[:, 3])
    bad_z = with_z & having(~HEIGHTS.includes(points[:, 2])) & ~off_grid
    bad_m = with_m & (having(~measured) | bad_z | (with_z.any() & ~with_z)) & ~off_grid
    for rows, finding, message in (
        (
            off_grid,
            "geometry-lost",
            f"A {form.title} cannot store this feature's coordinates, so the feature was written without "
            "geometry.",
        ),
        (
            bad_z,
            "heights-added",
            "Some of this feature's heights (Z values) were blank or impossible, and were set to 0.",
        ),
        (
            bad_m & having(measured),
            "not-kept",
            "This feature's M values were not kept, because some of its Z or M values are blank.",
        ),
    ):
        findings.of_features(rows, "", shapely.to_wkt(shapes[rows], rounding_precision=-1), finding, message)
    shapes = np.where(off_grid, np.array(None), shapes)
    if (repaired := bad_z | bad_m).any():
        shapes[repaired] = shapely.transform(
            without_measures(shapes[repaired]), _zero_bad_heights, include_z=None
        )
    return shapes


def _zero_bad_heights(points: np.ndarray) -> np.ndarray:
    heights = points[:, 2:]
    return np.column_stack([points[:, :2], np.where(HEIGHTS.includes(heights), heights, 0)])
