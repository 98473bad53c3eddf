"""Decide which of a layer's fields fills each of the standard's, and what to call the remaining fields."""

from collections.abc import Mapping as Table
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fileio.columns.mapping_file import Mapping, find_column, nearest, split_list
from fileio.columns.synonyms import GIS_DATASETS, field_of, key, usual_meanings
from fileio.errors import BadMapping
from fileio.geodata.model import Features
from fileio.raw_table import RawTable
from gistools.convert.addresses import USUAL_NAMES, WHOLES, name_moves, needs_full_name, read_addresses
from gistools.convert.equivalent_fields import headers_by_topic, topic_named, topic_of, unsided
from gistools.convert.source import SourceLayer
from gistools.database.field_types import arrow_field, as_text, fit
from gistools.database.layer_roles import standard_headers
from gistools.database.standard import Field, LayerSpec
from matching.core.messages import Notice
from matching.core.tables import FIELDS, LEGACY_PARTS

_ALSO_ELSEWHERE = ("community", "esn", "unit", "id")  # a CITY is the MSAG community and the municipality


def mapped_fields(
    spec: LayerSpec, lines: Table[str, str], headers: Sequence[str], place: str
) -> dict[str, str]:
    """The user's field that the mapping names for each standard field, or "" where it says "none"."""
    names = {key(name): each.name for each in spec.fields for name in (topic_of(each), *each.other_names)}
    names |= {key(each.name): each.name for each in spec.fields}
    mapped = {}
    for word, wanted in lines.items():
        name = names.get(key(word)) or names.get(key(topic_named(word, spec.role)))
        if not key(word) or not name:
            choices = nearest(word, [each.name for each in spec.fields]) * bool(spec.fields)
            raise BadMapping(
                f'The mapping names "{word}" under [{spec.role}.fields], but the layer {spec.name} in the '
                "standard has no such field. Put the standard's field before the = sign, and your field "
                f"after it. {choices}".strip()
            )
        mapped[name] = mapped_header(wanted, headers, place, spec.role)
    return mapped


def mapped_header(wanted: str, headers: Sequence[str], place: str, role: str) -> str:
    if (header := find_column(wanted, headers)) or wanted.lower() == "none":
        return header or ""
    raise BadMapping(
        f'{place} has no field "{wanted}", which the mapping names under [{role}.fields]. '
        f"{nearest(wanted, headers)}"
    )


def pair(
    raw: RawTable, features: Features, spec: LayerSpec, mapping: Mapping, *, cut: bool
) -> tuple[SourceLayer, list[Notice]]:
    """Pair a layer's fields with the standard's, and return notices too. `features` uses `raw`'s headers."""
    headers = features.values.column_names
    mapped = mapped_fields(spec, mapping.fields.get(spec.role, {}), headers, raw.place)
    ignored = {find_column(each, headers) for each in split_list(mapping.section(spec.role).ignore, headers)}
    usable = [header for header in headers if header not in ignored]
    named, topics = standard_headers(spec, usable, cut=cut), headers_by_topic(spec, usable, cut=cut)
    is_addressed = spec.role in GIS_DATASETS and bool(spec.fields)
    columns, table, notices = (
        read_addresses(raw, spec, mapping, named, mapped) if is_addressed else ({}, None, [])
    )
    if not {each.name for each in spec.fields if each.meaning in LEGACY_PARTS} & set(mapped):
        moves = name_moves(spec, columns, table, named)
        columns = {moves.get(name, name): header for name, header in columns.items()}
        table = None if table is None else table.rename(columns=moves)
    if _is_legacy_full_name(spec, columns, table, topics) and "full_name" not in _meanings(spec, mapped):
        columns = {name.replace("full_name", "legacy_full_name"): header for name, header in columns.items()}
    if needs_full_name(table) and not spec.field_for("full_name"):
        name = columns["full_name"] if _is_found(spec, columns, "full_name") else USUAL_NAMES["full_name"]
        spec = replace(spec, fields=(*spec.fields, Field(name, "text", meaning="full_name")))

    checked = set(FIELDS[spec.role]) - set(WHOLES) if is_addressed else set()
    used = {header for name, header in columns.items() if unsided(name) not in _ALSO_ELSEWHERE}
    used |= {header for name, header in mapped.items() if name != _id_name(spec)}
    fields = {}
    for each in spec.fields:
        topic = topic_of(each)
        if each.meaning in columns and each.meaning != "id":
            fields[each.name] = columns[each.meaning]
        elif each.meaning not in checked:
            own = [named[each.name]] if each.name in named else []
            ranks = (own, topics.get(topic, ()), topics.get(unsided(topic), ()))
            free = ([header for header in rank if header not in used] for rank in ranks)
            fields[each.name] = _likeliest(next(filter(None, free), []), each, features)
    if not is_addressed:
        columns = {topic: topics[topic][0] for topic in ("submit", "esn") if topic in topics}
        columns |= {"updated": _likeliest(topics.get("updated", []), Field("", "date"), features)}
    fields, local_id = _with_ids(spec, fields, mapped, columns, usable)
    renamed = _renamed(spec, fields, columns, headers, ignored, table) if is_addressed else {}
    return SourceLayer(spec, features, fields, local_id, renamed, table, columns), notices


