from datetime import date, datetime

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gistools.database.field_types import arrow_field, as_text, fit, put
from gistools.database.standard import Field

TEXT, INTEGER, REAL, DATE = (arrow_field(Field("F", kind, 5)) for kind in ("text", "integer", "real", "date"))


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        (TEXT, "Peñón", "Peñón"),
        (TEXT, " a ", " a "),
        (TEXT, "", None),
        (INTEGER, " 012.0 ", 12),
        (INTEGER, " ", None),
        (REAL, "-71.09966196611784", -71.09966196611784),
        (DATE, "2025-01-31", datetime(2025, 1, 31)),
        (DATE, "2025-01-31T10:00:00-06:00", datetime(2025, 1, 31, 16)),
        (DATE, "1/2/2025 3:04:05 PM", datetime(2025, 1, 2, 15, 4, 5)),
        (pa.field("F", pa.date32()), "2025-01-31", date(2025, 1, 31)),
        (pa.field("F", pa.bool_()), "N", False),
    ],
)
def test_a_value_takes_its_fields_type(field, text, value):
    fitted = fit([text], field)
    assert (fitted.values.to_pylist(), fitted.unfit.tolist()) == ([value], [False])


@pytest.mark.parametrize(
    ("field", "text", "finding"),
    [
        (TEXT, "123456", "too-wide"),
        *((INTEGER, text, "not-a-number") for text in ("12A", "12.5", "3E1", "3000000000", "1_0")),
        *((REAL, text, "not-a-number") for text in ("nan", "9007199254740993", "north")),
        (pa.field("F", pa.float32()), "42.37357651", "not-a-number"),
        *((DATE, text, "not-a-date") for text in ("2025-02-30", "soon", "1/2/2025 25:00", "2025")),
        (pa.field("F", pa.date32()), "2025-01-31 10:00", "not-a-date"),
    ],
)
def test_a_value_is_never_cut_or_rounded(field, text, finding):
    fitted = fit([text], field)
    assert (fitted.values.to_pylist(), fitted.unfit.tolist(), fitted.finding) == ([None], [True], finding)


def test_one_date_with_the_day_first_settles_the_column():
    assert list(as_text(fit(["01/02/2025", "31/01/2025"], DATE).values)) == ["2025-02-01", "2025-01-31"]


def test_the_old_value_stays_where_the_new_does_not_fit():
    column = pa.chunked_array([[1, 2], [3, 4]], pa.int32())
    done = put(column, INTEGER, np.array([3, 0, 1]), ["9", "x", ""])
    assert (done.values.to_pylist(), done.unfit.tolist()) == ([1, None, 3, 9], [False, True, False])


def test_nothing_fits_any_field():
    for field in (TEXT, INTEGER, REAL, DATE):
        assert len(as_text(fit([], field).values)) == 0


MOMENTS = st.datetimes(datetime(1000, 1, 1)).map(
    lambda at: at.replace(microsecond=at.microsecond // 1000 * 1000)
)


@pytest.mark.parametrize(
    ("field", "values"),
    [
        (INTEGER, st.integers(-(2**31) + 1, 2**31 - 1)),
        (REAL, st.floats(allow_nan=False, allow_infinity=False)),
        (DATE, MOMENTS),
    ],
)
@settings(derandomize=True, max_examples=40, deadline=None)
@given(data=st.data())
def test_shown_values_read_back_the_same(field, values, data):
    column = pa.array(data.draw(st.lists(st.none() | values)), field.type)
    assert fit(as_text(column), field).values.to_pylist() == column.to_pylist()
