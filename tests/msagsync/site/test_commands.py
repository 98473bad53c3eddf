import json
import re
import socket
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from django.contrib.auth import authenticate
from django.contrib.auth.models import User

from msagsync.cli import main
from msagsync.commands.adduser import ROLES
from sync.accounts.tokens import use_token
from sync.models import Role
from tests.support.servers import free_port


def fetch(url, **headers):
    with build_opener(ProxyHandler({})).open(Request(url, headers=headers), timeout=30) as response:
        return response.read()


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs a command in this process, where Django is set up already."""
    monkeypatch.setattr("msagsync.startup.set_up_django", lambda: None)

    def run(line):
        status = main(line.split())
        return status, "".join(capsys.readouterr())

    return run


def test_commands_started_at_once_on_a_new_machine_make_one_store_and_serve_it(fresh, tmp_path):
    adding = [
        fresh.start("adduser", name, "--role", "viewer", "--jurisdiction", "pike", "--token") for name in "ab"
    ]
    server = fresh.serve()
    for process in adding:
        assert process.wait(120) == 0, process.printed()
        token = process.printed().split()[-1]
        listed = json.loads(fetch(f"{server.url}/api/v1/jurisdictions/", Authorization=f"Token {token}"))
        assert [each["slug"] for each in listed["results"]] == ["pike"]
    assert server.url.startswith("http://127.0.0.1:")
    assert len((tmp_path / "new home" / "secret_key").read_text(encoding="utf-8")) >= 50
    assert b"Leaflet" in fetch(f"{server.url}/static/leaflet/leaflet.js")
    with pytest.raises(HTTPError, match="400"):
        fetch(f"{server.url}/health/", Host="rebound.invalid")
    server.terminate()
    assert server.wait(30) == 0
    assert "Traceback" not in server.printed()


def test_a_home_that_cannot_be_made_and_an_absent_database_get_one_message(fresh, tmp_path):
    fresh.env["DATABASE_URL"] = f"postgresql://user:hush@127.0.0.1:{free_port()}/none"
    status, printed = fresh.run("adduser", "a")
    assert (status, printed.count("\n")) == (2, 1)
    assert "Check that PostgreSQL is running" in printed and "hush" not in printed
    (tmp_path / "a file").touch()
    fresh.env["MSAGSYNC_HOME"] = str(tmp_path / "a file")
    status, printed = fresh.run("adduser", "a")
    assert status == 2 and "Set MSAGSYNC_HOME" in printed


def test_the_package_and_its_command_line_load_neither_django_nor_celery():
    code = "import sys, msagsync.cli; print({'django', 'celery'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_adduser_prints_a_password_once_and_can_be_repeated(command):
    _, printed = command("adduser Analyst --role viewer --jurisdiction pike-county --token")
    password = re.search(r"password: (\S+)", printed)[1]
    status, again = command("adduser analyst --role editor --jurisdiction pike-county --token")
    user = authenticate(username="analyst", password=password)
    assert (status, user.is_superuser) == (0, False)
    assert [use_token(text.split()[-1]).user for text in (printed, again)] == [user, user]
    assert list(user.memberships.values_list("jurisdiction__name", "role")) == [("Pike County", "editor")]
    assert list(ROLES) == Role.values


def test_adduser_makes_an_administrator(command):
    command("adduser chief --admin")
    assert User.objects.get(username="chief").is_superuser


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("adduser new --role viewer", "must be used together"),
        ("adduser new --role viewer --jurisdiction a/b", "short name"),
        ("adduser coordinator --role viewer --jurisdiction county", "last coordinator"),
        ("resetpassword new", "No account has"),
        ("worker", "needs CELERY_BROKER_URL"),
        ("serve --port 70000", "cannot listen"),
    ],
)
def test_a_refused_command_says_why_and_makes_nothing(command, line, told):
    status, printed = command(line)
    assert status == 2 and told in printed
    assert not User.objects.filter(username="new").exists()


def test_serve_says_when_its_port_is_taken(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, printed = command(f"serve --port {taken.getsockname()[1]}")
    assert status == 2 and "choose a different one with --port" in printed


def test_resetpassword_prints_a_new_one_as_its_last_word(command, admin):
    _, printed = command("resetpassword Admin")
    assert authenticate(username="admin", password=printed.split()[-1]) == admin
