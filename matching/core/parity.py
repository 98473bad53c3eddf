"""The odd/even rule: which house numbers a range includes, given its ends and its parity."""

from matching.standardize.numbers import parse_number

NEITHER, EVEN, ODD, BOTH = 0, 1, 2, 3  # the lanes that a range includes, as bits


PARITIES = {
    "O": ODD,
    "ODD": ODD,
    "E": EVEN,
    "EVEN": EVEN,
    "B": BOTH,
    "BOTH": BOTH,
    "Z": NEITHER,
    "ZERO": NEITHER,
}

# A parsed number or range: prefix, suffix, lower end, upper end, lanes, and why it cannot be read.
Numbers = tuple[str, str, int, int, int, str]


def _nothing(why: str) -> Numbers:
    return "", "", 0, -1, NEITHER, why


def read_number(prefix: str, text: str, suffix: str) -> Numbers:
    number = parse_number(text, prefix, suffix)
    if number is None:
        return _nothing(f"The house number “{text}” cannot be read." if text else "There is no house number.")
    return number.prefix, number.suffix, number.number, number.number, BOTH, ""


def read_range(prefix: str, low_text: str, high_text: str, parity: str, *, is_side: bool) -> Numbers:
    low, high = parse_number(low_text, prefix), parse_number(high_text, prefix)
    if low is None or high is None:
        ends = [text for text, end in ((low_text, low), (high_text, high)) if end is None]
        if all(not text or text.startswith("-") for text in ends):
            return _nothing("" if is_side else "There is no range of house numbers.")
        return _nothing(f"The range “{low_text}” to “{high_text}” cannot be read.")
    if low.prefix != high.prefix:
        return _nothing(f"The ends of the range “{low_text}” to “{high_text}” have different prefixes.")
    lower, upper = sorted((low.number, high.number))
    if upper == 0:
        return _nothing("" if is_side else "There is no range of house numbers.")
    from_ends = (ODD if lower % 2 else EVEN) if is_side and lower % 2 == upper % 2 else BOTH
    lanes = PARITIES.get(parity.upper()) if parity else from_ends
    if lanes is None:
        return low.prefix, "", lower, upper, NEITHER, f"The odd/even value “{parity}” is not O, E or B."
    empty = not any(
        lanes & (ODD if number % 2 else EVEN) for number in (max(lower, 1), min(max(lower, 1) + 1, upper))
    )
    why = (
        f"The range {lower}–{upper} has no numbers that fit its odd/even value, {parity}."
        if empty and not is_side
        else ""
    )
    return low.prefix, "", lower, upper, lanes, why
