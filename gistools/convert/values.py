"""Write each value in the standard's way, without changing its meaning."""

import re
from collections.abc import Mapping
from functools import partial

import pyarrow as pa

from fileio.field_definitions import Domain
from fileio.geodata.model import DOMAIN
from gistools.convert.domain_values import respell_domain_values
from gistools.convert.editor import ConvertEditor
from matching.core.records import flatten
from matching.core.text_arrays import choose, derive, distinct, filled, matches, spread, texts
from matching.standardize.addresses import split_address
from matching.standardize.numbers import parse_number

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
# The canonical table lacks a date's time, and has a made-up id where the layer has none.
_AS_STORED = ("id", "effective", "expire", "address")
_WHOLE = r"^\s*(-?[0-9]+)?\s*$"

_TYPED_UNIT = re.compile(r"([A-Za-z]+)[.\s#]+(\w\S*)")
_UNIT_TYPES = {
    "APARTMENT": "APT",
    "BUILDING": "BLDG",
    "FLOOR": "FL",
    "ROOM": "RM",
    "SPACE": "SPC",
    "SUITE": "STE",
    "TRAILER": "TRLR",
}


def rewrite_values(editor: ConvertEditor, domains: Mapping[str, Domain]) -> None:
    """Rewrite a layer's values. `domains` are the domains of the input, not of the standard."""
    _describe_codes(editor, domains)
    if editor.source.table is not None:
        _read_as_checked(editor)
        _split_addresses(editor)
        _split_numbers(editor)
        _split_units(editor)
        for side in "lr":
            _split_range(editor, side)
    respell_domain_values(editor)


def _describe_codes(editor: ConvertEditor, domains: Mapping[str, Domain]) -> None:
    """Replace a numeric code with its description, since the code means nothing outside its own domain."""
    for field in editor.spec.fields:
        if (
            field.kind == "text"
            and field.name in editor.source.fields
            and not field.meaning.startswith("esn")
        ):
            stored = editor.source.features.values.schema.field(editor.source.fields[field.name])
            domain = domains.get((stored.metadata or {}).get(DOMAIN, b"").decode())
            if domain and pa.types.is_integer(stored.type):
                editor.change(field, derive(partial(_described, domain), editor.text(field)), "domain")


def _described(domain: Domain, code: str) -> str:
    return domain.values.get(code, code)


def _read_as_checked(editor: ConvertEditor) -> None:
    """Use the values as `check` reads them: trimmed, and with a spreadsheet's damage undone."""
    source = editor.source
    assert source.table is not None
    trusted = ~filled(texts(source.table, "problem"))
    read = {header: name for name, header in source.columns.items() if name in source.table}
    for field in editor.spec.fields:
        name = read.get(source.fields.get(field.name, ""))
        if name and name not in _AS_STORED:
            editor.change(field, texts(source.table, name), "tidy", trusted)


def _split_addresses(editor: ConvertEditor) -> None:
    """Split one-line addresses, which are ignored in a layer with number and street fields, even blank."""
    table, spec = editor.source.table, editor.spec
    assert table is not None
    if not {"address", "full_name"} & set(table.columns):
        return
    records = flatten("points", table)
    in_parts = filled(texts(table, "street")) | filled(texts(table, "st_name"))
    whole = choose(in_parts, editor.blank, texts(records, "street"))
    # Where a standard has a legacy full name, that is the one that is read.
    parts = {"full_name": whole, "legacy_full_name": whole}
    if "address" in table:
        parts |= {meaning: texts(records, meaning) for meaning in ("number", "community")}
        parts["unit"] = derive(lambda line: split_address(line).unit, texts(table, "address"))
    for meaning, values in parts.items():
        editor.fill(spec.field_for(meaning), values, "split")


def _split_numbers(editor: ConvertEditor) -> None:
    """Split a house number such as 12A into the number 12 and the suffix A."""
    fields = [field for meaning in NUMBER_PARTS if (field := editor.spec.field_for(meaning))]
    if len(fields) < len(NUMBER_PARTS) or not (mixed := ~matches(editor.text(fields[1]), _WHOLE)).any():
        return
    codes, rows = distinct(*map(editor.text, fields))
    for field, parts in zip(fields, zip(*(_number_parts(*row) for row in rows), strict=True), strict=True):
        editor.change(field, spread(parts, codes), "split", mixed)


def _split_units(editor: ConvertEditor) -> None:
    """Split a unit such as Apt 2 into the type APT and the unit 2, if the standard has a type field."""
    unit = editor.spec.field_for("unit")
    kind = next((each for each in editor.spec.fields if each.name == "UnitType"), None)
    if not (unit and kind and kind.domain and len(editor)):
        return
    known = kind.domain.values

    def parts(text: str, given: str) -> tuple[str, str]:
        found = _TYPED_UNIT.fullmatch(text.strip())
        word = found[1].upper() if found else ""
        word = _UNIT_TYPES.get(word, word)
        return (
            (found[2], given or word)
            if found and word in known and given.upper() in ("", word)
            else (text, given)
        )

    codes, rows = distinct(editor.text(unit), editor.text(kind))
    for field, values in zip((unit, kind), zip(*(parts(*row) for row in rows), strict=True), strict=True):
        editor.change(field, spread(values, codes), "split")


def _number_parts(prefix: str, text: str, suffix: str) -> tuple[str, str, str]:
    number = parse_number(text, prefix, suffix)
    if number is None:
        return prefix, text, suffix
    return _prefix(number.prefix), str(number.number), number.suffix


def _prefix(text: str) -> str:
    return f"{text}-" if text[-1:].isdigit() else text


def _split_range(editor: ConvertEditor, side: str) -> None:
    names = (f"{name}_{side}" for name in ("number_prefix", "from", "to"))
    fields = [field for meaning in names if (field := editor.spec.field_for(meaning))]
    if len(fields) < 3 or not len(editor):
        return
    codes, rows = distinct(*map(editor.text, fields))
    *parts, suffixes = (
        spread(each, codes) for each in zip(*(_range_parts(*row) for row in rows), strict=True)
    )
    for field, values in zip(fields, parts, strict=True):
        if field is not fields[0]:
            suffixed = filled(suffixes) & ~matches(editor.text(field), "^[0-9]+$")
            message = "An address range cannot have a suffix, so only the number was used."
            editor.report(field, suffixed, "not-a-number", message, keep_input=True)
        editor.change(field, values, "range")


def _range_parts(prefix: str, start: str, end: str) -> tuple[str, str, str, str]:
    """Return the prefix, the two ends and any dropped suffixes. An empty range of -1 to -1 becomes 0 to 0."""
    if start.isdigit() and end.isdigit():
        return prefix, start, end, ""
    if all(re.fullmatch("-[0-9]+", text) for text in (start, end)):
        return prefix, "0", "0", ""
    first, last = parse_number(start, prefix), parse_number(end, prefix)
    if first is None or last is None or first.prefix != last.prefix:
        return prefix, start, end, ""
    return _prefix(first.prefix), str(first.number), str(last.number), first.suffix + last.suffix
