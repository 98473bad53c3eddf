"""Features that share a key."""

import numpy as np

from matching.core.columns import Flags, Ints


def repeats(codes: Ints, counted: Flags) -> tuple[Ints, Ints]:
    """Each counted row whose code another has, with the first of those others.

    A line for each row, not for each pair: a thousand copies make a thousand findings.
    """
    sizes = np.bincount(codes[counted], minlength=codes.max(initial=0) + 1)
    rows = np.flatnonzero(counted & (sizes[codes] > 1))
    rows = rows[np.argsort(codes[rows], kind="stable")]
    firsts = np.searchsorted(codes[rows], codes[rows])
    return rows, rows[firsts + (firsts == np.arange(len(rows)))]
