"""Groups a comparison's failures into causes and finds the suggestions for each cause."""

from typing import NamedTuple

import numpy as np

from matching.core.comparisons import Comparison
from matching.core.datasets import Prepared
from matching.core.results import Cause
from matching.suggest.causes import count_telephones, describe_cause, group_failures
from matching.suggest.diagnosis import Diagnoser
from matching.suggest.evidence.failure_wording import ComparisonContext, reason
from matching.suggest.evidence.failures import Failures
from matching.suggest.evidence.street_candidates import index_names
from matching.suggest.evidence.street_records import Streets


class FailureNote(NamedTuple):
    """The reason, cause and suggestion for one distinct failure."""

    reason: str
    cause: str
    suggestion: str
    confident: bool
    suggested_street: str
    meant: str  # the key of that street, if it includes the record's numbers


NO_NOTE = FailureNote("", "", "", False, "", "")


class ExplainedFailures(NamedTuple):
    causes: tuple[Cause, ...]  # largest first
    notes: list[FailureNote]  # for each distinct failure


class Suggester:
    """All the comparisons of a run share one diagnosis of each street."""

    def __init__(self, prepared: Prepared) -> None:
        self._datasets, self._streets = prepared.datasets, Streets(prepared)
        self._diagnoser = Diagnoser(self._streets)
        # Index the streets now, while the first comparisons are still running.
        for table in self._streets.tables.values():
            table.has("")
        index_names(self._streets)

    def explain(self, comparison: Comparison, failures: Failures) -> ExplainedFailures:
        source, target = self._datasets[comparison.source], self._datasets[comparison.target]
        context = ComparisonContext(comparison, source.zone_shared_with(target), target.withdrawn)
        groups = group_failures(failures.distinct, context)
        group_of = np.zeros(len(failures.distinct), np.int64)
        group_of[[at for members in groups.values() for at in members]] = np.arange(len(groups)).repeat(
            [len(members) for members in groups.values()]
        )
        cause_of = np.full(len(source.records), -1)
        cause_of[failures.records] = group_of[failures.which]
        telephones = count_telephones(source, cause_of, len(groups), self._datasets.get("ali"))
        causes, notes = [], [NO_NOTE] * len(failures.distinct)
        span_at = self._streets.tables[source.name].span
        for (key, members), count in zip(groups.items(), telephones, strict=True):
            own = [failures.distinct[at] for at in members]
            diagnosis = self._diagnoser.diagnose(
                [span_at(each.row) for each in own], [each.records for each in own], target.name
            )
            cause = describe_cause(key, own, context, count, diagnosis)
            causes.append(cause)
            for at, failure, remark in zip(members, own, diagnosis.remarks, strict=True):
                notes[at] = FailureNote(reason(failure, context), cause.id, *remark)
        causes.sort(key=lambda cause: (-cause.records, -cause.telephones, cause.street, cause.id))
        return ExplainedFailures(tuple(causes), notes)
