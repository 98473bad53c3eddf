"""Read a written layer back, and report as findings anything else that GDAL or the format altered."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely

from fileio.geodata.change_log import LayerFindings
from fileio.geodata.field_types import MEASURES
from fileio.geodata.formats import GEODATABASE, SHAPEFILES, Format
from fileio.geodata.model import DEFAULT
from fileio.geodata.shapes import Geometry
from fileio.readers.gdal import as_codes
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags


def verify_layer(
    source: Path, name: str, table: pa.Table, geometry: Geometry | None, form: Format, findings: LayerFindings
) -> None:
    if not len(findings.features):
        return
    read = pyogrio.read_arrow(source, layer=None if form is SHAPEFILES else name)[1]
    if read.num_rows != len(findings.features) and read.num_columns:
        raise OSError(f"only {read.num_rows:,} features of {name} were written")
    for field, meant, kept in zip(table.schema, table.columns, read.columns, strict=False):
        if field.metadata.get(DEFAULT) in MEASURES.values():
            continue
        altered = _altered(meant, as_codes(kept).cast(meant.type, safe=False))
        if altered.any():
            old, new = (column.filter(altered).cast(pa.string()).to_pylist() for column in (meant, kept))
            messages = [f'A {form.title} stores this value as "{value or ""}".' for value in new]
            findings.of_features(altered, field.name, old, "value-altered", messages)
    if geometry:
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkb(read.columns[-1].to_numpy(), on_invalid="fix")
        moved = _moved(geometry.shapes, shapes, (form is GEODATABASE) / geometry.grid.scale)
        message = f"A {form.title} could not store this feature's geometry unchanged."
        findings.of_features(moved, "", shapely.to_wkt(geometry.shapes[moved]), "geometry-lost", message)


def _altered(meant: pa.ChunkedArray, kept: pa.ChunkedArray) -> Flags:
    if meant.equals(kept):
        return np.zeros(len(meant), bool)
    if pa.types.is_floating(meant.type):  # a shapefile writes them as decimals
        return np.asarray(~np.isclose(meant.to_numpy(), kept.to_numpy(), rtol=1e-12, atol=0, equal_nan=True))
    if pa.types.is_string(meant.type):  # and stores empty text as null
        meant, kept = meant.fill_null(""), kept.fill_null("")
    one_is_null = pc.not_equal(meant.is_null(), kept.is_null())
    return np.asarray(pc.coalesce(pc.not_equal(meant, kept), one_is_null).to_numpy(), bool)


def _moved(meant: Shapes, kept: Shapes, step: float) -> Flags:
    """Which shapes moved. Bounds are compared, since rings may be reversed and a geodatabase rounds."""
    before, after = shapely.bounds(meant), shapely.bounds(kept)
    return np.asarray(~np.isclose(before, after, rtol=0, atol=2 * step, equal_nan=True).all(axis=1))
