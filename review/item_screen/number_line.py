"""A street's ranges and points along one axis, odd and even apart, with the failing numbers on it.

The axis is not to scale: a gap's width grows with the logarithm of its size. So neighbors stay
apart beside a number that is far off, or within a range of 1-999999.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from matching.core.comparisons import RANGE_DATASETS
from matching.core.parity import EVEN, ODD
from review.item_screen.addresses import Address
from review.item_screen.panels import MOST_COMPARED, ItemEntry, ItemPanel, ZoneGroup

LEFT, RIGHT = 188, 590  # of the axis; the labels are to its left
ROW, DIGIT = 15, 6.2  # the height of a row, and the width of a digit
BOLD_DIGIT = 7
NEIGHBORS = 2  # ends of ranges, on either side of a failing number, that are given room
MOST_ROWS = 3  # of one dataset
MOST_CAPTIONS = 8
ADJACENT = 10  # another zone is drawn if it comes this near to a failing number
LONGEST_LABEL = 29
SHORT_NAMES = {"msag": "MSAG", "centerlines": "Centerlines", "points": "Points"}


class Bar(NamedTuple):
    x: float
    width: float
    title: str
    numbers: str
    low: str = ""  # its ends, where there is room to write them
    high: str = ""
    weak: bool = False  # it is left out, or not valid

    @property
    def end(self) -> float:
        return round(self.x + self.width, 1)


@dataclass
class BarRow:
    kind: str  # a dataset, or "failing"
    label: str
    title: str
    bars: list[Bar]  # the nearest to a failing number last, so that it is on top
    y: int = 0

    @property
    def captions(self) -> list[tuple[float, str]]:
        """For ranges too narrow for their labels, put the low and high beside them if there is room."""
        taken, captions = [(bar.x - 3, bar.end + 3) for bar in self.bars], []
        for bar in reversed(self.bars[-MOST_CAPTIONS:] if self.kind in RANGE_DATASETS else []):
            width = (len(bar.numbers) + 1) * DIGIT
            for x in () if bar.low else (bar.end + 4, bar.x - 4 - width):
                if LEFT - 10 <= x <= RIGHT + 18 - width and all(x > to or x + width < at for at, to in taken):
                    taken.append((x - DIGIT, x + width + DIGIT))
                    captions.append((round(x, 1), f"◂{bar.numbers}" if x > bar.x else f"{bar.numbers}▸"))
                    break
        return captions


@dataclass
class Lane:
    name: str
    rows: list[BarRow]
    numbers: list[tuple[float, str]]  # the failing ones that there is room to write
    guides: list[float]
    y: int = 0

    @property
    def height(self) -> int:
        return (len(self.rows) + 1) * ROW


@dataclass
class NumberLine:
    lanes: list[Lane] = field(default_factory=list)
    height: int = 0
    note: str = ""


class Scale:
    def __init__(self, failing: list[int], ends: list[int], others: list[int]) -> None:
        ends, everything = sorted(set(ends)), [*failing, *ends, *others]
        stops = {*failing, min(everything), max(everything)}
        for number in failing:
            at = bisect_left(ends, number)
            stops.update(ends[max(at - NEIGHBORS, 0) : at + NEIGHBORS])
        self.stops = np.array(sorted(stops), float)
        along = np.append(0, np.log2(1 + np.diff(self.stops)).cumsum())
        self.places = LEFT + (RIGHT - LEFT) * (along / along[-1] if along[-1] else along + 0.5)

    def __call__(self, number: int) -> float:
        return round(float(np.interp(number, self.stops, self.places)), 1)


def number_line(failing: list[Address], panels: list[ItemPanel]) -> NumberLine | None:
    """Lay out the number line. There is none if no failing record has a number."""
    readable = [address for address in failing[:MOST_COMPARED] if address.span.ends()]
    if not readable:
        return None
    prefix = readable[0].span.prefix
    drawn = [address for address in readable if address.span.prefix == prefix]
    panels = [panel for panel in panels if panel.dataset in SHORT_NAMES]
    groups = [
        (group, [entry for entry in group.entries if entry.span.prefix == prefix and entry.span.ends()])
        for panel in panels
        for group in sorted(panel.groups, key=lambda group: not group.matters)[:MOST_ROWS]
        if group.matters or group.entries[0].distance <= ADJACENT
    ]
    spans = [entry.span for _, entries in groups for entry in entries]
    scale = Scale(
        [number for address in drawn for number in address.span.ends()],
        [number for span in spans if "low" in span.says for number in span.ends()],
        [span.lower for span in spans if "number" in span.says],
    )
    line = NumberLine()
    labels = _labels([group for group, _ in groups])
    for name, lane in (("Odd", ODD), ("Even", EVEN)):
        rows = [
            BarRow(group.entries[0].span.dataset, label, group.label, _bars(entries, lane, scale))
            for (group, entries), label in zip(groups, labels, strict=True)
        ]
        _add(line, _lane(name, lane, drawn, rows, scale))
    if prefix or len(drawn) < len(readable):
        line.note = f"Only numbers with {f'the prefix {prefix}' if prefix else 'no prefix'} are drawn."
    if len(groups) < sum(len(panel.groups) for panel in panels):
        line.note += " Some zones are not shown."
    return line


def _labels(groups: list[ZoneGroup]) -> list[str]:
    """Each row's label names its dataset, and then only what differs from the other rows."""
    spans = [group.entries[0].span for group in groups]
    streets = len({span.street for span in spans}) > 1 or any(group.suggested for group in groups)
    communities = len({span.community for span in spans if span.community}) > 1
    esns = len({span.esn for span in spans if span.esn}) > 1
    labels = []
    for span in spans:
        esn = f"ESN {span.esn}" if span.esn and (esns or not streets) else ""
        parts = (esn, span.says["community"] * communities, span.says["street"] * streets)
        label = ", ".join(filter(None, (SHORT_NAMES[span.dataset], *parts)))
        labels.append(label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…")
    return labels


def _bar(ends: tuple[int, ...], scale: Scale, title: str, *, weak: bool = False) -> Bar:
    x, (low, high) = scale(ends[0]), map(str, ends)
    width = round(scale(ends[1]) - x, 1)
    fits = width >= (len(low) + len(high) + 1) * DIGIT + 2
    return Bar(x, width, title, low if low == high else f"{low}–{high}", low * fits, high * fits, weak)


def _bars(entries: list[ItemEntry], lane: int, scale: Scale) -> list[Bar]:
    """Where several marks would overlap, keep the one nearest to a failing number."""
    bars = [
        _bar(ends, scale, f"{entry.numbers} {entry.note}".strip(), weak=bool(entry.note))
        for entry in reversed(entries)
        if (ends := entry.span.ends(lane))
    ]
    return list({(round(bar.x), round(bar.width)): bar for bar in bars}.values())


def _lane(name: str, lane: int, failing: list[Address], rows: list[BarRow], scale: Scale) -> Lane:
    ours = [(address, ends) for address in failing if (ends := address.span.ends(lane))]
    numbers: list[tuple[float, str]] = []
    for number in (number for _, ends in ours for number in ends):
        x, text = scale(number), str(number)
        if all(abs(x - at) > (len(text) + len(other) + 2) * BOLD_DIGIT / 2 for at, other in numbers):
            numbers.append((x, text))
    bars = [_bar(ends, scale, address.numbers)._replace(low="", high="") for address, ends in ours]
    guides = sorted({x for bar in bars for x in (bar.x, bar.end)})
    return Lane(name, [BarRow("failing", "Failing", "", bars)] * bool(bars) + rows, numbers, guides)


def _add(line: NumberLine, lane: Lane) -> None:
    for at, row in enumerate(lane.rows, 1):
        row.y = at * ROW
    lane.y = line.height
    line.height += lane.height + 4
    line.lanes.append(lane)
