"""Writes the one-sentence title of a correction from the changes that it makes."""

from collections.abc import Callable, Iterable

from matching.core.messages import counted
from matching.core.parity import BOTH
from matching.core.spans import NEW, Span, joined
from matching.standardize.numbers import HouseNumber
from matching.suggest.corrections import correction as kinds
from matching.suggest.corrections.correction import Correction, Revision, datasets_of
from matching.suggest.evidence.failure_wording import LANES, SIDES, and_list, listed_datasets, short_id, the
from matching.suggest.evidence.street_records import Streets

IN_FULL = 2  # ranges; more than this are counted instead
SOME = 4


def number_of(address: Span) -> str:
    return str(HouseNumber(address.prefix, address.lower, address.suffix))


def address_of(address: Span) -> str:
    return f"{number_of(address)} {address.name}"


def numbers_of(span: Span) -> str:
    low, high = (HouseNumber(span.prefix, end, "") for end in (span.lower, span.upper))
    if span.is_empty:
        return "no numbers"
    return str(low) if low == high else f"{low}–{high}{LANES.get(span.lanes, '')}"


def segment_of(side: Span) -> str:
    if side.row == NEW:
        return "the new segment"
    name = short_id(side.id)
    return f"segment {name}" if name else f"the segment in row {side.table.records['row'].iloc[side.row]}"


def side_of(side: Span) -> str:
    return f"the {SIDES[side.side]} side of {segment_of(side)}"


def record_of(record: Span) -> str:
    if record.dataset == "centerlines" and record.is_empty:
        return f"a centerline side on {record.name} that has no range today"
    if record.dataset == "centerlines":
        return f"the centerline range {record.name} {numbers_of(record)}"
    if record.dataset == "msag":
        return f"the MSAG row {record.name} {numbers_of(record)}"
    return f"the {'telephone number' if record.dataset == 'ali' else 'address point'} at {address_of(record)}"


def title_of(streets: Streets, correction: Correction) -> str:
    if not correction.text:
        correction.text = _TITLES[correction.kind](streets, correction.revisions)
    return correction.text


def _some(texts: Iterable[str], noun: str) -> str:
    found = list(dict.fromkeys(texts))
    return and_list(
        found if len(found) <= SOME else [*found[: SOME - 1], counted(len(found) - SOME + 1, f"more {noun}")]
    )


def _zone_change(streets: Streets, before: Span, after: Span) -> str:
    old: list[str] = []
    new: list[str] = []
    for span, words in ((before, old), (after, new)):
        if before.community != after.community:
            words.append(
                streets.spelling(span.dataset, "community", span.community or "") or "a blank community"
            )
        if before.esn != after.esn:
            words.append(f"ESN {span.esn}" if span.esn else "a blank ESN")
    return f"{', '.join(old)} to {', '.join(new)}"


def _zone_changes(streets: Streets, revisions: list[Revision]) -> list[str]:
    changes = {
        (before.zone, span.zone): (before, span) for before, after in revisions if before for span in after
    }
    return [_zone_change(streets, *spans) for (old, new), spans in changes.items() if old != new]


def address_rezoned(streets: Streets, before: Span, after: Span) -> str:
    return f"Change {_zone_change(streets, before, after)} at {address_of(before)} in {the(before.dataset)}"


def _rename(streets: Streets, revisions: list[Revision]) -> str:
    renamed = [revision for revision in revisions if revision.after]
    repeats = counted(len(revisions) - len(renamed), "MSAG row")
    first = (renamed or revisions)[0]
    assert first.before is not None
    if not renamed:
        return f"Delete {repeats} for {first.before.name}, which the MSAG also has under another spelling"
    changes = [
        f"{first.before.name} to {first.after[0].name}",
        *dict.fromkeys(_zone_changes(streets, renamed)),
    ]
    datasets, street = datasets_of(renamed), streets[first.before.street]
    text = f"Change {', and '.join(changes)} in {listed_datasets(datasets)}"
    named = sum(span.in_community(first.before) for name in datasets for span in street.of(name))
    if len(revisions) < named:
        text += f", for {len(revisions):,} of the {named:,} records with that name"
    return text + f", and delete {repeats} that would be duplicated" * (len(renamed) < len(revisions))


def _rezone(streets: Streets, revisions: list[Revision]) -> str:
    records = [before for before, _ in revisions if before]
    names = {record.street: record.name for record in records}
    where = f"on {records[0].name}" if len(names) == 1 else f"on {counted(len(names), 'street')}"
    if not any(record.is_range for record in records) and len({(r.street, r.lower) for r in records}) == 1:
        where = f"at {address_of(records[0])}"
    splits = sum(len(after) > 1 for _, after in revisions)
    changes = _some(_zone_changes(streets, revisions), "value")
    text = f"Change {changes} {where} in {listed_datasets(datasets_of(revisions))}"
    return text + f", splitting {counted(splits, 'MSAG row')}" * bool(splits)


