"""The home page, a jurisdiction's dashboard and its printable report."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from fileio.reports import wording
from matching.core.results import FORMULA
from review.dashboard.adjustments import adjustments
from review.dashboard.breakdowns import breakdowns
from review.dashboard.jurisdiction_list import overview
from review.dashboard.trend import RUNS_SHOWN, movement, trend
from review.models import Item
from review.queue.threshold_line import remaining
from review.rates.run_rates import MEANINGS, ComparisonRates, RunRates, rates_of, rates_of_runs
from review.views.query_string import chosen_run
from sync.accounts.permissions import get_jurisdiction, jurisdictions_for, may_create_jurisdictions
from sync.models import Dataset, Job, Jurisdiction, Run
from sync.models.jurisdiction import settings_from_json
from sync.runs.create_run import latest_run
from sync.runs.datasets import latest_datasets
from sync.runs.validations import latest_validation

DECIDED: dict[str, str] = {
    Item.Status.PROPOSED: "A decision is waiting for approval.",
    Item.Status.CORRECTED: "A correction has been decided, but is not in the files yet.",
    Item.Status.ALIASED: "An alias resolves this cause.",
    Item.Status.EXCEPTED: "An exception covers this cause.",
}


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    columns, rows = overview(jurisdictions_for(request.user))
    context = {"columns": columns, "rows": rows, "may_create": may_create_jurisdictions(request.user)}
    return render(request, "review/home.html", context)


@require_safe
def dashboard(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    context: dict[str, Any] = {"jurisdiction": jurisdiction, "job": _job_to_mention(jurisdiction)}
    context["validation"] = latest_validation(jurisdiction)
    run = chosen_run(request, jurisdiction)
    if run is None:
        loaded = {"datasets": list(latest_datasets(jurisdiction).values())}
        return render(request, "review/dashboard_empty.html", context | loaded)
    now, *earlier = rates_of_runs(jurisdiction.runs.filter(number__lte=run.number)[:RUNS_SHOWN])
    before = earlier[0] if earlier else None
    chosen = _chosen_figures(now, request.GET.get("comparison", ""))
    left = remaining(now)
    shown = {
        "before": before,
        "required": [
            (figures, movement(now, before, figures.comparison.name), left.get(figures.comparison.name))
            for figures in now.gating
        ],
        "others": [figures for figures in now.comparisons.values() if not figures.gating],
        "trend": trend([*reversed(earlier), now]),
        "chosen": chosen,
        "breakdowns": breakdowns(run, chosen.comparison.name),
        "largest_causes": _largest_causes(run, chosen),
        "settings_changed": settings_from_json(run.settings) != jurisdiction.matching_settings,
    }
    return render(request, "review/dashboard.html", context | _about(run, now) | shown)


@require_safe
def report(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    run = chosen_run(request, jurisdiction)
    if run is None:
        return dashboard(request, slug)
    now, settings = rates_of(run), settings_from_json(run.settings)
    # Comparisons of one dataset exclude the same records, so each dataset is listed once.
    by_source = {figures.comparison.source: figures for figures in reversed(now.comparisons.values())}
    context = {
        "jurisdiction": jurisdiction,
        "validation": run.validation,
        "formula": FORMULA,
        "adjustments": adjustments(run),
        "left_out": wording.left_out(settings),
        "exclusions": [each for each in now.comparisons.values() if each in by_source.values()],
        "sources": [(wording.dataset_title(source["dataset"]), source) for source in run.summary["inputs"]],
    }
    return render(request, "review/report.html", context | _about(run, now))


def _about(run: Run, now: RunRates) -> dict[str, Any]:
    return {
        "run": run,
        "run_rates": now,
        "is_latest": run == latest_run(run.jurisdiction),
        "deciding": [figures.comparison.title for figures in now.gating if figures.passed == now.passed],
        "datasets": sorted(run.datasets.all(), key=lambda dataset: Dataset.Kind.values.index(dataset.kind)),
        "meanings": MEANINGS,
    }


def _largest_causes(run: Run, figures: ComparisonRates) -> list[dict[str, Any]]:
    """The largest causes, each with its item's current status and suggestion. An earlier run has no items."""
    causes = figures.summary["largest_causes"]
    items = run.items.filter(key__in=[cause["cause"] for cause in causes])
    current = {
        item.key: {
            "suggestion": item.suggestions[0]["text"] if item.suggestions else "",
            "confident": item.confident,
            "decided": DECIDED.get(item.status, ""),
        }
        for item in items
    }
    return [cause | current.get(cause["cause"], {}) for cause in causes]


def _job_to_mention(jurisdiction: Jurisdiction) -> Job | None:
    """The job that is under way, or else the newest job if it failed."""
    waiting = jurisdiction.jobs.filter(state__in=(Job.State.QUEUED, Job.State.RUNNING)).last()
    job = waiting or jurisdiction.jobs.first()
    return job if job and job.state != Job.State.SUCCEEDED else None


def _chosen_figures(now: RunRates, name: str) -> ComparisonRates:
    """The named comparison, or else the first required one that fails, or else the first required one."""
    if name and name not in now.comparisons:
        raise Http404("This run has no such comparison.")
    failing = [figures for figures in now.gating if not figures.passed]
    return now.comparisons.get(name) or (failing or now.gating)[0]
