"""The journal of a command that writes GIS data: its changes, and its findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fileio.columns.synonyms import usual_meanings
from fileio.geodata.model import Features
from matching.core.text_arrays import Flags

CHANGE_COLUMNS = ("layer", "fid", "nguid", "field", "old", "new", "step")
FINDING_COLUMNS = ("layer", "fid", "nguid", "field", "value", "finding", "message")

Cells = str | Sequence[Any] | np.ndarray | pd.Series  # one for each feature, or one for all


class Journal:
    """Collects changes and findings. `fid` is the input's row id, or blank for a whole field or layer."""

    def __init__(self) -> None:
        self._changes: list[pd.DataFrame] = []
        self._findings: list[pd.DataFrame] = []

    def changed(
        self, layer: str, fid: Cells, nguid: Cells, field: Cells, old: Cells, new: Cells, step: Cells
    ) -> None:
        self._changes.append(_rows(CHANGE_COLUMNS, (layer, fid, nguid, field, old, new, step)))

    def found(
        self, layer: str, fid: Cells, nguid: Cells, field: Cells, value: Cells, finding: str, message: Cells
    ) -> None:
        self._findings.append(_rows(FINDING_COLUMNS, (layer, fid, nguid, field, value, finding, message)))

    @property
    def changes(self) -> pd.DataFrame:
        return _joined(self._changes, CHANGE_COLUMNS)

    @property
    def findings(self) -> pd.DataFrame:
        return _joined(self._findings, FINDING_COLUMNS)


def _rows(names: Sequence[str], cells: Sequence[Cells]) -> pd.DataFrame:
    count = next((len(each) for each in cells if not isinstance(each, str)), 1)
    columns = (each if isinstance(each, str) else pd.Series(each).astype("str").array for each in cells)
    return pd.DataFrame(dict(zip(names, columns, strict=True)), pd.RangeIndex(count), dtype="str").fillna("")


def _joined(parts: Sequence[pd.DataFrame], names: Sequence[str]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(columns=list(names), dtype="str"), *parts], ignore_index=True)


@dataclass(frozen=True)
class LayerFindings:
    """Adds findings about one layer to a journal."""

    journal: Journal
    features: Features

    def of_field(self, field: str, finding: str, message: str, value: str = "") -> None:
        """Add a finding about a whole field, or about the whole layer if `field` is blank."""
        self.journal.found(self.features.name, "", "", field, value, finding, message)

    def of_features(self, rows: Flags, field: str, values: Cells, finding: str, message: Cells) -> None:
        if not np.any(rows):
            return
        table = self.features.values
        header = usual_meanings(table.column_names).get("id")
        nguids = table[header].filter(rows).to_pylist() if header else ""
        fids = self.features.fids[rows]
        self.journal.found(self.features.name, fids, nguids, field, values, finding, message)
