import json
import shutil
import sqlite3
import struct
from contextlib import closing
from datetime import date

import pyarrow as pa
import pyogrio
import pytest

from fileio.columns.mapping_file import Mapping, read_mapping
from fileio.errors import InputError
from fileio.field_definitions import Domain
from fileio.geodata import catalog, read_geodata
from fileio.geodata.change_log import Journal
from fileio.geodata.model import DOMAIN
from gistools.database.reader import read_database
from gistools.standards import load_standard
from tests.fileio.geodata.support import SPOT, Copy, features, field, geodata, table, wkts
from tests.fileio.readers.support import ALI, POINT, ROAD, geojson, layer, save, workbook

SITES = [
    ["Add_Number", "St_Name", "X", "Y"],
    ["007", "Main", "-97", "35"],
    ["", "", "", ""],
    ["9", "Oak", "0", "0"],
]


def read(path, mapping=""):
    journal = Journal()
    chosen = read_mapping(save(path.parent / "map.ini", mapping)) if mapping else Mapping()
    data = read_geodata(path, chosen, journal)
    return data, [tuple(row) for row in journal.findings[["layer", "fid", "field", "finding"]].values]


@pytest.mark.parametrize(
    "make", [lambda at: save(at / "points.csv", SITES), lambda at: workbook(at / "points.xlsx", a=SITES)]
)
def test_a_table_of_points_gets_geometry_and_has_the_rows_of_its_survey(tmp_path, make):
    path = make(tmp_path)
    data, found = read(path)
    points = data.layers["points"]
    survey = read_database(path, load_standard("nena"), Mapping(), today=date(2026, 1, 1)).gis
    assert list(points.fids) == list(survey.layers["points"].fids) == [2, 4]
    assert points.values["Add_Number"].to_pylist() == ["007", "9"]
    assert (wkts(points), points.crs) == ([SPOT, None], "EPSG:4326")
    assert found == [("points", "4", "", "no-geometry")]


def test_subscribers_names_in_a_table_are_not_read(tmp_path):
    data, found = read(save(tmp_path / "points.csv", ALI))
    assert "ZEBEDEE" not in str(data.layers["points"].values.to_pydict())
    assert ("points", "", "CUSTOMER NAME", "not-kept") in found


def test_the_mappings_system_goes_to_its_layer_and_to_those_that_cannot_be_in_their_own(tmp_path):
    (folder := tmp_path / "gis").mkdir()
    layer(folder / "roads.geojson", ROAD, ["LINESTRING (760000 2950000, 760100 2950000)"])
    layer(folder / "city.geojson", {"a": [1]}, ["POLYGON ((7e5 29e5, 8e5 29e5, 8e5 3e6, 7e5 29e5))"])
    layer(folder / "rivers.geojson", {"a": [1]}, ["LINESTRING (-71 42, -71.1 42)"])
    data, _ = read(folder, "[centerlines]\ncrs = 2249\n")
    systems = {name: each.crs for name, each in data.layers.items()}
    assert systems == {"city": "EPSG:2249", "rivers": "EPSG:4326", "roads": "EPSG:2249"}


def test_true_curves_become_straight_pieces_with_their_heights_and_a_finding(tmp_path):
    arc = struct.pack("<BII9d", 1, 1008, 3, 0, 0, 5, 1, 1, 5, 2, 0, 5)
    line = struct.pack("<BII6d", 1, 1002, 2, 0, 0, 5, 1, 1, 5)
    path = tmp_path / "gis.gpkg"
    given = pa.table({"a": [1, 2], "shape": [line, arc]})
    pyogrio.write_arrow(
        given, path, layer="roads", geometry_name="shape", geometry_type="Unknown", crs="EPSG:4326"
    )
    data, found = read(path)
    straight, curved = wkts(data.layers["roads"])
    assert straight == "LINESTRING Z (0 0 5, 1 1 5)"
    assert curved.startswith("LINESTRING Z (0 0 5, 0.00") and curved.endswith("2 0 5)")
    assert found == [("roads", "2", "", "curve-straightened")]


