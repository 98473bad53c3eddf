"""Looks up addresses in a jurisdiction's datasets, whether or not they are in the ALI."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from matching.compare.outcomes import match_keys
from matching.core.comparisons import COMPARISONS, DATASET_NAMES
from matching.core.datasets import ZONE, Dataset, Keys, Prepared, make_dataset
from matching.core.exclusions import add_exclusions
from matching.core.records import add_keys, flatten
from matching.core.text_arrays import Ints, ints
from matching.engine import check_prepared
from matching.evidence_panels import Panel, PanelEntry, panel_entries
from matching.standardize.street_parser import street_key
from matching.standardize.zones import community_key, esn_key
from matching.suggest.evidence.failures import record_ids
from matching.suggest.evidence.street_records import Streets
from matching.suggest.rules.street_names import likeliest

Address = Mapping[str, str]  # fields of the canonical ALI table
ZoneKeys = dict[str, str]  # the parts of a zone that a dataset has
ZONE_FIELDS = {"community_key": "community", "esn_key": "esn"}
ZONE_WORDS = {"community_key": "Community", "esn_key": "ESN"}
AGAINST = {each.name: each.target for each in COMPARISONS.values() if each.source == "ali"}
MOST_ENTRIES, MOST_IDS = 200, 3


def as_records(addresses: Sequence[Address]) -> pd.DataFrame:
    """The addresses, standardized in the same way as ALI records."""
    fields = {"number", "street", *ZONE_FIELDS.values(), *(name for each in addresses for name in each)}
    columns = {name: pd.Categorical([each.get(name, "") for each in addresses]) for name in fields}
    return add_keys("ali", flatten("ali", pd.DataFrame({"row": np.arange(len(addresses)), **columns})))


def _zone_given(address: Address) -> Keys:
    return tuple(part for part in ZONE if address.get(ZONE_FIELDS[part]))


def _as_ali(prepared: Prepared, addresses: Sequence[Address]) -> Dataset:
    """The addresses as an ALI dataset. All of them must have the same zone parts (community, ESN)."""
    gis = [prepared.datasets[name].streets for name in ("points", "centerlines") if name in prepared.datasets]
    records = add_exclusions(
        "ali", as_records(addresses), prepared.settings, prepared.today, set().union(*gis)
    )
    return make_dataset("ali", records, _zone_given(addresses[0]), None)


def match_addresses(prepared: Prepared, addresses: Sequence[Address]) -> list[dict[str, dict[str, Any]]]:
    """Each address's result in each ALI comparison. `left_out` lists the zone parts not compared."""
    alike: dict[Keys, list[int]] = defaultdict(list)
    for at, address in enumerate(addresses):
        alike[_zone_given(address)].append(at)
    answers: list[dict[str, dict[str, Any]]] = [{} for _ in addresses]
    for members in alike.values():
        asked = _as_ali(prepared, [addresses[at] for at in members])
        as_ali = replace(prepared, datasets=prepared.datasets | {"ali": asked})
        report = check_prepared(as_ali, list(AGAINST), lambda step: None, places=False)
        for name, result in report.results.items():
            compared = asked.zone_shared_with(prepared.datasets[AGAINST[name]])
            left_out = [field for part, field in ZONE_FIELDS.items() if part not in compared]
            for at, line in zip(members, result.records.to_dict("records"), strict=True):
                answers[at][name] = {str(key): value for key, value in line.items()} | {"left_out": left_out}
    return answers


def similar_streets(prepared: Prepared, address: Address) -> list[str]:
    """The similar names for a street that is missing from the centerlines or the MSAG, best first."""
    datasets, asked = prepared.datasets, _as_ali(prepared, [address])
    key = street_key(address["street"])
    targets = [datasets[name] for name in AGAINST.values() if name in datasets]
    # Address points are never complete, so a street missing only from them is not treated as misspelled.
    if not key or all(key in target.streets for target in targets if target.has_ranges or len(targets) == 1):
        return []
    streets = Streets(replace(prepared, datasets=datasets | {"ali": asked}))
    record = streets.tables["ali"].span(0)
    pairings = [each for target in targets for each in likeliest(streets[key], record, target.name)]
    return list(dict.fromkeys(each.other.name_for("centerlines") for each in pairings))


@dataclass
class LookupEntry(PanelEntry):
    numbers: str
    street: str
    community: str
    esn: str
    side: str
    ids: list[str]  # the first few telephone numbers, feature ids or rows
    holds: bool  # whether it includes one of the numbers that were looked up
    differences: list[str]  # how its community or ESN differs from other records with the number
    note: str  # why it is excluded or invalid


@dataclass
class LookupPanel(Panel):
    has_numbers: bool  # whether any number was asked about
    positions: Ints  # of the records that include a number, or of all the records if none was entered
    records: int = 0  # on the streets
    entries: Sequence[LookupEntry] = ()  # the entries that include a number, then the nearest
    more: int = 0  # entries left off

    @property
    def holding(self) -> int:
        """How many records include one of the numbers."""
        return len(self.positions) if self.has_numbers else 0

    @property
    def agrees(self) -> bool:
        """Whether the dataset includes a number with the same community and ESN as the other datasets."""
        return any(entry.holds and not entry.differences for entry in self.entries)


