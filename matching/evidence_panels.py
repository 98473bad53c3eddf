"""The four evidence panels: what each dataset says about some streets.

Look-up and the item screen both take their entries from here, and each arranges them for its own page.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from matching.core.comparisons import DATASET_NAMES
from matching.core.datasets import Dataset
from matching.core.identity import SAYS, given_text
from matching.core.parity import BOTH, EVEN, ODD
from matching.core.spans import Span, spans_at
from matching.core.text_arrays import Ints, group_codes

PARITY_WORDS = {ODD: "odd", EVEN: "even", BOTH: "both"}


@dataclass
class PanelEntry:
    """One line of a panel: a range, or all the identical records at one address."""

    span: Span  # the first of the entry's records
    rows: list[int]
    distance: int  # from the nearest of the numbers in question

    @property
    def records(self) -> int:
        return len(self.rows)

    @property
    def parity(self) -> str:
        """Odd, even or both. It is blank for an address and for an empty range."""
        return PARITY_WORDS.get(self.span.lanes, "") if self.span.is_range else ""

    def text(self, field: str) -> str:
        return self.span.table.text(field, self.span.row)


@dataclass
class Panel:
    dataset: str
    loaded: bool

    @property
    def title(self) -> str:
        return DATASET_NAMES[self.dataset]


def panel_entries(
    dataset: Dataset, streets: Collection[str], asked: Sequence[tuple[int, int]], split_by: Sequence[str] = ()
) -> list[PanelEntry]:
    """The entries on the streets with these keys. `asked` has the ends of each number or range in question.

    Records at one address are separate entries where they differ in a column of `split_by`.
    """
    rows = np.flatnonzero(dataset.with_keys("street_key", streets))
    if not len(rows):
        return []
    entry_of, firsts = (np.arange(len(rows)),) * 2 if dataset.has_ranges else alike(dataset, rows, *split_by)
    spans = spans_at(dataset, rows[firsts])
    entries = [PanelEntry(span, [], far) for span, far in zip(spans, _distances(spans, asked), strict=True)]
    for at, row in zip(entry_of.tolist(), rows.tolist(), strict=True):
        entries[at].rows.append(row)
    return entries


def alike(dataset: Dataset, rows: Ints, *split_by: str) -> tuple[Ints, Ints]:
    """Groups identical records. Returns each record's group and each group's first record."""
    fields = [name for name in (*SAYS, *split_by) if name in dataset.records]
    return group_codes(*(given_text(dataset.records, name, rows) for name in fields))


def _distances(spans: list[Span], asked: Sequence[tuple[int, int]]) -> list[int]:
    if not asked:
        return [0] * len(spans)
    ours, theirs = np.array([(span.lower, span.upper) for span in spans]), np.array(asked)
    apart = np.maximum(ours[:, :1] - theirs[:, 1], theirs[:, 0] - ours[:, 1:])
    return list(apart.min(axis=1).clip(0).tolist())
