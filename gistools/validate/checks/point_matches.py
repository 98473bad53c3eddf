"""Address points against their centerlines, by the engine's own verdicts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gistools.database.finding_wording import sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.network import ROADS
from gistools.database.standard import Rule
from gistools.validate.checks.ranges import ranged_sides
from matching.compare.outcomes import BLOCK, NO_STREET, PARITY, RANGE, SIDE, Verdicts
from matching.compare.outcomes import ZONE as WRONG_ZONE
from matching.core.columns import Flags, Ints, codes_in, derive, filled, listed, matches, texts
from matching.core.datasets import STREET, ZONE
from matching.core.records import number_text
from matching.core.tables import Tables
from matching.engine import judge_with_geometry

POINTS = "points"
TIES = "TIES"
UNMATCHED = r"(?i)^(NO[ _]?MATCH)?$"


def _verdicts(gis: GisDatabase) -> Verdicts:
    points, sides = gis.dataset(POINTS), ranged_sides(gis)
    tables = Tables(points=_geometry(gis.need(POINTS)), centerlines=_geometry(gis.need(ROADS)))
    return judge_with_geometry(points, sides, tables, gis.prepared.settings)


def _geometry(layer: GisLayer) -> pd.DataFrame | None:
    if layer.shapes is None:
        return None
    wkb = shapely.to_wkb(layer.shapes)
    wkb[layer.broken] = None
    return pd.DataFrame({"geometry": wkb})


def _about(gis: GisDatabase, rows: Ints, fault: str | list[str], others: Ints | None = None) -> Found:
    records = gis.dataset(POINTS).records.take(rows)
    streets = texts(records, "street")
    messages = sentences("{} {} {}.", number_text(records), streets, fault)
    return Found(POINTS, rows, streets, messages, others, ROADS)


def _failures(outcome: int, fault: str, gis: GisDatabase, _: Rule) -> Iterator[Found]:
    if outcome in (BLOCK, SIDE):
        gis.need(POINTS, geometry=True)
        gis.need(ROADS, geometry=True)
    verdicts = gis.shared(_verdicts)
    rows = np.flatnonzero(verdicts.outcome == outcome)
    yield _about(gis, rows, fault, verdicts.holder[rows] // 2)


class Holders(NamedTuple):
    """The points in effect against the sides that hold them. The flags are for each of `rows`."""

    rows: Ints
    which: Ints  # with `side`, every pair of a point, by its place in `rows`, and a side that holds it
    side: Ints
    held: Flags  # by the centerline that is stored on it, or by just those of a stored tie
    sided: Flags  # and on the side that is stored


def holders(gis: GisDatabase) -> Holders:
    layer, lines = gis.need(POINTS, "rcl_match"), gis.need(ROADS, "id")
    points, sides = gis.dataset(POINTS), ranged_sides(gis)
    stored, hand = layer.text("rcl_match"), layer.text("rcl_side")
    # As in Oklahoma's toolkit, the ESN need not agree.
    by = (*STREET, *(part for part in points.zone_shared_with(sides) if part == ZONE[0]))
    rows = np.flatnonzero(points.present & ~filled(texts(points.records, "excluded")))
    readable = ~filled(texts(points.records, "invalid"))[rows]
    which, side = sides.intervals(by).all_holders(
        np.where(readable, sides.places(points.records, by)[rows], -1)
    )
    named = lines.ids.codes[side // 2] == codes_in(stored, lines.ids)[rows[which]]
    on_hand = np.where(side % 2, *(matches(hand, f"(?i)^{letter}")[rows[which]] for letter in "RL"))
    held, sided = (np.bincount(which[flags], minlength=len(rows)) > 0 for flags in (named, named & on_hand))
    for at, tie in ties(lines, which, side).items():
        if stored[rows[at]] == tie:
            held[at] = sided[at] = True
    return Holders(rows, which, side, held, sided)


def ties(lines: GisLayer, which: Ints, side: Ints) -> dict[int, str]:
    """How each point that several sides hold is marked: TIES, then their NGUIDs."""
    tied = np.bincount(which)[which] > 1
    ids: dict[int, set[str]] = {}
    for at, nguid in zip(which[tied].tolist(), listed(lines.ids[side[tied] // 2]), strict=True):
        ids.setdefault(at, set()).add(nguid)
    return {at: "|".join([TIES, *sorted(each)]) for at, each in ids.items()}


def stored_matches(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    found, layer = holders(gis), gis.need(POINTS)
    stored, hand = layer.text("rcl_match"), layer.text("rcl_side")
    claims, line = ~matches(stored, UNMATCHED)[found.rows], codes_in(stored, gis.need(ROADS).ids)
    rows, held, sided = found.rows[claims], found.held[claims], found.sided[claims]
    label, known = layer.label("rcl_match"), line[rows] >= 0
    for faulty, words in (
        (~known & ~held, "has {} {}, which is no centerline's NGUID"),
        (known & ~held, "has {} {}, which does not hold that address"),
    ):
        yield _about(gis, rows[faulty], sentences(words, label, stored[rows[faulty]]))
    # Oklahoma's toolkit writes ties itself, yet its check is described as passing only NGUIDs and NO_MATCH.
    tied = _about(gis, rows[~known & held], f"has a tie in {label}, which the state may refuse")
    yield replace(tied, case="tie")
    if layer.has("rcl_side"):
        rows = rows[held & ~sided]
        said = derive(lambda side: side or "blank", hand[rows])
        yield _about(gis, rows, sentences("has {} {}, which is not its side", layer.label("rcl_side"), said))


CHECKS = (
    Check(
        "point-street",
        "No centerline has the street name of an address point.",
        "Correct the name on the point or the road, or draw the missing road.",
        partial(_failures, NO_STREET, "is on a street that no centerline has"),
    ),
    Check(
        "point-zone",
        "The centerlines have a point's street or number only under another community or ESN.",
        "Correct the community or ESN on the point or on that side of the road.",
        partial(_failures, WRONG_ZONE, "is not in the community and ESN that its centerline has"),
    ),
    Check(
        "point-range",
        "A point's number is in no range of its street.",
        "Extend the range of the segment that it lies along, or correct the number.",
        partial(_failures, RANGE, "is in no range of its street"),
    ),
    Check(
        "point-parity",
        "A point's number is within a range, but is odd where the range is even or the reverse.",
        "Give the other side its range, or correct the parity or the number.",
        partial(_failures, PARITY, "is within a range of the other parity only"),
    ),
    Check(
        "point-block",
        "A point lies along a segment of its street other than the one that holds its number.",
        "Move the point, or move the break between the two ranges.",
        partial(_failures, BLOCK, "lies along a segment that does not hold its number"),
    ),
    Check(
        "point-side",
        "A point lies across the road from the side that holds its number.",
        "Move the point or, if all the segment's points are across, swap its left and right.",
        partial(_failures, SIDE, "lies across the road from the side that holds its number"),
    ),
    Check(
        "stored-match",
        "The centerline or side that is recorded on a point does not hold its address.",
        "Calculate the point's centerline and side again, after the ranges are corrected.",
        stored_matches,
        cases=("tie",),
    ),
)
