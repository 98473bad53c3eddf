"""Preview a sheet's decisions, and then apply exactly those decisions.

The upload is not kept. A preview returns a signed ticket with the rows that were read and a digest of their
decisions. Applying the ticket decides the rows again, and rolls everything back if the digest differs.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from fileio.errors import InputError, NotAvailable, OutOfDate, UnreadableFile
from review.decisions.actions import warm
from review.decisions.batch_summary import BatchSummary, LeftOut, summarize_batch
from review.decisions.bulk import NO_RUN, Batch, decide_many
from review.decisions.drafts import Choice
from review.decisions.statuses import in_pieces
from review.models import Item
from review.spreadsheet.columns_and_keywords import ID, ID_START, ITEM
from review.spreadsheet.read_upload import SheetRow, read_rows
from review.spreadsheet.row_decisions import choice_of
from sync.accounts.jurisdictions import lock_jurisdiction
from sync.models import Jurisdiction
from sync.retention import TICKET_LASTS
from sync.runs.create_run import latest_run
from sync.storage.scratch import lay_out, scratch_folder

LARGEST_FILE = 50 * 2**20
UPLOAD_AGAIN = "Nothing was applied. Upload the spreadsheet again to get a new preview."


@dataclass(frozen=True)
class Outcome:
    batch: Batch
    batch_summary: BatchSummary
    rows: dict[str, SheetRow]  # by the id of the item that each decides
    left_out: list[tuple[SheetRow, LeftOut]]

    @property
    def digest(self) -> str:
        fields = (
            "kind",
            "state",
            "summary",
            "reason",
            "records",
            "covers",
            "alias",
            "code",
            "expires",
            "edits",
        )
        entries = sorted(self.batch_summary.entries, key=lambda entry: entry.item.position)
        said = [[each.item.key, *(getattr(each.decision, name) for name in fields)] for each in entries]
        return hashlib.sha256(json.dumps(said, sort_keys=True, default=str).encode()).hexdigest()


def preview_sheet(jurisdiction: Jurisdiction, user: User, file: UploadedFile[bytes]) -> tuple[Outcome, str]:
    """What a sheet would decide, and its ticket ("" if there is nothing to apply). Nothing is saved."""
    if (file.size or 0) > LARGEST_FILE:
        raise UnreadableFile(
            f"{file.name} is too large to be a queue spreadsheet. Upload the workbook that you filled in."
        )
    with scratch_folder() as folder:
        rows = read_rows(lay_out([file], folder))
    outcome = _decide(jurisdiction, user, rows, dry_run=True)
    made = [outcome.rows[entry.item.key] for entry in outcome.batch_summary.entries]
    kept = [[row.sheet, row.number, row.cells | {ITEM: ""}] for row in made]
    ticket = signing.dumps([outcome.digest, kept], salt=_salt(jurisdiction, user), compress=True)
    return outcome, ticket if kept else ""


def apply_sheet(jurisdiction: Jurisdiction, user: User, ticket: str) -> Outcome:
    try:
        digest, kept = signing.loads(ticket, salt=_salt(jurisdiction, user), max_age=TICKET_LASTS)
    except signing.BadSignature:
        raise OutOfDate(f"This preview is more than a day old, or is not yours. {UPLOAD_AGAIN}") from None
    rows = [SheetRow(sheet, number, cells, shifted=False) for sheet, number, cells in kept]
    warm(jurisdiction)
    with transaction.atomic():
        lock_jurisdiction(jurisdiction)
        outcome = _decide(jurisdiction, user, rows, dry_run=False)
        if outcome.digest != digest:
            first = "".join(f" Row {row.number}: {each.why}" for row, each in outcome.left_out[:1])
            raise OutOfDate(f"The queue has changed since the preview.{first} {UPLOAD_AGAIN}")
    return outcome


def _salt(jurisdiction: Jurisdiction, user: User) -> str:
    return f"spreadsheet:{jurisdiction.pk}:{user.pk}"


def _key(row: SheetRow) -> str:
    return row.cells[ID].lower().lstrip("'").removeprefix(ID_START)


def _decide(jurisdiction: Jurisdiction, user: User, rows: Sequence[SheetRow], *, dry_run: bool) -> Outcome:
    run = latest_run(jurisdiction)
    if run is None:
        raise NotAvailable(NO_RUN)
    by_key = defaultdict(list)
    for row in rows:
        by_key[_key(row)].append(row)
    items = {item.key: item for keys in in_pieces(by_key) for item in run.items.filter(key__in=keys)}
    chosen, refused = {}, []
    for key, same in by_key.items():
        item = items.get(key)
        try:
            chosen[key] = _one_choice(same, item)
        except InputError as error:
            refused += [
                (row, LeftOut(key, item.title if item else row.cells[ITEM], str(error))) for row in same
            ]
    # One decision can fix another's records, so use the queue's order, however the sheet is sorted.
    order = sorted(chosen, key=lambda key: items[key].position)
    batch = decide_many(jurisdiction, user, [chosen[key] for key in order], dry_run=dry_run)
    summary, firsts = summarize_batch(batch), {key: by_key[key][0] for key in order}
    refused += [(firsts[each.item], each) for each in summary.left_out]
    return Outcome(batch, summary, firsts, sorted(refused, key=lambda pair: (pair[0].sheet, pair[0].number)))


def _one_choice(rows: list[SheetRow], item: Item | None) -> Choice:
    """The choice that all of an item's rows make. Raises if they disagree."""
    if any(row.shifted for row in rows):
        raise InputError(
            "This row's cells do not line up with the headers. Fix the row, or save the file as xlsx."
        )
    if item is None:
        if not rows[0].cells[ID]:
            raise InputError(f"This row has no {ID}. Copy the whole row from the downloaded workbook.")
        raise InputError(
            f"The latest run has no item {rows[0].cells[ID]}. If a later import fixed the item, delete this "
            f"row. If the {ID} was edited, restore it."
        )
    first, *others = (choice_of(row.cells, item) for row in rows)
    if any(other != first for other in others):
        numbers = ", ".join(str(row.number) for row in rows)
        raise InputError(
            f"Rows {numbers} have different decisions for the same item. Keep only one of these rows."
        )
    return first
