"""Detect an unrecognized column that contains another dataset's communities or ESNs."""

from collections.abc import Iterable, Sequence

import pandas as pd

from matching.standardize.zones import community_key, esn_key

Zones = dict[str, list[str]]  # "community" and "esn": the values that are known

ZONE_KEYS = {"community": community_key, "esn": esn_key}
ZONE_COLUMNS = {zone: (zone, f"{zone}_l", f"{zone}_r") for zone in ZONE_KEYS}
# Small numbers coincide by chance, and names of places do not.
_LEAST_SHARE = {"community": 0.1, "esn": 0.5}
_MOST = 5000  # values of one column


def zones_of(frames: Iterable[pd.DataFrame]) -> Zones:
    return merged(
        {zone: frame[column].unique()[:_MOST].tolist()}
        for frame in frames
        for zone, columns in ZONE_COLUMNS.items()
        for column in columns
        if column in frame
    )


def merged(parts: Iterable[Zones]) -> Zones:
    known: dict[str, set[str]] = {}
    for part in parts:
        for zone, values in part.items():
            known.setdefault(zone, set()).update(filter(None, values))
    return {zone: sorted(values) for zone, values in known.items() if values}


def marks(zone: str, values: Iterable[str]) -> list[int]:
    """Hashes of the values, which can be compared within this process but cannot be read."""
    return [hash(word) for word in map(ZONE_KEYS[zone], values) if word]


def overlaps(zone: str, column: Sequence[int], known: set[int]) -> bool:
    return bool(column) and sum(mark in known for mark in column) >= _LEAST_SHARE[zone] * len(column)
