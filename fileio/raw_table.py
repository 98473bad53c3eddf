"""A file's cells as text, before anything is known about their meaning."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fileio import limits
from fileio.cell_repairs import NULL
from fileio.text import one_line
from matching.core.messages import Notice, stored_notices
from matching.core.text_arrays import Ints

_SAMPLE = 300
GLANCE = 200  # how many characters of a header or value are used to recognize it
_NULL = re.compile(NULL)


@dataclass(frozen=True)
class RawTable:
    """One table of a file, as text.

    `cells` has a text column for each header that was read, named by its position from 1.

    It also has `row`, and may have `problem`, `sheet`, `fid` and `geometry`. To store a raw table,
    write `cells` to Parquet and `as_dict()` to JSON.
    """

    dataset: str
    file: str
    headers: tuple[str, ...]
    cells: pa.Table
    layer: str = ""
    sha256: str = ""
    dropped: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    # `zones.marks` of the columns dropped as possible names, to tell if one has communities. Never stored.
    marks: dict[str, list[int]] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        # Names come from the file system and from the file, and go into the store and messages.
        object.__setattr__(self, "file", one_line(self.file))
        object.__setattr__(self, "layer", one_line(self.layer))
        object.__setattr__(self, "notices", tuple(notice.cleaned(one_line) for notice in self.notices))

    def within_limits(self) -> "RawTable":
        for header in self.readable:
            longest = pc.max(pc.binary_length(self.column(header))).as_py()
            limits.CELL_LENGTH.check(longest or 0, self.place)
        return self

    @property
    def place(self) -> str:
        return f"{self.file} ({self.layer})" if self.layer else self.file

    @property
    def readable(self) -> list[str]:
        """The headers of the columns that were read and not dropped."""
        names = set(self.cells.column_names)
        return [header for position, header in enumerate(self.headers, 1) if str(position) in names]

    @property
    def fids(self) -> Ints:
        """Each feature's id in its layer, or each row's number in its table."""
        return np.array(self.cells["fid" if "fid" in self.cells.column_names else "row"].to_numpy(), np.int64)

    def column(self, header: str) -> pa.ChunkedArray:
        return self.cells[str(self.headers.index(header) + 1)]

    def sample(self, only: Collection[str] | None = None) -> dict[str, list[str]]:
        """Values from throughout each column, including some nonblank values even where they are rare."""
        return {
            header: _sample(self.column(header)) for header in self.readable if only is None or header in only
        }

    def preview(self, count: int = 10) -> list[dict[str, str]]:
        """The first rows, by header."""
        columns = {header: self.column(header)[:count].to_pylist() for header in self.readable}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def noting(self, *notices: Notice) -> "RawTable":
        return replace(self, notices=(*self.notices, *notices))

    def without(self, headers: Sequence[str]) -> "RawTable":
        positions = [str(self.headers.index(header) + 1) for header in headers]
        return replace(self, cells=self.cells.drop_columns(positions), dropped=(*self.dropped, *headers))

    def as_dict(self) -> dict[str, Any]:
        names = [part.name for part in fields(self) if part.name not in ("cells", "marks")]
        plain = {name: getattr(self, name) for name in names}
        # Only an upload's tables are stored, so each notice is kept as the upload page words it.
        plain["notices"] = [notice.on_page for notice in self.notices]
        plain["notice_codes"] = [notice.code for notice in self.notices]
        return {name: list(value) if isinstance(value, tuple) else value for name, value in plain.items()}

    @classmethod
    def from_dict(cls, plain: dict[str, Any], cells: pa.Table) -> "RawTable":
        parts: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in plain.items()}
        parts["notices"] = stored_notices(parts["notices"], parts.pop("notice_codes", None))
        return cls(cells=cells, **parts)


def _spread(column: pa.ChunkedArray, count: int) -> list[str]:
    # Short runs, since slicing copies nothing and `take` would join a long column's chunks.
    if len(column) <= count:
        return [value.strip()[:GLANCE] for value in column.to_pylist()]
    starts = np.linspace(0, len(column) - 3, count // 3, dtype=int)
    return [value.strip()[:GLANCE] for start in starts for value in column.slice(start, 3).to_pylist()]


def _sample(column: pa.ChunkedArray) -> list[str]:
    given = _spread(column, _SAMPLE)
    values = ["" if _NULL.match(value) else value for value in given]
    if len(column) > _SAMPLE and sum(map(bool, values)) < _SAMPLE / 10:
        filled = column.filter(pc.not_equal(pc.utf8_trim_whitespace(column), ""))
        if values != given:
            filled = filled.filter(pc.invert(pc.match_substring_regex(filled, NULL)))
        values += _spread(filled, _SAMPLE // 3)
    return values


def labels(headers: Sequence[str]) -> tuple[str, ...]:
    """Unique labels for the headers. A blank or repeated header has its position added."""
    tidy = [one_line(" ".join(header.replace("\0", "").split())[:GLANCE]) for header in headers]
    counts = Counter(tidy)
    return tuple(
        f"column {position}"
        if not header
        else f"{header} (column {position})"
        if counts[header] > 1
        else header
        for position, header in enumerate(tidy, 1)
    )


def make_cells(columns: Sequence[Any], rows: Any, problems: Sequence[str] = ()) -> pa.Table:
    cells = {
        str(position): column
        if isinstance(column, pa.Array | pa.ChunkedArray)
        else pa.array(column, pa.string())
        for position, column in enumerate(columns, 1)
    }
    cells["row"] = pa.array(rows, pa.int64())
    if any(problems):
        cells["problem"] = pa.array(problems, pa.string())
    return pa.table(cells)


def row_list(rows: Sequence[int]) -> str:
    """Row numbers for a message: "row 4", "rows 4, 9, 12 and 20 more"."""
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{more}"


def rows_were(rows: Sequence[int]) -> str:
    """The start of a sentence: "Row 4 was", "Rows 4, 9 were"."""
    return f"{row_list(rows).capitalize()} {'were' if len(rows) > 1 else 'was'}"
