"""Checks on NGUIDs."""

import re
from collections.abc import Iterator

import numpy as np

from gistools.database.findings import Check, Found
from gistools.database.marked_exceptions import submitted
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CannotRun, LayerSpec, Rule
from gistools.validate.repeats import repeats
from matching.core.text_arrays import caseless_codes, derive, filled, matches

_LOCAL, _AGENCY = r"[^\s@]+", r"[a-z0-9]([a-z0-9-]*[a-z0-9])?(\.[a-z0-9]([a-z0-9-]*[a-z0-9])?)+"


def _with_ids(gis: GisDatabase, rule: Rule) -> tuple[list[GisLayer], list[CannotRun]]:
    layers = [layer for layer in gis.covered(rule) if layer.spec.field_for("id")]
    without = [layer for layer in layers if not layer.has("id")]
    reasons = [CannotRun(f"The layer {layer.name} has no field {layer.label('id')}.") for layer in without]
    return [layer for layer in layers if layer.has("id")], reasons


def id_duplicate(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    layers, reasons = _with_ids(gis, rule)
    yield from reasons
    if not layers:
        return
    owners = np.arange(len(layers)).repeat([len(layer) for layer in layers])
    positions = np.concatenate([np.arange(len(layer)) for layer in layers])
    codes = caseless_codes([layer.ids for layer in layers])
    rows, others = repeats(codes, np.concatenate([filled(layer.ids) for layer in layers]))
    for own, other in np.unique(np.stack([owners[rows], owners[others]]), axis=1).T.tolist():
        pairs = (owners[rows] == own) & (owners[others] == other)
        layer, at = layers[own], positions[rows[pairs]]
        where = "this layer" if own == other else f"the layer {layers[other].name}"
        message = f"This {layer.label('id')} is also used by another feature in {where}."
        subjects = derive(str.lower, layer.ids[at])
        yield Found(layer.role, at, subjects, message, positions[others[pairs]], layers[other].role)


def id_pattern(form: str, prefix: str | None) -> str:
    """A regular expression for NGUIDs of this form and prefix. A prefix of None allows any prefix."""
    if prefix is None:
        form = form.replace("{prefix}{local}", "{local}")
    parts = {
        "{local}": _LOCAL,
        "{agency}": _AGENCY,
        "{prefix}": r"[a-z0-9_]+" if prefix is None else re.escape(prefix),
    }
    return "(?i)" + "".join(parts.get(part, re.escape(part)) for part in re.split(r"(\{\w+\})", form))


def _example(form: str, spec: LayerSpec) -> str:
    return (
        form.replace("{prefix}", spec.id_prefix).replace("{local}", "123").replace("{agency}", "example.org")
    )


def id_format(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    form, given = gis.standard.id_form, rule.options["pattern"]
    if not (form or given):
        raise CannotRun("The standard does not define a format for NGUIDs.")
    layers, reasons = _with_ids(gis, rule)
    yield from reasons
    for layer in layers:
        spec = layer.spec
        prefixed = {spec.role, spec.shape} & set(rule.options["prefixed"])
        pattern = given or id_pattern(form, spec.id_prefix if prefixed else None)
        rows = np.flatnonzero(filled(layer.ids) & ~matches(layer.ids, f"^(?:{pattern})$"))
        label, wanted = layer.label("id"), rule.options["example"] or given or _example(form, spec)
        yield Found(layer.role, rows, label, f"{label} does not follow the standard's format: {wanted}.")
        # value-missing reports the other blank NGUIDs, but skips features that are not submitted.
        rows = np.flatnonzero(~filled(layer.ids) & ~submitted(layer))
        message = f"{label} is blank. Every feature needs an NGUID, even a feature that is not submitted."
        yield Found(layer.role, rows, label, message)


CHECKS = (
    Check(
        "id-duplicate",
        "Duplicate NGUID",
        "Duplicate NGUID {subject} in the layer {layer}",
        "Two features have the same NGUID, either in the same layer or in different layers.",
        "Assign a new NGUID to the newer feature. Never change the NGUID of the older feature.",
        id_duplicate,
        sees_all=True,
    ),
    Check(
        "id-format",
        "NGUID in the wrong format",
        "Wrong format for {subject} in the layer {layer}",
        "An NGUID does not follow the format that the standard requires.",
        "Rewrite the NGUID in the standard's format, and keep the feature's local number.",
        id_format,
        options={"prefixed": (), "pattern": "", "example": ""},
        sees_all=True,
    ),
)
