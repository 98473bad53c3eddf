"""Make a run: match the newest datasets, store the results, and publish it all at once."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from fileio.errors import OutOfDate
from fileio.reports.summary import summary
from matching.engine import check_prepared
from sync.accounts.jurisdictions import GIS_KINDS, lock_jurisdiction, queue_validation
from sync.jobs import Progress
from sync.models import Dataset, Job, Jurisdiction, Run
from sync.models.jurisdiction import settings_to_json
from sync.runs import stored_results
from sync.runs.datasets import discard_drafts, discarded_on_failure, latest_datasets, publish, sources_of
from sync.runs.zones import save_zones


def latest_run(jurisdiction: Jurisdiction) -> Run | None:
    return jurisdiction.runs.first()


def run_job(job: Job, progress: Progress) -> dict[str, Any]:
    """The job `run`. Its argument `datasets` lists the drafts to publish with it, if any."""
    wanted = job.arguments.get("datasets", [])
    drafts = list(Dataset.with_drafts.filter(jurisdiction=job.jurisdiction, pk__in=wanted))
    if len(drafts) < len(wanted):
        raise OutOfDate("The files for this job were deleted after one day. Import them again.")
    return job_result(job, make_run(job, [draft for draft in drafts if draft.number is None], progress))


def job_result(job: Job, run: Run | None) -> dict[str, Any]:
    return {"run": run.number if run else None, "url": job.jurisdiction.get_absolute_url()}


def make_run(job: Job, drafts: Sequence[Dataset], progress: Progress) -> Run | None:
    """Publishes the drafts, with a run against the latest other datasets if there are any to compare."""
    jurisdiction = Jurisdiction.objects.get(pk=job.jurisdiction_id)
    progress("Starting the run")  # stops an abandoned job before it can delete a later job's draft
    discard_drafts(Run.with_drafts.filter(jurisdiction=jurisdiction))  # left by killed jobs
    datasets = latest_datasets(jurisdiction) | {draft.kind: draft for draft in drafts}
    run = (
        _draft_run(jurisdiction, list(datasets.values()), job.created_by, progress)
        if len(datasets) > 1
        else None
    )
    with transaction.atomic():
        standard = lock_jurisdiction(jurisdiction).standard
        progress("Saving the results")
        for draft in drafts:
            publish(draft)
        if run:
            earlier = latest_run(jurisdiction)
            run.number = (earlier.number or 0) + 1 if earlier else 1
            run.save(update_fields=["number", "summary"])
            _call_each(settings.WHEN_RUN_PUBLISHED, run)
        if standard and any(draft.kind in GIS_KINDS for draft in drafts):
            queue_validation(jurisdiction, job.created_by)
    return run


def _draft_run(
    jurisdiction: Jurisdiction, datasets: list[Dataset], user: User | None, progress: Progress
) -> Run:
    chosen = settings_to_json(jurisdiction.matching_settings)
    run = Run.with_drafts.create(
        jurisdiction=jurisdiction, settings=chosen, date=timezone.localdate(), created_by=user
    )
    with discarded_on_failure([run]):
        run.datasets.set(datasets)
        progress("Standardizing names and numbers")
        zones = save_zones(run, datasets)
        report = check_prepared(stored_results.prepared(run), None, progress)
        run.summary = summary(report, [*sources_of(datasets), *zones.sources], run.date)
        run.summary["notices"] += zones.notices
        run.summary["notice_codes"] += [notice.code for notice in zones.notices]
        earlier = latest_run(jurisdiction)
        for name, result in report.results.items():
            progress(f"Storing {result.comparison.title}")
            run.comparisons[name] |= stored_results.save_result(run, result, earlier)
        _call_each(settings.WHEN_RUN_DRAFTED, run, report, progress)
    return run


def _call_each(paths: Sequence[str], *arguments: Any) -> None:
    for path in paths:
        import_string(path)(*arguments)
