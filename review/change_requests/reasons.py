"""The reason for each requested change, written for the person who receives the request.

A reason says what is wrong with the row, and then which other datasets support the change. It is worked out
from the edits and the data. A decision's summary is never used, because that is written for the staff.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from matching.core.comparisons import DATASET_NAMES, LEGACY_DATASETS, RANGE_DATASETS
from matching.core.datasets import Dataset, prepare
from matching.core.parity import BOTH, EVEN, ODD
from matching.core.spans import Span, SpanTable, spans_at
from matching.core.tables import Tables
from matching.overlay.suggestion_edits import RESTORED
from matching.suggest.evidence.failure_wording import and_list, zone_label
from review.change_requests.pending import Pending, Row, RowChange

EXAMPLES = 5
PARITIES = {ODD: "odd", EVEN: "even", BOTH: "odd and even"}
SIDES = {"L": " (left side)", "R": " (right side)", "": ""}
FIELD_NAMES = {"street": "street name", "community": "community", "esn": "ESN"}

Source = list[Dataset]  # one dataset, or the layers that make up the GIS
Test = Callable[[Source], bool]


def with_reasons(pending: Pending, by_recipient: dict[str, list[RowChange]]) -> dict[str, list[RowChange]]:
    """The same changes, with `reason` filled in."""
    by_dataset = defaultdict(list)
    for change in chain.from_iterable(by_recipient.values()):
        by_dataset[change.dataset].append(change)
    reasons = {dataset: iter(Reasons(pending, changes)) for dataset, changes in by_dataset.items()}
    return {
        recipient: [replace(change, reason=next(reasons[change.dataset])) for change in changes]
        for recipient, changes in by_recipient.items()
    }


class Reasons:
    """The reasons for some changes to one dataset, in their order."""

    def __init__(self, pending: Pending, changes: Sequence[RowChange]) -> None:
        self._pending, self._changes, self._dataset = pending, changes, changes[0].dataset
        self._before = self._records([change.before for change in changes])
        self._after = self._records([change.after for change in changes])
        self._splits = self._find_splits()

    def __iter__(self) -> Iterator[str]:
        for at, change in enumerate(self._changes):
            sentences = [
                *(list(self._sentences(at)) or ["Correction: this record should be changed as shown"]),
                *(decision.reason for decision in change.decisions if decision.reason),
                *(f"This follows the earlier request for decision {each.pk}" for each in change.follows),
            ]
            yield " ".join(f"{' '.join(each.split()).rstrip('.')}." for each in dict.fromkeys(sentences))

    def _records(self, rows: list[Row]) -> list[list[Span]]:
        """Each row as matching reads it: one record, two for a centerline, or none if the row is empty."""
        found: list[list[Span]] = [[] for _ in rows]
        if places := [at for at, row in enumerate(rows) if row]:
            table = pd.DataFrame([rows[at] for at in places], dtype="str").assign(row=0)
            settings, today = self._pending.prepared.settings, self._pending.prepared.today
            dataset = prepare(Tables(**{self._dataset: table}), settings, today).datasets[self._dataset]
            for record in spans_at(dataset, np.arange(len(dataset.records))):
                found[places[record.feature]].append(record)
        return found

    def _find_splits(self) -> dict[int, list[tuple[Span, list[Span]]]]:
        """For each change that is part of a split, the old range and the ranges that replace it."""
        added = defaultdict(list)
        for at, change in enumerate(self._changes):
            for new in () if change.before else self._after[at]:
                for decision in change.decisions:
                    added[decision.pk, new.street].append((at, new))
        splits = defaultdict(list)
        for at, change in enumerate(self._changes if self._dataset in RANGE_DATASETS else ()):
            for old in self._before[at]:
                kept = [new for new in self._after[at] if new.side == old.side and not new.is_empty]
                pieces = {
                    place: new
                    for decision in change.decisions
                    for place, new in added.get((decision.pk, old.street), ())
                    if any(map(new.shares_a_number, old.without(kept)))
                }
                for place in (at, *pieces) if pieces else ():
                    splits[place].append((old, [*kept, *pieces.values()]))
        return splits

    def _sentences(self, at: int) -> Iterator[str]:
        change, before, after = self._changes[at], self._before[at], self._after[at]
        splits = self._splits.get(at, [])
        for old, pieces in splits:
            yield from self._split(old, pieces)
        if before and after:
            for old, new in zip(before, after, strict=True):
                yield from self._corrections(old, new, is_split=any(old is whole for whole, _ in splits))
        elif not splits:
            records = [each for each in before or after if not each.is_empty] or (before or after)[:1]
            yield from self._deletion(records) if before else self._addition(records[0])
        if change.moves:
            yield f"Location correction: the point for {_label(after[0])} should be moved"
        if status := {name: change.after[name] for name in change.changed if before and name in RESTORED}:
            fix = "be put back in use" if status.items() <= RESTORED.items() else "have the status shown"
            yield f"Status correction: {after[0].name} should {fix}"

    def _split(self, old: Span, pieces: list[Span]) -> Iterator[str]:
        parts = [
            " ".join(filter(None, [_numbers(new), _zone(new)]))
            for new in sorted(pieces, key=lambda new: new.lower)
        ]
        kind = "Range split" if len(pieces) > 1 else "Range correction"
        yield f"{kind}: {_label(old)} should be replaced by {and_list(parts)}"
        for field in ("community", "esn"):
            if any(getattr(new, field) != getattr(old, field) for new in pieces):
                yield from self._same_value(field, old, pieces, f"Each range's {FIELD_NAMES[field]}")

    def _corrections(self, old: Span, new: Span, *, is_split: bool) -> Iterator[str]:
        if old.name != new.name:
            corrected = SpanTable.of(self._pending.corrected_streets[self._dataset])
            # If other records keep the old name, the name is not wrong: this record is on the wrong street.
            if not old.name or (old.street != new.street and corrected.has_in(old.street, old.community)):
                yield f"Street name correction: {_label(old)}{SIDES[old.side]} should be on {new.name}"
            else:
                yield f"Street name correction: {old.name} should be {new.name}"
            yield from self._same_value("street", old, [new], "The corrected street name")
        if is_split:
            return
        for field, kind, lead in (("community", "Community", ""), ("esn", "ESN", "ESN ")):
            if (was := old.says[field]) != (value := new.says[field]):
                fix = f"be in {lead}{value}" if value else f"have no {FIELD_NAMES[field]}"
                instead = f", not {lead}{was}" if was and value else ""
                yield f"{kind} correction: {_label(old)}{SIDES[old.side]} should {fix}{instead}"
                yield from self._same_value(field, old, [new], f"The corrected {FIELD_NAMES[field]}")
        if _numbers(old) == _numbers(new):
            return
        if not new.is_range:
            yield f"House number correction: {_label(old)} should be {_label(new)}"
            yield from self._present("The corrected address is", [new])
            return
        numbers = _numbers(new, both=old.lanes != new.lanes) or "no house numbers"
        verb = "be" if _numbers(old) and _numbers(new) else "have"
        yield f"Range correction: {_label(old)}{SIDES[old.side]} should {verb} {numbers}"
        yield from self._present("The added house numbers are", new.without([old]))
        yield from self._absent("the removed house numbers", old.without([new]))

    def _addition(self, new: Span) -> Iterator[str]:
        if new.is_range:
            table = SpanTable.of(self._pending.prepared.datasets[self._dataset])
            kind = "New range" if table.has_in(new.street, new.community) else "New street"
        else:
            kind = "New address"
        what = " ".join(filter(None, [_label(new), _zone(new)]))
        yield f"{kind}: {what} should be added to the {DATASET_NAMES[self._dataset]}"
        yield from self._present("These house numbers are" if new.is_range else "This address is", [new])

    def _deletion(self, records: list[Span]) -> Iterator[str]:
        what = and_list([_label(records[0]), *map(_numbers, records[1:])])
        yield f"Deletion: this record of {what} should be removed from the {DATASET_NAMES[self._dataset]}"
        yield from self._absent("these house numbers" if records[0].is_range else "this address", records)

    def _same_value(self, field: str, old: Span, records: list[Span], subject: str) -> Iterator[str]:
        already, soon = self._support(lambda source: all(_agrees(source, field, old, new) for new in records))
        if already:
            yield f"{subject} matches {and_list(already)}"
        if soon:
            yield f"{subject} will match {and_list(soon)}, where a change is also being made"

    def _present(self, subject: str, records: list[Span]) -> Iterator[str]:
        """Which other datasets have these added house numbers, and which telephone addresses need them."""
        if not records:
            return
        already, soon = self._support(lambda source: all(_includes(source, new) for new in records))
        if already:
            yield f"{subject} already in {and_list(already)}"
        if soon:
            yield f"{subject} being added to {and_list(soon)}"
        if records[0].is_range and "ali" in self._pending.corrected_streets:
            before, after = (
                {
                    (each.lower, _numbers(each))
                    for new in records
                    for each in _in_use([datasets["ali"]], new)
                    if each.in_zone(new) and not each.invalid
                }
                for datasets in (self._pending.prepared.datasets, self._pending.corrected_streets)
            )
            if numbers := [number for _, number in sorted(before & after)]:
                count = len(numbers) - EXAMPLES
                listed = f"{and_list(numbers[:EXAMPLES])} {records[0].name}"
                yield f"The ALI has telephone service at {listed}" + f", and {count:,} more" * (count > 0)

    def _absent(self, what: str, records: list[Span]) -> Iterator[str]:
        if records and not any(old.is_empty for old in records):
            already, _ = self._support(lambda source: not any(_sharing(source, old) for old in records))
            if already:
                yield f"There is no active record of {what} in {and_list(already, 'or')}"

    def _support(self, test: Test) -> tuple[list[str], list[str]]:
        """The sources that pass a test both today and once corrected, and those that only will."""
        already: list[str] = []
        soon: list[str] = []
        for title, names in self._sources.items():
            if test([self._pending.corrected_streets[name] for name in names]):
                passes = test([self._pending.prepared.datasets[name] for name in names])
                (already if passes else soon).append(title)
        return already, soon

    @cached_property
    def _sources(self) -> dict[str, list[str]]:
        """The other datasets, by what the recipient calls them. To an outsider the GIS is one thing."""
        sources: dict[str, list[str]] = defaultdict(list)
        for name in ("centerlines", "points", "msag", "ali"):
            if name != self._dataset and name in self._pending.prepared.datasets:
                is_gis = self._dataset in LEGACY_DATASETS and name not in LEGACY_DATASETS
                title = (
                    f"the {self._pending.run.jurisdiction} GIS" if is_gis else f"the {DATASET_NAMES[name]}"
                )
                sources[title].append(name)
        return sources


def _sharing(source: Source, record: Span) -> list[Span]:
    """The source's records that share a house number with this record, on its street in any community."""
    tables = map(SpanTable.of, source)
    if record.is_range:
        return [each for table in tables for each in table.on(record.street) if each.shares_a_number(record)]
    return [each for table in tables for each in table.at(record.street, record.prefix, record.lower)]


