"""The job `import`, which publishes a confirmed upload with a run."""

from typing import Any

from fileio.errors import OutOfDate
from fileio.readers import Mapping
from sync.imports import saved_mappings, staging
from sync.jobs import Progress
from sync.models import Dataset, Job, Upload
from sync.runs.create_run import job_result, latest_run, make_run
from sync.runs.datasets import discard_drafts, draft_datasets
from sync.storage import file_store
from sync.storage.scratch import scratch_folder


def import_job(job: Job, progress: Progress) -> dict[str, Any]:
    upload = job.jurisdiction.uploads.filter(pk=job.arguments["upload"]).first()
    if upload is None:
        raise OutOfDate("The files for this job were discarded or have expired. Upload them again.")
    if Dataset.objects.filter(pk__in=upload.drafts).exists():  # killed just after it published
        run = latest_run(job.jurisdiction)
    else:
        progress("Storing the files")
        discard_drafts(Dataset.with_drafts.filter(pk__in=upload.drafts))
        drafts = _draft(upload, job)
        upload.drafts = [draft.pk for draft in drafts]
        upload.save(update_fields=["drafts"])
        run = make_run(job, drafts, progress)
    file_store.delete_folder(upload.folder)
    return job_result(job, run)


def _draft(upload: Upload, job: Job) -> list[Dataset]:
    mapping = Mapping.from_dict(upload.mapping)
    tables = {table["dataset"]: staging.load_raw(table) for table in upload.tables}
    files = {slot: file for stage in upload.stages.values() for slot, file in stage["files"].items()}
    with scratch_folder() as scratch:
        paths = {slot: staging.fetch(file, scratch / slot) for slot, file in files.items()}
        originals = {
            name: path for name in tables if (path := paths.get(saved_mappings.slot_of(name, paths)))
        }
        reading = saved_mappings.to_reading(tables, mapping)
        return draft_datasets(upload.jurisdiction, reading, mapping, originals, job.created_by)
