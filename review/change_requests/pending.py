"""The pending corrections, as changes to rows of the latest run's tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import pandas as pd

from matching.core.datasets import Dataset, Prepared
from matching.overlay.changed_rows import Change, apply_changes, features_of, find_changes
from matching.overlay.edits import CHANGE, DELETE, INSERT, MOVE, Edit, edit_streets
from matching.overlay.house_style import follow_house_style
from matching.overlay.rematch import lay_over
from review.change_requests.sent_rows import load_asked, mark_of
from review.decisions.effects import edits_of
from review.models import Decision, Export
from sync.models import Run
from sync.runs import stored_results

Delivery = Decision.Delivery
TO_SEND = (Delivery.UNSENT, Delivery.REGRESSED)
MSAG, GIS = "MSAG provider", "GIS editor"

Row = dict[str, str]


@dataclass(frozen=True)
class RowChange:
    """One row's change, in canonical fields. `before` is empty for an insert, and `after` for a delete."""

    dataset: str
    feature: int | None
    row: int | None  # in the user's file
    before: Row
    after: Row
    moves: bool
    decisions: list[Decision]
    follows: list[Decision]  # sent earlier, and assumed to be carried out
    reason: str = ""  # for the recipient; see review.change_requests.reasons

    @property
    def action(self) -> str:
        return CHANGE if self.before and self.after else INSERT if self.after else DELETE

    @property
    def changed(self) -> list[str]:
        return [name for name, value in self.after.items() if value != self.before.get(name, "")]

    @property
    def recipient(self) -> str:
        return recipient_of(self.dataset, (self.before or self.after).get("carrier", ""))

    @property
    def decision_ids(self) -> str:
        return " ".join(str(decision.pk) for decision in self.decisions)


def recipient_of(dataset: str, carrier: str = "") -> str:
    if dataset == "ali":
        return f"Carrier {carrier}" if carrier else "ALI provider"
    return MSAG if dataset == "msag" else GIS


