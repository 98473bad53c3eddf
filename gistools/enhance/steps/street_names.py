"""Steps that fill the parts of a street's name."""

import numpy as np
import pandas as pd

from gistools.database.editor import differ
from gistools.database.standard import CannotRun
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.name_fields import NameFields
from gistools.enhance.steps.msag_names import msag_parts
from gistools.validate.checks.street_names import disagreements
from matching.core.records import flatten, other_names, street_names
from matching.core.tables import LEGACY_PARTS
from matching.core.text_arrays import (
    Flags,
    Ints,
    Texts,
    choose,
    constant,
    derive,
    filled,
    first_filled,
    texts,
)
from matching.standardize.addresses import split_address
from matching.standardize.street_parser import street_key

UNPARSED = "“{}” was not split, because it cannot be written in these fields without changing its meaning."
CONFLICT = "The full name is “{}”, but the legacy fields say “{}”."
CHOOSE = (
    "Correct one of the names. Or add --overwrite, with --skip legacy to keep the legacy name "
    "or --skip from-legacy to keep the NG9-1-1 name."
)


def streets_of(table: pd.DataFrame) -> Texts:
    """Each feature's street name, as the matching engine reads it."""
    return texts(flatten("points", table), "street") if "address" in table else street_names(table)


def agree(one: Texts, other: Texts) -> Flags:
    return ~differ(derive(street_key, one), derive(street_key, other))


def _legacy_names(table: pd.DataFrame) -> Texts:
    return street_names(table[["row", *(part for part in LEGACY_PARTS if part in table)]])


def _undirected(table: pd.DataFrame, direction: str, kind: str) -> Texts:
    if direction not in table:
        return constant("", len(table))
    return derive(lambda before, after: "" if before else after, texts(table, direction), texts(table, kind))


def _outside_domains(editor: EnhanceEditor, fields: NameFields) -> Flags:
    allowed = [style.allows(editor.layer.text(part)) for part, style in fields.styles.items()]
    return np.asarray(filled(editor.layer.text(fields.name)) & ~np.all(allowed, axis=0))


def _part_count(parts: list[Texts]) -> Ints:
    return np.asarray(np.sum([filled(part) for part in parts], axis=0))


def _fill(
    editor: EnhanceEditor, fields: NameFields, parts: dict[str, Texts], names: Texts, where: Flags, over: bool
) -> None:
    """Write the parts of these names, provided that the engine then reads them as those names."""
    if not where.any():
        return
    read = streets_of(editor.table.assign(**parts))
    if fields.name == "st_name":
        read = other_names(editor.table.assign(**parts))[0]
    readable = filled(parts[fields.name]) & agree(read, names)
    rows = np.flatnonzero(where & ~readable)
    editor.report(rows, editor.target(fields.name), "unparsed", derive(UNPARSED.format, names[rows]))
    editor.fill({editor.target(part): column for part, column in parts.items()}, where & readable, over=over)


def _line_street(line: str) -> str:
    address = split_address(line)
    return address.street if address.number else ""


def _whole_names(table: pd.DataFrame) -> Texts:
    return first_filled(texts(table, "full_name"), derive(_line_street, texts(table, "address")))


def extra_streets(extra: pd.DataFrame) -> Texts:
    return first_filled(street_names(extra), _whole_names(extra))


def parse_names(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    fields, table = NameFields.ng911(editor), editor.table
    extra = database.options.extra_fields.get(editor.layer.role)
    if extra is None and not {"full_name", "address"} & set(table) and not editor.overwrite:
        raise CannotRun(f"{editor.layer.name} has no field with a full street name or address.")
    street, own, whole = streets_of(table), other_names(table)[0], _whole_names(table)
    rows = np.flatnonzero(filled(whole) & ~filled(own) & ~agree(whole, street))
    message = derive(CONFLICT.format, whole[rows], street[rows])
    editor.report(rows, editor.target("st_name"), "conflict", message)
    if extra is not None:
        whole = first_filled(whole, extra_streets(extra))
    wanted = filled(whole) & (~filled(street) | agree(whole, street)) & ~(filled(own) & agree(whole, own))
    # If a person split the legacy name, the split shows whether North is a direction or part of the name.
    undirected = _undirected(table, "pre_dir", "street_type")
    _fill(editor, fields, fields.columns(fields.parse, wanted, whole, undirected), whole, wanted, False)
    if editor.overwrite:
        own, outside = other_names(editor.table)[0], _outside_domains(editor, fields)
        whole_in_one = _part_count([editor.layer.text(part) for part in fields.styles]) == 1
        undirected = _undirected(editor.table, "st_pre_dir", "st_post_type")
        parts = fields.columns(fields.parse, outside | whole_in_one, own, undirected)
        _fill(editor, fields, parts, own, outside | (_part_count(list(parts.values())) > 1), True)


def _conflicts(database: EnhancedDatabase, editor: EnhanceEditor, other_step: str) -> tuple[Flags, bool]:
    """Where the two sets of fields name different streets, and whether this step may replace one there."""
    table, message = editor.table, disagreements(editor.layer)
    legacy, own = _legacy_names(table), other_names(table)[0]
    conflicting = filled(message) & filled(legacy) & filled(own) & ~agree(legacy, own)
    return conflicting, editor.overwrite and other_step not in database.options.steps


def _report_conflicts(editor: EnhanceEditor, where: Flags) -> None:
    if where.any():
        rows = np.flatnonzero(where)
        message = derive(lambda words: f"{words} {CHOOSE}", disagreements(editor.layer)[rows])
        editor.report(rows, editor.layer.label("street"), "conflict", message)


def from_legacy(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    fields, table = NameFields.ng911(editor), editor.table
    if "street" not in table:
        raise CannotRun(f"{editor.layer.name} has no legacy street fields.")
    legacy, undirected = _legacy_names(table), _undirected(table, "pre_dir", "street_type")
    conflicting, may_replace = _conflicts(database, editor, "legacy")
    wanted = (filled(legacy) & ~filled(other_names(table)[0])) | (conflicting & may_replace)
    parts = fields.columns(fields.parse, wanted, legacy, undirected)
    _fill(editor, fields, parts, legacy, wanted, editor.overwrite)
    if not may_replace and not ("legacy" in database.options.steps and editor.target("street")):
        _report_conflicts(editor, conflicting)


def to_legacy(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    fields, table = NameFields.legacy(editor), editor.table
    legacy, (conflicting, may_replace) = _legacy_names(table), _conflicts(database, editor, "from-legacy")
    if not may_replace:
        _report_conflicts(editor, conflicting)
    names = first_filled(legacy, other_names(table)[0], _whole_names(table))
    names = choose(conflicting & may_replace, other_names(table)[0], names)
    if database.options.msag is not None:
        wanted = filled(names) & (~conflicting | may_replace)
        parts, wanted = msag_parts(database, editor, fields, names, wanted)
        wanted &= np.any([differ(column, editor.layer.text(part)) for part, column in parts.items()], axis=0)
    else:
        wanted = (filled(names) & ~filled(legacy)) | (conflicting & may_replace)
        wanted |= _outside_domains(editor, fields) & ~conflicting & editor.overwrite
        undirected = _undirected(table, "st_pre_dir", "st_post_type")
        parts = fields.columns(fields.parse, wanted, names, undirected)
    _fill(editor, fields, parts, names, wanted, editor.overwrite)
