"""Deletes the records of old runs and datasets to free disk space. Every rate and decision is kept."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from fileio.errors import InputError, NotAvailable
from sync.jobs import Progress, enqueue
from sync.models import Dataset, Job, Jurisdiction, Run
from sync.models.dataset import Stored
from sync.runs.create_run import latest_run
from sync.runs.datasets import latest_datasets
from sync.storage import file_store
from sync.storage.locks import lock


def disk_of(stored: Stored) -> int:
    """The size of its files in bytes. A shared original counts for the dataset whose folder contains it."""
    return file_store.folder_size(stored.folder)


def start_pruning(jurisdiction: Jurisdiction, user: User, before: int) -> Job:
    latest = latest_run(jurisdiction)
    if latest is None or latest.number == 1:
        raise NotAvailable("There is no earlier run to prune, and the latest run is always kept.")
    if not 2 <= before <= (latest.number or 0):
        raise InputError(
            f"Choose the oldest run to keep, from 2 to {latest.number}. The latest run is always kept."
        )
    return enqueue(jurisdiction, "prune", {"before": before}, user)


def prune_job(job: Job, progress: Progress) -> dict[str, Any]:
    """The job `prune`, which prunes the runs numbered below `before` and the datasets that only they use."""
    jurisdiction = job.jurisdiction
    progress("Waiting for a backup to finish")
    with lock("pruning", wait=True):
        # Marked before anything is deleted, so that readers are told, and a second try finishes the work.
        with transaction.atomic():
            progress("Deleting old records")
            runs, datasets = _mark(jurisdiction, job.arguments["before"])
        freed = _delete_records(jurisdiction)
    url = reverse("disk", args=[jurisdiction.slug])
    return {"runs": runs, "datasets": datasets, "bytes": freed, "url": url}


def _mark(jurisdiction: Jurisdiction, before: int) -> tuple[int, int]:
    now, whole_runs = timezone.now(), jurisdiction.runs.filter(pruned_at=None)
    runs = whole_runs.filter(number__lt=before).update(pruned_at=now)
    if latest := jurisdiction.validations.first():
        earlier = jurisdiction.validations.filter(pruned_at=None).exclude(pk=latest.pk)
        earlier.exclude(runs__in=whole_runs).update(pruned_at=now)
    unused = _whole_datasets(jurisdiction).exclude(number=None).exclude(runs__in=whole_runs)
    newest = [dataset.pk for dataset in latest_datasets(jurisdiction).values()]
    return runs, unused.exclude(pk__in=newest).update(pruned_at=now, originals=[])


def _whole_datasets(jurisdiction: Jurisdiction) -> QuerySet[Dataset]:
    return Dataset.with_drafts.filter(jurisdiction=jurisdiction, pruned_at=None)


def _delete_records(jurisdiction: Jurisdiction) -> int:
    """Deletes the files of everything ever pruned, since an earlier job may have kept a shared original."""
    shared = {
        path for paths in _whole_datasets(jurisdiction).values_list("originals", flat=True) for path in paths
    }
    runs: list[Run] = list(jurisdiction.runs.exclude(pruned_at=None))
    freed = 0
    validations = jurisdiction.validations.exclude(pruned_at=None)
    for stored in (*runs, *validations, *jurisdiction.datasets.exclude(pruned_at=None)):
        if size := disk_of(stored):
            file_store.delete_folder(stored.folder, keep=shared)
            freed += size - disk_of(stored)
    for run in runs:  # after the files, since deleting rows needs free space
        run.failures.all().delete()
    return freed
