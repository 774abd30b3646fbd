import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.archive import write_trip_archive
from fle.sources.limits import Limits
from fle.tables.trip_files import CASUAL, MEMBER, scan_trips
from tests.helpers import load, shipped_study

TRIPS = {"layout": "trips", "riders": "member"}


def test_january_2021(data):
    result = load(data / "202101-capitalbikeshare-tripdata.zip", **TRIPS)
    assert result.counts["read"] == 100_070
    assert result.matrix.sum() == 66_473
    assert result.response.values.sum() == pytest.approx(14_872.329, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "first_seconds"),
    [
        ("2010q4-id-in-name", 14 * 3600 + 26 * 60 + 2),
        ("2012q1-type", 475),
        ("2012q3-subscriber-type", 430),
        ("2012q4-subscription-type", 448),
        ("2017q1-duration-is-ms", 1048.876),
    ],
)
def test_every_older_layout(data, name, first_seconds):
    path = data / "trip_layouts" / f"{name}.csv"
    trips, rows = scan_trips([path], {}, Limits()), pd.read_csv(path)
    start, end = (
        pd.to_datetime(rows[key], format="%m/%d/%Y %H:%M") for key in ("Start date", "End date")
    )
    assert list(pd.to_datetime(trips["minute"], unit="m")) == list(start)
    assert trips["seconds"][0] == pytest.approx(first_seconds)
    assert_allclose(trips["seconds"], (end - start).dt.total_seconds(), atol=61)
    assert list(trips["rider"]) == list(np.where(rows.iloc[:, -1] == "Casual", CASUAL, MEMBER))


def test_the_shipped_calendar_has_116_days(tmp_path):
    write_trip_archive(tmp_path / "2017.zip", 20_000)
    for name, bins in (("bikeshare", 72), ("bikeshare_hourly", 24)):
        result = load(tmp_path / "2017.zip", **shipped_study(name))
        assert result.matrix.shape == (116, bins)
        assert {"2017-03-12", "2017-11-05", "2017-04-17"} <= set(result.curves.ids)


FILE = """Total duration (ms),Start time,End date,Station,Who
600000,11/5/2017 1:55,11/5/2017 1:05,"A, B",Registered
90500,11/5/2017 8:19,11/5/2017 8:21,A,Member
120000,11/5/2017 8:20,11/5/2017 8:22,A,subscriber
120000,11/5/2017 8:20,11/5/2017 8:22,A,Casual
120000,11/5/2017 8:20,11/5/2017 8:22,A,Staff
0,11/5/2017 9:00,11/5/2017 9:00,A,Member
18000000,11/5/2017 9:00,11/5/2017 14:00,A,Member
600000,11/5/2017 23:55,11/6/2017 0:05,A,Member
600000,11/5/2017 12:00,,A,Member
600000,11/5/2017 12:00
"""


@pytest.mark.parametrize("form", ["plain", "utf-16", "semicolons", "workbook"])
def test_every_dropped_trip_has_its_reason(tmp_path, form):
    path = tmp_path / "trips"
    if form == "workbook":
        pd.read_csv(io.StringIO(FILE)).to_excel(path.with_suffix(".xlsx"), index=False)
        path = path.with_suffix(".xlsx")
    else:
        text = "Trips\n\n" + FILE.replace(",", ";") if form == "semicolons" else FILE
        path.write_text(text, "utf-16" if form == "utf-16" else "utf-8")
    result = load(path, bin_minutes=20, **TRIPS)
    assert list(np.flatnonzero(result.matrix[0])) == [5, 24, 25]
    assert result.response.values[0] == pytest.approx(810.5 / 3600)  # right across the clock change
    reasons = [
        "unknown kind of rider",
        "not a member rider",
        "ends on another day",
        "lasts 0 seconds or less",
        "lasts 5 hours or more",
    ]
    assert [result.counts[reason] for reason in reasons] == [1] * 5
    assert result.counts["read"] == 10


def test_another_table_is_no_trip_file(tmp_path):
    (tmp_path / "t.csv").write_text("station,docks\nA,3\n")
    with pytest.raises(ValueError, match=r"no trip file.*'docks'"):
        load(tmp_path / "t.csv", **TRIPS)


def test_a_spreadsheets_day_numbers(tmp_path):
    (tmp_path / "t.csv").write_text("started_at,ended_at,member_casual\n44197.5,44197.625,member\n")
    result = load(tmp_path / "t.csv", **TRIPS)
    assert (result.curves.ids[0], result.matrix[0, 12], result.response.values[0]) == (
        "2021-01-01",
        1,
        3,
    )
