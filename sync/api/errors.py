from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from fileio.errors import InputError


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """An InputError from any endpoint is a 400 with its message as `detail`, and its `code`."""
    if isinstance(error, InputError):
        error = ParseError({"detail": str(error), "code": error.code})
    return exception_handler(error, context)