class Pending:
    """A run's pending corrections, oldest first. As in the projected rate, a later correction wins."""

    def __init__(self, run: Run) -> None:
        self.run = run
        active = Decision.objects.filter(
            jurisdiction=run.jurisdiction_id, kind=Decision.Kind.CORRECTION, state=Decision.State.ACTIVE
        )
        self.decisions = list(active.exclude(delivery=Delivery.VERIFIED).defer("covers").order_by("id"))
        self._edits = [(decision, edit) for decision in self.decisions for edit in edits_of(decision)]
        self._changes: dict[str, list[Change]] = {}

    @cached_property
    def prepared(self) -> Prepared:
        return stored_results.prepared(self.run)

    @cached_property
    def _sources(self) -> dict[str, dict[str, str]]:
        return {each.kind: each.sources[0]["columns"] for each in self.run.datasets.all()}

    def table(self, dataset: str) -> pd.DataFrame:
        return getattr(self.prepared.tables, dataset)  # type: ignore[no-any-return]

    def headers(self, dataset: str) -> dict[str, str]:
        """The user's own name for each field, in the order of their file."""
        given = self._sources[dataset]
        return given or {name: name for name in _text_columns(self.table(dataset))}

    def in_scope(self, scope: str) -> list[Decision]:
        return [each for each in self.decisions if scope == Export.Scope.ALL or each.delivery in TO_SEND]

    def changes(self, dataset: str) -> list[Change]:
        if dataset not in self._changes:
            self._changes[dataset] = self._find(dataset, self.decisions)
        return self._changes[dataset]

    def corrected(self, dataset: str) -> pd.DataFrame:
        return apply_changes(self.table(dataset), self.changes(dataset))[0]

    @cached_property
    def corrected_streets(self) -> dict[str, Dataset]:
        """The edited streets of each dataset, as they will be once every pending correction is made."""
        edits = [edit for _, edit in self._edits]
        streets = {street for edit in edits for street in edit_streets(edit, self.prepared.datasets)}
        overlay = lay_over(self.prepared, streets, [], edits)
        return overlay.given | overlay.corrected

    def by_recipient(self, scope: str) -> dict[str, list[RowChange]]:
        if not self.decisions:
            return {}
        sent = sorted(set(self.decisions) - set(self.in_scope(scope)), key=lambda decision: decision.pk)
        found = defaultdict(list)
        for dataset in self.prepared.datasets:
            for each in self._row_changes(dataset, sent):
                found[each.recipient].append(each)
        return {name: found[name] for name in sorted(found, key=lambda n: (n != MSAG, n == GIS, n))}

    def marks(self) -> set[str]:
        """A mark for each pair of a correction and a row that it changes. See `sent_rows`."""
        return {
            mark_of(decision.pk, dataset, row)
            for dataset in self.prepared.datasets
            for change, row in self._with_rows(dataset, self.changes(dataset))
            for decision in self._makers(change)
        }

    @cached_property
    def _asked(self) -> set[str] | None:
        return load_asked(self.run.jurisdiction_id)

    def _with_rows(self, dataset: str, changes: list[Change]) -> list[tuple[Change, Row]]:
        """Each change with its row as imported, or with the row that it adds."""
        table = self.table(dataset)
        rows = iter(table.take(features_of(changes))[_text_columns(table)].to_dict("records"))
        return [(each, each.values if each.feature is None else cast(Row, next(rows))) for each in changes]

    def _was_asked(self, dataset: str, change: Change, row: Row) -> bool:
        marks = {mark_of(decision.pk, dataset, row) for decision in self._makers(change)}
        return self._asked is None or marks <= self._asked

    def _find(self, dataset: str, decisions: Sequence[Decision]) -> list[Change]:
        ids, datasets = {decision.pk for decision in decisions}, self.prepared.datasets
        edits: dict[int, Edit] = {
            at: edit
            for at, (decision, edit) in enumerate(self._edits)
            if edit.dataset == dataset and decision.pk in ids
        }
        if not edits:
            return []
        streets = {street for edit in edits.values() for street in edit_streets(edit, datasets)}
        changes = find_changes(datasets[dataset].on_streets(streets)[0], self.table(dataset), edits)
        follow_house_style(self.table(dataset), changes)
        return changes

    def _row_changes(self, dataset: str, sent: list[Decision]) -> list[RowChange]:
        """The changes that remain for a recipient who has carried out the requests already sent."""
        table, under_sent = self.table(dataset), self._with_rows(dataset, self._find(dataset, sent))
        asked = [each for each, row in under_sent if self._was_asked(dataset, each, row)]
        earlier = {each.feature: each for each in asked if each.feature is not None}
        now = {each.feature: each for each in self.changes(dataset) if each.feature is not None}
        features = sorted(now.keys() | earlier.keys())
        columns = _text_columns(table)
        rows = table.take(features)
        found = []
        for feature, place, *cells in zip(
            features, *(rows[name].tolist() for name in ("row", *columns)), strict=True
        ):
            row = dict(zip(columns, cells, strict=True))
            before, after = (_as_changed(row, changes.get(feature)) for changes in (earlier, now))
            if before and before != after:
                made_by = self._makers(now.get(feature) or earlier[feature])
                moves = MOVE in after and MOVE not in before
                before.pop(MOVE, None)
                after.pop(MOVE, None)
                done = sent if feature in earlier else []
                own = [each for each in made_by if each not in done] or made_by
                follows = [each for each in made_by if each not in own]
                found.append(RowChange(dataset, feature, place, before, after, moves, own, follows))
        added = {at for each in asked if each.action == INSERT for at in each.edits}
        for change in self.changes(dataset):
            if change.action == INSERT and added.isdisjoint(change.edits):
                after = {name: change.values.get(name, "") for name in columns}
                found.append(RowChange(dataset, None, None, {}, after, False, self._makers(change), []))
        return found

    def _makers(self, change: Change) -> list[Decision]:
        return list(dict.fromkeys(self._edits[at][0] for at in change.edits))


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in ("row", "geometry", "problem", "sheet")]


def _as_changed(row: Row, change: Change | None) -> Row:
    if change is None:
        return dict(row)
    return {} if change.action == DELETE else row | change.values
