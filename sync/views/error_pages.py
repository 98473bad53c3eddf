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
    # After a server error the page does not name the user, because that would need the database.
    page = render_to_string(
        "notice.html", {"title": title, "message": message}, request if status < 500 else None
    )
    return HttpResponse(page, status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler500, which unlike middleware also catches errors in sessions and sign-in."""
    if problem := system_problem_in(sys.exception()):
        return notice(request, problem.status, problem.title, problem.message)
    return defaults.server_error(request)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(
            {"detail": "This endpoint does not exist. /api/v1/docs/ lists the endpoints."}, status=404
        )
    return render(request, "404.html", status=404)
