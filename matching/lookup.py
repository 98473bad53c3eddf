"""Ask a jurisdiction's datasets about addresses that need not be in its ALI."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from matching.compare.outcomes import match_keys
from matching.core.columns import Flags, Ints, group_codes, ints, listed, texts
from matching.core.comparisons import COMPARISONS, DATASET_NAMES
from matching.core.datasets import ZONE, Dataset, Keys, Prepared, make_dataset
from matching.core.exclusions import add_exclusions
from matching.core.ranges import BOTH, EVEN, ODD
from matching.core.records import add_keys, flatten, number_text
from matching.engine import check_prepared
from matching.standardize.street_parser import street_key
from matching.standardize.zones import community_key, esn_key
from matching.suggest.evidence.failures import record_ids
from matching.suggest.evidence.streets import Streets
from matching.suggest.rules.street_names import likeliest

Address = Mapping[str, str]  # fields of the canonical ALI table
ZONE_FIELDS = {"community_key": "community", "esn_key": "esn"}
ZONE_WORDS = {"community_key": "Community", "esn_key": "ESN"}
AGAINST = {each.name: each.target for each in COMPARISONS.values() if each.source == "ali"}
PARITY_WORDS = {ODD: "odd", EVEN: "even", BOTH: "both"}
MOST_ENTRIES, MOST_IDS = 200, 3


def as_records(addresses: Sequence[Address]) -> pd.DataFrame:
    """The addresses read as an ALI's would be."""
    fields = {"number", "street", *ZONE_FIELDS.values(), *(name for each in addresses for name in each)}
    columns = {name: pd.Categorical([each.get(name, "") for each in addresses]) for name in fields}
    return add_keys("ali", flatten("ali", pd.DataFrame({"row": np.arange(len(addresses)), **columns})))


def _zone_given(address: Address) -> Keys:
    return tuple(part for part in ZONE if address.get(ZONE_FIELDS[part]))


def _as_ali(prepared: Prepared, addresses: Sequence[Address]) -> Dataset:
    """They must all give the same parts of a zone."""
    gis = [prepared.datasets[name].streets for name in ("points", "centerlines") if name in prepared.datasets]
    records = add_exclusions(
        "ali", as_records(addresses), prepared.settings, prepared.today, set().union(*gis)
    )
    return make_dataset("ali", records, _zone_given(addresses[0]), None)


def match_addresses(prepared: Prepared, addresses: Sequence[Address]) -> list[dict[str, dict[str, Any]]]:
    """Each address's line in each comparison of an ALI, with `left_out`: the zone parts not compared."""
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
    """The engine's candidates for a street that the centerlines or the MSAG lack, best first."""
    datasets, asked = prepared.datasets, _as_ali(prepared, [address])
    key = street_key(address["street"])
    targets = [datasets[name] for name in AGAINST.values() if name in datasets]
    # Points are never complete, so a street that only they lack is not misspelled.
    if not key or all(key in target.streets for target in targets if target.has_ranges or len(targets) == 1):
        return []
    streets = Streets(replace(prepared, datasets=datasets | {"ali": asked}))
    record = streets.tables["ali"].span(0)
    pairings = [each for target in targets for each in likeliest(streets[key], record, target.name)]
    return list(dict.fromkeys(each.other.name_for("centerlines") for each in pairings))


@dataclass(frozen=True)
class Entry:
    """A range, or the records at one address."""

    numbers: str
    parity: str  # of a range: odd, even, both, or "" where it holds nothing
    street: str
    community: str
    esn: str
    side: str
    ids: list[str]  # the first few telephone numbers, feature ids or rows
    records: int
    holds: bool  # one of the numbers asked about
    differences: list[str]  # in words, where its zone is not that of others that hold the number
    note: str  # why it is excluded or invalid


@dataclass(frozen=True)
class Panel:
    """What one dataset says."""

    dataset: str
    loaded: bool
    records: int  # on the streets
    holding: int  # of those, how many hold one of the numbers
    entries: list[Entry]  # those that hold a number, then the nearest
    more: int  # entries left off
    positions: Ints  # in the dataset, of the records that hold a number, or with no number of them all
    has_numbers: bool  # whether any number was asked about

    @property
    def title(self) -> str:
        return DATASET_NAMES[self.dataset]

    @property
    def agrees(self) -> bool:
        """Whether it holds a number in a zone that nothing disputes."""
        return any(entry.holds and not entry.differences for entry in self.entries)


class _Found(NamedTuple):
    part: Dataset
    origin: Ints
    holds: Flags
    in_question: Flags


