"""The latest validation's files, and its exceptions as the state takes them."""

from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from review.change_requests.gis_exceptions import download_exceptions, exception_rows
from sync.accounts.permissions import get_jurisdiction
from sync.runs.create_run import latest_run
from sync.runs.validations import download_validation_file, latest_validation
from sync.views.base import page_of


@require_safe
def validation_file(request: HttpRequest, slug: str, file_name: str) -> FileResponse:
    return download_validation_file(get_jurisdiction(request.user, slug), file_name)


@require_safe
def exceptions(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    rows = exception_rows(latest_run(jurisdiction))
    context = {
        "jurisdiction": jurisdiction,
        "validation": latest_validation(jurisdiction),
        "page": page_of(request, rows),
        "unexpressed": sum(bool(row["not_expressed"]) for row in rows),
    }
    return render(request, "review/findings/exceptions.html", context)


@require_safe
def exceptions_file(request: HttpRequest, slug: str) -> HttpResponse:
    return download_exceptions(get_jurisdiction(request.user, slug))
