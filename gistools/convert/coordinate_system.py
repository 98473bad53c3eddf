"""Puts a layer's geometry in a coordinate system that the standard accepts."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyproj
import shapely

from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features, without_measures
from gistools.database.standard import LayerSpec, Standard
from matching.core.map_projection import Shapes

GEOMETRY_TYPES = {"point": "Point", "line": "MultiLineString", "polygon": "MultiPolygon", "none": ""}


def shapes_of(features: Features) -> Shapes:
    assert features.geometry is not None
    with np.errstate(invalid="ignore"):
        return np.asarray(shapely.from_wkb(features.geometry.to_numpy(), on_invalid="ignore"))


def stored_shapes(shapes: Shapes) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(shapely.to_wkb(shapes, flavor="iso"), pa.binary())])


def is_accepted(crs: str, standard: Standard) -> bool:
    flat = pyproj.CRS(crs).to_2d()
    return any(flat.equals(system, ignore_axis_order=True) for system in standard.crs)


def with_standard_geometry(
    features: Features, spec: LayerSpec, standard: Standard, journal: Journal
) -> Features:
    if spec.shape == "none":
        return replace(features, feature_dataset="")
    features = replace(features, feature_dataset=standard.feature_dataset)
    if features.geometry is None:
        if len(features):
            message = "The layer has no coordinates, so its features were written with no geometry."
            journal.found(features.name, "", "", "", "", "no-geometry", message)
        kind = GEOMETRY_TYPES[spec.shape] + " Z" * bool({spec.role, spec.shape} & set(standard.heights))
        nothing = pa.chunked_array([pa.nulls(len(features), pa.binary())])
        return replace(features, geometry=nothing, geometry_type=kind, crs=standard.crs[0])
    if is_accepted(features.crs, standard):
        return features
    name = pyproj.CRS(features.crs).name
    journal.changed(features.name, "", "", "", name, pyproj.CRS(standard.crs[0]).name, "reproject")
    return _reprojected(features, standard.crs[0], journal)


def _reprojected(features: Features, crs: str, journal: Journal) -> Features:
    """Reproject the features. Heights are not changed, and keep their own unit."""
    assert features.geometry is not None
    transformer = pyproj.Transformer.from_crs(pyproj.CRS(features.crs).to_2d(), crs, always_xy=True)

    def move(points: Shapes) -> Shapes:
        return np.column_stack([*transformer.transform(points[:, 0], points[:, 1]), points[:, 2:]])

    given = shapes_of(features)
    shapes = shapely.transform(without_measures(given), move, include_z=None)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    # A table has 0, 0 for a point that was never placed.
    shapes[owners[~np.isfinite(points).all(axis=1)]] = None
    shapes[~shapely.bounds(given).any(axis=1)] = None
    dropped = shapely.is_missing(shapes) & np.asarray(features.geometry.is_valid(), bool)
    made_invalid = shapely.is_valid(given) & ~shapely.is_valid(shapes) & ~dropped
    for rows, finding, message in (
        (dropped, "no-geometry", "The geometry could not be reprojected, and was left out."),
        (
            made_invalid,
            "geometry-invalid",
            "The outline crosses itself after reprojecting, where it almost touched itself before.",
        ),
        (shapely.has_m(given), "measures-dropped", "Reprojecting dropped the M values. Z values were kept."),
    ):
        if rows.any():
            where = shapely.to_wkt(given[rows]) if rows is dropped else ""
            journal.found(features.name, features.fids[rows], "", "", where, finding, message)
    return replace(features, geometry=stored_shapes(shapes), crs=crs)
