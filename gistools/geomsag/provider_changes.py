"""The deletes and inserts that make the provider's MSAG agree with the centerlines."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gistools.geomsag.format_rows import NAME_PARTS, legacy_parts, msag_rows, spellings
from gistools.geomsag.merge_ranges import count_included, merge_runs, subtract_runs
from gistools.geomsag.usable_sides import Sides, list_ranges
from matching.core.datasets import Dataset
from matching.core.identity import as_key
from matching.core.records import NAME_PART, street_names
from matching.core.tables import LEGACY_PARTS
from matching.core.text_arrays import Flags, Ints, among, filled, first_filled, listed, texts
from matching.overlay.changed_rows import Change, apply_changes
from matching.overlay.edits import DELETE, INSERT
from matching.overlay.house_style import follow_house_style
from matching.standardize.street_parser import street_key
from matching.standardize.streets import LegacyStreet, spaced

NEW_STREET = "This street is in the centerlines but not in the MSAG."
NEW_NUMBERS = (
    "The centerlines include these house numbers in this community and ESN, and no remaining MSAG row does."
)
NO_STREET = "The centerlines have no house numbers on this street."
UNUSED_SIDE = " A centerline side on this street could not be used. See the skipped file."


@dataclass(frozen=True)
class Changes:
    rows: pd.DataFrame  # in the provider's canonical fields, with `action`, `reason` and, to delete, `row`
    kept: int  # rows that agree with the centerlines
    skipped: pd.DataFrame  # excluded or unreadable rows, which are not compared or changed
    not_compared: int  # the skipped rows that are still active, such as wireless shell records
    applied: pd.DataFrame  # the provider's MSAG after the changes
    uncertain: int  # deletes on a street that has a faulty side

    def count(self, action: str) -> int:
        return int((self.rows["action"] == action).sum())


def find_changes(sides: Sides, table: pd.DataFrame, provider: Dataset) -> Changes:
    """Keep each row whose numbers are all in the centerlines, in the same zone. Insert what is missing."""
    records, zone = provider.records, provider.zone_shared_with(sides.dataset)
    not_compared = first_filled(texts(records, "excluded"), texts(records, "invalid"))
    compared, runs = ~filled(not_compared), sides.runs(zone)
    # 0 is nobody's house, so a row of 0-99 says what one of 1-99 does.
    held = provider.held._replace(lower=provider.held.lower.clip(1))
    owners, starts, ends = held.stretches(sides.groups(zone).find(records), compared)
    size, in_centerlines = (
        np.bincount(owners, counts, len(records)).astype(np.int64)
        for counts in (ends - starts + 1, count_included(runs, starts, ends))
    )
    stays = compared & (size == in_centerlines)
    lacking = subtract_runs(runs, merge_runs(starts[stays[owners]], ends[stays[owners]]))
    added = msag_rows(sides, zone, lacking, prefix_apart="number_prefix" in table)
    # An odd range in a file with no column for parity would include the even numbers too.
    needed = [name for name in ("number_prefix", "parity") if set(listed(texts(added, name))) - {"", "B"}]
    table = table.assign(**{name: texts(table, name) for name in needed})
    inserts = _in_providers_words(added, table, provider)
    deleted = np.flatnonzero(compared & ~stays)

    known = provider.streets
    new_rows = pd.DataFrame([change.values for change in inserts], dtype="str").assign(
        action=INSERT,
        reason=[NEW_NUMBERS if street_key(name) in known else NEW_STREET for name in _streets(added)],
    )
    old_rows = table.take(deleted).astype("str")
    old_rows = old_rows.assign(
        action=DELETE, reason=_why_deleted(sides, provider, deleted, size, in_centerlines)
    )
    left = np.flatnonzero(~compared)
    return Changes(
        _by_street(pd.concat([old_rows, new_rows], ignore_index=True).fillna("").astype("str")),
        int(stays.sum()),
        list_ranges(provider, left, not_compared[left]),
        int((~compared & provider.present).sum()),
        apply_changes(table, [*(Change(DELETE, at) for at in deleted.tolist()), *inserts])[0],
        int(among(texts(records, "street_key")[deleted], _street_keys(sides, filled(sides.faults))).sum()),
    )


def _streets(table: pd.DataFrame) -> list[str]:
    return listed(street_names(table))


def _in_providers_words(added: pd.DataFrame, table: pd.DataFrame, provider: Dataset) -> list[Change]:
    """The inserts in the provider's spelling, because the provider checks ALI records against that text."""
    parts, communities = legacy_parts(table), spellings(provider.records[provider.present], "community")
    columns = set(table.columns) - (
        {"street_type"} if not filled(texts(table, "street_type")).any() else set()
    )

    inserts = []
    for row in added.to_dict("records"):
        values = {str(name): value for name, value in row.items()}
        name = LegacyStreet(*(values[part] for part in NAME_PARTS))
        theirs = provider.streets.get(street_key(str(name)))
        values |= dict(zip(LEGACY_PARTS, parts[theirs] if theirs else _divided(name, columns), strict=True))
        if community := values.get("community"):
            values["community"] = communities.get(as_key("community", community), community)
        inserts.append(Change(INSERT, None, {field: values[field] for field in values if field in table}))
    follow_house_style(table, inserts)
    return inserts


def _divided(name: LegacyStreet, columns: Collection[str]) -> tuple[str, ...]:
    """The five legacy name parts. A part with no column joins the name, as does any part in between."""
    pre_dir, post_dir = name.pre_dir * ("pre_dir" in columns), name.post_dir * ("post_dir" in columns)
    street_type = name.type * ("street_type" in columns and post_dir == name.post_dir)
    taken = (pre_dir, "", street_type, post_dir)
    rest = spaced(*(part for part, apart in zip(name, taken, strict=True) if not apart))
    return pre_dir, "", rest, street_type, post_dir


def _street_keys(sides: Sides, chosen: Flags) -> set[str]:
    return set(listed(texts(sides.dataset.records, "street_key")[chosen]))


def _why_deleted(sides: Sides, provider: Dataset, rows: Ints, size: Ints, in_centerlines: Ints) -> list[str]:
    mapped, uncertain = _street_keys(sides, sides.used), _street_keys(sides, filled(sides.faults))

    def why(street: str, count: int, found: int) -> str:
        share = f"only {found:,} of this row's {count:,}" if found else "none of this row's"
        reason = f"The centerlines include {share} house numbers in this community and ESN."
        return (reason if street in mapped else NO_STREET) + UNUSED_SIDE * (street in uncertain)

    streets = listed(texts(provider.records, "street_key")[rows])
    return list(map(why, streets, size[rows].tolist(), in_centerlines[rows].tolist()))


def _by_street(rows: pd.DataFrame) -> pd.DataFrame:
    """A street's deletes stay before its inserts, since a provider refuses a range that overlaps another."""
    keys = [(key.split("|")[NAME_PART], key) for key in map(street_key, _streets(rows))]
    return rows.take(sorted(range(len(rows)), key=keys.__getitem__)).reset_index(drop=True)
