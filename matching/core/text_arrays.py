"""Work on columns of repeating text, treating each distinct value once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = pd.Categorical


def texts(table: pd.DataFrame, name: str) -> Texts:
    """A column as categories; one that the table lacks reads as blank."""
    if name not in table:
        return constant("", len(table))
    column = table[name].array
    return column if isinstance(column, pd.Categorical) else pd.Categorical(column)


def ints(table: pd.DataFrame, name: str) -> Ints:
    return table[name].to_numpy(np.int64)


def constant(text: str, length: int) -> Texts:
    return pd.Categorical.from_codes(np.zeros(length, np.int8), dtype=_only(text), validate=False)


@lru_cache(maxsize=64)
def _only(text: str) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index([text], dtype="str"))


def spread(values: Sequence[str], codes: NDArray[np.integer]) -> Texts:
    """The column whose row i is values[codes[i]]."""
    return _encoded(pa.array(values, pa.large_string()), codes)


def _encoded(values: pa.Array, codes: NDArray[np.integer]) -> Texts:
    encoded = values.dictionary_encode()
    categories = pd.CategoricalDtype(pd.Index(pd.array(encoded.dictionary, dtype="str")))
    return pd.Categorical.from_codes(encoded.indices.to_numpy()[codes], dtype=categories, validate=False)


def joined(*parts: "pd.Index[str] | pd.Series[str] | Sequence[str]") -> pa.Array:
    """Concatenates lists of text."""
    arrays = [pa.array(part, pa.large_string()) for part in ([], *parts)]  # an empty column has no chunk
    return pa.concat_arrays([chunk for array in arrays for chunk in getattr(array, "chunks", [array])])


def listed(column: Texts) -> list[str]:
    if len(column) < len(column.categories):
        return column.categories.take(column.codes).tolist()
    return column.categories.to_numpy(object)[column.codes].tolist()  # type: ignore[no-any-return]


def filled(column: Texts) -> Flags:
    return np.asarray(column.categories != "", bool).take(column.codes)


def among(column: Texts, values: Iterable[str]) -> Flags:
    # pandas' `isin` would convert the values one by one.
    return np.asarray(pc.is_in(joined(column.categories), joined(list(values))), bool).take(column.codes)


def group_codes(*columns: Texts | NDArray[Any]) -> tuple[Ints, Ints]:
    """Number the distinct rows. Returns each row's number and each number's first row."""
    codes, count = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        part = column.codes if isinstance(column, pd.Categorical) else column - column.min(initial=0)
        size = int(part.max(initial=0)) + 1
        if count * size >= 1 << 62:
            codes, count = pd.factorize(codes)[0], len(codes)
        if size > 1:
            codes, count = codes * size + part, count * size
    codes, found = renumber(codes, count)
    firsts = np.empty(len(found), np.int64)
    firsts[codes[::-1]] = np.arange(len(codes))[::-1]
    return codes, firsts


def renumber(codes: Ints, count: int) -> tuple[Ints, Ints]:
    """Close up the codes, which are below `count`. Returns the new codes and the old one of each."""
    if count > 2 * len(codes):
        return pd.factorize(codes)
    used = np.bincount(codes, minlength=count) > 0
    return (used.cumsum() - 1)[codes], np.flatnonzero(used)


def stable_order(values: Ints) -> Ints:
    """As a stable `argsort`. Sorting each value together with its row is several times quicker."""
    bits, least = len(values).bit_length(), int(values.min(initial=0))
    if (int(values.max(initial=0)) - least) >> (63 - bits):
        return values.argsort(stable=True)
    return np.sort((values - least) << bits | np.arange(len(values))) & ((1 << bits) - 1)


def distinct(*columns: Texts) -> tuple[Ints, Iterator[tuple[str, ...]]]:
    """Each row's number, and the distinct rows themselves."""
    codes, firsts = group_codes(*columns)
    return codes, zip(*(listed(column[firsts]) for column in columns), strict=True)


