import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fle import Curves, DataWarning

PAIR = Curves.from_matrix([[1, 2], [3, 4]], ids=["a", "b"])
LEG = Curves.from_signals({"hip": PAIR, "knee": PAIR})


def frame(*rows):
    return pd.DataFrame(rows, columns=["id", "time", "value"])


def test_ids_stay_text_and_are_sorted():
    curves = Curves.from_long(frame(("s2", 1, 5), ("s10", 0, 3), ("007", 0, 1), ("s2", 0, 4)))
    assert list(curves.ids) == ["007", "s10", "s2"]
    assert list(curves.values) == [1, 3, 4, 5]


def test_repeats_are_averaged_and_counted():
    with pytest.warns(DataWarning, match="^2 value") as caught:
        curves = Curves.from_long(frame(("a", 0, 1), ("a", 0, 2), ("a", 0, 6), ("a", 1, 7)))
    assert list(curves.values) == [3, 7]
    assert caught[0].filename == __file__


def test_the_three_constructors_agree():
    matrix = Curves.from_matrix([[3, np.nan, 1], [6, 5, 4]], times=[2, 1, 0])
    lists = Curves.from_lists([[0, 2], [2, 0, 1]], [[1, 3], [6, 4, 5]])
    long = Curves.from_long(lists.to_long().iloc[::-1])
    for other in (lists, long):
        pd.testing.assert_frame_equal(other.to_long(), matrix.to_long())
    assert matrix.grid is None
    assert_array_equal(matrix[1].grid, [0, 1, 2])


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pd.to_datetime,
        lambda t: pd.to_datetime(t).tz_localize("Asia/Tokyo"),
        lambda t: pd.to_datetime(t).date,
    ],
)
def test_dates_become_days(convert):
    times = convert(["2020-02-28", "2020-02-29", "2020-03-02"])
    curves = Curves.from_long(pd.DataFrame({"id": 1, "time": times, "value": [1, 2, 3]}))
    assert_allclose(np.diff(curves.times), [1, 2])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Curves.from_matrix([[1, 2], [np.nan, np.nan]], ids=["a", "b"]), "Empty.*'b'"),
        (lambda: Curves.from_matrix([[1, np.inf]]), "infinite in curve '0'"),
        (lambda: Curves.from_matrix([1, 2, 3]), "2-D"),
        (lambda: Curves.from_matrix([[1, 2], [3]]), "from_lists"),
        (lambda: Curves.from_matrix([[1, 2]], times=[0]), "1 times for 2 columns"),
        (lambda: Curves.from_lists([[0, 1]], [[1]]), "2 times, but 1 values"),
        (lambda: Curves.from_lists([], []), "Too few curves"),
        (lambda: Curves.from_long(frame(("a", 0, 1)), value="y"), "'id', 'time', 'value'"),
        (lambda: Curves.from_long(frame(("a", 0, 1), ("a", 1, "x"))), "Row 1.*'x'"),
        (lambda: Curves.from_long(frame(("a", 0, 1), (None, 1, 2))), "Row 1 has no 'id'"),
        (lambda: Curves.from_long(frame(("a", np.nan, 1))), "time is missing"),
        (lambda: Curves.from_signals({"hip": PAIR}, ids=["a"]), "`ids` lacks 'b'"),
        (lambda: Curves.from_signals({"leg": LEG, "arm": PAIR}), "'leg' have several signals"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
