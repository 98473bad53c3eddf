"""The summary of a validation: its counts, its verdict and the tolerances that it used."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gistools.database.standard import CRITICAL, Standard, Tolerance
from gistools.validate.checks import CHECKS, TOLERANCES
from gistools.validate.run import Validation
from matching.core.messages import counted
from matching.core.text_arrays import group_codes, texts

KIND = ("check", "severity", "code", "layer")


def counts(validation: Validation, by: Sequence[str] = KIND) -> pd.DataFrame:
    """How many findings there are of each kind: critical ones first, then in the order of the checks."""
    findings = validation.findings
    codes, firsts = group_codes(*(texts(findings, name) for name in by))
    kinds = findings.iloc[firsts][list(by)].astype("str").assign(findings=np.bincount(codes))
    order = np.lexsort((firsts, kinds["severity"] != CRITICAL))
    return kinds.iloc[order].reset_index(drop=True)


def verdict(validation: Validation) -> str:
    """Whether the data is ready to submit, followed by what is missing or could not be checked."""
    critical, warnings = validation.critical, len(validation.findings) - validation.critical
    words = (
        f"Not ready: {counted(critical, 'critical finding')}" if critical else "Ready: no critical findings"
    )
    words += f", {counted(warnings, 'warning')}."
    if missing := int((validation.findings["check"] == "layer-missing").sum()):
        words += f" {counted(missing, 'required layer is', 'required layers are')} missing or empty."
    if validation.not_run:
        words += f" {counted(len(validation.not_run), 'check')} could not run, or ran only in part."
    rules, in_part = validation.standard.rules, validation.ran_in_part
    blocking = [name for name in validation.not_run if CRITICAL in rules[name].severities.values()]
    for what, partly in (("could not run", False), ("ran only in part", True)):
        if names := [name for name in blocking if (name in in_part) == partly]:
            words += f" {counted(len(names), 'critical check')} {what}: {', '.join(names)}."
    return words


def tolerances_used(standard: Standard) -> dict[Tolerance, float]:
    used = {each.name for name in standard.rules for each in CHECKS[name].tolerances} | set(
        standard.tolerances
    )
    return {
        each: standard.tolerances.get(name, each.default) for name, each in TOLERANCES.items() if name in used
    }
