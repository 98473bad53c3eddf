"""Identifies a record by its content, which survives a change of row number or of spelling rules."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import pandas as pd

from matching.core.text_arrays import Ints, Texts, derive, filled, join_words, listed, texts
from matching.standardize.numbers import parse_number
from matching.standardize.street_parser import street_key
from matching.standardize.zones import community_key, esn_key

# The result columns that make up an address or a range. Store these, and derive the identity from them.
SAYS = ("street", "community", "esn", "number", "low", "high", "parity")


def _number_key(text: str) -> str:
    return str(parse_number(text) or text.upper())


KEYS: dict[str, Callable[[str], str]] = {
    "street": street_key,
    "community": community_key,
    "esn": esn_key,
    "number": _number_key,
    "low": _number_key,
    "high": _number_key,
    "parity": lambda text: text[:1].upper(),
}


@lru_cache(maxsize=1 << 16)
def as_key(field: str, text: str) -> str:
    return KEYS.get(field, str)(text)


def identity(says: Mapping[str, str]) -> str:
    return _identity(*(says.get(name, "") for name in SAYS))


def identities(lines: pd.DataFrame) -> Texts:
    return derive(_identity, *(texts(lines, name) for name in SAYS))


def _identity(*says: str) -> str:
    return "\n".join(map(as_key, SAYS, says))


def given_text(records: pd.DataFrame, field: str, rows: Ints | slice = slice(None)) -> Texts:
    """A field of these records as it was imported. A house number comes with its prefix and suffix."""

    def column(name: str) -> Texts:
        if name in ("id", "tn") and name in records:
            return pd.Categorical(records[name].iloc[rows])
        return texts(records, name)[rows]

    if field == "number":
        prefix, number, suffix = map(column, ("number_prefix", "number", "number_suffix"))
        return join_words(prefix, number, suffix) if filled(prefix).any() or filled(suffix).any() else number
    if field in ("low", "high"):
        prefix, end = column("number_prefix"), column(field)
        return derive(lambda start, rest: rest and start + rest, prefix, end) if filled(prefix).any() else end
    return column(field)


def says_of(records: pd.DataFrame, rows: Ints) -> list[dict[str, str]]:
    fields = [name for name in SAYS if name in records]
    columns = (listed(given_text(records, name, rows)) for name in fields)
    return [dict(zip(fields, values, strict=True)) for values in zip(*columns, strict=True)]
