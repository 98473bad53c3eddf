"""Create a new run's items, and carry decisions and assignments over to the run."""

import json
from collections import defaultdict

from django.utils import timezone

from matching.core.results import Report
from review.decisions.effects import aliases_of
from review.decisions.history import change_decisions
from review.decisions.run_cache import run_data
from review.decisions.statuses import active_decisions, in_pieces, neighborhood, record_reach, update_streets
from review.decisions.suggestions import refresh_suggestions
from review.decisions.verification import follow_up
from review.models import Decision, Event, Item, Reach, Settled
from sync.jobs import Progress
from sync.models import Run
from sync.runs.create_run import latest_run
from sync.runs.stored_results import cause_as_dict
from sync.storage.bulk_insert import insert_rows

COPIED = (
    "comparison",
    "outcome",
    "title",
    "street",
    "community",
    "esn",
    "records",
    "telephones",
    "who",
    "why",
)


def make_items(run: Run, report: Report, progress: Progress) -> None:
    progress("Building the review queue")
    earlier = latest_run(run.jurisdiction)
    known = set(earlier.items.values_list("key", flat=True)) if earlier else None
    causes = [cause for result in report.results.values() for cause in result.causes]
    causes.sort(key=lambda cause: (-cause.records, -cause.telephones))
    rows = (
        (
            *(run.pk, cause.id, rank, str(Item.Status.OPEN), cause.records),
            json.dumps(cause_as_dict(cause)["suggestions"]),
            cause.suggestions[0].confident,
            known is not None and cause.id not in known,
            *(getattr(cause, name) for name in COPIED),
        )
        for rank, cause in enumerate(causes, 1)
    )
    insert_rows(
        Item,
        ("run", "key", "rank", "status", "open_records", "suggestions", "confident", "is_new", *COPIED),
        rows,
    )
    if active_decisions(run).exists():
        run_data(run)  # load it before the lock is taken


def carry_work_over(run: Run) -> None:
    earlier = run.jurisdiction.runs.exclude(pk=run.pk).first()
    if earlier is None:
        return
    _carry_assignees(earlier, run)
    # An earlier run keeps only the rows that explain its adjusted rate and its new roads.
    earlier.items.all().delete()
    Reach.objects.filter(run=earlier).exclude(decision__adds_road=True).delete()
    Settled.objects.filter(run=earlier).exclude(
        status__in=[Item.Status.ALIASED, Item.Status.EXCEPTED]
    ).delete()

    expired = active_decisions(run).filter(expires__lt=timezone.localdate())
    change_decisions(expired, Event.Action.EXPIRED, None, state=Decision.State.EXPIRED)
    decisions = list(active_decisions(run))
    if decisions:
        follow_up(
            run, earlier, [decision for decision in decisions if decision.kind == Decision.Kind.CORRECTION]
        )
        near = neighborhood(run, record_reach(run, decisions, aliases_of(decisions)))
        update_streets(run, near)
        refresh_suggestions(run, near.streets)


def _carry_assignees(earlier: Run, run: Run) -> None:
    keys = defaultdict(list)
    for key, assignee in earlier.items.exclude(assignee=None).values_list("key", "assignee"):
        keys[assignee].append(key)
    for assignee, theirs in keys.items():
        for piece in in_pieces(theirs):
            run.items.filter(key__in=piece).update(assignee=assignee)
