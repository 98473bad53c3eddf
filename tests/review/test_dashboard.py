import html
import re
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.template.loader import render_to_string
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from matching.core.comparisons import COMPARISONS
from review.dashboard import trend
from review.models import Shift
from review.rates.run_rates import COUNTS
from sync.models import Jurisdiction
from tests.review.support import MARKUP, change_settings, words
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load, load_demo

MAIN = road("MAIN ST", left=(1, 99), line=[(0, 0), (1000, 0)])
HALF = (MAIN, tn("1 MAIN ST"), tn("3 MAIN STREET"), tn("5 ELM ST"), tn("7 OAK ST"))
WHOLE = (MAIN, tn("1 MAIN ST"))


@pytest.fixture
def client(client_for, admin):
    return client_for(admin)


def test_home_lists_the_furthest_below_its_own_threshold_first(client, county, other):
    lenient = Jurisdiction.objects.create(slug="lenient", name="Adair County")
    Jurisdiction.objects.create(slug="empty", name="Aaron County")
    change_settings(lenient, threshold=40)
    load(lenient, *HALF)
    load(county, *WHOLE)
    load(other, *WHOLE)
    load(other, *HALF)
    response = client.get("/")
    order = [row.jurisdiction.slug for row in response.context["rows"]]
    assert order == ["other", "county", "lenient", "empty"]
    assert (
        "50.00% 2 short -50.00 percentage points since the last run measured 50.00% · strict 25.00%"
        in words(response)
    )


def test_home_shows_only_ones_own_jurisdictions(client_for, viewer, other):
    load(other, *HALF)
    page = words(client_for(viewer).get("/"))
    assert "Boone County" in page and "Cole County" not in page and "50.00%" not in page


@pytest.mark.parametrize(("url", "queries"), [("/", 7), ("/j/county/", 17), ("/j/county/report/", 10)])
def test_the_number_of_queries_does_not_grow(client, county, other, django_assert_num_queries, url, queries):
    load(county, *HALF)
    with django_assert_num_queries(queries):
        client.get(url)
    load(other, *HALF)
    load(county, *HALF, point("1 MAIN ST"), msag("MAIN ST", 1, 9), tn("9 ASH ST", esn=2, community="B"))
    with django_assert_num_queries(queries):
        client.get(url)


def test_a_card_leads_with_one_rate_and_explains_the_others_on_request(client, county):
    run = load(county, *HALF)
    assert "2 more matches are needed to reach 98%. Fix all 2 causes" in words(client.get("/j/county/"))
    Shift.objects.create(run=run, comparison="ali_centerline", **dict(zip(COUNTS, (1, 0, 2, 0), strict=True)))
    page = words(client.get("/j/county/"))
    assert "Not passed. The match rate is below 98% in 1 required comparison: ALI to centerlines." in page
    lead, others = page.split("Other rates, and what they mean")
    assert "75.00% of telephone numbers match, with aliases and exceptions" in lead
    assert "the projected rate is 100.00%" in lead and "50.00%" not in lead and "25.00%" not in lead
    assert "Measured 50.00% This describes" in others and "Strict 25.00% This counts" in others
    assert (
        "1 more match is needed to reach 98%." in page and "100.00%. Your corrections will be enough" in page
    )
    Shift.objects.update(projected_matched=1)
    assert "Fix the largest of the 2 causes" in words(client.get("/j/county/"))
    Shift.objects.update(adjusted_matched=0)
    assert "the projected rate is 75.00%. Fix the largest of the 2 causes" in words(client.get("/j/county/"))


def test_a_strict_jurisdiction_is_held_to_the_strict_rate_and_not_against_an_adjusted_one(client, county):
    load(county, *HALF)
    change_settings(county, judge_strict=True)
    assert "The settings have changed since this run" in words(client.get("/j/county/"))
    load(county, *HALF)
    page = words(client.get("/j/county/"))
    assert "25.00% of telephone numbers match exactly as written 3 more" in page and "Adjusted 50.00%" in page
    assert "3 more matches are needed to reach 98%. Fixing every cause would not be enough" in page
    assert "settings have changed" not in page


