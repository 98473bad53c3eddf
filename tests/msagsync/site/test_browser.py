from playwright.sync_api import expect

from sync.jobs import enqueue
from tests.support.scripted_job import wait_until

expect.set_options(timeout=30_000)


def test_a_coordinator_signs_in_visits_every_tab_and_signs_out(page, coordinator):
    page.sign_in(coordinator)
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to content")).to_be_focused()
    page.get_by_role("link", name="Boone County").click()
    tabs = page.get_by_role("navigation", name="Jurisdiction")
    expect(tabs).to_be_visible()
    for label in tabs.get_by_role("link").all_inner_texts():
        tabs.get_by_role("link", name=label).click()
        expect(tabs.locator("[aria-current]")).to_have_text(label)
        page.wait_for_load_state()
        assert page.locator("html").evaluate("root => root.scrollWidth <= root.clientWidth")
    tabs.get_by_role("link", name="Settings").click()
    page.get_by_role("button", name="Save settings").click()
    expect(page.get_by_text("Settings saved.")).to_be_visible()

    page.get_by_role("link", name="API docs").click()
    page.get_by_role("button", name="/api/v1/jurisdictions/").first.click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Boone County")

    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_a_job_shows_progress_fails_is_retried_and_leads_to_its_result(page, site, county, editor, tmp_path):
    page.sign_in(editor)
    told = {"wait_for": str(tmp_path / "go"), "refuse": "ali.csv is empty.", "result": {"url": "/j/county/"}}
    page.goto(enqueue(county, "scripted", told).get_absolute_url())
    expect(page.get_by_role("status")).to_contain_text("Reading the ALI")
    (tmp_path / "go").touch()
    expect(page.get_by_role("alert")).to_have_text("ali.csv is empty.")
    page.get_by_role("button", name="Try again").click()
    expect(page).to_have_url(f"{site}/j/county/")


def test_the_fixture_notices_an_inline_script_and_a_request_to_another_host(page, site):
    page.goto("/sign-in/")
    page.evaluate("document.head.append(Object.assign(document.createElement('script'), {text: '1'}))")
    page.evaluate("url => { location = url }", site.replace("127.0.0.1", "localhost"))
    wait_until(lambda: page.wait_for_timeout(50) or len(page.problems) >= 2)
    assert "Content Security Policy" in page.problems[0]
    assert "request to http://localhost" in page.problems[1]
    page.problems.clear()
