"""Find the user's fields that correspond to a standard's fields. A "topic" is what both fields contain."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from fileio.columns.synonyms import header_patterns, key, synonyms_in, with_sides
from gistools.database.layer_roles import standard_headers
from gistools.database.standard import Field, LayerSpec
from gistools.standards import NAMES, load_standard

AGENCY = "discrepancy_agency"

# These common words have the standard's meaning only in a layer that follows the standard.
_VAGUE = ("source", "route", "location")
# The topic of a boundary layer's NAME field.
_NAMED = {"county": "county", "municipality": "municipality"}
# The fields of the ESN polygons that name the agencies serving each polygon.
SERVICES = {
    role: re.compile(f"(esb)?{words}(name|agency|dept|department|dist|district)?")
    for role, words in header_patterns("services").items()
}


@cache
def _topics(*, standard: bool) -> dict[str, str]:
    """Topics by field name: the names that standards use or, without `standard`, other common names."""
    plain = {word: topic for word, topic, rank in synonyms_in("convert") if (rank == 0) == standard}
    return dict(sided for word, topic in plain.items() for sided in with_sides(word, topic)) | plain


def topic_of(field: Field) -> str:
    return field.meaning or _topics(standard=True).get(key(field.name), key(field.name))


def unsided(topic: str) -> str:
    return topic.removesuffix("_l").removesuffix("_r")


@cache
def shipped(role: str) -> list[LayerSpec]:
    """This role's layer in each built-in standard that has it."""
    return [layers[role] for layers in (load_standard(name).layers for name in NAMES) if role in layers]


def headers_by_topic(spec: LayerSpec, headers: Sequence[str], *, cut: bool) -> Mapping[str, list[str]]:
    """The layer's fields for each topic, with the most likely first."""
    found: dict[str, list[str]] = {}
    for other in (spec, *shipped(spec.role)):
        named = standard_headers(other, headers, cut=cut)
        follows = 2 * len(named) > len(other.fields)
        for field in other.fields:
            if field.name in named and (follows or key(field.name) not in _VAGUE):
                found.setdefault(topic_of(field), []).append(named[field.name])
    names = {
        key(field.name): topic_of(field) for other in (*shipped(spec.role), spec) for field in other.fields
    }
    names |= {"name": _NAMED.get(spec.role, "display_name")}
    for words in (names, _topics(standard=True), _topics(standard=False)):
        for word, header in ((key(header), header) for header in headers):
            if word in words and word not in _VAGUE:
                found.setdefault(words[word], []).append(header)
    return found


@cache
def topic_named(word: str, role: str) -> str:
    """The topic of a field name that the user typed, which may come from another standard."""
    fields = (each for spec in (*shipped(role), *shipped("points")) for each in spec.fields)
    usual = next((topic_of(each) for each in fields if key(each.name) == key(word)), "")
    return usual or _topics(standard=True).get(key(word)) or _topics(standard=False).get(key(word), word)


def is_called(field: Field, word: str, role: str) -> bool:
    """Whether a name that the user typed refers to this field. "State" refers to A1, A1_L and A1_R."""
    topic = topic_of(field)
    names = (field.name, re.sub("(?i)_[lr]$", "", field.name), *field.other_names)
    return key(word) in map(key, names) or key(topic_named(word, role)) in (key(topic), key(unsided(topic)))
