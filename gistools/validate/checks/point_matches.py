"""Checks that compare address points with the centerlines, using the same matching as `msagsync check`."""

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
from gistools.database.road_network import ROADS
from gistools.database.standard import Rule
from gistools.validate.checks.ranges import ranged_sides
from matching.compare.outcomes import BLOCK, NO_STREET, PARITY, RANGE, SIDE, Verdicts
from matching.compare.outcomes import ZONE as WRONG_ZONE
from matching.core.datasets import STREET, ZONE
from matching.core.records import number_text
from matching.core.tables import Tables
from matching.core.text_arrays import Flags, Ints, codes_in, derive, filled, listed, matches, texts
from matching.engine import judge_with_geometry
from matching.suggest.evidence.failure_wording import zone_label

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
    zones = (texts(gis.dataset(POINTS).records, name)[rows] for name in ("community", "esn"))
    yield _about(gis, rows, sentences(fault, derive(_zone, *zones)), verdicts.holder[rows] // 2)


def _zone(community: str, esn: str) -> str:
    return zone_label(community, esn) or "no community or ESN"


class StoredSides(NamedTuple):
    """The points in effect, and the sides that include their numbers. There is a flag for each of `rows`."""

    rows: Ints
    which: Ints  # with `side`, pairs each point (by position in `rows`) with each side that includes it
    side: Ints
    held: Flags  # the stored centerline includes the point, or the stored tie lists the right centerlines
    sided: Flags  # the stored side is right too


def stored_sides(gis: GisDatabase) -> StoredSides:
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
    return StoredSides(rows, which, side, held, sided)


def ties(lines: GisLayer, which: Ints, side: Ints) -> dict[int, str]:
    """The value to store on each point that several sides include: TIES, then their NGUIDs."""
    tied = np.bincount(which)[which] > 1
    ids: dict[int, set[str]] = {}
    for at, nguid in zip(which[tied].tolist(), listed(lines.ids[side[tied] // 2]), strict=True):
        ids.setdefault(at, set()).add(nguid)
    return {at: "|".join([TIES, *sorted(each)]) for at, each in ids.items()}


def stored_matches(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    found, layer = stored_sides(gis), gis.need(POINTS)
    stored, hand = layer.text("rcl_match"), layer.text("rcl_side")
    claims, line = ~matches(stored, UNMATCHED)[found.rows], codes_in(stored, gis.need(ROADS).ids)
    rows, held, sided = found.rows[claims], found.held[claims], found.sided[claims]
    label, known = layer.label("rcl_match"), line[rows] >= 0
    for faulty, words in (
        (~known & ~held, "has {} {}, which is not the NGUID of any centerline"),
        (known & ~held, "has {} {}, but that centerline does not include the address"),
    ):
        yield _about(gis, rows[faulty], sentences(words, label, stored[rows[faulty]]))
    # Oklahoma's toolkit writes ties itself, but its check is said to accept only NGUIDs and NO_MATCH.
    words = f"has a tie between several centerlines in {label}, which the state may reject"
    yield replace(_about(gis, rows[~known & held], words), case="tie")
    if layer.has("rcl_side"):
        rows = rows[held & ~sided]
        sides = derive(lambda side: side or "blank", hand[rows])
        words = "has the wrong side of the centerline in {}, which is {}"
        yield _about(gis, rows, sentences(words, layer.label("rcl_side"), sides))


CHECKS = (
    Check(
        "point-street",
        "Address point's street not in the centerlines",
        "Address points on {subject}, which is not in the centerlines",
        "An address point has a street name that is not in the centerlines.",
        "Correct the street name on the address point or on the centerline, or draw the missing road.",
        partial(_failures, NO_STREET, "is on a street that is not in the centerlines"),
    ),
    Check(
        "point-zone",
        "Address point in a different community or ESN",
        "Address points on {subject} in a different community or ESN from the centerline",
        "The centerlines have an address point's street or house number, but only in a different community "
        "or ESN.",
        "Correct the community or ESN, either on the address point or on that side of the centerline.",
        partial(_failures, WRONG_ZONE, "is in {}, but its centerline is in a different community or ESN"),
    ),
    Check(
        "point-range",
        "Address point outside the ranges",
        "Address points outside the ranges of {subject}",
        "No address range on an address point's street includes its house number.",
        "Extend the range of the segment next to the address point, or correct the house number.",
        partial(_failures, RANGE, "is outside every address range of its street"),
    ),
    Check(
        "point-parity",
        "Address point on the wrong odd/even side",
        "Address points on the wrong odd/even side of {subject}",
        "An address point's house number is between the ends of a range, but the number is odd and the range "
        "is even, or the reverse.",
        "Add a range for the other side of the road, or correct the parity or the house number.",
        partial(_failures, PARITY, "is an odd number in an even range, or an even number in an odd range"),
    ),
    Check(
        "point-block",
        "Address point on the wrong block",
        "Address points on the wrong block of {subject}",
        "An address point is next to one segment of its street, but a different segment includes its house "
        "number.",
        "Move the address point, or change where one range ends and the next begins.",
        partial(_failures, BLOCK, "is next to a segment whose ranges do not include its number"),
    ),
    Check(
        "point-side",
        "Address point on the wrong side of the road",
        "Address points on the wrong side of {subject}",
        "An address point is across the road from the side whose range includes its house number.",
        "Move the address point. If all of the segment's address points are on the wrong side, swap the "
        "segment's left and right ranges instead.",
        partial(_failures, SIDE, "is across the road from the side that includes its number"),
    ),
    Check(
        "stored-match",
        "Wrong centerline stored on an address point",
        "Wrong centerline or side stored on address points on {subject}",
        "The centerline or side that is stored on an address point does not include the point's address.",
        "Correct the ranges first, and then recalculate the centerline and side for the address point.",
        stored_matches,
        cases=("tie",),
    ),
)
