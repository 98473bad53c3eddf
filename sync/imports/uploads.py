"""Starts, corrects, confirms and discards uploads."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from fileio.errors import ChoiceError, InputError, NotAvailable, OutOfDate
from fileio.readers import Mapping, Section
from fileio.readers.originals import withheld_notice
from fileio.system_errors import explain
from sync.imports import saved_mappings, staging
from sync.imports.saved_mappings import DATASETS, SLOTS, Opened
from sync.imports.staging import Stage
from sync.jobs import enqueue
from sync.models import Job, Jurisdiction, Upload
from sync.retention import UPLOADS_LAST
from sync.storage import file_store
from sync.storage.locks import lock
from sync.storage.scratch import lay_out, scratch_folder

Sent = dict[str, Sequence[UploadedFile[bytes]]]  # by slot


def start_upload(jurisdiction: Jurisdiction, user: User, sent: Sent, mapping: Mapping) -> Upload:
    """Reads the files. If any file cannot be used at all, none of them is kept."""
    if not any(sent.values()):
        raise InputError("Choose at least one file: an MSAG, an ALI or GIS data.")
    with lock("uploads", jurisdiction.pk, wait=True):  # so that no cleanup deletes it as interrupted
        upload = Upload.objects.create(jurisdiction=jurisdiction, created_by=user)
        try:
            _change(upload, sent, mapping, forgiving=False)
        except BaseException:
            _delete(upload)
            raise
    return upload


@contextmanager
def _locked(upload: Upload) -> Iterator[None]:
    with lock("uploads", upload.jurisdiction_id, wait=True):
        try:
            upload.refresh_from_db()
        except Upload.DoesNotExist:
            raise OutOfDate("This upload was discarded or has expired. Upload the files again.") from None
        yield


def change_upload(upload: Upload, sent: Sent, changes: Mapping, *, forgiving: bool = False) -> None:
    """Add or replace files, and replace sections of the mapping. An InputError leaves it as it was.

    With `forgiving`, a column that the mapping names and the file lacks is a notice, not an error.
    """
    with _locked(upload):
        _change(upload, sent, changes, forgiving)


def _change(upload: Upload, sent: Sent, changes: Mapping, forgiving: bool) -> None:
    with scratch_folder() as scratch:
        if upload.job_id:
            raise OutOfDate(
                "This upload has already been confirmed, so it cannot be changed. Start a new upload."
            )
        before = Mapping.from_dict(upload.mapping)
        mapping, staged = Mapping(before.sections | changes.sections), deepcopy(upload.stages)
        try:
            for group, slots in SLOTS.items():
                paths = {slot: lay_out(sent[slot], scratch / slot) for slot in slots if sent.get(slot)}
                changed = [name for name in DATASETS[group] if mapping.section(name) != before.section(name)]
                if paths or (changed and group in staged):
                    stage = staged.setdefault(group, Stage(files={}, tables={}, problem=""))
                    reopen = paths or any(
                        _file_options(mapping.section(name)) != _file_options(before.section(name))
                        for name in changed
                    )
                    if reopen:
                        mapping = _open(upload, group, staged, paths, mapping, scratch, forgiving)
                    else:
                        _examine_again(upload, stage["tables"].values(), mapping, staged)
            # An unused column may contain the communities or ESNs of a table that was read later.
            tables = staging.staged_tables(staged)
            if len(tables) > 1:
                zoneless = [table for table in tables if table.get("lacks_zone") and not table["problem"]]
                _examine_again(upload, zoneless, mapping, staged)
            upload.stages, upload.mapping = staged, mapping.as_dict()
            upload.save(update_fields=["stages", "mapping"])
        except InputError as error:
            error.args = (explain(error, error.message.on_page),)  # the same error, in the page's words
            raise
        finally:
            _delete_unused_files(upload)


def _examine_again(
    upload: Upload, tables: Iterable[dict[str, Any]], mapping: Mapping, staged: dict[str, Stage]
) -> None:
    for table in tables:
        table |= staging.examine(upload.jurisdiction, staging.load_raw(table), mapping, staged)


def _file_options(section: Section) -> Section:
    """The section's options that can be applied only by reading the file again."""
    return replace(section, columns={}, ignore=(), keep=(), town="")


