"""Two versions of a layer or table, ready to compare.

An array that covers both versions has the old records first, and a record is identified by its index there.
Formats store the same value in different ways, such as 5 and 5.0, or true and Y. `comparable` evens that out.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from matching.core.map_projection import Shapes
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import (
    Ints,
    Texts,
    constant,
    derive,
    group_codes,
    join_words,
    share_categories,
)
from matching.standardize.streets import spaced

STREET = (*LEGACY_PARTS, *NG911_PARTS, "full_name", "name")
NUMBERS = ("number_prefix", "number", "number_suffix", "address", "unit", "from_l", "to_l", "from_r", "to_r")


@dataclass(frozen=True, eq=False)
class Version:
    name: str
    rows: Ints  # each record's row or feature number in its file
    values: Mapping[str, Texts]  # by field, as they are shown
    meanings: Mapping[str, str]  # the field that has each meaning
    shapes: Shapes | None = None  # in WGS 84

    def __len__(self) -> int:
        return len(self.rows)

    def meaning(self, name: str, at: Ints) -> Texts:
        return self.values[self.meanings[name]][at] if name in self.meanings else constant("", len(at))

    def described(self, at: Ints) -> pd.DataFrame:
        """A readable name for each of these records (`record`), and a `street` and `number` to sort by."""

        def combined(words: Callable[..., str], *names: str) -> Texts:
            return derive(words, *(self.meaning(name, at) for name in names))

        def street(legacy: str, ng911: str, *whole: str) -> str:
            return next(filter(None, (ng911, legacy, *whole)), "")

        names = combined(spaced, *LEGACY_PARTS), combined(spaced, *NG911_PARTS)
        streets = derive(street, *names, *(self.meaning(name, at) for name in ("full_name", "name")))
        parts = (
            combined(spaced, "number_prefix", "number", "number_suffix", "address"),
            combined(_range, "low", "high", "parity"),
            streets,
            combined(_sides, "from_l", "to_l", "from_r", "to_r"),
            combined(lambda unit: unit and f"({unit})", "unit"),
        )
        records = derive(_with_community, join_words(*parts), self.meaning("community", at))
        numbers = combined(
            lambda *numbers: spaced(*numbers).split(" ")[0].zfill(12), "number", "low", "from_l"
        )
        streets = derive(str.upper, streets)
        return pd.DataFrame({"record": records, "street": streets, "number": numbers}).astype("str")


def _range(low: str, high: str, parity: str = "") -> str:
    return spaced(f"{low}–{high}" if low or high else "", parity)


def _sides(*ends: str) -> str:
    sides = (("L", *ends[:2]), ("R", *ends[2:]))
    return spaced(*(f"{side} {_range(*pair)}" for side, *pair in sides if set(pair) - {"", "0", "-1"}))


def _with_community(address: str, community: str) -> str:
    return ", ".join(filter(None, (address, community)))


@dataclass(frozen=True, eq=False)
class Field:
    """A field that both versions have. Values that count as the same have one code, and a blank has 0."""

    old: str
    new: str
    codes: Ints
    meaning: str = ""


def coded(old: Texts, new: Texts) -> Ints:
    _, old, new = share_categories([constant("", 1), old, new])
    return np.concatenate([old.codes, new.codes]).astype(np.int64)


def together(codes: Sequence[Ints], length: int) -> Ints:
    """Combine several fields' codes into one code per record, which is 0 where all the fields are blank."""
    if not codes or not length:
        return np.zeros(length, np.int64)
    return np.where(np.logical_or.reduce([each > 0 for each in codes]), group_codes(*codes)[0] + 1, 0)
