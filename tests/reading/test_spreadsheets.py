"""Ordinary spreadsheets that are easy to misread. The files each hold the same 30 curves."""

import bz2
import calendar
import datetime
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import DataWarning, InputError
from fle.cli import main
from fle.sources.limits import Limits
from tests.helpers import LONG, load

FILES = Path(__file__).with_name("files")
TABLE = pd.read_csv(FILES / "mean_and_sd_rows.csv", index_col="sample")[:30]
WIDE = {"layout": "wide", "id": "sample"}


def order(capsys, path, *flags):
    assert main(["order", str(path), "--json", "--method", "auto", *flags]) == 0
    printed = capsys.readouterr()
    record = json.loads(printed.out)
    return (record["n_curves"], record["n_observations"], record["order"]), printed.err


def written(tmp_path, table, name="t.csv", **options):
    table.to_csv(tmp_path / name, **options)
    return tmp_path / name


def workbook(tmp_path, rows, hidden=(), formats=None):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in rows:
        book.active.append(row)
    for cell in book.active["B"][1:] if formats else ():
        cell.number_format = formats
    if hidden:
        page = book.create_sheet("Old", 0)
        page.sheet_state, book.active = "hidden", 1
        for row in hidden:
            page.append(row)
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


def rows_of(table):
    return [[table.index.name, *table.columns], *table.reset_index().to_numpy().tolist()]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("curves_in_columns", "one column a curve: 30 curves ('S1', "),
        ("curves_in_named_columns", "one column a curve: 30 curves ('Plant A0', "),
        ("mean_and_sd_rows", "'Mean', 'SD' were taken for a footer"),
        ("minutes_and_hours", "of 12 points, times 0 to 1440"),
        ("id_on_first_row", "330 rows: blank id, filled down"),
    ],
)
def test_each_file_gives_the_same_curves(capsys, name, said):
    found, notes = order(capsys, FILES / f"{name}.csv")
    assert (found, said in notes) == ((30, 360, 2), True)


def test_a_far_column_is_named_and_can_be_left_out(capsys):
    assert "leave it out: --ignore 2019" in order(capsys, FILES / "covariate_named_2019.csv")[1]
    assert order(capsys, FILES / "covariate_named_2019.csv", "--ignore", "2019")[0] == (30, 360, 2)


@pytest.mark.parametrize(
    ("corner", "names", "times"),
    [
        ("Wavelength (nm)", range(101, 131), range(400, 412)),
        ("", [f"Sample {k}" for k in range(1, 31)], range(12)),
        (
            "Time",
            [f"{r}{c}" for r in "ABC" for c in range(1, 11)],
            [f"00:{m:02}:00" for m in range(12)],
        ),
        ("Day", [f"mouse{k}" for k in range(30)], range(0, 24, 2)),
        ("Month", [f"P{k}" for k in range(30)], pd.period_range("2020", periods=12, freq="M")),
        ("Month", TABLE.index, [f"{month} 2020" for month in calendar.month_abbr[1:]]),
        ("Month", TABLE.index, calendar.month_name[1:]),
        ("Wavelength", [f"P{k}" for k in range(30)], [f"{400 + k} nm" for k in range(12)]),
        ("Raman shift", [f"Spec_{k}" for k in range(30)], range(200, 800, 50)),
        ("Sample", [f"S{k}" for k in range(30)], range(0, 60, 5)),
        ("", [f"Region {k}" for k in range(30)], range(2000, 2012)),
        ("date", TABLE.index, pd.date_range("2020-01-01", periods=12, freq="W").date),
    ],
)
def test_other_sheets_with_curves_in_columns(tmp_path, capsys, corner, names, times):
    table = pd.DataFrame(TABLE.to_numpy().T, pd.Index(times, name=corner), names)
    table["Mean"] = table.mean(axis=1)
    assert order(capsys, written(tmp_path, table))[0] == (30, 360, 2)


@pytest.mark.parametrize("counter", ["", "Cycle Nr."])
def test_the_times_may_follow_a_counter(tmp_path, capsys, counter):
    table = TABLE.T.set_axis(range(0, 120, 10)).rename_axis("Time [s]").reset_index()
    found, notes = order(capsys, written(tmp_path, table.rename_axis(counter)))
    assert (found, "times 0 to 110" in notes) == ((30, 360, 2), True)