def _in_msag(revisions: list[Revision]) -> str:
    """What is done to the MSAG to keep it in step with the centerlines."""
    rows = [revision for revision in revisions if revision.dataset == "msag"]
    new = sum(before is None for before, _ in rows)
    counts = (("extend", len(rows) - new), ("add", new))
    return " and ".join(f"{verb} {counted(count, 'MSAG row')}" for verb, count in counts if count)


def _side_change(old: Span, new: Span) -> str:
    if old.is_empty:
        return f"give {side_of(old)} the range {numbers_of(new)}"
    verb = "change" if (old.lower, old.upper) == (new.lower, new.upper) else "extend"
    both = " (odd and even)" * (new.lanes == BOTH != old.lanes)
    return f"{verb} {side_of(old)} from {numbers_of(old)} to {numbers_of(new)}{both}"


def _extend(_: Streets, revisions: list[Revision]) -> str:
    sides = [(before, after[0]) for before, after in revisions if before and before.side]
    if len(sides) <= IN_FULL:
        changes = [_side_change(old, new) for old, new in sides]
        text = f"On {sides[0][0].name}, {' and '.join(changes)}"
    else:
        new = joined(stretch for old, wider in sides for stretch in wider.without([old]))
        texts = list(map(numbers_of, new))
        numbers = and_list(texts if len(texts) <= SOME else [*texts[: SOME - 1], "other numbers"])
        text = f"On {sides[0][0].name}, extend {len(sides):,} centerline ranges to include {numbers}"
    return ", and ".join(filter(None, (text, _in_msag(revisions))))


def _swap(_: Streets, revisions: list[Revision]) -> str:
    sides = [before for before, _ in revisions if before]
    zones = ", along with their communities and ESNs" * any(
        before and before.zone != after[0].zone for before, after in revisions
    )
    segments = _some(map(segment_of, sides), "segment")
    return f"On {sides[0].name}, swap the left and right ranges of {segments}{zones}"


def _shorten(_: Streets, revisions: list[Revision]) -> str:
    rows = [(before, after[0]) for before, after in revisions if before]
    changes = _some((f"{numbers_of(old)} to {numbers_of(new)}" for old, new in rows), "row")
    return f"In the MSAG, shorten {rows[0][0].name} from {changes}"


def _add_ranges(_: Streets, revisions: list[Revision]) -> str:
    roads = [after[0] for _, after in revisions if after[0].dataset == "centerlines"]
    if roads:
        text = f"Draw {roads[0].name} {_some(map(numbers_of, roads), 'range')} in the centerlines"
        return ", and ".join(filter(None, (text, _in_msag(revisions))))
    new = joined(part for before, (row,) in revisions for part in row.without([before] if before else ()))
    extended = sum(before is not None for before, _ in revisions)
    how = f" ({_in_msag(revisions)})" * bool(extended)
    return f"Add {new[0].name} {_some(map(numbers_of, new), 'range')} to the MSAG{how}"


def _addresses(revisions: list[Revision]) -> str:
    points = sorted((after[0] for _, after in revisions), key=lambda point: (point.prefix, point.lower))
    return f"{_some(map(number_of, points), 'number')} {'on ' * (len(points) > SOME)}{points[0].name}"


def _add_points(_: Streets, revisions: list[Revision]) -> str:
    return (
        f"Add {'an address point' if len(revisions) == 1 else 'address points'} for {_addresses(revisions)}"
    )


def _move(_: Streets, revisions: list[Revision]) -> str:
    points = "address point" + "s" * (len(revisions) > 1)
    return f"Move the {points} for {_addresses(revisions)} to match the centerline ranges"


def _renumber(_: Streets, revisions: list[Revision]) -> str:
    changes = (f"{number_of(before)} to {number_of(after[0])}" for before, after in revisions if before)
    return f"Change {_some(changes, 'number')} on {revisions[0].after[0].name} in the ALI"


def _restore(_: Streets, revisions: list[Revision]) -> str:
    return f"Restore {revisions[0].after[0].name} in {listed_datasets(datasets_of(revisions))}"


_TITLES: dict[str, Callable[[Streets, list[Revision]], str]] = {
    kinds.RENAME: _rename,
    kinds.REZONE: _rezone,
    kinds.RENUMBER: _renumber,
    kinds.EXTEND: _extend,
    kinds.SWAP: _swap,
    kinds.SHORTEN: _shorten,
    kinds.ADD_RANGES: _add_ranges,
    kinds.ADD_POINTS: _add_points,
    kinds.MOVE: _move,
    kinds.RESTORE: _restore,
}
