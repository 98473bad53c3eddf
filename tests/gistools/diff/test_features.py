"""Two versions of a layer: which feature is which, and what happened to it."""

import random

import numpy as np
import pytest
import shapely
import shapely.affinity
from hypothesis import given, settings
from hypothesis import strategies as st

from gistools.diff.layers import NGUID, compare_layers
from gistools.diff.versions import Field, Version, coded
from matching.core.text_arrays import spread
from tests.gistools.diff.support import ADA, compare, point, road, said, without, write


@pytest.fixture
def diff(tmp_path):
    return lambda old, new, **options: compare(
        write(tmp_path / "old.gpkg", old), write(tmp_path / "new.gpkg", new), **options
    )


def test_features_are_added_removed_and_changed_field_by_field(diff):
    old = [road("a"), road("b", 400, "Oak"), road("c", 800, "Elm")]
    new = [road("d", 2000, "Ash"), road("b", 400, "Oaks", ToAddr_L=199), road("a")]
    found = diff(old, new)
    assert said(found) == [
        ("added", "d"),
        ("changed", "b", "St_Name", "Oak", "Oaks"),
        ("changed", "b", "ToAddr_L", "99", "199"),
        ("removed", "c"),
    ]
    added = found.lines.iloc[0]
    assert (added["record"], added["new_row"]) == ("Ash Street L 1–99 R 2–98", 1)
    assert added["new"].startswith("NGUID=d; St_Name=Ash; ")
    assert found.layers[0].unchanged == 1


@pytest.mark.parametrize(
    ("feet", "tolerance", "moved"), [(0.9, 1, []), (1.5, 1, [1.5]), (30, 40, []), (900, 1, [900])]
)
def test_a_move_beyond_the_tolerance_is_given_in_feet(diff, feet, tolerance, moved):
    found = diff([point("a")], [point("a", x=feet)], tolerance=tolerance)
    assert found.lines["feet"].tolist() == pytest.approx(moved, abs=0.01)


LINE = "LINESTRING (0 0, 100 0, 100 100)"
TWO_PARTS = "MULTILINESTRING ((0 0, 100 0), (0 50, 100 50))"
SQUARE = "POLYGON ((0 0, 90 0, 90 90, 0 90, 0 0))"


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        (LINE, "MULTILINESTRING ((0 0, 100 0, 100 100))", []),
        (LINE, "LINESTRING (0 0, 40 0, 100 0, 100 100)", []),
        (LINE, "LINESTRING Z (0 0 5, 100 0 5, 100 100 5)", []),
        (LINE, "LINESTRING (100 100, 100 0, 0 0)", ["reversed"]),
        (LINE, "LINESTRING (600 100, 600 0, 500 0)", ["moved", "reversed"]),
        (LINE, "LINESTRING (0 0, 90 10, 100 100)", ["moved"]),
        (LINE, "LINESTRING (0 0, 100 0, 100 900)", ["moved"]),
        ("LINESTRING (0 0, 90 0, 90 90, 0 0)", "LINESTRING (0 0, 90 90, 90 0, 0 0)", ["reversed"]),
        (TWO_PARTS, "MULTILINESTRING ((0 50, 100 50), (0 0, 100 0))", []),
        (TWO_PARTS, "MULTILINESTRING ((0 0, 100 0), (100 50, 0 50))", ["reversed"]),
        (SQUARE, "MULTIPOLYGON (((90 90, 90 0, 0 0, 0 90, 90 90)))", []),
        (SQUARE, "POLYGON ((0 0, 90 0, 90 90, 0 90, 0 0), (40 40, 50 40, 50 50, 40 40))", ["moved"]),
        ("LINESTRING (5 5, 5 5)", LINE, ["moved"]),
    ],
)
def test_only_a_shapes_place_and_direction_count(diff, old, new, changes):
    assert diff([road("a", shape=old)], [road("a", shape=new)]).lines["change"].tolist() == changes


