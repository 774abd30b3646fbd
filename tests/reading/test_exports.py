"""Tables as instruments and programs export them. Each holds the same 30 curves of 12 points."""

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from fle import DataWarning, InputError
from fle.cli import _parser, main
from fle.commands.reading import read_guessing
from fle.errors import collected_warnings
from tests.helpers import LONG, load
from tests.reading.test_spreadsheets import FILES, written

NIGHTS = pd.read_csv(FILES / "across_midnight.csv", index_col="night")
VALUES, AXIS = NIGHTS.to_numpy(), np.arange(1000, 1600, 50)
SPECTRA = pd.DataFrame(VALUES, NIGHTS.index.rename("sample"), AXIS)
PLATE = SPECTRA.T.set_axis(pd.Index(range(0, 240, 20), name="Time (min)"))


def guessed(path, *flags):
    """What `fle order` reads, and all that it says about it."""
    with collected_warnings() as messages:
        reading = read_guessing(str(path), _parser().parse_args(["order", str(path), *flags]))
    return reading.data, "\n".join([*reading.notes, *(f"Warning: {m}" for m in messages)])


def assert_the_curves(curves, values=VALUES):
    """Whatever their ids."""
    found = curves.values.reshape(len(curves), -1)
    assert_allclose(sorted(found.tolist()), sorted(values.tolist()))


def text_file(tmp_path, *parts):
    texts = [part if isinstance(part, str) else part.to_csv() for part in parts]
    (tmp_path / "t.csv").write_text("".join(texts), encoding="utf-8")
    return tmp_path / "t.csv"


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("index_and_sorted_response.csv", "one row a curve"),
        ("across_midnight.csv", "times 20 to 31"),
        ("plate_with_text_column.csv", "text, not a curve ('Image')"),
        ("repeated_strain_names.csv", "'WT #01'"),
        ("two_axis_rows.csv", "the axis again, not a curve ('cm-1')"),
        ("merged_covariate.xlsx", "27 cells: merged"),
        ("percent_cells.xlsx", "30 curves"),
    ],
)
def test_each_file_gives_the_same_curves(name, said):
    data, notes = guessed(FILES / name)
    assert_the_curves(data.curves)
    assert (said in notes, "Warning" in notes) == (True, False)


@pytest.mark.parametrize(
    ("corner", "response", "names"),
    [("", "fat", range(12)), ("index", "age", [f"X{nm}" for nm in AXIS]), ("No", "depth", AXIS)],
)
def test_sorted_rows_of_rough_curves_stay_rows(tmp_path, names, corner, response):
    values = np.arange(30)[:, None] + np.random.default_rng(0).normal(size=(30, 12))
    table = pd.DataFrame(values, pd.RangeIndex(1, 31, name=corner), names)
    table.insert(0, response, np.sort(values[:, 0]))
    assert_the_curves(guessed(written(tmp_path, table))[0].curves, values)
    path = written(tmp_path, table, index=False)
    assert_the_curves(guessed(path, "--response", response)[0].curves, values)


@pytest.mark.parametrize(
    ("names", "first", "step", "is_turned"),
    [
        ([f"{(8 + k - 1) % 12 + 1} {'pm' if k < 4 else 'am'}" for k in range(12)], 20, 1, False),
        ([f"{k % 24}:00" for k in range(8, 56, 4)], 8, 4, False),
        ([f"{k if k == 24 else k % 24:02}:00" for k in range(20, 32)], 20, 1, True),
        ([k % 24 for k in range(20, 32)], 20, 1, False),
        ([f"{k % 24}h" for k in range(20, 32)], 20, 1, True),
    ],
)
def test_clock_times_go_on_past_midnight(tmp_path, names, first, step, is_turned):
    table = NIGHTS.set_axis(names, axis=1)
    curves = guessed(written(tmp_path, table.T.rename_axis("time") if is_turned else table))[
        0
    ].curves
    assert_array_equal(curves.grid, first + step * np.arange(12))
    assert_the_curves(curves)


def test_clock_times_sorted_as_text_do_not_pass_midnight(tmp_path):
    table = NIGHTS.set_axis([f"{hour}:00" for hour in range(9, 21)], axis=1).sort_index(axis=1)
    assert_the_curves(guessed(written(tmp_path, table))[0].curves)


