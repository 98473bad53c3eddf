"""Apply corrections to the GIS: change, add, move and delete features."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj
import shapely

from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features
from gistools.database.editor import NEW
from gistools.database.standard import MANDATORY, CannotRun
from gistools.enhance.corrections import FeatureEdit, GisRequest, RequestChecker, Row
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.name_fields import NameFields
from gistools.enhance.new_nguids import new_ids
from gistools.enhance.steps import CORRECTIONS
from gistools.enhance.steps.addresses import full_name_fields, rebuild
from gistools.enhance.steps.coordinates import write_coordinates
from matching.core.text_arrays import Flags, Ints, choose, constant, filled, replaced, texts
from matching.overlay.edits import DELETE, INSERT

WHOLES = ("full_name", "address")

Places = dict[FeatureEdit, int]  # the row of each edit's feature, once features are added and deleted


def apply_corrections(
    database: EnhancedDatabase, corrections: Sequence[GisRequest], journal: Journal
) -> dict[str, Flags]:
    """Apply the corrections and return, for each role, which features have new geometry."""
    moved = {}
    for role in dict.fromkeys(each.role for each in corrections):
        own = [each for each in corrections if each.role == role]
        try:
            database.read.need(role)
            edits = _checked_edits(database, database.editors[role], own, journal)
        except CannotRun as reason:
            journal.found(role, "", [each.nguid for each in own], "", "", "no-field", str(reason))
            continue
        moved[role] = _apply_to_layer(database, role, edits, journal)
    return moved


def _checked_edits(
    database: EnhancedDatabase, editor: EnhanceEditor, corrections: list[GisRequest], journal: Journal
) -> list[FeatureEdit]:
    layer, edits = editor.layer, []
    checker = RequestChecker(editor, database.read.today, takes_shapes=database.options.accept_proposed)
    for edit, error in checker.edits(corrections):
        if error:
            fid = "" if edit.row < 0 else str(layer.fids[edit.row])
            value = "" if edit.row < 0 else str(layer.column(error.field)[edit.row])
            journal.found(
                layer.name, fid, edit.correction.nguid, error.field, value, error.code, error.message
            )
        # A point that cannot be moved still gets its new values.
        if not error or (error.code == "unplaced" and edit.row >= 0):
            edits.append(edit)
    return edits


def _apply_to_layer(
    database: EnhancedDatabase, role: str, edits: list[FeatureEdit], journal: Journal
) -> Flags:
    """If any value of a correction does not fit, drop that whole correction and try the others again."""
    read = database.editors[role]
    while True:
        editor, rows = _rearranged(read, edits)
        failed = _write(editor, rows)
        editor.log_findings(journal, editor.take_findings())
        if not failed:
            break
        edits = [edit for edit in edits if edit not in failed]
    _rebuild_and_pin(editor, rows)
    _complete(editor, read, rows)
    _log_shapes(journal, read, editor, edits, rows)
    editor.log_findings(journal, editor.take_findings())
    database.editors[role] = editor
    return editor.flags([row for edit, row in rows.items() if edit.takes_shape])


def _rearranged(read: EnhanceEditor, edits: list[FeatureEdit]) -> tuple[EnhanceEditor, Places]:
    """Return an editor without the deleted features and with blank new ones last, and each edit's row."""
    deleted = [edit.row for edit in edits if edit.correction.action == DELETE]
    kept, added = np.setdiff1d(np.arange(len(read)), deleted), [edit for edit in edits if edit.row < 0]
    origin = np.append(kept, np.full(len(added), -1))
    rows = {edit: int(kept.searchsorted(edit.row)) for edit in edits if edit.row not in (-1, *deleted)}
    rows |= {edit: row for row, edit in enumerate(added, len(kept))}
    layer, features, at = read.layer, read.features, pa.array(origin, mask=origin < 0)
    fids = np.append(features.fids[kept], features.fids.max() + 1 + np.arange(len(added)))
    shapes = None if layer.shapes is None else np.append(layer.shapes, [None])[origin]
    geometry = None if features.geometry is None else features.geometry.take(at)
    if new := {row: edit.correction.shape for edit, row in rows.items() if edit.takes_shape}:
        assert shapes is not None
        assert geometry is not None
        shapes[list(new)] = list(new.values())
        wkb = geometry.to_numpy().copy()
        wkb[list(new)] = shapely.to_wkb(_as_stored(shapes[list(new)], wkb[list(new)], features), flavor="iso")
        geometry = pa.chunked_array([pa.array(wkb, geometry.type)])
    layer = replace(
        layer,
        fields=_taken(layer.fields, origin),
        table=_taken(read.table, origin),
        fids=np.append(layer.fids, NEW)[origin],
        shapes=shapes,
    )
    features = replace(features, values=features.values.take(at), fids=fids, geometry=geometry)
    editor = EnhanceEditor(read.standard, layer, features, overwrite=read.overwrite)
    editor.step = CORRECTIONS
    return editor, rows


def _taken(table: pd.DataFrame, origin: Ints) -> pd.DataFrame:
    blank, rows = constant("", len(origin)), table.take(origin.clip(0)).reset_index(drop=True)
    return rows.assign(
        **{name: choose(origin < 0, blank, texts(rows, name)) for name in rows.columns if name != "row"}
    )


