"""Plain answers, as a page or as JSON, for pruned records and for the machine's troubles."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from fileio.errors import Pruned
from fileio.system_errors import system_problem_in


def _notice(request: HttpRequest, status: int, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/") or request.path.endswith(".geojson"):
        return JsonResponse({"detail": message}, status=status)
    # In trouble the page names nobody, since that would take the database.
    page = render_to_string(
        "notice.html", {"title": title, "message": message}, request if status < 500 else None
    )
    return HttpResponse(page, status=status)


class PrunedMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return (
            _notice(request, 410, "These records were pruned", str(error))
            if isinstance(error, Pruned)
            else None
        )


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler500, which unlike middleware also meets the errors of sessions and sign-in."""
    if trouble := system_problem_in(sys.exception()):
        return _notice(request, trouble.status, trouble.title, trouble.message)
    return defaults.server_error(request)
