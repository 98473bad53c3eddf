"""Ranges of house numbers, searched as sorted integers.

A *position* packs a group (such as a street in a zone), a lane (even or odd) and half the
number into one integer. A range is then one interval per lane, whatever its length.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from matching.core.parity import EVEN, ODD
from matching.core.text_arrays import Flags, Ints, codes_in, runs, texts

SHIFT = 30
FAR = 1 << 62


class Groups:
    """Numbers each combination of some key columns, so that other records can be looked up in it."""

    def __init__(self, records: pd.DataFrame, by: tuple[str, ...], wider: "Groups | None" = None) -> None:
        """`wider` is the grouping by all but the last column, if the caller already has it."""
        self.codes: Ints = np.zeros(0 if by else len(records), np.int64)
        self._by, self._known = by, None
        if by:
            self._wider, self._column = wider or Groups(records, by[:-1]), texts(records, by[-1])
            self._width = len(self._column.categories)
            self.codes = self._wider.codes
            if self._width > 1:
                self.codes = self.codes * self._width + self._column.codes
            if len(by) > 1 and self._width > 1:
                self.codes, known = pd.factorize(self.codes)
                self._known = pd.Index(known)

    def find(self, others: pd.DataFrame) -> Ints:
        """The group of each of the others: -1, or an empty group, where no record agrees with it."""
        if not self._by:
            return np.zeros(len(others), np.int64)
        wider, codes = self._wider.find(others), codes_in(texts(others, self._by[-1]), self._column)
        if self._width == 1 and codes.min(initial=0) == 0:
            return wider
        found = np.where((codes < 0) | (wider < 0), -1, wider * self._width + codes)
        return found if self._known is None else np.asarray(self._known.get_indexer(pd.Index(found)))


def position(groups: Ints, numbers: Ints) -> Ints:
    return ((groups * 2 + (numbers & 1)) << SHIFT) + (numbers >> 1)


def group_at(places: Ints) -> Ints:
    return places >> (SHIFT + 1)


def number_at(places: Ints) -> Ints:
    numbers: Ints = (places & ((1 << SHIFT) - 1)) * 2 + (places >> SHIFT & 1)
    return numbers


def split_lanes(groups: Ints, lower: Ints, upper: Ints, lanes: Ints) -> tuple[Ints, Ints, Ints]:
    """Ranges as intervals: which range each came from, its first position and its last."""
    if np.array_equal(lower, upper):  # points, which need half the work
        kept = np.flatnonzero(lanes >> (lower & 1) & 1)
        places = position(groups, lower)[kept]
        return kept, places, places.copy()
    parts = []
    for lane, bit in enumerate((EVEN, ODD)):
        first, last = lower + ((lower ^ lane) & 1), upper - ((upper ^ lane) & 1)
        kept = np.flatnonzero((lanes & bit > 0) & (first <= last))
        parts.append((kept, position(groups[kept], first[kept]), position(groups[kept], last[kept])))
    owners, starts, ends = map(np.concatenate, zip(*parts, strict=True))
    return owners, starts, ends


class Intervals:
    """Sorted intervals. Each search returns the owner of an interval, or -1 if it finds none."""

    def __init__(self, owners: Ints, starts: Ints, ends: Ints) -> None:
        # Among equals the file's order is kept, except in a list so long that this takes noticeable time.
        order = starts.argsort(stable=len(starts) < 300_000)
        # Two empty intervals close the list, so that no search runs off its end.
        self.owners = np.append(owners[order], [-1, -1])
        self.starts = np.append(starts[order], [FAR, FAR])
        self.ends = np.append(ends[order], [FAR, FAR])
        self.reach = np.maximum.accumulate(self.ends)

    def holder(self, places: Ints) -> tuple[Ints, Flags]:
        """The first owner that includes each place, and whether there may be more."""
        # Searching in order stays within the processor's cache, which repays the sort.
        order, first = places.argsort(), np.empty(len(places), np.int64)
        first[order] = self.reach.searchsorted(places[order])
        return np.where(self.starts[first] <= places, self.owners[first], -1), self.starts[
            first + 1
        ] <= places

    def all_holders(self, places: Ints) -> tuple[Ints, Ints]:
        """Every pair of a place, by its index, and an owner that includes it."""
        first = self.reach.searchsorted(places)
        which, found = runs(first, np.maximum(self.starts.searchsorted(places, "right") - first, 0))
        including = self.ends[found] >= places[which]
        return which[including], self.owners[found[including]]

    def nearest(self, places: Ints) -> Ints:
        """The owner nearest to each place in its own group and lane."""
        above = self.reach.searchsorted(places)
        below = self.reach.searchsorted(self.reach[above - 1])
        up = np.where(self.starts[above] >> SHIFT == places >> SHIFT, self.starts[above] - places, FAR)
        down = np.where(self.ends[below] >> SHIFT == places >> SHIFT, places - self.ends[below], FAR)
        return np.where(np.minimum(up, down) < FAR, self.owners[np.where(up < down, above, below)], -1)

    def count(self, starts: Ints, ends: Ints) -> Ints:
        """How many places are included from each start to its end."""
        return self._included_up_to(ends) - self._included_up_to(starts - 1)

    def gaps(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The stretches from start to end that no interval includes."""
        first, last = self.reach.searchsorted(start), self.starts.searchsorted(end, "right")
        for low, high in zip(self.starts[first:last].tolist(), self.reach[first:last].tolist(), strict=True):
            if low > start:
                yield start, low - 1
            start = high + 1
        if start <= end:
            yield start, end

    def next_included(self, place: int) -> int:
        return max(place, int(self.starts[self.reach.searchsorted(place)]))

    def _included_up_to(self, places: Ints) -> Ints:
        fresh, before = self._overlaps_removed
        first = self.reach.searchsorted(places)
        included: Ints = before[first] + (places - fresh[first] + 1).clip(0)
        return included

    @cached_property
    def _overlaps_removed(self) -> tuple[Ints, Ints]:
        """Where each interval stops overlapping earlier ones, and how many places those include."""
        fresh = np.maximum(self.starts, np.append(0, self.reach[:-1] + 1))
        lengths = (self.ends - fresh + 1).clip(0)
        return fresh, lengths.cumsum() - lengths


def successive_pairs(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Pairs each interval with the earlier one of its group and lane that reaches highest, earlier first.

    A pair overlaps, meets or leaves a gap. One partner is enough to show every shared number, and it
    keeps the search linear on a street of copies.
    """
    order = starts.argsort(stable=True)
    reach = np.maximum.accumulate(ends[order])
    before, after = order[reach.searchsorted(reach[:-1])], order[1:]
    same_lane = starts[before] >> SHIFT == starts[after] >> SHIFT
    return before[same_lane], after[same_lane]
