"""Validates a jurisdiction's GIS against its standard, in a job that follows the run."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction
from django.http import FileResponse, Http404
from django.utils import timezone
from django.utils.module_loading import import_string

from gistools.database.model import GisDatabase, place
from gistools.database.reader import DatabaseReading, read_database
from gistools.standards import load_standard
from gistools.validate.outputs import FILES, summary, write_findings
from gistools.validate.run import validate
from sync.accounts.jurisdictions import GIS_KINDS, lock_jurisdiction
from sync.jobs import Progress
from sync.models import Job, Jurisdiction, Validation
from sync.runs.datasets import (
    discard_drafts,
    discarded_on_failure,
    fetch_original,
    latest_datasets,
    mapping_of,
    oldest_first,
    withheld_notices,
)
from sync.runs.finding_rows import FINDINGS_FILE, finding_table
from sync.storage import file_store
from sync.storage.scratch import scratch_folder


def latest_validation(jurisdiction: Jurisdiction) -> Validation | None:
    return jurisdiction.validations.first() if jurisdiction.standard else None


def validate_job(job: Job, progress: Progress) -> dict[str, Any]:
    """The job `validate`. If the jurisdiction no longer has a standard, it removes the queue's findings."""
    jurisdiction = Jurisdiction.objects.get(pk=job.jurisdiction_id)
    progress("Starting the validation")
    discard_drafts(Validation.with_drafts.filter(jurisdiction=jurisdiction))  # left by killed jobs
    draft = _draft(jurisdiction, job, progress) if jurisdiction.standard else None
    with transaction.atomic():
        now = lock_jurisdiction(jurisdiction)
        progress("Saving the findings")
        if draft:
            draft.number = jurisdiction.validations.count() + 1
            draft.outdated = now.standard != draft.standard  # its successor is queued
            draft.save()
        for path in settings.WHEN_VALIDATED:
            import_string(path)(now)
    return {"validation": draft and draft.number, "url": jurisdiction.get_absolute_url()}


def _draft(jurisdiction: Jurisdiction, job: Job, progress: Progress) -> Validation:
    with scratch_folder() as scratch:
        database = read_latest_gis(jurisdiction, scratch, progress)
        found = validate(database.gis, progress=progress)
        database = write_findings(scratch / "out", found, database, progress)
        draft = Validation.with_drafts.create(
            jurisdiction=jurisdiction,
            standard=jurisdiction.standard,
            summary=summary(found, database),
            created_by=job.created_by,
        )
        with discarded_on_failure([draft]):
            file_store.save_files(draft.folder, {name: scratch / "out" / name for name in FILES})
            file_store.save_table(draft.path_of(FINDINGS_FILE), finding_table(found.findings, database.gis))
    return draft


def read_latest_gis(jurisdiction: Jurisdiction, scratch: Path, progress: Progress) -> DatabaseReading:
    """Reads the centerlines and address points from their own imports, and other layers from the newer one.

    The database's paths are inside `scratch`.
    """
    datasets = [each for kind, each in latest_datasets(jurisdiction).items() if kind in GIS_KINDS]
    standard = load_standard(jurisdiction.standard)
    mapping = mapping_of(datasets)
    read: dict[tuple[str, ...], DatabaseReading] = {}
    for dataset in oldest_first(datasets):
        if tuple(dataset.originals) not in read:
            path = fetch_original(dataset, scratch / dataset.kind, "The GIS was not validated")
            read[tuple(dataset.originals)] = read_database(
                path, standard, mapping, today=timezone.localdate(), progress=progress
            )
    databases = list(read.values())
    notices = [notice for each in databases for notice in each.notices]
    notices += withheld_notices(datasets, "validated")
    if len(databases) == 1:
        return replace(databases[0], notices=notices)
    origins = {role: each for each in databases for role in each.gis.layers}
    for dataset in datasets:
        if dataset.kind in (own := read[tuple(dataset.originals)]).gis.layers:
            origins[dataset.kind] = own
    layers = [each.gis.layers[role] for role, each in origins.items()]
    gis: GisDatabase = replace(databases[-1].gis, layers=place(layers))
    return DatabaseReading(
        gis,
        " and ".join(each.file for each in databases),
        " ".join(each.sha256 for each in databases),
        [name for each in databases for name in each.unused],
        notices,
        {role: each.paths[role] for role, each in origins.items()},
        mapping,
    )


def require_validation(jurisdiction: Jurisdiction) -> Validation:
    if validation := latest_validation(jurisdiction):
        return validation
    raise Http404(
        "The GIS has not been validated. Choose a standard on the Settings page, and import the GIS."
    )


def download_validation_file(jurisdiction: Jurisdiction, name: str) -> FileResponse:
    if name not in FILES:
        raise Http404(f"A validation has no file with that name. Choose from {', '.join(FILES)}.")
    validation = require_validation(jurisdiction)
    shown = f"{jurisdiction.slug}-validation{validation.number}-{name}"
    return FileResponse(file_store.open_file(validation.path_of(name)), as_attachment=True, filename=shown)