def test_a_dent_in_a_long_boundary_is_measured(diff):
    ring = shapely.get_coordinates(shapely.Point(0, 0).buffer(5000, quad_segs=500))
    dented = np.vstack([[5020, 0], ring[1:-1]])[::-1]
    found = diff(*([{"NGUID": "a", "shape": shapely.Polygon(each).wkt}] for each in (ring, dented)))
    assert found.lines["feet"].tolist() == pytest.approx([20], abs=0.05)


def test_a_lost_shape_is_a_move_of_no_distance(diff):
    found = diff([point("a"), point("b", 14, 90)], [point("a"), point("b", 14) | {"shape": None}])
    assert said(found) == [("moved", "b")]
    assert found.lines["note"][0] == "The new feature has no geometry."
    assert found.lines["feet"].isna().all()


def test_an_nguid_may_change_with_other_things(diff):
    old = [point("a"), point("b", 14, 300), point("c", 16, 600)]
    new = [point("x"), point("y", 15, 300), point("z", 16, 620)]
    assert said(diff(old, new)) == [
        ("changed", "y", "Add_Number", "14", "15"),
        ("id_changed", "x", "NGUID", "a", "x"),
        ("id_changed", "y", "NGUID", "b", "y"),
        ("id_changed", "z", "NGUID", "c", "z"),
        ("moved", "z"),
    ]


def test_ids_numbered_again_in_sequence_do_not_pair_strangers(diff):
    old = [point(str(at), 10 + at, 300 * at) for at in range(4)]
    new = [point("0", 11, 300), point("1", 12, 600), point("2", 99, 900)]
    assert said(diff(old, new)) == [
        ("changed", "2", "Add_Number", "13", "99"),
        ("id_changed", "0", "NGUID", "1", "0"),
        ("id_changed", "1", "NGUID", "2", "1"),
        ("id_changed", "2", "NGUID", "3", "2"),
        ("removed", "0"),
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([point("a"), point("b")], [point("x"), point("y")]),
        ([point("k", Unit="1"), point("a", Unit="2")], [point("k", Unit="1"), point("x", Unit="3")]),
        ([point("a")], [point("x", 700, St_Name="Oak")]),
        ([point("a")], [point("x", x=5000)]),
    ],
    ids=["twins", "units of one building", "another address", "far away"],
)
def test_an_ambiguous_change_of_nguid_is_a_removal_and_an_addition(diff, old, new):
    assert set(diff(old, new).lines["change"]) == {"added", "removed"}


def test_blank_and_repeated_ids_pair_by_place_and_are_told_of(diff):
    old = [point("a"), point("a", 14, 300), point("", 16, 600), point("", 18, 900)]
    new = [point("a", 15, 300), point("a"), point("n", 16, 600), point("", 40, 5000)]
    found = diff(old, new)
    assert said(found) == [
        ("added", ""),
        ("changed", "a", "Add_Number", "14", "15"),
        ("id_changed", "n", "NGUID", "", "n"),
        ("removed", ""),
    ]
    assert "NGUID is blank in 2 old features and repeated in 2 old features" in found.all_notices[0]


def test_a_layer_with_no_ids_pairs_by_place_or_values(diff):
    old = [point(""), point(""), point("", 14, 300), point("", 16, 600)]
    new = [point(""), point("", 15, 300), point("", 16, 2600)]
    found = diff(without("NGUID", old), without("NGUID", new))
    assert said(found) == [("changed", "", "Add_Number", "14", "15"), ("moved", ""), ("removed", "")]
    assert found.all_notices[0].code == "no_ids"


def test_globalids_that_are_all_new_are_one_line_but_nguids_are_listed(diff):
    old, new = (
        [point(f"{side}{at}", at, 300 * at, GlobalID=f"{{{side}{at}}}") for at in range(25)] for side in "ab"
    )
    assert diff(old, new).lines["change"].value_counts().to_dict() == {"id_changed": 25, "field_reissued": 1}


