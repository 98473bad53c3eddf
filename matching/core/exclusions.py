"""Which records are out of scope, and why.

Each reason is also a key of `exclusions` in summary.json and a value of a filter, so it is never reworded.
"""

import re
from collections.abc import Callable, Container
from datetime import date

import numpy as np
import pandas as pd

from matching.core.comparisons import LEGACY_DATASETS
from matching.core.settings import Settings
from matching.core.text_arrays import (
    Texts,
    constant,
    derive,
    filled,
    first_filled,
    group_codes,
    ints,
    spread,
    texts,
)
from matching.standardize.split_words import split_words
from matching.standardize.street_abbreviations import THOROUGHFARES
from matching.standardize.street_parser import parse_street
from matching.standardize.zones import community_key, esn_key

NO = ("N", "NO", "F", "FALSE", "0")
RETIRED = ("RETIRE", "INACTIVE", "DELETE", "REMOVED", "DEMOLISH", "HISTORIC", "ABANDON", "VACATED")
NO_NUMBERS = "The side holds no house number"
PLACEHOLDER = re.compile(
    r"\b(WIRELESS|WRLS|CELLULAR|CELL (SITE|TOWER|PHONE|CALL\w*)|PCS|MOBILITY|T ?MOBILE|VERIZON|SPRINT|NEXTEL"
    r"|CINGULAR|ALLTEL|METROPCS|V ?O ?I ?P|VOICE OVER|VONAGE|TELEMATICS|ONSTAR|FOREIGN EXCH\w*|FX)\b"
)


def add_exclusions(
    dataset: str, records: pd.DataFrame, settings: Settings, today: date, gis_streets: Container[str]
) -> pd.DataFrame:
    """Add the columns `excluded` (the reason) and `absent` (true if nothing may match the record)."""
    classes = {code.upper() for code in settings.excluded_classes}
    esns = {esn_key(esn) for esn in settings.excluded_esns}
    communities = {community_key(name) for name in settings.excluded_communities}

    def reasons(applies: bool, rule: Callable[..., str], *names: str) -> list[Texts]:
        wanted = applies and any(name in records for name in names)
        return [derive(rule, *(texts(records, name) for name in names))] if wanted else []

    def placeholder(street: str, key: str) -> str:
        return "Placeholder street" if key not in gis_streets and is_placeholder(street) else ""

    withdrawn = first_filled(
        _deleted(records),
        *reasons(settings.exclude_unsubmitted, _unsubmitted, "submit", "exception_codes"),
        *reasons(
            settings.exclude_out_of_date, lambda *dates: _out_of_date(today, *dates), "effective", "expire"
        ),
        *reasons(settings.exclude_retired, _retired, "status"),
        *reasons(settings.exclude_mileposts and "milepost" in records, _milepost, "milepost", "number"),
    )
    excluded = first_filled(
        withdrawn,
        *reasons(True, lambda code: _listed("Class of service", code.upper(), classes), "class_of_service"),
        *reasons(
            settings.exclude_placeholders and dataset in LEGACY_DATASETS, placeholder, "street", "street_key"
        ),
        *reasons(bool(esns), lambda esn: _listed("Neighbour's ESN", esn, esns), "esn_key"),
        *reasons(
            bool(communities), lambda key: "Neighbour's community" * (key in communities), "community_key"
        ),
    )
    problems = texts(records, "problem")
    if "problem" in records:
        # A row that could not be read is never excluded, because none of its values can be trusted.
        excluded = derive(lambda reason, problem: "" if problem else reason, excluded, problems)
    return records.assign(excluded=excluded, absent=filled(withdrawn) | filled(problems))


def is_placeholder(street: str) -> bool:
    """Whether a street name is really a carrier's placeholder. WIRELESS WAY may be a real street."""
    if not PLACEHOLDER.search(street.upper().replace(".", "").replace("_", " ").replace("-", " ")):
        return False
    words = [word.plain for word in split_words(street)]
    return "VOIP" in words or parse_street(street).post_type.upper() not in THOROUGHFARES


def _listed(label: str, value: str, excluded: Container[str]) -> str:
    return f"{label} {value}" if value in excluded else ""


def _deleted(records: pd.DataFrame) -> Texts:
    """Marks each record with NENA's function code D, and any earlier record that it deletes."""
    deletes = filled(derive(lambda code: code * (code.upper() == "D"), texts(records, "function_code")))
    if not deletes.any():
        return constant("", len(records))
    names = ["street_key", "community_key", "esn_key", "prefix", "suffix", "tn"]
    same, firsts = group_codes(
        *(texts(records, name) for name in names),
        *(ints(records, name) for name in ("lower", "upper", "lanes")),
    )
    last_delete = np.full(len(firsts), -1)
    last_delete[same[deletes]] = np.flatnonzero(deletes)
    return spread(["", "Marked for deletion"], (np.arange(len(records)) <= last_delete[same]).astype(np.int8))


def _unsubmitted(submit: str, codes: str) -> str:
    if submit.upper() in NO:
        return "SUBMIT is N"
    return "Exception code 999" if "999" in re.findall(r"\d+", codes) else ""


def _out_of_date(today: date, effective: str, expire: str) -> str:
    if (_day(expire) or date.max) < today:
        return "Expired"
    return "Not yet effective" if (_day(effective) or date.min) > today else ""


def _day(text: str) -> date | None:
    try:
        day = date.fromisoformat(text[:10])
    except ValueError:
        return None
    # ArcGIS and Access write their zero date, 30 December 1899, for "no date".
    return day if day.year > 1900 else None


def _retired(status: str) -> str:
    return "Retired" if status.upper().startswith(RETIRED) else ""


def _milepost(milepost: str, number: str) -> str:
    return "Milepost with no house number" if milepost and not number.strip("0") else ""
