"""The ways to tell which of two ESNs or communities is right."""

from collections.abc import Collection
from typing import NamedTuple

from matching.core.comparisons import LEGACY_DATASETS
from matching.core.spans import Span
from matching.suggest.corrections.trial import is_related
from matching.suggest.evidence.failure_wording import listed_datasets
from matching.suggest.evidence.street_records import StreetRecords, Streets
from matching.suggest.evidence.zone_polygons import PolygonZone


class ZoneVerdict(NamedTuple):
    """The right community or ESN with the evidence for it, or else what evidence is missing."""

    value: str | None
    why: str
    crosses: bool = False


def agreement(streets: Streets, part: str, value: str, datasets: Collection[str]) -> str:
    return f"{listed_datasets(datasets, capital=True)} agree on {zone_words(streets, part, value)}."


def zone_words(streets: Streets, part: str, value: str) -> str:
    return f"ESN {value}" if part == "esn" else streets.spelling(streets.loaded[0], part, value)


def neighbors_agree(street: StreetRecords, record: Span, part: str, value: str) -> bool:
    """Whether the next records of its own dataset, up and down its side of the street, have the value."""
    lanes = record.lanes if record.is_range else record.only(record.lower).lanes
    row = [span for span in street.of(record.dataset) if span.ends(lanes) and is_related(span, record)]
    below = [span for span in row if span.lower < record.lower][-1:]
    above = [span for span in row if span.lower > record.lower][:1]
    return {getattr(span, part) for span in below + above} == {value}


def may_be_misnumbered(street: StreetRecords, phone: Span) -> bool:
    """Whether a telephone has no point, and its zone is right for another part of its street."""
    if street.at("points", phone) or not street.has("points") or street.includes("msag", phone):
        return False
    return any(side.in_zone(phone) for side in street.of("centerlines"))


def by_polygons(
    streets: Streets, part: str, reading: PolygonZone, claims: set[str], subject: str
) -> ZoneVerdict:
    """Decides by the zone polygons among `claims`, the values that the datasets have."""
    zones = " and ".join(zone_words(streets, part, value) for value in sorted(reading.firm or reading.near))
    possible = claims & reading.near
    if not possible or (reading.firm and not reading.firm <= claims):
        return ZoneVerdict(
            None, f"{subject} is inside the polygon for {zones}, but no dataset has that value."
        )
    value = min(possible)
    # Near a line the polygons can still rule out a zone that is drawn somewhere else.
    ruled_out = all(not claim or streets.zone_map.has(part, claim) for claim in claims)
    if len(possible) > 1 or not (reading.firm == {value} or (not reading.firm and ruled_out)):
        return ZoneVerdict(
            None, f"{subject} is too close to a boundary for the ESN polygons to show which value is correct."
        )
    if part == "community" and not any(value in _streets_by_zone(streets, name) for name in LEGACY_DATASETS):
        return ZoneVerdict(
            None, f"Neither the MSAG nor the ALI uses {zones}, so the two names may mean the same community."
        )
    if reading.firm:
        return ZoneVerdict(value, f"{subject} is inside the polygon for {zones}.")
    return ZoneVerdict(
        value,
        f"{subject} is at the edge of {zone_words(streets, part, value)}, and far from the polygon for "
        "the other value.",
    )


def _streets_by_zone(streets: Streets, dataset: str) -> dict[str, dict[str, set[str]]]:
    found = streets.prepared.datasets.get(dataset)
    return found.streets_by_zone if found else {}


def by_esn(street: StreetRecords, claims: set[str], esn: str | None) -> ZoneVerdict:
    """The one community that this ESN has on every other street, in the centerlines and in the MSAG."""
    elsewhere = [
        {
            community
            for community, esns in _streets_by_zone(street.streets, name).items()
            if community and len(on := esns.get(esn or "", ())) > (street.key in on)
        }
        for name in ("centerlines", "msag")
    ]
    if not esn or len(elsewhere[0]) != 1 or not elsewhere[0] <= claims or not elsewhere[1] <= elsewhere[0]:
        return ZoneVerdict(None, "")
    (value,) = elsewhere[0]
    return ZoneVerdict(
        value, f"ESN {esn} is in {zone_words(street.streets, 'community', value)} on every other street."
    )
