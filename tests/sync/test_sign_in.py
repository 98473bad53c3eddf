from datetime import timedelta

from django.db.models import F
from django.test import Client

from sync.accounts import throttle
from sync.models import SignInAttempt
from tests.support.fixtures import PASSWORD


def sign_in(name, password=PASSWORD, address="127.0.0.1", url="/sign-in/"):
    return Client().post(url, {"username": name, "password": password}, REMOTE_ADDR=address)


def test_signing_in_ignores_the_names_case_and_returns_to_the_page_asked_for():
    assert sign_in(" Viewer", url="/sign-in/?next=/j/county/").url == "/j/county/"
    assert sign_in("viewer", url="/sign-in/?next=//elsewhere.invalid/").url == "/"


def test_guessing_at_one_account_is_stopped_from_every_address_for_a_while():
    for number in range(throttle.PER_ACCOUNT):
        assert "The user name or password is wrong" in sign_in("VIEWER", "guess", f"127.0.1.{number}").text
    assert sign_in("viewer").status_code == 429
    assert sign_in("editor").status_code == 302
    SignInAttempt.objects.update(at=F("at") - timedelta(minutes=throttle.MINUTES))
    assert sign_in("viewer").status_code == 302


def test_guessing_from_one_address_is_stopped_and_ones_own_sign_in_does_not_clear_it():
    for number in range(throttle.PER_ADDRESS):
        assert sign_in("editor").status_code == 302
        sign_in(f"nobody{number}", "guess")
    assert sign_in("viewer").status_code == 429
    assert sign_in("viewer", address="127.0.0.2").status_code == 302


def test_a_password_typed_as_the_name_is_not_kept():
    sign_in("hunter2hunter2", "x")
    assert "hunter2" not in str(SignInAttempt.objects.values().get())


def test_signing_out_ends_the_session(viewer, client_for):
    client = client_for(viewer)
    client.post("/sign-out/")
    assert client.get("/").url == "/sign-in/?next=/"


def change(client, old, new):
    return client.post(
        "/account/password/", {"old_password": old, "new_password1": new, "new_password2": new}
    )


def test_changing_a_password_signs_out_only_the_other_browsers(viewer, client_for):
    here, elsewhere = client_for(viewer), client_for(viewer)
    assert "too short" in change(here, PASSWORD, "xq7").text
    change(here, PASSWORD, "another long one")
    assert (here.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert sign_in("viewer", "another long one").status_code == 302


def test_guessing_the_old_password_is_throttled_too(viewer, client_for):
    client = client_for(viewer)
    for _ in range(throttle.PER_ACCOUNT):
        change(client, "guess", "another long one")
    assert "Too many wrong passwords" in change(client, PASSWORD, "another long one").text
