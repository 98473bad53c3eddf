import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from review.item_screen.name_differences import marked
from review.item_screen.number_line import LEFT, RIGHT, Scale
from tests.review.support import record, send, text_of
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load

MAIN = (road("MAIN ST", left=(1, 99), right=(2, 98)), msag("MAIN ST", 1, 99), point("1 MAIN ST"))
quick = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def item_of(county, *records):
    return load(county, *MAIN, *records).items.filter(comparison="ali_centerline").first()


@pytest.mark.parametrize(
    ("name", "other", "shown"),
    [
        ("MAINN ST", "MAIN ST", "MAIN[N] ST"),
        ("WASHNGTON ST", "WASHINGTON ST", "WASH[]NGTON ST"),
        ("OAK ST", "OAK AVE", "OAK [ST]"),
        ("N OAK AV", "Oak Avenue", "[N] OAK AV"),
        ("OAK AV", "Oak Avenue", "OAK AV"),
    ],
)
def test_the_differing_part_of_a_name_is_marked(name, other, shown):
    assert "".join(f"[{text}]" if differs else text for text, differs in marked(name, other)) == shown


@quick
@given(*[st.text("ABß 1.", max_size=12)] * 2)
def test_marking_loses_no_letter(name, other):
    assert "".join(text for text, _ in marked(name, other)).split() == name.split()


@quick
@given(*[st.lists(st.integers(1, 999_999), min_size=1, max_size=8)] * 2)
def test_the_number_line_keeps_order_and_stays_on_the_page(failing, ends):
    scale = Scale(failing, ends, [])
    places = [scale(number) for number in sorted(failing + ends)]
    assert places == sorted(places)
    assert LEFT <= places[0] <= places[-1] <= RIGHT


def test_neighbours_stay_apart_beside_a_number_that_is_far_off():
    scale = Scale([101, 103, 900_001], [1, 99, 999_999], [])
    assert scale(103) - scale(101) > 8 < scale(101) - scale(99)


def test_the_screen_shows_both_streets_with_the_difference_marked(county, editor, client_for):
    page = client_for(editor).get(item_of(county, tn("1 MAINN ST"), tn("3 MAINN ST")).get_absolute_url())
    assert "MAIN<mark>N</mark> ST" in page.text
    for words in (
        "Change MAINN ST to MAIN ST in the ALI",
        "fixes 2 of 2 records",
        "2 short of 98%",
        "1–99 odd",
    ):
        assert words in text_of(page)


def test_a_disputed_esn_is_marked(county, editor, client_for):
    page = client_for(editor).get(item_of(county, tn("1 MAIN ST", esn=2)).get_absolute_url())
    assert "<mark>ESN 1</mark>" in page.text


def test_an_item_of_a_whole_community_shows_one_street_at_a_time(county, editor, client_for):
    failing = [tn(address, community="ADDA") for address in ("1 MAIN ST", "3 MAIN ST", "1 OAK ST")]
    url = item_of(county, road("OAK ST", left=(1, 7)), *failing).get_absolute_url()
    assert "covers 2 streets" in text_of(client_for(editor).get(url))
    assert "1–7 odd" in text_of(client_for(editor).get(f"{url}evidence/?shown=OAK+ST"))


def test_every_kind_of_item_has_a_screen_and_keeps_text_as_text(county, editor, client_for):
    odd = [tn("5 "), tn("? MAIN ST"), tn("1 <I>X</I> ST"), tn("N12 MAIN ST"), tn("1A MAIN ST")]
    ranges = [msag("ELM ST", "", ""), msag("MAIN ST", 1, 999_999), road("", left=(1, 3))]
    client, items = client_for(editor), load(county, *MAIN, *odd, *ranges).items.all()
    assert {"invalid", "street", "range", "suffix"} <= {item.outcome for item in items}
    for item in items:
        for part in ("", "preview/?way=accept&suggestion=0", "evidence/?suggestion=1"):
            page = client.get(item.get_absolute_url() + part)
            assert page.status_code == 200
            assert "<I>" not in page.text
        assert client.get(item.get_absolute_url() + "marks.geojson?street=MAIN+ST").status_code == 200