def test_a_plate_readers_temperature_is_pointed_out(tmp_path, capsys):
    table = TABLE.T.set_axis(range(0, 120, 10)).rename_axis("Time").assign(**{"T° 600": 37})
    assert "--ignore 'T° 600'" in order(capsys, path := written(tmp_path, table))[1]
    assert order(capsys, path, "--ignore", "T° 600")[0] == (30, 360, 2)


def test_numbered_rows_with_numbered_times_stay_rows(tmp_path, capsys):
    table = TABLE.set_axis([f"V{k}" for k in range(1, 13)], axis=1)
    table = table.sort_values("V1").set_axis(range(100, 400, 10)).rename_axis("mouse")
    assert order(capsys, written(tmp_path, table))[0] == (30, 360, 2)


def test_a_key_settles_a_direction_that_nothing_shows(tmp_path):
    noise = np.random.default_rng(0).normal(size=(12, 30))
    table = pd.DataFrame(noise, pd.Index(range(0, 24, 2), name="day"), range(1, 31))
    with pytest.warns(DataWarning, match="Set `curves_in`"):
        assert len(load(written(tmp_path, table), layout="wide").curves) == 12
    assert len(load(written(tmp_path, table), layout="wide", curves_in="columns").curves) == 30


@pytest.mark.parametrize(
    "labels", [["Média", "Desvio", "Menor"], ["", "", ""], ["avg", "stdev", "min"]]
)
def test_summaries_are_known_by_their_numbers_too(tmp_path, labels):
    summaries = TABLE.agg(["mean", "std", "min"]).round(2).set_axis(labels)
    path = written(tmp_path, pd.concat([TABLE, summaries]).rename_axis("sample"))
    assert list(load(path, **WIDE).curves.ids) == sorted(TABLE.index)


def test_a_state_is_no_summary(tmp_path):
    states = TABLE.rename({TABLE.index[-1]: "SD", TABLE.index[-2]: "Max"})
    assert len(load(written(tmp_path, states), **WIDE).curves) == 30


def test_mixed_units_in_a_column(tmp_path):
    table = pd.DataFrame(
        {"id": "a", "time": ["0", "90 s", "30min", "1 h 30 min", "2h15"], "value": range(5)}
    )
    assert list(load(written(tmp_path, table), **LONG).curves.times) == [0, 90, 1800, 5400, 8100]


def test_ditto_marks_stand_for_the_id_above(tmp_path, capsys):
    table = pd.read_csv(FILES / "id_on_first_row.csv").fillna({"sample": '"'})
    assert order(capsys, written(tmp_path, table, index=False))[0] == (30, 360, 2)


def test_blank_ids_that_could_be_read_otherwise_are_named(tmp_path):
    table = pd.read_csv(FILES / "id_on_first_row.csv")
    table.loc[12, "sample"] = np.nan
    with pytest.raises(InputError, match="blank 'sample'"):
        load(written(tmp_path, table), layout="long", id="sample", time="week", value="height")


def test_a_hidden_sheet_is_passed_over(tmp_path, capsys):
    path = workbook(tmp_path, rows_of(TABLE), hidden=rows_of(pd.DataFrame(np.ones((400, 5)))))
    found, notes = order(capsys, path)
    assert (found, "sheet 'Data'" in notes) == ((30, 360, 2), True)


@pytest.mark.parametrize(
    ("style", "seconds"),
    [
        ("[h]:mm", [0, 43_200, 86_400, 91_800]),
        ("h:mm", [0, 43_200, 86_400]),
        ("mm:ss.00", [0.25, 0.5, 61.75]),
    ],
)
def test_times_are_read_as_the_cells_show_them(tmp_path, style, seconds):
    rows = [["id", "time", "value"], *(["a", second / 86_400, 1] for second in seconds)]
    assert_allclose(
        load(workbook(tmp_path, rows, formats=style), **LONG).curves.times * 3600, seconds
    )


def test_their_export_reads_alike(tmp_path):
    table = pd.DataFrame(
        {"id": "a", "time": ["00:00.25", "01:01.75", "24:00", "125:30"], "value": 1}
    )
    assert_allclose(
        load(written(tmp_path, table), **LONG).curves.times * 3600, [0.25, 61.75, 86_400, 451_800]
    )


def test_fractions_of_a_second_on_a_date(tmp_path):
    moments = [datetime.datetime(2020, 1, 1, 12, 0, 0, 250_000 * k) for k in range(3)]
    path = workbook(tmp_path, [["id", "time", "value"], *(["a", moment, 1] for moment in moments)])
    assert_allclose(np.diff(load(path, **LONG).curves.times) * 86_400, 0.25, atol=1e-4)


