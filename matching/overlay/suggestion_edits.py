"""Turn a suggested correction, or the values that someone typed, into edits."""

from collections.abc import Iterable, Iterator, Sequence

from matching.core.comparisons import Comparison
from matching.core.identity import as_key
from matching.core.parity import BOTH, EVEN, NEITHER, ODD
from matching.core.spans import NEW, PARTS, Span, Zone, lane_of
from matching.overlay.edits import DELETE, INSERT, MOVE, Edit, select
from matching.standardize.numbers import parse_number
from matching.suggest.corrections.correction import RESTORE, Correction, Revision
from matching.suggest.evidence.street_records import Streets
from matching.suggest.rules.zone_changes import combined, move_zone

# The ALI must stay valid in the MSAG, and the points in step with the centerlines.
PARTNERS = {"ali": "msag", "msag": "ali", "points": "centerlines", "centerlines": "points"}
PARITY_LETTERS = {ODD: "O", EVEN: "E", BOTH: "B", NEITHER: "Z"}
RESTORED = {"submit": "Y", "exception_codes": "", "effective": "", "expire": "", "status": ""}

Values = tuple[tuple[str, str], ...]


def selector_of(record: Span) -> dict[str, str]:
    """The `where` entry that selects this imported record in an edit."""
    says, table = record.says, record.table
    if record.dataset == "points":
        alike = [
            point for point in table.at(record.street, record.prefix, record.lower) if point.says == says
        ]
        return says | {"id": record.id} if len(alike) > 1 and record.id else says
    if record.dataset != "centerlines":
        return says
    named = {"id": record.id, "side": record.side}
    # A real id still identifies a side after its range changes. A bare number may be just a row number.
    if record.id and not record.id.isdecimal() and table.uses_of_id(record) == 1:
        return named | {"street": says["street"]}
    return says | named


def suggested_edits(
    streets: Streets, correction: Correction, chosen: Sequence[Span] | None = None
) -> list[Edit]:
    """The edits for a correction. `chosen` limits them to some addresses, unless a range changes too."""
    revisions = correction.revisions
    if correction.kind == RESTORE:
        places = dict.fromkeys((after[0].dataset, after[0].name) for _, after in revisions)
        return [Edit(dataset, where=[{"street": name}], values=RESTORED) for dataset, name in places]
    if chosen and not any(before and before.is_range for before, _ in revisions):
        addresses = {(span.street, span.prefix, span.lower, span.suffix) for span in chosen}
        revisions = [
            Revision(before, after)
            for before, after in revisions
            if not before
            or chosen[0].is_range
            or (before.street, before.prefix, before.lower, before.suffix) in addresses
        ]
    return _edits(streets, revisions, wide=not chosen)


def _edits(streets: Streets, revisions: Iterable[Revision], *, wide: bool) -> list[Edit]:
    changes: dict[tuple[str, Values], list[Span]] = {}
    inserts = []
    for before, after in revisions:
        imported = before and streets.imported(before)
        if before and imported and len(after) == 1:
            if values := _new_values(streets, before, after[0]):
                changes.setdefault((before.dataset, tuple(values.items())), []).append(imported)
        elif imported or not before:
            inserts += [Edit(span.dataset, INSERT, values=_whole(streets, before, span)) for span in after]
            if imported:
                changes.setdefault((imported.dataset, ()), []).append(imported)
    edits = []
    for (dataset, new), records in changes.items():
        where = wide and _everywhere(streets, records, dict(new))
        where = where or list({tuple(each.items()): each for each in map(selector_of, records)}.values())
        edits.append(Edit(dataset, where=where, values=dict(new)) if new else Edit(dataset, DELETE, where))
    return edits + inserts


def _everywhere(streets: Streets, records: list[Span], values: dict[str, str]) -> list[dict[str, str]]:
    """Selects a whole street if all its records change, so that records added later are corrected too."""
    if not values or not values.keys() <= {"street", "community"}:
        return []
    fields = ("street", "community") if records[0].community is not None else ("street",)
    firsts = {(record.street, record.community): record for record in records}.values()
    everything = {
        span for first in firsts for span in first.table.on(first.street) if span.in_community(first)
    }
    return (
        [{name: first.says[name] for name in fields} for first in firsts]
        if everything == set(records)
        else []
    )


def _new_values(streets: Streets, before: Span, after: Span) -> dict[str, str]:
    values = {"street": after.name} if after.street != before.street else {}
    for part, old, new in zip(PARTS, before.zone, after.zone, strict=True):
        if new != old and new is not None:
            values[part] = streets.spelling(after.dataset, part, new)
    if after.suffix != before.suffix:
        values["number_suffix"] = after.suffix
    if after.feature == NEW:
        values[MOVE] = "Y"
    if before.is_range and (before.lower, before.upper, before.lanes) != (
        after.lower,
        after.upper,
        after.lanes,
    ):
        values |= _new_range(streets, before, after)
    return values


