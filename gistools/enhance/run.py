"""Enhance a database: read it, and run the steps until they have nothing left to change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd

from fileio.errors import InputError
from fileio.geodata import read_geodata
from fileio.geodata.change_log import Journal
from fileio.geodata.model import Geodata
from fileio.readers import Files, Mapping, read_files
from gistools.database.editor import FieldFinding
from gistools.database.marked_exceptions import submitted
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.reader import ADDRESSED, read_database
from gistools.database.standard import MANDATORY, CannotRun, Standard
from gistools.enhance.apply_corrections import apply_corrections
from gistools.enhance.corrections import GisRequest
from gistools.enhance.corrections_file import read_corrections
from gistools.enhance.database import EnhancedDatabase, Options
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.extra_fields import extra_addresses
from gistools.enhance.steps import CORRECTIONS, STEPS
from gistools.enhance.steps.zones import COMMUNITIES, with_zone_layers
from matching.core.messages import Notice
from matching.core.text_arrays import Flags, constant, filled

MOST_ROUNDS = 6
UPDATE_DATE = "update-date"


@dataclass(frozen=True, eq=False)
class Enhanced:
    read: GisDatabase  # as it was before
    geodata: Geodata
    journal: Journal
    not_run: dict[str, list[str]]  # the steps that could not run, wholly or in part, and why
    blanks: dict[str, list[str]]  # by role, the mandatory fields that still have blanks
    notices: Sequence[Notice] = ()


def enhance_file(
    path: Path,
    standard: Standard,
    mapping: Mapping,
    options: Options,
    *,
    today: date,
    named: dict[str, str],
    msag_file: Path | None,
    corrections_file: Path | None,
    progress: Callable[[str], None],
) -> Enhanced:
    """Read the database and its companion files, and enhance it. `named` has the layer for each role."""
    corrections = read_corrections(corrections_file) if corrections_file else []
    if msag_file:
        msag = read_files(Files(msag=msag_file), mapping, progress=progress).tables.msag
        options = replace(options, msag=msag)
    standard = with_zone_layers(standard)
    gis = read_database(path, standard, mapping, today=today, named=named, progress=progress).gis
    if not any(layer.meanings or layer.shapes is not None for layer in gis.layers.values()):
        raise InputError(
            f"{path} has no layer that enhance recognizes. Check the path, or add --layer ROLE=NAME."
        )
    extra, notices = (
        _extra_fields(gis, mapping) if {"numbers", "name-parts"} & set(options.steps) else ({}, [])
    )
    journal = Journal()
    geodata = read_geodata(path, mapping, journal)
    done = enhance(gis, geodata, replace(options, extra_fields=extra), corrections, progress, journal)
    return replace(done, notices=notices)


def _extra_fields(gis: GisDatabase, mapping: Mapping) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    tables, notices = {}, []
    for layer in (gis.layers[role] for role in ADDRESSED if role in gis.layers):
        try:
            if (table := extra_addresses(layer, mapping)) is not None:
                tables[layer.role] = table
        except InputError as error:
            message = f"Street names and house numbers could not be read from your extra fields. {error}"
            notices.append(Notice("extra_fields_unread", message))
    return tables, notices


def enhance(
    gis: GisDatabase,
    geodata: Geodata,
    options: Options,
    corrections: Sequence[GisRequest] = (),
    progress: Callable[[str], None] = lambda _: None,
    journal: Journal | None = None,
) -> Enhanced:
    editors = {
        role: EnhanceEditor(
            gis.standard, _as_standard(layer), geodata.layers[layer.name], overwrite=options.overwrite
        )
        for role, layer in gis.layers.items()
        if role != COMMUNITIES
    }
    database, journal = EnhancedDatabase(gis, editors, options), journal or Journal()
    moved: dict[str, Flags] = {}
    if CORRECTIONS in options.steps and corrections:
        progress("Applying the corrections")
        moved = apply_corrections(database, corrections, journal)
    not_run = _run_steps(database, journal, progress)
    for role, editor in editors.items():
        _refresh_dates(editor, gis, moved.get(role, np.zeros(len(editor), bool)))
        editor.log_findings(journal, editor.take_findings())
        editor.log_changes(journal)
    layers = {editor.layer.name: editor.features for editor in editors.values()}
    blanks = {role: names for role, editor in editors.items() if (names := _still_blank(editor.layer))}
    return Enhanced(gis, replace(geodata, layers={**geodata.layers, **layers}), journal, not_run, blanks)


def _still_blank(layer: GisLayer) -> list[str]:
    mandatory = ((each, header) for each, header in layer.standard_fields if each.obligation == MANDATORY)
    sent = submitted(layer)
    return [each.name for each, header in mandatory if (sent & ~filled(layer.column(header))).any()]


def _as_standard(layer: GisLayer) -> GisLayer:
    """Point each meaning at the standard's field, so that it is filled even if a mapping names another."""
    own = {each.meaning: header for each, header in layer.standard_fields if each.meaning}
    displaced = {name: header for name, header in own.items() if layer.is_extra(layer.header(name))}
    if not displaced:
        return layer
    table = layer.table
    if table is not None:
        table = table.assign(**{name: layer.column(displaced[name]) for name in displaced if name in table})
    return replace(layer, meanings={**layer.meanings, **displaced}, table=table)


def _run_steps(
    database: EnhancedDatabase, journal: Journal, progress: Callable[[str], None]
) -> dict[str, list[str]]:
    """Repeat the steps, since a late step can make work for an early one. Keep each step's last findings."""
    names = [name for name, step in STEPS.items() if step.run and name in database.options.steps]
    findings: dict[tuple[str, str], list[FieldFinding]] = {}
    not_run: dict[str, list[str]] = {}
    idle = 0
    for name in islice(cycle(names), MOST_ROUNDS * len(names)):
        progress(f"Running the {name} step")
        writes = sum(editor.writes for editor in database.editors.values())
        not_run[name] = _run_step(database, name)
        for role, editor in database.editors.items():
            findings[name, role] = editor.take_findings()
        idle = idle + 1 if writes == sum(editor.writes for editor in database.editors.values()) else 0
        if idle == len(names):
            break
    for (_, role), each in findings.items():
        database.editors[role].log_findings(journal, each)
    return {name: reasons for name, reasons in not_run.items() if reasons}


def _run_step(database: EnhancedDatabase, name: str) -> list[str]:
    step, reasons = STEPS[name], []
    editors = [
        each for role, each in database.editors.items() if len(each) and role in (step.roles or [role])
    ]
    for editor in editors:
        editor.step = name
        try:
            if step.run:
                step.run(database, editor)
        except CannotRun as reason:
            reasons.append(str(reason))
    return (
        list(dict.fromkeys(reasons))
        if editors
        else [f"There are no {' or '.join(step.roles) or 'features'}."]
    )


def _refresh_dates(editor: EnhanceEditor, gis: GisDatabase, moved: Flags) -> None:
    changed = np.any([moved, *editor.changed().values()], axis=0)
    if header := editor.target("updated"):
        editor.step = UPDATE_DATE
        editor.fill({header: constant(gis.today.isoformat(), len(editor))}, changed, over=True)
