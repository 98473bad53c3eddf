"""Run a standard's checks on a GIS database."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gistools.database.findings import Check, Found, Words
from gistools.database.marked_exceptions import (
    LEAVE_OUT,
    has_code,
    in_effect,
    left_out,
    marked_exceptions,
    submitted,
)
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CRITICAL, CannotRun, Rule, Standard
from gistools.validate.checks import CHECKS
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags, Ints, Texts, choose, constant, filled, joined, spread, texts

INTERNAL_COLUMNS = ("role", "details")  # left out of the files that a user gets
TEXT_COLUMNS = (
    *("check", "severity", "code", "layer", "feature", "message", "subject"),
    *("other_layer", "other_feature"),
    *INTERNAL_COLUMNS,
)


@dataclass(frozen=True)
class AppliedException:
    """How many findings an exception in the data removed or, if `check` is blank, how many features."""

    check: str
    layer: str
    mark: str
    count: int


@dataclass(frozen=True, eq=False)
class Validation:
    standard: Standard
    # TEXT_COLUMNS, `fid` (the file's own feature number, or -1) and `geometry` (shapely in WGS 84, or None).
    findings: pd.DataFrame
    not_run: dict[str, list[str]]  # the checks that could not run, wholly or in part, and why
    exceptions: list[AppliedException]

    @property
    def critical(self) -> int:
        return int((self.findings["severity"] == CRITICAL).sum())

    @property
    def ran_in_part(self) -> set[str]:
        """The checks in `not_run` that ran far enough to have findings."""
        return set(self.not_run) & set(self.findings["check"].unique())

    @property
    def ready(self) -> bool:
        return not self.critical


def to_submit(gis: GisDatabase) -> GisDatabase:
    """The database without features marked not to be submitted. Call this through `GisDatabase.shared`."""
    return _keeping(gis, submitted)


def _not_left_out(gis: GisDatabase) -> GisDatabase:
    return _keeping(gis, lambda layer: ~has_code(layer, LEAVE_OUT))


def _in_effect(gis: GisDatabase) -> GisDatabase:
    return _keeping(gis, lambda layer: in_effect(layer, gis.today))


def _keeping(gis: GisDatabase, kept: Callable[[GisLayer], Flags]) -> GisDatabase:
    layers = {role: layer.only(kept(layer)) for role, layer in gis.layers.items()}
    return gis if layers == gis.layers else replace(gis, layers=layers)


def validate(
    gis: GisDatabase, *, only: Collection[str] | None = None, progress: Callable[[str], None] = lambda _: None
) -> Validation:
    frames: list[pd.DataFrame] = []
    not_run: dict[str, list[str]] = {}
    applied: Counter[tuple[str, str, str]] = Counter()
    for layer in gis.layers.values():
        applied.update({("", layer.name, mark): int(flags.sum()) for mark, flags in left_out(layer).items()})
    for name, check in CHECKS.items():
        if name not in gis.standard.rules or (only is not None and name not in only):
            continue
        progress(f"Running the check “{check.title}”")
        rule = gis.standard.rules[name]
        rule = replace(rule, options={**check.options, **rule.options})
        seen = gis.shared(_not_left_out if check.sees_all else to_submit)
        if check.in_effect_only:
            seen = seen.shared(_in_effect)
        for found in _attempt(check, seen, rule):
            if isinstance(found, CannotRun):
                not_run[name] = list(dict.fromkeys([*not_run.get(name, []), str(found)]))
            else:
                frames += [_lines(seen, check, rule, each, applied) for each in _sides(seen, rule, found)]
    counted = [AppliedException(*key, count) for key, count in applied.items() if count]
    return Validation(gis.standard, _stacked(frames), not_run, counted)


def _attempt(check: Check, gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    try:
        yield from check.find(gis, rule)
    except CannotRun as reason:
        yield reason


def _sides(gis: GisDatabase, rule: Rule, found: Found) -> list[Found]:
    """The findings in the layers that the rule covers. A mutual finding is listed for both features."""
    sides = [found]
    if found.mutual:
        role = found.other_role or found.role
        sides.append(replace(found, role=role, rows=found.others, others=found.rows, other_role=found.role))
    specs = gis.standard.layers
    return [
        side
        for side in sides
        if (side.rows is None or len(side.rows)) and (side.role not in specs or rule.covers(specs[side.role]))
    ]


def _lines(
    gis: GisDatabase, check: Check, rule: Rule, found: Found, applied: Counter[tuple[str, str, str]]
) -> pd.DataFrame:
    spec, layer = gis.standard.layers.get(found.role), gis.layers.get(found.role)
    other = gis.layers.get(found.other_role or found.role)
    rows = np.array([-1]) if found.rows is None else np.asarray(found.rows, np.int64)
    others = np.full(len(rows), -1) if found.others is None else np.asarray(found.others, np.int64)
    name, code = layer.name if layer is not None else spec.name if spec else "", rule.code(spec, found.case)
    words: dict[str, Words] = {
        "check": check.name,
        "severity": rule.severity(spec, found.case),
        "code": code,
        "layer": name,
        "feature": _ids(layer, rows),
        "message": found.message,
        "subject": found.subject,
        "other_layer": spread(["", "" if other is None else other.name], (others >= 0).astype(np.int8)),
        "other_feature": _ids(other, others),
        "role": found.role,
        "details": found.details,
    }
    table = pd.DataFrame({column: _column(value, len(rows)) for column, value in words.items()})
    table["fid"] = -1 if layer is None else np.append(layer.fids, -1)[rows]
    table["geometry"] = _places(gis, layer, rows, found.where)
    kept: Flags = np.ones(len(rows), bool)
    for marked, at in ((layer, rows), (other if found.mutual else None, others)):
        for mark, flags in (marked_exceptions(marked, check, code) if marked is not None else {}).items():
            excepted = kept & np.append(flags, False)[at]
            applied[check.name, name, mark] += int(excepted.sum())
            kept &= ~excepted
    return table if kept.all() else table[kept]


def _column(words: Words, length: int) -> Texts:
    if isinstance(words, str):
        return constant(words, length)
    return words if isinstance(words, pd.Categorical) else spread(list(words), np.arange(length))


def _ids(layer: GisLayer | None, rows: Ints) -> Texts:
    """Each feature's NGUID or, if it has none, its number in the file."""
    if layer is None or (rows < 0).all():
        return constant("", len(rows))
    ids = choose(rows < 0, constant("", len(rows)), _pruned(layer.ids[rows]))
    nameless = (rows >= 0) & ~filled(ids)
    numbers = [f"#{fid}" for fid in layer.fids[rows[nameless]].tolist()]
    return choose(nameless, spread(["", *numbers], nameless.cumsum()), ids)


def _pruned(column: Texts) -> Texts:
    codes, used = pd.factorize(column.codes)
    return spread(joined(column.categories).take(used), codes)


def _places(gis: GisDatabase, layer: GisLayer | None, rows: Ints, where: Shapes | None) -> Shapes:
    places = np.full(len(rows), None)
    if where is not None:
        places = gis.projection.to_wgs84(np.asarray(where, object))
    if layer is not None and layer.shapes is not None:
        own = (rows >= 0) & pd.isna(places)
        places[own] = layer.shapes[rows[own]]
    return places


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    columns: dict[str, object] = {}
    for name in TEXT_COLUMNS:
        parts = [texts(frame, name) for frame in frames]
        starts = np.cumsum([0, *(len(part.categories) for part in parts)])
        codes = [part.codes.astype(np.int64) + start for part, start in zip(parts, starts, strict=False)]
        values = joined([], *(part.categories for part in parts))
        columns[name] = spread(values, np.concatenate([np.empty(0, np.int64), *codes]))
    for name, kind in (("fid", np.int64), ("geometry", object)):
        columns[name] = np.concatenate([np.empty(0, kind), *(frame[name].to_numpy(kind) for frame in frames)])
    return pd.DataFrame(columns)
