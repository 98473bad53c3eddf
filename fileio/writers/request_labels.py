"""The labels on every change request file, so that no provider loads one as a complete table."""

from collections.abc import Sequence
from datetime import date

from fileio.writers.nena import nena_file
from matching.overlay.edits import CHANGE, DELETE, INSERT

NOTICE = "REQUEST ONLY. Do not load over your records."
SHEET = "REQUEST - do not load"
FUNCTIONS = {INSERT: "I", DELETE: "D", CHANGE: "C"}
NOT_ASKED_FOR = ("function_code", "tn", "npa", "nxx", "line")


def asked_headers(headers: dict[str, str]) -> dict[str, str]:
    """The recipient's own columns that a change request repeats."""
    return {
        name: header
        for name, header in headers.items()
        if name not in NOT_ASKED_FOR and not name.startswith("extra:")
    }


def nena_request_file(dataset: str, records: Sequence[str], cycle: int, today: date) -> bytes:
    return nena_file(dataset, records, NOTICE.upper(), "REQUEST DO NOT LOAD", cycle, today)
