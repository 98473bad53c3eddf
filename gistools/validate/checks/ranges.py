"""Checks on the address ranges of centerlines."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gistools.database.finding_wording import roads, sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase
from gistools.database.road_network import ROADS, TOUCH
from gistools.database.standard import CannotRun, Rule, Tolerance
from gistools.validate.checks.location import town_key
from matching.core.datasets import STREET, ZONE, Dataset, Keys
from matching.core.parity import BOTH, EVEN, NEITHER, ODD, PARITIES
from matching.core.range_search import Intervals, number_at, successive_pairs
from matching.core.text_arrays import Flags, Ints, choose, constant, derive, filled, interleave, texts
from matching.failure_places import range_end
from matching.suggest.evidence.failure_wording import short_id

RANGES = ("from_l", "to_l", "from_r", "to_r")
POTENTIAL = Tolerance(
    "potential_ranges",
    75,
    "Ranges are treated as potential rather than actual, and are checked for gaps, "
    "if at least this share of neighboring ranges skip no numbers.",
    "percent",
)


def ranged_sides(gis: GisDatabase) -> Dataset:
    gis.need(ROADS, *RANGES)
    return gis.dataset(ROADS)


def range_ends(gis: GisDatabase) -> tuple[Ints, Ints]:
    """Each side's From and To numbers, with -1 for none. Call this through `GisDatabase.shared`."""
    records = ranged_sides(gis).records
    return range_end(records, "low"), range_end(records, "high")


def _in_words(gis: GisDatabase, sides: Ints) -> list[str]:
    records = ranged_sides(gis).records[["low", "high"]].take(sides)
    hands = np.where(sides % 2, "right", "left")
    ends = (derive(lambda end: end or "blank", texts(records, name)) for name in ("low", "high"))
    return sentences("{} to {} on the {} side", *ends, hands)


