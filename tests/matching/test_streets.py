import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matching import Street, parse_number, parse_street, street_key
from matching.standardize.street_abbreviations import DIRECTIONS, TYPES


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


# Modifier, direction, type and separator before the name; type, direction and modifier after it.
@pytest.mark.parametrize(
    "parts",
    [
        "||||Prospect|Avenue||",
        "|North|||Lane|Avenue||",
        "|Northwest|||North Ridge|Drive||",
        "|West|||North Main|Street||",
        "|East|||11th|Street Court|North|",
        "|South|||Lynn Court|Drive||",
        "|East|||10th Terrace|Court|North|",
        "|East|||24 Highway|Circle||",
        "||||Blue Ridge|Extension||",
        "|East|State Route||58|||",
        "||||Alley|Street||",
        "||||Golf Club|Drive|South|",
        "|East|||Lone Jack Lee's Summit|Road||",
        "|Northwest|||D'Mons|Drive||",
        "||||Hi-View Ridge|Drive||",
        "|Northwest|||Sni-A-Bar|Terrace||",
        "||||Blue Ridge Cut Off|||",
        "||||Street of Dreams|||",
        "||||Worlds Of Fun|Avenue||",
        "||||Burlington Northern|Road||",
        "||||Saint Catherines|Lane||",
        "Old|North|Highway||63|||",
        "||Highway||63|Connector||",
        "Business||Highway||63|||",
        "||Interstate||35/29|||northbound",
        "|East|United States Highway||60|||",
        "Old||Route||A|||",
        "|South|State Highway||ZZ|||",
        "|West|||Farm Road 84|||",
        "Old|North|||Number 7|||",
        "||||Old Number 7|||",
        "||Rue||Orleans|||",
        "||Rue|de|Renard|||",
        "||Avenue|of the|Saints|||",
        "|North|||Lake of the Woods|Road||",
        "|West|||South 4th|Street||",
        "|West|||Business Loop 70|||",
        "||||Old Hawthorne|Drive|East|",
        "||County Road||20|||",
        "||||Market|Street|North|Extension",
        "||Avenue||E|||",
        "||||E|Street|Northwest|",
    ],
)
def test_a_full_name_parses_into_its_parts_and_survives_the_legacy_form(parts):
    street = Street(*parts.split("|"))
    assert parse_street(str(street)) == street
    assert parse_street(str(street.legacy)).key == street.key


@pytest.mark.parametrize(
    ("name", "legacy", "full"),
    [
        ("n main street", ("N", "MAIN", "ST", ""), "North Main Street"),
        ("E 29TH ST CT S", ("E", "29TH ST", "CT", "S"), "East 29th Street Court South"),
        ("CR 1554 LP", ("", "COUNTY RD 1554", "LOOP", ""), "County Road 1554 Loop"),
        ("OLD N HWY 63", ("", "OLD N HWY 63", "", ""), "Old North Highway 63"),
        ("MCKAY AV", ("", "MCKAY", "AVE", ""), "McKay Avenue"),
        ("MT AUBURN ST", ("", "MOUNT AUBURN", "ST", ""), "Mount Auburn Street"),
        ("DR KING BLVD", ("", "DR KING", "BLVD", ""), "Dr King Boulevard"),
        ("FOX CHASE", ("", "FOX CHASE", "", ""), "Fox Chase"),
        ("ACORN PK", ("", "ACORN PK", "", ""), "Acorn Pk"),
    ],
)
def test_a_name_is_written_in_both_forms(name, legacy, full):
    street = parse_street(name)
    assert (street.legacy, str(street)) == (legacy, full)


