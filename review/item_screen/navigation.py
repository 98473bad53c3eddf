"""Someone's place in the queue: the filter that they came by, and what they last decided."""

import re
from dataclasses import dataclass
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from fileio.errors import InputError
from review.models import Decision, Item, Settled
from review.queue.filters import EVERYTHING, PAGE_SIZE, filters_in, items_of
from sync.accounts.permissions import signed_in
from sync.models import Jurisdiction, Run

UNDO_DEPTH = 30
COUNT = re.compile(r"[1-9][0-9]{0,8}")


class QueuePosition:
    """A decision moves its item in the queue, but not the person, who goes on from where they found it.

    So the item's forms send `was_open`: its size when they came to it. `shown` is the item on screen.
    """

    def __init__(
        self, request: HttpRequest, jurisdiction: Jurisdiction, run: Run | None, shown: Item | None = None
    ) -> None:
        self.slug, self.run, self.user = jurisdiction.slug, run, signed_in(request)
        self.filters = filters_in(request.GET)
        try:
            self.listed = self._items()
        except InputError:  # a mistyped filter is the queue's to refuse, and must not lose a decision
            self.filters = {}
            self.listed = self._items()
        given = request.GET.get("was_open", "")
        self.was_open = int(given) if COUNT.fullmatch(given) else shown.size if shown else None

    def _items(self, **more: str) -> QuerySet[Item]:
        return items_of(self.run, self.filters | more, self.user)

    def _query(self, was_open: int | None) -> str:
        parameters = self.filters | ({"was_open": str(was_open)} if was_open else {})
        return f"?{urlencode(parameters)}" if parameters else ""

    @property
    def query(self) -> str:
        """The query string for the forms that act on the item on screen."""
        return self._query(self.was_open)

    @property
    def filter_query(self) -> str:
        """The query string for links to other items."""
        return self._query(None)

    @property
    def to_do(self) -> QuerySet[Item]:
        """The open items, unless the filter asks for another status."""
        return self.listed if "status" in self.filters else self.listed.filter(status=Item.Status.OPEN)

    def _size(self, item: Item) -> int:
        return min(self.was_open or item.size, item.records)

    def _position(self, item: Item) -> int:
        return item.position_at(self._size(item))

    def _link(self, key: str, was_open: int | None = None) -> str:
        return reverse("item", args=[self.slug, key]) + self._query(was_open)

    def url(self, key: str) -> str:
        """The address of the same item, for after acting on it."""
        item = Item.objects.filter(run=self.run, key=key).first()
        return self._link(key, self._size(item) if item and self._size(item) != item.size else None)

    def after(self, item: Item) -> str:
        """The next item to do, then those that were skipped, and at last the queue."""
        keys = self.to_do.exclude(pk=item.pk).values_list("key", flat=True)
        key = keys.filter(position__gt=self._position(item)).first() or keys.first()
        return self._link(key) if key else self.in_queue(None)

    def before(self, item: Item) -> str:
        keys = self._items(status="").exclude(pk=item.pk).values_list("key", flat=True)
        key = keys.filter(position__lt=self._position(item)).last()
        return self._link(key) if key else ""

    def in_queue(self, item: Item | None) -> str:
        """The queue at this item's row, or at the one that has taken its place."""
        queue = reverse("queue", args=[self.slug])
        row = item and (self.listed.filter(position__gte=self._position(item)).first() or self.listed.last())
        if not row:
            return queue + self.filter_query
        page = self.listed.filter(position__lt=row.position).count() // PAGE_SIZE + 1
        query = urlencode((self.filters or EVERYTHING) | ({"page": str(page)} if page > 1 else {}))
        return f"{queue}?{query}#item-{row.key}"


@dataclass(frozen=True)
class Done:
    decision: Decision
    other_items: int  # how many other items it resolves


def remember(request: HttpRequest, decision: Decision) -> None:
    request.session["decided"] = [*request.session.get("decided", []), decision.pk][-UNDO_DEPTH:]
    if decision.code:
        request.session["exception_code"] = decision.code


def last_done(request: HttpRequest, jurisdiction: Jurisdiction, run: Run | None) -> Done | None:
    """The user's latest decision on this screen since signing in that has not been undone."""
    current = [Decision.State.PROPOSED, Decision.State.ACTIVE]
    decision = jurisdiction.decisions.filter(
        pk__in=request.session.get("decided", []), state__in=current, sent_at=None
    ).first()
    if decision is None:
        return None
    others = Settled.objects.filter(run=run, decision=decision).exclude(item=decision.items[0]["id"])
    return Done(decision, others.values("item").distinct().count())
