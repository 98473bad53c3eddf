import shutil
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyproj
import pytest
import shapely

from fileio.readers import Files, Mapping, list_layers, read_files, sample_layer
from tests.fileio.readers.support import (
    LINE,
    POINT,
    ROAD,
    SPOT,
    geojson,
    layer,
    read,
    read_all,
    refusal,
    save,
)

pytestmark = pytest.mark.filterwarnings("ignore:Field .* of type Integer64")


def county(path, **options):
    if path.suffix:
        layer(path, ROAD, [LINE], "RoadCenterLine", **options)
        return layer(path, POINT, [SPOT], "SiteStructureAddressPoint", **options)
    path.mkdir()
    layer(path / "a.shp", ROAD, [LINE])
    layer(path / "b.shp", POINT, [SPOT])
    return path


def coordinates(table):
    return shapely.get_coordinates(shapely.from_wkb(table["geometry"])).round(5).tolist()


@pytest.mark.parametrize("name", ["county.gpkg", "county.gdb", "shapefiles"])
@pytest.mark.parametrize("zipped", [None, "with its folder", "bare"])
def test_every_container_gives_the_same_layers(tmp_path, name, zipped):
    folder = tmp_path / "9-1-1 #2 (año)!"
    folder.mkdir()
    shutil.move(county(tmp_path / name, driver="OpenFileGDB" if name.endswith("gdb") else None), folder)
    path = folder / name
    if zipped:
        root, inside = (path, ".") if zipped == "bare" and path.is_dir() else (folder, name)
        shutil.make_archive(str(tmp_path / "gis"), "zip", root, inside)
        path = tmp_path / "gis.zip"
    reading = read_all(gis=path)
    roads, points = reading.tables.centerlines, reading.tables.points
    assert roads.loc[0, ["row", "id", "st_name", "to_l"]].tolist() == [1, "road-1", "Main", "99"]
    assert (points["number"][0], coordinates(points)) == ("12", [[-96.7, 34.7]])
    assert [source.sha256 for source in read_all(gis=path).sources] == [s.sha256 for s in reading.sources]


def test_a_shapefiles_hash_covers_its_attributes(tmp_path):
    before = read(points=layer(tmp_path / "p.shp", POINT, [SPOT]))[1].sha256
    assert read(points=layer(tmp_path / "p.shp", POINT | {"Add_Number": [14]}, [SPOT]))[1].sha256 != before


def test_a_layer_given_by_itself_wins(tmp_path):
    newer = layer(tmp_path / "newer.geojson", POINT | {"Add_Number": [14]}, [SPOT])
    tables = read_all(gis=county(tmp_path / "county.gpkg"), points=newer).tables
    assert (tables.points["number"][0], len(tables.centerlines)) == ("14", 1)


def test_two_likely_layers_are_a_question(tmp_path):
    path = tmp_path / "county.gpkg"
    for name in ("Roads2024", "Roads2025"):
        layer(path, ROAD, [LINE], name)
    assert "layer = Roads2024\nlayer = Roads2025" in refusal(gis=path)
    source = read("[centerlines]\nlayer = roads2025", gis=path)[1]
    assert source.layer == "Roads2025"
    assert "No layer of address points" in source.notices[0]


def test_the_alias_table_comes_with_the_centerlines(tmp_path):
    path = county(tmp_path / "county.gpkg")
    fields = {"NGUID": ["a"], "RCL_NGUID": ["road-1"], "ASt_Name": ["Elm"], "ASt_PosTyp": ["Road"]}
    layer(path, fields, None, "StreetNameAliasTable")
    aliases = read_all(gis=path).tables.road_aliases.to_dict("records")
    assert aliases == [{"row": 1, "centerline_id": "road-1", "st_name": "Elm", "st_post_type": "Road"}]
    assert read_all("[road_aliases]\nlayer = none", gis=path).tables.road_aliases is None


