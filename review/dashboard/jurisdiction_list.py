"""Every jurisdiction of one person, worst first, in a fixed number of queries."""

import math
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Max, Prefetch, QuerySet

from matching.core.comparisons import COMPARISONS, Comparison
from review.dashboard.trend import movement
from review.rates.run_rates import ComparisonRates, RunRates, rates_of_runs
from sync.models import Dataset, Jurisdiction, Run, Validation


@dataclass(frozen=True)
class JurisdictionRow:
    jurisdiction: Jurisdiction
    run_rates: RunRates | None
    cells: list[tuple[ComparisonRates, float | None] | None]  # by column: the figures and their movement
    loaded: list[datetime | None]  # by kind of dataset
    validation: Validation | None


def overview(jurisdictions: QuerySet[Jurisdiction]) -> tuple[list[Comparison], list[JurisdictionRow]]:
    """The comparisons that any of the jurisdictions requires, and a row for each jurisdiction."""
    places = list(jurisdictions.prefetch_related(Prefetch("runs", Run.objects.all()[:2], to_attr="recent")))
    recent: dict[int, list[RunRates]] = {place.pk: [] for place in places}
    for each in rates_of_runs(run for place in places for run in vars(place)["recent"]):
        recent[each.run.jurisdiction_id].append(each)
    judged = {figures.comparison for pair in recent.values() if pair for figures in pair[0].gating}
    columns = [comparison for comparison in COMPARISONS.values() if comparison in judged]
    newest = Dataset.objects.filter(jurisdiction__in=places).values_list("jurisdiction", "kind")
    loaded = {(place, kind): at for place, kind, at in newest.annotate(Max("created_at"))}
    with_standard = [place for place in places if place.standard]  # with none, no query is made
    whole = Validation.objects.filter(jurisdiction__in=with_standard, pruned_at=None).order_by("number")
    validations = {each.jurisdiction_id: each for each in whole}
    rows = []
    for place in places:
        now, before, *_ = *recent[place.pk], None, None
        cells = [_cell(now, before, column.name) for column in columns]
        ages = [loaded.get((place.pk, kind)) for kind in Dataset.Kind.values]
        rows.append(JurisdictionRow(place, now, cells, ages, validations.get(place.pk)))
    return columns, sorted(rows, key=_margin)


def _cell(
    now: RunRates | None, before: RunRates | None, name: str
) -> tuple[ComparisonRates, float | None] | None:
    if now is None or name not in now.comparisons or not now.comparisons[name].gating:
        return None
    return now.comparisons[name], movement(now, before, name)


def _margin(row: JurisdictionRow) -> float:
    """How far the lowest required rate is above the threshold. A jurisdiction with no run sorts last."""
    if row.run_rates is None:
        return math.inf
    return min(figures.judged or 0 for figures in row.run_rates.gating) - row.run_rates.threshold
