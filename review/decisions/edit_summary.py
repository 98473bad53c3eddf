"""A correction's edits as before-and-after text, short enough to check at a glance."""

from collections.abc import Collection
from dataclasses import dataclass, field

from matching.core.comparisons import DATASET_NAMES
from matching.core.datasets import Prepared
from matching.core.spans import spans_on
from matching.core.tables import GIS_SCOPE
from matching.overlay import Edit
from matching.overlay.edits import DELETE, INSERT, LABELS, MOVE
from matching.standardize.numbers import parse_number
from matching.standardize.street_parser import street_key

FAR = 200  # a range that grows by more than this may be stretching to include a mistyped number
PARITIES = {"O": "odd", "E": "even", "B": "both"}


@dataclass(frozen=True)
class EditLine:
    before: str
    after: str
    feature: str = ""  # a point's id, or a centerline's id and side
    stretch: int = 0  # how much longer a range becomes

    @property
    def far(self) -> bool:
        return self.stretch > FAR


@dataclass
class Edited:
    dataset: str
    lines: list[EditLine] = field(default_factory=list)

    @property
    def title(self) -> str:
        return DATASET_NAMES[self.dataset]


def edits_by_dataset(prepared: Prepared, edits: list[Edit], street: str, community: str) -> list[Edited]:
    """Every edit, with its old values as imported. The item's own street and community are left out."""
    found = {edit.dataset: Edited(edit.dataset) for edit in edits}
    sides, known = _sides_named(prepared, edits), {"street": street, "community": community}
    for edit in edits:
        entries = [sides.get((says.get("id"), says.get("side")), {}) | says for says in edit.where]
        found[edit.dataset].lines += [_line(edit, says, known) for says in _together(entries)]
    for dataset, edited in found.items():
        inserts = [edit.values for edit in edits if edit.action == INSERT and edit.dataset == dataset]
        edited.lines += [EditLine("", f"Add {_words(values)}") for values in _together(inserts)]
        edited.lines.sort(key=lambda line: -line.stretch * line.far)
    return list(found.values())


def _together(entries: list[dict[str, str]]) -> list[dict[str, str]]:
    """Merge the addresses that differ only in their house number."""
    numbers: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for says in sorted(entries, key=_number):
        rest = tuple((name, text) for name, text in says.items() if name != "number")
        numbers.setdefault(rest, []).extend([says["number"]] if "number" in says else [])
    return [dict(rest) | ({"number": ", ".join(own)} if own else {}) for rest, own in numbers.items()]


def _number(says: dict[str, str]) -> int:
    parsed = parse_number(says["number"]) if "number" in says else None
    return parsed.number if parsed else 0


def _length(says: dict[str, str]) -> int:
    low, high = (parse_number(says.get(end, "")) for end in ("low", "high"))
    return abs(high.number - low.number) if low and high else 0


def _sides_named(prepared: Prepared, edits: list[Edit]) -> dict[tuple[str | None, ...], dict[str, str]]:
    """The imported values of each centerline side that an edit names only by its id."""
    named = [says for edit in edits for says in edit.where if says.keys() >= {"id", "side", "street"}]
    ids = {says["id"] for says in named if "low" not in says}
    return {
        (span.id, span.side): span.says
        for street in {says["street"] for says in named if says["id"] in ids}
        for span in spans_on(prepared.datasets["centerlines"], street_key(street))
        if span.id in ids
    }


def _line(edit: Edit, says: dict[str, str], known: dict[str, str]) -> EditLine:
    feature = ", side ".join(says[name] for name in ("id", "side") if name in says)
    if edit.action == DELETE:
        return EditLine("", f"Delete {_words(says)}", feature)
    if says.keys() & {"number", "low"}:
        shown = {name: text for name, text in says.items() if name in edit.values or known.get(name) != text}
        before = ("House numbers " if "," in says.get("number", "") else "") + _words(shown, edit.values)
    else:
        before = f"All of {_words(says)}"
    return EditLine(before, _after(edit.values, says), feature, _stretch(says, says | edit.values))


def _stretch(old: dict[str, str], new: dict[str, str]) -> int:
    """How much longer a range becomes. Numbering an empty side does not count."""
    is_empty = not (old.get("low", "") + old.get("high", "")).strip("0")
    return 0 if is_empty else _length(new) - _length(old)


def _after(values: dict[str, str], says: dict[str, str]) -> str:
    ends = {name: says.get(name, "") for name in ("low", "high", "parity")}
    parts = [_words(ends | values if values.keys() & ends else values, values)]
    if "number_suffix" in values:
        parts.append(f"suffix {values['number_suffix']}" if values["number_suffix"] else "no suffix")
    parts += ["move the point"] * (MOVE in values) + ["put back in use"] * bool(values.keys() & GIS_SCOPE)
    return ", ".join(filter(None, parts))


def _words(says: dict[str, str], edited: Collection[str] = ()) -> str:
    """An address or range as text. A blank community is mentioned only if it is in `edited`."""
    span = "–".join(says[end] for end in ("low", "high") if says.get(end)) or "no range" * ("low" in says)
    parity = PARITIES.get(says.get("parity", "")[:1].upper())
    address = " ".join(filter(None, (says.get("number"), span, parity, says.get("street"))))
    community = says.get("community") or "no community" * ("community" in edited)
    labeled = (f"{LABELS[name]} {says[name] or '(blank)'}" for name in ("esn", "tn") if name in says)
    return ", ".join(filter(None, (address, community, *labeled)))
