"""Writes each failure's reason and each cause's title."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from matching.core.comparisons import DATASET_NAMES, Comparison
from matching.core.datasets import Keys
from matching.core.parity import EVEN, NEITHER, ODD
from matching.core.spans import lane_of
from matching.standardize.numbers import HouseNumber
from matching.suggest.evidence.failures import NOT_IN_A_FILE, Failure, Near

URN = "urn:emergency:uid:gis:"
NGUID, AGENCY = re.compile(rf"{URN}(.+):[^:]+"), re.compile(r"@[^@]+$")
NGUID_IN_TEXT = re.compile(rf"{URN}(\w+:[^:\s]+:[\w.-]*\w)", re.IGNORECASE)
SIDES = {"L": "left", "R": "right"}
LANES = {ODD: " odd", EVEN: " even", NEITHER: " (marked neither odd nor even)"}
# What a title says of one house number, and of several.
NUMBER_TITLES = {
    "range": ("is outside the address ranges", "are outside the address ranges"),
    "parity": ("is on the wrong odd/even side", "are on the wrong odd/even side"),
    "number": ("has no address point", "have no address point"),
    "suffix": ("has no address point with that suffix", "have no address point with the same suffix"),
    "block": ("is on the wrong block", "are on the wrong block"),
    "side": ("is on the wrong side of the road", "are on the wrong side of the road"),
}


class ComparisonContext(NamedTuple):
    """What the sentences about one comparison need to know."""

    comparison: Comparison
    zone: Keys
    withdrawn: dict[str, str]  # why the target leaves out features, by their street's key

    def zone_of(self, record: Failure | Near) -> str:
        return _zone_text(self.zone, record.community, record.esn_key)

    def in_zone(self, record: Failure | Near) -> str:
        return f" in {self.zone_of(record)}" if self.zone else ""


@lru_cache(maxsize=1 << 14)
def _zone_text(zone: Keys, community: str, esn: str) -> str:
    parts = {
        "community_key": community or "a blank community",
        "esn_key": f"ESN {esn}" if esn else "a blank ESN",
    }
    return ", ".join(parts[part] for part in zone)


def zone_difference(failure: Failure, near: Near, context: ComparisonContext) -> tuple[str, str]:
    """The parts of the zone that differ, as each of the two datasets has them."""
    community = "community_key" in context.zone and failure.community_key != near.community_key
    esn = "esn_key" in context.zone and failure.esn_key != near.esn_key
    parts = ("community_key",) * community + ("esn_key",) * esn
    return (
        _zone_text(parts, failure.community, failure.esn_key),
        _zone_text(parts, near.community, near.esn_key),
    )


@cache
def the(dataset: str) -> str:
    return f"the {DATASET_NAMES[dataset]}"


def zone_label(community: str, esn: str) -> str:
    """A zone as in "ADA, ESN 101", without any part that is blank."""
    return ", ".join(filter(None, [community, esn and f"ESN {esn}"]))


def and_list(texts: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}" if len(texts) > 1 else texts[0]


def listed_datasets(datasets: Collection[str], word: str = "and", *, capital: bool = False) -> str:
    """The datasets' names in a fixed order, so that a correction reads the same in every comparison."""
    return _listed_datasets(frozenset(datasets), word, capital)


@cache
def _listed_datasets(datasets: frozenset[str], word: str, capital: bool) -> str:
    text = and_list([the(name) for name in DATASET_NAMES if name in datasets], word)
    return f"T{text[1:]}" if capital else text


def number_of(failure: Failure) -> str:
    return str(HouseNumber(failure.prefix, failure.number, failure.suffix))


def short_id(nguid: str) -> str:
    """A sentence needs only the feature's own part of its NGUID."""
    found = NGUID.fullmatch(nguid)
    return found[1] if found else AGENCY.sub("", nguid)


def short_ids(text: str) -> str:
    """The text with each NGUID in it shortened."""
    return NGUID_IN_TEXT.sub(lambda found: short_id(URN + found[1]), text)


def point_of(near: Near) -> str:
    return str(HouseNumber(near.prefix, near.lower, near.suffix))


