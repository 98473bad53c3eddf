import json

import pytest

from fileio.readers import Mapping, read_mapping
from tests.fileio.readers.support import ALI, MSAG, read, refusal, save


def test_a_file_from_notepad_is_forgiven(tmp_path):
    lines = "; mine\r\n[ ALI ]\r\nStreet: “Calle, Vía”\r\nNUMBER = House #\r\n"
    lines += 'Header Row = 0 ; none\r\nignore=A, "B, C"'
    mapping = read_mapping(save(tmp_path / "map.txt", lines.encode("utf-16")))
    plain = {"ali": {"street": "Calle, Vía", "number": "House #", "header_row": 0, "ignore": ["A", "B, C"]}}
    assert mapping.as_dict() == plain
    assert Mapping.from_dict(json.loads(json.dumps(plain))) == mapping


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("[mgas]", 'line 1: "mgas" is not a section.'),
        ("[msag]\nstret = X", 'line 2: "stret" is not a field or option of [msag]. Did you mean street'),
        ("street = X", "line 1: this line is not valid in a mapping file"),
        ("[msag]\nlow = A\nlow = B", "line 3: low appears twice"),
        ("[msag]\nlow =", "low has no value"),
        ("[msag]\nheader_row = top", "must be a row number"),
        ("[msag]\nheader_row = 2", "row 2 is not a row of column headers"),
        ("[msag]\nencoding = hex", "is not a known encoding"),
        ("[msag]\ncommunity = COMUNITY", "Did you mean COMMUNITY?"),
        ("[msag]\nlow = 99", 'no column "99"'),
    ],
)
def test_a_slip_is_named_with_its_fix(tmp_path, lines, message):
    assert message in refusal(lines, msag=save(tmp_path / "msag.csv", MSAG))


def test_a_file_with_no_header_is_mapped_by_position(tmp_path):
    lines = "[ali]\ntn = 1\nnumber = 3\npre_dir = 4\nstreet = column 5\ncommunity = 6\nesn = 7"
    table, source = read(lines, ali=save(tmp_path / "ali.csv", ALI[1:]))
    assert (table["row"], table["street"], source.dropped) == ([1, 2], ["MAIN ST", "PEÑA RD"], ["column 2"])


def test_kept_columns_are_carried_along(tmp_path):
    path = save(tmp_path / "ali.csv", [[*ALI[0], "Order", "Desk"], [*ALI[1], "77", "Front office"]])
    table, _ = read('[ali]\nkeep = "order, desk"', ali=path)
    assert (table["extra:Order"], table["extra:Desk"]) == (["77"], ["Front office"])
