import pytest
import shapely

from tests.gistools.validate.support import LOLLIPOP, RING, area, found, point, road, run, spot

STRAIGHT = [(0, 0), (500, 0)]
KNOT = [(0, 0), (300, 0), (300, 100), (200, 100), (200, -200)]


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (None, "missing"),
        (shapely.LineString(), "empty"),
        (shapely.Point(1, 1), "not a line"),
        (shapely.LineString([(5, 5), (5, 5)]), "no length"),
    ],
)
def test_broken_geometry_is_named_for_what_it_is(shape, words):
    findings = run("geometry-invalid", road(line=STRAIGHT), road(line=shape)).findings
    assert list(findings["feature"]) == ["C2"]
    assert words in findings["message"].iloc[0]


def test_a_bow_tie_is_found_at_its_knot_and_an_island_is_lawful():
    tie = shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    island = shapely.box(0, 0, 90, 90) - shapely.box(30, 30, 60, 60)
    validation = run("geometry-invalid", area("fire", tie), area("fire", island), point(at=(0, 0)))
    assert list(validation.findings["feature"]) == ["fire1"]
    assert spot(validation) == (50, 50)


def test_a_scrap_is_too_short_by_a_setting():
    roads = road(line=[(0, 0), (4, 0)]), road(line=[(4, 0), (40, 0)])
    assert found("too-short", *roads) == ["C1"]
    assert found("too-short", *roads, shortest_segment=50) == ["C1", "C2"]


def test_a_cutback_is_found_at_its_vertex_and_corners_and_repeats_are_not():
    corner = road(line=[(0, 0), (100, 0), (100, 0), (50, 87)])
    validation = run("cutback", road(line=[(0, 0), (100, 0), (50, 50)]), corner, road(line=RING))
    assert list(validation.findings["feature"]) == ["C1"]
    assert spot(validation) == (100, 0)


@pytest.mark.parametrize(
    "line",
    [
        [(0, 0), (300, 170), (150, 85), (150, 400)],
        [(0, 0), (300, 0), (300, 100), (100, 100), (100, 0), (200, 0), (200, -90)],
    ],
)
def test_a_stretch_drawn_twice_overlaps_itself_and_loops_do_not(line):
    assert found("self-overlap", *(road(line=each) for each in (line, RING, LOLLIPOP, KNOT))) == ["C1"]


def test_a_knot_crosses_itself_and_loops_do_not():
    validation = run("self-intersection", road(line=KNOT), road(line=RING), road(line=LOLLIPOP))
    assert list(validation.findings["feature"]) == ["C1"]
    assert spot(validation) == (200, 0)


def test_two_parts_are_multipart_and_a_multiline_of_one_is_not():
    two, one = shapely.MultiLineString([STRAIGHT, KNOT]), shapely.MultiLineString([STRAIGHT])
    assert found("multipart", road(line=two), road(line=one)) == ["C1"]
