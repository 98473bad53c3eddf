"""The history of items, with comments and assignments."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.contrib.auth.models import User
from django.db import models, transaction

from fileio.errors import InputError, OutOfDate
from review.models import Decision, Event, Item
from sync.accounts.jurisdictions import lock_jurisdiction
from sync.accounts.permissions import members_who_may, user_may
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run


def events_for(
    decision: Decision, action: str, who: User | None, why: str, before: dict[str, Any], after: dict[str, Any]
) -> Iterator[Event]:
    for item in decision.items:
        yield Event(
            jurisdiction_id=decision.jurisdiction_id,
            action=action,
            item=item["id"],
            title=item["title"],
            decision=decision if decision.pk else None,
            who=who,
            why=why,
            before=before,
            after=after,
        )


def change_decisions(
    decisions: Iterable[Decision], action: str, who: User | None, why: str = "", **values: Any
) -> None:
    """Set fields of these decisions, and record the change in the history of each of their items."""
    events: list[Event] = []
    shown = [name for name in ("state", "delivery") if name in values]
    for decision in decisions:
        before: dict[str, Any] = {name: getattr(decision, name) for name in shown}
        for name, value in values.items():
            setattr(decision, name, value)
        decision.save(update_fields=list(values))
        events += events_for(decision, action, who, why, before, {name: values[name] for name in shown})
    Event.objects.bulk_create(events)


def find_items(jurisdiction: Jurisdiction, keys: Iterable[str]) -> list[Item]:
    """The latest run's items, in the order asked for."""
    keys, run = list(dict.fromkeys(keys)), latest_run(jurisdiction)
    found = {item.key: item for item in run.items.filter(key__in=keys)} if run else {}
    for key in keys:
        if key not in found:
            raise OutOfDate(
                f"The latest run has no item {key}. A later import may have fixed it. Reload the queue."
            )
    if not keys:
        raise InputError("Select at least one item.")
    return [found[key] for key in keys]


def comment(jurisdiction: Jurisdiction, user: User, key: str, text: str) -> Event:
    (item,) = find_items(jurisdiction, [key])
    if not text.strip():
        raise InputError("The comment is empty. Type some text first.")
    return jurisdiction.events.create(
        action=Event.Action.COMMENTED, item=key, title=item.title, who=user, why=text.strip()
    )


@transaction.atomic
def assign(jurisdiction: Jurisdiction, user: User, keys: Iterable[str], assignee: User | None) -> None:
    lock_jurisdiction(jurisdiction)
    if assignee and not user_may(assignee, jurisdiction, "decide"):
        raise InputError(f"Items can be assigned only to an editor or coordinator of {jurisdiction}.")
    items = [
        item for item in find_items(jurisdiction, keys) if item.assignee_id != (assignee and assignee.pk)
    ]
    names = dict(
        User.objects.filter(pk__in={item.assignee_id for item in items}).values_list("pk", "username")
    )
    Event.objects.bulk_create(
        Event(
            jurisdiction=jurisdiction,
            action=Event.Action.ASSIGNED,
            item=item.key,
            title=item.title,
            who=user,
            before={"assignee": names.get(item.assignee_id or 0)},
            after={"assignee": assignee and assignee.username},
        )
        for item in items
    )
    Item.objects.filter(pk__in=[item.pk for item in items]).update(assignee=assignee)


def assignees(jurisdiction: Jurisdiction, user: User) -> models.QuerySet[User]:
    """The users to offer as assignees. An administrator can take work without being a member."""
    members = members_who_may(jurisdiction, "decide").values("user")
    offered = models.Q(pk__in=members) | models.Q(pk=user.pk)
    return User.objects.filter(offered, is_active=True).order_by("username")


def person_named(jurisdiction: Jurisdiction, name: str | None) -> User | None:
    """The assignee with this user name. The error does not reveal whether the account exists."""
    if name is None:
        return None
    person = User.objects.filter(username=name.lower()).first()
    if person is None or not user_may(person, jurisdiction, "decide"):
        raise InputError(f"assignee: {name} is not an editor or coordinator of {jurisdiction}.")
    return person
