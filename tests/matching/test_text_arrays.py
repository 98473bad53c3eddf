"""The quick ways of treating whole columns, against the plain way for one row."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matching.core.parity import EVEN, ODD
from matching.core.range_search import number_at, split_lanes
from matching.core.text_arrays import join_words, listed, stable_order, texts

WORDS = st.sampled_from(["", "N", "MAIN", "OLD MILL", "PEÑA"])


@given(st.lists(st.tuples(WORDS, WORDS, WORDS)))
def test_joined_words_skip_blanks(rows):
    table = pd.DataFrame(rows, columns=["pre_dir", "street", "street_type"]).astype("str")
    columns = [texts(table, name) for name in table]
    assert listed(join_words(*columns)) == [" ".join(filter(None, row)) for row in rows]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 3)), min_size=1), st.sampled_from([0, 1, 4]))
def test_lanes_hold_the_numbers_of_their_parity(ranges, length):
    lower, lanes = np.array(ranges).T
    owners, starts, ends = split_lanes(np.zeros_like(lower), lower, lower + length, lanes)
    held = {
        (owner, number)
        for owner, first, last in zip(owners, number_at(starts), number_at(ends), strict=True)
        for number in range(first, last + 1, 2)
    }
    assert held == {
        (owner, number)
        for owner, (low, lane) in enumerate(ranges)
        for number in range(low, low + length + 1)
        if lane & (ODD if number % 2 else EVEN)
    }


@pytest.mark.parametrize("spread_over", [1, 50, 2**61])
def test_a_stable_order_is_that_of_a_stable_sort(spread_over):
    values = np.random.default_rng(0).integers(-1, spread_over, 500)
    assert stable_order(values).tolist() == values.argsort(stable=True).tolist()
