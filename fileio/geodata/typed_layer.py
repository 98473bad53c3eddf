"""Read one listed layer through GDAL, as it is stored."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely

from fileio import limits
from fileio.geodata.catalog import NOT_KEPT, Entry
from fileio.geodata.findings import Losses
from fileio.geodata.journal import Journal
from fileio.geodata.model import Features
from fileio.raw_table import labels
from fileio.readers.gdal import is_shapefile
from fileio.readers.layers import GDAL_ERRORS, Layer, damaged
from fileio.readers.text_layer import valid_utf8
from fileio.readers.wkb import is_flat

GUID = b"msagsync:guid"  # in the metadata of a geodatabase's field of that type


def read_stored(layer: Layer, entry: Entry, encoding: str, journal: Journal) -> Features:
    limits.COLUMNS.check(len(layer.headers), layer.file)
    limits.ROWS.check(layer.features, layer.file)
    options = {"encoding": encoding} if encoding and is_shapefile(layer) else {}
    try:
        meta, table = pyogrio.read_arrow(layer.source, layer=layer.name, return_fids=True, **options)
        table = _with_offsets(layer, table) if layer.source.startswith("GeoJSON:") else table
    except (*GDAL_ERRORS, pa.ArrowException):
        raise damaged(layer.file) from None
    if table.num_rows < layer.features and not is_shapefile(layer):
        raise damaged(layer.file)
    # The row id comes first and the geometry last, and a field may have the name of either.
    pairs = [
        _plain(table.field(at).with_name(label), table.column(at), entry)
        for at, label in enumerate(labels(layer.headers), 1)
    ]
    values = pa.Table.from_arrays([column for _, column in pairs], schema=pa.schema(f for f, _ in pairs))
    features = Features(
        layer.name,
        values if pairs else table.select([]),
        table.column(0).to_numpy().astype(np.int64),
        feature_dataset=entry.feature_dataset,
        alias=entry.alias,
        documentation=entry.documentation,
    )
    losses = Losses(journal, features)
    for name in (name for name, kind in entry.esri_types.items() if kind == "esriFieldTypeGlobalID"):
        losses.of_field(name, NOT_KEPT, "Global IDs keep their values, but in a plain GUID field.")
    if layer.shape == "none":
        return features
    wkb = _straight(layer, _storage(table.column(len(pairs) + 1)).cast(pa.binary()), losses)
    if entry.has_m and not shapely.has_m(shapely.from_wkb(wkb.to_numpy(), on_invalid="ignore")).any():
        losses.of_field("", NOT_KEPT, "The layer allows M values but has none. The copy does not allow them.")
    return replace(features, geometry=wkb, geometry_type=meta["geometry_type"], crs=layer.crs)


def _with_offsets(layer: Layer, table: pa.Table) -> pa.Table:
    """Where only some times of a field have a zone, GDAL drops it. Such a field stays text."""
    for at, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type) and not field.type.tz:
            options = {"columns": [field.name], "read_geometry": False, "datetime_as_string": True}
            texts = pyogrio.read_arrow(layer.source, layer=layer.name, **options)[1].column(0)
            if pc.any(pc.match_substring_regex(texts, r"T.*[-+Z]")).as_py():
                table = table.set_column(at, field.name, texts)
    return table


def _storage(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if isinstance(column.type, pa.BaseExtensionType):
        return pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)
    return column


def _plain(field: pa.Field, column: pa.ChunkedArray, entry: Entry) -> tuple[pa.Field, pa.ChunkedArray]:
    column = _storage(column)
    if pa.types.is_dictionary(column.type):  # numbers with a coded domain
        column = pa.chunked_array([chunk.indices for chunk in column.chunks], column.type.index_type)
    elif pa.types.is_string(column.type):
        column = valid_utf8(column)
    elif pa.types.is_timestamp(column.type) and entry.in_utc and not column.type.tz:
        column = column.cast(pa.timestamp(column.type.unit, "UTC"))
    if entry.esri_types.get(field.name) in ("esriFieldTypeGUID", "esriFieldTypeGlobalID"):
        field = field.with_metadata({**(field.metadata or {}), GUID: b"yes"})
    return field.with_type(column.type), column


def _straight(layer: Layer, wkb: pa.ChunkedArray, losses: Losses) -> pa.ChunkedArray:
    """With curves as short straight pieces, which is all that shapely holds."""
    limits.FEATURE_VERTICES.check((pc.max(pc.binary_length(wkb)).as_py() or 0) / 32, layer.file)
    stored = wkb.to_numpy()
    curved = np.array([bool(each) and not is_flat(each) for each in stored], bool)
    if not curved.any():
        return wkb
    try:
        straight = pyogrio.raw.read(layer.source, layer=layer.name, columns=[])[2]
    except GDAL_ERRORS:
        raise damaged(layer.file) from None
    # A collection of collections is not flat either, and comes back as it was.
    bent = curved & np.array([bool(each) and each[1] % 8 != 7 for each in stored], bool)
    losses.of_features(bent, "", "", "curve-straightened", "Its true curves became short straight pieces.")
    return pa.chunked_array([pa.array(np.where(curved, straight, stored), pa.binary())])
