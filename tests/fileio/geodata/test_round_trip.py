import itertools
from datetime import UTC, date, datetime, time, timedelta, timezone

import pyarrow as pa
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fileio.columns.mapping_file import Mapping
from fileio.field_definitions import Domain
from fileio.geodata import read_geodata
from fileio.geodata.allowed_names import field_names
from fileio.geodata.formats import SHAPEFILES
from fileio.geodata.model import ALIAS, DEFAULT, DOMAIN, width_of
from gistools.database.layer_roles import standard_headers
from gistools.standards import NAMES, load_standard
from tests.fileio.geodata.support import FORMATS, SPOT, Copy, features, field, geodata, ogrinfo, table, wkts

pytestmark = pytest.mark.filterwarnings("ignore:::pyogrio", "ignore:Measured")  # as the product does
every_format = pytest.mark.parametrize("name", FORMATS)
databases = pytest.mark.parametrize("name", FORMATS[:2])
SURFACE = Domain("Surface", {"P": "Paved", "G": "Gravel & dirt"}, description="What it is made of")
LANES = Domain("Lanes", {"1": "One", "2": "Two"})
SPEED = Domain("Speed", span=(5, 80))
LINES = ["MULTILINESTRING Z ((-97 35 301.25, -97.12345678 35.1 302))", None]


def county():
    values = table(
        (field("Name", width=30, nullable=False, alternative_name="Street name"), ["Peña", ""]),
        (field("Surface", width=1, domain_name="Surface", default="'P'"), ["G", None]),
        (field("Lanes", pa.int16(), domain_name="Lanes"), [2, 7]),
        (field("Speed", pa.int32(), domain_name="Speed"), [None, 45]),
        (field("Grade", pa.float64()), [0.1, None]),
        (field("Edited", pa.timestamp("ms", "UTC")), [datetime(2020, 1, 31, 23, 5, 9), None]),
    )
    more = {"fids": [3, 70], "feature_dataset": "NG911", "alias": "Our roads", "documentation": "<metadata/>"}
    return geodata(
        features(values, LINES, "Roads", kind="MultiLineString Z", **more),
        features(table((field("Name", width=9), [])), [], "Lakes", "EPSG:2267", "MultiPolygon"),
        features({"ASt_Name": ["Old Main"]}, None, "StreetNameAliasTable"),
        domains=(SURFACE, LANES, SPEED, Domain("Unused", {"x": "y"})),
    )


@databases
def test_a_database_keeps_layers_types_widths_aliases_nulls_heights_and_domains(tmp_path, name):
    given, copy = county(), Copy(tmp_path / name, county())
    assert set(copy.data.layers) == set(given.layers)
    for layer in given.layers.values():
        kept = copy.data.layers[layer.name]
        assert kept.values.equals(layer.values)
        assert (kept.crs, kept.geometry_type, list(kept.fids)) == (
            layer.crs,
            layer.geometry_type,
            list(layer.fids),
        )
        for old, new in zip(layer.values.schema, kept.values.schema, strict=True):
            for key in (ALIAS, DOMAIN, DEFAULT):
                assert (new.metadata or {}).get(key) == (old.metadata or {}).get(key)
            assert width_of(new) == width_of(old)
    assert wkts(copy.data.layers["Roads"]) == LINES
    assert copy.data.domains == given.domains
    assert copy.data.domains["Surface"].description == "What it is made of"


def test_only_a_geodatabase_keeps_feature_datasets_and_metadata_and_the_others_say_so(tmp_path):
    gdb, gpkg, shp = (Copy(tmp_path / name, county()) for name in FORMATS)
    roads = gdb.data.layers["Roads"]
    assert (roads.feature_dataset, roads.alias, roads.documentation) == ("NG911", "Our roads", "<metadata/>")
    assert gdb.found() == []
    assert gpkg.found("message") == [
        ("This layer's feature dataset was not kept, because a GeoPackage has no feature datasets.",),
        ("A GeoPackage cannot store this layer's alias, metadata.",),
    ]
    assert ("Surface, Lanes, Speed", "not-kept") in shp.found("value", "finding")
    assert ("Edited", "type-changed") in shp.found()
    assert shp.data.layers["Roads"].values["Edited"].to_pylist() == [date(2020, 1, 31), None]


