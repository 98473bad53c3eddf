"""How far apart two street names are, in the ways that people get them wrong.

Distance is counted in one-letter typos. It never makes a match, only a suggestion.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from jellyfish import metaphone
from rapidfuzz.distance import OSA

from matching.standardize.ordinals import SPELLED, ordinal_value
from matching.standardize.split_words import split_words
from matching.standardize.street_abbreviations import DIRECTIONS, TYPES, TYPES_IN_NAMES
from matching.standardize.street_parser import parse_street
from matching.standardize.streets import StreetKey

PART_NAMES = {
    "pre_mod": "modifier",
    "pre_dir": "directional",
    "pre_type": "type before the name",
    "post_type": "street type",
    "post_dir": "directional",
    "post_mod": "modifier",
}
EVERYDAY_TYPES = ("STREET", "AVENUE", "ROAD", "DRIVE", "LANE", "BOULEVARD")
MISSING_PART, OTHER_PART, ABBREVIATED, SHORTENED, OTHER_WORDS = 0.8, 1.0, 0.9, 2.0, 2.5
FIELD_WIDTH = 10  # letters; no field for a street name is narrower

# These name streets all over the country, so they are unlikely to be typos for other words.
_COMMON = """
    ASH ASPEN BEECH BIRCH CEDAR CHERRY CHESTNUT CYPRESS DOGWOOD ELM FERN HICKORY HOLLY IVY LAUREL LOCUST
    MAGNOLIA MAPLE OAK OLIVE PALM PEACH PEAR PECAN PLUM POPLAR ROSE SPRUCE SYCAMORE VINE WALNUT WILLOW
    BEAR BEAVER DEER DOVE EAGLE ELK FOX HAWK LARK QUAIL ROBIN WOLF
    BROAD CANAL CHURCH CLAY COLLEGE DEPOT HIGH KING KINGS MAIN PEARL POND QUEEN ROCK SAND SCHOOL STATE STONE
    SUMMER SUNRISE SUNSET WATER WINTER WOOD
    EASTVIEW EASTWOOD FAIRVIEW HILLSIDE LAKESIDE NORTHVIEW NORTHWOOD SOUTHVIEW SOUTHWOOD WESTVIEW WESTWOOD
    WOODLAND WOODLAWN
    ADAMS ALLEN BAKER BARKER BELL BROWN CARTER CLARK COOK DAVIS FRANKLIN GRANT HALL HARRIS HARRISON JACKSON
    JEFFERSON JOHNSON JOHNSTON JONES LEE LEWIS LINCOLN MADISON MARTIN MILLER MONROE MOORE MORRIS PARKER
    SCOTT SMITH TAYLOR THOMAS WALKER WARD WASHINGTON WHITE WILLIAMS WILSON YOUNG
    ANN CAROL GEORGE HENRY JAMES JANE JEAN JOAN JOHN JUNE MARK MARY MAY PAUL WILLIAM
