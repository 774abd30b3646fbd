"""Time as devices write it, and what a saved model remembers of it."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fle
from fle import DataWarning
from fle.cli import main
from tests.helpers import load
from tests.reading.test_exports import guessed
from tests.reading.test_spreadsheets import FILES, order, written

SERIES = {"layout": "series", "time": "time", "value": "hour"}
HOURS = np.arange(24)


def readings(start, days, zone="Europe/Madrid"):
    """Each value is the hour on the local clock."""
    local = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq="h", tz=zone)
    return pd.DataFrame({"time": local[:-1], "hour": local[:-1].hour})


def in_utc(frame):
    return frame.assign(time=frame["time"].dt.tz_convert("UTC"))


def assert_local(path, days, **keys):
    assert_allclose(load(path, **SERIES | keys).matrix, np.tile(HOURS, (days, 1)))


@pytest.mark.parametrize("form", ["iso", "s", "ms", "%Y%m%d:%H%MZ", "%Y%m%d_%H%M%S%z"])
def test_a_zone_gives_local_days_across_a_change_of_the_clocks(tmp_path, form):
    frame = in_utc(readings("2024-03-29", 5))
    if form != "iso":
        times = frame["time"].dt
        frame["time"] = times.strftime(form) if "%" in form else times.as_unit(form).astype(int)
    assert_local(written(tmp_path, frame), 5, timezone="Europe/Madrid")


def test_a_change_of_offset_that_no_clock_made_is_undone_and_named(capsys, tmp_path):
    found, notes = order(capsys, FILES / "meter_mixed_zones.csv")
    assert (found, "offsets -05:00 and +00:00" in notes, "--timezone" in notes) == (
        (40, 960, 2),
        True,
        True,
    )
    assert order(capsys, FILES / "meter_mixed_zones.csv", "--timezone", "-05:00")[0] == found
    assert order(capsys, FILES / "meter_mixed_zones.csv", "--timezone", "local")[0][2] > 2
    frame = readings("2024-07-01", 6, "Etc/GMT-2")  # by one hour, but in July
    later = frame[72:].assign(time=frame["time"].dt.tz_convert("Etc/GMT-1"))
    with pytest.warns(DataWarning, match="converted to \\+02:00"):
        assert_local(written(tmp_path, pd.concat([frame[:72], later])), 6)


@pytest.mark.filterwarnings("error")
def test_each_subject_may_live_in_a_zone_of_their_own(tmp_path):
    zones = ("Asia/Tokyo", "America/New_York", "Australia/Sydney")
    frame = pd.concat(readings("2024-03-08", 4, zone).assign(who=zone) for zone in zones)
    assert_local(written(tmp_path, frame), 12, id="who")


def test_a_zone_that_is_unknown_or_has_no_effect_is_named(capsys):
    assert main(["order", str(FILES / "epoch_ms.csv"), "--timezone", "Europe/Madird"]) == 1
    assert "Europe/Madrid" in capsys.readouterr().err
    assert (
        "--timezone has no effect"
        in order(capsys, FILES / "compact_stamp.csv", "--timezone", "UTC")[1]
    )


@pytest.mark.parametrize("midnight", ["24:00", "2400", "00:00"])
@pytest.mark.parametrize("minutes", [60, 15])
def test_stamps_that_end_their_interval(tmp_path, midnight, minutes):
    starts = pd.date_range("2024-05-13", "2024-05-25", freq=f"{minutes}min")[:-1]
    starts = starts[starts.day_of_week < 5]
    ends = starts + pd.Timedelta(minutes=minutes)
    clock = ends.strftime("%H:%M" if ":" in midnight else "%H%M")
    frame = pd.DataFrame(
        {"date": (ends if midnight == "00:00" else starts).date, "hour": starts.hour}
    )
    path = written(tmp_path, frame.assign(clock=clock.where(ends != ends.normalize(), midnight)))
    spec = SERIES | {"time": ["date", "clock"]}
    assert_array_equal(load(path, **spec).matrix, np.tile(HOURS.repeat(60 // minutes), (10, 1)))
    assert len(load(path, **spec, stamps="start").curves) == 8


def fitted(tmp_path, capsys, name, *flags):
    assert main(["fit", str(name), "--out", model := str(tmp_path / "model.json"), *flags]) == 0

    def predict(path):
        capsys.readouterr()
        assert main(["predict", model, str(path)]) == 0
        printed = capsys.readouterr()
        return pd.read_csv(io.StringIO(printed.out), index_col="id"), printed.err

    return predict


@pytest.mark.parametrize(("training", "new"), [("local", "new_utc"), ("dmy", "new_dmy")])
def test_a_model_remembers_the_zone_and_the_order_of_dates(tmp_path, capsys, training, new):
    flags = "--value", "load", "--response", "cost"
    predict = fitted(tmp_path, capsys, FILES / f"meter_{training}.csv", *flags)
    found, wanted = (predict(FILES / f"meter_{own}.csv")[0] for own in (new, "new_local"))
    pd.testing.assert_frame_equal(found, wanted)
    assert_allclose(found["predicted"][:4], [24, 10, 24, 23], atol=1.5)


def test_a_model_of_the_summer_takes_the_winter_as_written(tmp_path, capsys):
    summer, winter = (readings(start, 6) for start in ("2024-07-01", "2024-12-01"))
    summer["hour"] += np.random.default_rng(0).normal(size=6).repeat(24)
    predict = fitted(tmp_path, capsys, written(tmp_path, summer, index=False))
    table, said = predict(written(tmp_path, winter, index=False))
    assert (len(table), "offsets" in said) == (6, False)
    assert "--timezone" in predict(written(tmp_path, in_utc(winter), index=False))[1]


def test_a_model_of_an_earlier_release_reads_stamps_and_offsets_as_written(tmp_path, capsys):
    predict = fitted(tmp_path, capsys, FILES / "meter_local.csv", "--value", "load")
    model = fle.load(tmp_path / "model.json")
    model.reading_ = {key: own for key, own in model.reading_.items() if "usual" not in key}
    model.save(tmp_path / "model.json")
    assert len(predict(FILES / "meter_new_utc.csv")[0]) == 4


def test_a_model_finds_its_table_below_any_summary(tmp_path, capsys):
    predict = fitted(tmp_path, capsys, path := FILES / "summary_then_readings.csv")
    lines = path.read_text().splitlines(keepends=True)
    (tmp_path / "new.csv").write_text("".join(lines[:1] + lines[1:13] * 9 + lines[13:41]))
    pd.testing.assert_frame_equal(predict(tmp_path / "new.csv")[0], predict(path)[0][:1])


def test_a_model_of_spectra_cuts_off_further_wavelengths(tmp_path, capsys):
    predict = fitted(
        tmp_path, capsys, FILES / "spectra.csv", "--response", "fat", "--prepare", "snv"
    )
    wider, same = (predict(FILES / f"spectra_new{end}.csv")[0] for end in ("_wider", ""))
    pd.testing.assert_frame_equal(wider, same)


def test_staggered_visits_are_mended_by_the_step_that_the_warning_names(tmp_path, capsys):
    command = ["fit", str(FILES / "visits_staggered.csv"), "--response", "outcome"]
    assert main([*command, "--out", str(tmp_path / "m.json")]) == 0
    assert "since_first" in capsys.readouterr().err
    assert main([*command, "--out", str(tmp_path / "m.json"), "--prepare", "since_first"]) == 0
    assert "R² is 0.9" in capsys.readouterr().out


def test_the_commands_count_the_curves_that_crop_empties(tmp_path, capsys):
    path, steps = FILES / "visits_staggered.csv", ("--prepare", "crop=0:400")
    data, notes = guessed(path, *steps)
    assert f"Left out {50 - len(data.curves)} curves: no value in the range of crop" in notes
    table, said = fitted(tmp_path, capsys, path, *steps)(path)
    assert (len(table), "range of crop" in said) == (len(data.curves), True)
