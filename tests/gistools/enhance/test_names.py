import pandas as pd
import pytest

from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.standardize.capitals import title_case
from tests.gistools.enhance.support import LEGACY, MSAG, County, msag, site
from tests.gistools.validate.support import point, road


@pytest.mark.parametrize(
    ("standard", "name", "parts"),
    [
        ("missouri", "N MAIN ST", "|North|||Main|Street||"),
        ("missouri", "OLD N HWY 63", "Old|North|Highway||63|||"),
        ("missouri", "AVE OF THE SAINTS", "||Avenue|of the|Saints|||"),
        ("missouri", "JFK BLVD W", "||||JFK|Boulevard|West|"),
        ("missouri", "LEE'S SUMMIT RD", "||||Lee's Summit|Road||"),
        ("missouri", "SOUTH ST", "||||South|Street||"),
        ("oklahoma", "n McKay st", "|NORTH|||MCKAY|STREET||"),
        ("oklahoma", "E CR 1520", "|EAST|||COUNTY ROAD 1520|||"),  # not among Oklahoma's types
        ("iowa", "North 1st Avenue Northeast", "|N|||1st|AVE|NE|"),
        ("iowa", "CO RD 12", "||County Road||12|||"),
        ("iowa", "Fox Chase", "||||Fox Chase|||"),  # no postal abbreviation
        ("nebraska", "Highway 2", "||HWY||2|||"),
    ],
)
def test_a_name_is_split_in_the_standards_own_words(standard, name, parts):
    county = County(site(full_name=name), standard=standard).enhanced("name-parts")
    assert county.points(*NG911_PARTS) == [parts]


def test_a_direction_of_travel_goes_in_its_own_field_where_there_is_one():
    county = County(road("", full_name="I-35 NB")).enhanced()
    assert county.roads("st_pre_type", "st_name", "st_post_mod", "travel_dir") == [
        "Interstate|35||northbound"
    ]
    assert county.faults() == []


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ("12A N Main St Apt 2", "|12|A|Apt 2|MAIN"),
        ("12 1/2 Main St", "|12|1/2||MAIN"),
        ("194-03 Main St", "194-|3|||MAIN"),
        ("W148 N9748 Main St", "W148N|9748|||MAIN"),
        ("12 B St", "|12|||B"),
    ],
)
def test_an_address_on_one_line_is_split(line, parts):
    county = County(site(address=line), standard="oklahoma").enhanced("numbers", "name-parts")
    assert county.points("number_prefix", "number", "number_suffix", "unit", "st_name") == [parts]
    assert county.faults("name-parts") == []


def test_a_line_with_no_house_number_is_left_with_a_finding():
    county = County(site(address="PO BOX 12"), standard="oklahoma").enhanced()
    assert (county.points("number", "st_name", "street"), county.found) == (["||"], ["P1 unreadable"])


def test_a_number_that_is_not_bare_is_split_only_when_overwriting():
    county = County(point("12A Main"), standard="nebraska")
    assert county.enhanced("numbers").points("number", "number_suffix") == ["12A|"]
    assert county.enhanced("numbers", overwrite=True).points("number", "number_suffix") == ["12|A"]


def test_the_users_own_fields_are_a_last_resort():
    spare = pd.DataFrame({"address": pd.Categorical(["12 Elm St", "14 Elm St"])})
    county = County(site(), site(st_name="Oak")).enhanced(extra_fields={"points": spare})
    assert county.points("number", "st_name") == ["12|Elm", "|Oak"]


def test_a_part_is_never_added_where_that_would_make_another_street():
    county = County(road("Main", full_name="North Main Street"), standard="missouri")
    for overwrite in (False, True):
        assert county.enhanced("name-parts", overwrite=overwrite).changes.empty
    assert county.enhanced().found == ["C1 kept"]


def test_a_full_name_that_contradicts_the_legacy_fields_is_not_split():
    county = County(road("", full_name="Elm Street", LSt_Name="OAK", street_type="ST"), standard="missouri")
    after = county.enhanced("name-parts")
    assert (after.roads("st_name"), after.found) == ([""], ["C1 conflict"])


def test_a_name_too_long_for_its_field_is_left_whole_and_not_cut():
    county = County(site(full_name=f"N {'Long' * 8} St"), standard="nebraska").enhanced("name-parts")
    assert (county.changes.empty, county.found) == (True, ["P1 too-wide"])


def test_overwriting_splits_a_name_that_is_all_in_one_field_and_spells_out_the_rest():
    chosen = road("North Ridge", st_post_type="Drive")
    county = County(road("N MAIN ST"), road("Elm", st_post_type="Ave"), chosen, standard="missouri")
    assert county.enhanced("name-parts").changes.empty
    after = county.enhanced("name-parts", overwrite=True)
    assert after.roads("st_pre_dir", "st_name", "st_post_type") == [
        "North|Main|Street",
        "|Elm|Avenue",
        "|North Ridge|Drive",
    ]


