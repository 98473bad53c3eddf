"""The queue sorts by open records, and a decision that moves an item does not move the reviewer."""

import re
from io import BytesIO

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from review.decisions.actions import decide, undo
from review.decisions.drafts import Choice
from review.decisions.run_cache import run_data
from review.item_screen.addresses import failing_addresses
from review.models import Item
from review.queue.facets import facets
from review.queue.filters import queue_items
from review.queue.threshold_line import remaining
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from tests.review.support import OPEN, change_settings, press, words
from tests.support.builder import road, tn
from tests.support.datasets import load

QUEUE = "/j/county/queue/"
SIZES = {"ASH CT": 15, "BIRCH LN": 10, "CEDAR RD": 5, "DOGWOOD DR": 1}


@pytest.fixture
def items(county):
    change_settings(county, threshold=50)
    numbers = [tn(f"{number + 1} {street}") for street, size in SIZES.items() for number in range(size)]
    return list(load(county, road("MAIN ST", left=(1, 99)), tn("1 MAIN ST"), *numbers).items.all())


@pytest.fixture
def client(client_for, coordinator):
    return client_for(coordinator)


def addresses(item):
    return [address.id for address in failing_addresses(run_data(item.run), item, [])]


def except_first(count, item, user):
    choice = Choice([item.key], "exception", "Private way", addresses=addresses(item)[:count])
    return decide(get_jurisdiction(user, "county"), user, choice)


def streets(county):
    return [item.street for item in queue_items(county, {})]


def except_on_screen(client, url, chosen):
    """Sends the screen's own form, and gives the address that it leads to."""
    action = re.search(r'id="except"[^>]* hx-post="([^"]*)"', client.get(url).text)[1].replace("&amp;", "&")
    sent = client.post(action, {"way": "except", "code": "no_road", "address": chosen})
    return sent["HX-Redirect"]


def test_one_open_of_fifteen_falls_below_ten_open_everywhere(client, api_for, county, coordinator, items):
    except_first(14, items[0], coordinator)
    order = [items[at] for at in (1, 2, 0, 3)]  # of two with one open record, the larger leads
    keys = [item.key for item in order]

    page = client.get(QUEUE + OPEN)
    assert re.findall(r'<tr id="item-(\w+)"', page.text) == keys
    assert "1 open of 15" in words(page)
    api = api_for(coordinator)
    assert [each["id"] for each in api.get("/api/v1/jurisdictions/county/items/").json()["results"]] == keys
    order_all = {"action": "except", "code": "no_road", "filter": {}, "dry_run": True}
    assert api.post("/api/v1/jurisdictions/county/batches/", order_all).json()["items"] == keys
    workbook = b"".join(api.get("/api/v1/jurisdictions/county/spreadsheet/").streaming_content)
    titles = [cell.value for cell in load_workbook(BytesIO(workbook))["Queue"]["A"][1:]]
    assert titles == [item.title for item in order]


def test_a_decided_item_keeps_a_place_by_its_size_and_undo_restores_the_order(county, coordinator, items):
    except_first(10, items[1], coordinator)
    assert streets(county) == list(SIZES)
    partial = except_first(12, items[0], coordinator)
    assert streets(county) == ["BIRCH LN", "CEDAR RD", "ASH CT", "DOGWOOD DR"]
    undo(get_jurisdiction(coordinator, "county"), coordinator, [partial.pk])
    assert streets(county) == list(SIZES)


def test_findings_stay_last_however_large_with_the_critical_first(county, items):
    for item, severity in zip(items, ["warning", "critical"], strict=False):
        Item.objects.filter(pk=item.pk).update(comparison="gis", severity=severity)
    assert streets(county) == ["CEDAR RD", "DOGWOOD DR", "BIRCH LN", "ASH CT"]


def test_the_line_counts_down_the_same_order(client, coordinator, items):
    except_first(14, items[0], coordinator)  # 1 of 18 matches, so 8 more are needed
    assert remaining(rates_of(items[0].run))["ali_centerline"].to_fix == 1
    rows = re.findall(r'<tr [^>]*id="(?:item|line)-(\w+)"', client.get(QUEUE + OPEN).text)
    assert rows[:2] == [items[1].key, "ali_centerline"]


def test_someone_who_partly_decides_an_item_goes_on_from_where_they_found_it(client, items):
    ids = addresses(items[1])
    url = except_on_screen(client, items[1].get_absolute_url() + OPEN, ids[:7])
    url = except_on_screen(client, url, ids[7:8])
    screen = client.get(url).context
    assert screen["item"] == items[1]
    assert screen["next_url"] == items[2].get_absolute_url() + OPEN
    assert screen["back_url"] == items[0].get_absolute_url() + OPEN
    assert screen["queue_url"].endswith(f"#item-{items[2].key}")
    assert except_on_screen(client, url, ids[8:]) == items[2].get_absolute_url() + OPEN


def test_someone_who_finishes_a_partly_decided_item_does_not_go_back_up(client, coordinator, items):
    except_first(12, items[0], coordinator)
    url = items[0].get_absolute_url() + OPEN
    assert client.get(url).context["back_url"] == items[2].get_absolute_url() + OPEN
    assert except_on_screen(client, url, []) == items[3].get_absolute_url() + OPEN


@pytest.mark.parametrize("text", ["", "0", "-1", "x", "²", "999999999", "9" * 40])
def test_a_mistyped_place_is_ignored(client, items, text):
    screen = client.get(f"{items[1].get_absolute_url()}{OPEN}&was_open={text}").context
    assert screen["next_url"] == items[2].get_absolute_url() + OPEN


def test_the_keys_keep_the_place_after_a_partial_decision(page, coordinator, items):
    page.sign_in(coordinator)
    page.goto(items[0].get_absolute_url() + OPEN)
    press(page, "s")
    for box in page.locator("[name=address]").all()[:8]:
        box.check()
    page.keyboard.press("e")
    page.keyboard.press("1")
    press(page, "Enter")
    expect(page.locator(".item-head")).to_contain_text("2 still open")
    expect(page.locator("#back")).to_have_attribute("href", items[0].get_absolute_url() + OPEN)
    press(page, "q")
    expect(page.locator(f"#item-{items[2].key} a:focus")).to_be_visible()


def test_counts_and_lists_follow_a_suggestion_that_changes_within_the_run(client, viewer, items):
    def counts():
        return {option.title: option.items for option in facets(items[0].run, {}, viewer)["confident"]}

    items[0].run.items.update(confident=False)
    assert counts() == {"Needs review": 4}
    assert "Needs review:" in words(client.get("/j/county/"))
    suggestion = items[0].suggestions[0] | {"text": "Draw it anew", "confident": True}
    Item.objects.filter(pk=items[0].pk).update(confident=True, suggestions=[suggestion], title="New words")
    assert counts() == {"Confident": 1, "Needs review": 3}
    assert "New words Confident Draw it anew" in words(client.get(f"{QUEUE}{OPEN}&confident=true&q=words"))
    assert "Confident: Draw it anew" in words(client.get("/j/county/"))
