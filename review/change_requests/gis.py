"""Requests to the GIS editor: a GeoPackage with a feature for each edit, keyed by NGUID."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from fileio.writers.geopackage import MapLayer, write_geopackage
from fileio.writers.nena_requests import NOTICE
from gistools.enhance.corrections import LAYERS, NAMES, PROPOSED, labels_of
from matching.compare.placement import Shapes, shapes_of
from matching.overlay.edits import CHANGE, DELETE, INSERT, MOVE
from review.change_requests.pending import Pending, RowChange
from review.change_requests.proposed_locations import NOWHERE, Place, propose


def gis_request(pending: Pending, lines: Sequence[RowChange]) -> bytes:
    file = BytesIO()
    datasets = ([line for line in lines if line.dataset == dataset] for dataset in LAYERS)
    write_geopackage(file, (_layer(pending, own) for own in datasets if own))
    return file.getvalue()


def _layer(pending: Pending, lines: Sequence[RowChange]) -> MapLayer:
    dataset, now = lines[0].dataset, _shapes(pending, lines)
    places = _places(pending, lines, now)
    table = _attributes(lines, pending.headers(dataset), [how for _, how in places], now)
    shapes = np.array([shape for shape, _ in places], object)
    if dataset == "points":
        return MapLayer(LAYERS[dataset], "Point", table, shapely.centroid(shapes))
    shapes[shapely.get_dimensions(shapes) != 1] = None
    return MapLayer(LAYERS[dataset], "MultiLineString", table, shapes)


def _shapes(pending: Pending, lines: Sequence[RowChange]) -> Shapes:
    table = pending.table(lines[0].dataset)
    features = np.array([line.feature or 0 for line in lines], np.int64)
    return shapes_of(table, features) if "geometry" in table else np.full(len(lines), None)


def _places(pending: Pending, lines: Sequence[RowChange], shapes: Shapes) -> list[Place]:
    places = [(shape, "As it is now" if shape else "It has no geometry") for shape in shapes]
    if homeless := [at for at, line in enumerate(lines) if line.moves or line.action == INSERT]:
        for at, (shape, how) in zip(homeless, propose(pending, [lines[at] for at in homeless]), strict=True):
            if shape is not None:
                places[at] = shape, f"{PROPOSED}. {how}"
            elif lines[at].moves:
                places[at] = places[at][0], "As it is now, which is wrong. No better place could be estimated"
            else:
                places[at] = None, NOWHERE
    return places


def _attributes(
    lines: Sequence[RowChange], headers: dict[str, str], placed: list[str], now: Shapes
) -> pa.Table:
    shown = {name for line in lines for name in _shown(line)}
    changed = [name for name in headers if name in shown]
    rows = pd.DataFrame([line.before or line.after for line in lines], dtype="str")
    columns: dict[str, Sequence[str | None]] = {
        "NGUID": [line.before.get("id", "") for line in lines],
        "action": [MOVE if line.moves else line.action for line in lines],
        "feature": labels_of(lines[0].dataset, rows),
        "changes": [_in_words(line, headers) for line in lines],
    }
    # A GeoPackage's field names ignore case, and one field of the user's may serve both sides.
    by_header: dict[str, list[str]] = {}
    for name in changed:
        by_header.setdefault(headers[name].casefold(), []).append(name)
    for names in by_header.values():
        for name in names:
            header = headers[name] if len(names) == 1 else f"{headers[name]}_{name}"
            columns[f"old_{header}"] = [line.before.get(name) for line in lines]
            columns[f"new_{header}"] = [line.after.get(name) for line in lines]
    columns |= {
        "placed": placed,
        "moves_from": [
            shapely.to_wkt(at, 8) if line.moves else None for line, at in zip(lines, now, strict=True)
        ],
        "decision": [line.decision_ids for line in lines],
        "reason": [line.reason for line in lines],
        "notice": [NOTICE] * len(lines),
    }
    table = pa.table({name: pa.array(values, pa.string()) for name, values in columns.items()})
    return table.append_column("row_in_file", pa.array([line.row for line in lines], pa.int32()))


def _shown(line: RowChange) -> list[str]:
    """The fields by which to tell that a feature is still as it was: of a name, all its parts."""
    if line.action == DELETE:
        return [name for name, value in line.before.items() if value and name != "id"]
    return [*line.changed, *(NAMES if set(NAMES) & set(line.changed) else ())]


def _in_words(line: RowChange, headers: dict[str, str]) -> str:
    parts = [
        f"{header}: {line.before[name] or '(blank)'} to {line.after[name] or '(blank)'}"
        if line.action == CHANGE
        else f"{header}: {line.after[name]}"
        for name, header in headers.items()
        if name in line.changed
    ]
    return "; ".join(dict.fromkeys(["Move the point"] * line.moves + parts))
