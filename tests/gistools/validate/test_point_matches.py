from dataclasses import replace

import pytest
import shapely

from gistools.validate.fishbones import database_fishbones, fishbones
from matching.core.tables import Tables
from tests.gistools.validate.support import GROUND, found, point, road, survey

ROADS = (
    road("Main", (101, 199), (100, 198), line=[(0, 0), (490, 0)]),
    road("Main", (201, 299), line=[(490, 0), (980, 0)]),
    road("Oak", (1, 99), (2, 98), line=[(490, 0), (490, 490)]),
)
FAULTS = {
    "point-street": point("101 Elm", at=(10, 40)),
    "point-zone": point("101 Main", at=(10, 40), esn=2),
    "point-range": point("301 Main", at=(990, 40)),
    "point-parity": point("250 Main", at=(750, -40)),
    "point-block": point("151 Main", at=(800, 40)),
    "point-side": point("151 Main", at=(250, -40)),
}
CORNER_LOT, END_OF_CUL_DE_SAC = point("199 Main", at=(505, 90)), point("98 Oak", at=(470, 540))


@pytest.mark.parametrize("check", FAULTS)
def test_each_failure_is_its_own_check_and_corner_lots_are_none(check):
    assert found(check, *ROADS, *FAULTS.values(), CORNER_LOT, END_OF_CUL_DE_SAC) == [
        f"P{list(FAULTS).index(check) + 1}"
    ]


@pytest.mark.parametrize(
    ("line", "side", "faulty"),
    [
        *(("C1", "L", False), ("C1", "LEFT", False), ("NO_MATCH", "N", False), ("", "", False)),
        *(("C1", "R", True), ("C1", "", True), ("C2", "L", True), ("C9", "L", True)),
    ],
)
def test_a_stored_match_must_hold_the_address(line, side, faulty):
    house = point("151 Main", at=(250, 40), rcl_match=line, rcl_side=side)
    assert found("stored-match", *ROADS, house, standard="oklahoma") == ["P1"] * faulty


def ends(bones):
    return shapely.get_coordinates(GROUND.to_feet(bones["geometry"].to_numpy())).round().tolist()


def test_a_fishbone_runs_from_the_point_to_where_its_number_falls():
    backwards = road("Elm", (99, 1), line=[(0, 900), (490, 900)])
    houses = point("121 Main", at=(90, 40)), point("21 Elm", at=(400, 940)), FAULTS["point-range"]
    bones = database_fishbones(survey(*ROADS, backwards, *houses))
    assert ends(bones) == [[90, 40], [100, 0], [400, 940], [390, 900]]
    assert bones[["point", "centerline", "side"]].to_numpy().tolist() == [
        ["P1", "C1", "L"],
        ["P2", "C4", "L"],
    ]


def test_a_tie_goes_to_the_nearer_segment():
    twin = road("Main", (101, 199), line=[(0, 900), (490, 900)])
    assert list(database_fishbones(survey(*ROADS, twin, point("121 Main", at=(90, 940))))["centerline"]) == [
        "C4"
    ]


SWAPPED = point("111 Main", at=(200, 40)), point("141 Main", at=(50, 40))
FLATS = point("171 Main", at=(330, 40)), point("171 Main", at=(370, 40))
ROUND_THE_CORNER = point("195 Main", at=(440, 60)), point("3 Oak", at=(430, 30))
HOUSES = (*SWAPPED, *FLATS, *ROUND_THE_CORNER, point("251 Main", at=(740, 800)))


def test_long_and_crossing_fishbones_are_marked_but_not_flats_or_corner_lots():
    bones = database_fishbones(survey(*ROADS, *HOUSES))
    assert list(bones["point"][bones["crossing"]]) == ["P1", "P2"]
    assert list(bones["point"][bones["long"]]) == ["P7"]


def test_a_map_gets_the_same_fishbones_for_a_box_or_a_street():
    drawn = survey(*ROADS, *HOUSES)
    tables = {
        role: layer.table.assign(geometry=shapely.to_wkb(layer.shapes))
        for role, layer in drawn.layers.items()
    }
    prepared = replace(drawn.prepared, tables=Tables(**tables))
    assert ends(fishbones(prepared)) == ends(database_fishbones(drawn))
    box = GROUND.to_wgs84(shapely.box(0, 0, 100, 100)).item().bounds
    assert fishbones(prepared, box=box)[["point", "crossing"]].to_numpy().tolist() == [["P2", True]]
    assert list(fishbones(prepared, street="OAK")["point"]) == ["P6"]
    assert fishbones(prepared, street="Elm").empty
    assert fishbones(prepared, box=(0, 0, 1, 1)).empty
    assert fishbones(drawn.prepared).empty