def _open(
    upload: Upload,
    group: str,
    staged: dict[str, Stage],
    sent: dict[str, Path],
    mapping: Mapping,
    scratch: Path,
    forgiving: bool,
) -> Mapping:
    """Fills a stage from the files just sent and those already kept. Returns the mapping that opened them."""
    stage, paths = staged[group], dict(sent)
    for slot, file in stage["files"].items():
        if slot not in sent:
            if not (file["can_reopen"] and (path := staging.fetch(file, scratch / slot))):
                raise NotAvailable(
                    f"This change needs {file['name']} to be read again, but no copy was kept because it "
                    "may contain subscribers' names. Upload the file again along with this change."
                )
            paths[slot] = path
    tables: Opened = {}
    try:
        saved = saved_mappings.recall(upload.jurisdiction)
        tables, mapping = saved_mappings.open_group(group, paths, mapping, saved, every_field=True)
        stage["problem"] = ""
    except ChoiceError as error:
        stage["problem"] = error.message.on_page
    tables, mapping = saved_mappings.without_absent_columns(tables, mapping, tables if forgiving else ())
    tables = staging.without_subscriber_names(tables, mapping)
    stage["files"] |= {slot: staging.stage_file(upload.folder, slot, sent[slot], mapping) for slot in sent}
    stage["tables"], told = {}, set()
    for dataset, raw in tables.items():
        if (slot := saved_mappings.slot_of(dataset, paths)) not in told and slot in stage["files"]:
            raw = raw.noting(*withheld_notice(stage["files"][slot].get("withheld", [])))
            told.add(slot)
        examined = staging.examine(upload.jurisdiction, raw, mapping, staged)
        stage["tables"][dataset] = staging.stage_table(upload.folder, raw) | examined
    return mapping


def _delete_unused_files(upload: Upload) -> None:
    kept = [
        path
        for stage in upload.stages.values()
        for file in stage["files"].values()
        for path in file["kept"].values()
    ]
    used = {path.split("/")[2] for path in (*kept, *(table["stored"] for table in upload.tables))}
    with suppress(FileNotFoundError):
        for name in set(default_storage.listdir(upload.folder)[0]) - used:
            file_store.delete_folder(f"{upload.folder}/{name}")


def confirm_upload(upload: Upload, user: User) -> Job:
    """Queues the import. Confirming twice returns the same job."""
    with _locked(upload), transaction.atomic():
        if upload.job is None:
            if not upload.ready:
                raise InputError(" ".join(["This upload cannot be imported yet.", *upload.problems]))
            upload.job = enqueue(upload.jurisdiction, "import", {"upload": upload.pk}, user)
            upload.save(update_fields=["job"])
        return upload.job


def discard_upload(upload: Upload) -> None:
    with _locked(upload):
        if upload.job and not upload.job.finished:
            raise OutOfDate("This upload is being imported, so it can no longer be discarded.")
        _delete(upload)


def _delete(upload: Upload) -> None:
    file_store.delete_folder(upload.folder)
    upload.delete()


def discard_expired_uploads() -> None:
    for upload in Upload.objects.filter(created_at__lt=timezone.now() - UPLOADS_LAST):
        with suppress(InputError):  # its job is running, or another process deleted it first
            discard_upload(upload)


def discard_interrupted_uploads() -> None:
    """Deletes uploads that were killed while first being read. They may contain part of an ALI."""
    unread = Upload.objects.filter(stages={})
    for upload in unread:
        with lock("uploads", upload.jurisdiction_id) as idle:
            if idle and unread.filter(pk=upload.pk).exists():
                _delete(upload)
