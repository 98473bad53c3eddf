import pytest
import shapely

from tests.gistools.enhance.support import County
from tests.gistools.validate.support import GROUND, area, point, road

TOWN, OURS = area("municipality", (0, 0, 500, 500), NAME="Ada"), area("provisioning", (-500, 0, 500, 500))
HOUSES = [point(at=(x, 100)) for x in (100, -100, -900)]


def degrees(x, y):
    return shapely.get_coordinates(GROUND.to_wgs84([shapely.Point(x, y)]))[0]


@pytest.mark.parametrize(
    ("standard", "rural", "findings"),
    [
        ("oklahoma", "UNINCORPORATED", ["P3 no-zone"]),
        ("iowa", "Unincorporated", ["P3 no-zone"]),
        ("missouri", "Unincorporated", ["P3 no-zone"]),
        ("nena", "", []),
    ],
)
def test_the_country_between_towns_is_unincorporated(standard, rural, findings):
    town = TOWN if standard == "oklahoma" else area("municipality", (0, 0, 500, 500), municipality="Ada")
    county = County(town, OURS, *HOUSES, standard=standard).enhanced("municipality")
    assert (county.points("municipality"), county.found) == (["Ada", rural, ""], findings)


def test_a_road_along_the_town_limit_is_unincorporated_on_one_side():
    lines = road(line=[(0, 100), (0, 400)]), road(line=[(-300, 200), (300, 200)])
    county = County(TOWN, OURS, *lines, standard="oklahoma").enhanced("municipality")
    assert county.roads("municipality_l", "municipality_r") == ["UNINCORPORATED|Ada", "|"]


def test_the_psap_comes_from_its_boundary():
    west, east = (area("psap", (x, 0, x + 500, 500), Agency=name) for x, name in ((-500, "ROFF"), (0, "ADA")))
    county = County(west, east, *HOUSES, road(line=[(0, 100), (0, 400)]), standard="oklahoma").enhanced(
        "psap"
    )
    assert county.points("psap") == ["ADA", "ROFF", ""]
    assert county.roads("psap_l", "psap_r") == ["ROFF|ADA"]


@pytest.mark.parametrize(
    ("standard", "x", "y"),
    [("nena", "Longitude", "Latitude"), ("iowa", "Long", "Lat"), ("nebraska", "X_COORD", "Y_COORD")],
)
def test_coordinates_come_from_the_geometry(standard, x, y):
    east, north = degrees(100, 100)
    rounded, wrong = (point(at=(100, 100), **{x: round(east, 5), y: each}) for each in (round(north, 5), 1))
    before = County(point(at=(100, 100)), rounded, wrong, point(), standard=standard)
    county = before.enhanced("coordinates")
    assert [float(county.points(name)[0]) for name in (x, y)] == pytest.approx([east, north], abs=1e-7)
    assert (county.points(y)[3], county.found) == ("", ["P3 kept"])
    again = county.enhanced("coordinates", overwrite=True)
    assert list(again.changes.query("step == 'coordinates'")["nguid"]) == ["P3"]


def test_dead_ends_are_excused_but_not_a_road_that_falls_short():
    ring = [road(line=[(0, 0), (500, 0), (500, 500)]), road(line=[(500, 500), (0, 500), (0, 0)])]
    court, short = road(line=[(0, 0), (-300, 0)]), road(line=[(250, 8), (250, 200)])
    edge = road(line=[(500, 500), (900, 900)], topo_exception="INSIDE_EXCEPTION")
    county = County(*ring, court, short, edge, standard="oklahoma").enhanced("dead-ends", overwrite=True)
    assert county.roads("topo_exception") == ["", "", "DANGLE_EXCEPTION", "", "BOTH_EXCEPTION"]
    assert county.found == ["C4 near-road"]
