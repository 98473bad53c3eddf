import pyarrow as pa
import pytest

from fileio.columns.mapping_file import Mapping
from fileio.geodata import read_geodata
from fileio.geodata.model import DOMAIN, width_of
from gistools.standards import NAMES
from tests.gistools.convert.support import Converted, refusal
from tests.gistools.validate.conforming_database import Outcome


@pytest.mark.parametrize(
    ("standard", "out"), [*((name, "t.gdb") for name in NAMES), ("nena", "t.gpkg"), ("iowa", "t")]
)
def test_a_template_lacks_only_features(tmp_path, standard, out):
    template = Converted(tmp_path / out, standard)
    findings = Outcome(template.path, standard, tmp_path / "findings").findings
    assert {finding["check"] for finding in findings} == {"layer-missing"}
    assert all("no features" in finding["message"] for finding in findings)
    assert set(template.geodata.layers) == {
        spec.name for spec in template.standard.layers.values() if spec.fields
    }


def _kind(kind):
    """Ours are doubles, since NENA 2's floats would round a longitude by a meter."""
    return "real" if pa.types.is_floating(kind) else str(kind).split("[")[0].rstrip("0123456789")


def _described(features):
    fields = {
        field.name.lower(): (_kind(field.type), width_of(field))
        for field in features.values.schema
        if not field.name.lower().startswith("shape_")
    }
    return features.geometry_type.replace("ZM", "Z"), features.feature_dataset, fields


@pytest.mark.parametrize(
    ("standard", "file"),
    [
        ("nena", "NG911_GISDataModelTemplate_v3.0.gdb.zip"),
        ("nena2", "NG911_GISDataModelTemplate_v2.0a.gdb.zip"),
        ("oklahoma", "oklahoma_v2.2.gdb.zip"),
    ],
)
@pytest.mark.filterwarnings("ignore:Measured")
def test_a_template_is_the_published_one(tmp_path, shared, standard, file):
    published = read_geodata(shared / "data" / "templates" / file, Mapping())
    ours = Converted(tmp_path / "t.gdb", standard).geodata
    assert set(ours.layers) == set(published.layers)
    for name, features in ours.layers.items():
        assert _described(features) == _described(published.layers[name])
        for field in features.values.schema:
            if codes := _codes(published, name, field.name):
                assert _codes(ours, name, field.name) == codes, field.name


def _codes(geodata, layer, name):
    [field] = [each for each in geodata.layers[layer].values.schema if each.name.lower() == name.lower()]
    domain = geodata.domains.get((field.metadata or {}).get(DOMAIN, b"").decode())
    return set(domain.values) if domain else set()


def test_options_about_data_need_data(tmp_path, capsys):
    assert "need GIS data" in refusal(capsys, tmp_path, "--set", "State=OK")
