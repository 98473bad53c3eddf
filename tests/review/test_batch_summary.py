"""A batch's preview shows each edit, and accounts for each record that it fixes."""

from dataclasses import replace

import pytest

from matching.overlay import Edit
from review.decisions.batch_summary import PARTLY_RESOLVED, Move
from review.decisions.edit_summary import edits_by_dataset
from review.decisions.run_cache import run_data
from review.rates.run_rates import rates_of
from tests.review.support import as_xlsx, filled_in, post, preview, text_of
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load, load_demo

BULK = "/j/county/queue/bulk/?status=open"
OAKLEY = (road("OAKLEY ST", (1, 99)), msag("OAKLEY ST", 1, 99, "O"), tn("3 OAKLY ST"), tn("5 OAKLY ST"))


@pytest.fixture
def api(api_for, coordinator):
    return api_for(coordinator)


@pytest.mark.parametrize("action", ["accept_confident", "accept_top"])
def test_the_decisions_add_up_to_the_change_in_projected_matches(api, county, action):
    load_demo(county)
    made = post(api, "batches/", 201, action=action, filter={})
    for move in made["rates"]:
        fixes, adds = (
            sum(each[field].get(move["comparison"], 0) for each in made["decisions"])
            for field in ("fixes", "adds")
        )
        gain = move["after"]["projected_matched"] - move["before"]["projected_matched"]
        assert (fixes, adds, move["together"]) == (move["fixes"], move["adds"], gain - fixes - adds)
        assert 0 <= move["together"] <= gain / 20
    assert all(each["edits"] for each in made["decisions"])


def test_an_item_resolved_by_another_s_correction_says_so(api, client_for, coordinator, county):
    first, second = load(county, *OAKLEY).items.all()
    seen = post(api, "batches/", 200, action="accept_confident", filter={}, dry_run=True)
    (decision,), (skipped,) = seen["decisions"], seen["skipped"]
    assert decision["fixes"] == {"ali_centerline": 2, "ali_msag": 2}
    assert [(each["item"], each["records"]) for each in decision["also_resolves"]] == [(second.key, 2)]
    assert (skipped["item"], skipped["resolved_by"], skipped["harms"]) == (second.key, first.key, [])
    page = text_of(client_for(coordinator).post(BULK, {"action": "accept_confident", "scope": "filter"}))
    assert "1 more would be resolved" in page and "All of OAKLY ST, ADA → OAKLEY ST" in page


def test_a_record_with_a_second_fault_is_resolved_but_not_counted_as_fixed(
    api, client_for, coordinator, county
):
    item = load(county, *OAKLEY, tn("7 OAKLY ST"), tn("901 OAKLY ST")).items.first()
    (decision,) = post(api, "batches/", 200, action="accept_top", items=[item.key], dry_run=True)["decisions"]
    assert (decision["records"], decision["fixes"][item.comparison], decision["still_failing"]) == (4, 3, 1)
    page = client_for(coordinator).post(BULK, {"action": "accept_top", "scope": "filter"})
    assert "1 of them has a second problem" in text_of(page)


@pytest.fixture
def partly_certain(county):
    """Two items for 51 ELM ST, which has a point. The second also has 75 ELM ST, which has none."""
    elm = road("ELM ST", (1, 49), line=[(0, 0), (500, 0)]), msag("ELM ST", 1, 99, "O")
    points = (
        point("47 ELM ST", at=(400, 40)),
        *(point("51 ELM ST", at=(x, 40), unit=str(x)) for x in (440, 441, 442)),
    )
    items = load(county, *elm, *points, tn("51 ELM ST"), tn("75 ELM ST")).items
    both = [items.get(comparison=name) for name in ("point_centerline", "ali_centerline")]
    assert all(item.confident for item in both)
    return [item.key for item in both]


def test_an_item_whose_confident_part_another_decision_fixes_says_so(api, partly_certain):
    (skipped,) = post(api, "batches/", 201, action="accept_confident", items=partly_certain)["skipped"]
    assert (skipped["item"], skipped["why"]) == (partly_certain[1], PARTLY_RESOLVED)


