"""The typed view of a GIS layer: each field in its own type, and the geometry as it is stored."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from fileio.geodata.catalog import NOT_KEPT, LayerDescription
from fileio.geodata.change_log import Journal, LayerFindings
from fileio.geodata.model import GUID, Features
from fileio.raw_table import labels
from fileio.readers.gdal import (
    Layer,
    as_codes,
    read_contents,
    read_straightened,
    valid_utf8,
    without_extension,
)
from fileio.readers.geometry import from_wkb
from fileio.readers.wkb import is_flat


def read_typed(layer: Layer, description: LayerDescription, encoding: str, journal: Journal) -> Features:
    contents = read_contents(layer, geometry=True, encoding=encoding)
    table = _with_offsets(layer, contents.values) if layer.source.startswith("GeoJSON:") else contents.values
    pairs = [
        _plain(table.field(at).with_name(label), table.column(at), description)
        for at, label in enumerate(labels(layer.headers))
    ]
    values = pa.Table.from_arrays([column for _, column in pairs], schema=pa.schema(f for f, _ in pairs))
    features = Features(
        layer.name,
        values if pairs else table.select([]),
        contents.fids.to_numpy().astype(np.int64),
        feature_dataset=description.feature_dataset,
        alias=description.alias,
        documentation=description.documentation,
    )
    findings = LayerFindings(journal, features)
    for name in (name for name, kind in description.esri_types.items() if kind == "esriFieldTypeGlobalID"):
        findings.of_field(
            name, NOT_KEPT, "The Global IDs kept their values, but this field became a plain GUID field."
        )
    if contents.wkb is None:
        return features
    wkb = _straight(layer, contents.wkb.cast(pa.binary()), findings)
    if description.has_m and not shapely.has_m(from_wkb(wkb.to_numpy())).any():
        findings.of_field(
            "", NOT_KEPT, "This layer allows M values but has none, so the copy does not allow them."
        )
    return replace(features, geometry=wkb, geometry_type=contents.geometry_type, crs=layer.crs)


def _with_offsets(layer: Layer, table: pa.Table) -> pa.Table:
    """Read a time field as text if only some of its values have a time zone, since GDAL drops the zone."""
    for at, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type) and not field.type.tz:
            texts = read_contents(layer, [field.name], times_as_text=True).values.column(0)
            if pc.any(pc.match_substring_regex(texts, r"T.*[-+Z]")).as_py():
                table = table.set_column(at, field.name, texts)
    return table


def _plain(
    field: pa.Field, column: pa.ChunkedArray, description: LayerDescription
) -> tuple[pa.Field, pa.ChunkedArray]:
    column = as_codes(without_extension(column))
    if pa.types.is_string(column.type):
        column = valid_utf8(column)
    elif pa.types.is_timestamp(column.type) and description.in_utc and not column.type.tz:
        column = column.cast(pa.timestamp(column.type.unit, "UTC"))
    if description.esri_types.get(field.name) in ("esriFieldTypeGUID", "esriFieldTypeGlobalID"):
        field = field.with_metadata({**(field.metadata or {}), GUID: b"yes"})
    return field.with_type(column.type), column


def _straight(layer: Layer, wkb: pa.ChunkedArray, findings: LayerFindings) -> pa.ChunkedArray:
    """Replace true curves with short straight segments, because shapely does not support curves."""
    stored = wkb.to_numpy()
    curved = np.array([bool(each) and not is_flat(each) for each in stored], bool)
    if not curved.any():
        return wkb
    straight = read_straightened(layer, flat=False)
    # A collection of collections is not flat either, and comes back as it was.
    bent = curved & np.array([bool(each) and each[1] % 8 != 7 for each in stored], bool)
    findings.of_features(
        bent,
        "",
        "",
        "curve-straightened",
        "This feature's true curves were replaced with short straight segments.",
    )
    return pa.chunked_array([pa.array(np.where(curved, straight, stored), pa.binary())])
