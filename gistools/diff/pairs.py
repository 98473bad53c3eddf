"""Pair each old record with its new version. A record is paired once, by the most reliable rule that fits."""

import numpy as np
import pandas as pd

from matching.core.text_arrays import Flags, Ints, group_codes

Pairs = tuple[Ints, Ints]


class Pairing:
    def __init__(self, old_count: int, new_count: int) -> None:
        self.old_count = old_count
        self.free = np.ones(old_count + new_count, bool)
        self._partners = np.full(old_count, -1)
        self.rules = np.full(old_count, "", object)  # the rule that paired each old record

    @property
    def pairs(self) -> Pairs:
        old = np.flatnonzero(self._partners >= 0)
        return old, self._partners[old]

    @property
    def left(self) -> Pairs:
        """The old records and the new ones that have no partner."""
        return self._split(np.flatnonzero(self.free))

    def identical(self, rule: str, *keys: Ints) -> None:
        """Pair records that agree in all the keys, one for one, however often they repeat."""
        if all(map(len, self.left)):
            at = np.flatnonzero(self.free)
            groups = group_codes(*(key[at] for key in keys))[0]
            turns = pd.Series(groups).groupby(groups * 2 + (at >= self.old_count)).cumcount()
            self.take(rule, self._alone(at, groups, np.asarray(turns, np.int64)))

    def sharing(self, *keys: Ints, in_whole: bool = False) -> Pairs:
        """Pairs of an old and a new record that have the same keys, where the first key is not blank.

        No other unpaired record may have those keys. With `in_whole`, no other record at all may have them.
        """
        if not all(map(len, self.left)):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        at = np.flatnonzero((self.free | in_whole) & (keys[0] > 0))
        return self._alone(at, *(key[at] for key in keys))

    def take(self, rule: str, pairs: Pairs, where: Flags | bool = True) -> None:
        """Accept these pairs, except where a record has two possible partners."""
        old, new = (side[self.free[pairs[0]] & self.free[pairs[1]] & where] for side in pairs)
        offers = np.bincount(np.concatenate([old, new]), minlength=1)
        sure = (offers[old] == 1) & (offers[new] == 1)
        old, new = old[sure], new[sure]
        self._partners[old], self.rules[old] = new, rule
        self.free[old] = self.free[new] = False

    def _split(self, at: Ints) -> Pairs:
        return at[at < self.old_count], at[at >= self.old_count]

    def _alone(self, at: Ints, *keys: Ints) -> Pairs:
        if not len(at):
            return at, at
        groups, firsts = group_codes(*keys)
        is_new = at >= self.old_count
        olds, news = (np.bincount(groups[side], minlength=len(firsts)) for side in (~is_new, is_new))
        chosen = is_new & (olds[groups] == 1) & (news[groups] == 1)
        return at[firsts[groups[chosen]]], at[chosen]
