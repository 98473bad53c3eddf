"""Keep the latest run's items and rates in step with the decisions. Call with the jurisdiction held."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, F, QuerySet

from matching.overlay import Alias
from matching.overlay.rematch import Rematched
from review.decisions.effects import Answers, aliases_of, is_pending, reach_of, rematch_with, shifts
from review.decisions.run_cache import measured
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
    """Community and type aliases, through which every other alias is read."""
    active = active_decisions(run).filter(kind=Decision.Kind.ALIAS, state=Decision.State.ACTIVE)
    return list(active.exclude(alias__kind="street").defer("covers"))


@dataclass
class Neighborhood:
    """Streets that must be matched together, and the decisions that bear on them, oldest first."""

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
        alias.covers = []  # they matter only where it reaches, and those are read next
    decisions |= active_decisions(run).in_bulk({pk for pks in reaching.values() for pk in pks})
    by_street = {
        street: [decisions[pk] for pk in sorted(pks) if pk in decisions] for street, pks in reaching.items()
    }
    return Neighborhood(found, [decisions[pk] for pk in sorted(decisions)], by_street)


def record_reach(run: Run, decisions: Sequence[Decision], aliases: Sequence[Alias]) -> set[str]:
    """Note where these decisions bear on the run. Gives all those streets."""
    data, rows = measured(run), []
    for decision in decisions:
        if decision.kind != Decision.Kind.CORRECTION or is_pending(decision):
            streets, joins = reach_of(data, decision, aliases)
            rows += [(run.pk, decision.pk, street, joins) for street in streets]
    insert_rows(Reach, ("run", "decision", "street", "joins"), rows)
    return {street for _, _, street, _ in rows}


def update_statuses(run: Run, decisions: Sequence[Decision]) -> set[str]:
    """After these have been approved, or have ceased to stand. Gives the streets that were settled."""
    reach = Reach.objects.filter(run=run, decision__in=decisions)
    streets = set(reach.values_list("street", flat=True))
    reach.delete()
    standing = [decision for decision in decisions if decision.stands]
    near = neighborhood(run, streets | record_reach(run, standing, aliases_of(wide_aliases(run))))
    settle(run, near)
    return near.streets


def settle(run: Run, near: Neighborhood, rematched: dict[str, Rematched] | None = None) -> None:
    data = measured(run)
    rematched = rematched or rematch_with(data, near.streets, near.decisions)
    items: set[str] = set()
    for piece in in_pieces(near.streets):
        old = Settled.objects.filter(run=run, street__in=piece)
        items.update(old.values_list("item", flat=True).distinct())
        old.delete()
        Shift.objects.filter(run=run, street__in=piece).delete()
    answers, settled, shifted = Answers(near.decisions, near.reach), [], []
    for name, again in rematched.items():
        answered = list(answers.within(data, name, again))
        items.update(each.item for each in answered)
        settled += [(run.pk, name, *each[:3], str(each.status), each.decision.pk) for each in answered]
        shifted += [
            (run.pk, name, street, *counts) for street, counts in shifts(data, name, again, answered).items()
        ]
    insert_rows(Settled, ("run", "comparison", "position", "street", "item", "status", "decision"), settled)
    insert_rows(Shift, ("run", "comparison", "street", *COUNTS), shifted)
    for piece in in_pieces(items):
        update_items(run, piece)


def update_items(run: Run, keys: list[str]) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    settled = Settled.objects.filter(run=run, item__in=keys)
    for key, status, count in settled.values_list("item", "status").annotate(Count("id")):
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
    settled = Settled.objects.filter(run=run, decision__batch=batch)
    items = run.items.filter(key__in=settled.values("item"))
    about = {key: rest for key, *rest in items.values_list("key", "title", "comparison", "open_records")}
    counts = settled.values_list("decision", "item").annotate(count=Count("id")).order_by("-count", "item")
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
