"""Queue items for the latest validation's findings. Callers must have locked the jurisdiction."""

import json
from collections.abc import Iterator
from typing import Any

from django.db.models import Max
from django.utils import timezone

from gistools.database.standard import CRITICAL, WARNING
from gistools.validate.checks import CHECKS
from review.decisions.finding_identity import Findings, findings_in, findings_of
from review.decisions.finding_statuses import NO_STREET, active_exceptions, update_finding_statuses
from review.decisions.history import change_decisions
from review.decisions.release_1_exceptions import upgrade_exceptions
from review.models import Decision, Event, Item, Settled
from review.models.item import GIS
from sync.accounts.jurisdictions import GIS_KINDS
from sync.models import Jurisdiction, Run, Validation
from sync.runs.create_run import latest_run
from sync.runs.validations import latest_validation
from sync.storage.bulk_insert import insert_rows

PLACE = ("street", "community", "esn")


def after_validation(jurisdiction: Jurisdiction) -> None:
    latest = jurisdiction.validations.all()[:2]
    exceptions = jurisdiction.decisions.filter(on_findings=True)
    if len(latest) == 2 and not latest[1].pruned_at and exceptions.exists():
        upgrade_exceptions(exceptions, findings_in(latest[1]), findings_in(latest[0]))
    if run := latest_run(jurisdiction):
        _fill(run, run, latest_validation(jurisdiction))


def carry_findings_over(run: Run) -> None:
    """Give a new run the latest validation's findings, whichever datasets were imported for the run."""
    jurisdiction = Jurisdiction.objects.get(pk=run.jurisdiction_id)
    if validation := latest_validation(jurisdiction):
        earlier = jurisdiction.runs.exclude(pk=run.pk).first() or run
        _fill(run, earlier, validation)
        if earlier != run:
            Settled.objects.filter(run=earlier, street=NO_STREET).delete()


def _fill(run: Run, earlier: Run, validation: Validation | None) -> None:
    before = earlier.items.filter(comparison=GIS).values_list("key", "assignee", "is_new")
    known = {key: (assignee, is_new) for key, assignee, is_new in before}
    previous = earlier.validation_id
    run.items.filter(comparison=GIS).delete()
    Settled.objects.filter(run=run, street=NO_STREET).delete()
    run.validation = validation
    run.save(update_fields=["validation"])
    if validation is None:
        return
    items = sorted(
        _items(findings_of(run)),
        key=lambda item: (item["severity"] != CRITICAL, -item["records"], item["outcome"], item["street"]),
    )
    last = run.items.aggregate(last=Max("rank"))["last"] or 0
    for rank, item in enumerate(items, last + 1):
        assignee, was_new = known.get(item["key"], (None, False))
        is_new = was_new if previous == validation.pk else previous is not None and item["key"] not in known
        item.update(run=run.pk, rank=rank, assignee=assignee, is_new=is_new)
    if items:
        insert_rows(Item, list(items[0]), (tuple(item.values()) for item in items))
    expired = active_exceptions(run).filter(expires__lt=timezone.localdate())
    change_decisions(expired, Event.Action.EXPIRED, None, state=Decision.State.EXPIRED)
    update_finding_statuses(run)


def _items(findings: Findings) -> Iterator[dict[str, Any]]:
    names = ("check", "layer", "role", "subject", "severity", "message", *PLACE)
    columns = {name: findings.table[name].to_numpy(object) for name in names}
    for key, rows in findings.rows.items():
        first = {name: column[rows[0]] for name, column in columns.items()}
        check, dataset = CHECKS[first["check"]], first["role"] * (first["role"] in GIS_KINDS)
        suggestion = {"text": check.fix, "reasons": [first["message"]], "cures": 0, "confident": False}
        suggestion |= {"dataset": dataset, "action": "", "values": {}, "street": ""}
        yield {
            "key": key,
            "comparison": GIS,
            "outcome": check.name,
            "severity": CRITICAL if CRITICAL in columns["severity"][rows] else WARNING,
            "title": check.item_title(first["subject"], first["layer"], first["community"]),
            **{name: first[name] if len(set(columns[name][rows])) == 1 else "" for name in PLACE},
            "records": len(rows),
            "open_records": len(rows),
            "telephones": 0,
            "who": dataset,
            "why": check.meaning,
            "suggestions": json.dumps([suggestion]),
            "confident": False,
            "status": Item.Status.OPEN.value,
        }
