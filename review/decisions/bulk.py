"""One action on many items of the queue. Its decisions form a batch, which can be undone as one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from uuid import UUID, uuid4

from django.contrib.auth.models import User
from django.db import models, transaction

from fileio.errors import InputError
from matching.standardize.street_parser import street_key
from review.decisions.actions import record, warm
from review.decisions.build import NO_EFFECT, AlreadyDecided, Choice, DecisionDraft, ItemError, make_draft
from review.decisions.effects import aliases_of, reach_of
from review.decisions.preview import harms_by_street, try_drafts
from review.decisions.run_cache import measured
from review.decisions.statuses import Resolved, resolved_by, wide_aliases
from review.decisions.suggestions import (
    ItemSuggester,
    refresh_items,
    refresh_suggestions,
    withdraw_confidence,
)
from review.models import Decision, Item, Reach
from review.rates.run_rates import RunRates, rates_of
from sync.accounts.jurisdictions import hold
from sync.models import Jurisdiction, Run
from sync.runs.run import latest_run

MOST_IN_A_BATCH = 2_000
HARMFUL = "It would do harm, so it can only be decided on its own page."


class Action(models.TextChoices):
    ACCEPT_CONFIDENT = "accept_confident", "Accept confident suggestions"
    ACCEPT_TOP = "accept_top", "Accept top suggestions, even those that need review"
    EXCEPT = "except", "Except"
    ASSIGN = "assign", "Assign"


@dataclass(frozen=True)
class Order:
    """What to decide of each item."""

    action: str
    reason: str = ""
    code: str = Decision.Code.OTHER
    expires: date | None = None

    def choice(self, key: str) -> Choice:
        if self.action == Action.EXCEPT:
            return Choice([key], Decision.Kind.EXCEPTION, self.reason, code=self.code, expires=self.expires)
        only_confident = self.action == Action.ACCEPT_CONFIDENT
        return Choice([key], Decision.Kind.CORRECTION, self.reason, only_confident=only_confident)


@dataclass(frozen=True)
class Skipped:
    choice: Choice
    title: str
    why: str
    harms: Sequence[str] = ()  # what it would break, if that is why it was left out
    correction: str = ""  # the summary of the one that would


@dataclass
class Batch:
    id: UUID
    before: RunRates
    after: RunRates
    decisions: list[Decision] = field(default_factory=list)
    drafts: list[DecisionDraft] = field(default_factory=list)  # of those decisions
    resolved: list[Resolved] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    streets: set[str] = field(default_factory=set)  # the keys of those that its decisions bear on
    harmful_alone: set[str] = field(default_factory=set)  # items that do harm even without the rest of it
    outdated: set[str] = field(default_factory=set)  # confident items whose suggestion could not be accepted

    @property
    def overtaken(self) -> set[str]:
        """Those of the outdated items that the batch's other decisions have partly resolved."""
        return self.outdated & {each.item for each in self.resolved}


def decide_in_bulk(
    jurisdiction: Jurisdiction, user: User, items: models.QuerySet[Item], order: Order, *, dry_run: bool
) -> Batch:
    choices, skipped = [], []
    for key, title, status, confident in items.values_list("key", "title", "status", "confident"):
        if status != Item.Status.OPEN:
            why = f"Already decided: {Item.Status(status).label.lower()}."
            skipped.append(Skipped(order.choice(key), title, why))
        elif order.action == Action.ACCEPT_CONFIDENT and not confident:
            skipped.append(Skipped(order.choice(key), title, "It has no confident suggestion."))
        else:
            choices.append(order.choice(key))
    if order.action == Action.EXCEPT and (first := items.filter(status=Item.Status.OPEN).first()):
        # A fault in the note or the expiry is the order's, so it is refused once and not for each item.
        with suppress(AlreadyDecided):
            make_draft(measured(first.run), [first], order.choice(first.key))
    batch = decide_many(jurisdiction, user, choices, dry_run=dry_run)
    return replace(batch, skipped=batch.skipped + skipped)


def named_items(jurisdiction: Jurisdiction, keys: Sequence[str]) -> models.QuerySet[Item]:
    """Largest first. It is an error if the latest run lacks one."""
    _within_limit(len(keys))
    run = latest_run(jurisdiction)
    items = run.items.filter(key__in=keys) if run else Item.objects.none()
    if missing := set(keys) - set(items.values_list("key", flat=True)):
        raise InputError(f"The latest run has no item {min(missing)}. Reload the queue.")
    return items


def keys_to_assign(items: models.QuerySet[Item]) -> list[str]:
    _within_limit(items.count())
    return list(items.values_list("key", flat=True))


def _within_limit(count: int) -> None:
    if count > MOST_IN_A_BATCH:
        raise InputError(f"Choose at most {MOST_IN_A_BATCH:,} items at once; these are {count:,}.")


def check_run(jurisdiction: Jurisdiction, number: int) -> None:
    """An item keeps its id in a new run, but perhaps not its records or its suggestion."""
    run = latest_run(jurisdiction)
    if run is None or run.number != number:
        raise InputError(f"Run {number} is not the latest, so nothing was applied. Preview again.")


