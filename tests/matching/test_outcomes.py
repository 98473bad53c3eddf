import pytest

from tests.support.builder import msag, outcomes, point, report, result, road, tn

MAIN = road("MAIN ST", left=(101, 199))
MAIN_IN_2 = road("MAIN ST", left=(201, 299), esn=2)


@pytest.mark.parametrize(
    ("number", "outcome"),
    [
        (tn("151 MAIN ST"), "match"),
        (tn("151A Main Street", esn="001"), "match"),
        (tn("150 MAIN ST"), "parity"),
        (tn("301 MAIN ST"), "range"),
        (tn("N151 MAIN ST"), "range"),
        (tn("251 MAIN ST"), "zone"),
        (tn("999 MAIN ST", esn=3), "zone"),
        (tn("151 MAIN ST", esn=""), "zone"),
        (tn("151 MAIN ST", community="ALLEN"), "zone"),
        (tn("151 MAIN AVE"), "street"),
        (tn("151 "), "invalid"),
        (tn("UNK MAIN ST"), "invalid"),
        (tn("151 MAIN ST", problem="The row is cut short.", class_of_service="G"), "invalid"),
        (tn("UNK MAIN ST", class_of_service="wph2"), "excluded"),
        (tn("1 VERIZON WIRELESS"), "excluded"),
        (tn("1 WIRELESS WAY"), "street"),
        (tn("151 MAIN ST", function_code="D"), "excluded"),
    ],
)
def test_an_address_against_ranges(number, outcome):
    assert outcomes("ali_centerline", MAIN, MAIN_IN_2, number, tn("101 MAIN ST"))[0] == outcome


@pytest.mark.parametrize(
    ("number", "outcome"),
    [
        (tn("10 OAK ST", unit="APT 2"), "match"),
        (tn("12 OAK ST", number_suffix="A"), "match"),
        (tn("12 OAK ST"), "suffix"),
        (tn("10B OAK ST"), "suffix"),
        (tn("20 OAK ST"), "zone"),
        (tn("30 OAK ST", esn=3), "zone"),
        (tn("30 OAK ST"), "number"),
        (tn("10 ELM ST"), "street"),
    ],
)
def test_an_address_against_points(number, outcome):
    points = point("10 OAK ST"), point("12A OAK ST"), point("20 OAK ST", esn=2)
    assert outcomes("ali_point", *points, number) == [outcome]


@pytest.mark.parametrize(
    ("row", "outcome"),
    [
        (msag("MAIN ST", 101, 199, "O"), "match"),
        (msag("MAIN ST", 200, 100, "ODD"), "match"),
        (msag("MAIN ST", 101, 198), "parity"),
        (msag("MAIN ST", 302, 901), "range"),
        (msag("MAIN ST", 1, 299, "O"), "zone"),
        (msag("MAIN ST", 101, 399, "O"), "zone"),
        (msag("ELM ST", 1, 9), "street"),
        (msag("MAIN ST", "", ""), "invalid"),
        (msag("MAIN ST", 0, 0), "invalid"),
        (msag("MAIN ST", 102, 102, "O"), "invalid"),
        (msag("MAIN ST", 101, 199, "X"), "invalid"),
        (msag("MAIN ST", "N101", "S199"), "invalid"),
    ],
)
def test_a_range_against_ranges(row, outcome):
    assert outcomes("msag_centerline", MAIN, MAIN_IN_2, road("MAIN ST", (301, 399)), row) == [outcome]


def test_a_range_from_zero_is_compared_from_its_first_real_number():
    assert outcomes("msag_centerline", road("OAK ST", (2, 98)), msag("OAK ST", 0, 98, "E")) == ["match"]


def test_gaps_are_listed_and_fail_only_by_a_setting():
    records = MAIN, road("MAIN ST", (301, 999_999)), msag("MAIN ST", 101, 999_999, "O")
    line = result("msag_centerline", *records).records.iloc[0]
    assert (line.outcome, line.gaps, line.matched_id) == ("match", "201–299 odd", "C1; C2")
    assert outcomes("msag_centerline", *records, gaps_fail=True) == ["range"]


def test_a_side_with_no_numbers_is_excluded_but_its_street_exists():
    empty = road("OAK ST", left=(-1, -1), right=("", ""))
    assert outcomes("ali_centerline", empty, tn("0 OAK ST")) == ["range"]
    assert outcomes("centerline_msag", MAIN, empty, msag("MAIN ST", 100, 199)) == ["match"] + ["excluded"] * 3


