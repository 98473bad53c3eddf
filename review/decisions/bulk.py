"""One action over many items of the queue, for the page and the API."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from django.contrib.auth.models import User
from django.db import models

from fileio.errors import InputError
from review.decisions.batches import MOST_IN_A_BATCH, Batch, Skipped, decide_many
from review.decisions.build import AlreadyDecided, Choice, make_draft
from review.decisions.run_cache import measured
from review.models import Decision, Item
from sync.accounts.permissions import jurisdictions_for
from sync.models import Jurisdiction, Role
from sync.runs.run import latest_run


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


def assignees(jurisdiction: Jurisdiction, user: User) -> models.QuerySet[User]:
    """Those to offer. An administrator may take work without being a member."""
    members = jurisdiction.members.filter(role__in=Role.EDITOR.and_above()).values("user")
    offered = models.Q(pk__in=members) | models.Q(pk=user.pk)
    return User.objects.filter(offered, is_active=True).order_by("username")


def person_named(jurisdiction: Jurisdiction, name: str | None) -> User | None:
    """An assignee. The refusal does not say whether the account exists."""
    if name is None:
        return None
    person = User.objects.filter(username=name.lower()).first()
    if person is None or not jurisdictions_for(person, Role.EDITOR).filter(pk=jurisdiction.pk).exists():
        raise InputError(f"assignee: {name} is no editor or coordinator of {jurisdiction}.")
    return person
