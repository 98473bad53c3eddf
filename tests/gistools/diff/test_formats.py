"""The same GIS data saved another way has no differences, and layers and fields find their partners."""

from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import pytest

from fileio.errors import InputError
from fileio.field_definitions import Domain
from fileio.geodata import write_geodata
from fileio.geodata.change_log import Journal
from fileio.geodata.model import DOMAIN, Features, Geodata
from fileio.readers import read_mapping
from tests.fileio.readers.support import save
from tests.gistools.diff.support import compare, point, road, said, without, write

pytestmark = pytest.mark.filterwarnings("ignore:Measured", "ignore::RuntimeWarning")  # GDAL's, on cut names
DEMO = Path(__file__).parents[3] / "fixtures" / "demo"
AREA = {"NGUID": "z", "DsplayName": "Ada", "shape": "POLYGON ((0 0, 90 0, 90 90, 0 0))"}


@pytest.mark.parametrize("name", ["gis.gdb.zip", "msag.xlsx", "ali.csv"])
def test_a_demo_file_is_the_same_as_itself(name):
    assert compare(DEMO / "month1" / name, DEMO / "month1" / name).is_empty


def test_each_public_file_is_the_same_as_itself(shared):
    folders = ("cambridge/published", "cambridge/prepared", "pontotoc", "templates")
    paths = [path for folder in folders for path in sorted((shared / "data" / folder).iterdir())]
    assert len(paths) > 10
    assert [path.name for path in paths if not compare(path, path).is_empty] == []


@pytest.mark.parametrize(
    ("name", "crs"), [("new.gdb", "EPSG:2268"), ("new.shp", "EPSG:26914"), ("new.geojson", "EPSG:4326")]
)
def test_another_format_and_coordinate_system_is_no_difference(tmp_path, name, crs):
    def values(at):
        when = datetime(2025, 1, 2 + at, 13, 30, 5, tzinfo=UTC)
        kinds = {"DateUpdate": when, "Built": when.date(), "Width": 0.1 + at / 3, "Toll": bool(at)}
        return kinds | {"Potential_L_From": at, "Potential_L_To": at + 7, "Note": [None, "Peña", ""][at]}

    roads = [road(f"r{at}", 400 * at, **values(at)) for at in range(3)]
    assert (
        said(compare(write(tmp_path / "old.gpkg", roads), write(tmp_path / name, roads[::-1], crs=crs))) == []
    )


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        (5, 5.0, True),
        ("5.0", 5, True),
        ("5.0", "5", False),
        ("007", "7", False),
        ("02139", 2139, False),
        (1.25, 1.2501, False),
        (" ", "", True),
        ("MAIN ", "MAIN", False),
        ("Main", "MAIN", False),
        (True, "Y", True),
        (True, 0, False),
        ("1/31/2025", date(2025, 1, 31), True),
        ("2025/01/31 09:00:00-06", datetime(2025, 1, 31, 15, tzinfo=UTC), True),
        ("1/30/2025", date(2025, 1, 31), False),
        (datetime(2025, 1, 31, 9), date(2025, 1, 31), True),
        (datetime(2025, 1, 31, 9), datetime(2025, 1, 31, 10), False),
        (2**53 + 1, 2**53, False),
    ],
)
def test_a_value_is_the_same_however_it_is_stored(tmp_path, old, new, is_same):
    paths = (write(tmp_path / f"{at}.gpkg", [point("a", Value=each)]) for at, each in enumerate((old, new)))
    assert compare(*paths).is_empty == is_same


def test_a_single_and_a_double_hold_the_same_number(tmp_path):
    old = write(tmp_path / "old.gpkg", [point("a", Width=12.3)], types={"Width": pa.float32()})
    assert compare(old, write(tmp_path / "new.gpkg", [point("a", Width=12.300000190734863)])).is_empty


def test_a_table_of_coordinates_is_the_same_as_its_points(tmp_path):
    old = write(tmp_path / "old.gpkg", [point("a", Built=date(2025, 1, 31)) | {"shape": "POINT (0 0)"}])
    rows = "NGUID,Add_Number,St_Name,St_PosTyp,Built,Longitude,Latitude\na,12.0,Main,Street,01/31/2025,-96.7,"
    assert compare(old, save(tmp_path / "new.csv", rows + "34.7\n")).is_empty
    assert said(compare(old, save(tmp_path / "new.csv", rows + "34.701\n"))) == [("moved", "a")]


@pytest.mark.parametrize(
    "row", ["31.01.2025;1,200.25", "Jan 31, 2025;1200,25", "45688;1200.250", "31-Jan-25;1.20025E+03"]
)
def test_a_spreadsheets_notation_is_no_difference(tmp_path, row):
    old = save(tmp_path / "old.csv", "NGUID,X,Y,Built,Width\na,-96.7,34.7,2025-01-31,1200.25\n")
    new = save(tmp_path / "new.csv", f"NGUID;X;Y;Built;Width;\na;-96.7;34.7;{row};\n")
    assert said(compare(old, new)) == []


