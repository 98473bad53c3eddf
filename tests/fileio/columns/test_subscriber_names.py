import dataclasses
import json

import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fileio.errors import InputError
from fileio.readers import Mapping, RawTable, open_table, recognize_table, to_table
from tests.fileio.readers.support import ALI, read, refusal, save, text


def stored(path, dataset="ali"):
    """All that could be kept or shown of a file."""
    try:
        raw = open_table(path, dataset, Mapping())
    except InputError as error:
        return str(error)
    kept = str(raw.cells.to_pydict()) + str(raw.as_dict())
    try:
        return kept + str(to_table(raw, recognize_table(raw, Mapping()), Mapping())[1])
    except InputError as error:
        return kept + str(error)


@pytest.mark.parametrize(
    "header", ["CUSTOMER", "Subscriber", "NAME", "Listed Name", "LAST_NAME", "First", "CUST_NM", "Party", ""]
)
@pytest.mark.parametrize("dataset", ["ali", "msag"])
def test_names_are_dropped_under_any_header_and_as_any_dataset(tmp_path, header, dataset):
    path = save(tmp_path / "ali.csv", [[ALI[0][0], header, *ALI[0][2:]], *ALI[1:]])
    assert "ZEBEDEE" not in stored(path, dataset)


@pytest.mark.parametrize("dataset", ["ali", "msag"])
def test_a_first_record_is_never_shown_as_headers(tmp_path, dataset):
    assert "ZEBEDEE" not in stored(save(tmp_path / "ali.csv", ALI[1:]), dataset)


@pytest.mark.parametrize("line", ["keep = customer name", "unit = 2"])
def test_the_mapping_cannot_bring_names_in(tmp_path, line):
    assert "never read" in refusal(f"[ali]\n{line}", ali=save(tmp_path / "ali.csv", ALI))


@given(st.permutations(range(7)), st.integers(0, 6), st.sampled_from(["lose", "comma", "quote"]))
def test_a_spoiled_row_stays_and_carries_no_name(tmp_path_factory, order, at, spoil):
    header, bad, good = ([row[i] for i in order] for row in ALI)
    bad[at : at + 1] = {"lose": [], "comma": [bad[at], "JR"], "quote": [f'"{bad[at]}']}[spoil]
    path = save(tmp_path_factory.mktemp("ragged") / "ali.csv", [header, good, bad, good, good])
    assert "ZEBEDEE" not in stored(path)
    assert "YARROW" not in stored(path)
    table, _ = read(ali=path)
    assert table["row"] == [2, 3, 4, 5]
    if spoil != "quote":
        assert [bool(problem) for problem in table["problem"]] == [False, True, False, False]


def test_two_stray_quotes_do_not_swallow_the_rows_between(tmp_path):
    content = (
        text([ALI[0], ALI[1], ALI[2], ALI[1]]).replace("MAIN", '"MAIN', 1).replace("PEÑA RD", 'PEÑA RD"')
    )
    path = save(tmp_path / "ali.csv", content)
    assert read(ali=path)[0]["row"] == [2, 3, 4]
    assert "YARROW" not in stored(path)


def test_names_with_bare_commas_in_every_row_are_refused(tmp_path):
    path = save(tmp_path / "ali.csv", text(ALI).replace("QUILL ", "QUILL,").replace("XAVIER ", "XAVIER,"))
    assert "quotes around text" in refusal(ali=path)
    assert "ZEBEDEE" not in stored(path)


def test_a_raw_table_outlives_its_file(tmp_path):
    path = save(tmp_path / "ali.csv", [*ALI, ["5552000003", "short"], ALI[1]])
    expected, source = read(ali=path)
    raw = open_table(path, "ali", Mapping())
    pq.write_table(raw.cells, tmp_path / "raw.parquet")
    plain = json.loads(json.dumps(raw.as_dict()))
    path.unlink()

    raw = RawTable.from_dict(plain, pq.read_table(tmp_path / "raw.parquet"))
    table, again = to_table(raw, recognize_table(raw, Mapping()), Mapping())
    assert (table.to_dict("list"), again) == (expected, source)
    assert raw.preview(1)[0]["STREET"] == "MAIN ST"
    assert json.loads(json.dumps(dataclasses.asdict(source)))["dropped"] == ["CUSTOMER NAME"]
