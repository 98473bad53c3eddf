import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features
from gistools.convert.run import convert
from gistools.convert.source import Conversion, SourceLayer
from gistools.standards import load_standard
from tests.fileio.readers.support import layer
from tests.gistools.convert.support import AGENCY, Converted, points, roads


def urn(local, agency="example.org"):
    return f"urn:emergency:uid:gis:RCL:{local}:{agency}"


@pytest.mark.parametrize(
    ("standard", "old", "new"),
    [
        ("nena", "RCL12@ada.gov", urn(12, "ada.gov")),
        ("nena", "ROAD_CENTERLINE_{A-1}@ada.gov", urn("A-1", "ada.gov")),
        ("nena", "12@ada.gov", urn(12, "ada.gov")),
        ("nena", "urn:emergency:uid:gis:SSAP:12:ada.gov", urn(12, "ada.gov")),
        ("nena", "12@", urn(12)),
        ("nena", "Main 12", urn("Main_12")),
        ("missouri", urn(12, "ada.gov"), "RCL12@ada.gov"),
        ("oklahoma", urn(12, "ada.gov"), "ROAD_CENTERLINE_12@ada.gov"),
        ("oklahoma", "RCL_12@ada.gov", "ROAD_CENTERLINE_12@ada.gov"),
        ("iowa", "12@ada.gov", "12@ada.gov"),
    ],
)
def test_an_older_form_keeps_its_local_id_and_agency(tmp_path, standard, old, new):
    done = Converted(tmp_path / "out.gpkg", standard, roads(tmp_path, NGUID=old), *AGENCY)
    assert done.values("centerlines", done.standard.layers["centerlines"].field_for("id").name) == [new]


def test_new_numbers_start_above_the_highest(tmp_path):
    gis = roads(tmp_path, NGUID=["", urn(7), "", "RCL3@example.org", "RCL7@example.org"])
    done = Converted(tmp_path / "out.gpkg", "nena", gis)
    assert done.values("centerlines", "NGUID") == [urn(8), urn(7), urn(9), urn(3), urn(10)]
    assert done.found("value") == [("id-renumbered", "RCL7@example.org")]
    assert done.values("centerlines", "old_NGUID")[4] == "RCL7@example.org"


def test_a_local_id_fills_only_the_blanks(tmp_path):
    gis = roads(tmp_path, NGUID=[urn(1), "", ""], OURS=[50, 51, 51])
    done = Converted(tmp_path / "out.gpkg", "nena", gis, *AGENCY, mapping="[centerlines]\nid = OURS")
    assert done.values("centerlines", "NGUID", "OURS") == [(urn(1), 50), (urn(51), 51), (urn(52), 51)]


def test_a_repeated_valid_one_is_a_finding_and_stays(tmp_path):
    done = Converted(tmp_path / "out.gpkg", "nena", roads(tmp_path, NGUID=[urn("a"), urn("A")]), *AGENCY)
    assert done.values("centerlines", "NGUID") == [urn("a"), urn("A")]
    assert done.found("fid") == [("id-duplicate", "2")]


def test_with_no_agency_none_is_made_up(tmp_path):
    done = Converted(tmp_path / "out.gpkg", "nena", roads(tmp_path, SEGID=["4", ""]))
    assert done.values("centerlines", "NGUID") == ["4", None]
    assert done.found("fid") == [("id-unassigned", "1"), ("id-unassigned", "2")]
    assert done.again("nena", *AGENCY).values("centerlines", "NGUID") == [urn(4), urn(5)]


def test_each_features_own_agency_serves(tmp_path):
    done = Converted(tmp_path / "out.gpkg", "nena", roads(tmp_path, DiscrpAgID=["a.gov", "b.gov"]))
    assert done.values("centerlines", "NGUID") == [urn(1, "a.gov"), urn(2, "b.gov")]


def test_nebraskas_begin_with_the_county(tmp_path):
    gis = points(tmp_path, ADDRESSID=["OTOE5", "1234", "123456789"], HOUSENUM=1, STREET="MAIN ST")
    done = Converted(tmp_path / "out.gpkg", "nebraska", gis, "--agency", "LANC")
    assert done.values("points", "NEAddressID") == ["OTOE5", "LANC1234", "LANC1235"]


def test_a_domain_name_is_never_nebraskas_county(tmp_path):
    gis = points(tmp_path, NGUID=[urn(1), urn(12345)], HOUSENUM=1, STREET="MAIN ST")
    done = Converted(tmp_path / "out.gpkg", "nebraska", gis, "--agency", "LANC")
    assert done.values("points", "NEAddressID") == ["LANC1", "LANC12345"]
    unnamed = Converted(tmp_path / "unnamed.gpkg", "nebraska", gis)
    advice = {row["message"] for row in unnamed.findings if row["finding"] == "id-unassigned"}
    assert ["Add --agency with the letters" in message for message in advice] == [True]


@pytest.mark.parametrize(
    ("standard", "role", "name"), [("nena2", "road_aliases", "RCL_NGUID"), ("nena", "RoadAliases", "SEGID")]
)
def test_aliases_follow_their_centerlines(tmp_path, standard, role, name):
    gis = roads(tmp_path, SEGID=[4, 5])
    layer(gis, {"SEGID": [5, 9], "ASt_Name": ["HWY 1", "HWY 2"]}, None, "RoadAliases")
    assert Converted(tmp_path / "out.gpkg", standard, gis, *AGENCY).values(role, name) == [urn(5), "9"]


LOCALS = st.sampled_from(["1", "2", "3", "a", "A"])
IDS = (
    st.just("")
    | LOCALS
    | LOCALS.map(urn)
    | LOCALS.map("RCL{}@example.org".format)
    | LOCALS.map("{}@example.org".format)
)


@settings(max_examples=60)
@given(st.sampled_from(["nena", "missouri"]), st.lists(IDS, min_size=1, max_size=8))
def test_no_valid_one_changes_and_no_new_one_repeats(name, ids):
    standard = load_standard(name)
    spec = standard.layers["centerlines"]
    features = Features("roads", pa.table({"ID": ids}), np.arange(len(ids)))
    source = SourceLayer(spec, features, {spec.field_for("id").name: "ID"})
    done = convert(
        Conversion(standard, [source], agency="example.org", prefixes={"centerlines": ["RCL"]}), Journal()
    )
    made = done.layers[spec.name].values[spec.field_for("id").name].to_pylist()
    mark = "urn:" if name == "nena" else "@"
    for old, new in zip(ids, made, strict=True):
        assert mark in new
        assert new == old if mark in old else [each.lower() for each in made].count(new.lower()) == 1
