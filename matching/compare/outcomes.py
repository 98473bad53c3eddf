"""Compares each record of one dataset with another dataset, and gives it an outcome."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from matching.core.comparisons import OUTCOMES
from matching.core.datasets import STREET, Dataset, IncludedRanges, Keys, included_ends
from matching.core.range_search import number_at
from matching.core.text_arrays import Flags, Ints, codes_in, filled, ints, texts

NAMES = tuple(OUTCOMES)
MATCH, EXCLUDED, INVALID, NO_STREET, ZONE, RANGE, PARITY, NUMBER, SUFFIX, BLOCK, SIDE = range(len(NAMES))
KEYS = [
    "street_key",
    "community_key",
    "esn_key",
    "prefix",
    "suffix",
    "street_text",
    "community_text",
    "lower",
]


@dataclass
class Verdicts:
    """The result of a comparison, with one entry for each source record."""

    outcome: Ints
    exact: Flags
    holder: Ints  # the target's record that it matched, or -1
    number: Ints  # the house number behind the outcome; for a range, the one with the worst outcome
    others: dict[int, list[int]] = field(default_factory=dict)  # all its matches, if it has several
    ties: list[int] = field(default_factory=list)
    gaps: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    along: dict[int, int] = field(default_factory=dict)  # the side that a BLOCK point is next to


def judge(source: Dataset, target: Dataset, *, gaps_fail: bool = False) -> Verdicts:
    zone = source.zone_shared_with(target)
    keys = source.records[KEYS]
    outcome = np.select(
        [filled(texts(source.records, "excluded")), filled(texts(source.records, "invalid"))],
        [EXCLUDED, INVALID],
        MATCH,
    )
    if source.has_ranges:
        return _compare_ranges(keys, source.held, outcome, target, zone, gaps_fail)
    return compare_addresses(keys, outcome, target, zone)


def match_keys(target: Dataset, zone: Keys) -> Keys:
    """The columns that must agree for a match. A suffix matters only against address points."""
    return (*STREET, *zone) if target.has_ranges else (*STREET, *zone, "suffix")


def compare_addresses(keys: pd.DataFrame, outcome: Ints, target: Dataset, zone: Keys) -> Verdicts:
    """Compare the addresses whose outcome so far is MATCH."""
    by = match_keys(target, zone)
    places = np.where(outcome == MATCH, target.places(keys, by), -1)
    holder, crowded = target.intervals(by).holder(places)
    failed = np.flatnonzero((outcome == MATCH) & (holder < 0))
    outcome = outcome.copy()
    outcome[failed] = _failure_outcomes(keys.take(failed), target, zone)
    verdicts = Verdicts(outcome, _is_exact(keys, holder, crowded, target, by), holder, ints(keys, "lower"))
    if target.has_ranges:
        _add_ties(verdicts, np.flatnonzero(crowded), places, target, by)
    return verdicts


def _failure_outcomes(keys: pd.DataFrame, target: Dataset, zone: Keys) -> Ints:
    in_zone = (*STREET, *zone)
    no_street = ~target.has(keys, STREET)
    elsewhere = (target.holder(keys, STREET) >= 0) | ~target.has(keys, in_zone)
    if target.has_ranges:
        either_side = target.holder(keys, in_zone, either_side=True) >= 0
        return np.select([no_street, elsewhere, either_side], [NO_STREET, ZONE, PARITY], RANGE)
    numbered = target.holder(keys, in_zone) >= 0
    return np.select([no_street, numbered, elsewhere], [NO_STREET, SUFFIX, ZONE], NUMBER)


def _is_exact(keys: pd.DataFrame, holder: Ints, crowded: Flags, target: Dataset, by: Keys) -> Flags:
    """Whether any matching record has exactly the same street and community text."""
    as_written = {"street_key": "street_text", "community_key": "community_text"}
    exact = holder >= 0
    for name in (as_written[key] for key in by if key in as_written):
        theirs = texts(target.records, name)
        exact &= codes_in(texts(keys, name), theirs) == np.append(theirs.codes, -1)[holder]
    undecided = np.flatnonzero(crowded & ~exact)
    exact[undecided] = target.holder(keys.take(undecided), tuple(as_written.get(key, key) for key in by)) >= 0
    return exact


def _add_ties(verdicts: Verdicts, crowded: Ints, places: Ints, target: Dataset, by: Keys) -> None:
    distinct, inverse = np.unique(places[crowded], return_inverse=True)
    holders: list[list[int]] = [[] for _ in distinct]
    for place, holder in zip(
        *map(np.ndarray.tolist, target.intervals(by).all_holders(distinct)), strict=True
    ):
        holders[place].append(holder)
    features = ints(target.records, "feature")
    # Both sides of one segment are not a tie.
    tied = [len(set(features[several])) > 1 for several in holders]
    for record, place in zip(crowded.tolist(), inverse.tolist(), strict=True):
        if len(holders[place]) > 1:
            verdicts.others[record] = holders[place]
        if tied[place]:
            verdicts.ties.append(record)


def _compare_ranges(
    keys: pd.DataFrame, held: IncludedRanges, outcome: Ints, target: Dataset, zone: Keys, gaps_fail: bool
) -> Verdicts:
    first, last = (
        compare_addresses(keys.assign(lower=end.clip(0)), outcome, target, zone)
        for end in included_ends(held, len(keys))
    )
    # The outcomes are numbered from the worst.
    last_is_worse = (last.outcome != MATCH) & ((first.outcome == MATCH) | (last.outcome < first.outcome))
    verdicts = Verdicts(
        outcome=np.where(last_is_worse, last.outcome, first.outcome),
        exact=first.exact & last.exact,
        holder=first.holder,
        number=np.where(last_is_worse, last.number, first.number),
    )
    _compare_between(verdicts, keys, held, target, zone, gaps_fail)
    matched = verdicts.outcome == MATCH
    verdicts.exact &= matched
    verdicts.holder = np.where(matched, first.holder, -1)
    verdicts.ties = [record for record in sorted({*first.ties, *last.ties}) if matched[record]]
    for record in {*first.others, *last.others, *np.flatnonzero(first.holder != last.holder).tolist()}:
        if matched[record]:
            ends = (end.others.get(record) or [int(end.holder[record])] for end in (first, last))
            verdicts.others[record] = list(dict.fromkeys(holder for end in ends for holder in end))
    return verdicts


def _compare_between(
    verdicts: Verdicts, keys: pd.DataFrame, held: IncludedRanges, target: Dataset, zone: Keys, gaps_fail: bool
) -> None:
    """List the numbers that the target lacks, and fail a range that crosses into another ESN."""
    compared = np.isin(verdicts.outcome, (MATCH, ZONE, RANGE, PARITY))
    held = held._replace(lower=held.lower.clip(1))
    in_zone = (*STREET, *zone)
    in_community = tuple(key for key in in_zone if key != "esn_key")

    def stretches(by: Keys) -> tuple[Ints, Ints, Ints]:
        return held.stretches(target.groups((*by, "prefix")).find(keys), compared)

    (owners, starts, ends), (_, wide_starts, wide_ends) = stretches(in_zone), stretches(in_community)
    own, wide = target.intervals(in_zone), target.intervals(in_community)
    counts = own.count(starts, ends)
    in_other_esn = wide.count(wide_starts, wide_ends) > counts
    for stretch in np.flatnonzero(counts <= ends - starts).tolist():
        record = int(owners[stretch])
        gaps = np.array(list(own.gaps(starts[stretch], ends[stretch])))
        verdicts.gaps.setdefault(record, []).extend(map(tuple, number_at(gaps).tolist()))
        if in_other_esn[stretch] and verdicts.outcome[record] != ZONE:
            gaps += wide_starts[stretch] - starts[stretch]
            elsewhere = wide.next_included(gaps[wide.count(gaps[:, 0], gaps[:, 1]) > 0][0, 0])
            verdicts.outcome[record], verdicts.number[record] = ZONE, number_at(np.array(elsewhere))
    for record, missing in verdicts.gaps.items():
        missing.sort()
        if gaps_fail and verdicts.outcome[record] == MATCH:
            verdicts.outcome[record], verdicts.number[record] = RANGE, missing[0][0]