def test_typed_fields_become_clean_text(tmp_path):
    fields = {name: values * 2 for name, values in POINT.items()} | {
        "NGUID": ["point-1", ""],
        "ESN": [101.0, np.nan],
        "Effective": np.array(["2024-01-31T23:30", "1899-12-30"], dtype="datetime64[ms]"),
        "Expire": ["1/2/2030", "45306"],
    }
    table, _ = read(points=layer(tmp_path / "p.gpkg", fields, [SPOT, None]))
    assert (table["id"], table["esn"]) == (["point-1", "2"], ["101", ""])
    assert (table["effective"], table["expire"]) == (["2024-01-31", ""], ["2030-01-02", "2024-01-15"])
    assert table["geometry"][1] is None


def test_coded_values_read_as_their_descriptions_but_an_esn_as_its_code(tmp_path):
    fields = POINT | {"St_PosTyp": np.array([1], "int32"), "ESN": np.array([1], "int32")}
    path = layer(tmp_path / "p.gpkg", fields, [SPOT])
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            create table gpkg_data_columns (table_name, column_name, name, title, description, mime_type,
                constraint_name);
            create table gpkg_data_column_constraints (constraint_name, constraint_type, value, min,
                min_is_inclusive, max, max_is_inclusive, description);
            insert into gpkg_data_columns (table_name, column_name, constraint_name)
                values ('p', 'St_PosTyp', 'types'), ('p', 'ESN', 'zones');
            insert into gpkg_data_column_constraints (constraint_name, constraint_type, value, description)
                values ('types', 'enum', '1', 'Street'), ('zones', 'enum', '1', 'Ada Fire');
        """)
    table, _ = read(points=path)
    assert (table["st_post_type"], table["esn"]) == (["Street"], ["1"])


def test_a_shapefile_that_names_no_code_page_keeps_its_accents(tmp_path):
    path = layer(tmp_path / "p.shp", POINT | {"St_Name": ["Peña"]}, [SPOT], encoding="cp1252")
    path.with_suffix(".cpg").unlink()
    assert read(points=path)[0]["st_name"] == ["Peña"]


def test_state_plane_with_heights_becomes_flat_wgs84(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 2268, always_xy=True).transform(-96.7, 34.7)
    path = layer(tmp_path / "p.gpkg", POINT, [f"POINT Z ({x} {y} 300)"], crs="EPSG:2268", kind="Point Z")
    table, _ = read(points=path)
    assert coordinates(table) == [[-96.7, 34.7]]
    assert not shapely.from_wkb(table["geometry"][0]).has_z


@pytest.mark.parametrize(
    ("wkb", "is_usable"),
    [
        (struct.pack("<BII6d", 1, 8, 3, -96.7, 34.7, -96.65, 34.75, -96.6, 34.7), True),  # an arc
        (struct.pack("<BII8d", 1, 3002, 2, -96.7, 34.7, 1, 2, -96.6, 34.8, 3, 4), True),  # Z and M
        (struct.pack("<BII2d", 1, 2, 1, -96.7, 34.7), False),  # a line of one point
        (struct.pack("<BII4d", 1, 2, 2, -96.7, 34.7, np.nan, 34.8), False),
        (struct.pack("<BII", 1, 2, 9), False),
    ],
)
def test_odd_geometry_is_a_line_or_null(tmp_path, wkb, is_usable):
    fields = {name: values * 2 for name, values in ROAD.items()}
    path = layer(tmp_path / "r.gpkg", fields, [LINE] * 2, "roads", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "update roads set geom = ? where fid = 2", [b"GP\0\1" + struct.pack("<i", 4326) + wkb]
        )
    shape = shapely.from_wkb(read(centerlines=path)[0]["geometry"][1])
    assert (shape.geom_type, shape.has_z) == ("LineString", False) if is_usable else shape is None


@pytest.mark.parametrize(
    ("spot", "crs"),
    [("POINT (2350000 500000)", "EPSG:4326"), (SPOT, "EPSG:2268"), ("POINT (34.7 -96.7)", "EPSG:4326"),
     ("POINT (-10764000 4123000)", "EPSG:2268")],
)  # fmt: skip
def test_coordinates_that_contradict_their_system_are_said_to(tmp_path, spot, crs):
    table, source = read(points=layer(tmp_path / "p.gpkg", POINT, [spot], crs=crs))
    assert "geometry" not in table
    assert "do not fit the declared coordinate system" in source.notices[0]


def test_the_mapping_corrects_the_system(tmp_path):
    path = layer(tmp_path / "p.gpkg", POINT, [SPOT], crs="EPSG:2268")
    assert coordinates(read("[points]\ncrs = 4326", points=path)[0]) == [[-96.7, 34.7]]
    assert "not a known coordinate system" in refusal("[points]\ncrs = flat", points=path)


def test_a_table_is_a_layer_with_or_without_coordinates(tmp_path):
    rows = [["Address", "Lat", "Long"], ["12 MAIN ST", "34.7", "−96.7"], ["14 MAIN ST", "0", "0"]]
    table, _ = read(gis=save(tmp_path / "sites.csv", rows))
    assert (table["row"], coordinates(table)) == ([2, 3], [[-96.7, 34.7]])
    roads = [list(ROAD), [str(values[0]) for values in ROAD.values()]]
    table, source = read(gis=save(tmp_path / "sites.csv", roads))
    assert source.dataset == "centerlines"
    assert "geometry" not in table


def test_geometry_is_read_only_when_wanted(tmp_path):
    told = []
    reading = read_files(
        Files(gis=county(tmp_path / "c.gpkg")), Mapping(), geometry=False, progress=told.append
    )
    assert "geometry" not in reading.tables.points
    assert told == ["Reading RoadCenterLine", "Reading SiteStructureAddressPoint"]


def test_layers_can_be_listed_and_previewed(tmp_path):
    with list_layers(county(tmp_path / "c.gpkg")) as layers:
        assert [(each.shape, each.features) for each in layers] == [("line", 1), ("point", 1)]
        assert sample_layer(layers[1], "points", Mapping()).preview()[0]["Add_Number"] == "12"


@pytest.mark.parametrize("name", ["p.vrt", "p.gpkg", "p.geojson", "p.shp"])
def test_a_file_that_points_at_another_is_not_followed(tmp_path, name):
    real = layer(tmp_path / "real.gpkg", POINT, [SPOT])
    source = f"<OGRVRTLayer name='real'><SrcDataSource>{real}</SrcDataSource></OGRVRTLayer>"
    assert name in refusal(points=save(tmp_path / name, f"<OGRVRTDataSource>{source}</OGRVRTDataSource>"))


def test_a_linked_coordinate_system_is_not_followed(tmp_path):
    link = {"type": "link", "properties": {"href": save(tmp_path / "crs.txt", "EPSG:2268").as_uri()}}
    properties = {name: values[0] for name, values in POINT.items()}
    path = geojson(
        tmp_path / "p.json", properties, [{"type": "Point", "coordinates": [-96.7, 34.7]}], crs=link
    )
    assert coordinates(read(points=path)[0]) == [[-96.7, 34.7]]


def test_a_zip_is_unpacked_only_inside_its_own_folder(tmp_path):
    real = layer(tmp_path / "p.gpkg", POINT, [SPOT])
    with zipfile.ZipFile(tmp_path / "gis.zip", "w") as archive:
        archive.writestr("../out.gpkg", real.read_bytes())
    with list_layers(tmp_path / "gis.zip") as layers:
        assert layers[0].path.parent.parent.name.startswith("msagsync-")
    assert not layers[0].path.exists()


def test_a_layer_that_mixes_kinds_of_line_is_as_likely_as_one_that_does_not(tmp_path):
    properties = {name: values[0] for name, values in ROAD.items()}
    line = {"type": "LineString", "coordinates": [[-96.7, 34.7], [-96.6, 34.8]]}
    multi = {"type": "MultiLineString", "coordinates": [line["coordinates"]]}
    (tmp_path / "gis").mkdir()
    geojson(tmp_path / "gis" / "centerlines_old.geojson", properties, [line])
    geojson(tmp_path / "gis" / "centerlines_new.geojson", properties, [line, multi])
    assert "several layers could be" in refusal(gis=tmp_path / "gis")


def test_a_filled_full_name_is_read_where_the_legacy_one_is_blank(tmp_path):
    fields = {
        "LgFullStNm": [""],
        "FullStNm": ["Main Street"],
        **{k: v for k, v in ROAD.items() if "Addr" in k},
    }
    table, _ = read(centerlines=layer(tmp_path / "roads.gpkg", fields, [LINE]))
    assert table["full_name"] == ["Main Street"]
