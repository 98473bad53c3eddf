import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.conf import settings as site_settings
from django.db import IntegrityError, connections, transaction
from django.utils.module_loading import import_string

from fileio.errors import InputError
from sync.jobs import enqueue, retry, run_and_wait
from sync.jobs.runner import FAULT, INTERRUPTED, fail_abandoned_jobs, run, run_waiting_jobs, turn
from sync.models import Job


def scripted(jurisdiction, **told):
    return Job(jurisdiction=jurisdiction, kind="scripted", arguments=told)


def test_a_job_reports_progress_and_keeps_its_result(county):
    seen = []
    job = run_and_wait(scripted(county, result={"url": "/j/county/"}), seen.append)
    assert (job.state, job.attempts, seen) == ("succeeded", 1, ["Reading the ALI"])
    assert job.result == {"url": "/j/county/", "pid": os.getpid()}
    assert job.created_at <= job.started_at <= job.finished_at


def test_bad_input_is_shown_as_it_is_and_the_job_can_be_tried_again(county):
    job = run_and_wait(scripted(county, refuse="ali.csv, row 3: no street."))
    assert (job.state, job.error) == ("failed", "ali.csv, row 3: no street.")
    retry(job)
    assert (job.state, job.error, job.finished_at) == ("queued", "", None)
    assert (run_and_wait(job).state, job.attempts) == ("succeeded", 2)
    with pytest.raises(InputError, match="Only a failed job"):
        retry(job)


def test_a_fault_is_logged_and_shown_as_a_plain_sentence(county, caplog):
    job = run_and_wait(scripted(county, crash="an inner detail"))
    assert (job.state, job.error) == ("failed", FAULT)
    assert "an inner detail" in caplog.text


def test_a_job_of_an_unknown_kind_fails_and_names_it(county):
    assert "'from_the_future'" in run_and_wait(enqueue(county, "from_the_future")).error


def test_a_job_delivered_twice_runs_once(county):
    job = enqueue(county, "scripted")
    stale = Job.objects.get(pk=job.pk)
    run(job)
    run(stale)
    assert Job.objects.get().attempts == 1


def test_a_job_is_dispatched_only_after_its_transaction_commits(county, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as after_commit:
        with transaction.atomic():
            enqueue(county, "scripted")
            transaction.set_rollback(True)
        enqueue(county, "scripted")
    assert len(after_commit) == Job.objects.count() == 1


def test_waiting_for_a_job_runs_earlier_ones_first_and_leaves_later_ones(county):
    first, mine, _ = (enqueue(county, "scripted") for _ in range(3))
    run_and_wait(mine)
    assert [job.state for job in Job.objects.order_by("id")] == ["succeeded", "succeeded", "queued"]
    assert Job.objects.get(pk=first.pk).finished_at <= mine.started_at


def test_racing_runners_run_each_job_once_in_order_and_never_two_at_once(county, transactional_db):
    for _ in range(12):
        enqueue(county, "scripted")

    def runner(_):
        run_waiting_jobs(county.pk)
        connections.close_all()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(runner, range(4)))
    jobs = list(Job.objects.order_by("id"))
    assert {(job.state, job.attempts) for job in jobs} == {("succeeded", 1)}
    times = [time for job in jobs for time in (job.started_at, job.finished_at)]
    assert times == sorted(times)


def test_a_busy_jurisdiction_holds_up_only_its_own_jobs(county, other):
    with turn(county.pk):
        for jurisdiction in (county, other):
            enqueue(jurisdiction, "scripted")
            run_waiting_jobs(jurisdiction.pk)
    assert (county.jobs.get().state, other.jobs.get().state) == ("queued", "succeeded")


def test_the_database_itself_refuses_a_second_running_job(county):
    county.jobs.create(state="running")
    with pytest.raises(IntegrityError):
        county.jobs.create(state="running")


def test_a_running_job_is_failed_only_once_its_runner_is_gone(county):
    with turn(county.pk):
        county.jobs.create(state="running")
        fail_abandoned_jobs()
        assert Job.objects.get().state == "running"
    fail_abandoned_jobs()
    assert (Job.objects.get().state, Job.objects.get().error) == ("failed", INTERRUPTED)


def test_a_job_that_was_given_up_on_cannot_succeed_later(county):
    job = run_and_wait(scripted(county), lambda text: Job.objects.update(state="failed"))
    assert (job.state, job.result) == ("failed", {})


def test_ctrl_c_marks_the_job_failed(county):
    def interrupt(text):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_and_wait(scripted(county), interrupt)
    assert Job.objects.get().error == INTERRUPTED


def test_the_tables_name_real_functions_and_every_chore_runs():
    assert all(callable(import_string(path)) for path in site_settings.JOB_KINDS.values())
    for path in site_settings.HOUSEKEEPING:
        import_string(path)()
