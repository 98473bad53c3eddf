import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from fileio.errors import InputError
from review.dashboard.breakdowns import breakdowns
from review.decisions.actions import decide
from review.decisions.drafts import Choice
from review.decisions.history import assign
from review.queue.facets import facets
from review.queue.filters import queue_items
from review.views import queue
from sync.accounts.permissions import get_jurisdiction
from tests.review.support import MARKUP, change_settings, words
from tests.support.builder import road, tn
from tests.support.datasets import load
from tests.support.queue import NUMBERS, ROADS, small_queue

QUEUE = "/j/county/queue/"
OPEN = f"{QUEUE}?comparison=ali_centerline&status=open"
BULK = f"{QUEUE}bulk/?comparison=ali_centerline&status=open"


@pytest.fixture
def keys(county):
    return small_queue(county)


@pytest.fixture
def client(client_for, coordinator):
    return client_for(coordinator)


def excepted(user, key, reason="Private way"):
    return decide(get_jurisdiction(user, "county"), user, Choice([key], "exception", reason))


def statuses(county):
    return list(queue_items(county, {}).values_list("status", flat=True))


def apply(client, preview, **more):
    hidden = dict(re.findall(r'type="hidden" name="(action|run|items)" value="([^"]*)"', preview.text))
    return client.post(BULK, hidden | more, follow=True)


@pytest.mark.parametrize(
    ("params", "sizes"),
    [
        ({}, [4, 2, 1]),
        ({"status": "", "page": "9"}, [4, 2, 1]),
        ({"outcome": "street"}, [4, 2]),
        ({"community": "BAY"}, [2]),
        ({"carrier": "BELL"}, [4, 2]),
        ({"carrier": "(blank)"}, [1]),
        ({"confident": "true"}, [4]),
        ({"new": "true"}, []),
        ({"q": "rd quarry"}, [2]),
        ({"q": "%"}, []),
        ({"q": "1 (617) 555-0142"}, [4]),
        ({"q": "555-0142", "outcome": "range"}, []),
    ],
)
def test_filters_select_items_largest_first(county, keys, params, sizes):
    assert [item.records for item in queue_items(county, params)] == sizes


@pytest.mark.parametrize("query", ["status=shut", "new=1", "comparison=x", "esn=1&esn=2"])
def test_a_bad_filter_is_refused_by_name(client, api_for, viewer, keys, query):
    name = query.partition("=")[0]
    page = client.get(f"{QUEUE}?{query}")
    assert page.status_code == 400 and f"{name}: " in page.text
    answer = api_for(viewer).get(f"/api/v1/jurisdictions/county/items/?{query}")
    assert answer.status_code == 400 and answer.json()["detail"].startswith(name)


def test_me_needs_someone_and_the_page_puts_their_name_in_the_link(client, county, coordinator, keys):
    with pytest.raises(InputError, match="user name"):
        queue_items(county, {"assignee": "me"})
    assert client.get(f"{QUEUE}?assignee=me").url == f"{QUEUE}?assignee=coordinator"


@pytest.mark.parametrize(
    "filters",
    [{}, {"status": "open", "outcome": "street"}, {"carrier": "BELL", "assignee": "me"}, {"q": "rd"}],
)
def test_every_count_is_what_choosing_that_value_gives(county, editor, keys, filters):
    excepted(editor, keys[1])
    assign(county, editor, keys[:1], editor)
    counted = facets(county.runs.first(), filters, editor)
    assert [name for name, options in counted.items() if not options] == ["severity"]  # no GIS findings here
    for name, options in counted.items():
        for option in options:
            assert option.items == queue_items(county, filters | {name: option.value}, editor).count()


def test_the_queue_opens_on_the_open_items_of_a_short_comparison(client, keys):
    assert client.get(QUEUE).url == OPEN
    assert f'/{keys[0]}/?comparison=ali_centerline&amp;status=open"' in client.get(OPEN).text


def test_the_queue_says_what_to_do_before_the_first_run(client):
    assert "Nothing to review yet" in words(client.get(QUEUE))


def test_a_run_with_no_failures_has_an_empty_queue(client, county):
    load(county, *ROADS, tn("1 HIGHLAND ST"))
    assert "No items found" in words(client.get(f"{OPEN}&carrier=BELL&q=high"))


