"""Builds the MSAG from the GIS, with its conflicts, skipped ranges, changes and dropped numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from gistools.geomsag.conflicts import TWO_ESNS, find_conflicts
from gistools.geomsag.dropped_numbers import find_dropped
from gistools.geomsag.format_rows import msag_rows, spellings
from gistools.geomsag.provider_changes import Changes, find_changes
from gistools.geomsag.usable_sides import Sides
from matching.core.datasets import ZONE, Dataset, prepare
from matching.core.exclusions import NO
from matching.core.messages import Notice, counted
from matching.core.settings import Settings
from matching.core.tables import Tables
from matching.core.text_arrays import filled, texts

ZONE_NAMES = {"community_key": "MSAG community", "esn_key": "ESN"}
NAMED = 10  # communities, in a notice


class CannotMake(ValueError):
    """An MSAG cannot be made from these tables. The message says why, and how to fix it."""


class CannotCompare(CannotMake):
    """An MSAG can be made, but it cannot be compared with the provider's MSAG."""


@dataclass(frozen=True)
class GeoMsag:
    rows: pd.DataFrame  # a canonical MSAG, with no `row`
    sides: int  # how many centerline sides were used
    faulty: int  # how many sides could not be used because of an error
    conflicts: pd.DataFrame
    skipped: pd.DataFrame
    changes: Changes | None  # None without the provider's MSAG
    dropped: pd.DataFrame | None  # None without the ALI
    notices: list[Notice]


def needs_points(tables: Tables) -> bool:
    """Whether any side is marked not valid, and so includes only the numbers of its points."""
    lines = tables.centerlines
    return lines is not None and any(
        value.upper() in NO for side in "lr" for value in texts(lines, f"valid_{side}").categories
    )


def make_geomsag(
    tables: Tables, settings: Settings, today: date, progress: Callable[[str], None] = lambda _: None
) -> GeoMsag:
    if tables.centerlines is None:
        raise CannotMake("The GIS has no road centerlines, which are needed to make an MSAG.")
    progress("Standardizing names and numbers")
    points = tables.points if needs_points(tables) else None
    prepared = prepare(replace(tables, ali=None, points=points), settings, today)
    sides = Sides(tables.centerlines, prepared.datasets["centerlines"])
    zone, skipped = sides.dataset.zone, [sides.skipped()]
    if not sides.used.any():
        commonest = "".join(f" The most common reason is: {why}" for why in skipped[0]["reason"].mode()[:1])
        raise CannotMake(
            f"No MSAG rows could be made from the centerlines.{commonest} Check the address ranges."
        )

    progress("Merging ranges")
    rows = msag_rows(sides, zone, sides.runs(zone))
    notices = [
        Notice(
            "no_zone_part",
            f"The centerlines have no {ZONE_NAMES[part]}, so the MSAG from the GIS has no "
            f"{ZONE_NAMES[part]} either. An MSAG provider cannot load it.",
        )
        for part in ZONE
        if part not in zone
    ]
    conflicts = find_conflicts(sides)
    if (conflicts["conflict"] == TWO_ESNS).any():
        notices.append(
            Notice(
                "esn_conflicts",
                "The centerlines put some addresses in two ESNs, so calls from those addresses could be "
                "routed either way. Fix the ranges in the conflicts file before you send anything to the "
                "MSAG provider.",
            )
        )
    changes = dropped = None
    if tables.msag is not None:
        progress("Comparing with the provider's MSAG")
        _require_zone(sides, prepared.datasets["msag"])
        changes = find_changes(sides, tables.msag, prepared.datasets["msag"])
        skipped.append(changes.skipped)
        notices += [*_unmapped_communities(sides, prepared.datasets["msag"]), *_hazards(changes)]
    if tables.ali is not None:
        progress("Finding telephone numbers that would not be in the MSAG")
        after = changes.applied if changes else rows.assign(row=range(2, len(rows) + 2))
        dropped = find_dropped(tables.ali, tables.msag, after, settings, today)
    return GeoMsag(
        rows,
        int(sides.used.sum()),
        int(filled(sides.faults).sum()),
        conflicts,
        pd.concat(skipped, ignore_index=True),
        changes,
        dropped,
        notices,
    )


def _require_zone(sides: Sides, provider: Dataset) -> None:
    if lacking := [ZONE_NAMES[part] for part in provider.zone if part not in sides.dataset.zone]:
        raise CannotCompare(
            f"The centerlines have no {' or '.join(lacking)}, so they cannot be compared with the "
            "provider's MSAG. Fill in the missing values first. `msagsync enhance` can fill them in from "
            "the ESN polygons."
        )


def _hazards(changes: Changes) -> Iterator[Notice]:
    if changes.uncertain:
        yield (
            Notice(
                "doubtful_deletes",
                f"{counted(changes.uncertain, 'MSAG row')} may be listed for deletion only because a "
                "centerline side on the same street has an error. Fix the sides in the skipped file before "
                "you send the changes.",
            )
        )
    if changes.not_compared:
        yield (
            Notice(
                "rows_left_out",
                f"The MSAG from the GIS leaves out {counted(changes.not_compared, 'row')} of the provider's "
                "MSAG that could not be compared, such as rows for wireless and VoIP calls. To keep those "
                "rows, send the changes file instead, or copy the rows from the skipped file.",
            )
        )


def _unmapped_communities(sides: Sides, provider: Dataset) -> list[Notice]:
    records = provider.records
    theirs = spellings(records[(records["excluded"] == "") & (records["invalid"] == "")], "community")
    ours = spellings(sides.dataset.records[sides.used], "community")
    if not (names := sorted(theirs[key] for key in theirs.keys() - ours.keys())):
        return []
    more = f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)
    return [
        Notice(
            "community_not_in_gis",
            f"The centerlines have no house numbers in {', '.join(names[:NAMED])}{more}, so every MSAG row "
            "there would be deleted. If a community belongs to a neighboring jurisdiction, exclude it.",
        )
    ]
