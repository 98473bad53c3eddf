import pandas as pd
import pytest

import matching
from tests.support.builder import TODAY, msag, point, result, road, tables, tn


def suggestion(*records, comparison="ali_centerline"):
    line = result(comparison, *records).records.iloc[0]
    return line.suggested_street, line.confident


def cause(*records, comparison="ali_centerline"):
    (only,) = result(comparison, *records).causes
    return only


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("SEDGEWICK RD", "SEDGWICK RD"),
        ("EMILIE ST", "EMILY ST"),
        ("EIGHHTH ST", "8TH ST"),
        ("MAIN ST", "N MAIN ST"),
        ("MAIN ST N", "N MAIN ST"),
        ("E PINE", "E PINE ST"),
        ("PEARL STREAT", "PEARL ST"),
        ("200", "COUNTY RD 200"),
        ("N LAKE WAY", "NORTHLAKE WAY"),
    ],
)
def test_a_typo_gets_a_confident_suggestion(given, meant):
    assert suggestion(road(meant, (1, 99)), road("OTHER ST", (1, 99)), tn(f"5 {given}")) == (meant, True)


@pytest.mark.parametrize(
    ("given", "other"),
    [
        ("11TH ST", "12TH ST"),
        ("CR 1800", "CR 1801"),
        ("A ST", "B ST"),
        ("HWY AA", "HWY AB"),
        ("HENRY II DR", "HENRY III DR"),
    ],
)
def test_streets_that_differ_in_their_number_are_never_near(given, other):
    assert suggestion(road(other, (1, 99)), tn(f"5 {given}")) == ("", False)


@pytest.mark.parametrize(
    ("given", "other"),
    [
        ("ELM CT", "ELM ST"),
        ("S ELM ST", "N ELM ST"),
        ("ASH ST", "ASK ST"),
        ("HILL ST", "MILL ST"),
        ("KARR ST", "BARR ST"),
        ("CR 3", "CR 3 DR"),
        ("OAK ST", "OAK ST EXT"),
    ],
)
def test_what_may_well_be_a_missing_street_is_not_confident(given, other):
    assert suggestion(road(other, (1, 99)), tn(f"5 {given}")) == (other, False)


def test_the_candidate_that_includes_the_number_leads():
    roads = road("KIRKLAND ST", (101, 199)), road("KIRKLAND PL", (1, 9))
    assert suggestion(*roads, tn("5 KRKLAND ST"))[0] == "KIRKLAND PL"


def test_two_that_fit_alike_are_not_confident():
    assert not suggestion(road("N OAK ST", (1, 99)), road("S OAK ST", (1, 99)), tn("5 OAK ST"))[1]


def test_a_third_dataset_with_both_names_says_that_they_are_two_streets():
    records = road("WINTER ST", (1, 99)), tn("5 WINTERS ST")
    assert suggestion(*records)[1]
    assert not suggestion(*records, msag("WINTER ST", 1, 99), msag("WINTERS ST", 1, 9))[1]


def test_a_short_form_is_confident_when_many_numbers_agree():
    numbers = [tn(f"{number} MASS AVE") for number in range(1, 25, 2)]
    assert suggestion(road("MASSACHUSETTS AVE", (1, 99)), *numbers) == ("MASSACHUSETTS AVE", True)
    assert suggestion(road("MASSACHUSETTS AVE", (1, 99)), numbers[0]) == ("MASSACHUSETTS AVE", False)


def test_another_name_from_the_gis_leads_but_does_not_match():
    roads = road("VETERANS DR", (1, 99), alt_name1="Mill Road"), road("MILLS RD", (1, 99))
    assert suggestion(*roads, tn("5 MILL RD")) == ("VETERANS DR", True)


def test_an_alias_table_leads_too():
    aliases = pd.DataFrame(
        {"row": [1], "centerline_id": ["C1"], "st_name": ["Mill"], "st_post_type": ["Road"]}
    )
    given = tables(road("VETERANS DR", (1, 99)), tn("5 MILL RD"))
    given = matching.Tables(ali=given.ali, centerlines=given.centerlines, road_aliases=aliases)
    lines = matching.check(given, today=TODAY).results["ali_centerline"].records
    assert lines["suggested_street"].tolist() == ["VETERANS DR"]


@pytest.mark.parametrize(
    ("others", "who"),
    [
        ([], "ali"),
        ([point("5 SEDGWICK RD")], "ali"),
        ([point("5 SEDGEWICK RD")], "centerlines"),
        ([point("5 SEDGWICK RD"), msag("SEDGEWICK RD", 1, 9)], ""),
    ],
)
def test_two_datasets_against_one_say_who_should_change(others, who):
    found = cause(road("SEDGWICK RD", (1, 99)), tn("5 SEDGEWICK RD"), *others)
    assert (found.who, found.suggestions[0].dataset) == (who, who or "ali")


def test_a_zone_failure_names_the_zone_that_includes_the_number():
    records = road("OAK ST", (1, 99), esn=2), road("ELM ST"), tn("5 OAK ST")
    best = cause(*records).suggestions[0]
    assert (best.values, best.cures, best.confident) == ({"esn": "2"}, 1, False)
    assert cause(*records, msag("OAK ST", 1, 99, esn=2)).suggestions[0].confident


