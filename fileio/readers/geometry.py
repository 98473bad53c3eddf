"""Convert geometry to 2D WKB in WGS 84. shapely and pyproj load only when there is geometry to read."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fileio import limits
from fileio.errors import InputError
from fileio.raw_table import RawTable, row_list
from fileio.readers.gdal_restrictions import names_a_file
from fileio.readers.wkb import PlainShapes
from matching.core.messages import Notice
from matching.core.text_arrays import Flags, Ints

# The codes of the notices that other readers act on.
ALL_BROKEN, SOME_BROKEN, WRONG_CRS, NO_CRS = "no_usable_geometry", "broken_geometry", "wrong_crs", "no_crs"
_MARGIN = 3  # degrees by which data may be outside its coordinate system's area
_MOST_COLLECTIONS = 100  # in one shape: GEOS overflows its stack on some thousands, one inside another


def geometry_from_columns(raw: RawTable, columns: dict[str, str], crs: str, notices: list[Notice]) -> Any:
    """A layer's own geometry, or else the geometry in a table's coordinate columns, or else None."""
    if "geometry" in raw.cells.column_names:
        return raw.cells["geometry"].to_numpy()
    if "fid" in raw.cells.column_names or not ("wkt" in columns or {"x", "y"} <= set(columns)):
        return None
    return to_wgs84(shapes_from_columns(raw, columns), crs, raw, notices)


def placed_shapes(raw: RawTable, columns: dict[str, str], crs: str, notices: list[Notice]) -> Any:
    """The geometry as shapes, with None for a broken shape. Returns None if nothing can be placed."""
    if not raw.cells.num_rows:
        return np.empty(0, object)
    wkb = geometry_from_columns(raw, columns, crs, notices)
    if wkb is not None:
        return from_wkb(wkb)
    return np.full(raw.cells.num_rows, None) if any(each.code == ALL_BROKEN for each in notices) else None


def from_wkb(wkb: Any) -> np.ndarray:
    """Parse WKB into shapes, with None for any shape that is broken."""
    import shapely

    with np.errstate(invalid="ignore"):
        return np.asarray(shapely.from_wkb(wkb, on_invalid="ignore"))


def shapes_from_columns(raw: RawTable, columns: dict[str, str]) -> Any:
    """Make shapes from a table's x and y columns, or else its WKT, in the table's own coordinates."""
    import shapely

    if "x" in columns and "y" in columns:
        return shapely.points(*(_coordinates(raw.column(columns[axis]).to_pandas()) for axis in "xy"))
    texts = raw.column(columns["wkt"]).to_pandas()
    # Curves count as broken, because shapely does not support them.
    is_plain = (texts.str.count("(?i)collection") <= _MOST_COLLECTIONS) & ~texts.str.contains(
        "(?i)curve|circular|surface"
    )
    return shapely.from_wkt(np.where(is_plain, texts.to_numpy(object), None), on_invalid="ignore")


def _coordinates(texts: "pd.Series[str]") -> np.ndarray:
    texts = texts.str.replace("\u2212", "-").str.replace(r"^\((.*)\)$", r"-\1", regex=True).str.strip()
    # A lone comma is the decimal mark. Beside a point or another comma it groups thousands.
    texts = texts.str.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True).str.replace(",", "")
    return pd.to_numeric(texts, errors="coerce").to_numpy(float)


def to_wgs84(shapes: Any, declared: str, raw: RawTable, notices: list[Notice]) -> Any:
    """Convert to WKB, null for a broken shape. Returns None, with a notice, if nothing can be placed."""
    import shapely

    _check_vertices(shapely.get_num_coordinates(shapes), raw)
    if (found := _locate(shapely.bounds(shapes), declared, raw, notices)) is None:
        return None
    usable, move = found
    shapes = np.where(usable, shapes, None)
    if move:
        shapes = shapely.transform(shapes, move)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    usable[owners[_off_the_globe(points)]] = False
    notices += _broken(usable, raw)
    return shapely.to_wkb(np.where(usable, shapes, None), output_dimension=2)


def plain_to_wgs84(
    shapes: PlainShapes, declared: str, raw: RawTable, notices: list[Notice]
) -> pa.Array | None:
    """Does the same as `to_wgs84` for plain points and lines, in a tenth of the time."""
    _check_vertices(shapes.vertices, raw)
    if (found := _locate(shapes.bounds(), declared, raw, notices)) is None:
        return None
    usable, move = found
    if move:
        shapes = shapes.moved(move(shapes.xy))
    usable[shapes.vertices.cumsum().searchsorted(_off_the_globe(shapes.xy), "right")] = False
    notices += _broken(usable, raw)
    return shapes.wkb if usable.all() else pc.if_else(usable, shapes.wkb, None)


def _check_vertices(vertices: Ints, raw: RawTable) -> None:
    limits.FEATURE_VERTICES.check(vertices.max(initial=0), raw.place)
    limits.LAYER_VERTICES.check(int(vertices.sum(dtype=np.int64)), raw.place)


def _locate(
    bounds: np.ndarray, declared: str, raw: RawTable, notices: list[Notice]
) -> tuple[Flags, Callable[[np.ndarray], np.ndarray] | None] | None:
    """Which shapes have a location, and the function that converts them to WGS 84 if one is needed."""
    # Tables use 0, 0 for a point that was never placed.
    usable = np.isfinite(bounds).all(axis=1) & bounds.any(axis=1)
    if not usable.any():
        notices.append(Notice(ALL_BROKEN, "No feature has a usable geometry, so none can be shown on a map."))
        return None
    sample = np.flatnonzero(usable)[:: len(usable) // 20_000 + 1]
    x, y = np.median(bounds[sample, :2], axis=0)
    crs = named_system(declared or "EPSG:4326", raw.place, raw.dataset)
    if (transformer := placing(crs, x, y)) is None:
        problem = (
            f"do not fit the declared coordinate system, {crs.name}"
            if declared
            else "have no coordinate system"
        )
        notices.append(
            Notice(
                WRONG_CRS if declared else NO_CRS,
                f"The coordinates (near {x:.0f}, {y:.0f}) {problem}, so the geometry was not used.",
                f"Name the correct coordinate system under [{raw.dataset}] in a mapping file, "
                "such as: crs = EPSG:2267",
                "Enter the correct coordinate system, such as EPSG:2267.",
            )
        )
        return None
    if not declared:
        notices.append(
            Notice(
                "crs_assumed",
                "No coordinate system is declared, so the coordinates were read as longitude and latitude "
                "in WGS 84.",
            )
        )
    if crs.equals("EPSG:4326", ignore_axis_order=True):
        return usable, None
    return usable, lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def _off_the_globe(xy: np.ndarray) -> Ints:
    return np.flatnonzero(~((np.abs(xy[:, 0]) <= 180) & (np.abs(xy[:, 1]) <= 90)))


def _broken(usable: Flags, raw: RawTable) -> list[Notice]:
    if usable.all():
        return []
    return [
        Notice(
            SOME_BROKEN,
            f"The geometry is missing or broken in {row_list(raw.cells['row'].filter(~usable).to_pylist())}.",
        )
    ]


def placing(crs: Any, x: float, y: float) -> Any:
    """The transformer to WGS 84, or None where a typical point makes no sense in this system."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    return transformer if _agrees(crs, x, y, *transformer.transform(x, y)) else None


def named_system(text: str, place: str, dataset: str) -> Any:
    import pyproj

    try:
        if names_a_file(text):
            raise pyproj.exceptions.CRSError("it names a file")
        return pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f'{place}: "{text[:60]}" is not a known coordinate system.',
            f"Name the correct system under [{dataset}] in the mapping file, such as: crs = EPSG:2267",
            "Enter the correct system, such as EPSG:2267.",
        ) from None


def _agrees(crs: Any, x: float, y: float, longitude: float, latitude: float) -> bool:
    """Whether a typical point of the layer makes sense in its coordinate system."""
    in_degrees = abs(x) <= 180 and abs(y) <= 90
    # Longitude and latitude swapped put the eastern states in Antarctica.
    if in_degrees != crs.is_geographic or not (abs(longitude) <= 180 and -60 < latitude <= 90):
        return False
    area = crs.area_of_use
    if area is None or crs.is_geographic:
        return True
    east_of_edge = (longitude - area.west + _MARGIN) % 360
    width = (area.east - area.west) % 360 or 360
    return bool(
        east_of_edge <= width + 2 * _MARGIN and area.south - _MARGIN <= latitude <= area.north + _MARGIN
    )
