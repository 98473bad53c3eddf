import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.gistools.validate.support import found, point, road, run
from tests.gistools.validate.test_line_shapes import place


def block(at, *, backwards=False, last=99, **more):
    """The block of Main that holds the hundred numbers from `at` hundred."""
    line = [(at * 500, 0), (at * 500 + 500, 0)]
    ranges = [(at * 100 + odd, at * 100 + last - 1 + odd) for odd in (1, 0)]
    return road("Main", *ranges, line=line[::-1] if backwards else line, **more)


def test_overlapping_ranges_have_a_line_each_that_names_the_numbers():
    findings = run(
        "range-overlap", road("Main", (101, 199), (100, 198)), road("MAIN", (151, 299), (150, 298))
    ).findings
    assert sorted(findings["feature"]) == ["C1", "C2"]
    assert "both include 150 to 198" in findings["message"].iloc[0]


@pytest.mark.parametrize(
    "other",
    [
        road("Main", (0, 0), (100, 198)),  # the other half of a divided road
        road("Main", (201, 299)),
        road("Main", (101, 199), community="BYNG"),
        road("Oak", (101, 199)),
        road("Main", (101, 199), number_prefix_l="N"),
    ],
)
def test_ranges_that_share_no_address_do_not_overlap(other):
    assert found("range-overlap", road("Main", (101, 199)), other) == []


def test_oklahoma_finds_an_overlap_across_esns():
    roads = road("Main", (101, 199)), road("Main", (101, 199), esn=2)
    assert found("range-overlap", *roads) == []
    assert found("range-overlap", *roads, standard="oklahoma") == ["C1", "C2"]


def test_a_segment_whose_own_sides_overlap_has_one_line():
    assert found("range-overlap", road("Main", (1, 99), (1, 99))) == ["C1"]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=7))
def test_exactly_the_segments_that_share_a_number_overlap(ranges):
    held = [set(range(min(ends), max(ends) + 1, 1 if sum(ends) % 2 else 2)) - {0} for ends in ranges]
    sharing = {f"C{at + 1}" for at, own in enumerate(held) if sum(bool(own & each) for each in held) > 1}
    assert set(found("range-overlap", *(road("Main", ends) for ends in ranges))) == sharing


@pytest.mark.parametrize(
    ("ends", "parity", "faulty"),
    [
        *(((1, 99), "E", True), ((1, 98), "O", True), ((1, 99), "Z", True), ((0, 0), "O", True)),
        *(((1, 98), "", True), ((1, 99), "O", False), ((1, 98), "B", False), ((0, 0), "Z", False)),
        *(((0, 99), "O", False), ((1, 99), "", False)),
    ],
)
def test_parity_is_held_against_the_ends(ends, parity, faulty):
    assert found("range-parity", road("Main", ends, parity_l=parity, parity_r="Z")) == ["C1"] * faulty


def test_in_oklahoma_a_null_parity_is_an_error_and_a_wrong_one_a_notice():
    roads = (road("Main", (1, 99), parity_l=parity, parity_r="ZERO") for parity in ("EVEN", ""))
    findings = run("range-parity", *roads, standard="oklahoma").findings
    assert list(findings["severity"]) == ["warning", "critical"]


def test_a_descending_range_is_found_and_one_of_a_single_number_is_not():
    assert found("range-descending", road("Main", (99, 1)), road("Main", (5, 5)), road("Main", (9, 101))) == [
        "C1"
    ]


def test_one_zero_end_is_found_and_two_are_not():
    assert found("range-half-zero", road("Main", (0, 98)), road("Main", (7, 0)), road("Main")) == ["C1", "C2"]


def test_numbers_skipped_between_neighbours_are_found_where_they_meet():
    validation = run("range-gap", block(1), block(2, last=49), block(3), block(5))
    assert sorted(validation.findings["feature"]) == ["C2", "C3"]
    assert place(validation) == (1500, 0)


def test_actual_ranges_are_not_checked_for_gaps_and_the_report_says_so():
    validation = run("range-gap", *(block(at, last=49) for at in range(1, 20)))
    assert validation.findings.empty
    assert "actual" in validation.not_run["range-gap"][0]


