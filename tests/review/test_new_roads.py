"""A new road has no geometry, so every projected rate that counts on it says that it is still to be drawn."""

from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from matching.overlay import Edit
from msagsync.console.loader import print_run_rates
from review.decisions.actions import decide, undo
from review.decisions.drafts import Choice
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from sync.runs.create_run import latest_run
from tests.review.support import words
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load

API = "/api/v1/jurisdictions/county/"
LISTED = "/j/county/decisions/?roads_to_draw=ali_centerline"
MAIN = road("MAIN ST", left=(1, 99))
NUMBERS = [tn(text) for text in ("1 MAIN ST", "101 MAIN ST", "1 QUARRY RD", "2 QUARRY RD", "1 WILLOW CT")]


@pytest.fixture(autouse=True)
def run(county):
    """No point is on QUARRY RD or WILLOW CT, and only a point is on SUMAC LN."""
    rows = msag("MAIN ST", 1, 99, "O"), msag("QUARRY RD", 1, 9)
    return load(county, MAIN, *NUMBERS, *rows, point("1 MAIN ST"), point("1 SUMAC LN"))


@pytest.fixture
def client(client_for, editor):
    return client_for(editor)


def centerline(street, low=1, high=10, parity="B"):
    values = {"street": street, "low": str(low), "high": str(high), "parity": parity}
    return Edit("centerlines", "insert", values=values | {"community": "ADA", "esn": "1"})


def correct(user, street, *edits, comparison="ali_centerline"):
    county = get_jurisdiction(user, "county")
    item = latest_run(county).items.get(comparison=comparison, street=street)
    return decide(county, user, Choice([item.key], "correction", edits=list(edits)))


def add_road(user, street, **more):
    return correct(user, street, centerline(street), **more)


def to_draw(run):
    figures = rates_of(run).comparisons.items()
    return {
        name: [road.street for road in each.roads_to_draw] for name, each in figures if each.roads_to_draw
    }


def test_only_the_rates_that_a_road_moves_count_on_it(run, editor):
    add_road(editor, "QUARRY RD")
    add_road(editor, "SUMAC LN", comparison="point_centerline")
    assert to_draw(run) == {
        "ali_centerline": ["QUARRY RD"],
        "msag_centerline": ["QUARRY RD"],
        "centerline_msag": ["QUARRY RD", "SUMAC LN"],
        "point_centerline": ["SUMAC LN"],
    }


def test_a_longer_range_or_a_new_msag_row_is_no_new_road(run, editor):
    longer = Edit("centerlines", where=[{"id": "C1", "side": "L"}], values={"high": "101"})
    row = Edit("msag", "insert", values=centerline("WILLOW CT").values)
    made = correct(editor, "MAIN ST", longer), correct(editor, "WILLOW CT", row, comparison="ali_msag")
    assert to_draw(run) == {}
    assert not any(decision.has_road_to_draw for decision in made)


def test_two_ranges_of_one_street_are_one_road(run, editor):
    odd = correct(editor, "QUARRY RD", centerline("QUARRY RD", 1, 3, "O"), centerline("QUARRY RD", 5, 9, "O"))
    even = correct(editor, "WILLOW CT", centerline("Quarry Road", 2, 8, "E"), centerline("WILLOW CT"))
    found, _ = rates_of(run).comparisons["ali_centerline"].roads_to_draw
    assert (str(found), found.decisions) == ("QUARRY RD, ADA", (odd.pk, even.pk))


def test_a_rate_counts_on_the_road_that_its_records_are_renamed_to(run, editor):
    rename = Edit("ali", where=[{"street": "WILLOW CT"}], values={"street": "OSIER CT"})
    correct(editor, "WILLOW CT", rename, centerline("OSIER CT"))
    assert to_draw(run)["ali_centerline"] == ["OSIER CT"]


