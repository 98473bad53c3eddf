"""Steps that use the centerlines' address ranges."""

from dataclasses import replace

import numpy as np

from gistools.database.marked_exceptions import submitted
from gistools.database.model import GisLayer
from gistools.database.road_network import ROADS
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor, with_rows
from gistools.validate.checks.point_matches import TIES, UNMATCHED, StoredSides, stored_sides, ties
from gistools.validate.checks.ranges import parity_faults, range_ends, ranged_sides
from gistools.validate.run import to_submit
from matching.core.parity import BOTH, NEITHER, PARITIES
from matching.core.text_arrays import (
    Ints,
    Texts,
    choose,
    constant,
    derive,
    filled,
    ints,
    matches,
    replaced,
    spread,
    texts,
)

LETTERS = "ZEOB"  # indexed by the odd/even bits of `matching.core.range_search`
NO_MATCH, NO_SIDE = "NO_MATCH", "N"


def fill_parity(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    headers = editor.need("parity_l", "parity_r")
    gis = replace(database.read, layers={ROADS: editor.layer})
    (wrong, seen), (start, stop) = parity_faults(gis), gis.shared(range_ends)
    records = ranged_sides(gis).records
    # Matching treats 0 to 99 as including both odd and even numbers, and the parity must not narrow that.
    lanes = np.where((seen != NEITHER) & (start % 2 != stop % 2), BOTH, seen)
    # These two ends do not form a range, for example because their prefixes differ.
    unreadable = (ints(records, "upper") < 0) & (np.minimum(start, stop) >= 0) & (start + stop > 0)
    for end, name in ((start, "low"), (stop, "high")):
        unreadable |= (end < 0) & ((seen != NEITHER) | matches(texts(records, name), "^[^-]"))
    wanted = wrong | ~filled(derive(lambda text: text * (text.upper() in PARITIES), texts(records, "parity")))
    for side, header in enumerate(headers):
        rows = np.flatnonzero((wanted & unreadable)[side::2])
        editor.report(rows, header, "unreadable", "This side's range is missing a number or cannot be read.")
        editor.fill({header: spread(LETTERS, lanes[side::2])}, (wanted & ~unreadable)[side::2])


def match_centerlines(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    (header,), side_header = editor.need("rcl_match"), editor.target("rcl_side")
    gis = to_submit(database.gis)
    found = stored_sides(gis)
    rows = np.flatnonzero(submitted(editor.layer))[found.rows]
    nguids, hands, why = _matches(found, gis.layers[ROADS], marks=bool(side_header))
    stored, stored_hand = editor.layer.text("rcl_match")[rows], editor.layer.text("rcl_side")[rows]
    # If a person has already chosen among tied centerlines, keep that choice.
    chosen = found.held & filled(stored) & ~matches(stored, f"^{TIES}")
    hands = choose(chosen, _hands_of(found, gis.layers[ROADS], stored), hands)
    unmatched = np.asarray(nguids == NO_MATCH) & filled(stored) & matches(stored, UNMATCHED)
    nguids = choose(chosen | unmatched, stored, nguids)
    for finding, message in (
        ("no-match", "No centerline's range includes this address."),
        ("tie", "Several centerline sides include this address. Correct the ranges that overlap."),
        ("no-nguid", "The centerline that includes this address does not have a unique NGUID."),
    ):
        editor.report(rows[np.asarray(why == finding) & ~chosen], header, finding, message)
    blank = editor.blank
    values = {header: with_rows(blank, rows, nguids)}
    if side_header:
        values[side_header] = with_rows(blank, rows, choose(chosen & found.sided, stored_hand, hands))
    # A stored match can be wrong even if there is nothing to replace it with, so those rows are included.
    editor.fill(values, filled(values[header]) | editor.flags(rows[filled(stored)]))


def _matches(found: StoredSides, lines: GisLayer, *, marks: bool) -> tuple[Texts, Texts, Texts]:
    """Each point's NGUID, side and finding. `marks` is whether to write Oklahoma's NO_MATCH and TIES."""
    count = len(found.rows)
    sides, first = np.bincount(found.which, minlength=count), np.zeros(count, np.int64)
    first[found.which] = found.side
    named = filled(lines.ids) & (np.bincount(lines.ids.codes)[lines.ids.codes] == 1)
    nameless = np.bincount(found.which[~named[found.side // 2]], minlength=count) > 0
    elsewhere = np.bincount(found.which[found.side // 2 != first[found.which] // 2], minlength=count) > 0
    tied = sides > 1 if marks else elsewhere
    why = spread(["", "no-match", "no-nguid", "tie"], np.select([sides == 0, nameless, tied], [1, 2, 3]))
    nguids = choose(filled(why), constant("", count), lines.ids[first // 2])
    if marks:
        nguids = choose(sides == 0, constant(NO_MATCH, count), nguids)
        marked = ties(lines, found.which, found.side)
        nguids = replaced(nguids, {at: tie for at, tie in marked.items() if not nameless[at]})
    hands: Ints = np.select([nameless, filled(why)], [3, 2], first % 2)
    return nguids, spread(["L", "R", NO_SIDE, ""], hands), why


def _hands_of(found: StoredSides, lines: GisLayer, stored: Texts) -> Texts:
    """The side of the stored centerline that includes each point's address, if only one side does."""
    named = np.asarray(lines.ids[found.side // 2].astype("str") == stored[found.which].astype("str"))
    bits = np.zeros(len(found.rows), np.int64)
    np.bitwise_or.at(bits, found.which[named], 1 << found.side[named] % 2)
    return spread(["", "L", "R", ""], bits)