def _as_stored(shapes: np.ndarray, old: np.ndarray, features: Features) -> np.ndarray:
    """Convert shapes to the layer's coordinate system and geometry type. A moved point keeps its height."""
    to_own = pyproj.Transformer.from_crs("EPSG:4326", pyproj.CRS(features.crs).to_2d(), always_xy=True)
    shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_own.transform(*xy.T)))
    kind, _, dimensions = features.geometry_type.partition(" ")
    if kind == "LineString":
        shapes = shapely.line_merge(shapes, directed=True)
    elif kind == "MultiPoint":
        shapes = shapely.multipoints(shapes[:, np.newaxis])
    if "Z" in dimensions:
        shapes = shapely.force_3d(
            shapes, np.nan_to_num(shapely.get_z(shapely.from_wkb(old, on_invalid="ignore")))
        )
    return np.asarray(shapes)


def _values(editor: EnhanceEditor, edit: FeatureEdit) -> Row:
    """The edit's values, with any new name in every set of name fields, as the standard spells it."""
    values = dict(edit.values)
    if edit.street and editor.target("st_name"):
        fields = NameFields.ng911(editor)
        values |= {part: word for part, word in fields.parse(edit.street).items() if part in fields.styles}
    if edit.street and editor.target("street"):
        fields = NameFields.legacy(editor)
        parts = (
            fields.split(edit.street)
            if values.get("street") or edit.street.isupper()
            else fields.parse(edit.street)
        )
        values |= {part: word for part, word in parts.items() if part in fields.styles}
    return values


def _write(editor: EnhanceEditor, rows: Places) -> set[FeatureEdit]:
    groups: dict[tuple[str, ...], dict[int, Row]] = {}
    for edit, row in rows.items():
        if not edit.is_done and (values := _values(editor, edit)):
            groups.setdefault(tuple(sorted(values)), {})[row] = values
    written, blank = np.ones(len(editor), bool), editor.blank
    for names, cells in groups.items():
        columns = {
            editor.layer.meanings[name]: replaced(blank, {row: each[name] for row, each in cells.items()})
            for name in names
        }
        wanted = editor.flags(list(cells))
        written &= ~wanted | editor.fill(columns, wanted, over=True)
    return {edit for edit, row in rows.items() if not written[row]}


def _rebuild_and_pin(editor: EnhanceEditor, rows: Places) -> None:
    """Rebuild full names and addresses that contradict their corrected parts, and protect the corrections."""
    touched = editor.flags([row for edit, row in rows.items() if not edit.is_done and _changes_address(edit)])
    for whole in full_name_fields(editor):
        given = editor.flags([row for edit, row in rows.items() if whole.meaning in edit.values])
        rebuild(editor, whole, touched & (given | filled(whole.wrong)), True)
    pins: dict[str, list[int]] = {}
    for edit, row in rows.items():
        for name in edit.values.keys() - WHOLES:
            pins.setdefault(editor.layer.meanings[name], []).append(row)
    editor.pinned = {header: editor.flags(each) for header, each in pins.items()}


def _changes_address(edit: FeatureEdit) -> bool:
    return bool(edit.street) or any(name.startswith("number") for name in edit.values)


def _complete(editor: EnhanceEditor, read: EnhanceEditor, rows: Places) -> None:
    """Fill moved points' coordinates, and a new feature's NGUID and the values that all others share."""
    added = editor.layer.fids == NEW
    shaped = editor.flags([row for edit, row in rows.items() if edit.takes_shape])
    if shaped.any() and editor.layer.role == "points":
        used = [each for each in editor.features.values.column_names if filled(read.layer.column(each)).any()]
        write_coordinates(editor, used, shaped, over=True)
    if not added.any():
        return
    for field, header in editor.layer.standard_fields:
        shared = read.layer.column(header).unique()
        is_general = field.meaning.removesuffix("_l").removesuffix("_r") in ("", "state", "county")
        if field.obligation == MANDATORY and field.kind == "text" and is_general and len(shared) == 1:
            editor.fill({header: constant(str(shared[0]), len(editor))}, added, over=False)
    if header := editor.target("id"):
        ids = new_ids(editor, read.layer.ids, np.flatnonzero(added).tolist())
        editor.fill({header: ids}, filled(ids))
        message = (
            "No NGUID was made, because the layer's other NGUIDs do not share one agency and format. "
            "Run msagsync convert with --agency."
        )
        editor.report(np.flatnonzero(added & ~filled(ids)), header, "no-nguid", message)


def _log_shapes(
    journal: Journal, read: EnhanceEditor, editor: EnhanceEditor, edits: list[FeatureEdit], rows: Places
) -> None:
    for edit in edits:
        correction, name = edit.correction, editor.layer.name
        fid = "" if edit.row < 0 else str(read.layer.fids[edit.row])
        if correction.action == DELETE:
            journal.changed(
                name, fid, str(read.layer.ids[edit.row]), "(feature)", correction.label, "", CORRECTIONS
            )
        elif edit.takes_shape and edit in rows:
            nguid = str(editor.layer.ids[rows[edit]])
            if correction.action == INSERT:
                journal.changed(name, fid, nguid, "(feature)", "", correction.label, CORRECTIONS)
            old = None if edit.row < 0 else np.asarray(read.layer.shapes)[edit.row]
            before, after = (shapely.to_wkt(each, 7) or "" for each in (old, correction.shape))
            journal.changed(name, fid, nguid, "(geometry)", before, after, CORRECTIONS)
            message = "This location is an estimate. Check that it is correct."
            journal.found(name, fid, nguid, "(geometry)", after, "estimated", message)
