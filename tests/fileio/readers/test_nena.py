import csv

import pytest

from tests.fileio.readers.support import read, refusal, save

CALLER = {
    "function_code": "I",
    "npa": "555",
    "calling_number": "2000001",
    "house_number": "12",
    "house_number_suffix": "1/2",
    "prefix_directional": "N",
    "street_name": "PEÑA",
    "street_suffix": "RD",
    "post_directional": "SW",
    "community": "ADA",
    "state": "OK",
    "customer_name": "QUILL ZEBEDEE",
    "class_of_service": "V",
    "exchange": "ADAX",
    "esn": "00101",
    "county_id": "123",
    "company_id_1": "TELA",
}
RANGE = CALLER | {"low": "1", "high": "99", "odd_even": "O", "function_of_change": "D"}


@pytest.fixture
def nena(shared, tmp_path):
    """Write a file from the published layouts, which the reader never sees."""
    with (shared / "data/reference/nena21_layouts.csv").open(encoding="utf-8") as file:
        layouts = list(csv.DictReader(file))

    def write(kind, records, end="\r\n", count=None, encoding="cp1252", spoil=lambda lines: lines):
        fields = [field for field in layouts if field["record"] == kind][:-1]
        lines = [
            b"".join(record.get(f["field"], "").encode(encoding).ljust(int(f["length"])) for f in fields)
            + b"*"
            for record in records
        ]
        width = len(lines[0]) - 1
        trailer = b'"UTL"'.ljust(61) + b"%09d" % (count or len(records))
        lines = spoil([b'"UHL"'.ljust(width) + b"*", *lines, trailer.ljust(width) + b"*"])
        return save(tmp_path / "extract.dat", end.encode().join(lines))

    return write


@pytest.mark.parametrize("end", ["\r\n", "\n", ""])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_an_ali_is_read_with_or_without_line_ends(nena, end, encoding):
    table, source = read(ali=nena("ali", [CALLER] * 2, end, encoding=encoding))
    assert {field: values[1] for field, values in table.items()} == {
        "row": 3,
        "function_code": "I",
        "tn": "5552000001",
        "number": "12",
        "number_suffix": "1/2",
        "pre_dir": "N",
        "street": "PEÑA",
        "street_type": "RD",
        "post_dir": "SW",
        "community": "ADA",
        "state": "OK",
        "class_of_service": "V",
        "exchange": "ADAX",
        "esn": "00101",
        "county": "123",
        "carrier": "TELA",
    }
    assert source.dropped == ["Customer name"]


@pytest.mark.parametrize("end", ["\n", ""])
def test_an_msag_is_read(nena, end):
    table, _ = read(msag=nena("msag", [RANGE], end))
    fields = ("street", "street_type", "low", "high", "parity", "esn", "function_code")
    assert [table[field][0] for field in fields] == ["PEÑA", "RD", "1", "99", "O", "00101", "D"]


@pytest.mark.parametrize("end", ["\n", ""])
def test_a_record_of_the_wrong_length_keeps_only_its_telephone_number(nena, end):
    path = nena(
        "ali", [CALLER] * 3, end, spoil=lambda lines: [*lines[:2], lines[2][:40] + lines[2][140:], *lines[3:]]
    )
    table, _ = read(ali=path)
    assert [bool(problem) for problem in table["problem"]] == [False, True, False]
    assert (table["tn"][1], table["community"][1]) == ("5552000001", "")


def test_a_wrong_count_or_no_trailer_means_a_cut_file(nena):
    assert "record count of 5, but the actual count is 2" in refusal(ali=nena("ali", [CALLER] * 2, count=5))
    assert "incomplete" in refusal(ali=nena("ali", [CALLER] * 2, spoil=lambda lines: lines[:-1]))


def test_swapped_files_are_named(nena):
    assert "--ali" in refusal(msag=nena("ali", [CALLER]))
    assert "--msag" in refusal(ali=nena("msag", [RANGE], ""))


def test_with_no_line_ends_a_notice_of_the_encoding_names_the_record(nena):
    path = nena("ali", [CALLER | {"street_name": "MAIN"}, CALLER], end="")
    assert read(ali=path)[1].notices[0].startswith("Record 3 is not UTF-8")  # the header is the first
