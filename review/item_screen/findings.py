"""A finding's features, for its screen, its map and the API; and the findings behind a match failure."""

import json
from typing import Any

import numpy as np
import shapely

from gistools.validate.checks import CHECKS
from matching.core.comparisons import COMPARISONS
from matching.standardize.street_parser import street_key
from review.dashboard import maps
from review.decisions.finding_identity import findings_of
from review.models import Item, Settled

MOST_SHAPES, MOST_EXPLAINING = 500, 5
BROKEN_RANGES = ("range-descending", "range-half-zero")
# The checks whose findings can make a record fail with each outcome.
EXPLAINS = {
    "street": ("name-parts", "legacy-mismatch"),
    "zone": ("zone-attribute",),
    "range": (*BROKEN_RANGES, "range-overlap", "range-gap"),
    "parity": ("range-parity", "range-overlap"),
    "invalid": (*BROKEN_RANGES, "range-parity"),
    "number": ("name-parts",),
    "suffix": ("name-parts",),
}
# The point that was sought may be there, under a wrong name or zone.
EXPLAINS_AT_POINTS = {"street": ("point-street",), "number": ("point-street",), "zone": ("point-zone",)}


def features_of(item: Item) -> list[dict[str, Any]]:
    """The item's features, in the form of the API's addresses. Each feature is one entry."""
    findings = findings_of(item.run)
    rows = findings.rows_of(item)
    settled = Settled.objects.filter(run=item.run, item=item.key)
    answers = {position: rest for position, *rest in settled.values_list("position", "status", "decision")}
    found: dict[str, dict[str, Any]] = {}
    for row, id_, says in zip(rows.tolist(), findings.column("id", rows), findings.says(rows), strict=True):
        status, decision = answers.get(row, (Item.Status.OPEN, None))
        entry = {"id": id_, "says": says, "records": 0, "status": status, "decision": decision}
        found.setdefault(id_, entry)["records"] += 1
    return list(found.values())


def finding_marks(item: Item) -> maps.GeoJSON:
    """Each finding's shape, with a mark on it."""
    findings = findings_of(item.run)
    rows = findings.rows_of(item)
    stored = [each if isinstance(each, bytes) else None for each in findings.column("geometry", rows)]
    shapes = shapely.from_wkb(np.array(stored, object), on_invalid="ignore")
    placed = np.flatnonzero(np.isfinite(shapely.bounds(shapes)).all(axis=1))
    shown, features = placed[:MOST_SHAPES], []
    for shape, says in zip(shapes[shown], findings.says(rows[shown]), strict=True):
        properties = {"address": says["feature"] or says["layer"], "outcome": item.outcome, "records": 1}
        properties |= {"cause": item.key, "placed": says["layer"], "size": 7}
        drawn = [shapely.point_on_surface(shape), *[shape] * bool(shapely.get_dimensions(shape))]
        features += [
            {"type": "Feature", "geometry": json.loads(shapely.to_geojson(each)), "properties": properties}
            for each in drawn
            if not each.is_empty
        ]
    note = f"Showing {len(shown):,} of {len(rows):,} findings." if len(shown) < len(rows) else ""
    box = {"bbox": shapely.total_bounds(shapes[shown]).tolist()} if len(shown) else {}
    legend = {"outcomes": {item.outcome: item.why}, "labels": {item.outcome: CHECKS[item.outcome].title}}
    return maps.collection(features, note, **(legend if features else {}), **box)


def explaining(item: Item) -> list[Item]:
    """The findings on a match failure's street, in the layers compared, whose check could explain it."""
    if item.run.validation_id is None or item.is_finding or not item.street:
        return []
    comparison, table = COMPARISONS[item.comparison], findings_of(item.run).table
    checks = list(EXPLAINS.get(item.outcome, ()))
    checks += [f"point-{item.outcome}"] * (item.comparison == "point_centerline")
    checks += EXPLAINS_AT_POINTS.get(item.outcome, ()) if comparison.target == "points" else ()
    lines = table[table["check"].isin(checks) & table["role"].isin([comparison.source, comparison.target])]
    names = [item.street, *(each["street"] for each in item.suggestions[:1] if each["street"])]
    streets = set(map(street_key, names))
    lines = lines[
        lines["street"].isin([name for name in set(lines["street"]) if street_key(name) in streets])
    ]
    if item.community and item.outcome != "zone":
        lines = lines[lines["community"].astype("str").str.upper().isin(["", item.community.upper()])]
    keys = lines["item"].unique().tolist()[:MOST_SHAPES]
    return list(item.run.items.filter(key__in=keys)[:MOST_EXPLAINING])
