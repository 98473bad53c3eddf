import re

import pytest
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone

from sync.models import Token


def ask(secret):
    return Client().get("/api/v1/jurisdictions/", headers={"Authorization": f"Token {secret}"}).status_code


def test_a_token_is_shown_once_stored_hashed_and_revocable(viewer, client_for):
    client = client_for(viewer)
    made = client.post("/account/tokens/", {"name": "export script"})
    secret = re.search(r'value="(msag_\w+)"', made.text)[1]
    assert "no-store" in made["Cache-Control"]
    assert secret not in client.get("/account/tokens/").text
    assert secret not in str([*Token.objects.values(), Session.objects.get().get_decoded()])
    assert ask(secret) == 200
    assert Token.objects.get().last_used_on == timezone.localdate()
    assert ask(Token.objects.get().digest) == 401
    client.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert ask(secret) == 401


@pytest.mark.parametrize("secret", ["", "msag_0", "two words", "é"])
def test_a_wrong_token_is_refused(secret):
    assert ask(secret) == 401


def test_a_disabled_accounts_token_is_refused(viewer, api_for):
    api = api_for(viewer)
    viewer.is_active = False
    viewer.save()
    assert api.get("/api/v1/jurisdictions/").status_code == 401


def test_a_session_needs_its_csrf_token_to_write(coordinator):
    client = Client(enforce_csrf_checks=True)
    client.force_login(coordinator)
    assert client.patch("/api/v1/jurisdictions/county/", {}, "application/json").status_code == 403
    assert "This form has expired" in client.post("/j/county/settings/").text
