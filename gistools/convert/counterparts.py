"""Fields that hold the same thing under different names. What a field holds is its topic."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from fileio.columns.synonyms import key
from gistools.database.roles import standard_headers
from gistools.database.standard import Field, LayerSpec
from gistools.standards import NAMES, load_standard

AGENCY = "discrepancy_agency"
SIDES = {"_l": ("l", "left"), "_r": ("r", "right")}

# Before the | are standards' names, for fields that have no meaning there. After it are other headers.
_TOPICS = {
    AGENCY: "discrpagid source | discrepancyagencyid",
    "updated": "| dateupdated lastupdate lastupdated lastediteddate editdate datemodified",
    "created": "initidate createdt | createddate creationdate datecreated",
    "editor": "reveditor updateby | lastediteduser",
    "comment": "comment comments |",
    "country": "country |",
    "state": "state a1 |",
    "county": "county a2 | countyname",
    "municipality": "incmuni a3 city | municipality muni cityname",
    "unincorporated": "uninccomm uninccom a4 |",
    "neighborhood": "nbrhdcomm nbrhdcom a5 |",
    "postal_community": "postcomm | postalcommunity",
    "postal_code": "zipcode | zip zip5 postalcode",
    "postal_extension": "postcodeex postcode4 zipcode4 phzip4 | zip4",
    "location": "addtlloc addtnlloc location |",
    "landmark": "landmkname landmarkname | landmark",
    "building": "| bldg",
    "longitude": "longitude long | lon lng",
    "latitude": "latitude lat |",
    "elevation": "elevation elev |",
    "data_uri": "adddatauri uriadddata |",
    "shelter": "strmsheltr strmshelter |",
    "display_name": "dsplayname agency | displayname agencyname",
    "service_uri": "serviceuri route |",
    "full_name": "| fullstreetname fullstreet",
    "legacy_full_name": "| lgcyfulst",
    "address": "| fulladd",
    "legacy_address": "| lgcyfuladd",
    "esn": "| esz",
    "submit": "| submit",
}
# These are common words, and so mean what a standard says only in a layer that follows it.
_VAGUE = ("source", "route", "location")
# What a boundary's NAME is.
_NAMED = {"county": "county", "municipality": "municipality"}
# The fields of emergency service zones that name who serves them.
SERVICES = {
    role: re.compile(f"(esb)?({words})(name|agency|dept|department|dist|district)?")
    for role, words in {
        "fire": "fire",
        "law": "law|police",
        "ems": "ems|ambulance|medical",
        "psap": "psap",
    }.items()
}


@cache
def _index(part: int) -> dict[str, str]:
    plain = {word: topic for topic, words in _TOPICS.items() for word in words.split("|")[part].split()}
    sided = {
        written: topic + side
        for word, topic in plain.items()
        for side, marks in SIDES.items()
        for mark in marks
        for written in (word + mark, mark + word)
    }
    return sided | plain


def topic_of(field: Field) -> str:
    return field.meaning or _index(0).get(key(field.name), key(field.name))


def unsided(topic: str) -> str:
    return topic.removesuffix("_l").removesuffix("_r")


@cache
def shipped(role: str) -> list[LayerSpec]:
    """This layer in each standard that has it."""
    return [layers[role] for layers in (load_standard(name).layers for name in NAMES) if role in layers]


def headers_by_topic(spec: LayerSpec, headers: Sequence[str], *, cut: bool) -> Mapping[str, list[str]]:
    """The likeliest first."""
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
    for words in (names, _index(0), _index(1)):
        for word, header in ((key(header), header) for header in headers):
            if word in words and word not in _VAGUE:
                found.setdefault(words[word], []).append(header)
    return found


@cache
def topic_named(word: str, role: str) -> str:
    """What a user means by a field's name, be it another standard's."""
    fields = (each for spec in (*shipped(role), *shipped("points")) for each in spec.fields)
    usual = next((topic_of(each) for each in fields if key(each.name) == key(word)), "")
    return usual or _index(0).get(key(word)) or _index(1).get(key(word), word)


def answers_to(field: Field, word: str, role: str) -> bool:
    """Whether a user who writes this means the field, or both sides of it: State is A1, A1_L and A1_R."""
    topic = topic_of(field)
    names = (field.name, re.sub("(?i)_[lr]$", "", field.name), *field.other_names)
    return key(word) in map(key, names) or key(topic_named(word, role)) in (key(topic), key(unsided(topic)))
