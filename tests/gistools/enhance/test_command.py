from datetime import UTC, datetime
from pathlib import Path

import pyogrio
import pytest

from fileio.readers import content_hash
from gistools.enhance.steps import STEPS
from msagsync.cli import main
from tests.gistools.enhance.support import AGREEING
from tests.gistools.validate.conforming_database import Database, Outcome, field
from tests.support.enhance import enhance, listed

DEMO = Path(__file__).parents[3] / "fixtures" / "demo" / "month1"


def features(path, layer):
    return pyogrio.read_arrow(path, layer=layer)[1].to_pylist()


def with_only_a_line(standard):
    """As convert leaves a layer whose address is in one field of the user's."""
    database = Database(standard)
    spec = database.standard.layers["points"]
    database.fields["points"]["own"] = field("SiteAddress", "text", 60)
    for meaning in ("number", "st_name", "full_name", "address", "rcl_match", "rcl_side"):
        if each := spec.field_for(meaning):
            database.rows["points"][0][each.name] = None
    for name in {"X_COORD", "Y_COORD"} & set(database.rows["points"][0]):
        database.rows["points"][0][name] = None
    database.rows["points"][0]["SiteAddress"] = "151 MAIN"
    return database, spec


@pytest.mark.parametrize(
    ("standard", "suffix"), [("oklahoma", ".gdb"), ("missouri", ""), ("nebraska", ".gpkg")]
)
def test_a_database_is_filled_in_and_a_second_run_changes_nothing(standard, suffix, tmp_path):
    database, spec = with_only_a_line(standard)
    gis, once, twice = (
        database.write(tmp_path / "in.gpkg"),
        tmp_path / f"once{suffix}",
        tmp_path / "twice.gpkg",
    )
    before = content_hash(gis)
    assert enhance(gis, standard, once, "--date", "2026-03-04") == 0
    assert content_hash(gis) == before
    changes = {(each["layer"], each["field"]): each["new"].upper() for each in listed(once)}
    for meaning, value in {"number": "151", "st_name": "MAIN", "updated": "2026-03-04"}.items():
        assert changes[spec.name, spec.field_for(meaning).name] == value
    outcome = Outcome(once, standard, tmp_path / "findings")
    assert [each["message"] for each in outcome.findings if each["check"] in AGREEING] == []
    assert enhance(once, standard, twice, "--overwrite", "--dry-run") == 0
    assert (listed(twice), twice.exists()) == ([], False)


def test_everything_else_is_kept(tmp_path):
    database, spec = with_only_a_line("missouri")
    gis, out = database.write(tmp_path / "in.gpkg"), tmp_path / "out.gpkg"
    assert enhance(gis, "missouri", out, "--only", "numbers", "--date", "2026-03-04") == 0
    for layer in database.names.values():
        (old,), (new,) = features(gis, layer), features(out, layer)
        changed = (
            {"Add_Number": 151, "DateUpdate": datetime(2026, 3, 4, tzinfo=UTC)} if layer == spec.name else {}
        )
        assert list(new.values()) == list((old | changed).values())


def test_data_in_no_standards_schema_is_filled_as_far_as_it_can_be(tmp_path, capsys):
    gis, out = tmp_path / "roads.geojson", tmp_path / "out.gpkg"
    gis.write_text(
        '{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": {"type": "LineString", '
        '"coordinates": [[-97, 35], [-97, 35.1]]}, "properties": {"StreetName": "Main St ", "L_From": 1, '
        '"L_To": 9, "R_From": 2, "R_To": 8, "Parity_L": "", "Parity_R": ""}}]}',
        encoding="utf-8",
    )
    assert enhance(gis, "nena", out) == 0
    assert {each["field"]: each["new"] for each in listed(out)} == {
        "StreetName": "Main St",
        "Parity_L": "O",
        "Parity_R": "E",
    }
    assert (
        "The from-legacy step could not run, or ran only in part. roads has no field St_Name."
        in capsys.readouterr().out
    )


def test_the_demo_county_takes_its_msags_spellings_once(tmp_path):
    once, twice, options = (
        tmp_path / "once.gpkg",
        tmp_path / "twice.gpkg",
        ("--overwrite", "--msag", DEMO / "msag.xlsx"),
    )
    assert enhance(DEMO / "gis.gdb.zip", "nena", once, *options) == 0
    assert "legacy" in {each["step"] for each in listed(once)}
    assert enhance(once, "nena", twice, *options, "--dry-run") == 0
    assert listed(twice) == []


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--msag", DEMO / "msag.xlsx", "--skip", "legacy"], "only by the legacy step"),
        (["--accept-proposed"], "Add --corrections"),
        (["--only", "parity", "--skip", "parity"], "no step to run"),
        (["--corrections", DEMO / "gis.gdb.zip"], "GIS-editor folder"),
        (["--corrections", "absent.gpkg"], "absent.gpkg"),
    ],
)
def test_options_that_cannot_be_used_are_refused_with_the_fix(options, said, tmp_path, capsys):
    assert enhance(DEMO / "gis.gdb.zip", "nena", tmp_path / "out.gpkg", *options) == 2
    assert said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_help_and_the_manual_describe_every_step(capsys):
    with pytest.raises(SystemExit):
        main(["enhance", "--help"])
    manual = (Path(__file__).parents[3] / "docs" / "reference" / "commands.md").read_text("utf-8")
    shown = " ".join(capsys.readouterr().out.split())
    for name, step in STEPS.items():
        assert f"{name} {step.does}" in shown
        assert f"| {name} | {step.does} |" in manual.replace("`", "")
