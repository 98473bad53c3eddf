"""Make the columns that were recognized one by one agree with each other."""

import re

from fileio.columns.recognition_state import ColumnChoices
from fileio.columns.sample_values import FITS, lack_directions, typed_names
from fileio.columns.synonyms import CITIES, NG911_PART, READABLE, key
from matching.core.messages import Notice
from matching.core.tables import LEGACY_PARTS, NG911_PARTS

NAME_FIELDS = ("street", "st_name", "full_name")

_CITY = re.compile(rf"(l|r|left|right)?({CITIES.replace(' ', '|')})(l|r|left|right)?")


def complete_full_name(choices: ColumnChoices) -> None:
    """Treat a full name as only a name part if its direction is in another column: Main St, beside N."""
    columns = choices.columns
    if "full_name" not in columns or {"street", "st_name"} & set(columns):
        return
    parts = ("pre_dir", "post_dir", "st_pre_dir", "st_post_dir")
    if any(lack_directions(choices.values("full_name"), choices.values(part)) for part in parts):
        columns["street"] = columns.pop("full_name")


def gather_name_parts(choices: ColumnChoices) -> None:
    """If a layer has one set of name parts, assign all of them as legacy parts or all as NG9-1-1 parts."""
    columns = choices.columns
    is_nena = any(key(columns.get(part, "")).startswith(("stpos", "astpos")) for part in NG911_PARTS)
    if "full_name" in choices.given and not _has_given_parts(choices) and not choices.is_standard:
        choices.drop(*NG911_PARTS)
    has_both = is_nena or "street" not in choices.given or "st_name" in choices.given
    if "street" in columns and "st_name" in columns and has_both:
        return
    # The legacy parts have no place for a modifier.
    needs_ng911 = "st_name" in choices.given or {"st_pre_mod", "st_pre_sep", "st_post_mod"} & set(columns)
    as_ng911 = needs_ng911 or (is_nena and "street" not in columns)
    for legacy, ng911 in NG911_PART.items():
        source, target = (legacy, ng911) if as_ng911 else (ng911, legacy)
        if source in columns:
            header = columns.pop(source)
            if source in choices.given or target not in columns:
                columns[target] = header


def _has_given_parts(choices: ColumnChoices) -> bool:
    return bool({*LEGACY_PARTS, *NG911_PARTS} & set(choices.given))


def drop_lesser_names(choices: ColumnChoices) -> None:
    """Drop name fields that are less complete than the next set, since matching uses the first filled."""
    columns = choices.columns
    if _has_given_parts(choices):
        return
    lacks_part = any(
        part not in columns and any(choices.values(NG911_PART[part]))
        for part in ("pre_dir", "street_type", "post_dir")
    )
    if (
        "street" in columns
        and "st_name" in columns
        and lacks_part
        and not typed_names(choices.values("street"))
    ):
        choices.notices.append(
            Notice(
                "legacy_names_unused",
                "The legacy street name fields were not used, because they lack a direction or street type "
                "that the NG9-1-1 fields have.",
            )
        )
        choices.drop(*LEGACY_PARTS)
    for name, kind, parts in (
        ("street", "street_type", LEGACY_PARTS),
        ("st_name", "st_post_type", NG911_PARTS),
    ):
        is_bare = not choices.is_spoken_for(kind) and not typed_names(choices.values(name))
        is_nameless = not choices.is_spoken_for(name) and set(NAME_FIELDS) & set(columns)
        if is_nameless or (is_bare and typed_names(choices.values("full_name"))):
            choices.drop(*parts)


def reconcile_zones(choices: ColumnChoices) -> None:
    """Use one ESN or community field for both sides, and a city field only if there is nothing better."""
    columns = choices.columns
    communities = [field for field in ("community", "community_l", "community_r") if field in columns]
    cities = [
        field for field in communities if field not in choices.given and _CITY.fullmatch(key(columns[field]))
    ]
    if choices.is_standard or ("community" in columns and "community" not in cities):
        choices.drop(*cities)
    choices.notices += [
        Notice("city_as_community", f'The field "{columns[field]}" was read as the MSAG community.')
        for field in cities
        if field in columns
    ]
    for field in ("community", "esn") if choices.dataset == "centerlines" else ():
        if header := columns.pop(field, None):
            for side in (f"{field}_l", f"{field}_r"):
                if side not in columns or (field in choices.given and side not in choices.given):
                    columns[side] = header


def reconcile_address(choices: ColumnChoices) -> None:
    """Use a whole address only where the number and street have no columns of their own."""
    columns = choices.columns
    if "address" not in READABLE[choices.dataset]:
        return
    if "address" in choices.given:
        choices.drop("number", *NAME_FIELDS)
    name = next((field for field in NAME_FIELDS if field in columns), None)
    if name and "number" in columns:
        choices.drop("address")
    elif (
        name
        and name not in choices.given
        and "address" not in columns
        and FITS["address"](choices.values(name))
    ):
        columns["address"] = columns.pop(name)
