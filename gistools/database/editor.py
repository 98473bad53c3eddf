"""Edit a layer's values as text, and log each change and finding. `convert` and `enhance` build on this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features
from gistools.database.field_types import as_text
from gistools.database.findings import Words
from matching.core.text_arrays import Flags, Ints, Texts, choose, codes_in, constant

NEW = -1  # the row id of a feature that the input does not have


class FieldFinding(NamedTuple):
    """One kind of finding in one field. `nguids` and `values` have an item for each of `rows`."""

    rows: Ints
    nguids: Texts
    field: str
    values: Texts
    code: str
    message: Words


def differ(first: Texts, second: Texts) -> Flags:
    return np.asarray(codes_in(first, second) != second.codes)


class LayerEditor(ABC):
    """Tracks each field's values, the values that it started with, and the step that last changed each."""

    def __init__(self, name: str, features: Features, fids: Ints, headers: Mapping[str, str]) -> None:
        """`headers` has the column of `features` that each field starts from. Other fields start blank."""
        self.name, self.features, self._fids, self._headers = name, features, fids, headers
        self.blank = constant("", len(features))
        self.findings: list[FieldFinding] = []
        self._values: dict[str, Texts] = {}
        self._before: dict[str, Texts] = {}
        self._steps: dict[str, Texts] = {}

    def __len__(self) -> int:
        return len(self.blank)

    @property
    @abstractmethod
    def nguids(self) -> Texts: ...

    def stored(self, header: str) -> Texts:
        return as_text(self.features.values[header]) if header else self.blank

    def values(self, field: str) -> Texts:
        if field not in self._values:
            self._values[field] = self.stored(self._headers.get(field, ""))
        return self._values[field]

    def update(self, field: str, values: Texts, changed: Flags, step: str) -> None:
        """Replace all of the field's values. `changed` flags the values that this step changed."""
        self._before.setdefault(field, self.values(field))
        self._values[field] = values
        self._steps[field] = choose(changed, constant(step, len(self)), self._steps.get(field, self.blank))

    def was_updated(self, field: str) -> bool:
        return field in self._steps

    def changed(self) -> dict[str, Flags]:
        """For each field, the features whose final value differs. One step may have undone another."""
        return {field: differ(old, self._values[field]) for field, old in self._before.items()}

    def add_finding(self, rows: Ints, field: str, values: Texts, code: str, message: Words) -> None:
        """`values` is a whole column, from which the finding shows these rows."""
        if len(rows):
            self.findings.append(FieldFinding(rows, self.nguids[rows], field, values[rows], code, message))

    def take_findings(self) -> list[FieldFinding]:
        findings, self.findings = self.findings, []
        return findings

    def log_changes(self, journal: Journal) -> None:
        for field, changed in self.changed().items():
            if len(rows := np.flatnonzero(changed)):
                columns = (self.nguids, self._before[field], self._values[field], self._steps[field])
                nguids, old, new, steps = (pd.Series(column[rows]) for column in columns)
                journal.changed(self.name, self._row_ids(rows), nguids, field, old, new, steps)

    def log_findings(self, journal: Journal, findings: Iterable[FieldFinding]) -> None:
        for rows, nguids, field, values, code, message in findings:
            text = message if isinstance(message, str) else pd.Series(message)
            fids = self._row_ids(rows)
            journal.found(self.name, fids, pd.Series(nguids), field, pd.Series(values), code, text)

    def _row_ids(self, rows: Ints) -> pd.Series:
        return pd.Series(self._fids[rows]).astype("str").mask(self._fids[rows] == NEW, "")
