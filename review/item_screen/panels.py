"""The evidence panels, arranged by zone for an item's street and for the street that it may mean."""

from collections import defaultdict
from dataclasses import dataclass
from urllib.parse import urlencode

from matching.core.comparisons import DATASET_NAMES, Comparison
from matching.core.datasets import Dataset, Prepared
from matching.core.identity import as_key
from matching.core.spans import Span, lane_of
from matching.evidence_panels import Panel, PanelEntry, panel_entries
from matching.overlay.suggestion_edits import selector_of
from matching.standardize.street_parser import street_key
from review.item_screen.addresses import Address, numbers_of
from review.item_screen.name_differences import Piece, marked

MOST_COMPARED = 200  # of an item's addresses, the largest
FIRST_RANGES, FIRST_ADDRESSES = 4, 12  # of a group, in view
MOST_RANGES, MOST_ADDRESSES = 100, 48  # once it is unfolded
NOT_VALID = "This side is marked not valid, so it includes only numbers that have an address point"


@dataclass
class ItemEntry(PanelEntry):
    note: str  # why it counts for less than it says
    fails: bool  # it is one of the item's
    holds: bool  # a failing number

    @property
    def numbers(self) -> str:
        return numbers_of(self.span) or "none"

    @property
    def record(self) -> str:
        """The entry's name in the correction form."""
        selector = selector_of(self.span) if self.span.side else self.span.says
        named = {"dataset": self.span.dataset, "action": "change", "by": " ".join(selector)}
        return urlencode(named | self.span.says | selector)


@dataclass
class ZoneGroup:
    """The entries on one street in one zone."""

    street: list[Piece]
    zone: list[Piece]
    suggested: bool  # it is on the other street
    matters: bool  # its zone bears on the failing numbers
    entries: list[ItemEntry]  # nearest to the failing numbers first
    in_view: int
    most: int

    @property
    def label(self) -> str:
        return " ".join(["".join(piece.text for piece in self.street), *(piece.text for piece in self.zone)])

    @property
    def first(self) -> list[ItemEntry]:
        return sorted(self.entries[: self.in_view], key=lambda entry: entry.span.lower)

    @property
    def rest(self) -> list[ItemEntry]:
        return sorted(self.entries[self.in_view : self.most], key=lambda entry: entry.span.lower)

    @property
    def left_off(self) -> int:
        return len(self.entries[self.most :])


@dataclass
class ItemPanel(Panel):
    compared: bool
    groups: list[ZoneGroup]
    lacks: list[str]  # those of the streets that it does not have


@dataclass
class FailingStreet:
    """Failing addresses on one street, and what a suggestion would have them say."""

    comparison: Comparison
    street: str
    failing: list[Address]
    instead: dict[str, str]

    @property
    def streets(self) -> dict[str, str]:
        names = (self.instead.get("street", ""), self.street)
        return dict(reversed({street_key(name): name for name in names if name}.items()))


def side_by_side(prepared: Prepared, question: FailingStreet) -> list[ItemPanel]:
    panels = []
    for name in DATASET_NAMES:
        dataset = prepared.datasets.get(name)
        groups = _groups(dataset, question) if dataset else []
        found = {group.entries[0].span.street for group in groups}
        lacks = [street for key, street in question.streets.items() if key not in found]
        compared = name in (question.comparison.source, question.comparison.target)
        panels.append(ItemPanel(name, dataset is not None, compared, groups, lacks))
    return panels


def _entries(dataset: Dataset, question: FailingStreet) -> list[ItemEntry]:
    asked = [each.span for each in question.failing[:MOST_COMPARED] if not each.span.is_empty]
    ours = {tuple(each.span.says.values()) for each in question.failing}
    entries = []
    for entry in panel_entries(dataset, question.streets, [(each.lower, each.upper) for each in asked]):
        span, doubted = entry.span, entry.span.marked_not_valid
        note = NOT_VALID if doubted else span.invalid or entry.text("excluded")
        fails = dataset.name == question.comparison.source and tuple(span.says.values()) in ours
        may_hold = not (entry.distance or doubted) and dataset.present[span.row]
        holds = may_hold and any(map(span.shares_a_number, asked))
        entries.append(ItemEntry(**vars(entry), note=note, fails=fails, holds=holds))
    return entries


def _groups(dataset: Dataset, question: FailingStreet) -> list[ZoneGroup]:
    places: dict[tuple[str | None, ...], list[ItemEntry]] = defaultdict(list)
    entries = _entries(dataset, question)
    entries.sort(key=lambda each: (each.span.is_empty, each.distance))
    entries = _telling_first(entries, question) if dataset.has_ranges else entries
    for entry in sorted(entries, key=lambda each: (not each.fails, not each.holds)):
        places[entry.span.street, *entry.span.zone].append(entry)
    zones = [each.span.zone for each in question.failing]
    at_home = {at for at in places if any(places[at][0].span.in_zone(zone) for zone in zones)}
    housed = {at[0] for at in at_home}
    # A long street has many zones. Another matters if it includes a failing number, or is all that there is.
    return [
        _group(dataset, places[at], question, at in at_home or at[0] not in housed or places[at][0].holds)
        for at in sorted(places, key=lambda at: at[0] != street_key(question.street))
    ]


def _telling_first(entries: list[ItemEntry], question: FailingStreet) -> list[ItemEntry]:
    """For each of the largest failing addresses, the nearest entry on its side of each street."""
    telling: dict[int, ItemEntry] = {}
    for street in question.streets:
        near = [each for each in entries if each.span.street == street and not each.span.is_empty]
        for asked in (address.span for address in question.failing[:FIRST_ADDRESSES]):
            if best := min(near, key=lambda each: _remoteness(each, asked), default=None):
                telling.setdefault(id(best), best)
    return [*telling.values(), *(each for each in entries if id(each) not in telling)]


def _remoteness(entry: ItemEntry, asked: Span) -> tuple[bool, int]:
    span = entry.span
    across = not span.lanes & lane_of(asked.lower)
    return across, max(span.lower - asked.upper, asked.lower - span.upper, 0)


def _group(dataset: Dataset, entries: list[ItemEntry], question: FailingStreet, matters: bool) -> ZoneGroup:
    span = entries[0].span
    suggested = span.street != street_key(question.street)
    other = question.street if suggested else question.instead.get("street", "")
    zone = []
    for part in dataset.zone:
        name = part.removesuffix("_key")
        differs = getattr(span, name) not in {getattr(each.span, name) for each in question.failing}
        to_change = name in question.instead and as_key(name, question.instead[name]) != getattr(span, name)
        text = "ESN " * (name == "esn") + (span.says[name] or "(blank)")
        zone.append(Piece(text, matters and (differs or to_change)))
    limits = (FIRST_RANGES, MOST_RANGES) if dataset.has_ranges else (FIRST_ADDRESSES, MOST_ADDRESSES)
    return ZoneGroup(marked(span.says["street"], other), zone, suggested, matters, entries, *limits)
