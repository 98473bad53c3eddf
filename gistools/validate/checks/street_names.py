"""Checks that a feature's full name, its name parts and its legacy street fields agree."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CannotRun, Rule
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import Texts, constant, derive, filled, join_words
from matching.standardize.addresses import split_address
from matching.standardize.numbers import parse_number
from matching.standardize.street_abbreviations import DIRECTIONS, TYPE_ABBREVIATIONS, TYPES
from matching.standardize.street_parser import street_key
from matching.standardize.streets import spaced

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
_TWINS = {
    "st_pre_dir": "pre_dir",
    "st_name": "street",
    "st_post_type": "street_type",
    "st_post_dir": "post_dir",
}
_IN_LEGACY = ("st_pre_dir", "st_pre_type", "st_pre_sep", "st_name", "st_post_type", "st_post_dir")


def spelled(layer: GisLayer, parts: Sequence[str]) -> Texts:
    """The values of these fields, joined with spaces."""
    columns = [layer.text(part) for part in parts if layer.has(part)]
    return join_words(*columns) if columns else constant("", len(layer))


def _word(word: str) -> str:
    """The abbreviation of a street type or direction. PARK and PARKS have the same abbreviation."""
    word = DIRECTIONS.get(word) or TYPES.get(word, word)
    return TYPE_ABBREVIATIONS.get(word, word)


@lru_cache(maxsize=4096)
def _words(text: str, abbreviations: bool = True) -> list[str]:
    words = text.upper().split()
    return [_word(word.rstrip(".")) for word in words] if abbreviations else words


class Whole(NamedTuple):
    """A field that contains a full number, street name or address, with the same built from its parts."""

    meaning: str
    number: Texts | None
    street: Texts | None
    wrong: Texts  # the field's value where it differs from the parts


def name_parts(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    layers = [layer for layer in gis.covered(rule) if layer.role in ("centerlines", "points")]
    loosely = rule.options["abbreviations"]
    found = [_differing(layer, whole) for layer in layers for whole in wholes(layer, loosely)]
    if not found:
        raise CannotRun("No layer with features has fields for both a full name or address and its parts.")
    yield from found


def wholes(layer: GisLayer, abbreviations: bool) -> Iterator[Whole]:
    own = (*NG911_PARTS, "travel_dir") if layer.has("st_name") else LEGACY_PARTS

    def present(new: str, legacy: str) -> Iterator[tuple[str, Texts, bool]]:
        for whole, parts in ((new, own), (legacy, LEGACY_PARTS)):
            if layer.has(whole) and (layer.has("street") or "st_name" in parts):
                # A standard forbids abbreviations only in its own NG9-1-1 fields.
                loosely = abbreviations or whole == legacy or layer.is_extra(layer.header(whole))
                yield whole, spelled(layer, parts), loosely

    for whole, street, loosely in present("full_name", "legacy_full_name"):
        yield Whole(whole, None, street, derive(partial(_name_differs, loosely), layer.text(whole), street))
    if not layer.has("number"):
        return
    number, rest = spelled(layer, NUMBER_PARTS), spelled(layer, ("unit", "building"))
    if layer.has("full_number"):
        yield Whole("full_number", number, None, derive(number_differs, layer.text("full_number"), number))
    for whole, street, loosely in present("address", "legacy_address"):
        wrong = derive(partial(_address_differs, loosely), layer.text(whole), number, street, rest)
        yield Whole(whole, number, street, wrong)


def _name_differs(abbreviations: bool, whole: str, parts: str) -> str:
    if not whole or _words(whole, abbreviations) == _words(parts, abbreviations):
        return ""
    return "" if abbreviations and _same_street(whole, parts) else whole


def _same_street(one: str, other: str) -> bool:
    """Whether two names are one street although their words differ, as CR 12 and County Road 12 are."""
    return street_key(one) == street_key(other) != ""


def _squeezed(number: str) -> str:
    """The number without separators, so that 12 A, 12-A and 12A are equal, but 12 1/2 is not 121/2."""
    return re.sub(r"(?<![0-9])[ -]+|[ -]+(?![0-9])", "", number.upper().replace("-", " "))


def number_differs(whole: str, parts: str) -> str:
    if not whole or _squeezed(whole) == _squeezed(parts):
        return ""
    number = parse_number(whole)  # 194-03 is stored as 194- and 3
    return "" if number and number == parse_number(parts) else whole


def _address_differs(abbreviations: bool, whole: str, number: str, street: str, unit: str) -> str:
    """The full address, if it differs from its parts.

    A unit or a town may follow the street, but a type or direction that the parts lack may not.
    """
    line = whole.partition(",")[0]
    if not whole or line == spaced(number, street):
        return ""
    given, words, wanted = line.split(), _words(line, abbreviations), _words(street, abbreviations)
    for start in range(min(len(words), 3) + 1):
        end = start + len(wanted)
        if words[start:end] == wanted and not number_differs(" ".join(given[:start]) or " ", number):
            after = given[end].upper() if end < len(given) else ""
            is_part = (after in DIRECTIONS or after in TYPES) and after not in ("TRLR", "TRAILER", "KEY")
            return whole * ((is_part and after not in unit.upper().split()) or not street)
    address = split_address(whole)
    same = _same_street(address.street, street) and not number_differs(address.number or " ", number)
    return "" if abbreviations and same else whole


def _differing(layer: GisLayer, whole: Whole) -> Found:
    rows, header = np.flatnonzero(filled(whole.wrong)), layer.label(whole.meaning)
    parts = [part[rows] for part in (whole.number, whole.street) if part is not None]
    subjects = derive(lambda name: f"{header} “{name}”", parts[-1])
    messages = derive(
        lambda given, *words: f"{header} is “{given}”, but its separate parts make “{spaced(*words)}”.",
        whole.wrong[rows],
        *parts,
    )
    return Found(layer.role, rows, subjects, messages)


def legacy_mismatch(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    for layer in gis.covered(rule):
        if layer.role not in ("centerlines", "points"):
            continue
        if not any(layer.has(new) and layer.has(old) for new, old in _TWINS.items()):
            yield CannotRun(f"The layer {layer.name} does not have both legacy and NG9-1-1 street fields.")
            continue
        messages = disagreements(layer)
        rows = np.flatnonzero(filled(messages))
        names = (spelled(layer, parts)[rows] for parts in (NG911_PARTS, LEGACY_PARTS))
        yield Found(layer.role, rows, derive(lambda new, old: f"{new} / {old}", *names), messages[rows])


def disagreements(layer: GisLayer) -> Texts:
    """A message for each feature whose legacy and NG9-1-1 fields name different streets, or a blank."""
    twins = {new: old for new, old in _TWINS.items() if layer.has(new) and layer.has(old)}
    labels = [(layer.label(new), layer.label(old)) for new, old in twins.items()]
    readings = (NG911_PARTS, (*NG911_PARTS, "travel_dir"), _IN_LEGACY, tuple(_TWINS))
    names = [spelled(layer, parts) for parts in (LEGACY_PARTS, *readings)]
    parts = [layer.text(part) for pair in twins.items() for part in pair]
    return derive(partial(_disagreement, labels), layer.text("street"), *names, *parts)


def _disagreement(labels: list[tuple[str, str]], legacy_name: str, legacy: str, *values: str) -> str:
    """One feature's message. A legacy name may include or omit a type or modifier with no legacy field."""
    names, pairs = values[:4], zip(labels, values[4::2], values[5::2], strict=True)
    differing = [
        f"{new_label} is “{new}”, but {old_label} is “{old}”."
        for (new_label, old_label), new, old in pairs
        if (legacy_name or old) and new.upper() != old.upper() and _words(new) != _words(old)
    ]
    if not differing or not names[0] or (legacy_name and street_key(legacy) in map(street_key, names)):
        return ""
    return " ".join(differing)


CHECKS = (
    Check(
        "name-parts",
        "Full name or address that differs from its parts",
        "Mismatch between {subject} and its parts in the layer {layer}",
        "A full street name, house number or address does not match the separate fields for its parts.",
        "Correct whichever value is wrong, and then rebuild the full value from the parts.",
        name_parts,
        options={"abbreviations": False},
    ),
    Check(
        "legacy-mismatch",
        "Different NG9-1-1 and legacy street names",
        "Different NG9-1-1 and legacy street names in the layer {layer}: {subject}",
        "The legacy street fields and the NG9-1-1 street fields name different streets.",
        "Correct whichever name is wrong. "
        "If a wrong legacy name matches the MSAG, ask the MSAG provider to change the MSAG too.",
        legacy_mismatch,
    ),
)
