"""Reads FIRST, 1ST and 1 ST as the same ordinal."""

import re

_UNITS = "FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH"
_TEENS = "TENTH ELEVENTH TWELFTH THIRTEENTH FOURTEENTH FIFTEENTH SIXTEENTH SEVENTEENTH EIGHTEENTH NINETEENTH"
_TENS = "TWENTY THIRTY FORTY FIFTY SIXTY SEVENTY EIGHTY NINETY"

SPELLED = dict(enumerate(f"{_UNITS} {_TEENS}".split(), 1))
for _tens, _word in enumerate(_TENS.split(), 2):
    SPELLED[_tens * 10] = f"{_word[:-1]}IETH"
    SPELLED |= {_tens * 10 + unit: _word + SPELLED[unit] for unit in range(1, 10)}
VALUES = {word: value for value, word in SPELLED.items()}

ORDINAL = re.compile(r"(\d{1,9})(ST|ND|RD|TH)")


def ordinal(number: int) -> str:
    ending = "TH" if 11 <= number % 100 <= 13 else {1: "ST", 2: "ND", 3: "RD"}.get(number % 10, "TH")
    return f"{number}{ending}"


def ordinal_value(word: str) -> int | None:
    """The number that an ordinal names, such as 22 for 22ND. None if it is malformed, like 22TH."""
    found = ORDINAL.fullmatch(word)
    if found and ordinal(int(found[1])).endswith(found[2]):
        return int(found[1])
    return VALUES.get(word)


def fold_ordinals(words: list[str]) -> list[str]:
    folded: list[str] = []
    rest = list(words)
    while rest:
        length = 2 if len(rest) > 1 and rest[0] in _TENS.split() and rest[0] + rest[1] in VALUES else 1
        word, rest = "".join(rest[:length]), rest[length:]
        value = ordinal_value(word)
        folded.append(word if value is None else ordinal(value))
    return folded
