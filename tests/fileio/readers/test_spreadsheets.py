import csv
import datetime
import io
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import missing
from tests.fileio.readers.support import ALI, MSAG, layer, read, refusal, save, text, workbook

CLEAN = {
    "row": [2, 3],
    "tn": ["5552000001", "5552000002"],
    "number": ["12", "1400"],
    "pre_dir": ["N", ""],
    "street": ["MAIN ST", "PEÑA RD"],
    "community": ["ADA", "ADA"],
    "esn": ["101", "102"],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("delimiter", "end"), [(",", "\n"), ("\t", "\r\n"), (";", "\r"), ("|", "\r\r\n")])
def test_text_reads_the_same_however_it_was_saved_and_named(tmp_path, encoding, delimiter, end):
    content = text(ALI, delimiter).replace("\n", end).encode(encoding)
    table, source = read(ali=save(tmp_path / "ali.xls", content))
    assert table == CLEAN
    assert any("Windows-1252" in notice for notice in source.notices) == (encoding == "cp1252")


def test_the_mapping_names_another_code_page(tmp_path):
    path = save(tmp_path / "ali.csv", text(ALI).encode("cp850"))
    assert read("[ali]\nencoding = cp850", ali=path)[0] == CLEAN


def test_a_workbook_named_csv_is_read_as_a_workbook(tmp_path):
    assert read(ali=workbook(tmp_path / "ali.csv", Data=ALI))[0] == CLEAN


@pytest.mark.parametrize("extension", ["xls", "ods"])
@pytest.mark.slow
def test_older_and_open_workbooks_read_the_same(tmp_path, extension):
    office = shutil.which("soffice") or missing("needs LibreOffice to write xls and ods")
    path = workbook(tmp_path / "ali.xlsx", Data=ALI)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run([office, profile, "--headless", "--convert-to", extension, path], cwd=tmp_path, check=True)
    assert read(ali=path.with_suffix(f".{extension}"))[0] == CLEAN


def test_a_dbf_is_read_under_its_cut_headers(tmp_path):
    fields = {header[:10]: list(values) for header, *values in zip(*ALI, strict=True)}
    fields["HOUSE NUMB"] = [12.0, 1400.0]
    table, source = read(ali=layer(tmp_path / "ali.dbf", fields, None, driver="ESRI Shapefile"))
    assert (table, source.dropped) == (CLEAN, ["CUSTOMER N"])


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_titles_fillers_and_totals_are_skipped_with_their_rows(tmp_path, kind):
    rows = [["County MSAG"], [], MSAG[0], ["---"] * 7, MSAG[1], [], MSAG[0], MSAG[2], ["Total", "2"]]
    path = tmp_path / f"msag.{kind}"
    table, source = read(msag=save(path, rows) if kind == "csv" else workbook(path, Data=rows))
    assert (table["row"], table["street"]) == ([5, 8], ["MAIN ST", "OAK AVE"])
    assert source.notices == [
        "Rows 4, 7, 9 were skipped. Separator lines, repeated headers and totals are not records."
    ]


def test_a_last_street_that_reads_like_a_footer_is_a_record(tmp_path):
    rows = [["STREET", "LOW", "HIGH"], ["MAIN ST", "1", "9"], ["COUNT FLEET DR", "1", "9"]]
    assert read(msag=save(tmp_path / "msag.csv", rows))[0]["street"] == ["MAIN ST", "COUNT FLEET DR"]


@given(st.lists(st.tuples(st.text('AB ,"\n', max_size=6), st.integers(0, 2)), min_size=1, max_size=8))
def test_row_is_the_line_where_the_record_starts(tmp_path_factory, notes):
    out, lines = io.StringIO(), []
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*MSAG[0], "COMMENTS"])
    for note, blanks in notes:
        out.write("\n" * blanks)
        lines.append(out.getvalue().count("\n") + 1)
        writer.writerow([*MSAG[1], note])
    table, _ = read(msag=save(tmp_path_factory.mktemp("rows") / "msag.csv", out.getvalue()))
    assert table["row"] == lines
    assert "problem" not in table


def test_sheets_with_the_same_columns_are_one_table(tmp_path):
    backwards = [MSAG[0][::-1], MSAG[2][::-1]]
    path = workbook(
        tmp_path / "msag.xlsx", Notes=[["Read me"]], East=MSAG[:2], West=backwards, More=MSAG[1:2]
    )
    table, source = read(msag=path)
    assert table["sheet"] == ["East", "West", "More"]
    assert (table["row"], table["low"]) == ([2, 2, 1], ["1", "100", "1"])
    assert 'The sheet "Notes" was not read.' in source.notices


