"""Who may do what, tried through the pages and the API."""

import re
from pathlib import Path

import pytest
from django.conf import settings

from sync.accounts.permissions import LEAST_ROLE, jurisdictions_for

EVERYONE = {"viewer", "editor", "coordinator", "admin"}
EDITORS = {"editor", "coordinator", "admin"}
COORDINATORS = {"coordinator", "admin"}
PAGE, API = "/j/county/", "/api/v1/jurisdictions/county/"

# The action, who may do it, and requests that ask for it. The role is checked before any object is looked up.
TABLE = [
    ("view", EVERYONE, [f"GET {PAGE}queue/", f"GET {API}items/", f"POST {API}match/"]),
    ("import", EDITORS, [f"POST {PAGE}imports/", f"GET {PAGE}imports/uploads/1/", f"GET {API}uploads/"]),
    ("start_jobs", EDITORS, [f"POST {PAGE}downloads/geomsag/", f"POST {API}jobs/1/retry/"]),
    ("decide", EDITORS, [f"POST {PAGE}queue/bulk/", f"POST {PAGE}queue/spreadsheet/", f"POST {API}batches/"]),
    ("comment", EDITORS, [f"POST {PAGE}queue/items/a/note/", f"POST {API}items/a/comments/"]),
    ("undo", EDITORS, [f"POST {PAGE}decisions/1/undo/", f"POST {API}decisions/1/undo/"]),
    ("export_requests", EDITORS, [f"POST {PAGE}requests/export/", f"POST {API}exports/"]),
    ("write", EDITORS, [f"DELETE {API}rates/"]),
    ("approve", COORDINATORS, [f"POST {API}decisions/1/approve/", f"POST {API}decisions/1/reject/"]),
    ("manage_members", COORDINATORS, [f"GET {PAGE}members/", f"POST {PAGE}members/0/remove/"]),
    ("change_settings", COORDINATORS, [f"GET {PAGE}settings/", f"PATCH {API}"]),
    ("manage_disk", COORDINATORS, [f"GET {PAGE}disk/", f"GET {API}disk/", f"POST {API}prune/"]),
]


@pytest.mark.parametrize(("action", "allowed", "requests"), TABLE, ids=[row[0] for row in TABLE])
def test_an_action_is_open_to_these_people_and_no_others(cast, client_for, action, allowed, requests):
    people = {name: getattr(cast, name) for name in EVERYONE}
    assert {name for name in people if cast.county in jurisdictions_for(people[name], action)} == allowed
    clients = {name: client_for(user) for name, user in people.items()}
    for request in requests:
        statuses = {name: client.generic(*request.split()).status_code for name, client in clients.items()}
        assert {name for name in people if statuses[name] != 403} == allowed, request


def test_the_table_has_every_action():
    assert [action for action, _, _ in TABLE] == list(LEAST_ROLE)


def test_only_a_coordinator_approves_on_the_page_where_an_editor_undoes(cast, client_for):
    def status(user, verb):
        return client_for(user).post(f"{PAGE}decisions/review/", {"verb": verb, "decisions": 1}).status_code

    verbs = ("undo", "approve", "reject")
    assert [status(cast.editor, verb) for verb in verbs] == [302, 403, 403]
    assert [status(cast.coordinator, verb) for verb in verbs] == [302, 302, 302]


def test_only_an_administrator_creates_a_jurisdiction(cast, client_for):
    for user, is_allowed in [(cast.coordinator, False), (cast.admin, True)]:
        client = client_for(user)
        assert ("/jurisdictions/new/" in client.get("/").text) == is_allowed
        assert (client.get("/jurisdictions/new/").status_code != 403) == is_allowed
        assert (client.post("/api/v1/jurisdictions/").status_code != 403) == is_allowed


def test_templates_ask_only_about_actions_that_exist():
    """Beside `and` or `not`, Django would take a mistyped one as false and say nothing."""
    templates = Path(settings.TEMPLATES[0]["DIRS"][0]).rglob("*.html")
    asked = {name for each in templates for name in re.findall(r'\|allows:"(.*?)"', each.read_text("utf-8"))}
    assert "decide" in asked and asked <= set(LEAST_ROLE)
