import re

import pytest
from django.core.management import call_command
from django.db import OperationalError, connection
from django.test import Client

from fileio.errors import InputError
from msagsync import environment
from msagsync.server import allowed_hosts


def test_the_models_and_their_migrations_agree():
    assert call_command("makemigrations", check=True, dry_run=True, verbosity=0) is None


def test_the_schema_is_valid_with_no_warnings(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yml")
    assert "/api/v1/jurisdictions/{slug}/jobs/:" in (tmp_path / "schema.yml").read_text(encoding="utf-8")


def test_pages_allow_nothing_inline_or_from_elsewhere(client):
    policy = client.get("/sign-in/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy


def test_tabs_follow_the_role_and_mark_the_current_one(county, viewer, coordinator, client_for):
    job = county.jobs.create(kind="scripted")
    text = client_for(viewer).get(job.get_absolute_url()).text
    assert re.findall(r'aria-current="page">(\w+)', text) == ["Jobs"]
    assert ">Members<" not in text
    assert ">Members<" in client_for(coordinator).get("/j/county/").text


def test_a_missing_page_is_a_page_and_a_missing_endpoint_is_json(client):
    assert "Page not found" in client.get("/nowhere/").text
    assert "This endpoint does not exist" in client.get("/api/v1/nowhere/").json()["detail"]


def test_without_the_database_health_says_so_and_pages_fail_plainly(viewer, client_for):
    def unplugged(*_):
        raise OperationalError("an inner detail")

    client = client_for(viewer)
    client.raise_request_exception = False
    assert client.get("/health/").json() == {"status": "ok"}
    with connection.execute_wrapper(unplugged):
        health, page = Client().get("/health/"), client.get("/")
    assert (health.status_code, page.status_code) == (503, 500)
    assert "Something went wrong" in page.text
    assert "inner detail" not in page.text


def test_a_server_on_a_network_answers_to_any_name_unless_some_are_given(monkeypatch):
    assert allowed_hosts("0.0.0.0", "0.0.0.0") == ["*"]
    assert "*" not in allowed_hosts("localhost", "127.0.0.1")
    monkeypatch.setenv("MSAGSYNC_ALLOWED_HOSTS", "gis-pc, gis.example")
    assert {"gis-pc", "gis.example", "*"} & set(allowed_hosts("0.0.0.0", "0.0.0.0")) == {
        "gis-pc",
        "gis.example",
    }


@pytest.mark.parametrize("url", ["mysql://a:hush@h/d", "postgresql://a:hush@h:x/d", "postgresql://a:hush@h"])
def test_a_bad_database_url_is_refused_without_showing_its_password(monkeypatch, tmp_path, url):
    monkeypatch.setenv("DATABASE_URL", url)
    with pytest.raises(InputError, match="DATABASE_URL must look like") as refusal:
        environment.database(tmp_path)
    assert "hush" not in str(refusal.value)
