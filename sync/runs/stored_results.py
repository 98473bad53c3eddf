"""A run's results, as stored: a table of result rows and a list of causes for each comparison."""

from dataclasses import fields, replace
from functools import lru_cache
from threading import Lock
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd
import shapely

from matching.core.comparisons import COMPARISONS, FAILURES
from matching.core.datasets import Prepared, prepare
from matching.core.identity import SAYS, identities
from matching.core.messages import stored_notices
from matching.core.results import Cause, Rates, Report, Result, Suggestion
from matching.core.text_arrays import Flags, listed, texts
from sync.models import Dataset, Failure, Run
from sync.models.jurisdiction import settings_from_json
from sync.runs.datasets import load_tables
from sync.runs.zones import load_zones
from sync.storage import file_store
from sync.storage.bulk_insert import geometry_values, insert_rows

# Stored beside the columns that `check` writes. `geometry` is WKB, for failures that have a place.
EXTRA_COLUMNS = ["position", "is_new", "geometry", "placed"]
RUNS_KEPT_READY = 4

# Each run has its own lock, so that preparing one run does not delay requests for another.
_preparing: WeakValueDictionary[object, Lock] = WeakValueDictionary()


def results_file(run: Run, comparison: str) -> str:
    return run.path_of(f"{comparison}.parquet")


def fixed_file(run: Run, comparison: str) -> str:
    """The file of the previous run's failures that no longer fail. It does not exist if `fixed` is null."""
    return run.path_of(f"{comparison}.fixed.parquet")


def load_failures(run: Run, comparison: str) -> pd.DataFrame:
    return file_store.load_table(results_file(run, comparison), filters=[("cause", "!=", "")])


def save_result(run: Run, result: Result, earlier: Run | None) -> dict[str, int | None]:
    """Stores one comparison of a draft run, and returns the figures to add to its summary."""
    name, rows = result.comparison.name, result.records
    failed = rows["outcome"].isin(FAILURES).to_numpy()
    is_new, fixed = np.zeros(len(rows), bool), None
    if earlier and name in earlier.comparisons:
        before = load_failures(earlier, name)
        is_new[failed], gone = _changes(before, rows[failed])
        file_store.save_table(fixed_file(run, name), before[gone])
        fixed = int(gone.sum())
    geometry, placed = np.full(len(rows), None), np.full(len(rows), -1)
    where = texts(result.places, "placed")
    geometry[result.places.index], placed[result.places.index] = result.places["geometry"], where.codes
    rows = rows.assign(
        position=np.arange(len(rows)),
        is_new=is_new,
        geometry=geometry,
        placed=pd.Categorical.from_codes(placed + 1, pd.Index(["", *where.categories], dtype="str")),
    )
    file_store.save_table(results_file(run, name), rows)
    file_store.save_json(
        f"{run.folder}/{name}.causes.json.gz", [cause_as_dict(cause) for cause in result.causes]
    )
    _save_failures(run, name, rows[failed])
    exact = int((rows["level"] == "exact").sum())
    return {"exact": exact, "new": None if fixed is None else int(is_new.sum()), "fixed": fixed}


def _changes(before: pd.DataFrame, now: pd.DataFrame) -> tuple[Flags, Flags]:
    """Which failures are new, and which earlier failures are gone. ALI records go by telephone number."""

    def names(rows: pd.DataFrame) -> "pd.Series[Any]":
        numbers = rows["tn"].astype("str") if "tn" in rows else pd.Series("", rows.index, dtype="str")
        unnamed = (numbers == "").to_numpy()
        named = numbers.to_numpy(object, copy=True)
        named[unnamed] = listed(identities(rows.filter(SAYS)[unnamed]))
        return pd.Series(named, dtype=object)

    old, new = names(before), names(now)
    return ~new.isin(old).to_numpy(), ~old.isin(new).to_numpy()


def _save_failures(run: Run, comparison: str, rows: pd.DataFrame) -> None:
    copied = ("cause", "outcome", "community", "esn", "carrier")
    places = shapely.centroid(shapely.from_wkb(rows["geometry"].to_numpy(object)))
    values = zip(
        [run.pk] * len(rows),
        [comparison] * len(rows),
        rows["position"].tolist(),
        rows["is_new"].tolist(),
        geometry_values(places),
        *(listed(texts(rows, name)) for name in copied),
        strict=True,
    )
    insert_rows(Failure, ("run", "comparison", "position", "is_new", "place", *copied), values)


def _as_dict(value: Cause | Suggestion) -> dict[str, Any]:
    return {name: getattr(value, name) for name in value.__dataclass_fields__}  # asdict is ten times slower


def cause_as_dict(cause: Cause) -> dict[str, Any]:
    return _as_dict(cause) | {"suggestions": [_as_dict(suggestion) for suggestion in cause.suggestions]}


def suggestion_from(stored: dict[str, Any]) -> Suggestion:
    return replace(Suggestion(**stored), reasons=tuple(stored["reasons"]))


def load_causes(run: Run, comparison: str) -> tuple[Cause, ...]:
    stored = file_store.load_json(run.path_of(f"{comparison}.causes.json.gz"))
    return tuple(
        Cause(**cause | {"suggestions": tuple(map(suggestion_from, cause["suggestions"]))})
        for cause in stored
    )


def comparison_names(run: Run) -> list[str]:
    """The run's comparisons in the usual order, which PostgreSQL's JSON does not keep."""
    return [name for name in COMPARISONS if name in run.comparisons]


def load_report(run: Run) -> Report:
    """Rebuilds the engine's complete report from the stored results."""
    results = {}
    for name in comparison_names(run):
        figures, rows = run.comparisons[name], file_store.load_table(results_file(run, name))
        results[name] = Result(
            comparison=COMPARISONS[name],
            records=rows.drop(columns=EXTRA_COLUMNS),
            rates=Rates(**{field.name: figures[field.name] for field in fields(Rates)}),
            causes=load_causes(run, name),
            places=rows.loc[rows["geometry"].notna(), ["geometry", "placed"]],
            **{key: figures[key] for key in ("gating", "passed", "short", "causes_to_cure")},
        )
    return Report(
        settings_from_json(run.settings),
        results,
        run.summary["passed"],
        tuple(stored_notices(run.summary["notices"], run.summary.get("notice_codes"))),
    )


def prepared(run: Run) -> Prepared:
    """The run's datasets, ready to search. Threads share them, so never change them."""
    run.require_records()
    with _preparing.setdefault(run.key, Lock()):
        return _prepared(run, run.key)


@lru_cache(maxsize=RUNS_KEPT_READY)
def _prepared(run: Run, key: object) -> Prepared:
    datasets = Dataset.with_drafts.filter(runs=run)
    tables = replace(load_tables(datasets), zones=load_zones(run))
    return prepare(tables, settings_from_json(run.settings), run.date)