def test_another_gdal_reads_the_geodatabase_whole(tmp_path):
    path = Copy(tmp_path / "out.gdb", county()).path
    assert "Group NG911:\n  Layer: Roads (3D Multi Line String)" in ogrinfo(path)
    listing = ogrinfo(path, "-al")
    for line in (
        *(
            "Layer name: Lakes",
            "ASt_Name (String) = Old Main",
            "OGRFeature(Roads):70",
            "Name (String) = Peña",
        ),
        *(
            'Name: String (30.0) NOT NULL, alternative name="Street name"',
            "Lanes: Integer(Int16) (0.0), domain name=Lanes",
        ),
        *("Edited (DateTime) = 2020/01/31 23:05:09", " 301.25,"),
    ):
        assert line in listing
    assert "G: Gravel & dirt" in ogrinfo(path, "-fielddomain", "Surface")
    assert "Minimum value: 5\n  Maximum value: 80" in ogrinfo(path, "-fielddomain", "Speed")


@every_format
def test_a_second_copy_is_the_same_as_the_first_and_has_no_findings(tmp_path, name):
    first = Copy(tmp_path / name, county())
    second = Copy(tmp_path / f"again-{name}", first.data)
    assert second.found() == []
    assert second.data.domains == first.data.domains
    for one, other in zip(first.data.layers.values(), second.data.layers.values(), strict=True):
        assert one.values.equals(other.values, check_metadata=True)
        assert (one.name, one.geometry, one.crs) == (other.name, other.geometry, other.crs)


@pytest.mark.parametrize("file", ["oklahoma_v2.2.gdb.zip", "NG911_GISDataModelTemplate_v3.0.gdb.zip"])
def test_a_template_made_by_arcgis_comes_back_whole(shared, tmp_path, file):
    template = read_geodata(shared / "data" / "templates" / file, Mapping())
    copy = Copy(tmp_path / "out.gdb", template)
    assert len(template.domains) > 20 and copy.data.domains == template.domains
    assert copy.found() == []
    for layer in template.layers.values():
        kept = copy.data.layers[layer.name]
        assert kept.values.schema.equals(layer.values.schema, check_metadata=True)
        assert (kept.geometry_type, kept.feature_dataset) == (layer.geometry_type, layer.feature_dataset)
    assert ogrinfo(copy.path, "-so", "-al").count("Layer name:") == len(template.layers)


@every_format
def test_awkward_names_lose_no_field_and_each_new_name_is_a_finding(tmp_path, name):
    names = ["OBJECTID", "fid", "Shape", "geom", "OGC_FID", "name", "NAME", "1st", "a b", "Date", "Peñañññ_x"]
    names += ["Left_Address_From", "Left_Address_To", "Left_Addre"]
    copy = Copy(tmp_path / name, features({each: [each] for each in names}, name="2 roads/x"))
    assert [value for [value] in copy.values.values()] == names
    renamed = {(old, new) for old, new in zip(names, copy.values, strict=True) if old != new}
    assert renamed | {("", copy.layer.name)} - {("", "2 roads/x")} == set(copy.found("field", "value"))
    assert "Left_Addre" not in dict(renamed)
    assert wkts(copy.layer) == [SPOT]


@pytest.mark.parametrize("standard", NAMES)
def test_validate_knows_every_field_of_a_standard_by_its_name_in_a_shapefile(standard):
    for spec in load_standard(standard).layers.values():
        names = [each.name for each in spec.fields]
        short = field_names(names, SHAPEFILES)
        assert standard_headers(spec, short, cut=True) == dict(zip(names, short, strict=True))


def test_a_geodatabase_stays_readable_with_a_rare_character_in_a_name(tmp_path):
    assert Copy(tmp_path / "out.gdb", features({"a\U00020000": ["\U00020000"]})).values == {
        "a_": ["\U00020000"]
    }


def test_a_shapefile_cuts_text_at_a_whole_character_and_keeps_the_value_in_the_finding(tmp_path):
    long = "x" + "é" * 200
    copy = Copy(tmp_path / "shp", features({"NGUID": ["a", "b"], "Note": [" padded", long]}, fids=[4, 9]))
    assert copy.values["Note"] == ["padded", long[:127]]
    assert copy.found("fid", "nguid", "value", "finding") == [
        ("9", "b", long, "value-cut"),
        ("4", "a", " padded", "value-altered"),
    ]


