"""What the pages have in common: posted forms, refusals shown as messages, and pagination."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, QueryDict
from django.views.decorators.http import require_http_methods

from fileio.errors import InputError

form_page = require_http_methods(["GET", "HEAD", "POST"])


def posted(request: HttpRequest) -> QueryDict | None:
    """A form's data. Unlike `request.POST or None`, an empty POST is checked and told what it lacks."""
    return request.POST if request.method == "POST" else None


@contextmanager
def refusal_as_message(request: HttpRequest) -> Iterator[None]:
    """Show an InputError at the top of the next page."""
    try:
        yield
    except InputError as error:
        messages.error(request, str(error))


def page_of(request: HttpRequest, rows: Any, size: int = 50) -> Page[Any]:
    """The page that `?page=` asks for, to give includes/pagination.html as `page`."""
    return Paginator(rows, size).get_page(request.GET.get("page"))
