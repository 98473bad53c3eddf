"""A cause's ranked corrections in words: its suggestions, who should change, and a remark for each record.

Every rule looks at all the datasets together and keeps its result with the street, so the same
correction is offered in each comparison that it helps. `check` and the review queue both ask here.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matching.core.results import Suggestion
from matching.core.spans import Span
from matching.suggest.corrections.correction import (
    ACTIONS,
    EXPLAIN,
    RENAME,
    REZONE,
    Correction,
    datasets_of,
    explanation,
)
from matching.suggest.corrections.titles import title_of
from matching.suggest.evidence.failure_wording import and_list, the
from matching.suggest.evidence.street_records import Streets
from matching.suggest.ranking import CorrectionGroup, Ranking
from matching.suggest.rules.lone_addresses import lone_correction
from matching.suggest.rules.street_name_confidence import NameEvidence
from matching.suggest.rules.street_names import likeliest

MOST_SUGGESTIONS, MOST_REASONS = 5, 3


class Offer(NamedTuple):
    suggestion: Suggestion
    correction: Correction


class Remark(NamedTuple):
    """The suggestion that is shown beside one failing record."""

    suggestion: str
    confident: bool
    street: str  # the likeliest similar name, where the target lacks its street
    meant: str  # the key of that street, if it includes the record's numbers


class _Said(NamedTuple):
    suggestion: str
    confident: bool = False
    street: str = ""  # the key of the name that it would give the record


class Diagnosis(NamedTuple):
    offers: list[Offer]  # best first
    who: str
    why: str
    remarks: list[Remark]


class Diagnoser:
    def __init__(self, streets: Streets) -> None:
        self.streets = streets
        self._ranking = Ranking(streets)
        self._lone: dict[int, tuple[Correction | None, list[str]]] = {}
        self._joint: dict[tuple[Correction, ...], Correction] = {}

    def diagnose(self, failing: Sequence[Span], counts: Sequence[int], target: str) -> Diagnosis:
        """`counts` says how many records each of the failing spans represents."""
        return self._lone_telephones(failing, counts, target) or self._in_full(failing, counts, target)

    def _lone_telephones(
        self, failing: Sequence[Span], counts: Sequence[int], target: str
    ) -> Diagnosis | None:
        """A shortcut that skips the trial when every failure is an ALI record that matches nothing."""
        first, found = failing[0], []
        if first.table is not self.streets.tables.get("ali"):
            return None
        for phone in failing:
            if phone.invalid or phone.name != first.name:
                return None
            if phone.row not in self._lone:
                self._lone[phone.row] = lone_correction(self.streets.glance(phone.street), phone)
            lone, matched = self._lone[phone.row]
            if lone is None or (lone.revisions and target not in matched):
                return None
            found.append(lone)
        whole = found[0]
        if len(found) > 1:
            if len({each.kind for each in found}) > 1:
                return None
            key = tuple(found)
            whole = self._joint.get(key) or self._joint.setdefault(key, self._ranking.as_one(found))
        if whole.kind == EXPLAIN:
            suggestion = Suggestion(whole.text, whole.concerns, 0, False, "ali")
        else:
            text = title_of(self.streets, whole)
            values = self._zone_values(first, whole.revisions[0].after[0], target)
            suggestion = Suggestion(
                text, whole.reasons[:MOST_REASONS], sum(counts), True, "ali", "change", "", values
            )
        remarks = [Remark(each.text, suggestion.confident, "", "") for each in found]
        return Diagnosis([Offer(suggestion, whole)], "ali", suggestion.reasons[0], remarks)

    def offers(self, failing: Sequence[Span], counts: Sequence[int], target: str) -> Iterator[Offer]:
        """The same offers as `diagnose`, each computed only when it is needed."""
        lone = self._lone_telephones(failing, counts, target)
        return iter(lone.offers) if lone else self._offers(failing, counts, target, {})

    def _offers(
        self, failing: Sequence[Span], counts: Sequence[int], target: str, said: dict[int, _Said]
    ) -> Iterator[Offer]:
        ranked = self._ranking.ranked(failing, counts, target)
        titles: set[str] = set()
        for offer in filter(None, (self._offer(group, failing, counts, target, said) for group in ranked)):
            if offer.suggestion.text not in titles:  # two rules may come to the same correction
                titles.add(offer.suggestion.text)
                yield offer
            if len(titles) == MOST_SUGGESTIONS:
                return

    def _in_full(self, failing: Sequence[Span], counts: Sequence[int], target: str) -> Diagnosis:
        said: dict[int, _Said] = {}
        offers = list(self._offers(failing, counts, target, said))
        first = failing[0]
        if not offers:
            text = f"Check {first.name} in {the(first.dataset)} and {the(target)}"
            unknown = explanation(text, "No single correction would make these records match.")
            offers.append(Offer(Suggestion(text, unknown.concerns, 0, False, first.dataset), unknown))
        for offer in offers if len(offers) > 1 else ():
            offer.suggestion.code = offer.correction.code
        lead, correction = offers[0]
        remarks = self._remarks(failing, target, said, offers[0])
        who = lead.dataset if lead.confident else correction.who
        why = lead.reasons[0] if lead.confident else (*correction.concerns, *lead.reasons)[0]
        return Diagnosis(offers, who, why, remarks)

    def harms(self, correction: Correction) -> list[str]:
        return self._ranking.trial(correction).harms

    def _offer(
        self,
        group: CorrectionGroup,
        failing: Sequence[Span],
        counts: Sequence[int],
        target: str,
        said: dict[int, _Said],
    ) -> Offer | None:
        """The offer for a group. It records in `said` the remark for each failure that has none yet."""
        first = next(iter(group.members))
        if first.kind == EXPLAIN:
            left = [at for members in group.members.values() for at in members if at not in said]
            if not left:
                return None
            said.update(dict.fromkeys(left, _Said(first.text)))
            whole = self._ranking.as_one(list(group.members))
            reasons = (*whole.reasons[:MOST_REASONS], *whole.concerns[:MOST_REASONS])
            dataset, street = whole.who or failing[0].dataset, whole.values.get("street", "")
            return Offer(Suggestion(whole.text, reasons, 0, False, dataset, "", street, whole.values), whole)
        whole, fixed = self._ranking.together(group, failing, target)
        if not fixed:
            if not (group.confident and whole.kind == RENAME):
                return None
            text = f"Correct the name of {failing[0].name} first, then check these house numbers again"
            first = explanation(text, f"Another item suggests: {title_of(self.streets, whole)}.")
            members = [at for each in group.members.values() for at in each]
            return self._offer(CorrectionGroup(False, {first: members}), failing, counts, target, said)
        trial = self._ranking.trial(whole)
        for part, own in group.members.items():
            title = title_of(self.streets, part if part.revisions else whole)
            for at in own:
                if at not in said and (at in fixed or (whole.kind == RENAME and trial.revises(failing[at]))):
                    said[at] = _Said(title, group.confident, trial.street_of(failing[at]))
        reasons = (*whole.reasons[:MOST_REASONS], *whole.concerns[:MOST_REASONS], *trial.harms[:MOST_REASONS])
        record, datasets = failing[min(fixed)], datasets_of(whole.revisions)
        dataset = next(name for name in (record.dataset, target, datasets[0]) if name in datasets)
        # It may fix more than it was made for, as a range includes the numbers between its points.
        fixed = {at for at, each in enumerate(failing) if at in fixed or trial.matches(each, target)}
        values = whole.values or self._other_reading(whole, record, target)
        suggestion = Suggestion(
            text=title_of(self.streets, whole),
            reasons=reasons,
            cures=sum(counts[at] for at in fixed),
            confident=group.confident,
            dataset=dataset,
            action=ACTIONS[whole.kind],
            street=values.get("street", ""),
            values=values,
        )
        return Offer(suggestion, whole)

    def _other_reading(self, correction: Correction, record: Span, target: str) -> dict[str, str]:
        """The name or zone that the target has, whichever of the two datasets is to change."""
        if correction.kind == RENAME and isinstance(correction.variant, tuple):
            (other,) = set(correction.variant) - {record.street}
            return {"street": self.streets[other].name_in(target)}
        if correction.kind != REZONE:
            return {}
        pairs = [(before, span) for before, after in correction.revisions if before for span in after]
        ours = [span for before, span in pairs if before == record]
        theirs = [
            before for before, _ in pairs if before.dataset == target and before.shares_a_number(record)
        ]
        other = next((span for span in (*ours, *theirs) if not span.in_zone(record)), record)
        return self._zone_values(record, other, target)

    def _zone_values(self, record: Span, other: Span, target: str) -> dict[str, str]:
        values = {}
        for part, old, new in (
            ("community", record.community, other.community),
            ("esn", record.esn, other.esn),
        ):
            if new != old and new is not None and old is not None:
                values[part] = self.streets.spelling(target, part, new)
        return values

    def _remarks(
        self, failing: Sequence[Span], target: str, said: dict[int, _Said], lead: Offer
    ) -> list[Remark]:
        """A remark for each failing record. The similar names are added to the top suggestion's reasons."""
        remarks = []
        likeliest_of: dict[tuple[str, tuple[NameEvidence, ...]], tuple[str, NameEvidence | None]] = {}
        for at, record in enumerate(failing):
            street, similar, meant = self.streets[record.street], "", ""
            text, confident, renamed = said.get(at) or _Said(lead.suggestion.text)
            if not record.invalid and not street.has(target):
                key = renamed, tuple(likeliest(street, record, target))
                if key not in likeliest_of:
                    possible = [each for each in key[1] if not each.apart]
                    best = max(possible, key=lambda each: each.other.key == key[0], default=None)
                    likeliest_of[key] = best.other.name_in(target) if best else "", best
                similar, best = likeliest_of[key]
                meant = best.other.key if best and record in best.fitting else ""
            remarks.append(Remark(text, confident, similar, meant))
        names = {each.other.name_in(target): each.apart for _, pairings in likeliest_of for each in pairings}
        suggestion = lead.suggestion
        if likeliest_of and not (suggestion.confident and lead.correction.kind == RENAME):
            others = [name for name, apart in names.items() if not apart and name != suggestion.street]
            listed = (
                [f"{and_list(others)} {'has a similar name' if len(others) == 1 else 'have similar names'}."]
                if others
                else []
            )
            listed += filter(None, names.values())
            suggestion.reasons += tuple(listed) if names else ("No other street has a similar name.",)
        return remarks