def test_nights_in_a_long_table(tmp_path):
    table = NIGHTS.stack().rename_axis(["id", "time"]).rename("value")[5:]  # one begins at 01:00
    curves = load(written(tmp_path, table), **LONG).curves
    assert_array_equal(curves.values, table)
    assert_array_equal(curves[0].times, range(25, 32))
    path = written(tmp_path, table.sample(frac=1, random_state=0))
    with pytest.warns(DataWarning, match="day_starts: '20:00'"):
        load(path, **LONG)
    assert_array_equal(load(path, **LONG, day_starts="20:00").curves.times, curves.times)
    with pytest.raises(InputError, match="`day_starts` needs times of day"):
        load(written(tmp_path, SPECTRA), layout="wide", day_starts="20:00")


@pytest.mark.parametrize(
    ("at", "cells"), [(0, "2024-05-06 10:00"), (7, ["", "bubble"] * 6), (30, "ok")]
)
def test_a_text_column_anywhere_is_named(tmp_path, at, cells):
    table = PLATE.copy()
    table.insert(at, "Remark", cells)
    data, notes = guessed(written(tmp_path, table))
    assert_the_curves(data.curves)
    assert "('Remark')" in notes


def test_the_axis_may_stand_last(tmp_path):
    path = written(tmp_path, PLATE.add_prefix("well ").reset_index().iloc[:, ::-1], index=False)
    assert_the_curves(guessed(path)[0].curves)


def test_the_header_shares_the_decimal_mark_of_the_values(tmp_path):
    table = SPECTRA.rename(columns=lambda nm: f"{nm / 1000:.3f}").map(
        lambda v: f"{v:.2f}".replace(".", ",")
    )
    assert_array_equal(guessed(written(tmp_path, table))[0].curves.grid, AXIS)


def test_one_bad_cell_is_named_by_its_well(tmp_path):
    table = PLATE.astype(object)
    table.loc[40, "s07"] = "OVRFLW"
    with pytest.raises(InputError, match="column 's07', row '40': 'OVRFLW'"):
        guessed(written(tmp_path, table))


@pytest.mark.parametrize(
    "names", [[f"S{k // 3}" for k in range(30)], np.repeat(range(0, 50, 5), 3)]
)
def test_replicates_in_columns(tmp_path, names):
    assert_the_curves(guessed(written(tmp_path, PLATE.set_axis(names, axis=1)))[0].curves)


def test_a_name_above_its_first_replicate_alone(tmp_path):
    names = ["WT", *[""] * 14, "mutant", *[""] * 14]
    curves = guessed(written(tmp_path, PLATE.set_axis(names, axis=1)))[0].curves
    assert (curves.ids[14], curves.ids[15]) == ("WT #15", "mutant #01")


def test_replicates_in_rows_share_the_response_of_their_name(tmp_path):
    scans = pd.read_csv(FILES / "replicate_scans.csv")
    rule = {"source": "t.csv", "column": "fat"}
    spec = {"layout": "wide", "id": "sample", "response": rule}
    lab = written(tmp_path, scans[::3])
    with pytest.warns(DataWarning, match="`group: sample`"):
        assert_array_equal(
            load(FILES / "replicate_scans.csv", lab, **spec).response.values, scans.fat
        )


@pytest.mark.parametrize(
    ("table", "between"),
    [(PLATE, "\nGFP\n\n"), (SPECTRA, "GFP\n"), (PLATE, "\n# GFP:\nGain,60\nFlashes,25\n\n")],
    ids=["columns", "rows", "settings"],
)
def test_blocks_are_signals_or_one_is_chosen(tmp_path, table, between):
    path = text_file(tmp_path, "Reader 7\nOD600\n", table, between, 100 * table)
    parts = guessed(path)[0].curves.parts
    assert_the_curves(parts["OD600"][1])
    assert_the_curves(parts["GFP"][1], 100 * VALUES)
    assert_the_curves(guessed(path, "--block", "gfp")[0].curves, 100 * VALUES)


def test_other_kinds_of_blocks(tmp_path):
    def signals(*parts):
        curves = guessed(text_file(tmp_path, *parts))[0].curves
        return {name: (len(own), len(own.grid)) for name, (_, own) in curves.parts.items()}

    long = SPECTRA.stack().rename_axis(["id", "time"]).rename("value")
    two, one = {"A": (30, 12), "B": (30, 12)}, {"": (30, 12)}
    assert signals("A\n", PLATE, "\nB\n", PLATE.rename(lambda minute: minute + 1)) == two
    assert signals("A\n", PLATE, "\nB\n", PLATE.to_csv(header=False)) == two
    assert signals(SPECTRA.rename_axis("A"), "\n", SPECTRA.rename_axis("B")) == two
    assert signals("A\n", long, "\nB\n", long) == two
    assert list(signals(PLATE, "\n", PLATE)) == ["block 1", "block 2"]
    assert signals("Monday\n", PLATE[:6], "\nTuesday\n", PLATE[6:]) == one
    assert signals("Control\n", SPECTRA[:15], "\nTreated\n", SPECTRA[15:]) == one
    assert signals("Page\n", long[:100], "\nPage\n", long[100:]) == one


