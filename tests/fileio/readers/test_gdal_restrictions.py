"""A file cannot make the readers open another, or a URL. The server and the files are the test's own."""

import json
import sqlite3
import stat
import threading
import zipfile
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyogrio
import pytest

from fileio.errors import InputError
from fileio.readers import list_layers
from tests.fileio.readers.oversized import SHEET, members_of, ods, ods_row, zipped
from tests.fileio.readers.support import MSAG, POINT, SPOT, geojson, layer, read, refusal, save, workbook

PROPERTIES = {name: values[0] for name, values in POINT.items()}
PLACE = [{"type": "Point", "coordinates": [-96.7, 34.7]}]


@pytest.fixture
def url(monkeypatch):
    """The test fails if this is asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_POST = do_GET  # noqa: N815

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/x"
        server.shutdown()
    assert asked == []


def test_gdal_has_only_the_listed_formats():
    assert set(pyogrio.list_drivers()) - {"MEM", "Memory"} == {
        "ESRI Shapefile",
        "GPKG",
        "GeoJSON",
        "OpenFileGDB",
    }


POINTERS = [
    "<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>URL</SrcDataSource></OGRVRTLayer>"
    "</OGRVRTDataSource>",
    "<OGRWFSDataSource><Url>URL</Url></OGRWFSDataSource>",
    '<a:FeatureCollection xmlns:gml="http://www.opengis.net/gml" xsi:schemaLocation="a URL?SERVICE=WFS"/>',
    '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read URL"}',
    "URL",
]


@pytest.mark.parametrize("content", POINTERS)
@pytest.mark.parametrize(
    "name", ["p.vrt", "p.gml", "p.gpkg", "p.gdalg.json", "p.dbf", "p.gdb/a00000001.gdbtable"]
)
def test_no_other_format_is_opened_under_any_name(tmp_path, url, name, content):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    save(tmp_path / name, content.replace("URL", url))
    assert "p." in refusal(points=tmp_path / name.partition("/")[0])


def test_a_folder_named_as_a_geodatabase_is_read_as_nothing_else(tmp_path):
    (tmp_path / "p.gdb").mkdir()
    layer(tmp_path / "p.gdb/points.shp", POINT, [SPOT])
    assert "cannot be read" in refusal(points=tmp_path / "p.gdb")


@pytest.mark.parametrize(
    "member",
    [
        '"crs": {"type": "link", "properties": {"href": "@"}}',
        '"CRS" : {"type": "URL", "properties": {"url": "@"}}',
        r'"\u0063rs": {"type": "\u006cink", "properties": {"href": "@"}}',
        r'"crs\u0000": {"type": "link", "properties": {"href": "@"}}',
        "'crs'/**/: {'type': 'link', 'properties': {'href': '@'}}",
        '"crs": {"properties": {"href": "@"},' + " " * 9000 + '"type": "link"}',
        '"crs": {"TYPE": "link", "type": "name", "properties": {"href": "@"}}',
        '"crs": {"type": "name", "properties": {"name": "@"}}',
    ],
    ids=lambda member: member[:30],
)
def test_a_linked_coordinate_system_is_not_fetched_however_it_is_written(tmp_path, url, member):
    path = geojson(tmp_path / "p.geojson", PROPERTIES, [PLACE[0] | {"here": 0}], here=0)
    save(path, path.read_text(encoding="utf-8").replace('"here": 0', member.replace("@", url)))
    with suppress(InputError):
        assert read(points=path)[0]["number"] == ["12"]


def test_a_named_coordinate_system_and_a_value_of_crs_are_kept(tmp_path):
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4269"}}
    path = geojson(tmp_path / "p.geojson", PROPERTIES | {"St_PosTyp": "CRS"}, PLACE, crs=named)
    with list_layers(path) as layers:
        assert layers[0].crs == "EPSG:4269"
    assert read(points=path)[0]["st_post_type"] == ["CRS"]


def test_a_coordinate_system_cannot_name_a_file(tmp_path, url):
    path = layer(tmp_path / "p.gpkg", POINT, [SPOT])
    init = save(tmp_path / "init", "<1> +proj=longlat +datum=WGS84 <>")
    for crs in (f"+init={init}:1", f"+proj=longlat +ellps=GRS80 +nadgrids={url}", json.dumps({"a": url})):
        assert "not a known coordinate system" in refusal(f"[points]\ncrs = {crs}", points=path)


@pytest.mark.filterwarnings("ignore:Table/view")
@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
@pytest.mark.parametrize(
    "sql",
    [
        "CREATE VIEW more AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n",
        "CREATE VIEW more AS SELECT ogr_datasource_load_layers('@') AS a",
        "CREATE VIRTUAL TABLE more USING VirtualOGR('@')",
    ],
)
def test_a_geopackage_s_views_and_virtual_tables_are_not_run(tmp_path, url, sql, journal):
    path = layer(tmp_path / "p.gpkg", POINT, [SPOT], "points")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript(f"PRAGMA journal_mode = {journal}; PRAGMA writable_schema = ON")
        entry = ["view" if "VIEW" in sql else "table", sql.replace("@", url)]
        database.execute("INSERT INTO sqlite_master VALUES (?, 'more', 'more', 0, ?)", entry)
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('more', 'attributes')")
        with list_layers(path) as layers:
            assert [each.name for each in layers] == ["points"]
        assert read(points=path)[0]["number"] == ["12"]


def test_a_zip_neither_writes_nor_links_outside_its_folder(tmp_path):
    private = layer(tmp_path / "private.gpkg", POINT, [SPOT])
    link = zipfile.ZipInfo("points.gpkg")
    link.create_system, link.external_attr = 3, (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "link.zip", "w") as archive:
        archive.writestr(link, str(private))
    assert "cannot be read" in refusal(gis=tmp_path / "link.zip")

    outside = f"{tmp_path}/out.gpkg"
    names = [outside, "../" * 9 + outside, ("../" * 3 + outside).replace("/", "\\"), "a/" * 2000 + "p.gpkg"]
    path = zipped(tmp_path / "out.zip", dict.fromkeys([*names, "p.gpkg"], private.read_bytes()))
    with list_layers(path):
        assert not (tmp_path / "out.gpkg").exists()


@pytest.mark.parametrize("entity", ["e9", "file", "url"])
@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_spreadsheet_s_entities_are_not_expanded(tmp_path, url, kind, entity):
    private = save(tmp_path / "private.txt", "EXPANDED").as_uri()
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    doctype = f'<!DOCTYPE a [<!ENTITY e0 "EXPANDED">{laughs}<!ENTITY file SYSTEM "{private}">'
    doctype += f'<!ENTITY url SYSTEM "{url}">]>'
    path, street = tmp_path / f"m.{kind}", f"OAK &{entity};"
    if kind == "ods":
        ods(path, "".join(map(ods_row, [*MSAG[:2], ["N", street, *MSAG[1][2:]]])), doctype)
    else:
        members = members_of(workbook(path, MSAG=MSAG))
        [name] = [name for name in (SHEET, "xl/sharedStrings.xml") if b"OAK AVE" in members.get(name, b"")]
        zipped(path, members | {name: doctype.encode() + members[name].replace(b"OAK AVE", street.encode())})
    try:
        said = str(read(msag=path)[0])
    except InputError as error:
        said = str(error)
    assert "EXPANDED" not in said
    assert "MAIN ST" in said or "cannot be read as a workbook" in said
