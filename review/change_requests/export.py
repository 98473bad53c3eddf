"""Make an export: one zip, with a folder for each recipient."""

import re
from collections.abc import Iterator
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max
from django.http import FileResponse
from django.utils import timezone

from fileio.errors import InputError, NotAvailable
from fileio.writers.csv_file import csv_chunks
from fileio.writers.request_labels import SHEET
from fileio.writers.xlsx import add_sheets, new_workbook
from matching.core.messages import counted
from review.change_requests.gis import gis_request
from review.change_requests.msag_ali import nena_request, request_table
from review.change_requests.pending import Pending, RowChange
from review.change_requests.reasons import with_reasons
from review.change_requests.sent_rows import save_asked
from review.decisions.actions import warm
from review.decisions.history import change_decisions
from review.models import Decision, Event, Export
from review.models.export import DO_NOT_LOAD
from sync.accounts.jurisdictions import lock_jurisdiction
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run
from sync.storage import file_store

READ_ME = """\
CHANGE REQUESTS: DO NOT LOAD THESE FILES OVER YOUR RECORDS

These requests are from {jurisdiction} (export {number}, {day}).

Each file asks you to change some of your records, and gives the reason for each
change. The files are not full extracts and have no subscriber names, so loading
one in place of your records would erase data. Make each change in your own
system, and leave the fields that a request does not mention as they are.

The xlsx, csv and NENA 2.1 files in a folder ask for the same changes, so use only
one of them. Only the xlsx and csv files give the reasons. A change to an MSAG row
is shown as a delete of the old row followed by an insert of the new row.

"Decision" is our reference number for a request. "Row in file" is the record's
row in the last extract that you sent us.
"""
TO_THE_SENDER = """\
To the sender: send each recipient only their own folder, because a carrier's
folder contains that carrier's telephone numbers.
"""


OMISSIONS = "This note lists what the NENA 2.1 request leaves out. Do not load it."


def export_requests(jurisdiction: Jurisdiction, user: User, scope: str = Export.Scope.NEW) -> Export:
    """Make and store the zip, and mark its corrections as sent."""
    if scope not in Export.Scope.values:
        raise InputError(f"The scope must be one of {', '.join(Export.Scope.values)}.")
    warm(jurisdiction)
    with transaction.atomic():
        lock_jurisdiction(jurisdiction)
        run = latest_run(jurisdiction)
        pending = Pending(run) if run else None
        changes = pending.by_recipient(scope) if pending else {}
        if not pending or not changes:
            again = scope == Export.Scope.NEW and pending and pending.decisions
            fix = (
                "To send earlier corrections again, export all pending."
                if again
                else "Make corrections in the queue first."
            )
            raise NotAvailable(f"No corrections are waiting to be sent. {fix}")
        newest = (
            Export.objects.filter(jurisdiction=jurisdiction).aggregate(newest=Max("number"))["newest"] or 0
        )
        export = Export(jurisdiction=jurisdiction, number=newest + 1, scope=scope, created_by=user)
        packed = _pack(export, pending, with_reasons(pending, changes))
        export.save()
        named = {each for theirs in changes.values() for change in theirs for each in change.decisions}
        named.update(pending.in_scope(scope))
        _mark_sent(export, [each for each in pending.decisions if each in named], user)
        save_asked(export, pending.marks())
        file_store.save_file(export.path, packed)
    return export


def download_export(export: Export) -> FileResponse:
    file = file_store.open_file(export.path)
    return FileResponse(file, as_attachment=True, filename=export.file_name, content_type="application/zip")


def _mark_sent(export: Export, decisions: list[Decision], user: User) -> None:
    export.decisions.set(decisions)
    first = [decision for decision in decisions if decision.sent_at is None]
    again = [decision for decision in decisions if decision.sent_at is not None]
    sent = Decision.Delivery.SENT
    change_decisions(first, Event.Action.SENT, user, str(export), delivery=sent, sent_at=export.created_at)
    change_decisions(again, Event.Action.SENT, user, str(export), delivery=sent)


def _pack(export: Export, pending: Pending, by_recipient: dict[str, list[RowChange]]) -> BytesIO:
    packed, taken = BytesIO(), set[str]()
    cover = READ_ME.format(jurisdiction=export.jurisdiction, number=export.number, day=timezone.localdate())
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for recipient, changes in by_recipient.items():
            folder, names = _folder_name(recipient, taken), []
            for ending, content in _files(export, pending, changes):
                names.append(f"{folder}/{folder}-{export.number}-{DO_NOT_LOAD}{ending}")
                archive.writestr(names[-1], content)
            archive.writestr(f"{folder}/README-{DO_NOT_LOAD}.txt", _text(cover))
            export.recipients.append({"name": recipient, "changes": len(changes), "files": names})
        archive.writestr(f"README-{DO_NOT_LOAD}.txt", _text(_read_me(export, cover)))
    packed.seek(0)
    return packed


def _folder_name(recipient: str, taken: set[str]) -> str:
    """A folder name that is safe on any system, and unique even where case is ignored."""
    name = stem = "-".join(re.findall(r"[A-Za-z0-9]+", recipient))[:40].strip("-")
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem}-{count}"
    taken.add(name.lower())
    return name


def _files(export: Export, pending: Pending, changes: list[RowChange]) -> Iterator[tuple[str, bytes]]:
    dataset = changes[0].dataset
    if dataset not in ("msag", "ali"):
        yield ".gpkg", gis_request(pending, changes)
        return
    table = request_table(changes, pending.headers(dataset))
    yield ".xlsx", _workbook(table)
    yield ".csv", b"".join(csv_chunks(table))
    fixed, problems = nena_request(changes, export.number or 0, timezone.localdate())
    if fixed:
        yield "-nena21.txt", fixed
    if problems:
        export.problems += problems
        yield "-nena21-omissions.txt", _text("\n".join([OMISSIONS, "", *problems]))


def _workbook(table: pd.DataFrame) -> bytes:
    file = BytesIO()
    with new_workbook(file) as workbook:
        for sheet in add_sheets(workbook, SHEET, table):
            sheet.sheet_properties.tabColor = "A3231B"
    return file.getvalue()


def _read_me(export: Export, cover: str) -> str:
    lines = [cover, TO_THE_SENDER]
    for recipient in export.recipients:
        lines.append(f"{recipient['name']}: {counted(recipient['changes'], 'change')}")
        lines += [f"    {name}" for name in recipient["files"]]
    if export.problems:
        lines += ["", "These values do not fit in the NENA 2.1 files:", *export.problems]
    return "\n".join(lines)


def _text(text: str) -> bytes:
    return f"{text}\n".replace("\n", "\r\n").encode("utf-8-sig")
