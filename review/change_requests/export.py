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

from fileio.errors import InputError
from fileio.writers.csv_file import csv_chunks
from fileio.writers.nena_requests import SHEET
from fileio.writers.xlsx import add_sheets, new_workbook
from review.change_requests.gis import gis_request
from review.change_requests.msag_ali import nena_request, request_table
from review.change_requests.pending import Pending, RowChange
from review.change_requests.reasons import with_reasons
from review.change_requests.sent_rows import save_asked
from review.decisions.actions import warm
from review.decisions.history import change_decisions
from review.models import Decision, Event, Export
from review.models.export import DO_NOT_LOAD
from sync.accounts.jurisdictions import hold
from sync.models import Jurisdiction
from sync.runs.run import latest_run
from sync.storage import file_store

READ_ME = """\
CHANGE REQUESTS: DO NOT LOAD THESE FILES OVER YOUR RECORDS

From {jurisdiction}, export {number}, {day}.

Each file asks for changes to some records. None is a full extract, and none has
subscribers' names, so loading one in place of your records would erase data.
Make each change in your own system, and keep the fields that it does not mention.

A folder's xlsx, csv and NENA 2.1 files ask for the same changes: use one of them.
A changed MSAG row is a delete followed by an insert. Send each recipient only
their own folder, since a carrier's holds its telephone numbers.
"""


def export_requests(jurisdiction: Jurisdiction, user: User, scope: str = Export.Scope.NEW) -> Export:
    """Store the zip, and mark its corrections sent."""
    if scope not in Export.Scope.values:
        raise InputError(f"The scope must be one of {', '.join(Export.Scope.values)}.")
    warm(jurisdiction)
    with transaction.atomic():
        hold(jurisdiction)
        run = latest_run(jurisdiction)
        pending = Pending(run) if run else None
        lines = pending.by_recipient(scope) if pending else {}
        if not pending or not lines:
            again = scope == Export.Scope.NEW and pending and pending.decisions
            cure = "To send earlier ones again, export all pending." if again else "Make some in the queue."
            raise InputError(f"No correction is waiting to be sent. {cure}")
        newest = (
            Export.objects.filter(jurisdiction=jurisdiction).aggregate(newest=Max("number"))["newest"] or 0
        )
        export = Export(jurisdiction=jurisdiction, number=newest + 1, scope=scope, created_by=user)
        packed = _pack(export, pending, with_reasons(pending, lines))
        export.save()
        named = {each for theirs in lines.values() for line in theirs for each in line.decisions}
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
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for recipient, lines in by_recipient.items():
            folder, names = _folder_name(recipient, taken), []
            for ending, content in _files(export, pending, lines):
                names.append(f"{folder}/{folder}-{export.number}-{DO_NOT_LOAD}{ending}")
                archive.writestr(names[-1], content)
            export.recipients.append({"name": recipient, "changes": len(lines), "files": names})
        archive.writestr(f"README-{DO_NOT_LOAD}.txt", _text(_read_me(export)))
    packed.seek(0)
    return packed


def _folder_name(recipient: str, taken: set[str]) -> str:
    """Safe on any system, and distinct even where case is ignored."""
    name = stem = "-".join(re.findall(r"[A-Za-z0-9]+", recipient))[:40].strip("-")
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem}-{count}"
    taken.add(name.lower())
    return name


def _files(export: Export, pending: Pending, lines: list[RowChange]) -> Iterator[tuple[str, bytes]]:
    dataset = lines[0].dataset
    if dataset not in ("msag", "ali"):
        yield ".gpkg", gis_request(pending, lines)
        return
    table = request_table(lines, pending.headers(dataset))
    yield ".xlsx", _workbook(table)
    yield ".csv", b"".join(csv_chunks(table))
    fixed, problems = nena_request(lines, export.number or 0, timezone.localdate())
    if fixed:
        yield "-nena21.txt", fixed
    if problems:
        export.problems += problems
        yield "-nena21-omissions.txt", _text("\n".join(["About a request. Do not load it.", "", *problems]))


def _workbook(table: pd.DataFrame) -> bytes:
    file = BytesIO()
    with new_workbook(file) as workbook:
        for sheet in add_sheets(workbook, SHEET, table):
            sheet.sheet_properties.tabColor = "A3231B"
    return file.getvalue()


def _read_me(export: Export) -> str:
    lines = [READ_ME.format(jurisdiction=export.jurisdiction, number=export.number, day=timezone.localdate())]
    for recipient in export.recipients:
        lines.append(f"{recipient['name']}: {recipient['changes']:,} to change")
        lines += [f"    {name}" for name in recipient["files"]]
    if export.problems:
        lines += ["", "What the NENA 2.1 files could not hold:", *export.problems]
    return "\n".join(lines)


def _text(text: str) -> bytes:
    return f"{text}\n".replace("\n", "\r\n").encode("utf-8-sig")
