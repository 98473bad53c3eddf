"""The ESN polygons of GIS data."""

import shutil
from pathlib import Path

import pytest
import shapely

from fileio import limits
from fileio.readers import Files, Mapping, read_files
from tests.fileio.readers.support import (
    ALI,
    EAST,
    LINE,
    ROAD,
    SPOT,
    WEST,
    geojson,
    layer,
    read_all,
    refusal,
    save,
    zoned_county,
)

pytestmark = pytest.mark.filterwarnings("ignore:Field .* of type Integer64", "ignore:'crs' was not provided")

IN_FEET = [shapely.box(x, 500_000, x + 1000, 501_000).wkt for x in (2_350_000, 2_351_000)]


@pytest.fixture
def gis(tmp_path):
    return tmp_path / "gis.gpkg"


def esns(reading):
    return None if reading.tables.zones is None else reading.tables.zones["esn"].tolist()


def notices(reading):
    return " ".join(notice for source in reading.sources for notice in source.notices)


def test_the_demo_countys_zones_have_an_esn_a_community_and_a_polygon():
    reading = read_files(Files(gis=Path(__file__).parents[3] / "fixtures/demo/month1/gis.gdb.zip"), Mapping())
    zones, source = reading.tables.zones, reading.sources[-1]
    assert set(zones) == {"row", "esn", "community", "effective", "expire", "geometry"}
    assert (source.dataset, source.layer, source.rows) == ("zones", "EmergencyServiceZone", 8)
    assert source.sha256 == reading.sources[0].sha256
    points = shapely.from_wkb(reading.tables.points["geometry"])
    assert shapely.contains(shapely.union_all(shapely.from_wkb(zones["geometry"])), points).mean() > 0.99


@pytest.mark.parametrize("form", ["gpkg", "gdb", "shp", "geojson"])
@pytest.mark.parametrize("zipped", [False, True])
def test_every_format_gives_the_same_zones(tmp_path, form, zipped):
    folder = tmp_path / "gis"
    folder.mkdir()
    roads, zones = ("county", "county") if form in ("gpkg", "gdb") else ("roads", "esn")
    driver = "OpenFileGDB" if form == "gdb" else None
    layer(folder / f"{roads}.{form}", ROAD, [LINE], "roads", driver=driver)
    layer(folder / f"{zones}.{form}", {"esn_no": [101.0, 102.0]}, [WEST, EAST], "esn", driver=driver)
    reading = read_all(gis=Path(shutil.make_archive(str(folder), "zip", folder)) if zipped else folder)
    assert esns(reading) == ["101", "102"]
    assert shapely.from_wkb(reading.tables.zones["geometry"][0]).area == pytest.approx(0.35)


@pytest.mark.parametrize("slot", ["centerlines", "points"])
def test_zones_are_found_beside_a_layer_that_was_given_alone(gis, slot):
    assert esns(read_all(**{slot: zoned_county(gis)})) == ["101", "102"]


@pytest.mark.parametrize(
    "name", ["ESN", "ESZs", "Boone_ESN_2025", "EmergencyServiceZones", "Zones", "911_Response_Areas"]
)
def test_a_layer_is_known_by_its_name_and_its_esn_field(gis, name):
    reading = read_all(gis=zoned_county(gis, name))
    assert (esns(reading), notices(reading)) == (["101", "102"], "")


@pytest.mark.parametrize("name", ["PsapPolygon", "FirePolygon", "Zones", "Zoning"])
def test_other_boundaries_are_passed_over_in_silence(gis, name):
    reading = read_all(gis=zoned_county(gis, name, {"ZONE": ["101", "102"]}))
    assert (esns(reading), notices(reading)) == (None, "")


@pytest.mark.parametrize("name", ["ESB_FIRE_BOUNDARY", "Parcels", "ESN_old", "ProposedESZ", "ESN_Anno"])
def test_a_doubtful_layer_with_an_esn_field_is_used_only_when_named(gis, name):
    reading = read_all(gis=zoned_county(gis, name))
    assert esns(reading) is None
    assert f"{name} has the current ESN boundaries. To use a layer, name it under [zones]" in notices(reading)
    assert esns(read_all(f"[zones]\nlayer = {name}", gis=gis)) == ["101", "102"]


def test_of_two_likely_layers_only_one_with_a_standard_name_is_taken(gis):
    layer(zoned_county(gis, "ESN_2024"), {"ESN": ["7", "8"]}, [WEST, EAST], "ESN_2025")
    reading = read_all(gis=gis)
    assert esns(reading) is None
    assert "ESN_2024 or ESN_2025" in notices(reading)
    layer(gis, {"ESN": ["1", "2"]}, [WEST, EAST], "ESZ_BOUNDARY")
    assert esns(read_all(gis=gis)) == ["1", "2"]


