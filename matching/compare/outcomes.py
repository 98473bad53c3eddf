"""Judge each record of one dataset against another."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from matching.core.columns import Flags, Ints, codes_in, filled, ints, texts
from matching.core.comparisons import OUTCOMES
from matching.core.datasets import STREET, Dataset, Held, Keys, held_ends
from matching.core.ranges import number_at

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
    """One entry per record of the source."""

    outcome: Ints
    exact: Flags
    holder: Ints  # the target's record that it matched, or -1
    number: Ints  # the house number that decided it: of a range, the one that fared worst
    others: dict[int, list[int]] = field(default_factory=dict)  # all its holders, where it has several
    ties: list[int] = field(default_factory=list)
    gaps: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    along: dict[int, int] = field(default_factory=dict)  # the side that a BLOCK point lies along


def judge(source: Dataset, target: Dataset, *, gaps_fail: bool = False) -> Verdicts:
    zone = source.zone_shared_with(target)
    keys = source.records[KEYS]
    outcome = np.select(
        [filled(texts(source.records, "excluded")), filled(texts(source.records, "invalid"))],
        [EXCLUDED, INVALID],
        MATCH,
    )
    if source.has_ranges:
        return _judge_ranges(keys, source.held, outcome, target, zone, gaps_fail)
    return judge_addresses(keys, outcome, target, zone)


def match_keys(target: Dataset, zone: Keys) -> Keys:
    """What must agree for a match. A suffix counts only against points."""
    return (*STREET, *zone) if target.has_ranges else (*STREET, *zone, "suffix")


def judge_addresses(keys: pd.DataFrame, outcome: Ints, target: Dataset, zone: Keys) -> Verdicts:
    """Judge the addresses whose outcome so far is MATCH."""
    by = match_keys(target, zone)
    places = np.where(outcome == MATCH, target.places(keys, by), -1)
    holder, crowded = target.intervals(by).holder(places)
    failed = np.flatnonzero((outcome == MATCH) & (holder < 0))
    outcome = outcome.copy()
    outcome[failed] = _why_not_held(keys.take(failed), target, zone)
    verdicts = Verdicts(outcome, _is_exact(keys, holder, crowded, target, by), holder, ints(keys, "lower"))
    if target.has_ranges:
        _add_ties(verdicts, np.flatnonzero(crowded), places, target, by)
    return verdicts


def _why_not_held(keys: pd.DataFrame, target: Dataset, zone: Keys) -> Ints:
    in_zone = (*STREET, *zone)
    no_street = ~target.has(keys, STREET)
    elsewhere = (target.holder(keys, STREET) >= 0) | ~target.has(keys, in_zone)
    if target.has_ranges:
        spanned = target.holder(keys, in_zone, spanned=True) >= 0
        return np.select([no_street, elsewhere, spanned], [NO_STREET, ZONE, PARITY], RANGE)
    numbered = target.holder(keys, in_zone) >= 0
    return np.select([no_street, numbered, elsewhere], [NO_STREET, SUFFIX, ZONE], NUMBER)


def _is_exact(keys: pd.DataFrame, holder: Ints, crowded: Flags, target: Dataset, by: Keys) -> Flags:
    """Whether any holder has the very same street and community text."""
    as_written = {"street_key": "street_text", "community_key": "community_text"}
    exact = holder >= 0
    for name in (as_written[key] for key in by if key in as_written):
        theirs = texts(target.records, name)
        exact &= codes_in(texts(keys, name), theirs) == np.append(theirs.codes, -1)[holder]
    unsure = np.flatnonzero(crowded & ~exact)
    exact[unsure] = target.holder(keys.take(unsure), tuple(as_written.get(key, key) for key in by)) >= 0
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


def _judge_ranges(
    keys: pd.DataFrame, held: Held, outcome: Ints, target: Dataset, zone: Keys, gaps_fail: bool
) -> Verdicts:
    first, last = (
        judge_addresses(keys.assign(lower=end.clip(0)), outcome, target, zone)
        for end in held_ends(held, len(keys))
    )
    # The outcomes are numbered from the worst.
    last_is_worse = (last.outcome != MATCH) & ((first.outcome == MATCH) | (last.outcome < first.outcome))
    verdicts = Verdicts(
        outcome=np.where(last_is_worse, last.outcome, first.outcome),
        exact=first.exact & last.exact,
        holder=first.holder,
        number=np.where(last_is_worse, last.number, first.number),
    )
    _judge_between(verdicts, keys, held, target, zone, gaps_fail)
    matched = verdicts.outcome == MATCH
    verdicts.exact &= matched
    verdicts.holder = np.where(matched, first.holder, -1)
    verdicts.ties = [record for record in sorted({*first.ties, *last.ties}) if matched[record]]
    for record in {*first.others, *last.others, *np.flatnonzero(first.holder != last.holder).tolist()}:
        if matched[record]:
            ends = (end.others.get(record) or [int(end.holder[record])] for end in (first, last))
            verdicts.others[record] = list(dict.fromkeys(holder for end in ends for holder in end))
    return verdicts


def _judge_between(
    verdicts: Verdicts, keys: pd.DataFrame, held: Held, target: Dataset, zone: Keys, gaps_fail: bool
) -> None:
    """List the numbers that the target lacks, and fail a range that crosses into another ESN."""
    judged = np.isin(verdicts.outcome, (MATCH, ZONE, RANGE, PARITY))
    held = held._replace(lower=held.lower.clip(1))
    in_zone = (*STREET, *zone)
    in_community = tuple(key for key in in_zone if key != "esn_key")

    def stretches(by: Keys) -> tuple[Ints, Ints, Ints]:
        return held.stretches(target.groups((*by, "prefix")).find(keys), judged)

    (owners, starts, ends), (_, wide_starts, wide_ends) = stretches(in_zone), stretches(in_community)
    own, wide = target.intervals(in_zone), target.intervals(in_community)
    counts = own.count(starts, ends)
    strays = wide.count(wide_starts, wide_ends) > counts
    for stretch in np.flatnonzero(counts <= ends - starts).tolist():
        record = int(owners[stretch])
        gaps = np.array(list(own.gaps(starts[stretch], ends[stretch])))
        verdicts.gaps.setdefault(record, []).extend(map(tuple, number_at(gaps).tolist()))
        if strays[stretch] and verdicts.outcome[record] != ZONE:
            gaps += wide_starts[stretch] - starts[stretch]
            stray = wide.next_held(gaps[wide.count(gaps[:, 0], gaps[:, 1]) > 0][0, 0])
            verdicts.outcome[record], verdicts.number[record] = ZONE, number_at(np.array(stray))
    for record, missing in verdicts.gaps.items():
        missing.sort()
        if gaps_fail and verdicts.outcome[record] == MATCH:
            verdicts.outcome[record], verdicts.number[record] = RANGE, missing[0][0]