def test_the_line_is_on_the_right_page_and_follows_decisions(client, county, coordinator, monkeypatch):
    change_settings(county, threshold=80)  # 9 of 11, so 5 short
    keys = small_queue(county)
    monkeypatch.setattr(queue, "PAGE_SIZE", 1)

    def lines():
        return ["80% is reached here" in client.get(f"{OPEN}&page={page}").text for page in (1, 2)]

    assert lines() == [False, True]
    assert "page=2#line-ali_centerline" in client.get(OPEN).text
    assert "5 more matches are needed to reach 80%. Fix the 2 largest of the 3 causes" in words(
        client.get("/j/county/")
    )
    decide(get_jurisdiction(coordinator, "county"), coordinator, Choice(keys[:1], "correction"))
    assert lines() == [True, False]
    assert "1 short of 80%: fix 1 item Measured 36.36% Adjusted 36.36% Projected 72.72%" in words(
        client.get(OPEN)
    )
    assert "Fix the largest of the 2 open causes" in words(client.get("/j/county/"))


@pytest.mark.parametrize("url", [OPEN, "/j/county/decisions/", "/j/county/history/", "/j/county/report/"])
def test_the_queries_do_not_grow_with_the_work(client, county, editor, coordinator, url):
    counts = []
    for more in (1, 8):
        run = load(county, *ROADS, *NUMBERS, *(tn(f"1 {name * 5} CT") for name in "ABCDEFGH"[:more]))
        keys = list(run.items.filter(status="open").values_list("key", flat=True))
        assign(county, editor, keys, editor)
        for key in keys[::2]:
            excepted(coordinator, key)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_batch_is_previewed_applied_and_undone(client, county, keys):
    preview = client.post(BULK, {"action": "accept_confident", "scope": "filter"})
    text = words(preview)
    assert "1 item would be decided, covering 4 records 2 skipped" in text
    assert "36.36% → 72.72%" in text and "2 items were skipped. There is no Confident suggestion." in text
    assert not county.decisions.exists() and not county.events.exists()
    done = apply(client, preview)
    assert statuses(county) == ["corrected", "open", "open"]
    undo_url = re.search(r'action="([^"]*batches[^"]*)"', done.text)[1]
    assert client.post(undo_url, {"verb": "undo", "next": OPEN}).url == OPEN
    assert statuses(county) == ["open"] * 3


def test_suggestions_that_need_review_are_marked(client, keys):
    assert "1 of these suggestions needs review" in words(
        client.post(BULK, {"action": "accept_top", "scope": "filter"})
    )


def test_only_what_was_previewed_is_applied_and_nothing_is_overwritten(client, county, coordinator, keys):
    first = excepted(coordinator, keys[0])
    preview = client.post(BULK, {"action": "except", "scope": "filter"})
    client.post(f"/j/county/decisions/{first.pk}/undo/")
    excepted(coordinator, keys[1], "Quicker")
    assert "An exception needs a reason" in words(apply(client, preview, code="other"))
    assert "Skipped 1 item" in words(apply(client, preview, code="no_road"))
    assert statuses(county) == ["open", "excepted", "excepted"]
    assert [each.code for each in county.decisions.filter(state="active")] == ["no_road", "other"]


def test_a_preview_of_an_earlier_run_is_not_applied(client, county, keys):
    preview = client.post(BULK, {"action": "accept_top", "items": keys})
    small_queue(county)
    assert "Preview again" in words(apply(client, preview))
    assert not county.decisions.exists()


@pytest.mark.parametrize("more", [{}, {"items": "gone"}, {"run": "x"}, {"action": "burn"}])
def test_a_bad_selection_goes_back_to_the_queue_with_a_message(client, keys, more):
    assert "alert-error" in client.post(BULK, {"action": "except"} | more, follow=True).text


def test_ticked_items_are_assigned(client, county, keys):
    preview = client.post(BULK, {"action": "assign", "items": keys[1:]})
    assert "Select a valid choice" in words(apply(client, preview, assignee="viewer"))
    assert "Assigned 2 items to editor" in words(apply(client, preview, assignee="editor"))
    assert [item.key for item in queue_items(county, {"assignee": "editor"})] == keys[1:]


def test_a_coordinator_approves_several_and_the_report_lists_them(client, client_for, county, editor, keys):
    alias = decide(get_jurisdiction(editor, "county"), editor, Choice(keys[:1], "alias"))
    approved, rejected = excepted(editor, keys[1], MARKUP), excepted(editor, keys[2], "Unwanted")
    assert "3 awaiting approval" in words(client.get(OPEN))
    assert "each adjusted rate equals the measured rate" in words(client.get("/j/county/report/"))
    review, chosen = "/j/county/decisions/review/", {"verb": "approve", "decisions": [alias.pk, approved.pk]}
    assert client_for(editor).post(review, chosen).status_code == 403
    client.post(review, chosen)
    client.post(review, {"verb": "reject", "decisions": [rejected.pk, "9" * 30], "why": "It is real"})
    assert statuses(county) == ["aliased", "excepted", "open"]
    report = words(client.get("/j/county/report/"))
    assert "MAPLEWOD AVE means MAPLEWOOD AVE" in report and "4 in ALI to centerlines editor" in report
    assert f"Other: {MARKUP} 2 in ALI to centerlines editor" in report and "Unwanted" not in report
    assert "#adjustments" in client.get("/j/county/").text
    for page in ("report/", "decisions/", f"decisions/{approved.pk}/", "history/"):
        assert MARKUP not in client.get(f"/j/county/{page}").text
    history = words(client.get("/j/county/history/?action=rejected&person=coordinator"))
    assert "1 entry" in history and "Rejected Awaiting approval → Rejected It is real" in history


