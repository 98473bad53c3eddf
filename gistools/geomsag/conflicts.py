"""Finds the house numbers that the centerlines put in two ESNs or two communities."""

import numpy as np
import pandas as pd

from gistools.geomsag.merge_ranges import merge_runs
from gistools.geomsag.usable_sides import Sides
from matching.core.datasets import Keys
from matching.core.identity import given_text
from matching.core.range_search import Intervals, group_at, number_at, position, successive_pairs
from matching.core.text_arrays import Ints, derive, spread, texts

TWO_ESNS, TWO_COMMUNITIES = "two-esns", "two-communities"
KINDS = {"esn_key": TWO_ESNS, "community_key": TWO_COMMUNITIES}
OF_A_SIDE = ("community", "esn", "id", "side")
COLUMNS = (
    *("conflict", "street", "number_prefix", "low", "high", "parity"),
    *(start + name for start in ("", "other_") for name in OF_A_SIDE),
)


def find_conflicts(sides: Sides) -> pd.DataFrame:
    """Two ESNs in one community come first: two communities often just have streets of one name."""
    zone = sides.dataset.zone
    found = [_in_part(sides, zone[:end]) for end in range(len(zone), 0, -1)]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=list(COLUMNS), dtype="str")


def _in_part(sides: Sides, zone: Keys) -> pd.DataFrame:
    """Where runs overlap that differ only in the last part of this zone."""
    records, stretches = sides.dataset.records, sides.stretches(zone)
    runs = merge_runs(*stretches[1:])
    groups, lower, upper = group_at(runs.starts), number_at(runs.starts), number_at(runs.ends)
    wider = sides.groups(zone[:-1]).codes[sides.members(zone, groups)]
    one, other = successive_pairs(position(wider, lower), position(wider, upper))
    high = np.minimum(upper[one], upper[other])
    shared = (lower[other] <= high) & (high > 0)
    one, other, high = one[shared], other[shared], high[shared]
    low, holders = lower[other], Intervals(*stretches)

    def side_including(run: Ints) -> Ints:
        return holders.holder(position(groups[run], low))[0]

    first, second = side_including(one), side_including(other)
    columns = (
        spread([KINDS[zone[-1]]], np.zeros_like(low)),
        derive(str.upper, texts(records, "street")[first]),
        texts(records, "prefix")[first],
        low,
        high,
        spread("EO", low % 2),
        *(given_text(records, name, side) for side in (first, second) for name in OF_A_SIDE),
    )
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
    table = table.astype({name: "str" for name in COLUMNS if name not in ("low", "high")})
    return table.sort_values(["street", "community", "number_prefix", "low"])
