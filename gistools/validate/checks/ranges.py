"""Faults in the address ranges of centerlines."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gistools.database.finding_wording import roads, sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase
from gistools.database.network import ROADS, TOUCH
from gistools.database.standard import CannotRun, Rule, Tolerance
from gistools.validate.checks.location import town_key
from matching.core.columns import Flags, Ints, choose, constant, derive, filled, interleave, texts
from matching.core.datasets import STREET, ZONE, Dataset, Keys
from matching.core.ranges import BOTH, EVEN, NEITHER, ODD, Intervals, number_at, successive_pairs
from matching.core.records import PARITIES
from matching.failure_places import range_end

RANGES = ("from_l", "to_l", "from_r", "to_r")
POTENTIAL = Tolerance(
    "potential_ranges",
    75,
    "Ranges are potential, not actual, if this share of neighbouring ones skip no number.",
    "percent",
)


def ranged_sides(gis: GisDatabase) -> Dataset:
    gis.need(ROADS, *RANGES)
    return gis.dataset(ROADS)


def range_ends(gis: GisDatabase) -> tuple[Ints, Ints]:
    """Each side's From and To, with -1 for none. Ask through `GisDatabase.shared`."""
    records = ranged_sides(gis).records
    return range_end(records, "low"), range_end(records, "high")


def _in_words(gis: GisDatabase, sides: Ints) -> list[str]:
    records = ranged_sides(gis).records[["low", "high"]].take(sides)
    hands = np.where(sides % 2, "right", "left")
    ends = (derive(lambda end: end or "blank", texts(records, name)) for name in ("low", "high"))
    return sentences("{} to {} on the {}", *ends, hands)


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
    faults = np.where(unread, "has an end that is not a house number", "has a number at only one end")
    yield _on_sides(gis, lopsided, faults[lopsided].tolist())


def parity_faults(gis: GisDatabase) -> tuple[Flags, Ints]:
    """The sides whose parity disagrees with their ends, and the lanes that the ends of each are in."""
    gis.need(ROADS, "parity_l", "parity_r")
    start, stop = gis.shared(range_ends)
    parity = texts(ranged_sides(gis).records, "parity")
    said = np.array([PARITIES.get(text.upper(), -1) for text in parity.categories], np.int64)[parity.codes]
    seen = np.bitwise_or(
        *(np.select([end <= 0, end % 2 == 1], [NEITHER, ODD], EVEN) for end in (start, stop))
    )
    wrong = (said >= 0) & np.where(seen == NEITHER, said != NEITHER, seen & ~said > 0)
    wrong &= (seen != NEITHER) | ((start == 0) & (stop == 0))
    return wrong, seen


