"""Keep the statuses of findings in step with the exceptions. Call with the jurisdiction locked."""

import numpy as np
from django.db.models import QuerySet

from gistools.database.standard import CRITICAL
from review.decisions.finding_identity import findings_of
from review.decisions.statuses import AT_ONCE, in_pieces, update_items
from review.models import Decision, Item, Settled
from review.models.item import GIS
from sync.models import Run, Validation
from sync.storage.bulk_insert import insert_rows

NO_STREET = "(gis)"  # not a real street key, so that updating a street never touches a finding


def active_exceptions(run: Run) -> QuerySet[Decision]:
    """The proposed and approved exceptions on findings. Later ones win: approved, and then newest."""
    states = (Decision.State.PROPOSED, Decision.State.ACTIVE)
    found = Decision.objects.filter(jurisdiction=run.jurisdiction_id, on_findings=True, state__in=states)
    return found.order_by("-state", "id")


def update_finding_statuses(run: Run) -> None:
    if run.validation_id is None:
        return
    findings, statuses = findings_of(run), {}
    for pk, state, covers in active_exceptions(run).values_list("pk", "state", "covers"):
        status = Item.Status.EXCEPTED if state == Decision.State.ACTIVE else Item.Status.PROPOSED
        statuses.update({cover["id"]: (status.value, pk) for cover in covers})
    rows = np.flatnonzero(findings.table["id"].isin(list(statuses)))
    ids, items, severities = (findings.column(name, rows) for name in ("id", "item", "severity"))
    wanted = {(row, item, *statuses[id_]) for row, item, id_ in zip(rows.tolist(), items, ids, strict=True)}
    stored = Settled.objects.filter(run=run, street=NO_STREET)
    present = {
        tuple(values): pk
        for pk, *values in stored.values_list("pk", "position", "item", "status", "decision")
    }
    gone = [pk for values, pk in present.items() if values not in wanted]
    for start in range(0, len(gone), AT_ONCE):
        Settled.objects.filter(pk__in=gone[start : start + AT_ONCE]).delete()
    insert_rows(
        Settled,
        ("run", "comparison", "street", "position", "item", "status", "decision"),
        ((run.pk, GIS, NO_STREET, *values) for values in wanted.difference(present)),
    )
    for piece in in_pieces({str(values[1]) for values in wanted.symmetric_difference(present)}):
        update_items(run, piece)
    excepted = sum(
        severity == CRITICAL and statuses[id_][0] == Item.Status.EXCEPTED
        for id_, severity in zip(ids, severities, strict=True)
    )
    Validation.objects.filter(pk=run.validation_id).update(excepted=excepted)
