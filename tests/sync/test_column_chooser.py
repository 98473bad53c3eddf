from types import SimpleNamespace

from fileio.readers import READABLE
from sync.forms.field_labels import field_label
from sync.forms.uploads import TableForm


def test_every_field_is_offered_in_words_with_its_code_name():
    assert field_label("from_l") == "From number, left (from_l)"
    assert [field for fields in READABLE.values() for field in fields if field_label(field) == field] == []


def test_a_layers_recognized_columns_come_first_over_their_own_cells(monkeypatch):
    raw = {"headers": ["Editor", "St_Name"], "dropped": []}
    table = {"raw": raw, "columns": {"st_name": "St_Name"}, "questions": []}
    stage = {"tables": {"points": table}, "files": {"gis": {"layers": [], "sheets": []}}}
    monkeypatch.setattr("sync.imports.staging.first_rows", lambda _: [{"Editor": "GIS", "St_Name": "Main"}])
    form = TableForm(None, SimpleNamespace(stages={"gis": stage}, mapping={}), "gis", "points")
    assert [(each.header, each.choice.name) for each in form.columns] == [
        ("St_Name", "column2"),
        ("Editor", "column1"),
    ]
    assert form.rows() == [["Main", "GIS"]]
