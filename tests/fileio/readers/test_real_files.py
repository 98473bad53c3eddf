import pytest

from fileio.columns.recognize import recognize
from fileio.readers import Files, Mapping, choose_layer, list_layers, read_files
from matching.core.tables import FIELDS

pytestmark = pytest.mark.filterwarnings("ignore:Measured")


def test_cambridge_reads_with_no_mapping(shared):
    folder = shared / "data/cambridge/prepared"
    reading = read_files(Files(folder / "msag.xlsx", folder / "ali.xlsx", folder / "gis.gpkg"), Mapping())
    assert [source.rows for source in reading.sources] == [962, 23525, 2642, 14424, 8]
    assert {header for source in reading.sources for header in source.unused} == {"DiscrpAgID", "NGUID"}
    for source in reading.sources:
        table = getattr(reading.tables, source.dataset)
        text = table.drop(columns=["row", "geometry"], errors="ignore")
        assert set(text) <= set(FIELDS[source.dataset])
        assert {str(dtype) for dtype in text.dtypes} <= {"category", "str"}
        assert not text.isna().any(axis=None)


def test_pontotoc_reads_with_no_mapping(shared):
    reading = read_files(Files(msag=shared / "data/pontotoc/msag.xlsx"), Mapping())
    assert len(reading.tables.msag) == 1039
    assert "TYPE" in reading.sources[0].unused


def test_a_citys_own_files_need_only_their_coordinate_system(shared):
    folder = shared / "data/cambridge/published"
    files = Files(
        ali=folder / "master_address_list_2021.csv",
        centerlines=folder / "centerlines_2026.geojson",
        points=folder / "parcel_addresses_2013.csv",
    )
    tables = read_files(files, Mapping.from_dict({"points": {"crs": "EPSG:26986"}})).tables
    assert tables.ali.loc[0, ["number", "street", "street_type"]].tolist() == ["14", "ABERDEEN", "AVE"]
    assert tables.centerlines.loc[0, ["street", "street_type", "from_l"]].tolist() == [
        "Cambridge",
        "St",
        "1334",
    ]
    assert tables.points["geometry"].notna().all()


@pytest.mark.parametrize(
    "template",
    [f"NG911_GISDataModelTemplate_{end}" for end in ("v2.0a.gdb.zip", "v3.0.gdb.zip", "v3.0.gpkg")]
    + ["oklahoma_v2.2.gdb.zip"],
)
@pytest.mark.parametrize(
    ("dataset", "fields"),
    [
        ("centerlines", "number_prefix_l from_l to_r parity_l esn_r community_l valid_r"),
        ("points", "number_prefix number_suffix esn community unit milepost"),
    ],
)
def test_the_standards_templates_raise_no_question(shared, template, dataset, fields):
    with list_layers(shared / "data/templates" / template) as layers:
        headers = choose_layer(layers, dataset, Mapping()).headers
    # Values that would make any unknown column a question.
    found = recognize(dataset, headers, dict.fromkeys(headers, ["N", "E"]) | {"Address": ["12"]}, Mapping())
    names = (
        "id effective expire pre_dir street street_type post_dir st_pre_mod st_pre_sep st_name st_post_mod"
    )
    assert set(found.columns) >= {*names.split(), *fields.split()}
    assert not found.questions + found.missing
