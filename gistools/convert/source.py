"""The input to a conversion: its layers, and which of the standard's fields each of their fields fills."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fileio.field_definitions import Domain
from fileio.geodata.model import Features
from gistools.database.standard import LayerSpec, Standard


@dataclass(frozen=True)
class Service:
    """How to make one service's boundaries from the zones. Each mapping is from standard field to header."""

    header: str  # the field that names the agency serving a zone
    parting: Mapping[str, str]  # zones that differ in these fields are not merged
    shared: Mapping[str, str]  # these fields are copied if all of a boundary's zones agree


@dataclass(frozen=True, eq=False)
class SourceLayer:
    spec: LayerSpec
    features: Features
    fields: Mapping[str, str] = field(default_factory=dict)  # the header for each of the standard's fields
    local_id: str = ""  # the header from which missing NGUIDs are made
    renamed: Mapping[str, str] = field(default_factory=dict)  # new names for the extra fields
    table: pd.DataFrame | None = None  # the canonical table, as `check` reads the layer
    columns: Mapping[str, str] = field(default_factory=dict)  # the header for each of its columns
    services: Mapping[str, Service] = field(default_factory=dict)  # by role; only ESN polygons have them


@dataclass(frozen=True, eq=False)
class Conversion:
    """What to convert, and how. A layer is known by its name in the input."""

    standard: Standard
    sources: Sequence[SourceLayer] = ()
    others: Sequence[Features] = ()  # the layers that have no role
    domains: Mapping[str, Domain] = field(default_factory=dict)
    # For each layer and header that refers to another layer's IDs, the role of that other layer.
    links: Mapping[tuple[str, str], str] = field(default_factory=dict)
    constants: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by role and field
    agency: str = ""
    agency_fields: Mapping[str, str] = field(default_factory=dict)  # by role: the field that names the agency
    prefixes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by role: other standards' prefixes


def set_aside(name: str, taken: set[str]) -> str:
    """Return a new name for a field or layer whose name is taken, and add it to the lowercase `taken`."""
    while (name := f"old_{name}").lower() in taken:
        pass
    taken.add(name.lower())
    return name