def test_an_earlier_run_is_shown_as_it_was_and_marked(client, county):
    load(county, *HALF)
    load(county, *WHOLE)
    latest, earlier = words(client.get("/j/county/")), words(client.get("/j/county/?run=1"))
    assert "Passed. Every required comparison" in latest and "2 fixed since run 1" in latest
    assert "This is an earlier run" in earlier and "Not passed." in earlier
    assert "This is an earlier run" not in latest


@pytest.mark.parametrize("query", ["run=2", "run=x", "run=-1", f"run={'9' * 30}", "comparison=ali_point"])
def test_a_run_or_comparison_that_is_not_there_is_a_404(client, county, query):
    load(county, *HALF)
    assert client.get(f"/j/county/?{query}").status_code == 404


@pytest.mark.parametrize("url", ["/j/county/", "/j/county/report/"])
@pytest.mark.parametrize(
    ("records", "said"),
    [
        ((), "No rates yet"),
        ((MAIN,), "only one has been imported"),
        ((msag("MAIN ST", 1, 9), tn("11 MAIN ST")), "below 98% in 1 required comparison: ALI to MSAG"),
        ((MAIN, tn("1 MAIN ST", class_of_service="WPH2")), "no rate"),
    ],
)
def test_with_too_little_data_the_page_says_what_is_missing(client, county, url, records, said):
    if records:
        load(county, *records)
    assert said in words(client.get(url))
    assert "Passed" not in words(client.get("/"))


def test_a_job_is_mentioned_while_it_runs_and_if_it_was_the_last_and_failed(client, county):
    job = county.jobs.create(kind="run", state="running", progress="Matching streets")
    assert "Matching streets" in words(client.get("/j/county/"))
    county.jobs.filter(pk=job.pk).update(state="failed", error="The file is empty.")
    assert "The file is empty." in words(client.get("/j/county/"))
    load(county, *HALF)
    assert "The file is empty." not in words(client.get("/j/county/"))


def test_an_overdue_input_is_flagged(client, county):
    load(county, *HALF)
    county.datasets.filter(kind="ali").update(created_at=timezone.now() - timedelta(days=60))
    for url, age in (("/", "60"), ("/j/county/", "60 days ago")):
        assert re.findall(r"<time[^>]*overdue[^>]*>(.*?)<", client.get(url).text) == [age]


def test_the_report_states_rates_formula_exclusions_and_inputs(client, county):
    load(county, *HALF, tn("1 MAIN ST", class_of_service="WPH2"))
    page = words(client.get("/j/county/report/"))
    assert "ALI to centerlines 2 4 25.00% 50.00% 50.00% 50.00% 50.00% 2 short" in page
    assert "matched ÷ (records − excluded)" in page
    assert "1 of 5. Class of service WPH2 (1)." in page
    assert page.count(f"SHA-256 {'0' * 64}") == 2


def test_every_count_links_to_exactly_that_many_records(client, county):
    odd = tn("9 ASH ST", community="A&B #1+", esn="007", carrier="x,y")
    blank = tn("11 ASH ST", community="", esn="")
    load(county, *HALF, point("1 MAIN ST"), point("2 MAIN ST"), msag("MAIN ST", 1, 199))
    run = load(county, *HALF[:-1], odd, odd, blank, tn("1 MAIN ST", class_of_service="WPH2"))
    pages = [f"/j/county/?comparison={name}" for name in run.comparisons] + ["/j/county/report/"]
    links = {
        (html.unescape(url), int(count))
        for page in pages
        for url, count in re.findall(r'<a [^>]*href="([^"]*)"[^>]*>(\d+)</a>', client.get(page).text)
    }
    for wanted in ("change=new", "change=fixed", "carrier=%28blank%29", "cause=", "reason=", "esn=7"):
        assert any(wanted in url for url, _ in links)
    assert {(url, client.get(url).context["page"].paginator.count) for url, _ in links} == links


def test_every_link_leads_somewhere(client, county):
    load(county, *HALF)
    links = set(
        re.findall(r'<a [^>]*href="(/j/[^"]*)"', client.get("/j/county/").text + client.get("/").text)
    )
    assert any(".csv" in url for url in links)
    assert {url for url in links if client.get(html.unescape(url), follow=True).status_code != 200} == set()


RATES = st.none() | st.integers(0, 10_000).map(lambda hundredths: hundredths / 100)


