"""Apply one action to many items. The decisions form a batch, which can be undone as a whole."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from uuid import UUID, uuid4

from django.contrib.auth.models import User
from django.db import models, transaction

from fileio.errors import InputError, NotAvailable, OutOfDate
from matching.standardize.street_parser import street_key
from review.decisions.actions import record, warm
from review.decisions.drafts import NO_EFFECT, AlreadyDecided, Choice, DecisionDraft, ItemError, make_draft
from review.decisions.effects import aliases_of, reach_of
from review.decisions.preview import harms_by_street, try_drafts
from review.decisions.run_cache import run_data
from review.decisions.statuses import Resolved, resolved_by, wide_aliases
from review.decisions.suggestions import (
    ItemSuggester,
    refresh_items,
    refresh_suggestions,
    withdraw_confidence,
)
from review.models import Decision, Item, Reach
from review.rates.run_rates import RunRates, rates_of
from sync.accounts.jurisdictions import lock_jurisdiction
from sync.models import Jurisdiction, Run
from sync.runs.create_run import latest_run

MOST_IN_A_BATCH = 2_000
HARMFUL = "This correction would cause new problems, so it can only be made from the item's own page."
NO_RUN = "There is nothing to decide, because there is no run yet. Import your data first."


class Action(models.TextChoices):
    ACCEPT_CONFIDENT = "accept_confident", "Accept confident suggestions"
    ACCEPT_TOP = "accept_top", "Accept top suggestions, even those that need review"
    EXCEPT = "except", "Mark as exceptions"
    ASSIGN = "assign", "Assign"


@dataclass(frozen=True)
class Order:
    """The action to apply to each item, with its note and any exception details."""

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
    harms: Sequence[str] = ()  # the problems that it would cause, if that is why it was left out
    correction: str = ""  # the summary of the correction that would cause them


@dataclass
class Batch:
    id: UUID
    before: RunRates
    after: RunRates
    decisions: list[Decision] = field(default_factory=list)
    drafts: list[DecisionDraft] = field(default_factory=list)  # one for each decision
    resolved: list[Resolved] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    streets: set[str] = field(default_factory=set)  # the keys of the streets that its decisions affect
    harmful_alone: set[str] = field(default_factory=set)  # items that cause problems on their own
    outdated: set[str] = field(default_factory=set)  # confident items whose suggestion could not be accepted

    @property
    def overtaken(self) -> set[str]:
        """The outdated items that other decisions in the batch have partly resolved."""
        return self.outdated & {each.item for each in self.resolved}


def decide_in_bulk(
    jurisdiction: Jurisdiction, user: User, items: models.QuerySet[Item], order: Order, *, dry_run: bool
) -> Batch:
    choices, skipped = [], []
    for key, title, status, confident in items.values_list("key", "title", "status", "confident"):
        if status != Item.Status.OPEN:
            why = f"This item is already decided. Its status is “{Item.Status(status).label}”."
            skipped.append(Skipped(order.choice(key), title, why))
        elif order.action == Action.ACCEPT_CONFIDENT and not confident:
            skipped.append(Skipped(order.choice(key), title, "There is no Confident suggestion."))
        else:
            choices.append(order.choice(key))
    if order.action == Action.EXCEPT and (first := items.filter(status=Item.Status.OPEN).first()):
        # A bad note or expiration date applies to every item, so it is reported once.
        with suppress(AlreadyDecided):
            make_draft(run_data(first.run), [first], order.choice(first.key))
    batch = decide_many(jurisdiction, user, choices, dry_run=dry_run)
    return replace(batch, skipped=batch.skipped + skipped)


def named_items(jurisdiction: Jurisdiction, keys: Sequence[str]) -> models.QuerySet[Item]:
    """The latest run's items with these keys, largest first. Raises if one is missing."""
    _within_limit(len(keys))
    run = latest_run(jurisdiction)
    items = run.items.filter(key__in=keys) if run else Item.objects.none()
    if missing := set(keys) - set(items.values_list("key", flat=True)):
        raise OutOfDate(f"The latest run has no item {min(missing)}. Reload the queue.")
    return items


def keys_to_assign(items: models.QuerySet[Item]) -> list[str]:
    _within_limit(items.count())
    return list(items.values_list("key", flat=True))


def _within_limit(count: int) -> None:
    if count > MOST_IN_A_BATCH:
        raise InputError(
            f"A batch can have at most {MOST_IN_A_BATCH:,} items, and this one has {count:,}. Select fewer "
            "items, or narrow the filter."
        )


def check_run(jurisdiction: Jurisdiction, number: int) -> None:
    """Refuse an earlier run's preview: an item keeps its id, but its records and suggestion may change."""
    run = latest_run(jurisdiction)
    if run is None or run.number != number:
        raise OutOfDate(f"Nothing was applied, because run {number} is not the latest run. Preview again.")


def decide_many(
    jurisdiction: Jurisdiction, user: User, choices: Sequence[Choice], *, dry_run: bool = False
) -> Batch:
    """Make a decision for each choice, which names one item. An item that is already decided is skipped.

    A correction that would cause new problems is left out, and its item then needs review. A dry run makes
    the decisions and rolls them back, so its preview is exact.
    """
    _within_limit(len(choices))
    warm(jurisdiction)
    with transaction.atomic():
        lock_jurisdiction(jurisdiction)
        run = latest_run(jurisdiction)
        if run is None:
            raise NotAvailable(NO_RUN)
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
    """Decide the choices that share no street, and return the rest, which these decisions may resolve."""
    data, aliases = run_data(run), aliases_of(wide_aliases(run))
    items = {item.key: item for item in run.items.filter(key__in=[choice.items[0] for choice in choices])}
    wave: list[tuple[Choice, DecisionDraft]] = []
    taken: set[str] = set()
    awaiting = Reach.objects.filter(run=run, decision__state=Decision.State.PROPOSED).exclude(
        decision__batch=batch.id
    )
    proposed = set(awaiting.values_list("street", flat=True))
    waiting, suggester = [], ItemSuggester(run, (item for item in items.values() if item.open_records))
    for choice in choices:
        item = items.get(choice.items[0])
        if item is None:
            batch.skipped.append(Skipped(choice, choice.items[0], "This item is not in the latest run."))
            continue
        if item.open_records and item.street and not item.is_finding and street_key(item.street) in taken:
            waiting.append(choice)
            continue
        try:
            draft = make_draft(data, [item], choice, suggester)
        except AlreadyDecided as conflict:
            by = (
                "this batch" if conflict.decision.batch == batch.id else conflict.decision.created_by.username
            )
            why = f"This item was already decided by {by}: {conflict.decision.summary}."
            batch.skipped.append(Skipped(choice, item.title, why))
            continue
        except InputError as error:
            why = error.reason if isinstance(error, ItemError) else str(error)
            batch.skipped.append(Skipped(choice, item.title, why))
            if item.confident and _takes_top(choice):
                batch.outdated.add(item.key)
            continue
        streets = reach_of(data, draft.decision, aliases)[0]
        if choice.kind != Decision.Kind.EXCEPTION and streets & proposed:
            why = "Another decision on this item's street is awaiting approval."
            batch.skipped.append(Skipped(choice, item.title, why))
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
    """Try the wave as a whole, drop the corrections that cause problems, and repeat until none does."""
    on_streets = [pair for pair in wave if not pair[1].decision.on_findings]
    trial = try_drafts(run, [draft for _, draft in on_streets]) if on_streets else None
    harms = harms_by_street(run_data(run), trial) if trial else {}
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
        # A problem can appear on a street that an earlier correction renamed. Halving the wave finds why.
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
