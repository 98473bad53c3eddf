"""Where the corrections stand, for the page and the API."""

from dataclasses import dataclass

from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from fileio.errors import InputError
from review.change_requests.pending import Pending
from review.models import Decision, Export
from sync.models import Jurisdiction
from sync.runs.run import latest_run

Delivery = Decision.Delivery
WITHDRAWN = "withdrawn"  # undone once it had gone out, so the recipient must be told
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
            len({decision for line in lines for decision in line.decisions}),
            *(sum(line.action == action for line in lines) for action in ("insert", "change", "delete")),
        )
        for recipient, lines in (Pending(run).by_recipient(scope) if run else {}).items()
    ]


def _corrections(jurisdiction: Jurisdiction) -> QuerySet[Decision]:
    return Decision.objects.filter(jurisdiction=jurisdiction, kind=Decision.Kind.CORRECTION)


def stage_counts(jurisdiction: Jurisdiction) -> dict[str, int]:
    counts = {stage: Count("pk", filter=test) for stage, test in STAGES.items()}
    return _corrections(jurisdiction).aggregate(**counts)


def corrections_at(jurisdiction: Jurisdiction, stage: str) -> QuerySet[Decision]:
    """The longest out first."""
    if stage not in STAGES:
        raise InputError(f"The stage must be one of {', '.join(STAGES)}.")
    found = _corrections(jurisdiction).filter(STAGES[stage])
    return (
        found.select_related("created_by").defer("covers").order_by(F("sent_at").asc(nulls_last=True), "id")
    )


def days_out(decision: Decision) -> int | None:
    """Since it was first sent, while it is not verified."""
    if decision.sent_at is None or decision.delivery == Delivery.VERIFIED:
        return None
    return (timezone.localdate() - timezone.localdate(decision.sent_at)).days
