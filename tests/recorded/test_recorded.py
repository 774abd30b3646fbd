"""What a rebuild of the inside must not change: the tables of one study of each kind."""

import pandas as pd
import pytest

from tests.recorded.record import CONFIG, HERE, run_studies

PUBLISHED_ROWS = HERE.parent / "released" / "0.3.0" / "published_rows.csv"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    return run_studies(tmp_path_factory.mktemp("recorded"))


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
