import pytest
import shapely

from tests.gistools.enhance.support import County
from tests.gistools.validate.support import area, point, road
from tests.support.builder import TODAY

WEST, EAST = area("esz", (-500, -500, 0, 500), esn="1"), area("esz", (0, -500, 500, 500), esn="2")
MAIN = road("MAIN", (101, 199), (100, 198))


def test_spaces_and_case_are_fixed_in_the_standards_fields_only():
    county = County(road(" Main\xa0", community=" ", st_post_type="street", Note=" a "), standard="oklahoma")
    after = county.enhanced("spaces", "domain-case", "title-case")
    assert after.roads("st_name", "community_l", "st_post_type", "Note") == ["Main||STREET| a "]


def test_title_case_skips_legacy_fields():
    county = County(
        point("1 MCKAY", street="MCKAY", street_type="St", county="IRON COUNTY"), standard="missouri"
    )
    after = county.enhanced("domain-case", "title-case")
    assert after.points("st_name", "street", "street_type", "county") == ["McKay|MCKAY|St|Iron County"]


def test_a_description_becomes_its_code_when_overwriting():
    county = County(road(street_type="HILL"), standard="oklahoma")
    assert county.enhanced("domain-case").changes.empty
    assert county.enhanced("domain-case", overwrite=True).roads("street_type") == ["HL"]


def test_levels_take_their_domains_form():
    roads = (road(from_level=level) for level in ("LEVEL 1", "0.0", "02", "", "9"))
    county = County(*roads, standard="oklahoma").enhanced("levels")
    assert (county.roads("from_level"), county.found) == (["1", "0", "2", "", "9"], ["C5 not-in-domain"])


def test_a_blank_means_yes_for_submit_and_valid_and_otherwise_no():
    county = County(road(), road(submit="N", valid_l="N", Toll="Y"), standard="oklahoma").enhanced("yes-no")
    assert county.roads("submit", "valid_l", "valid_r", "Toll") == ["Y|Y|Y|N", "N|N|Y|Y"]


def test_only_the_features_that_change_get_the_date_and_every_value_is_listed():
    county = County(road(" Main", updated="2020-01-31"), road("Main", updated="2020-01-31")).enhanced(
        "spaces"
    )
    assert county.roads("updated") == [str(TODAY), "2020-01-31"]
    assert county.changes[["fid", "nguid", "field", "old", "new", "step"]].to_numpy().tolist() == [
        ["1", "C1", "St_Name", " Main", "Main", "spaces"],
        ["1", "C1", "DateUpdate", "2020-01-31", str(TODAY), "update-date"],
    ]


@pytest.mark.parametrize(
    ("ends", "parity"),
    [
        ((1, 99), "O"),
        ((98, 2), "E"),
        ((1, 98), "B"),
        ((0, 0), "Z"),
        (("", ""), "Z"),
        ((0, 99), "B"),
        ((1, ""), ""),
    ],
)
def test_parity_follows_the_ends(ends, parity):
    county = County(road("Main", ends)).enhanced("parity")
    assert (county.roads("parity_l"), county.found) == ([parity], ["C1 unreadable"] * (not parity))
    assert county.faults("range-parity") == []


def test_overwriting_fixes_a_wrong_parity_and_keeps_one_that_is_possible():
    county = County(road("Main", (1, 99), (2, 98), parity_l="E", parity_r="B"))
    assert county.enhanced("parity").found == ["C1 kept"]
    assert county.enhanced("parity", overwrite=True).roads("parity_l", "parity_r") == ["O|B"]


def test_a_point_gets_the_centerline_and_side_that_include_it():
    overlapping, both = road("MAIN", (191, 299)), road("ELM", (1, 9), (1, 9))
    withheld = road("MAIN", (101, 199), submit="N")
    sites = [point(address) for address in ("151 MAIN", "150 MAIN", "901 MAIN", "195 MAIN", "5 ELM")]
    sites += [point("151 MAIN", submit="N"), point("151 MAIN", community="ROFF"), point("151 MAIN", esn=9)]
    county = County(withheld, MAIN, overlapping, both, *sites, standard="oklahoma").enhanced("rcl-match")
    assert county.points("rcl_match", "rcl_side") == [
        *("C2|L", "C2|R", "NO_MATCH|N", "TIES|C2|C3|N", "TIES|C4|N", "|", "NO_MATCH|N", "C2|L")
    ]
    assert county.found == ["P3 no-match", "P4 tie", "P5 tie", "P7 no-match"]
    assert ["has a tie" in fault for fault in county.faults("stored-match")] == [True, True]


def test_a_stored_tie_that_is_not_true_is_a_finding():
    county = County(MAIN, point("151 MAIN", rcl_match="TIES|C1|C9", rcl_side="N"), standard="oklahoma")
    assert len(county.faults("stored-match")) == 1