@settings(derandomize=True, max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(st.floats(0, 100), st.lists(RATES, min_size=7, max_size=7)), min_size=1, max_size=24)
)
def test_the_trend_stays_inside_its_plot_and_its_labels_apart(runs):
    def standing(threshold, rates):
        pairs = zip(COMPARISONS.items(), rates, strict=True)
        figures = {name: SimpleNamespace(comparison=each, judged=rate) for (name, each), rate in pairs}
        return SimpleNamespace(threshold=threshold, comparisons=figures, gating=figures.values())

    chart = trend.trend([standing(*run) for run in runs])
    dots = sorted((dot for line in chart.lines for dot in line.dots), key=lambda dot: -dot.figures.judged)
    assert all(trend.LEFT <= dot.x <= trend.RIGHT and trend.TOP <= dot.y <= trend.BOTTOM for dot in dots)
    assert [dot.y for dot in dots] == sorted(dot.y for dot in dots)
    labels = sorted([chart.threshold_label_y, *(line.label_y for line in chart.lines)])
    assert all(low - high > trend.LABEL_HEIGHT - 0.2 for high, low in zip(labels, labels[1:], strict=False))


def test_in_a_browser_the_demo_county_has_a_map_a_download_and_a_one_page_report(page, county, viewer):
    load_demo(county)
    page.sign_in(viewer)
    page.get_by_role("link", name="Boone County").click()
    page.wait_for_selector('[data-map="ready"]')
    assert "Street not found" in page.locator(".map-legend").inner_text()
    with page.expect_response(re.compile(r"streets\.geojson.*bbox=")) as zoomed:
        page.get_by_role("button", name="Zoom in").click()
    assert zoomed.value.json()["features"]
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV", exact=True).click()
    assert download.value.suggested_filename.endswith(".csv")
    page.get_by_role("link", name="Printable report").click()
    page.wait_for_url(re.compile("/report/"))
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1


def test_in_a_browser_users_text_on_the_map_stays_text(page, county, viewer):
    street = road(f"{MARKUP} ST", left=(1, 99), line=[(-500, 0), (500, 0)])
    load(county, street, point(f"2 {MARKUP} ST", at=(0, 0)))
    page.sign_in(viewer)
    page.goto("/j/county/")
    page.wait_for_selector('[data-map="ready"]')
    canvas = page.locator(".map-canvas")
    box = canvas.bounding_box()
    canvas.hover(position={"x": box["width"] / 2 + 60, "y": box["height"] / 2})
    assert page.locator(".leaflet-tooltip").inner_text() == f"{MARKUP} ST"
    canvas.click()
    assert f"2 {MARKUP} ST, ADA" in page.locator(".map-popup").inner_text()
    assert page.locator("main img").count() == 0


def test_in_a_browser_files_without_geometry_get_a_reason_in_place_of_the_map(page, county, viewer):
    load(county, road("MAIN ST", left=(1, 9)), tn("2 MAIN ST"))
    page.sign_in(viewer)
    page.goto("/j/county/")
    page.wait_for_selector('[data-map="empty"]')
    assert page.get_by_text("These files have no geometry").is_visible()


def test_in_a_browser_a_map_that_htmx_swaps_in_can_open_close_on_its_failures(page, county, viewer):
    far = road("FAR RD", left=(1, 99), line=[(90_000, 0), (90_000, 90_000)])
    load(county, MAIN, far, tn("2 MAIN ST"))
    page.sign_in(viewer)
    page.goto("/j/county/")
    urls = {
        "streets_url": "/j/county/map/streets.geojson",
        "failures_url": "/j/county/map/failures.geojson?comparison=ali_centerline",
    }
    close = render_to_string("review/includes/map.html", urls | {"fit": "failures"})
    page.wait_for_selector('[data-map="ready"]')
    with page.expect_response(re.compile(r"streets\.geojson\?bbox=")) as streets:
        page.evaluate("close => htmx.swap('main', close, {swapStyle: 'innerHTML'})", close)
    assert [feature["properties"]["street"] for feature in streets.value.json()["features"]] == ["MAIN ST"]
    page.wait_for_selector('[data-map="ready"][data-fit="failures"]')
