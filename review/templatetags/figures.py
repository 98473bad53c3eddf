"""Rates in words, and links to the records behind them."""

from urllib.parse import urlencode

from django import template
from django.conf import settings
from django.urls import reverse

from fileio.reports import wording
from matching.core.comparisons import FAILURES
from review.dashboard.stale_imports import age
from review.queue.threshold_line import ThresholdLine
from review.rates.new_roads import still_to_draw
from review.rates.run_rates import ComparisonRates
from sync.models import Run

register = template.Library()
register.filter("rate", wording.percent)
register.inclusion_tag("review/includes/import_age.html")(age)

MOST_NAMED = 10  # roads, in a tooltip


@register.simple_tag
def run_url(route: str, run: Run, *args: str, query: dict[str, str] | None = None, **more: str) -> str:
    """The address of a page about this run. It names the run, so the link outlasts the next import."""
    parameters = urlencode({"run": run.number, **(query or {}), **more})
    return f"{reverse(route, args=[run.jurisdiction.slug, *args])}?{parameters}"


@register.simple_tag
def tile_url() -> str:
    return settings.TILE_URL


@register.filter
def goal(threshold: float) -> str:
    return f"{threshold:.12g}%"


@register.filter
def failing(figures: ComparisonRates) -> int:
    return sum(figures.summary["outcomes"].get(outcome, 0) for outcome in FAILURES)


@register.filter
def is_adjusted(figures: ComparisonRates) -> bool:
    measured = figures.summary["matched"], figures.summary["eligible"]
    return (figures.adjusted_matched, figures.adjusted_eligible) != measured


@register.simple_tag
def next_step(figures: ComparisonRates, left: ThresholdLine | None, is_latest: bool, judged_by: str) -> str:
    """Say what would bring a failing comparison up to the threshold."""
    needed, causes, noun = figures.summary["causes_to_cure"], figures.summary["causes"], "cause"
    if judged_by == "adjusted":  # no decision changes the strict rate
        if left is None:
            return "Your corrections will be enough, once they are made."
        if is_latest:
            noun = "cause" if left.open_items == causes else "open cause"
            needed, causes = left.to_fix, left.open_items
        elif figures.projected_short != figures.summary["short"]:  # an earlier run keeps no items
            return f"After that run's decisions, {figures.projected_short:,} more were still needed."
    if needed is None:
        return f"Fixing every {noun} would not be enough."
    if needed == causes:
        return (
            f"Fix the one {noun} to get there."
            if causes == 1
            else f"Fix all {causes:,} {noun}s to get there."
        )
    return f"Fix the {f'{needed:,} ' if needed > 1 else ''}largest of the {causes:,} {noun}s to get there."


@register.inclusion_tag("review/includes/roads_to_draw.html")
def to_draw(figures: ComparisonRates, run: Run | None = None, listed_in: str = "decisions") -> dict[str, str]:
    """Count the undrawn roads in a projected rate. Given a run, link to its "decisions" or "report"."""
    roads, url = figures.roads_to_draw, ""
    if run and listed_in == "report":
        url = f"{run_url('report', run)}#roads-to-draw"
    elif run:
        url = f"{reverse('decisions', args=[run.jurisdiction.slug])}?roads_to_draw={figures.comparison.name}"
    names = "; ".join(map(str, roads[:MOST_NAMED])) + " and others" * (len(roads) > MOST_NAMED)
    return {"words": still_to_draw(roads), "url": url, "names": names}
