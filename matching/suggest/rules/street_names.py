"""Corrections for a street that one dataset spells in its own way."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial

from matching.core.spans import Span
from matching.suggest.corrections.correction import RENAME, Correction, Revision, changed, explanation
from matching.suggest.evidence.failure_wording import listed_datasets, the
from matching.suggest.evidence.street_candidates import namesakes, odd_names, similar_names
from matching.suggest.evidence.street_records import StreetRecords
from matching.suggest.rules.street_name_confidence import SEVERAL, NameEvidence

KEPT = 3
CLEAR_LEAD = 0.6  # in one-letter typos


class Spelling:
    """One name in one community, with the streets that it may be a misspelling of."""

    def __init__(self, street: StreetRecords, place: Span) -> None:
        streets = street.streets
        records = [span for name in streets.loaded for span in street.of(name) if span.in_community(place)]
        segments = {span.feature for span in records if span.side}
        records += [
            s for s in street.of("centerlines") if s.feature in segments and not s.in_community(place)
        ]
        self.records = records
        self.pairings = [
            NameEvidence(street, records, streets[key], like)
            for key, like in similar_names(streets, records[0].name, place.community).items()
            if key != street.key and streets[key].datasets  # it may be renamed by now
        ]
        self._ranked: dict[Span, list[NameEvidence]] = {}

    @classmethod
    def of(cls, street: StreetRecords, place: Span) -> "Spelling":
        return street.once((Spelling, place.community), lambda: cls(street, place))

    def ranked(self, record: Span) -> list[NameEvidence]:
        """The likeliest streets for one record, best first."""
        if len(self.pairings) < 2:
            return self.pairings
        if record not in self._ranked:
            self._ranked[record] = sorted(self.pairings, key=lambda each: -each.score(record))[:KEPT]
        return self._ranked[record]

    def _concern(self, record: Span, pairing: NameEvidence) -> str:
        if pairing.apart or pairing.concern:
            return pairing.apart or pairing.concern
        if pairing.is_far(record):
            return f"The address point is far from {pairing.other.name_for(record.dataset)}."
        rival = next((each for each in self.ranked(record) if each is not pairing and not each.apart), None)
        if rival and pairing.score(record) - rival.score(record) < CLEAR_LEAD:
            return (
                f"{rival.other.name_for(record.dataset)} is about as likely to be the correct street, or "
                "more likely."
            )
        if record not in pairing.fitting and pairing.addresses < SEVERAL and not record.is_empty:
            return f"{pairing.other.name_for(record.dataset)} does not include the house number."
        return ""

    @cached_property
    def _confident(self) -> dict[Span, Correction]:
        groups: dict[NameEvidence, list[Span]] = defaultdict(list)
        for record in self.records:
            for pairing in [each for each in self.ranked(record) if not each.apart][:1]:
                if not self._concern(record, pairing):
                    groups[pairing].append(record)
        found: dict[Span, Correction] = {}
        for pairing, records in groups.items():
            # A segment has one name, so it changes only if every segment of this name confidently does.
            if "centerlines" not in pairing.ours or all(r in records or r.is_empty for r in self.records):
                records = self.records if "centerlines" in pairing.ours else records
                found |= dict.fromkeys(records, self._correction(pairing, records, ()))
        return found

    def _correction(
        self, pairing: NameEvidence, records: list[Span], concerns: tuple[str, ...]
    ) -> Correction:
        revisions = pairing.revisions(records)
        return Correction(
            RENAME, revisions, pairing.reasons, concerns, (pairing.street.key, pairing.other.key)
        )

    def confident(self, record: Span) -> list[Correction]:
        return [self._confident[record]] if record in self._confident else []

    def confident_for(self, other: StreetRecords) -> list[Correction]:
        """The confident corrections that would give these records another street's name."""
        return [each for each in dict.fromkeys(self._confident.values()) if each.variant[1] == other.key]  # type: ignore[index]

    def to_review(self, pairing: NameEvidence, record: Span) -> Correction:
        concern = self._concern(record, pairing) or (
            "Some of the street's records do not fit the suggested name."
        )

        def work_out() -> Correction:
            whole = pairing.share >= 0.5 or any(each.is_range for each in self.records)
            records = [each for each in self.records if whole or each in pairing.fitting]
            correction = self._correction(pairing, records if pairing.fitting else self.records, (concern,))
            if zone := pairing.other_zone:  # the name alone would fix nothing
                correction.revisions = [
                    Revision(before, tuple(span.moved_to(zone) for span in after))
                    for before, after in correction.revisions
                ]
            return correction

        return pairing.street.once((pairing, concern), work_out)


