"""A report's causes as one table, largest first within each comparison."""

from collections.abc import Iterator
from itertools import accumulate

import pandas as pd
import pyarrow as pa

from matching.compare.rates import percent
from matching.core.results import Report, Result, Suggestion

COLUMNS = {
    "comparison": "string",
    "rank": "int64",
    "cause": "string",
    "outcome": "string",
    "title": "string",
    "street": "string",
    "community": "string",
    "esn": "string",
    "records": "int64",
    "telephones": "int64",
    "running_rate": "float64",
    "reaches_threshold": "bool",
    "suggested_street": "string",
    "suggestion": "string",
    "confident": "bool",
    "reasons": "string",
    "other_suggestions": "string",
    "who": "string",
    "why": "string",
}
NO_SUGGESTION = Suggestion(text="", reasons=(), cures=0, confident=False, dataset="")


def causes_table(report: Report) -> pd.DataFrame:
    strict = report.settings.judge_strict
    rows = [row for result in report.results.values() for row in cause_rows(result, strict)]
    records = pa.array(rows, pa.struct(pa.schema(COLUMNS)))  # twice as quick as `Table.from_pylist`
    table: pd.DataFrame = pa.Table.from_struct_array(records).to_pandas()
    return table


def cause_rows(result: Result, strict: bool) -> Iterator[dict[str, object]]:
    """A row for each cause. `running_rate` is the best-case rate once it and all larger ones are fixed."""
    matched = int((result.records["level"] == "exact").sum()) if strict else result.rates.matched
    fixed = accumulate(cause.records for cause in result.causes)
    for rank, (cause, so_far) in enumerate(zip(result.causes, fixed, strict=True), 1):
        best, *others = cause.suggestions or [NO_SUGGESTION]
        yield {
            "comparison": result.comparison.name,
            "rank": rank,
            "cause": cause.id,
            "outcome": cause.outcome,
            "title": cause.title,
            "street": cause.street,
            "community": cause.community,
            "esn": cause.esn,
            "records": cause.records,
            "telephones": cause.telephones,
            "running_rate": percent(matched + so_far, result.rates.eligible),
            "reaches_threshold": rank == result.causes_to_cure,
            "suggested_street": best.street,
            "suggestion": best.text,
            "confident": best.confident,
            "reasons": "; ".join(reason.rstrip(".") for reason in best.reasons),
            "other_suggestions": "; ".join(other.text for other in others),
            "who": cause.who,
            "why": cause.why,
        }
