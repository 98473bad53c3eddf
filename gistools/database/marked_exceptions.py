"""The exceptions that are marked in the GIS data itself."""

import re
from datetime import date

import numpy as np
import pandas as pd

from gistools.database.findings import Check
from gistools.database.model import GisLayer
from matching.core.exclusions import NO, add_exclusions
from matching.core.settings import Settings
from matching.core.text_arrays import Flags, matches

LEAVE_OUT = "999"


def has_code(layer: GisLayer, code: str) -> Flags:
    if not code:
        return np.zeros(len(layer), bool)
    return matches(layer.text("exception_codes"), rf"(^|[,;\s]){re.escape(code)}($|[,;\s])")


def left_out(layer: GisLayer) -> dict[str, Flags]:
    """The features that are not to be submitted, grouped by the mark that leaves them out."""
    unsubmitted = matches(layer.text("submit"), f"(?i)^({'|'.join(NO)})$")
    return {
        f"{layer.label('submit')} N": unsubmitted,
        f"{layer.label('exception_codes')} {LEAVE_OUT}": has_code(layer, LEAVE_OUT) & ~unsubmitted,
    }


def submitted(layer: GisLayer) -> Flags:
    return np.asarray(~np.any(list(left_out(layer).values()), axis=0))


def marked_exceptions(layer: GisLayer, check: Check, code: str) -> dict[str, Flags]:
    """The features that are exempt from a check, grouped by the mark that exempts them."""
    marks = {f"{layer.label('exception_codes')} {code}": has_code(layer, code)}
    for value in check.topo_exceptions:
        marks[f"{layer.label('topo_exception')} {value}"] = matches(
            layer.text("topo_exception"), f"(?i)^{value}$"
        )
    return marks


def in_effect(layer: GisLayer, today: date) -> Flags:
    """The features that are not expired, retired or yet to take effect, by the rules that matching uses."""
    marks = {name: layer.text(name) for name in ("effective", "expire", "status") if layer.has(name)}
    records = add_exclusions(layer.role, pd.DataFrame(marks, range(len(layer))), Settings(), today, ())
    return ~records["absent"].to_numpy(bool)
