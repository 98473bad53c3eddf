"""An item's current suggestions, which take the pending corrections and the aliases into account."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict

import numpy as np

from matching.core.comparisons import COMPARISONS
from matching.core.results import Suggestion
from matching.core.spans import Span
from matching.core.text_arrays import Ints, listed
from matching.standardize.numbers import HouseNumber
from matching.standardize.street_parser import street_key
from matching.suggest.diagnosis import Diagnoser, Diagnosis, Offer
from matching.suggest.evidence.failure_wording import NUMBER_TITLES, numbers_title
from matching.suggest.evidence.street_records import Streets
from review.decisions.effects import overlay_with
from review.decisions.run_cache import RunData, run_data
from review.decisions.statuses import in_pieces, neighborhood
from review.models import Item, Settled
from sync.models import Run

REFRESHED = ("title", "suggestions", "confident", "who", "why")


def decided_records(items: Sequence[Item]) -> dict[str, dict[int, int]]:
    """By item key, the id of the decision that resolves each record that is already decided."""
    found: dict[str, dict[int, int]] = {item.key: {} for item in items}
    for keys in in_pieces(item.key for item in items if item.open_records < item.records):
        rows = Settled.objects.filter(run=items[0].run_id, item__in=keys)
        for key, position, decision in rows.values_list("item", "position", "decision"):
            found[key][position] = decision
    return found


class ItemSuggester:
    """Diagnoses some items of one run. It is out of date once a decision is made on their streets."""

    def __init__(self, run: Run, items: Iterable[Item]) -> None:
        self._run, self._items, self._data = run, list(items), run_data(run)
        self._diagnoser: Diagnoser | None = None

    @property
    def diagnoser(self) -> Diagnoser:
        if self._diagnoser is None:
            near = neighborhood(self._run, {key for item in self._items for key in self._streets_of(item)})
            decided = any(each.edits or each.alias for each in near.decisions)
            streets = (
                overlay_with(self._data, near.streets, near.decisions).as_streets()
                if decided
                else Streets(self._data.prepared)
            )
            self._diagnoser = Diagnoser(streets)
        return self._diagnoser

    def _streets_of(self, item: Item) -> set[str]:
        if item.is_finding:
            return set()
        data, suggested = (
            self._data,
            {street_key(each["street"]) for each in item.suggestions if each["street"]},
        )
        return suggested | set(listed(data.streets(item.comparison, data.rows_of(item.comparison, item.key))))

    def records(self, item: Item, rows: Ints) -> list[Span]:
        return self.diagnoser.streets.current(COMPARISONS[item.comparison].source, rows)

    def _failing(self, item: Item, rows: Ints) -> tuple[list[Span], list[int], str]:
        alike: dict[object, list[Span]] = {}
        for record in self.records(item, rows):
            # As in a run, the telephones at one address are diagnosed once.
            address = record._replace(row=0, feature=0) if record.dataset == "ali" else record
            alike.setdefault(address, []).append(record)
        failing, counts = [each[0] for each in alike.values()], [len(each) for each in alike.values()]
        return failing, counts, COMPARISONS[item.comparison].target

    def diagnose(self, item: Item, rows: Ints) -> Diagnosis:
        return self.diagnoser.diagnose(*self._failing(item, rows))

    def offer(self, item: Item, rows: Ints, shown: Suggestion) -> Offer | None:
        """The suggestion that a user was shown, worked out for these records alone.

        Its code decides between similar offers. The code differs for part of an item, and neither an only
        suggestion nor one that release 1 stored has a code, so those take the first similar offer.
        """
        alike = None
        for offer in self.diagnoser.offers(*self._failing(item, rows)):
            if shown.code and offer.suggestion.action and offer.correction.code == shown.code:
                return offer
            if alike is None and _same_change(offer.suggestion, shown):
                alike = offer
            if alike and not shown.code:
                break
        return alike


def _same_change(one: Suggestion, other: Suggestion) -> bool:
    return (one.action, one.dataset, one.values) == (other.action, other.dataset, other.values)


def refresh_suggestions(run: Run, streets: Collection[str]) -> None:
    """Update the suggestions of the open items on streets whose decisions have changed."""
    refresh_items(run, _items_on(run_data(run), streets))


def refresh_items(run: Run, keys: Collection[str]) -> None:
    data = run_data(run)
    items = [
        item for piece in in_pieces(keys) for item in run.items.filter(key__in=piece, open_records__gt=0)
    ]
    suggester, decided, changed = ItemSuggester(run, items), decided_records(items), []
    for item in items:
        rows = data.rows_of(item.comparison, item.key)
        rows = rows[~np.isin(rows, list(decided[item.key]))]
        before = [getattr(item, name) for name in REFRESHED]
        _refresh(item, suggester, rows)
        changed += [item] * (before != [getattr(item, name) for name in REFRESHED])
    Item.objects.bulk_update(changed, REFRESHED, batch_size=100)


def _items_on(data: RunData, streets: Collection[str]) -> set[str]:
    keys: set[str] = set()
    for name, causes in data.causes.items():
        source = data.prepared.datasets[COMPARISONS[name].source]
        keys.update(listed(causes[source.with_keys("street_key", streets)].unique()))
    return keys - {""}


def _refresh(item: Item, suggester: ItemSuggester, rows: Ints) -> None:
    records = suggester.records(item, rows)
    if not records:
        return
    diagnosis = suggester.diagnose(item, rows)
    item.suggestions = [
        asdict(offer.suggestion) | {"reasons": list(offer.suggestion.reasons)} for offer in diagnosis.offers
    ]
    item.confident, item.who, item.why = (
        diagnosis.offers[0].suggestion.confident,
        diagnosis.who,
        diagnosis.why,
    )
    if item.outcome in NUMBER_TITLES and not records[0].is_range:
        numbers = [HouseNumber(record.prefix, record.lower, record.suffix) for record in records]
        item.title = numbers_title(item.outcome, item.street, numbers)


def withdraw_confidence(run: Run, harms: dict[str, Sequence[str]]) -> None:
    """Mark as Needs review each confident item that caused problems in a batch's trial, and say why."""
    items = [item for keys in in_pieces(harms) for item in run.items.filter(key__in=keys, confident=True)]
    for item in items:
        for suggestion in item.suggestions:
            suggestion["confident"] = False
        item.suggestions[0]["reasons"] += harms[item.key]
        item.confident, item.who, item.why = False, "", harms[item.key][0]
    Item.objects.bulk_update(items, REFRESHED, batch_size=100)
