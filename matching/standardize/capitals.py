"""Title case for the names of streets and places."""

import re

from matching.standardize.street_abbreviations import TYPES
from matching.standardize.street_parser import capitalize

WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")
ORDINAL = re.compile(r"[0-9]+(ST|ND|RD|TH|St|Nd|Rd|Th)")
SMALL_WORDS = re.compile(
    "a|an|and|at|by|in|of|on|the|to|da|de|del|der|des|di|du|el|la|las|le|los|van|von|y|city|(north|south|east|west)bound"
)
INITIALS = re.compile(r"[^AEIOUY]+|[IVX]+|(.)\1+|..?|USA|BIA")
JOINING = ("AND", "AT", "IN", "OF", "ON", "THE", "TO")
SHORT_WORDS = {*TYPES, *JOINING, "DE", "DU", "EL", "LA", "LE", "MC", "JR", "MRS"}  # they look like initials


def is_title_case(text: str) -> bool:
    """Whether text is in title case, as McDonald, Avenue of the Saints, 1st, JFK and Highway AB all are."""
    return not any(_is_miscased(word, text == text.upper()) for word in WORD.findall(text))


def _is_miscased(word: str, shouted: bool) -> bool:
    if not word[0].isalpha():
        return bool(ORDINAL.fullmatch(word))
    if word.islower():
        return not SMALL_WORDS.fullmatch(word)
    # Among other words, a short uppercase word is treated as initials: YMCA Camp.
    is_word = not word[-1].isdigit() and not INITIALS.fullmatch(word)
    return word.isupper() and is_word and (shouted or len(word) > 4)


def are_initials(word: str) -> bool:
    return word.isalpha() and bool(INITIALS.fullmatch(word)) and word not in SHORT_WORDS


def title_case(text: str) -> str:
    """Put text in title case. Initials, and capitals that someone chose, are kept."""
    if is_title_case(text):
        return text
    shouted = text == text.upper()

    def cased(found: re.Match[str]) -> str:
        word = found[0]
        if not _is_miscased(word, shouted) and not (shouted and word in SHORT_WORDS):
            return word
        if word[0].isdigit() or (found.start() and word in JOINING):
            return word.lower()
        return word.upper() if len(word) > 2 and are_initials(word.upper()) else capitalize(word)

    titled = WORD.sub(cased, text)
    return titled if titled.lower() == text.lower() and is_title_case(titled) else text
