"""What reading or writing a layer could not keep, as findings in a journal."""

from dataclasses import dataclass

import numpy as np

from fileio.columns.synonyms import usual_meanings
from fileio.geodata.journal import Cells, Journal
from fileio.geodata.model import Features
from matching.core.columns import Flags


@dataclass(frozen=True)
class Losses:
    journal: Journal
    features: Features

    def of_field(self, field: str, finding: str, message: str, value: str = "") -> None:
        """With no field, of the whole layer."""
        self.journal.found(self.features.name, "", "", field, value, finding, message)

    def of_features(self, rows: Flags, field: str, values: Cells, finding: str, message: Cells) -> None:
        if not np.any(rows):
            return
        table = self.features.values
        header = usual_meanings(table.column_names).get("id")
        nguids = table[header].filter(rows).to_pylist() if header else ""
        fids = self.features.fids[rows]
        self.journal.found(self.features.name, fids, nguids, field, values, finding, message)