def evidence(
    prepared: Prepared,
    streets: Collection[str],
    numbers: Collection[str] = (),
    *,
    community: str = "",
    esn: str = "",
    limit: int = MOST_ENTRIES,
) -> list[Panel]:
    """Four panels on these streets and house numbers, all as written. The zone is the one expected."""
    keys = set(map(street_key, streets)) - {""}
    asked = as_records([{"street": street, "number": number} for street in streets for number in numbers])
    asked = asked[asked["invalid"] == ""]
    expected = {"community_key": community_key(community), "esn_key": esn_key(esn)}
    found = {name: _find(dataset, keys, asked) for name, dataset in prepared.datasets.items()}
    # Telephones and points need not reach every zone of a street, so there only ranges can disagree.
    zones = {name: _zones(each) for name, each in found.items() if each.part.has_ranges or not asked.empty}
    return [
        _panel(found[name], asked, expected, zones, limit)
        if name in found
        else Panel(name, False, 0, 0, [], 0, np.empty(0, np.int64), not asked.empty)
        for name in DATASET_NAMES
    ]


def _find(dataset: Dataset, keys: set[str], asked: pd.DataFrame) -> _Found:
    part, origin = dataset.on_streets(keys)
    holds, by = np.zeros(len(origin), bool), match_keys(part, ())
    if asked.empty or not len(origin):
        return _Found(part, origin, holds, part.present)
    holds[part.intervals(by).all_holders(part.places(asked, by))[1]] = True
    return _Found(part, origin, holds, holds)


Zone = dict[str, str]  # by key, the parts that its dataset has


def _zones(found: _Found) -> list[Zone]:
    rows = found.part.records.loc[found.in_question, list(found.part.zone)].drop_duplicates()
    return [dict(zip(found.part.zone, row, strict=True)) for row in rows.to_numpy().tolist()]


def _differences(dataset: str, zone: Zone, expected: Zone, zones: Mapping[str, list[Zone]]) -> list[str]:
    differing: dict[str, list[str]] = defaultdict(list)
    for name, title in DATASET_NAMES.items():
        theirs = zones.get(name, []) if name != dataset else []
        apart = ([part for part in zone if other.get(part, zone[part]) != zone[part]] for other in theirs)
        for part in min(apart, key=len, default=[]):
            differing[part].append(title)
    return [
        f"{ZONE_WORDS[part]} differs from the {' and '.join(differing[part]) or 'one asked about'}"
        for part in zone
        if differing[part] or expected[part] not in ("", zone[part])
    ]


def _in_order(found: _Found, asked: pd.DataFrame, expected: Zone, firsts: Ints) -> Ints:
    """Holders, then the expected community, then the nearest in number."""
    rows = found.part.records.take(firsts)
    lower, upper = ints(rows, "lower"), ints(rows, "upper")
    distance = lower
    if not asked.empty:
        wanted = np.unique(ints(asked, "lower"))
        above = wanted.searchsorted(lower).clip(max=len(wanted) - 1)
        around = wanted[np.stack([above, (above - 1).clip(0)])]
        distance = np.maximum(lower - around, around - upper).clip(0).min(axis=0)
    elsewhere = (rows["community_key"] != expected["community_key"]).to_numpy()
    return np.lexsort((firsts, lower, distance, upper < lower, elsewhere, ~found.holds[firsts]))


def _panel(
    found: _Found, asked: pd.DataFrame, expected: Zone, zones: Mapping[str, list[Zone]], limit: int
) -> Panel:
    part, records = found.part, found.part.records
    if part.has_ranges:
        entry_of = firsts = np.arange(len(records))
    else:
        said = (texts(records, name) for name in ("street", "community", "esn", "excluded", "invalid"))
        entry_of, firsts = group_codes(number_text(records), *said)
    shown = _in_order(found, asked, expected, firsts)[:limit]
    ids = _ids(records)
    rows = records.take(firsts[shown])
    entries = []
    for at, first, numbers, row in zip(
        shown, firsts[shown], _numbers(rows, part.has_ranges), rows.to_dict("records"), strict=True
    ):
        members = np.flatnonzero(entry_of == at)
        zone = {key: row[key] for key in part.zone}
        entries.append(
            Entry(
                numbers=numbers,
                parity=PARITY_WORDS.get(row["lanes"], "") if part.has_ranges else "",
                **{name: row.get(name, "") for name in ("street", "community", "esn", "side")},
                ids=[ids[member] for member in members[:MOST_IDS]],
                records=len(members),
                holds=bool(found.holds[first]),
                differences=_differences(part.name, zone, expected, zones)
                if found.in_question[first]
                else [],
                note=row["excluded"] or row["invalid"],
            )
        )
    more, positions = len(firsts) - len(shown), found.origin[found.in_question]
    return Panel(
        part.name, True, len(records), int(found.holds.sum()), entries, more, positions, not asked.empty
    )


def _ids(records: pd.DataFrame) -> list[str]:
    named = records.assign(id=records["tn"]) if "tn" in records else records
    return record_ids(named).tolist()


def _numbers(rows: pd.DataFrame, are_ranges: bool) -> list[str]:
    if not are_ranges:
        return listed(number_text(rows))
    ends = zip(*(listed(texts(rows, name)) for name in ("number_prefix", "low", "high")), strict=True)
    return [f"{prefix}{low}–{prefix}{high}" if low or high else "" for prefix, low, high in ends]
