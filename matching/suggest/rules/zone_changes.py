"""Move part of a street to another zone, splitting the MSAG rows that only partly move."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby

from matching.core.parity import EVEN, ODD
from matching.core.spans import Span, Zone, joined
from matching.suggest.corrections.correction import Revision, changed
from matching.suggest.evidence.street_records import StreetRecords, Streets

A_BLOCK = 100  # a row may run this many numbers past the centerlines and still be the same stretch of road


def rezone(
    street: StreetRecords, stretches: Sequence[Span], records: Iterable[Span], zone: Zone
) -> list[Revision]:
    """Put these records in a zone. An MSAG row moves only where it shares numbers with the stretches."""
    revisions = []
    for record in records:
        moved = record.moved_to(zone)
        if moved != record and record.dataset != "msag":
            revisions.append(changed(record, moved))
        elif moved != record and (parts := list(filter(None, map(moved.overlap, stretches)))):
            revisions.append(Revision(record, _split(street, record, parts)))
    return revisions


def move_zone(
    street: StreetRecords, stretch: Span, old: Zone, new: Zone, datasets: Collection[str]
) -> list[Revision]:
    """Move what these datasets have in the old zone at some numbers. Addresses follow their ranges."""

    def in_old(dataset: str) -> list[Span]:
        return [span for span in street.of(dataset) if dataset in datasets and span.in_zone(old)]

    rows = list(filter(stretch.shares_a_number, in_old("msag")))
    in_new = [side for side in street.of("centerlines") if side.in_zone(new) and not side.in_zone(old)]
    stretches = list(filter(stretch.shares_a_number, in_old("centerlines")))
    stretches += [side for side in in_new if any(map(side.shares_a_number, [stretch, *rows]))]
    if not any(map(stretch.shares_a_number, stretches)):
        # With no side to go by, the row moves whole, unless that would take other sides with it.
        divided = any(side.shares_a_number(row) for side in in_old("centerlines") for row in rows)
        stretches += rows if rows and not divided else [stretch]

    def work_out() -> list[Revision]:
        records = [span for name in datasets for span in in_old(name)]
        return rezone(street, stretches, (r for r in records if any(map(r.shares_a_number, stretches))), new)

    return street.once((move_zone, *stretches, old, new, *datasets), work_out)


def _split(street: StreetRecords, row: Span, moved: list[Span]) -> tuple[Span, ...]:
    """A row in pieces, given the parts of it that move. Numbers on no side go with their neighbors."""
    others = [
        span
        for name in ("centerlines", "points", "ali")
        for span in street.of(name)
        if span.in_zone(row) or (span.side and span.in_community(row))
    ]
    staying = [part for span in others if (shared := row.overlap(span)) for part in shared.without(moved)]
    known = [part for each in moved for part in each.without(())] + staying
    first, last = min(part.lower for part in known), max(part.upper for part in known)
    for beyond in (row._replace(upper=first - 1), row._replace(lower=last + 1)):
        if beyond.upper - beyond.lower > A_BLOCK:
            known += beyond.without(())
    if len({part.zone for part in known}) == 1:
        return (row.moved_to(known[0]),)
    return tuple(joined(piece for lane in (ODD, EVEN) for piece in _runs(row, known, lane)))


def _runs(row: Span, known: list[Span], lane: int) -> Iterator[Span]:
    """One side of the road, cut where its zone changes. Each cut is at the end of a known stretch."""
    parts = sorted((part for part in known if part.lanes == lane), key=lambda part: part.lower)
    runs = [list(run) for _, run in groupby(parts, key=lambda part: part.zone)]
    if not runs:
        yield from row._replace(lanes=row.lanes & lane).without(())
    for run in runs:
        lower, upper = run[0].lower, max(part.upper for part in run)
        # The numbers beyond the centerlines stay in the MSAG, with the piece that they are next to.
        first, last = row.ends(lane)
        yield run[0]._replace(
            lower=first if run is runs[0] else lower, upper=last if run is runs[-1] else upper
        )


def combined(streets: Streets, revisions: Iterable[Revision]) -> list[Revision]:
    """One revision for each record, where several corrections each change a part of it."""
    by_record: dict[Span, list[Revision]] = {}
    for revision in dict.fromkeys(revisions):
        by_record.setdefault(revision.before or revision.after[0], []).append(revision)
    return [several[0] if len(several) == 1 else _as_one(streets, several) for several in by_record.values()]


def _as_one(streets: Streets, several: list[Revision]) -> Revision:
    before, spans = several[0].before, [span for revision in several for span in revision.after]
    assert before is not None
    if before.dataset == "msag" and (moved := [span for span in spans if span.zone != before.zone]):
        return Revision(before, _split(streets[before.street], before, moved))
    if not before.is_range or not spans:
        return several[0]
    widest = spans[0]
    for span in spans[1:]:
        widest = widest if span.is_empty else widest.reaching(span)
    return changed(before, widest)
