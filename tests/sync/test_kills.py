"""The loader, a worker and the server, killed at seeded moments all through an import."""

import random
import re
import signal
from contextlib import closing, suppress
from http.client import HTTPException
from itertools import count

import pytest
from django.conf import settings
from django.test.client import MULTIPART_CONTENT

from fileio.readers import Mapping
from review.decisions.actions import decide
from review.decisions.drafts import Choice
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from sync.accounts.tokens import issue_token
from sync.imports.uploads import confirm_upload, start_upload
from sync.jobs import retry, run_and_wait
from sync.jobs.runner import INTERRUPTED
from sync.models import Job, Run, Upload
from sync.runs.stored_results import load_report
from tests.support import servers
from tests.support.datasets import load_files
from tests.support.processes import dying_at
from tests.support.remote import SUBSCRIBER, UNKNOWN_STREETS, Remote, flags, form_of, town
from tests.support.scripted_job import wait_until
from tests.support.uploads import files_holding, sent

KILLS = 6


def assert_whole(county):
    """Each run has its datasets, files and failures; the latest has its queue and the decision."""
    runs = list(county.runs.all())
    assert county.datasets.count() == 2 * len(runs)
    for run in runs:
        assert len(load_report(run).results["ali_msag"].records) == run.datasets.get(kind="ali").rows
        assert run.failures.count() == UNKNOWN_STREETS
    assert runs[0].items.filter(status="open").count() == UNKNOWN_STREETS - 1
    figures = rates_of(runs[0]).comparisons["ali_msag"]
    assert figures.adjusted_eligible == figures.summary["eligible"] - 1


@pytest.fixture
def kill_all_through(county, coordinator, tmp_path):
    """Takes function(files, moment), which imports in a process that dies then, and gives the process."""
    months = count(1)
    run = load_files(county, **town(tmp_path, next(months)))
    choice = Choice([run.items.first().key], "exception", "Known")
    decide(get_jurisdiction(coordinator, "county"), coordinator, choice)

    def kill(attempt, seed):
        unharmed = attempt(town(tmp_path, next(months)), 0)
        last = max(map(int, re.findall(r"moment (\d+)", unharmed.printed())))
        chance, published = random.Random(seed), set()
        stretches = [range(1 + last * part // KILLS, 1 + last * (part + 1) // KILLS) for part in range(KILLS)]
        for moment in [*map(chance.choice, stretches), last]:
            before = county.runs.count()
            assert attempt(town(tmp_path, next(months)), moment).wait(120) == -signal.SIGKILL
            published.add(county.runs.count() - before)
            assert_whole(county)
            load_files(county, **town(tmp_path, next(months)))
            assert_whole(county)
            assert set(county.jobs.values_list("state", "error")) <= {
                ("succeeded", ""),
                ("failed", INTERRUPTED),
            }
            assert not Run.with_drafts.filter(number=None).exists()
        assert published == {0, 1}

    return kill


def test_a_killed_loader_leaves_the_old_run_or_the_new(processes, kill_all_through, tmp_path):
    def attempt(files, moment):
        loader = processes.start("load", "county", *flags(files), **dying_at(moment))
        loader.wait(120)
        return loader

    kill_all_through(attempt, seed=1)
    assert files_holding([SUBSCRIBER], settings.HOME, tmp_path / "files") == []


def test_a_killed_worker_leaves_the_old_run_or_the_new_and_its_job_can_be_retried(
    processes, kill_all_through, broker_port, county, editor, settings
):
    broker = settings.CELERY_BROKER_URL
    settings.CELERY_BROKER_URL = ""  # for the loads in between; the worker finds queued jobs by itself

    def attempt(files, moment):
        given = {slot: [sent(path)] for slot, path in files.items()}
        job = confirm_upload(start_upload(county, editor, given, Mapping()), editor)
        worker = processes.start("worker", CELERY_BROKER_URL=broker, **dying_at(moment))
        if not moment:
            wait_until(Job.objects.filter(pk=job.pk, state="succeeded").exists)
            worker.terminate()
        worker.wait(120)
        return worker

    with servers.redis(broker_port):
        kill_all_through(attempt, seed=2)
    for job in county.jobs.filter(state="failed"):
        retry(job)
        assert run_and_wait(job).state == "succeeded"
    assert_whole(county)
    assert county.runs.count() == county.jobs.count()  # none was published twice


def test_a_killed_server_leaves_the_old_run_or_the_new(processes, kill_all_through, editor, tmp_path):
    token = issue_token(editor, "test")

    def attempt(files, moment):
        server = processes.serve(**dying_at(moment))
        with suppress(OSError, HTTPException):
            Remote(server.url, token).load(files)
        if not moment:
            server.terminate()
        server.wait(120)
        return server

    kill_all_through(attempt, seed=3)
    processes.serve()
    wait_until(lambda: not any(settings.HOME.glob("tmp/upload-*")))
    assert files_holding([SUBSCRIBER], settings.HOME, tmp_path / "files") == []


def test_the_ali_that_a_killed_server_was_reading_is_swept_away(processes, editor, tmp_path):
    server = processes.serve(**dying_at(2))  # the first is the upload's row
    with pytest.raises((OSError, HTTPException)):
        Remote(server.url, issue_token(editor, "test")).offer({"ali": town(tmp_path)["ali"]})
    server.wait(120)
    assert files_holding([SUBSCRIBER], settings.HOME / "tmp") and Upload.objects.filter(stages={}).exists()
    processes.serve()
    wait_until(lambda: not any(settings.HOME.glob("tmp/upload-*")) and not Upload.objects.filter(stages={}))
    assert files_holding([SUBSCRIBER], settings.HOME, tmp_path / "files") == []
    assert not any((tmp_path / "files" / "uploads").iterdir())


def test_a_server_killed_in_the_middle_of_an_upload_keeps_none_of_it(processes, editor, tmp_path):
    server = processes.serve()
    remote, body = Remote(server.url, issue_token(editor, "test")), form_of(town(tmp_path, numbers=400_000))
    headers = remote.headers | {"Content-Type": MULTIPART_CONTENT, "Content-Length": len(body)}
    with closing(remote.connect()) as connection:
        # Far more than a socket holds, so the server has taken most of it.
        connection.request("POST", f"{remote.root}uploads/", body[:-100], headers)
        server.kill()
        server.wait()
    assert files_holding([SUBSCRIBER], settings.HOME, tmp_path / "files") == []
    assert not Upload.objects.exists()
