"""The effect of a set of decisions on some streets of a run. Nothing here writes to the database."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from matching.compare.outcomes import EXCLUDED, INVALID, MATCH, NO_STREET, ZONE
from matching.core.identity import identity
from matching.core.text_arrays import Flags, Ints, listed
from matching.overlay import Alias, Edit
from matching.overlay.aliases import alias_streets
from matching.overlay.edits import edit_streets
from matching.overlay.rematch import Overlay, Rematched, lay_over, rematch
from matching.standardize.street_parser import street_key
from review.decisions.run_cache import RunData
from review.models import Decision, Item

Kind, State, Status = Decision.Kind, Decision.State, Item.Status


class ResolvedRecord(NamedTuple):
    """A failing record, and the decision that resolves it."""

    position: int
    street: str
    item: str
    status: str
    decision: Decision


def is_pending(decision: Decision) -> bool:
    """Whether a decision is a correction that the imported data does not show yet."""
    return decision.kind == Kind.CORRECTION and decision.delivery != Decision.Delivery.VERIFIED


def is_fixed(before: Ints, after: Ints) -> Flags:
    """Which records stop failing, or lose a wrong name or zone. A number that fails anew is not fixed."""
    nearer = np.isin(before, (INVALID, NO_STREET, ZONE)) & (after > before)
    fixed: Flags = (after != before) & ((after <= EXCLUDED) | nearer)
    return fixed


def aliases_of(decisions: Sequence[Decision]) -> list[Alias]:
    return [Alias(**each.alias) for each in decisions if each.alias and each.state == State.ACTIVE]


def edits_of(decision: Decision) -> list[Edit]:
    return [Edit(**edit) for edit in decision.edits]


def reach_of(data: RunData, decision: Decision, aliases: Sequence[Alias]) -> tuple[set[str], bool]:
    """The streets that a decision affects, and whether it moves records between them."""
    if decision.on_findings:  # it affects no street, only other exceptions on the same features
        return {cover["id"] for cover in decision.covers}, False
    datasets, edits = data.prepared.datasets, edits_of(decision)
    streets = {street_key(cover.get("street", "")) for cover in decision.covers}
    for edit in edits:
        streets |= edit_streets(edit, datasets)
    if decision.alias:
        alias = Alias(**decision.alias)
        return streets | alias_streets(alias, aliases, datasets.values()), alias.kind != "community"
    return streets, any(edit.renames for edit in edits)


def overlay_with(data: RunData, streets: Collection[str], decisions: Sequence[Decision]) -> Overlay:
    """These streets with the decisions applied. `decisions` are proposed or active, oldest first."""
    edits = [edit for decision in decisions if is_pending(decision) for edit in edits_of(decision)]
    return lay_over(data.prepared, streets, aliases_of(decisions), edits)


def rematch_with(
    data: RunData, streets: Collection[str], decisions: Sequence[Decision]
) -> dict[str, Rematched]:
    return rematch(overlay_with(data, streets, decisions), data.outcomes)


class Resolver:
    """Finds the decision that resolves each failing record."""

    def __init__(self, decisions: Sequence[Decision], reach: dict[str, list[Decision]]) -> None:
        self._decisions, self._reach = decisions, reach
        self._covering: dict[tuple[str, str], list[Decision]] = defaultdict(list)
        for decision in decisions:
            for cover in decision.covers:
                self._covering[cover["comparison"], identity(cover)].append(decision)

    def within(self, data: RunData, comparison: str, again: Rematched) -> Iterator[ResolvedRecord]:
        failing = np.flatnonzero(data.outcomes[comparison][again.positions] > EXCLUDED)
        if not len(failing) or not self._decisions:
            return
        rows = again.positions[failing]
        fixed = is_fixed(again.adjusted, again.projected)
        outcomes = (
            (again.adjusted == MATCH)[failing],
            (again.projected <= EXCLUDED)[failing],
            fixed[failing],
        )
        for row, says, street, item, *flags in zip(
            rows.tolist(),
            data.says(comparison, rows),
            listed(data.streets(comparison, rows)),
            listed(data.causes[comparison][rows]),
            *(outcome.tolist() for outcome in outcomes),
            strict=True,
        ):
            covering = self._covering.get((comparison, identity(says)), [])
            for status, decision in self._candidates(street, covering, *flags):
                yield ResolvedRecord(row, street, item, status, decision)
                break

    def _candidates(
        self, street: str, covering: list[Decision], aliased: bool, passes: bool, fixed: bool
    ) -> Iterator[tuple[str, Decision]]:
        """Each status and decision that could resolve a record. The first one counts."""
        own = covering[::-1]
        nearest = [*own, *reversed(self._reach.get(street, [])), *reversed(self._decisions)]
        if aliased:
            yield from (
                (Status.ALIASED, each) for each in nearest if each.alias and each.state == State.ACTIVE
            )
        yield from (
            (Status.EXCEPTED, each)
            for each in own
            if each.kind == Kind.EXCEPTION and each.state == State.ACTIVE
        )
        yield from ((Status.PROPOSED, each) for each in own if each.state == State.PROPOSED)
        # A record that would still fail is resolved only if the person who decided was shown it.
        if fixed:
            yield from ((Status.CORRECTED, each) for each in (nearest if passes else own) if is_pending(each))


def shifts(
    data: RunData, comparison: str, again: Rematched, resolved: Sequence[ResolvedRecord]
) -> dict[str, list[int]]:
    """By street, how far the adjusted and projected counts are from the measured counts, if at all."""
    excepted = np.isin(
        again.positions, [each.position for each in resolved if each.status == Status.EXCEPTED]
    )
    before = data.outcomes[comparison][again.positions]
    columns = []
    for after in (again.adjusted, again.projected):
        eligible = (after != EXCLUDED) & ~(excepted & (after != MATCH))
        columns += [
            (after == MATCH).astype(int) - (before == MATCH),
            eligible.astype(int) - (before != EXCLUDED),
        ]
    moves = np.stack(columns, axis=1)
    moved = np.flatnonzero(moves.any(axis=1))
    totals = defaultdict(lambda: np.zeros(4, int))  # type: ignore[var-annotated]
    for street, move in zip(
        listed(data.streets(comparison, again.positions[moved])), moves[moved], strict=True
    ):
        totals[street] += move
    for street, outcome in again.added:
        totals[street] += (0, 0, outcome == MATCH, outcome != EXCLUDED)
    return {street: total.tolist() for street, total in totals.items() if total.any()}
