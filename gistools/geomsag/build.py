"""From the tables to the map's MSAG, with all that is listed beside it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from gistools.geomsag.changes import Changes, find_changes
from gistools.geomsag.conflicts import TWO_ESNS, find_conflicts
from gistools.geomsag.dropped_numbers import find_stranded
from gistools.geomsag.rows import msag_rows, spellings
from gistools.geomsag.sides import Sides
from matching.core.columns import filled, texts
from matching.core.datasets import ZONE, Dataset, prepare
from matching.core.exclusions import NO
from matching.core.messages import Notice
from matching.core.settings import Settings
from matching.core.tables import Tables

ZONE_NAMES = {"community_key": "MSAG community", "esn_key": "ESN"}
NAMED = 10  # communities, in a notice


class CannotMake(ValueError):
    """The tables allow no honest answer. The message says why, and the cure."""


class CannotCompare(CannotMake):
    """The MSAG can be made, but not the changes to the provider's."""


@dataclass(frozen=True)
class GeoMsag:
    rows: pd.DataFrame  # a canonical MSAG, with no `row`
    sides: int  # that gave numbers
    faulty: int  # sides that should have, and could not
    conflicts: pd.DataFrame
    skipped: pd.DataFrame
    changes: Changes | None  # with the provider's MSAG
    stranded: pd.DataFrame | None  # with the ALI
    notices: list[Notice]


def needs_points(tables: Tables) -> bool:
    """Whether any side is marked not valid, and so holds only the numbers of its points."""
    lines = tables.centerlines
    return lines is not None and any(
        value.upper() in NO for side in "lr" for value in texts(lines, f"valid_{side}").categories
    )


def make_geomsag(
    tables: Tables, settings: Settings, today: date, progress: Callable[[str], None] = lambda _: None
) -> GeoMsag:
    if tables.centerlines is None:
        raise CannotMake("An MSAG is made from road centerlines, and there are none.")
    progress("Standardizing names and numbers")
    points = tables.points if needs_points(tables) else None
    prepared = prepare(replace(tables, ali=None, points=points), settings, today)
    sides = Sides(tables.centerlines, prepared.datasets["centerlines"])
    zone, skipped = sides.dataset.zone, [sides.skipped()]
    if not sides.used.any():
        commonest = "".join(f" The usual reason: {why}" for why in skipped[0]["reason"].mode()[:1])
        raise CannotMake(f"No side of the centerlines gives an MSAG row.{commonest} Check their ranges.")

    progress("Merging ranges")
    rows = msag_rows(sides, zone, sides.runs(zone))
    notices = [
        Notice(
            "no_zone_part",
            f"The centerlines have no {ZONE_NAMES[part]}, so the rows have none, "
            "and no provider can load them.",
        )
        for part in ZONE
        if part not in zone
    ]
    conflicts = find_conflicts(sides)
    if (conflicts["conflict"] == TWO_ESNS).any():
        notices.append(
            Notice(
                "esn_conflicts",
                "The map gives some addresses two ESNs, so their calls have no one route. "
                "Mend the conflicts before you send anything.",
            )
        )
    changes = stranded = None
    if tables.msag is not None:
        progress("Comparing with the provider's MSAG")
        _require_zone(sides, prepared.datasets["msag"])
        changes = find_changes(sides, tables.msag, prepared.datasets["msag"])
        skipped.append(changes.skipped)
        notices += [*_unmapped_communities(sides, prepared.datasets["msag"]), *_hazards(changes)]
    if tables.ali is not None:
        progress("Looking for stranded numbers")
        after = changes.applied if changes else rows.assign(row=range(2, len(rows) + 2))
        stranded = find_stranded(tables.ali, tables.msag, after, settings, today)
    return GeoMsag(
        rows,
        int(sides.used.sum()),
        int(filled(sides.faults).sum()),
        conflicts,
        pd.concat(skipped, ignore_index=True),
        changes,
        stranded,
        notices,
    )


def _require_zone(sides: Sides, provider: Dataset) -> None:
    if lacking := [ZONE_NAMES[part] for part in provider.zone if part not in sides.dataset.zone]:
        raise CannotCompare(
            f"The centerlines have no {' or '.join(lacking)}, so the provider's rows cannot be replaced by "
            "theirs. Fill that in first: `msagsync enhance` can, from polygons."
        )


def _hazards(changes: Changes) -> Iterator[Notice]:
    if changes.doubtful:
        yield (
            Notice(
                "doubtful_deletes",
                f"Of the deletes, {changes.doubtful:,} may be due only to a side with a fault. "
                "Mend the skipped sides before you send the changes.",
            )
        )
    if changes.unjudged:
        yield (
            Notice(
                "rows_left_out",
                f"The whole MSAG lacks {changes.unjudged:,} of the provider's rows that were not judged, "
                "such as any for wireless and VoIP calls. Send the changes, which keep them, or add them "
                "from the list of what was skipped.",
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
            f"The map holds no number in {', '.join(names[:NAMED])}{more}, so every MSAG row there would be "
            "deleted. Exclude a community that is a neighbor's.",
        )
    ]