def test_what_is_left_of_such_an_item_is_marked_as_needing_review(api, partly_certain):
    made = post(api, "batches/", 201, action="accept_top", items=partly_certain)
    assert [each["needs_review"] for each in made["decisions"]] == [False, True]


def test_a_spreadsheet_s_preview_has_the_same_account(api, county):
    load(county, *OAKLEY)
    batch = post(api, "batches/", 200, action="accept_top", filter={}, dry_run=True)
    sheet = preview(api, as_xlsx(filled_in(api, {"OAKLY": {"Decision": "accept"}})))
    for field in ("edits", "fixes", "adds", "also_resolves"):
        assert sheet["decisions"][0][field] == batch["decisions"][0][field]
    assert sheet["rates"] == batch["rates"] and sheet["skipped"][0]["resolved_by"] == batch["items"][0]


def test_an_alias_that_awaits_approval_claims_no_records(api_for, editor, county):
    load(county, *OAKLEY)
    api = api_for(editor)
    seen = preview(api, as_xlsx(filled_in(api, {"in the centerlines": {"Decision": "alias"}})))
    assert seen["decisions"][0]["fixes"] == {} and not any(move["together"] for move in seen["rates"])


def test_items_that_only_a_person_can_fix_are_skipped_under_one_reason(client_for, coordinator, county):
    load(county, *OAKLEY, tn("901 OAKLEY ST"), tn("? OAKLEY ST"))
    page = client_for(coordinator).post(BULK, {"action": "accept_top", "scope": "filter"})
    assert "4 items were skipped. There is no suggested correction for this item." in text_of(page)


def test_a_rate_falls_when_a_matching_record_leaves_the_count(county):
    before = rates_of(load(county, *OAKLEY, tn("1 OAKLEY ST"))).comparisons["ali_centerline"]
    after = replace(before, projected_matched=0, projected_eligible=2)
    assert Move(before, after).falls and not Move(after, before).falls


def side(letter, **values):
    return Edit("centerlines", where=[{"id": "C1", "side": letter, "street": "ELM ST"}], values=values)


def lines_of(county, records, edits):
    prepared = run_data(load(county, *records, tn("1 ELM ST"))).prepared
    edited = edits_by_dataset(prepared, edits, "ELM ST", "ADA")
    return [f"{line.before} → {line.after}" for each in edited for line in each.lines]


@pytest.mark.parametrize(
    ("right", "edits", "shown"),
    [
        ((0, 0), [side("R", low="2", high="98")], ["0–0, ESN 1 → 2–98"]),
        (("", ""), [side("R", low="2", high="98")], ["no range, ESN 1 → 2–98"]),
        ((98, 2), [side("R", low="120")], ["98–2, ESN 1 → 120–2"]),
        (
            (2, 98),
            [side("L", low="2", high="98"), side("R", low="1", high="99")],
            ["1–99, ESN 1 → 2–98", "2–98, ESN 1 → 1–99"],
        ),
        ((2, 98), [side("R", community="BAY", esn="2")], ["2–98, ADA, ESN 1 → BAY, ESN 2"]),
    ],
)
def test_a_side_s_old_values_are_shown(county, right, edits, shown):
    assert lines_of(county, [road("ELM ST", (1, 99), right)], edits) == shown


def test_addresses_that_change_alike_make_one_line_in_order(county):
    edit = Edit("ali", where=[{"number": number, "esn": "1"} for number in ("11", "3")], values={"esn": "2"})
    assert lines_of(county, [road("ELM ST", (1, 99))], [edit]) == ["House numbers 3, 11, ESN 1 → ESN 2"]


def test_no_edit_and_no_new_value_is_left_off(county):
    rows = [{"street": "ELM ST", "low": str(low), "high": str(low + 9)} for low in range(0, 600, 10)]
    moved = Edit("points", where=[{"number": "1", "esn": "1"}], values={"esn": "2", "move": "Y"})
    edits = [moved, *(Edit("msag", "insert", values=row) for row in rows)]
    lines = lines_of(county, [point("1 ELM ST"), msag("OAK ST", 1, 9)], edits)
    assert (len(lines), lines[0]) == (61, "1, ESN 1 → ESN 2, move the point")
