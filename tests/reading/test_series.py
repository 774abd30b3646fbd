"""Timestamped readings of several subjects, and days that begin in the evening."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fle import DataWarning, InputError
from fle.cli import main
from fle.study.protocol import Protocol
from tests.helpers import held_out, load
from tests.reading.test_spreadsheets import FILES, order, written

PATH = FILES / "three_people_series.csv"
READINGS = pd.read_csv(PATH, parse_dates=["time"])
VALUES = READINGS["glucose"].to_numpy().reshape(30, 12)
SERIES = {"layout": "series", "id": "person", "time": "time", "value": "glucose"}


@pytest.mark.parametrize("flags", [[], ["--id", "person"], ["--layout", "series"]])
def test_each_person_and_day_is_a_curve(capsys, flags):
    found, notes = order(capsys, PATH, *flags)
    assert (found, "30 curves ('P1 2024-05-06', " in notes) == ((30, 360, 2), True)


def test_each_logger_keeps_its_own_rhythm_and_dates(tmp_path):
    minutes = READINGS["person"].map({"P1": 0, "P2": 60, "P3": 40 * 1440 + 90})
    seconds = 60 * minutes + np.random.default_rng(0).integers(-30, 30, 360)
    shifted = READINGS.assign(time=READINGS["time"] + pd.to_timedelta(seconds, "s"))
    loaded = load(written(tmp_path, shifted.sample(frac=1, random_state=0)), **SERIES)
    assert_array_equal(loaded.matrix, VALUES)


def test_a_split_holds_out_whole_people():
    curves = load(PATH, **SERIES).curves
    test = held_out(curves, Protocol(name="people", seed=1, test_fraction=0.1), 0)
    assert (len(set(curves.groups[test])), test.sum()) == (1, 10)


def test_nights_begin_when_the_day_starts():
    loaded = load(PATH, **SERIES, day_starts="18:00")
    assert (len(loaded.curves), loaded.curves.ids[0]) == (27, "P1 2024-05-06")
    assert_array_equal(loaded.curves.grid, np.arange(18, 42, 2))
    assert_array_equal(loaded.matrix[0], np.r_[VALUES[0, 9:], VALUES[1, :9]])


def test_a_night_with_a_change_of_the_clocks_is_mended(tmp_path):
    times = pd.date_range("2021-03-26 18:00", periods=72, freq="h")
    table = pd.DataFrame({"time": times, "value": range(72)}).query("time != '2021-03-28 02:00'")
    spec = {"layout": "series", "time": "time", "value": "value", "day_starts": "6 pm"}
    assert_allclose(load(written(tmp_path, table), **spec).curves.values, range(72))


def test_a_second_file_gives_a_response_for_each_person_or_each_day(tmp_path):
    days = READINGS[::12].assign(sleep=range(30), age=np.repeat([30, 40, 50], 10))
    second, rule = written(tmp_path, days), {"source": "t.csv"}
    ages = load(PATH, second, **SERIES, response=rule | {"column": "age"})
    assert_array_equal(ages.response.values, days["age"])
    rule |= {"column": "sleep"}
    with pytest.raises(InputError, match=r"response.id: \[person, date\]"):
        load(PATH, second, **SERIES, response=rule)
    nights = load(PATH, second, **SERIES, response=rule | {"id": ["person", "time"]})
    assert_array_equal(nights.response.values, range(30))


def test_a_person_without_a_whole_day_is_named(tmp_path):
    sparse = READINGS[(READINGS["person"] != "P2") | (READINGS.index % 2 == 0)]
    with pytest.warns(DataWarning, match="No day of 'P2'"):
        assert len(load(written(tmp_path, sparse), **SERIES).curves) == 20


def test_many_subjects_stay_long_with_a_hint(tmp_path, capsys):
    many = pd.concat(
        READINGS.assign(person=READINGS["person"] + k, glucose=READINGS["glucose"] * int(k))[
            READINGS["time"] < "2024-05-09"
        ]
        for k in "1234"
    )
    found, notes = order(capsys, written(tmp_path, many, index=False))
    assert (found[0], "--layout series" in notes) == (12, True)


def test_a_model_reads_new_people_as_it_read_its_own(tmp_path, capsys):
    model = str(tmp_path / "model.json")
    assert main(["fit", str(PATH), "--day-starts", "18:00", "--out", model]) == 0
    capsys.readouterr()
    assert main(["predict", model, str(written(tmp_path, READINGS[240:]))]) == 0
    rows = capsys.readouterr().out.splitlines()[1:]
    assert [row.split(",")[0] for row in rows] == [f"P3 2024-05-{k:02}" for k in range(6, 15)]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("mean_and_sd_rows.csv", ["--step", "1h"]),
        ("mean_and_sd_rows.csv", ["--time", "sample", "--wide"]),
        ("mean_and_sd_rows.csv", ["--sheet", "Data"]),
        ("mean_and_sd_rows.csv", ["--member", "*.csv"]),
        ("mean_and_sd_rows.csv", ["--classes", "3"]),
        ("merged_covariate.xlsx", ["--separator", ";"]),
        ("id_on_first_row.csv", ["--ignore", "week"]),
        ("three_people_series.csv", ["--curves-in", "rows", "--layout", "series"]),
    ],
)
def test_a_flag_without_effect_draws_a_warning(capsys, name, flags):
    assert f"Warning: {flags[0]} has no effect" in order(capsys, FILES / name, *flags)[1]
