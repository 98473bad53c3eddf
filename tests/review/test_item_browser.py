"""The item screen by keyboard, in Chromium."""

import pytest
from playwright.sync_api import expect

from review.decisions.actions import decide
from review.decisions.drafts import Choice
from review.models import Decision
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from tests.review.support import OPEN, press, two_items
from tests.support.builder import msag, road, tn
from tests.support.datasets import load, load_demo
from tests.support.scripted_job import wait_until

expect.set_options(timeout=30_000)


def tab_to(page, target):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail("Tab never reaches it")


@pytest.fixture
def three(page, county, editor):
    """Three items, largest first, with the first on screen."""
    run = load(
        county,
        road("MAIN ST", left=(1, 99), right=(2, 98)),
        road("OAK AVE", left=(1, 9)),
        msag("MAIN ST", 1, 99),
        *(tn(f"{number} MAINN ST") for number in (1, 3, 5)),
        *(tn(f"{number} OAK AVE") for number in (11, 13)),
        tn("? MAIN ST"),
    )
    items = list(run.items.filter(comparison="ali_centerline"))
    page.sign_in(editor)
    page.goto(items[0].get_absolute_url() + OPEN)
    return items


def test_keys_decide_move_on_go_back_and_undo(page, county, three):
    heading = page.get_by_role("heading", level=1)
    press(page, "a")
    expect(heading).to_have_text(three[1].title)
    expect(page.locator(".done")).to_contain_text("Change MAINN ST to MAIN ST in the ALI")
    expect(page.locator(".done")).to_contain_text("also fixes records in 1 other item")
    page.go_back()
    expect(page.locator(".item-head .status")).to_have_text("Corrected")
    press(page, "s")
    press(page, "s")
    expect(heading).to_have_text(three[2].title)
    press(page, "b")
    expect(heading).to_have_text(three[1].title)
    press(page, "u")
    expect(heading).to_have_text(three[0].title)
    expect(page.locator(".item-head .status")).to_have_text("Open")
    press(page, "s")
    press(page, "q")
    expect(page.locator(f"#item-{three[1].key} a:focus")).to_be_visible()
    assert county.decisions.get().state == "undone"


def test_a_run_of_exceptions_keeps_its_code_and_a_note_fires_no_key(page, county, three):
    page.keyboard.type("e4a sub-campus, 12 blocks")
    press(page, "Enter")
    expect(page.locator(".done")).to_contain_text("is waiting for a coordinator’s approval")
    page.keyboard.press("e")
    press(page, "Enter")
    assert list(county.decisions.values_list("code", "reason")) == [
        ("no_road", ""),
        ("no_road", "a sub-campus, 12 blocks"),
    ]


def test_accepting_what_only_a_person_can_mend_opens_the_form_and_matches_as_typed(page, county, three):
    page.goto(three[2].get_absolute_url() + OPEN)
    page.keyboard.type("a101")
    expect(page.locator("#correct .preview")).to_contain_text("1 would still fail: Number out of range")
    page.keyboard.press("Backspace")
    expect(page.locator("#correct .preview")).to_contain_text("Fixes 1 of the 1 open record")
    press(page, "Enter")
    assert [edit["values"] for edit in county.decisions.get().edits] == [{"number": "10"}]


def test_a_record_in_the_evidence_is_corrected(page, county, three):
    page.goto(three[1].get_absolute_url() + OPEN)
    page.get_by_role("region", name="Centerlines").get_by_text("1–9").click()
    page.get_by_label("To", exact=True).fill("15")
    press(page, "Enter")
    assert [edit["values"] for edit in county.decisions.get().edits] == [{"high": "15"}]


def test_a_correction_that_breaks_something_needs_the_key_again(page, county, editor):
    harmful, _ = two_items(county)
    page.sign_in(editor)
    page.goto(harmful.get_absolute_url())
    expect(page.locator("#accept .preview")).to_contain_text("Breaks 1")
    page.keyboard.press("a")
    expect(page.get_by_role("alert")).to_contain_text("Press A again")
    assert not county.decisions.exists()
    press(page, "a")
    assert county.decisions.count() == 1


def test_the_second_to_decide_is_told_and_keeps_what_they_typed(page, county, coordinator, three):
    page.keyboard.type("e7my own note")
    theirs = Choice([three[0].key], "exception", "theirs")
    decide(get_jurisdiction(coordinator, "county"), coordinator, theirs)
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Already decided by coordinator")
    expect(page.locator("#except-reason")).to_have_value("my own note")


def test_an_alias_is_prefilled_from_the_suggestion(page, county, three):
    page.keyboard.press("l")
    expect(page.locator("#alias .preview")).to_contain_text("MAINN ST means MAIN ST in ADA")
    press(page, "Enter")
    assert county.decisions.get().state == "proposed"


def decide_by_keys(page):
    """Accept what fixes records and breaks none, and skip the rest."""
    shown = page.locator("#accept .preview:not([aria-busy], :empty)").inner_text()
    press(page, "a" if "Breaks nothing" in shown else "s")


def test_the_demo_county_passes_by_keyboard_and_next_month_verifies_it(page, county, coordinator):
    run = load_demo(county)
    page.sign_in(coordinator)
    for name in [figures.comparison.name for figures in rates_of(run).gating]:
        if not rates_of(run).comparisons[name].projected_short:
            continue
        page.goto(f"/j/county/queue/?comparison={name}&status=open")
        page.keyboard.press("j")
        press(page, "Enter")
        for _ in range(run.items.filter(comparison=name).count()):
            if "reaches 98%" in page.locator(".item-rates [aria-current]").inner_text():
                break
            decide_by_keys(page)
    assert [figures.projected >= 98 > figures.measured for figures in rates_of(run).gating] == [True] * 3

    tab_to(page, page.get_by_role("link", name="Requests", exact=True))
    press(page, "Enter")
    tab_to(page, page.get_by_role("button", name="Export requests"))
    page.keyboard.press("Enter")
    wait_until(lambda: page.wait_for_timeout(100) or not county.decisions.filter(delivery="unsent").exists())
    decided = set(run.items.exclude(status="open").values_list("key", flat=True))

    second = load_demo(county, 2)
    verified = county.decisions.filter(delivery=Decision.Delivery.VERIFIED).first()
    page.goto(f"/j/county/queue/items/{verified.items[0]['id']}/")
    expect(page.locator(".decided")).to_contain_text("Verified")
    page.goto("/j/county/queue/?status=open")
    listed = set(page.locator("tr[id^=item-]").evaluate_all("rows => rows.map(row => row.id.slice(5))"))
    assert listed
    assert not decided & (listed | set(second.items.filter(status="open").values_list("key", flat=True)))
