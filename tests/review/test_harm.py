"""A batch leaves out a correction that would do harm. A person may make it singly, once warned."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from matching.suggest.diagnosis import Diagnoser
from tests.review.support import J, as_xlsx, filled_in, post, preview, record, send, text_of, two_items
from tests.support.builder import msag, point, road, tn, zone
from tests.support.datasets import load

BULK = "/j/county/queue/bulk/?comparison=ali_point&status=open"
BREAKS = "1 new address point would not match the centerlines."


@pytest.fixture
def api(api_for, coordinator):
    return api_for(coordinator)


@pytest.fixture
def client(client_for, coordinator):
    return client_for(coordinator)


@pytest.fixture
def items(county, monkeypatch):
    """The diagnosis is made to overlook the harm, so that only the trial of the batch can find it."""
    make_offer = Diagnoser._offer

    def overconfident(*arguments):
        if offer := make_offer(*arguments):
            offer.suggestion.confident, offer.suggestion.reasons = True, offer.suggestion.reasons[:1]
        return offer

    monkeypatch.setattr(Diagnoser, "_offer", overconfident)
    harmful, harmless = two_items(county)
    assert harmful.confident
    return harmful, harmless


@pytest.mark.parametrize("action", ["accept_confident", "accept_top"])
def test_a_batch_leaves_out_harm_with_the_reason(api, items, action):
    harmful, harmless = items
    made = post(api, "batches/", 201, action=action, filter={"comparison": "ali_point"})
    (skipped,) = made["skipped"]
    assert (made["items"], skipped["item"]) == ([harmless.key], harmful.key)
    assert BREAKS in skipped["why"] and skipped["harms"] == [BREAKS]
    assert not api.get(f"{J}items/{harmful.key}/").json()["confident"]


@pytest.mark.parametrize("action", ["accept_confident", "accept_top"])
def test_the_preview_lists_what_would_break_and_the_item_stops_being_confident(client, api, items, action):
    harmful, harmless = items
    page = client.post(BULK, {"action": action, "scope": "filter"})
    section = text_of(page).partition("they would break something")[2].partition("Decisions in this batch")[0]
    assert harmful.title in section and BREAKS in section and page.context["keys"] == [harmless.key]
    item = api.get(f"{J}items/{harmful.key}/").json()
    assert not item["confident"] and BREAKS in item["suggestions"][0]["reasons"][-1]
    assert text_of(client.get(harmful.get_absolute_url())).count(item["why"]) == 1


def test_a_spreadsheet_leaves_out_harm_with_the_reason(api, client, items):
    sheet = as_xlsx(filled_in(api, {item.title: {"Decision": "accept"} for item in items}))
    seen = preview(api, sheet)
    (skipped,) = seen["skipped"]
    assert (skipped["title"], skipped["harms"]) == (items[0].title, [BREAKS])
    page = client.post("/j/county/queue/spreadsheet/", {"file": SimpleUploadedFile("queue.xlsx", sheet)})
    assert "1 left out because it would break a match" in text_of(page) and BREAKS in text_of(page)
    made = post(api, "spreadsheet/apply/", 201, ticket=seen["ticket"])
    assert [each["item"] for each in made["decisions"]] == [items[1].key]


def test_a_batch_leaves_out_a_correction_that_would_make_a_matching_record_fail(api, county):
    load(county, road("ELM ST", (1, 49)), msag("ELM ST", 1, 99, "O"), tn("61 ELM ST"))
    typed = {"99 is outside the address ranges": {"Decision": "correct", "New high": "49"}}
    seen = preview(api, as_xlsx(filled_in(api, typed)))
    (harm,) = seen["skipped"][0]["harms"]
    assert (
        seen["decisions"] == [] and "1 telephone number would no longer match the MSAG, at 61 ELM ST" in harm
    )


def test_a_label_from_an_earlier_release_is_withdrawn_when_a_batch_finds_it_wrong(api, county):
    item, _ = two_items(county)
    item.confident = item.suggestions[0]["confident"] = True
    item.save()
    seen = post(api, "batches/", 200, action="accept_confident", items=[item.key], dry_run=True)
    assert seen["decisions"] == [] and "now needs review" in seen["skipped"][0]["why"]
    now = api.get(f"{J}items/{item.key}/").json()
    assert not now["confident"] and not now["suggestions"][0]["confident"]


def test_one_correction_of_several_items_is_refused_if_it_would_do_harm(api, county, items):
    refusal = post(api, "decisions/", 400, items=[item.key for item in items], kind="correction")
    assert BREAKS in str(refusal) and not county.decisions.exists()
    post(api, "decisions/", 201, items=[items[0].key], kind="correction")


ELM = road("ELM ST", (1, 49), line=[(0, 0), (500, 0)])
# For each kind: the data, the item's comparison, and a correction that fixes it and adds the conflict.
CONFLICTS = {
    "overlap": (
        [ELM, road("ELM ST", (51, 99)), tn("101 ELM ST")],
        "ali_centerline",
        {"dataset": "centerlines", "where": [{"id": "C1", "side": "L"}], "values": {"high": "101"}},
    ),
    "duplicate": (
        [ELM, point("5 ELM ST"), point("55 ELM ST")],
        "point_centerline",
        {"dataset": "points", "where": [{"id": "P2"}], "values": {"number": "5"}},
    ),
    "esn": (
        [ELM, point("5 ELM ST", esn=2, at=(50, 400)), zone(2, -900, 100, 900, 900)],
        "point_centerline",
        {"dataset": "points", "where": [{"id": "P1"}], "values": {"esn": "1"}},
    ),
}


@pytest.mark.parametrize("kind", CONFLICTS)
def test_a_single_preview_shows_a_new_conflict_and_the_correction_can_still_be_made(api, county, kind):
    records, comparison, edit = CONFLICTS[kind]
    item = load(county, *records).items.get(comparison=comparison)
    body = {"items": [item.key], "kind": "correction", "edits": [edit]}
    seen = post(api, "decisions/preview/", 200, **body)
    assert [each["kind"] for each in seen["conflicts"]] == [kind]
    assert not any(effect["breaks"] for effect in seen["effects"])
    post(api, "decisions/", 201, **body)


def test_the_screen_asks_again_before_it_saves_a_conflict(client, county):
    item = load(county, *CONFLICTS["duplicate"][0]).items.get()
    says = {"street": "ELM ST", "number": "55", "community": "ADA", "esn": "1"}
    typed = says | {"way": "correct", "record": record("points", "change", **says), "number": "5"}
    shown = client.get(f"{item.get_absolute_url()}preview/", typed)
    assert "two address points for 5 ELM ST" in text_of(shown) and "token" not in shown.text
    warned = send(client, item, **typed)
    assert "Not saved: this would create 1 new conflict." in text_of(warned) and not county.decisions.exists()
    send(client, item, **typed, token=re.search(r'name="token" value="(\w+)"', warned.text)[1])
    assert county.decisions.count() == 1
