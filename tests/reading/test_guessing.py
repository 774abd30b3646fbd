"""A file is read right, or refused with flags that then read it right."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from fle import InputError
from fle.cli import main
from tests.helpers import load
from tests.reading.exports import export
from tests.reading.test_exports import PLATE, SPECTRA, assert_the_curves, guessed, text_file
from tests.reading.test_spreadsheets import FILES, written


def offered(error):
    """The flags of each reading that an error shows, with the number of curves that it promises."""
    found = re.findall(r"(?m)^  (--.*?) {4,}([\d,]+) curve", str(error))
    return [(shlex.split(flags), int(count.replace(",", ""))) for flags, count in found]


def outcome(path, values):
    def is_right(*flags):
        curves = guessed(path, *flags)[0].curves
        rows = curves.values.reshape(len(curves), -1) if curves.grid is not None else None
        return rows is not None and sorted(rows.tolist()) == sorted(values.tolist())

    try:
        return "read" if is_right() else "misread"
    except InputError as error:
        return "asked" if any(is_right(*flags) for flags, _ in offered(error)) else "refused"


def test_random_exports_are_never_misread_and_seldom_need_a_flag(tmp_path):
    found = {}
    for seed in range(80):
        text, values = export(seed)
        found[seed] = outcome(text_file(tmp_path, text), values)
    assert {seed: own for seed, own in found.items() if own not in ("read", "asked")} == {}
    assert np.mean([own == "read" for own in found.values()]) >= 0.9


@pytest.mark.parametrize(
    ("name", "flags", "curves", "points"),
    [
        ("plate_two_reads", [], 30, 24),
        ("plate_with_numbered_names", [], 30, 12),
        ("title_row_of_six", [], 10, 24),
        ("summary_then_readings", ["--value", "Movement"], 10, 24),
        ("monitor_with_settings", ["--value", "Reading"], 10, 24),
        ("monitor_with_settings", ["--value", "Reading", "--layout", "series"], 10, 24),
        ("epoch_ms", [], 40, 24),
        ("compact_stamp", [], 40, 24),
        ("hour_ending_workdays", [], 28, 24),
        ("same_name_twice", ["--value", "Use #2"], 10, 24),
    ],
)
def test_the_exports_of_instruments(name, flags, curves, points):
    found = guessed(FILES / f"{name}.csv", *flags)[0].curves
    assert (len(found), set(found.counts)) == (curves, {points})
    assert len(found.signals) == 2 * (name == "plate_two_reads")
    assert found.ids[0][:4] in ("2024", "A1", "D0n")


def test_reads_without_titles_can_be_chosen():
    data, notes = guessed(FILES / "plate_two_reads.csv", "--block", "2")
    assert (data.curves.signals, data.curves.values.min() > 50, "Warning" in notes) == (
        (),
        True,
        False,
    )


@pytest.mark.parametrize(
    ("name", "flags", "wanted"),
    [
        ("same_name_twice.csv", [], [["--value", "Use #1"], ["--value", "Use #2"]]),
        ("meter_local.csv", [], [["--value", "load"], ["--value", "cost"]]),
        ("id_on_first_row.csv", ["--wide"], None),
        ("spectra.csv", ["--layout", "series"], None),
    ],
)
def test_every_offered_reading_works_as_it_says(name, flags, wanted):
    with pytest.raises(InputError) as refusal:
        guessed(FILES / name, *flags)
    readings = offered(refusal.value)
    assert readings
    assert wanted in (None, [own for own, _ in readings])
    for own, count in readings:
        assert len(guessed(FILES / name, *own)[0].curves) == count


def test_two_axes_of_numbers_stop_a_command_and_warn_in_a_config(tmp_path):
    surface = np.sin(np.add.outer(np.arange(12) / 4, np.arange(30) / 8))  # smooth both ways
    path = written(
        tmp_path, pd.DataFrame(surface, pd.Index(range(12), name="Time"), np.arange(30) / 4)
    )
    with pytest.raises(InputError, match="can be read in two ways") as refusal:
        guessed(path)
    assert sorted(offered(refusal.value)) == [
        (["--curves-in", "columns"], 30),
        (["--curves-in", "rows"], 12),
    ]
    with pytest.warns(UserWarning, match="Set `curves_in`"):
        assert len(load(path, layout="wide").curves) == 12


def test_two_tables_of_curves_are_offered_by_their_header_rows(tmp_path):
    long = SPECTRA[:10].stack().rename_axis(["id", "time"]).rename("value")
    with pytest.raises(InputError) as refusal:
        guessed(
            path := text_file(
                tmp_path, long, "\n", long.rename_axis(["subject", "day"]).rename("OD")
            ),
            "--layout",
            "long",
            "--id",
            "nobody",
        )
    assert "`header_row` at 123" in str(refusal.value)
    assert guessed(path, "--value", "OD")[0].labels["time"] == "day"


@pytest.mark.parametrize("table", [SPECTRA, PLATE], ids=["rows", "columns"])
def test_the_order_of_the_columns_changes_nothing(tmp_path, table):
    first = guessed(written(tmp_path, table))[0].curves
    mirrored = guessed(written(tmp_path, table.reset_index().iloc[:, ::-1], index=False))[0].curves
    assert_the_curves(mirrored)
    assert list(mirrored.ids) == list(first.ids)


def test_several_numbered_values_do_not_make_a_long_table_wide(tmp_path):
    long = SPECTRA.stack().rename_axis(["id", "time"])
    with pytest.raises(InputError, match="--value y3"):
        guessed(written(tmp_path, pd.DataFrame({f"y{k}": long * k for k in (1, 2, 3)})))


def test_labels_that_look_like_numbers_stay_as_typed(tmp_path):
    data = guessed(FILES / "class_codes.csv", "--response", "code", "--classes")[0]
    assert list(data.classes) == ["2.1", "2.10", "3"]
    table = SPECTRA.assign(code=["10.0", "9", "9.0"] * 10)
    assert list(
        guessed(written(tmp_path, table), "--response", "code", "--classes")[0].classes
    ) == ["9", "10"]


def test_numbers_that_a_spreadsheet_made_of_dates_and_ids_are_named(tmp_path):
    long = SPECTRA.set_axis(np.arange(30.0)).set_axis(45_000 + np.arange(12), axis=1).stack()
    notes = guessed(written(tmp_path, long.rename_axis(["id", "date"]).rename("value")))[1]
    assert "may be dates that a spreadsheet wrote" in notes
    assert "are written as decimals" in notes


def test_too_few_curves_says_what_was_dropped(tmp_path, capsys):
    readings = pd.read_csv(FILES / "compact_stamp.csv")[:240].drop(range(60, 240, 24))
    assert main(["order", str(written(tmp_path, readings, index=False))]) == 1
    assert re.search("Too few curves.* Left out 8 days: lacks a reading", capsys.readouterr().err)


def test_an_empty_column_of_values_and_a_second_response_are_refused(capsys):
    with pytest.raises(InputError, match="the column 'Scan' is empty"):
        guessed(FILES / "title_row_of_six.csv", "--value", "Scan")
    with pytest.raises(SystemExit):
        main(["order", "t.csv", "--response", "fat", "--response", "code"])
    assert "--response was given twice" in capsys.readouterr().err


def test_times_in_the_row_below_the_header_are_offered(tmp_path):
    header = "Well," + ",".join(["Raw Data (600)"] * 12) + "\n"
    times = [f"{hour} h" for hour in range(12)]
    path = text_file(tmp_path, header, SPECTRA.set_axis(times, axis=1))
    with pytest.raises(InputError, match="--header-row 2") as refusal:
        guessed(path)
    assert_the_curves(guessed(path, *offered(refusal.value)[0][0])[0].curves)


def test_a_stopwatch_goes_from_minutes_to_hours(tmp_path):
    times = [f"{at // 60}:{at % 60:02}:00" if at >= 60 else f"{at}:00" for at in range(0, 120, 10)]
    curves = guessed(text_file(tmp_path, PLATE.set_axis(pd.Index(times, name="Time"))))[0].curves
    assert_the_curves(curves)
    assert np.ptp(np.diff(curves.grid)) < 1e-9


@pytest.mark.parametrize(
    "footer",
    ["\nEnd time,06.05.2024 14:00\n", "\n" + "The lamp was on\n" * 40, "0" + "," * 30 + "\n"],
    ids=["setting", "longer than the table", "time of a read that never came"],
)
def test_what_an_instrument_writes_below_a_plate_is_left_out(tmp_path, footer):
    plate = pd.concat([PLATE, PLATE.set_axis(PLATE.index + 240)])
    curves = guessed(text_file(tmp_path, plate, footer))[0].curves
    assert_the_curves(curves, plate.to_numpy().T)


def test_a_header_may_go_on_for_several_rows(tmp_path):
    header, body = PLATE.to_csv().split("\n", 1)
    below = "TS" + ",Celsius" * 30 + "\n" + ",Average of" * 30 + "\n"
    assert_the_curves(guessed(text_file(tmp_path, header, "\n", below, body))[0].curves)


def test_a_row_of_temperatures_is_named_and_can_be_left_out(tmp_path):
    table = SPECTRA.copy()
    table.loc["Temp. [°C]"] = 37 + np.arange(12) / 100
    path = text_file(tmp_path, table)
    assert "The row 'Temp. [°C]' was read as a curve" in guessed(path)[1]
    assert_the_curves(guessed(path, "--ignore", "Temp. [°C]")[0].curves)
