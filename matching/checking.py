"""Run the comparisons: tables in, report out."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Lock

import numpy as np
import pandas as pd

from matching.advice.candidates import similar_names
from matching.advice.causes import describe_cause, group_failures
from matching.advice.diagnosis import Diagnoser
from matching.advice.failures import Failures, gather
from matching.advice.streets import Streets
from matching.advice.telephones import count_telephones
from matching.advice.wording import Scene, reason
from matching.comparisons import COMPARISONS, LEGACY_DATASETS, Comparison
from matching.datasets import THREADS, Dataset, Prepared, prepare
from matching.listing import NO_ADVICE, Advice, list_records
from matching.notices import ali_notices, community_notices, data_notices, zone_notices
from matching.outcomes import Verdicts, judge
from matching.placement import judge_placement
from matching.places import has_geometry, place_failures
from matching.rates import causes_to_cure, count_rates, shortfall
from matching.results import Cause, Report, Result
from matching.settings import Settings
from matching.tables import Tables

NO_PLACEMENT = (
    "The points or the centerlines have no geometry, so no point was checked for its block or side."
)
NO_GATE = "The verdict rests on the comparisons that were run, which are not those that it usually rests on."


def check(
    tables: Tables,
    settings: Settings = Settings(),  # noqa: B008 (it is frozen)
    *,
    today: date,
    only: Sequence[str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
    places: bool = True,
) -> Report:
    """Run every comparison that the tables allow, or those of them named in `only`.

    Without `places`, no time is spent on putting the failures on the map.
    """
    progress("Standardizing names and numbers")
    return check_prepared(prepare(tables, settings, today), only, progress, places=places)


def check_prepared(
    prepared: Prepared, only: Sequence[str] | None, progress: Callable[[str], None], *, places: bool = True
) -> Report:
    tables, datasets, settings = prepared.tables, prepared.datasets, prepared.settings
    if unknown := [name for name in only or () if name not in COMPARISONS]:
        raise ValueError(f"No comparison is named {unknown[0]}. Choose from {', '.join(COMPARISONS)}.")
    chosen = [
        comparison
        for name, comparison in COMPARISONS.items()
        if {comparison.source, comparison.target} <= datasets.keys() and (only is None or name in only)
    ]
    gates = [comparison for comparison in chosen if comparison.name in settings.gating]
    notices = [] if gates or not chosen else [NO_GATE]
    adviser = _Adviser(prepared)

    def compare(comparison: Comparison) -> Result:
        verdicts = judge_with_geometry(
            datasets[comparison.source], datasets[comparison.target], tables, settings
        )
        return _result(comparison, verdicts, prepared, adviser, comparison in (gates or chosen), places)

    results = {}
    # NumPy and Arrow release the GIL, so one comparison searches while another writes its sentences.
    with ThreadPoolExecutor(THREADS) as pool:
        running = [pool.submit(compare, comparison) for comparison in chosen]
        adviser.get_ready()
        about_data = list(ali_notices(datasets["ali"], settings)) if "ali" in datasets else []
        about_data += data_notices(prepared)
        for comparison, result in zip(chosen, running, strict=True):
            progress(f"Comparing {comparison.title}")
            results[comparison.name] = result.result()
            source, target = datasets[comparison.source], datasets[comparison.target]
            notices += zone_notices(source, target)
            if comparison.source in LEGACY_DATASETS and comparison.target == "centerlines":
                notices += community_notices(source, target)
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
        judge_placement(verdicts, source, target, points, lines)
    return verdicts


def _result(
    comparison: Comparison,
    verdicts: Verdicts,
    prepared: Prepared,
    adviser: "_Adviser",
    gating: bool,
    places: bool,
) -> Result:
    tables, datasets, settings = prepared.tables, prepared.datasets, prepared.settings
    source, target = datasets[comparison.source], datasets[comparison.target]
    scene = Scene(comparison, source.zone_shared_with(target), target.withdrawn)
    failures = gather(source, target, verdicts)
    causes, advice = adviser.advise(source, failures, scene)
    rates = count_rates(source, verdicts)
    judged = int(verdicts.exact.sum()) if settings.judge_strict else rates.matched
    short = shortfall(judged, rates.eligible, settings.threshold)
    on_map = places and (has_geometry(tables.points) or has_geometry(tables.centerlines))
    return Result(
        comparison=comparison,
        records=list_records(source, target, verdicts, failures, advice),
        rates=rates,
        causes=causes,
        gating=gating,
        passed=bool(rates.eligible) and not short,
        short=short,
        causes_to_cure=causes_to_cure([cause.records for cause in causes], short) if rates.eligible else None,
        places=place_failures(source, failures, [each.meant for each in advice], datasets, tables)
        if on_map
        else pd.DataFrame(columns=["geometry", "placed"]),
    )


class _Adviser:
    """All the comparisons of a run share one diagnosis of each street, so they take turns with it."""

    def __init__(self, prepared: Prepared) -> None:
        self._ali = prepared.datasets.get("ali")
        self._diagnoser, self._turn = Diagnoser(Streets(prepared)), Lock()

    def get_ready(self) -> None:
        """Index the streets, which can be done while the first comparisons are still being judged."""
        with self._turn:
            streets = self._diagnoser.streets
            for table in streets.tables.values():
                table.has("")
            similar_names(streets, "", "")

    def advise(
        self, source: Dataset, failures: Failures, scene: Scene
    ) -> tuple[tuple[Cause, ...], list[Advice]]:
        """The causes, largest first, and what to say about each distinct failure."""
        groups = group_failures(failures.distinct, scene)
        group_of = np.zeros(len(failures.distinct), np.int64)
        group_of[[at for members in groups.values() for at in members]] = np.arange(len(groups)).repeat(
            [len(members) for members in groups.values()]
        )
        cause_of = np.full(len(source.records), -1)
        cause_of[failures.records] = group_of[failures.which]
        telephones = count_telephones(source, cause_of, len(groups), self._ali)
        causes, advice = [], [NO_ADVICE] * len(failures.distinct)
        span_at = self._diagnoser.streets.tables[source.name].span
        with self._turn:
            for (subject, members), count in zip(groups.items(), telephones, strict=True):
                own = [failures.distinct[at] for at in members]
                diagnosis = self._diagnoser.diagnose(
                    [span_at(each.row) for each in own],
                    [each.records for each in own],
                    scene.comparison.target,
                )
                cause = describe_cause(subject, own, scene, count, diagnosis)
                causes.append(cause)
                for at, failure, remark in zip(members, own, diagnosis.remarks, strict=True):
                    advice[at] = Advice(reason(failure, scene), cause.id, *remark)
        causes.sort(key=lambda cause: (-cause.records, -cause.telephones, cause.street, cause.id))
        return tuple(causes), advice