def test_an_earlier_report_keeps_an_exception_that_was_undone_since(client, county, coordinator, keys):
    decision = excepted(coordinator, keys[1])
    small_queue(county)
    client.post(f"/j/county/decisions/{decision.pk}/undo/")
    assert "(undone after this run) Other: Private way" in words(client.get("/j/county/report/?run=1"))
    assert "Private way" not in words(client.get("/j/county/report/"))


@pytest.mark.parametrize("wanted", ["//elsewhere.invalid/", "https://elsewhere.invalid/", "/a\nb", "queue"])
def test_undo_leads_only_to_this_site(client, coordinator, keys, wanted):
    undone = client.post(f"/j/county/decisions/{excepted(coordinator, keys[0]).pk}/undo/", {"next": wanted})
    assert undone.url == "/j/county/decisions/"


def test_history_says_what_a_late_decision_wanted(client, editor, coordinator, keys):
    decide(get_jurisdiction(editor, "county"), editor, Choice(keys[:1], "correction"))
    with pytest.raises(InputError):
        excepted(coordinator, keys[0])
    assert "decision was: exception, Other. The earlier one was: Change" in words(
        client.get("/j/county/history/")
    )


def test_the_keyboard_moves_selects_and_keeps_its_place(page, county, coordinator, keys):
    page.sign_in(coordinator)
    page.goto(QUEUE)
    links = page.locator("[data-open]")
    for key in "jjjkx":
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Preview for selected rows (1)")).to_be_enabled()
    page.keyboard.press("Enter")
    page.wait_for_url(f"**/{keys[1]}/?comparison=ali_centerline&status=open")
    page.goto(f"{OPEN}#item-{keys[1]}")
    expect(links.nth(1)).to_be_focused()
    excepted(coordinator, keys[1])
    page.reload()
    expect(page.locator(f"#item-{keys[2]} [data-open]")).to_be_focused()


def test_a_decided_row_shows_what_was_decided_and_its_delivery(county, coordinator, client):
    (item,) = load(county, road("MAIN ST", (1, 99)), road("ELM ST", (1, 99)), tn("1 MIAN ST")).items.all()
    choice = Choice([item.key], "correction", values={"street": "ELM ST"})
    decision = decide(get_jurisdiction(coordinator, "county"), coordinator, choice)
    row = re.search(r'<tr id="item-.*?</tr>', client.get(f"{QUEUE}?status=").text, re.S)[0]
    assert f"decisions/{decision.pk}/" in row and "ELM ST" in row and "Not sent" in row
    assert "MAIN ST" not in row and "sureness" not in row


@pytest.mark.parametrize("esn", ["101", "00101"])
def test_an_esn_is_one_value_however_it_is_padded(county, viewer, api_for, esn):
    numbers = tn("1 ASH ST", esn="101"), tn("1 FIR ST", esn="00101"), tn("1 YEW ST", esn="1010")
    run = load(county, road("MAIN ST", (1, 99)), *numbers)
    options = facets(run, {"esn": esn}, viewer)["esn"]
    assert [(each.value, each.items, each.chosen) for each in options] == [
        ("101", 2, True),
        ("1010", 1, False),
    ]
    (shares,) = (each.first for each in breakdowns(run, "ali_centerline") if each.title == "ESN")
    assert [(share.value, share.records) for share in shares] == [("101", 2), ("1010", 1)]
    for path in ("items", "results/ali_centerline"):
        assert api_for(viewer).get(f"/api/v1/jurisdictions/county/{path}/?esn={esn}").json()["count"] == 2


def test_a_run_that_was_replaced_during_a_request_has_empty_facets(county, editor):
    earlier = load(county, road("ELM ST", (1, 9)), tn("11 ELM ST", carrier="BELL"))
    load(county, tn("13 ELM ST", carrier="BELL"))
    assert not any(facets(earlier, {"q": "ELM"}, editor).values())
