import pytest

from tests.gistools.validate.support import LOLLIPOP, RING, found, road, run, spot

MAIN = road(line=[(-500, 0), (0, 0)]), road(line=[(0, 0), (500, 0)])
ACROSS = [(200, -300), (200, 300)]


def side_road(gap, x=0, **more):
    return road("Oak", line=[(x, 400), (x, gap)], **more)


@pytest.mark.parametrize("gap", [2, -2])
def test_an_end_that_stops_short_or_overshoots_is_not_snapped(gap):
    validation = run("not-snapped", *MAIN, side_road(gap))
    assert list(validation.findings["feature"]) == ["C3"]
    assert spot(validation) == (0, gap)


@pytest.mark.parametrize("gap", [0, 0.03, 60])
def test_a_junction_rounded_or_not_and_a_cul_de_sac_are_snapped(gap):
    assert found("not-snapped", *MAIN, side_road(gap)) == []


def test_a_loop_that_nearly_closes_is_not_snapped():
    assert found("not-snapped", road(line=[*RING[:-1], (0, 2)])) == ["C1", "C1"]


def test_a_dead_end_with_a_short_last_segment_is_no_dangle():
    assert found("dangle", *MAIN, road(line=[(500, 0), (512, 0)]), standard="iowa") == []
    assert found("dangle", *MAIN, road("Oak", line=[(0, 0), (0, 12)]), standard="iowa") == ["C3"]


def test_in_iowa_a_dangle_is_within_15_feet_of_a_road():
    assert found("dangle", *MAIN, side_road(14), standard="iowa") == ["C3"]
    assert found("dangle", *MAIN, side_road(16), standard="iowa") == []
    assert found("dangle", *MAIN, side_road(14, exception_codes="203"), standard="iowa") == []


def test_in_oklahoma_every_free_end_needs_an_exception():
    ring = road(line=RING)
    spur = {"line": [(0, 0), (-300, 0)]}
    assert found("dangle", ring, road("Oak", **spur), standard="oklahoma") == ["C2"]
    assert (
        found("dangle", ring, road("Oak", **spur, topo_exception="DANGLE_EXCEPTION"), standard="oklahoma")
        == []
    )
    assert found("dangle", ring, road("Oak", **spur, topo_exception="INSIDE_EXCEPTION"), standard="oklahoma")


def test_a_loop_that_ends_on_itself_has_one_free_end():
    assert spot(run("dangle", road(line=LOLLIPOP), standard="oklahoma")) == (0, -300)


@pytest.mark.parametrize("other", [road("Oak", line=ACROSS), side_road(0, x=200)])
def test_an_unsplit_crossing_or_tee_has_a_line_for_each_road(other):
    validation = run("crossing-unsplit", *MAIN, other)
    assert sorted(validation.findings["feature"]) == ["C2", "C3"]
    assert spot(validation) == (200, 0)


def test_a_split_junction_and_an_acute_fork_are_lawful():
    fork = road("Elm", line=[(0, 0), (500, 9)])
    for check in ("crossing-unsplit", "line-overlap"):
        assert found(check, *MAIN, side_road(0), fork) == []


@pytest.mark.parametrize(
    "mark", [{"road_class": "Primary"}, {"st_post_type": "Bridge"}, {"from_level": 1, "to_level": 1}]
)
def test_an_overpass_must_be_split_only_in_iowa(mark):
    bridge = road("Oak", line=ACROSS, **mark)
    assert found("crossing-unsplit", *MAIN, bridge) == []
    assert found("crossing-unsplit", *MAIN, bridge, standard="iowa") == ["C2", "C3"]


@pytest.mark.parametrize("copy", [[(900, 510), (0, 0)], [(300, 170), (600, 340.01), (600, 900)]])
def test_lines_on_each_other_overlap_and_do_not_also_cross(copy):
    roads = road(line=[(0, 0), (900, 510)]), road("Oak", line=copy)
    assert found("line-overlap", *roads) == ["C1", "C2"]
    assert found("crossing-unsplit", *roads) == []


def test_a_divided_road_and_a_glancing_crossing_do_not_overlap():
    carriageway = road(line=[(0, 0), (50, 12), (450, 12), (500, 0)])
    assert found("line-overlap", *MAIN, carriageway, road("Oak", line=[(-450, -3), (-50, 3)])) == []
