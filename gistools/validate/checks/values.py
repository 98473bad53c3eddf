"""Checks on the values in a field, one value at a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fileio.field_definitions import Column, Domain
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import MANDATORY, CannotRun, Rule
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import Flags, Texts, derive, filled, matches, texts
from matching.standardize.capitals import is_title_case

_SIDES = ("", "_l", "_r")
_TITLED = (
    *("st_pre_mod", "st_pre_dir", "st_pre_type", "st_name", "st_post_type", "st_post_dir", "st_post_mod"),
    *("full_name", "county", "municipality", "postal_community"),
)
_ADDRESS = ("number_prefix", "number", "number_suffix", *NG911_PARTS, *LEGACY_PARTS, "unit", "address")


def _by_value(layer: GisLayer, header: str, column: Texts, wrong: Flags, fault: str, case: str = "") -> Found:
    rows = np.flatnonzero(wrong)
    subjects = derive(lambda value: f"{header} “{value}”", column[rows])
    messages = derive(lambda value: f"The {header} value “{value}” {fault}.", column[rows])
    return Found(layer.role, rows, subjects, messages, case=case)


def named_headers(layer: GisLayer, names: tuple[str, ...]) -> list[str]:
    found = (layer.header(f"{name}{side}") for name in names for side in _SIDES)
    return list(dict.fromkeys(filter(None, found)))


def _chosen_fields(gis: GisDatabase, rule: Rule, which: str) -> list[tuple[GisLayer, str]]:
    names = rule.options["fields"]
    if fields := [(layer, header) for layer in gis.covered(rule) for header in named_headers(layer, names)]:
        return fields
    raise CannotRun(f"No layer with features has a field {which}.")


def value_missing(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    for layer in gis.covered(rule):
        for field, header in layer.standard_fields:
            if field.obligation == MANDATORY:
                rows = np.flatnonzero(~filled(layer.column(header)))
                yield Found(layer.role, rows, field.name, f"The mandatory field {header} is blank.")


def value_domain(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    for layer in gis.covered(rule):
        for field, header in layer.standard_fields:
            if field.domain:
                stored = texts(layer.fields, header)
                outside = filled(layer.column(header)) & ~within_domain(stored, field.domain)
                if field.domain.span and layer.schema.get(header, Column()).kind == "integer":
                    outside &= matches(stored, "^-?[0-9]+$")  # a coded number is read as its description
                yield _by_value(layer, header, stored, outside, f"is not {_allowed(field.domain)}")


def within_domain(column: Texts, domain: Domain) -> Flags:
    if domain.pattern:
        return matches(column, f"{'(?i)' * domain.any_case}^(?:{domain.pattern})$")
    values, codes = column.categories, [*domain.values, *domain.tolerated]
    if domain.span:
        within = pd.to_numeric(pd.Series(values), errors="coerce").between(*domain.span).to_numpy()
    elif domain.any_case:
        within = values.str.upper().isin([code.upper() for code in codes])
    else:
        within = values.isin(codes)
    return np.asarray(within, bool).take(column.codes)


def _allowed(domain: Domain) -> str:
    if domain.span:
        return f"a number from {domain.span[0]} to {domain.span[1]}"
    if 0 < len(domain.values) <= 8:
        return f"one of {', '.join(domain.values)}"
    return f"in the domain {domain.name}"


def extra_spaces(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    for layer, header in _chosen_fields(gis, rule, "for the MSAG community"):
        stored, has_text = texts(layer.fields, header), filled(layer.column(header))
        spaced = matches(stored, r"^[\s\pZ]|[\s\pZ]$")
        yield _by_value(layer, header, stored, spaced & has_text, "begins or ends with a space")
        yield _by_value(layer, header, stored, spaced & ~has_text, "contains only spaces", "blank")


def letter_case(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    for layer, header in _chosen_fields(gis, rule, "that must be in title case"):
        if layer.is_extra(header):
            continue
        column = layer.column(header)
        wrong = np.array([not is_title_case(value) for value in column.categories.tolist()], bool)
        yield _by_value(layer, header, column, wrong.take(column.codes), "is not in title case")


def address_characters(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    layer = gis.need("points")
    headers = named_headers(layer, _ADDRESS)
    if not headers:
        raise CannotRun(f"The layer {layer.name} has no address fields.")
    in_parts = np.zeros(len(layer), bool)
    for header in headers:
        column = layer.column(header)
        wrong = matches(column, r"[^\pL\pM0-9 ]")
        # The full address repeats its parts, so a symbol that is in both is reported only for the part.
        unreported = wrong & ~in_parts if header == layer.header("address") else wrong
        yield _by_value(layer, header, column, unreported, "contains a symbol")
        in_parts |= wrong


CHECKS = (
    Check(
        "value-missing",
        "Blank mandatory field",
        "Blank mandatory field {subject} in the layer {layer}",
        "A field that the standard makes mandatory is blank.",
        "Enter a value in the field.",
        value_missing,
    ),
    Check(
        "value-domain",
        "Value not allowed by the standard",
        "Value not allowed in the layer {layer}: {subject}",
        "A field contains a value that the standard does not allow in that field.",
        "Replace the value with an allowed value, spelled and capitalized exactly as in the standard.",
        value_domain,
    ),
    Check(
        "stray-spaces",
        "Extra spaces",
        "Extra spaces in {subject} in the layer {layer}",
        "An MSAG community begins or ends with a space, or contains only spaces.",
        "Remove the extra spaces.",
        extra_spaces,
        options={"fields": ("community",)},
        cases=("blank",),
    ),
    Check(
        "letter-case",
        "Wrong capitalization",
        "Wrong capitalization of {subject} in the layer {layer}",
        "A street or place name is not in title case, as in Main Street.",
        "Capitalize only the first letter of each word. Leave the legacy fields as they are in the MSAG.",
        letter_case,
        options={"fields": _TITLED},
    ),
    Check(
        "address-characters",
        "Symbol in an address",
        "Symbol in {subject} in the layer {layer}",
        "An address contains a character other than letters, digits and spaces.",
        "Remove the symbol. Replace a fraction with a letter, such as 12A for 12 1/2.",
        address_characters,
    ),
)
