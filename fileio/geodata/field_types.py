"""Fit each field to a type and a width that the format has."""

import json
import re
from collections.abc import Callable
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from fileio.geodata.allowed_names import cut
from fileio.geodata.change_log import LayerFindings
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE, SHAPEFILES, Format
from fileio.geodata.model import DEFAULT, WIDTH, width_of

Column: TypeAlias = pa.ChunkedArray
Fitted = tuple[Column, str]  # the converted column, and a message if the change is a finding

DBF_WIDTH = 254  # bytes
MEASURES = {"shape_length": b"FILEGEODATABASE_SHAPE_LENGTH", "shape_area": b"FILEGEODATABASE_SHAPE_AREA"}
_GUID = r"^\{[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}\}$"
types = pa.types


def fit_column(
    field: pa.Field, column: Column, form: Format, findings: LayerFindings
) -> tuple[pa.Field, Column]:
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    fit = next((fit for is_kind, fit in _FITS if is_kind(column.type)), _as_json)
    column, message = fit(column, form)
    metadata = dict(field.metadata or {})
    if message:
        findings.of_field(field.name, "type-changed", message)
        metadata = {name: value for name, value in metadata.items() if name not in (WIDTH, DEFAULT)}
    if not _keeps_default(metadata.get(DEFAULT, b""), column.type, form):
        if metadata[DEFAULT] not in MEASURES.values():
            message = f"A {form.title} cannot store this field's default value."
            findings.of_field(field.name, "not-kept", message, metadata[DEFAULT].decode(errors="replace"))
        del metadata[DEFAULT]
    if types.is_string(column.type):
        column, width = _fit_text(field.name, column, 0 if message else width_of(field), form, findings)
        metadata[WIDTH] = str(width).encode()
    elif form is SHAPEFILES:
        metadata.pop(WIDTH, None)  # GDAL's own leave room for any number
    if not field.nullable and column.null_count:
        findings.of_field(
            field.name,
            "nulls-allowed",
            "This field was changed to allow nulls, because some of its values are null.",
        )
    return pa.field(field.name, column.type, field.nullable or bool(column.null_count), metadata), column


def are_guids(column: Column) -> bool:
    return (
        types.is_string(column.type) and pc.all(pc.match_substring_regex(column, _GUID)).as_py() is not False
    )


def _keeps_default(default: bytes, kind: pa.DataType, form: Format) -> bool:
    """Whether a default value can be copied. A default is SQL, so only a plain value is safe."""
    if not default or form is SHAPEFILES:
        return not default
    if default in MEASURES.values():
        return form is GEODATABASE
    if types.is_temporal(kind):
        return form is GEOPACKAGE and bool(re.fullmatch(rb"CURRENT_\w+|'[-\d/ :.TZ]+'", default))
    return bool(
        re.fullmatch(rb"'([^']|'')*'" if types.is_string(kind) else rb"-?[\d.]+(e[-+]?\d+)?", default)
    )


def _fit_text(
    name: str, column: Column, width: int, form: Format, findings: LayerFindings
) -> tuple[Column, int]:
    if form is SHAPEFILES:
        long = pc.greater(pc.binary_length(column), DBF_WIDTH).fill_null(False)
        if whole := column.filter(long).to_pylist():
            message = (
                f"This value was truncated, because a shapefile allows only {DBF_WIDTH} bytes of text in a "
                "field."
            )
            findings.of_features(long.to_numpy(), name, whole, "value-cut", message)
            short = pa.array([cut(text, DBF_WIDTH).rstrip(" ") for text in whole], pa.string())
            column = pa.chunked_array(
                [pc.replace_with_mask(column.combine_chunks(), long.combine_chunks(), short)]
            )
    longest = pc.max((pc.binary_length if form is SHAPEFILES else pc.utf8_length)(column)).as_py() or 0
    if width and longest > width:
        findings.of_field(
            name,
            "field-widened",
            f"This field was widened from {width} to {longest}, so that no value is truncated.",
        )
    if form is SHAPEFILES:
        return column, min(DBF_WIDTH, max(width or 80, longest))
    return column, max(width, longest) if width else 0


