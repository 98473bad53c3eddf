"""A layer's addresses as `check` reads them, and where each address field belongs in a standard."""

from collections.abc import Mapping as Table
from dataclasses import replace

import numpy as np
import pandas as pd

from fileio.columns.mapping_file import Mapping
from fileio.columns.synonyms import NG911_PART, field_of
from fileio.raw_table import RawTable
from fileio.readers.canonical_table import to_table
from fileio.readers.input_files import recognize_table
from gistools.database.standard import LayerSpec
from matching.core.messages import Notice
from matching.core.tables import FIELDS, LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import filled, texts

# Names under which `check` finds a field that the standard does not define.
USUAL_NAMES = {
    "pre_dir": "LSt_PreDir",
    "pre_type": "LSt_PreTyp",
    "street": "LSt_Name",
    "street_type": "LSt_Typ",
    "post_dir": "LSt_PosDir",
    "travel_dir": "Dir_Travel",
    "full_name": "FullName",
    "address": "FullAddr",
    "alt_name1": "AltStName1",
    "alt_name2": "AltStName2",
    "alt_name3": "AltStName3",
    "submit": "SUBMIT",
    "exception_codes": "GC_Exception",
    "status": "Status",
    "valid_l": "Valid_L",
    "valid_r": "Valid_R",
}
# `check` skips these when it has the parts, so a field other than the standard's may contain one.
WHOLES = ("id", "full_name", "address")


def read_addresses(
    raw: RawTable, spec: LayerSpec, mapping: Mapping, named: Table[str, str], mapped: Table[str, str]
) -> tuple[dict[str, str], pd.DataFrame | None, list[Notice]]:
    """Each canonical column's header, the table, and notices.

    `named` are the standard's fields that the layer has by name, and `mapped` those that the user mapped.
    """
    section = mapping.section(spec.role)
    meant = {each.name: each.meaning for each in spec.fields if each.meaning in FIELDS[spec.role]}
    given = section.columns | {
        meant[name]: header for name, header in mapped.items() if header and name in meant
    }
    # A user's own standard may have names that are recognized nowhere else.
    follows = set(meant) <= set(named)
    own = {meaning: named[name] for name, meaning in meant.items() if follows and meaning not in WHOLES}
    columns = {meaning: header for meaning, header in own.items() if header not in given.values()} | given
    mapping = Mapping({spec.role: replace(section, columns=columns)})
    found = recognize_table(raw, mapping)
    decided = {*mapped.values(), *(named.values() if follows else ())}
    found = replace(found, questions=tuple(each for each in found.questions if each.header not in decided))
    refused = {meant.get(name) for name, header in mapped.items() if not header}
    found = replace(found, columns={name: at for name, at in found.columns.items() if name not in refused})
    columns = {name: header for name, header in found.columns.items() if name in FIELDS[spec.role]}
    if not raw.cells.num_rows:
        return columns, None, []
    table, source = to_table(raw, found, mapping, geometry=False)
    return columns, table, source.notices[len(raw.notices) :]


def name_moves(
    spec: LayerSpec, columns: Table[str, str], table: pd.DataFrame | None, named: Table[str, str]
) -> dict[str, str]:
    """`check` reads a layer's only name parts as legacy parts. Move them if legacy fields do not suit."""
    new = spec.field_for("st_name")
    if table is None or new is None or "street" not in columns or "st_name" in columns:
        return {}
    is_whole = not {*LEGACY_PARTS, *NG911_PARTS, "full_name"} & set(columns) - {"street"}
    is_legacy = (field_of(spec.role, columns["street"]) or ("",))[0] == "street"
    # Rural names such as CR 1550 end in no type, but have parts all the same.
    has_parts = texts(table, "street").categories.str.contains(" ").any()
    if is_whole and has_parts and not (is_legacy and spec.field_for("street")):
        return {"street": "full_name"}
    has_room = all(_has_room(spec, part, table) for part in LEGACY_PARTS)
    if spec.field_for("street") and (is_legacy or (has_room and named.get(new.name) != columns["street"])):
        return {}
    return dict(NG911_PART)


def _has_room(spec: LayerSpec, part: str, table: pd.DataFrame) -> bool:
    field, values = spec.field_for(part), texts(table, part)
    if field is None:
        return not filled(values).any()
    # A few long words are not types at all, but many show that the parts are spelled out.
    lengths = np.asarray(values.categories.str.len()).take(values.codes)
    return not field.width or bool(10 * (lengths > field.width).sum() <= filled(values).sum())


def needs_full_name(table: pd.DataFrame | None) -> bool:
    """Whether some feature has its street only in a full name or a one-line address."""
    if table is None:
        return False
    in_parts = filled(texts(table, "street")) | filled(texts(table, "st_name"))
    return bool((~in_parts & (filled(texts(table, "full_name")) | filled(texts(table, "address")))).any())
