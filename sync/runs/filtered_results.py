"""The rows of a run that some filters select, read a row group at a time."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from django.http import Http404, QueryDict

from matching.core.text_arrays import Ints
from sync.models import Jurisdiction, Run
from sync.runs import stored_results
from sync.runs.create_run import latest_run
from sync.runs.result_filters import ResultFilters, conditions, read_query
from sync.storage import file_store

PIECE = 8_192  # rows that a download has in memory at once


class ResultRows:
    """A comparison's filtered rows. A slice is a list of dicts, which is all that a paginator needs."""

    def __init__(self, run: Run, comparison: str, filters: Mapping[str, Any]) -> None:
        self.run, self.comparison, self.filters = run, comparison, filters
        self._conditions = conditions(filters)
        fixed = filters.get("change") == "fixed"
        self._is_empty = fixed and run.comparisons[comparison]["fixed"] is None
        self._file = (
            stored_results.fixed_file if fixed and not self._is_empty else stored_results.results_file
        )(run, comparison)

    @cached_property
    def schema(self) -> pa.Schema:
        """The columns that `check` writes."""
        with file_store.open_table(self._file) as file:
            stored = file.schema_arrow.empty_table()
        return _plain(stored.drop_columns(stored_results.EXTRA_COLUMNS)).schema

    def __len__(self) -> int:
        return sum(self._counts)

    def __getitem__(self, page: slice) -> list[dict[str, Any]]:
        start, stop, _ = page.indices(len(self))
        rows: list[dict[str, Any]] = []
        with file_store.open_table(self._file) as file:
            for group, count in enumerate(self._counts):
                if max(start, 0) < min(stop, count):
                    places = self._selected(file, group)[max(start, 0) : stop]
                    rows += (
                        file.read_row_group(group, [*self.schema.names, "is_new"]).take(places).to_pylist()
                    )
                start, stop = start - count, stop - count
        return rows

    def pieces(self, extra: Sequence[str] = ()) -> Iterator[pa.Table]:
        """All the selected rows in order, a few thousand at a time, with the `extra` stored columns."""
        with file_store.open_table(self._file) as file:
            for group in range(file.num_row_groups):
                if len(places := self._selected(file, group)):
                    table = file.read_row_group(group, [*self.schema.names, *extra])
                    for start in range(0, len(places), PIECE):
                        yield _plain(table.take(places[start : start + PIECE]))

    @cached_property
    def _counts(self) -> list[int]:
        with file_store.open_table(self._file) as file:
            return [len(self._selected(file, group)) for group in range(file.num_row_groups)]

    def _selected(self, file: pq.ParquetFile, group: int) -> Ints:
        size = 0 if self._is_empty else file.metadata.row_group(group).num_rows
        if not size or not self._conditions:
            return np.arange(size)
        needed = {name for condition in self._conditions for name in condition.columns}
        table = _plain(file.read_row_group(group, [name for name in file.schema.names if name in needed]))
        # A column that the file lacks reads as blank.
        columns = {
            name: table[name] if name in table.column_names else pa.repeat("", size) for name in needed
        }
        flags = (test(*map(columns.get, names)) for names, test in self._conditions)
        return np.flatnonzero(reduce(pc.and_, flags))


def rows_at(run: Run, comparison: str, positions: Ints, columns: Sequence[str]) -> Iterator[pa.Table]:
    """The rows of the records at these places in their dataset."""
    with file_store.open_table(stored_results.results_file(run, comparison)) as file:
        start = 0
        for group in range(file.num_row_groups):
            end = start + file.metadata.row_group(group).num_rows
            if len(places := positions[(start <= positions) & (positions < end)]):
                yield _plain(file.read_row_group(group, columns).take(places - start))
            start = end


def _plain(table: pa.Table) -> pa.Table:
    """The table with every text column as plain strings, however it was stored."""
    is_text = (pa.types.is_dictionary, pa.types.is_large_string)
    columns = [
        column.cast(pa.string()) if any(test(column.type) for test in is_text) else column
        for column in table.columns
    ]
    return pa.table(columns, table.column_names)


def get_run(jurisdiction: Jurisdiction, number: int | None = None) -> Run:
    run = latest_run(jurisdiction) if number is None else jurisdiction.runs.filter(number=number).first()
    if run is None:
        raise Http404(
            "There is no run yet. Import files first." if number is None else f"There is no run {number}."
        )
    return run


def get_result_rows(jurisdiction: Jurisdiction, comparison: str, query: QueryDict) -> ResultRows:
    """Raises InputError for a bad filter, and Http404 for a run or comparison that does not exist."""
    filters = read_query(ResultFilters, query)
    run = get_run(jurisdiction, filters.get("run"))
    if comparison not in run.comparisons:
        names = ", ".join(stored_results.comparison_names(run))
        raise Http404(f"{run} does not have that comparison. Choose from {names}.")
    return ResultRows(run, comparison, filters)
