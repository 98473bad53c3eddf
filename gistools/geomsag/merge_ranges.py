"""Merge the centerlines' ranges into unbroken runs of odd or even numbers, and those into MSAG ranges."""

from typing import NamedTuple

import numpy as np

from matching.core.parity import BOTH, EVEN, ODD
from matching.core.range_search import Intervals, group_at, number_at, position
from matching.core.text_arrays import Ints


class Runs(NamedTuple):
    """Unbroken intervals of odd or even numbers. They are in order, and no two touch."""

    starts: Ints
    ends: Ints


class Ranges(NamedTuple):
    group: Ints
    lower: Ints
    upper: Ints
    lanes: Ints


def merge_runs(starts: Ints, ends: Ints) -> Runs:
    """Join stretches that overlap or follow on. One missing number keeps them apart."""
    if not len(starts):
        return Runs(starts, ends)
    order = starts.argsort()
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    apart = starts[1:] > reach[:-1] + 1
    return Runs(starts[np.append(True, apart)], reach[np.append(apart, True)])


def subtract_runs(included: Runs, parts: Runs) -> Runs:
    """The runs that remain after removing `parts`. Each part must be inside one run."""
    starts = np.sort(np.append(included.starts, parts.ends + 1))
    ends = np.sort(np.append(included.ends, parts.starts - 1))
    return Runs(starts[starts <= ends], ends[starts <= ends])


def count_included(included: Runs, starts: Ints, ends: Ints) -> Ints:
    return Intervals(np.arange(len(included.starts)), *included).count(starts, ends)


def as_ranges(included: Runs) -> Ranges:
    """Runs as ranges. An odd and an even run become one range if together they leave no gap."""
    if not len(included.starts):
        return Ranges(*[included.starts] * 4)
    group, lower, upper = group_at(included.starts), number_at(included.starts), number_at(included.ends)
    next_up = position(group, lower + 1)
    partner = included.starts.searchsorted(next_up).clip(max=len(group) - 1)
    leads = (included.starts[partner] == next_up) & (abs(upper[partner] - upper) == 1)
    kept = np.ones(len(group), bool)
    kept[partner[leads]] = False
    upper = np.where(leads, np.maximum(upper, upper[partner]), upper)
    lanes = np.where(leads, BOTH, np.where(lower % 2, ODD, EVEN))
    kept &= upper > 0  # 0 to 0 is no range
    return Ranges(group[kept], lower[kept], upper[kept], lanes[kept])
