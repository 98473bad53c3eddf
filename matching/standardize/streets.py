"""A street's name: its eight NG9-1-1 parts, its four legacy parts and the key that it matches by."""

from dataclasses import dataclass
from typing import NamedTuple

from matching.standardize.ordinals import fold_ordinals, ordinal
from matching.standardize.routes import LEGACY_ROUTES, takes_designator
from matching.standardize.split_words import split_words, squeeze
from matching.standardize.street_abbreviations import (
    DIRECTION_ABBREVIATIONS,
    DIRECTIONS,
    LETTERED_TYPES,
    PRE_MODIFIERS,
    THOROUGHFARES,
    TYPE_ABBREVIATIONS,
    TYPES,
    TYPES_IN_NAMES,
)

TITLES = {"DR": "DR", "STE": "SAINTE"}  # at the start of a name, DR is a doctor
# USPS abbreviates these plurals the same way as their singular.
SAME_TYPE = {"PARKS": "PARK", "PARKWAYS": "PARKWAY", "SPURS": "SPUR", "WALKS": "WALK"}


def spaced(*parts: str) -> str:
    return " ".join(filter(None, parts))


class LegacyStreet(NamedTuple):
    pre_dir: str
    name: str
    type: str
    post_dir: str

    def __str__(self) -> str:
        return spaced(*self)


class StreetKey(NamedTuple):
    """A name's parts without the differences that do not matter. Equal keys mean the same street."""

    pre_mod: str
    pre_dir: str
    pre_type: str
    pre_sep: str
    name: str
    post_type: str
    post_dir: str
    post_mod: str

    def __str__(self) -> str:
        return "|".join(self) if self.name else ""


@dataclass(frozen=True, slots=True)
class Street:
    """The eight NG9-1-1 parts, spelled out."""

    pre_mod: str = ""
    pre_dir: str = ""
    pre_type: str = ""
    pre_sep: str = ""
    name: str = ""
    post_type: str = ""
    post_dir: str = ""
    post_mod: str = ""

    @property
    def parts(self) -> tuple[str, ...]:
        before = (self.pre_mod, self.pre_dir, self.pre_type, self.pre_sep)
        return (*before, self.name, self.post_type, self.post_dir, self.post_mod)

    def __str__(self) -> str:
        return spaced(*self.parts)

    @property
    def legacy(self) -> LegacyStreet:
        """The four legacy parts. A part with no legacy field goes in the name, in reading order."""
        pre_mod, pre_dir, pre_type, pre_sep, name, types, post_dir, post_mod = (
            part.upper() for part in self.parts
        )
        if takes_designator(name) and not pre_type and types.partition(" ")[0] not in THOROUGHFARES:
            # Abbreviated, LOOP SOUTH would read as the loop lettered S.
            name, types, post_dir = spaced(name, types, post_dir), "", ""
        pre_dir, post_dir = (DIRECTION_ABBREVIATIONS.get(word, word) for word in (pre_dir, post_dir))
        *first_types, last_type = [TYPE_ABBREVIATIONS.get(word, word) for word in types.split()] or [""]
        pre_type = LEGACY_ROUTES.get(pre_type) or TYPE_ABBREVIATIONS.get(pre_type, pre_type)
        body = spaced(pre_type, pre_sep, name, *first_types)
        if pre_mod:
            pre_dir, body = "", spaced(pre_mod, pre_dir, body)
        if post_mod:
            return LegacyStreet(pre_dir, spaced(body, last_type, post_dir, post_mod), "", "")
        if last_type and types.split()[-1] not in TYPE_ABBREVIATIONS:
            return LegacyStreet(pre_dir, spaced(body, last_type), "", post_dir)
        return LegacyStreet(pre_dir, body, last_type, post_dir)

    @property
    def key(self) -> StreetKey:
        parts = [part.upper() for part in self.parts]
        parts[5] = SAME_TYPE.get(parts[5], parts[5])
        parts[4] = self._name_key(parts[5].partition(" ")[0])
        return StreetKey(*parts)

    def _name_key(self, post_type: str) -> str:
        words = [word.plain for word in split_words(self.name)]
        if self.pre_type and len(words) == 1 and len(words[0]) <= 2:
            return words[0]
        if len(words) == 1 and len(words[0]) == 1 and words[0].isalpha():
            lettered = not post_type or post_type in LETTERED_TYPES or self.pre_dir
            return words[0] if lettered else DIRECTIONS.get(words[0], words[0])
        if words and words[0].isdecimal() and len(words[0]) < 10 and not self.pre_type:
            following = TYPES.get(words[1]) if len(words) > 1 else None
            if following in THOROUGHFARES or (len(words) == 1 and post_type):
                words[0] = ordinal(int(words[0]))
        return squeeze(fold_ordinals([_spelled_out(words, place) for place in range(len(words))]))


def _spelled_out(words: list[str], place: int) -> str:
    word = words[place]
    if not place and len(words) > 1 and word in TITLES:
        return TITLES[word]
    if word not in DIRECTIONS:
        return TYPES_IN_NAMES.get(word) or PRE_MODIFIERS.get(word, word)
    neighbors = words[max(place - 1, 0) : place] + words[place + 1 : place + 2]
    # The E of J E SMITH is an initial, and the E of E ST BRIDGE is a lettered street.
    initial = any(len(other) == 1 and other.isalpha() for other in neighbors)
    lettered = place == 0 and any(TYPES.get(other) in ("STREET", "AVENUE") for other in neighbors)
    return word if len(word) == 1 and (initial or lettered) else DIRECTIONS[word]
