"""A correction's edits as before and after, short enough to check at a glance."""

from dataclasses import dataclass, field

from matching.comparisons import DATASET_NAMES
from matching.datasets import Prepared
from matching.identity import SAYS
from matching.overlay import Edit
from matching.overlay.edits import DELETE, INSERT, MOVE
from matching.spans import spans_on
from matching.standardize.numbers import parse_number
from matching.standardize.parsing import street_key

MOST_LINES = 40  # for one dataset
FAR = 200  # a range that grows by more may be reaching for a mistyped number
PARITIES = {"O": "odd", "E": "even", "B": "both"}


@dataclass(frozen=True)
class Line:
    before: str
    after: str
    feature: str = ""  # a centerline's id and side
    stretch: int = 0  # how much longer a range becomes

    @property
    def far(self) -> bool:
        return self.stretch > FAR


@dataclass
class Edited:
    title: str  # of the dataset
    lines: list[Line] = field(default_factory=list)
    more: int = 0


def edits_by_dataset(prepared: Prepared, edits: list[Edit], street: str, community: str) -> list[Edited]:
    """The item's own street and community go without saying, unless they change."""
    found: dict[str, Edited] = {}
    sides = _sides_named(prepared, edits)
    for edit in edits:
        edited = found.setdefault(edit.dataset, Edited(DATASET_NAMES[edit.dataset]))
        entries = [sides.get((says.get("id"), says.get("side")), {}) | says for says in edit.where or [{}]]
        known = {"street": street, "community": community}
        edited.lines += [_line(edit, says, known) for says in _together(entries)]
    for edited in found.values():
        edited.lines.sort(key=lambda line: -line.stretch * line.far)
        edited.lines, edited.more = edited.lines[:MOST_LINES], len(edited.lines[MOST_LINES:])
    return list(found.values())


def _together(entries: list[dict[str, str]]) -> list[dict[str, str]]:
    """Addresses that differ only in their number make one line."""
    numbers: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for says in entries:
        rest = tuple((name, text) for name, text in says.items() if name != "number")
        numbers.setdefault(rest, []).extend([says["number"]] if "number" in says else [])
    return [dict(rest) | ({"number": ", ".join(own)} if own else {}) for rest, own in numbers.items()]


def _length(says: dict[str, str]) -> int:
    low, high = (parse_number(says.get(end, "")) for end in ("low", "high"))
    return abs(high.number - low.number) if low and high else 0


def _sides_named(prepared: Prepared, edits: list[Edit]) -> dict[tuple[str | None, ...], dict[str, str]]:
    """What each centerline side says, since an edit may name it by its id alone."""
    streets = {says["street"] for edit in edits for says in edit.where if says.keys() >= {"side", "street"}}
    return {
        (span.id, span.side): span.says
        for street in streets
        for span in spans_on(prepared.datasets["centerlines"], street_key(street))
    }


def _line(edit: Edit, says: dict[str, str], known: dict[str, str]) -> Line:
    if edit.action == INSERT:
        return Line("", f"Add {_words(edit.values)}")
    feature = f"{says['id']}, side {says['side']}" if "side" in says and "id" in says else ""
    if edit.action == DELETE:
        return Line("", f"Delete {_words(says)}", feature)
    if says.keys() & {"number", "low"}:
        before = _words({n: text for n, text in says.items() if n in edit.values or known.get(n) != text})
    else:
        before = f"All of {_words(says)}"
    return Line(before, _after(edit.values, says), feature, _length(says | edit.values) - _length(says))


def _after(values: dict[str, str], says: dict[str, str]) -> str:
    if MOVE in values:
        return "move the point"
    if "number_suffix" in values:
        return f"suffix {values['number_suffix']}" if values["number_suffix"] else "no suffix"
    if not values.keys() & SAYS:
        return "put back in use"
    ends = {name: says.get(name, "") for name in ("low", "high", "parity")}
    return _words(ends | values if values.keys() & ends else values) or "blank"


def _words(says: dict[str, str]) -> str:
    span = "–".join(says[end] for end in ("low", "high") if says.get(end))
    parity = PARITIES.get(says.get("parity", "")[:1].upper())
    address = " ".join(filter(None, (says.get("number"), span, parity, says.get("street"))))
    esn = f"ESN {says['esn'] or '(blank)'}" if "esn" in says else ""
    return ", ".join(filter(None, (address, says.get("community"), esn)))
