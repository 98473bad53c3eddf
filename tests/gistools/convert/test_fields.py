from dataclasses import replace
from datetime import datetime

import pyarrow as pa
import pyproj
import pytest
import shapely

from fileio.columns.mapping_file import Mapping
from fileio.field_definitions import Domain
from fileio.geodata import read_geodata, write_geodata
from fileio.geodata.change_log import Journal
from fileio.geodata.model import DOMAIN, Geodata
from fileio.readers import Files, read_files, read_mapping
from gistools.standards import NAMES
from tests.fileio.readers.support import layer, save
from tests.gistools.convert.support import AGENCY, Converted, areas, points, refusal, roads
from tests.gistools.validate.conforming_database import Database, Outcome


def test_fields_take_the_standards_names_and_the_rest_are_kept(tmp_path, capsys):
    gis = roads(tmp_path, CITY="ADA", ESN=101, ZIP_Left="74820", PAVED=1.5, Source="GPS")
    done = Converted(tmp_path / "out.gdb", "nena", gis, *AGENCY)
    names = (
        "LSt_Name",
        "LSt_Typ",
        "FromAddr_L",
        "MSAGComm_R",
        "A3_L",
        "ESN_R",
        "PostCode_L",
        "PAVED",
        "Source",
    )
    assert done.values("centerlines", *names) == [("MAIN", "ST", 1, "ADA", "ADA", "101", "74820", 1.5, "GPS")]
    assert "FromAddr_L=L_FROM" in capsys.readouterr().out
    assert ("FromAddr_L", "L_FROM", "rename") in [
        (row["field"], row["old"], row["step"]) for row in done.changes
    ]
    assert not done.findings


def test_other_layers_are_kept(tmp_path):
    parks = areas(tmp_path, "Parks", [shapely.box(-97, 34, -96, 35)], NAME="Wintersmith")
    done = Converted(tmp_path / "out.gpkg", "iowa", roads(tmp_path), parks, *AGENCY)
    assert done.values("Parks", "NAME") == ["Wintersmith"]


@pytest.mark.parametrize(
    ("standard", "given", "names", "wanted"),
    [
        ("nena", {"ST_TYPE": "Avenue"}, ("St_Name", "St_PosTyp", "LSt_Name"), ("MAIN", "Avenue", None)),
        ("nena", {"ST_TYPE": "AV"}, ("St_Name", "LSt_Typ"), (None, "AV")),
        ("nena", {"ST_TYPE": "St N"}, ("LSt_Typ", "LSt_PosDir"), ("St", "N")),
        ("iowa", {"ST_TYPE": "Avenue", "PREDIR": "North"}, ("StN_PreDir", "StN_PosType"), ("N", "AVE")),
        (
            "oklahoma",
            {"STREET": None, "RD": "MAIN", "ST_TYPE": "Hill"},
            ("LgcyStreet", "LgcyType"),
            ("MAIN", "HL"),
        ),
        ("iowa", {"ST_TYPE": "TOWERS"}, ("StreetName", "StN_PosType"), ("MAIN TOWERS", None)),
        ("iowa", {"STREET": "MAIN ST", "ST_TYPE": None}, ("StreetName", "FullName"), (None, "MAIN ST")),
        (
            "oklahoma",
            {"PARITY_L": "Odd", "PARITY_R": "e", "SUBMIT": "No"},
            ("Parity_L", "Parity_R", "SUBMIT"),
            tuple("OEN"),
        ),
        (
            "nena",
            {"L_FROM": "W101", "L_TO": "W199"},
            ("AdNumPre_L", "FromAddr_L", "ToAddr_L"),
            ("W", 101, 199),
        ),
        ("nena", {"L_FROM": -1, "L_TO": -1, "R_FROM": -1}, ("ToAddr_L", "FromAddr_R"), (0, -1)),
        (
            "nena",
            {"EditDate": "2019", "last_edited_date": "3/4/2020"},
            ("DateUpdate", "EditDate"),
            (datetime(2020, 3, 4), "2019"),
        ),
    ],
)
def test_values_are_said_in_the_standards_way(tmp_path, standard, given, names, wanted):
    done = Converted(tmp_path / "out.gdb", standard, roads(tmp_path, **given), *AGENCY)
    [values] = done.values("centerlines", *names)
    assert (
        tuple(each.replace(tzinfo=None) if isinstance(each, datetime) else each for each in values) == wanted
    )
    assert set(done.found()) <= {("type-in-name",)}


