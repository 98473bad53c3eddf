"""The text view of a GIS layer or a dbf: a raw table, with its geometry in WGS 84."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fileio.columns.mapping_file import Mapping, Section, named_columns
from fileio.columns.questions import TITLES
from fileio.columns.recognize import lacking_zones, looks_like, recognize
from fileio.columns.sample_values import FITS
from fileio.columns.synonyms import is_field, key
from fileio.errors import UnreadableFile
from fileio.raw_table import RawTable, labels, make_cells
from fileio.readers.file_formats import refuse_cut
from fileio.readers.gdal import (
    Layer,
    LayerContents,
    describe_dbf,
    read_contents,
    read_straightened,
    valid_utf8,
)
from fileio.readers.geometry import from_wkb, plain_to_wgs84, to_wgs84
from fileio.readers.wkb import is_flat, plain_shapes
from matching.core.messages import Notice

_SAMPLE = 1000


def sample_layer(layer: Layer, dataset: str, mapping: Mapping) -> RawTable:
    """The first features, with every field and no geometry."""
    contents = read_contents(layer, layer.headers, encoding=mapping.section(dataset).encoding, first=_SAMPLE)
    return _as_text(layer, dataset, layer.headers, contents)


def empty_layer(layer: Layer, dataset: str) -> RawTable:
    """A layer that has no features, with its headers."""
    cells = make_cells([[] for _ in layer.headers], [])
    return RawTable(dataset, layer.file, labels(layer.headers), cells, layer=layer.name)


def read_layer(
    layer: Layer, dataset: str, mapping: Mapping, *, geometry: bool = True, every_field: bool = False
) -> RawTable:
    """Read every feature. By default, only the fields that may be useful are read."""
    section = mapping.section(dataset)
    first = sample_layer(layer, dataset, mapping)
    if not first.cells.num_rows:
        raise UnreadableFile(
            f"{first.place} has no features. Use a file that contains the {TITLES[dataset]}."
        )
    named, sample = named_columns(section, first.headers), first.sample()
    # A mapping that names an absent column is reported later, when the columns are recognized.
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
    contents = read_contents(layer, fields, geometry=geometry, encoding=section.encoding)
    raw, wkb = _as_text(layer, dataset, fields, contents), contents.wkb
    del contents  # so that the typed columns are freed before the geometry is placed
    if wkb is None:
        return raw
    notices: list[Notice] = []
    placed = _placed(layer, wkb, section.crs or layer.crs, raw, notices)
    if placed is not None:
        raw = replace(raw, cells=raw.cells.append_column("geometry", placed))
    return raw.noting(*notices)


def open_dbf(path: Path, dataset: str, section: Section) -> RawTable:
    if path.suffix.lower() != ".dbf" or "!" in str(path.absolute()):
        raise UnreadableFile(
            f"{path.name} is a dBASE table. Rename the file to end in .dbf, and make sure that its path has "
            "no exclamation point (!)."
        )
    refuse_cut(path)
    layer = describe_dbf(path)
    raw = _as_text(
        layer, dataset, layer.headers, read_contents(layer, layer.headers, encoding=section.encoding)
    )
    # Excel shows the first record on row 2, under the header.
    cells = raw.cells.drop_columns(["row", "fid"]).append_column("row", pc.add(raw.cells["fid"], 2))
    return replace(raw, cells=cells)


def _as_text(layer: Layer, dataset: str, fields: Sequence[str], contents: LayerContents) -> RawTable:
    by_name = dict(zip(contents.values.column_names, contents.values.columns, strict=True))
    cells = make_cells([], np.arange(1, len(contents.fids) + 1)).append_column("fid", contents.fids)
    for position, field in enumerate(layer.headers, 1):
        if field in fields and field in by_name:
            cells = cells.append_column(str(position), _text(by_name[field], field))
    return RawTable(dataset, layer.file, labels(layer.headers), cells, layer=layer.name).within_limits()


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
    """Each coded value's description. An ESN keeps its code, and so does a value outside the domain."""
    codes = chunk.indices.cast(pa.string()).fill_null("")
    if "esn" in key(field) or "esz" in key(field):
        return codes
    known = pc.and_(pc.greater_equal(chunk.indices, 0), pc.less(chunk.indices, len(chunk.dictionary)))
    return pc.coalesce(chunk.dictionary.take(pc.if_else(known, chunk.indices, None)), codes)


def _placed(layer: Layer, wkb: pa.ChunkedArray, crs: str, raw: RawTable, notices: list[Notice]) -> Any:
    if plain := plain_shapes(wkb):
        return plain_to_wgs84(plain, crs, raw, notices)
    placed = to_wgs84(_parsed(layer, wkb), crs, raw, notices)
    return None if placed is None else pa.array(placed, pa.binary())


def _parsed(layer: Layer, wkb: pa.ChunkedArray) -> Any:
    stored = wkb.to_numpy()
    return from_wkb(
        stored if all(map(is_flat, filter(None, stored))) else read_straightened(layer, flat=True)
    )