def test_it_is_to_be_drawn_until_it_is_undone_or_imported(client, county, editor):
    quarry, willow = add_road(editor, "QUARRY RD"), add_road(editor, "WILLOW CT")
    assert to_draw(load(county, *NUMBERS))["ali_centerline"] == ["QUARRY RD", "WILLOW CT"]
    undo(get_jurisdiction(editor, "county"), editor, [willow.pk])
    assert to_draw(latest_run(county))["ali_centerline"] == ["QUARRY RD"]
    assert to_draw(load(county, MAIN, road("QUARRY RD", (1, 9), (2, 8)))) == {}
    for path in ("", "decisions/", f"decisions/{quarry.pk}/", f"decisions/{willow.pk}/"):
        assert "to be drawn" not in client.get(f"/j/county/{path}").text


@pytest.mark.parametrize("url", ["/", "/j/county/", "/j/county/queue/?status=open", "item"])
def test_each_page_counts_them_and_links_to_their_decisions(client, run, editor, url):
    url = run.items.filter(street="MAIN ST").first().get_absolute_url() if url == "item" else url
    assert "to be drawn" not in client.get(url).text
    add_road(editor, "QUARRY RD")
    add_road(editor, "WILLOW CT")
    page = client.get(url)
    assert "2 roads still to be drawn" in words(page) and f'href="{LISTED}"' in page.text


def test_the_report_names_them(client, editor):
    decision = add_road(editor, "QUARRY RD")
    page = words(client.get("/j/county/report/"))
    assert "60.00% 1 road still to be drawn" in page
    assert page.count(f"QUARRY RD, ADA (correction {decision.pk})") == 1


def test_the_link_lists_just_those_decisions_and_each_is_marked(client, api_for, editor):
    quarry = add_road(editor, "QUARRY RD")
    add_road(editor, "SUMAC LN", comparison="point_centerline")
    page = client.get(LISTED)
    assert list(page.context["page"]) == [quarry]
    for url in (LISTED, f"/j/county/decisions/{quarry.pk}/", "/j/county/queue/?status=corrected"):
        assert "Still to be drawn" in words(client.get(url))
    answer = api_for(editor).get(f"{API}decisions/?roads_to_draw=ali_centerline").json()
    assert [each["id"] for each in answer["results"]] == [quarry.pk]
    assert client.get("/j/county/decisions/?roads_to_draw=ali_msag").status_code == 400


def test_the_api_and_the_terminal_give_the_count(api_for, run, editor, capsys):
    add_road(editor, "QUARRY RD")
    api = api_for(editor)
    for rates in (api.get(f"{API}rates/").json(), api.get(f"{API}rates/history/").json()["results"][0]):
        counts = {name: each["roads_to_draw"] for name, each in rates["comparisons"].items()}
        assert (counts["ali_centerline"], counts["ali_msag"]) == (1, 0)
    print_run_rates(run)
    assert (
        "The projected rate of ali_centerline depends on 1 road still to be drawn." in capsys.readouterr().out
    )


@pytest.mark.parametrize("url", ["/", "/j/county/", "/j/county/report/", LISTED])
def test_more_roads_take_no_more_queries(client, editor, url):
    counts = []
    for street in ("QUARRY RD", "WILLOW CT"):
        add_road(editor, street)
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_upgrade_finds_the_roads_that_were_added_before_it(county, run, editor):
    add_road(editor, "QUARRY RD")
    county.decisions.update(adds_road=False)
    migration = import_module("review.migrations.0005_new_roads")
    migration.mark_new_roads(apps, SimpleNamespace(connection=connection))
    assert to_draw(run)["ali_centerline"] == ["QUARRY RD"]


def test_an_earlier_run_keeps_the_roads_that_it_counted_on(client, county, run, editor):
    add_road(editor, "QUARRY RD")
    load(county, MAIN, road("QUARRY RD", (1, 9), (2, 8)))
    assert to_draw(run)["ali_centerline"] == ["QUARRY RD"]
    assert 'href="/j/county/report/?run=1#roads-to-draw"' in client.get("/j/county/?run=1").text
    assert "QUARRY RD, ADA" in words(client.get("/j/county/report/?run=1"))
