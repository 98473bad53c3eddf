"""Corrections for an ALI record or an address point that agrees with no other dataset.

These are most of the failures in a large ALI, so they are diagnosed without reading the rest of their street.
"""

from matching.core.spans import Span
from matching.suggest.corrections.correction import REZONE, Correction, changed
from matching.suggest.corrections.titles import address_rezoned
from matching.suggest.corrections.trial import is_related, reading_of
from matching.suggest.evidence.street_candidates import namesakes, odd_names
from matching.suggest.evidence.street_records import StreetRecords
from matching.suggest.evidence.zone_polygons import together
from matching.suggest.rules.address_ranges import WITHIN_REACH, wrong_number
from matching.suggest.rules.zone_confidence import (
    agreement,
    by_esn,
    by_polygons,
    may_be_misnumbered,
    neighbors_agree,
)


def lone_corrections(street: StreetRecords, address: Span, target: str) -> list[Correction]:
    if address.is_range or not street.has(target):
        return []
    key = (
        address
        if address.dataset == "points"
        else (address.prefix, address.lower, address.suffix, address.zone)
    )
    return street.once(key, lambda: _for_the_whole_address(street, address))


def _for_the_whole_address(street: StreetRecords, address: Span) -> list[Correction]:
    found = lone_correction(street, address)[0]
    if not found or found.kind != REZONE:
        return []
    if address.dataset == "ali":
        moved, phones = found.revisions[0].after[0], street.at("ali", address)
        alike = [phone for phone in phones if phone.in_zone(address) and phone.suffix == address.suffix]
        found.revisions = [changed(phone, phone.moved_to(moved)) for phone in alike]
    return [found]


def lone_correction(street: StreetRecords, address: Span) -> tuple[Correction | None, list[str]]:
    """A zone change for the address, or a suggestion to check its number, if nothing else can be wrong.

    Also returns the datasets that the address would then match.
    """
    including = {
        name: table.at(street.key, address.prefix, address.lower)
        for name, table in street.tables.items()
        if name != address.dataset
    }
    if not any(including.values()):
        unknown = address.dataset == "ali" and _only_the_number(street, address)
        return wrong_number(address) if unknown else None, []
    others = [other for spans in including.values() for other in spans if is_related(other, address)]
    if correction := _rezoned(street, address, others):
        moved = correction.revisions[0].after[0]
        return correction, [name for name, spans in including.items() if street.is_among(moved, spans, name)]
    return None, []


def _only_the_number(street: StreetRecords, phone: Span) -> bool:
    """Whether the street is known to all, no range is near the number, and no similar street has it."""
    tables, key = street.tables, street.key
    if "centerlines" not in tables or tables["centerlines"].goes_up_to(key, phone.lower - WITHIN_REACH):
        return False
    for name, table in tables.items():
        if name != "ali" and not table.has_in(key, phone.community):
            return False
    for other in namesakes(street.streets, key, phone.community):
        for name, table in street.streets.glance(other).tables.items():
            if name != "ali" and table.at(other, phone.prefix, phone.lower):
                return False
    return not odd_names(street.streets, phone.name)


def _rezoned(street: StreetRecords, address: Span, others: list[Span]) -> Correction | None:
    moved = address
    for other in others:
        if other.in_zone(address):
            return None
        moved = moved if other.in_zone(moved) else moved.moved_to(other)
    if not others or not all(map(moved.in_zone, others)):
        return None
    if address.dataset == "ali" and others[-1].dataset != "points" and may_be_misnumbered(street, address):
        return None
    reasons = []
    for part, old, new in (
        ("community", address.community, moved.community),
        ("esn", address.esn, moved.esn),
    ):
        if new != old:
            if not new or not (reason := _evidence(street, address, part, new, others)):
                return None
            reasons.append(reason)
    text = address_rezoned(street.streets, address, moved)
    return Correction(REZONE, [changed(address, moved)], tuple(reasons), text=text)


def _evidence(street: StreetRecords, address: Span, part: str, value: str, others: list[Span]) -> str:
    """Why the address should take this value, or nothing if the evidence is not enough."""
    streets, present = street.streets, getattr(address, part)
    if part == "community" and not (street.lacks("msag", address) and street.lacks("centerlines", address)):
        return ""  # its own community has the street too, so it may be the number that is wrong
    if streets.zone_map.has(part):
        reading = reading_of(street, address, part)
        if not reading.near and address.dataset == "ali":
            reading = together(reading_of(street, other, part) for other in others if other.side)
        if reading.near:
            verdict = by_polygons(streets, part, reading, {present, value}, "The address")
            return verdict.why if verdict.value == value else ""
    if part == "community" and (verdict := by_esn(street, {present, value}, others[0].esn)).value == value:
        return verdict.why
    agreeing = {other.dataset for other in others if getattr(other, part) is not None}
    if address.dataset == "points":
        enough = len(agreeing) == 3 and neighbors_agree(street, address, part, value)
    elif "msag" in streets.loaded:
        enough = "msag" in agreeing and len(agreeing) > 1
    else:
        enough = len(agreeing) == 2 and neighbors_agree(street, address, part, value)
    return agreement(streets, part, value, agreeing) if enough else ""
