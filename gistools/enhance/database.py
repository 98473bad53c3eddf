"""A whole database while it is enhanced, and what the user asked for."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from gistools.database.model import GisDatabase
from gistools.enhance.editor import Sheet

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Request:
    steps: Collection[str]
    overwrite: bool = False
    accept_proposed: bool = False  # estimated geometry, for the features that corrections add or move
    msag: pd.DataFrame | None = None  # its canonical table
    # By role, the names and numbers in the user's own fields, as a canonical table.
    spares: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(eq=False)
class EnhancedDatabase:
    read: GisDatabase
    sheets: dict[str, Sheet]  # by role
    request: Request
    _memo: dict[Any, Any] = field(default_factory=dict)

    @property
    def gis(self) -> GisDatabase:
        """As the data now stands."""
        layers = {role: sheet.layer for role, sheet in self.sheets.items()}
        return replace(self.read, layers={**self.read.layers, **layers})

    def once(self, key: tuple[str, ...], work: Callable[[], T]) -> T:
        """For what no step changes, such as where a feature lies."""
        if key not in self._memo:
            self._memo[key] = work()
        return self._memo[key]  # type: ignore[no-any-return]
