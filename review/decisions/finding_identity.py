"""The findings behind a run's items, and the ids by which exceptions recognize them."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from fileio.errors import OutOfDate
from matching.core.text_arrays import Ints
from review.models import Item
from review.models.item import GIS
from sync.models import Run, Validation
from sync.runs.finding_rows import FINDINGS_FILE
from sync.storage import file_store

SAYS = ("feature", "layer", "severity", "code", "message", "other_feature")


def digest(*parts: object, size: int = 8) -> str:
    return hashlib.blake2s(json.dumps(parts).encode(), digest_size=size).hexdigest()


def has_nguid(feature: str) -> bool:
    return bool(feature) and not feature.startswith("#")


@dataclass(frozen=True, eq=False)
class Findings:
    # The columns of sync.runs.finding_rows, with `item` (its key) and `id` (what an exception covers).
    table: pd.DataFrame
    rows: dict[Any, Any]  # by item

    def rows_of(self, item: Item) -> Ints:
        return np.asarray(self.rows.get(item.key, ()), np.int64)

    def column(self, name: str, rows: Ints) -> list[Any]:
        return list(self.table[name].iloc[rows].tolist())

    def says(self, rows: Ints) -> list[dict[str, str]]:
        columns = (self.column(name, rows) for name in SAYS)
        return [dict(zip(SAYS, cells, strict=True)) for cells in zip(*columns, strict=True)]

    def covers(self, rows: Ints) -> list[dict[str, str]]:
        columns = (self.column(name, rows) for name in ("id", "check", "layer", "feature", "subject"))
        found = {
            id_: {"comparison": GIS, "outcome": check, "id": id_, "layer": layer}
            | {"feature": feature, "subject": subject}
            for id_, check, layer, feature, subject in zip(*columns, strict=True)
        }
        return list(found.values())


def place_of(shape: object) -> str:
    return shape.hex() if isinstance(shape, bytes) else ""


def finding_id(check: str, role: str, feature: str, subject: str, details: str, place: str) -> str:
    """A finding's id. Row numbers change between imports, so with no NGUID it uses the details and place."""
    return digest(check, role, feature if has_nguid(feature) else [subject, details, place])


def findings_of(run: Run) -> Findings:
    if run.validation is None:
        raise OutOfDate("These GIS findings are out of date. Reload the queue.")
    return findings_in(run.validation)


def findings_in(validation: Validation) -> Findings:
    return _load(validation, validation.key)


@lru_cache(maxsize=4)
def _load(validation: Validation, key: object) -> Findings:
    table = file_store.load_table(validation.path_of(FINDINGS_FILE))
    # Release 1 stored no details. Its stored messages stand in for them until `finding_upgrade` runs.
    columns = ("check", "role", "feature", "subject", "details" if "details" in table else "message")
    keys: dict[tuple[str, str, str], str] = {}
    items, ids = [], []
    for check, role, feature, subject, details, shape in zip(
        *(table[name].tolist() for name in (*columns, "geometry")), strict=True
    ):
        # A layer is identified by its role, which stays the same if the layer is renamed.
        if (check, role, subject) not in keys:
            keys[check, role, subject] = digest(GIS, check, role, subject, size=10)
        items.append(keys[check, role, subject])
        ids.append(
            finding_id(check, role, feature, subject, details, "" if has_nguid(feature) else place_of(shape))
        )
    table = table.assign(item=pd.Categorical(items), id=pd.Series(ids, dtype=object))
    return Findings(table, dict(table.groupby("item", observed=True).indices))