def _in_use(source: Source, record: Span) -> list[Span]:
    return [each for each in _sharing(source, record) if each.counts and not each.marked_not_valid]


def _agrees(source: Source, field: str, old: Span, new: Span) -> bool:
    """Whether the source has the new street name, community or ESN at these numbers, and not the old."""
    others = [each for each in _in_use(source, new) if each.in_community(new)]
    value = getattr(new, field)
    if not value or not any(getattr(each, field) == value for each in others):
        return False
    if field == "esn":
        return all(each.esn in (value, None) for each in others)
    if getattr(old, field) == value:
        return False  # only the spelling changes, and spellings are not compared here
    unchanged = new._replace(**{field: getattr(old, field) or ""})  # type: ignore[arg-type]
    return not any(
        each.in_community(unchanged) and getattr(each, field) is not None
        for each in _in_use(source, unchanged)
    )


def _includes(source: Source, new: Span) -> bool:
    """Whether the source has all of these numbers in this zone. An address needs a point, if any exist."""
    alike = [dataset for dataset in source if dataset.has_ranges == new.is_range]
    others = [
        each
        for each in _in_use(alike or [dataset for dataset in source if dataset.has_ranges], new)
        if each.in_zone(new) and (each.is_range or each.suffix == new.suffix)
    ]
    return bool(others) and not (new.is_range and new.without(others))


def _numbers(record: Span, *, both: bool = False) -> str:
    """A house number, or a range such as "1–99 odd". With `both`, "odd and even" is spelled out too."""
    says = record.says
    if not record.is_range:
        return says["number"]
    if not (says["low"] + says["high"]).strip("0"):
        return ""
    parity = PARITIES.get(record.lanes, "") if both or record.lanes != BOTH else ""
    return f"{says['low']}–{says['high']} {parity}".strip()


def _label(record: Span) -> str:
    parts = (record.name, _numbers(record)) if record.is_range else (_numbers(record), record.name)
    return " ".join(filter(None, parts)) or "a blank address"


def _zone(record: Span) -> str:
    text = zone_label(record.says["community"], record.says["esn"])
    return text and f"({text})"
