"""A layer's geometry, as one kind that the format has."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import GeometryType

from fileio.geodata.coordinates import Grid, grid_for, storable
from fileio.geodata.findings import Losses
from fileio.geodata.formats import GEOPACKAGE, Format
from fileio.geodata.model import Features
from matching.core.projection import Shapes

KINDS = ("Point", "LineString", "Polygon")  # by dimension
_COLLECT = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


@dataclass(frozen=True, eq=False)
class Geometry:
    shapes: Shapes
    kind: str  # as pyogrio names it
    dimension: int  # -1 for several
    grid: Grid


def fit_shapes(features: Features, form: Format, losses: Losses) -> Geometry | None:
    if features.geometry is None:
        return None
    stored = features.geometry.to_numpy()
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(stored, on_invalid="fix")  # which closes rings
    unread = shapely.is_missing(shapes) & features.geometry.is_valid().to_numpy()
    losses.of_features(unread, "", "", "geometry-lost", "Its geometry is too broken to be written.")
    shapes[shapely.is_empty(shapes)] = None
    grid = grid_for(shapes, features.crs)
    shapes = storable(shapes, grid, form, losses)
    dimensions, present = shapely.get_dimensions(shapes), ~shapely.is_missing(shapes)
    declared = next((at for at, kind in enumerate(KINDS) if kind in features.geometry_type), -1)
    dimension = int(np.bincount(dimensions[present]).argmax()) if present.any() else declared
    collections = shapely.get_type_id(shapes) == GeometryType.GEOMETRYCOLLECTION
    is_mixed = collections.any() or (dimensions[present] != dimension).any()
    if form is GEOPACKAGE and (is_mixed or dimension < 0):
        return Geometry(shapes, "Unknown", -1, grid)
    dimension = max(dimension, 0)
    if is_mixed:
        shapes = _of_one_kind(shapes, dimension, form, losses)
    multi = "Multi" in features.geometry_type or (shapely.get_type_id(shapes) > GeometryType.POLYGON).any()
    if multi:
        single = np.isin(shapely.get_type_id(shapes), range(GeometryType.MULTIPOINT))
        shapes[single] = _COLLECT[dimension](shapes[single, np.newaxis]) if single.any() else []
    has_z, flat = shapely.has_z(shapes), ~shapely.has_z(shapes) & ~shapely.is_missing(shapes)
    if has_z.any() and flat.any() and form is not GEOPACKAGE:
        losses.of_field(
            "", "heights-added", f"Others have heights, so {flat.sum():,} features are at height 0."
        )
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


def _of_one_kind(shapes: Shapes, dimension: int, form: Format, losses: Losses) -> Shapes:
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
        f"A {form.title} holds one kind of shape in a layer. What is no {KINDS[dimension]} was left out."
    )
    losses.of_features(lost, "", shapely.to_wkt(shapes[lost]), "geometry-lost", message)
    return kept
