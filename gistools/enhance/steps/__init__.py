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
    CORRECTIONS: Step("Carries out the GIS requests in the --corrections file.", ADDRESSED, None),
    "spaces": Step("Trims spaces from both ends of text.", EVERY, cleanup.trim_spaces),
    "domain-case": Step("Gives a domain's values the domain's case.", EVERY, cleanup.fix_domain_case),
    "title-case": Step(
        "Puts names in title case, where the standard asks for it.", EVERY, cleanup.fix_title_case
    ),
    "levels": Step("Writes a road's levels as their domain has them.", ROADS, cleanup.fix_levels),
    "yes-no": Step(
        "Fills a blank SUBMIT, Valid_L or Valid_R with Y, and other yes/no fields with N.",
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
        "Fills the NG9-1-1 name fields from the legacy ones.", ADDRESSED, street_names.from_legacy
    ),
    "esn": Step("Copies the ESN from the emergency service zones.", ADDRESSED, zones.fill_esns),
    "community": Step("Copies the MSAG community from polygons.", ADDRESSED, zones.fill_communities),
    "municipality": Step(
        "Copies the municipality from the municipal boundaries.", ADDRESSED, zones.fill_municipalities
    ),
    "psap": Step("Copies the PSAP's name from the PSAP boundaries.", ADDRESSED, zones.fill_psaps),
    "legacy": Step(
        "Fills the legacy name fields, with postal abbreviations or as the --msag file spells them.",
        ADDRESSED,
        street_names.to_legacy,
    ),
    "full-names": Step(
        "Builds full names, numbers and addresses from their parts.", ADDRESSED, addresses.build_full_names
    ),
    "parity": Step("Works out each side's parity from its range.", ROADS, ranges.fill_parity),
    "rcl-match": Step(
        "Records on each point the centerline and side that hold its address.",
        POINTS,
        ranges.match_centerlines,
    ),
    "coordinates": Step(
        "Fills a point's longitude and latitude, or X and Y, from its geometry.",
        POINTS,
        coordinates.fill_coordinates,
    ),
    "dead-ends": Step(
        "Marks roads that end far from any other as exceptions. Runs only if named in --only.",
        ROADS,
        dead_ends.mark_dead_ends,
        by_default=False,
    ),
}
