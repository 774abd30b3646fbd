import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import DataWarning
from tests.helpers import LONG, load

SERIES = {"layout": "series", "time": "when", "value": "x"}


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="t.csv", **options):
        frame.to_csv(tmp_path / name, index=False, **options)
        return tmp_path / name

    return save


def readings(start="2021-06-07", days=7, freq="1h"):
    when = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=freq)[:-1]
    return pd.DataFrame({"when": when, "x": when.hour + 1.0, "y": when.day})


def test_readings_are_binned(saved):
    path = saved(readings(freq="10min").sample(frac=1, random_state=0))
    assert load(path, **SERIES).matrix.shape == (7, 144)
    summed = load(
        path, step="2h", aggregate="sum", response={"column": "y", "daily": "max"}, **SERIES
    )
    assert list(summed.matrix[0, :2]) == [18, 42]
    assert list(summed.curves.grid[:2]) == [0, 2]
    assert (summed.curves.ids[0], summed.response.values[0]) == ("2021-06-07", 7)


@pytest.mark.parametrize("offset", [0, 1800, 3180])
def test_a_drifting_logger_keeps_its_rhythm(saved, offset):
    frame = readings()
    frame["when"] += pd.to_timedelta(
        offset + np.random.default_rng(0).integers(-9, 9, len(frame)), "s"
    )
    assert_allclose(load(saved(frame), **SERIES).matrix, np.tile(np.arange(1, 25), (7, 1)))


def test_time_in_parts_or_in_two_columns(saved):
    frame = readings()
    when = frame.pop("when").dt
    path = saved(
        frame.assign(
            year=when.year,
            month=when.month_name(),
            day=when.day,
            hour=when.hour + 1,
            date=when.date,
            clock=when.time,
        )
    )
    for time in (["year", "month", "day", "hour"], ["date", "hour"], ["date", "clock"]):
        assert_allclose(load(path, **SERIES | {"time": time}).matrix[6], np.arange(1, 25))


def test_incomplete_days(saved):
    frame = readings().drop([5, 30, 31, 32, 33])
    path = saved(frame)
    dropped = load(path, **SERIES)
    assert (len(dropped.curves), dropped.counts["lacks a reading"]) == (5, 2)
    assert "2021-06-08" in dropped.details["lacks a reading"]
    assert list(load(path, incomplete="keep", **SERIES).curves.counts[:3]) == [23, 20, 24]
    filled = load(path, incomplete="interpolate", **SERIES)
    assert (len(filled.curves), filled.matrix[0, 5]) == (6, 6)
    assert load(path, absent=0, **SERIES).matrix[0, 5] == 0


@pytest.mark.parametrize(
    ("start", "step"),
    [
        ("2021-03-13", "absent clock-change hour, interpolated"),
        ("2021-11-06", "repeated time (as when clocks go back), averaged"),
    ],
)
def test_clock_changes(saved, start, step):
    when = pd.date_range(
        start, pd.Timestamp(start) + pd.Timedelta(days=3), freq="h", tz="US/Eastern"
    )[:-1]
    result = load(saved(pd.DataFrame({"when": when, "x": when.hour})), **SERIES)
    assert_allclose(result.matrix, np.tile(np.arange(24), (3, 1)))
    assert result.counts[step] == 1


def test_one_station_of_many_on_a_log_scale(saved):
    path = saved(pd.concat([readings().assign(site="North"), readings().assign(site="South", x=0)]))
    with pytest.warns(DataWarning, match="`where`"):
        load(path, **SERIES)
    assert_allclose(
        load(path, where={"site": "north"}, transform="log", **SERIES).matrix[0, 1], np.log(2)
    )
    with pytest.raises(ValueError, match="log1p"):
        load(path, where={"site": "South"}, transform="log", **SERIES)
    with pytest.raises(ValueError, match="'North', 'South'"):
        load(path, where={"site": "East"}, **SERIES)


def test_make_up_days_are_working_days(saved):
    path = saved(readings("2016-02-05", days=11))
    kept = load(path, days={"keep": "workdays", "country": "CN"}, **SERIES).curves.ids
    assert list(kept) == ["2016-02-05", "2016-02-06", "2016-02-14", "2016-02-15"]
    listed = load(path, days={"keep": "days_off", "holidays": ["2016-02-08"]}, **SERIES)
    assert [day[-2:] for day in listed.curves.ids] == ["06", "07", "08", "13", "14"]


