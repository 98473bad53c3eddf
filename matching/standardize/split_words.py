"""Splits a name into words, ignoring case, accents and punctuation."""

import re
import unicodedata
from typing import NamedTuple

APOSTROPHES = dict.fromkeys(map(ord, "'`´‘’ʻʼ\"“”"))
DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")
INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u2060\ufeff"))

WORD = re.compile(r"(-?)(&|(?:[^\s.,#()_&-]|(?<=\d)\.(?=\d))+)")
DOTTED_DIRECTION = re.compile(r"\b([NS])\.([EW])\b", re.IGNORECASE)
FRACTION = re.compile("([¼½¾⅓⅔])")


class Word(NamedTuple):
    plain: str  # upper case, with no accent or apostrophe
    written: str
    hyphenated: bool = False  # joined to the word before it


def plain(text: str) -> str:
    if text.isascii():
        return text.upper().translate(APOSTROPHES)
    letters = unicodedata.normalize("NFKD", FRACTION.sub(r" \1", text).translate(APOSTROPHES | INVISIBLE))
    kept = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return kept.upper().replace("⁄", "/").translate(DASHES)


def split_words(text: str) -> list[Word]:
    if "." in text:
        text = DOTTED_DIRECTION.sub(r"\1\2", text)
    if not text.isascii():
        text = FRACTION.sub(r" \1", text).translate(DASHES | INVISIBLE)
    words = [
        Word("AND" if written == "&" else plain(written).strip(), written, bool(hyphen))
        for hyphen, written in WORD.findall(text)
    ]
    return [word for word in words if word.plain]


def squeeze(words: list[str]) -> str:
    """Join words without spaces, except where that would merge two numbers into one."""
    joined = ""
    for word in words:
        joined += f" {word}" if joined[-1:].isdigit() and word[0].isdigit() else word
    return joined
