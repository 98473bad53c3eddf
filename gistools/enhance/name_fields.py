"""Splits a street name into the name fields that a layer has, using words that their domains allow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.field_style import FieldStyle
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import Flags, Texts, choose, constant, distinct, spread
from matching.standardize.capitals import WORD, are_initials
from matching.standardize.name_fields import lay_out, legacy_fields
from matching.standardize.street_abbreviations import (
    DIRECTION_ABBREVIATIONS,
    TRAVEL_DIRECTIONS,
    TYPE_ABBREVIATIONS,
)
from matching.standardize.street_parser import parse_street, street_key
from matching.standardize.streets import Street, spaced

NG911 = (*NG911_PARTS, "travel_dir")
ABBREVIATIONS = DIRECTION_ABBREVIATIONS | TYPE_ABBREVIATIONS

Parts = dict[str, str]  # by meaning


@dataclass(frozen=True)
class NameFields:
    """One set of name fields. A method returns no parts if the result would be read as another street."""

    order: tuple[str, ...]
    name: str
    styles: Mapping[str, FieldStyle]  # of the parts that have a field

    @classmethod
    def ng911(cls, editor: EnhanceEditor) -> "NameFields":
        return cls._of(editor, NG911, "st_name")

    @classmethod
    def legacy(cls, editor: EnhanceEditor) -> "NameFields":
        return cls._of(editor, LEGACY_PARTS, "street")

    @classmethod
    def _of(cls, editor: EnhanceEditor, order: tuple[str, ...], name: str) -> "NameFields":
        editor.need(name)
        return cls(
            order, name, {part: editor.style(editor.target(part)) for part in order if editor.target(part)}
        )

    @property
    def in_capitals(self) -> bool:
        """Whether names are uppercase. A standard that writes STREET also writes MAIN."""
        style = self.styles.get("st_post_type")
        return style is not None and style.codes.get("STREET") == "STREET"

    def parse(self, text: str, undirected: str = "") -> Parts:
        """Parse a name. `undirected` is set if a person split it with no direction: North Shore Drive."""
        street = _street(text, bool(undirected))
        if self.name == "street":
            pre_dir, name, kind, post_dir = street.legacy
            return self.fit(text, (pre_dir, "", name, kind, post_dir)) or self.split(text.upper())
        modifier, _, travel = street.post_mod.rpartition(" ")
        if "travel_dir" not in self.styles or travel.upper() not in TRAVEL_DIRECTIONS:
            modifier, travel = street.post_mod, ""
        words = (*street.parts[:-1], modifier, travel)
        return self.fit(text, [word.upper() for word in words] if self.in_capitals else words)

    def split(self, text: str) -> Parts:
        """Split a legacy name without respelling any word."""
        fields = legacy_fields(text.upper(), LEGACY_PARTS)
        words, parts = text.split(), []
        for part in LEGACY_PARTS:
            count = len(fields.get(part, "").split())
            parts.append(" ".join(words[:count]))
            del words[:count]
        return self.fit(text, parts, abbreviate=False)

    def fit(self, text: str, words: Sequence[str], *, abbreviate: bool = True) -> Parts:
        """Lay out these parts of `text` in the words that the fields allow."""
        given = dict(zip(self.order, words, strict=True))
        taken = {part: self._taken(part, word, abbreviate) for part, word in given.items()}
        refused = [part for part in self.order if not taken[part]]
        # Abbreviating the last parts can change the meaning: LOOP S is not Loop South.
        for unusable in (refused, [*refused, *self.order[self.order.index(self.name) :]]):
            layout = lay_out(given, self.name, unusable)
            parts = {part: taken[part] if word else "" for part, word in layout.items()}
            parts[self.name] = self.styles[self.name].spell(layout[self.name])
            if parts[self.name] and street_key(spaced(*parts.values())) == street_key(text) != "":
                return parts
        return {}

    def _taken(self, part: str, word: str, abbreviate: bool) -> str:
        if not word or part not in self.styles:
            return ""
        style = self.styles[part]
        ways = (word, ABBREVIATIONS.get(word.upper(), word)) if abbreviate and style.codes else (word,)
        return next((style.spell(way) for way in ways if style.takes(way)), "")

    def columns(self, make: Callable[..., Parts], where: Flags, *given: Texts) -> dict[str, Texts]:
        """Call `make` on each distinct row, and return a column for each part of the name."""
        blank = constant("", len(where))
        codes, rows = distinct(*(choose(~where, blank, column) for column in given))
        made = [make(*row) if row[0] else {} for row in rows]
        return {part: spread([each.get(part, "") for each in made], codes) for part in self.styles}


def _street(text: str, undirected: bool) -> Street:
    street = parse_street(text)
    # The parser would write JFK as Jfk.
    initials = {word for word in WORD.findall(text.upper()) if len(word) > 2 and are_initials(word)}
    name = WORD.sub(lambda word: word[0].upper() if word[0].upper() in initials else word[0], street.name)
    in_full = text.upper().startswith(f"{street.pre_dir.upper()} ")
    if undirected and street.pre_dir and in_full and not street.pre_type:
        return replace(street, pre_dir="", name=spaced(street.pre_dir, name))
    return replace(street, name=name)