def evidence(
    prepared: Prepared,
    streets: Collection[str],
    numbers: Collection[str] = (),
    *,
    community: str = "",
    esn: str = "",
    limit: int = MOST_ENTRIES,
) -> list[LookupPanel]:
    """One panel per dataset for these streets and house numbers. `community` and `esn` are as expected."""
    datasets, keys = prepared.datasets, set(map(street_key, streets)) - {""}
    asked = as_records([{"street": street, "number": number} for street in streets for number in numbers])
    asked = asked[asked["invalid"] == ""]
    ends = [(number, number) for number in ints(asked, "lower").tolist()]
    expected = {"community_key": community_key(community), "esn_key": esn_key(esn)}
    found = {name: _in_question(dataset, keys, asked) for name, dataset in datasets.items()}
    # With no house number, only ranges can disagree: addresses need not exist in every zone of a street.
    zones = {name: _zones(each, found[name]) for name, each in datasets.items() if each.has_ranges or ends}

    def panel(name: str) -> LookupPanel:
        if name not in datasets:
            return LookupPanel(name, False, bool(ends), np.empty(0, np.int64))
        dataset, in_question = datasets[name], set(found[name].tolist())
        holders = in_question if ends else set()
        entries = panel_entries(dataset, keys, ends, split_by=("excluded", "invalid"))
        entries.sort(key=lambda entry: _rank(entry, holders, expected))
        shown = []
        for entry, ids in zip(entries[:limit], _ids(dataset, entries[:limit]), strict=True):
            zone = {part: entry.text(part) for part in dataset.zone}
            differences = _differences(name, zone, expected, zones) if entry.span.row in in_question else []
            shown.append(_lookup_entry(entry, ids, entry.span.row in holders, differences))
        records = sum(entry.records for entry in entries)
        return LookupPanel(name, True, bool(ends), found[name], records, shown, len(entries) - len(shown))

    return list(map(panel, DATASET_NAMES))


def _in_question(dataset: Dataset, keys: set[str], asked: pd.DataFrame) -> Ints:
    """The records that include one of the numbers. With no numbers, all active records on the streets."""
    part, origin = dataset.on_streets(keys)
    if asked.empty or not len(origin):
        return origin[part.present]
    by = match_keys(part, ())
    return origin[np.unique(part.intervals(by).all_holders(part.places(asked, by))[1])]


def _zones(dataset: Dataset, rows: Ints) -> list[ZoneKeys]:
    zones = dataset.records[list(dataset.zone)].take(rows).drop_duplicates()
    return [dict(zip(dataset.zone, zone, strict=True)) for zone in zones.to_numpy().tolist()]


def _differences(
    dataset: str, zone: ZoneKeys, expected: ZoneKeys, zones: Mapping[str, list[ZoneKeys]]
) -> list[str]:
    differing: dict[str, list[str]] = defaultdict(list)
    for name, title in DATASET_NAMES.items():
        theirs = zones.get(name, []) if name != dataset else []
        apart = ([part for part in zone if other.get(part, zone[part]) != zone[part]] for other in theirs)
        for part in min(apart, key=len, default=[]):
            differing[part].append(title)
    return [
        f"{ZONE_WORDS[part]} differs from the {' and '.join(differing[part]) or 'one that you entered'}"
        for part in zone
        if differing[part] or expected[part] not in ("", zone[part])
    ]


def _rank(entry: PanelEntry, holders: set[int], expected: ZoneKeys) -> tuple[int, ...]:
    """Sorts the entries that include a number first, then the expected community, then the nearest."""
    span, elsewhere = entry.span, entry.text("community_key") != expected["community_key"]
    return span.row not in holders, elsewhere, span.upper < span.lower, entry.distance, span.lower, span.row


def _ids(dataset: Dataset, entries: list[PanelEntry]) -> list[list[str]]:
    named = [entry.rows[:MOST_IDS] for entry in entries]
    records = dataset.records.take([row for rows in named for row in rows])
    ids = iter(record_ids(records.assign(id=records["tn"]) if "tn" in records else records).tolist())
    return [[next(ids) for _ in rows] for rows in named]


def _lookup_entry(entry: PanelEntry, ids: list[str], holds: bool, differences: list[str]) -> LookupEntry:
    prefix, low, high = map(entry.text, ("number_prefix", "low", "high"))
    said: dict[str, Any] = {name: entry.text(name) for name in ("street", "community", "esn", "side")}
    return LookupEntry(
        **vars(entry) | said,
        numbers=f"{prefix}{low}–{prefix}{high}" if low or high else entry.span.says.get("number", ""),
        ids=ids,
        holds=holds,
        differences=differences,
        note=entry.text("excluded") or entry.span.invalid,
    )