def test_row_numbers_and_lengths_that_a_format_keeps_are_not_compared(diff):
    old = [road("a", OBJECTID=1, Shape_Length=5.0), road("b", 400, OBJECTID=2, Shape_Length=6.0)]
    new = [road("b", 400, OBJECTID=1), road("a", OBJECTID=2)]
    assert diff(old, new).is_empty


EDITS = ("none", "remove", "add", "value", "move", "reverse", "id", "value and move", "id and value")


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(EDITS), max_size=12),
    st.integers(0, 999),
    st.sampled_from(["gpkg", "geojson", "shp"]),
)
def test_exactly_the_planted_edits_are_found(tmp_path_factory, edits, seed, suffix):
    chance, old, new, planted = random.Random(seed), [], [], []
    for at, edit in enumerate(["none", *edits]):
        before = road(f"r{at}", 400 * at, chance.choice(["Main", "Oak"]), ESN_L=chance.choice(["007", "7"]))
        after = dict(before)
        shape = shapely.from_wkt(before["shape"])
        if "id" in edit.split():
            after["NGUID"] = f"n{at}"
            planted.append(("id_changed", f"n{at}", "NGUID", f"r{at}", f"n{at}"))
        if "value" in edit:
            after["ESN_L"] = chance.choice(["07", "", "101"])
            planted.append(("changed", after["NGUID"], "ESN_L", before["ESN_L"], after["ESN_L"]))
        if "move" in edit.split():
            after["shape"] = shapely.affinity.translate(shape, 0, chance.uniform(2, 3000)).wkt
        if edit == "reverse":
            after["shape"] = shape.reverse().wkt
        for word, change in (
            ("move", "moved"),
            ("reverse", "reversed"),
            ("add", "added"),
            ("remove", "removed"),
        ):
            planted += [(change, f"r{at}")] * (word in edit.split())
        old += [before] * (edit != "add")
        new += [after] * (edit != "remove")
    chance.shuffle(new)
    folder = tmp_path_factory.mktemp("planted")
    crs = "EPSG:4326" if suffix == "geojson" else "EPSG:2268"
    found = compare(write(folder / "old.gpkg", old), write(folder / f"new.{suffix}", new, crs=crs))
    assert said(found) == sorted(planted)


SHAPES = [
    None,
    LINE,
    TWO_PARTS,
    SQUARE,
    "POINT (0 0.4)",
    "POINT (0 0.8)",
    "POINT (30 0)",
    "MULTIPOINT (0 0, 9 9)",
]
SHAPES += ["LINESTRING (100 100, 100 0, 0 0)", "GEOMETRYCOLLECTION (POINT (1 1), LINESTRING (0 0, 5 5))"]
MESSY = st.lists(
    st.tuples(*map(st.sampled_from, (["", "a", "b", "c"], ["", "Main", "Oak"], SHAPES))), max_size=7
)


def compared(*sides):
    def version(features):
        ids, names, shapes = ([feature[at] for feature in features] for at in range(3))
        values = {"id": spread(ids, np.arange(len(ids))), "street": spread(names, np.arange(len(ids)))}
        shapes = ADA.to_wgs84(shapely.from_wkt(np.array(shapes, object)))
        return Version("layer", np.arange(len(ids)), values, {"street": "street"}, shapes)

    old, new = map(version, sides)
    meanings = {"id": NGUID, "street": "street"}
    fields = [
        Field(name, name, coded(old.values[name], new.values[name]), meanings[name]) for name in meanings
    ]
    return compare_layers(old, new, fields, 1)


@settings(max_examples=20)
@given(MESSY, MESSY)
def test_in_messy_data_order_decides_nothing_and_every_feature_is_counted(old, new):
    found = compared(old, new)
    assert said(found) == said(compared(old[::-1], new[1:] + new[:1]))
    assert len(old) - found.count("removed") == len(new) - found.count("added")
    assert compared(old, old[::-1]).lines.empty
