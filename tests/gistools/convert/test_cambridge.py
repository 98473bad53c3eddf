"""A city's own layers, as published, go through convert and enhance into each standard."""

import re

import pandas as pd
import pytest

from gistools.standards import NAMES
from msagsync.cli import main
from tests.gistools.convert.support import Converted
from tests.gistools.validate.conforming_database import Outcome

LAYERS = ("centerlines_2026", "city_boundary", "fire_engine_districts", "police_sectors")
MAPPING = "[fire.fields]\nDsplayName = ENGINE\n[law.fields]\nDsplayName = SECTOR"
ABOUT_SCHEMA_NAMES_OR_IDS = re.compile(
    "field-.*|crs|domain-definition|id-.*|name-parts|legacy-mismatch|letter-case|stray-spaces"
)
# Mandatory fields for which the city publishes no value. A point off every range has no centerline's id.
NOT_PUBLISHED = re.compile(
    "DateUpdate|RevDate|Updated|Agency(_ID)?|Service(URI|URN)|Route|A[Vv]card_URI|Initi(Srce|Date)|RevEditor"
    "|(PSAP|ESN|MSAGComm)(_[LR])?|RCL_NGUID|NEStreetID|State_PID|County_ID|ZipCode|PointType|Add(Owner|Maint)"
    "|AddressSource|SourceOfData|Create_DT|UpdateBy|Add_Status__Code|ActiveDT|[XY]_COORD"
)
NOT_IN_OKLAHOMA = re.compile(r"(DiscrpAgID|State|County)(_[LR])? .*")


@pytest.fixture(scope="module")
def files(shared, tmp_path_factory):
    """Of the address list, one row for each street and each kind of suffix, and some whose ids repeat."""
    folder = shared / "data" / "cambridge" / "published"
    rows = pd.read_csv(folder / "master_address_list_2021.csv", dtype=str, keep_default_na=False)
    first = ~rows.duplicated(["street_name", "street_suffix", "dir_suffix"]) | ~rows.duplicated(
        "street_number_suffix"
    )
    addresses = tmp_path_factory.mktemp("cambridge") / "master_address_list_2021.csv"
    rows[first | (rows.index < 200)].to_csv(addresses, index=False)
    return [addresses, *(folder / f"{name}.geojson" for name in LAYERS)]


def _options(standard):
    if standard == "nebraska":
        return ["--agency=MIDD", "--set=State=MA", "--set=City=Cambridge"]
    values = ("Country=US", "State=MA", "County=Middlesex County", "City=Cambridge")
    layers = (f"--layer={role}=city_boundary" for role in ("provisioning", "municipality"))
    return ["--agency=cambridgema.gov", *layers, *(f"--set={value}" for value in values)]


@pytest.mark.parametrize("standard", NAMES)
def test_only_what_the_city_lacks_is_found(tmp_path, files, standard):
    converted = Converted(tmp_path / "converted.gdb", standard, *files, *_options(standard), mapping=MAPPING)
    assert {row["finding"] for row in converted.findings} <= {"id-renumbered", "no-geometry", "type-in-name"}
    enhanced = tmp_path / "enhanced.gdb"
    assert main(["enhance", str(converted.path), "--standard", standard, "--out", str(enhanced)]) == 0
    outcome = Outcome(enhanced, standard, tmp_path / "findings")
    left = [row["message"] for row in outcome.findings if ABOUT_SCHEMA_NAMES_OR_IDS.fullmatch(row["check"])]
    # The city gives one segment the name Education St and also the type St.
    assert len(left) <= 1
    assert all("Education St" in message for message in left)
    assert not {name for name in outcome.of("value-missing") if not NOT_PUBLISHED.fullmatch(name)}
    outside = set(outcome.of("value-domain"))
    assert not {
        each for each in outside if not (standard.startswith("oklahoma") and NOT_IN_OKLAHOMA.fullmatch(each))
    }
