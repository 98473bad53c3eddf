import pytest

from fileio.columns.recognize import recognize
from fileio.columns.synonyms import READABLE, SYNONYMS
from fileio.readers import Mapping, Question
from tests.fileio.readers.support import MSAG, read, refusal, save

SIDES = "L_From,L_To,R_From,R_To", "1,99,2,98"


def found(dataset, headers, *rows, **section):
    headers = headers.split(",")
    sample = dict(zip(headers, map(list, zip(*(row.split(",") for row in rows), strict=True)), strict=True))
    return recognize(dataset, headers, sample, Mapping.from_dict({dataset: section}))


# Headers, a row, and the field of each column; - is for one that goes unused.
LAYOUTS = [
    (
        "msag",
        "DI,STREET,LOW,HIGH,COMM,ST,O_E,ESN,DATE MODIFIED,EXCHANGE,ENTITY,MSAG",
        "N,MAIN ST,1,9,ADA,CT,B,101,1/2/2024,ADA,X,ADA",
        "pre_dir street low high community state parity esn - exchange - -",
    ),
    (
        "msag",
        "PREFIX,STREET NAME,TYPE,SUFFIX,LOW,HIGH,COMMUNITY,SIDE,ESN",
        "N,MAIN,ST,E,1,9,ADA,ODD,101",
        "pre_dir street street_type post_dir low high community parity esn",
    ),
    ("msag", "ST,SUFFIX,From,To,Town", "MAIN,AVE,1,9,ADA", "street street_type low high community"),
    ("msag", "STREET,ST,LOW,HIGH,TYPE", "MAIN,AVE,1,9,Legacy MSAG", "street street_type low high -"),
    (
        "ali",
        "npa,calling_number,house_number,house_number_suffix,prefix_directional,street_name,street_suffix,"
        "post_directional,community,state,location,class_of_service,esn",
        "555,2000001,12,A,N,MAIN,ST,E,ADA,OK,APT 1,1,101",
        "npa tn number number_suffix pre_dir street street_type post_dir community state - "
        "class_of_service esn",
    ),
    (
        "ali",
        "Telephone #,House #,Suffix,Dir,Street,Community,County,State,Location,Service Class,ESN",
        "5552000001,12,E,N,MAIN ST,ADA,PONTOTOC,OK,,1,101",
        "tn number number_suffix pre_dir street community county state - class_of_service esn",
    ),
    ("ali", "Phone No.,House No,Street,Suffix", "5552000001,12,MAIN ST,W", "tn number street post_dir"),
    ("ali", "Number,Address,City", "555-200-0001,12 MAIN ST,ADA", "tn address community"),
    ("ali", "Street,ESN", "12 MAIN ST,101", "address esn"),
    (
        "centerlines",
        "NGSEGID,L_F_ADD,L_T_ADD,R_F_ADD,R_T_ADD,MSAGCO_L,MSAGCO_R,MUNI_L,PRD,STP,RD,STS,POD,POM,SUBMIT",
        "1,1,99,2,98,ADA,ADA,ADA,N,,MAIN,ST,,,Y",
        "id from_l to_l from_r to_r community_l community_r - st_pre_dir st_pre_type st_name st_post_type "
        "st_post_dir st_post_mod submit",
    ),
    ("centerlines", "LFROMHN,LTOHN,RFROMHN,RTOHN,FULLNAME,PARITYL,PARITYR", "1,9,2,8,Main St,O,E",
     "from_l to_l from_r to_r full_name parity_l parity_r"),
    ("centerlines", f"{SIDES[0]},Street,Street_Nam,Street_Typ,Direction", f"{SIDES[1]},Main St,Main,St,-1",
     "from_l to_l from_r to_r full_name street street_type -"),
    ("centerlines", f"{SIDES[0]},ST_NAME,FULLNAME", f"{SIDES[1]},Main,Main St",
     "from_l to_l from_r to_r - full_name"),
    ("centerlines", f"{SIDES[0]},PREFIX,NAME,TYPE", f"{SIDES[1]},N,Main,St",
     "from_l to_l from_r to_r pre_dir street street_type"),
    (
        "points",
        "NGUID_ADD,Address,AddSuf,PreDir,Street,StreetType,LgcyPreDir,LgcyPreTyp,LgcyStreet,LgcyType,"
        "City,FullAddr",
        "1,12,A,NORTH,MAIN,STREET,N,,MAIN,ST,ADA,12 N MAIN ST",
        "id number number_suffix st_pre_dir st_name st_post_type pre_dir pre_type street street_type - -",
    ),
    (
        "points",
        "Site_UID,Add_Number,StN_PreMod,StN_PreDir,StreetName,StN_PosTyp,FS_PreDir,MSAG_Comm,"
        "GC_Excepti,Inc_Muni",
        "1,12,,N,MAIN,ST,North,ADA,999,ADA",
        "id number st_pre_mod st_pre_dir st_name st_post_type - community exception_codes -",
    ),
    (
        "points",
        "NEAddressID,PrefixAddressNumber,AddressNumber,SuffixAddressNumber,PreDirectional,StreetName,PostType,"
        "City,MSAG,Add_Status__Code,UnitType",
        "1,,12,A,N,MAIN,ST,ADA,ADA,1,APT",
        "id number_prefix number number_suffix pre_dir street street_type - community status -",
    ),
    ("points", "Add_Number,St_Name,St_PosTyp,LSt_Name", "12,Main,Street,MAIN",
     "number st_name st_post_type -"),
]  # fmt: skip


