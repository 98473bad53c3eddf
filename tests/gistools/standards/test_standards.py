"""Standards as files: ours, and a user's own."""

import re
from pathlib import Path

import pytest

from fileio.errors import BadStandard
from gistools.standards import NAMES, choose_standard, load_standard
from gistools.validate.checks import CHECKS
from tests.gistools.validate.conforming_database import Database, Outcome

PAGE = (Path(__file__).parents[3] / "docs" / "reference" / "standards.md").read_text("utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def own(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "ours.toml").write_bytes(text.encode(encoding))
        return choose_standard(str(tmp_path / "ours.toml"))

    return read


def test_the_manual_names_every_option_and_case_of_a_check():
    names = [name for check in CHECKS.values() for name in (*check.options, *check.cases)]
    assert [name for name in names if f"`{name}`" not in PAGE] == []


def test_every_check_is_in_some_standard():
    assert {check for name in NAMES for check in load_standard(name).rules} == set(CHECKS)


def test_each_state_has_its_own_required_comparisons():
    assert load_standard("missouri").gating == ("ali_centerline",)
    assert load_standard("nebraska").gating == ("ali_point", "point_msag")
    assert load_standard("iowa").gating == ("ali_centerline", "ali_point", "msag_centerline")


@pytest.mark.parametrize("name", NAMES)
def test_options_name_only_fields_that_the_standard_has(name):
    standard = load_standard(name)
    known = {word for each in standard.layers["points"].fields for word in (each.name, each.meaning)}
    assert set(standard.rules["address-duplicate"].options["key"]) <= known


def test_a_name_never_opens_a_file():
    with pytest.raises(BadStandard, match="is not a standard"):
        load_standard("../standards/nena")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_in_the_docs_extends_a_standard(own, encoding):
    standard = own(EXAMPLE.replace("\n", "\r\n"), encoding)
    fields = {each.name: each for each in standard.layers["centerlines"].fields}
    assert (fields["ESN_R"].obligation, fields["ESN_R"].meaning) == ("M", "esn_r")
    assert list(fields["Surface"].domain.values) == ["P", "G"]
    assert "SpeedLimit" not in fields and "St_Name" in fields
    assert "letter-case" not in standard.rules
    assert (standard.rules["range-parity"].code(None), standard.tolerances) == ("R4", {"snap": 3})


def test_a_users_file_is_applied(tmp_path):
    (tmp_path / "ours.toml").write_text(EXAMPLE, encoding="utf-8")
    outcome = Outcome(Database("nena").write(tmp_path / "gis.gpkg"), tmp_path / "ours.toml", tmp_path / "out")
    assert outcome.of("field-missing") == ["Surface"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("title = Ours", "is not valid TOML: .*line 2"),
        ("title = “Ours”", "curly quotes"),
        ("titel = 'Ours'", "Did you mean title"),
        ("crs = 'EPSG:0'", "not a known coordinate system"),
        ("gating = ['ali']", "is not a comparison"),
        ("id_form = '{number}'", "not a part of an NGUID"),
        ("tolerances.snap = 'far'", "tolerances.snap: This value must be a number"),
        ("tolerances.snap = -1", "not negative"),
        ("checks.dangel.severity = 'warning'", "Did you mean dangle"),
        ("checks.dangle = true", "checks.dangle: This value must be a table"),
        ("checks.dangle.severity = 'error'", "is not a severity"),
        ("checks.dangle.every_free_end = 'yes'", "true or false"),
        ("checks.stored-match.code = '1'", '"severity" is missing'),
        ("checks.id-format.pattern = '('", "checks.id-format.pattern"),
        ("checks.address-duplicate.key = ['Flor']", "Did you mean Floor"),
        ("checks.boundary-gap.layers = ['fyre']", "Did you mean fire"),
        ("layers.points.shape = 'line'", "not a valid shape for this layer"),
        ("layers.wells.name = 'Wells'", '"shape" is missing'),
        ("layers.points.fields.X = 'text'", "fields.X: A field must have a type"),
        ("layers.points.fields.X = 'txt M'", "is not a type"),
        ("layers.points.fields.X = 'text M @Nothing'", "is not a domain"),
        ("layers.points.fields.X = 'text M =esn'", "ESN and X both mean esn"),
        ("domains.A.like = 'A'", "in a circle"),
        ("domains.A.range = [9, 1]", "the lower first"),
        ("domains.A = {}", "exactly one of"),
    ],
)
def test_a_mistake_in_a_users_file_is_named_with_its_place(own, line, said):
    with pytest.raises(BadStandard, match=f"ours.toml.*{said}"):
        own(f'extends = "nena"\n{line}\n')


@pytest.mark.parametrize("text", ["# nothing", 'extends = "ohio"', 'extends = "common"'])
def test_a_file_that_asks_nothing_cannot_pass_data(own, text):
    with pytest.raises(BadStandard, match="ours.toml"):
        own(text)


def test_a_file_in_an_unnamed_code_page_is_refused(own):
    with pytest.raises(BadStandard, match="Save it as UTF-8"):
        own('extends = "nena"\ntitle = "Doña Ana"', "cp1252")