"""
REAL_NAMES = frozenset(_COMMON.split()) | frozenset(TYPES.values())

# These tell streets apart as digits do: HENRY II DR, LAKE TWO RD.
COUNTING_WORDS = {
    *("II", "III", "IV", "VI", "VII", "VIII", "IX"),
    *("ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE", "TEN"),
}


class Name(NamedTuple):
    key: StreetKey
    spelled: str
    stem: str  # every part but the type
    whole: str
    written: str
    words: tuple[str, ...]
    numbers: tuple[str, ...]
    all_words: tuple[str, ...]  # as they are written, with the type and the direction


class Likeness(NamedTuple):
    distance: float
    close: bool  # near enough to be trusted, given other evidence
    reason: str
    twin: bool = False  # only a type, direction or modifier differs, as it does between real streets
    short_form: bool = False  # one name may be the other, written shorter


def spelled_name(key: StreetKey) -> str:
    """The name proper, with a small ordinal in words, so that FIRTS is near 1ST."""
    return SPELLED.get(ordinal_value(key.name) or 0, key.name) if key.name[:1].isdigit() else key.name


@lru_cache(maxsize=1 << 16)
def read_name(text: str) -> Name:
    street = parse_street(text)
    key = street.key
    spelled = spelled_name(key)
    before = key.pre_mod + key.pre_dir + key.pre_type + key.pre_sep + spelled
    stem, whole = (
        (before + middle + key.post_dir + key.post_mod).replace(" ", "") for middle in ("", key.post_type)
    )
    all_words = tuple(word.plain for word in split_words(text))
    words = tuple(word.plain for word in split_words(street.name))
    lettered = key.name.isalpha() and len(key.name) <= (3 if key.pre_type else 1)
    numbers = (
        (key.name,) if lettered else tuple(number.lstrip("0") for number in re.findall(r"\d+", key.name))
    )
    numbers += tuple(word for word in words[1:] if word in COUNTING_WORDS)
    return Name(key, spelled, stem, whole, "".join(all_words), words, numbers, all_words)


@lru_cache(maxsize=1 << 16)
def likeness(given: Name, other: Name) -> Likeness | None:
    """The best explanation of how `given` could have been meant as `other`, if there is one."""
    if given.numbers and other.numbers and given.numbers != other.numbers:
        return None
    return min(_readings(given, other), key=lambda reading: reading.distance, default=None)


def _readings(given: Name, other: Name) -> Iterator[Likeness]:
    cost, differing = _differing_parts(given.key, other.key)
    a_typo = len(differing) <= 1 and _is_typo(given.key, other.key)
    if given.spelled == other.spelled:
        if given.key._replace(pre_dir=given.key.post_dir, post_dir=given.key.pre_dir) == other.key:
            yield Likeness(OTHER_PART, True, "The directional is at the other end of the name.", True)
        yield Likeness(cost, a_typo, f"The name is the same, but {' and '.join(differing)}.", True)
        return
    if given.key.post_type and other.key.post_type and _untyped(given) == _untyped(other):
        # FOURTH STREET PL is read as a name with two types, and FOURTH STREET AVE is not.
        yield Likeness(OTHER_PART, False, "The name is the same, but the street type differs.", True)
    if not (given.numbers or other.numbers):
        yield from _other_words(given, other)
    length = max(len(given.spelled), len(other.spelled))
    # A typo seldom makes another real name or changes the first sound: HILL ST is not meant as MILL ST.
    mistyped = given.spelled not in REAL_NAMES and (
        given.spelled[0] == other.spelled[0] or _sound(given.spelled) == _sound(other.spelled) or length > 7
    )
    everyday = given.key.post_type in EVERYDAY_TYPES
    for ours, theirs, extra, also, likely in (
        (given.spelled, other.spelled, cost, differing, a_typo),
        (given.whole, other.whole, 0.0, [], True),
        (given.written, other.written, 0.0, [], True),
        # The last word of one may be a type in one reading and part of the name in the other.
        (given.whole, other.stem, MISSING_PART, ["the street type is missing"], True),
        (given.stem, other.whole, OTHER_PART, ["there is an extra street type"], everyday),
    ):
        if (spelling := _spelling(ours, theirs, length)) is not None:
            typos, close, words = spelling
            words, joint = ("The name is the same", ", but ") if also and typos < 0.5 else (words, ", and ")
            if close or not also:
                yield Likeness(
                    typos + extra,
                    close and likely and (mistyped or typos < 0.5),
                    joint.join([words, *also]) + ".",
                )
    if not given.numbers and not differing and _shortened(given.words, other.words):
        yield _short_form("One name is a short form of the other.")


def _short_form(reason: str, distance: float = SHORTENED) -> Likeness:
    return Likeness(distance, False, reason, short_form=True)


def _untyped(name: Name) -> list[str]:
    return [TYPES.get(word, word).upper() for word in name.all_words[:-1]]


def _other_words(given: Name, other: Name) -> Iterator[Likeness]:
    """Names that differ in whole words. None of them is a simple typo."""
    short, full = sorted(
        (given.all_words, other.all_words), key=lambda words: (len(words), len("".join(words)))
    )
    if len(short) == len(full) and all(map(_same_word, short, full)) and set(short[:-1]) & set(full):
        yield _short_form("One name may abbreviate a word in the other.", ABBREVIATED)
    cut, whole = sorted((given.written, other.written), key=len)
    if len(cut) >= FIELD_WIDTH and whole.startswith(cut) and len(short) > 1:
        yield _short_form("One name may be the other name, cut off because its column is too narrow.")
    if set(short[:-1]) & initials(full):
        yield _short_form("One name uses the initials of the other.")
    remaining = iter(full)
    telling = [
        word
        for word in short
        if len(word) > 3 and heard(word) in map(heard, full) and word not in TYPES and word not in DIRECTIONS
    ]
    contained = telling and all(any(_same_word(word, each) for each in remaining) for word in short)
    if contained and len(short) < len(full) <= len(short) + 2:
        yield _short_form("One name has a word that the other does not have.")
    elif telling and short[0] == full[0] == telling[0] and len(full) <= len(short) + 1:
        yield Likeness(OTHER_WORDS, False, "The names begin with the same word.")


def initials(words: Sequence[str]) -> set[str]:
    """JFK for JOHN F KENNEDY ST, and MLK or MLKJ for MARTIN LUTHER KING JR BLVD."""
    return {"".join(word[0] for word in words[:count]) for count in (3, 4) if count < len(words)}


def heard(word: str) -> str:
    """A long word by its sound, so that LINSKI is LINSKEY. Too many short words sound alike."""
    return _sound(word).lower() if len(word) > 5 else word


def _same_word(one: str, other: str) -> bool:
    """PK may be PARK, PIKE or PARKWAY, and TPK may be TPKE."""
    if heard(one) == heard(other):
        return True
    spellings = ({word, TYPES.get(word, word).upper()} for word in (one, other))
    return any(
        _abbreviates(*sorted(pair, key=len)) and len(min(pair, key=len)) > 1 or pair[0] == pair[1]
        for pair in product(*spellings)
    )


def _is_typo(given: StreetKey, other: StreetKey) -> bool:
    """People drop a part, or write ST for AVE. But ELM CT and S ELM ST are seldom typos for N ELM ST."""
    # COUNTY RD 3 DR and MAPLE ST EXT are roads of their own, beside the ones that they are named for.
    droppable = ("pre_dir", "post_dir", "pre_type", "pre_sep", *(() if given.pre_type else ("post_type",)))
    return all(
        ours == theirs or (not ours and part in droppable) or (part == "post_type" and ours in EVERYDAY_TYPES)
        for part, ours, theirs in zip(StreetKey._fields, given, other, strict=True)
        if part != "name"
    )


def _sound(text: str) -> str:
    return metaphone(text) if text.isalpha() else text


def _spelling(ours: str, theirs: str, length: int) -> tuple[float, bool, str] | None:
    """The typos between two spellings, whether that is few for a name this long, and a description."""
    typos = OSA.distance(ours, theirs, score_cutoff=4)
    if not typos:
        return 0.3, True, "Only the spacing differs"
    if typos > min(length // 3, 3) + 1:
        return None
    letters = "one letter" if typos == 1 else f"{typos} letters"
    if length >= 4 and _sound(ours) == _sound(theirs):
        return typos * 0.8, typos <= 1 + (length >= 6), f"The names sound the same and differ by {letters}"
    if typos > min(length // 3, 3):
        return None
    return typos, typos <= (length >= 4) + (length >= 10), f"The spelling differs by {letters}"


def _differing_parts(given: StreetKey, other: StreetKey) -> tuple[float, list[str]]:
    cost, differing = 0.0, []
    for part, label in PART_NAMES.items():
        ours, theirs = getattr(given, part), getattr(other, part)
        if ours != theirs:
            cost += OTHER_PART if ours else MISSING_PART
            change = "differs" if ours else "is missing"
            differing.append(f"the {label} {change}" if theirs else f"there is an extra {label}")
    return (
        (cost, differing)
        if differing or given.pre_sep == other.pre_sep
        else (MISSING_PART, ["a connecting word such as OF differs"])
    )


def _shortened(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """MASS for MASSACHUSETTS, MSGR OBRIEN or OBRIEN for MONSIGNOR OBRIEN."""
    short, full = sorted((first, second), key=lambda words: len("".join(words)))
    if len(short) == len(full):
        return len("".join(short)) >= 3 and all(map(_abbreviates, short, full))
    telling = any(len(word) >= 4 and word not in TYPES_IN_NAMES for word in short)
    remaining = iter(full)
    return telling and all(word in remaining for word in short)


def _abbreviates(short: str, full: str) -> bool:
    if full.startswith(short):
        return True
    letters = iter(full)
    no_vowels = not re.search("[AEIOU]", short[1:])
    return short[0] == full[0] and no_vowels and all(letter in letters for letter in short)
