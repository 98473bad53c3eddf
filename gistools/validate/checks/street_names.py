"""Checks that the several ways in which a feature gives its name agree."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CannotRun, Rule
from matching.core.columns import Texts, constant, derive, filled, join_words
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.standardize.addresses import split_address
from matching.standardize.numbers import parse_number
from matching.standardize.street_parser import street_key
from matching.standardize.streets import spaced
from matching.standardize.vocabulary import DIRECTIONS, TYPE_ABBREVIATIONS, TYPES

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
_TWINS = {
    "st_pre_dir": "pre_dir",
    "st_name": "street",
    "st_post_type": "street_type",
    "st_post_dir": "post_dir",
}
_IN_LEGACY = ("st_pre_dir", "st_pre_type", "st_pre_sep", "st_name", "st_post_type", "st_post_dir")


def spelled(layer: GisLayer, parts: Sequence[str]) -> Texts:
    """These parts, read aloud."""
    columns = [layer.text(part) for part in parts if layer.has(part)]
    return join_words(*columns) if columns else constant("", len(layer))


def _word(word: str) -> str:
    """One spelling of a type or direction. PARK and PARKS share theirs."""
    word = DIRECTIONS.get(word) or TYPES.get(word, word)
    return TYPE_ABBREVIATIONS.get(word, word)


@lru_cache(maxsize=4096)
def _words(text: str, abbreviations: bool = True) -> list[str]:
    words = text.upper().split()
    return [_word(word.rstrip(".")) for word in words] if abbreviations else words


class Whole(NamedTuple):
    """A field that repeats a number, a street or both, and what the parts of each spell."""

    meaning: str
    number: Texts | None
    street: Texts | None
    wrong: Texts  # its value, where that differs


def name_parts(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    layers = [layer for layer in gis.covered(rule) if layer.role in ("centerlines", "points")]
    loosely = rule.options["abbreviations"]
    found = [_differing(layer, whole) for layer in layers for whole in wholes(layer, loosely)]
    if not found:
        raise CannotRun("No layer with features has both a full name or address and its parts.")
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
    """Word by word, CR 12 is not County Road 12, nor ST PAUL Saint Paul."""
    return street_key(one) == street_key(other) != ""


def _squeezed(number: str) -> str:
    """12 A, 12-A and 12A are one number, but 12 1/2 is not 121/2."""
    return re.sub(r"(?<![0-9])[ -]+|[ -]+(?![0-9])", "", number.upper().replace("-", " "))


def number_differs(whole: str, parts: str) -> str:
    if not whole or _squeezed(whole) == _squeezed(parts):
        return ""
    number = parse_number(whole)  # 194-03 is stored as 194- and 3
    return "" if number and number == parse_number(parts) else whole


def _address_differs(abbreviations: bool, whole: str, number: str, street: str, unit: str) -> str:
    """A unit or a town may follow the street, but not a type or direction that the parts lack."""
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
    said = derive(
        lambda given, *words: f"{header} is “{given}”, but its parts say “{spaced(*words)}”.",
        whole.wrong[rows],
        *parts,
    )
    return Found(layer.role, rows, subjects, said)


def legacy_mismatch(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    for layer in gis.covered(rule):
        if layer.role not in ("centerlines", "points"):
            continue
        if not any(layer.has(new) and layer.has(old) for new, old in _TWINS.items()):
            yield CannotRun(f"{layer.name} does not have both legacy and NG9-1-1 street fields.")
            continue
        said = disagreements(layer)
        rows = np.flatnonzero(filled(said))
        names = (spelled(layer, parts)[rows] for parts in (NG911_PARTS, LEGACY_PARTS))
        yield Found(layer.role, rows, derive(lambda new, old: f"{new} / {old}", *names), said[rows])


def disagreements(layer: GisLayer) -> Texts:
    """How each feature's legacy fields name another street than its NG9-1-1 fields, if they do."""
    twins = {new: old for new, old in _TWINS.items() if layer.has(new) and layer.has(old)}
    labels = [(layer.label(new), layer.label(old)) for new, old in twins.items()]
    readings = (NG911_PARTS, (*NG911_PARTS, "travel_dir"), _IN_LEGACY, tuple(_TWINS))
    names = [spelled(layer, parts) for parts in (LEGACY_PARTS, *readings)]
    parts = [layer.text(part) for pair in twins.items() for part in pair]
    return derive(partial(_disagreement, labels), layer.text("street"), *names, *parts)


def _disagreement(labels: list[tuple[str, str]], legacy_name: str, legacy: str, *values: str) -> str:
    """A legacy name may hold a type or modifier that has no legacy field, or leave it out."""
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
        "A full street name, number or address differs from what its parts spell.",
        "Correct whichever is wrong, then build the full value from the parts.",
        name_parts,
        options={"abbreviations": False},
    ),
    Check(
        "legacy-mismatch",
        "The legacy street fields name a different street from the NG9-1-1 fields.",
        "Correct whichever is wrong; if the legacy fields follow the MSAG, ask for the MSAG to change.",
        legacy_mismatch,
    ),
)
