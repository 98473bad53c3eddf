"""The aliases and exceptions that a run's adjusted rates include."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Count

from review.models import Decision, Item, Settled
from review.queue.filters import COMPARISON_TITLES
from sync.models import Run


@dataclass(frozen=True)
class Adjustment:
    decision: Decision
    records: list[tuple[str, int]]  # by the title of the comparison


def adjustments(run: Run) -> list[Adjustment]:
    """Aliases, then exceptions, each oldest first. An earlier run's may have been undone since."""
    settled = Settled.objects.filter(run=run, status__in=[Item.Status.ALIASED, Item.Status.EXCEPTED])
    settled = settled.filter(decision__on_findings=False)
    counts: dict[int, dict[str, int]] = defaultdict(dict)
    for decision, comparison, count in settled.values_list("decision", "comparison").annotate(Count("pk")):
        counts[decision][comparison] = count
    decisions = Decision.objects.filter(pk__in=settled.values("decision")).order_by("kind", "id")
    return [
        Adjustment(each, [(title, found[name]) for name, title in COMPARISON_TITLES.items() if name in found])
        for each in decisions.select_related("created_by", "approved_by").defer("covers")
        if (found := counts.get(each.pk))
    ]
