"""What decisions do to items and rates, whichever page or endpoint makes them."""

from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied

from fileio.errors import InputError
from matching.overlay import Alias, Edit
from review.decisions import actions, history
from review.decisions.bulk import decide_many
from review.decisions.coverage import address_id
from review.decisions.drafts import AlreadyDecided, Choice
from review.decisions.preview import preview
from review.models import Decision, Event
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from sync.runs.create_run import latest_run
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load

OAK = road("OAKLEY ST", (1, 99))
GOOD, MISSPELLED = tn("1 OAKLEY ST"), [tn("3 OAKLY ST"), tn("5 OAKLY ST")]


@pytest.fixture
def county(cast):
    return get_jurisdiction(cast.coordinator, "county")


@pytest.fixture
def decide(county, coordinator):
    def make(kind, comparison="ali_centerline", *, by=coordinator, **choice):
        choice.setdefault("reason", "Checked on site")
        keys = choice.pop("items", None) or [item(county, comparison).key]
        return actions.decide(get_jurisdiction(by, "county"), by, Choice(keys, kind, **choice))

    return make


def place_of(county, action):
    return [each["action"] for each in item(county).suggestions].index(action)


def item(county, comparison="ali_centerline", **fields):
    return latest_run(county).items.filter(comparison=comparison, **fields).first()


def rates(county, comparison="ali_centerline"):
    figures = rates_of(latest_run(county)).comparisons[comparison]
    return figures.measured, figures.adjusted, figures.projected


def still_open(county):
    return [each.title for each in latest_run(county).items.filter(status="open")]


@pytest.mark.parametrize(
    ("kind", "after", "status"),
    [
        ("correction", (33.33, 33.33, 100), "corrected"),
        ("alias", (33.33, 100, 100), "aliased"),
        ("exception", (33.33, 100, 100), "excepted"),
    ],
)
def test_each_kind_moves_its_rates_and_undo_moves_them_back(county, coordinator, decide, kind, after, status):
    load(county, OAK, GOOD, *MISSPELLED)
    decision = decide(kind)
    assert (rates(county), item(county).status) == (after, status)
    actions.undo(county, coordinator, [decision.pk])
    assert (rates(county), item(county).status) == ((33.33,) * 3, "open")
    assert [event.action for event in county.events.all()] == ["undone", "decided"]


def test_one_correction_fixes_every_comparison_and_keeps_the_msag_in_step(county, decide):
    load(county, OAK, point("3 OAKLEY ST"), point("5 OAKLEY ST"), msag("OAKLY ST", 1, 99, "O"), *MISSPELLED)
    assert [edit["dataset"] for edit in decide("correction").edits] == ["ali", "msag"]
    assert still_open(county) == []


def test_an_msag_row_that_crosses_two_zones_is_split(county, decide):
    roads = road("ELM ST", (1, 99), (2, 98)), road("ELM ST", (101, 199), (100, 198), esn=2)
    load(county, *roads, msag("ELM ST", 1, 199), tn("5 ELM ST"), tn("150 ELM ST"))
    inserts = [
        edit["values"]
        for edit in decide("correction", "msag_centerline", suggestion=1).edits
        if edit["action"] == "insert"
    ]
    assert [(row["low"], row["high"], row["parity"], row["esn"]) for row in inserts] == [
        ("1", "99", "B", "1"),
        ("100", "199", "B", "2"),
    ]
    assert still_open(county) == []


@pytest.mark.parametrize(
    ("roads", "address", "values"),
    [
        ([road("ELM ST", (49, 1))], "53", {"low": "53"}),
        ([road("ELM ST", (1, 49))], "8", {"low": "8", "high": "8", "parity": "E"}),
    ],
)
def test_a_range_is_extended_as_little_as_it_can_be(county, decide, roads, address, values):
    load(
        county,
        *[(name, {"parity_l": "", "parity_r": ""} | row) for name, row in roads],
        tn(f"{address} ELM ST"),
    )
    (edit,) = decide("correction", suggestion=place_of(county, "extend")).edits
    assert {name: text for name, text in edit["values"].items() if name in values} == values
    assert rates(county)[2] == 100


def test_a_preview_says_what_would_break_and_writes_nothing(county):
    load(county, OAK, GOOD, *MISSPELLED)
    rename = Edit("centerlines", where=[{"id": "C1"}], values={"street": "OAKLY ST"})
    seen = preview(county, Choice([item(county).key], "correction", edits=[rename]))
    (effect,) = seen.effects
    assert (seen.cures, effect.breaks, effect.broken[0]["street"]) == (2, 1, "OAKLEY ST")
    assert not Decision.objects.exists()


def test_a_decision_can_cover_chosen_addresses(county, decide):
    load(county, OAK, GOOD, *MISSPELLED)
    three = address_id({"street": "OAKLY ST", "community": "ADA", "esn": "1", "number": "3"})
    decide("correction", addresses=[three], values={"street": "OAKLEY ST", "number": "7"})
    assert (item(county).status, item(county).open_records, rates(county)[2]) == ("open", 1, 66.66)