def test_a_value_that_does_not_fit_is_a_finding_and_is_kept(tmp_path):
    gis = roads(tmp_path, ESN_L=["101", "123456"], ESN_R="1", SpeedLimit=[25.0, 27.5], Expire=["never", ""])
    done = Converted(tmp_path / "out.gpkg", "nena", gis, *AGENCY)
    assert done.values("centerlines", "ESN_L", "SpeedLimit") == [("101", 25), (None, None)]
    assert done.values("centerlines", "old_ESN_L", "old_SpeedLimit", "old_Expire") == [
        ("101", 25.0, "never"),
        ("123456", 27.5, ""),
    ]
    assert sorted(done.found("fid", "value")) == [
        ("address-changed", "2", "1-99 MAIN ST 123456"),
        ("not-a-date", "1", "never"),
        ("not-a-number", "2", "27.5"),
        ("too-wide", "2", "123456"),
    ]
    assert not done.again().changes


def test_a_leading_type_that_is_too_wide_starts_the_name(tmp_path):
    gis = points(tmp_path, Add_Number=5, St_PreTyp=["County Road", "Avenue"], St_Name=["11", "B"])
    done = Converted(tmp_path / "out.gpkg", "nebraska", gis, "--agency", "LANC")
    assert done.values("points", "PreType", "StreetName") == [(None, "County Road 11"), ("AVE", "B")]
    assert done.found("value") == [("type-in-name", "County Road")]
    assert not done.again().changes


@pytest.mark.parametrize(("field", "dissolved"), [("ESN", ["Volunteers"]), ("ZONING", [])])
def test_a_layer_called_zones_is_the_emergency_ones_if_it_has_esns(tmp_path, field, dissolved):
    zones = areas(tmp_path, "zones", [shapely.box(-98, 35, -97, 36)], FIRE="Volunteers", **{field: "1"})
    done = Converted(tmp_path / "out.gpkg", "nena", roads(tmp_path), zones, *AGENCY)
    assert done.values("fire", "DsplayName") == dissolved


def test_a_house_number_is_split_into_its_parts(tmp_path):
    gis = points(tmp_path, HOUSENUM=["12A", "12 1/2", "85-080", "7", "LOT"], STREET="MAIN", ST_TYPE="ST")
    done = Converted(tmp_path / "out.gpkg", "missouri", gis, *AGENCY)
    assert done.values("points", "AddNum_Pre", "Add_Number", "AddNum_Suf") == [
        (None, 12, "A"),
        (None, 12, "1/2"),
        ("85-", 80, None),
        (None, 7, None),
        (None, None, None),
    ]
    assert done.found("value") == [("not-a-number", "LOT")]


@pytest.mark.parametrize("standard", ["nena", "missouri", "nebraska", "oklahoma"])
def test_a_one_line_address_is_still_read_with_no_mapping(tmp_path, standard):
    gis = points(tmp_path, WHERE_AT="12A N Main St Apt 4, Ada")
    mapping = "[points]\naddress = WHERE_AT\ntown = community"
    done = Converted(tmp_path / "out.gpkg", standard, gis, mapping=mapping)
    table = read_files(Files(gis=done.path), read_mapping(None)).tables.points
    names = ["number", "number_suffix", "full_name", "community"]
    assert table[names].to_numpy().tolist() == [["12", "A", "N Main St", "Ada"]]
    assert "12A N Main St Apt 4, Ada" in done.features("points").values.to_pylist()[0].values()
    assert not done.again().changes


