"""The work that is left: how far down the open items the projected rate would reach the threshold."""

from collections import defaultdict
from dataclasses import dataclass

from matching.compare.rates import causes_to_fix
from review.models import Item
from review.rates.run_rates import RunRates


@dataclass(frozen=True)
class ThresholdLine:
    open_items: int
    to_fix: int | None  # how many of the largest items; None where fixing them all would not be enough
    last_position: int | None  # of the item that reaches the threshold


def remaining(now: RunRates) -> dict[str, ThresholdLine]:
    """The line for each required comparison whose projected rate is short. It takes one query."""
    short = {each.comparison.name: each.projected_short for each in now.gating if each.projected_short}
    items = now.run.items.filter(comparison__in=short, status=Item.Status.OPEN)
    rows = items.order_by("comparison", "position").values_list("comparison", "position", "open_records")
    positions, sizes = defaultdict(list), defaultdict(list)
    for name, position, records in rows:
        positions[name].append(position)
        sizes[name].append(records)
    needed = {name: causes_to_fix(sizes[name], short[name]) for name in short}
    return {
        name: ThresholdLine(len(positions[name]), count, positions[name][count - 1] if count else None)
        for name, count in needed.items()
    }
