"""The page of a comparison's result rows, and the downloads of a run."""

from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from fileio.errors import InputError
from fileio.reports.wording import confidence
from matching.core.comparisons import COMPARISONS, FAILURES, OUTCOMES
from sync.accounts.permissions import get_jurisdiction
from sync.downloads.run_files import download_results, download_run_file
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run
from sync.runs.filtered_results import ResultRows, get_result_rows, get_run
from sync.runs.result_filters import ResultFilters
from sync.runs.stored_results import comparison_names
from sync.views.base import page_of

# Filters whose values mean something in one comparison only.
OWN_FILTERS = ("cause", "reason", "page")


def _without(request: HttpRequest, *names: str) -> str:
    query = request.GET.copy()
    for name in names:
        query.pop(name, None)
    return f"?{query.urlencode()}"


def _active_filters(request: HttpRequest, rows: ResultRows) -> list[dict[str, Any]]:
    fields, shown = ResultFilters().fields, dict(rows.filters)
    if "confident" in shown:
        shown["confident"] = confidence(shown["confident"])
    return [
        {"name": name, "label": fields[name].label, "value": value, "remove": _without(request, name, "page")}
        for name, value in shown.items()
    ]


def _outcome_choices(rows: ResultRows) -> list[tuple[str, str]]:
    counts = rows.run.comparisons[rows.comparison]["outcomes"]
    failed = sum(counts.get(outcome, 0) for outcome in FAILURES)
    groups = [("failed", f"Any failure ({failed:,})"), ("eligible", "All except excluded")]
    return groups + [
        (outcome, f"{outcome.capitalize()} ({counts.get(outcome, 0):,})")
        for outcome in OUTCOMES
        if counts.get(outcome) or outcome == rows.filters.get("outcome")
    ]


def _refusal(request: HttpRequest, jurisdiction: Jurisdiction, comparison: str, why: str) -> HttpResponse:
    context = {"jurisdiction": jurisdiction, "comparison": comparison, "why": why}
    return render(request, "results/refused.html", context, status=400)


@require_safe
def results_page(request: HttpRequest, slug: str, comparison: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    try:
        rows = get_result_rows(jurisdiction, comparison, request.GET)
    except InputError as error:
        return _refusal(request, jurisdiction, comparison, str(error))
    context = {
        "jurisdiction": jurisdiction,
        "run": rows.run,
        "is_latest": rows.run == latest_run(jurisdiction),
        "comparison": COMPARISONS[comparison],
        "comparisons": [COMPARISONS[name] for name in comparison_names(rows.run)],
        "shared_query": _without(request, *OWN_FILTERS),
        "filters": rows.filters,
        "active": _active_filters(request, rows),
        "outcomes": _outcome_choices(rows),
        "columns": rows.schema.names,
        "page": page_of(request, rows),
    }
    return render(request, "results/list.html", context)


@require_safe
def results_download(request: HttpRequest, slug: str, comparison: str, extension: str) -> HttpResponseBase:
    jurisdiction = get_jurisdiction(request.user, slug)
    try:
        return download_results(get_result_rows(jurisdiction, comparison, request.GET), extension)
    except InputError as error:
        return _refusal(request, jurisdiction, comparison, str(error))


@require_safe
def run_download(request: HttpRequest, slug: str, run_number: int, file_name: str) -> HttpResponseBase:
    return download_run_file(get_run(get_jurisdiction(request.user, slug), run_number), file_name)