@pytest.mark.parametrize(
    ("records", "alias"),
    [
        ([OAK, tn("1 OAKLEY ST", community="ADA TWP")], Alias("community", "Ada Twp", "ADA")),
        ([road("ACORN PARK", (1, 9)), tn("1 ACORN PK")], Alias("type", "pk", "Park")),
    ],
)
def test_a_community_or_a_type_can_be_aliased(county, decide, records, alias):
    load(county, *records)
    decide("alias", alias=alias)
    assert rates(county) == (0, 100, 100)


def test_a_street_alias_applies_only_in_its_community(county, decide):
    load(
        county,
        OAK,
        road("OAKLEY ST", (1, 99), community="ROFF"),
        *MISSPELLED,
        tn("3 OAKLY ST", community="ROFF"),
    )
    decide("alias")
    assert rates(county)[1] == 66.66


@pytest.mark.parametrize("kind", ["alias", "exception"])
def test_an_editor_s_alias_or_exception_counts_once_approved(county, editor, coordinator, decide, kind):
    load(county, OAK, GOOD, *MISSPELLED)
    decision = decide(kind, by=editor)
    assert (rates(county)[1], item(county).status) == (33.33, "proposed")
    with pytest.raises(PermissionDenied):
        actions.approve(get_jurisdiction(editor, "county"), editor, [decision.pk])
    actions.approve(county, coordinator, [decision.pk])
    assert rates(county)[1] == 100


def test_an_exception_outlives_an_import_but_a_new_address_is_new_work(county, decide):
    load(county, OAK, GOOD, *MISSPELLED)
    key = decide("exception").items[0]["id"]
    load(county, tn("7 OAKLY ST"), tn("5 Oakly Street"), tn("3 OAKLY ST"), GOOD)
    again = item(county)
    assert (again.key, again.is_new, again.status, again.open_records) == (key, False, "open", 1)
    assert rates(county) == (25, 50, 50)


def test_an_exception_ends_after_its_last_day(county, decide):
    load(county, OAK, GOOD, *MISSPELLED)
    decide("exception", expires=date.today() + timedelta(days=1))
    actions.expire_exceptions()
    assert item(county).status == "excepted"
    Decision.objects.update(expires=date.today() - timedelta(days=2))
    actions.expire_exceptions()
    assert (item(county).status, county.events.first().action) == ("open", "expired")


def test_the_second_to_decide_is_told_and_their_attempt_is_kept(county, editor, decide):
    load(county, OAK, GOOD, *MISSPELLED)
    decide("correction")
    with pytest.raises(AlreadyDecided, match="by coordinator"):
        decide("exception", by=editor, reason="A private drive")
    last = county.events.first()
    assert (last.action, last.who, last.why, Decision.objects.count()) == (
        "too_late",
        editor,
        "A private drive",
        1,
    )


def test_a_correction_is_followed_until_it_is_delivered_and_after(county, decide):
    load(county, OAK, GOOD, *MISSPELLED)
    decision = decide("correction")
    history.change_decisions([decision], "sent", None, delivery="sent")
    seen = []
    for numbers in (MISSPELLED, [tn("3 OAKLEY ST"), tn("5 OAKLEY ST")], MISSPELLED):
        load(county, GOOD, *numbers)
        decision.refresh_from_db()
        seen.append((decision.delivery, rates(county)[2], still_open(county)))
    assert seen == [("still_open", 100, []), ("verified", 100, []), ("regressed", 100, [])]


def test_a_correction_that_was_fixed_from_the_other_side_is_not_applied(county, decide):
    load(county, OAK, *MISSPELLED)
    decide("correction")
    load(county, road("OAKLY ST", (1, 99)))
    assert rates(county) == (100, 100, 100)


def test_a_batch_skips_what_is_decided_and_is_undone_as_one(county, coordinator, decide):
    load(county, OAK, point("3 OAKLEY ST"), point("5 OAKLEY ST"), *MISSPELLED, tn("1 GONE RD"))
    decide("exception", items=[item(county, street="GONE RD").key])
    typed = {"GONE RD": {"street": "OAKLEY ST", "number": "3"}}
    choices = [
        Choice([each.key], "correction", values=typed.get(each.street, {}))
        for each in latest_run(county).items.all()
    ]
    dry = decide_many(county, coordinator, choices, dry_run=True)
    assert Decision.objects.count() == 1
    batch = decide_many(county, coordinator, choices)
    assert len(dry.decisions) == len(batch.decisions) == 2
    assert sorted(skipped.why.split(":")[0] for skipped in batch.skipped) == [
        "This item was already decided by coordinator",
        "This item was already decided by this batch",
    ]
    actions.undo(county, coordinator, actions.batch_ids(county, batch.id))
    assert len(still_open(county)) == 3