def test_a_match_on_several_segments_is_a_tie_that_lists_them():
    both_sides = road("OAK ST", (1, 10), (1, 10))
    found = result(
        "ali_centerline",
        MAIN,
        road("MAIN ST", right=(151, 161)),
        both_sides,
        tn("155 MAIN ST"),
        tn("5 OAK ST"),
    )
    assert found.records[["tie", "matched_id", "matched_side"]].to_numpy().tolist() == [
        [True, "C1; C2", "L; R"],
        [False, "C3; C3", "L; R"],
    ]


def test_only_identical_text_is_an_exact_match():
    numbers = tn("151 main st"), tn("151 MAIN STREET"), tn("151 MAIN ST", community="A.D.A.")
    assert (
        result("ali_centerline", MAIN, *numbers).records["level"].tolist() == ["exact"] + ["standardized"] * 2
    )


def test_a_match_is_exact_if_any_of_its_matches_is():
    found = result("ali_point", point("5 OAK STREET"), point("5 OAK ST"), tn("5 OAK ST"))
    assert found.records["level"].tolist() == ["exact"]


def test_a_feature_goes_by_legacy_then_ng911_then_full_name():
    roads = (
        road("OAK", (1, 9), street_type="ST", st_name="Elm", st_post_type="Street"),
        road("", (1, 9), st_pre_dir="North", st_name="Ash", full_name="Fir Street"),
        road("", (1, 9), street_type="ST", full_name="Yew Street"),
    )
    numbers = [tn(f"5 {street}") for street in ("OAK ST", "ELM ST", "N ASH", "FIR ST", "YEW ST")]
    assert outcomes("ali_centerline", *roads, *numbers) == ["match", "street", "match", "street", "match"]


def test_a_whole_address_in_one_column_is_split():
    assert outcomes("ali_centerline", MAIN, ("ali", {"address": "151 Main St Apt 2"})) == ["match"]


def test_a_zone_part_that_one_dataset_lacks_is_left_out_and_said():
    found = report(MAIN, tn("151 MAIN ST", esn=""))
    assert found.passed
    assert any("no ESN in the ALI" in notice for notice in found.notices)


@pytest.mark.parametrize(
    ("fields", "setting"),
    [
        ({"submit": "N"}, "exclude_unsubmitted"),
        ({"exception_codes": "103, 999"}, "exclude_unsubmitted"),
        ({"expire": "2026-05-31"}, "exclude_out_of_date"),
        ({"effective": "2026-06-02T00:00:00"}, "exclude_out_of_date"),
        ({"status": "Retired"}, "exclude_retired"),
    ],
)
def test_a_withdrawn_feature_matches_nothing_unless_the_setting_is_off(fields, setting):
    records = point("151 MAIN ST", **fields), MAIN, tn("151 MAIN ST")
    assert outcomes("ali_point", *records) == ["street"]
    assert outcomes("point_centerline", *records) == ["excluded"]
    assert outcomes("ali_point", *records, **{setting: False}) == ["match"]


def test_a_milepost_is_excluded_only_without_a_house_number():
    posts = point(" MAIN ST", milepost="12"), point("151 MAIN ST", milepost="12"), point(" MAIN ST")
    assert outcomes("point_centerline", MAIN, *posts) == ["excluded", "match", "invalid"]


def test_a_placeholder_name_counts_where_the_gis_has_that_street():
    assert outcomes("ali_centerline", road("SPRINT PLAZA", (1, 9)), tn("5 SPRINT PLZ")) == ["match"]


def test_neighbors_can_be_excluded_and_are_counted_by_reason():
    numbers = tn("1 A ST", esn="009"), tn("1 A ST", community="Allen"), tn("151 MAIN ST")
    rates = result(
        "ali_centerline", MAIN, *numbers, excluded_esns=("9",), excluded_communities=("ALLEN",)
    ).rates
    assert (rates.rate, rates.exclusions) == (100, {"Neighbour's ESN 9": 1, "Neighbour's community": 1})


def test_a_side_that_is_not_valid_includes_only_numbers_with_a_point():
    records = road("OAK ST", (1, 99), valid_l="N"), point("5 OAK ST"), tn("5 OAK ST"), tn("7 OAK ST")
    lines = result("ali_centerline", *records).records
    assert lines["outcome"].tolist() == ["match", "parity"]
    assert "not valid" in lines["reason"][1]


def test_a_deletion_cancels_the_row_before_it_but_not_one_after():
    insert, delete = (msag("OAK ST", 1, 9, function_code=code) for code in "ID")
    assert outcomes("ali_msag", insert, delete, tn("5 OAK ST")) == ["street"]
    assert outcomes("ali_msag", delete, insert, tn("5 OAK ST")) == ["match"]
