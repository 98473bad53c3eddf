"""Steps that split house numbers, and that put full names and addresses together."""

from functools import partial

import numpy as np
import pandas as pd

from gistools.database.standard import CannotRun
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.field_style import options_of
from gistools.enhance.steps.street_names import agree, extra_streets, streets_of
from gistools.validate.checks.street_names import NUMBER_PARTS, Whole, number_differs, wholes
from matching.core.records import number_text
from matching.core.text_arrays import (
    Flags,
    Texts,
    choose,
    derive,
    distinct,
    filled,
    first_filled,
    join_words,
    spread,
    texts,
)
from matching.standardize.addresses import split_address
from matching.standardize.numbers import parse_number
from matching.standardize.streets import spaced


def _line_number(line: str) -> str:
    return split_address(line).number


def parse_numbers(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    (header,), table, layer = editor.need("number"), editor.table, editor.layer
    own, lines = texts(table, "number"), texts(table, "address")
    whole = first_filled(derive(_line_number, lines), layer.text("full_number"))
    if (extra := database.options.extra_fields.get("points")) is not None:
        street, extra_street = streets_of(table), extra_streets(extra)
        trusted = (
            ~filled(own)
            & ~filled(whole)
            & (~filled(street) | ~filled(extra_street) | agree(street, extra_street))
        )
        lines = choose(trusted & ~filled(lines), texts(extra, "address"), lines)
        whole = choose(trusted, _extra_numbers(extra), whole)
    if editor.target("unit"):
        units = derive(lambda line: split_address(line).unit, lines)
        editor.fill({editor.target("unit"): units}, filled(units) & ~filled(layer.text("unit")))
    rows = np.flatnonzero(filled(lines) & ~filled(own) & ~filled(whole))
    message = derive("“{}” does not start with a house number.".format, lines[rows])
    editor.report(rows, header, "unreadable", message)
    source = derive(partial(_to_split, editor.overwrite), own, whole)
    _split_numbers(editor, source, texts(table, "number_prefix"), texts(table, "number_suffix"))


def _extra_numbers(extra: pd.DataFrame) -> Texts:
    lines = derive(_line_number, texts(extra, "address"))
    return choose(filled(texts(extra, "number")), number_text(extra), lines)


def _to_split(overwrite: bool, own: str, whole: str) -> str:
    """The text to split. --overwrite adds 12A in the number field, and 12A in the address beside a 12."""
    if not own or not overwrite:
        return "" if own else whole
    if not own.isdecimal():
        return own
    number = parse_number(whole)
    return whole if number and str(number.number) == own and (number.prefix or number.suffix) else ""


def _split_numbers(editor: EnhanceEditor, source: Texts, prefixes: Texts, suffixes: Texts) -> None:
    has_prefix, _, has_suffix = (bool(editor.target(part)) for part in NUMBER_PARTS)

    def split(text: str, prefix: str, suffix: str) -> tuple[str, str, str]:
        alone, number = parse_number(text), parse_number(text, prefix, suffix)
        if not alone or not number:
            return "", "", ""
        if (alone.prefix and not has_prefix) or (alone.suffix and not has_suffix):
            return prefix, text, suffix
        # The hyphen of 194-03 belongs to its prefix.
        start = alone.prefix + "-" * alone.prefix[-1:].isdigit()
        parts = (prefix or start, str(number.number), suffix or alone.suffix)
        read = parse_number(parts[1], parts[0], parts[2])
        return parts if read == number else ("", "", "")

    codes, rows = distinct(source, prefixes, suffixes)
    made = [split(*row) for row in rows]
    parts = {part: spread([each[at] for each in made], codes) for at, part in enumerate(NUMBER_PARTS)}
    at = np.flatnonzero(filled(source) & ~filled(parts["number"]))
    message = derive("“{}” cannot be read as this point's house number.".format, source[at])
    editor.report(at, editor.target("number"), "unreadable", message)
    values = {editor.target(part): column for part, column in parts.items() if editor.target(part)}
    editor.fill(values, filled(parts["number"]))


def build_full_names(_: EnhancedDatabase, editor: EnhanceEditor) -> None:
    found = [whole for whole in full_name_fields(editor) if editor.target(whole.meaning)]
    if not found:
        raise CannotRun(f"{editor.layer.name} has no field for a full street name or address.")
    for whole in found:
        blank = ~filled(editor.layer.text(whole.meaning))
        rebuild(editor, whole, blank | filled(whole.wrong), editor.overwrite)


def full_name_fields(editor: EnhanceEditor) -> list[Whole]:
    return list(wholes(editor.layer, options_of(editor.standard, "name-parts")["abbreviations"]))


def rebuild(editor: EnhanceEditor, whole: Whole, where: Flags, over: bool) -> None:
    """Write a full name, number or address from its parts, for the features that have the parts."""
    layer, pieces = editor.layer, []
    if whole.number is not None:
        where = where & filled(layer.text("number"))
        pieces.append(derive(_house_number, *(layer.text(part) for part in NUMBER_PARTS)))
    if whole.street is not None:
        is_legacy = whole.meaning.startswith("legacy") or not layer.has("st_name")
        where = where & filled(layer.text("street" if is_legacy else "st_name"))
        pieces.append(whole.street)
    if not where.any():
        return
    new = join_words(*pieces)
    if len(pieces) == 2:
        old = choose(~where, editor.blank, layer.text(whole.meaning))
        new = derive(str.__add__, new, derive(_after_street, old))
    editor.fill({layer.meanings[whole.meaning]: new}, where, over=over)


def _house_number(prefix: str, number: str, suffix: str) -> str:
    """Join the parts as 12A, because in 12 A MAIN ST the letter would be read as part of the street."""
    parts, parsed = spaced(prefix, number, suffix), parse_number(number, prefix, suffix)
    return parts if parsed is None or number_differs(str(parsed), parts) else str(parsed)


def _after_street(line: str) -> str:
    address = split_address(line)
    return f" {address.unit}" * bool(address.unit) + f", {address.town}" * bool(address.town)
