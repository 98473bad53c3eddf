"""The search for features that have the same key, which the duplicate checks share."""

import numpy as np

from matching.core.text_arrays import Flags, Ints


def repeats(codes: Ints, counted: Flags) -> tuple[Ints, Ints]:
    """The counted rows whose code is repeated and, for each, the first other row with that code.

    There is one result for each row, not for each pair, so a thousand copies make a thousand findings.
    """
    sizes = np.bincount(codes[counted], minlength=codes.max(initial=0) + 1)
    rows = np.flatnonzero(counted & (sizes[codes] > 1))
    rows = rows[np.argsort(codes[rows], kind="stable")]
    firsts = np.searchsorted(codes[rows], codes[rows])
    return rows, rows[firsts + (firsts == np.arange(len(rows)))]
