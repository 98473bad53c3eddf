"""Error responses, as a page or as JSON: an unknown address, pruned records or a system error."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views import defaults

from fileio.system_errors import system_problem_in


def notice(request: HttpRequest, status: int, title: str, message: str, **json_fields: str) -> HttpResponse:
    if request.path.startswith("/api/") or request.path.endswith(".geojson"):
        return JsonResponse({"detail": message, **json_fields}, status=status)
    # In trouble the page names nobody, since that would take the database.
    page = render_to_string(
        "notice.html", {"title": title, "message": message}, request if status < 500 else None
    )
    return HttpResponse(page, status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler500, which unlike middleware also meets the errors of sessions and sign-in."""
    if trouble := system_problem_in(sys.exception()):
        return notice(request, trouble.status, trouble.title, trouble.message)
    return defaults.server_error(request)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "No such endpoint. /api/v1/docs/ lists them."}, status=404)
    return render(request, "404.html", status=404)
