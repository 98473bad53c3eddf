"""Try draft decisions against a run, to see what they would fix and what they would break."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from matching.compare.outcomes import EXCLUDED, MATCH, NAMES
from matching.core.comparisons import COMPARISONS, DATASET_NAMES, Comparison
from matching.core.messages import counted
from matching.core.text_arrays import Ints, listed
from matching.overlay.conflicts import new_conflicts
from matching.overlay.edits import describe_edit
from matching.overlay.rematch import Overlay, Rematched, rematch
from matching.suggest.corrections.trial import Conflict
from review.decisions.coverage import Resolvable, covers_with_telephones, resolvables, without_repeats
from review.decisions.drafts import Choice, DecisionDraft, make_draft
from review.decisions.effects import aliases_of, edits_of, is_fixed, overlay_with, reach_of
from review.decisions.history import find_items
from review.decisions.run_cache import RunData, run_data
from review.decisions.statuses import Neighborhood, neighborhood, wide_aliases
from review.models import Decision
from sync.models import Jurisdiction, Run

EXAMPLES = 5


@dataclass
class DecisionTrial:
    near: Neighborhood  # without the drafts
    before: dict[str, Rematched]
    after: dict[str, Rematched]
    streets: list[set[str]]  # the streets that each draft affects
    overlays: tuple[Overlay, Overlay]  # before and after
    edited: set[str]  # the datasets that the drafts edit
    _added: dict[str, Counter[str]] = field(default_factory=dict)
    _resolvable: dict[tuple[str, bool], dict[str, list[Resolvable]]] = field(default_factory=dict)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        """The range overlaps, duplicate addresses and ESN polygon conflicts that the drafts would add."""
        return new_conflicts(*self.overlays, sorted(self.edited)) if self.edited else []

    def broken(self, comparison: str) -> Ints:
        """The indexes, among the records that were tried, of those that would start to fail."""
        before, after = self.before[comparison].projected, self.after[comparison].projected
        return np.flatnonzero((before <= EXCLUDED) & (after > EXCLUDED))

    def resolvable(self, data: RunData, comparison: str, *, by_alias: bool) -> dict[str, list[Resolvable]]:
        """By street, the failing records that would be resolved. They are read once for all the drafts."""
        if (comparison, by_alias) not in self._resolvable:
            before, after = self.before[comparison], self.after[comparison]
            if by_alias:
                changed = (after.adjusted == MATCH) & (before.adjusted != MATCH)
            else:
                changed = is_fixed(before.projected, after.projected)
            changed &= data.outcomes[comparison][after.positions] > EXCLUDED
            rows, found = after.positions[changed], defaultdict(list)
            if len(rows):
                records = resolvables(data, comparison, rows, after.projected[changed])
                for street, record in zip(listed(data.streets(comparison, rows)), records, strict=True):
                    found[street].append(record)
            self._resolvable[comparison, by_alias] = found
        return self._resolvable[comparison, by_alias]

    def matching_additions(self, data: RunData, comparison: str) -> Counter[str]:
        """By street, the matching records that would be added or restored, minus those deleted."""
        if comparison not in self._added:
            before, after = self.before[comparison], self.after[comparison]
            counts = Counter(street for street, outcome in after.added if outcome == MATCH)
            counts.subtract(street for street, outcome in before.added if outcome == MATCH)
            for old, new, count in ((EXCLUDED, MATCH, counts.update), (MATCH, EXCLUDED, counts.subtract)):
                rows = after.positions[(before.projected == old) & (after.projected == new)]
                count(listed(data.streets(comparison, rows)) if len(rows) else ())
            self._added[comparison] = counts
        return self._added[comparison]

    def failing_additions(self, data: RunData, comparison: str) -> Counter[str]:
        """By street, the new records that would fail. The pieces of a row that fails today are not new."""
        before, after = self.before[comparison], self.after[comparison]
        counts = Counter(street for street, outcome in after.added if outcome > EXCLUDED)
        counts -= Counter(street for street, outcome in before.added if outcome > EXCLUDED)
        split = after.positions[(before.projected > EXCLUDED) & (after.projected == EXCLUDED)]
        for street in listed(data.streets(comparison, split)) if counts else ():
            del counts[street]
        return counts


def try_drafts(run: Run, drafts: Sequence[DecisionDraft]) -> DecisionTrial:
    data, aliases = run_data(run), aliases_of(wide_aliases(run))
    decisions = [draft.decision for draft in drafts]
    streets = [reach_of(data, decision, aliases)[0] for decision in decisions]
    near = neighborhood(run, set().union(*streets))
    old = overlay_with(data, near.streets, near.decisions)
    before = rematch(old, data.outcomes)
    if all(decision.kind == Decision.Kind.EXCEPTION for decision in decisions):
        return DecisionTrial(near, before, before, streets, (old, old), set())
    new = overlay_with(data, near.streets, [*near.decisions, *decisions])
    edited = {edit["dataset"] for decision in decisions for edit in decision.edits}
    return DecisionTrial(near, before, rematch(new, data.outcomes), streets, (old, new), edited)


def harms_by_street(data: RunData, trial: DecisionTrial) -> dict[str, list[str]]:
    """By street, a sentence for each problem that makes a batch leave a correction out."""
    harms: dict[str, list[str]] = defaultdict(list)
    for name, after in trial.after.items():
        comparison, rows = COMPARISONS[name], after.positions[trial.broken(name)]
        target, broken = DATASET_NAMES[comparison.target], defaultdict(list)
        noun = comparison.record_name.removesuffix("s")
        for street, says in zip(listed(data.streets(name, rows)), data.says(name, rows), strict=True):
            broken[street].append(says)
        for street, records in broken.items():
            harms[street].append(
                f"{counted(len(records), noun)} would no longer match the {target}, at {_some_of(records)}."
            )
        for street, count in trial.failing_additions(data, name).items():
            harms[street].append(f"{counted(count, f'new {noun}')} would not match the {target}.")
    for conflict in trial.conflicts:
        harms[conflict.street].append(conflict.text)
    return harms


def _some_of(records: list[dict[str, str]]) -> str:
    places = list(
        dict.fromkeys(
            f"{says['number'] if 'number' in says else says['low'] + '–' + says['high']} {says['street']}"
            for says in records
        )
    )
    return ", ".join(places[:EXAMPLES]) + f" and {len(places) - EXAMPLES:,} more" * (len(places) > EXAMPLES)


def set_coverage(data: RunData, trial: DecisionTrial, draft: DecisionDraft, streets: set[str]) -> bool:
    """Set a draft's covers and counts from its trial. Returns whether it resolves any chosen record."""
    decision = draft.decision
    if decision.kind == Decision.Kind.EXCEPTION:
        return True
    decision.covers, draft.fixes, outcomes = [], {}, {}
    for name in trial.after:
        by_street = trial.resolvable(data, name, by_alias=bool(decision.alias))
        records = sorted(record for street in streets for record in by_street.get(street, ()))
        outcomes[name] = {record.row: record.expected for record in records}
        if fixed := sum(record.expected == MATCH for record in records):
            draft.fixes[name] = fixed
        if decision.alias:
            decision.covers += without_repeats(record.cover for record in records)
        else:
            decision.covers += covers_with_telephones(records)
    adds = {name: sum(trial.matching_additions(data, name)[key] for key in streets) for name in trial.after}
    draft.adds = {name: count for name, count in adds.items() if count}
    chosen = (outcomes[item.comparison].get(row) for item, rows in draft.chosen for row in rows.tolist())
    resolved = [outcome for outcome in chosen if outcome is not None]
    decision.records, draft.still_failing = len(resolved), sum(outcome > EXCLUDED for outcome in resolved)
    return decision.records > 0