def test_the_mapping_names_the_fields_or_turns_the_zones_off(gis):
    zoned_county(gis, fields={"ESZ": ["101", "102"], "CITY": ["ADA", "ROFF"]})
    assert "ESZ_BOUNDARY was not used as the ESN polygons, because it has no field" in notices(
        read_all(gis=gis)
    )
    assert "community" not in read_all("[zones]\nesn = ESZ", gis=gis).tables.zones
    zones = read_all("[zones]\nesn = ESZ\ncommunity = CITY", gis=gis).tables.zones
    assert zones[["esn", "community"]].to_numpy().tolist() == [["101", "ADA"], ["102", "ROFF"]]
    reading = read_all("[zones]\nlayer = none", gis=gis)
    assert (esns(reading), notices(reading)) == (None, "")


def test_a_mapping_that_does_not_fit_is_refused(gis):
    zoned_county(gis)
    assert "Did you mean ESZ_BOUNDARY" in refusal("[zones]\nlayer = ESZ_BOUNDRY", gis=gis)
    assert 'no column "ZONE"' in refusal("[zones]\nesn = ZONE", gis=gis)
    assert "no polygon with an ESN" in refusal("[zones]\nlayer = RoadCenterLine\nesn = ToAddr_L", gis=gis)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_polygons_with_unknown_coordinates_are_not_used_until_their_system_is_named(gis, crs):
    reading = read_all(gis=zoned_county(gis, shapes=IN_FEET, crs=crs))
    assert esns(reading) is None
    assert "Name the correct coordinate system under [zones]" in notices(reading)
    for section in ("zones", "centerlines"):
        zones = read_all(f"[{section}]\ncrs = EPSG:2268", gis=gis).tables.zones
        assert shapely.from_wkb(zones["geometry"][0]).within(shapely.box(-98, 34, -96, 35))


def test_only_polygons_with_one_esn_are_kept_and_a_crossed_outline_is_repaired(tmp_path):
    crossed = "POLYGON ((-97 34, -96 35, -96 34, -97 35, -97 34))"
    given = ["007", "102", "", "0", "N/A", "101, 102", "101/102", "103", "104"]
    shapes = [WEST, crossed, *[EAST] * 5, SPOT, None]
    reading = read_all(gis=zoned_county(tmp_path / "a.gpkg", "ESN", {"ESN": given}, shapes, kind="Unknown"))
    zones = reading.tables.zones
    assert (zones["row"].tolist(), esns(reading), zones.index.tolist()) == ([1, 2], ["007", "102"], [0, 1])
    assert shapely.is_valid(shapely.from_wkb(zones["geometry"])).all()
    assert "Row 2 was repaired, because a polygon's outline crossed" in notices(reading)
    assert "Rows 3, 4, 5, 6, 7 and 2 more were left out" in notices(reading)


@pytest.mark.parametrize(
    "fields",
    [
        {"ESN": ["", ""]},
        {"ESN": ["101", "102"], "ESN_NUM": ["1", "2"]},
        {"ESN": ["101", "102"], "NOTE": ["x" * (limits.CELL_LENGTH.most + 1), ""]},
    ],
)
def test_a_layer_that_cannot_be_read_is_a_notice_and_no_refusal(gis, fields):
    reading = read_all(gis=zoned_county(gis, fields=fields))
    assert (esns(reading), len(reading.tables.points)) == (None, 1)
    assert "ESZ_BOUNDARY was not used as the ESN polygons." in notices(reading)
    assert "\ufffd" not in notices(reading)


def test_a_layer_with_no_sound_shape_is_a_notice_too(tmp_path):
    layer(tmp_path / "roads.geojson", ROAD, [LINE])
    geojson(tmp_path / "esn.geojson", {"ESN": 1}, [None])
    reading = read_all(gis=tmp_path)
    assert esns(reading) is None
    assert "esn was not used as the ESN polygons." in notices(reading)


def test_the_polygons_esns_raise_no_question_about_another_file(tmp_path, gis):
    rows = [["TN", "HOUSE NUMBER", "STREET", "K"], [ALI[1][0], "12", "MAIN ST", "7"]]
    zoned_county(gis, fields={"ESN": ["7", "8"]})
    assert esns(read_all(ali=save(tmp_path / "ali.csv", rows), gis=gis)) == ["7", "8"]
