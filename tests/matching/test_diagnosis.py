"""One small place for each kind of fault. Every street runs east, with its odd numbers on the north side."""

import pytest

import matching
from fileio.readers import Files, Mapping, read_files
from matching.core.comparisons import COMPARISONS
from tests.support.builder import TODAY, msag, point, report, road, tn, zone

LENGTH = 1000  # feet
ALL_ESN_1 = zone(1, -500, -500, 5000, 500), zone(2, -500, 500, 5000, 5000)
TWO_ZONES = zone(1, -500, -500, LENGTH, 500), zone(2, LENGTH, -500, 5000, 500)
TWO_ROWS = msag("OAK ST", 1, 99), msag("OAK ST", 100, 199, esn=2)


def block(street="OAK ST", left=(1, 99), right=(2, 98), *, start=0, y=0, **more):
    return road(street, left, right, line=[(start, y), (start + LENGTH, y)], **more)


def houses(*numbers, street="OAK ST", start=0, y=0, north=1, **more):
    def place(number):
        return start + number % 100 * 10, y + (60 if number % 2 == north else -60)

    return [point(f"{number} {street}", at=place(number), **more) for number in numbers]


def phones(*numbers, street="OAK ST", **more):
    return [tn(f"{number} {street}", **more) for number in numbers]


def causes(*records):
    return [cause for result in report(*records).results.values() for cause in result.causes]


def leads(*records):
    """The top suggestions of all the comparisons, each with whether it is confident."""
    return {(cause.suggestions[0].text, cause.suggestions[0].confident) for cause in causes(*records)}


def confident(*records):
    return {each.text for cause in causes(*records) for each in cause.suggestions if each.confident}


def test_a_side_that_stops_short_gets_the_numbers_of_the_points_along_it():
    records = block(left=(1, 41)), msag("OAK ST", 1, 98), *houses(45, 51), *phones(45, 51)
    assert confident(*records) == {"On OAK ST, extend the left side of segment C1 from 1–41 odd to 1–51 odd"}


def test_the_side_is_the_one_where_the_house_is_and_not_the_nearest_in_number():
    roads = block(left=(1, 41)), block(left=(101, 199), right=(100, 198), start=LENGTH)
    assert confident(*roads, *houses(95), *phones(95)) == {
        "On OAK ST, extend the left side of segment C1 from 1–41 odd to 1–95 odd"
    }


def test_a_side_with_no_range_gets_one():
    records = block(left=(0, 0)), *houses(11, 31), *phones(11, 31)
    assert leads(*records) == {("On OAK ST, give the left side of segment C1 the range 11–31 odd", True)}


def test_a_side_that_would_start_to_fail_against_the_msag_needs_review():
    records = block(left=(0, 0), right=(0, 0)), *houses(11, 31), *phones(11, 31)
    assert confident(*records) and not confident(*records, msag("ELM ST", 1, 99))


def test_a_correction_edits_only_what_its_item_needs():
    roads = block(left=(1, 41)), block(left=(101, 141), right=(100, 198), start=LENGTH)
    records = *roads, *houses(45), *houses(145, 147, start=LENGTH), *phones(45)
    (cause,) = report(*records).results["ali_centerline"].causes
    assert (
        cause.suggestions[0].text == "On OAK ST, extend the left side of segment C1 from 1–41 odd to 1–45 odd"
    )


def test_the_well_supported_part_of_an_item_is_confident_and_the_rest_is_not():
    found = report(block(left=(1, 41)), *houses(45), *phones(45, 81)).results["ali_centerline"]
    (cause,) = found.causes
    assert (cause.records, cause.suggestions[0].cures) == (2, 1)
    assert found.records["confident"].tolist() == [True, False]


def test_a_suggestion_counts_the_numbers_between_its_points_too():
    (cause,) = report(block(left=(1, 41)), *houses(51), *phones(45, 51)).results["ali_centerline"].causes
    assert cause.suggestions[0].cures == 2


def test_several_numbers_past_one_side_add_one_msag_row():
    records = block(right=(0, 0)), msag("OAK ST", 1, 99, "O"), *phones(12, 20, 40)
    (cause,) = report(*records).results["ali_centerline"].causes
    assert cause.suggestions[1].text.endswith("the range 12–40 even, and add 1 MSAG row")


def test_a_point_with_a_wild_number_stretches_no_range_even_for_review():
    (cause,) = causes(block(), *houses(4551))
    assert [each.action for each in cause.suggestions] == [""] and "the number may be wrong" in cause.why


def test_a_wild_number_is_not_confirmed_by_the_houses_beside_it():
    stray = point("119 OAK ST", at=(160, 60))
    assert confident(block(left=(1, 1)), *houses(5, 15), stray) == {
        "On OAK ST, extend the left side of segment C1 from 1 to 1–15 odd"
    }