@every_format
def test_a_field_is_widened_or_made_nullable_rather_than_lose_a_value(tmp_path, name):
    copy = Copy(tmp_path / name, features(table((field("Name", width=2, nullable=False), ["Main", None]))))
    assert copy.values == {"Name": ["Main", None]}
    assert copy.found() == [("Name", "field-widened"), ("Name", "nulls-allowed")]


def test_a_geodatabase_has_only_types_that_every_arcgis_opens(tmp_path):
    values = {
        "Small": [5],
        "Phone": [4055550123],
        "Huge": [2**62],
        "Flag": [True],
        "At": [time(9)],
        "List": [[1]],
    }
    copy = Copy(tmp_path / "out.gdb", features(values))
    assert [each for [each] in copy.values.values()] == [
        5,
        4055550123.0,
        str(2**62),
        "Y",
        "09:00:00.000000",
        "[1]",
    ]
    assert copy.layer.values["Small"].type == pa.int32()
    assert copy.found() == [(name, "type-changed") for name in list(values)[1:]]


@databases
def test_a_time_keeps_its_instant_if_it_has_a_zone_and_otherwise_its_clock(tmp_path, name):
    evening = datetime(2020, 1, 31, 23, tzinfo=timezone(timedelta(hours=-6)))
    zoned = Copy(tmp_path / name, features({"At": [evening]}))
    plain = Copy(tmp_path / f"plain-{name}", features({"At": [datetime(2020, 1, 31, 23)]}))
    assert zoned.values["At"] == [evening]
    assert plain.values["At"] == [datetime(2020, 1, 31, 23, tzinfo=UTC if name.endswith("gpkg") else None)]


def test_a_geodatabase_measures_shape_length_and_says_so_if_it_was_a_plain_field(tmp_path):
    first = Copy(tmp_path / "a.gdb", features({"Shape_Length": [99.0]}, "LINESTRING (0 0, 3 4)"))
    assert (first.values, first.found()) == ({"Shape_Length": [5.0]}, [("Shape_Length", "remeasured")])
    assert Copy(tmp_path / "b.gdb", first.data).found() == []
    assert Copy(tmp_path / "c.gpkg", first.data).values == {"Shape_Length": [5.0]}


@databases
def test_a_domain_is_written_once_for_each_type_of_field_that_has_it(tmp_path, name):
    values = table(
        (field("Count", pa.int32(), domain_name="Lanes"), [1]),
        (field("Text", domain_name="Lanes"), ["2"]),
        (field("Wrong", pa.int32(), domain_name="Surface"), [1]),
    )
    copy = Copy(tmp_path / name, geodata(features(values), domains=(LANES, SURFACE)))
    assert [(each.metadata or {}).get(DOMAIN) for each in copy.layer.values.schema] == [
        b"Lanes",
        b"Lanes_1",
        None,
    ]
    assert copy.data.domains["Lanes_1"].values == LANES.values
    assert copy.found("value", "finding") == [("Wrong", "not-kept")]


def test_a_layer_in_another_system_leaves_its_feature_dataset(tmp_path):
    other = features(None, ["POINT (2e6 7e5)"], "Other", "EPSG:2267", feature_dataset="NG911")
    copy = Copy(tmp_path / "out.gdb", geodata(features(None, [SPOT], feature_dataset="NG911"), other))
    assert [each.feature_dataset for each in copy.data.layers.values()] == ["NG911", ""]
    assert copy.found("layer", "finding") == [("Other", "not-kept")]


@every_format
def test_m_values_are_kept(tmp_path, name):
    line = "MULTILINESTRING ZM ((-97 35 1 0, -97 36 2 7.5), (1 1 1 1, 2 2 2 2))"
    assert wkts(Copy(tmp_path / name, features(None, [line])).layer) == [line]


@pytest.mark.parametrize("name", ["out.gdb", "shapefiles"])
def test_blank_measures_and_heights_and_wild_coordinates_stop_nothing(tmp_path, name):
    shapes = ["POINT ZM (-97 35 8 NaN)", "POINT Z (-97 35 -3.4e38)", "POINT Z (NaN 35 1)"]
    copy = Copy(tmp_path / name, features(None, shapes))
    assert wkts(copy.layer) == ["POINT Z (-97 35 8)", "POINT Z (-97 35 0)", None]
    assert copy.found("fid", "finding") == [("3", "geometry-lost"), ("2", "heights-added")]