def decide_many(
    jurisdiction: Jurisdiction, user: User, choices: Sequence[Choice], *, dry_run: bool = False
) -> Batch:
    """A decision for each choice, which names one item. A decided item is skipped, never overwritten.

    A correction that would do harm is left out, and its item stops being confident.
    A dry run does it all and takes it back, so it previews exactly.
    """
    if len(choices) > MOST_IN_A_BATCH:
        raise InputError(
            f"A batch takes at most {MOST_IN_A_BATCH:,} items, and this has {len(choices):,}. Narrow it."
        )
    warm(jurisdiction)
    with transaction.atomic():
        hold(jurisdiction)
        run = latest_run(jurisdiction)
        if run is None:
            raise InputError("There is no run yet, and so nothing to decide.")
        before = rates_of(run)
        batch, waiting = Batch(uuid4(), before, before), list(choices)
        with transaction.atomic():
            while waiting:
                waiting = _decide_a_wave(jurisdiction, user, run, waiting, batch)
            batch.after, batch.resolved = rates_of(run), resolved_by(run, batch.id)
            transaction.set_rollback(dry_run)
        if not dry_run:
            refresh_suggestions(run, batch.streets)
        refresh_items(run, batch.outdated - batch.overtaken)
        withdraw_confidence(
            run,
            {
                each.choice.items[0]: each.harms
                for each in batch.skipped
                if each.harms
                and _takes_top(each.choice)
                and (not dry_run or each.choice.items[0] in batch.harmful_alone)
            },
        )
    return batch


def _takes_top(choice: Choice) -> bool:
    typed = choice.values or choice.edits or choice.delete or choice.addresses
    return choice.kind == Decision.Kind.CORRECTION and not choice.suggestion and not typed


def _decide_a_wave(
    jurisdiction: Jurisdiction, user: User, run: Run, choices: list[Choice], batch: Batch
) -> list[Choice]:
    """Decide those on streets of their own. The others wait, since one of these may fix them too."""
    data, aliases = measured(run), aliases_of(wide_aliases(run))
    items = {item.key: item for item in run.items.filter(key__in=[choice.items[0] for choice in choices])}
    wave: list[tuple[Choice, DecisionDraft]] = []
    taken: set[str] = set()
    awaiting = Reach.objects.filter(run=run, decision__state=Decision.State.PROPOSED).exclude(
        decision__batch=batch.id
    )
    proposed = set(awaiting.values_list("street", flat=True))
    waiting, adviser = [], ItemSuggester(run, (item for item in items.values() if item.open_records))
    for choice in choices:
        item = items.get(choice.items[0])
        if item is None:
            batch.skipped.append(Skipped(choice, choice.items[0], "It is not in the latest run."))
            continue
        if item.open_records and item.street and not item.is_finding and street_key(item.street) in taken:
            waiting.append(choice)
            continue
        try:
            draft = make_draft(data, [item], choice, adviser)
        except AlreadyDecided as conflict:
            by = (
                "this batch" if conflict.decision.batch == batch.id else conflict.decision.created_by.username
            )
            batch.skipped.append(
                Skipped(choice, item.title, f"Already decided by {by}: {conflict.decision.summary}.")
            )
            continue
        except InputError as error:
            why = error.reason if isinstance(error, ItemError) else str(error)
            batch.skipped.append(Skipped(choice, item.title, why))
            if item.confident and _takes_top(choice):
                batch.outdated.add(item.key)
            continue
        streets = reach_of(data, draft.decision, aliases)[0]
        if choice.kind != Decision.Kind.EXCEPTION and streets & proposed:
            batch.skipped.append(Skipped(choice, item.title, "A decision on its street awaits approval."))
            continue
        if streets & taken:
            waiting.append(choice)
        elif draft.harms:
            _leave_out(batch, choice, draft, streets, draft.harms)
            continue
        else:
            wave.append((choice, draft))
        taken |= streets
    _record_the_harmless(jurisdiction, user, run, wave, batch)
    return waiting


def _leave_out(
    batch: Batch, choice: Choice, draft: DecisionDraft, streets: set[str], harms: list[str]
) -> None:
    title, why = draft.chosen[0][0].title, f"{HARMFUL} {' '.join(harms)}"
    batch.skipped.append(Skipped(choice, title, why, harms, draft.decision.summary))
    batch.harmful_alone.update(choice.items if streets.isdisjoint(batch.streets) else ())


def _record_the_harmless(
    jurisdiction: Jurisdiction, user: User, run: Run, wave: list[tuple[Choice, DecisionDraft]], batch: Batch
) -> None:
    """Try the wave as a whole, and again without whatever did harm, until nothing does."""
    on_streets = [pair for pair in wave if not pair[1].decision.on_findings]
    trial = try_drafts(run, [draft for _, draft in on_streets]) if on_streets else None
    harms = harms_by_street(measured(run), trial) if trial else {}
    if trial and harms:
        left_out = set()
        for (choice, draft), streets in zip(on_streets, trial.streets, strict=True):
            own = [
                harm
                for street in harms
                if street in streets or len(on_streets) == 1
                for harm in harms[street]
            ]
            if own:
                left_out.add(id(draft))
                _leave_out(batch, choice, draft, streets, own)
        rest = [pair for pair in wave if id(pair[1]) not in left_out]
        # Harm can show on a street that an earlier correction renamed. Halving the wave finds its source.
        for part in [rest] if left_out else [rest[: len(rest) // 2], rest[len(rest) // 2 :]]:
            _record_the_harmless(jurisdiction, user, run, part, batch)
        return
    if wave:
        batch.decisions += record(jurisdiction, user, run, [draft for _, draft in wave], batch.id, trial)
        batch.streets |= trial.near.streets if trial else set()
    for choice, draft in wave:
        if draft.decision.pk:
            batch.drafts.append(draft)
        else:
            batch.skipped.append(Skipped(choice, draft.chosen[0][0].title, NO_EFFECT))
