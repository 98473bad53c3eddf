"""The result of comparing two versions: a table of differences for each layer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from matching.core.messages import Notice

# The kinds of change, with their labels. The first five are about a whole layer or field.
CHANGES = {
    "layer_added": "Layer added",
    "layer_removed": "Layer removed",
    "field_added": "Field added",
    "field_removed": "Field removed",
    "field_reissued": "IDs reissued",
    "added": "Added",
    "removed": "Removed",
    "changed": "Value changed",
    "id_changed": "ID changed",
    "moved": "Moved",
    "reversed": "Reversed",
}
OF_STRUCTURE, OF_PAIRS = tuple(CHANGES)[:5], tuple(CHANGES)[7:]
COLUMNS = {
    **dict.fromkeys(("layer", "change", "id", "record", "field", "old", "new"), "str"),
    "feet": "float64",
    **dict.fromkeys(("note", "paired_by"), "str"),
    **dict.fromkeys(("old_row", "new_row"), "Int64"),
}
# `entry` is the same for the lines about one record of a layer. Shapes are in WGS 84.
INNER = {"entry": "int64", "old_shape": "object", "new_shape": "object"}


def as_lines(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join the frames into one table of differences that has every column."""
    types = COLUMNS | INNER
    blanks = {name: "" for name, kind in types.items() if kind == "str"} | {"entry": -1}
    whole = [
        frame.assign(**{name: blanks.get(name) for name in types if name not in frame})[list(types)]
        for frame in [each for each in frames if len(each)] or [pd.DataFrame()]
    ]
    return pd.concat([frame.astype(types) for frame in whole], ignore_index=True)


@dataclass(frozen=True, eq=False)
class LayerDifferences:
    """The differences in one layer or table. A count is None for a version that does not have the layer."""

    name: str
    old_count: int | None
    new_count: int | None
    lines: pd.DataFrame
    added: pd.DataFrame = field(default_factory=pd.DataFrame)  # whole records, indexed by row
    removed: pd.DataFrame = field(default_factory=pd.DataFrame)
    id_field: str = ""
    notices: Sequence[Notice] = ()

    def count(self, *changes: str) -> int:
        """How many records have any of these changes."""
        return int(self.lines["entry"][self.lines["change"].isin(changes)].nunique())

    @property
    def unchanged(self) -> int:
        return (self.old_count or 0) - self.count("removed", *OF_PAIRS) if self.new_count is not None else 0


@dataclass(frozen=True, eq=False)
class Differences:
    kind: str  # gis, msag or ali
    old: str  # what to call each version
    new: str
    layers: Sequence[LayerDifferences]
    notices: Sequence[Notice] = ()
    tolerance: float | None = None  # feet

    @cached_property
    def lines(self) -> pd.DataFrame:
        return as_lines([layer.lines for layer in self.layers])

    @property
    def is_empty(self) -> bool:
        return self.lines.empty

    @property
    def all_notices(self) -> list[Notice]:
        own = (
            notice.about(layer.name) if self.kind == "gis" else notice
            for layer in self.layers
            for notice in layer.notices
        )
        return list(dict.fromkeys([*self.notices, *own]))
