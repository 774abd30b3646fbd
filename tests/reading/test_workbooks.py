"""Merged cells, number formats, formulas and date systems."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import fle
from fle import DataWarning, InputError
from fle.cli import main
from tests.helpers import LONG, load
from tests.reading.test_exports import (
    AXIS,
    PLATE,
    SPECTRA,
    VALUES,
    assert_the_curves,
    guessed,
)
from tests.reading.test_spreadsheets import FILES, rows_of, written

WIDE = {"layout": "wide", "id": "sample"}


def workbook(tmp_path, rows, merged=(), formats=None, epoch=CALENDAR_WINDOWS_1900):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cells, style in (formats or {}).items():
        for cell in np.ravel(book.active[cells]):
            cell.number_format = style
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


def with_results(path, result):
    """The workbook with a saved result for each formula, in the form that Excel gives it."""
    kind = b' t="str"' * (result == "")
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            saved = kind + rb">\1<v>" + result.encode() + b"</v>"
            new.writestr(name, re.sub(rb">(<f>[^<]*</f>)(<v ?/>|<v></v>)", saved, old.read(name)))
    return path


def test_a_merged_covariate_and_its_export(tmp_path):
    spec = {"layout": "wide", "id": "id", "covariates": ["site"]}
    sites = load(FILES / "merged_covariate.xlsx", **spec).curves.covariates["site"]
    assert list(sites.value_counts()) == [10, 10, 10]
    with pytest.warns(DataWarning, match="'site' is blank for 27 of 30"):
        load(written(tmp_path, pd.read_excel(FILES / "merged_covariate.xlsx")), **spec)


def test_merged_titles_and_headings_are_no_header(tmp_path):
    header, *body = rows_of(SPECTRA.assign(fat=range(30)))
    heading = ["sample", "Absorbance", *[None] * 11, "fat"]
    rows = [["Trial 3"], heading, header, *body, ["Measured in May"]]
    path = workbook(tmp_path, rows, ["A1:N1", "A2:A3", "B2:M2", "N2:N3", "A34:N34"])
    loaded = load(path, **WIDE, response={"column": "fat"})
    assert_array_equal(loaded.matrix, VALUES)


def test_a_merged_name_above_replicates(tmp_path):
    rows = rows_of(PLATE.set_axis(["WT"] * 15 + ["mutant"] * 15, axis=1))
    curves = guessed(workbook(tmp_path, rows, ["B1:P1", "Q1:AE1"]))[0].curves
    assert (curves.ids[14], curves.ids[15]) == ("WT #15", "mutant #01")
    assert_the_curves(curves)


@pytest.fixture
def formatted(tmp_path):
    table = (SPECTRA / 100).set_axis(AXIS / 2000, axis=1).assign(fat=np.arange(30) / 100)
    table.index = pd.RangeIndex(90, 120, name="sample")
    return workbook(tmp_path, rows_of(table), formats={"A2:A31": "000", "B1:N31": "0.0%"})


def test_cells_read_as_they_are_shown(formatted):
    loaded = load(formatted, **WIDE, response={"column": "fat", "classes": [9.5]})
    assert (loaded.curves.ids[0], list(loaded.response.values).count("0")) == ("090", 10)
    assert_array_equal(loaded.matrix, VALUES)
    assert_allclose(loaded.curves.grid, AXIS / 20)
    assert loaded.labels == {"response": "fat (%)", "time": "Position (%)", "value": "Value (%)"}


@pytest.mark.parametrize(
    "keys",
    [
        {"response": {"column": "fat", "classes": [0.095]}},
        {"where": {"fat": [0.01, 0.02]}},
        {"missing": [0.13197]},
        {"ignore": [0.5]},
        {"mean_bandwidth": 0.05},
        {"response": {"column": "y", "source": "t.csv"}},
    ],
    ids=str,
)
def test_a_config_written_for_the_stored_values_keeps_its_meaning(tmp_path, formatted, keys):
    lab = pd.DataFrame({"sample": range(90, 120), "y": range(30)})
    second = written(tmp_path, lab) if "source" in keys.get("response", ()) else None
    with pytest.warns(DataWarning, match="read as stored"):
        found = load(formatted, second, **WIDE, **keys)
    plain = written(tmp_path, pd.read_excel(formatted), "plain.csv", index=False)
    expected = load(plain, second, **WIDE, **keys)
    assert_allclose(found.curves.values, expected.curves.values)
    assert_array_equal(found.curves.ids, expected.curves.ids)


def test_a_column_that_is_only_partly_formatted_has_one_scale(tmp_path):
    path = workbook(tmp_path, rows_of(SPECTRA), formats={"B2:C9": "0%"})
    with pytest.warns(DataWarning, match="row 2, column '1000'.* among plain numbers.*as stored"):
        assert_allclose(load(path, **WIDE).matrix, VALUES)


def test_a_typed_fraction_among_percentages_never_changes_a_models_scale(tmp_path, capsys):
    def status(*words):
        return main([*map(str, words)]), capsys.readouterr().err

    rows, formats, model = rows_of(SPECTRA / 100), {"B2:M31": "0.0%"}, tmp_path / "model.json"
    assert status("fit", workbook(tmp_path, rows, formats=formats), "--out", model) == (0, "")
    rows[4][3] = str(rows[4][3])
    path = workbook(tmp_path, rows, formats=formats)
    code, said = status("predict", model, path)
    assert code == 1
    assert re.search("row 5, column '1100'.* is a plain number among percentages", said)

    data, said = guessed(path)
    assert "read as stored" in said
    assert_allclose(data.curves.values, VALUES.ravel() / 100)
    assert (data.findings["cell_formats"], data.labels["value"]) == ("stored", "Value")


def test_a_fraction_among_percentages_in_a_text_file_is_named(tmp_path):
    fat = ["0.15", *(f"{k}%" for k in range(29))]
    path = written(tmp_path, SPECTRA.assign(fat=fat))
    with pytest.warns(DataWarning, match="'0.15' is a plain number.*read as classes"):
        load(path, **WIDE, response={"column": "fat"})
    with pytest.raises(InputError, match=r"'0\.15' is a plain number"):
        load(path, **WIDE, response={"column": "fat", "classes": [10]})


@pytest.mark.parametrize("name", ["percent_cells.xlsx", "across_midnight.csv"])
def test_each_model_reads_as_its_release_did(tmp_path, capsys, name):
    def predicted(model):
        assert main(["predict", str(model), str(FILES / name)]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="id")

    released = FILES.parents[1] / "released" / "0.2.0" / name.split(".")[0]
    expected = pd.read_csv(released.with_suffix(".csv"), index_col="id")
    assert_allclose(predicted(released.with_suffix(".model.json")), expected, rtol=1e-6)
    model = tmp_path / "model.json"
    assert main(["fit", str(FILES / name), "--out", str(model)]) == 0
    capsys.readouterr()
    assert_allclose(predicted(model), fle.load(model).transform(guessed(FILES / name)[0].curves))


def test_formulas_that_give_zero_or_no_text(tmp_path):
    rows = rows_of(SPECTRA.assign(note='=IF(B2<0,"check",T(0))'))
    assert_array_equal(load(with_results(workbook(tmp_path, rows), ""), **WIDE).matrix, VALUES)
    for row in rows[1:]:
        row[1] = row[-1] = "=C2-C2"
    assert not load(with_results(workbook(tmp_path, rows), "0"), **WIDE).matrix[:, 0].any()
    rows[1:] = [[row[0], *["=1+1"] * 12] for row in rows[1:]]
    with pytest.raises(InputError, match="formulas without saved values"):
        load(with_results(workbook(tmp_path, rows), "0"), **WIDE)


@pytest.mark.parametrize("epoch", [CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900], ids=["1904", "1900"])
@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
def test_times_before_the_start_and_beyond_a_day(tmp_path, epoch, style):
    hours = [-25, -1.5, 0, 12, 24, 30]
    rows = [["id", "time", "value"], *(["a", hour / 24, 1] for hour in hours)]
    path = workbook(tmp_path, rows, formats={"B2:B7": style}, epoch=epoch)
    assert_allclose(load(path, **LONG).curves.times, hours)
