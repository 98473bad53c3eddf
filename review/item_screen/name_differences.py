"""Pick out the part of a name that differs from another."""

from difflib import SequenceMatcher
from typing import NamedTuple

from matching.standardize.street_parser import street_key

MISSPELLED = 0.65  # words at least this alike are marked letter by letter, and others whole


class Piece(NamedTuple):
    """A differing piece with no text stands where the other name has more."""

    text: str
    differs: bool = False


def marked(name: str, other: str) -> list[Piece]:
    """Two ways to write one type or direction, such as AV and Avenue, do not differ."""
    if not other or street_key(name) == street_key(other):
        return [Piece(name)]
    words, others = name.split(), other.split()
    keys, other_keys = ([street_key(f"X {word}") for word in each] for each in (words, others))
    pieces: list[Piece] = []
    for tag, start, end, other_start, other_end in SequenceMatcher(None, keys, other_keys).get_opcodes():
        ours, theirs = " ".join(words[start:end]), " ".join(others[other_start:other_end])
        pieces += [Piece(" ")] if pieces else []
        pieces += [Piece(ours)] if tag == "equal" else _letters(ours, theirs)
    return pieces


def _letters(ours: str, theirs: str) -> list[Piece]:
    matcher = SequenceMatcher(None, list(map(str.upper, ours)), list(map(str.upper, theirs)))
    if matcher.ratio() < MISSPELLED:
        return [Piece(ours, differs=True)]
    return [Piece(ours[start:end], tag != "equal") for tag, start, end, _, _ in matcher.get_opcodes()]