@pytest.mark.parametrize(
    ("shape", "crs"), [("POINT (-97.12345678 35)", ""), ("POINT (-9000000.125 4000000)", "EPSG:4326")]
)
def test_a_geodatabases_grid_goes_by_the_coordinates_where_the_system_is_absent_or_wrong(
    tmp_path, shape, crs
):
    layer = Copy(tmp_path / "out.gdb", features(None, [shape], crs=crs)).layer
    kept = shapely.from_wkb(layer.geometry[0].as_py())
    assert kept.distance(shapely.from_wkt(shape)) < (1e-6 if crs else 1e-9)


def test_a_stray_kind_of_shape_is_kept_in_a_geopackage_and_a_finding_elsewhere(tmp_path):
    shapes = ["LINESTRING (0 0, 1 1)", "GEOMETRYCOLLECTION (LINESTRING (0 0, 2 2))", SPOT]
    gdb, gpkg, shp = (Copy(tmp_path / name, features(None, shapes)) for name in FORMATS)
    assert (wkts(gpkg.layer), gpkg.found()) == (shapes, [])
    assert wkts(shp.layer) == ["LINESTRING (0 0, 1 1)", "LINESTRING (0 0, 2 2)", None]
    assert gdb.found("fid", "value", "finding") == [("3", SPOT, "geometry-lost")]


def test_row_ids_that_would_reorder_the_rows_are_not_kept(tmp_path):
    copy = Copy(tmp_path / "out.gpkg", features({"Name": ["a", "b"]}, fids=[9, 4]))
    assert (copy.values, list(copy.layer.fids)) == ({"Name": ["a", "b"]}, [1, 2])


COLUMNS = st.sampled_from(
    [
        (pa.string(), st.text(max_size=9) | st.text(min_size=120, max_size=140)),
        (pa.int64(), st.integers(-(2**63), 2**63 - 1)),
        (pa.float64(), st.floats(allow_nan=False, allow_infinity=False)),
        (
            pa.timestamp("ms"),
            st.datetimes().map(lambda at: at.replace(microsecond=at.microsecond // 1000 * 1000)),
        ),
    ]
).flatmap(
    lambda pair: st.lists(st.none() | pair[1], min_size=2, max_size=2).map(lambda v: pa.array(v, pair[0]))
)
NUMBERS = itertools.count()


def same(old, new):
    if isinstance(old, datetime):
        return old == (
            new.replace(tzinfo=None) if isinstance(new, datetime) else datetime.combine(new, time())
        )
    return (
        new == pytest.approx(old, rel=1e-12, abs=0)
        if isinstance(old, float)
        else (old or None) == (new or None)
    )


@every_format
@settings(max_examples=25)
@given(
    st.dictionaries(
        st.text(min_size=1, max_size=12).filter(lambda name: name.isprintable()),
        COLUMNS,
        min_size=1,
        max_size=4,
    )
)
def test_every_value_is_kept_or_its_field_has_a_finding(tmp_path_factory, name, columns):
    copy = Copy(tmp_path_factory.getbasetemp() / f"{next(NUMBERS)}{name}", features(columns))
    told = {header for header, finding in copy.found() if finding != "renamed"}
    for (header, old), new in zip(columns.items(), copy.values.values(), strict=True):
        assert header in told or all(map(same, old.to_pylist(), new))


def test_nothing_is_written_over(tmp_path):
    Copy(tmp_path / "out.gpkg", county())
    with pytest.raises(FileExistsError):
        Copy(tmp_path / "out.gpkg", county())
    assert len(read_geodata(tmp_path / "out.gpkg", Mapping()).layers) == 3


@pytest.mark.filterwarnings("error")
def test_a_day_goes_into_a_geodatabase_as_its_midnight_with_no_warning(tmp_path):
    copy = Copy(tmp_path / "days.gdb", features({"Since": [date(2020, 1, 31), None]}))
    assert copy.values["Since"] == [datetime(2020, 1, 31), None]
