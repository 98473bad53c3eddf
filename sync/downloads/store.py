"""Stores the zip that a job created, sends it, and deletes it when it expires."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import transaction
from django.http import FileResponse, Http404
from django.utils import timezone

from sync.jobs import Progress
from sync.models import Dataset, Download, Job, Jurisdiction
from sync.retention import DOWNLOADS_LAST
from sync.runs.datasets import discard_drafts, discarded_on_failure
from sync.storage import file_store
from sync.storage.locks import lock
from sync.storage.scratch import scratch_folder


@dataclass(frozen=True)
class Made:
    title: str
    path: Path  # the zip, named as the user will download it
    datasets: Sequence[Dataset]
    figures: Sequence[str]
    notices: Sequence[str]


def keep(job: Job, progress: Progress, make: Callable[[Job, Path, Progress], Made]) -> dict[str, Any]:
    """Runs a download's job: calls `make` with a scratch folder, and stores the zip that it returns."""
    progress("Starting")
    discard_drafts(Download.with_drafts.filter(jurisdiction=job.jurisdiction))  # left by killed jobs
    # An earlier attempt may have died just after it published.
    download = job.jurisdiction.downloads.filter(number=job.pk).first()
    if download is None:
        with scratch_folder() as scratch:
            download = _publish(job, make(job, scratch, progress), progress)
    discard_old_downloads()
    return {"download": download.number, "url": download.get_absolute_url()}


def _publish(job: Job, made: Made, progress: Progress) -> Download:
    progress("Storing the file")
    draft = Download.with_drafts.create(
        jurisdiction=job.jurisdiction,
        kind=job.kind,
        title=made.title,
        file_name=made.path.name,
        size=made.path.stat().st_size,
        figures=list(made.figures),
        notices=list(dict.fromkeys(made.notices)),
        created_by=job.created_by,
    )
    with discarded_on_failure([draft]), made.path.open("rb") as content:
        file_store.save_file(draft.path, content)
        with transaction.atomic():
            progress("Saving the download")
            draft.datasets.set(made.datasets)
            draft.number = job.pk
            draft.save(update_fields=["number"])
    return draft


def zip_folder(folder: Path, name: str) -> Path:
    """Zips the folder's files, and returns the zip, which is beside the folder."""
    with ZipFile(folder.with_name(name), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for path in sorted(folder.iterdir()):
            archive.write(path, path.name)
    return folder.with_name(name)


def require_download(jurisdiction: Jurisdiction, number: int) -> Download:
    if download := jurisdiction.downloads.filter(number=number).first():
        return download
    raise Http404(
        f"This download does not exist. A download is kept for {DOWNLOADS_LAST.days} days, or until a newer "
        "one replaces it."
    )


def file_response(download: Download) -> FileResponse:
    file = file_store.open_file(download.path)
    return FileResponse(file, as_attachment=True, filename=download.file_name, content_type="application/zip")


def discard_old_downloads() -> None:
    """Deletes the downloads that have expired or been replaced."""
    downloads = list(Download.objects.order_by("pk").only("jurisdiction", "file_name", "created_at"))
    newest = {(each.jurisdiction_id, each.undated_name): each for each in downloads}
    current = {each for each in newest.values() if each.expires_at >= timezone.now()}
    old = [each for each in downloads if each not in current]
    with lock("pruning") as locked:  # a backup has this lock while it copies downloads
        for download in old if locked else ():
            # Unpublish first, so that a kill leaves a draft and never a download with no file.
            Download.objects.filter(pk=download.pk).update(number=None)
            discard_drafts(Download.with_drafts.filter(pk=download.pk))
