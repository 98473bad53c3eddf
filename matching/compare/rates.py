"""Count outcomes into rates."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from matching.compare.outcomes import EXCLUDED, MATCH, NAMES, Verdicts
from matching.core.datasets import Dataset
from matching.core.results import Rates
from matching.core.text_arrays import texts


def percent(matched: int, eligible: int) -> float | None:
    """The rate, rounded down to two decimal places: 97.999% is 97.99%."""
    return matched * 10_000 // eligible / 100 if eligible else None


def shortfall(matched: int, eligible: int, threshold: float) -> int:
    """How many more records must match to reach the threshold."""
    return max(math.ceil(Fraction(str(threshold)) * eligible / 100) - matched, 0)


def causes_to_fix(sizes: Sequence[int], short: int) -> int | None:
    """How many of these causes, taken in order, make up the shortfall; None if all of them do not."""
    return next((count for count, fixed in enumerate(accumulate(sizes, initial=0)) if fixed >= short), None)


def count_rates(source: Dataset, verdicts: Verdicts) -> Rates:
    counts = np.bincount(verdicts.outcome, minlength=len(NAMES)).tolist()
    total, matched = len(verdicts.outcome), counts[MATCH]
    eligible = total - counts[EXCLUDED]
    reasons = texts(source.records, "excluded")
    by_reason = np.bincount(reasons.codes, minlength=len(reasons.categories)).tolist()
    return Rates(
        total=total,
        excluded=counts[EXCLUDED],
        eligible=eligible,
        matched=matched,
        rate=percent(matched, eligible),
        strict_rate=percent(int(verdicts.exact.sum()), eligible),
        address_rate=_address_rate(source, verdicts) if source.name == "ali" else None,
        ties=len(verdicts.ties),
        outcomes={name: count for name, count in zip(NAMES, counts, strict=True) if count},
        exclusions={
            why: count
            for why, count in sorted(zip(reasons.categories, by_reason, strict=True))
            if why and count
        },
    )


def _address_rate(source: Dataset, verdicts: Verdicts) -> float | None:
    addresses, _ = source.addresses
    matched, eligible = (
        np.count_nonzero(np.bincount(addresses[chosen]))
        for chosen in (verdicts.outcome == MATCH, verdicts.outcome != EXCLUDED)
    )
    return percent(int(matched), int(eligible))