def test_a_cut_point_is_the_top_of_its_class(saved):
    result = load(saved(readings()), response={"column": "y", "classes": [8, 12]}, **SERIES)
    assert list(result.response.values) == list("0011112")


@pytest.mark.parametrize(
    ("header", "times"),
    [
        (["0", "0.5", "2"], [0, 0.5, 2]),
        (["X0", "X0.5", "X2"], [0, 0.5, 2]),
        (["850 nm", "852 nm", "1,000.0 nm"], [850, 852, 1000]),
        (["-1", "0", "1"], [-1, 0, 1]),
        (["08:00", "08:30", "10:00"], [8, 8.5, 10]),
        (["2020-01-30", "2020-01-31", "2020-02-02"], [0, 1, 3]),
        (["Jan", "Feb", "April"], [1, 2, 4]),
    ],
)
def test_wide_headers(saved, header, times):
    rows = [["b", 1, 2, None, 9, 4], ["a", 4, 5, 6, 8, 4], ["c", None, None, None, 7, 4]]
    path = saved(pd.DataFrame(rows, columns=["name", *header, "fat", "PM2.5"]))
    result = load(path, layout="wide", id="name", response={"column": "fat"})
    assert list(result.curves.times) == times + times[:2]
    assert list(result.curves.values) == [4, 5, 6, 1, 2]
    assert list(result.response.values) == [8, 9]
    assert result.details["no observed value"] == "'c'"


def test_a_matrix_without_a_header(saved):
    matrix = np.random.default_rng(0).normal(size=(12, 9)).round(4)
    assert_allclose(load(saved(pd.DataFrame(matrix), header=False), layout="wide").matrix, matrix)
    rising = saved(pd.DataFrame(np.abs(matrix).cumsum(axis=1)), header=False)
    with pytest.raises(ValueError, match="header_row"):
        load(rising, layout="wide")
    assert len(load(rising, layout="wide", header_row=0).curves) == 12


VISITS = pd.DataFrame(
    {
        "id": list("aabbcc"),
        "time": [1, 0] * 3,
        "value": range(6),
        "state": ["Ill", "well", "ill", "ill", "ill", ""],
    }
)


def test_a_response_that_changes_needs_a_choice(saved):
    with pytest.raises(ValueError, match=r"'a'.*response\.take"):
        load(saved(VISITS), response={"column": "state"}, **LONG)
    first = load(saved(VISITS), response={"column": "state", "take": "first"}, **LONG)
    assert list(first.response.values) == ["well", "ill", "ill"]


def test_responses_from_a_second_file(saved):
    second = saved(pd.DataFrame({"key": list("cxya"), "fat": [3, 8, 9, 1]}), "lab.csv")
    response = {"source": "lab.csv", "id": "key", "column": "fat"}
    result = load(saved(VISITS), second, response=response, **LONG)
    assert (list(result.curves.ids), list(result.response.values)) == (["a", "c"], [1, 3])
    assert (result.counts["no response"], result.counts["response without a curve"]) == (1, 2)


def test_a_typo_does_not_turn_numbers_into_classes(saved):
    with pytest.raises(ValueError, match=r"row 6.*'3o'"):
        load(saved(VISITS.assign(y=[1, 1, 2, 2, "3o", "3o"])), response={"column": "y"}, **LONG)


def test_an_empty_response_column_is_named(saved):
    with pytest.raises(ValueError, match="none has a value in 'y'"):
        load(saved(readings().assign(y=None)), response={"column": "y", "daily": "sum"}, **SERIES)


def test_a_time_without_its_name_draws_a_warning(saved):
    path = saved(pd.DataFrame([["a", 1, 2, 3, 4]], columns=["id", "0", "", "2", "3"]))
    with pytest.warns(DataWarning, match="not named like the times"):
        assert list(load(path, layout="wide", id="id").curves.values) == [1, 3, 4]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"covariates": ["site"]}, "labels 'north', 'north.' differ only in punctuation"),
        ({"response": {"column": "site"}}, "labels 'north', 'north.' differ"),
        ({"id": "site"}, "ids 'north', 'north.' differ"),
        ({"where": {"site": "north"}}, "leaves out the rows whose 'site' is 'north.'"),
    ],
)
def test_labels_that_differ_by_a_slip_are_named(saved, keys, message):
    sites = np.repeat(["north", "north.", "A", "A-", "1.5", "15"], 2)
    frame = pd.DataFrame({"id": np.arange(12) // 2, "time": [0, 1] * 6, "value": 1, "site": sites})
    with pytest.warns(DataWarning, match=message):
        load(saved(frame), **LONG | keys)
