"""Text columns of a million distinct values, such as ids, handled without a Python call for each."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from matching.core.columns import Flags, Ints, Texts, joined, spread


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
