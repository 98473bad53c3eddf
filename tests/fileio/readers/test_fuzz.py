"""Any input to our parsers gives a result or a clear error. FUZZ_EXAMPLES=20000 tries harder."""

import os

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fileio.errors import InputError
from fileio.readers import READABLE, Files, Mapping, read_files, read_mapping
from matching import parse_number, parse_street
from matching.standardize.addresses import split_address
from tests.fileio.readers.support import ALI, save, text

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "100"))
fuzz = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

ODD = [*" ,.-/#&'\"\0\n\r\t½²٣①ßİ\u0301\u202e\ufeff", ", ", "9" * 400, " " * 300]
WORDS = (
    "N SW NORTH ST SAINT AVE RD COUNTY CR US HWY I OLD OF THE EXT APT REAR 0 1 12 1/2 1/0 12TH N12 A FIRST"
)


def mixed(words, most=12):
    pieces = st.sampled_from([*words, *ODD]) | st.text(max_size=3)
    return st.builds(str.join, st.sampled_from([" ", ""]), st.lists(pieces, max_size=most))


LINES = mixed(WORDS.split())


@fuzz
@given(LINES)
def test_any_line_splits_as_an_address(line):
    assert all(isinstance(part, str) for part in split_address(line))


@fuzz
@given(*[mixed(["0", "1", "12", "N", "A", "1/2", "E+9"], 4)] * 3)
def test_any_house_number_is_read_or_none(number, prefix, suffix):
    parsed = parse_number(number, prefix, suffix)
    assert parsed is None or 0 <= parsed.number < 2**31


@fuzz
@given(LINES)
def test_any_street_has_parts(line):
    assert all(isinstance(part, str) for part in parse_street(line).legacy)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def read_or_refuse(path, mapping):
    try:
        assert len(read_files(Files(ali=path), mapping).tables.ali)
    except InputError as error:
        assert path.name in str(error)


RECORD = f"{'I5552000001':11}{'12':16}{'MAIN':60}{'ST':6}{'ADA':32}".ljust(511) + "*"
RECORDS = ["UHL 1".ljust(511) + "*", RECORD, RECORD, ("UTL".ljust(61) + "2").ljust(511) + "*"]
EDITS = st.lists(
    st.tuples(st.integers(0, 2100), st.integers(0, 600), st.binary(max_size=4) | LINES.map(str.encode)),
    max_size=4,
)


def edited(data, edits):
    for at, length, new in edits:
        at %= len(data) + 1
        data = data[:at] + new + data[at + (length if length % 2 else len(new)) :]
    return data


@fuzz
@given(st.sampled_from(["", "\n", "\r\n", "\r"]), st.booleans(), EDITS)
def test_a_damaged_fixed_width_file_is_read_or_refused(folder, end, is_counted, edits):
    data = end.join(RECORDS if is_counted else [RECORD] * 4).encode()
    read_or_refuse(save(folder / "ali.dat", edited(data, edits)), Mapping())


@fuzz
@given(EDITS)
def test_a_damaged_csv_is_read_or_refused(folder, edits):
    read_or_refuse(save(folder / "ali.csv", edited(text(ALI).encode(), edits)), Mapping())


OPTIONS = st.sampled_from([*READABLE["ali"], "ignore", "keep", "header_row", "encoding", "sheet", "town"])
VALUES = mixed([*ALI[0], "0", "1", "3", "99999", "column 2", "utf-16", "utf-7", "hex", "ignore", ";", "“"], 2)


@fuzz
@given(
    st.lists(st.tuples(OPTIONS, VALUES).map(" = ".join) | mixed("[]=:;", 4), max_size=3), st.just([]) | EDITS
)
def test_any_mapping_is_obeyed_or_refused(folder, lines, edits):
    path = save(folder / "map.ini", edited("\n".join(["[ali]", *lines]).encode(), edits))
    try:
        mapping = read_mapping(path)
    except InputError as error:
        assert "map.ini" in str(error)
    else:
        read_or_refuse(save(folder / "ali.csv", ALI), mapping)
