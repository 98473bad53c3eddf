"""The streets whose names are similar to a given one, in any dataset but the ALI."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from matching.core.datasets import Dataset
from matching.core.records import NAME_PART, other_names, street_names
from matching.core.tables import ALT_NAMES, Tables
from matching.core.text_arrays import distinct, filled, listed, spread, texts
from matching.standardize.street_parser import street_key
from matching.standardize.streets import StreetKey
from matching.suggest.evidence.name_similarity import (
    Likeness,
    Name,
    heard,
    initials,
    likeness,
    read_name,
    spelled_name,
)
from matching.suggest.evidence.street_records import Streets, shared

SHORTLIST = 12
ALIAS = Likeness(
    -1.0, True, "The GIS lists the current name as an alias (another name) of the suggested street."
)
ITS_ALIAS = Likeness(
    -1.0, False, "The GIS lists the suggested name as an alias (another name) of the current street."
)

Aliases = Mapping[str, set[str]]


def known_aliases(tables: Tables, centerlines: Dataset | None) -> Aliases:
    """The key of each other name that the GIS gives a road, with the keys of the roads that have it."""
    aliases: dict[str, set[str]] = defaultdict(set)
    if tables.centerlines is None or centerlines is None:
        return aliases
    if "aliases" in centerlines.memo:
        return centerlines.memo["aliases"]  # type: ignore[no-any-return]
    lines, keys = tables.centerlines, texts(centerlines.records, "street_key")[::2]
    columns = [(names, keys) for names in (*other_names(lines), *(texts(lines, name) for name in ALT_NAMES))]
    if tables.road_aliases is not None and "id" in lines:
        key_of = dict(zip(listed(texts(lines, "id")), listed(keys), strict=True))
        named_roads = [key_of.get(road, "") for road in listed(texts(tables.road_aliases, "centerline_id"))]
        columns.append((street_names(tables.road_aliases), spread(named_roads, np.arange(len(named_roads)))))
    for names, roads in columns:
        named = filled(names)
        for name, key in distinct(names[named], roads[named])[1]:
            if key and street_key(name) != key:
                aliases[street_key(name)].add(key)
    centerlines.memo["aliases"] = aliases
    return aliases


def index_names(streets: Streets) -> None:
    """Build the name indexes ahead of the first search."""
    _other_names(streets)
    _odd_index(streets)
    for dataset in _references(streets):
        dataset.streets_in("")


def similar_names(streets: Streets, text: str, community: str | None) -> dict[str, Likeness]:
    """The similar street names in this community, by key. If there are none, those in any community."""
    prepared, key = streets.prepared, street_key(text)
    aliases = known_aliases(prepared.tables, prepared.datasets.get("centerlines"))
    found = dict.fromkeys(sorted(aliases.get(key, set()) & _spellings(streets).keys()), ALIAS)
    found |= dict.fromkeys(
        sorted(_other_names(streets).get(key, set()) & _spellings(streets).keys()), ITS_ALIAS
    )
    for place in dict.fromkeys((community, None)):
        found = _index(streets, place).like(text) | found
        if found:
            break
    return found


def odd_names(streets: Streets, text: str) -> dict[str, Likeness]:
    """The similar names that only one of the MSAG, the centerlines and the address points has."""
    return _odd_index(streets).like(text)


def namesakes(streets: Streets, key: str, community: str | None) -> list[str]:
    """The other streets of a community that have the same name, whatever their type or direction."""
    return [other for other in _index(streets, community).by_name.get(_name_of(key), ()) if other != key]


def _name_of(key: str) -> str:
    return key.split("|")[NAME_PART]


def _references(streets: Streets) -> list[Dataset]:
    return [streets.prepared.datasets[name] for name in streets.loaded if name != "ali"]


@shared
def _other_names(streets: Streets) -> Aliases:
    """The key of each road, with those of the other names that the GIS gives it."""
    names = defaultdict(set)
    for name, roads in known_aliases(
        streets.prepared.tables, streets.prepared.datasets.get("centerlines")
    ).items():
        for road in roads:
            names[road].add(name)
    return names


@shared
def _spellings(streets: Streets) -> dict[str, str]:
    return {key: name for each in _references(streets) for key, name in each.streets.items()}


@shared
def _odd_index(streets: Streets) -> "_NameIndex":
    uses = Counter(chain.from_iterable(dataset.streets for dataset in _references(streets)))
    several = len(_references(streets)) > 1
    return _NameIndex({key: name for key, name in _spellings(streets).items() if several and uses[key] == 1})


@shared
def _index(streets: Streets, community: str | None) -> "_NameIndex":
    spellings = _spellings(streets)
    in_community = (dataset.streets_in(community or "") for dataset in _references(streets))
    here = spellings if community is None else set().union(*in_community)
    return _NameIndex({key: spellings[key] for key in here if key})


def _labels(key: str) -> tuple[str, ...]:
    parts = StreetKey._make(key.split("|"))
    name = spelled_name(parts)
    whole = parts.pre_dir + name + parts.post_type
    return (name,) if whole == name else (name, whole)


def _headings(text: str) -> set[str]:
    """The index terms that a name shares with its longer, shorter or initialed forms."""
    words = text.upper().replace(".", "").split()
    return {heard(word) for word in words[:-1] or words if len(word) > 2} | initials(words)


class _NameIndex:
    """Streets filed by name, so that only the likeliest few are compared with care."""

    def __init__(self, spellings: dict[str, str]) -> None:
        self.spellings = spellings

    def _filed(self, under: Callable[[str], Iterable[str]]) -> dict[str, list[str]]:
        keys = defaultdict(list)
        for key in sorted(self.spellings):
            for label in under(key):
                keys[label].append(key)
        return keys

    @cached_property
    def by_name(self) -> dict[str, list[str]]:
        return self._filed(lambda key: [_name_of(key)])

    @cached_property
    def _by_label(self) -> dict[str, list[str]]:
        return self._filed(_labels)

    @cached_property
    def _by_heading(self) -> dict[str, list[str]]:
        return self._filed(lambda key: _headings(self.spellings[key]))

    def like(self, text: str) -> dict[str, Likeness]:
        if not self.spellings:
            return {}
        name = read_name(text)
        keys = self._search(name.spelled, OSA.normalized_similarity, 0.65)
        keys += self._search(name.whole, OSA.normalized_similarity, 0.7)
        found = self._compare(name, keys)
        if not any(like.close for like in found.values()):
            keys = self._search(name.spelled, OSA.normalized_similarity, 0.55)
            keys += self._search(name.spelled, fuzz.partial_ratio, 80)
            keys += [key for heading in _headings(text) for key in self._by_heading.get(heading, ())]
            found |= self._compare(name, keys)
        return dict(sorted(found.items()))

    def _search(self, query: str, scorer: Any, least: float) -> list[str]:
        labels = process.extract(
            query, list(self._by_label), scorer=scorer, limit=SHORTLIST, score_cutoff=least
        )
        return [key for label, _, _ in labels for key in self._by_label[label]]

    def _compare(self, name: Name, keys: list[str]) -> dict[str, Likeness]:
        others = {key: read_name(self.spellings[key]) for key in keys}
        return {
            key: like
            for key, other in others.items()
            if other.key != name.key and (like := likeness(name, other))
        }
