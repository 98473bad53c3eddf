"""The Celery task that runs a jurisdiction's waiting jobs."""

from celery import shared_task
from django.db import close_old_connections

from sync.jobs.queue import CELERY_TASK
from sync.jobs.runner import run_waiting_jobs


@shared_task(name=CELERY_TASK)
def run_jobs(jurisdiction_id: int) -> None:
    """The job rows say what to do, so this task may safely arrive twice, late or out of order."""
    close_old_connections()  # the database may have restarted since the last task
    run_waiting_jobs(jurisdiction_id)
