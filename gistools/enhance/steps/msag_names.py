"""Finds how the MSAG spells each feature's street name."""

from collections import Counter
from datetime import date

import numpy as np
import pandas as pd

from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.name_fields import NameFields
from matching.core.datasets import prepare
from matching.core.settings import Settings
from matching.core.tables import LEGACY_PARTS, Tables
from matching.core.text_arrays import (
    Flags,
    Texts,
    choose,
    constant,
    distinct,
    filled,
    join_words,
    spread,
    texts,
)
from matching.standardize.street_parser import street_key
from matching.standardize.streets import spaced
from matching.standardize.zones import community_key

Spelling = tuple[str, ...]  # in the legacy parts
Spellings = dict[str, dict[str, Counter[Spelling]]]  # how many rows have each, by street and community
ABSENT, SEVERAL = "not-in-msag", "several-spellings"


def _spellings(table: pd.DataFrame, today: date) -> Spellings:
    msag = prepare(Tables(msag=table), Settings(), today).datasets["msag"]
    keys = (texts(msag.records, name) for name in ("street_key", "community_key"))
    columns = (*keys, *(texts(table, part) for part in LEGACY_PARTS))
    codes, rows = distinct(*(column[msag.present] for column in columns))
    found: Spellings = {}
    for count, (street, community, *parts) in zip(np.bincount(codes).tolist(), rows, strict=True):
        found.setdefault(street, {}).setdefault(community, Counter())[tuple(parts)] += count
    return found


def msag_parts(
    database: EnhancedDatabase, editor: EnhanceEditor, fields: NameFields, names: Texts, where: Flags
) -> tuple[dict[str, Texts], Flags]:
    """Return the MSAG's legacy parts for these names, and which have just one spelling. Report the rest."""
    table = database.options.msag
    assert table is not None
    known = database.once(("msag",), lambda: _spellings(table, database.read.today))
    sides = ("community_l", "community_r") if editor.layer.role == "centerlines" else ("community",)
    communities = [texts(editor.table, side) for side in sides]
    # As in matching, communities are compared only if both the MSAG and the layer have them.
    zoned = filled(texts(table, "community")).any() and any(filled(each).any() for each in communities)
    codes, rows = distinct(choose(~where, constant("", len(where)), names), *communities)
    answers = [_look_up(known, name, places if zoned else None) for name, *places in rows]
    findings = spread([finding for _, finding, _ in answers], codes)
    messages = spread([message for _, _, message in answers], codes)
    for finding in (ABSENT, SEVERAL):
        at = np.flatnonzero(where & np.asarray(findings == finding))
        editor.report(at, editor.target("street"), finding, messages[at])
    words = [spread([answer[0][at] for answer in answers], codes) for at in range(len(LEGACY_PARTS))]

    def in_fields(text: str, *parts: str) -> dict[str, str]:
        return fields.fit(text, parts, abbreviate=False) if "street_type" in table else fields.split(text)

    where = where & ~filled(findings)
    return fields.columns(in_fields, where, join_words(*words), *words), where


def _look_up(known: Spellings, name: str, places: list[str] | None) -> tuple[Spelling, str, str]:
    """Return the MSAG's spelling, or else a finding's code and message."""
    by_community, nothing = known.get(street_key(name), {}), ("",) * len(LEGACY_PARTS)
    keys = by_community if places is None else set(map(community_key, places)) - {""}
    found = sum((by_community.get(key, Counter()) for key in keys), Counter[Spelling]())
    ways = sorted({spaced(*parts).upper() for parts in found})
    if len(ways) == 1:
        return min(found, key=lambda parts: (-found[parts], parts)), "", ""
    place = " or ".join(dict.fromkeys(filter(None, places or ())))
    if places is not None and not place:
        return (
            nothing,
            ABSENT,
            f"“{name}” cannot be looked up in the MSAG, because the feature has no community.",
        )
    street = f"“{name}”{f' in {place}' * bool(place)}"
    if ways:
        return nothing, SEVERAL, f"The MSAG spells {street} in several ways: {'; '.join(ways)}."
    return nothing, ABSENT, f"The MSAG does not have {street}."
