"""Spell values as a standard's domains do."""

import re
from collections.abc import Iterable

from fileio.schema import Domain
from gistools.convert.editor import Draft
from gistools.database.standard import Field
from matching.core.columns import Texts, derive, filled
from matching.core.exclusions import NO, RETIRED
from matching.core.tables import LEGACY_PARTS
from matching.standardize.streets import spaced
from matching.standardize.vocabulary import DIRECTIONS, TYPE_ABBREVIATIONS, TYPES

_SPELLINGS = {"dir": DIRECTIONS, "type": TYPES}
_SAME = {
    **dict.fromkeys(("Y", "YES", "T", "TRUE", "1"), "Y"),
    **dict.fromkeys(NO, "N"),
    "WALKWAYPEDESTRIANTRAIL": "WALKWAY",
    "BIKEPATHORTRAIL": "TRAIL",
    "SERVICEDRIVE": "SERVICE",
}
# For a legacy type that has no domain.
_POSTAL_TYPES = Domain("", {code: code for code in TYPE_ABBREVIATIONS.values()}, any_case=True)
_ENDINGS = (("street", "street_type", "post_dir"), ("st_name", "st_post_type", "st_post_dir"))


def respell(draft: Draft) -> None:
    endings = [[draft.spec.field_for(meaning) for meaning in parts] for parts in _ENDINGS]
    for _, kind, direction in endings:
        if kind and direction:
            _part_type_from_direction(draft, kind, direction)
    for field in draft.spec.fields:
        has_codes = (field.domain and field.domain.values) or field.meaning == "street_type"
        if has_codes and filled(draft.text(field)).any():
            draft.change(field, _respelled(draft, field), "domain")
    for name, kind, _ in endings:
        if name and kind:
            _join_type_to_name(draft, name, kind)
    _join_leading_type_to_name(draft)


def _part_type_from_direction(draft: Draft, kind: Field, direction: Field) -> None:
    """ST N is two parts."""

    def last_word(text: str, given: str) -> str:
        words = text.upper().split()
        return (
            text.split()[1]
            if not given and len(words) == 2 and words[0] in TYPES and words[1] in DIRECTIONS
            else ""
        )

    moved = derive(last_word, draft.text(kind), draft.text(direction))
    draft.change(
        kind, derive(lambda text: "".join(text.split()[:1]), draft.text(kind)), "split", filled(moved)
    )
    draft.fill(direction, moved, "split")


def _join_type_to_name(draft: Draft, name: Field, kind: Field) -> None:
    """A word that the standard does not have as a type, such as TOWERS, ends the name."""
    # In the standard's own field it may be a slip, which `validate` should go on finding.
    is_foreign = _is_foreign(draft, kind)
    codes = {code.upper() for code in (*kind.domain.values, *kind.domain.tolerated)} if kind.domain else set()

    def joined(street: str, text: str) -> str:
        is_misfit = 0 < kind.width < len(text) or (
            is_foreign and codes and text and text.upper() not in codes
        )
        whole = spaced(street, text)
        return whole if is_misfit and street and len(whole) <= (name.width or len(whole)) else ""

    wholes = derive(joined, draft.text(name), draft.text(kind))
    said = f"{kind.name} does not allow this type, so it became the last word of {name.name}."
    draft.report(kind, filled(wholes), "type-in-name", said)
    draft.change(name, wholes, "split", filled(wholes))
    draft.change(kind, draft.blank, "split", filled(wholes))


def _join_leading_type_to_name(draft: Draft) -> None:
    """Left blank for its width, County Road would leave a street named 11."""
    kind, separator, name = map(draft.spec.field_for, ("st_pre_type", "st_pre_sep", "st_name"))
    if not (kind and kind.width and name):
        return
    width, most = kind.width, name.width

    def joined(text: str, between: str, street: str) -> str:
        whole = spaced(text, between, street)
        return whole if len(text) > width and street and len(whole) <= (most or len(whole)) else ""

    wholes = derive(joined, *map(draft.text, (kind, separator, name)))
    said = f"{kind.name} does not allow this type, so it became the start of {name.name}."
    draft.report(kind, filled(wholes), "type-in-name", said)
    draft.change(name, wholes, "split", filled(wholes))
    for field in filter(None, (kind, separator)):
        draft.change(field, draft.blank, "split", filled(wholes))


def _is_foreign(draft: Draft, field: Field) -> bool:
    names = (name.lower() for name in (field.name, *field.other_names))
    return draft.source.fields.get(field.name, field.name).lower() not in names


def _respelled(draft: Draft, field: Field) -> Texts:
    """As the field's domain spells them: Odd is O, and ST is Street. One that is in doubt stays."""
    domain = field.domain or _POSTAL_TYPES
    spellings = _SPELLINGS.get(field.meaning.rpartition("_")[2], {})
    is_flag = {_SAME.get(_plain(code)) for code in domain.values} == {"Y", "N"}

    # A legacy field keeps the MSAG's own spelling, unless it is new to a domain.
    is_as_msag = field.meaning in LEGACY_PARTS and not (field.domain and _is_foreign(draft, field))

    def sense(text: str) -> str:
        word = _plain(text)
        if field.meaning == "status" and word.startswith(RETIRED):
            return "RETIRED"
        return spellings.get(word) or (_SAME.get(word, word) if is_flag or len(word) > 5 else word)

    by_case = _sole((code.upper(), code) for code in domain.values)
    by_sense = _sole((sense(text), code) for code, said in domain.values.items() for text in (code, said))

    def spelled(text: str) -> str:
        if not text or text in domain.values or text in domain.tolerated:
            return text
        if code := by_case.get(text.strip().upper()):
            return text.strip() if domain.any_case else code
        return (
            text
            if is_as_msag and len(text) <= (field.width or len(text))
            else by_sense.get(sense(text), text)
        )

    return derive(spelled, draft.text(field))


def _plain(text: str) -> str:
    return re.sub(r"^URN:NENA:|(?<=\w)[\s./_-]+", "", text.strip().upper().replace("URN:EMERGENCY:", ""))


def _sole(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Without the keys that have two values."""
    found: dict[str, set[str]] = {}
    for key, value in pairs:
        found.setdefault(key, set()).add(value)
    return {key: values.pop() for key, values in found.items() if len(values) == 1}
