"""Find route wording such as CO RD 12 among a name's words."""

import re

from matching.standardize.split_words import Word
from matching.standardize.street_abbreviations import (
    DIRECTIONS,
    NUMBERED_TYPES,
    ROUTE_WORDS,
    ROUTES,
    THOROUGHFARES,
    TYPES,
)

LEGACY_ROUTES = {route[0]: route[1] for route in ROUTES}
WORDINGS = {
    tuple(ROUTE_WORDS.get(word, word) for word in wording.split()): route[0]
    for route in ROUTES
    for wording in route
}
FIRST_WORDS = {wording[0] for wording in WORDINGS}
LONGEST = max(map(len, WORDINGS))
JOINED = re.compile(r"([A-Z]+)(\d.*)")
LETTERS = re.compile(r"[A-Z]{1,2}|([A-Z])\1\1")

# These are also ordinary words or initials, so they name a route only before a number.
NEED_NUMBER = {"I", "IH", "US", "SH", "SR", "FM", "RM", "CORD"}


def has_digit(word: str) -> bool:
    return any(letter.isdigit() for letter in word)


def is_designator(word: str) -> bool:
    """Whether a word can be a route's number or letter."""
    return has_digit(word) or (bool(LETTERS.fullmatch(word)) and TYPES.get(word) not in THOROUGHFARES)


def takes_designator(name: str) -> bool:
    """Whether a letter or two after this name would be read as a route's letters."""
    wording = tuple(ROUTE_WORDS.get(word, word) for word in name.split())
    return TYPES.get(name) in NUMBERED_TYPES or any(
        wording[start:] in WORDINGS for start in range(len(wording))
    )


def join_routes(words: list[Word]) -> list[Word]:
    """Make each route class one word, spelled in full and marked by an empty `written`."""
    rest = [part for word in words for part in _unjoin(word)]
    joined: list[Word] = []
    while rest:
        route, length = _route_at(rest, joined)
        joined += [Word(route, ""), rest[length]._replace(hyphenated=False)] if route else rest[:1]
        rest = rest[length + 1 :]
    return joined


def is_route(word: Word) -> bool:
    return not word.written


def _unjoin(word: Word) -> list[Word]:
    found = JOINED.fullmatch(word.plain)
    if found and (ROUTE_WORDS.get(found[1], found[1]),) in WORDINGS:
        return [Word(found[1], found[1]), Word(found[2], found[2])]
    return [word]


def _route_at(words: list[Word], before: list[Word]) -> tuple[str, int]:
    if ROUTE_WORDS.get(words[0].plain, words[0].plain) not in FIRST_WORDS:
        return "", 0
    for length in range(min(LONGEST, len(words) - 1), 0, -1):
        wording = tuple(ROUTE_WORDS.get(word.plain, word.plain) for word in words[:length])
        if wording in WORDINGS and _designates(wording, words[: length + 1], before):
            return WORDINGS[wording], length
    return "", 0


def _designates(wording: tuple[str, ...], words: list[Word], before: list[Word]) -> bool:
    word = words[-1].plain
    if has_digit(word):
        return True
    if "".join(wording) in NEED_NUMBER or not is_designator(word):
        return False
    if word not in DIRECTIONS:
        return True
    # In LINCOLN HWY E, FOREST RD E and COUNTY RD NW the last word is a direction.
    # So is the E of NORTHWEST HWY E: a table that abbreviates HWY would have abbreviated a pre-direction.
    if before and len(before[-1].plain) > 2 and before[-1].plain in DIRECTIONS and words[0].plain == "HWY":
        return False
    leads = all(earlier.plain in DIRECTIONS or earlier.plain == "OLD" for earlier in before)
    return leads and len(word) == 1 and wording[0] not in ("FOREST", "TOWN")
