"""The tabs of a jurisdiction's pages, and the routes that templates link to."""

import re
from pathlib import Path

import pytest
from django.conf import settings
from django.urls import NoReverseMatch, get_resolver

from sync.accounts.permissions import DEMO_MARK
from sync.templatetags import layout

FOR_EVERYONE = [
    "Dashboard",
    "Queue",
    "Decisions",
    "Requests",
    "History",
    "Look-up",
    "Imports",
    "Downloads",
    "Jobs",
]
FOR_COORDINATORS = [*FOR_EVERYONE, "Members", "Settings", "Disk"]


def tabs_on(client, url):
    """Each tab's label, address and whether it is the current one."""
    response = client.get(url)
    assert response.status_code == 200
    bar = re.search(r'aria-label="Jurisdiction">(.*?)</nav>', response.text, re.DOTALL)[1]
    found = re.findall(r'<a href="(.*?)"( aria-current="page")?>(.*?)</a>', bar)
    return [(label, address, bool(current)) for address, current, label in found]


@pytest.mark.parametrize(
    ("person", "labels"),
    [("viewer", FOR_EVERYONE), ("editor", FOR_EVERYONE), ("coordinator", FOR_COORDINATORS)],
)
def test_each_tab_that_a_role_sees_opens_its_own_page(cast, client_for, person, labels):
    client = client_for(getattr(cast, person))
    tabs = tabs_on(client, "/j/county/")
    assert [label for label, _, _ in tabs] == labels
    for label, address, _ in tabs:
        assert [name for name, _, is_current in tabs_on(client, address) if is_current] == [label]


def test_the_demo_account_has_no_members_tab(coordinator, client_for):
    coordinator.last_name = DEMO_MARK
    coordinator.save()
    labels = [label for label, _, _ in tabs_on(client_for(coordinator), "/j/county/")]
    assert labels == [*FOR_EVERYONE, "Settings", "Disk"]


def test_a_tab_with_no_route_is_an_error(viewer, client_for, monkeypatch):
    monkeypatch.setattr(layout, "TABS", [("Lost", "no-such-route", "view")])
    with pytest.raises(NoReverseMatch):
        client_for(viewer).get("/j/county/")


def test_templates_link_only_to_routes_that_exist():
    """`{% url ... as name %}` gives an empty link for a route that is gone, and says nothing."""
    templates = Path(settings.TEMPLATES[0]["DIRS"][0]).rglob("*.html")
    page_link = re.compile(r"""{% (?:run_)?url ["']([\w-]+)["']""")
    linked = {name for each in templates for name in page_link.findall(each.read_text("utf-8"))}
    assert "imports" in linked and linked <= set(get_resolver().reverse_dict)
