"""How many corrections are waiting, sent or verified, for the page and the API."""

from dataclasses import dataclass

from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from fileio.errors import InputError
from review.change_requests.pending import Pending
from review.models import Decision, Export
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run

Delivery = Decision.Delivery
WITHDRAWN = "withdrawn"  # undone after it was sent, so the recipient must be told
STAGES = {
    **{delivery: Q(state=Decision.State.ACTIVE, delivery=delivery) for delivery in Delivery.values},
    WITHDRAWN: Q(state=Decision.State.UNDONE, sent_at__isnull=False),
}


@dataclass(frozen=True)
class Waiting:
    recipient: str
    corrections: int
    inserts: int
    changes: int
    deletes: int


def waiting(jurisdiction: Jurisdiction, scope: str = Export.Scope.NEW) -> list[Waiting]:
    run = latest_run(jurisdiction)
    return [
        Waiting(
            recipient,
            len({decision for change in changes for decision in change.decisions}),
            *(
                sum(change.action == action for change in changes)
                for action in ("insert", "change", "delete")
            ),
        )
        for recipient, changes in (Pending(run).by_recipient(scope) if run else {}).items()
    ]


def _corrections(jurisdiction: Jurisdiction) -> QuerySet[Decision]:
    return Decision.objects.filter(jurisdiction=jurisdiction, kind=Decision.Kind.CORRECTION)


def stage_counts(jurisdiction: Jurisdiction) -> dict[str, int]:
    counts = {stage: Count("pk", filter=test) for stage, test in STAGES.items()}
    return _corrections(jurisdiction).aggregate(**counts)


def corrections_at(jurisdiction: Jurisdiction, stage: str) -> QuerySet[Decision]:
    """The corrections at one stage, starting with the one that was sent first."""
    if stage not in STAGES:
        raise InputError(f"The stage must be one of {', '.join(STAGES)}.")
    found = _corrections(jurisdiction).filter(STAGES[stage])
    return (
        found.select_related("created_by").defer("covers").order_by(F("sent_at").asc(nulls_last=True), "id")
    )


def days_out(decision: Decision) -> int | None:
    """The days since a correction was first sent, or None if it is unsent or verified."""
    if decision.sent_at is None or decision.delivery == Delivery.VERIFIED:
        return None
    return (timezone.localdate() - timezone.localdate(decision.sent_at)).days
