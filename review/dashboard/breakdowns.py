"""A comparison's failures, counted by one thing at a time."""

from collections import Counter
from dataclasses import dataclass

from django.db.models import Count

from matching.core.comparisons import COMPARISONS, OUTCOME_LABELS, OUTCOMES
from matching.standardize.zones import esn_key
from sync.models import Run

FIELDS = {"outcome": "problem", "esn": "ESN", "community": "community", "carrier": "carrier"}
BLANK = "(blank)"  # as the results page takes it
FIRST_SHOWN, MOST_SHOWN = 6, 200


@dataclass(frozen=True)
class Share:
    field: str
    value: str
    records: int
    percent: float  # of the comparison's failures

    @property
    def query(self) -> dict[str, str]:
        """What selects these records on the results page."""
        return {"outcome": "failed", self.field: self.value}

    @property
    def label(self) -> str:
        return OUTCOME_LABELS[self.value] if self.field == "outcome" else self.value

    @property
    def meaning(self) -> str:
        return OUTCOMES[self.value] if self.field == "outcome" else ""


@dataclass(frozen=True)
class Breakdown:
    title: str
    first: list[Share]
    rest: list[Share]
    left_off: int  # values beyond those


def breakdowns(run: Run, comparison: str) -> list[Breakdown]:
    """Count the failures by each field, largest first. Only an ALI has carriers."""
    has_carriers = COMPARISONS[comparison].source == "ali"
    return [_breakdown(run, comparison, field) for field in FIELDS if has_carriers or field != "carrier"]


def _breakdown(run: Run, comparison: str, field: str) -> Breakdown:
    grouped = run.failures.filter(comparison=comparison).values_list(field).annotate(Count("pk"))
    merged = Counter[str]()
    for value, count in grouped:
        merged[esn_key(value) if field == "esn" else value] += count
    counts = sorted(merged.items(), key=lambda pair: (-pair[1], pair[0]))
    total = sum(count for _, count in counts)
    shares = [Share(field, value or BLANK, n, round(100 * n / total, 1)) for value, n in counts[:MOST_SHOWN]]
    return Breakdown(FIELDS[field], shares[:FIRST_SHOWN], shares[FIRST_SHOWN:], len(counts) - len(shares))
