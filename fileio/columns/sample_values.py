"""Tests of what a column's values look like."""

import re
from collections.abc import Callable, Sequence

from matching.standardize.street_abbreviations import DIRECTIONS, THOROUGHFARES, TYPES

DIRECTION = re.compile("|".join(DIRECTIONS))

# Many street types can also end a name, as in CEDAR HILL. These types seldom do.
_SURE_TYPE = "|".join(spelling for spelling, word in TYPES.items() if word in THOROUGHFARES)
_PRE_TYPE = re.compile(rf"{_SURE_TYPE}|CR|SR|FM|US|RTE?|ROUTE|.* (ROAD|RD|HIGHWAY|HWY|ROUTE)")
_STATE = re.compile(
    "A[KLRSZ]|C[AOT]|D[CE]|FL|G[AU]|HI|I[ADLN]|K[SY]|LA|M[ADEINOPST]|N[CDEHJMVY]|O[HKR]|P[AR]|RI|S[CD]|T[NX]"
    "|UT|V[AIT]|W[AIVY]"
)
_TYPED_NAME = re.compile(rf".+ ({_SURE_TYPE})( ({DIRECTION.pattern}))?")


def share(values: Sequence[str], pattern: str | re.Pattern[str]) -> float:
    """The share of the nonblank values that fully match this pattern, ignoring case."""
    filled = [value.strip().upper().rstrip(".") for value in values if value.strip()]
    return sum(bool(re.fullmatch(pattern, value)) for value in filled) / max(len(filled), 1)


def distinct(values: Sequence[str]) -> set[str]:
    return {value.strip().upper() for value in values} - {""}


def typed_names(values: Sequence[str]) -> bool:
    """Whether most of these street names end in a street type."""
    return share(values, _TYPED_NAME) > 0.5


def lack_directions(names: Sequence[str], directions: Sequence[str]) -> bool:
    """Whether whole names mostly lack the directions that another column has in their rows."""
    # Samples agree row by row only as far as the shorter goes.
    lacking = [
        DIRECTIONS[direction.upper()] not in map(DIRECTIONS.get, re.findall(r"\w+", name.upper()))
        for name, direction in zip(names, directions, strict=False)
        if name and direction.upper() in DIRECTIONS
    ]
    return sum(lacking) > len(lacking) / 2


def _mostly(pattern: str | re.Pattern[str], least: float = 0.7) -> Callable[[Sequence[str]], bool]:
    return lambda values: share(values, pattern) >= least


_ADDRESS = r"[NSEW]?\d+[A-Z½]?([-./]\w+)? +\S.*"

_WITHDRAWN = r"DELETED?|INACTIVE|RETIRED|REMOVED|OBSOLETE|DISCONNECTED"

# For each field, whether a column's values could belong to it.
FITS: dict[str, Callable[[Sequence[str]], bool]] = {
    "pre_dir": _mostly(DIRECTION),
    "post_dir": _mostly(DIRECTION),
    "pre_type": _mostly(_PRE_TYPE, 0.5),
    "street_type": lambda values: share(values, "|".join(TYPES)) >= 0.5 and share(values, DIRECTION) < 0.1,
    "street": lambda values: (
        share(values, r".*[A-Z].*") > 0.5 and share(values, _ADDRESS) < 0.5 and share(values, r".{1,2}") < 0.5
    ),
    "state": _mostly(_STATE, 0.9),
    "parity": _mostly("[OEBZ]|ODD|EVEN|BOTH"),
    "number_prefix": _mostly(r"[NSEW]\d*"),
    "number_suffix": _mostly(
        r"-?[A-Z]|-?\d{1,2}[A-Z]?|\d/\d.*|[½¼¾]|0?\.5|REAR|\d+-[A-Z]{3}|\d{4}-\d\d-\d\d"
    ),
    "number": _mostly(r"[NSEW]?\d{1,6}( ?[A-Z½]| 1/2|[-.]\d+)?"),
    "address": lambda values: share(values, _ADDRESS) >= 0.5 and share(values, r"\d+ (1/2|[A-Z])") < 0.5,
    "tn": _mostly(r"\D{0,2}(\d\D{0,2}){7,12}|\d\.\d+E\+\d+"),
    "nxx": _mostly(r"\d{3}(\.0)?"),
    "line": _mostly(r"\d{1,4}(\.0)?"),
    "esn": _mostly(r"\d{1,5}(\.0)?"),
    "community": _mostly(r".*[A-Z]{2}.*"),
    "exchange": lambda values: True,
    "status": _mostly(_WITHDRAWN),
}


def _repeats(values: Sequence[str]) -> bool:
    filled = sum(map(bool, values))
    return filled > 0.9 * len(values) and len(distinct(values)) <= filled / 3


def _are_directions(values: Sequence[str]) -> bool:
    """Whether the values are directions. N means "no" if it is in every row, or if Y also occurs."""
    words = distinct(values)
    return share(values, DIRECTION) >= 0.9 and "Y" not in words and (words != {"N"} or "" in values)


# For each field, whether the values alone suggest it, whatever the header says.
BETRAYS: dict[str, Callable[[Sequence[str]], bool]] = {
    "pre_dir": _are_directions,
    "post_dir": _are_directions,
    "street_type": lambda values: share(values, _SURE_TYPE) >= 0.7 and distinct(values) != {"CT"},
    "parity": lambda values: FITS["parity"](values) and share(values, "O|ODD|EVEN") > 0,
    "number_suffix": lambda values: (
        FITS["number_suffix"](values)
        and (share(values, "1/2|½") > 0 or ("" in values and "A" in distinct(values)))
    ),
    "esn": lambda values: (
        share(values, r"(00)?\d{3}") >= 0.9 and _repeats(values) and len(distinct(values)) > 1
    ),
    "community": lambda values: share(values, r"[A-Z][A-Z .'-]{3,}") >= 0.9 and _repeats(values),
    "status": lambda values: share(values, _WITHDRAWN) > 0 and len(distinct(values)) <= 6,
}


def might_be_people(values: Sequence[str]) -> bool:
    """Whether values could be people's names: words that are not streets, codes or a few places."""
    if share(values, r"\D*[^\W\d]{3}.*") < 0.5 or typed_names(values) or share(values, _SURE_TYPE) >= 0.5:
        return False
    if share(values, f"ACTIVE|CURRENT|PENDING|{_WITHDRAWN}") == 1:
        return False
    filled = sum(map(bool, values))
    return filled < 10 or len(distinct(values)) > filled / 3 or share(values, r".+[ ,].+") > 0.8
