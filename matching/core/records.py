"""Canonical tables as records: one shape for all four datasets, and the keys that they match by.

`flatten` gives the text: a street in one column, and a row for each side of a centerline.
`add_keys` derives the rest from that text alone, so corrected text can be keyed again.
"""

import numpy as np
import pandas as pd

from matching.core.comparisons import RANGE_DATASETS
from matching.core.parity import (
    Numbers,
    read_number,
    read_range,
)
from matching.core.tables import GIS_SCOPE, LEGACY_PARTS, NG911_PARTS, SIDE_FIELDS
from matching.core.text_arrays import (
    Ints,
    Texts,
    choose,
    constant,
    derive,
    distinct,
    filled,
    first_filled,
    interleave,
    join_words,
    listed,
    spread,
    texts,
)
from matching.standardize.addresses import split_address
from matching.standardize.street_parser import street_key
from matching.standardize.streets import StreetKey, spaced
from matching.standardize.zones import community_key, esn_key

CARRIED = (
    *("row", "sheet", "tn", "id", "problem", "function_code", "class_of_service", "carrier", "milepost"),
    *GIS_SCOPE,
)
KEY_COLUMNS = ("street_key", "name_key", "community_key", "esn_key", "street_text", "community_text")
NAME_PART = StreetKey._fields.index("name")
NO_STREET = "There is no street name."


def flatten(dataset: str, table: pd.DataFrame) -> pd.DataFrame:
    records = table[[name for name in CARRIED if name in table]].assign(
        street=street_names(table), feature=np.arange(len(table))
    )
    if dataset == "centerlines":
        return _sides(table, records)
    numbers = ("low", "high", "parity") if dataset == "msag" else ("number", "number_suffix")
    records = records.assign(
        **{name: texts(table, name) for name in ("number_prefix", *numbers, "community", "esn")}
    )
    return _fill_from_address(records, table) if "address" in table else records


def street_names(table: pd.DataFrame) -> Texts:
    """Each record's street name, from its legacy fields, or else its NG9-1-1 fields or its full name."""
    legacy = _joined(table, LEGACY_PARTS, "street")
    if filled(legacy).all():
        return legacy
    return first_filled(legacy, *other_names(table))


def other_names(table: pd.DataFrame) -> tuple[Texts, Texts]:
    return _joined(table, (*NG911_PARTS, "travel_dir"), "st_name"), texts(table, "full_name")


def _joined(table: pd.DataFrame, parts: tuple[str, ...], name: str) -> Texts:
    words = join_words(*(texts(table, part) for part in parts if part == name or part in table))
    return choose(~filled(texts(table, name)), constant("", len(table)), words)


def _sides(table: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    sides = records.take(np.arange(len(table)).repeat(2)).reset_index(drop=True)
    sides["side"] = spread("LR", np.arange(len(sides)) % 2)
    for field in SIDE_FIELDS:
        name = {"from": "low", "to": "high"}.get(field, field)
        sides[name] = interleave(texts(table, f"{field}_l"), texts(table, f"{field}_r"))
    return sides


def _fill_from_address(records: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    codes, lines = distinct(texts(table, "address"))
    addresses = [split_address(line) for (line,) in lines]
    numbers = spread([address.number for address in addresses], codes)
    streets = spread([address.street for address in addresses], codes)
    if "street" not in table:
        # A direction or type in a column of its own is part of the name, unless the line repeats it.
        streets = derive(
            _with_parts, streets, *(texts(table, name) for name in ("pre_dir", "street_type", "post_dir"))
        )
    return records.assign(
        number=first_filled(texts(records, "number"), numbers),
        street=first_filled(texts(records, "street"), streets),
    )


def _with_parts(street: str, *parts: str) -> str:
    pre_dir, street_type, post_dir = (
        "" if street_key(f"X {part}") in {street_key(f"X {word}") for word in street.split()} else part
        for part in parts
    )
    return spaced(pre_dir, street, street_type, post_dir) if street else ""


def add_keys(dataset: str, records: pd.DataFrame) -> pd.DataFrame:
    street, community = texts(records, "street"), texts(records, "community")
    keys = derive(street_key, street)
    keyed = records.assign(
        street_key=keys,
        name_key=derive(lambda key: key and key.split("|")[NAME_PART], keys),
        community_key=derive(community_key, community),
        esn_key=derive(esn_key, texts(records, "esn")),
        street_text=derive(str.upper, street),
        community_text=derive(str.upper, community),
    )
    codes, numbers = _read_numbers(dataset, records)
    prefix, suffix, lower, upper, lanes, unreadable = zip(*numbers, strict=True) if numbers else [()] * 6
    no_street = spread([NO_STREET, ""], filled(keys).astype(np.int64))
    return keyed.assign(
        prefix=spread(prefix, codes),
        suffix=spread(suffix, codes),
        lower=np.array(lower, np.int64)[codes],
        upper=np.array(upper, np.int64)[codes],
        lanes=np.array(lanes, np.int8)[codes],
        invalid=first_filled(texts(records, "problem"), no_street, spread(unreadable, codes)),
    )


def number_text(records: pd.DataFrame) -> Texts:
    """A house number as it was given, with its prefix and suffix."""
    return join_words(*(texts(records, name) for name in ("number_prefix", "number", "number_suffix")))


def street_spellings(records: pd.DataFrame) -> dict[str, str]:
    """Each street's key, with the spelling that most of its records use."""
    keys, streets = texts(records, "street_key"), texts(records, "street")
    counts = np.bincount(streets.codes, minlength=len(streets.categories))
    rows = np.zeros(len(counts), np.int64)
    rows[streets.codes] = np.arange(len(streets))
    used = rows[counts > 0]
    ranked = sorted(
        zip((-counts[counts > 0]).tolist(), listed(streets[used]), listed(keys[used]), strict=True)
    )
    return {key: street for _, street, key in reversed(ranked) if key}


def _read_numbers(dataset: str, records: pd.DataFrame) -> tuple[Ints, list[Numbers]]:
    if dataset in RANGE_DATASETS:
        codes, rows = distinct(*(texts(records, name) for name in ("number_prefix", "low", "high", "parity")))
        return codes, [read_range(*row, is_side=dataset == "centerlines") for row in rows]
    codes, rows = distinct(*(texts(records, name) for name in ("number_prefix", "number", "number_suffix")))
    return codes, [read_number(*row) for row in rows]