def derive(function: Callable[..., str], *columns: Texts) -> Texts:
    if len(columns) == 1 and len(columns[0]) >= len(columns[0].categories):
        given = columns[0].categories.tolist()
        derived = list(map(function, given))
        return columns[0] if derived == given else spread(derived, columns[0].codes)
    codes, rows = distinct(*columns)
    return spread([function(*row) for row in rows], codes)


def join_words(*columns: Texts) -> Texts:
    """The values of each row that are not blank, with a space between them."""
    codes, firsts = group_codes(*columns)
    empty, space = (pa.scalar(text, pa.large_string()) for text in ("", " "))
    lines, *others = (joined(column.categories).take(column.codes[firsts]) for column in columns)
    for words in others:
        between = pc.if_else(pc.or_(pc.equal(lines, empty), pc.equal(words, empty)), empty, space)
        lines = pc.binary_join_element_wise(lines, words, between)
    return _encoded(lines, codes)


def first_filled(first: Texts, *others: Texts) -> Texts:
    for other in others:
        first = choose(~filled(first) & filled(other), other, first)
    return first


def choose(where: Flags, chosen: Texts, otherwise: Texts) -> Texts:
    if not where.any():
        return otherwise
    shifted = chosen.codes.astype(np.int32) + len(otherwise.categories)
    return _encoded(
        joined(otherwise.categories, chosen.categories), np.where(where, shifted, otherwise.codes)
    )


def replaced(column: Texts, cells: dict[int, str]) -> Texts:
    codes = column.codes.astype(np.int32)
    codes[list(cells)] = np.arange(len(cells)) + len(column.categories)
    return _encoded(joined(column.categories, list(cells.values())), codes)


def interleave(left: Texts, right: Texts) -> Texts:
    both = np.arange(len(left)).repeat(2)
    return choose(np.arange(len(both)) % 2 == 1, right[both], left[both])


def share_categories(columns: list[Texts]) -> list[Texts]:
    """The same columns with one list of categories, so that their codes can be compared as they are."""
    values = joined(*(column.categories for column in columns))
    everything = _encoded(values, np.arange(len(values)))
    starts = accumulate((len(column.categories) for column in columns), initial=0)
    return [everything[start:][column.codes] for start, column in zip(starts, columns, strict=False)]


def codes_in(column: Texts, other: Texts) -> NDArray[np.integer]:
    """Each value's code among the other column's categories, or -1."""
    if column.categories is other.categories:
        return column.codes
    if len(column) < len(column.categories):
        return np.asarray(other.categories.get_indexer(column.categories.take(column.codes)))
    return np.asarray(other.categories.get_indexer(column.categories)).take(column.codes)


def runs(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Unroll runs of consecutive integers: which run each came from, and the integer."""
    run = np.arange(len(starts)).repeat(lengths)
    return run, np.arange(len(run)) - (lengths.cumsum() - lengths)[run] + starts[run]


def values_of(column: Texts) -> pa.Array:
    return joined(column.categories)


def trimmed(column: Texts) -> Texts:
    given = values_of(column)
    tidy = pc.utf8_trim_whitespace(given)
    return column if tidy.equals(given) else spread(tidy, column.codes)


def caseless_codes(columns: list[Texts]) -> Ints:
    """A number for each row of these columns in turn, the same where the text is, in any case."""
    values = pc.utf8_lower(joined(*(column.categories for column in columns)))
    numbers = values.dictionary_encode().indices.to_numpy().astype(np.int64)
    starts = np.cumsum([0, *(len(column.categories) for column in columns)])
    return np.concatenate([numbers[start:][each.codes] for start, each in zip(starts, columns, strict=False)])


def matches(column: Texts, pattern: str) -> Flags:
    """Where a regular expression (RE2) is found."""
    return np.asarray(pc.match_substring_regex(values_of(column), pattern), bool).take(column.codes)


def encode(values: pa.Array | pa.ChunkedArray) -> Texts:
    encoded = pa.chunked_array([values]) if isinstance(values, pa.Array) else values
    encoded = encoded.cast(pa.large_string()).combine_chunks().dictionary_encode()
    categories = pd.CategoricalDtype(pd.Index(pd.array(encoded.dictionary, dtype="str")))
    return pd.Categorical.from_codes(encoded.indices.to_numpy(), dtype=categories, validate=False)
