"""A real site, as the disk fills, PostgreSQL restarts and the server is killed under people's hands."""

import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException

import pytest
from django.db import connection

from fileio.system_errors import FULL_DISK
from sync.accounts.tokens import issue_token
from sync.models import Dataset, Run
from tests.conftest import missing
from tests.support import servers
from tests.support.datasets import load_files
from tests.support.remote import Remote, add_coordinator, flags, town
from tests.support.scripted_job import wait_until

sqlite_only = pytest.mark.skipif(connection.vendor != "sqlite", reason="about SQLite's file")


def acknowledged(answer):
    assert answer.status == 201, answer.text
    return json.loads(answer.text)["id"]


@sqlite_only
def test_sqlite_puts_every_commit_on_the_disk():
    with connection.cursor() as cursor:
        told = [cursor.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous")]
    assert told == ["wal", 2]  # FULL


def test_no_acknowledged_decision_is_lost_when_the_server_is_killed(processes, county, coordinator, tmp_path):
    load_files(county, **town(tmp_path))
    server, kept = processes.serve(), []
    remote = Remote(server.url, issue_token(coordinator, "test"))

    def decide(item):
        with suppress(OSError, HTTPException):
            kept.append(acknowledged(remote.decide(item)))
            if len(kept) >= 10:
                server.kill()

    with ThreadPoolExecutor(4) as reviewers:
        list(reviewers.map(decide, remote.open_items()))
    assert server.wait(30) and set(kept) <= set(county.decisions.values_list("pk", flat=True))
    settled = county.runs.get().items.exclude(status="open").count()
    assert settled == county.decisions.count() == county.events.count()


def test_twenty_reviewers_at_once_get_no_error_and_each_item_one_decision(
    site, county, coordinator, tmp_path
):
    load_files(county, **town(tmp_path))
    remote = Remote(site, issue_token(coordinator, "test"))
    items = remote.open_items()
    with ThreadPoolExecutor(20) as reviewers:
        answers = list(reviewers.map(remote.decide, sorted(items * 2)))
    assert sorted(answer.status for answer in answers) == [201] * len(items) + [409] * len(items)
    assert remote.decided() == {acknowledged(answer) for answer in answers if answer.status == 201}
    assert remote.open_items() == []


def test_people_keep_deciding_while_an_import_runs(processes, county, coordinator, tmp_path):
    load_files(county, **town(tmp_path))
    remote = Remote(processes.serve().url, issue_token(coordinator, "test"))
    items = remote.open_items()
    kept, during = {acknowledged(remote.decide(items.pop()))}, 0
    loader = processes.start("load", "county", *flags(town(tmp_path, numbers=300_000)))
    running = county.jobs.filter(state="running")
    wait_until(lambda: running.exists() or loader.poll() is not None, 120)
    while items and running.exists():
        kept.add(acknowledged(remote.decide(items.pop())))
        during += running.exists()
    assert loader.wait(120) == 0, loader.printed()
    assert during and remote.decided() == kept
    assert (county.runs.count(), set(remote.open_items())) == (2, set(items))


def test_a_server_and_a_worker_outlast_a_crash_of_postgres(own_postgres, fresh, tmp_path):
    port = servers.free_port()
    fresh.env |= {
        "DATABASE_URL": own_postgres.new_database(),
        "CELERY_BROKER_URL": f"redis://127.0.0.1:{port}/0",
    }
    with servers.redis(port):
        token = add_coordinator(fresh)
        worker, server = fresh.start("worker"), fresh.serve()
        remote = Remote(server.url, token)
        remote.load(town(tmp_path))
        first, second, *_ = remote.open_items()
        kept = {acknowledged(remote.decide(first))}
        job = remote.start_import(town(tmp_path, numbers=200_000))
        wait_until(lambda: remote.get(f"jobs/{job['id']}/")["state"] != "queued")
        with own_postgres.crashed():
            refused = remote.decide(second)
            assert refused.status == 503 and "connection to the database was lost" in refused.text
            assert remote.send("GET", "/health/").status == 503
        assert remote.send("GET", "/health/").status == 200
        assert remote.finished(job)["state"] == "failed" and remote.get("rates/")["run"] == 1
        kept.add(acknowledged(remote.decide(second)))
        assert remote.finished(remote.ask("POST", f"jobs/{job['id']}/retry/"))["state"] == "succeeded"
        assert (remote.get("rates/")["run"], remote.decided()) == (2, kept)
        assert (worker.poll(), server.poll()) == (None, None)


@pytest.fixture
def small_disk(tmp_path):
    """A folder on a disk of its own. `leave(n)` fills all but n bytes of it, and `leave(None)` frees it."""
    folder = tmp_path / "files"
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        missing("needs the right to mount a tmpfs")

    def leave(room):
        (folder / "filler").unlink(missing_ok=True)
        if room is not None:
            (folder / "filler").write_bytes(bytes(shutil.disk_usage(folder).free - room))

    yield folder, leave
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_load_that_fills_the_storage_says_so_and_leaves_nothing(small_disk, processes, county, tmp_path):
    folder, leave = small_disk
    load_files(county, **town(tmp_path))
    used = shutil.disk_usage(folder).used
    command = ["load", "county", *flags(town(tmp_path, 2))]
    for room in (used // 4, used - 4096):  # among its datasets, then among its results
        leave(room)
        free = shutil.disk_usage(folder).free
        status, printed = processes.run(*command)
        assert status == 2 and FULL_DISK.message in printed and "Traceback" not in printed
        assert Run.with_drafts.count() == len(list((folder / "runs").iterdir())) == 1
        if room == used // 4:
            assert (Dataset.with_drafts.count(), shutil.disk_usage(folder).free) == (2, free)
    assert (county.jobs.first().state, county.jobs.first().error) == ("failed", FULL_DISK.message)
    leave(None)
    assert processes.run(*command)[0] == 1 and county.runs.count() == 2


@sqlite_only
def test_a_server_whose_whole_disk_is_full_says_so_and_recovers(small_disk, fresh, tmp_path):
    folder, leave = small_disk
    fresh.env["MSAGSYNC_HOME"] = str(folder / "home")
    token = add_coordinator(fresh)
    remote = Remote(fresh.serve().url, token)
    remote.load(town(tmp_path))
    items = remote.open_items()
    kept = {acknowledged(remote.decide(items.pop()))}
    leave(0)
    while (answer := remote.decide(items[-1])).status == 201:  # the log of writes may have room of its own
        kept.add(acknowledged(answer))
        items.pop()
        with suppress(OSError):
            leave(0)
    # The larger upload is spooled by the web server, before Django sees it.
    for refused in (answer, remote.offer(town(tmp_path, 2)), remote.offer(town(tmp_path, numbers=11_000))):
        assert refused.status == 507 and "The disk is full" in refused.text
    leave(None)
    assert (remote.decided(), set(remote.open_items())) == (kept, set(items))
    acknowledged(remote.decide(items[-1]))
    assert remote.load(town(tmp_path, 2))["result"]["run"] == 2
