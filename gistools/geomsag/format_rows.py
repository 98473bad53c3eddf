"""Turns merged ranges into MSAG rows, with the spellings that the centerlines use."""

import re

import numpy as np
import pandas as pd

from gistools.geomsag.merge_ranges import Runs, as_ranges
from gistools.geomsag.usable_sides import Sides
from matching.core.datasets import Keys
from matching.core.records import street_spellings
from matching.core.tables import LEGACY_PARTS
from matching.core.text_arrays import Ints, Texts, derive, distinct, listed, spread, texts
from matching.standardize.numbers import joined_number
from matching.standardize.street_parser import parse_street, street_key
from matching.standardize.streets import LegacyStreet, spaced

NAME_PARTS = ("pre_dir", "street", "street_type", "post_dir")
PARITIES = ("", "E", "O", "B")  # by lanes
PADDED = re.compile(r"(?<!\d)0\d+$")


def msag_rows(sides: Sides, zone: Keys, runs: Runs, *, prefix_apart: bool = False) -> pd.DataFrame:
    """The MSAG rows, sorted by street, community and number. A prefix joins its numbers if possible."""
    ranges = as_ranges(runs)
    used = sides.dataset.records[sides.used]
    own = sides.dataset.records.take(sides.members(zone, ranges.group))
    rows = pd.DataFrame(
        {
            **_names(sides.table, _usual(used, own, "street")),
            **_numbers(used, texts(own, "prefix"), ranges.lower, ranges.upper, prefix_apart),
            "parity": spread(PARITIES, ranges.lanes),
            **{name: _usual(used, own, name) for name in (part.removesuffix("_key") for part in zone)},
        }
    )
    by = ("street", "street_type", "pre_dir", "post_dir", "community")
    words = [*(texts(rows, name) for name in by), texts(own, "prefix")]
    order = np.lexsort([ranges.upper, ranges.lower, *map(_alphabetical, reversed(words))])
    return rows.take(order).reset_index(drop=True)


def _alphabetical(column: Texts) -> Ints:
    """Numbers that sort as the text does."""
    ranks: Ints = column.categories.argsort().argsort()[column.codes]
    return ranks


def spellings(records: pd.DataFrame, field: str) -> dict[str, str]:
    """Each key of a street, community or ESN, with the spelling that most records use."""
    pairs = {"street": texts(records, field), "street_key": texts(records, f"{field}_key")}
    return street_spellings(pd.DataFrame(pairs))


def legacy_parts(table: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """How a table divides each of its legacy names."""
    _, names = distinct(*(texts(table, part) for part in LEGACY_PARTS))
    return {spaced(*parts): parts for parts in names if parts[LEGACY_PARTS.index("street")]}


def _usual(used: pd.DataFrame, own: pd.DataFrame, field: str) -> Texts:
    usual = spellings(used, field)
    spell = str if field == "street" else str.upper
    return derive(lambda key: spell(usual.get(key, "")), texts(own, f"{field}_key"))


def _names(table: pd.DataFrame, streets: Texts) -> dict[str, Texts]:
    given = legacy_parts(table)
    names = [_legacy_name(street, given.get(street)) for street in streets.categories.tolist()]
    return {
        part: spread([name[at].upper() for name in names], streets.codes)
        for at, part in enumerate(NAME_PARTS)
    }


def _legacy_name(street: str, parts: tuple[str, ...] | None) -> LegacyStreet:
    if parts:
        pre_dir, pre_type, name, street_type, post_dir = parts
        return LegacyStreet(pre_dir, spaced(pre_type, name), street_type, post_dir)
    legacy = parse_street(street).legacy
    # Abbreviated, East Street would be the street lettered E.
    return legacy if street_key(str(legacy)) == street_key(street) else LegacyStreet("", street, "", "")


def _numbers(used: pd.DataFrame, prefixes: Texts, lower: Ints, upper: Ints, apart: bool) -> dict[str, Texts]:
    widths = _hyphenated_widths(used)

    def fields(prefix: str, *ends: int) -> tuple[str, ...]:
        digits = [str(end).zfill(widths.get(prefix, 0)) for end in ends]
        whole = [joined_number(prefix, end) for end in digits]
        return ("", *whole) if all(whole) and not apart else (prefix, *digits)

    rows = list(map(fields, listed(prefixes), lower.tolist(), upper.tolist()))
    columns = {
        name: spread([row[at] for row in rows], np.arange(len(rows)))
        for at, name in enumerate(("number_prefix", "low", "high"))
    }
    if not any(prefix for prefix, *_ in rows):
        del columns["number_prefix"]
    return columns


def _hyphenated_widths(used: pd.DataFrame) -> dict[str, int]:
    """The digits to pad to after each hyphenated prefix, so that 85-080 keeps its zero."""
    _, ends = distinct(texts(used, "prefix"), texts(used, "low"), texts(used, "high"))
    return {
        prefix: len(padded[0])
        for prefix, *numbers in ends
        if prefix[-1:].isdigit()
        for padded in filter(None, map(PADDED.search, numbers))
    }
