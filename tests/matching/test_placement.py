import pytest
import shapely

from tests.support.builder import FEET, outcomes, point, result, road, tn

# Two blocks drawn eastward, so the odd side is to the north.
BLOCKS = (
    road("MAIN ST", (101, 199), (100, 198), line=[(0, 0), (500, 0)]),
    road("MAIN ST", (201, 299), (200, 298), line=[(500, 0), (1000, 0)]),
)


@pytest.mark.parametrize(
    ("at", "outcome"),
    [
        ((250, 60), "match"),
        ((250, -60), "side"),
        ((750, 60), "block"),
        ((540, 60), "match"),  # a corner lot
        ((250, -2), "match"),  # on the line
        ((-40, -30), "match"),  # round a cul-de-sac
        ((250, 2000), "match"),  # up a long drive
        (None, "match"),
    ],
)
def test_a_point_must_be_along_its_side(at, outcome):
    assert (
        outcomes("point_centerline", *BLOCKS, point("151 MAIN ST", at=at), point("101 MAIN ST", at=(9, 9)))[0]
        == outcome
    )


def test_a_house_inside_a_curve_may_be_nearer_to_the_next_block():
    there = road("U CT", (1, 49), line=[(0, 0), (600, 0), (600, 100)])
    back = road("U CT", (51, 99), line=[(600, 100), (600, 200), (0, 200)])
    assert outcomes("point_centerline", there, back, point("11 U CT", at=(200, 140))) == ["match"]


def test_a_nearer_road_of_another_name_does_not_count():
    other = road("ELM ST", (1, 99), line=[(0, 400), (500, 400)])
    assert outcomes("point_centerline", *BLOCKS, other, point("151 MAIN ST", at=(250, 390))) == ["match"]


def test_a_failure_is_placed_where_its_number_falls():
    downhill = road("OAK ST", (199, 101), line=[(0, 0), (980, 0)])
    places = result(
        "ali_centerline", downhill, tn("111 OAK ST", esn=2), tn("1 NOWHERE RD"), tn("111 OAKK ST")
    ).places
    assert places.index.tolist() == [0, 2]
    assert shapely.get_x(shapely.from_wkb(places["geometry"].to_numpy())) / FEET == pytest.approx([880, 880])