def test_blocks_with_different_headers_are_named(tmp_path):
    path = text_file(tmp_path, "Visible\n", SPECTRA.iloc[:, :6], "\nInfrared\n", SPECTRA)
    with pytest.raises(InputError, match=r"'Visible', 'Infrared'\. Choose one, as in `block"):
        guessed(path)
    assert_the_curves(guessed(path, "--block", "Visible")[0].curves, VALUES[:, :6])
    assert_the_curves(guessed(path, "--block", "Infrared")[0].curves)


@pytest.mark.parametrize(
    ("label", "axis", "is_turned"),
    [
        ("eV", (1239.84 / AXIS).round(2), False),
        ("", AXIS / 1000, False),
        ("Wellenzahl", (1e7 / AXIS).round(1), True),
        ("Pixel", np.sqrt(AXIS - 990).round(1), False),
        ("Raman shift (cm-1)", 1e7 / 785 - 1e7 / AXIS, True),
        ("Time (h)", np.arange(12) / 3, True),
    ],
)
def test_a_second_axis_is_no_curve(tmp_path, label, axis, is_turned):
    table = pd.concat([pd.DataFrame([axis], [label], AXIS), SPECTRA])
    path = written(tmp_path, (table.T if is_turned else table).rename_axis("nm"))
    assert_the_curves(guessed(path)[0].curves)


def test_elapsed_minutes_below_a_night_of_clock_times(tmp_path):
    minutes = pd.DataFrame([range(0, 720, 60)], ["min"], NIGHTS.columns)
    assert_the_curves(guessed(written(tmp_path, pd.concat([minutes, NIGHTS])))[0].curves)


def test_straight_curves_are_no_axes(tmp_path):
    lines = np.outer(np.arange(1, 27), AXIS)
    table = pd.DataFrame(lines, pd.Index(list("HABCDEFGIJKLMNOPQRTUVWXYZS"), name="id"), AXIS)
    assert_the_curves(guessed(written(tmp_path, table))[0].curves, lines)


def test_an_axis_before_each_spectrum(tmp_path):
    def pairs(shift):
        own = (SPECTRA.loc[name].rename_axis("Wavelength").reset_index() for name in SPECTRA.index)
        frames = (pair + np.array([shift * (k % 2), 0]) for k, pair in enumerate(own))
        return written(tmp_path, pd.concat(frames, axis=1), index=False)

    assert_the_curves(guessed(pairs(0.25))[0].curves)
    with pytest.raises(InputError, match="its own times"):
        guessed(pairs(20))


def test_files_whose_axes_nearly_agree_are_stacked(tmp_path):
    other = SPECTRA[15:].set_axis(AXIS + 0.25, axis=1)
    paths = [written(tmp_path, SPECTRA[:15], "a.csv"), written(tmp_path, other, "b.csv")]
    assert_array_equal(load(paths, layout="wide", id="sample").matrix, VALUES)


@pytest.mark.parametrize(
    ("parts", "time", "value"),
    [
        ([SPECTRA], "Position", "Value"),
        ([SPECTRA.add_suffix("nm")], "Wavelength (nm)", "Value"),
        ([SPECTRA.add_prefix("hip_")], "Position", "hip"),
        ([SPECTRA.add_prefix("day ")], "Time (days)", "Value"),
        ([PLATE.rename_axis("Time [s]")], "Time (s)", "Value"),
        (
            [PLATE[:0].rename_axis("Time"), f"s{',mV' * 30}\n", PLATE.to_csv(header=False)],
            "Time (s)",
            "Value (mV)",
        ),
        (
            ["id,age,height\n,years,[cm]\n", SPECTRA.stack().to_csv(header=False)],
            "age (years)",
            "height (cm)",
        ),
    ],
)
def test_init_writes_the_labels_of_the_headers(tmp_path, parts, time, value):
    assert main(["init", str(tmp_path), "--from", str(text_file(tmp_path, *parts))]) == 0
    study = yaml.safe_load((tmp_path / "config.yaml").read_text(encoding="utf-8"))["studies"]["t"]
    assert study["labels"] == {"time": time, "value": value}