def _new_range(streets: Streets, before: Span, after: Span) -> dict[str, str]:
    """The changed ends of a range. Unchanged ends are omitted, so each end can be undone separately."""
    says, lower, upper = before.says, after.lower, max(after.upper, 0)
    lanes = NEITHER if after.is_empty else after.lanes
    has_parity = streets.has_field(after.dataset, "parity_l" if after.side else "parity")
    implied = lane_of(lower) | lane_of(upper) if after.side else BOTH
    if after.side and not has_parity and lanes == BOTH != implied:
        upper += 1  # with no parity field, only ends of both kinds say "both"
    values = {}
    for name, end in zip(
        ("high", "low") if after.runs_down else ("low", "high"), (lower, upper), strict=True
    ):
        old = parse_number(says[name])
        if old is None or (old.prefix, old.number) != (after.prefix, end):
            values[name] = after.written(end) if upper else "0"
    if has_parity and (lanes != before.lanes or (not says["parity"] and lanes != implied)):
        values["parity"] = PARITY_LETTERS[lanes]
    return values


def _whole(streets: Streets, parent: Span | None, span: Span) -> dict[str, str]:
    """Every field of a new record. A piece of an MSAG row keeps that row's own spelling."""
    values = {"street": span.name}
    for part, key in zip(PARTS, span.zone, strict=True):
        kept = parent and getattr(parent, part) == key
        values[part] = (
            parent.says[part] if parent and kept else streets.spelling(span.dataset, part, key or "")
        )
    span = span._replace(row=NEW)
    if not span.is_range:
        return values | {"number": span.written(span.lower)}
    ends = {"low": span.written(span.lower), "high": span.written(span.upper)}
    return values | ends | {"parity": PARITY_LETTERS[span.lanes]}


def typed_edits(
    streets: Streets, comparison: Comparison, failing: Sequence[Span], values: dict[str, str], scope: str
) -> list[Edit]:
    """Edits that make these failing records say something else, and keep the partner dataset in step.

    `scope` is what the new values apply to: the whole "street" or "community", the ranges of the "zone"
    that the records are in, or if it is blank only the records.
    """
    partner = PARTNERS[comparison.source]
    datasets = [
        comparison.source,
        *([partner] if partner in streets.loaded and partner != comparison.target else []),
    ]
    imported = list(filter(None, map(streets.imported, failing)))
    if values.keys() == {scope}:
        return list(_renamed(streets, datasets, imported, values))
    # One cause can lead to several zones or streets, so the values are for the records that they fix.
    fixed = [
        record for record in failing if _would_match(streets, record, values, comparison.target)
    ] or failing
    if scope and values.keys() <= set(PARTS):
        zone = Zone(*(as_key(part, values[part]) if part in values else None for part in PARTS))
        revisions = combined(
            streets,
            (
                revision
                for record in fixed
                for revision in move_zone(
                    streets[record.street], record, record.zone, record.moved_to(zone).zone, datasets
                )
            ),
        )
        edits = _edits(streets, revisions, wide=False)
        for edit in edits:  # as they were typed
            edit.values.update(
                {
                    part: text
                    for part, text in values.items()
                    if as_key(part, edit.values.get(part, "")) == as_key(part, text) and part in edit.values
                }
            )
        return edits
    where = {
        tuple(each.items()): each for each in map(selector_of, filter(None, map(streets.imported, fixed)))
    }
    return [Edit(comparison.source, where=list(where.values()), values=values)]


def _renamed(
    streets: Streets, datasets: list[str], failing: list[Span], values: dict[str, str]
) -> Iterator[Edit]:
    (name,) = values
    for dataset in datasets:
        by_community = name == "street" and all(
            streets.tables[each].has_community for each in (datasets[0], dataset)
        )
        fields = (name, "community") if by_community else (name,)
        places = dict.fromkeys(tuple(record.says[field] for field in fields) for record in failing)
        edit = Edit(dataset, where=[dict(zip(fields, texts, strict=True)) for texts in places], values=values)
        if len(select(streets.prepared.datasets[dataset], edit)):
            yield edit


def _would_match(streets: Streets, record: Span, values: dict[str, str], target: str) -> bool:
    keys = {name: as_key(name, values[name]) for name in ("street", *PARTS) if name in values}
    record = record._replace(**keys)  # type: ignore[arg-type]
    suffix = values.get("number_suffix")
    return any(
        span.in_zone(record)
        and span.shares_a_number(record)
        and (span.is_range or suffix in (None, span.suffix))
        for span in streets[record.street].of(target)
    )
