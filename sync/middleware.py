"""Middleware that refuses a request that is over a limit, not text, not signed in or for pruned records."""

import json
import time
from collections import Counter
from collections.abc import Callable
from itertools import chain
from threading import Lock
from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.models import User
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from fileio import limits
from fileio.errors import InputError, Pruned
from fileio.text import one_line
from sync.views.error_pages import notice

REQUEST = "The request"
DJANGO_LIMITS: dict[type[Exception], limits.Limit] = {
    RequestDataTooBig: limits.BODY_BYTES,
    TooManyFieldsSent: limits.FORM_FIELDS,
    TooManyFilesSent: limits.UPLOAD_FILES,
}
NOT_TEXT = "The request contains a NUL character or half of a surrogate pair. Send plain text in UTF-8."

View = Callable[[HttpRequest], HttpResponse]


class TooDeep(InputError):
    """JSON is nested too deeply. This is a 400 and not a 413, since the request is not too large."""

    code = limits.LimitError.code


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def _refusal(request: HttpRequest, status: int, error: InputError) -> HttpResponse:
    if _is_api(request):
        return JsonResponse({"detail": str(error), "code": error.code}, status=status)
    page = render_to_string("notice.html", {"title": "Request refused", "message": str(error)})
    return HttpResponse(page, status=status)


class RateMiddleware:
    """Limits requests per minute for each account, or each IP address without one, in this process."""

    def __init__(self, get_response: View) -> None:
        self.get_response, self.lock, self.start = get_response, Lock(), time.monotonic()
        self.counts: Counter[str] = Counter()
        self.accounts: dict[int, str] = {}  # by valid credentials, so a made-up token gets no quota

    def __call__(self, request: HttpRequest) -> HttpResponse:
        sent = hash((request.headers.get("Authorization"), request.COOKIES.get(settings.SESSION_COOKIE_NAME)))
        with self.lock:
            if (now := time.monotonic()) >= self.start + 60:
                self.start, self.counts, self.accounts = now, Counter(), {}
            client = self.accounts.get(sent) or request.META.get("REMOTE_ADDR", "")
            self.counts[client] += 1
            is_past, wait = self.counts[client] > limits.REQUESTS.most, int(self.start + 61 - now)
        if is_past:
            response = _refusal(request, 429, limits.REQUESTS.refusal("This client"))
            response["Retry-After"] = str(wait)
            return response
        response = self.get_response(request)
        # Skip a user who has just signed in, and never load one here: the database may be down.
        for user in (vars(request).get("_cached_user"), vars(request).get("user")):
            if type(user) is User and (request.method == "GET" or _is_api(request)):
                self.accounts[sent] = f"account {user.pk}"
        return response


class LimitsMiddleware:
    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        try:
            _check(request)
        except tuple(DJANGO_LIMITS) as error:
            return _refusal(request, 413, DJANGO_LIMITS[type(error)].refusal(REQUEST))
        except InputError as error:
            return _refusal(request, 413 if isinstance(error, limits.LimitError) else 400, error)
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        limit = DJANGO_LIMITS.get(type(error))
        return _refusal(request, 413, limit.refusal(REQUEST)) if limit else None


def _check(request: HttpRequest) -> None:
    kind, length = (request.content_type or "").lower(), request.META.get("CONTENT_LENGTH") or "0"
    if not str(length).isdecimal():
        raise InputError("The request's Content-Length is not a number.")
    is_upload = kind == "multipart/form-data"
    (limits.FILE_BYTES if is_upload else limits.BODY_BYTES).check(float(length), REQUEST)
    if (request.encoding or "utf-8").lower() not in ("utf-8", "utf8", "us-ascii", "iso-8859-1"):
        raise InputError("The request names a character set that msagsync does not read. Send UTF-8.")
    # The API reads an upload only once it knows who sent it.
    forms = [request.GET] if is_upload and _is_api(request) else [request.GET, request.POST]
    for name, values in chain([("path", [request.path])], *(form.lists() for form in forms)):
        if "\0" in name or any("\0" in str(value) for value in values):
            raise InputError(f"{one_line(name[:100])}: {NOT_TEXT}")
    if kind.endswith(("/json", "/*")):
        check_json(request.body)


def check_json(data: bytes) -> None:
    if limits.json_depth(data) > limits.JSON_DEPTH.most:
        raise TooDeep(str(limits.JSON_DEPTH.refusal(REQUEST)))
    if b"\\u" not in data:
        return
    try:
        plain = json.dumps(json.loads(data), ensure_ascii=False)
    except ValueError:
        return  # the API's parser says where it is broken
    if "\\u0000" in plain.replace("\\\\", "") or plain.encode(errors="replace").decode() != plain:
        raise InputError(NOT_TEXT)


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Every page needs a sign-in unless it is marked `login_not_required`."""

    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        if getattr(request, "htmx", False):  # otherwise htmx would put the sign-in page inside this page
            return HttpResponse(status=401, headers={"HX-Refresh": "true"})
        return super().handle_no_permission(request, view_func)


class PrunedMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Pruned):
            return None
        return notice(request, 410, "These records were pruned", str(error), code=error.code)