def test_a_segment_drawn_against_its_neighbours_is_found_alone():
    assert found("line-direction", block(1), block(2, backwards=True), block(3)) == ["C2"]


def test_a_loop_whose_last_segment_meets_its_first_runs_the_right_way():
    back = road("Main", (301, 399), (300, 398), line=[(1500, 0), (1000, 400), (500, 0)])
    assert found("line-direction", block(1), block(2), back) == []


def test_numbers_that_start_again_in_the_next_town_say_nothing():
    beyond = road("Main", (1, 99), (2, 98), line=[(1000, 0), (1500, 0)], community="BYNG")
    assert found("line-direction", block(1), beyond) == []


def test_address_points_show_the_direction_of_a_lone_segment():
    houses = [point(f"{101 + step * 30} Main", at=(550 + step * 150, 40)) for step in range(3)]
    assert found("line-direction", block(1, backwards=True), *houses) == ["C1"]
    assert found("line-direction", block(1), *houses) == []


def test_apartments_at_one_address_show_no_direction():
    flats = [point("191 Main", at=(550 + unit * 100, 40), unit=unit) for unit in range(4)]
    assert found("line-direction", block(1), *flats) == []


def test_one_way_traffic_that_meets_head_on_is_found():
    assert found("one-way", block(1, one_way="FT"), block(2, one_way="TF")) == ["C1", "C2"]
    assert found("one-way", block(1, one_way="FT"), block(2, one_way="TF", backwards=True)) == []


def test_a_road_may_divide_or_become_one_way_at_a_junction():
    roads = block(1, one_way="B"), block(2, one_way="FT")
    assert found("one-way", *roads) == ["C1", "C2"]
    for street, way in (("Main", "TF"), ("Oak", "B")):
        assert found("one-way", *roads, road(street, line=[(1000, 0), (1500, 40)], one_way=way)) == []


def test_a_street_may_reverse_at_a_junction_but_hardly_for_one_block():
    crossing = [road("Oak", line=[(x, 0), (x, 400)], one_way="B") for x in (1000, 1500)]
    for last, faulty in (("TF", set()), ("FT", {"C1", "C2", "C3"})):
        blocks = block(1, one_way="FT"), block(2, one_way="TF"), block(3, one_way=last)
        assert set(found("one-way", *blocks, *crossing)) == faulty


def test_a_range_typed_backwards_does_not_turn_its_line():
    assert found("line-direction", block(1), road("Main", (299, 201), line=[(1000, 0), (1500, 0)])) == []


@pytest.mark.parametrize("place", ["municipality", "county"])
def test_sides_with_no_esn_or_community_are_zoned_by_town_and_county(place):
    def overlapping(*names, community="", esn=""):
        roads = (road("Oak", (1, 99), community=community, esn=esn, **{f"{place}_l": each}) for each in names)
        return found("range-overlap", *roads, standard="missouri")

    assert overlapping("Ashland", "Centralia", "ASHLAND") == ["C1", "C3"]
    assert overlapping("Ashland", "Centralia", community="ADA") == ["C1", "C2"]
    assert overlapping("Ashland", "Centralia", esn=1) == ["C1", "C2"]


def test_a_fault_on_both_sides_names_both():
    overlap = run("range-overlap", block(1), road("Main", (151, 299), (150, 298))).findings["message"]
    gap = run("range-gap", block(1, last=49), block(2)).findings["message"]
    assert all("include 151 to 199" in each and "include 150 to 198" in each for each in overlap)
    assert all("skip 151 to 199" in each and "skip 150 to 198" in each for each in gap)
    assert len(overlap) == len(gap) == 2


def test_a_negative_end_is_not_called_absent():
    messages = run("range-half-zero", road("Main", (-1, 99)), road("Main", ("", 99))).findings["message"]
    assert messages.iloc[0].endswith("has an end that is not a house number.")
    assert messages.iloc[1].endswith("has a house number at only one end.")
