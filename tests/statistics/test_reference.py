"""Agreement with numbers from R: the authors' functions, and fdapace."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import FPCA, Curves, select_order
from tests.helpers import PUBLISHED, REFERENCE, load, shipped_study

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.SearchRangeWarning")


def sample(name):
    return Curves.from_long(pd.read_csv(REFERENCE / "inputs" / f"{name}.csv"))


def check_criteria(name, curves, halves, max_order, noise, orders, exact=1e-8, rough=1e-8):
    expected = pd.read_csv(REFERENCE / "criteria" / f"{name}.csv", index_col="order")
    results = {m: select_order(curves, m, max_order=max_order, halves=halves) for m in PUBLISHED}
    assert [result.order for result in results.values()] == orders
    assert list(results["fle"].table.index) == list(expected.index)
    assert_allclose(results["fle"].table["eigenvalue"], expected["eigenvalue"], rtol=exact)
    assert_allclose(results["fle"].table["u"], expected["u"], atol=exact)
    for method in PUBLISHED[1:]:
        assert_allclose(results[method].table["criterion"], expected[method], rtol=rough)
    assert FPCA("fle").fit(curves).noise_variance_ == pytest.approx(noise, rel=rough)


def test_huairou(beijing):
    curves, halves = Curves.from_matrix(beijing.matrix), np.arange(230) % 2 == 0
    check_criteria(
        "huairou_winter", curves, halves, "nonnegative", 0.364292160738, [8, 11, 11, 4, 14]
    )


def test_hourly_rentals(data):
    days = shipped_study("bikeshare")["days"]
    spec = {"layout": "series", "time": ["date", "hour"], "value": "member", "absent": 0}
    matrix = load(data / "bike_2017_hourly_counts.csv", days=days, **spec).matrix
    assert matrix.shape == (116, 24)
    curves, halves = Curves.from_matrix(matrix, np.arange(1, 25)), np.arange(116) % 2 == 0
    check_criteria(
        "bike2017_hourly", curves, halves, {"fve": 0.999}, 777.871799896, [4, 9, 9, 9, 8]
    )


def test_regular():
    name = "regular_n100_m51"
    check_criteria(name, sample(name), np.arange(100) < 50, 6, 1.010125149174, [3, 6, 6, 6, 3])


def test_sparse():
    name = "sparse_n100_m11"
    check_criteria(name, sample(name), np.arange(100) < 50, 6, 2.8918, [3, 5, 3, 3, 6], 1e-6, 2e-3)
    fit = FPCA().fit(sample(name))
    assert_allclose(
        [fit.mean_bandwidth_, fit.covariance_bandwidth_], [0.10444349, 0.11551994], 1e-7
    )


@pytest.mark.parametrize(
    ("kernel", "short", "factor"), [("gaussian", "gauss", 1), ("epanechnikov", "epan", 2)]
)
@pytest.mark.parametrize(
    ("name", "mean", "covariance"), [("sparse_n100_m11", 0.08, 0.1), ("pbcseq", 400, 600)]
)
def test_smoothers(request, name, mean, covariance, kernel, short, factor):
    if name == "pbcseq":
        frame = pd.read_csv(request.getfixturevalue("data") / "pbcseq.csv")
        curves = Curves.from_long(frame, time="day", value="albumin")
    else:
        curves = sample(name)
    fit = FPCA(None, kernel, factor * mean, factor * covariance).fit(curves)
    stem = REFERENCE / "smoothers" / f"{name}_{short}"
    assert_allclose(np.c_[fit.grid_, fit.mean_], pd.read_csv(f"{stem}_mean.csv"), 0, 1e-8)
    assert_allclose(fit.covariance_, np.loadtxt(f"{stem}_covariance.csv", delimiter=","), 0, 1e-8)
