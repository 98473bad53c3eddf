"""The run that a page's query string asks for, and the page that refuses a bad filter."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from fileio.errors import InputError
from sync.models import Jurisdiction, Run
from sync.runs.create_run import latest_run
from sync.runs.filtered_results import get_run

LONGEST_NUMBER = 9  # digits, so that it fits the database's integer


def chosen_run(request: HttpRequest, jurisdiction: Jurisdiction) -> Run | None:
    """The run that `?run=` names, or else the latest run, if there is one."""
    number = request.GET.get("run", "")
    if not number:
        return latest_run(jurisdiction)
    if not number.isdecimal() or len(number) > LONGEST_NUMBER:
        raise Http404("No such run.")
    return get_run(jurisdiction, int(number))


def refusal(
    request: HttpRequest, jurisdiction: Jurisdiction, heading: str, error: InputError
) -> HttpResponse:
    """The page for a filter that cannot be used."""
    context = {"jurisdiction": jurisdiction, "heading": heading, "why": str(error)}
    return render(request, "review/refused.html", context, status=400)