def test_fields_pair_by_meaning_and_others_are_added_or_removed(tmp_path):
    local = {"NGUID_RDCL": "a", "STREETNAME": "Main", "STREETTYPE": "Street", "L_FROM": 1, "L_TO": 97}
    local |= {"R_FROM": 2, "R_TO": 98, "Paved": "Y", "shape": road("a")["shape"]}
    found = compare(write(tmp_path / "old.gpkg", [local]), write(tmp_path / "new.gpkg", [road("a", Lanes=2)]))
    assert said(found) == [
        ("changed", "a", "ToAddr_L", "97", "99"),
        ("field_added", "", "Lanes", "", ""),
        ("field_removed", "", "Paved", "", ""),
    ]
    assert "L_TO with ToAddr_L" in found.all_notices[0]


def test_ids_of_different_names_are_one_field_only_if_they_share_values(tmp_path):
    old = write(tmp_path / "old.gpkg", without("NGUID", [road("", GlobalID="{1}")]))
    assert compare(old, write(tmp_path / "copied.gpkg", [road("{1}")])).is_empty
    assert [line[:3] for line in said(compare(old, write(tmp_path / "new.gpkg", [road("a")])))] == [
        ("field_added", "", "NGUID"),
        ("field_removed", "", "GlobalID"),
    ]


def test_a_coded_value_is_compared_by_its_code(tmp_path):
    field = pa.field("Surface", pa.int32(), metadata={DOMAIN: "Surface"})
    values = pa.table([["a", "b"], [0, 1]], schema=pa.schema([("ID", pa.string()), field]))
    domain = Domain("Surface", {"0": "Dirt", "1": "Paved"})
    coded = Geodata({"features": Features("features", values, np.arange(1, 3))}, {"Surface": domain})
    write_geodata(tmp_path / "old.gdb", coded, Journal())
    new = write(tmp_path / "new.gpkg", [{"ID": "a", "Surface": 0}, {"ID": "b", "Surface": 0}])
    assert said(compare(tmp_path / "old.gdb", new)) == [("changed", "b", "Surface", "1", "0")]


def test_a_mapping_may_be_for_either_version(tmp_path):
    old = write(tmp_path / "old.gpkg", [each | {"HNR": 12} for each in without("Add_Number", [point("a")])])
    new = write(tmp_path / "new.gpkg", [point("a")])
    assert len(compare(old, new).lines) == 2
    assert compare(old, new, "[points]\nnumber = HNR").is_empty
    assert compare(old, new, old_mapping=read_mapping(tmp_path / "map.ini")).is_empty
    with pytest.raises(InputError, match='no column "HNO"'):
        compare(old, new, "[points]\nnumber = HNO")


def database(path, **layers):
    for name, features in layers.items():
        write(path, features, name)
    return path


def test_layers_pair_by_name_or_role_and_others_are_added_or_removed(tmp_path):
    old = database(tmp_path / "old.gpkg", Streets=[road("a")], FireDistricts=[AREA], PolicePolygon=[AREA])
    new = database(tmp_path / "new.gpkg", RoadCenterLine=[road("a")], FirePolygon=[AREA], EmsPolygon=[AREA])
    found = compare(old, new)
    assert found.lines[["layer", "change"]].to_numpy().tolist() == [
        ["PolicePolygon", "layer_removed"],
        ["EmsPolygon", "layer_added"],
    ]


def test_an_empty_template_and_a_filled_one_differ_by_their_features(tmp_path):
    filled = write(tmp_path / "new.gpkg", [road("a")])
    meta, table = pyogrio.read_arrow(filled)
    empty = tmp_path / "old.gpkg"
    pyogrio.write_arrow(table[:0], empty, geometry_name="geom", geometry_type="LineString", crs=meta["crs"])
    assert (said(compare(empty, filled)), said(compare(filled, empty))) == (
        [("added", "a")],
        [("removed", "a")],
    )


def test_a_single_layer_is_compared_with_its_like_in_a_database(tmp_path):
    whole = database(tmp_path / "old.gpkg", RoadCenterLine=[road("a")], FirePolygon=[AREA])
    found = compare(whole, write(tmp_path / "export.shp", [road("a", name="Oak")]))
    assert said(found) == [("changed", "a", "St_Name", "Main", "Oak")]
    assert "not compared: FirePolygon" in found.all_notices[0]
    with pytest.raises(InputError, match="Its layers are: RoadCenterLine, FirePolygon"):
        compare(whole, write(tmp_path / "wells.shp", [{"Depth": 9, "shape": "POINT (1 1)"}]))


def test_geometry_that_cannot_be_placed_is_not_passed_in_silence(tmp_path):
    old = write(tmp_path / "old.gpkg", [road("a")])
    new = write(tmp_path / "new.shp", [road("a")], crs="EPSG:2268")
    new.with_suffix(".prj").unlink()
    assert "so locations were not compared" in " ".join(compare(old, new).all_notices)
    assert compare(new, new, "[centerlines]\ncrs = EPSG:2268").all_notices == []
