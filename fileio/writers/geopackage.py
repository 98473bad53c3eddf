"""Write a table and its shapes as a layer of a GeoPackage."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely
from pyogrio import write_arrow
from pyogrio.errors import DataLayerError, DataSourceError


def multilines(lines: np.ndarray) -> np.ndarray:
    single = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    lines[single] = shapely.multilinestrings(lines[single, np.newaxis])
    return lines


def write_layer(path: Path, name: str, geometry_type: str, table: pa.Table, shapes: np.ndarray) -> None:
    table = table.drop_columns("geometry").append_column(
        "geometry", pa.array(shapely.to_wkb(shapes), pa.binary())
    )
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
