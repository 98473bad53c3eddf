"""Parse a street's name, whichever columns its words came in, into the eight NG9-1-1 parts.

Each `_take_` function removes its part from the words, and always leaves some for the name.
"""

import re
from functools import lru_cache

from matching.standardize.ordinals import VALUES, ordinal_value
from matching.standardize.routes import FIRST_WORDS, has_digit, is_designator, is_route, join_routes
from matching.standardize.split_words import Word, split_words
from matching.standardize.street_abbreviations import (
    BEFORE_SAINTS,
    DIRECTIONS,
    DOUBLE_TYPES,
    LEADING_TYPES,
    LETTERED_TYPES,
    NUMBERED_TYPES,
    POST_MODIFIERS,
    PRE_MODIFIERS,
    SEPARATED_TYPES,
    SEPARATORS,
    THOROUGHFARES,
    TRAVEL_DIRECTIONS,
    TYPE_ABBREVIATIONS,
    TYPES,
    TYPES_IN_NAMES,
)
from matching.standardize.streets import Street, StreetKey, spaced

SMALL_WORDS = ("OF", "THE", "AND", "TO", "AT", "IN", "ON")
PLAIN_NAME = re.compile(rf"(?:({'|'.join(DIRECTIONS)}) )?([A-Z]{{3,}}) ([A-Z]+)")
SPECIAL_WORDS = {*TYPES, *DIRECTIONS, *PRE_MODIFIERS, *LEADING_TYPES, *VALUES, *FIRST_WORDS}
WORD_START = re.compile(r"^(?:MC|[ODL]['’])?.", re.IGNORECASE)


@lru_cache(maxsize=1 << 17)
def street_key(text: str) -> str:
    """A key that two names share if they are the same street, or "" if there is no name."""
    return _plain_key(text.upper()) or str(parse_street(text).key)


def _plain_key(text: str) -> str:
    """The key of a simple name like N MAIN ST, or "". Most names are simple, and this is ten times faster."""
    found = PLAIN_NAME.fullmatch(text)
    if not found or found[2] in SPECIAL_WORDS or TYPES.get(found[3]) not in LETTERED_TYPES:
        return ""
    return str(StreetKey("", DIRECTIONS.get(found[1], ""), "", "", found[2], TYPES[found[3]], "", ""))


def parse_street(text: str) -> Street:
    words = _join_ordinal(join_routes(split_words(text)))
    if not words:
        return Street()
    pre_mod = _take_pre_modifier(words)
    pre_dir = _take_pre_direction(words)
    pre_type, pre_sep = _take_pre_type(words)
    # A route's number or letter is never a type or a direction.
    kept = max((place + 2 for place, word in enumerate(words) if is_route(word)), default=1)
    post_mod = _take_post_modifier(words, kept, after_route=bool(pre_type) or kept > 1)
    post_dir = DIRECTIONS[words.pop().plain] if len(words) > kept and words[-1].plain in DIRECTIONS else ""
    post_type = "" if pre_sep else _take_post_type(words, kept)
    name = _spell_name(words, after_type=bool(pre_type))
    before = (_title(pre_mod), _title(pre_dir), _title(pre_type), pre_sep.lower())
    return Street(*before, name, _title(post_type), _title(post_dir), post_mod)


def _join_ordinal(words: list[Word]) -> list[Word]:
    """Join a split ordinal: 3 RD ST is Third Street, but 21 ST CT is Twenty-first Street Court."""
    place = int(len(words) > 2 and words[0].plain in DIRECTIONS)
    number, ending, following, *_ = [word.plain for word in words[place:]] + [""] * 3
    if not number.isdecimal() or ordinal_value(number + ending) is None:
        return words
    if ending in ("ND", "TH") or TYPES.get(following) in ("STREET", "AVENUE"):
        return [*words[:place], Word(number + ending, number + ending), *words[place + 2 :]]
    return words


def _take_pre_modifier(words: list[Word]) -> str:
    if words[0].plain not in PRE_MODIFIERS or len(words) < 3:
        return ""
    rest = words[1:]
    if _take_pre_direction(rest) or is_route(rest[0]):
        return PRE_MODIFIERS[words.pop(0).plain]
    return ""


def _take_pre_direction(words: list[Word]) -> str:
    if len(words) < 2 or words[0].plain not in DIRECTIONS or _direction_is_name(words):
        return ""
    return DIRECTIONS[words.pop(0).plain]


