"""Make, approve, reject and undo decisions. The pages, the API and the spreadsheet all use these functions.

Each `jurisdiction` must come from sync.accounts.permissions, which records the user's role on it.
"""

from collections.abc import Sequence
from uuid import UUID

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from fileio.errors import InputError, OutOfDate
from review.decisions.drafts import NO_EFFECT, AlreadyDecided, Choice, DecisionDraft, make_draft
from review.decisions.effects import aliases_of
from review.decisions.finding_statuses import update_finding_statuses
from review.decisions.history import change_decisions, events_for, find_items
from review.decisions.preview import DecisionTrial, harms_by_street, set_coverage, try_drafts
from review.decisions.run_cache import run_data
from review.decisions.statuses import record_reach, update_statuses, update_streets, wide_aliases
from review.decisions.suggestions import refresh_suggestions
from review.models import Decision, Event
from sync.accounts.jurisdictions import lock_jurisdiction
from sync.accounts.permissions import allows, require_approver
from sync.models import Jurisdiction, Run
from sync.runs.create_run import latest_run

State, Action = Decision.State, Event.Action


def decide(jurisdiction: Jurisdiction, user: User, choice: Choice) -> Decision:
    """Record one decision. If someone else was first, log the attempt and raise AlreadyDecided."""
    warm(jurisdiction)
    try:
        with transaction.atomic():
            lock_jurisdiction(jurisdiction)
            items = find_items(jurisdiction, choice.items)
            run, data = items[0].run, run_data(items[0].run)
            draft = make_draft(data, items, choice)
            trial = None if draft.decision.on_findings else try_drafts(run, [draft])
            if trial and len(items) > 1 and (harms := harms_by_street(data, trial)):
                raise InputError(
                    "Nothing was recorded. A correction of several items at once must not cause new "
                    "problems, and this one would. "
                    + " ".join(harm for street in harms.values() for harm in street)
                )
            made = record(jurisdiction, user, run, [draft], trial=trial)
            if made and trial:
                refresh_suggestions(run, trial.near.streets)
    except AlreadyDecided as conflict:
        note_too_late(jurisdiction, user, choice, conflict)
        raise
    if not made:
        raise InputError(NO_EFFECT)
    return made[0]


def warm(jurisdiction: Jurisdiction) -> None:
    """Load the latest run into memory before taking the lock, so that other users do not wait for it."""
    if run := latest_run(jurisdiction):
        run_data(run)


def note_too_late(jurisdiction: Jurisdiction, user: User, choice: Choice, conflict: AlreadyDecided) -> None:
    wanted: dict[str, object] = {"kind": choice.kind, "addresses": list(choice.addresses)}
    if choice.kind == Decision.Kind.EXCEPTION:
        wanted |= {"code": choice.code, "expires": str(choice.expires or "")}
    else:
        typed = {
            "values": choice.values,
            "delete": choice.delete,
            "edits": [vars(edit) for edit in choice.edits],
        }
        typed["alias"] = choice.alias and vars(choice.alias)
        offered = [suggestion["text"] for suggestion in conflict.item.suggestions[choice.suggestion :][:1]]
        wanted |= {name: value for name, value in typed.items() if value} or {"summary": "".join(offered)}
    jurisdiction.events.create(
        action=Action.TOO_LATE,
        item=conflict.item.key,
        title=conflict.item.title,
        who=user,
        why=choice.reason,
        before={"summary": conflict.decision.summary},
        after=wanted,
    )


def record(
    jurisdiction: Jurisdiction,
    user: User,
    run: Run,
    drafts: Sequence[DecisionDraft],
    batch: UUID | None = None,
    trial: DecisionTrial | None = None,
) -> list[Decision]:
    """Save the drafts that have an effect, and update the run's items. No two drafts may share a street.

    Pass `trial` if the drafts that are not on findings have already been tried.
    """
    on_findings = [draft.decision for draft in drafts if draft.decision.on_findings]
    if on_findings:
        _save(jurisdiction, user, on_findings, batch)
        update_finding_statuses(run)
    others = [draft for draft in drafts if not draft.decision.on_findings]
    return on_findings + (_record_on_streets(jurisdiction, user, run, others, batch, trial) if others else [])


