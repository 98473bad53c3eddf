"""Looks up an address, a street or a telephone number in a run's datasets and results."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from rest_framework import serializers

from matching.core.comparisons import COMPARISONS
from matching.core.datasets import Prepared
from matching.core.records import number_text
from matching.core.text_arrays import Ints, listed, texts
from matching.lookup import LookupPanel, evidence, match_addresses, similar_streets
from matching.standardize.addresses import split_address
from matching.standardize.street_parser import street_key
from matching.standardize.zones import community_key, esn_key
from sync.models import Run
from sync.runs import stored_results
from sync.runs.filtered_results import rows_at
from sync.runs.result_filters import RunChoice

TELEPHONE = re.compile(
    r"(?:tel:)?([\d\s()./+\-\u2010-\u2015]+)(?:(?:x|ext\.?)\s*\d+)?", re.IGNORECASE | re.ASCII
)
MOST_TELEPHONES, MOST_VERDICTS = 20, 3
VERDICT_COLUMNS = ("outcome", "level", "reason", "suggestion", "cause")


class LookupQuery(RunChoice):
    q = serializers.CharField(
        max_length=200, help_text="An address, a street, or a telephone number's ten digits or last seven."
    )
    community = serializers.CharField(required=False, max_length=100, help_text="The expected community.")
    esn = serializers.CharField(required=False, max_length=100, help_text="The expected ESN.")


@dataclass(frozen=True)
class LookupPlace:
    number: str = ""
    street: str = ""
    community: str = ""
    esn: str = ""
    tn: str = ""


@dataclass(frozen=True)
class LookupVerdict:
    comparison: str
    records: int  # how many have this result; 0 if the address is not in the ALI and was compared as typed
    outcome: str
    level: str
    reason: str
    suggestion: str
    cause: str = ""
    left_out: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return COMPARISONS[self.comparison].title


@dataclass(frozen=True)
class LookupAnswer:
    run: int | None
    kind: str  # address, street or telephone
    place: LookupPlace  # only its `tn`, for a number that the ALI lacks
    other_telephones: list[LookupPlace] = field(default_factory=list)  # more records that have the digits
    did_you_mean: list[str] = field(default_factory=list)
    verdicts: list[LookupVerdict] = field(default_factory=list)
    more_verdicts: int = 0
    panels: list[LookupPanel] = field(default_factory=list)


def look_up(run: Run, q: str, community: str = "", esn: str = "") -> LookupAnswer:
    prepared = stored_results.prepared(run)
    if digits := _telephone_digits(q):
        positions, places = _telephones(prepared, digits)
        if not places:
            return LookupAnswer(run.number, "telephone", LookupPlace(tn=digits))
        answer = LookupAnswer(run.number, "telephone", places[0], places[1:])
        return _answered(run, prepared, answer, {"ali": positions[:1]})
    place = _read_place(prepared, q)
    place = replace(place, community=community or place.community, esn=esn)
    return _answered(
        run, prepared, LookupAnswer(run.number, "address" if place.number else "street", place), {}
    )


def _telephone_digits(text: str) -> str:
    """The ten digits or last seven digits of a telephone number, or "" if the text is not one."""
    found = TELEPHONE.fullmatch(" ".join(text.split()))
    digits = re.sub(r"\D", "", found[1]) if found else ""
    digits = digits.removeprefix("1") if len(digits) == 11 else digits
    return digits if len(digits) in (7, 10) else ""


def _telephones(prepared: Prepared, digits: str) -> tuple[Ints, list[LookupPlace]]:
    ali = prepared.datasets.get("ali")
    if ali is None or "tn" not in ali.records:
        return np.empty(0, np.int64), []
    numbers = pa.array(ali.records["tn"]).cast(pa.large_string())
    positions = np.flatnonzero(pc.ends_with(numbers, digits))[:MOST_TELEPHONES]
    rows = ali.records.take(positions)
    columns = (number_text(rows), *(texts(rows, name) for name in ("street", "community", "esn", "tn")))
    return positions, list(map(LookupPlace, *map(listed, columns)))


def _read_place(prepared: Prepared, text: str) -> LookupPlace:
    """The first reading whose street is in a dataset. 5 MILE RD may be a street, or a house on Mile Road."""
    readings = list(_readings(prepared, text))
    datasets = prepared.datasets.values()
    known = (
        place for place in readings if any(street_key(place.street) in each.streets for each in datasets)
    )
    return next(known, readings[0])


def _readings(prepared: Prepared, text: str) -> Iterator[LookupPlace]:
    # The datasets share their categories, so any one lists every community.
    communities = set(texts(next(iter(prepared.datasets.values())).records, "community_key").categories)

    def town_in(rest: str) -> str:
        starts = (part.split()[:end] for part in rest.split(",") for end in range(len(part.split()), 0, -1))
        return next((name for name in map(" ".join, starts) if community_key(name) in communities - {""}), "")

    line, _, rest = text.partition(",")
    address, town, words = split_address(text), town_in(rest), line.split()
    if address.street:
        yield LookupPlace(address.number, address.street, town)
    yield LookupPlace("", " ".join(words), town)
    for end in range(len(words) - 1, 0, -1):  # a town with no comma before it
        if town := town_in(" ".join(words[end:])):
            address = split_address(" ".join(words[:end]))
            yield LookupPlace(address.number, address.street, town)


def _answered(run: Run, prepared: Prepared, answer: LookupAnswer, chosen: dict[str, Ints]) -> LookupAnswer:
    place = answer.place
    numbers = [place.number] if place.number else []
    panels = evidence(prepared, [place.street], numbers, community=place.community, esn=place.esn)
    positions = {panel.dataset: panel.positions for panel in panels} | chosen
    address = {name: value for name, value in vars(place).items() if name != "tn"}
    verdicts, more = [], 0
    if place.number and not place.tn and not _in_ali(place, panels[0]):
        for name, result in match_addresses(prepared, [address])[0].items():
            values = {key: result[key] for key in (*VERDICT_COLUMNS, "left_out") if key != "cause"}
            verdicts.append(LookupVerdict(name, 0, **values))
    for name in stored_results.comparison_names(run):
        stored = _verdicts(run, name, positions[COMPARISONS[name].source])
        verdicts += stored[:MOST_VERDICTS]
        more += len(stored[MOST_VERDICTS:])
    similar = similar_streets(prepared, address)
    return replace(answer, did_you_mean=similar, verdicts=verdicts, more_verdicts=more, panels=panels)


def _in_ali(place: LookupPlace, ali: LookupPanel) -> bool:
    """Whether the ALI has this address. The same house number in another community or ESN does not count."""
    return any(
        entry.holds
        and community_key(place.community) in ("", community_key(entry.community))
        and esn_key(place.esn) in ("", esn_key(entry.esn))
        for entry in ali.entries
    )


def _verdicts(run: Run, comparison: str, positions: Ints) -> list[LookupVerdict]:
    """The distinct results of these records in the run: failures first, then the most common."""
    counts: Counter[Any] = Counter()
    for rows in rows_at(run, comparison, positions, VERDICT_COLUMNS):
        counts.update(zip(*(rows[name].to_pylist() for name in VERDICT_COLUMNS), strict=True))
    verdicts = [LookupVerdict(comparison, count, *said) for said, count in counts.most_common()]
    return sorted(verdicts, key=lambda verdict: (not verdict.cause, verdict.outcome == "excluded"))