def test_a_renamed_street_is_not_added_to_the_msag_beside_its_old_name():
    gis = block("ROOSEVELT ST", alt_name1="Creamery Street"), *houses(11, street="ROOSEVELT ST")
    legacy = msag("CREAMERY ST", 1, 99), *phones(11, street="CREAMERY ST")
    assert leads(*gis, *legacy) == {("Change CREAMERY ST to ROOSEVELT ST in the ALI and the MSAG", False)}


def test_a_parity_field_that_contradicts_its_own_range_and_points_is_corrected():
    roads = (
        block(parity_l="O", parity_r="E"),
        block(left=(101, 199), right=(100, 198), start=LENGTH, parity_l="E", parity_r="E"),
    )
    records = *roads, msag("OAK ST", 1, 199), *houses(125, start=LENGTH), *phones(125)
    assert leads(*records) == {
        ("On OAK ST, change the left side of segment C2 from 101–199 even to 101–199 odd", True)
    }


def test_a_title_says_when_a_side_would_have_both_odd_and_even_numbers():
    (cause,) = causes(block(right=(0, 0)), *houses(12, north=0))
    assert cause.suggestions[0].text.endswith("from 1–99 odd to 1–99 (odd and even)")


def test_a_number_with_no_point_changes_no_range_confidently():
    (cause,) = causes(block(left=(1, 41)), *phones(43))
    assert not cause.suggestions[0].confident and "the number may be wrong" in cause.why


def test_an_odd_house_on_the_even_side_changes_no_range_confidently():
    assert not confident(block(left=(1, 41)), *houses(45, north=0), *phones(45))


def test_a_house_just_past_the_end_is_included_unless_more_houses_follow():
    first, next_one = (point(f"{100 + at} OAK ST", at=(LENGTH + at * 10, 40)) for at in (1, 41))
    assert confident(block(), first, *phones(101))
    assert not confident(block(), first, next_one, *phones(101))


def test_a_house_past_the_end_is_not_given_to_the_side_across_from_it():
    assert not confident(block(right=(0, 0)), point("98 OAK ST", at=(LENGTH + 10, 40)), *phones(98))


def test_swapped_sides_are_swapped_back_and_no_point_moves():
    records = block(left=(2, 98), right=(1, 99)), *houses(11, 12, 21, 22)
    assert leads(*records) == {("On OAK ST, swap the left and right ranges of segment C1", True)}


def test_one_point_across_the_road_swaps_nothing():
    assert not confident(block(), *houses(11, 12, 22), *houses(21, north=0))


def disputed(*, centerlines=1, points=1, legacy=1):
    gis = block(esn=centerlines), *houses(11, 12, 21, esn=points)
    return *gis, msag("OAK ST", 1, 99, esn=legacy), *phones(11, 12, 21, esn=legacy)


@pytest.mark.parametrize(
    ("wrong", "datasets"),
    [
        ({"legacy": 2}, "the ALI and the MSAG"),
        ({"centerlines": 2, "points": 2}, "the centerlines and the address points"),
        ({"centerlines": 2}, "the centerlines"),
        ({"legacy": 2, "centerlines": 2}, "the ALI, the MSAG and the centerlines"),
    ],
)
def test_the_polygon_decides_an_esn_and_every_comparison_is_told_the_same(wrong, datasets):
    assert leads(*disputed(**wrong), *ALL_ESN_1) == {(f"Change ESN 2 to ESN 1 on OAK ST in {datasets}", True)}


def test_two_against_two_with_no_polygon_needs_review_and_says_why():
    found = causes(*disputed(legacy=2))
    assert found and not confident(*disputed(legacy=2))
    assert all("No ESN polygon shows which value is correct" in cause.why for cause in found)


def test_an_msag_row_is_split_where_only_part_of_it_is_in_another_zone():
    roads = block(), block(left=(101, 199), right=(100, 198), start=LENGTH, esn=2)
    records = *roads, *houses(151, start=LENGTH, esn=2), msag("OAK ST", 1, 199), *phones(151), *TWO_ZONES
    assert confident(*records) == {
        "Change ESN 1 to ESN 2 on OAK ST in the ALI and the MSAG, splitting 1 MSAG row"
    }


def test_a_side_in_two_zones_keeps_its_esn_and_is_to_be_split():
    zones = zone(1, -500, -500, 500, 500), zone(2, 500, -500, 5000, 500)
    records = block(), *houses(11), *houses(81, esn=2), *zones
    assert leads(*records) == {
        ("Split segment C1 of OAK ST where it crosses the ESN or community boundary", False)
    }


def test_a_point_near_a_zone_line_is_no_evidence():
    zones = zone(1, -500, -500, 5000, 70), zone(2, -500, 70, 5000, 500)
    assert not confident(block(), *houses(11, esn=2), *zones)


