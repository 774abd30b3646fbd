"""What a rebuild of the inside must not change: the tables of one study of each kind."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import fle
from fle.pipeline.stored import load_study
from tests.recorded.record import CONFIG, HERE, run_studies

PUBLISHED_ROWS = HERE.parent / "released" / "0.3.0" / "published_rows.csv"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    return run_studies(tmp_path_factory.mktemp("recorded"))


def data_of(reports, study):
    folder = reports.parent / "data/processed" / study
    return load_study(*(folder / n for n in ("curves.csv", "responses.csv", "study.json")))[0]


def assert_same(found, recorded, name):
    """Columns may be added. The tolerance is for the sums of another processor."""
    pd.testing.assert_frame_equal(
        found[recorded.columns], recorded, check_dtype=False, rtol=1e-4, atol=1e-6, obj=name
    )


@pytest.mark.parametrize("study", CONFIG["studies"])
def test_a_study_gives_its_recorded_tables(reports, study):
    paths = sorted((HERE / study).glob("*.csv"))
    assert {"splits", "summary", "orders", "scores"} <= {path.stem for path in paths}
    for path in paths:
        assert_same(pd.read_csv(reports / study / path.name), pd.read_csv(path), path.name)


@pytest.mark.parametrize("study", CONFIG["studies"])
def test_the_published_selectors_give_the_rows_of_the_release(reports, study):
    frozen = pd.read_csv(PUBLISHED_ROWS, index_col="study").loc[study].reset_index(drop=True)
    splits = pd.read_csv(reports / study / "splits.csv")
    rows = splits[splits["method"].isin(frozen["method"])].reset_index(drop=True)
    assert frozen["method"].nunique() == 5
    assert_same(rows, frozen, "splits.csv")


@pytest.mark.parametrize(("study", "has_one_width"), [("groups", True), ("quantity", False)])
def test_the_methods_describe_the_saved_models_intervals(reports, study, has_one_width):
    model = fle.load(reports / study / "model.json")
    widths = np.diff(model.predict_interval(data_of(reports, study).curves))
    assert (np.ptp(widths) < 1e-9) == has_one_width
    paragraph = (reports / study / "methods.md").read_text()
    assert ("one width" in paragraph, "line in the prediction" not in paragraph) == (
        has_one_width,
    ) * 2


@pytest.mark.parametrize("study", ["groups", "signals"])  # a ladle's halves, and random filters
def test_a_clone_of_the_saved_model_is_fitted_to_the_same_model(reports, study):
    saved, data = fle.load(reports / study / "model.json"), data_of(reports, study)
    again = clone(saved).fit(data.curves, data.labelled(data.response))
    assert_allclose(again.order_.table, saved.order_.table, rtol=1e-6)
    pd.testing.assert_frame_equal(again.tabulate(data.curves), saved.tabulate(data.curves))
