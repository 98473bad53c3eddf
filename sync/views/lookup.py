"""The Look-up page."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from fileio.errors import InputError
from sync.accounts.permissions import get_jurisdiction
from sync.runs.filtered_results import get_run
from sync.runs.lookup import LookupQuery, look_up
from sync.runs.result_filters import read_query


@require_safe
def lookup_page(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    context: dict[str, Any] = {"jurisdiction": jurisdiction, "has_run": jurisdiction.runs.exists()}
    if context["has_run"] and request.GET.get("q", "").strip():
        try:
            query = read_query(LookupQuery, request.GET)
        except InputError as error:
            return render(request, "lookup/page.html", context | {"refusal": str(error)}, status=400)
        run = get_run(jurisdiction, query.pop("run", None))
        context |= {"run": run, "answer": look_up(run, **query)}
    return render(request, "lookup/page.html", context)
