"""Turns an InputError from any endpoint into a 400 response."""

from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from fileio.errors import InputError


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """The response has the error's message as `detail`, and its `code`."""
    if isinstance(error, ParseError):  # such as broken JSON
        error = InputError(str(error))
    if isinstance(error, InputError):
        error = ParseError({"detail": str(error), "code": error.code})
    return exception_handler(error, context)
