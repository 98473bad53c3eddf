"""Repairs for values that spreadsheets and exports have altered. Each takes and returns a text array."""

import datetime
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from matching.standardize.dates import DAY_FIRST, date_forms, read_date

_MONTH = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
_MONTHS = {name: number for number, name in enumerate(_MONTH.split("|"), 1)}
# A date as Excel shows it. With no year it needs a month's name, so 1/2 and 12-14 are not dates.
_DAY = rf"\d{{4}}-\d\d-\d\d|\d\d?/\d\d?/\d{{2,4}}|\d\d?-({_MONTH})(-\d+)?|({_MONTH})-\d+"
EXCEL_DATE = rf"(?i)^({_DAY})([ T][\d:]+( ?[AP]M)?)?$"
POINTED = r"^[1-9]\d{0,2}\.\d{3}$"  # 1.200 is twelve hundred in Europe, but a decimal in the US
SCIENTIFIC = r"(?i)^\d([.,]\d+)?E\+\d+$"
NULL = r"(?i)^(NULL|<Null>|#?N/A|NaN|\\N)$"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPACES = " \t\r\n\xa0\u200b\u2009\u202f\ufeff"


def _each(values: pa.Array, pattern: str, repair: Callable[[str], str]) -> pa.Array:
    """Run `repair` only on the values that match the pattern, because Python is slow."""
    mask = pc.match_substring_regex(values, pattern)
    if not pc.any(mask).as_py():
        return values
    repaired = pa.array([repair(value) for value in values.filter(mask).to_pylist()], values.type)
    return pc.replace_with_mask(values, mask, repaired)


def trimmed(values: pa.Array) -> pa.Array:
    return pc.utf8_trim(values, _SPACES)


def tidy(values: pa.Array) -> pa.Array:
    """Trim each value to one line, and unwrap ="007" and '007, which stop Excel from dropping zeros."""

    def repair(value: str) -> str:
        value = unicodedata.normalize("NFC", value).translate(_FULL_WIDTH)
        if re.fullmatch(r"\d{1,3}([\xa0\u202f]\d{3})+", value):
            return "".join(value.split())
        value = re.sub(
            r"(?:(?<!\s)\s+)?[\x00-\x1f]\s*|[\xa0\u202f]", " ", re.sub("[\u200b\ufeff]", "", value)
        )
        return re.sub(r"""^="(.*)"$|^'(\d+)$|^<Null>$""", r"\1\2", value, flags=re.IGNORECASE).strip()

    return _each(trimmed(values), r"""(?i)[^ -~]|^="|^'\d|^<Null>$""", repair)


def without_nulls(values: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(values, NULL, "")


def whole_numbers(values: pa.Array) -> pa.Array:
    """Turn 13.0 into 13, 1,200 into 1200, and 5.552001234E+09 into digits if none were lost."""

    def expand(value: str) -> str:
        number = Decimal(value.replace(",", "."))
        return f"{number:f}" if number.as_tuple().exponent == 0 else value

    values = _each(values, r"^-?\d{1,3}(,\d{3})+(\.0+)?$", lambda value: value.replace(",", ""))
    # 12.000 is twelve only where the whole column is written with decimals.
    is_decimal = pc.all(pc.match_substring_regex(values, r"^(-?\d+\.0+)?$")).as_py()
    zeros = "0+" if is_decimal else "0|00|0{4,}"
    values = pc.replace_substring_regex(values, rf"^(-?\d+)[.,](?:{zeros})$", r"\1")
    return _each(values, SCIENTIFIC, expand)


def fractions(values: pa.Array) -> pa.Array:
    """Restore a suffix such as 1/2, which Excel reads as January 2 or February 1."""

    def repair(value: str) -> str:
        words = re.findall(r"[A-Z]{3}|\d+", value.upper())
        parts = [_MONTHS.get(word) or int(word) for word in words if len(word) < 4]
        top, bottom = sorted(parts[:2])
        return f"{top}/{bottom}" if top < bottom <= 4 else value

    return _each(values, EXCEL_DATE, repair)


def iso_dates(values: pa.Array) -> pa.Array:
    """Rewrite dates as ISO dates. The month is read first, unless a value shows that the day is."""
    forms = date_forms(day_first=pc.any(pc.match_substring_regex(values, DAY_FIRST)).as_py())

    def repair(value: str) -> str:
        date = read_date(re.split(r"[ T]\d\d?:", value)[0], forms)
        return value if date is None else date.isoformat() if date > datetime.date(1900, 1, 1) else ""

    return _each(values, r"\d", repair)


def telephone_numbers(given: pa.Array, npa: pa.Array | None = None) -> pa.Array:
    """Reduce each telephone number to its ten digits. A value without ten digits is left as it is."""
    plain = pc.and_(pc.ascii_is_decimal(given), pc.equal(pc.binary_length(given), 10))
    if pc.all(plain).as_py():
        return given
    given = whole_numbers(without_nulls(tidy(given)))
    digits = pc.replace_substring_regex(given, r"[\s()./+\-\x{2010}-\x{2015}]", "")
    if npa is not None:
        digits = pc.if_else(pc.equal(pc.binary_length(digits), 7), joined(npa, digits), digits)
    digits = pc.replace_substring_regex(digits, r"^1(\d{10})$", r"\1")
    return pc.if_else(pc.match_substring_regex(digits, r"^\d{10}$"), digits, given)


def zero_padded(values: pa.Array, width: int) -> pa.Array:
    return pc.if_else(pc.ascii_is_decimal(values), pc.utf8_lpad(values, width, "0"), values)


def joined(*parts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")
