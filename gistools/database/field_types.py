"""Convert between text and typed fields. A value that does not fit is reported, never cut or rounded."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fileio.geodata.model import DOMAIN, WIDTH, width_of
from gistools.database.standard import Field
from matching.core.messages import counted
from matching.core.text_arrays import Flags, Ints, Texts, constant, encode, filled, spread, values_of
from matching.standardize.dates import DAY_FIRST, date_forms, read_date

TYPES = {"text": pa.string(), "integer": pa.int32(), "real": pa.float64(), "date": pa.timestamp("ms")}
TOO_WIDE, NOT_A_NUMBER, NOT_A_DATE = "too-wide", "not-a-number", "not-a-date"

_NUMBER = re.compile(r"[-+]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})([eE][-+]?[0-9]{1,3})?")
_CLOCKS = ("%H:%M:%S", "%H:%M:%S.%f", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_FLAGS = dict.fromkeys(("Y", "YES", "TRUE", "1"), True) | dict.fromkeys(("N", "NO", "FALSE", "0"), False)


class Fitted(NamedTuple):
    values: pa.Array
    unfit: Flags  # for each value given
    finding: str  # the code for a value that does not fit
    message: str


def arrow_field(field: Field) -> pa.Field:
    """The Arrow field for a standard's field. A domain that is only a pattern cannot be stored."""
    metadata = {WIDTH: str(field.width)} if field.kind == "text" and field.width else {}
    if field.domain and not field.domain.pattern:
        metadata[DOMAIN] = field.domain.name
    return pa.field(field.name, TYPES[field.kind], metadata=metadata or None)


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def as_text(column: pa.Array | pa.ChunkedArray) -> Texts:
    """Text that `fit` reads back as the same values. A null is blank, 12.0 is 12, and a time is in UTC."""
    kind = column.type
    if column.null_count == len(column):
        return constant("", len(column))
    if pa.types.is_floating(kind):
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e15))
        integers = pc.if_else(whole, column, None).cast(pa.int64(), safe=False).cast(pa.string())
        column = pc.coalesce(integers, pc.if_else(pc.is_nan(column), None, column).cast(pa.string()))
    elif pa.types.is_timestamp(kind):
        moments = column.cast(pa.timestamp(kind.unit)).cast(pa.string())
        column = pc.replace_substring_regex(moments, r"( 00:00:00)?(\.0+)?$", "", max_replacements=1)
    elif pa.types.is_boolean(kind):
        column = pc.if_else(column, "Y", "N")
    elif pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        column = pa.array([(value or b"").hex() for value in column.to_pylist()], pa.string())
    elif pa.types.is_nested(kind):
        column = pa.array([",".join(map(str, value or ())) for value in column.to_pylist()], pa.string())
    return encode(column.cast(pa.large_string()).fill_null(""))


def fit(values: Texts | Sequence[str], field: pa.Field) -> Fitted:
    """The values in the field's type. A blank becomes null, and so does a value that does not fit."""
    column = values if isinstance(values, Texts) else spread(values, np.arange(len(values)))
    given, kind = values_of(column), field.type
    if is_text(kind):
        width, lengths = width_of(field), pc.utf8_length(given).to_numpy()
        typed = pc.if_else((lengths > 0) & (lengths <= (width or math.inf)), given, None).cast(kind)
        has_value, fault = filled(column), (TOO_WIDE, f"allows at most {counted(width, 'character')}")
    else:
        given = pc.utf8_trim_whitespace(given)
        read, fault = _reader(kind, given)
        typed = pa.array([read(text) if text else None for text in given.to_pylist()], kind)
        has_value = np.asarray(pc.not_equal(given, ""), bool).take(column.codes)
    typed = typed.take(column.codes)
    unfit = has_value & np.asarray(typed.is_null(), bool)
    return Fitted(typed, unfit, fault[0], f"The field {field.name} {fault[1]}.")


def put(column: pa.ChunkedArray, field: pa.Field, rows: Ints, values: Texts | Sequence[str]) -> Fitted:
    """The whole column with new values in these rows. A row keeps its old value if the new does not fit."""
    new = fit(values, field)
    places = np.arange(len(column))
    places[rows[~new.unfit]] = np.flatnonzero(~new.unfit) + len(column)
    both = pa.chunked_array([*column.chunks, new.values], field.type)
    return new._replace(values=both.combine_chunks().take(places))


def _reader(kind: pa.DataType, given: pa.Array) -> tuple[Callable[[str], Any], tuple[str, str]]:
    if pa.types.is_integer(kind):
        most = 2 ** (kind.bit_width - 1) - 1
        return partial(_integer, most), (NOT_A_NUMBER, f"allows only whole numbers up to {most:,}")
    if pa.types.is_floating(kind):
        fault = (NOT_A_NUMBER, "allows only numbers, with a limited count of digits")
        return partial(_real, kind.to_pandas_dtype()), fault
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        forms = date_forms(day_first=pc.any(pc.match_substring_regex(given, DAY_FIRST)).as_py())
        read = _moment if pa.types.is_timestamp(kind) else _day
        return partial(read, forms), (NOT_A_DATE, "allows only dates, such as 2026-01-31")
    if pa.types.is_boolean(kind):
        return lambda text: _FLAGS.get(text.upper()), ("wrong-type", "allows only yes or no")
    return lambda _: None, ("wrong-type", "does not allow text")


def _integer(most: int, text: str) -> int | None:
    if not _NUMBER.fullmatch(text) or re.fullmatch(r"\d+[eE]\d+", text):  # 3E10 is a house number in Illinois
        return None
    number = Decimal(text)
    return int(number) if number == int(number) and abs(number) <= most else None


def _real(precision: type, text: str) -> float | None:
    if not _NUMBER.fullmatch(text):
        return None
    with np.errstate(over="ignore"):
        stored = Decimal(str(precision(text)))
    # The last of a double's 17 digits is noise, except in a whole number.
    allowed = abs(Decimal(text)) * Decimal("1e-15") * ("." in text)
    return float(text) if abs(stored - Decimal(text)) <= allowed else None


def _moment(forms: list[str], text: str) -> datetime.datetime | None:
    moment = _written(forms, text)
    if moment and moment.tzinfo:
        with suppress(OverflowError):
            moment = moment.astimezone(datetime.UTC).replace(tzinfo=None)
    return None if moment is None or moment.tzinfo or moment.microsecond % 1000 else moment


def _written(forms: list[str], text: str) -> datetime.datetime | None:
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(text)
    written, *time = re.split(r"[ T](?=\d\d?:)", text, maxsplit=1)
    day = read_date(written, forms)
    # A spreadsheet's serial number has the time of day as its fraction.
    if day is None or re.fullmatch(r"\d+\.\d*[1-9]\d*", written):
        return None
    for clock in _CLOCKS:
        with suppress(ValueError):
            at = datetime.datetime.strptime(time[0] if time else "0:0", clock)
            return datetime.datetime.combine(day, at.time())
    return None


def _day(forms: list[str], text: str) -> datetime.date | None:
    moment = _moment(forms, text)
    return moment.date() if moment and moment.time() == datetime.time() else None
