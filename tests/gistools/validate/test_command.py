"""`msagsync validate` on real files: layers, fields, coordinate systems and what it writes."""

import shutil

import pyarrow as pa
import pyogrio
import pyproj
import pytest
import shapely
from openpyxl import load_workbook

from fixtures.demo_county.build import build
from fixtures.demo_county.geodatabase import write_gis
from gistools.standards import NAMES
from gistools.validate import workbook
from tests.gistools.validate.conforming_database import Database, Outcome, field

pytestmark = pytest.mark.filterwarnings(
    "ignore:Measured", "ignore::RuntimeWarning"
)  # GDAL's, on cutting names for a shapefile
SCHEMA_CHECKS = ("field-missing", "field-format", "crs")


@pytest.fixture
def validated(tmp_path):
    def run(database, *options, file="gis.gpkg", standard=None, **writing):
        gis = database.write(tmp_path / file, **writing)
        return Outcome(gis, standard or database.standard.name, tmp_path / "out", *options)

    return run


def sheet_text(outcome, title):
    rows = load_workbook(outcome.folder / "report.xlsx")[title].iter_rows(values_only=True)
    return [" | ".join(str(cell) for cell in row if cell is not None) for row in rows]


@pytest.mark.parametrize("standard", NAMES)
def test_data_that_keeps_a_standard_is_ready_under_it(validated, standard):
    database = Database(standard)
    if standard == "oklahoma2.1":  # which has no TopoExcept to excuse a lone road's free ends
        database.rows["centerlines"][0]["shape"] = shapely.LineString(
            [(0, 0), (500, 0), (500, -80), (0, -80), (0, 0)]
        )
    outcome = validated(database)
    assert (outcome.status, outcome.findings) == (0, [])


@pytest.mark.parametrize("file", ["gis.gdb", "geojson", "shp"])
def test_every_format_can_keep_the_schema(validated, file):
    database = Database("nebraska" if file == "shp" else "nena")
    if file == "shp":  # where names are cut to ten letters, and GDAL would write a time as text
        dates = (name for name, each in database.fields["points"].items() if "time" in str(each.type))
        for name in list(dates):
            database.fields["points"][name] = database.fields["points"][name].with_type(pa.date32())
    assert validated(database, file=file).findings == []


@pytest.mark.parametrize(
    ("template", "standard"),
    [
        ("NG911_GISDataModelTemplate_v2.0a.gdb.zip", "nena2"),
        ("NG911_GISDataModelTemplate_v3.0.gdb.zip", "nena"),
        ("NG911_GISDataModelTemplate_v3.0.gpkg", "nena"),
        ("oklahoma_v2.2.gdb.zip", "oklahoma"),
    ],
)
def test_a_template_lacks_nothing_but_features(shared, tmp_path, template, standard):
    outcome = Outcome(shared / "data/templates" / template, standard, tmp_path)
    assert {finding["check"] for finding in outcome.findings} == {"layer-missing"}
    assert not outcome.summary["unused_layers"]
    assert outcome.summary["not_run"]["boundary-overlap"] == ["No boundary layer has features to check."]
    assert not {*SCHEMA_CHECKS, "domain-definition"} & set(outcome.summary["not_run"])


def test_a_geodatabase_with_other_domains_is_found_out(shared, tmp_path):
    outcome = Outcome(shared / "data/templates/oklahoma_v2.2.gdb.zip", "oklahoma2.1", tmp_path)
    assert sorted(outcome.of("domain-definition")) == ["AGENCYID", "RCLSIDE", "SERVICEURN", "TOPOEXCEPT"]


def test_the_clean_demo_county_is_ready(tmp_path):
    write_gis(build(None)[0], tmp_path)
    outcome = Outcome(tmp_path / "gis.gdb.zip", "nena", tmp_path / "out")
    assert (outcome.status, outcome.summary["critical"], outcome.summary["not_run"]) == (0, 0, {})


def test_an_absent_or_unsubmitted_layer_is_a_finding(validated):
    database = Database("oklahoma")
    del database.names["fire"]
    database.rows["ems"][0]["SUBMIT"] = "N"
    outcome = validated(database)
    assert (outcome.status, outcome.of("layer-missing")) == (1, ["ESB_FIRE_BOUNDARY", "ESB_EMS_BOUNDARY"])
    assert "There is no ESB_FIRE_BOUNDARY layer." in outcome.summary["not_run"]["boundary-coverage"]


def test_a_boundary_is_known_by_its_words_or_by_what_the_user_says(validated):
    database = Database("iowa")
    database.names |= {"fire": "Fire_Districts", "law": "Beats", "centerlines": "Streets"}
    assert validated(database).of("layer-missing") == ["LawBoundary"]
    assert validated(database, "--layer", "law=beats", file="again.gpkg").findings == []