@pytest.mark.parametrize(("dataset", "headers", "row", "fields"), LAYOUTS)
def test_known_layouts_need_no_mapping(dataset, headers, row, fields):
    recognition = found(dataset, headers, row)
    field_of = {header: field for field, header in recognition.columns.items()}
    assert " ".join(field_of.get(header, "-") for header in headers.split(",")) == fields
    assert not recognition.questions + recognition.missing


@pytest.mark.parametrize(
    ("header", "values", "fields"),
    [
        ("HSE_NO_SUFF", ["A", ""], ("number_suffix",)),
        ("X7", ["1/2", ""], ("number_suffix",)),
        ("X7", ["NW", "S"], ("pre_dir", "post_dir")),
        ("X7", ["AVE", "RD"], ("street_type",)),
        ("DIRECTION", ["N", "S"], ("pre_dir", "post_dir")),
        ("SUFFIX", ["AVE", "W"], ("number_suffix", "street_type", "post_dir")),
        ("E911 COMM", ["ADA", "ROFF"], ("community",)),
        ("NEW ESN", ["101", "102"], ("esn",)),
    ],
)
def test_an_unused_column_that_may_matter_is_a_question(header, values, fields):
    recognition = found("ali", f"HOUSE,STREET,{header}", *(f"12,MAIN,{value}" for value in values))
    assert recognition.questions == (Question(header, fields),)


def test_no_question_is_asked_about_a_field_that_has_its_column():
    assert not found("ali", "HOUSE,STREET,ESN,OLD ESN,FLAG", "12,MAIN ST,101,102,N").questions


def test_two_columns_for_one_field_are_never_guessed_between():
    questions = found("msag", "STREET,LOW,HIGH,COMM,COMMUNITY", "MAIN ST,1,9,ADA,ROFF").questions
    assert [question.header for question in questions] == ["COMM", "COMMUNITY"]


def test_each_line_that_a_question_offers_answers_it(tmp_path):
    path = save(tmp_path / "msag.csv", [[*MSAG[0], "Quad #"], [*MSAG[1], "NW"]])
    offered = [line for line in refusal(msag=path).splitlines() if " = " in line]
    assert offered == ['post_dir = "Quad #"', 'ignore = "Quad #"']
    assert [read(f"[msag]\n{line}", msag=path)[0].get("post_dir") for line in offered] == [["NW"], None]


def test_a_missing_column_shows_the_line_to_write(tmp_path):
    path = save(tmp_path / "msag.csv", [["STREET", "BOTTOM", "HIGH"], ["MAIN ST", "1", "9"]])
    assert refusal(msag=path).endswith("Unused: BOTTOM\nlow = COLUMN")
    assert read("[msag]\nlow = bottom", msag=path)[0]["low"] == ["1"]


def test_one_zone_field_fills_both_sides():
    columns = found("centerlines", f"{SIDES[0]},FULLNAME,ESN", f"{SIDES[1]},Main St,101").columns
    assert columns["esn_l"] == columns["esn_r"] == "ESN"


def test_a_zone_on_one_side_only_lacks_the_other():
    assert found("centerlines", f"{SIDES[0]},FULLNAME,ESN_L", f"{SIDES[1]},Main St,101").missing == ("esn_r",)


def test_a_mapped_name_takes_the_other_parts_into_its_set():
    columns = found("points", "HNO,PRD,CALLE,STS", "12,N,MAIN,ST", street="CALLE").columns
    assert list(columns) == ["number", "pre_dir", "street", "street_type"]


def test_a_full_name_is_not_joined_with_parts_that_it_holds(tmp_path):
    rows = [["DIR", "STREET", "TYPE", "LOW", "HIGH"], ["N", "North Main Street", "ST", "1", "9"]]
    table, _ = read(msag=save(tmp_path / "msag.csv", rows))
    assert (table["pre_dir"], table["street_type"]) == ([""], [""])


def test_a_name_that_only_happens_to_end_in_its_type_keeps_it(tmp_path):
    rows = [["STREET", "TYPE", "LOW", "HIGH"], ["OLD COURT", "CT", "1", "9"], ["MAIN", "ST", "1", "9"]]
    assert read(msag=save(tmp_path / "msag.csv", rows))[0]["street_type"] == ["CT", "ST"]


@pytest.mark.parametrize("dataset", SYNONYMS)
def test_no_synonym_has_two_meanings(dataset):
    words = [word for words in SYNONYMS[dataset].values() for word in set(words.split()) - {"|"}]
    assert len(words) == len(set(words))
    assert set(SYNONYMS[dataset]) <= set(READABLE[dataset])


def test_a_class_of_road_is_not_taken_for_a_type_nor_a_sidewalk_for_a_parity():
    recognition = found("centerlines", f"{SIDES[0]},NAME,TYPE,SIDEWALK", f"{SIDES[1]},Main St,Highway,Both")
    assert recognition.questions == (Question("TYPE", ("street_type",)),)
