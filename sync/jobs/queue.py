"""Queues jobs and wakes whatever runs them: a Celery worker or, with no broker, a thread of `serve`."""

import logging
import time
from functools import partial
from threading import Event, Thread
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction

from fileio.errors import OutOfDate
from sync.jobs.chores import survive
from sync.jobs.runner import Progress, ignore_progress, queued, run, run_waiting_jobs, turn
from sync.models import Job, Jurisdiction

CELERY_TASK = "msagsync.run_jobs"
POLL_SECONDS = 0.5

logger = logging.getLogger(__name__)
_work_arrived = Event()


def enqueue(
    jurisdiction: Jurisdiction, kind: str, arguments: dict[str, Any] | None = None, user: User | None = None
) -> Job:
    job = Job.objects.create(jurisdiction=jurisdiction, kind=kind, arguments=arguments or {}, created_by=user)
    _dispatch_after_commit(job)
    return job


def retry(job: Job) -> None:
    reopened = Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(
        state=Job.State.QUEUED, progress="", error="", started_at=None, finished_at=None
    )
    job.refresh_from_db()
    if not reopened:
        raise OutOfDate(f"Only a failed job can be tried again. This job's state is “{job.state}”.")
    _dispatch_after_commit(job)


def _dispatch_after_commit(job: Job) -> None:
    transaction.on_commit(partial(_dispatch, job.jurisdiction_id))


def _dispatch(jurisdiction_id: int) -> None:
    if not settings.CELERY_BROKER_URL:
        _work_arrived.set()
        return
    from celery import current_app
    from kombu.exceptions import OperationalError

    try:
        current_app.send_task(CELERY_TASK, (jurisdiction_id,), retry=False)
    except OperationalError as error:
        logger.warning(
            "The broker cannot be reached (%s). The job stays queued until the broker is back.", error
        )


def _waiting_jurisdictions() -> list[int]:
    return list(dict.fromkeys(queued().values_list("jurisdiction", flat=True)))


def dispatch_waiting_jobs() -> None:
    """Sends tasks again, in case the broker lost them or a worker died after taking them."""
    for jurisdiction_id in _waiting_jurisdictions():
        _dispatch(jurisdiction_id)


def run_all_waiting_jobs() -> None:
    for jurisdiction_id in _waiting_jurisdictions():
        run_waiting_jobs(jurisdiction_id)


def start_job_thread(stop: Event) -> Thread:
    def work() -> None:
        while not stop.is_set():
            _work_arrived.clear()
            survive(run_all_waiting_jobs)
            _work_arrived.wait(1)  # other processes queue jobs too, and cannot wake this one

    thread = Thread(target=work, name="jobs", daemon=True)
    thread.start()
    return thread


def run_and_wait(job: Job, on_progress: Progress = ignore_progress) -> Job:
    """Waits for a job to succeed or fail, and returns it. Call this outside any transaction.

    With no broker, the job runs in this process. Pass the job unsaved: it is then saved only when its turn
    comes, so a running `serve` cannot take it.
    """
    shown = ""

    def show(text: str) -> None:
        nonlocal shown
        if text and text != shown:
            shown = text
            on_progress(text)

    (_wait_for_worker if settings.CELERY_BROKER_URL else _run_here)(job, show)
    job.refresh_from_db()
    return job


def _run_here(job: Job, show: Progress) -> None:
    while not job.finished:
        with turn(job.jurisdiction_id) as mine:
            if mine:
                if job.pk is None:
                    job.save()
                for next_job in queued().filter(jurisdiction=job.jurisdiction_id, pk__lte=job.pk):
                    run(next_job, show)
                return
        show("Waiting for an earlier job")
        time.sleep(POLL_SECONDS)
        if job.pk is not None:  # another process may have run it
            job.refresh_from_db()


def _wait_for_worker(job: Job, show: Progress) -> None:
    if job.pk is None:
        job.save()
        _dispatch_after_commit(job)
    while not job.finished:
        show("Waiting for a worker (msagsync worker)" if job.state == Job.State.QUEUED else job.progress)
        time.sleep(POLL_SECONDS)
        if job.state == Job.State.RUNNING:
            with turn(job.jurisdiction_id):  # detects a dead worker, even if no other process is running
                pass
        job.refresh_from_db()
