"""Reads dates as people and spreadsheets write them."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

DAY_FIRST = r"^(1[3-9]|[23]\d)/\d\d?/"
_FORMS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%m-%d-%Y", "%d.%m.%Y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)
_DAY_ZERO = datetime.date(1899, 12, 30)  # day 0 in Excel and Esri, which write it for a missing date


def date_forms(day_first: bool) -> list[str]:
    return [form for form in _FORMS if not (day_first and form.startswith("%m/"))]


def read_date(text: str, forms: Sequence[str]) -> datetime.date | None:
    if re.fullmatch(r"[0-9]{5}(\.\d+)?|0", text):
        return _DAY_ZERO + datetime.timedelta(int(float(text)))
    for form in forms:
        with suppress(ValueError):
            return datetime.datetime.strptime(text, form).date()
    return None
