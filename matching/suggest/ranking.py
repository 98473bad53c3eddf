"""Which corrections to offer for some failures, and in what order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from matching.core.spans import Span
from matching.suggest.corrections.correction import EXPLAIN, EXTEND, RENAME, REZONE, Correction, explanation
from matching.suggest.corrections.trial import Trial
from matching.suggest.evidence.failure_wording import the
from matching.suggest.evidence.street_records import Streets
from matching.suggest.rules.address_ranges import extended_together, range_choices, range_corrections
from matching.suggest.rules.esns_and_communities import zone_choices, zone_corrections
from matching.suggest.rules.lone_addresses import lone_corrections
from matching.suggest.rules.missing_records import additions
from matching.suggest.rules.msag_rows import msag_corrections
from matching.suggest.rules.street_names import (
    name_choices,
    name_corrections,
    namesake_choices,
    undecided_name,
)
from matching.suggest.rules.zone_changes import combined

# The rules that can give a confident correction. The first that fixes a record wins.
FROM_EVIDENCE = (lone_corrections, zone_corrections, name_corrections, range_corrections, msag_corrections)
FOR_A_MISSING_STREET = (name_corrections, msag_corrections)
# Where nothing is confident, the order in which a person should consider things.
TO_REVIEW = (
    lone_corrections,
    zone_corrections,
    zone_choices,
    name_corrections,
    name_choices,
    undecided_name,
    range_corrections,
    msag_corrections,
    range_choices,
    namesake_choices,
    additions,
)


@dataclass(slots=True)
class CorrectionGroup:
    """Corrections that can be offered as one, each with the failures that it is for."""

    confident: bool
    members: dict[Correction, list[int]] = field(default_factory=dict)
    weight: float = 0.0


class Ranking:
    """Asks the rules for corrections, tries each of them once, and groups those that belong together."""

    def __init__(self, streets: Streets) -> None:
        self.streets = streets
        self._trials: dict[Correction, Trial] = {}

    def ranked(self, failing: Sequence[Span], counts: Sequence[int], target: str) -> list[CorrectionGroup]:
        """The confident groups come first, then those that are for the most records."""
        groups: dict[Hashable, CorrectionGroup] = {}
        # The last confident rename usually covers the next record too.
        last_rename: tuple[Correction, CorrectionGroup] | None = None
        for at, record in enumerate(failing):
            if last_rename:
                rename, its_group = last_rename
                if self._trials[rename].revises(record):
                    its_group.members[rename].append(at)
                    its_group.weight += counts[at]
                    continue
            for place, correction in enumerate(self._options(record, target)):
                key = (correction.kind, correction.variant, self._is_confident(correction))
                group = groups.get(key) or groups.setdefault(key, CorrectionGroup(key[2]))
                group.members.setdefault(correction, []).append(at)
                group.weight += counts[at] / (1 + place)
                if group.confident and correction.kind == RENAME:
                    last_rename = correction, group
        return sorted(groups.values(), key=self._rank)

    def _rank(self, group: CorrectionGroup) -> tuple[bool, bool, float]:
        """The sort key. A harmful ESN or community change comes last, so it is not accepted by default."""
        first = next(iter(group.members))
        return not group.confident, first.kind == REZONE and bool(self.trial(first).harms), -group.weight

    def trial(self, correction: Correction) -> Trial:
        if correction not in self._trials:
            # A record that a pending correction adds cannot be named by a later one.
            editable = self.streets.is_imported
            correction.revisions = [
                each for each in correction.revisions if not each.before or editable(each.before)
            ]
            self._trials[correction] = Trial(self.streets, correction.revisions)
        return self._trials[correction]

    def _is_confident(self, correction: Correction) -> bool:
        return not correction.concerns and not self.trial(correction).harms and bool(correction.revisions)

    def _options(self, record: Span, target: str) -> list[Correction]:
        if record.invalid:
            return [
                explanation(
                    f"Correct or remove the record in {the(record.dataset)}",
                    record.invalid,
                    who=record.dataset,
                )
            ]
        street = self.streets[record.street]
        for rule in FROM_EVIDENCE if street.has(target) else FOR_A_MISSING_STREET:
            confident = list(filter(self._is_confident, rule(street, record, target)))
            for each in confident:
                # Nothing else should be done under a name that is certainly wrong.
                trial = self.trial(each)
                if (each.kind == RENAME and trial.revises(record)) or trial.matches(record, target):
                    return confident
        return list(dict.fromkeys(each for rule in TO_REVIEW for each in rule(street, record, target)))

    def as_one(self, corrections: list[Correction]) -> Correction:
        if len(corrections) == 1:
            return corrections[0]
        first = corrections[0]
        together = extended_together if first.kind == EXTEND else combined
        return replace(
            first,
            revisions=together(
                self.streets, (revision for each in corrections for revision in each.revisions)
            ),
            reasons=tuple(dict.fromkeys(reason for each in corrections for reason in each.reasons)),
            concerns=tuple(dict.fromkeys(concern for each in corrections for concern in each.concerns)),
            text=first.text if first.kind == EXPLAIN else "",
        )

    def together(
        self, group: CorrectionGroup, failing: Sequence[Span], target: str
    ) -> tuple[Correction, set[int]]:
        """The group merged into one correction without unneeded parts, and the failures that it fixes."""
        parts = list(group.members)
        while True:
            whole = self.as_one(parts)
            if group.confident and self.trial(whole).harms:
                parts = self._harmless(parts)
                continue
            trial, members = self.trial(whole), group.members
            fixed = {at for part in parts for at in members[part] if trial.matches(failing[at], target)}
            needed = [part for part in parts if not fixed.isdisjoint(members[part])]
            if len(needed) in (0, len(parts)):
                return whole, fixed
            parts = needed

    def _harmless(self, parts: list[Correction]) -> list[Correction]:
        """Drops the corrections that are harmless alone but conflict with an earlier one."""
        kept = parts[:1]
        for part in parts[1:]:
            kept += [] if self.trial(self.as_one([*kept, part])).harms else [part]
        return kept
