"""Carry out corrections: change, add, move and delete features."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj
import shapely

from fileio.geodata.journal import Journal
from fileio.geodata.model import Features
from gistools.convert.nguids import NguidFormat, id_parts
from gistools.database.standard import MANDATORY, CannotRun
from gistools.enhance.corrections import GisRequest, Plan, Planner, Row
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import NEW, Sheet
from gistools.enhance.name_fields import NameFields
from gistools.enhance.steps import CORRECTIONS
from gistools.enhance.steps.addresses import rebuild, wholes_of
from gistools.enhance.steps.coordinates import write_coordinates
from matching.core.columns import Flags, Ints, Texts, choose, constant, filled, listed, replaced, texts
from matching.overlay.edits import DELETE, INSERT

WHOLES = ("full_name", "address")


def correct(draft: EnhancedDatabase, corrections: Sequence[GisRequest], journal: Journal) -> dict[str, Flags]:
    """Gives, by role, the features that have new geometry."""
    moved = {}
    for role in dict.fromkeys(each.role for each in corrections):
        own = [each for each in corrections if each.role == role]
        try:
            draft.read.need(role)
            plans = _plans(draft, draft.sheets[role], own, journal)
        except CannotRun as reason:
            journal.found(role, "", [each.nguid for each in own], "", "", "no-field", str(reason))
            continue
        moved[role] = _carry_out(draft, role, plans, journal)
    return moved


def _plans(
    draft: EnhancedDatabase, sheet: Sheet, corrections: list[GisRequest], journal: Journal
) -> list[Plan]:
    planner, plans = Planner(sheet, draft.read.today, takes_shapes=draft.request.accept_proposed), []
    for plan, refusal in planner.plans(corrections):
        if refusal:
            finding, message, header = refusal.args
            fid, value = (
                ("", "")
                if plan.row < 0
                else (sheet.layer.fids[plan.row], sheet.layer.column(header)[plan.row])
            )
            journal.found(
                sheet.layer.name, str(fid), plan.correction.nguid, header, str(value), finding, message
            )
        # A point that cannot be moved still takes its new values.
        if not refusal or (refusal.args[0] == "unplaced" and plan.row >= 0):
            plans.append(plan)
    return plans


def _carry_out(draft: EnhancedDatabase, role: str, plans: list[Plan], journal: Journal) -> Flags:
    """A correction with a value that does not fit is left whole, so the rest are tried again without it."""
    read = draft.sheets[role]
    while True:
        sheet, rows = _rearranged(read, plans)
        failed = _write(sheet, rows)
        sheet.report(journal, sheet.doubts)
        sheet.doubts = []
        if not failed:
            break
        plans = [plan for plan in plans if plan not in failed]
    _follow(sheet, rows)
    _complete(sheet, read, rows)
    _record_shapes(journal, read, sheet, plans, rows)
    sheet.report(journal, sheet.doubts)
    draft.sheets[role], sheet.doubts = sheet, []
    return _flags(sheet, [row for plan, row in rows.items() if plan.takes_shape])


def _flags(sheet: Sheet, rows: list[int]) -> Flags:
    return np.isin(np.arange(len(sheet)), rows)


def _rearranged(read: Sheet, plans: list[Plan]) -> tuple[Sheet, dict[Plan, int]]:
    """A sheet without the deleted features, with blank new ones last, and each plan's row in it."""
    deleted = [plan.row for plan in plans if plan.correction.action == DELETE]
    kept, added = np.setdiff1d(np.arange(len(read)), deleted), [plan for plan in plans if plan.row < 0]
    origin = np.append(kept, np.full(len(added), -1))
    rows = {plan: int(kept.searchsorted(plan.row)) for plan in plans if plan.row not in (-1, *deleted)}
    rows |= {plan: row for row, plan in enumerate(added, len(kept))}
    layer, features, at = read.layer, read.features, pa.array(origin, mask=origin < 0)
    fids = np.append(features.fids[kept], features.fids.max() + 1 + np.arange(len(added)))
    shapes = None if layer.shapes is None else np.append(layer.shapes, [None])[origin]
    geometry = None if features.geometry is None else features.geometry.take(at)
    if new := {row: plan.correction.shape for plan, row in rows.items() if plan.takes_shape}:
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
    sheet = Sheet(read.standard, layer, features, overwrite=read.overwrite)
    sheet.step = CORRECTIONS
    return sheet, rows


def _taken(table: pd.DataFrame, origin: Ints) -> pd.DataFrame:
    blank, rows = constant("", len(origin)), table.take(origin.clip(0)).reset_index(drop=True)
    return rows.assign(
        **{name: choose(origin < 0, blank, texts(rows, name)) for name in rows.columns if name != "row"}
    )


def _as_stored(shapes: np.ndarray, old: np.ndarray, features: Features) -> np.ndarray:
    """In the layer's own system and kind of geometry. A point that moves keeps its height."""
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


def _values(sheet: Sheet, plan: Plan) -> Row:
    """With a new name in every set of name fields, as the standard spells it."""
    values = dict(plan.values)
    if plan.street and sheet.target("st_name"):
        form = NameFields.ng911(sheet)
        values |= {part: word for part, word in form.parse(plan.street).items() if part in form.styles}
    if plan.street and sheet.target("street"):
        form = NameFields.legacy(sheet)
        parts = (
            form.split(plan.street)
            if values.get("street") or plan.street.isupper()
            else form.parse(plan.street)
        )
        values |= {part: word for part, word in parts.items() if part in form.styles}
    return values