def test_what_leaves_a_feature_out_survives_where_the_standard_has_no_field_for_it(tmp_path):
    gis = points(tmp_path, HOUSENUM=1, STREET="MAIN ST", STAGE=["Retired", "Active"])
    nena = Converted(tmp_path / "out.gpkg", "nena", gis, *AGENCY, mapping="[points]\nstatus = STAGE")
    assert nena.values("points", "Status") == ["Retired", "Active"]
    assert nena.again("nebraska").values("points", "Add_Status__Code") == ["2", "1"]


def test_an_ignored_field_cannot_rival_the_standards(tmp_path):
    gis = roads(tmp_path, StreetName="OLD NAME", SUBMIT="N")
    done = Converted(
        tmp_path / "out.gpkg", "nena", gis, *AGENCY, mapping="[centerlines]\nignore = StreetName, SUBMIT"
    )
    assert done.values("centerlines", "LSt_Name", "old_SUBMIT") == [("MAIN", "N")]
    oklahoma = Converted(tmp_path / "ok.gdb", "oklahoma", gis, *AGENCY, "--mapping", tmp_path / "out.ini")
    assert oklahoma.values("centerlines", "old_StreetName", "SUBMIT") == [("OLD NAME", None)]
    assert not done.findings + oklahoma.findings


def test_the_mapping_gives_any_field_of_any_layer(tmp_path):
    fire = areas(tmp_path, "Engines", [shapely.box(-97, 34, -96, 35)], CO="Engine 4", TEL="555-0100")
    gis = roads(tmp_path, L_FROM=None, FIRST=3, MPH=35, ZIP="1")
    mapping = (
        "[centerlines.fields]\nFromAddr_L = FIRST\nspeedlimit = mph\nPostCode_L = none\nPostCode_R = none\n"
    )
    mapping += "[fire.fields]\nDsplayName = CO\nServiceNum = TEL"
    done = Converted(tmp_path / "out.gpkg", "nena", gis, fire, "--layer", "fire=Engines", mapping=mapping)
    assert done.values("centerlines", "FromAddr_L", "SpeedLimit", "PostCode_L", "ZIP") == [(3, 35, None, "1")]
    assert done.values("fire", "DsplayName", "ServiceNum") == [("Engine 4", "555-0100")]


def test_set_fills_blanks_by_any_standards_name(tmp_path):
    gis = roads(tmp_path, State_L=["TX", " "])
    fire = areas(tmp_path, "fire", [shapely.box(-97, 34, -96, 35)], N=1)
    values = ("A2_R=Coal County", "State=OK", "county=Ada County", "fire.DateUpdate=2026-01-31")
    done = Converted(tmp_path / "out.gdb", "nena", gis, fire, *(f"--set={each}" for each in values))
    assert done.values("centerlines", "A1_L", "A1_R", "A2_L", "A2_R", "DateUpdate") == [
        (state, "OK", "Ada County", "Coal County", None) for state in ("TX", "OK")
    ]
    assert done.values("fire", "DateUpdate")[0].date().isoformat() == "2026-01-31"
    assert [(row["fid"], row["old"], row["step"]) for row in done.changes if row["field"] == "A1_L"] == [
        ("", "State_L", "rename"),
        ("2", " ", "set"),
    ]


