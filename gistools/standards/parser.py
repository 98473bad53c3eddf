"""Turns the tables of a standard's TOML file into a Standard."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyproj

from fileio.field_definitions import Domain
from gistools.database.findings import Check
from gistools.database.standard import (
    BOUNDARY_ROLES,
    KINDS,
    MEANINGS,
    SEVERITIES,
    SHAPES,
    Field,
    LayerSpec,
    Rule,
    Standard,
)
from gistools.standards.toml_value import TomlValue
from gistools.validate.checks import CHECKS, TOLERANCES
from matching.core.comparisons import COMPARISONS
from matching.core.settings import Settings
from matching.core.tables import FIELDS

_SETTINGS = (
    *("title", "extends", "crs", "id_form", "gating"),
    *("feature_dataset", "heights", "unincorporated", "only_checks"),
)
_TABLES = ("tolerances", "checks", "groups", "layers", "domains")
_FIELD = re.compile(r"(\w+) ?(?:\( ?([0-9]{1,6}) ?\))? ([MCO])((?: [@=~]\S+)*)", re.IGNORECASE)
_SHAPE_OF = {"centerlines": "line", "points": "point"} | dict.fromkeys(BOUNDARY_ROLES, "polygon")


def to_standard(name: str, file: TomlValue) -> Standard:
    file.with_only((*_SETTINGS, *_TABLES))
    listed = file.get("domains", {}).items()
    domains = {name: _domain(name, listed) for name in listed}
    groups = file.get("groups", {}).items()
    layers = {
        role: _layer(role, each, groups, domains) for role, each in file.get("layers", {}).items().items()
    }
    if not any(layer.fields for layer in layers.values()):
        raise file.error(
            'No layer has any fields. Add fields, or start from another standard: extends = "nena"'
        )
    layers = dict(sorted(layers.items(), key=lambda item: (not item[1].required, item[0] not in FIELDS)))
    checks = file.get("checks", {}).with_only(CHECKS, "a check")
    only = file.get("only_checks", list(CHECKS)).words(CHECKS, "a check")
    rules = {name: _rule(CHECKS[name], each, layers) for name, each in checks.items().items() if name in only}
    if not rules:
        raise file.error('No check would run. Add checks, or start from the usual checks: extends = "common"')
    tolerances = file.get("tolerances", {}).with_only(TOLERANCES, "a tolerance").items()
    used = {each.domain.name for layer in layers.values() for each in layer.fields if each.domain}
    return Standard(
        name,
        file.get("title").of(str),
        layers,
        rules,
        _systems(file.get("crs", ["EPSG:4326"])),
        _id_form(file.get("id_form", "")),
        {name: domain for name, domain in domains.items() if name in used},
        {name: each.of(float) for name, each in tolerances.items()},
        file.get("gating", list(Settings().gating)).words(COMPARISONS, "a comparison"),
        file.get("feature_dataset", "").of(str),
        file.get("heights", []).words((*layers, *_SHAPE_OF, *SHAPES), "a layer's role or shape"),
        file.get("unincorporated", "").of(str),
    )


def _systems(entry: TomlValue) -> tuple[str, ...]:
    for text in entry.words() or ("",):
        try:
            pyproj.CRS.from_authority(*text.partition(":")[::2])
        except pyproj.exceptions.CRSError:
            raise entry.error(
                f'"{text}" is not a known coordinate system. Use a code such as "EPSG:4326".'
            ) from None
    return entry.words()


def _id_form(entry: TomlValue) -> str:
    for part in re.findall(r"\{(.*?)\}", entry.of(str)):
        entry.known(part, ("prefix", "local", "agency"), "a part of an NGUID")
    return entry.of(str)


def _pattern(entry: TomlValue) -> str:
    try:
        pc.match_substring_regex(pa.array([""]), entry.of(str))
    except pa.ArrowInvalid as error:
        raise entry.error(f"This pattern cannot be used. {error}.") from None
    return entry.of(str)


def _domain(name: str, listed: Mapping[str, TomlValue], depth: int = 0) -> Domain:
    entry = listed[name].with_only(("values", "like", "tolerated", "any_case", "range", "pattern"))
    values = _values(entry.get("values", ""))
    if like := entry.get("like", "").of(str):
        if depth > len(listed):
            raise entry.error(
                'The "like" settings of these domains refer to each other in a circle. '
                "List the values of one of the domains instead."
            )
        values = {**_domain(entry.known(like, listed, "a domain"), listed, depth + 1).values, **values}
    span = entry.get("range", []).of(list)
    if span and not (len(span) == 2 and {type(end) for end in span} <= {int, float} and span[0] <= span[1]):
        raise entry.error("A range must be two numbers with the lower first, such as: range = [0, 999]")
    pattern = _pattern(entry.get("pattern", ""))
    if sum(map(bool, (values, span, pattern))) != 1:
        raise entry.error('A domain must have exactly one of "values", "range" and "pattern".')
    tolerated, any_case = tuple(_values(entry.get("tolerated", ""))), entry.get("any_case", False).of(bool)
    return Domain(name, values, (span[0], span[1]) if span else None, pattern, tolerated, any_case)


def _values(entry: TomlValue) -> dict[str, str]:
    if isinstance(entry.value, dict):
        return {code: each.of(str) for code, each in entry.items().items()}
    if isinstance(entry.value, list):
        return {str(code): str(code) for code in entry.value}
    pairs = (item.partition("=") for item in re.split("[,\n]", entry.of(str)) if item.strip())
    return {code.strip(): (description or code).strip() for code, _, description in pairs}


def _layer(
    role: str, entry: TomlValue, groups: Mapping[str, TomlValue], domains: Mapping[str, Domain]
) -> LayerSpec:
    entry.with_only(("name", "other_names", "shape", "required", "id_prefix", "groups", "fields"))
    tables = [groups[name] for name in entry.get("groups", []).words(groups, "a group of fields")]
    tables.append(entry.get("fields", {}))
    lines = {name.lower(): table.get(name) for table in tables for name in table.of(dict)}
    fields = tuple(
        each for line in lines.values() if line.value is not False for each in _fields(line, domains)
    )
    for meaning, count in Counter(each.meaning for each in fields if each.meaning).items():
        if count > 1:
            names = " and ".join(each.name for each in fields if each.meaning == meaning)
            raise entry.error(f"{names} both mean {meaning}. Remove one of the fields with: NAME = false")
    shapes = (_SHAPE_OF[role],) if role in _SHAPE_OF else SHAPES
    return LayerSpec(
        role,
        entry.get("name").of(str),
        entry.known(entry.get("shape", _SHAPE_OF.get(role)).of(str), shapes, "a valid shape for this layer"),
        entry.get("required", False).of(bool),
        fields,
        entry.get("id_prefix", "").of(str),
        entry.get("other_names", []).words(),
    )


def _fields(line: TomlValue, domains: Mapping[str, Domain]) -> Iterator[Field]:
    """Parse a field's definition. A name with a * defines both a left and a right field."""
    parts = _FIELD.fullmatch(" ".join(line.of(str).split()))
    if not parts:
        raise line.error(
            "A field must have a type, then M, C or O (mandatory, conditional or optional), "
            'and then any @domain and =meaning. For example: "text(30) M =esn"'
        )
    kind = line.known(parts[1].lower(), KINDS, "a type")
    marks = {mark: [word[1:] for word in parts[4].split() if word[0] == mark] for mark in "@=~"}
    if len(marks["@"]) > 1 or len(marks["="]) > 1:
        raise line.error("A field can have at most one @domain and one =meaning.")
    domain = next((domains[line.known(name, domains, "a domain")] for name in marks["@"]), None)
    for side in ("L", "R") if "*" in line.path[-1] else ("",):
        meanings = [f"{meaning}_{side.lower()}" if side else meaning for meaning in marks["="]]
        meaning = next((line.known(meaning, sorted(MEANINGS), "a meaning") for meaning in meanings), "")
        name, *others = (name.replace("*", side) for name in (line.path[-1], *marks["~"]))
        yield Field(name, kind, int(parts[2] or 0), parts[3].upper(), domain, meaning, tuple(others))


