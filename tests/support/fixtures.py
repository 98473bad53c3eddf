"""Fixtures for the service's tests, which use SQLite, or with TEST_POSTGIS=1 a private PostGIS."""

import atexit
import os
import shutil
import tempfile
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from django.db import connection, connections
from django.test import Client
from playwright.sync_api import sync_playwright

from msagsync.startup import set_up_django
from tests.conftest import missing
from tests.support import servers
from tests.support.processes import Processes

PASSWORD = "correct horse battery"
POSTGRES_PORT = servers.free_port() if os.environ.get("TEST_POSTGIS") == "1" else None
# Chromium itself refuses other hosts, since Playwright's routes would turn its cache off.
CHROMIUM_FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-software-rasterizer",
]


def database_url(name):
    return f"postgresql://postgres@127.0.0.1:{POSTGRES_PORT}/{name}" if POSTGRES_PORT else ""


# Whatever store the developer's own variables name is never touched.
os.environ.update(
    MSAGSYNC_HOME=tempfile.mkdtemp(prefix="msagsync-home-"),
    MSAGSYNC_ALLOWED_HOSTS="",
    MSAGSYNC_URL="",
    MSAGSYNC_STORAGE="",
    DATABASE_URL=database_url("postgres"),
    CELERY_BROKER_URL="",
    DJANGO_SETTINGS_MODULE="tests.support.settings",
)
atexit.register(shutil.rmtree, os.environ["MSAGSYNC_HOME"], ignore_errors=True)
set_up_django()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Or each worker would load Django with this process's store, before it has named its own."""
    del os.environ["DJANGO_SETTINGS_MODULE"]


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this before it makes the test database."""
    with servers.postgres(POSTGRES_PORT) if POSTGRES_PORT else nullcontext():
        yield


@pytest.fixture
def cast(db, settings, tmp_path):
    """Two jurisdictions and their people, who go by role. Each is a fixture of its own too."""
    from django.contrib.auth.models import User

    from sync.models import Jurisdiction, Member

    settings.MEDIA_ROOT = tmp_path / "files"
    settings.WHITENOISE_AUTOREFRESH = True  # or each new client would first list every static file
    county = Jurisdiction.objects.create(slug="county", name="Boone County")
    other = Jurisdiction.objects.create(slug="other", name="Cole County")
    people = {"admin": User.objects.create_user("admin", password=PASSWORD, is_superuser=True)}
    for name, jurisdiction, role in [
        ("viewer", county, "viewer"),
        ("editor", county, "editor"),
        ("coordinator", county, "coordinator"),
        ("outsider", other, "coordinator"),
    ]:
        people[name] = User.objects.create_user(name, password=PASSWORD)
        Member.objects.create(jurisdiction=jurisdiction, user=people[name], role=role)
    return SimpleNamespace(county=county, other=other, **people)


def _from_cast(name):
    return pytest.fixture(name=name)(lambda cast: getattr(cast, name))


county, other = map(_from_cast, ["county", "other"])
admin, viewer, editor = map(_from_cast, ["admin", "viewer", "editor"])
coordinator, outsider = map(_from_cast, ["coordinator", "outsider"])


@pytest.fixture
def client_for():
    """client_for(user) is a browser's client, signed in."""

    def make(user):
        client = Client()
        client.force_login(user)
        return client

    return make


@pytest.fixture
def api_for():
    """api_for(user) is a REST client with a real token. It sends JSON."""
    from rest_framework.test import APIClient

    from sync.accounts.tokens import issue_token

    def make(user):
        client = APIClient()
        client.credentials(HTTP_AUTHORIZATION=f"Token {issue_token(user, 'test')}")
        return client

    return make


@pytest.fixture
def processes(transactional_db, tmp_path):
    """Runs `msagsync` commands on this test's own database and files."""
    name = connection.settings_dict["NAME"]
    running = Processes(
        tmp_path, DATABASE_URL=database_url(name), TEST_SQLITE_FILE=name, TEST_FILES=str(tmp_path / "files")
    )
    yield running
    running.stop()


@pytest.fixture
def fresh(transactional_db, tmp_path):
    """Runs `msagsync` commands as a new user would: the product's settings, and no store yet."""
    if POSTGRES_PORT:
        with connection.cursor() as cursor:
            cursor.execute("DROP DATABASE IF EXISTS fresh WITH (FORCE)")
            cursor.execute("CREATE DATABASE fresh")
    running = Processes(
        tmp_path, DATABASE_URL=database_url("fresh"), MSAGSYNC_HOME=str(tmp_path / "new home")
    )
    del running.env["DJANGO_SETTINGS_MODULE"]
    yield running
    running.stop()


@pytest.fixture(scope="session")
def own_postgres():
    """A PostgreSQL that a test may crash. Its tests are the same on either pass, so they run on one."""
    if POSTGRES_PORT:
        pytest.skip("runs without TEST_POSTGIS, on a PostgreSQL of its own")
    with servers.postgres(servers.free_port()) as server:
        yield server


@pytest.fixture
def site(processes):
    """The URL of a real `msagsync serve`, which also runs the jobs, on this test's database."""
    return processes.serve().url


@pytest.fixture
def page(site, monkeypatch):
    """A Chromium page on `site`. A console error or a request to another host fails the test.

    `page.sign_in(user)` signs in. `page.problems` may be cleared after an error that was meant.
    """
    chromium = shutil.which("chromium") or missing("needs Chromium: apt-get install chromium")
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")  # Playwright runs an event loop in this thread
    problems = []

    def watch(request):
        if not request.url.startswith((f"{site}/", "blob:")):
            problems.append(f"request to {request.url}")

    def sign_in(user):
        page.goto("/sign-in/")
        page.get_by_label("User name").fill(user.username)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{site}/")

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS) as browser,
    ):
        context = browser.new_context(base_url=site, viewport={"width": 1366, "height": 768})
        context.on("request", watch)
        context.on("console", lambda line: problems.append(line.text) if line.type == "error" else None)
        context.on("weberror", lambda event: problems.append(str(event.error)))
        page = context.new_page()
        page.sign_in, page.problems = sign_in, problems
        yield page
        connections.close_all()  # Django keeps separate ones while an event loop runs
    assert problems == []


@pytest.fixture
def broker_port(processes, settings, monkeypatch):
    """Points this process and its children at a broker, which the test then starts."""
    from celery import Celery, current_app

    port = servers.free_port()
    settings.CELERY_BROKER_URL = processes.env["CELERY_BROKER_URL"] = f"redis://127.0.0.1:{port}/0"
    monkeypatch.setenv("CELERY_BROKER_URL", settings.CELERY_BROKER_URL)
    before = current_app._get_current_object()
    with Celery() as app:  # a new one, since an app keeps the first broker that it used
        app.config_from_object("django.conf:settings", namespace="CELERY")
        yield port
    before.set_current()