def test_one_workbook_can_hold_both_tables(tmp_path):
    path = workbook(tmp_path / "both.xlsx", MSAG=MSAG, TNs=ALI)
    assert (read(ali=path)[1].layer, read(msag=path)[1].layer) == ("TNs", "MSAG")


def test_two_different_sheets_that_fit_are_a_question(tmp_path):
    path = workbook(tmp_path / "msag.xlsx", New=MSAG, Old=[row[1:] for row in MSAG])
    assert "sheet = New\nsheet = Old" in refusal(msag=path)
    assert "pre_dir" not in read("[msag]\nsheet = old", msag=path)[0]


def test_what_excel_did_to_numbers_is_undone_where_it_can_be(tmp_path):
    rows = [
        ["TN", "HOUSE NUMBER", "HOUSE SUFFIX", "STREET", "ESN"],
        ["5.552E+09", "13.0", "2-Jan", "MAIN ST", "'007"],
        ["5.552000123E+09", "1,200", datetime.datetime(2024, 1, 2), "MAIN ST", 101.0],
        ["1 (555) 200-0004", "1\xa0200", "3/4/2024", "MAIN ST", "NULL"],
        ["200-0005", datetime.datetime(2024, 1, 13), "A", "NULL", "101"],
        [5552000006, "12.000", "", "MAIN ST", "101"],
    ]
    table, source = read(ali=workbook(tmp_path / "ali.xlsx", Data=rows))
    assert table["tn"] == ["5.552E+09", "5552000123", "5552000004", "200-0005", "5552000006"]
    assert table["number"][:3] == ["13", "1200", "1200"]
    assert table["number_suffix"] == ["1/2", "1/2", "3/4", "A", ""]
    assert (table["esn"][:3], table["street"][3]) == (["007", "101", ""], "NULL")
    assert [bool(problem) for problem in table["problem"]] == [False, False, False, True, True]
    assert any("rounded the telephone number in row 2 " in notice for notice in source.notices)


@pytest.mark.parametrize("line", ["LINE", "TN", "Number"])
def test_a_telephone_number_in_three_columns_regains_its_zeros(tmp_path, line):
    rows = [["NPA", "NXX", line, "HOUSE #", "STREET"], ["555", "200", "7", "12", "MAIN ST"]]
    assert read(ali=save(tmp_path / "ali.csv", rows))[0]["tn"] == ["5552000007"]


@pytest.mark.parametrize("header", [[], [[f"F{position}" for position in range(26)]]])
def test_an_att_export_is_read_by_position(tmp_path, header):
    cells = {3: "555", 4: "200", 5: "42", 8: "1", 12: "QUILL ZEBEDEE", 18: "12", 19: "A", 21: "N"}
    cells |= {22: "MAIN", 23: "ADA", 25: "OK"}
    rows = [*header, *[[cells.get(position, "") for position in range(1, 27)]] * 2]
    table, source = read(ali=save(tmp_path / "att.csv", rows))
    first = {field: values[0] for field, values in table.items()}
    assert first == {
        "row": 1 + len(header),
        "tn": "5552000042",
        "class_of_service": "1",
        "number": "12",
        "number_suffix": "A",
        "pre_dir": "N",
        "street": "MAIN",
        "community": "ADA",
        "state": "OK",
    }
    assert len(source.dropped) == 1


def test_rows_that_leave_off_their_last_blank_cells_are_whole(tmp_path):
    rows = [["LOW", "HIGH", "STREET", "POST DIR"], ["1", "9", "MAIN ST", "E"], *[["1", "9", "OAK AVE"]] * 3]
    table, _ = read(msag=save(tmp_path / "msag.csv", rows))
    assert table["post_dir"] == ["E", "", "", ""]
    assert "problem" not in table


def test_a_note_beside_a_row_does_not_spoil_it(tmp_path):
    table, source = read(
        ali=workbook(tmp_path / "ali.xlsx", Data=[ALI[0], [*ALI[1], "", "ask Quill"], ALI[2]])
    )
    assert table == CLEAN
    assert "column 9" in source.dropped


def test_accents_read_the_same_however_they_are_stored(tmp_path):
    content = (
        text(ALI)
        .replace("Ñ", "N\u0303")
        .encode()
        .replace(b"MAIN", "CAÑÓN".encode().replace("Ó".encode(), b"\xd3"))
    )
    assert read(ali=save(tmp_path / "ali.csv", content))[0]["street"] == ["CAÑÓN ST", "PEÑA RD"]


def test_a_second_line_of_headers_is_a_filler(tmp_path):
    table, source = read(
        msag=save(tmp_path / "msag.csv", [MSAG[0], ["", "", "RANGE", "RANGE", "", "", ""], MSAG[1]])
    )
    assert table["row"] == [3]
    assert source.notices[0].startswith("Row 2 was skipped")
