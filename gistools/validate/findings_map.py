"""findings.gpkg: the findings by the shape of their place, and the fishbones."""

from typing import BinaryIO

import pandas as pd
import pyarrow as pa

from fileio.writers.geopackage import MapLayer, layers_by_shape, write_geopackage
from gistools.validate.run import INTERNAL_COLUMNS, TEXT_COLUMNS

# Every file has every layer and field, so a map project made one month opens the next.
LAYERS = ("finding_points", "finding_lines", "finding_areas")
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
    table = _table(
        findings.assign(source_fid=findings["fid"].astype("Int64").mask(findings["fid"] < 0)), FINDING
    )
    layers = layers_by_shape(LAYERS, table, findings["geometry"].to_numpy(object))
    lines = MapLayer(
        "fishbones", "LineString", _table(fishbones, FISHBONE), fishbones["geometry"].to_numpy(object)
    )
    write_geopackage(file, [*layers, lines])


def _table(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    if not len(frame):
        return schema.empty_table()
    return pa.table({name: pa.array(frame[name]) for name in schema.names}).cast(schema)
