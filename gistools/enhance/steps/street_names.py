"""Steps that fill the parts of a street's name."""

import numpy as np
import pandas as pd

from gistools.database.standard import CannotRun
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import Sheet, same
from gistools.enhance.name_fields import NameFields
from gistools.enhance.steps.msag_names import msag_parts
from gistools.validate.checks.street_names import disagreements
from matching.core.columns import Flags, Ints, Texts, choose, constant, derive, filled, first_filled, texts
from matching.core.records import flatten, other_names, street_names
from matching.core.tables import LEGACY_PARTS
from matching.standardize.addresses import split_address
from matching.standardize.street_parser import street_key

UNPARSED = "“{}” was not split: no way of writing it in these fields reads as the same street."
CHOOSE = "Correct one, or say which to replace: --overwrite with --skip legacy or --skip from-legacy."


def streets_of(table: pd.DataFrame) -> Texts:
    """The street that the engine takes each feature to be on."""
    return texts(flatten("points", table), "street") if "address" in table else street_names(table)


def agree(one: Texts, other: Texts) -> Flags:
    return same(derive(street_key, one), derive(street_key, other))


def _legacy_names(table: pd.DataFrame) -> Texts:
    return street_names(table[["row", *(part for part in LEGACY_PARTS if part in table)]])


def _undirected(table: pd.DataFrame, direction: str, kind: str) -> Texts:
    if direction not in table:
        return constant("", len(table))
    return derive(lambda before, after: "" if before else after, texts(table, direction), texts(table, kind))


def _outside_domains(sheet: Sheet, form: NameFields) -> Flags:
    allowed = [style.allows(sheet.layer.text(part)) for part, style in form.styles.items()]
    return np.asarray(filled(sheet.layer.text(form.name)) & ~np.all(allowed, axis=0))


def _part_count(parts: list[Texts]) -> Ints:
    return np.asarray(np.sum([filled(part) for part in parts], axis=0))


def _fill(
    sheet: Sheet, form: NameFields, parts: dict[str, Texts], names: Texts, where: Flags, over: bool
) -> None:
    """Write the parts of these names, provided that the engine then reads them as those names."""
    if not where.any():
        return
    read = streets_of(sheet.table.assign(**parts))
    if form.name == "st_name":
        read = other_names(sheet.table.assign(**parts))[0]
    sound = filled(parts[form.name]) & agree(read, names)
    rows = np.flatnonzero(where & ~sound)
    sheet.doubt(rows, sheet.target(form.name), "unparsed", derive(UNPARSED.format, names[rows]))
    sheet.fill({sheet.target(part): column for part, column in parts.items()}, where & sound, over=over)


def _line_street(line: str) -> str:
    address = split_address(line)
    return address.street if address.number else ""


def _whole_names(table: pd.DataFrame) -> Texts:
    return first_filled(texts(table, "full_name"), derive(_line_street, texts(table, "address")))


def spare_streets(spare: pd.DataFrame) -> Texts:
    return first_filled(street_names(spare), _whole_names(spare))


def parse_names(draft: EnhancedDatabase, sheet: Sheet) -> None:
    form, table, spare = NameFields.ng911(sheet), sheet.table, draft.request.spares.get(sheet.layer.role)
    if spare is None and not {"full_name", "address"} & set(table) and not sheet.overwrite:
        raise CannotRun(f"{sheet.layer.name} has no field with a full street name or address.")
    street, own, whole = streets_of(table), other_names(table)[0], _whole_names(table)
    rows = np.flatnonzero(filled(whole) & ~filled(own) & ~agree(whole, street))
    said = derive("The full name is “{}”, but the legacy fields say “{}”.".format, whole[rows], street[rows])
    sheet.doubt(rows, sheet.target("st_name"), "conflict", said)
    if spare is not None:
        whole = first_filled(whole, spare_streets(spare))
    wanted = filled(whole) & (~filled(street) | agree(whole, street)) & ~(filled(own) & agree(whole, own))
    # Where someone has split the legacy name, they have said whether North is a direction.
    undirected = _undirected(table, "pre_dir", "street_type")
    _fill(sheet, form, form.columns(form.parse, wanted, whole, undirected), whole, wanted, False)
    if sheet.overwrite:
        own, outside = other_names(sheet.table)[0], _outside_domains(sheet, form)
        whole_in_one = _part_count([sheet.layer.text(part) for part in form.styles]) == 1
        undirected = _undirected(sheet.table, "st_pre_dir", "st_post_type")
        parts = form.columns(form.parse, outside | whole_in_one, own, undirected)
        _fill(sheet, form, parts, own, outside | (_part_count(list(parts.values())) > 1), True)


def _overruled(draft: EnhancedDatabase, sheet: Sheet, rival: str) -> tuple[Flags, bool]:
    """Where the two sets of fields name different streets, and whether this step may have its way there."""
    table, said = sheet.table, disagreements(sheet.layer)
    legacy, own = _legacy_names(table), other_names(table)[0]
    differ = filled(said) & filled(legacy) & filled(own) & ~agree(legacy, own)
    return differ, sheet.overwrite and rival not in draft.request.steps


def _report_conflicts(sheet: Sheet, where: Flags) -> None:
    if where.any():
        rows = np.flatnonzero(where)
        said = derive(lambda words: f"{words} {CHOOSE}", disagreements(sheet.layer)[rows])
        sheet.doubt(rows, sheet.layer.label("street"), "conflict", said)


def from_legacy(draft: EnhancedDatabase, sheet: Sheet) -> None:
    form, table = NameFields.ng911(sheet), sheet.table
    if "street" not in table:
        raise CannotRun(f"{sheet.layer.name} has no legacy street fields.")
    legacy, undirected = _legacy_names(table), _undirected(table, "pre_dir", "street_type")
    differ, wins = _overruled(draft, sheet, "legacy")
    wanted = (filled(legacy) & ~filled(other_names(table)[0])) | (differ & wins)
    _fill(sheet, form, form.columns(form.parse, wanted, legacy, undirected), legacy, wanted, sheet.overwrite)
    if not wins and not ("legacy" in draft.request.steps and sheet.target("street")):
        _report_conflicts(sheet, differ)


def to_legacy(draft: EnhancedDatabase, sheet: Sheet) -> None:
    form, table = NameFields.legacy(sheet), sheet.table
    legacy, (differ, wins) = _legacy_names(table), _overruled(draft, sheet, "from-legacy")
    if not wins:
        _report_conflicts(sheet, differ)
    names = first_filled(legacy, other_names(table)[0], _whole_names(table))
    names = choose(differ & wins, other_names(table)[0], names)
    if draft.request.msag is not None:
        wanted = filled(names) & (~differ | wins)
        parts, wanted = msag_parts(draft, sheet, form, names, wanted)
        wanted &= ~np.all([same(column, sheet.layer.text(part)) for part, column in parts.items()], axis=0)
    else:
        wanted = (filled(names) & ~filled(legacy)) | (differ & wins)
        wanted |= _outside_domains(sheet, form) & ~differ & sheet.overwrite
        undirected = _undirected(table, "st_pre_dir", "st_post_type")
        parts = form.columns(form.parse, wanted, names, undirected)
    _fill(sheet, form, parts, names, wanted, sheet.overwrite)
