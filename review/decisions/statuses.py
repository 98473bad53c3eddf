"""Keep the latest run's items and rates in step with the decisions. Call with the jurisdiction locked."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, F, QuerySet

from matching.overlay import Alias
from matching.overlay.rematch import Rematched
from review.decisions.effects import Resolver, aliases_of, is_pending, reach_of, rematch_with, shifts
from review.decisions.run_cache import run_data
from review.models import Decision, Item, Reach, Settled, Shift
from review.rates.run_rates import COUNTS
from sync.models import Run
from sync.storage.bulk_insert import insert_rows

AT_ONCE = 5_000  # values in one query


def in_pieces(values: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(values)
    while piece := list(islice(remaining, AT_ONCE)):
        yield piece


def active_decisions(run: Run) -> QuerySet[Decision]:
    states = (Decision.State.PROPOSED, Decision.State.ACTIVE)
    on_records = Decision.objects.filter(jurisdiction=run.jurisdiction_id, on_findings=False)
    return on_records.filter(state__in=states).order_by("id")


def wide_aliases(run: Run) -> list[Decision]:
    """The active community and street type aliases, which affect how every other alias is read."""
    active = active_decisions(run).filter(kind=Decision.Kind.ALIAS, state=Decision.State.ACTIVE)
    return list(active.exclude(alias__kind="street").defer("covers"))


@dataclass
class Neighborhood:
    """Streets that must be matched together, and the decisions that affect them, oldest first."""

    streets: set[str]
    decisions: list[Decision]
    reach: dict[str, list[Decision]]


def neighborhood(run: Run, streets: Collection[str]) -> Neighborhood:
    reaching: dict[str, list[int]] = defaultdict(list)
    found, fresh = set(streets), set(streets)
    reach = Reach.objects.filter(run=run)
    while fresh:
        joining = set()
        for piece in in_pieces(fresh):
            for street, decision, joins in reach.filter(street__in=piece).values_list(
                "street", "decision", "joins"
            ):
                reaching[street].append(decision)
                joining |= {decision} if joins else set()
        fresh = set(reach.filter(decision__in=joining).values_list("street", flat=True)) - found
        found |= fresh
    decisions = {decision.pk: decision for decision in wide_aliases(run)}
    for alias in decisions.values():
        alias.covers = []  # an alias that affects these streets is read again below, with its covers
    decisions |= active_decisions(run).in_bulk({pk for pks in reaching.values() for pk in pks})
    by_street = {
        street: [decisions[pk] for pk in sorted(pks) if pk in decisions] for street, pks in reaching.items()
    }
    return Neighborhood(found, [decisions[pk] for pk in sorted(decisions)], by_street)


def record_reach(run: Run, decisions: Sequence[Decision], aliases: Sequence[Alias]) -> set[str]:
    """Store which streets of the run each decision affects, and return all of those streets."""
    data, rows = run_data(run), []
    for decision in decisions:
        if decision.kind != Decision.Kind.CORRECTION or is_pending(decision):
            streets, joins = reach_of(data, decision, aliases)
            rows += [(run.pk, decision.pk, street, joins) for street in streets]
    insert_rows(Reach, ("run", "decision", "street", "joins"), rows)
    return {street for _, _, street, _ in rows}


def update_statuses(run: Run, decisions: Sequence[Decision]) -> set[str]:
    """Update the run after these decisions were approved or ended. Returns the streets updated."""
    reach = Reach.objects.filter(run=run, decision__in=decisions)
    streets = set(reach.values_list("street", flat=True))
    reach.delete()
    current = [decision for decision in decisions if decision.is_current]
    near = neighborhood(run, streets | record_reach(run, current, aliases_of(wide_aliases(run))))
    update_streets(run, near)
    return near.streets


def update_streets(run: Run, near: Neighborhood, rematched: dict[str, Rematched] | None = None) -> None:
    """Store which records the decisions resolve on these streets, and how the counts change."""
    data = run_data(run)
    rematched = rematched or rematch_with(data, near.streets, near.decisions)
    items: set[str] = set()
    for piece in in_pieces(near.streets):
        old = Settled.objects.filter(run=run, street__in=piece)
        items.update(old.values_list("item", flat=True).distinct())
        old.delete()
        Shift.objects.filter(run=run, street__in=piece).delete()
    resolver, rows, shifted = Resolver(near.decisions, near.reach), [], []
    for name, again in rematched.items():
        resolved = list(resolver.within(data, name, again))
        items.update(each.item for each in resolved)
        rows += [(run.pk, name, *each[:3], str(each.status), each.decision.pk) for each in resolved]
        shifted += [
            (run.pk, name, street, *counts) for street, counts in shifts(data, name, again, resolved).items()
        ]
    insert_rows(Settled, ("run", "comparison", "position", "street", "item", "status", "decision"), rows)
    insert_rows(Shift, ("run", "comparison", "street", *COUNTS), shifted)
    for piece in in_pieces(items):
        update_items(run, piece)


def update_items(run: Run, keys: list[str]) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    rows = Settled.objects.filter(run=run, item__in=keys)
    for key, status, count in rows.values_list("item", "status").annotate(Count("id")):
        counts[key][status] = count
    items = list(run.items.filter(key__in=keys).only("key", "records", "run"))
    for item in items:
        item.open_records = item.records - counts[item.key].total()
        item.status = _status(item.open_records, counts[item.key])
    decided = [item for item in items if not item.open_records]
    for status in {item.status for item in decided}:
        Item.objects.filter(pk__in=[item.pk for item in decided if item.status == status]).update(
            status=status, open_records=0
        )
    reopened = [item.pk for item in items if item.open_records == item.records]
    Item.objects.filter(pk__in=reopened).update(status=Item.Status.OPEN, open_records=F("records"))
    Item.objects.bulk_update(
        [item for item in items if 0 < item.open_records < item.records], ["status", "open_records"]
    )


class Resolved(NamedTuple):
    """The records of one item that one decision resolves."""

    decision: int
    item: str
    title: str
    comparison: str
    records: int
    wholly: bool  # none of the item's records is left open


def resolved_by(run: Run, batch: UUID) -> list[Resolved]:
    rows = Settled.objects.filter(run=run, decision__batch=batch)
    items = run.items.filter(key__in=rows.values("item"))
    about = {key: rest for key, *rest in items.values_list("key", "title", "comparison", "open_records")}
    counts = rows.values_list("decision", "item").annotate(count=Count("id")).order_by("-count", "item")
    return [
        Resolved(decision, key, str(about[key][0]), str(about[key][1]), count, not about[key][2])
        for decision, key, count in counts
    ]


def _status(open_records: int, counts: Counter[str]) -> str:
    if open_records:
        return Item.Status.OPEN
    return (
        Item.Status.PROPOSED if counts[Item.Status.PROPOSED] else max(sorted(counts), key=counts.__getitem__)
    )