def test_global_ids_keep_their_values_as_guids(tmp_path):
    path = layer(
        tmp_path / "a.gdb", {"GlobalID": [""]}, [SPOT], "a", COLUMN_TYPES="GlobalID=esriFieldTypeGlobalID"
    )
    data, found = read(path)
    copy = Copy(tmp_path / "b.gdb", data)
    assert len(copy.values["GlobalID"][0]) == 38 and copy.layer.values.equals(data.layers["a"].values, True)
    assert found == [("a", "", "GlobalID", "not-kept")]


def test_what_only_arcgis_can_write_is_a_finding(tmp_path, monkeypatch):
    # Nothing but ArcGIS makes these, so the catalog's rows are written here in its forms.
    definitions = {
        "Sites": "<DEFeatureClassInfo><Subtypes><Subtype/></Subtypes><AttributeRules/></DEFeatureClassInfo>",
        "Rules": "<DETopology/>",
        "Link": "<DERelationshipClassInfo/>",
        "Photos": "<DERelationshipClassInfo><IsAttachmentRelationship>true</IsAttachmentRelationship>"
        "</DERelationshipClassInfo>",
        "NG911": "<DEFeatureDataset/>",
    }
    items = [
        {"Name": name, "Path": "", "Documentation": "", "Definition": xml}
        for name, xml in definitions.items()
    ]
    path, journal = Copy(tmp_path / "a.gdb", features(None, [SPOT])).path, Journal()
    monkeypatch.setattr(catalog, "catalog_items", lambda layer: items)
    read_geodata(path, Mapping(), journal)
    words = ("subtypes", "topology Rules", "relationship class Link", "attachments")
    assert all(word in message for word, message in zip(words, journal.findings["message"], strict=True))


def test_a_geopackages_view_is_not_run_and_is_a_finding(tmp_path):
    path = layer(tmp_path / "gis.gpkg", POINT, [SPOT], "points")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW some AS SELECT * FROM points")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('some', 'attributes')")
    data, found = read(path)
    assert (list(data.layers), found) == (["points"], [("some", "", "", "not-kept")])


def test_times_of_which_only_some_have_a_zone_stay_text(tmp_path):
    times = ["2020-01-01T23:00:00", "2020-01-01T23:00:00-05:00"]
    listed = [{"type": "Feature", "properties": {"at": at}, "geometry": None} for at in times]
    data, _ = read(
        save(tmp_path / "a.geojson", json.dumps({"type": "FeatureCollection", "features": listed}))
    )
    assert data.layers["a"].values["at"].to_pylist() == times


def test_tables_beside_shapefiles_keep_their_types_and_may_be_empty(tmp_path):
    values = pa.table({"ASt_Name": ["Old Main"], "Since": [date(2020, 1, 31)]})
    for rows in (0, 1):
        aliases = features(values.slice(0, rows), None, "StreetNameAliasTable")
        copy = Copy(tmp_path / str(rows), geodata(features(POINT, name="points"), aliases))
        assert copy.data.layers[aliases.name].values.to_pydict() == aliases.values.to_pydict()
        survey = read_database(copy.path, load_standard("nena2"), Mapping(), today=date(2026, 1, 1)).gis
        assert len(survey.layers["road_aliases"]) == rows


def test_two_databases_in_a_folder_keep_their_own_domains_of_one_name(tmp_path):
    for name in "ab":
        sites = features(table((field("Kind", domain_name="Kind"), [name])), name=name)
        Copy(tmp_path / f"{name}.gdb", geodata(sites, domains=[Domain("Kind", {name: name})]))
    data, _ = read(tmp_path)
    for name, each in data.layers.items():
        assert data.domains[each.values.field(0).metadata[DOMAIN].decode()].values == {name: name}


def test_two_layers_of_one_name_are_refused(tmp_path):
    layer(tmp_path / "sites.shp", POINT, [SPOT])
    geojson(tmp_path / "sites.geojson", {}, [None])
    with pytest.raises(InputError, match="contains 2 layers named sites"):
        read(tmp_path)


def test_a_damaged_geodatabase_is_refused(tmp_path):
    path = Copy(tmp_path / "a.gdb", features({"Name": ["Main"] * 500})).path
    largest = sorted(path.glob("*.gdbtable"))[-1]
    largest.write_bytes(largest.read_bytes()[:2000])
    with pytest.raises(InputError, match="incomplete, damaged"):
        read(tmp_path / shutil.make_archive(tmp_path / "a", "zip", tmp_path, "a.gdb"))
