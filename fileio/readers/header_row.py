"""Find the header among rows of text, and turn the rows below it into columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from fileio.columns.mapping_file import Section
from fileio.columns.sample_values import typed_names
from fileio.columns.subscriber_names import is_name_header
from fileio.columns.synonyms import is_field, is_known, key
from fileio.errors import ChoiceError
from fileio.raw_table import GLANCE, make_cells

HEAD = 60  # rows searched for the header

_LETTER = re.compile(r"[^\W\d_]")
_NUMERIC = re.compile(r"[\d(][\d\s().,+E-]*")
FOOTER = re.compile(
    r"\W*((grand |sub-?)?totals?|count|sum|end of|generated|printed|exported|created|report|source:|notes?:"
    r"|page \d|(record|row)s? count|[\d,]+ (row|record|line)s?)\b.*|#.*",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class NumberedRow:
    number: int
    cells: list[str]


def filled(cells: Sequence[str]) -> list[str]:
    return [cell.strip()[:GLANCE] for cell in cells if cell.strip()]


def header_score(cells: Sequence[str], section: Section) -> int:
    """The number of cells that are known headers. A data row scores 0, even if it has the value ST or TN."""
    texts = filled(cells)
    numbers = sum(text[0].isdigit() or bool(_NUMERIC.fullmatch(text)) for text in texts)
    if 4 * numbers > len(texts):
        return 0
    wanted = {key(column) for column in section.columns.values() if not column.isdigit()}
    known = sum(key(text) in wanted or is_known(text) for text in texts[:200] if len(text) < 60)
    return known if not numbers or known >= max(3 * numbers, len(texts) / 2) else 0


def find_header(head: Sequence[NumberedRow], section: Section, place: str) -> NumberedRow | None:
    """Find the header among a file's first rows. A record is never chosen, since it may contain a name."""
    if section.header_row == 0:
        return None
    if section.header_row:
        row = next((row for row in head if row.number == section.header_row), None)
        if row is None or not (header_score(row.cells, section) or _is_wordy(row)):
            raise ChoiceError(
                f"{place}: row {section.header_row} is not a row of column headers.",
                "Correct header_row in the mapping file. Use 0 if the file has no header row.",
                "Enter the correct header row, or 0 if the file has none.",
            )
        return row
    best = max(head, key=lambda row: header_score(row.cells, section), default=None)
    if best and header_score(best.cells, section) >= 2:
        return best
    widest = max((len(filled(row.cells)) for row in head), default=0)
    first = next((row for row in head if len(filled(row.cells)) > widest / 2), None)
    if first and header_score(first.cells, section) and widest <= 2:
        return first
    # Unfamiliar headers: a full row of words above rows that mostly have numbers.
    below = [row for row in head if first and row.number > first.number and filled(row.cells)]
    wordy = sum(map(_is_wordy, below))
    if first and _is_wordy(first) and len(filled(first.cells)) >= widest and wordy < len(below) / 2:
        return first
    return None


def _is_wordy(row: NumberedRow) -> bool:
    texts = filled(row.cells)
    return bool(texts) and not any(text[0].isdigit() or _NUMERIC.fullmatch(text) for text in texts)


def _shape(cell: str) -> str:
    return "word" if _LETTER.search(cell) else "number" if cell.strip() else ""


class _Ragged:
    """Decides whether to trust rows that have more or fewer cells than the header."""

    def __init__(self, rows: Sequence[NumberedRow], headers: Sequence[str], dataset: str) -> None:
        self.dataset, self.width = dataset, len(headers)
        whole = [row.cells for row in rows if len(row.cells) == self.width and filled(row.cells)]
        self.shapes = [set(map(_shape, column)) for column in zip(*whole[:2000], strict=True)]
        names = [i for i, header in enumerate(headers) if is_name_header(dataset, header)]
        self.first_name = min(names, default=self.width)
        short = sum(len(row.cells) < self.width and len(filled(row.cells)) > 1 for row in rows)
        needed = [i + 1 for i, header in enumerate(headers) if is_field(dataset, header) or i in names]
        # Some programs leave off every row's last blank cells.
        self.least = 2 if short > max(2, len(rows) / 50) else max(needed, default=self.width)

    def is_aligned(self, cells: list[str]) -> bool:
        return all(
            _shape(cell) in {*shapes, ""} or shapes == {""}
            for cell, shapes in zip(cells, self.shapes, strict=False)
        )

    def is_usable(self, cells: list[str]) -> bool:
        return len(cells) >= self.least and not filled(cells[self.width :]) and self.is_aligned(cells)

    def salvage(self, cells: list[str]) -> list[str]:
        """The cells to keep from a bad row. An ALI keeps no words, since a name may be in any column."""
        if self.dataset != "ali":
            return cells
        return ["" if _LETTER.search(cell) else cell for cell in cells[: self.first_name]]


def is_remark(cells: Sequence[str]) -> bool:
    """Whether a row is a total, a footer or a separator line, and not a record."""
    texts = filled(cells)
    words = [text for text in texts if _LETTER.search(text)]
    if not words:
        return not any(character.isalnum() for text in texts for character in text)
    return words[0] == texts[0] and not typed_names(words) and all(FOOTER.fullmatch(word) for word in words)


def square(
    rows: Sequence[NumberedRow], headers: Sequence[str], dataset: str, *, sheet: bool = False
) -> pa.Table:
    """Turn rows into columns. A row whose cells may have shifted is marked with a problem.

    On a sheet, cells to the right of the last header are columns too, or notes beside a row.
    """
    ragged = _Ragged(rows, headers, dataset)
    width = max([len(headers), *(len(row.cells) for row in rows)]) if sheet else len(headers)
    squared, problems = [], []
    for row in rows:
        cells, problem = row.cells, ""
        is_usable = ragged.is_aligned if sheet else ragged.is_usable
        if len(cells) != len(headers) and not is_remark(cells) and not is_usable(cells):
            count = f"{len(cells)} cell{'s' * (len(cells) != 1)}"
            problem = f"The row has {count}, but should have {len(headers)}."
            cells = ragged.salvage(cells)
        squared.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        problems.append(problem)
    columns = [[cells[i] for cells in squared] for i in range(width)]
    return make_cells(columns, [row.number for row in rows], problems)