@pytest.mark.parametrize(
    "names",
    [
        "N.W. 5TH ST.|Northwest Fifth Street|NW 5 ST|NW 5 TH ST",
        "TWENTY-FIRST AVE|21 AVE|21ST AVENUE|TWENTY FIRST AV|21 ST AVE",
        "O'BRIEN HWY|O BRIEN HIGHWAY|O’Brien Hwy",
        "LAKE VIEW DR|LAKEVIEW DR|LK VW DRIVE",
        "OLD ST MARYS RD|Old Saint Mary's Road",
        "FT HILL RD|Fort Hill Road",
        "U.S. 40|US HWY 40|US-40|US40|United States Highway 40",
        "FM 1960|Farm to Market Road 1960",
        "N OLD CR 12|North Old County Road 12",
        "ST HWY 3|SH 3|State Highway 3",
        "LEWIS & CLARK TRL|Lewis and Clark Trail",
        "N AVE E|North Avenue E",
        "SOUTH AVE W|South Avenue West",
        "LINCOLN HWY E|Lincoln Highway East",
        "E PINE|EAST PINE",
        "I 35 NB|Interstate 35 northbound",
        "25½ RD|25 1/2 Road",
        "MAIN\u00a0ST| main  st ",
    ],
)
def test_other_ways_of_writing_one_street_share_a_key(names):
    assert len({street_key(name) for name in names.split("|")}) == 1


@pytest.mark.parametrize(
    "names",
    [
        "E ST|EAST ST|E|E AVE|AVE E|AVENUE EAST",
        "E ST CT|EAST ST CT",
        "PARK AVE|PARKS AVE|PARK|PK AVE",
        "TRAIL END RD|TRAILS END RD",
        "CR 12|CR 1 2|CR 12A|CO HWY 12|STATE RD 12|SR 12|HWY 12|12|12 RD",
        "HWY 3W|HWY 3 W|W HWY 3",
        "22ND ST|22TH ST|22ND|22",
        "MILL SOUTH RD|MILLS RD",
        "OAK TR|OAK TRL|OAK TER",
        "MAIN ST|MAIN ST EXT|OLD MAIN ST|MAIN ST 5|=MAIN ST|MAINST",
        "I 35|I 35 NB|I 35 SB|I 35 N",
    ],
)
def test_different_streets_have_different_keys(names):
    assert len({street_key(name) for name in names.split("|")}) == len(names.split("|"))


def test_every_shared_pair_comes_out_right(shared):
    for pair in read(shared / "cases" / "addresses.csv"):
        ali = parse_number(pair["ali_number"]), street_key(pair["ali_street"])
        number = parse_number(pair["gis_number"], pair["gis_prefix"], pair["gis_suffix"])
        assert (ali == (number, street_key(pair["gis_street"]))) == (pair["same"] == "yes"), pair


def test_every_usps_spelling_is_its_type(shared):
    for row in read(shared / "data" / "reference" / "usps_suffixes.csv"):
        assert street_key(f"ZEBRA {row['spelling']}") == street_key(f"Zebra {row['word']}"), row
        assert parse_street(f"ZEBRA {row['spelling']}").legacy.type == row["abbreviation"], row


def test_every_one_word_nena_type_is_a_type_at_one_end(shared):
    for row in read(shared / "data" / "reference" / "nena_street_types.csv"):
        word = row["street_type"]
        if word.isalpha() and word != "Rancho":  # it starts more names than it classes
            before = parse_street(f"{word} 12").pre_type
            assert parse_street(f"Zebra {word}").post_type or before == word, word


def test_every_nena_separator_is_one(shared):
    for row in read(shared / "data" / "reference" / "nena_pretype_separators.csv"):
        assert parse_street(f"Avenue {row['separator']} Zebra").pre_sep == row["separator"]


WORDS = "OAK ST SAINT MT OLD CO RD HWY CR US I 12 1ST FIRST 3 A B EXT BUS NB OF THE MC PARK VIA AVE CT 1/2"
word = st.one_of(
    st.sampled_from(WORDS.split()), st.sampled_from(sorted(DIRECTIONS)), st.sampled_from(sorted(TYPES))
)


@settings(max_examples=1500)
@given(st.lists(word, min_size=1, max_size=5).map(" ".join))
def test_standardizing_twice_changes_nothing(name):
    once = parse_street(name)
    assert parse_street(str(once)) == once
    assert parse_street(str(once.legacy)).key == once.key


@settings(max_examples=1000)
@given(st.lists(word, min_size=1, max_size=4).map(" ".join))
def test_the_short_cut_for_plain_names_gives_the_parser_s_key(name):
    assert street_key(name) == street_key(name.lower()) == str(parse_street(name).key)


@settings(max_examples=500)
@given(st.text(max_size=30))
def test_any_text_parses_and_has_a_key_only_if_it_has_a_name(text):
    assert bool(street_key(text)) == bool(parse_street(text).name)
