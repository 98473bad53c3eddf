"""Change requests for the GIS editor: a GeoPackage with a feature for each edit, keyed by NGUID."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from fileio.writers.geopackage import MapLayer, write_geopackage
from fileio.writers.request_labels import NOTICE
from gistools.enhance.corrections import LAYERS, NAMES, PROPOSED, labels_of
from matching.compare.placement import Shapes, shapes_of
from matching.overlay.edits import CHANGE, DELETE, INSERT, MOVE
from review.change_requests.pending import Pending, RowChange
from review.change_requests.proposed_locations import NOWHERE, Place, propose

CURRENT = "This is the feature's current location"


def gis_request(pending: Pending, changes: Sequence[RowChange]) -> bytes:
    file = BytesIO()
    datasets = ([change for change in changes if change.dataset == dataset] for dataset in LAYERS)
    write_geopackage(file, (_layer(pending, own) for own in datasets if own))
    return file.getvalue()


def _layer(pending: Pending, changes: Sequence[RowChange]) -> MapLayer:
    dataset, now = changes[0].dataset, _shapes(pending, changes)
    places = _places(pending, changes, now)
    table = _attributes(changes, pending.headers(dataset), [how for _, how in places], now)
    shapes = np.array([shape for shape, _ in places], object)
    if dataset == "points":
        return MapLayer(LAYERS[dataset], "Point", table, shapely.centroid(shapes))
    shapes[shapely.get_dimensions(shapes) != 1] = None
    return MapLayer(LAYERS[dataset], "MultiLineString", table, shapes)


def _shapes(pending: Pending, changes: Sequence[RowChange]) -> Shapes:
    table = pending.table(changes[0].dataset)
    features = np.array([change.feature or 0 for change in changes], np.int64)
    return shapes_of(table, features) if "geometry" in table else np.full(len(changes), None)


def _places(pending: Pending, changes: Sequence[RowChange], shapes: Shapes) -> list[Place]:
    places = [(shape, CURRENT if shape else "This feature has no geometry") for shape in shapes]
    if to_place := [at for at, change in enumerate(changes) if change.moves or change.action == INSERT]:
        proposed = propose(pending, [changes[at] for at in to_place])
        for at, (shape, how) in zip(to_place, proposed, strict=True):
            if shape is not None:
                places[at] = shape, f"{PROPOSED}. {how}"
            elif changes[at].moves:
                places[at] = places[at][0], f"{CURRENT}, which is wrong. No better one could be estimated"
            else:
                places[at] = None, NOWHERE
    return places


def _attributes(
    changes: Sequence[RowChange], headers: dict[str, str], placed: list[str], now: Shapes
) -> pa.Table:
    shown = {name for change in changes for name in _shown(change)}
    changed = [name for name in headers if name in shown]
    rows = pd.DataFrame([change.before or change.after for change in changes], dtype="str")
    columns: dict[str, Sequence[str | None]] = {
        "NGUID": [change.before.get("id", "") for change in changes],
        "action": [MOVE if change.moves else change.action for change in changes],
        "feature": labels_of(changes[0].dataset, rows),
        "changes": [_in_words(change, headers) for change in changes],
    }
    # A GeoPackage's field names ignore case, and one field of the user's may serve both sides.
    by_header: dict[str, list[str]] = {}
    for name in changed:
        by_header.setdefault(headers[name].casefold(), []).append(name)
    for names in by_header.values():
        for name in names:
            header = headers[name] if len(names) == 1 else f"{headers[name]}_{name}"
            columns[f"old_{header}"] = [change.before.get(name) for change in changes]
            columns[f"new_{header}"] = [change.after.get(name) for change in changes]
    columns |= {
        "placed": placed,
        "moves_from": [
            shapely.to_wkt(at, 8) if change.moves else None for change, at in zip(changes, now, strict=True)
        ],
        "decision": [change.decision_ids for change in changes],
        "reason": [change.reason for change in changes],
        "notice": [NOTICE] * len(changes),
    }
    table = pa.table({name: pa.array(values, pa.string()) for name, values in columns.items()})
    return table.append_column("row_in_file", pa.array([change.row for change in changes], pa.int32()))


def _shown(change: RowChange) -> list[str]:
    """The fields that show whether a feature has changed since. A street name needs all of its parts."""
    if change.action == DELETE:
        return [name for name, value in change.before.items() if value and name != "id"]
    return [*change.changed, *(NAMES if set(NAMES) & set(change.changed) else ())]


def _in_words(change: RowChange, headers: dict[str, str]) -> str:
    parts = [
        f"Change {header} from {change.before[name] or '(blank)'} to {change.after[name] or '(blank)'}"
        if change.action == CHANGE
        else f"Set {header} to {change.after[name]}"
        for name, header in headers.items()
        if name in change.changed
    ]
    return "; ".join(dict.fromkeys(["Move the point"] * change.moves + parts))
