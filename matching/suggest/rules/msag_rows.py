"""Corrections that give the MSAG a street or a stretch that it lacks."""

from collections.abc import Iterable

from matching.core.parity import BOTH
from matching.core.spans import Span, joined
from matching.suggest.corrections.correction import ADD_RANGES, Correction, Revision, added, changed
from matching.suggest.corrections.titles import address_of
from matching.suggest.corrections.trial import reading_of
from matching.suggest.evidence.failure_wording import listed_datasets
from matching.suggest.evidence.street_records import StreetRecords
from matching.suggest.rules.street_names import rival_name

FROM_THE_GIS = (
    "The centerlines include these house numbers, and both the address points and the ALI use some of them."
)


def include_in_msag(street: StreetRecords, stretches: Iterable[Span]) -> list[Revision]:
    """Extend the row that each stretch adjoins, or else add a row, for the numbers that the MSAG lacks."""
    rows, table = street.of("msag"), street.streets.tables["msag"]
    missing = [
        table.new(gap)._replace(name=street.name_for("msag"))
        for stretch in stretches
        for gap in stretch.without(row for row in rows if row.in_community(stretch))
    ]
    grown: dict[Span, Span] = {}
    new = []
    for gap in (
        joined(missing) if street.streets.has_field("msag", "parity") else _both_sides(joined(missing))
    ):
        row = next((row for row in rows if _can_grow(street, row, gap)), None)
        if row:
            grown[row] = grown.get(row, row).reaching(gap)
        else:
            new.append(added(gap))
    return [*map(changed, grown, grown.values()), *new]


def _both_sides(ranges: list[Span]) -> list[Span]:
    """In an MSAG with no odd/even column, every row is for both sides of the road."""
    rows: list[Span] = []
    for span in ranges:
        if rows and rows[-1].zone == span.zone and rows[-1].shares_a_number(span._replace(lanes=BOTH)):
            rows[-1] = rows[-1].reaching(span)
        else:
            rows.append(span._replace(lanes=BOTH))
    return rows


def _can_grow(street: StreetRecords, row: Span, gap: Span) -> bool:
    adjoins = 0 < max(gap.lower - row.upper, row.lower - gap.upper) <= 2
    if not (adjoins and row.in_zone(gap) and row.prefix == gap.prefix and row.lanes & gap.lanes == gap.lanes):
        return False
    others = [other for other in street.of("msag") if other.in_community(row)]
    others += [side for side in street.of("centerlines") if side.in_community(row) and not side.in_zone(row)]
    new = row.reaching(gap).without([row])
    clear = not any(stretch.shares_a_number(other) for stretch in new for other in others)
    return clear and street.streets.is_imported(row) and not row.invalid


def msag_corrections(street: StreetRecords, record: Span, target: str) -> list[Correction]:
    """Rows made from the sides that include a record's numbers."""
    if target != "msag":
        return []
    if record.side:
        sides = [record]
    else:
        sides = [side for side in street.at("centerlines", record) if side.in_zone(record)]
    if not sides:
        return []
    missing = street.once((ADD_RANGES, sides[0].zone), lambda: _missing(street, sides[0]))
    return [correction for correction, stretches in missing if any(map(record.shares_a_number, stretches))]


def _missing(street: StreetRecords, like: Span) -> list[tuple[Correction, list[Span]]]:
    """One correction for a street that the MSAG lacks in this zone, or else one for each missing stretch."""
    rows = [row for row in street.of("msag") if row.in_community(like)]
    sides = [side for side in street.of("centerlines") if side.zone == like.zone and side.counts]
    sound = [side for side in sides if not reading_of(street, side, "esn").contradicts(side.esn)]
    found = []
    for group in (sound, [side for side in sides if side not in sound]):
        gaps = joined(gap for side in group if not side.invalid for gap in side.without(rows))
        whole = not any(row.in_zone(like) for row in rows)
        for stretches in [gaps] if whole and gaps else [[gap] for gap in gaps]:
            concerns = _concerns(street, stretches)
            revisions = include_in_msag(street, stretches)
            found.append(
                (Correction(ADD_RANGES, revisions, () if concerns else (FROM_THE_GIS,), concerns), stretches)
            )
    return found


def _concerns(street: StreetRecords, stretches: list[Span]) -> tuple[str, ...]:
    like = stretches[0]
    if "" in like.zone:
        return ("The centerlines have no community or no ESN for these house numbers.",)
    if rival := rival_name(street, stretches, "msag"):
        return (rival,)
    there = {
        name: [span for span in street.of(name) if span.counts and any(map(span.shares_a_number, stretches))]
        for name in ("points", "ali")
    }
    for span in (*there["points"], *there["ali"]):
        if span.in_community(like) and not span.in_zone(like) and not street.includes("centerlines", span):
            return (f"{address_of(span)} has a different ESN in {listed_datasets([span.dataset])}.",)
    if lacking := [name for name, spans in there.items() if not any(span.in_zone(like) for span in spans)]:
        return (f"Nothing in {listed_datasets(lacking, 'or')} shows that these house numbers are in use.",)
    return ()
