"""The deployment in docs/site.md, run as it is written there but for paths and ports."""

import re
import shutil
import ssl
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPSConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import psycopg
import pytest

from fileio.errors import InputError
from msagsync import environment
from review.decisions import run_cache
from sync.models import Jurisdiction
from sync.runs.stored_results import RUNS_KEPT_READY
from tests.conftest import missing
from tests.support import servers
from tests.support.datasets import load_files
from tests.support.processes import CHECKOUT
from tests.support.remote import Remote, add_coordinator, request, town
from tests.support.scripted_job import wait_until

CLIENT = "127.0.0.7"  # not the proxy's own address


def documented(file, changes):
    manual = (CHECKOUT / "docs" / "site.md").read_text(encoding="utf-8")
    text = re.search(rf"`{re.escape(file)}`:\n\n```\w*\n(.*?)```", manual, re.DOTALL)[1]
    for old, new in changes.items():
        text = text.replace(old, str(new))
    return text


def arguments_of(unit, changes):
    return re.search(r"ExecStart=\S+/msagsync (.*)", documented(f"/etc/systemd/system/{unit}", changes))[
        1
    ].split()


@contextmanager
def nginx(folder, site, port):
    program = shutil.which("nginx") or missing("needs nginx: apt-get install nginx-light openssl")
    making = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem -subj /CN=test"
    subprocess.run([*making.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=folder, check=True)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    whole = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} http {{ {paths} {site} }}"
    (folder / "nginx.conf").write_text(whole, encoding="utf-8")
    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"]) as proxy:
        try:
            wait_until(lambda: servers.is_listening(port) or proxy.poll())
            yield ssl.create_default_context(cafile=folder / "certificate.pem")
        finally:
            proxy.terminate()


def test_the_documented_deployment_works(own_postgres, fresh, tmp_path):
    tls, web, broker = (servers.free_port() for _ in range(3))
    origin, database = f"https://127.0.0.1:{tls}", own_postgres.new_database()
    changes = {
        "8000": web,
        ":6379/": f":{broker}/",
        "listen 443": f"listen 127.0.0.1:{tls}",
        "https://msagsync.example.gov": origin,
        "msagsync.example.gov": "127.0.0.1",
        "postgresql:///msagsync": database,
        "/var/lib/msagsync": tmp_path / "home",
        "/etc/ssl/msagsync": tmp_path,
    }
    fresh.env |= dict(line.split("=", 1) for line in documented("/etc/msagsync.env", changes).splitlines())
    site = documented("/etc/nginx/conf.d/msagsync.conf", changes)
    with servers.redis(broker), nginx(tmp_path, site, tls) as trust:
        fresh.start(*arguments_of("msagsync.service", changes))
        fresh.start(
            *arguments_of("msagsync-worker@.service", changes), MSAGSYNC_HOME=str(tmp_path / "worker")
        )
        password = re.search(r"password: (\S+)", fresh.run("adduser", "lead")[1])[1]
        token = add_coordinator(fresh)
        wait_until(lambda: servers.is_listening(web))

        def connect():
            return HTTPSConnection("127.0.0.1", tls, timeout=120, context=trust, source_address=(CLIENT, 0))

        assert request(connect(), "GET", "/health/").status == 200
        assert request(connect(), "GET", "/static/msagsync/site.css").status == 200
        assert request(HTTPConnection("127.0.0.1", web), "GET", "/health/").status == 200
        assert request(HTTPConnection("127.0.0.1", web), "GET", "/").headers["Location"] == f"{origin}/"

        page = request(connect(), "GET", "/sign-in/")
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        csrf = SimpleCookie(page.headers["Set-Cookie"])["csrftoken"]

        def sign_in(password, **headers):
            form = urlencode({"username": "lead", "password": password, "csrfmiddlewaretoken": csrf.value})
            usual = {"Content-Type": "application/x-www-form-urlencoded", "Cookie": f"csrftoken={csrf.value}"}
            return request(connect(), "POST", "/sign-in/", form, usual | {"Origin": origin} | headers)

        assert sign_in(password, Origin="https://elsewhere.invalid").status == 403
        assert sign_in("wrong", **{"X-Forwarded-For": "127.0.0.9"}).status == 200
        with psycopg.connect(database) as connection:
            assert connection.execute("SELECT address FROM sync_signinattempt").fetchall() == [(CLIENT,)]
        cookies = sign_in(password).headers.get_all("Set-Cookie")
        assert csrf["secure"] and len(cookies) == 2 and all("Secure" in cookie for cookie in cookies)

        remote = Remote(origin, token, connect=connect)
        remote.load(town(tmp_path, numbers=30_000))  # past nginx's own limit of 1 MB
        assert remote.decide(remote.open_items()[0]).status == 201
        assert remote.get("results/ali_msag/")["next"].startswith(origin)
    assert not any((tmp_path / "worker" / "files").iterdir())

    command = [sys.executable, CHECKOUT / "manage.py", "check", "--deploy"]
    checked = subprocess.run(command, env=fresh.env, capture_output=True, text=True)
    assert "no issues (0 silenced)" in checked.stdout, checked.stderr


def test_a_site_runs_and_is_backed_up_on_a_storage_that_is_no_folder(fresh, tmp_path):
    backend = '{"BACKEND": "tests.support.bucket.Bucket", "OPTIONS": {"file": "%s"}}'
    fresh.env["MSAGSYNC_STORAGE"] = backend % (tmp_path / "bucket.db")
    token = add_coordinator(fresh)
    remote = Remote(fresh.serve().url, token)
    for month in (1, 2):
        remote.load(town(tmp_path, month))
    assert remote.finished(remote.ask("POST", "prune/", {"before": 2}))["result"]["bytes"] > 0
    assert remote.get("results/ali_msag/")["count"] == 162
    assert fresh.run("backup", "site.backup")[0] == 0
    assert not any((tmp_path / "new home" / "files").iterdir())


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("https://GIS.invalid/", "gis.invalid"),
        ("https://a.invalid:443", "a.invalid"),
        ("https://a:8443", "a:8443"),
    ],
)
def test_the_sites_address_is_written_as_a_browser_would(monkeypatch, url, address):
    monkeypatch.setenv("MSAGSYNC_URL", url)
    assert environment.site_address()[1] == address


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("MSAGSYNC_URL", url) for url in ("http://a.invalid", "a.invalid", "https://a.invalid/msagsync")),
        *(("MSAGSYNC_STORAGE", entry) for entry in ("{", "{}", '{"BACKEND": 1}')),
    ],
)
def test_an_unusable_variable_is_named(monkeypatch, tmp_path, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=f"{name} must"):
        environment.site_address(), environment.storage(tmp_path)


def test_the_latest_runs_are_warmed_once_and_within_the_cache(monkeypatch, tmp_path):
    places = [Jurisdiction.objects.create(slug=f"place{at}") for at in range(RUNS_KEPT_READY + 1)]
    runs = [load_files(place, **town(tmp_path)) for place in (*places, places[-1])]
    warmed = []
    monkeypatch.setattr(run_cache, "run_data", warmed.append)  # not sooner: a load imports it by name
    run_cache.warm_latest_runs()
    run_cache.warm_latest_runs()
    assert warmed == [*runs[1:-2], runs[-1]]
    newer = load_files(places[0], **town(tmp_path))
    run_cache.warm_latest_runs()
    assert warmed[RUNS_KEPT_READY:] == [newer]
