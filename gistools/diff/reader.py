"""Read one version of a GIS layer, leaving out the fields that may contain subscribers' names."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import pyarrow as pa

from fileio.columns.mapping_file import find_column, named_columns
from fileio.columns.recognize import has_required, plain_columns
from fileio.columns.sample_values import share
from fileio.columns.subscriber_headers import SUBSCRIBER
from fileio.columns.subscriber_names import TELEPHONE, drop_names, is_name_header, unexpected_names
from fileio.columns.synonyms import field_of, is_header_of, is_standard, key, usual_meanings
from fileio.readers import Layer, Mapping, RawTable, Section, open_layer, recognize_table
from fileio.readers.gdal import as_codes, is_shapefile, read_contents, read_schema
from fileio.readers.geometry import ALL_BROKEN, SOME_BROKEN, placed_shapes
from fileio.readers.text_layer import empty_layer
from gistools.database.field_types import as_text
from gistools.diff.equal_values import FieldValues
from gistools.diff.versions import Version
from matching.core.messages import Notice
from matching.core.text_arrays import encode, filled

_UNNAMED = re.compile(r"column \d+")


@dataclass(frozen=True, eq=False)
class OpenedLayer:
    layer: Layer
    raw: RawTable
    withheld: list[str]  # fields that may contain subscribers' names


@dataclass(frozen=True, eq=False)
class LayerReading:
    layer: Layer
    version: Version
    columns: dict[str, FieldValues]
    mapped: dict[str, str]  # the field that the user mapped to each meaning
    coordinates: list[str]  # a table's columns that are its geometry
    notices: list[Notice]


def open_whole(layer: Layer, dataset: str, section: Section) -> OpenedLayer:
    if layer.source and not layer.features:
        raw = empty_layer(layer, dataset)
    else:
        raw = open_layer(layer, dataset, Mapping({dataset: section}), every_field=True)
    withheld = _names(layer, raw, section)
    return OpenedLayer(layer, raw.without(withheld), [*raw.dropped, *withheld])


def _names(layer: Layer, raw: RawTable, section: Section) -> list[str]:
    names = set(unexpected_names(raw, Mapping({raw.dataset: section})))
    names |= {header for header in raw.readable if SUBSCRIBER.fullmatch(key(header))}
    if _may_be_ali(layer, raw, section):
        # In an ALI, FULL NAME is a person's name, not a street's.
        own = {
            header
            for header in raw.readable
            if (field_of("points", header) or ("full_name",))[0] != "full_name"
        }
        named = named_columns(section, raw.headers)
        given = tuple(header for header in named if not is_name_header("ali", header))
        names |= set(drop_names(replace(raw, dataset="ali"), Section(keep=given)).dropped) - own
    return [header for header in raw.readable if header in names]


def _may_be_ali(layer: Layer, raw: RawTable, section: Section) -> bool:
    """Whether a layer may be an ALI that was geocoded, put in a geodatabase or stripped of its numbers."""
    if layer.shape in ("line", "polygon") or has_required("centerlines", raw.headers, section):
        return False
    if {"tn", "npa"} & set(plain_columns("ali", raw.headers)):
        return True
    if is_standard(raw.headers):
        return False
    if any(share(values, TELEPHONE) > 0.7 for values in raw.sample().values()):
        return True
    if layer.source:
        return layer.shape == "none" and has_required("ali", raw.headers)
    return not {"x", "wkt"} & {*plain_columns("points", raw.headers), *section.columns}


def read_version(opened: OpenedLayer, section: Section, without: Collection[str]) -> LayerReading:
    layer, raw = opened.layer, opened.raw
    found = recognize_table(raw, Mapping({raw.dataset: section})).columns
    columns = _columns(layer, raw, [header for header in raw.readable if header not in without])
    names = {"name": next((header for header in columns if is_header_of("display_name", header, "diff")), "")}
    meanings = {
        meaning: header
        for meaning, header in (names | usual_meanings(raw.readable) | found).items()
        if header in columns
    }
    notices = list(raw.notices)
    shapes = placed_shapes(raw, found, section.crs, notices)
    used = ("x", "y") if {"x", "y"} <= set(found) else ("wkt",)
    return LayerReading(
        layer,
        Version(
            layer.name, raw.fids, {name: each.values for name, each in columns.items()}, meanings, shapes
        ),
        columns,
        {name: find_column(wanted, raw.headers) or wanted for name, wanted in section.columns.items()},
        [found[name] for name in used if name in found and shapes is not None and not layer.source],
        [notice for notice in notices if notice.code not in (ALL_BROKEN, SOME_BROKEN)],
    )


def _columns(layer: Layer, raw: RawTable, headers: list[str]) -> dict[str, FieldValues]:
    columns = {header: FieldValues(encode(raw.column(header))) for header in headers}
    for header in filter(_UNNAMED.fullmatch, headers):
        if not filled(columns[header].values).any():
            del columns[header]  # caused by a comma at the end of each row
    if not (layer.source and headers and raw.cells.num_rows):
        return columns
    fields = {label: name for name, label in zip(layer.headers, raw.headers, strict=True) if label in columns}
    types, exact = _as_stored(layer, list(fields.values()))
    for header, name in fields.items():
        values, kind = columns[header].values, types.get(name)
        if name in exact:
            values, kind = as_text(exact[name]), exact[name].type
        columns[header] = FieldValues(values, kind, keeps_spaces=not is_shapefile(layer))
    return columns


def _as_stored(layer: Layer, names: list[str]) -> tuple[dict[str, pa.DataType], dict[str, pa.ChunkedArray]]:
    """The fields' types, and the values that the text view simplifies: times, codes and blobs."""
    tests = (pa.types.is_timestamp, pa.types.is_dictionary, pa.types.is_binary)
    types = {name: field.type for name, field in read_schema(layer).items() if name in names}
    again = [name for name, kind in types.items() if any(test(kind) for test in tests)]
    values = read_contents(layer, again).values if again else {}
    return types, {name: as_codes(values[name]) for name in again}
