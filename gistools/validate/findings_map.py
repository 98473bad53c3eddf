"""findings.gpkg: the findings by the shape of their place, and the fishbones."""

import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from fileio.writers.geopackage import write_layer
from gistools.validate.run import INTERNAL_COLUMNS, TEXT_COLUMNS

# Every file has every layer and field, so a map project made one month opens the next.
# A GeoPackage keeps the name `fid` for itself.
FINDING = pa.schema(
    [
        *((name, pa.string()) for name in TEXT_COLUMNS if name not in INTERNAL_COLUMNS),
        ("source_fid", pa.int64()),
    ]
)
FISHBONE = pa.schema(
    [
        *((name, pa.string()) for name in ("point", "centerline", "side", "number", "street")),
        ("feet", pa.float64()),
        ("long", pa.bool_()),
        ("crossing", pa.bool_()),
    ]
)


def write_findings_map(file: BinaryIO, findings: pd.DataFrame, fishbones: pd.DataFrame) -> None:
    shapes, dimensions = drawable(findings["geometry"].to_numpy(object))
    table = _table(
        findings.assign(source_fid=findings["fid"].astype("Int64").mask(findings["fid"] < 0)), FINDING
    )
    layers = {"finding_points": "Point", "finding_lines": "MultiLineString", "finding_areas": "MultiPolygon"}
    # Made on the local disk: SQLite's locks fail on many network drives.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "findings.gpkg")
        for dimension, (name, kind) in enumerate(layers.items()):
            write_layer(
                path, name, kind, table.filter(dimensions == dimension), shapes[dimensions == dimension]
            )
        write_layer(
            path,
            "fishbones",
            "LineString",
            _table(fishbones, FISHBONE),
            fishbones["geometry"].to_numpy(object),
        )
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def drawable(given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each shape as a Point, MultiLineString or MultiPolygon, and its dimension, which is -1 for none."""
    shapes = given.copy()
    shapes[shapely.is_empty(shapes)] = None
    types = shapely.get_type_id(shapes)
    scattered = np.isin(types, (shapely.GeometryType.MULTIPOINT, shapely.GeometryType.GEOMETRYCOLLECTION))
    shapes[scattered] = shapely.point_on_surface(shapes[scattered])
    dimensions = shapely.get_dimensions(shapes)
    for dimension, gather in ((1, shapely.multilinestrings), (2, shapely.multipolygons)):
        single = (dimensions == dimension) & (types <= shapely.GeometryType.POLYGON)
        shapes[single] = gather(shapes[single, np.newaxis])
    return shapes, dimensions


def _table(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    table = (
        pa.table({name: pa.array(frame[name]) for name in schema.names}).cast(schema)
        if len(frame)
        else schema.empty_table()
    )
    return table.append_column("geometry", pa.nulls(len(frame)))