def _rule(check: Check, entry: TomlValue, layers: Mapping[str, LayerSpec]) -> Rule:
    entry.with_only(("severity", "code", "layers", *check.options), f"a setting of {check.name}")
    places = tuple(dict.fromkeys((*layers, *_SHAPE_OF, "road_aliases", *SHAPES)))
    keys = (*check.cases, *places, "other")
    severities = _keyed(entry.get("severity"), keys)
    for severity in severities.values():
        entry.known(severity, SEVERITIES, "a severity")
    options = {
        name: _option(entry.get(name), check.options[name]) for name in entry.value if name in check.options
    }
    names = {*MEANINGS, *(each.name for layer in layers.values() for each in layer.fields)}
    choices = {"key": names, "fields": names, "zone": {"community", "esn"}, "layers": {*layers, *_SHAPE_OF}}
    for name in set(choices) & set(options):
        entry.get(name).words(sorted(choices[name]), "one of the choices")
    kept_to = entry.get("layers", []).words(places, "a layer's role or shape")
    # If a check has its own `layers` option, it reads those layers but may report findings in other layers.
    return Rule(
        severities, _keyed(entry.get("code", {}), keys), () if "layers" in options else kept_to, options
    )


def _keyed(entry: TomlValue, keys: Collection[str]) -> dict[str, str]:
    if not isinstance(entry.value, dict):
        return {"other": _word(entry)}
    return {key: _word(each) for key, each in entry.with_only(keys, "a case, role or shape").items().items()}


def _word(entry: TomlValue) -> str:
    return str(entry.value) if type(entry.value) is int else entry.of(str)


def _option(entry: TomlValue, default: Any) -> Any:
    if isinstance(default, tuple | list):
        return entry.words()
    if entry.path[-1] == "pattern":
        return _pattern(entry)
    return entry.of(float if type(default) is int else type(default))