def test_two_layers_for_one_role_are_a_question(tmp_path, capsys):
    database = Database("iowa")
    database.names |= {"fire": "Fire_2025", "law": "Fire_2026"}
    assert Outcome(database.write(tmp_path / "gis.gpkg"), "iowa", tmp_path / "out").status == 2
    assert '--layer "fire=Fire_2026"' in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_absent_field_is_one_finding_and_case_does_not_matter(validated):
    database = Database("nena")
    database.add("points", NGUID="urn:emergency:uid:gis:SSAP:2:example.org", Add_Number=153)
    del database.fields["points"]["DiscrpAgID"]
    database.fields["points"]["Seat"] = field("SEAT", "text", 75)
    outcome = validated(database)
    assert [(each["check"], each["subject"]) for each in outcome.findings] == [
        ("field-missing", "DiscrpAgID")
    ]


def test_iowa_lets_an_optional_field_be_absent(validated):
    database = Database("iowa")
    del database.fields["points"]["Seat"], database.fields["points"]["Post_Comm"]
    assert validated(database).of("field-missing") == ["Post_Comm"]


def test_roads_without_ranges_are_findings_and_not_unusable(validated):
    database = Database("nena")
    del database.fields["centerlines"]["FromAddr_L"]
    outcome = validated(database)
    assert (outcome.status, outcome.of("field-missing")) == (1, ["FromAddr_L"])
    assert {"range-overlap", "point-range"} <= set(outcome.summary["not_run"])


def test_a_wrong_type_or_width_is_found(validated):
    database = Database("nena")
    database.fields["points"] |= {"Room": field("Room", "integer"), "Seat": field("Seat", "text", 10)}
    assert validated(database).of("field-format", "message") == [
        "The field Room is a whole number, but the standard requires text of width 75.",
        "The field Seat is text of width 10, but the standard requires text of width 75.",
    ]


def test_a_field_with_no_width_is_judged_by_its_values(validated):
    database = Database("nena")
    database.fields["points"] |= {name: field(name, "text") for name in ("PostCodeEx", "Seat")}
    database.rows["points"][0] |= {"PostCodeEx": "12345", "Seat": "12345"}
    assert validated(database).of("field-format") == ["PostCodeEx"]


def projected(shapes):
    forward = pyproj.Transformer.from_crs(4326, 2268, always_xy=True)
    return shapely.transform(shapes, forward.transform, interleaved=False)


def test_another_coordinate_system_is_a_finding_and_is_still_checked(validated):
    outcome = validated(Database("nena"), crs="EPSG:2268", move=projected)
    assert {each["check"] for each in outcome.findings} == {"crs"}
    assert "outside-boundary" not in outcome.summary["not_run"]


def test_coordinates_that_contradict_their_system_are_a_finding(validated):
    outcome = validated(Database("nena"), move=projected)
    assert "its coordinates are in another system" in outcome.of("crs", "message")[0]
    assert "outside-boundary" in outcome.summary["not_run"]


def test_wgs84_with_heights_is_wgs84(validated):
    assert validated(Database("missouri"), crs="EPSG:4979").of("crs") == []


def test_a_mapping_names_a_column_for_the_checks(validated, tmp_path):
    database = Database("nena")
    del database.fields["points"]["Add_Number"]
    database.fields["points"]["Zzz"] = field("Zzz", "integer")
    database.rows["points"][0]["Zzz"] = 951
    (tmp_path / "map.ini").write_text("[points]\nnumber = Zzz\n", encoding="utf-8")
    outcome = validated(database, "--mapping", tmp_path / "map.ini")
    assert (outcome.of("field-missing"), len(outcome.of("point-range"))) == (["Add_Number"], 1)


def test_a_tolerance_can_be_changed(validated):
    outcome = validated(Database("nena"), "--tolerance", "shortest_segment=600")
    assert (len(outcome.of("too-short")), outcome.summary["tolerances"]["shortest_segment"]) == (1, 600)


@pytest.mark.parametrize("given", ["snap", "snap=-1", "snap=nan", "snap=five", "snip=1"])
def test_a_bad_tolerance_is_refused(tmp_path, given):
    with pytest.raises(SystemExit, match="2"):
        Outcome("gis.gpkg", "nena", tmp_path, "--tolerance", given)