def test_formulas_without_values(tmp_path):
    rows = rows_of(TABLE)
    assert (
        len(load(workbook(tmp_path, [*rows, ["Mean", *["=AVERAGE(B2:B31)"] * 12]]), **WIDE).curves)
        == 30
    )
    rows[3][3] = "=B2*2"
    with pytest.raises(InputError, match="formulas without saved values"):
        load(workbook(tmp_path, rows), **WIDE)


def test_a_strict_workbook(tmp_path):
    with (
        zipfile.ZipFile(workbook(tmp_path, rows_of(TABLE))) as usual,
        zipfile.ZipFile(tmp_path / "s.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            text = usual.read(name).decode()
            for part in ("spreadsheetml/2006/main", "officeDocument/2006/relationships"):
                new = "purl.oclc.org/ooxml/" + part.replace("/2006", "")
                text = text.replace(f"schemas.openxmlformats.org/{part}", new)
            strict.writestr(name, text)
    assert len(load(tmp_path / "s.xlsx", **WIDE).curves) == 30


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_at_any_level(tmp_path, level):
    (tmp_path / "t.csv.bz2").write_bytes(bz2.compress(TABLE.to_csv().encode(), level))
    assert len(load(tmp_path / "t.csv.bz2", **WIDE).curves) == 30


def test_unflagged_names_and_an_encrypted_neighbour(tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("Zürich.csv", TABLE.to_csv())
        archive.writestr("secret.csv", "x")
    data = bytearray(content.getvalue())
    first, second = data.index(b"PK\1\2"), data.rindex(b"PK\1\2")
    data[7] = data[first + 9] = 0
    data[second + 8] |= 1
    (tmp_path / "t.zip").write_bytes(data)
    assert len(load(tmp_path / "t.zip", member="zürich*", **WIDE).curves) == 30
    with pytest.raises(InputError, match="encrypted"):
        load(tmp_path / "t.zip", **WIDE)


def test_too_wide_a_table_is_refused_before_it_is_split(tmp_path, capsys, monkeypatch):
    monkeypatch.delattr("fle.tables.reader._split")
    path = written(tmp_path, TABLE)
    with pytest.raises(InputError, match=r"limits\.grid_points"):
        load(path, limits=Limits(grid_points=10), **WIDE)
    assert main(["order", str(path), "--grid-points", "10"]) == 1
    assert "raise --grid-points" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "rows"),
    [("010", [1]), ("10", [2]), ("NO", [3]), ("1:30", [4]), ("1.10", [5]), (1.1, [6])],
)
def test_where_takes_text_as_typed(tmp_path, typed, rows):
    sites = ["008", "010", "10", "NO", "1:30", "1.10", "1.1", "false", "90"]
    table = pd.DataFrame({"site": sites, "id": range(9), "time": 0, "value": range(9)})
    assert list(load(written(tmp_path, table), where={"site": typed}, **LONG).curves.values) == rows


def hourly(start, days):
    return pd.DataFrame({"time": pd.date_range(start, periods=24 * days, freq="h"), "value": 1.0})


def test_years_without_a_calendar_draw_a_warning(tmp_path):
    spec = {"layout": "series", "time": "time", "value": "value"}
    with pytest.warns(DataWarning, match="known only from"):
        load(
            written(tmp_path, hourly("1900-12-20", 9)),
            days={"keep": "workdays", "country": "DE"},
            **spec,
        )


def test_helsinki_skips_three_o_clock(tmp_path):
    table = hourly("2021-03-27", 3).query("time != '2021-03-28 03:00'")
    assert (
        len(load(written(tmp_path, table), layout="series", time="time", value="value").curves) == 3
    )


@pytest.mark.parametrize("names", [["id", "time", "value"], ["Patient No", "week", "height"]])
@pytest.mark.parametrize("corner", [None, "row"])
def test_row_numbers_do_not_turn_a_long_table_sideways(tmp_path, capsys, names, corner):
    table = TABLE.reset_index(drop=True).stack().reset_index().set_axis(names, axis=1)
    path = written(tmp_path, table, index_label=corner)
    assert order(capsys, path)[0] == (30, 360, 2)
    assert main(["order", "--value", names[2], str(path)]) == 0