@pytest.mark.parametrize(
    ("parts", "legacy"),
    [
        ("|North|||Main|Street||", "N|MAIN|ST|"),
        ("||||North Shore|Drive||", "|NORTH SHORE|DR|"),
        ("Old|North|Highway||63|||", "|OLD N HWY 63||"),
        ("||||Saint Paul|Avenue|West|", "|SAINT PAUL|AVE|W"),
        ("|East|County Road||12|||", "E|COUNTY RD 12||"),
    ],
)
def test_legacy_fields_come_from_the_others_and_give_them_back(parts, legacy):
    new = site(**dict(zip(NG911_PARTS, parts.split("|"), strict=True)))
    assert County(new).enhanced("legacy").points(*LEGACY) == [legacy]
    old = site(**dict(zip(LEGACY, legacy.split("|"), strict=True)))
    assert County(old).enhanced("from-legacy").points(*NG911_PARTS) == [parts]


def test_two_streets_on_one_feature_are_resolved_only_by_saying_which_to_replace():
    county = County(site(st_name="Elm", st_post_type="Street", street="OAK", street_type="AVE"))
    both = county.enhanced(overwrite=True)
    assert (both.changes.empty, both.found) == (True, ["P1 conflict"])
    assert county.enhanced("legacy").changes.empty
    assert county.enhanced("legacy", overwrite=True).points("st_name", "street") == ["Elm|ELM"]
    assert county.enhanced("from-legacy", overwrite=True).points("st_name", "street") == ["Oak|OAK"]


@pytest.mark.parametrize(
    ("name", "community", "legacy", "finding"),
    [
        ("North First Street", "Ada", "N|1ST|ST|", ""),
        ("North 1st Street", "ROFF", "N|FIRST|ST|", ""),
        ("Oak Street", "ADA", "|Oak|St|", ""),
        ("Elm Avenue", "ADA", "|Elm Av||", ""),  # AV is not in the type's domain
        ("Elm Avenue", "ROFF", "|||", "not-in-msag"),
        ("Elms Avenue", "ADA", "|||", "not-in-msag"),
        ("Saint Paul Road", "ADA", "|||", "several-spellings"),
    ],
)
def test_legacy_fields_take_the_msags_one_spelling_in_that_community(name, community, legacy, finding):
    county = County(site(full_name=name, community=community), standard="missouri")
    after = county.enhanced("name-parts", "legacy", msag=MSAG)
    assert (after.points(*LEGACY), after.found) == ([legacy], [f"P1 {finding}"] * bool(finding))
    assert after.faults("legacy-mismatch", "value-domain") == []


def test_a_road_between_communities_that_spell_it_differently_is_left():
    border = road("First", st_pre_dir="North", st_post_type="Street", community_r="ROFF")
    assert County(border).enhanced("legacy", msag=MSAG).found == ["C1 several-spellings"]


def test_a_legacy_spelling_gives_way_to_the_msags_only_when_overwriting():
    county = County(site(pre_dir="N", street="FIRST", street_type="ST"))
    assert county.enhanced("legacy", msag=MSAG).found == ["P1 kept"]
    assert county.enhanced("legacy", msag=MSAG, overwrite=True).points("street") == ["1ST"]


def test_an_msag_with_whole_names_is_split_word_for_word():
    whole = msag("|N Main Av|||ADA").drop(
        columns=[part for part in LEGACY_PARTS if part != "street"], errors="ignore"
    )
    county = County(site(st_pre_dir="North", st_name="Main", st_post_type="Avenue"))
    assert county.enhanced("legacy", msag=whole).points(*LEGACY) == ["N|Main|Av|"]


def test_full_names_and_addresses_come_from_their_parts():
    house = point("12 MAIN", number_suffix="A", st_pre_dir="NORTH", st_post_type="STREET")
    county = County(house, standard="oklahoma").enhanced()
    assert county.points("full_name", "address", "legacy_address") == [
        "NORTH MAIN STREET|12A NORTH MAIN STREET|12A N MAIN ST"
    ]


def test_a_wrong_address_keeps_its_unit_when_it_is_overwritten():
    house = site(number="12", st_name="MAIN", st_post_type="STREET", address="14 ELM ST APT 2")
    county = County(house, standard="oklahoma")
    assert county.enhanced("full-names").found == ["P1 kept"]
    assert county.enhanced("full-names", overwrite=True).points("address") == ["12 MAIN STREET APT 2"]


@pytest.mark.parametrize(
    ("text", "titled"),
    [
        ("ST LOUIS COUNTY", "St Louis County"),
        ("LAKE OF THE WOODS", "Lake of the Woods"),
        ("MCDONALD", "McDonald"),
        ("N 1ST ST NW", "N 1st St NW"),
        ("HIGHWAY AB", "Highway AB"),
        ("jfk boulevard", "JFK Boulevard"),
        ("DeKalb COUNTY", "DeKalb County"),
    ],
)
def test_title_case_keeps_initials_and_chosen_capitals(text, titled):
    assert title_case(text) == titled
