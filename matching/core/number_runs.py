"""Unbroken runs of odd or even numbers, as the positions of `matching.core.ranges`."""

from typing import NamedTuple

import numpy as np

from matching.core.columns import Flags, Ints
from matching.core.datasets import Held
from matching.core.ranges import BOTH, EVEN, ODD, SHIFT, Intervals, number_at, position, split_lanes


class Runs(NamedTuple):
    """In order, and no two touch."""

    starts: Ints
    ends: Ints


class Ranges(NamedTuple):
    group: Ints
    lower: Ints
    upper: Ints
    lanes: Ints


def group_at(places: Ints) -> Ints:
    return places >> (SHIFT + 1)


def stretches(held: Held, groups: Ints, wanted: Flags) -> tuple[Ints, Ints, Ints]:
    """What the wanted records hold: the record, first position and last position of each stretch."""
    held = Held(*(column[wanted[held.record]] for column in held))
    owners, starts, ends = split_lanes(groups[held.record], held.lower, held.upper, held.lanes)
    return held.record[owners], starts, ends


def merge(starts: Ints, ends: Ints) -> Runs:
    """Join stretches that overlap or follow on. One missing number keeps them apart."""
    if not len(starts):
        return Runs(starts, ends)
    order = starts.argsort()
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    apart = starts[1:] > reach[:-1] + 1
    return Runs(starts[np.append(True, apart)], reach[np.append(apart, True)])


def without(runs: Runs, parts: Runs) -> Runs:
    """What is left of the runs. Each of the parts must lie within one of them."""
    starts = np.sort(np.append(runs.starts, parts.ends + 1))
    ends = np.sort(np.append(runs.ends, parts.starts - 1))
    return Runs(starts[starts <= ends], ends[starts <= ends])


def count_held(runs: Runs, starts: Ints, ends: Ints) -> Ints:
    return Intervals(np.arange(len(runs.starts)), *runs).count(starts, ends)


def as_ranges(runs: Runs) -> Ranges:
    """An odd and an even run are one range where together they hold every number between its ends."""
    if not len(runs.starts):
        return Ranges(*[runs.starts] * 4)
    group, lower, upper = group_at(runs.starts), number_at(runs.starts), number_at(runs.ends)
    next_up = position(group, lower + 1)
    partner = runs.starts.searchsorted(next_up).clip(max=len(group) - 1)
    leads = (runs.starts[partner] == next_up) & (abs(upper[partner] - upper) == 1)
    kept = np.ones(len(group), bool)
    kept[partner[leads]] = False
    upper = np.where(leads, np.maximum(upper, upper[partner]), upper)
    lanes = np.where(leads, BOTH, np.where(lower % 2, ODD, EVEN))
    kept &= upper > 0  # 0 to 0 is no range
    return Ranges(group[kept], lower[kept], upper[kept], lanes[kept])


def overlaps(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Pairs of stretches that overlap: at most one for each, yet enough to show every shared number."""
    order = starts.argsort(stable=True)
    reach = np.maximum.accumulate(ends[order])
    later = np.flatnonzero(starts[order][1:] <= reach[:-1]) + 1
    return order[reach.searchsorted(reach[later - 1])], order[later]