def _direction_is_name(words: list[Word]) -> bool:
    """Whether the leading direction is the street's name, as in SOUTH ST and E ST NW."""
    first, second, *rest = [word.plain for word in words]
    street_type = TYPES.get(second)
    if is_route(words[1]) or street_type not in THOROUGHFARES:
        return False
    if street_type in NUMBERED_TYPES and rest and len(rest[0]) == 1:
        # N AVE E and North Avenue E are Avenue E; NORTH AVE E is North Avenue East.
        if rest[0] not in DIRECTIONS or len(first) <= 2 or second == street_type:
            return False
        return all(word in POST_MODIFIERS or word in TRAVEL_DIRECTIONS for word in rest[1:])
    if rest and TYPES.get(rest[0]) in DOUBLE_TYPES.get(str(street_type), ()):
        rest = rest[1:] if street_type != "LANE" else rest
    return all(word in DIRECTIONS or word in POST_MODIFIERS or word in TRAVEL_DIRECTIONS for word in rest)


def _take_pre_type(words: list[Word]) -> tuple[str, str]:
    if is_route(words[0]):
        return words.pop(0).plain, ""
    first, *rest = [word.plain for word in words]
    street_type = first if first in LEADING_TYPES else TYPES.get(first, "")
    for separator in SEPARATORS if street_type in SEPARATED_TYPES else ():
        if rest[: len(separator)] == separator and len(rest) > len(separator):
            del words[: len(separator) + 1]
            return street_type, " ".join(separator)
    if not rest:
        return "", ""
    numbered = street_type in NUMBERED_TYPES and (has_digit(rest[0]) or len(rest[0]) == 1)
    if numbered or (street_type in LEADING_TYPES and TYPES.get(rest[0]) not in THOROUGHFARES):
        del words[0]
        return street_type, ""
    return "", ""


def _take_post_modifier(words: list[Word], kept: int, *, after_route: bool) -> str:
    travel = modifier = ""
    if len(words) > kept and words[-1].plain in TRAVEL_DIRECTIONS:
        travel = TRAVEL_DIRECTIONS[words.pop().plain]
    if len(words) > kept and words[-1].plain in POST_MODIFIERS:
        before = words[-2].plain
        set_apart = len(words) > kept + 1 and (before in DIRECTIONS or TYPES.get(before) in THOROUGHFARES)
        if set_apart or (after_route and words[-1].plain not in TYPES):
            modifier = POST_MODIFIERS[words.pop().plain]
    return spaced(_title(modifier), travel.lower())


def _take_post_type(words: list[Word], kept: int) -> str:
    if len(words) <= kept or words[-1].plain not in TYPES:
        return ""
    last = words.pop().plain
    last = last if last in TYPE_ABBREVIATIONS else TYPES[last]
    if len(words) > kept and last in DOUBLE_TYPES.get(TYPES.get(words[-1].plain, ""), ()):
        return f"{TYPES[words.pop().plain]} {last}"
    return last


def _spell_name(words: list[Word], *, after_type: bool) -> str:
    name = ""
    for place, word in enumerate(words):
        designates = (is_route(words[place - 1]) if place else after_type) and is_designator(word.plain)
        text = word.written.upper() if designates and len(word.plain) <= 2 else _spell_word(words, place)
        name += text if not place else f"-{text}" if word.hyphenated else f" {text}"
    return name


def _spell_word(words: list[Word], place: int) -> str:
    word = words[place]
    if is_route(word):
        return _title(word.plain)
    if word.plain == "ST" and place + 1 < len(words) and words[place + 1].plain != "OF":
        return "Saint" if not place or words[place - 1].plain in BEFORE_SAINTS else "Street"
    full = TYPES_IN_NAMES.get(word.plain, "")
    doctor = word.plain == "DR" and place + 1 < len(words)
    if TYPE_ABBREVIATIONS.get(full) == word.plain and not doctor:
        return _title(full)
    if not word.written.isupper() and not word.written.islower():
        return word.written  # someone chose these capitals
    if has_digit(word.plain):
        return word.written.upper() if ordinal_value(word.plain) is None else word.written.lower()
    return word.written.lower() if place and word.plain in SMALL_WORDS else capitalize(word.written)


def capitalize(word: str) -> str:
    """Capitalize MCKAY as McKay and O'BRIEN as O'Brien. str.title would turn LEE'S into Lee'S."""
    return WORD_START.sub(lambda start: start[0][:-1].capitalize() + start[0][-1].upper(), word.lower())


def _title(words: str) -> str:
    if words == "SR":
        return words
    return " ".join(word.lower() if word in SMALL_WORDS else word.capitalize() for word in words.split())