def _text(column: Column, form: Format) -> Fitted:
    return column.cast(pa.string()), ""


def _integers(column: Column, form: Format) -> Fitted:
    if column.type in (pa.int16(), pa.int32()):
        return column, ""
    ends = pc.min_max(column).as_py()
    largest = max(abs(ends["min"] or 0), abs(ends["max"] or 0))
    # Only ArcGIS Pro 3.2 and later open a geodatabase with 64-bit integers.
    if largest < 2**31 and (form is GEODATABASE or column.type != pa.int64()):
        return column.cast(pa.int32()), ""
    if form is GEODATABASE and largest <= 2**53:
        message = "This field was changed to Double, because its numbers do not fit in a 32-bit integer."
        return column.cast(pa.float64()), message
    if form is GEODATABASE or largest >= (10**17 if form is SHAPEFILES else 2**63):
        message = f"This field was changed to text, because its numbers are too long for a {form.title}."
        return column.cast(pa.string()), message
    return column.cast(pa.int64()), ""


def _reals(column: Column, form: Format) -> Fitted:
    return (
        column if column.type == pa.float32() and form is not SHAPEFILES else column.cast(pa.float64())
    ), ""


def _flags(column: Column, form: Format) -> Fitted:
    if form is GEOPACKAGE:
        return column, ""
    message = f"A {form.title} has no true/false type, so this field was written as Y and N."
    return pc.if_else(column, "Y", "N"), message


def _days(column: Column, form: Format) -> Fitted:
    """Fit dates. Before ArcGIS Pro 3.2 a geodatabase has no date-only type, so a date becomes midnight."""
    days = column.cast(pa.date32())
    return days.cast(pa.timestamp("ms")) if form is GEODATABASE else days, ""


def _moments(column: Column, form: Format) -> Fitted:
    """Times with a zone are written in UTC. A GeoPackage labels all of its times so."""
    zone = "UTC" if column.type.tz or form is GEOPACKAGE else None
    column = column.cast(pa.timestamp(column.type.unit, zone))
    unit = {GEOPACKAGE: "millisecond", GEODATABASE: "second"}.get(form, "day")
    kept = pc.floor_temporal(column, unit=unit)
    lost = pc.sum(pc.not_equal(kept, column)).as_py()
    what = "the time of day" if form is SHAPEFILES else f"fractions of a {unit}"
    message = f"A {form.title} cannot store {what}, which {lost:,} of the field's values had." if lost else ""
    if form is SHAPEFILES:
        return kept.cast(pa.timestamp(kept.type.unit)).cast(pa.date32()), message
    return kept.cast(pa.timestamp("ms", zone)), message


def _times(column: Column, form: Format) -> Fitted:
    message = f"A {form.title} has no time-only type, so this field was written as text."
    return column.cast(pa.string()), message


def _bytes(column: Column, form: Format) -> Fitted:
    if form is not SHAPEFILES:
        return column.cast(pa.binary()), ""
    digits = [None if each is None else each.hex() for each in column.to_pylist()]
    message = "A shapefile has no binary type, so this field was written as hexadecimal text."
    return pa.chunked_array([digits], pa.string()), message


def _as_json(column: Column, form: Format) -> Fitted:
    values = column.to_pylist()
    texts = [None if each is None else json.dumps(each, ensure_ascii=False, default=str) for each in values]
    message = f"A {form.title} has no list type, so this field was written as JSON text."
    return pa.chunked_array([texts], pa.string()), message


_FITS: tuple[tuple[Callable[[pa.DataType], bool], Callable[[Column, Format], Fitted]], ...] = (
    (lambda kind: types.is_string(kind) or types.is_large_string(kind) or types.is_null(kind), _text),
    (types.is_integer, _integers),
    (lambda kind: types.is_floating(kind) or types.is_decimal(kind), _reals),
    (types.is_boolean, _flags),
    (types.is_date, _days),
    (types.is_timestamp, _moments),
    (types.is_time, _times),
    (lambda kind: types.is_binary(kind) or types.is_large_binary(kind), _bytes),
)
