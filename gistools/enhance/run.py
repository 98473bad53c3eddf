"""Run the steps until there is nothing left for them to change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np

from fileio.geodata.journal import Journal
from fileio.geodata.model import Geodata
from gistools.database.exceptions import submitted
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import MANDATORY, CannotRun
from gistools.enhance.apply_corrections import correct
from gistools.enhance.corrections import GisRequest
from gistools.enhance.database import EnhancedDatabase, Request
from gistools.enhance.editor import Doubt, Sheet
from gistools.enhance.steps import CORRECTIONS, STEPS
from gistools.enhance.steps.zones import COMMUNITIES
from matching.core.columns import Flags, constant, filled

MOST_ROUNDS = 6
UPDATE_DATE = "update-date"


@dataclass(frozen=True, eq=False)
class Enhanced:
    geodata: Geodata
    journal: Journal
    not_run: dict[str, list[str]]  # the steps that could not run, wholly or in part, and why
    blank: dict[str, list[str]]  # by role, the mandatory fields that still have blanks


def enhance(
    gis: GisDatabase,
    geodata: Geodata,
    request: Request,
    corrections: Sequence[GisRequest] = (),
    progress: Callable[[str], None] = lambda _: None,
    journal: Journal | None = None,
) -> Enhanced:
    sheets = {
        role: Sheet(
            gis.standard, _as_standard(layer), geodata.layers[layer.name], overwrite=request.overwrite
        )
        for role, layer in gis.layers.items()
        if role != COMMUNITIES
    }
    draft, journal = EnhancedDatabase(gis, sheets, request), journal or Journal()
    moved: dict[str, Flags] = {}
    if CORRECTIONS in request.steps and corrections:
        progress("Carrying out the corrections")
        moved = correct(draft, corrections, journal)
    not_run = _settle(draft, journal, progress)
    for role, sheet in sheets.items():
        _refresh_dates(sheet, gis, moved.get(role, np.zeros(len(sheet), bool)))
        sheet.report(journal, sheet.doubts)
        sheet.record(journal)
    layers = {sheet.layer.name: sheet.features for sheet in sheets.values()}
    blank = {role: names for role, sheet in sheets.items() if (names := _still_blank(sheet.layer))}
    return Enhanced(replace(geodata, layers={**geodata.layers, **layers}), journal, not_run, blank)


def _still_blank(layer: GisLayer) -> list[str]:
    mandatory = ((each, header) for each, header in layer.standard_fields if each.obligation == MANDATORY)
    sent = submitted(layer)
    return [each.name for each, header in mandatory if (sent & ~filled(layer.column(header))).any()]


def _as_standard(layer: GisLayer) -> GisLayer:
    """A mapping may point at the user's own field, but it is the standard's that is to be filled."""
    own = {each.meaning: header for each, header in layer.standard_fields if each.meaning}
    displaced = {name: header for name, header in own.items() if layer.is_extra(layer.header(name))}
    if not displaced:
        return layer
    table = layer.table
    if table is not None:
        table = table.assign(**{name: layer.column(displaced[name]) for name in displaced if name in table})
    return replace(layer, meanings={**layer.meanings, **displaced}, table=table)


def _settle(
    draft: EnhancedDatabase, journal: Journal, progress: Callable[[str], None]
) -> dict[str, list[str]]:
    """A late step can give an early one more to do. The findings are those of each step's last run."""
    names = [name for name, step in STEPS.items() if step.run and name in draft.request.steps]
    doubts: dict[tuple[str, str], list[Doubt]] = {}
    not_run: dict[str, list[str]] = {}
    idle = 0
    for name in islice(cycle(names), MOST_ROUNDS * len(names)):
        progress(f"Step {name}")
        writes = sum(sheet.writes for sheet in draft.sheets.values())
        not_run[name] = _run(draft, name)
        for role, sheet in draft.sheets.items():
            doubts[name, role], sheet.doubts = sheet.doubts, []
        idle = idle + 1 if writes == sum(sheet.writes for sheet in draft.sheets.values()) else 0
        if idle == len(names):
            break
    for (_, role), each in doubts.items():
        draft.sheets[role].report(journal, each)
    return {name: reasons for name, reasons in not_run.items() if reasons}


def _run(draft: EnhancedDatabase, name: str) -> list[str]:
    step, reasons = STEPS[name], []
    sheets = [each for role, each in draft.sheets.items() if len(each) and role in (step.roles or [role])]
    for sheet in sheets:
        sheet.step = name
        try:
            if step.run:
                step.run(draft, sheet)
        except CannotRun as reason:
            reasons.append(str(reason))
    return (
        list(dict.fromkeys(reasons)) if sheets else [f"There are no {' or '.join(step.roles) or 'features'}."]
    )


def _refresh_dates(sheet: Sheet, gis: GisDatabase, moved: Flags) -> None:
    changed = np.any([moved, *sheet.changed().values()], axis=0)
    if header := sheet.target("updated"):
        sheet.step = UPDATE_DATE
        sheet.fill({header: constant(gis.today.isoformat(), len(sheet))}, changed, over=True)