def test_a_range_failure_names_the_nearest_range_and_a_namesake():
    roads = road("N OAK ST", (1, 49), (2, 50)), road("N OAK ST", (201, 249)), road("S OAK ST", (1, 99))
    found = result("ali_centerline", *roads, tn("53 N OAK ST"))
    assert [(each.text, each.confident) for each in found.causes[0].suggestions] == [
        ("Check the house numbers on N OAK ST in the ALI", False),
        ("On N OAK ST, extend the left side of segment C1 from 1–49 odd to 1–53 odd", False),
        ("Change N OAK ST to S OAK ST in the ALI", False),
    ]


@pytest.mark.parametrize(
    ("given", "other"),
    [
        ("ACORN PARK DR", "ACORN PK"),
        ("CONCORD TPKE", "CONCORD TPK"),
        ("INDIAN TR", "INDIAN TRAIL"),
        ("JFK ST", "JOHN F KENNEDY ST"),
        ("MARTIN LUTHER KI", "MARTIN LUTHER KING BLVD"),
        ("DOC LINSKI WAY", "LINSKEY WAY"),
        ("FOURTH STREET AVE", "FOURTH ST PL"),
    ],
)
def test_a_similar_name_is_listed_and_adding_the_street_does_not_lead(given, other):
    lead = cause(road(other, (1, 99)), road("OTHER ST", (1, 99)), tn(f"5 {given}")).suggestions[0]
    assert (lead.street, lead.action) == (other, "change")


def test_a_name_that_only_a_third_dataset_has_is_listed():
    lead = cause(road("OTHER ST", (1, 99)), msag("JEFFERSON PK", 1, 12), tn("5 JEFFERSON PARK APTS"))
    assert lead.suggestions[0].text == "Decide whether JEFFERSON PARK APTS is the same street as JEFFERSON PK"


def test_only_a_short_form_of_a_name_is_offered_together_with_another_esn():
    roads = road("CONCORD AVE", (1, 999), esn=3), road("CONCORD TPK", (195, 223), esn=2)
    changes = [each.text for each in cause(*roads, tn("201 CONCORD TPKE")).suggestions if each.street]
    assert changes[0] == "Change CONCORD TPKE to CONCORD TPK, and ESN 1 to ESN 2 in the ALI"
    assert not any("CONCORD AVE" in text for text in changes)


def test_an_address_point_weighs_against_a_closer_spelling():
    records = road("HOMER AVE", (1, 99)), road("HOLMES ST", (1, 99)), tn("5 HOMES AVE")
    assert suggestion(*records) == ("HOMER AVE", True)
    assert not suggestion(*records, point("5 HOLMES ST"))[1]


def test_a_suffix_failure_names_the_point_without_one():
    lines = result("ali_point", point("5B OAK ST"), point("5 OAK ST"), tn("5A OAK ST")).records
    assert lines["reason"][0] == "OAK ST has an address point for 5, but none for 5A."


def test_an_expired_street_is_said_to_be():
    lines = result("ali_centerline", road("OAK ST", (1, 9), expire="2020-01-01"), tn("5 OAK ST")).records
    assert "Expired" in lines["reason"][0]


@pytest.mark.parametrize("zone", [{"community": "ADDA"}, {"esn": 77}])
def test_a_whole_community_or_esn_written_another_way_is_one_cause(zone):
    roads = road("OAK ST", (1, 99)), road("ELM ST", (1, 99))
    found = cause(*roads, tn("5 OAK ST", **zone), tn("7 ELM ST", **zone))
    assert (found.records, found.street, found.suggestions[0].cures) == (2, "", 2)


def test_causes_are_ranked_and_counted_up_to_the_threshold():
    numbers = (
        [tn("1 OAK ST")] * 4 + [tn("1 GONE ST")] + [tn("11 OAK ST"), tn("13 OAK ST")] + [tn("1 OKA ST")] * 3
    )
    found = result("ali_centerline", road("OAK ST", (1, 9)), *numbers, threshold=90)
    assert [(cause.street, cause.records) for cause in found.causes] == [
        ("OKA ST", 3),
        ("OAK ST", 2),
        ("GONE ST", 1),
    ]
    assert (found.short, found.causes_to_cure) == (5, 2)


def test_a_cause_in_the_msag_counts_the_telephones_in_its_rows():
    records = road("ELM ST", (1, 9)), msag("OAK ST", 1, 9), tn("5 OAK ST"), tn("6 OAK ST"), tn("11 OAK ST")
    assert cause(*records, comparison="msag_centerline").telephones == 2


def test_points_at_none_of_the_numbers_take_the_confidence_away():
    records = road("BURCH ST", (1, 99)), *(tn(f"{number} BERCH ST") for number in (5, 7, 9))
    assert suggestion(*records, point("5 BURCH ST"))[1]
    assert not suggestion(*records, point("71 BURCH ST"))[1]


def test_a_street_that_two_datasets_lack_blames_nobody():
    assert cause(road("OAK ST", (1, 9)), msag("OAK ST", 1, 9), tn("5 NOWHERE RD")).who == ""


def test_a_street_whose_only_row_is_unreadable_is_said_to_be():
    lines = result(
        "ali_msag",
        msag("OAK ST", 1, 9, problem="The row is cut short."),
        msag("ELM ST", 1, 9),
        tn("5 OAK ST"),
    ).records
    assert "cut short" in lines["reason"][0]