@dataclass(frozen=True)
class Effect:
    """A decision's effect on one comparison's projected counts."""

    comparison: Comparison
    cures: int
    breaks: int  # records that would stop matching, plus new records that would fail
    removes: int  # failures that would no longer be counted, as deletions or exceptions
    broken: list[dict[str, str]]  # examples of `breaks`, each with its fields and its new `outcome`


@dataclass(frozen=True)
class Preview:
    summary: str
    edits: list[str]
    records: int  # how many were chosen
    cures: int  # how many of the chosen records would match
    still_failing: dict[str, int]  # the rest, by their outcome afterward
    effects: list[Effect]
    conflicts: list[Conflict] = field(default_factory=list)


def preview(jurisdiction: Jurisdiction, choice: Choice) -> Preview:
    """What a choice would do once it is in effect. Raises as `decide` would, and writes nothing."""
    items = find_items(jurisdiction, choice.items)
    run = items[0].run
    data = run_data(run)
    draft = make_draft(data, items, choice)
    if draft.decision.on_findings:
        return Preview(draft.decision.summary, [], draft.decision.records, 0, {}, [])
    trial = try_drafts(run, [draft])
    excepted = choice.kind == Decision.Kind.EXCEPTION
    outcomes = np.concatenate(
        [
            trial.after[item.comparison].projected[trial.after[item.comparison].positions.searchsorted(rows)]
            for item, rows in draft.chosen
        ]
    )
    counts = np.bincount(outcomes, minlength=len(NAMES)).tolist()
    effects = [
        _effect(
            data,
            name,
            trial,
            sum(len(rows) for item, rows in draft.chosen if excepted and item.comparison == name),
        )
        for name in trial.after
    ]
    return Preview(
        summary=draft.decision.summary,
        edits=[describe_edit(edit) for edit in edits_of(draft.decision)],
        records=len(outcomes),
        cures=counts[MATCH],
        still_failing={}
        if excepted
        else {NAMES[at]: count for at, count in enumerate(counts) if count and at > EXCLUDED},
        effects=[effect for effect in effects if effect.cures or effect.breaks or effect.removes],
        conflicts=trial.conflicts,
    )


def _effect(data: RunData, name: str, trial: DecisionTrial, excepted: int) -> Effect:
    before, after = trial.before[name], trial.after[name]
    failed, broken = before.projected > EXCLUDED, trial.broken(name)
    examples = data.says(name, after.positions[broken[:EXAMPLES]]) if len(broken) else []
    return Effect(
        COMPARISONS[name],
        cures=int((failed & (after.projected == MATCH)).sum()),
        breaks=len(broken) + trial.failing_additions(data, name).total(),
        removes=excepted + int((failed & (after.projected == EXCLUDED)).sum()),
        broken=[
            says | {"outcome": NAMES[after.projected[at]]} for says, at in zip(examples, broken, strict=False)
        ],
    )
