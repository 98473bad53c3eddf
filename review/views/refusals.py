from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from fileio.errors import InputError
from sync.models import Jurisdiction


def refusal(
    request: HttpRequest, jurisdiction: Jurisdiction, heading: str, error: InputError
) -> HttpResponse:
    """The page for a filter that cannot be used."""
    context = {"jurisdiction": jurisdiction, "heading": heading, "why": str(error)}
    return render(request, "review/refused.html", context, status=400)
