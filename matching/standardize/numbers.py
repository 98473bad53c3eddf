"""House numbers: a prefix, an integer and a suffix."""

import re
from functools import lru_cache
from typing import NamedTuple

from matching.standardize.split_words import plain
from matching.standardize.street_abbreviations import NUMBERED_UNITS
from matching.standardize.streets import spaced

LARGEST = 999_999_999
NOT_PREFIXES = {*NUMBERED_UNITS, "BOX", "PO", "POB", "RR", "RT", "RTE", "HC", "MM", "MP"}
DECIMALS = {"5": "1/2", "25": "1/4", "75": "3/4"}

NUMBER = re.compile(
    r"""
    (?P<prefix> [NSEW]\s?\d+[\s-]*[NSEW]    # a Wisconsin grid: W148 N9748
              | \d+\s?[NSEW]{1,2}           # an Illinois one: 3N105
              | \d+\s?-                     # Queens and Hawaii: 85-080
              | [A-Z]{1,3}
    )??[\s-]*?
    (?P<number>\d+)
    (?: \.(?P<decimal>\d*) | [\s-]+(?P<fraction>\d/\d) )?
    (?: [\s-]* (?P<letters>[A-Z]{1,5}) )?
    """,
    re.VERBOSE | re.ASCII,
)
THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+(\.0*)?")
DECIMAL_SUFFIX = re.compile(r"0?\.(\d+)")
PUNCTUATION = re.compile(r"[\s.,#-]")


class HouseNumber(NamedTuple):
    prefix: str
    number: int
    suffix: str

    def __str__(self) -> str:
        if not (self.prefix or self.suffix):
            return str(self.number)
        # Hyphenated numbers are the only ones whose prefix ends in a digit.
        start = f"{self.prefix}-" if self.prefix[-1:].isdigit() else self.prefix
        if self.suffix.isalpha():
            return f"{start}{self.number}{self.suffix}"
        return spaced(f"{start}{self.number}", self.suffix)


@lru_cache(maxsize=1 << 15)
def parse_number(text: str, prefix: str = "", suffix: str = "") -> HouseNumber | None:
    """Read a number, with its prefix and suffix where they have columns. None if it is unreadable."""
    text = plain(text).strip().removeprefix("#")
    found = NUMBER.fullmatch(text.replace(",", "") if THOUSANDS.fullmatch(text) else text)
    if not found or text.startswith("-") or len(found["number"]) > 20 or int(found["number"]) > LARGEST:
        return None
    if found["prefix"] in NOT_PREFIXES:
        return None
    decimal = (found["decimal"] or "").rstrip("0")
    if decimal and decimal not in DECIMALS:
        return None
    own_suffix = (found["fraction"] or DECIMALS.get(decimal, "")) + (found["letters"] or "")
    return HouseNumber(
        _once(prefix_key(prefix), prefix_key(found["prefix"] or "")),
        int(found["number"]),
        _once(own_suffix, _suffix_key(suffix)),
    )


def joined_number(prefix: str, number: str) -> str:
    """A prefix and its number as one text, or "" where that would be read as another number."""
    if not prefix:
        return number
    whole = f"{prefix}-{number}" if prefix[-1].isdigit() else prefix + number
    return whole if parse_number(whole) == parse_number(number, prefix) else ""


def prefix_key(text: str) -> str:
    return PUNCTUATION.sub("", plain(text))


def _suffix_key(text: str) -> str:
    decimal = DECIMAL_SUFFIX.fullmatch(text.strip())
    if decimal:
        return DECIMALS.get(decimal[1].rstrip("0"), decimal[0])
    return PUNCTUATION.sub("", plain(text))


def _once(first: str, second: str) -> str:
    """Join two parts. A part that is written both in the number and in its own column counts once."""
    return first if first == second else first + second
