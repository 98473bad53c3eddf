"""Split an address written on one line into its number, street and unit."""

import re
from typing import NamedTuple

from matching.standardize.numbers import parse_number
from matching.standardize.routes import is_designator
from matching.standardize.split_words import plain
from matching.standardize.street_abbreviations import (
    BARE_UNITS,
    DIRECTIONS,
    NUMBERED_UNITS,
    THOROUGHFARES,
    TYPES,
)
from matching.standardize.street_parser import parse_street

FRACTION = re.compile(r"\d/\d")
COMMA = re.compile(r"(?<!\d),|,(?!\d{3})")  # not the one in 1,200
GRID = re.compile(r"[NSEW]\d+")


class Address(NamedTuple):
    number: str
    street: str
    unit: str
    town: str = ""


def split_address(text: str) -> Address:
    """Split an address. A unit and a town may follow the street, with the street's direction among them.

    A letter that is separate from the number stays with the street. 12 B ST and 12 E MAIN ST are far
    more common than a detached suffix, and a wrong guess could match another house.
    """
    line, *rest = [part.replace("#", " #").split() for part in COMMA.split(text)]
    length = _number_length([plain(word).strip() for word in line])
    number, words = line[:length], line[length:]
    end = next((place for place in range(1, len(words)) if _starts_unit(words, place)), len(words))
    street, unit, town = words[:end], words[end:], ""
    for part in filter(None, rest):
        if len(part) == 1 and _is_direction(part[0]) and not town:
            street += part
        elif _is_unit(part) and not town:
            unit += part
        else:
            town = town or " ".join(part)
    # In APT 2 NW the last word may be the street's direction, and then MAIN ST must not match.
    if len(unit) > 1 and _is_direction(unit[-1]) and unit[-2][-1:].isdigit():
        street.append(unit.pop())
    return Address(" ".join(number), " ".join(street), " ".join(unit), town)


def _is_direction(word: str) -> bool:
    return plain(word).replace(".", "") in DIRECTIONS


def _number_length(words: list[str]) -> int:
    if len(words) > 2 and GRID.fullmatch(words[0]) and GRID.fullmatch(words[1]):
        return 2
    number = parse_number(words[0]) if words else None
    if number is None or number.suffix in ("ST", "ND", "RD", "TH"):
        return 0
    if len(words) > 2 and FRACTION.fullmatch(words[1]):
        return 2
    # In 12 B MAIN ST the letter can only be a suffix or an initial; in 12 B N MAIN ST, only a suffix.
    detached = len(words) > 3 and len(words[1]) == 1 and words[1].isalpha() and words[1] not in DIRECTIONS
    return 2 if detached and words[2] in DIRECTIONS and TYPES.get(words[3]) not in THOROUGHFARES else 1


def _starts_unit(words: list[str], place: int) -> bool:
    if not _is_unit(words[place:]):
        return False
    if words[place].startswith("#") and _is_route_so_far(words[:place]):
        return False  # COUNTY RD #12
    word, street = plain(words[place]).rstrip("."), parse_street(" ".join(words[:place]))
    if word in TYPES or word in BARE_UNITS or word in ("PIER", "STOP"):
        # These also end real names: LAKE FRONT, SIESTA KEY.
        return street.post_type.upper() in THOROUGHFARES or bool(street.pre_type)
    return bool(street.name) and (bool(street.post_type) or street.name.upper() not in DIRECTIONS)


def _is_route_so_far(words: list[str]) -> bool:
    return parse_street(" ".join([*words, "1"])).name == "1"


def _is_unit(words: list[str]) -> bool:
    first, *rest = [plain(word).strip(".#") for word in words]
    if words[0].startswith("#"):
        return True
    if first in NUMBERED_UNITS:
        return bool(rest) and (words[1].startswith("#") or is_designator(rest[0]))
    return first in BARE_UNITS and not rest
