"""Checks for an address or a road segment that was entered twice."""

from collections.abc import Iterator

import numpy as np

from gistools.database.findings import Check, Found
from gistools.database.marked_exceptions import has_code
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CannotRun, Rule
from gistools.validate.checks.street_names import NUMBER_PARTS, spelled
from gistools.validate.repeats import repeats
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import (
    Flags,
    Ints,
    Texts,
    choose,
    derive,
    filled,
    first_filled,
    group_codes,
    join_words,
    matches,
)
from matching.standardize.streets import spaced

_ENDS = ("from_l", "to_l", "from_r", "to_r")
_SIDE = ("number_prefix", "parity", "community", "esn", "municipality", "county", "state")
_SAME = "the same street name, ranges and zones"
_KEY = ("state", "county", "municipality", "community", "esn", "building", "Floor", "unit", "Room", "Seat")


def _street(layer: GisLayer) -> Texts:
    others = first_filled(spelled(layer, LEGACY_PARTS), layer.text("full_name"))
    return choose(filled(layer.text("st_name")), spelled(layer, (*NG911_PARTS, "travel_dir")), others)


def _alike(*columns: Texts) -> Ints:
    return group_codes(*(derive(lambda value: " ".join(value.upper().split()), each) for each in columns))[0]


def _in_effect(gis: GisDatabase, layer: GisLayer) -> Flags:
    """The features in effect. An expired or future feature is allowed to duplicate a current feature."""
    if layer.table is None:
        return np.ones(len(layer), bool)
    return gis.dataset(layer.role).present[:: 2 if layer.role == "centerlines" else 1]


def _is_zero(column: Texts) -> Flags:
    return matches(column, "^0*$")


def address_duplicate(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    layer = gis.need("points")
    if layer.has("number"):
        number, street = spelled(layer, NUMBER_PARTS), _street(layer)
        addressed = ~_is_zero(layer.text("number"))
    elif layer.has("address"):
        number, street = layer.text("address"), layer.text("")
        addressed = filled(number)
    else:
        raise CannotRun(f"The layer {layer.name} has no field {layer.label('number')}.")
    codes = _alike(number, street, *(layer.column(layer.header(name)) for name in rule.options["key"]))
    rows, others = _repeats(layer, rule, codes, addressed & _in_effect(gis, layer))
    addresses = join_words(number[rows], street[rows])
    subjects = derive(lambda *parts: spaced(*parts).upper(), addresses, layer.text("community")[rows])
    messages = derive(lambda address: f"Another address point also has the address {address}.", addresses)
    yield Found(layer.role, rows, subjects, messages, others)


def _address_title(subject: str, _layer: str, community: str) -> str:
    address = subject.removesuffix(f" {community.upper()}")
    return f"Duplicate address {address}" + f", {community.upper()}" * (address != subject)


def _repeats(layer: GisLayer, rule: Rule, codes: Ints, counted: Flags) -> tuple[Ints, Ints]:
    """Pairs of duplicates. A feature with an exception code does not make another feature a duplicate.

    Its own finding is kept, so that `run.py` can count the exception.
    """
    excepted = has_code(layer, rule.code(layer.spec))
    rows, others = repeats(codes, counted & ~excepted)
    all_rows, their_others = repeats(codes, counted)
    kept = excepted[all_rows]
    return np.concatenate([rows, all_rows[kept]]), np.concatenate([others, their_others[kept]])


def line_duplicate(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    layer = gis.need("centerlines", *_ENDS)
    street, ends = _street(layer), [layer.text(end) for end in _ENDS]
    zeros = np.array([_is_zero(end) for end in ends])
    counted = ~zeros.all(axis=0) & filled(street) & _in_effect(gis, layer)
    codes = _alike(street, *ends, *(layer.text(f"{name}_{side}") for name in _SIDE for side in "lr"))
    one_way = derive(lambda way: way.upper() * (way.upper() in ("FT", "TF")), layer.text("one_way"))
    # The halves of a divided road run opposite ways, or are addressed on their outer sides only.
    two_sided = ~zeros[:2].all(axis=0) & ~zeros[2:].all(axis=0)
    rows, others = _repeats(layer, rule, group_codes(codes, one_way)[0], counted & two_sided)
    yield _lines(layer, street, rows, others, f"Another segment has {_SAME}")
    alike, their_others = _repeats(layer, rule, codes, counted)
    rest = ~np.isin(alike, rows)
    words = f"Another segment, which may be the other half of a divided road, has {_SAME}"
    yield _lines(layer, street, alike[rest], their_others[rest], words, "divided")


def _lines(layer: GisLayer, street: Texts, rows: Ints, others: Ints, words: str, case: str = "") -> Found:
    ends = (layer.text(end)[rows] for end in _ENDS)
    subjects = derive("{} {}–{}, {}–{}".format, street[rows], *ends)
    return Found(
        layer.role, rows, subjects, derive(lambda each: f"{words}: {each}.", subjects), others, case=case
    )


CHECKS = (
    Check(
        "line-duplicate",
        "Duplicate centerline",
        "Duplicate centerline {subject}",
        "Two segments have the same street name, address ranges and zones, such as community and ESN.",
        "Delete the copy, or give each segment its own ranges. "
        "On a divided road, put ranges on the outer sides only.",
        line_duplicate,
        cases=("divided",),
    ),
    Check(
        "address-duplicate",
        "Duplicate address",
        _address_title,
        "Two address points have the same address, with no unit or other detail to tell them apart.",
        "Delete the copy, or enter a unit, building or floor for each address point.",
        address_duplicate,
        options={"key": _KEY},
    ),
)
