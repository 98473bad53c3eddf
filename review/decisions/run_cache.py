"""A run's measured outcomes, cached in memory with its datasets so that decisions are fast."""

from dataclasses import dataclass
from functools import lru_cache
from uuid import UUID

import numpy as np
from django.db.models import Max

from matching.compare.outcomes import NAMES
from matching.core.comparisons import COMPARISONS
from matching.core.datasets import Prepared
from matching.core.identity import says_of
from matching.core.text_arrays import Ints, Texts, texts
from sync.models import Run
from sync.runs import stored_results
from sync.runs.stored_results import RUNS_KEPT_READY
from sync.storage import file_store


@dataclass(frozen=True, eq=False)
class RunData:
    """A run's datasets, with each record's outcome and cause before any decision, by comparison."""

    prepared: Prepared
    outcomes: dict[str, Ints]
    causes: dict[str, Texts]

    def rows_of(self, comparison: str, item: str) -> Ints:
        return np.flatnonzero(self.causes[comparison] == item)

    def says(self, comparison: str, rows: Ints) -> list[dict[str, str]]:
        return says_of(self.prepared.datasets[COMPARISONS[comparison].source].records, rows)

    def has_telephones(self, comparison: str) -> bool:
        return "tn" in self.prepared.datasets[COMPARISONS[comparison].source].records

    def streets(self, comparison: str, rows: Ints) -> Texts:
        return texts(self.prepared.datasets[COMPARISONS[comparison].source].records, "street_key")[rows]


def run_data(run: Run) -> RunData:
    run.require_records()
    return _measured(run, run.key)


@lru_cache(maxsize=stored_results.RUNS_KEPT_READY)
def _measured(run: Run, key: object) -> RunData:
    outcomes, causes = {}, {}
    for name in stored_results.comparison_names(run):
        table = file_store.load_table(stored_results.results_file(run, name), ["outcome", "cause"])
        outcomes[name] = texts(table, "outcome").set_categories(NAMES).codes
        causes[name] = texts(table, "cause")
    return RunData(stored_results.prepared(run), outcomes, causes)


_tried: set[UUID] = set()


def warm_latest_runs() -> None:
    """Load each of the latest runs once. After that, the cache keeps whichever runs people use."""
    latest = Run.objects.values("jurisdiction").annotate(newest=Max("pk")).values("newest")
    newest = Run.objects.filter(pk__in=latest).order_by("-pk").values_list("key", flat=True)[:RUNS_KEPT_READY]
    for key in reversed(list(newest)):  # the newest last, so that it is the last to be dropped
        if key not in _tried:
            run = Run.objects.get(key=key)
            _tried.add(key)
            run_data(run)
