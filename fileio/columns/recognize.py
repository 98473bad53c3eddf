"""Recognize which column of a table is which field."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from fileio.columns import reconcile
from fileio.columns.mapping_file import Mapping, Section, find_column
from fileio.columns.recognition_state import ColumnChoices, Question, Sample
from fileio.columns.reconcile import NAME_FIELDS
from fileio.columns.sample_values import BETRAYS, FITS, distinct, lack_directions, typed_names
from fileio.columns.synonyms import CONTEXTUAL, LOOKS_LIKE, OTHER, PLACES, READABLE, field_of, is_field, key
from fileio.columns.zone_columns import ZONE_COLUMNS, Zones, marks, overlaps
from matching.core.messages import Notice
from matching.core.tables import LEGACY_PARTS
from matching.standardize.street_abbreviations import TYPES

# Each dataset needs one field of each group.
_REQUIRED = {
    "msag": (("street",), ("low",), ("high",)),
    "ali": (("street", "address"), ("number", "address")),
    "centerlines": (NAME_FIELDS, ("from_l",), ("to_l",), ("from_r",), ("to_r",)),
    "points": ((*NAME_FIELDS, "address"), ("number", "address")),
    "road_aliases": (("centerline_id",), NAME_FIELDS),
    "zones": (("esn",),),
}
_SIDED = ("community", "esn", "parity")
# If the values fit one of these fields, it wins: a column of CT beside a street is the state.
_DECISIVE = ("state", "nxx", "line")


@dataclass(frozen=True)
class Recognition:
    """`columns` maps fields to headers. A table can be made once `questions` and `missing` are empty."""

    columns: dict[str, str]
    unused: tuple[str, ...]
    questions: tuple[Question, ...] = ()
    missing: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()


def recognize(
    dataset: str,
    headers: Sequence[str],
    sample: Sample,
    mapping: Mapping,
    *,
    place: str = "The file",
    zones: Zones | None = None,
    dropped: dict[str, list[int]] | None = None,
) -> Recognition:
    """Assign the columns from their headers and values. A column with no sample is never used.

    `zones` are the other datasets' communities and ESNs, and `dropped` is a raw table's `marks`. The only
    error is a mapping that names a column which is not there.
    """
    choices = ColumnChoices(dataset, headers, sample, mapping.section(dataset), place)
    _take_plain(choices)
    _take_contextual(choices)
    if choices.is_gis:
        reconcile.complete_full_name(choices)
        reconcile.gather_name_parts(choices)
        reconcile.drop_lesser_names(choices)
        reconcile.reconcile_zones(choices)
    reconcile.reconcile_address(choices)
    if dataset != "zones":  # skipping a polygon's field cannot cause a false match
        _ask_about_unused(choices)
        _ask_about_zones(choices, zones or {}, dropped or {})
    columns = dict(sorted(choices.columns.items(), key=lambda item: headers.index(item[1])))
    unused = tuple(header for header in headers if header not in columns.values())
    return Recognition(columns, unused, tuple(choices.questions), _missing(choices), tuple(choices.notices))


def plain_columns(dataset: str, headers: Sequence[str]) -> dict[str, list[str]]:
    """For each field, the headers that name it most strongly."""
    ranked: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for header in headers:
        if found := field_of(dataset, header):
            ranked[found[0]][found[1]].append(header)
    return {field: ranks[min(ranks)] for field, ranks in ranked.items()}


def has_required(dataset: str, headers: Sequence[str], section: Section | None = None) -> bool:
    """Whether headers could be this dataset's, before any values are seen."""
    fields = set(plain_columns(dataset, headers))
    fields |= {field for header in headers for field in CONTEXTUAL.get(key(header), ())}
    if section:
        fields |= {field for field, wanted in section.columns.items() if find_column(wanted, headers)}
    return all(fields.intersection(group) for group in _REQUIRED[dataset])


def looks_like(header: str, values: Sequence[str] | None) -> list[str]:
    """The fields that an unrecognized column resembles. `values` is None if they have not been read."""
    word = key(header)
    if OTHER.fullmatch(word):
        return []
    return [
        field
        for field, pattern in LOOKS_LIKE.items()
        if (re.search(pattern, word) and (values is None or _could_be(field, values)))
        or (values and BETRAYS[field](values))
    ]