def _write(sheet: Sheet, rows: dict[Plan, int]) -> set[Plan]:
    groups: dict[tuple[str, ...], dict[int, Row]] = {}
    for plan, row in rows.items():
        if not plan.is_done and (values := _values(sheet, plan)):
            groups.setdefault(tuple(sorted(values)), {})[row] = values
    written, blank = np.ones(len(sheet), bool), constant("", len(sheet))
    for names, cells in groups.items():
        columns = {
            sheet.layer.meanings[name]: replaced(blank, {row: each[name] for row, each in cells.items()})
            for name in names
        }
        wanted = _flags(sheet, list(cells))
        written &= ~wanted | sheet.fill(columns, wanted, over=True)
    return {plan for plan, row in rows.items() if not written[row]}


def _follow(sheet: Sheet, rows: dict[Plan, int]) -> None:
    """Rebuild the full names and addresses that now contradict their parts, and let no step undo the rest."""
    touched = _flags(sheet, [row for plan, row in rows.items() if not plan.is_done and _readdresses(plan)])
    for whole in wholes_of(sheet):
        given = _flags(sheet, [row for plan, row in rows.items() if whole.meaning in plan.values])
        rebuild(sheet, whole, touched & (given | filled(whole.wrong)), True)
    pins: dict[str, list[int]] = {}
    for plan, row in rows.items():
        for name in plan.values.keys() - WHOLES:
            pins.setdefault(sheet.layer.meanings[name], []).append(row)
    sheet.pinned = {header: _flags(sheet, each) for header, each in pins.items()}


def _readdresses(plan: Plan) -> bool:
    return bool(plan.street) or any(name.startswith("number") for name in plan.values)


def _complete(sheet: Sheet, read: Sheet, rows: dict[Plan, int]) -> None:
    """Coordinates for what has a new place, and for a new feature an NGUID and what all the others share."""
    added = sheet.layer.fids == NEW
    shaped = _flags(sheet, [row for plan, row in rows.items() if plan.takes_shape])
    if shaped.any() and sheet.layer.role == "points":
        used = [each for each in sheet.features.values.column_names if filled(read.layer.column(each)).any()]
        write_coordinates(sheet, used, shaped, over=True)
    if not added.any():
        return
    for field, header in sheet.layer.standard_fields:
        shared = read.layer.column(header).unique()
        is_general = field.meaning.removesuffix("_l").removesuffix("_r") in ("", "state", "county")
        if field.obligation == MANDATORY and field.kind == "text" and is_general and len(shared) == 1:
            sheet.fill({header: constant(str(shared[0]), len(sheet))}, added, over=False)
    if header := sheet.target("id"):
        ids = _new_ids(sheet, read.layer.ids, np.flatnonzero(added).tolist())
        sheet.fill({header: ids}, filled(ids))
        said = "The layer's NGUIDs have no one agency and form to follow. Run convert with --agency."
        sheet.doubt(np.flatnonzero(added & ~filled(ids)), header, "no-nguid", said)


def _new_ids(sheet: Sheet, ids: Texts, rows: list[int]) -> Texts:
    """From above the highest number, since a gap may be that of a feature that was deleted."""
    form, given = NguidFormat(sheet.standard, sheet.layer.spec), list(filter(None, listed(ids)))
    parts = [id_parts(text, [form.spec.id_prefix]) for text in given]
    if not sheet.standard.id_form:
        parts = [(local.lstrip(letters := re.sub(r"[^A-Za-z].*", "", local)), letters) for local, _ in parts]
    agencies = Counter(agency for _, agency in parts if form.make("1", agency))
    numbers = (re.search(r"[0-9]{1,18}$", local) for local, _ in parts)
    highest = max((int(found[0]) for found in numbers if found), default=0)
    agency = next(iter(agencies)) if len(agencies) == 1 else ""
    made = {
        row: form.make(str(number), agency) if agency else "" for number, row in enumerate(rows, highest + 1)
    }
    return replaced(constant("", len(sheet)), made)


def _record_shapes(
    journal: Journal, read: Sheet, sheet: Sheet, plans: list[Plan], rows: dict[Plan, int]
) -> None:
    for plan in plans:
        correction, name = plan.correction, sheet.layer.name
        fid = "" if plan.row < 0 else str(read.layer.fids[plan.row])
        if correction.action == DELETE:
            journal.changed(
                name, fid, str(read.layer.ids[plan.row]), "(feature)", correction.label, "", CORRECTIONS
            )
        elif plan.takes_shape and plan in rows:
            nguid = str(sheet.layer.ids[rows[plan]])
            if correction.action == INSERT:
                journal.changed(name, fid, nguid, "(feature)", "", correction.label, CORRECTIONS)
            old = None if plan.row < 0 else np.asarray(read.layer.shapes)[plan.row]
            before, after = (shapely.to_wkt(each, 7) or "" for each in (old, correction.shape))
            journal.changed(name, fid, nguid, "(geometry)", before, after, CORRECTIONS)
            journal.found(
                name, fid, nguid, "(geometry)", after, "estimated", "This place is an estimate. Check it."
            )
