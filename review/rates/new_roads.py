"""The roads that a projected rate counts on, though nobody has drawn them yet.

A correction that inserts a centerline gives it a name and a range, but no geometry.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.db.models import F

from matching.core.comparisons import COMPARISONS
from matching.core.identity import as_key
from matching.core.messages import counted
from matching.standardize.street_parser import street_key
from review.models import Decision, Reach, Shift
from sync.models import Run

WITH_CENTERLINES = [name for name, each in COMPARISONS.items() if "centerlines" in (each.source, each.target)]


@dataclass(frozen=True)
class NewRoad:
    """One street in one community, however many ranges are added for it."""

    street: str
    community: str
    decisions: tuple[int, ...] = ()

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.street, self.community]))


def still_to_draw(roads: Sequence[NewRoad]) -> str:
    return f"{counted(len(roads), 'road')} still to be drawn"


def roads_to_draw(runs: Sequence[Run]) -> dict[tuple[int, str], list[NewRoad]]:
    """The undrawn roads of each run and comparison, oldest first. It takes one query if there are none."""
    reach: dict[tuple[int, int], set[str]] = defaultdict(set)
    adding = Decision.objects.filter(adds_road=True).values("pk")
    pending = Reach.objects.filter(run__in=runs, decision__in=adding)
    for run, decision, street in pending.order_by("decision").values_list("run", "decision", "street"):
        reach[run, decision].add(street)
    if not reach:
        return {}
    decisions = Decision.objects.only("edits").in_bulk({decision for _, decision in reach})
    moved = (
        Shift.objects.filter(
            run__in=runs, comparison__in=WITH_CENTERLINES, street__in=pending.values("street")
        )
        .exclude(projected_matched=F("adjusted_matched"), projected_eligible=F("adjusted_eligible"))
        .values_list("run", "comparison", "street")
    )
    return _counted_on(reach, decisions, set(moved))


def _counted_on(
    reach: dict[tuple[int, int], set[str]], decisions: dict[int, Decision], moved: set[tuple[int, str, str]]
) -> dict[tuple[int, str], list[NewRoad]]:
    """A rate counts on a road if corrections move it on that street, or on one that is renamed to it."""
    found: dict[tuple[int, str], dict[tuple[str, str], NewRoad]] = defaultdict(dict)
    for (run, decision), streets in reach.items():
        roads = {_place(road): road for road in _added_by(decisions[decision])}
        old_names = streets - {street for street, _ in roads}
        for place, road in roads.items():
            for name in WITH_CENTERLINES:
                if any((run, name, street) in moved for street in (place[0], *old_names)):
                    first = found[run, name].get(place, road)
                    found[run, name][place] = replace(first, decisions=(*first.decisions, decision))
    return {key: list(roads.values()) for key, roads in found.items()}


def _added_by(decision: Decision) -> list[NewRoad]:
    return [NewRoad(values["street"], values.get("community", "")) for values in decision.new_centerlines]


def _place(road: NewRoad) -> tuple[str, str]:
    return street_key(road.street), as_key("community", road.community)
