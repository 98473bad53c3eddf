"""What a map shows, as GeoJSON: the jurisdiction's own centerlines, and a run's failures."""

import json
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd
import shapely
from django.db.models import Count, Min

from matching.compare.placement import lines_of
from matching.core.comparisons import OUTCOME_LABELS, OUTCOMES
from matching.core.messages import counted
from matching.core.records import street_names
from matching.core.tables import GIS_NAMES
from matching.core.text_arrays import listed, texts
from matching.standardize.street_parser import street_key
from sync.models import Dataset, Run
from sync.runs.datasets import load_table
from sync.runs.stored_results import results_file
from sync.storage import file_store

Box = tuple[float, ...]  # west, south, east, north
GeoJSON = dict[str, Any]

MOST_SEGMENTS = 10_000
MOST_MARKS = 3_000
PIXELS = 2_000  # across a view; finer detail than that is dropped
DECIMALS = 6  # about 10 cm
ADDRESS = ("number", "low", "high", "side", "street", "community", "placed")

_loading = Lock()  # a map asks several times at once, and the first answer serves the rest


def collection(features: list[GeoJSON], note: str = "", **more: Any) -> GeoJSON:
    """`note` tells the reader what the map leaves out."""
    return {"type": "FeatureCollection", "features": features, "note": note, **more}


def _feature(kind: str, coordinates: Any, **properties: Any) -> GeoJSON:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _extent(xy: Any) -> dict[str, list[float]]:
    """The bounding box, without outliers: one feature drawn at 0, 0 would shrink the county to a dot."""
    if not len(xy):
        return {}
    low, high = np.quantile(xy, 0.01, axis=0, method="lower"), np.quantile(xy, 0.99, axis=0, method="higher")
    reach = max((high - low).max(), 0.05)
    near = xy[((xy >= low - reach) & (xy <= high + reach)).all(axis=1)]
    return {"bbox": [*near.min(axis=0).tolist(), *near.max(axis=0).tolist()]}


@dataclass(frozen=True)
class Roads:
    """Single lines, those of the longest streets first, so that a capped view keeps the main roads."""

    lines: Any
    names: Any
    tree: shapely.STRtree
    extent: dict[str, list[float]]


@lru_cache(maxsize=4)
def _roads(dataset: Dataset, key: object) -> Roads:
    table = load_table(dataset, ["row", "geometry", *GIS_NAMES])
    shapes = lines_of(table, np.arange(len(table))) if "geometry" in table else np.empty(0, object)
    lines, owners = shapely.get_parts(shapes, return_index=True)
    names = street_names(table)[owners]
    street_lengths = np.bincount(names.codes, shapely.length(lines))[names.codes]
    order = np.lexsort((names.codes, -street_lengths, np.asarray(names == "")))
    lines = lines[order]
    corners = shapely.bounds(lines).reshape(-1, 2)
    return Roads(lines, np.asarray(names, object)[order], shapely.STRtree(lines), _extent(corners))


def streets(run: Run, box: Box | None = None, chosen: str = "") -> GeoJSON:
    """A feature for each street name in the box. That of the `chosen` street says so."""
    run.require_records()
    dataset = run.datasets.filter(kind=Dataset.Kind.CENTERLINES).first()
    if dataset is None:
        return collection([])
    with _loading:
        roads = _roads(dataset, dataset.key)
    if not roads.extent:
        return collection([])
    west, south, east, north = box or roads.extent["bbox"]
    found = np.sort(roads.tree.query(shapely.box(west, south, east, north)))
    shown = found[:MOST_SEGMENTS]
    tolerance = max(east - west, north - south) / PIXELS
    lines = shapely.simplify(roads.lines[shown], tolerance, preserve_topology=False)
    rounded = shapely.transform(lines, lambda xy: xy.round(DECIMALS))
    by_name: dict[str, list[Any]] = {}
    for name, line in zip(roads.names[shown], shapely.to_geojson(rounded), strict=True):
        by_name.setdefault(name, []).append(json.loads(line)["coordinates"])
    features = [
        _feature("MultiLineString", parts, street=name, chosen=_same_street(name, chosen))
        for name, parts in by_name.items()
    ]
    note = f"Showing the longest streets: {len(shown):,} of {len(found):,} segments. Zoom in for the rest."
    return collection(features, note if len(shown) < len(found) else "", **roads.extent)


def _same_street(name: str, chosen: str) -> bool:
    return bool(chosen) and street_key(name) == street_key(chosen)


@lru_cache(maxsize=16)
def _marks(run: Run, key: object, comparison: str) -> pd.DataFrame:
    """The failures of one cause at one place are one mark. Largest first; `x` is NaN with no place."""
    groups = (
        run.failures.filter(comparison=comparison)
        .values_list("place", "cause", "outcome")
        .annotate(records=Count("pk"), first=Min("position"))
        .order_by("-records", "first")
    )
    marks = pd.DataFrame(
        [(*(place.coords if place else (np.nan, np.nan)), *rest) for place, *rest in groups],
        columns=["x", "y", "cause", "outcome", "records", "position"],
    )
    lines = file_store.load_table(
        results_file(run, comparison), ["position", *ADDRESS], [("cause", "!=", "")]
    )
    said = pd.DataFrame({name: listed(texts(lines, name)) for name in ADDRESS}, lines["position"].to_numpy())
    return marks.astype({"x": float, "y": float, "records": int, "position": int}).join(said, on="position")


def failures(run: Run, comparison: str, box: Box | None = None, cause: str = "") -> GeoJSON:
    run.require_records()
    with _loading:
        marks = _marks(run, run.key, comparison)
    if cause:
        marks = marks[marks["cause"] == cause]
    placed = marks.dropna(subset="x")
    found = placed
    if box:
        found = placed[placed["x"].between(box[0], box[2]) & placed["y"].between(box[1], box[3])]
    notes = []
    if len(found) > MOST_MARKS:
        notes.append(f"Showing the {MOST_MARKS:,} largest of {len(found):,} marks. Zoom in for the rest.")
    if unplaced := int(marks["records"].sum() - placed["records"].sum()):
        notes.append(f"{counted(unplaced, 'failure')} could not be placed on the map.")
    present = set(placed["outcome"].unique())
    return collection(
        [_mark(mark) for mark in found.head(MOST_MARKS).to_dict("records")],
        " ".join(notes),
        outcomes={outcome: meaning for outcome, meaning in OUTCOMES.items() if outcome in present},
        labels={outcome: OUTCOME_LABELS[outcome] for outcome in present},
        **_extent(placed[["x", "y"]].to_numpy()),
    )


def _mark(mark: dict[Any, Any]) -> GeoJSON:
    numbers = mark["number"] or "–".join(filter(None, [mark["low"], mark["high"]]))
    street = " ".join(filter(None, [numbers, mark["street"], mark["side"] and f"({mark['side']})"]))
    return _feature(
        "Point",
        [round(mark["x"], DECIMALS), round(mark["y"], DECIMALS)],
        address=", ".join(filter(None, [street, mark["community"]])),
        **{name: mark[name] for name in ("outcome", "records", "cause", "placed")},
    )
