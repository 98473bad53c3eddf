"""Runs the comparisons on a jurisdiction's tables and returns a report."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date
from typing import NamedTuple

import pandas as pd

from matching.compare.outcomes import Verdicts, judge
from matching.compare.placement import check_placement
from matching.compare.rates import causes_to_fix, count_rates, shortfall
from matching.core.comparisons import COMPARISONS, LEGACY_DATASETS, Comparison
from matching.core.datasets import Dataset, Prepared, prepare
from matching.core.messages import Notice
from matching.core.results import Rates, Report, Result
from matching.core.settings import Settings
from matching.core.tables import Tables, has_geometry
from matching.failure_places import place_failures
from matching.notices import ali_notices, community_notices, data_notices, zone_notices
from matching.result_rows import list_records, with_notes
from matching.suggest.evidence.failures import Failures, gather
from matching.suggest.suggester import ExplainedFailures, Suggester

NO_PLACEMENT = Notice(
    "no_placement",
    "The address points or the centerlines have no geometry, so the points were not checked for being on "
    "the right block and the right side of the road.",
)
NONE_REQUIRED = Notice(
    "other_comparisons_required",
    "None of the required comparisons was run, so passing depends on the comparisons that were run.",
)


class _Compared(NamedTuple):
    comparison: Comparison
    source: Dataset
    target: Dataset
    verdicts: Verdicts
    failures: Failures


def check(
    tables: Tables,
    settings: Settings = Settings(),  # noqa: B008 (it is frozen)
    *,
    today: date,
    only: Sequence[str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
    places: bool = True,
) -> Report:
    """Run every comparison that the tables allow, or only the comparisons named in `only`.

    Pass `places=False` to skip finding a map location for each failure.
    """
    progress("Standardizing names and numbers")
    return check_prepared(prepare(tables, settings, today), only, progress, places=places)


def check_prepared(
    prepared: Prepared, only: Sequence[str] | None, progress: Callable[[str], None], *, places: bool = True
) -> Report:
    tables, datasets, settings = prepared.tables, prepared.datasets, prepared.settings
    if unknown := [name for name in only or () if name not in COMPARISONS]:
        raise ValueError(f"There is no comparison named {unknown[0]}. Choose from {', '.join(COMPARISONS)}.")
    chosen = [
        comparison
        for name, comparison in COMPARISONS.items()
        if {comparison.source, comparison.target} <= datasets.keys() and (only is None or name in only)
    ]
    required = [comparison for comparison in chosen if comparison.name in settings.gating]
    notices = [] if required or not chosen else [NONE_REQUIRED]

    def compare(comparison: Comparison) -> _Compared:
        source, target = datasets[comparison.source], datasets[comparison.target]
        verdicts = judge_with_geometry(source, target, tables, settings)
        return _Compared(comparison, source, target, verdicts, gather(source, target, verdicts))

    def tally(comparing: Future[_Compared]) -> tuple[pd.DataFrame, Rates]:
        _, source, target, verdicts, _ = comparing.result()
        return list_records(source, target, verdicts), count_rates(source, verdicts)

    # NumPy and Arrow release the GIL, so the worker can compare while this thread writes the suggestions.
    with ThreadPoolExecutor(1) as pool:
        running = [pool.submit(compare, comparison) for comparison in chosen]
        tallies = [pool.submit(tally, comparing) for comparing in running]
        suggester, finishing = Suggester(prepared), {}
        about_data = list(ali_notices(datasets["ali"], settings)) if "ali" in datasets else []
        about_data += data_notices(prepared)
        for comparison, comparing, tallied in zip(chosen, running, tallies, strict=True):
            progress(f"Comparing {comparison.title}")
            compared = comparing.result()
            explained = suggester.explain(comparison, compared.failures)
            gating = comparison in (required or chosen)
            finishing[comparison.name] = pool.submit(
                _result, prepared, compared, tallied, explained, gating, places
            )
            notices += zone_notices(compared.source, compared.target)
            if comparison.source in LEGACY_DATASETS and comparison.target == "centerlines":
                notices += community_notices(compared.source, compared.target)
    results = {name: each.result() for name, each in finishing.items()}
    if "point_centerline" in results and not (
        has_geometry(tables.points) and has_geometry(tables.centerlines)
    ):
        notices.append(NO_PLACEMENT)
    notices += about_data
    passed = bool(results) and all(result.passed for result in results.values() if result.gating)
    return Report(settings, results, passed, tuple(dict.fromkeys(notices)))


def judge_with_geometry(source: Dataset, target: Dataset, tables: Tables, settings: Settings) -> Verdicts:
    verdicts = judge(source, target, gaps_fail=settings.gaps_fail)
    points, lines = tables.points, tables.centerlines
    if (
        (source.name, target.name) == ("points", "centerlines")
        and has_geometry(points)
        and has_geometry(lines)
    ):
        check_placement(verdicts, source, target, points, lines)
    return verdicts


def _result(
    prepared: Prepared,
    compared: _Compared,
    tallied: Future[tuple[pd.DataFrame, Rates]],
    explained: ExplainedFailures,
    gating: bool,
    places: bool,
) -> Result:
    tables, settings = prepared.tables, prepared.settings
    comparison, source, _, verdicts, failures = compared
    (records, rates), (causes, notes) = tallied.result(), explained
    matched = int(verdicts.exact.sum()) if settings.judge_strict else rates.matched
    short = shortfall(matched, rates.eligible, settings.threshold)
    on_map = places and (has_geometry(tables.points) or has_geometry(tables.centerlines))
    return Result(
        comparison=comparison,
        records=with_notes(records, source, verdicts, failures, notes),
        rates=rates,
        causes=causes,
        gating=gating,
        passed=bool(rates.eligible) and not short,
        short=short,
        causes_to_cure=causes_to_fix([cause.records for cause in causes], short) if rates.eligible else None,
        places=place_failures(source, failures, [each.meant for each in notes], prepared.datasets, tables)
        if on_map
        else pd.DataFrame(columns=["geometry", "placed"]),
    )
