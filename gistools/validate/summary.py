"""A validation in brief."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gistools.database.standard import CRITICAL, Standard, Tolerance
from gistools.validate.checks import CHECKS, TOLERANCES
from gistools.validate.run import Validation
from matching.core.columns import group_codes, texts

KIND = ("check", "severity", "code", "layer")


def counts(validation: Validation, by: Sequence[str] = KIND) -> pd.DataFrame:
    """How many findings there are of each kind: the critical first, then in the order of the checks."""
    findings = validation.findings
    codes, firsts = group_codes(*(texts(findings, name) for name in by))
    kinds = findings.iloc[firsts][list(by)].astype("str").assign(findings=np.bincount(codes))
    order = np.lexsort((firsts, kinds["severity"] != CRITICAL))
    return kinds.iloc[order].reset_index(drop=True)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def verdict(validation: Validation) -> str:
    """Being ready says nothing of what is absent or could not be checked, so those are said too."""
    critical, warnings = validation.critical, len(validation.findings) - validation.critical
    words = (
        f"Not ready: {_counted(critical, 'critical finding')}" if critical else "Ready: no critical findings"
    )
    words += f", {_counted(warnings, 'warning')}."
    if missing := int((validation.findings["check"] == "layer-missing").sum()):
        words += f" {_counted(missing, 'required layer')} absent or empty."
    if validation.not_run:
        words += f" {_counted(len(validation.not_run), 'check')} could not run in full."
    rules, in_part = validation.standard.rules, validation.ran_in_part
    blocking = [name for name in validation.not_run if CRITICAL in rules[name].severities.values()]
    for what, partly in (("could not run", False), ("ran in part", True)):
        if names := [name for name in blocking if (name in in_part) == partly]:
            words += f" Critical check{'s' * (len(names) > 1)} that {what}: {', '.join(names)}."
    return words


def tolerances_used(standard: Standard) -> dict[Tolerance, float]:
    used = {each.name for name in standard.rules for each in CHECKS[name].tolerances} | set(
        standard.tolerances
    )
    return {
        each: standard.tolerances.get(name, each.default) for name, each in TOLERANCES.items() if name in used
    }
