"""What a reader passes over must not turn a failure into a match."""

import pytest

from tests.fileio.readers.support import LINE, MSAG, RANGES, layer, read, read_all, refusal, save, workbook

ROADS = "L_From,L_To,R_From,R_To,FullName"


def ali(tmp_path, headers, *rows):
    return save(tmp_path / "ali.csv", "\n".join([headers, *rows, ""]))


@pytest.mark.parametrize(
    ("field", "values"), [("community", ["Ada", "ROFF"]), ("community", ["NEW HOPE"]), ("esn", ["0101"])]
)
def test_a_column_with_another_dataset_s_zones_is_a_question(tmp_path, field, values):
    msag = save(tmp_path / "msag.csv", [*MSAG, ["", "ELM ST", "1", "9", "B", "NEW HOPE", "101"]])
    given = ali(tmp_path, "House,Street,K9", *(f"12,MAIN ST,{value}" for value in values))
    assert f"{field} = K9" in refusal(ali=given, msag=msag)
    assert list(read_all(f"[ali]\n{field} = K9", ali=given, msag=msag).tables.ali[field]) == values
    assert field not in read_all("[ali]\nignore = K9", ali=given, msag=msag).tables.ali


def test_a_layer_s_field_with_the_msag_s_communities_is_a_question(tmp_path):
    fields = {"FullName": ["Main St"], **RANGES, "County_L": ["ADA"], "K9": ["ADA"]}
    said = refusal(
        centerlines=layer(tmp_path / "r.gpkg", fields, [LINE]), msag=save(tmp_path / "m.csv", MSAG)
    )
    assert '"K9" may be community_l or community_r' in said
    assert "County_L" not in said


def test_a_standard_s_municipality_is_not_asked_about(tmp_path):
    fields = {"NGUID": ["1"], "FullName": ["Main St"], **RANGES, "IncMuni_L": ["ADA"], "PostComm_L": ["ADA"]}
    roads = layer(tmp_path / "r.gpkg", fields, [LINE])
    assert (
        "community_l"
        not in read_all(centerlines=roads, msag=save(tmp_path / "m.csv", MSAG)).tables.centerlines
    )


def test_mcn_and_cmty_are_the_community(tmp_path):
    roads = save(tmp_path / "r.csv", f"{ROADS},L_MCN,R_MCN\n1,9,2,8,Main St,ADA,ROFF\n")
    assert read(centerlines=roads)[0]["community_r"] == ["ROFF"]
    assert read(ali=ali(tmp_path, "House,Street,CMTY", "1,MAIN ST,ROFF"))[0]["community"] == ["ROFF"]


@pytest.mark.parametrize(
    ("headers", "rows", "field"),
    [
        ("House,Street,X", ["1,MAIN ST,N", "2,MAIN ST,"], "pre_dir"),
        ("House,X,Street", ["1,N,MAIN ST"], "pre_dir"),
        ("House,Street,PD", ["1,MAIN ST,N"], "pre_dir"),
        ("House,Street,ALPHA", ["1,MAIN ST,C"], "number_suffix"),
        ("House,Street,X", ["1,MAIN ST,A", "2,MAIN ST,"], "number_suffix"),
        ("House,X,Street", ["1,R,MAIN ST"], "number_suffix"),
        ("House,Street,X", ["1,MAIN ST,Active", "2,MAIN ST,Deleted"], "status"),
    ],
)
def test_a_few_letters_are_enough_for_a_question(tmp_path, headers, rows, field):
    assert f"\n{field} = " in refusal(ali=ali(tmp_path, headers, *rows))


def test_yes_and_no_is_no_direction(tmp_path):
    assert read(ali=ali(tmp_path, "House,X,Street", "1,Y,OAK ST", *["2,N,MAIN ST"] * 20))[1].unused == ["X"]


def test_a_null_among_suffixes_is_a_blank(tmp_path):
    table, _ = read(ali=ali(tmp_path, "House,Suffix,Street", "1,A,MAIN ST", "1,NULL,MAIN ST"))
    assert table["number_suffix"] == ["A", ""]


@pytest.mark.parametrize("name", ["Deleted", "MSAG_old", "PendingAdds", "2023"])
def test_a_sheet_that_may_not_be_current_is_a_question(tmp_path, name):
    path = workbook(tmp_path / "m.xlsx", Current=MSAG[:2], **{name: MSAG[::2]})
    offered = [line for line in refusal(msag=path).splitlines() if " = " in line]
    assert [read(f"[msag]\n{line}", msag=path)[1].rows for line in offered] == [1, 2]


def test_sheets_named_for_towns_are_one_table(tmp_path):
    assert read(msag=workbook(tmp_path / "m.xlsx", Holden=MSAG, Delhi=MSAG))[1].rows == 4


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [("Status", "Deleted", "Deleted"), ("Active", "N", "inactive"), ("IS_DELETED", "1", "deleted")],
)
def test_a_status_is_read(tmp_path, header, value, status):
    path = save(tmp_path / "m.csv", [[*MSAG[0], header], [*MSAG[1], value]])
    assert read(msag=path)[0]["status"] == [status]


def test_a_town_after_the_address_is_a_question_unless_a_column_holds_the_community(tmp_path):
    path = ali(tmp_path, "Address,ESN", '"9 OAK ST, APT 2",12', '"101 MAIN ST, ROFF, OK",12')
    offered = [line for line in refusal(ali=path).splitlines() if " = " in line]
    assert [read(f"[ali]\n{line}", ali=path)[0].get("community") for line in offered] == [["", "ROFF"], None]
    assert read(ali=ali(tmp_path, "Address,Community", '"1 MAIN ST, ROFF",ADA'))[0]["community"] == ["ADA"]


def test_a_direction_that_the_full_name_lacks_is_not_dropped(tmp_path):
    def roads(header, name):
        return save(tmp_path / "r.csv", f"{ROADS},{header}\n1,9,2,8,{name},N\n")

    assert "pre_dir = PD" in refusal(centerlines=roads("PD", "Main St"))
    assert read(centerlines=roads("PD", "North Main St"))[0]["full_name"] == ["North Main St"]
    for header, mapping in (("PD", "[centerlines]\npre_dir = PD"), ("PreDir", "")):
        table, _ = read(mapping, centerlines=roads(header, "Main St"))
        assert (table["pre_dir"], table["street"]) == (["N"], ["Main St"])