def _could_be(field: str, values: Sequence[str]) -> bool:
    # One likely value is enough, since a column of mixed suffixes is especially worth asking about.
    return any(FITS[field]([value]) for value in distinct(values))


def _missing(choices: ColumnChoices) -> tuple[str, ...]:
    missing = [group[0] for group in _REQUIRED[choices.dataset] if not any(map(choices.is_spoken_for, group))]
    for field in _SIDED:
        sides = (f"{field}_l", f"{field}_r")
        if any(side in choices.columns for side in sides):
            missing += [side for side in sides if not choices.is_spoken_for(side)]
    return tuple(missing)


def _take_plain(choices: ColumnChoices) -> None:
    filled = plain_columns(
        choices.dataset, [header for header in choices.open if any(choices.sample[header])]
    )
    # A schema has a legacy and an NG9-1-1 field for each of these, and often only one is filled in.
    either = {field: filled[field] for field in ("full_name", "address") if field in filled}
    for field, rivals in (plain_columns(choices.dataset, choices.open) | either).items():
        if field in choices.columns:
            continue
        rivals = [header for header in rivals if any(choices.sample[header])] or rivals[:1]
        if field in ("street", "st_name") and len(rivals) == 2:
            rivals = _likelier_names(choices, rivals)
        if len(rivals) == 1 or field in ("id", "x", "y"):
            choices.take(field, rivals[0])
        else:
            for header in rivals:
                choices.ask(header, [field, *choices.free(looks_like(header, choices.sample[header]))])


def _likelier_names(choices: ColumnChoices, rivals: list[str]) -> list[str]:
    """Choose between a bare name column and a full one: the bare one only if there is a type column."""
    full = [header for header in rivals if typed_names(choices.sample[header])]
    if len(full) != 1:
        return rivals
    if not any(
        FITS["street_type"](values) for header, values in choices.sample.items() if header not in rivals
    ):
        return full
    if choices.free(["full_name"]):
        choices.take("full_name", full[0])
    return [header for header in rivals if header not in full]


def _take_contextual(choices: ColumnChoices) -> None:
    def turn(header: str) -> tuple[bool, bool]:
        # Streets and numbers go first, since the rest are placed by them, and blank columns last.
        return not any(choices.sample[header]), not {"street", "number"} & set(CONTEXTUAL[key(header)])

    for header in sorted((header for header in choices.open if key(header) in CONTEXTUAL), key=turn):
        values = choices.sample[header]
        fields = [field for field in CONTEXTUAL[key(header)] if _has_room(choices, field)]
        if any(values):
            fields = [field for field in fields if FITS[field](values)]
            fields = [field for field in fields if _is_placed(choices, field, header)] or fields
        else:
            parts = (*LEGACY_PARTS, "number_suffix")
            fields = [field for field in fields if field in parts and _is_placed(choices, field, header)][:1]
        if fields == ["street_type"] and _is_second_type(choices, values):
            choices.ask(header, fields)
        elif len(fields) == 1 or (fields and fields[0] in _DECISIVE):
            choices.take(choices.named(fields[0]), header)
        elif fields:
            choices.ask(header, fields)


def _is_second_type(choices: ColumnChoices, values: Sequence[str]) -> bool:
    """Whether a type column disagrees with the names' own types: Highway may be a class of road."""
    names = choices.values(choices.named("street"))
    own = {TYPES.get(word) for name in distinct(names) for word in name.split()}
    kinds = [TYPES.get(value, value) for value in distinct(values)]
    return typed_names(names) and sum(kind in own for kind in kinds) < len(kinds) / 2


def _has_room(choices: ColumnChoices, field: str) -> bool:
    """Whether the columns already assigned allow a column to be read as this field."""
    columns = choices.columns
    if field not in READABLE[choices.dataset] or choices.named(field) in columns:
        return False
    if field in ("nxx", "line"):
        return "npa" in columns and "tn" not in columns
    if field == "street":
        return not {*NAME_FIELDS, "address"} & set(columns)
    # Beside a standard's legacy part, a local TYPE or DIRECTION is about the road and not its name.
    return not (choices.is_standard and field in columns)


