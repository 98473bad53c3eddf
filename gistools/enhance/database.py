"""A whole database that is being enhanced, and the user's options."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from gistools.database.model import GisDatabase
from gistools.enhance.editor import EnhanceEditor

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Options:
    steps: Collection[str]
    overwrite: bool = False
    accept_proposed: bool = False  # whether corrections may add or move features to estimated locations
    msag: pd.DataFrame | None = None  # the MSAG's canonical table
    # By role, the names and numbers in the fields outside the standard, as a canonical table.
    extra_fields: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(eq=False)
class EnhancedDatabase:
    read: GisDatabase
    editors: dict[str, EnhanceEditor]  # by role
    options: Options
    _memo: dict[Any, Any] = field(default_factory=dict)

    @property
    def gis(self) -> GisDatabase:
        """The database with the changes made so far."""
        layers = {role: editor.layer for role, editor in self.editors.items()}
        return replace(self.read, layers={**self.read.layers, **layers})

    def once(self, key: tuple[str, ...], work: Callable[[], T]) -> T:
        """Cache a result that no step changes, such as which polygon a feature is inside."""
        if key not in self._memo:
            self._memo[key] = work()
        return self._memo[key]  # type: ignore[no-any-return]
