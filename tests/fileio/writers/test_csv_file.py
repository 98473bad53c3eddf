import codecs
import csv
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fileio.writers import csv_file
from fileio.writers.csv_file import csv_chunks


def read(frame):
    return list(csv.reader(io.StringIO(b"".join(csv_chunks(frame)).decode("utf-8-sig"), newline="")))


def test_it_opens_with_the_mark_that_tells_excel_it_is_utf8():
    data = b"".join(csv_chunks(pd.DataFrame({"street": ["PEÑA BLVD"]})))
    assert data.startswith(codecs.BOM_UTF8)
    assert "PEÑA BLVD".encode() in data


def test_flags_are_true_or_false_and_missing_values_are_blank():
    frame = pd.DataFrame({"row": [2, -3], "tie": [True, False], "esn": pd.Categorical(["007", None])})
    assert read(frame) == [["row", "tie", "esn"], ["2", "true", "007"], ["-3", "false", ""]]


@pytest.mark.parametrize("kind", ["str", "category", "object"])
@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1"])
def test_text_that_a_spreadsheet_would_run_stays_text(kind, text):
    frame = pd.DataFrame({text: pd.Series([text, "A=B", ""], dtype=kind), "row": [1, 2, 3]})
    assert [line[0] for line in read(frame)] == [f"'{text}", f"'{text}", "A=B", ""]


@pytest.mark.parametrize("kind", ["str", "category", "object"])
def test_a_frame_with_no_records_still_has_its_header(kind):
    assert read(pd.DataFrame({"street": pd.Series([], dtype=kind)})) == [["street"]]


def test_a_long_frame_comes_in_pieces_under_one_header(monkeypatch):
    monkeypatch.setattr(csv_file, "CHUNK_ROWS", 2)
    frame = pd.DataFrame({"street": pd.Categorical(list("ABABC"))})
    assert len(list(csv_chunks(frame))) > 3
    assert read(frame) == [["street"], ["A"], ["B"], ["A"], ["B"], ["C"]]


@given(st.lists(st.text(st.sampled_from("a1 ,;\"'\n\r\t=+-@é½"))), st.sampled_from(["str", "category"]))
def test_any_text_reads_back_as_it_was_but_for_the_guard(texts, kind):
    frame = pd.DataFrame({"row": range(len(texts)), "text": pd.Series(texts, dtype=kind)})
    expected = [f"'{text}" if text[:1] in set("=+-@\t\r") else text for text in texts]
    assert [line[1] for line in read(frame)[1:]] == expected
