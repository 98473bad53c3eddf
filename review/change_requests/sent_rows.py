"""A record of which rows were requested, since a later import can add rows to a correction already sent."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from io import BytesIO

from django.core.files.storage import default_storage

from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from review.models import Export
from sync.storage import file_store

# The columns that identify a row. Other columns can change between imports without making it a new row.
IDENTIFYING = {
    *("tn", "carrier", "id", "number_prefix", "number", "number_suffix", "address", "unit", "low", "high"),
    *LEGACY_PARTS,
    *NG911_PARTS,
    *(name + side for name in ("from", "to", "parity", "community", "esn") for side in ("", "_l", "_r")),
}


def mark_of(decision: int, dataset: str, row: Mapping[str, str]) -> str:
    cells = sorted((name, value) for name, value in row.items() if value and name in IDENTIFYING)
    return hashlib.blake2s(json.dumps([decision, dataset, cells]).encode(), digest_size=8).hexdigest()


def save_asked(export: Export, marks: Iterable[str]) -> None:
    file_store.save_file(_path(export), BytesIO(json.dumps(sorted(marks)).encode()))


def load_asked(jurisdiction: int) -> set[str] | None:
    """The marks of every row requested so far, which the newest export has. None if it stored no marks."""
    export = Export.objects.filter(jurisdiction=jurisdiction, number__isnull=False).first()
    if export is None or not default_storage.exists(_path(export)):
        return None
    with file_store.open_file(_path(export)) as file:
        return set(json.load(file))


def _path(export: Export) -> str:
    return f"{export.folder}/asked.json"