def test_a_viewer_sees_the_evidence_and_no_controls(county, viewer, client_for):
    page = client_for(viewer).get(item_of(county, tn("1 MAINN ST")).get_absolute_url())
    assert "1–99 odd" in text_of(page)
    assert not re.search("hx-post|<button|data-record=|name=.address", page.text.partition("<main")[2])


def test_a_decision_on_chosen_addresses_stays_on_the_item(county, coordinator, client_for):
    item, client = item_of(county, tn("101 MAIN ST"), tn("901 MAIN ST")), client_for(coordinator)
    far = client.get(item.get_absolute_url()).context["addresses"][1]
    response = send(client, item, way="except", code="test", address=far.id)
    assert response["HX-Redirect"] == item.get_absolute_url()
    addresses = client.get(item.get_absolute_url()).context["addresses"]
    assert [(each.numbers, each.status) for each in addresses] == [("101", "open"), ("901", "excepted")]


def test_deciding_leads_on_then_to_what_was_skipped_then_to_the_queue(county, coordinator, client_for):
    run = load(county, *MAIN, tn("1 ELM ST"), tn("1 ASH ST"), tn("1 FIR ST"))
    first, second, third = run.items.filter(comparison="ali_centerline")
    client, query = client_for(coordinator), "?comparison=ali_centerline"
    assert [
        send(client, item, query, way="except", code="test")["HX-Redirect"] for item in (second, third, first)
    ] == [url + query for url in (third.get_absolute_url(), first.get_absolute_url(), "/j/county/queue/")]


def test_a_warning_about_one_choice_does_not_clear_another(county, editor, client_for):
    item, client = item_of(county, tn("1 MAIN ST"), tn("101 MAIN ST")), client_for(editor)
    side = record("centerlines", "change", id="C1", side="L", street="MAIN ST", low="1", high="99")
    typed = {"way": "correct", "record": side, "street": "MAIN ST", "low": "3", "high": "101"}
    warning = send(client, item, **typed)
    assert "Breaks 1 in ALI to centerlines: 1 MAIN ST (Number out of range)" in text_of(warning)
    assert "1–99 → 3–101 C1, side L" in text_of(warning)
    assert "Not saved" in text_of(send(client, item, **typed | {"low": "5"}, token=warning.context["token"]))
    send(client, item, **typed, token=warning.context["token"])
    assert county.decisions.get().edits[0]["values"] == {"low": "3", "high": "101"}


@pytest.mark.parametrize(
    ("typed", "action"),
    [
        ({"record": record("ali", "failing"), "delete": "on"}, "delete"),
        ({"record": record("points", "insert"), "number": "3", "street": "MAIN ST"}, "insert"),
    ],
)
def test_records_can_be_deleted_and_added(county, editor, client_for, typed, action):
    item = load(county, *MAIN, tn("3 MAIN ST")).items.get(comparison="ali_point")
    send(client_for(editor), item, way="correct", community="ADA", esn="1", **typed)
    assert [edit["action"] for edit in county.decisions.get().edits] == [action]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({}, "Accept a suggestion"),
        ({"way": "accept", "suggestion": "9"}, "must be a number from 0 to"),
        ({"way": "except", "code": "other"}, "Enter a note"),
        ({"way": "except", "code": "test", "expires": "soon"}, "End date: Enter a valid date"),
        ({"way": "alias", "kind": "street", "name": "MAIN ST"}, "needs two names"),
        ({"way": "correct", "record": "?"}, "Choose the record"),
        ({"way": "correct", "record": record("ali", "failing"), "number": "?"}, "not a house number"),
        ({"way": "correct", "record": record("ali", "failing")}, "Change a field"),
    ],
)
def test_a_form_that_cannot_be_used_says_why(county, editor, client_for, fields, said):
    assert said in text_of(send(client_for(editor), item_of(county, tn("101 MAIN ST")), **fields))
    assert not county.decisions.exists()


