"""What is to be converted: the layers of the input, and what their fields were taken to be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fileio.geodata.model import Features
from fileio.schema import Domain
from gistools.database.standard import LayerSpec, Standard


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
    renamed: Mapping[str, str] = field(default_factory=dict)  # of the extra fields
    table: pd.DataFrame | None = None  # the canonical table, as `check` reads the layer
    columns: Mapping[str, str] = field(default_factory=dict)  # the header for each of its columns
    services: Mapping[str, Service] = field(default_factory=dict)  # by role, on emergency service zones


@dataclass(frozen=True, eq=False)
class Conversion:
    """What to convert, and how. A layer is known by its name in the input."""

    standard: Standard
    sources: Sequence[SourceLayer] = ()
    others: Sequence[Features] = ()  # the layers that have no role
    domains: Mapping[str, Domain] = field(default_factory=dict)
    links: Mapping[tuple[str, str], str] = field(default_factory=dict)  # layer and header: whose ids it holds
    constants: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by role and field
    agency: str = ""
    agency_fields: Mapping[str, str] = field(default_factory=dict)  # by role: the field that names one
    prefixes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by role: those of older NGUIDs


def set_aside(name: str, taken: set[str]) -> str:
    """The name for a user's field or layer that cannot keep its own. `taken` is in lower case, and grows."""
    while (name := f"old_{name}").lower() in taken:
        pass
    taken.add(name.lower())
    return name