def test_the_files_show_each_finding_with_its_code_and_place(validated):
    database = Database("iowa")
    database.add("points", Site_UID="=2@example.org")
    database.add("points", Site_UID="3@example.org", Add_Number=None, shape=None, GC_Exception="999")
    database.rows["centerlines"][0]["ESN_L"] = None
    outcome = validated(database)
    assert outcome.of("address-duplicate", "code") == ["402", "402"]
    assert outcome.of("address-duplicate", "feature") == ["SSAP_1@example.org", "'=2@example.org"]
    assert float(outcome.of("address-duplicate", "longitude")[0]) == pytest.approx(-97, abs=0.01)
    package = outcome.folder / "findings.gpkg"
    sizes = {name: pyogrio.read_info(package, name)["features"] for name, _ in pyogrio.list_layers(package)}
    assert (sizes["finding_lines"], sizes["finding_areas"]) == (1, 0)
    assert sizes["finding_points"] == len(outcome.findings) - 1
    front = sheet_text(outcome, "Summary")
    assert front[0].startswith("Not ready: 3 critical findings")
    assert "SiteStructureAddressPoints | 2 critical findings, code 402" in front
    assert "SiteStructureAddressPoints | 1 feature was left out because of GC_Exception 999." in front
    assert "Duplicate address (address-duplicate): 2 findings" in front
    for sheet, start in (("By subject", "Duplicate address 151 MAIN"), ("Findings", "Duplicate address | ")):
        headers, *rows = sheet_text(outcome, sheet)
        assert headers.startswith("Problem | Check | ")
        assert {row.startswith(start) for row in rows if "| address-duplicate |" in row} == {True}


def test_the_workbook_lists_only_so_many_findings_and_says_so(validated, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_LISTED", 2)
    database = Database("nebraska")
    for number in range(4):
        database.add("points", NEAddressID=f"LANC2{number}")
    outcome = validated(database)
    assert (len(outcome.findings), len(sheet_text(outcome, "Findings"))) == (5, 3)
    assert any("findings.csv has every finding" in line for line in sheet_text(outcome, "Summary"))


def test_results_in_the_input_folder_are_not_read_as_input(tmp_path):
    folder = Database("nena").write(tmp_path / "geojson")
    first, second = (Outcome(folder, "nena", folder).summary for _ in range(2))
    assert (second["layers"], second["unused_layers"]) == (first["layers"], [])


def test_a_zip_reads_as_its_geodatabase(tmp_path):
    Database("nena").write(tmp_path / "gis.gdb")
    archive = shutil.make_archive(tmp_path / "gis", "zip", tmp_path, "gis.gdb")
    assert Outcome(archive, "nena", tmp_path / "out").findings == []


def test_the_results_of_check_are_not_replaced(validated, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/summary.json").write_text('{"comparisons": {}}', encoding="utf-8")
    assert validated(Database("nena")).status == 2


@pytest.mark.parametrize(
    ("gis", "standard"), [("absent.gpkg", "nena"), ("bad.gpkg", "nena"), ("bad.gpkg", "ohio")]
)
def test_unusable_input_exits_2_and_writes_nothing(tmp_path, gis, standard):
    (tmp_path / "bad.gpkg").write_bytes(b"not a database")
    assert Outcome(tmp_path / gis, standard, tmp_path / "out").status == 2
    assert not (tmp_path / "out").exists()


def test_broken_geometry_in_a_file_is_a_finding_and_is_written_out(validated):
    database = Database("nena")
    database.rows["fire"][0]["shape"] = shapely.Polygon([(0, 0), (90, 90), (90, 0), (0, 90)])
    database.rows["points"][0]["shape"] = None
    database.add("centerlines", shape=shapely.LineString())
    database.add("centerlines", shape=shapely.LineString([(5, 5), (5, 5)]))
    layers = validated(database).of("geometry-invalid", "layer")
    assert layers == ["RoadCenterLine", "RoadCenterLine", "SiteStructureAddressPoint", "FirePolygon"]


@pytest.mark.parametrize("file", ["gis.gpkg", "gis.gdb", "geojson"])
@pytest.mark.parametrize(("x", "y"), [(0, 0), (42, -93.6), (42, -71.1), (1500000, 400000)])
def test_a_feature_at_no_likely_place_is_outside_and_told_its_coordinates(validated, file, x, y):
    def move(shapes):
        if len(shapes) == 4:
            shapes[2:] = None, shapely.Point(x, y)
        return shapes

    database = Database("iowa")
    for at in range(3):
        database.add("points", Site_UID=f"{at}@example.org")
    if file == "gis.gdb" and x > 180:  # beyond the grid that a geodatabase has for degrees
        x, y = 300, 200
    outcome = validated(database, file=file, move=move)
    assert outcome.of("outside-boundary", "feature") == ["2@example.org"]
    assert f"x {x}, y {y}" in outcome.of("outside-boundary", "message")[0]
    assert sum("missing" in each for each in outcome.of("geometry-invalid", "message")) == 1


def test_the_verdict_names_the_critical_checks_that_could_not_run(validated):
    database = Database("iowa")
    database.rows["provisioning"][0]["shape"] = None
    outcome = validated(database)
    assert outcome.status == 0
    assert (
        "2 critical checks could not run: outside-boundary, boundary-coverage." in outcome.summary["verdict"]
    )


def test_a_check_with_findings_that_missed_a_layer_ran_in_part(validated, capsys):
    database = Database("iowa")
    del database.names["law"]
    database.rows["fire"][0]["shape"] = shapely.box(-100, -100, 300, 100)
    assert "1 critical check ran only in part: boundary-coverage." in validated(database).summary["verdict"]
    assert "(boundary-coverage) ran only in part" in capsys.readouterr().out