def test_with_no_polygons_a_point_needs_all_three_datasets_and_its_neighbors():
    records = block(), *houses(11, 31), *houses(21, esn=2), msag("OAK ST", 1, 99)
    assert not confident(*records)
    assert confident(*records, *phones(21)) == {"Change ESN 2 to ESN 1 at 21 OAK ST in the address points"}


def test_a_telephone_with_no_point_keeps_an_esn_that_is_right_for_the_next_block():
    roads = block(), block(left=(101, 199), right=(100, 198), start=LENGTH, esn=2)
    records = *roads, *TWO_ROWS, *TWO_ZONES, *houses(51), *phones(151)
    assert not confident(*records)
    assert confident(*records, *houses(151, start=LENGTH, esn=2)) == {
        "Change ESN 1 to ESN 2 at 151 OAK ST in the ALI"
    }


def test_a_range_that_runs_into_the_next_zone_does_not_take_the_msag_with_it():
    assert not confident(block(left=(1, 139)), *houses(11), *TWO_ROWS, *TWO_ZONES)


def test_one_point_that_no_range_includes_does_not_split_an_msag_row():
    assert not confident(block(), point("151 OAK ST", at=(510, 60)), *TWO_ROWS, *TWO_ZONES)


def test_a_segment_with_no_ranges_does_not_take_numbers_far_from_the_rest_of_its_street():
    roads = block(), block(left=(0, 0), right=(0, 0), start=LENGTH)
    assert confident(*roads, *houses(111, 121, start=LENGTH))
    assert not confident(*roads, *houses(5111, 5121, start=LENGTH))


def test_a_street_that_the_msag_lacks_gets_rows_from_its_centerlines():
    other = block("ELM ST", y=300), msag("ELM ST", 1, 99)
    assert leads(*other, block(), *houses(11), *phones(11)) == {("Add OAK ST 1–99 to the MSAG", True)}


@pytest.mark.parametrize(
    ("dataset", "words"),
    [("ali", "ALI"), ("msag", "MSAG"), ("centerlines", "centerlines"), ("points", "address points")],
)
def test_the_one_dataset_that_spells_a_name_its_own_way_is_changed(dataset, words):
    records = block("BARTON ST"), msag("BARTON ST", 1, 99), *houses(11, 12, 21, street="BARTON ST")
    records += (*phones(11, 12, 21, street="BARTON ST"),)
    records = [(name, row | {"street": "BARTEN ST"} if name == dataset else row) for name, row in records]
    assert leads(*records) == {(f"Change BARTEN ST to BARTON ST in the {words}", True)}


def test_only_the_authority_can_choose_between_the_legacy_spelling_and_that_of_the_gis():
    gis = block("BARTON ST"), *houses(11, street="BARTON ST")
    found = causes(*gis, msag("BARTEN ST", 1, 99), *phones(11, street="BARTEN ST"))
    assert found and all("addressing authority" in cause.why for cause in found)
    assert not any(cause.suggestions[0].confident for cause in found)


def test_a_street_with_points_and_no_centerline_is_drawn_and_never_renamed_to_its_twin():
    avenue = *houses(11, 12, 21, street="OAK AVE", y=9000), *phones(11, 12, 21, street="OAK AVE")
    found = report(block(), *houses(11, 12, 21), *avenue).results["ali_centerline"].causes
    assert [(each.text, each.confident) for each in found[0].suggestions] == [
        ("Draw OAK AVE 11–21 in the centerlines", False)
    ]


def test_telephones_are_not_moved_to_a_twin_of_a_street_that_another_town_has():
    avenue = block("OAK AVE", y=9000, community="WEST", esn=2)
    records = block(), *houses(11, 12, 21), msag("OAK ST", 1, 99), *phones(11, 12, 21, street="OAK AVE")
    assert confident(*records) == {"Change OAK AVE to OAK ST in the ALI"}
    assert not confident(*records, avenue)
    assert not any("to OAK ST" in text for text, _ in leads(*records, avenue))


def test_a_few_misplaced_points_do_not_keep_a_short_form_from_being_corrected():
    along, far = houses(11, 12, 21, 22, street="MASS AVE"), houses(31, street="MASS AVE", y=5000)
    assert confident(block("MASSACHUSETTS AVE"), msag("MASSACHUSETTS AVE", 1, 99), *along, *far) == {
        "Change MASS AVE to MASSACHUSETTS AVE in the address points, for 4 of the 5 records with that name"
    }


@pytest.mark.parametrize("place", ["two-towns", "twin-streets", "point-esn"])
def test_nothing_is_confident_in_the_places_where_a_guess_does_harm(shared, place):
    folder = shared / "cases" / "suggestions" / place
    files = Files(folder / "msag.csv", folder / "ali.csv", folder / "gis.gpkg")
    results = matching.check(read_files(files, Mapping()).tables, today=TODAY).results
    suggestions = [
        each for name in COMPARISONS for cause in results[name].causes for each in cause.suggestions
    ]
    assert suggestions and not any(each.confident for each in suggestions)
