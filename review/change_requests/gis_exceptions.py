"""Approved exceptions on GIS findings, as values for the exception fields of the state's standard."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from fileio.writers.csv_file import csv_chunks
from gistools.database.marked_exceptions import LEAVE_OUT
from gistools.database.standard import Field, LayerSpec
from gistools.standards import load_standard
from gistools.validate.checks import CHECKS
from review.decisions.finding_identity import findings_of, has_nguid
from review.decisions.finding_statuses import NO_STREET, active_exceptions
from review.models import Decision, Item, Settled
from sync.models import Jurisdiction, Run
from sync.runs.create_run import latest_run
from sync.runs.validations import require_validation

COLUMNS = ("layer", "nguid", "field", "value", "was", "checks", "reason", "expires", "not_expressed")
# SUBMIT = N and code 999 withhold the whole feature, so they are used only for these reasons.
WITHHOLDING = (Decision.Code.OUTSIDE, Decision.Code.NOT_BUILT, Decision.Code.TEST)
ONE_RULE, BOTH_RULES = {"DANGLE_EXCEPTION", "INSIDE_EXCEPTION"}, "BOTH_EXCEPTION"

Finding = dict[Any, Any]


@dataclass(frozen=True)
class Mark:
    """The field and value that record an exception, or the reason that there are none."""

    field: Field | None = None
    value: str = ""
    why_not: str = ""


def _mark(finding: Finding, decision: Decision, spec: LayerSpec | None) -> Mark:
    meanings = ("exception_codes", "topo_exception", "submit")
    codes, topology, submit = (spec.field_for(name) if spec else None for name in meanings)
    check = CHECKS[finding["check"]]
    if not (codes or topology or submit):
        return Mark(why_not="The standard has no field for exceptions in this layer.")
    if not has_nguid(finding["feature"]):
        return Mark(why_not="The finding is not about a feature that has an NGUID.")
    if finding["shared_id"]:
        return Mark(why_not="Several features have this NGUID.")
    withheld = decision.code in WITHHOLDING and not check.sees_all
    if codes and withheld:
        return Mark(codes, LEAVE_OUT)
    if codes and finding["code"]:
        return Mark(codes, finding["code"])
    if topology and check.topo_exceptions:
        return Mark(topology, check.topo_exceptions[0])
    if submit and withheld:
        return Mark(submit, "N")
    return Mark(why_not="The standard has no exception code for this check.")


def _merged(field: Field, was: str, values: set[str]) -> str:
    if field.meaning == "exception_codes":
        return ",".join(dict.fromkeys([*filter(None, re.split(r"[,;\s]+", was)), *sorted(values)]))
    if field.meaning == "topo_exception":
        values = values | ({was.upper()} & {*ONE_RULE, BOTH_RULES})
        return BOTH_RULES if len(values) > 1 else min(values)
    return min(values)


def exception_rows(run: Run | None) -> list[dict[str, str]]:
    """A row for each feature and field to set, followed by the exceptions that no field can record."""
    if run is None or run.validation is None:
        return []
    layers = load_standard(run.validation.standard).layers
    stored = Settled.objects.filter(run=run, street=NO_STREET, status=Item.Status.EXCEPTED)
    decided = dict(stored.order_by("position").values_list("position", "decision"))
    decisions = {each.pk: each for each in active_exceptions(run).defer("covers")}
    findings = findings_of(run).table.iloc[np.array(list(decided), np.int64)].to_dict("records")
    groups = defaultdict(list)
    for finding, pk in zip(findings, decided.values(), strict=True):
        if decision := decisions.get(pk):
            mark = _mark(finding, decision, layers.get(finding["role"]))
            target = mark.field.name if mark.field else finding["id"]
            groups[finding["layer"], finding["feature"], target].append((finding, decision, mark))
    rows = [_row(group) for group in groups.values()]
    return sorted(rows, key=lambda row: (bool(row["not_expressed"]), row["layer"], row["nguid"]))


def _row(group: list[tuple[Finding, Decision, Mark]]) -> dict[str, str]:
    finding, _, mark = group[0]
    reasons = (": ".join(filter(None, [each.get_code_display(), each.reason])) for _, each, _ in group)
    row = dict.fromkeys(COLUMNS, "") | {
        "layer": finding["layer"],
        "nguid": finding["feature"],
        "checks": ", ".join(dict.fromkeys(each["check"] for each, _, _ in group)),
        "reason": "; ".join(dict.fromkeys(reasons)),
        "expires": str(min((each.expires for _, each, _ in group if each.expires), default="")),
        "not_expressed": mark.why_not,
    }
    if mark.field is None:
        return row
    was = finding.get(mark.field.meaning, "")
    value = _merged(mark.field, was, {each.value for _, _, each in group})
    if 0 < mark.field.width < len(value):
        return row | {"not_expressed": f"The field {mark.field.name} is too short for the value {value}."}
    return row | {"field": mark.field.name, "value": value, "was": was}


def download_exceptions(jurisdiction: Jurisdiction) -> HttpResponse:
    require_validation(jurisdiction)
    table = pd.DataFrame(exception_rows(latest_run(jurisdiction)), columns=list(COLUMNS)).astype("str")
    disposition = content_disposition_header(True, f"{jurisdiction.slug}-exceptions.csv")
    return HttpResponse(
        b"".join(csv_chunks(table)), "text/csv; charset=utf-8", headers={"Content-Disposition": disposition}
    )
