"""Make the columns that were recognized one by one agree with each other."""

import re

from fileio.columns.choices import ColumnChoices
from fileio.columns.samples import FITS, lack_directions, typed_names
from fileio.columns.synonyms import CITIES, NG911_PART, READABLE, key
from matching.core.messages import Notice
from matching.core.tables import LEGACY_PARTS, NG911_PARTS

NAME_FIELDS = ("street", "st_name", "full_name")

_CITY = re.compile(rf"(l|r|left|right)?({CITIES.replace(' ', '|')})(l|r|left|right)?")


def complete_full_name(draft: ColumnChoices) -> None:
    """A full name with its direction in another column is only a part: Main St, beside N."""
    columns = draft.columns
    if "full_name" not in columns or {"street", "st_name"} & set(columns):
        return
    parts = ("pre_dir", "post_dir", "st_pre_dir", "st_post_dir")
    if any(lack_directions(draft.values("full_name"), draft.values(part)) for part in parts):
        columns["street"] = columns.pop("full_name")


def gather_name_parts(draft: ColumnChoices) -> None:
    """Put a layer's only set of name parts wholly among the legacy parts, or the NG9-1-1 ones."""
    columns = draft.columns
    is_nena = any(key(columns.get(part, "")).startswith(("stpos", "astpos")) for part in NG911_PARTS)
    if "full_name" in draft.given and not _has_given_parts(draft) and not draft.is_standard:
        draft.drop(*NG911_PARTS)
    has_both = is_nena or "street" not in draft.given or "st_name" in draft.given
    if "street" in columns and "st_name" in columns and has_both:
        return
    # The legacy parts have no place for a modifier.
    needs_ng911 = "st_name" in draft.given or {"st_pre_mod", "st_pre_sep", "st_post_mod"} & set(columns)
    as_ng911 = needs_ng911 or (is_nena and "street" not in columns)
    for legacy, ng911 in NG911_PART.items():
        source, target = (legacy, ng911) if as_ng911 else (ng911, legacy)
        if source in columns:
            header = columns.pop(source)
            if source in draft.given or target not in columns:
                columns[target] = header


def _has_given_parts(draft: ColumnChoices) -> bool:
    return bool({*LEGACY_PARTS, *NG911_PARTS} & set(draft.given))


def drop_lesser_names(draft: ColumnChoices) -> None:
    """The engine goes by the first name that is filled, so none may say less than the next."""
    columns = draft.columns
    if _has_given_parts(draft):
        return
    lacks_part = any(
        part not in columns and any(draft.values(NG911_PART[part]))
        for part in ("pre_dir", "street_type", "post_dir")
    )
    if (
        "street" in columns
        and "st_name" in columns
        and lacks_part
        and not typed_names(draft.values("street"))
    ):
        draft.notices.append(
            Notice(
                "legacy_names_unused",
                "The legacy name fields lack a part that the NG9-1-1 fields have, so were not used.",
            )
        )
        draft.drop(*LEGACY_PARTS)
    for name, kind, parts in (
        ("street", "street_type", LEGACY_PARTS),
        ("st_name", "st_post_type", NG911_PARTS),
    ):
        is_bare = not draft.is_spoken_for(kind) and not typed_names(draft.values(name))
        is_nameless = not draft.is_spoken_for(name) and set(NAME_FIELDS) & set(columns)
        if is_nameless or (is_bare and typed_names(draft.values("full_name"))):
            draft.drop(*parts)


def reconcile_zones(draft: ColumnChoices) -> None:
    """Let one ESN or community serve both sides, and a city serve only where no standard says otherwise."""
    columns = draft.columns
    communities = [field for field in ("community", "community_l", "community_r") if field in columns]
    cities = [
        field for field in communities if field not in draft.given and _CITY.fullmatch(key(columns[field]))
    ]
    if draft.is_standard or ("community" in columns and "community" not in cities):
        draft.drop(*cities)
    draft.notices += [
        Notice("city_as_community", f'"{columns[field]}" was taken as the MSAG community.')
        for field in cities
        if field in columns
    ]
    for field in ("community", "esn") if draft.dataset == "centerlines" else ():
        if header := columns.pop(field, None):
            for side in (f"{field}_l", f"{field}_r"):
                if side not in columns or (field in draft.given and side not in draft.given):
                    columns[side] = header


def reconcile_address(draft: ColumnChoices) -> None:
    """Use a whole address only where the number and street have no columns of their own."""
    columns = draft.columns
    if "address" not in READABLE[draft.dataset]:
        return
    if "address" in draft.given:
        draft.drop("number", *NAME_FIELDS)
    name = next((field for field in NAME_FIELDS if field in columns), None)
    if name and "number" in columns:
        draft.drop("address")
    elif (
        name and name not in draft.given and "address" not in columns and FITS["address"](draft.values(name))
    ):
        columns["address"] = columns.pop(name)
