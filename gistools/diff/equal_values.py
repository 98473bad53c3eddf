"""When two values count as the same, however their formats store them."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fileio import cell_repairs
from gistools.database.field_types import as_text, fit, is_text
from matching.core.text_arrays import (
    Texts,
    spread,
    values_of,
)

_DIGITS, _SINGLE_DIGITS = 13, 6  # the digits that all formats keep of a double and of a single float
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]\d+)?$"

_DATE = r"^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?([-/]\d\d?[-/]|-[A-Za-z]{3}-)\d{2,4})([ T]\d\d?:.*)?$"


class FieldValues(NamedTuple):
    values: Texts
    type: pa.DataType | None = None  # none in a spreadsheet or a text file
    keeps_spaces: bool = False  # whether the format keeps leading and trailing spaces


def comparable(old: FieldValues, new: FieldValues) -> tuple[Texts, Texts]:
    """Rewrite both columns so that equal values have equal text. Leading zeros always count as a change."""
    types = [each.type for each in (old, new) if each.type is not None]
    sides = [values_of(each.values) for each in (old, new)]

    def either(*tests: Callable[[pa.DataType], bool]) -> bool:
        return any(test(each) for test in tests for each in types)

    def one_side_matches(pattern: str) -> bool:
        filled = (side.filter(pc.not_equal(side, "")) for side in sides)
        return any(pc.all(pc.match_substring_regex(side, pattern)).as_py() for side in filled)

    are_text = len(types) == 2 and all(map(is_text, types))
    if len(types) < 2:
        sides = [cell_repairs.without_nulls(cell_repairs.tidy(side)) for side in sides]
    elif are_text and old.keeps_spaces and new.keeps_spaces:
        sides = [pc.if_else(pc.utf8_is_space(side), "", side) for side in sides]
    else:
        sides = [cell_repairs.trimmed(side) for side in sides]
    if are_text or sides[0].equals(sides[1]):
        pass
    elif either(pa.types.is_boolean):
        sides = [_as(pa.bool_(), side) for side in sides]
    elif either(pa.types.is_date, pa.types.is_timestamp) or one_side_matches(_DATE):
        days_only = any(map(_has_only_dates, (old, new), sides))
        sides = [_moments(side, days_only) for side in sides]
    elif either(pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal) or one_side_matches(_NUMBER):
        digits = _SINGLE_DIGITS if types.count(pa.float32()) == 1 else _DIGITS
        sides = [_numbers(side, digits) for side in sides]
    return spread(sides[0], old.values.codes), spread(sides[1], new.values.codes)


def _as(kind: pa.DataType, values: pa.Array, then: Callable[[pa.Array], pa.Array] | None = None) -> pa.Array:
    """The values as a field of this type would show them. A value that does not fit is left unchanged."""
    fitted = fit(spread(values, np.arange(len(values))), pa.field("", kind))
    shown = as_text(then(fitted.values) if then else fitted.values)
    return pc.if_else(fitted.unfit, values, values_of(shown).take(shown.codes))


def _has_only_dates(column: FieldValues, values: pa.Array) -> bool:
    if column.type is not None and not is_text(column.type):
        return bool(pa.types.is_date(column.type))
    return not pc.any(pc.match_substring(values, ":")).as_py()


def _moments(values: pa.Array, days_only: bool) -> pa.Array:
    """Round times to the second, as a geodatabase does, or to the day if one version has only dates."""
    coarse = (
        partial(pc.floor_temporal, unit="day") if days_only else partial(pc.round_temporal, unit="second")
    )
    # GDAL writes 2025/01/31 09:30:00+00 in a CSV.
    values = pc.replace_substring_regex(values, r"^(\d{4})/(\d\d)/(\d\d) ", r"\1-\2-\3 ")
    return _as(pa.timestamp("ms"), values, coarse)


def _numbers(values: pa.Array, digits: int) -> pa.Array:
    def written(text: str) -> str:
        if re.match(r"-?0\d", text):
            return text
        return np.format_float_positional(round(float(text), 12) + 0.0, digits, fractional=False, trim="-")

    # Three digits after a comma are thousands, and any other count is a decimal part.
    grouped = pc.match_substring_regex(values, r"^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$")
    values = pc.if_else(grouped, pc.replace_substring(values, ",", ""), values)
    values = pc.replace_substring_regex(values, r"^(-?\d+),(\d+)$", r"\1.\2")
    values = pc.replace_substring_regex(values, r"^(-?\d+)\.0*$", r"\1")
    real = pc.and_(pc.match_substring_regex(values, _NUMBER), pc.match_substring_regex(values, "[.eE]"))
    return pc.replace_with_mask(
        values, real, pa.array(map(written, values.filter(real).to_pylist()), values.type)
    )