def _misspellings(street: StreetRecords, record: Span, target: str) -> list[tuple[Spelling, NameEvidence]]:
    """Other names in the target that may be misspellings of this street, where fewer datasets use them."""

    def work_out() -> Iterator[tuple[Spelling, NameEvidence]]:
        keys = list(street.once(odd_names, lambda: odd_names(street.streets, record.name)))
        if street.lacks(target, record):
            pairings = Spelling.of(street, record).pairings
            keys += [each.other.key for each in pairings if len(each.theirs) <= len(each.ours)]
        for other in map(street.streets.__getitem__, dict.fromkeys(keys)):
            if other is not street and not other.lacks(target, record):
                spelling = Spelling.of(other, record)
                yield from ((spelling, each) for each in spelling.pairings if each.other is street)

    return street.once((_misspellings, target, record.community), lambda: list(work_out()))


def name_corrections(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    found = Spelling.of(street, record).confident(record) if street.lacks(target, record) else []
    if not found:
        for spelling, _ in _misspellings(street, record, target):
            found += spelling.confident_for(street)
    return found


def name_choices(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """Each similar name that the GIS does not rule out, in both directions where the datasets are split."""
    backward = {
        pairing.street.key: (pairing, spelling.to_review(pairing, pairing.records[0]))
        for spelling, pairing in _misspellings(street, record, target)
        if not pairing.apart
    }
    found: list[Correction] = []
    if street.lacks(target, record):
        spelling = Spelling.of(street, record)
        for pairing in spelling.ranked(record):
            if (pairing.both_in_use or pairing.is_drawn_elsewhere) and not found:
                found += undecided_name(street, record, target)
            # A street that has address points of its own is never renamed to its twin.
            if pairing.apart or (pairing.both_in_use and "points" in pairing.ours):
                backward.pop(pairing.other.key, None)
            elif pairing.other.has(target):
                ways = [(pairing, spelling.to_review(pairing, record))]
                ways += [backward.pop(pairing.other.key)] if pairing.other.key in backward else []
                ways.sort(key=lambda way: (len(way[0].ours), "centerlines" in way[0].ours))
                found += [correction for _, correction in ways]
    return found + [correction for _, correction in backward.values()]


def likeliest(street: StreetRecords, record: Span, target: str) -> list[NameEvidence]:
    """The similar names of a street that the target lacks, best first."""
    return Spelling.of(street, record).ranked(record) if street.lacks(target, record) else []


def rival_name(street: StreetRecords, stretches: list[Span], dataset: str) -> str:
    """A concern about adding these numbers to a dataset that may have them under a similar name."""
    place = stretches[0]
    others = [each.other for each in likeliest(street, place, dataset) if not each.apart]
    others += [pairing.street for _, pairing in _misspellings(street, place, dataset) if not pairing.apart]
    for other in others:
        for span in other.of(dataset):
            if span.in_community(place) and any(map(span.shares_a_number, stretches)):
                return f"{span.name} has these house numbers in {the(dataset)} and may be the same street."
    return ""


def undecided_name(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """Asks the user to confirm the name first, if a street with a similar name has the numbers."""
    for pairing in likeliest(street, record, target):
        if (record in pairing.fitting or pairing.other_zone) and not pairing.apart:
            return [street.once((undecided_name, pairing, target), partial(_question, pairing, target))]
    return []


def _question(pairing: NameEvidence, target: str) -> Correction:
    ours, theirs = pairing.records[0].name, pairing.other.name_in(target)
    concerns = [
        f"{theirs} includes these house numbers, so confirm the street name before you add any records."
    ]
    if pairing.is_drawn_elsewhere:
        concerns.append(pairing.concern)
    elif pairing.both_in_use:
        concerns.append(
            f"{listed_datasets(pairing.ours, capital=True)} have both names, which suggests two different "
            "streets."
        )
    correction = explanation(f"Decide whether {ours} is the same street as {theirs}", *concerns)
    correction.reasons, correction.values = (pairing.like.reason,), {"street": theirs}
    return correction


def namesake_choices(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """An address may belong on a street that differs from its own only in type or direction."""
    if record.is_range or street.lacks(target, record):
        return []
    found = []
    for key in namesakes(street.streets, street.key, record.community):
        other = street.streets[key]
        if other.includes(target, record) and not street.includes(target, record):
            name = other.name_for(record.dataset)
            records = [each for each in street.at(record.dataset, record) if each.zone == record.zone]
            revisions = [changed(each, each.renamed(key, name)) for each in records]
            concern = (
                f"{name} has this house number in the same community and ESN, but it is a separate street."
            )
            found.append(Correction(RENAME, revisions, (), (concern,), (street.key, key)))
    return found
