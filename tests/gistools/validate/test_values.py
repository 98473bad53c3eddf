"""Values, ids, names and duplicates: a fault that each check must find, and a look-alike that it must not."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gistools.validate.repeats import repeats
from gistools.validate.run import AppliedException, validate
from tests.gistools.validate.support import area, found, point, road, run, survey

NENA_ID = "urn:emergency:uid:gis:{}:7:example.org"


def severities(check, *features, **settings):
    findings = run(check, *features, **settings).findings
    return dict(zip(findings["feature"], findings["severity"], strict=True))


def test_a_blank_is_missing_only_where_it_is_mandatory():
    assert found("value-missing", road(" "), road("Main", esn=""), road("Elm", (0, 0))) == ["C1"]
    assert found("value-missing", road("Main", esn=""), standard="iowa") == ["C1", "C1"]


def test_a_feature_without_an_nguid_goes_by_its_number():
    assert found("value-missing", road(), road(id="")) == ["#2"]


def test_iowa_has_a_code_for_each_kind_of_layer():
    features = road(""), point(municipality=""), area("fire", (0, 0, 1, 1), Route="")
    assert run("value-missing", *features, standard="iowa").findings["code"].tolist() == ["100", "300", "500"]


@pytest.mark.parametrize(
    ("standard", "field", "wrong", "right"),
    [
        ("nena", "st_post_type", "St", "Street"),
        ("nena", "st_post_type", "Street ", ""),
        ("nena", "from_l", 1_000_000, 999_999),
        ("nena", "from_l", "12A", 0),
        ("nena2", "st_pre_type", "Callejon", "Calle"),
        ("missouri", "county_l", "Iron", "Iron County"),
        ("missouri", "street_type", "STREET", "St"),
        ("oklahoma", "st_post_type", "Street", "STREET"),
        ("oklahoma", "street_type", "ANEX", "ANX"),
    ],
)
def test_a_value_outside_its_domain_is_found(standard, field, wrong, right):
    assert found("value-domain", road(**{field: wrong}), road(**{field: right}), standard=standard) == ["C1"]


def test_findings_that_one_fix_cures_share_a_subject():
    roads = (road(name, st_post_type=kind) for name, kind in (("A", "St"), ("B", "St"), ("C", "Rd")))
    assert run("value-domain", *roads).findings["subject"].tolist() == [
        f"St_PosTyp “{kind}”" for kind in ("St", "St", "Rd")
    ]


def test_a_domain_must_have_the_standards_codes_and_descriptions():
    drawn = survey(road(), standard="oklahoma")
    right = {name: dict(domain.values) for name, domain in drawn.standard.domains.items() if domain.values}

    def findings(**domains):
        return validate(replace(drawn, domains=right | domains), only=["domain-definition"]).findings

    assert findings(YESNO={"N": "N", "Y": "Y"}).empty
    assert findings(YESNO={"Y": "Yes", "U": "U"})["severity"].tolist() == ["critical", "critical", "warning"]
    assert list(validate(drawn, only=["domain-definition"]).not_run) == ["domain-definition"]


def test_an_nguid_used_twice_is_found_on_both_features_across_layers():
    findings = run(
        "id-duplicate", road(id="a@x.org"), road(id=""), point(id="A@x.org"), point(id="")
    ).findings
    assert findings[["feature", "other_layer"]].to_numpy().tolist() == [
        ["a@x.org", "SiteStructureAddressPoint"],
        ["A@x.org", "RoadCenterLine"],
    ]


def test_ids_are_checked_despite_submit_but_not_despite_999():
    assert found("id-duplicate", road(id="1"), road(id="1", submit="N"), standard="oklahoma") == ["1", "1"]
    assert found("id-duplicate", road(id="1"), road(id="1", exception_codes="999"), standard="iowa") == []


@pytest.mark.parametrize(
    ("standard", "wrong", "right"),
    [
        ("nena", "SSAP7@example.org", NENA_ID.format("SSAP")),
        ("nena2", NENA_ID.format("RCL"), "urn:emergency:uid:gis:SSAP:{AD87-3}:psap.example.org"),
        ("missouri", "SSAP7@example", "7@example.org"),
        ("iowa", "7 @example.org", "23548@johnston.ia.us"),
        ("nebraska", "1234", "LANC00001234"),
        ("oklahoma", "ROAD_CENTERLINE_7@example.org", "ADDRESS_POINT_7@example.org"),
        ("oklahoma2.1", "7@example.org", "StreetName_457fk@edmond.acog.ok.us"),
    ],
)
def test_an_nguid_must_have_its_standards_form(standard, wrong, right):
    assert found("id-format", point(id=wrong), point(id=right), point(id=""), standard=standard) == [wrong]


def test_spaces_around_a_community_are_an_error_and_alone_a_notice():
    points = (point(community=name) for name in ("ADA ", " ", "NEW ADA", "", "\xa0ADA"))
    assert severities("stray-spaces", *points, standard="oklahoma") == {
        "P1": "critical",
        "P2": "warning",
        "P5": "critical",
    }


@pytest.mark.parametrize("name", ["MAIN", "main", "OAK", "Old MILLER", "Old mill", "1ST", "O'FALLON"])
def test_a_name_not_in_title_case_is_found(name):
    assert found("letter-case", road(name), standard="missouri") == ["C1"]


@pytest.mark.parametrize(
    "name",
    [
        "McDonald",
        "O'Fallon",
        "Lake of the Woods",
        "1st",
        "AB",
        "E",
        "JFK",
        "Henry VIII",
        "YMCA Camp",
        "Peña",
        "King's",
    ],
)
def test_title_case_allows_for_real_names_and_spares_legacy_fields(name):
    assert found("letter-case", road(name, street_type="ST", community="ADA"), standard="missouri") == []


def test_a_full_name_must_spell_its_parts():
    roads = (
        road("Main", st_post_type="Street", full_name=name)
        for name in ("Main Road", "Main St", "MAIN  Street", "")
    )
    assert found("name-parts", *roads, standard="missouri") == ["C1", "C2"]


@pytest.mark.parametrize(
    ("whole", "is_wrong"),
    [
        ("101A MAIN STREET", False),
        ("101 A Main St", False),
        ("101A MAIN ST APT 2", False),
        ("101A MAIN ST, ADA", False),
        ("101 MAIN ST", True),
        ("1101A MAIN ST", True),
        ("101A MAIN ST N", True),
        ("101A N MAIN ST", True),
        ("101A MAIN", True),
    ],
)
def test_a_full_address_must_spell_its_parts(whole, is_wrong):
    _, site = point("101 MAIN", number_suffix="A", st_post_type="STREET")
    assert (
        found("name-parts", ("points", site | {"address": whole}), standard="oklahoma") == ["P1"] * is_wrong
    )


def test_a_complete_number_must_spell_its_parts():
    points = (
        point("12 Main", number_suffix="1/2", full_number=whole) for whole in ("121/2", "12 1/2", "12-1/2")
    )
    assert found("name-parts", *points) == ["P1"]


@pytest.mark.parametrize(
    ("new", "legacy", "is_wrong"),
    [
        ({"st_post_type": "AVENUE"}, {"street_type": "BLVD"}, True),
        ({"st_pre_dir": "NORTH"}, {"pre_dir": ""}, True),
        ({}, {"LgcyStreet": "MAINE"}, True),
        ({"st_post_type": "AVENUE", "st_pre_dir": "NORTH"}, {"street_type": "AVE", "pre_dir": "N"}, False),
        ({"st_post_type": "PARKWAYS"}, {"street_type": "PKWY"}, False),
        ({"st_pre_type": "HIGHWAY", "st_name": "9"}, {"LgcyStreet": "HWY 9"}, False),
        ({"st_post_type": "AVENUE"}, {"LgcyStreet": "MAIN AVE", "street_type": ""}, False),
        ({"st_post_type": "AVENUE"}, {"LgcyStreet": "", "street_type": ""}, False),
    ],
)
def test_legacy_fields_must_name_the_same_street(new, legacy, is_wrong):
    segment = road("MAIN", **{"LgcyStreet": "MAIN"} | new | legacy)
    assert found("legacy-mismatch", segment, standard="oklahoma") == ["C1"] * is_wrong


def test_symbols_in_an_address_are_found_once():
    points = (
        point("12 Main", number_suffix="1/2", FullAddress="12 1/2 Main"),
        point(unit="#4"),
        point("12 Peña 2"),
    )
    assert found("address-characters", *points, standard="nebraska") == ["P1", "P2"]


def test_one_address_twice_is_found_but_not_apartments_or_another_town():
    points = (
        point(),
        point("101 MAIN"),
        point(unit="1"),
        point(unit="2"),
        point(community="ROFF"),
        point(Floor="2"),
    )
    assert found("address-duplicate", *points) == ["P1", "P2"]


def test_points_without_a_number_or_out_of_date_are_not_duplicates():
    points = (
        point(" Main"),
        point(" Main"),
        point("0 Main"),
        point("0 Main"),
        point(),
        point(expire="2020-01-01"),
    )
    assert found("address-duplicate", *points) == []


def test_each_standard_has_its_own_key():
    points = point(postal_community="Ada"), point(postal_community="Roff")
    assert found("address-duplicate", *points, standard="iowa") == []
    assert found("address-duplicate", *points, standard="missouri") == ["P1", "P2"]


def test_an_exception_code_excuses_its_check_only_and_is_counted():
    codes = ("402,300", "", "1402", "")
    points = [point(f"{101 + at // 2 * 2} Main", exception_codes=code) for at, code in enumerate(codes)]
    validation = run("address-duplicate", *points, standard="iowa")
    assert validation.findings["feature"].tolist() == ["P3", "P4"]
    assert validation.exceptions == [
        AppliedException("address-duplicate", "SiteStructureAddressPoints", "GC_Exception 402", 1)
    ]


def test_a_feature_not_submitted_is_left_out_and_counted():
    validation = run(
        "address-duplicate", point(submit="N"), point(submit="Y"), point("5 Elm"), standard="oklahoma"
    )
    assert (validation.ready, validation.exceptions) == (
        True,
        [AppliedException("", "ADDRESS_POINT", "SUBMIT N", 1)],
    )


def test_a_segment_twice_is_an_error_and_a_divided_road_a_notice():
    twins = [road("Main", (101, 199), (100, 198)) for _ in range(2)]
    divided = [road("Elm", (101, 199), (100, 198), one_way=way) for way in ("FT", "TF")]
    lawful = road("Oak", (101, 199)), road("Oak", right=(100, 198)), road("Ramp"), road("Ramp")
    assert severities("line-duplicate", *twins, *divided, *lawful, standard="oklahoma") == {
        "C1": "critical",
        "C2": "critical",
        "C3": "warning",
        "C4": "warning",
    }


@given(st.lists(st.tuples(st.integers(0, 4), st.booleans()), max_size=12))
def test_every_repeat_is_paired_with_another_of_its_key(items):
    codes, counted = np.array([code for code, _ in items], int), np.array([flag for _, flag in items], bool)
    rows, others = repeats(codes, counted)
    assert sorted(rows) == [at for at, item in enumerate(items) if item[1] and items.count(item) > 1]
    assert ((codes[rows] == codes[others]) & (rows != others) & counted[others]).all()


def test_a_feature_not_submitted_still_needs_an_nguid():
    assert found("id-format", point(id="", submit="N"), point(id="", submit="Y"), standard="oklahoma") == [
        "#1"
    ]


@pytest.mark.parametrize(
    ("standard", "form"), [("iowa", "1215@stormlake.ia.us"), ("nebraska", "four letters")]
)
def test_a_wrong_nguid_is_told_the_form(standard, form):
    assert form in run("id-format", point(id="12"), standard=standard).findings["message"].iloc[0]
