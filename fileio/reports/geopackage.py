"""discrepancies.gpkg: the failures that have a location, for the GIS editor."""

from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import shapely

from fileio.reports.workbook import ranked
from fileio.writers.geopackage import MapLayer, write_geopackage
from matching.core.results import Report, Result

# Every file has both layers and all of these fields, so a map project works with next month's file too.
TEXT_FIELDS = (
    *("comparison", "outcome", "sheet", "tn", "id", "side", "number", "low", "high", "parity"),
    *("street", "community", "esn", "reason", "gaps", "cause", "suggested_street", "suggestion", "placed"),
)
SCHEMA = pa.schema(
    [
        ("row", pa.int32()),
        *((name, pa.string()) for name in TEXT_FIELDS),
        ("rank", pa.int32()),
        ("confident", pa.bool_()),
        ("geometry", pa.binary()),
    ]
)


def write_failures_map(file: BinaryIO, report: Report) -> None:
    failures = pa.concat_tables([SCHEMA.empty_table(), *map(_placed, report.results.values())])
    shapes = shapely.from_wkb(failures["geometry"].to_numpy())
    linear = shapely.get_dimensions(shapes) == 1
    spots = MapLayer(
        "failure_spots", "Point", failures.filter(~linear), shapely.point_on_surface(shapes[~linear])
    )
    stretches = MapLayer("failure_stretches", "MultiLineString", failures.filter(linear), shapes[linear])
    write_geopackage(file, [spots, stretches])


def _placed(result: Result) -> pa.Table:
    if result.places.empty:
        return SCHEMA.empty_table()
    frame: pd.DataFrame = ranked(result.records.loc[result.places.index], result).join(result.places)
    frame["comparison"] = result.comparison.name
    columns = [pa.array(frame[name]) if name in frame else pa.nulls(len(frame)) for name in SCHEMA.names]
    return pa.table(columns, names=SCHEMA.names).cast(SCHEMA)