def _meanings(spec: LayerSpec, mapped: Table[str, str]) -> set[str]:
    return {each.meaning for each in spec.fields if each.name in mapped}


def _likeliest(headers: Sequence[str], field: Field, features: Features) -> str:
    """The header with the most values that fit in the field."""
    if len(set(headers)) < 2:
        return next(iter(headers), "")
    return min(
        headers, key=lambda at: fit(as_text(features.values[at]), arrow_field(field)).values.null_count
    )


def _is_legacy_full_name(
    spec: LayerSpec, columns: Table[str, str], table: pd.DataFrame | None, topics: Table[str, list[str]]
) -> bool:
    """Whether the full name is a legacy one: it is named so, or it only repeats the legacy parts."""
    if "full_name" not in columns:
        return False
    has_place = bool(spec.field_for("legacy_full_name"))
    if columns["full_name"] in topics.get("legacy_full_name", ()):
        return has_place or not needs_full_name(table)
    return has_place and "st_name" not in columns and not needs_full_name(table)


def _id_name(spec: LayerSpec) -> str:
    return next((each.name for each in spec.fields if each.meaning == "id"), "")


def _with_ids(
    spec: LayerSpec,
    fields: Table[str, str],
    mapped: Table[str, str],
    columns: Table[str, str],
    headers: list[str],
) -> tuple[dict[str, str], str]:
    """The paired fields and the local ID field. An ID field that the user maps fills only blank NGUIDs."""
    name, pairs = _id_name(spec), {**fields, **mapped}
    if name:
        free = [header for header in headers if header not in pairs.values()]
        pairs[name] = fields.get(name) or (
            usual_meanings(free).get("id", "") if spec.shape == "polygon" else ""
        )
    ranked = sorted(
        (found[1], at) for at in headers if (found := field_of("points", at)) and found[0] == "id"
    )
    local = mapped.get(
        name, columns.get("id", ranked[0][1] if ranked and spec.role not in GIS_DATASETS else "")
    )
    if local in pairs.values() and name not in mapped:
        local = ""  # it is the NGUID itself, or another layer's
    return {field: header for field, header in pairs.items() if header}, local if name else ""


def _is_found(spec: LayerSpec, columns: Table[str, str], meaning: str) -> bool:
    """Whether `check` would detect this field's meaning without a mapping."""
    found = field_of(spec.role, columns.get(meaning, ""))
    return found is not None and found[0] == meaning


def _renamed(
    spec: LayerSpec,
    fields: Table[str, str],
    columns: Table[str, str],
    headers: Sequence[str],
    ignored: set[str | None],
    table: pd.DataFrame | None,
) -> dict[str, str]:
    """New names that let `check` read the result like the input, with no mapping. "" sets a field aside."""
    renamed = {}
    own = {found[0]: found[1] for each in spec.fields if (found := field_of(spec.role, each.name))}
    read = {header: meaning for meaning, header in columns.items() if meaning in FIELDS[spec.role]}
    for header in (header for header in headers if header not in fields.values()):
        meaning, (read_as, rank) = read.get(header, ""), field_of(spec.role, header) or ("", 0)
        is_redundant = meaning == "full_name" and not needs_full_name(table)
        if meaning not in ("", "id") and not is_redundant and not spec.field_for(meaning):
            renamed[header] = header if read_as == meaning else USUAL_NAMES.get(meaning, meaning)
        elif read_as in FIELDS[spec.role] and read_as != "id":
            is_rival = rank <= own.get(read_as, -1) and read_as not in WHOLES
            is_new = read_as not in own and read_as not in columns and read_as not in WHOLES
            if is_rival or is_new or (header in ignored and read_as not in own):
                renamed[header] = ""
    return renamed
