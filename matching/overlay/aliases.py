"""Two names for one street, community or street type. An alias works both ways, in every dataset."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from matching.core.datasets import Dataset
from matching.core.text_arrays import derive, distinct, listed, texts
from matching.standardize.split_words import plain, split_words
from matching.standardize.street_parser import street_key
from matching.standardize.zones import community_key

ALIAS_KINDS = ("street", "community", "type")
Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class Alias:
    kind: str
    name: str
    means: str
    community: str = ""  # limits a street alias to one community

    def __str__(self) -> str:
        where = f" in {self.community}" if self.kind == "street" and self.community else ""
        label = {"street": "", "community": "The community ", "type": "The street type "}[self.kind]
        return f"{label}{self.name} means {self.means}{where}"


def leaders(pairs: Iterable[tuple[Name, Name]]) -> dict[Name, Name]:
    """Maps each name in these pairs to one representative of all the names linked to it."""
    leader: dict[Name, Name] = {}
    for first, second in pairs:
        old, new = leader.setdefault(first, first), leader.setdefault(second, second)
        leader = {name: new if led == old else led for name, led in leader.items()}
    return leader


class Synonyms:
    def __init__(self, aliases: Sequence[Alias]) -> None:
        of = {kind: [alias for alias in aliases if alias.kind == kind] for kind in ALIAS_KINDS}
        self.types = leaders((_word(alias.name), _word(alias.means)) for alias in of["type"])
        self.communities = leaders((community_key(a.name), community_key(a.means)) for a in of["community"])
        self._street_aliases = of["street"]
        self._streets: dict[str | None, dict[str, str]] = {}

    def community(self, key: str) -> str:
        return self.communities.get(key, key)

    def retyped(self, street: str) -> str:
        """A street's key once its aliased types are read as what they mean."""
        words = [word.plain for word in split_words(street)] if self.types else []
        if not self.types.keys() & words[1:]:
            return street_key(street)
        return street_key(" ".join([words[0], *(self.types.get(word, word) for word in words[1:])]))

    def street(self, street: str, community: str | None) -> str:
        """`community` is None in a dataset that has none, where every street alias applies."""
        if community not in self._streets:
            self._streets[community] = leaders(
                (self.retyped(alias.name), self.retyped(alias.means))
                for alias in self._street_aliases
                if community is None
                or not alias.community
                or self.community(community_key(alias.community)) == community
            )
        key = self.retyped(street)
        return self._streets[community].get(key, key)

    def lay_over(self, dataset: Dataset) -> Dataset:
        communities = derive(self.community, texts(dataset.records, "community_key"))
        has_community = "community_key" in dataset.zone
        streets = derive(
            lambda street, community: self.street(street, community if has_community else None),
            texts(dataset.records, "street"),
            communities,
        )
        records = dataset.records.assign(street_key=streets, community_key=communities)
        return Dataset(dataset.name, records, dataset.zone, dataset.held)


def _word(text: str) -> str:
    return plain(text).strip(". ")


def alias_streets(alias: Alias, others: Sequence[Alias], datasets: Iterable[Dataset]) -> set[str]:
    """The keys of the streets that an alias can affect, given the other aliases."""
    synonyms = Synonyms([*others, alias])
    if alias.kind == "street":
        return {read(name) for name in (alias.name, alias.means) for read in (street_key, synonyms.retyped)}
    streets: set[str] = set()
    for dataset in datasets:
        keys = texts(dataset.records, "street_key")
        if alias.kind == "community":
            communities = texts(dataset.records, "community_key")
            linked = synonyms.community(community_key(alias.name))
            names = [name for name, leader in synonyms.communities.items() if leader == linked]
            streets.update(listed(keys[communities.isin(names)].unique()))
        else:
            for street, key in distinct(texts(dataset.records, "street"), keys)[1]:
                if synonyms.retyped(street) != key:
                    streets |= {key, synonyms.retyped(street)}
    return streets
