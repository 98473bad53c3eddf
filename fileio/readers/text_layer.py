"""Read a GIS layer or a dbf into a raw table, through GDAL."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio

from fileio import limits
from fileio.columns.mapping_file import Mapping, Section, named_columns
from fileio.columns.questions import TITLES
from fileio.columns.recognize import lacking_zones, looks_like, recognize
from fileio.columns.samples import FITS
from fileio.columns.synonyms import is_field, key
from fileio.encodings import decode_loosely
from fileio.errors import InputError
from fileio.raw_table import RawTable, labels, make_cells
from fileio.readers.formats import refuse_cut
from fileio.readers.geometry import plain_to_wgs84, to_wgs84
from fileio.readers.layers import GDAL_ERRORS, Layer, damaged
from fileio.readers.wkb import is_flat, plain_shapes
from matching.core.messages import Notice

_SAMPLE = 1000


def sample_layer(layer: Layer, dataset: str, mapping: Mapping) -> RawTable:
    """The first features, with every field and no geometry."""
    return _read(layer, dataset, mapping.section(dataset), layer.headers, max_features=_SAMPLE)[0]


def read_layer(
    layer: Layer, dataset: str, mapping: Mapping, *, geometry: bool = True, every_field: bool = False
) -> RawTable:
    """Every feature, with by default only the fields that are or may be of use."""
    section = mapping.section(dataset)
    first = sample_layer(layer, dataset, mapping)
    if not first.cells.num_rows:
        raise InputError(f"{first.place} has no features. Give data that holds the {TITLES[dataset]}.")
    named, sample = named_columns(section, first.headers), first.sample()
    # A mapping that names an absent column is reported later, when the columns are settled.
    found = recognize(dataset, first.headers, sample, Mapping())
    named |= {question.header for question in found.questions}
    for zone in lacking_zones(found.columns, sample):
        named |= {header for header, values in sample.items() if FITS[zone](values)}
    fields = [
        field
        for field, header in zip(layer.headers, first.headers, strict=True)
        if every_field
        or header in named
        or is_field(dataset, header)
        or looks_like(header, None)
        or looks_like(header, sample.get(header))
    ]
    geometry = geometry and layer.shape != "none"
    raw, wkb = _read(layer, dataset, section, fields, read_geometry=geometry)
    if raw.cells.num_rows < layer.features and not layer.source.lower().endswith(".shp"):
        raise damaged(layer.file)
    if wkb is None:
        return raw
    notices: list[Notice] = []
    placed = _placed(layer, wkb, section.crs or layer.crs, raw, notices)
    if placed is not None:
        raw = replace(raw, cells=raw.cells.append_column("geometry", placed))
    return raw.noting(*notices)


def open_dbf(path: Path, dataset: str, section: Section) -> RawTable:
    if path.suffix.lower() != ".dbf" or "!" in str(path.absolute()):
        raise InputError(f"{path.name} is a dBASE table. Rename it to end in .dbf, with no ! in its path.")
    refuse_cut(path)
    source = str(path.absolute())
    try:
        info = pyogrio.read_info(source)
    except GDAL_ERRORS:
        raise damaged(path.name) from None
    layer = Layer("", path.name, path, path, source, headers=tuple(info["fields"]), features=info["features"])
    raw, _ = _read(layer, dataset, section, layer.headers)
    # Excel shows the first record on row 2, under the header.
    cells = raw.cells.drop_columns(["row", "fid"]).append_column("row", pc.add(raw.cells["fid"], 2))
    return replace(raw, cells=cells)


def _read(
    layer: Layer, dataset: str, section: Section, fields: Sequence[str], **options: Any
) -> tuple[RawTable, Any]:
    limits.COLUMNS.check(len(layer.headers), layer.file)
    limits.ROWS.check(layer.features, layer.file)
    options.setdefault("read_geometry", False)
    if layer.source.lower().endswith((".shp", ".dbf")) and section.encoding:
        options["encoding"] = section.encoding
    try:
        meta, table = pyogrio.read_arrow(
            layer.source, layer=layer.name or None, columns=list(fields), return_fids=True, **options
        )
    except (*GDAL_ERRORS, pa.ArrowException):
        raise damaged(layer.file) from None
    # The feature id comes first, and a field may have the same name.
    by_name = dict(zip(table.column_names, table.columns, strict=True))
    cells = make_cells([], np.arange(1, table.num_rows + 1)).append_column("fid", table.column(0))
    for position, field in enumerate(layer.headers, 1):
        if field in fields and field in by_name:
            cells = cells.append_column(str(position), _text(by_name[field], field))
    raw = RawTable(dataset, layer.file, labels(layer.headers), cells, layer=layer.name).within_limits()
    return raw, by_name.get(meta["geometry_name"] or "wkb_geometry") if options["read_geometry"] else None


def _text(column: pa.ChunkedArray, field: str) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return pa.chunked_array([_domain_text(chunk, field) for chunk in column.chunks], pa.string())
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        column = valid_utf8(column)
    elif pa.types.is_floating(kind):
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e18))
        integers = pc.if_else(whole, column, None).cast(pa.int64(), safe=False).cast(pa.string())
        column = pc.coalesce(integers, pc.if_else(pc.is_nan(column), None, column).cast(pa.string()))
    elif pa.types.is_timestamp(kind):
        column = column.cast(pa.timestamp(kind.unit)).cast(pa.date32(), safe=False)
    elif pa.types.is_boolean(kind):
        column = pc.if_else(column, "Y", "N")
    elif pa.types.is_list(kind):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), ",")
    elif not (pa.types.is_integer(kind) or pa.types.is_temporal(kind) or pa.types.is_decimal(kind)):
        return pa.chunked_array([pa.repeat("", len(column))])
    column = column.cast(pa.string())
    return column.fill_null("") if column.null_count else column


def _domain_text(chunk: pa.DictionaryArray, field: str) -> pa.Array:
    """A coded value as its description. An ESN is its code, and so is a value outside its domain."""
    codes = chunk.indices.cast(pa.string()).fill_null("")
    if "esn" in key(field) or "esz" in key(field):
        return codes
    known = pc.and_(pc.greater_equal(chunk.indices, 0), pc.less(chunk.indices, len(chunk.dictionary)))
    return pc.coalesce(chunk.dictionary.take(pc.if_else(known, chunk.indices, None)), codes)


def valid_utf8(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """GDAL passes on the bytes of a dbf that does not name its code page."""
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        values = column.cast(pa.binary()).to_pylist()
        return pa.chunked_array([[value and decode_loosely(value) for value in values]], pa.string())
    return column


def _placed(layer: Layer, wkb: pa.ChunkedArray, crs: str, raw: RawTable, notices: list[Notice]) -> Any:
    # Before any is parsed. A vertex takes at most 32 bytes, and is counted exactly later.
    limits.FEATURE_VERTICES.check((pc.max(pc.binary_length(wkb)).as_py() or 0) / 32, layer.file)
    if plain := plain_shapes(wkb):
        return plain_to_wgs84(plain, crs, raw, notices)
    placed = to_wgs84(_shapes(layer, wkb), crs, raw, notices)
    return None if placed is None else pa.array(placed, pa.binary())


def _shapes(layer: Layer, wkb: pa.ChunkedArray) -> Any:
    import shapely

    stored = wkb.to_numpy()
    # Only GDAL's slower reader turns curves into straight pieces, and survives deep nesting.
    if not all(map(is_flat, filter(None, stored))):
        try:
            stored = pyogrio.raw.read(layer.source, layer=layer.name, columns=[], force_2d=True)[2]
        except GDAL_ERRORS:
            raise damaged(layer.file) from None
    with np.errstate(invalid="ignore"):
        return shapely.from_wkb(stored, on_invalid="ignore")