@pytest.mark.parametrize(
    ("arguments", "mapping", "said"),
    [
        (["--set", "Contry=US"], "", "Did you mean Country"),
        (["--set", "State=Oklahoma"], "", "at most 2 characters"),
        (["--set", "NGUID=1"], "", "every feature needs its own NGUID"),
        (["--set", "fir.State=OK"], "", "Did you mean fire"),
        (["--agency", "Ada 911"], "", "domain name"),
        (["--layer", "points=roads"], "", "contains lines"),
        ([], "[centerlines.fields]\nSpedLimit = L_TO", "Did you mean SpeedLimit"),
        ([], "[centerlines.fields]\nSpeedLimit = MPH", 'no field "MPH"'),
        ([], "[centrelines.fields]\nSpeedLimit = L_TO", "Did you mean centerlines"),
        ([], "[centerlines.fields]\nSpeedLimit =", "line 2"),
        ([], "[centerlines]\nignore = L_TO", "no column was found for to_l"),
        ([], "[centerlines]\ncrs = EPSG:2267", "do not fit the declared coordinate system"),
    ],
)
def test_bad_input_is_refused_with_the_fix(tmp_path, capsys, arguments, mapping, said):
    assert said in refusal(capsys, tmp_path, roads(tmp_path), *arguments, mapping=mapping)


def test_a_templates_empty_layer_yields_to_the_users(tmp_path):
    template = Converted(tmp_path / "template.gpkg", "iowa")
    done = Converted(tmp_path / "out.gpkg", "iowa", template.path, roads(tmp_path), *AGENCY)
    assert done.values("centerlines", "StreetName") == ["MAIN"]
    assert set(done.geodata.layers) == set(template.geodata.layers)


def test_two_layers_of_one_name_are_refused(tmp_path, capsys):
    (tmp_path / "other").mkdir()
    assert "same name" in refusal(capsys, tmp_path, roads(tmp_path), roads(tmp_path / "other"))


def test_a_layer_is_reprojected_with_its_heights_only_where_it_must_be(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 26852, always_xy=True).transform(-96.7, 40.8)
    fields = {"HOUSENUM": [1], "STREET": ["MAIN ST"]}
    gis = layer(tmp_path / "in.gpkg", fields, [f"POINT Z ({x} {y} 1200)"], crs="EPSG:26852", kind="Point Z")
    nebraska = Converted(tmp_path / "out.gpkg", "nebraska", gis)
    assert nebraska.shapes("points")[0].coords[0] == pytest.approx((x, y, 1200))
    nena = nebraska.again("nena")
    assert nena.shapes("points")[0].coords[0] == pytest.approx((-96.7, 40.8, 1200), abs=1e-7)
    assert nena.features("points").crs == "EPSG:4326"


def test_a_table_with_coordinates_becomes_points(tmp_path):
    gis = save(tmp_path / "list.csv", "number,street,lon,lat\n12,MAIN ST,-96.7,34.7\n")
    done = Converted(tmp_path / "out.gpkg", "nena", gis, *AGENCY)
    assert done.shapes("points")[0].coords[0] == (-96.7, 34.7)
    assert done.values("points", "Longitude", "Add_Number") == [(-96.7, 12)]


def test_a_table_among_other_files_is_known_by_its_headers(tmp_path):
    table = save(tmp_path / "list.csv", "number,street,x,y\n12,MAIN ST,2400000,700000\n")
    done = Converted(tmp_path / "out.gpkg", "nena", table, roads(tmp_path), mapping="[points]\ncrs = 2268")
    wanted = pyproj.Transformer.from_crs(2268, 4326, always_xy=True).transform(2400000, 700000)
    assert done.shapes("points")[0].coords[0] == pytest.approx(wanted)
    assert done.shapes("centerlines")[0].bounds[0] == -96.7


def test_one_standard_becomes_another_by_meaning(tmp_path):
    given = Database("oklahoma")
    given.rows["points"][0] |= {
        "StreetType": "AVENUE",
        "Zipcode4": "1234",
        "AddtnlLoc": "Rear",
        "City": "Roff",
    }
    given.rows["points"][0] |= {
        "Placement": "PROPERTY ACCESS",
        "BldgName": "B",
        "FullAddr": "151 Main Avenue",
    }
    given.rows["fire"][0] |= {"Agency": "Ada Fire", "ServiceURN": "urn:nena:service:responder.fire"}
    done = Converted(tmp_path / "out.gdb", "nena", given.write(tmp_path / "in.gdb"))
    names = ("St_PosTyp", "PostCodeEx", "Addtl_Loc", "A3", "Placement", "Structure", "RCLMatch")
    assert done.values("points", *names) == [
        ("Avenue", "1234", "Rear", "Roff", "PropertyAccess", "B", "urn:emergency:uid:gis:RCL:1:example.org")
    ]
    assert done.values("fire", "DsplayName", "ServiceURN") == [
        ("Ada Fire", "urn:emergency:service:responder.fire")
    ]
    assert done.values("provisioning", "NGUID") == ["urn:emergency:uid:gis:Provisioning:1:example.org"]


