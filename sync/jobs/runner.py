"""Runs jobs, one at a time in each jurisdiction, oldest first.

A process keeps the jurisdiction's lock for as long as it runs a job. The lock is released the instant that
the process dies, and never because the process is busy. So a process that gets the lock and finds a job
marked as running knows that the job was abandoned.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from fileio.errors import InputError
from fileio.system_errors import explain
from sync.models import Job
from sync.storage.locks import lock

Progress = Callable[[str], None]

INTERRUPTED = "The program running this job stopped before it finished. Try the job again."
FAULT = (
    "Something went wrong inside msagsync. Try the job again. If it fails again, an administrator can find "
    "the details in logs/msagsync.log under MSAGSYNC_HOME."
)

logger = logging.getLogger(__name__)


def ignore_progress(text: str) -> None:
    pass


def queued() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED).order_by("id")


@contextmanager
def turn(jurisdiction_id: int) -> Iterator[bool]:
    """Yields whether this process may now run the jurisdiction's jobs."""
    with lock("jobs", jurisdiction_id) as locked:
        abandoned = Job.objects.filter(jurisdiction=jurisdiction_id, state=Job.State.RUNNING)
        if locked and abandoned.exists():
            _finish(abandoned, Job.State.FAILED, error=INTERRUPTED)
        yield locked


def fail_abandoned_jobs() -> None:
    for jurisdiction_id in list(
        Job.objects.filter(state=Job.State.RUNNING).values_list("jurisdiction", flat=True)
    ):
        with turn(jurisdiction_id):
            pass


def run_waiting_jobs(jurisdiction_id: int) -> None:
    waiting = queued().filter(jurisdiction=jurisdiction_id)
    # Check again after releasing the lock, because a job queued meanwhile was left to this process.
    while waiting.exists():
        with turn(jurisdiction_id) as mine:
            if not mine:
                return
            if job := waiting.first():
                run(job)


def run(job: Job, on_progress: Progress = ignore_progress) -> None:
    """Run a job, during its jurisdiction's turn, unless it has been claimed already."""
    claimed = (
        queued()
        .filter(pk=job.pk)
        .update(state=Job.State.RUNNING, started_at=timezone.now(), attempts=F("attempts") + 1)
    )
    if not claimed:
        return
    job.refresh_from_db()
    this_attempt = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempts=job.attempts)

    def progress(text: str) -> None:
        if not this_attempt.update(progress=_storable(text)):
            raise InputError(INTERRUPTED)
        on_progress(text)

    try:
        result = _function(job.kind)(job, progress)
        _finish(this_attempt, Job.State.SUCCEEDED, result=result or {}, progress="")
    except InputError as error:
        _finish(this_attempt, Job.State.FAILED, error=_storable(explain(error, error.message.on_page)))
    except Exception as error:
        logger.exception("%s failed", job)
        if not connection.in_atomic_block:
            connection.close()  # it may be broken
        _finish(this_attempt, Job.State.FAILED, error=explain(error, FAULT))
    except BaseException:  # Ctrl+C
        _finish(this_attempt, Job.State.FAILED, error=INTERRUPTED)
        raise


def _function(kind: str) -> Any:
    if kind not in settings.JOB_KINDS:
        raise InputError(
            f"The release of msagsync that took this job cannot run a job of the kind {kind!r}. Use the "
            "same release for the server and every worker, then try again."
        )
    return import_string(settings.JOB_KINDS[kind])


def _finish(jobs: QuerySet[Job], state: Job.State, **fields: object) -> None:
    jobs.update(state=state, finished_at=timezone.now(), **fields)


def _storable(text: str) -> str:
    """Removes characters that a database refuses. Messages can quote them from users' files."""
    return text.replace("\0", "").encode(errors="replace").decode()
