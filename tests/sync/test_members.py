import re

import pytest
from django.test import Client

from msagsync.commands import demo
from sync.accounts import passwords
from sync.accounts.permissions import get_jurisdiction
from sync.models import Member

MEMBERS = "/j/county/members/"
CHOSEN = {"new_password1": "a newly chosen one", "new_password2": "a newly chosen one"}


def url_for(user, action):
    return f"{MEMBERS}{Member.objects.get(jurisdiction__slug='county', user=user).pk}/{action}/"


def link_in(response):
    return re.search(r'value="(http://testserver/account/password/[^"]+)"', response.text)[1]


def roles():
    return dict(Member.objects.filter(jurisdiction__slug="county").values_list("user__username", "role"))


def test_a_new_person_chooses_a_password_by_a_link_that_works_once(coordinator, client_for):
    link = link_in(client_for(coordinator).post(MEMBERS, {"name": "Analyst", "role": "editor"}))
    analyst = Client()
    assert "Boone County" in analyst.post(link, CHOSEN, follow=True).text
    assert roles()["analyst"] == "editor"
    assert Client().post(link, CHOSEN).status_code == 404


def test_adding_an_existing_person_gives_no_link(coordinator, client_for):
    response = client_for(coordinator).post(MEMBERS, {"name": "OUTSIDER", "role": "viewer"}, follow=True)
    assert roles()["outsider"] == "viewer"
    assert "their password is unchanged" in response.text


@pytest.mark.parametrize(("name", "told"), [("two words", "no spaces"), ("editor", "already a member")])
def test_a_bad_or_repeated_name_changes_nothing(coordinator, client_for, name, told):
    before = roles()
    assert told in client_for(coordinator).post(MEMBERS, {"name": name, "role": "viewer"}).text
    assert roles() == before


def test_an_editor_cannot_manage_members(editor, viewer, client_for):
    client = client_for(editor)
    urls = [MEMBERS, *(url_for(viewer, action) for action in ("role", "remove", "password-link"))]
    assert {client.post(url, {"name": "new", "role": "coordinator"}).status_code for url in urls} == {403}


def test_the_last_coordinator_stays_until_there_is_another(coordinator, editor, client_for):
    client = client_for(coordinator)
    for action in ("role", "remove"):
        assert (
            "last coordinator"
            in client.post(url_for(coordinator, action), {"role": "viewer"}, follow=True).text
        )
    client.post(url_for(editor, "role"), {"role": "coordinator"})
    assert client.post(url_for(coordinator, "remove")).url == "/"
    assert roles() == {"viewer": "viewer", "editor": "coordinator"}
    assert client.get("/j/county/").status_code == 404


def test_a_reset_ends_the_accounts_sessions_and_tokens(coordinator, editor, client_for, api_for):
    browser, program = client_for(editor), api_for(editor)
    link = link_in(client_for(coordinator).post(url_for(editor, "password-link")))
    assert browser.get("/").status_code == 200
    Client().post(link, CHOSEN)
    assert (browser.get("/").status_code, program.get("/api/v1/jurisdictions/").status_code) == (302, 401)


@pytest.mark.parametrize("name", ["admin", "outsider"])
def test_a_coordinator_cannot_take_over_someone_with_wider_access(cast, client_for, name):
    client = client_for(cast.coordinator)
    client.post(MEMBERS, {"name": name, "role": "viewer"})
    url = url_for(getattr(cast, name), "password-link")
    assert url not in client.get(MEMBERS).text
    assert client.post(url).status_code == 403
    assert link_in(client_for(cast.admin).post(url))


def test_coordinating_all_of_someones_jurisdictions_is_enough(coordinator, editor, other):
    other.members.create(user=editor, role="viewer")
    mine = other.members.create(user=coordinator, role="editor")
    assert not passwords.may_reset(coordinator, editor)
    mine.role = "coordinator"
    mine.save()
    assert passwords.may_reset(coordinator, editor)


def test_a_link_dies_when_its_person_gains_access_that_its_maker_lacks(coordinator, editor, other):
    code = passwords.make_link_code(coordinator, editor)
    assert passwords.user_of_link(code) == editor
    other.members.create(user=editor, role="viewer")
    assert passwords.user_of_link(code) is None


def test_an_altered_or_expired_link_is_refused(coordinator, editor, monkeypatch):
    code = passwords.make_link_code(coordinator, editor)
    assert passwords.user_of_link(f"x{code}") is None
    monkeypatch.setattr(passwords, "LINK_DAYS", -1)
    assert passwords.user_of_link(code) is None


def test_the_demos_account_coordinates_but_has_no_hold_on_people(county, viewer, client_for):
    user = demo._account(county)
    assert get_jurisdiction(user, "county").role == "coordinator" and demo._account(county) == user
    client, before = client_for(user), roles()
    urls = [MEMBERS, *(url_for(viewer, action) for action in ("role", "remove", "password-link"))]
    assert {client.post(url, {"name": "other", "role": "editor"}).status_code for url in urls} == {403}
    assert roles() == before and not passwords.may_reset(user, viewer)
    assert MEMBERS not in client.get("/j/county/settings/").text
