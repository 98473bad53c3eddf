"""Finds a map location for each failure, as precisely as the GIS allows."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from matching.compare.placement import Shapes, lines_of, shapes_of
from matching.core.datasets import STREET, Dataset, Search
from matching.core.tables import Tables, has_geometry
from matching.core.text_arrays import Ints, distinct, ints, spread, texts
from matching.standardize.numbers import parse_number
from matching.suggest.evidence.failures import Failures

# The ways to locate a failure, best first: the dataset, the search, and the description that users see.
WAYS = (
    ("points", Dataset.holder, "At the address point with the same house number"),
    ("centerlines", Dataset.holder, "Where the house number falls on the centerline"),
    ("centerlines", Dataset.nearest, "At the end of the nearest range"),
    ("points", Dataset.nearest, "At the nearest address point on the street"),
    ("centerlines", Dataset.first, "Somewhere on the street"),
)


def place_failures(
    source: Dataset, failures: Failures, meant: list[str], datasets: dict[str, Dataset], tables: Tables
) -> pd.DataFrame:
    """The `geometry` and `placed` columns for the failing records that can be located.

    `meant` has the key of the suggested street for each distinct failure, or a blank.
    """
    own = getattr(tables, source.name)
    if has_geometry(own):
        shapes = shapes_of(own, ints(source.records, "feature")[failures.records])
        placed = np.full(len(shapes), "At the feature's own location", dtype=object)
    else:
        located = _locate(source, failures, meant, datasets, tables)
        shapes, placed = (column[failures.which] for column in located)
    found = ~shapely.is_missing(shapes)
    columns = {"geometry": shapely.to_wkb(shapes[found]), "placed": pd.Categorical(placed[found])}
    return pd.DataFrame(columns, index=failures.records[found])


def _locate(
    source: Dataset, failures: Failures, meant: list[str], datasets: dict[str, Dataset], tables: Tables
) -> tuple[Shapes, Shapes]:
    readable = np.array([not failure.invalid for failure in failures.distinct], bool)
    shapes, placed = np.full(len(readable), None), np.full(len(readable), "", dtype=object)
    as_meant = failures.keys.assign(street_key=spread(meant, np.arange(len(meant))))
    for keys, note in ((failures.keys, ""), (as_meant, ", using the suggested street name")):
        named = np.asarray(texts(keys, "street_key") != "")
        # A street of the same name in another town is the last resort.
        for anywhere in (False, True):
            for name, search, words in WAYS:
                table = getattr(tables, name)
                rows = np.flatnonzero(
                    shapely.is_missing(shapes) & named & (readable | (search is Dataset.first))
                )
                if not has_geometry(table) or not len(rows) or (anywhere and search is not Dataset.holder):
                    continue
                zone = source.zone_shared_with(datasets[name])
                steps: list[Search] = [
                    (search, (*STREET, *parts)) for parts in ([()] if anywhere else [zone, zone[:1]])
                ]
                found, _ = datasets[name].seek(keys.take(rows), *steps)
                rows, found = rows[found >= 0], found[found >= 0]
                shapes[rows] = _spots(datasets[name], table, found, ints(keys, "lower")[rows])
                placed[rows] = words + note
    return shapes, placed


def _spots(dataset: Dataset, table: pd.DataFrame, found: Ints, numbers: Ints) -> Shapes:
    records = dataset.records.take(found)
    if not dataset.has_ranges:
        return shapely.centroid(shapes_of(table, ints(records, "feature")))  # type: ignore[no-any-return]
    lines, share = lines_of(table, ints(records, "feature")), share_along(records, numbers)
    return shapely.line_interpolate_point(lines, share, normalized=True)  # type: ignore[no-any-return]


def share_along(sides: pd.DataFrame, numbers: Ints) -> NDArray[np.float64]:
    """Where each number falls on its side, from 0 at the line's start to 1 at its end."""
    lower, upper = ints(sides, "lower"), ints(sides, "upper")
    share = np.where(upper > lower, (numbers - lower) / (upper - lower).clip(1), 0.5).clip(0, 1)
    return np.where(range_end(sides, "low") > lower, 1 - share, share)


def range_end(sides: pd.DataFrame, column: str) -> Ints:
    """The From (`low`) or To (`high`) number of each side, or -1 where it has none."""
    codes, rows = distinct(texts(sides, column))
    ends = [parse_number(text) for (text,) in rows]
    return np.array([end.number if end else -1 for end in ends], np.int64)[codes]