def test_only_a_coordinator_approves_from_the_screen(county, editor, coordinator, client_for):
    item = item_of(county, tn("101 MAIN ST"))
    send(client_for(editor), item, way="except", code="test")
    url, approval = item.get_absolute_url(), {"approve": county.decisions.get().pk}
    assert "Approve" not in text_of(client_for(editor).get(url))
    assert client_for(editor).post(f"{url}move/", approval).status_code == 403
    assert "Approved: Exception" in text_of(
        client_for(coordinator).post(f"{url}move/", approval, follow=True)
    )


def test_comments_and_assignments_outlive_the_item(county, editor, client_for):
    url, client = item_of(county, tn("101 MAIN ST")).get_absolute_url(), client_for(editor)
    client.post(f"{url}note/", {"comment": "Asked the town clerk"})
    assert "assigned to editor" in text_of(client.post(f"{url}note/", {"assignee": "editor"}, follow=True))
    assert "only to an editor" in text_of(client.post(f"{url}note/", {"assignee": "nobody"}, follow=True))
    load(county, *MAIN, tn("1 MAIN ST"))
    assert "not in the latest run" in text_of(client.get(url))
    assert "Asked the town clerk" in text_of(client.get(url))
    assert client.get("/j/county/queue/items/0123/").status_code == 404


def test_the_number_of_queries_does_not_grow_with_the_data(county, editor, client_for):
    client, counts = client_for(editor), []
    for size in (2, 60):
        failing = [tn(f"{100 + at} MAIN ST") for at in range(size * 2)]
        url = item_of(county, *failing, *(tn(f"1 CR {at}") for at in range(size))).get_absolute_url()
        client.get(url)
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_range_stretched_to_a_far_number_is_shown_before_and_after_and_flagged(county, editor, client_for):
    long_id = "urn:emergency:uid:gis:RCL:7:example.org"
    item = item_of(
        county, road("ELM ST", left=(55, 63), id=long_id), msag("ELM ST", 55, 879, "O"), tn("879 ELM ST")
    )
    url, client = item.get_absolute_url(), client_for(editor)
    at = [each["action"] for each in item.suggestions].index("extend")
    shown = text_of(client.get(f"{url}preview/?way=accept&suggestion={at}"))
    assert "55–63, ESN 1 → 55–879 ▲ 816 numbers longer RCL:7, side L" in shown


def test_each_failing_address_says_whether_it_has_a_point(county, editor, client_for):
    item = item_of(county, tn("101 MAIN ST"), tn("103 MAIN ST"), point("103 MAIN ST"))
    addresses = client_for(editor).get(item.get_absolute_url()).context["addresses"]
    assert [each.has_point for each in addresses] == [False, True]


def test_another_dataset_that_spells_the_street_otherwise_says_so(county, editor, client_for):
    item = item_of(county, road("WALNUT ST", left=(1, 9)), tn("11 WALNUT ST"), point("11 WALNUTT ST"))
    page = text_of(client_for(editor).get(item.get_absolute_url()))
    assert "WALNUT ST is not here. It may be WALNUTT ST" in page


def test_a_zone_further_along_the_street_is_not_marked(county, editor, client_for):
    item = item_of(county, road("MAIN ST", left=(501, 599), community="BEX", esn=2), tn("101 MAIN ST"))
    page = client_for(editor).get(item.get_absolute_url())
    assert "BEX · ESN 2" in text_of(page)
    assert re.findall("<mark>(.*?)</mark>", page.text) == ["differs"]  # the legend


def test_a_correction_that_fixes_nothing_is_not_praised(county, editor, client_for):
    item = item_of(county, tn("1 MIAN ST"))
    fields = {"way": "correct", "record": record("ali", "failing", street="MIAN ST"), "street": "NOWHERE ST"}
    shown = text_of(client_for(editor).get(f"{item.get_absolute_url()}preview/", fields))
    assert "Fixes none of the 1 open record." in shown and "breaks nothing" not in shown.lower()


def test_a_conflict_brings_the_items_badge_up_to_date(county, editor, client_for):
    item, client = item_of(county, tn("1 MIAN ST")), client_for(editor)
    assert 'id="item-status"' in client.get(item.get_absolute_url()).text
    send(client, item, way="accept", suggestion=0)
    answer = send(client, item, way="accept", suggestion=0).text
    assert re.search(r'id="item-status" hx-swap-oob="true">\s*<span[^>]*>Correct', answer)
