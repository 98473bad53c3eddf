"""The required comparisons' rates over runs, laid out as a chart that a template draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matching.core.comparisons import Comparison
from review.rates.run_rates import ComparisonRates, RunRates

RUNS_SHOWN = 24
LEFT, RIGHT, TOP, BOTTOM = 46, 500, 12, 176  # of the plot, in the SVG's own units
INSET = 24  # from the plot's sides to its first and last runs
LABEL_HEIGHT = 15
MOST_TICKS, MOST_DATES = 5, 7
STEPS = (0.25, 0.5, 1, 2, 5, 10, 20, 25)  # percentage points between grid lines


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    run_rates: RunRates
    figures: ComparisonRates


@dataclass(frozen=True)
class TrendLine:
    comparison: Comparison
    dots: list[Dot]
    path: str
    label_y: float


@dataclass(frozen=True)
class Trend:
    lines: list[TrendLine]
    threshold_path: str
    threshold_label_y: float
    ticks: list[tuple[float, float]]  # y, rate
    dates: list[tuple[float, RunRates]]  # x
    rows: list[tuple[RunRates, list[ComparisonRates | None]]]  # the same as a table, newest first


def movement(now: RunRates, before: RunRates | None, name: str) -> float | None:
    """Points gained since the run before. It is None if one run used the strict rate and one did not."""
    if before is None or before.judged_by != now.judged_by or name not in before.comparisons:
        return None
    new, old = now.comparisons[name].judged, before.comparisons[name].judged
    return None if new is None or old is None else round(new - old, 2)


def trend(history: Sequence[RunRates]) -> Trend:
    """Lay out a line for each comparison that the last run requires. `history` is oldest first."""
    names = [figures.comparison.name for figures in history[-1].gating]
    rows = [(each, [each.comparisons.get(name) for name in names]) for each in history]
    rates = [figures.judged for _, row in rows for figures in row if figures and figures.judged is not None]
    ticks = _ticks([*rates, *(each.threshold for each in history)])
    xs = _spread(len(history))

    def y_of(rate: float) -> float:
        return round(BOTTOM - (rate - ticks[0]) / (ticks[-1] - ticks[0]) * (BOTTOM - TOP), 1)

    series = [
        [
            Dot(x, y_of(figures.judged), each, figures)
            for x, each in zip(xs, history, strict=True)
            if (figures := each.comparisons.get(name)) and figures.judged is not None
        ]
        for name in names
    ]
    series = [dots for dots in series if dots]
    goals = [y_of(each.threshold) for each in history]
    goal_label, *labels = _apart([goals[-1], *(dots[-1].y for dots in series)])
    steps = "".join(f"H{x}V{y}" for x, y in zip(xs, goals, strict=True))
    return Trend(
        [
            TrendLine(dots[0].figures.comparison, dots, "M" + "L".join(f"{dot.x} {dot.y}" for dot in dots), y)
            for dots, y in zip(series, labels, strict=True)
        ],
        f"M{LEFT} {goals[0]}{steps}H{RIGHT}",
        goal_label,
        [(y_of(tick), tick) for tick in ticks],
        list(zip(xs, history, strict=True))[:: -math.ceil(len(xs) / MOST_DATES)],
        rows[::-1],
    )


def _ticks(rates: Sequence[float]) -> list[float]:
    """Round rates that cover these with a little room, within 0 to 100."""
    low, high = max(min(rates) - 0.2, 0), min(max(rates) + 0.2, 100)
    spans = ((step, math.floor(low / step), math.ceil(high / step)) for step in STEPS)
    step, first, last = next(span for span in spans if span[2] - span[1] <= MOST_TICKS)
    return [count * step for count in range(first, last + 1)]


def _spread(count: int) -> list[float]:
    if count == 1:
        return [LEFT + INSET]
    width = RIGHT - LEFT - 2 * INSET
    return [round(LEFT + INSET + width * at / (count - 1), 1) for at in range(count)]


def _apart(ys: Sequence[float]) -> list[float]:
    """Heights near these at which labels neither overlap nor leave the plot."""
    order = sorted(range(len(ys)), key=ys.__getitem__)
    placed, above = list(ys), -math.inf
    for rank, at in enumerate(order):
        lowest = BOTTOM - (len(ys) - 1 - rank) * LABEL_HEIGHT
        placed[at] = above = round(min(max(ys[at], above + LABEL_HEIGHT), lowest), 1)
    return placed