def test_missouri_has_no_marks_so_a_point_without_one_centerline_stays_blank():
    sites = [point(address) for address in ("151 MAIN", "901 MAIN", "195 MAIN")]
    county = County(MAIN, road("MAIN", (191, 299)), *sites, standard="missouri").enhanced("rcl-match")
    assert (county.points("rcl_match"), county.found) == (["C1", "", ""], ["P2 no-match", "P3 tie"])


def test_a_stale_match_is_replaced_when_overwriting_but_not_a_choice_among_ties():
    sites = point("151 MAIN", rcl_match="C2", rcl_side="L"), point("195 MAIN", rcl_match="C2")
    county = County(MAIN, road("MAIN", (191, 299)), *sites, standard="oklahoma")
    assert county.enhanced("rcl-match").found == ["P1 kept"]
    assert county.enhanced("rcl-match", overwrite=True).points("rcl_match", "rcl_side") == ["C1|L", "C2|L"]


def test_a_centerline_without_an_nguid_of_its_own_is_not_recorded():
    twins = road("MAIN", (101, 199), id="C"), road("ELM", id="C")
    county = County(*twins, point("151 MAIN"), standard="oklahoma").enhanced("rcl-match")
    assert (county.points("rcl_match", "rcl_side"), county.found) == (["|"], ["P1 no-nguid"])


def test_a_point_takes_the_esn_of_its_one_zone():
    overlap, twin = area("esz", (-300, 100, -200, 200), esn="3"), area("esz", (100, 100, 200, 200), esn="002")
    spots = [(-50, 0), (50, 0), (900, 0), (-250, 150), (150, 150), None]
    county = County(WEST, EAST, overlap, twin, *(point(at=at, esn="") for at in spots)).enhanced("esn")
    assert county.points("esn") == ["1", "2", "", "", "2", ""]
    assert county.found == ["P3 no-zone", "P4 several-zones", "P6 no-zone"]


@pytest.mark.parametrize(
    ("line", "esns", "findings"),
    [
        ([(0, 0), (0, 300)], "1|2", []),
        ([(0, 300), (2, 150), (0, 0)], "2|1", []),
        ([(-300, 0), (10, 0)], "1|1", []),
        ([(-15, 0), (-15, 300)], "1|", ["C1 several-zones"]),  # its houses are over the boundary
        ([(-300, 0), (100, 0)], "|", ["C1 several-zones"] * 2),
        ([(500, 0), (500, 300)], "2|", ["C1 no-zone"]),
        ([(300, 0), (600, 0)], "|", ["C1 no-zone"] * 2),
        (shapely.MultiLineString([[(100, 0), (200, 0)], [(200, 50), (300, 50)]]), "2|2", []),
    ],
)
def test_each_side_of_a_road_takes_the_zone_beside_it(line, esns, findings):
    county = County(WEST, EAST, road(line=line, esn="")).enhanced("esn")
    assert (county.roads("esn_l", "esn_r"), county.found) == ([esns], findings)
    assert county.faults("zone-attribute") == []


def test_a_wrong_esn_is_replaced_only_when_overwriting_and_not_at_the_boundary():
    county = County(WEST, EAST, point(at=(200, 0), esn=1), point(at=(10, 0), esn=1))
    assert county.enhanced("esn").found == ["P1 kept"]
    assert county.enhanced("esn", overwrite=True).points("esn") == ["2", "1"]


def test_a_zone_that_is_not_in_effect_gives_nothing():
    old = area("esz", (-500, -500, 500, 500), esn="7", expire="2001-01-01")
    assert County(old, EAST, point(at=(50, 0), esn="")).enhanced("esn").points("esn") == ["2"]


def test_a_town_is_a_municipality_but_not_an_msag_community():
    town, house = area("municipality", (0, 0, 99, 99), municipality="ADA"), point(at=(50, 50), community="")
    county = County(town, house).enhanced()
    assert county.points("municipality", "community") == ["Ada|"]
    assert "--layer communities=NAME" in county.not_run["community"][0]
    for source in (
        area("communities", (0, 0, 99, 99), community="ROFF"),
        area("esz", (0, 0, 99, 99), MSAGComm="ROFF"),
    ):
        assert County(source, house).enhanced("community").points("community") == ["ROFF"]


def test_a_zones_value_that_the_field_cannot_take_is_a_finding():
    zones = area("esz", (0, 0, 99, 99), esn="A1"), area("esz", (200, 0, 299, 99), esn="{123456}")
    county = County(*zones, point(at=(50, 50), esn=""), point(at=(250, 50), esn=""), standard="missouri")
    assert county.enhanced("esn").found == ["P1 not-in-domain", "P2 not-in-domain"]
    assert County(*county.features).enhanced("esn").found == ["P2 too-wide"]
