"""A layer of the input, and what its fields were taken to be."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from fileio.geodata.model import Features
from gistools.database.standard import LayerSpec


@dataclass(frozen=True)
class Service:
    """How to draw one service's boundaries from the zones. Each mapping is a standard's field to a header."""

    header: str  # that names who serves a zone
    parting: Mapping[str, str]  # zones that differ in these stay apart
    shared: Mapping[str, str]  # carried over where a boundary's zones agree


@dataclass(frozen=True, eq=False)
class SourceLayer:
    spec: LayerSpec
    features: Features
    fields: Mapping[str, str] = field(default_factory=dict)  # the header for each of the standard's fields
    local_id: str = ""  # the header from which to make the NGUIDs that are lacking
    renamed: Mapping[str, str] = field(default_factory=dict)  # of the user's other fields
    table: pd.DataFrame | None = None  # the canonical table, as `check` reads the layer
    columns: Mapping[str, str] = field(default_factory=dict)  # the header for each of its columns
    services: Mapping[str, Service] = field(default_factory=dict)  # by role, on emergency service zones


def set_aside(name: str, taken: set[str]) -> str:
    """The name for a user's field or layer that cannot keep its own. `taken` is in lower case, and grows."""
    while (name := f"old_{name}").lower() in taken:
        pass
    taken.add(name.lower())
    return name