@pytest.mark.parametrize("standard", NAMES)
def test_conforming_data_is_left_alone(tmp_path, standard):
    done = Converted(tmp_path / "out.gdb", standard, Database(standard).write(tmp_path / "in.gpkg"))
    assert not done.changes + done.findings
    findings = Outcome(done.path, standard, tmp_path / "findings").findings
    assert {finding["check"] for finding in findings} <= {"dangle"}


def test_a_users_own_standard_may_use_any_names(tmp_path):
    own = 'extends = "nena"\n[layers.centerlines.fields]\nLSt_Name = false\nNOM = "text(40) C =street"'
    standard = save(tmp_path / "own.toml", own)
    done = Converted(tmp_path / "out.gpkg", standard, roads(tmp_path), *AGENCY)
    assert done.values("centerlines", "NOM") == ["MAIN"]
    assert not done.again(standard).changes


@pytest.mark.parametrize(("standard", "kept"), [("nena", True), ("oklahoma", False)])
def test_a_users_domain_stays_where_the_standard_allows_it(tmp_path, standard, kept):
    domains = {"Kinds": Domain("Kinds", {"1": "Local", "2": "Ramp"})}
    features = read_geodata(roads(tmp_path), Mapping()).layers["roads"]
    values = features.values
    for name in ("RoadClass", "Upkeep"):
        values = values.append_column(
            pa.field(name, pa.int32(), metadata={DOMAIN: "Kinds"}), pa.array([2], pa.int32())
        )
    write_geodata(
        tmp_path / "in.gdb", Geodata({"roads": replace(features, values=values)}, domains), Journal()
    )
    done = Converted(tmp_path / "out.gdb", standard, tmp_path / "in.gdb", *AGENCY)
    assert done.values("centerlines", "RoadClass", "Upkeep") == [("Ramp" if kept else "RAMP", 2)]
    assert ("Kinds" in done.geodata.domains) == kept
    assert done.found("value") == [("domain-dropped", "1=Local; 2=Ramp")] * (not kept)


@pytest.mark.parametrize("header", ["ROADNAME", "STREET"])
@pytest.mark.parametrize("standard", ["oklahoma", "iowa", "nena"])
def test_a_lone_name_is_a_full_name_though_few_end_in_a_type(tmp_path, standard, header):
    names = ["CR 1550", "STATE HWY 3", "N MAIN ST"]
    given = roads(tmp_path, **{"STREET": None, "ST_TYPE": None, header: names})
    converted = Converted(tmp_path / "out.gpkg", standard, given)
    name = converted.standard.layers["centerlines"].field_for("st_name").name
    assert converted.values("centerlines", "FullName", name) == [(each, None) for each in names]


def test_a_unit_gives_up_its_type_where_the_standard_has_a_field_for_that(tmp_path):
    units = ["Apt 2", "Suite #100", "Lot 14", "B", "A 1", None]
    given = points(tmp_path, HOUSE="1", STREET="MAIN", UNIT=units)
    converted = Converted(tmp_path / "out.gpkg", "nebraska", given, "--agency", "LANC")
    expected = [("APT", "2"), ("STE", "100"), ("LOT", "14"), (None, "B"), (None, "A 1"), (None, None)]
    assert (converted.values("points", "UnitType", "Unit"), converted.findings) == (expected, [])
    assert converted.again().changes == []
