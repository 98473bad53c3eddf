"""The steps, in the order in which they run."""

from collections.abc import Callable
from typing import NamedTuple

from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.steps import addresses, cleanup, coordinates, dead_ends, ranges, street_names, zones

CORRECTIONS = "corrections"
ROADS, POINTS, EVERY = ("centerlines",), ("points",), ()
ADDRESSED = (*ROADS, *POINTS)
NAMED = (*ADDRESSED, "road_aliases")


class Step(NamedTuple):
    does: str
    roles: tuple[str, ...]
    run: Callable[[EnhancedDatabase, EnhanceEditor], None] | None
    by_default: bool = True


STEPS = {
    CORRECTIONS: Step("Applies the change requests in the --corrections file.", ADDRESSED, None),
    "spaces": Step("Trims spaces from both ends of text values.", EVERY, cleanup.trim_spaces),
    "domain-case": Step(
        "Changes the letter case of values to match the field's domain.", EVERY, cleanup.fix_domain_case
    ),
    "title-case": Step(
        "Puts names in title case, if the standard asks for it.", EVERY, cleanup.fix_title_case
    ),
    "levels": Step("Rewrites a road's from and to levels to match their domain.", ROADS, cleanup.fix_levels),
    "yes-no": Step(
        "Fills a blank SUBMIT, Valid_L or Valid_R with Y, and other blank yes/no fields with N.",
        EVERY,
        cleanup.fill_yes_no,
    ),
    "numbers": Step(
        "Splits a full address or house number into prefix, number, suffix and unit.",
        POINTS,
        addresses.parse_numbers,
    ),
    "name-parts": Step(
        "Splits a full street name or address into the NG9-1-1 name fields.", NAMED, street_names.parse_names
    ),
    "from-legacy": Step(
        "Fills the NG9-1-1 name fields from the legacy name fields.", ADDRESSED, street_names.from_legacy
    ),
    "esn": Step("Copies the ESN from the ESN polygons.", ADDRESSED, zones.fill_esns),
    "community": Step(
        "Copies the MSAG community from the MSAGComm, Community or MSAG field of the communities layer or "
        "the ESN polygons. A layer named MSAGCommunities is read as the communities layer.",
        ADDRESSED,
        zones.fill_communities,
    ),
    "municipality": Step(
        "Copies the municipality from the municipal boundaries. It reads the standard's field (City, "
        "Inc_Muni or A3), or else Name.",
        ADDRESSED,
        zones.fill_municipalities,
    ),
    "psap": Step(
        "Copies the PSAP's name from the DsplayName, Agency, PSAP or Name field of the PSAP boundaries.",
        ADDRESSED,
        zones.fill_psaps,
    ),
    "legacy": Step(
        "Fills the legacy name fields, with postal abbreviations or as the --msag file spells them.",
        ADDRESSED,
        street_names.to_legacy,
    ),
    "full-names": Step(
        "Builds full names, numbers and addresses from their parts.", ADDRESSED, addresses.build_full_names
    ),
    "parity": Step("Fills each side's odd/even parity from its address range.", ROADS, ranges.fill_parity),
    "rcl-match": Step(
        "Records on each address point which centerline and side include its address.",
        POINTS,
        ranges.match_centerlines,
    ),
    "coordinates": Step(
        "Fills an address point's longitude and latitude from its geometry. Nebraska's X_COORD and Y_COORD "
        "are filled in the layer's own coordinate system.",
        POINTS,
        coordinates.fill_coordinates,
    ),
    "dead-ends": Step(
        "Marks dead-end roads as exceptions, unless an end is within 15 feet of another road. "
        "This step runs only if you name it in --only.",
        ROADS,
        dead_ends.mark_dead_ends,
        by_default=False,
    ),
}