def _is_placed(choices: ColumnChoices, field: str, header: str) -> bool:
    """Whether a column's position matches the field's position in an address."""
    at = {name: choices.headers.index(found) for name, found in choices.columns.items()}
    here = choices.headers.index(header)
    street, number = at.get("street", at.get("st_name", -1)), at.get("number", at.get("low", -9))
    is_direction = key(header).startswith("dir")
    match field:
        case "number_suffix":
            return here == number + 1
        case "number_prefix":
            return here == number - 1
        case "pre_dir" | "pre_type":
            return here < street
        case "street_type" | "post_dir":
            # A lone DIRECTION after the street could be either.
            return here > street and here != number + 1 and not is_direction
        case "street":
            return any(choices.sample[header])
    return True


def _ask_about_unused(choices: ColumnChoices) -> None:
    has_parts = bool({"street", "st_name"} & set(choices.columns))
    names = choices.values("full_name") or choices.values("address")
    are_typed = not has_parts and typed_names(names)
    for header in list(choices.open):
        is_whole = are_typed and not lack_directions(names, choices.sample[header])
        fields = looks_like(header, choices.sample[header]) or _by_neighbor(choices, header)
        if known := field_of(choices.dataset, header):
            # A second header for a field may be another field, as DIR is beside PREDIR.
            fields = [
                field for field in fields if known[0] in ("pre_dir", "st_pre_dir") and field == "post_dir"
            ]
        if choices.is_gis:
            fields = _for_layer(choices, header, fields)
        if fields := choices.free(field for field in fields if not (is_whole and field in LEGACY_PARTS)):
            choices.ask(header, fields)


def _by_neighbor(choices: ColumnChoices, header: str) -> list[str]:
    """Guess from position: letters after the number may be a suffix, and N before the street a direction."""
    at, words = choices.headers.index(header), distinct(choices.sample[header])
    if not words or "Y" in words or OTHER.fullmatch(key(header)):
        return []
    before, after = choices.headers[:at][-1:], choices.headers[at + 1 : at + 2]
    if FITS["pre_dir"](list(words)) and any(choices.columns.get(name) in after for name in NAME_FIELDS):
        return ["pre_dir"]
    is_letter = all(len(word) == 1 and word.isalpha() for word in words)
    return ["number_suffix"] if is_letter and choices.columns.get("number") in before else []


def lacking_zones(columns: dict[str, str], sample: Sample) -> list[str]:
    """Which of "community" and "esn" have no column, or only a blank column."""
    return [
        zone
        for zone, fields in ZONE_COLUMNS.items()
        if not any(any(sample.get(columns.get(field, ""), ())) for field in fields)
    ]


def _ask_about_zones(choices: ColumnChoices, zones: Zones, dropped: dict[str, list[int]]) -> None:
    for zone in lacking_zones(choices.columns, choices.sample):
        fields = [field for field in ZONE_COLUMNS[zone] if field in READABLE[choices.dataset]]
        fields = fields[1:] or fields
        if not fields or zone not in zones or set(ZONE_COLUMNS[zone]) & set(choices.given):
            continue
        known = set(marks(zone, zones[zone]))
        unused = {header: marks(zone, choices.sample[header]) for header in choices.open}
        for header, column in (unused | (dropped if zone == "community" else {})).items():
            if _may_be_zone(choices, zone, header) and overlaps(zone, column, known):
                choices.ask(header, fields)


def _may_be_zone(choices: ColumnChoices, zone: str, header: str) -> bool:
    # A standard's layer has a field for everything, and a county may share its seat's name.
    if header in choices.ignored or is_field(choices.dataset, header):
        return False
    if zone == "community" and PLACES.fullmatch(key(header)):
        return not choices.is_standard
    return not OTHER.fullmatch(key(header))


def _for_layer(choices: ColumnChoices, header: str, fields: list[str]) -> list[str]:
    # A layer has many columns of repeated words and numbers, so for a zone the header must agree.
    unlikely = {"community", "esn"} - set(looks_like(header, None))
    if choices.is_standard and "msag" not in key(header):
        unlikely.add("community")
    fields = [field for field in fields if field not in unlikely]
    if choices.dataset != "centerlines":
        return fields
    return [
        name for field in fields for name in ([f"{field}_l", f"{field}_r"] if field in _SIDED else [field])
    ]