def _record_on_streets(
    jurisdiction: Jurisdiction,
    user: User,
    run: Run,
    drafts: Sequence[DecisionDraft],
    batch: UUID | None,
    trial: DecisionTrial | None,
) -> list[Decision]:
    data, trial = run_data(run), trial or try_drafts(run, drafts)
    effective = [
        draft
        for draft, streets in zip(drafts, trial.streets, strict=True)
        if set_coverage(data, trial, draft, streets)
    ]
    if len(effective) < len(drafts):
        return record(jurisdiction, user, run, effective, batch) if effective else []
    aliases, decisions = aliases_of(wide_aliases(run)), [draft.decision for draft in drafts]
    _save(jurisdiction, user, decisions, batch)
    for decision, streets in zip(decisions, trial.streets, strict=True):
        for street in streets:
            trial.near.reach.setdefault(street, []).append(decision)
    record_reach(run, decisions, aliases)
    trial.near.decisions += decisions
    # The trial treats a proposed alias as approved, so its outcomes cannot be reused for such an alias.
    counted = all(decision.state == State.ACTIVE or not decision.alias for decision in decisions)
    update_streets(run, trial.near, trial.after if counted else None)
    return decisions


def _save(jurisdiction: Jurisdiction, user: User, decisions: list[Decision], batch: UUID | None) -> None:
    events: list[Event] = []
    for decision in decisions:
        decision.jurisdiction, decision.created_by, decision.batch = jurisdiction, user, batch
        if decision.kind != Decision.Kind.CORRECTION:
            approves = allows(jurisdiction, "approve")
            decision.state = State.ACTIVE if approves else State.PROPOSED
            decision.approved_by = user if approves else None
    Decision.objects.bulk_create(decisions)
    for decision in decisions:
        action = Action.DECIDED if decision.state == State.ACTIVE else Action.PROPOSED
        after = {
            "state": decision.state,
            "kind": decision.kind,
            "summary": decision.summary,
            "records": decision.records,
        }
        events += events_for(decision, action, user, decision.reason, {"state": "open"}, after)
    Event.objects.bulk_create(events)


def approve(jurisdiction: Jurisdiction, user: User, ids: Sequence[int], why: str = "") -> list[Decision]:
    require_approver(jurisdiction)
    return _move(
        jurisdiction, user, ids, why, [State.PROPOSED], Action.APPROVED, state=State.ACTIVE, approved_by=user
    )


def reject(jurisdiction: Jurisdiction, user: User, ids: Sequence[int], why: str = "") -> list[Decision]:
    require_approver(jurisdiction)
    return _move(jurisdiction, user, ids, why, [State.PROPOSED], Action.REJECTED, state=State.REJECTED)


def undo(jurisdiction: Jurisdiction, user: User, ids: Sequence[int], why: str = "") -> list[Decision]:
    """Undo each of these decisions that is proposed or active. Raises if there is none."""
    return _move(
        jurisdiction, user, ids, why, [State.PROPOSED, State.ACTIVE], Action.UNDONE, state=State.UNDONE
    )


def batch_ids(jurisdiction: Jurisdiction, batch: UUID) -> list[int]:
    return list(jurisdiction.decisions.filter(batch=batch).values_list("pk", flat=True))


def expire_exceptions() -> None:
    expired = Decision.objects.filter(
        state__in=[State.PROPOSED, State.ACTIVE], expires__lt=timezone.localdate()
    )
    for jurisdiction in Jurisdiction.objects.filter(pk__in=expired.values("jurisdiction")):
        ids = list(expired.filter(jurisdiction=jurisdiction).values_list("pk", flat=True))
        _move(
            jurisdiction, None, ids, "", [State.PROPOSED, State.ACTIVE], Action.EXPIRED, state=State.EXPIRED
        )


def _move(
    jurisdiction: Jurisdiction,
    user: User | None,
    ids: Sequence[int],
    why: str,
    states: list[Decision.State],
    action: Event.Action,
    **values: object,
) -> list[Decision]:
    warm(jurisdiction)
    with transaction.atomic():
        lock_jurisdiction(jurisdiction)
        found = list(jurisdiction.decisions.in_bulk(ids).values())
        moving = [decision for decision in found if decision.state in states]
        if not moving:
            nothing = f"Nothing was {action.label.lower()}, because the decision"
            if not found:
                raise InputError(f"{nothing} does not exist.")
            current = ", ".join(sorted({decision.get_state_display().lower() for decision in found}))
            raise OutOfDate(f"{nothing} is already {current}.")
        change_decisions(moving, action, user, why.strip(), **values)
        if run := latest_run(jurisdiction):
            if on_streets := [decision for decision in moving if not decision.on_findings]:
                refresh_suggestions(run, update_statuses(run, on_streets))
            if len(on_streets) < len(moving):
                update_finding_statuses(run)
    return moving
