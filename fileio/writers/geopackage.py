"""Write tables and their shapes as the layers of a GeoPackage in WGS 84, to be seen on a map."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import shapely
from pyogrio import write_arrow
from pyogrio.errors import DataLayerError, DataSourceError
from shapely import GeometryType

_BY_DIMENSION = ("Point", "MultiLineString", "MultiPolygon")
_MULTIPART = {
    "MultiLineString": ((GeometryType.LINESTRING, GeometryType.LINEARRING), shapely.multilinestrings),
    "MultiPolygon": ((GeometryType.POLYGON,), shapely.multipolygons),
}


class MapLayer(NamedTuple):
    name: str
    geometry_type: str
    table: pa.Table
    shapes: np.ndarray  # these replace any column of the table that is named geometry


def write_geopackage(file: BinaryIO, layers: Iterable[MapLayer]) -> None:
    # Made on the local disk: SQLite's locks fail on many network drives.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "map.gpkg")
        for layer in layers:
            write_layer(path, *layer)
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def layers_by_shape(names: Sequence[str], table: pa.Table, shapes: np.ndarray) -> Iterator[MapLayer]:
    """Layers of points, lines and polygons, with these three names. A row with no shape is left out."""
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    scattered = np.isin(
        shapely.get_type_id(shapes), (GeometryType.MULTIPOINT, GeometryType.GEOMETRYCOLLECTION)
    )
    shapes[scattered] = shapely.point_on_surface(shapes[scattered])
    for dimension, (name, kind) in enumerate(zip(names, _BY_DIMENSION, strict=True)):
        rows = shapely.get_dimensions(shapes) == dimension
        yield MapLayer(name, kind, table.filter(rows), shapes[rows])


def write_layer(path: Path, name: str, geometry_type: str, table: pa.Table, shapes: np.ndarray) -> None:
    if geometry_type in _MULTIPART:
        parts, gather = _MULTIPART[geometry_type]
        shapes, single = shapes.copy(), np.isin(shapely.get_type_id(shapes), parts)
        shapes[single] = gather(shapes[single, np.newaxis])
    fields = table.select([field for field in table.column_names if field != "geometry"])
    table = fields.append_column("geometry", pa.array(shapely.to_wkb(shapes), pa.binary()))
    try:
        write_arrow(
            table,
            path,
            layer=name,
            driver="GPKG",
            geometry_name="geometry",
            geometry_type=geometry_type,
            crs="EPSG:4326",
            dataset_options={"VERSION": "1.2"},  # older ArcGIS and QGIS warn of later versions
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error
