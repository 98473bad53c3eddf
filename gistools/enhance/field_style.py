"""How a standard wants one field's values written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from fileio.field_definitions import Domain
from fileio.geodata.model import width_of
from gistools.database.model import GisLayer
from gistools.database.standard import Standard
from gistools.validate.checks import CHECKS
from gistools.validate.checks.values import named_headers, within_domain
from matching.core.tables import LEGACY_PARTS
from matching.core.text_arrays import Flags, Texts, filled
from matching.standardize.capitals import title_case


def options_of(standard: Standard, check: str) -> dict[str, Any]:
    rule = standard.rules.get(check)
    return {**CHECKS[check].options, **(rule.options if rule else {})}


@dataclass(frozen=True)
class FieldStyle:
    domain: Domain | None
    codes: Mapping[str, str]  # the domain's codes, keyed by their uppercase form
    keeps_case: bool  # true for a legacy field, which follows the MSAG
    titled: bool
    width: int

    @classmethod
    def of(cls, standard: Standard, layer: GisLayer, stored: pa.Field) -> "FieldStyle":
        field = next((each for each, header in layer.standard_fields if header == stored.name), None)
        domain, rule = field.domain if field else None, standard.rules.get("letter-case")
        codes = {code.upper(): code for code in (*domain.tolerated, *domain.values)} if domain else {}
        keeps_case = bool(field and domain and domain.any_case and field.meaning in LEGACY_PARTS)
        titled = named_headers(layer, options_of(standard, "letter-case")["fields"])
        is_titled = bool(rule and rule.covers(layer.spec)) and stored.name in titled
        return cls(domain, codes, keeps_case, is_titled and not layer.is_extra(stored.name), width_of(stored))

    def coded(self, value: str) -> str:
        """Return a domain value in the domain's letter case, and any other value unchanged."""
        return value if self.keeps_case else self.codes.get(value.upper(), value)

    def title(self, value: str) -> str:
        return title_case(value) if self.titled and value.upper() not in self.codes else value

    def spell(self, value: str) -> str:
        return self.title(self.coded(value))

    def takes(self, value: str) -> bool:
        """Whether a word is among the codes, if there are any, and is not too long."""
        return (not self.codes or value.upper() in self.codes) and len(value) <= (self.width or len(value))

    def allows(self, values: Texts) -> Flags:
        if self.domain is None:
            return np.ones(len(values), bool)
        return ~filled(values) | within_domain(values, self.domain)
