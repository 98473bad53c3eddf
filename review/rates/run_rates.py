"""A run's four rates: the strict and measured ones, and the two that include decisions.

The latest run follows each decision at once. An earlier run keeps the rates that it last had.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Sum

from matching.compare.rates import percent, shortfall
from matching.core.comparisons import COMPARISONS, Comparison
from review.models import Shift
from review.rates.new_roads import NewRoad, roads_to_draw
from sync.models import Run

COUNTS = ("adjusted_matched", "adjusted_eligible", "projected_matched", "projected_eligible")
MEANINGS = {
    "strict": "This counts a match only if the street and community are spelled exactly the same.",
    "measured": "This describes the files as imported. No decision changes it.",
    "adjusted": "This also counts approved aliases as matches, and leaves out approved exceptions.",
    "projected": "This is what the adjusted rate will be once every pending correction has been made.",
}


@dataclass(frozen=True)
class ComparisonRates:
    """The rates of one comparison, in percent. A rate is None where no record is eligible."""

    comparison: Comparison
    summary: dict[str, Any]  # as in summary.json: the measured counts
    gating: bool
    strict: float | None
    measured: float | None
    adjusted: float | None
    projected: float | None
    judged: float | None  # the one that must reach the threshold: adjusted or, by a setting, strict
    passed: bool
    short: int  # how many more matches that rate needs
    projected_short: int  # how many more the projected rate needs, which is the work that is left
    adjusted_matched: int
    adjusted_eligible: int
    projected_matched: int
    projected_eligible: int
    roads_to_draw: list[NewRoad]  # the new roads that the projected rate includes


@dataclass(frozen=True)
class RunRates:
    run: Run
    threshold: float
    judged_by: str  # "adjusted" or "strict"
    comparisons: dict[str, ComparisonRates]

    @property
    def gating(self) -> list[ComparisonRates]:
        return [figures for figures in self.comparisons.values() if figures.gating]

    @property
    def roads_to_draw(self) -> list[NewRoad]:
        """The new roads that any of the run's projected rates includes."""
        return list(dict.fromkeys(road for each in self.comparisons.values() for road in each.roads_to_draw))

    @property
    def passed(self) -> bool:
        return bool(self.gating) and all(figures.passed for figures in self.gating)


def rates_of(run: Run) -> RunRates:
    return rates_of_runs([run])[0]


def rates_of_runs(runs: Iterable[Run]) -> list[RunRates]:
    """The rates of several runs, in the same few queries however many there are."""
    runs = list(runs)
    totals = (
        Shift.objects.filter(run__in=runs)
        .values_list("run", "comparison")
        .annotate(*[Sum(name) for name in COUNTS])
    )
    shifts = {(run, comparison): counts for run, comparison, *counts in totals}
    roads = roads_to_draw(runs)
    return [
        RunRates(
            run,
            run.settings["threshold"],
            "strict" if run.settings["judge_strict"] else "adjusted",
            {
                name: _figures(
                    run, name, shifts.get((run.pk, name), [0] * len(COUNTS)), roads.get((run.pk, name), [])
                )
                for name in COMPARISONS
                if name in run.comparisons
            },
        )
        for run in runs
    ]


def _figures(run: Run, name: str, shift: list[int], roads: list[NewRoad]) -> ComparisonRates:
    summary, threshold = run.comparisons[name], run.settings["threshold"]
    measured = summary["matched"], summary["eligible"]
    adjusted = measured[0] + shift[0], measured[1] + shift[1]
    projected = measured[0] + shift[2], measured[1] + shift[3]
    judged = (summary["exact"], summary["eligible"]) if run.settings["judge_strict"] else adjusted
    short = shortfall(*judged, threshold)
    return ComparisonRates(
        COMPARISONS[name],
        summary,
        summary["gating"],
        summary["strict_rate"],
        summary["rate"],
        percent(*adjusted),
        percent(*projected),
        percent(*judged),
        bool(judged[1]) and not short,
        short,
        shortfall(*projected, threshold),
        *adjusted,
        *projected,
        roads,
    )
