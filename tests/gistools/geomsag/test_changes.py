"""The deletes and inserts for a provider, and the telephone numbers that would no longer be in the MSAG."""

import pytest

from gistools.geomsag.build import CannotMake
from tests.gistools.geomsag.support import made, said
from tests.support.builder import msag, road, tn

MAIN = road("MAIN ST", (1, 99), (2, 98))


def changes(*records, **settings):
    return said(made(*records, **settings).changes.rows, "action")


def test_rows_that_say_the_same_in_their_own_way_are_left_alone():
    theirs = [
        msag("Main Street", 0, 50, community="Ada", esn="001"),
        msag("MAIN ST", 51, 99, "O"),
        msag("MAIN ST", 99, 40, "E"),
    ]
    result = made(MAIN, *theirs).changes
    assert (len(result.rows), result.kept) == (0, 3)


def test_only_what_is_lacking_is_inserted_in_the_providers_spelling():
    theirs = msag("MAIN STREET", 1, 50, "BOTH", community="Ada", esn="00001", state="OK")
    result = made(MAIN, road("ELM ST", (1, 9), esn=2), theirs).changes
    assert said(result.rows, "action", "state") == [
        "insert OK ELM ST 1-9 O Ada 00002",
        "insert OK MAIN STREET 51-99 BOTH Ada 00001",
    ]


def test_a_row_with_one_number_too_many_is_deleted_before_its_successor_is_inserted():
    result = made(MAIN, msag("MAIN ST", 1, 100)).changes
    assert said(result.rows, "action") == ["delete MAIN ST 1-100 B ADA 1", "insert MAIN ST 1-99 B ADA 1"]
    assert result.rows["reason"][0] == (
        "The centerlines include only 99 of this row's 100 house numbers in this community and ESN."
    )
    assert result.rows["row"].tolist() == ["2", ""]


def test_excluded_and_unreadable_rows_are_listed_and_never_deleted():
    theirs = [
        msag("MAIN ST", 1, 99),
        msag("VOIP 911 CALLER", 1, 9999),
        msag("OAK ST", 1, 9, community="ROFF"),
        msag("ELM ST", "", ""),
    ]
    result = made(MAIN, *theirs, excluded_communities=("Roff",))
    (notice,) = result.notices
    assert result.changes.rows.empty and "leaves out 3 rows of the provider's MSAG" in notice
    assert result.skipped["reason"].tolist() == [
        "Placeholder street.",
        "Neighbour's community.",
        "There is no range of house numbers.",
    ]


def test_a_row_that_is_marked_deleted_includes_nothing():
    theirs = msag("MAIN ST", 1, 99, function_code="D")
    assert changes(MAIN, theirs) == ["insert MAIN ST 1-99 B ADA 1"]
    assert not made(MAIN, theirs).notices


def test_two_esns_for_one_address_get_a_notice_and_two_towns_do_not():
    assert made(MAIN, road("MAIN ST", (51, 149), esn=2)).notices[0].code == "esn_conflicts"
    assert not made(MAIN, road("MAIN ST", (51, 149), community="ROFF", esn=2)).notices


def test_emptying_a_whole_community_gets_a_notice():
    assert "no house numbers in ROFF" in made(MAIN, msag("OAK ST", 1, 9, community="ROFF")).notices[0]


def test_a_delete_says_when_a_faulty_side_may_be_its_cause():
    result = made(MAIN, road("OAK ST", (1, 9), esn=""), msag("OAK ST", 1, 9, "O"), msag("ELM ST", 1, 9))
    assert "could not be used" in result.changes.rows["reason"].iloc[-1]
    assert "1 MSAG row may be listed for deletion only because a centerline side" in result.notices[0]


def test_a_new_street_goes_into_the_columns_that_the_provider_has():
    ours = road("ELM", (1, 9), pre_dir="N", street_type="ST", post_dir="W")
    rows = made(MAIN, ours, msag("MAIN", 1, 99, pre_dir="", street_type="ST")).changes.rows
    assert rows[["pre_dir", "street", "street_type"]].to_numpy().tolist() == [["N", "ELM ST W", ""]]


def test_an_odd_range_keeps_its_parity_where_the_provider_has_no_column_for_it():
    theirs = msag("MAIN ST", 1, 99)
    del theirs[1]["parity"]
    assert changes(MAIN, road("ELM ST", (1, 9)), theirs) == ["insert ELM ST 1-9 O ADA 1"]


def test_a_provider_with_no_esn_is_compared_by_community():
    assert changes(road("MAIN ST", (1, 99), (2, 98), esn_r=2), msag("MAIN ST", 1, 99, esn="")) == []


def test_a_gis_with_no_esn_cannot_replace_rows_that_have_one():
    with pytest.raises(CannotMake, match="have no ESN"):
        made(road("MAIN ST", (1, 99), esn=""), msag("MAIN ST", 1, 99))


def test_dropped_numbers_are_those_in_the_msag_before_and_not_after_whatever_their_class():
    theirs = msag("MAIN ST", 1, 199), msag("MAIN ST", 1, 99, esn=2), msag("TOWER RD", 1, 1)
    numbers = [
        tn("50 MAIN ST"),
        tn("150 MAIN ST"),
        tn("50 MAIN ST", esn=2),
        tn("500 MAIN ST"),
        tn("1 TOWER RD", class_of_service="WPH1"),
    ]
    dropped = made(MAIN, *theirs, *numbers).dropped
    assert dropped[["row", "msag_row", "outcome"]].to_numpy().tolist() == [
        [3, 2, "range"],
        [4, 3, "zone"],
        [6, 4, "street"],
    ]
    assert "a new row" in dropped["reason"][0]


def test_with_no_provider_every_number_in_scope_that_is_in_no_row_is_dropped():
    numbers = tn("50 MAIN ST"), tn("500 MAIN ST"), tn("1 TOWER RD", class_of_service="WPH1")
    assert made(MAIN, *numbers).dropped["row"].tolist() == [3]
