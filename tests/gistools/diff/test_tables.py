"""Two MSAGs or two ALIs."""

import random
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fileio.readers import Files, Mapping, read_files
from fileio.writers.nena import nena_file, nena_record
from gistools.diff import diff_tables
from tests.fileio.readers.support import ALI, MSAG, read, save, workbook
from tests.gistools.diff.support import compare, said

HEADERS = {"msag": "STREET,LOW,HIGH,O_E,COMMUNITY,ESN", "ali": "TN,HOUSE NUMBER,STREET,COMMUNITY,ESN"}


def table(path, kind, rows):
    return save(path, "\n".join([HEADERS[kind], *rows]) + "\n")


@pytest.fixture
def diff(tmp_path):
    def run(kind, old, new):
        found = compare(table(tmp_path / "old.csv", kind, old), table(tmp_path / "new.csv", kind, new))
        assert found.kind == kind
        return [" ".join(filter(None, line)) for line in said(found)]

    return run


MAIN = "MAIN ST,1,99,B,ADA,007"


@pytest.mark.parametrize(
    ("new", "changes"),
    [
        (["MAIN ST,1.0,99,BOTH,ADA,007"], []),
        (["MAIN ST,1,199,B,ADA,007"], ["changed high 99 199"]),
        (["MAIN ST,1,99,B,ADA,102"], ["changed esn 007 102"]),
        (["MAIN ST,1,99,B,ADA,7"], ["changed esn 007 7"]),
        (["MAIN ST,1,99,O,ADA,007"], ["changed parity B O"]),
        (["MAIN ST,1,99,B,BYNG,007"], ["changed community ADA BYNG"]),
        (
            ["MAIN STREET,51,99,B,ADA,9"],
            ["changed esn 007 9", "changed low 1 51", "changed street MAIN ST MAIN STREET"],
        ),
        (["MAINE ST,1,99,B,ADA,007"], ["changed street MAIN ST MAINE ST"]),
        (["OAK ST,1,99,B,ADA,007"], ["added", "removed"]),
        (["MAIN ST,100,199,B,ADA,007"], ["added", "removed"]),
        (["MAIN ST,1,49,B,ADA,007", "MAIN ST,50,99,B,ADA,102"], ["added", "added", "removed"]),
        (["MAIN ST,1,99,B,ADA,1", "MAIN ST,1,99,B,ADA,2"], ["added", "added", "removed"]),
        ([MAIN, MAIN], ["added"]),
    ],
)
def test_an_msag_row_is_changed_only_where_it_has_one_successor(diff, new, changes):
    assert diff("msag", [MAIN], new) == changes


def test_the_two_sides_of_a_street_grow_apart(diff):
    old = ["MAIN ST,1,99,O,ADA,1", "MAIN ST,2,98,E,ADA,1"]
    new = ["MAIN ST,2,198,E,ADA,1", "MAIN ST,1,199,O,ADA,1"]
    assert diff("msag", old, new) == ["changed high 98 198", "changed high 99 199"]


def test_numbered_streets_are_not_misspellings_of_each_other(diff):
    assert diff("msag", ["114TH AVE,1,99,B,ADA,1"], ["115TH AVE,1,99,B,ADA,1"]) == ["added", "removed"]


def test_ali_rows_pair_by_telephone_number(diff):
    old = ["5552000001,12,MAIN ST,ADA,1", "5552000002,14,MAIN ST,ADA,1"]
    new = ["5552000003,14,MAIN ST,ADA,1", "(555) 200-0001,9,OAK ST,ADA,1"]
    assert diff("ali", old, new) == [
        "added 5552000003",
        "changed 5552000001 number 12 9",
        "changed 5552000001 street MAIN ST OAK ST",
        "removed 5552000002",
    ]


def test_a_repeated_number_pairs_by_address_or_not_at_all(diff):
    def rows(*ends):
        return [f"5552000001,{number},MAIN ST,ADA,{esn}" for number, esn in ends]

    changes = ["changed 5552000001 esn 1 2", "changed 5552000001 esn 1 3"]
    assert diff("ali", rows((12, 1), (14, 1)), rows((14, 3), (12, 2))) == changes
    assert [line.split()[0] for line in diff("ali", rows((12, 1), (14, 1)), rows((16, 1)))] == [
        "added",
        "removed",
        "removed",
    ]


