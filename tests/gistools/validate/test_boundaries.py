import pytest
import shapely

from tests.gistools.validate.support import area, found, point, road, run, spot

WEST, EAST, WHOLE = (0, 0, 1000, 1000), (1000, 0, 2000, 1000), (0, 0, 2000, 1000)
COUNTY = area("provisioning", WHOLE)
ZONES = area("esz", WEST, esn=1), area("esz", EAST, esn=2)
BITE = shapely.box(900, 400, 1000, 600)
FIRE = {"options": {"layers": ["fire"]}}


def zone_faults(*features):
    return list(run("zone-attribute", *features, standard="iowa").findings["feature"])


def test_what_lies_outside_is_found_and_a_road_along_the_boundary_is_not():
    inside = point(at=(5, 5)), road(line=[(0, 0), (900, -0.5), (2000, 0)])
    assert found("outside-boundary", COUNTY, *inside, point(at=(-20, 5))) == ["P2"]
    assert spot(run("outside-boundary", COUNTY, road(line=[(500, 500), (-103, 500)]))) == (-53, 500)


def test_oklahoma_excuses_a_road_outside_and_checks_polygons_too():
    away = road(line=[(500, 500), (-100, 500)], topo_exception="INSIDE_EXCEPTION")
    assert found("outside-boundary", COUNTY, away, area("fire", (-50, 0, 9, 9)), standard="oklahoma") == [
        "fire1"
    ]


def test_without_a_boundary_nothing_passes_as_inside():
    assert "outside-boundary" in run("outside-boundary", point(at=(0, 0))).not_run


def test_a_point_with_another_polygons_esn_is_found_unless_it_is_at_the_edge():
    points = point(at=(1500, 500), esn=1), point(at=(1010, 500), esn=1), point(at=(1500, 500), esn="002")
    assert zone_faults(*ZONES, *points) == ["P1"]


def test_a_road_along_a_boundary_has_a_zone_on_each_side():
    north = [(1000, 0), (1000, 1000)]
    assert zone_faults(*ZONES, road(line=north, esn_l=1, esn_r=2), road(line=north, esn_l=1, esn_r=1)) == [
        "C2"
    ]


def test_a_municipality_is_claimed_only_inside_it():
    town = area("municipality", WEST, municipality="City of Ada")
    claims = (
        (500, "ADA"),
        (1500, "Unincorporated"),
        (990, "Unincorporated"),
        (500, "Unincorporated"),
        (1500, "Ada"),
    )
    assert zone_faults(town, *(point(at=(x, 500), municipality=name) for x, name in claims)) == ["P4", "P5"]


def test_a_road_over_a_boundary_is_found_once_where_it_crosses():
    layers = (area(role, box) for role in ("fire", "law") for box in (WEST, EAST))
    validation = run("crosses-boundary", *layers, road(line=[(500, 300), (1200, 300)]))
    assert list(validation.findings["feature"]) == ["C1"]
    assert spot(validation) == (1000, 300)


@pytest.mark.parametrize(
    ("line", "faulty"),
    [
        ([(500, 300), (1001, 300)], False),
        ([(1000, 0), (1001, 300), (999, 600), (1000, 1000)], False),
        ([(1000, 0), (1020, 300), (980, 600), (1000, 1000)], True),
    ],
)
def test_a_road_may_end_on_a_boundary_or_follow_it_but_not_weave(line, faulty):
    assert (
        found("crosses-boundary", area("fire", WEST), area("fire", EAST), road(line=line), **FIRE)
        == ["C1"] * faulty
    )


def test_a_hole_between_polygons_has_a_line_for_each():
    validation = run("boundary-gap", area("fire", shapely.box(*WEST) - BITE), area("fire", EAST), **FIRE)
    assert sorted(validation.findings["feature"]) == ["fire1", "fire2"]
    assert spot(validation) == (950, 500)


def test_a_town_that_provisions_itself_is_no_gap():
    ring = shapely.box(*WHOLE) - BITE
    layers = area("provisioning", ring), area("fire", ring)
    assert found("boundary-gap", *layers, options={"layers": ["provisioning", "fire"]}) == []


def test_polygons_overlap_only_by_more_than_rounding():
    assert found("boundary-overlap", area("fire", (0, 0, 1002, 1000)), area("fire", EAST)) == [
        "fire1",
        "fire2",
    ]
    assert (
        found("boundary-overlap", area("fire", (0, 0, 1000.1, 1000)), area("fire", EAST), area("law", EAST))
        == []
    )


def test_bare_ground_is_found_where_it_is():
    assert spot(run("boundary-coverage", COUNTY, area("fire", WEST), **FIRE)) == (1500, 500)
    assert found("boundary-coverage", COUNTY, area("fire", WEST), area("fire", EAST), **FIRE) == []


def test_only_oklahoma_minds_a_layer_that_goes_beyond():
    wider = area("fire", (0, 0, 2500, 1000))
    assert found("boundary-coverage", COUNTY, wider, **FIRE) == []
    assert found("boundary-coverage", COUNTY, wider, standard="oklahoma", **FIRE) == ["fire1"]


def test_a_road_on_the_outer_edge_may_carry_its_esn_on_both_sides():
    assert zone_faults(*ZONES, road(line=[(0, 0), (0, 1000)], esn=1)) == []
