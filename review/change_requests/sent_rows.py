"""Which rows the recipients were asked to change. A later import may put more under a sent correction."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from io import BytesIO

from django.core.files.storage import default_storage

from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from review.models import Export
from sync.storage import file_store

# What a recipient finds a row by. Other columns may change from month to month without making it new.
TELLING = {
    *("tn", "carrier", "id", "number_prefix", "number", "number_suffix", "address", "unit", "low", "high"),
    *LEGACY_PARTS,
    *NG911_PARTS,
    *(name + side for name in ("from", "to", "parity", "community", "esn") for side in ("", "_l", "_r")),
}


def mark_of(decision: int, dataset: str, row: Mapping[str, str]) -> str:
    cells = sorted((name, value) for name, value in row.items() if value and name in TELLING)
    return hashlib.blake2s(json.dumps([decision, dataset, cells]).encode(), digest_size=8).hexdigest()


def save_asked(export: Export, marks: Iterable[str]) -> None:
    file_store.save_file(_path(export), BytesIO(json.dumps(sorted(marks)).encode()))


def load_asked(jurisdiction: int) -> set[str] | None:
    """No export leaves anything waiting, so the newest tells it all. None if it kept no such record."""
    export = Export.objects.filter(jurisdiction=jurisdiction, number__isnull=False).first()
    if export is None or not default_storage.exists(_path(export)):
        return None
    with file_store.open_file(_path(export)) as file:
        return set(json.load(file))


def _path(export: Export) -> str:
    return f"{export.folder}/asked.json"