def _with_segment(gis: GisDatabase, sides: Ints) -> list[str]:
    """Each range with its segment and any parity field, which explain an overlap that looks impossible."""
    parities = texts(ranged_sides(gis).records, "parity")[sides]
    marked = derive(lambda parity: parity and f" (parity {parity})", parities)
    segments = derive(lambda nguid: nguid and f" of {short_id(nguid)}", gis.need(ROADS).ids[sides // 2])
    return sentences("{}{}{}", _in_words(gis, sides), segments, marked)


def _on_sides(gis: GisDatabase, faulty: Flags, fault: str | list[str], case: str = "") -> Found:
    sides = np.flatnonzero(faulty)
    names = roads(gis, sides // 2)
    messages = sentences("The range {} of {} {}.", _in_words(gis, sides), names, fault)
    return Found(ROADS, sides // 2, names, messages, case=case)


def descending(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    start, stop = gis.shared(range_ends)
    yield _on_sides(gis, (start > stop) & (stop >= 0), "runs from high to low")


def half_zero(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    start, stop = gis.shared(range_ends)
    records, lopsided = ranged_sides(gis).records, (start > 0) != (stop > 0)
    unread = (start < 0) & filled(texts(records, "low")) | (stop < 0) & filled(texts(records, "high"))
    faults = np.where(unread, "has an end that is not a house number", "has a house number at only one end")
    yield _on_sides(gis, lopsided, faults[lopsided].tolist())


def parity_faults(gis: GisDatabase) -> tuple[Flags, Ints]:
    """The sides whose parity disagrees with their From and To numbers, and the parity of those numbers."""
    gis.need(ROADS, "parity_l", "parity_r")
    start, stop = gis.shared(range_ends)
    parity = texts(ranged_sides(gis).records, "parity")
    stated = np.array([PARITIES.get(text.upper(), -1) for text in parity.categories], np.int64)[parity.codes]
    seen = np.bitwise_or(
        *(np.select([end <= 0, end % 2 == 1], [NEITHER, ODD], EVEN) for end in (start, stop))
    )
    wrong = (stated >= 0) & np.where(seen == NEITHER, stated != NEITHER, seen & ~stated > 0)
    wrong &= (seen != NEITHER) | ((start == 0) & (stop == 0))
    return wrong, seen


def parities(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    wrong, seen = parity_faults(gis)
    start, stop = gis.shared(range_ends)
    parity = texts(ranged_sides(gis).records, "parity")
    yield _on_sides(gis, wrong, sentences("does not agree with its parity, which is {}", parity[wrong]))
    blank = ~filled(parity)
    if rule.options["nulls"]:
        yield _on_sides(gis, blank, "has a blank parity", "null")
        yield _on_sides(gis, ~blank & ((start < 0) | (stop < 0)), "is missing its From or To number", "null")
    else:
        yield _on_sides(gis, blank & (seen == BOTH), "mixes odd and even numbers, and its parity is blank")


def _zoned(gis: GisDatabase, zone: Keys) -> tuple[Dataset, Keys]:
    """The sides, and the keys that group them by street and zone, or by town and county without a zone."""
    sides, layer = ranged_sides(gis), gis.need(ROADS)
    zoneless = ~np.any([filled(texts(sides.records, key)) for key in zone], axis=0)
    if not (zone and zoneless.any()):
        return sides, (*STREET, *zone)
    places = {}
    for name in ("municipality", "county"):
        keys = derive(town_key, interleave(layer.text(f"{name}_l"), layer.text(f"{name}_r")))
        places[f"{name}_key"] = choose(zoneless, keys, constant("", len(keys)))
    placed = Dataset(sides.name, sides.records.assign(**places), sides.zone, sides.held)
    return placed, (*STREET, *zone, *places)


def _pairs_on_named_streets(sides: Dataset, by: Keys) -> tuple[Intervals, Ints, Ints]:
    intervals = sides.intervals(by)
    before, after = successive_pairs(
        intervals.starts[intervals.owners >= 0], intervals.ends[intervals.owners >= 0]
    )
    named = filled(texts(sides.records, "street_key"))[intervals.owners[after]]
    return intervals, before[named], after[named]


def _between_sides(gis: GisDatabase, one: Ints, other: Ints, words: str, first: Ints, last: Ints) -> Found:
    """A finding for each pair of segments, however many of their sides and parities have the problem."""
    lanes = pd.DataFrame(
        {"one": np.minimum(one, other), "other": np.maximum(one, other), "first": first, "last": last}
    )
    faults = lanes.groupby(["one", "other"], as_index=False).agg({"first": "min", "last": "max"})
    one, other, first, last = faults.to_numpy(np.int64).T
    numbers = np.where(first == last, sentences("{}", first), sentences("{} to {}", first, last))
    clauses = sentences(words, _with_segment(gis, one), _with_segment(gis, other), numbers)
    pairs: dict[tuple[int, int], list[str]] = {}
    for row, beside, clause in zip((one // 2).tolist(), (other // 2).tolist(), clauses, strict=True):
        pairs.setdefault((row, beside), []).append(clause)
    rows, others = np.array(list(pairs), np.int64).reshape(-1, 2).T
    names = roads(gis, rows)
    messages = sentences("On {}, {}.", names, ["; ".join(each) for each in pairs.values()])
    return Found(ROADS, rows, names, messages, others, mutual=True)


def overlaps(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    zone = tuple(f"{part}_key" for part in rule.options["zone"])
    intervals, before, after = _pairs_on_named_streets(*_zoned(gis, zone))
    first, last = (
        number_at(intervals.starts[after]),
        number_at(np.minimum(intervals.ends[before], intervals.ends[after])),
    )
    first, one, other = (
        np.where(first, first, 2),
        intervals.owners[before],
        intervals.owners[after],
    )  # 0 is no address
    shared, alone = first <= last, one // 2 == other // 2
    words = "the ranges {} and {} both include {}"
    for kept, mutual in ((shared & ~alone, True), (shared & alone, False)):
        found = _between_sides(gis, one[kept], other[kept], words, first[kept], last[kept])
        yield found if mutual else replace(found, others=None, mutual=False)


def gaps(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    sides, lines = ranged_sides(gis), gis.need(ROADS, geometry=True).feet
    intervals, before, after = _pairs_on_named_streets(*_zoned(gis, ZONE[:1]))
    one, other = intervals.owners[before], intervals.owners[after]
    # A side marked not valid includes only its address points' numbers, so the rest are not gaps.
    beside = (one // 2 != other // 2) & ~sides.doubted[one] & ~sides.doubted[other]
    beside &= shapely.dwithin(lines[one // 2], lines[other // 2], gis.tolerance(TOUCH))
    first, last = intervals.ends[before] + 1, intervals.starts[after] - 1
    skips = beside & (first <= last)
    unbroken = 100 * (1 - skips.sum() / max(beside.sum(), 1))
    # A few neighboring ranges are not enough to show how a county assigns its ranges.
    if beside.sum() >= 20 and unbroken < gis.tolerance(POTENTIAL):
        raise CannotRun(
            "Gaps are expected, because the centerlines appear to have actual ranges rather than potential "
            f"ranges. Only {unbroken:.0f}% of the ranges continue from the previous segment without a gap."
        )
    words = "the ranges {} and {} are next to each other, but skip {}"
    found = _between_sides(
        gis, one[skips], other[skips], words, number_at(first[skips]), number_at(last[skips])
    )
    joints = shapely.get_point(shapely.shortest_line(lines[found.rows], lines[found.others]), 0)
    yield replace(found, where=joints)


CHECKS = (
    Check(
        "range-overlap",
        "Overlapping address ranges",
        "Overlapping address ranges on {subject}",
        "Two address ranges on a street include the same house number in the same zone, so a call from that "
        "address could be placed in two locations.",
        "Shorten one of the ranges, or correct its parity, community or ESN. "
        "On a divided road, put a range on only one side of each half.",
        overlaps,
        options={"zone": ("community", "esn")},
    ),
    Check(
        "range-parity",
        "Wrong parity for an address range",
        "Wrong parity for an address range on {subject}",
        "The parity (odd or even) of one side of a centerline does not agree with its From and To numbers.",
        "Set the parity to O for odd numbers, E for even numbers, B for both, or Z for a range of 0 to 0. "
        "If the parity is right, correct the range instead.",
        parities,
        options={"nulls": False},
        cases=("null",),
    ),
    Check(
        "range-descending",
        "Address range from high to low",
        "Address range from high to low on {subject}",
        "The From number on one side of a centerline is higher than the To number.",
        "Swap the two numbers. "
        "If the centerline is drawn backward, also flip it and swap its left and right sides.",
        descending,
    ),
    Check(
        "range-half-zero",
        "Address range with one end missing",
        "Address range with one end missing on {subject}",
        "One end of an address range is 0 or blank, but the other end is a house number.",
        "Enter a house number for both ends, or set both ends to 0.",
        half_zero,
    ),
    Check(
        "range-gap",
        "Gap between address ranges",
        "Gap between address ranges on {subject}",
        "Neighboring segments of a street skip some house numbers. "
        "This is checked only when the centerlines have potential ranges rather than actual ranges.",
        "Extend one of the ranges to meet the other, unless the numbering really jumps there.",
        gaps,
        (POTENTIAL, TOUCH),
    ),
)