def parities(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    wrong, seen = parity_faults(gis)
    start, stop = gis.shared(range_ends)
    parity = texts(ranged_sides(gis).records, "parity")
    yield _on_sides(gis, wrong, sentences("is marked with parity {}", parity[wrong]))
    blank = ~filled(parity)
    if rule.options["nulls"]:
        yield _on_sides(gis, blank, "has no parity", "null")
        yield _on_sides(gis, ~blank & ((start < 0) | (stop < 0)), "lacks a number", "null")
    else:
        yield _on_sides(gis, blank & (seen == BOTH), "mixes odd and even, and has no parity")


def _zoned(gis: GisDatabase, zone: Keys) -> tuple[Dataset, Keys]:
    """The sides, and the keys of a street in one zone. A side with no zone goes by its town and county."""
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
    held = sides.intervals(by)
    before, after = successive_pairs(held.starts[held.owners >= 0], held.ends[held.owners >= 0])
    named = filled(texts(sides.records, "street_key"))[held.owners[after]]
    return held, before[named], after[named]


def _between_sides(gis: GisDatabase, one: Ints, other: Ints, words: str, first: Ints, last: Ints) -> Found:
    """A finding for each pair of segments, however many of their sides and lanes have the fault."""
    lanes = pd.DataFrame(
        {"one": np.minimum(one, other), "other": np.maximum(one, other), "first": first, "last": last}
    )
    faults = lanes.groupby(["one", "other"], as_index=False).agg({"first": "min", "last": "max"})
    one, other, first, last = faults.to_numpy(np.int64).T
    numbers = np.where(first == last, sentences("{}", first), sentences("{} to {}", first, last))
    clauses = sentences(words, _in_words(gis, one), _in_words(gis, other), numbers)
    pairs: dict[tuple[int, int], list[str]] = {}
    for row, beside, clause in zip((one // 2).tolist(), (other // 2).tolist(), clauses, strict=True):
        pairs.setdefault((row, beside), []).append(clause)
    rows, others = np.array(list(pairs), np.int64).reshape(-1, 2).T
    names = roads(gis, rows)
    messages = sentences("On {}, {}.", names, ["; ".join(each) for each in pairs.values()])
    return Found(ROADS, rows, names, messages, others, mutual=True)


def overlaps(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    zone = tuple(f"{part}_key" for part in rule.options["zone"])
    held, before, after = _pairs_on_named_streets(*_zoned(gis, zone))
    first, last = number_at(held.starts[after]), number_at(np.minimum(held.ends[before], held.ends[after]))
    first, one, other = np.where(first, first, 2), held.owners[before], held.owners[after]  # 0 is no address
    shared, alone = first <= last, one // 2 == other // 2
    words = "the ranges {} and {} both hold {}"
    for kept, mutual in ((shared & ~alone, True), (shared & alone, False)):
        found = _between_sides(gis, one[kept], other[kept], words, first[kept], last[kept])
        yield found if mutual else replace(found, others=None, mutual=False)


def gaps(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    sides, lines = ranged_sides(gis), gis.need(ROADS, geometry=True).feet
    held, before, after = _pairs_on_named_streets(*_zoned(gis, ZONE[:1]))
    one, other = held.owners[before], held.owners[after]
    # A side that is marked not valid is held point by point, which is no gap in its range.
    beside = (one // 2 != other // 2) & ~sides.doubted[one] & ~sides.doubted[other]
    beside &= shapely.dwithin(lines[one // 2], lines[other // 2], gis.tolerance(TOUCH))
    first, last = held.ends[before] + 1, held.starts[after] - 1
    skips = beside & (first <= last)
    unbroken = 100 * (1 - skips.sum() / max(beside.sum(), 1))
    # A few neighbours say nothing of a county's custom.
    if beside.sum() >= 20 and unbroken < gis.tolerance(POTENTIAL):
        raise CannotRun(f"The ranges are actual, not potential: only {unbroken:.0f}% run on from the last.")
    words = "the ranges {} and {} meet, but skip {}"
    found = _between_sides(
        gis, one[skips], other[skips], words, number_at(first[skips]), number_at(last[skips])
    )
    joints = shapely.get_point(shapely.shortest_line(lines[found.rows], lines[found.others]), 0)
    yield replace(found, where=joints)


CHECKS = (
    Check(
        "range-overlap",
        "Two sides of a street hold the same number in one zone, so a call from it has two places.",
        "Shorten a range, or correct its parity or zone; number each half of a divided road on one side.",
        overlaps,
        options={"zone": ("community", "esn")},
    ),
    Check(
        "range-parity",
        "A side's parity disagrees with the ends of its range.",
        "Use O for odd ends, E for even ones, B for a side with both and Z for 0 to 0, or correct the range.",
        parities,
        options={"nulls": False},
        cases=("null",),
    ),
    Check(
        "range-descending",
        "A side's From number is above its To number.",
        "Swap the two numbers or, if the line is drawn backwards, flip it and swap its sides too.",
        descending,
    ),
    Check(
        "range-half-zero",
        "One end of a range is 0 or blank and the other is not.",
        "Give both ends a real number, or make both 0.",
        half_zero,
    ),
    Check(
        "range-gap",
        "Where ranges are potential, neighbouring segments of a street skip some numbers.",
        "Extend one of the ranges to meet the other, unless the numbering really jumps there.",
        gaps,
        (POTENTIAL, TOUCH),
    ),
)
