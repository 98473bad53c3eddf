"""Which rows a few roads give."""

import pytest

from gistools.geomsag.build import CannotMake
from tests.gistools.geomsag.support import made, said
from tests.support.builder import point, road

OAK = road("OAK ST", (1, 9))


def rows(*records, **settings):
    return said(made(*records, **settings).rows)


def test_blocks_that_follow_on_are_one_row_whichever_way_they_run():
    blocks = road("MAIN ST", (101, 199), (100, 198)), road("Main Street", (299, 201), (298, 200))
    assert rows(*blocks, blocks[0]) == ["MAIN ST 100-299 B ADA 1"]


def test_one_missing_number_keeps_ranges_apart():
    assert rows(road("MAIN ST", (1, 9)), road("MAIN ST", (13, 19))) == [
        "MAIN ST 1-9 O ADA 1",
        "MAIN ST 13-19 O ADA 1",
    ]


def test_sides_of_unequal_length_stay_odd_and_even():
    assert rows(road("MAIN ST", (1, 99), (2, 50))) == ["MAIN ST 1-99 O ADA 1", "MAIN ST 2-50 E ADA 1"]


def test_each_side_keeps_its_zone():
    assert rows(road("MAIN ST", (1, 9), (2, 8), esn_r=2)) == ["MAIN ST 1-9 O ADA 1", "MAIN ST 2-8 E ADA 2"]


def test_a_range_may_start_at_0_but_0_alone_is_no_range():
    assert rows(road("A ST", (1, 9), (0, 8)), road("B ST", (0, 1), parity_l="E"), road("C ST")) == [
        "A ST 0-9 B ADA 1"
    ]


def test_the_ends_are_numbers_that_the_side_includes():
    assert rows(road("MAIN ST", (100, 200), parity_l="O")) == ["MAIN ST 101-199 O ADA 1"]


def test_a_huge_range_costs_nothing():
    assert rows(road("MAIN ST", (1, 999_999_999), (2, 999_999_998))) == ["MAIN ST 1-999999999 B ADA 1"]


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ({"st_pre_dir": "North", "st_name": "Main", "st_post_type": "Street"}, ["N", "MAIN", "ST", ""]),
        ({"full_name": "East Street"}, ["", "EAST", "ST", ""]),
        ({"full_name": "Elm Avenue Northwest"}, ["", "ELM", "AVE", "NW"]),
        ({"street": "Main", "street_type": "Av", "st_name": "Other"}, ["", "MAIN", "AV", ""]),
        ({"pre_type": "CR", "street": "12"}, ["", "CR 12", "", ""]),
    ],
)
def test_legacy_names_are_kept_and_others_are_abbreviated(name, parts):
    assert made(("centerlines", road("", (1, 9))[1] | name)).rows.iloc[0].tolist()[:4] == parts


def test_prefixes_never_merge_and_go_with_their_numbers():
    roads = (road("MAIN ST", ends) for ends in (("N101", "N199"), (201, 299), ("85-002", "85-080")))
    assert rows(*roads) == [
        "MAIN ST 201-299 O ADA 1",
        "MAIN ST 85-002-85-080 E ADA 1",
        "MAIN ST N101-N199 O ADA 1",
    ]


def test_a_prefix_that_would_be_misread_gets_a_column():
    result = made(road("MAIN ST", (1, 9), number_prefix_l="MILE"))
    assert said(result.rows, "number_prefix") == ["MILE MAIN ST 1-9 O ADA 1"]


def test_a_side_that_is_not_valid_gives_only_the_numbers_of_its_points():
    points = (point(f"{number} MAIN ST") for number in (3, 5, 11, 4))
    assert rows(road("MAIN ST", (1, 99), valid_l="N"), *points) == [
        "MAIN ST 3-5 O ADA 1",
        "MAIN ST 11-11 O ADA 1",
    ]


@pytest.mark.parametrize(
    ("fields", "reason", "is_fault"),
    [
        ({"street": ""}, "There is no street name.", True),
        ({"esn_l": ""}, "There is no ESN.", True),
        ({"community_l": ""}, "There is no MSAG community.", True),
        ({"to_l": "?"}, "The range “1” to “?” cannot be read.", True),
        ({"parity_l": "X"}, "The odd/even value “X” is not O, E or B.", True),
        ({"submit": "N"}, "SUBMIT is N.", False),
        ({"expire": "2026-05-31"}, "Expired.", False),
        ({"effective": "2026-06-02"}, "Not yet effective.", False),
        ({"esn_l": 7}, "Neighbour's ESN 7.", False),
        (
            {"valid_l": "N"},
            "The side is marked not valid, and no address point confirms any of its house numbers.",
            False,
        ),
    ],
)
def test_a_side_with_numbers_that_gives_no_row_is_listed(fields, reason, is_fault):
    result = made(OAK, ("centerlines", road("ELM ST", (1, 9))[1] | fields), excluded_esns=("7",))
    assert said(result.rows) == ["OAK ST 1-9 O ADA 1"]
    assert result.skipped[["row", "id", "side", "reason"]].to_numpy().tolist() == [[3, "C2", "L", reason]]
    assert result.faulty == is_fault


def test_a_gis_with_no_esn_at_all_gives_rows_and_a_notice():
    result = made(road("OAK ST", (1, 9), esn=""))
    assert said(result.rows) == ["OAK ST 1-9 O ADA"]
    assert "have no ESN" in result.notices[0]


def test_a_gis_with_no_numbers_is_refused_with_the_reason():
    with pytest.raises(CannotMake, match="SUBMIT is N"):
        made(road("OAK ST", (1, 9), submit="N"))


def test_a_number_in_two_zones_gives_both_rows_and_a_conflict():
    result = made(road("OAK ST", (1, 99)), road("OAK ST", (91, 199), esn=2), road("OAK ST", (2, 98), esn=3))
    assert len(result.rows) == 3
    assert result.conflicts.to_numpy().tolist() == [
        ["two-esns", "OAK ST", "", 91, 99, "O", "ADA", "1", "C1", "L", "ADA", "2", "C2", "L"]
    ]


def test_streets_of_one_name_in_two_communities_are_a_conflict_of_their_own_kind():
    conflicts = made(OAK, road("OAK ST", (5, 19), community="ROFF")).conflicts
    assert conflicts[["conflict", "low", "high"]].to_numpy().tolist() == [["two-communities", 5, 9]]
