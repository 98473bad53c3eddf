"""What a standard requires of a GIS database."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fileio.field_definitions import Domain
from matching.core.settings import Settings
from matching.core.tables import FIELDS

CRITICAL, WARNING = SEVERITIES = ("critical", "warning")
MANDATORY, CONDITIONAL, OPTIONAL = "M", "C", "O"
KINDS = ("text", "integer", "real", "date")
SHAPES = ("point", "line", "polygon", "none")

# The roles that checks know. A standard may name layers of other roles, which get the general checks.
SERVICE_ROLES = ("psap", "fire", "law", "ems")
BOUNDARY_ROLES = ("provisioning", *SERVICE_ROLES, "esz", "state", "county", "municipality")

# A field's possible meanings: the engine's canonical fields, and these. A side's meaning ends in _l or _r.
_PLACES = ("municipality", "county", "state", "postal_community", "postal_code", "psap")
MEANINGS = frozenset(
    (
        *(name for dataset in ("centerlines", "points", "road_aliases") for name in FIELDS[dataset]),
        *(f"{place}{side}" for place in _PLACES for side in ("", "_l", "_r")),
        *("one_way", "road_class", "from_level", "to_level", "topo_exception", "updated"),
        *(
            "rcl_match",
            "rcl_side",
            "full_number",
            "legacy_address",
            "legacy_full_name",
            "building",
            "placement",
        ),
    )
)


@dataclass(frozen=True)
class Field:
    name: str
    kind: str
    width: int = 0  # of text
    obligation: str = OPTIONAL
    domain: Domain | None = None
    meaning: str = ""
    other_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class LayerSpec:
    role: str
    name: str
    shape: str
    required: bool
    fields: tuple[Field, ...]
    id_prefix: str = ""
    other_names: tuple[str, ...] = ()

    def field_for(self, meaning: str) -> Field | None:
        return next((each for each in self.fields if each.meaning == meaning), None)


@dataclass(frozen=True)
class Rule:
    """How a standard applies one check.

    `severities` and `codes` are keyed by a finding's case, its layer's role, its layer's shape or "other",
    and are looked up in that order. `options` override the check's defaults.
    """

    severities: Mapping[str, str]
    codes: Mapping[str, str] = field(default_factory=dict)
    layers: tuple[str, ...] = ()  # the roles or shapes that the rule is limited to, if any
    options: Mapping[str, Any] = field(default_factory=dict)

    def covers(self, spec: LayerSpec) -> bool:
        return not self.layers or spec.role in self.layers or spec.shape in self.layers

    def severity(self, spec: LayerSpec | None, case: str = "") -> str:
        return _first(self.severities, spec, case) or WARNING

    def code(self, spec: LayerSpec | None, case: str = "") -> str:
        return _first(self.codes, spec, case)


def _first(values: Mapping[str, str], spec: LayerSpec | None, case: str) -> str:
    keys = (case, spec.role, spec.shape, "other") if spec else (case, "other")
    return next((values[key] for key in keys if key in values), "")


@dataclass(frozen=True)
class Standard:
    name: str
    title: str
    layers: Mapping[str, LayerSpec]  # by role
    rules: Mapping[str, Rule]  # by check; a check that has no rule does not run
    crs: tuple[str, ...] = ("EPSG:4326",)  # the coordinate systems that are accepted
    id_form: str = ""  # with {prefix}, {local} and {agency}
    domains: Mapping[str, Domain] = field(default_factory=dict)
    tolerances: Mapping[str, float] = field(default_factory=dict)  # overrides of the checks' defaults
    gating: tuple[str, ...] = Settings().gating
    feature_dataset: str = ""  # the one that must contain a geodatabase's required layers
    heights: tuple[str, ...] = ()  # the roles or shapes that have Z values in the standard's template
    unincorporated: str = ""  # the municipality to enter for an unincorporated area


class CannotRun(Exception):
    """Why a check cannot run, in a sentence. Raise it to stop, or yield it and go on to another layer."""


@dataclass(frozen=True)
class Tolerance:
    """A check's setting, read with `GisDatabase.tolerance`. A standard or the user can override it."""

    name: str
    default: float
    meaning: str
    unit: str = "feet"