@pytest.mark.parametrize(
    "choice",
    [
        {"values": {"street": "OAKLY ST"}},
        {"values": {"street": "NOWHERE RD"}},
        {"values": {"street": "OAKLEY ST", "number": "9"}},
        {"values": {"number": "three"}},
        {"values": {"owner": "x"}},
        {"suggestion": 9},
        {"edits": [Edit("msag", "delete", [{"street": "OAKLY ST"}])]},
        {"edits": [Edit("ali", "delete", [{}])]},
        {"addresses": ["nonsense"]},
    ],
)
def test_a_correction_that_is_wrong_or_idle_is_refused(county, decide, choice):
    load(county, OAK, *MISSPELLED)
    with pytest.raises(InputError):
        decide("correction", **choice)
    assert not Decision.objects.exists()


def test_assignment_and_comments_outlive_an_import_and_history_cannot_be_changed(county, coordinator, editor):
    load(county, OAK, *MISSPELLED)
    history.assign(county, coordinator, [item(county).key], editor)
    history.comment(county, editor, item(county).key, "Asked the town")
    load(county, *MISSPELLED)
    assert item(county).assignee == editor
    assert county.events.filter(item=item(county).key).count() == 2
    for change in (
        Event.objects.all().delete,
        Event.objects.first().save,
        lambda: Event.objects.update(why=""),
    ):
        with pytest.raises(TypeError):
            change()


def test_a_second_extension_keeps_the_first_and_a_side_effect_hides_no_work(county, decide):
    load(
        county,
        road("ELM ST", (1, 49), parity_l="O", parity_r=""),
        tn("161 ELM ST"),
        tn("154 ELM ST"),
        tn("53 ELM ST"),
    )
    for number in ("161", "154"):
        assert item(county).status == "open"
        decide(
            "correction",
            suggestion=place_of(county, "extend"),
            addresses=[address_id({"street": "ELM ST", "community": "ADA", "esn": "1", "number": number})],
        )
    assert (rates(county)[2], item(county).status) == (100, "corrected")


def test_a_correction_that_no_longer_fits_the_data_hides_nothing(county, decide):
    load(county, msag("ELM ST", 1, 49), tn("61 ELM ST"))
    decide("correction", "ali_msag")
    load(county, msag("ELM ST", 1, 51))
    assert (item(county, "ali_msag").status, rates(county, "ali_msag")[2]) == ("open", 0)


def test_a_range_never_grows_over_another_zone_s_numbers(county, decide):
    rows = msag("ELM ST", 1, 9), msag("ELM ST", 11, 19, esn=2)
    load(county, road("ELM ST", (1, 9)), road("ELM ST", (11, 19), esn=2), *rows, tn("21 ELM ST"))
    for comparison in ("ali_centerline", "ali_msag"):
        assert [each["action"] for each in item(county, comparison).suggestions] == [""]
        with pytest.raises(InputError, match="no suggested correction"):
            decide("correction", comparison)


def test_the_msag_grows_with_the_centerlines_but_neither_by_a_thousand(county, decide):
    numbers = tn("61 ELM ST"), tn("1879 ELM ST")
    load(county, road("ELM ST", (1, 49)), msag("ELM ST", 1, 49, "O"), point("61 ELM ST"), *numbers)
    edits = decide("correction", suggestion=place_of(county, "extend")).edits
    assert [(edit["dataset"], edit["values"]["high"]) for edit in edits] == [
        ("centerlines", "61"),
        ("msag", "61"),
    ]
    assert (rates(county, "centerline_msag")[2], item(county).open_records) == (100, 1)


def test_a_row_whose_two_sides_are_in_two_zones_is_split_by_parity(county, decide):
    load(county, road("ELM ST", (1, 99), (2, 98), esn_r=2), msag("ELM ST", 1, 99))
    decide("correction", "msag_centerline")
    assert (rates(county, "msag_centerline")[2], rates(county, "centerline_msag")[2]) == (100, 100)


@pytest.mark.parametrize(
    ("delivered", "delivery"),
    [("OAKLEY ST", "verified"), ("OKLEY ST", "still_open"), (None, "still_open")],
)
def test_only_the_change_that_was_asked_for_verifies_a_correction(county, decide, delivered, delivery):
    load(county, OAK, tn("3 OAKLY ST", tn="5550000003"))
    decision = decide("correction")
    history.change_decisions([decision], "sent", None, delivery="sent")
    load(
        county,
        tn("1 OAKLEY ST", tn="5550000001"),
        *([tn(f"3 {delivered}", tn="5550000003")] if delivered else []),
    )
    decision.refresh_from_db()
    assert decision.delivery == delivery


def test_a_new_address_that_a_correction_would_not_fix_is_new_work(county, decide):
    load(county, OAK, *MISSPELLED)
    decide("correction")
    load(county, *MISSPELLED, tn("7 OAKLY ST"), tn("9999 OAKLY ST"))
    assert (item(county).status, item(county).open_records) == ("open", 1)


def test_a_batch_leaves_alone_a_street_with_a_proposal(county, editor, coordinator, decide):
    load(county, OAK, point("3 OAKLEY ST"), *MISSPELLED)
    decide("exception", by=editor)
    batch = decide_many(county, coordinator, [Choice([item(county, "ali_point").key], "correction")])
    assert (batch.decisions, item(county).status) == ([], "proposed")