def range_of(near: Near) -> str:
    low, high = (
        HouseNumber(near.prefix, end, "") if near.prefix else end for end in (near.lower, near.upper)
    )
    owner = f"{SIDES[near.side]} side of {short_id(near.id)}" if near.side else f"MSAG {short_id(near.id)}"
    owner = "a new row" if near.id == NOT_IN_A_FILE else owner
    return f"{low}–{high}{LANES.get(near.lanes, '')} ({owner})"


def has_numbers(failure: Failure) -> bool:
    """Whether the nearby record has numbers that can be compared with the failing one."""
    near = failure.near
    return near is not None and near.upper >= near.lower and near.prefix == failure.prefix


def has_its_parity(failure: Failure) -> bool:
    """Whether the nearby range is on the number's odd/even side."""
    return failure.near is not None and bool(failure.near.lanes & lane_of(failure.number))


def reason(failure: Failure, context: ComparisonContext) -> str:
    street, near, target = failure.street, failure.near, the(context.comparison.target)
    if failure.outcome == "invalid":
        return failure.invalid
    if near is None and failure.street_key in context.withdrawn:
        return f"{street} is in {target} but is not counted ({context.withdrawn[failure.street_key]})."
    if near is None:
        return f"There is no street named {street} in {target}."
    number, parity = number_of(failure), "odd" if failure.number % 2 else "even"
    match failure.outcome:
        case "zone" if failure.near_includes:
            theirs, ours = context.zone_of(near), context.zone_of(failure)
            return f"In {target}, {number} {street} is in {theirs}, not {ours}."
        case "zone":
            theirs, ours = context.in_zone(near), context.in_zone(failure)
            return f"In {target}, {street} is{theirs}. No part of the street is{ours}."
        case "parity" if has_its_parity(failure):  # then the side must be marked not valid
            return (
                f"The range {range_of(near)} is marked not valid, and no address point confirms {number} "
                f"{street}."
            )
        case "parity":
            return f"{number} {street} is {parity}, but the range there is {range_of(near)}."
        case "range":
            kind = f"range with {parity} numbers" if has_its_parity(failure) else "range"
            nearest = f" The nearest {kind} is {range_of(near)}." if has_numbers(failure) else ""
            return f"No range on {street}{context.in_zone(failure)} includes {number}.{nearest}"
        case "number":
            nearest = (
                f" The closest house number with a point is {point_of(near)}." if has_numbers(failure) else ""
            )
            return f"There is no address point for {number} {street}{context.in_zone(failure)}.{nearest}"
        case "suffix":
            return f"{street} has an address point for {point_of(near)}, but none for {number}."
        case "block":
            segment = short_id(near.id)
            return (
                f"The address point for {number} {street} is next to segment {segment}, whose ranges do not "
                "include that number."
            )
        case _:
            return (
                f"The address point for {number} {street} is across the road from its range, "
                f"{range_of(near)}."
            )


def numbers_title(outcome: str, street: str, numbers: Iterable[HouseNumber]) -> str:
    """A title that lists a few house numbers, or gives the count, the lowest and the highest of many."""
    texts = [str(number) for number in sorted(set(numbers))]
    some = and_list(texts) if len(texts) <= 4 else f"{len(texts):,} house numbers ({texts[0]} to {texts[-1]})"
    return f"{street}: {some} {NUMBER_TITLES[outcome][len(texts) > 1]}"


def title(failures: list[Failure], context: ComparisonContext) -> str:
    first, target = failures[0], the(context.comparison.target)
    street = first.street
    if first.outcome == "invalid":
        return (
            f"{street}: the house number or range cannot be used"
            if first.street_key
            else "The street name is missing, or the row cannot be read"
        )
    if first.outcome == "street":
        return f"{street} is not in {target}"
    if first.outcome == "zone" and first.near:
        ours, theirs = zone_difference(first, first.near, context)
        return f"{street}: {ours} in {the(context.comparison.source)} but {theirs} in {target}"
    numbers = [HouseNumber(failure.prefix, failure.number, failure.suffix) for failure in failures]
    return numbers_title(first.outcome, street, numbers)
