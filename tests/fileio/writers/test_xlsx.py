import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from fileio.writers import xlsx
from fileio.writers.xlsx import add_sheets, new_workbook


def written(frame, title="Records"):
    file = io.BytesIO()
    with new_workbook(file) as workbook:
        add_sheets(workbook, title, frame)
    return load_workbook(file)


def test_the_header_is_frozen_filtered_and_printed_on_every_page():
    sheet = written(
        pd.DataFrame({"Row": [2, 3], "Street": ["MAIN ST", "N MARTIN LUTHER KING JR BLVD"]})
    ).active
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("A2", "A1:B3", "$1:$1")
    assert sheet.column_dimensions["A"].width < 15 < 28 < sheet.column_dimensions["B"].width


@pytest.mark.parametrize("kind", ["str", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "#N/A", "007", "5555550100"])
def test_text_stays_text(text, kind):
    sheet = written(pd.DataFrame({text: pd.Series([text], dtype=kind)})).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s"), (text, "s")]
    assert sheet["A2"].number_format == "@"


def test_numbers_stay_numbers_flags_become_words_and_gaps_stay_empty():
    frame = pd.DataFrame({"a": [1, 2], "b": [True, False], "c": [0.5, None], "d": pd.Categorical(["", None])})
    frame["e"] = pd.array([None, 7], "Int64")
    assert list(written(frame).active.values)[1:] == [(1, "Yes", 0.5, None, None), (2, "No", None, None, 7)]


def test_a_row_is_as_tall_as_its_wrapped_text():
    sheet = written(pd.DataFrame({"Reason": ["Short.", "A reason that runs on. " * 5]})).active
    assert sheet["A3"].alignment.wrap_text
    assert sheet.row_dimensions[3].height > 2.5 * sheet.row_dimensions[2].height


def test_characters_that_xml_forbids_are_marked_and_long_text_is_cut():
    sheet = written(pd.DataFrame({"Street": ["MAIN\x00\x1b\uffff ST", "X" * 40_000]})).active
    assert sheet["A2"].value == "MAIN\ufffd\ufffd\ufffd ST"
    assert sheet["A3"].value == "X" * 32_766 + "…"


@pytest.mark.parametrize(("records", "lengths"), [(0, [0]), (3, [3]), (4, [3, 1]), (7, [3, 3, 1])])
def test_records_past_the_last_row_continue_on_the_next_sheet(monkeypatch, records, lengths):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 4)
    pages = [list(sheet.values) for sheet in written(pd.DataFrame({"Row": range(records)}))]
    assert [len(page) - 1 for page in pages] == lengths
    assert all(page[0] == ("Row",) for page in pages)
    assert [row for page in pages for (row,) in page[1:]] == list(range(records))


def test_every_sheet_gets_a_name_that_excel_accepts(monkeypatch):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 2)
    names = written(pd.DataFrame({"Row": [1, 2]}), "Address points/centerlines: failures").sheetnames
    assert names == ["Address points centerlines  fai", "Address points centerlines (2)"]


@settings(max_examples=25)
@given(st.lists(st.text(min_size=1), min_size=1))
def test_any_text_gives_a_workbook_of_text_cells(texts):
    sheet = written(pd.DataFrame({"Text": texts})).active
    assert [cell.data_type for cell in sheet["A"][1:]] == ["s"] * len(texts)