@pytest.mark.parametrize("tn", ["", "5.552E+09", "0000000000"])
def test_what_is_no_telephone_number_pairs_nothing(diff, tn):
    old, new = (["5552000001,1,OAK ST,ADA,1", f"{tn},{number},MAIN ST,ADA,1"] for number in (12, 14))
    assert [line.split()[0] for line in diff("ali", old, new)] == ["added", "removed"]


@pytest.mark.parametrize(("kind", "rows"), [("msag", MSAG), ("ali", ALI[:2])])
def test_a_workbook_and_a_nena_file_are_the_same_as_the_csv(tmp_path, kind, rows):
    csv = save(tmp_path / "old.csv", rows)
    cells = [[int(cell) if cell.isdigit() else cell for cell in row] for row in (rows[0], *rows[:0:-1])]
    assert compare(csv, workbook(tmp_path / "new.xlsx", Sheet=cells)).is_empty
    columns, day = read(**{kind: csv})[0], date(2026, 1, 1)
    canonical = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    records = [nena_record(kind, "I", row, "", day)[0] for row in canonical]
    assert said(compare(csv, save(tmp_path / "new.txt", nena_file(kind, records, "", "", 1, day)))) == []


def test_an_address_is_the_same_in_one_column_or_many(tmp_path):
    old = "TN,HOUSE NUMBER,HOUSE NUMBER SUFFIX,DIR,STREET,STREET TYPE,COS\n5552000001,12,A,N,MAIN,ST,RESD\n"
    new = "PHONE,SERVICE ADDRESS,COS\n5552000001,12A N MAIN ST,1\n"
    assert said(compare(save(tmp_path / "old.csv", old), save(tmp_path / "new.csv", new))) == []


def test_an_msags_other_columns_are_compared_but_not_its_row_numbers(tmp_path):
    header = "ID,STREET,LOW,HIGH,PSAP,MODIFIED\n"
    old = save(tmp_path / "old.csv", header + "1,MAIN ST,1,9,A1,2025-01-31\n2,OAK ST,1,9,A1,2025-01-31\n")
    new = save(tmp_path / "new.csv", header + "1,OAK ST,1,9,B2,1/31/2025\n2,MAIN ST,1,9,A1,1/31/2025\n")
    assert said(compare(old, new)) == [("changed", "", "PSAP", "A1", "B2")]
    assert compare(old, new, ignore=["psap"]).is_empty


@settings(max_examples=25)
@given(
    st.sampled_from(["msag", "ali"]),
    st.lists(st.sampled_from(["", "add", "remove", "esn", "number"]), max_size=15),
    st.integers(0, 999),
)
def test_exactly_the_planted_edits_are_found(tmp_path_factory, kind, edits, seed):
    chance, old, new, planted = random.Random(seed), [], [], []
    for at, edit in enumerate(["", *edits]):
        street, number, tn = chance.choice(["MAIN ST", "OAK AVE"]), 100 * at + 50, f"55520000{at:02}"
        form = f"{street},{100 * at},{{}},B,ADA,{{}}" if kind == "msag" else f"{tn},{{}},{street},ADA,{{}}"
        old += [form.format(number, "007")] * (edit != "add")
        new += [form.format(number + 2 * (edit == "number"), "7" if edit == "esn" else "007")] * (
            edit != "remove"
        )
        name, field = ("", "high") if kind == "msag" else (tn, "number")
        planted += {
            "": [],
            "add": [("added", name)],
            "remove": [("removed", name)],
            "esn": [("changed", name, "esn", "007", "7")],
            "number": [("changed", name, field, str(number), str(number + 2))],
        }[edit]
    chance.shuffle(new)
    path = tmp_path_factory.mktemp("planted") / "table.csv"
    readings = [read_files(Files(**{kind: table(path, kind, rows)}), Mapping()) for rows in (old, new)]
    assert said(diff_tables(kind, *(getattr(each.tables, kind) for each in readings))) == sorted(planted)
