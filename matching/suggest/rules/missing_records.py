"""Corrections that add what a dataset lacks altogether. Nothing proves them, so they all need review."""

from collections.abc import Iterator

from matching.core.spans import Span
from matching.suggest.corrections.correction import (
    ADD_POINTS,
    ADD_RANGES,
    RENUMBER,
    RESTORE,
    Correction,
    added,
    changed,
    explanation,
)
from matching.suggest.evidence.failure_wording import listed_datasets, the
from matching.suggest.evidence.street_records import StreetRecords
from matching.suggest.rules.msag_rows import include_in_msag

STILL_THERE = "Someone must confirm that the street still exists."
NOT_PLACED = "Someone must confirm each address, and the GIS editor must place its point."


def additions(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    if not street.has(target) and record.street in street.streets.prepared.datasets[target].withdrawn:
        return [street.once((RESTORE, target), lambda: _restore(street, record, target))]
    if target == "points":
        return list(_points(street, record))
    if target == "centerlines" and record.dataset != "centerlines" and street.includes(target, record):
        return list(_confirming_point(street, record))
    if not street.lacks(target, record) and "centerlines" in street.streets.loaded:
        return []
    return street.once(
        (ADD_RANGES, target, record.zone, record.prefix), lambda: _street(street, record, target)
    )


def _restore(street: StreetRecords, record: Span, target: str) -> Correction:
    withdrawn = street.streets.prepared.datasets[target].withdrawn
    why = f"The street is in {the(target)} but is not counted ({withdrawn[record.street]})."
    layers = [name for name in ("centerlines", "points") if name in street.tables and target != "msag"]
    features = [span for name in layers for span in street.tables[name].left_out(street.key)]
    if not any(span.dataset == target for span in features):
        return explanation(f"Restore {record.name} in {the(target)}, if it still exists", why, who=target)
    return Correction(RESTORE, list(map(added, features)), (why,), (STILL_THERE,))


def _street(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """Adds a range for all the numbers that the other datasets have in this zone."""
    streets = street.streets
    records = [
        span
        for name in streets.loaded
        for span in street.of(name)
        if span.in_zone(record) and span.prefix == record.prefix and span.counts and not span.is_empty
    ]
    if not records or (target == "msag" and any(span.side for span in records)):
        return []
    whole = streets.tables[target].new(record)._replace(name=street.name_for(target), upper=-1)
    for span in records:
        whole = whole.reaching(span)
    having = [name for name in streets.loaded if not street.lacks(name, record)]
    concerns = [f"The street is only in {listed_datasets(having)}."]
    elsewhere = [name for name in having if not any(span.in_zone(record) for span in street.of(name))]
    revisions = [] if target == "msag" else [added(whole)]
    if "msag" in streets.loaded:
        revisions += include_in_msag(street, whole.without(()))
    if target == "centerlines":
        concerns.append("The GIS editor must draw the road and enter a range for each side.")
    who = target if len(having) > 1 else ""
    found = [Correction(ADD_RANGES, revisions, (), tuple(concerns), variant="street", who=who)]
    if having == ["ali"] and len(streets.loaded) > 2 and not street.has(target):
        why = "No other dataset has this street, so the name may be wrong."
        found.insert(0, explanation(f"Check the street name {record.name} in the ALI", why))
    elif "points" in elsewhere:
        why = (
            "The address points have a different ESN for this street, and a new range needs the correct ESN."
        )
        found.insert(0, explanation(f"Confirm the ESN of {record.name} first, then add the street", why))
    return found


def _points(street: StreetRecords, phone: Span) -> Iterator[Correction]:
    points = [point for point in street.at("points", phone) if point.in_community(phone)]
    if any(point.suffix == phone.suffix for point in points):
        return  # it is there under another ESN, and a second one would hide that
    ranged = [name for name in ("centerlines", "msag") if name in street.streets.loaded]
    known = [name for name in ranged if street.includes(name, phone)]
    if known or not ranged:
        new = street.streets.tables["points"].new(phone)._replace(name=street.name_for("points"))
        reasons = (f"The house numbers are within the ranges in {listed_datasets(known)}.",) if known else ()
        yield Correction(
            ADD_POINTS, [added(new)], reasons, (NOT_PLACED,), tuple(known), "points" * bool(known)
        )
    # Of several points at one number, the one with no suffix is the likeliest to be meant.
    for point in sorted((point for point in points if point.in_zone(phone)), key=lambda p: p.suffix)[:1]:
        phones = [
            each for each in street.at("ali", phone) if (each.zone, each.suffix) == (phone.zone, phone.suffix)
        ]
        revisions = [changed(each, each._replace(suffix=point.suffix)) for each in phones]
        concern = (
            "An address point has this house number with a different suffix or no suffix, but that point "
            "may be a different entrance or building."
        )
        yield Correction(
            RENUMBER, revisions, (), (concern,), point.suffix, values={"number_suffix": point.suffix}
        )


def _confirming_point(street: StreetRecords, record: Span) -> Iterator[Correction]:
    """A side that is marked not valid includes only the numbers that have a point."""
    if record.dataset == "ali" and "points" in street.streets.loaded:
        for correction in _points(street, record):
            correction.reasons = (
                "The centerline side is marked not valid, so each house number on it needs an address point.",
            )
            yield correction
