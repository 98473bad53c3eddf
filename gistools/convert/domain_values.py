"""Spell values as a standard's domains do."""

import re
from collections.abc import Callable, Iterable

from fileio.field_definitions import Domain
from gistools.convert.editor import ConvertEditor
from gistools.database.standard import Field
from matching.core.exclusions import NO, RETIRED
from matching.core.tables import LEGACY_PARTS
from matching.core.text_arrays import Texts, derive, filled
from matching.standardize.name_fields import lay_out
from matching.standardize.street_abbreviations import DIRECTIONS, TYPE_ABBREVIATIONS, TYPES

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


def respell_domain_values(editor: ConvertEditor) -> None:
    endings = [[editor.spec.field_for(meaning) for meaning in parts] for parts in _ENDINGS]
    for _, kind, direction in endings:
        if kind and direction:
            _split_type_from_direction(editor, kind, direction)
    for field in editor.spec.fields:
        has_codes = (field.domain and field.domain.values) or field.meaning == "street_type"
        if has_codes and filled(editor.text(field)).any():
            editor.change(field, _respelled(editor, field), "domain")
    for name, kind, _ in endings:
        if name and kind:
            _join_type_to_name(editor, name, kind)
    _join_leading_type_to_name(editor)


def _split_type_from_direction(editor: ConvertEditor, kind: Field, direction: Field) -> None:
    """Split a street type such as ST N into a type and a direction."""

    def last_word(text: str, given: str) -> str:
        words = text.upper().split()
        return (
            text.split()[1]
            if not given and len(words) == 2 and words[0] in TYPES and words[1] in DIRECTIONS
            else ""
        )

    moved = derive(last_word, editor.text(kind), editor.text(direction))
    editor.change(
        kind, derive(lambda text: "".join(text.split()[:1]), editor.text(kind)), "split", filled(moved)
    )
    editor.fill(direction, moved, "split")


def _join_type_to_name(editor: ConvertEditor, name: Field, kind: Field) -> None:
    """Move a word that is not one of the standard's street types, such as TOWERS, to the end of the name."""
    # In the standard's own field the word may be a mistake, which `validate` should still find.
    is_from_other_field = _is_from_other_field(editor, kind)
    codes = {code.upper() for code in (*kind.domain.values, *kind.domain.tolerated)} if kind.domain else set()

    def is_refused(text: str) -> bool:
        return 0 < kind.width < len(text) or bool(
            is_from_other_field and codes and text and text.upper() not in codes
        )

    _move_into_name(editor, [name, kind], name, kind, is_refused)


def _join_leading_type_to_name(editor: ConvertEditor) -> None:
    """Move a leading type that is too wide into the name. Otherwise County Road 11 would become just 11."""
    kind, separator, name = map(editor.spec.field_for, ("st_pre_type", "st_pre_sep", "st_name"))
    if kind and kind.width and name:
        fields = list(filter(None, (kind, separator, name)))
        _move_into_name(editor, fields, name, kind, lambda text: len(text) > kind.width)


def _move_into_name(
    editor: ConvertEditor, fields: list[Field], name: Field, kind: Field, is_refused: Callable[[str], bool]
) -> None:
    """Move each refused type into the name, if the name has room. `fields` are in reading order."""

    def longer_name(*words: str) -> str:
        parts = {field.name: word for field, word in zip(fields, words, strict=True)}
        if not (parts[name.name] and is_refused(parts[kind.name])):
            return ""
        whole = lay_out(parts, name.name, [kind.name])[name.name]
        return whole if len(whole) <= (name.width or len(whole)) else ""

    names = derive(longer_name, *map(editor.text, fields))
    place = "start" if kind is fields[0] else "last word"
    message = f"{kind.name} does not allow this street type, so it became the {place} of {name.name}."
    editor.report(kind, filled(names), "type-in-name", message)
    editor.change(name, names, "split", filled(names))
    for field in fields:
        if field is not name:
            editor.change(field, editor.blank, "split", filled(names))


def _is_from_other_field(editor: ConvertEditor, field: Field) -> bool:
    names = (name.lower() for name in (field.name, *field.other_names))
    return editor.source.fields.get(field.name, field.name).lower() not in names


def _respelled(editor: ConvertEditor, field: Field) -> Texts:
    """The values as the field's domain spells them: Odd is O, and ST is Street. Ambiguous ones stay."""
    domain = field.domain or _POSTAL_TYPES
    spellings = _SPELLINGS.get(field.meaning.rpartition("_")[2], {})
    is_flag = {_SAME.get(_plain(code)) for code in domain.values} == {"Y", "N"}

    # A legacy field keeps the MSAG's spelling, unless its values are moving into a field with a domain.
    is_as_msag = field.meaning in LEGACY_PARTS and not (field.domain and _is_from_other_field(editor, field))

    def meaning_of(text: str) -> str:
        word = _plain(text)
        if field.meaning == "status" and word.startswith(RETIRED):
            return "RETIRED"
        return spellings.get(word) or (_SAME.get(word, word) if is_flag or len(word) > 5 else word)

    by_case = _unambiguous((code.upper(), code) for code in domain.values)
    by_meaning = _unambiguous(
        (meaning_of(text), code)
        for code, description in domain.values.items()
        for text in (code, description)
    )

    def spelled(text: str) -> str:
        if not text or text in domain.values or text in domain.tolerated:
            return text
        if code := by_case.get(text.strip().upper()):
            return text.strip() if domain.any_case else code
        return (
            text
            if is_as_msag and len(text) <= (field.width or len(text))
            else by_meaning.get(meaning_of(text), text)
        )

    return derive(spelled, editor.text(field))


def _plain(text: str) -> str:
    return re.sub(r"^URN:NENA:|(?<=\w)[\s./_-]+", "", text.strip().upper().replace("URN:EMERGENCY:", ""))


def _unambiguous(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The pairs as a dictionary, without the keys that have two values."""
    found: dict[str, set[str]] = {}
    for key, value in pairs:
        found.setdefault(key, set()).add(value)
    return {key: values.pop() for key, values in found.items() if len(values) == 1}
