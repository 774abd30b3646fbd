import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import FPCA, BandwidthWarning, Curves, DataWarning, select_order, simulate
from fle.fpca.kernels import KERNELS
from fle.fpca.paper import bandwidths, grid
from fle.fpca.paper.line import line_gcv, smooth_line
from fle.fpca.paper.surface import BinnedPairs, smooth_surface
from fle.simulation.generator import fourier


def draw(n=200, m=15, eigenvalues=(9, 4), **options):
    return simulate(n, m, eigenvalues, **{"noise": 0.25, "random_state": 3, **options})


@pytest.mark.parametrize(
    ("design", "m", "estimator"),
    [("regular", 51, "grid"), ("uneven_grid", 51, "grid"), ("irregular", 40, "smoothing")],
)
def test_the_model_is_recovered(design, m, estimator):
    fit = FPCA(2, estimator=estimator).fit(draw(800, m, design=design))
    assert fit.estimator_ == estimator
    assert_allclose(fit.eigenvalues_, [9, 4], rtol=0.2)
    overlaps = np.trapezoid(fit.eigenfunctions_ * fourier(2, fit.grid_), fit.grid_)
    assert (np.abs(overlaps) > 0.98).all()
    if estimator == "grid":
        assert fit.noise_variance_ == pytest.approx(0.25, rel=0.05)


def test_an_uneven_grid_has_orthonormal_functions(data):
    fit = FPCA(4).fit(Curves.from_long(pd.read_csv(data / "growth.csv"), "id", "age", "height"))
    functions = fit.eigenfunctions_
    assert_allclose(np.trapezoid(functions[:, None] * functions, fit.grid_), np.eye(4), atol=1e-10)
    assert (functions[0] > 0).all()  # taller throughout
    assert 11 < fit.grid_[functions[1].argmin()] < 13  # the second is the timing of puberty


@pytest.mark.parametrize("kernel", KERNELS.values())
@pytest.mark.parametrize("bandwidth", [0.02, 0.3])
def test_the_fast_line_is_a_weighted_straight_fit(kernel, bandwidth):
    rng = np.random.default_rng(0)
    times, values, at = rng.random(900), rng.normal(size=900), np.linspace(0, 1, 23)
    weights = np.sqrt(kernel.weight((times - at[:, None]) / bandwidth))
    direct = [np.polyfit(times - t, values, 1, w=w)[1] for t, w in zip(at, weights, strict=True)]
    assert_allclose(smooth_line(times, values, at, bandwidth, kernel)[0], direct, atol=1e-8)


@pytest.mark.parametrize("kernel", KERNELS.values())
def test_binning_changes_the_searches_little(kernel):
    curves, widths = draw(mean=np.zeros_like), np.array([0.05, 0.2])
    times, values = curves.times, curves.values
    residuals = [values - smooth_line(times, values, times, h, kernel)[0] for h in widths]
    exact = np.sum(np.square(residuals), axis=1) / (1 - kernel.peak / (len(times) * widths)) ** 2
    assert_allclose(line_gcv(times, values, widths, kernel), exact, rtol=1e-5)
    binned = BinnedPairs(curves, kernel).surface(np.ones(len(curves), bool), 0.15)
    assert_allclose(binned, smooth_surface(curves, 0.15, kernel)[0], atol=0.15)


def test_binned_pairs_have_about_the_same_spacing(monkeypatch):
    curves = draw()
    binned = bandwidths._sixth_neighbour_distance(curves)
    monkeypatch.setattr(bandwidths, "_MAX_LISTED_PAIRS", np.inf)
    assert binned == pytest.approx(bandwidths._sixth_neighbour_distance(curves), rel=0.3)


def test_scores_are_conditional_expectations():
    curves = draw(m=(1, 8))
    fit = FPCA(estimator="smoothing").fit(curves)
    at = [3, 20, 41]
    values, functions = fit.mean_[at] + [2, -1, 1], fit.eigenfunctions_[:, at]
    covariance = functions.T * fit.eigenvalues_ @ functions + fit.noise_variance_ * np.eye(3)
    expected = fit.eigenvalues_ * (functions @ np.linalg.solve(covariance, values - fit.mean_[at]))
    new = Curves.from_lists([fit.grid_[at]], [values])
    assert_allclose(fit.transform(new)[0], expected, atol=1e-9)
    assert_allclose(
        FPCA(1, estimator="smoothing").fit(curves).transform(new)[0], expected[:1], atol=1e-9
    )


@pytest.mark.parametrize("design", ["regular", "irregular"])
def test_a_batch_does_not_change_a_score(design):
    fit = FPCA(2).fit(draw(design=design))
    parts = [draw(3, design="regular", random_state=8), draw(5, (1, 15), random_state=9)]
    singles = [part[k] for part in parts for k in range(len(part))]
    together = Curves.from_lists([c.times for c in singles], [c.values for c in singles])
    assert_allclose(fit.transform(together), np.vstack([fit.transform(c) for c in singles]))


def test_missing_cells_equal_absent_rows():
    curves = draw(design="regular")
    absent = np.random.default_rng(0).random(len(curves.values)) < 0.2
    matrix = np.where(absent, np.nan, curves.values).reshape(len(curves), -1)
    from_matrix, from_long = (
        FPCA(2).fit(matrix),
        FPCA(2).fit(Curves.from_long(curves.to_long()[~absent])),
    )
    assert_allclose(from_matrix.eigenvalues_, from_long.eigenvalues_)
    assert_allclose(from_matrix.eigenvalues_, FPCA(2).fit(curves).eigenvalues_, rtol=0.02)
    assert select_order(matrix).order == 2
    with pytest.raises(ValueError, match="same times"):
        FPCA(estimator="grid").fit(draw())


def test_an_array_takes_the_training_times():
    curves = draw(design="uneven_grid", domain=(5, 50))
    fit = FPCA(2).fit(curves)
    matrix = curves.values.reshape(len(curves), -1)
    assert_allclose(fit.transform(matrix), fit.transform(curves))
    assert np.mean((fit.inverse_transform(fit.transform(matrix)) - matrix) ** 2) < 0.3
    with pytest.warns(DataWarning, match="outside the fitted range"):
        fit.transform(Curves.from_matrix(matrix))


@pytest.mark.parametrize("kernel", KERNELS)
def test_gaps_and_small_bandwidths_are_widened(kernel):
    long = draw().to_long()
    with pytest.warns(BandwidthWarning) as caught:
        fit = FPCA(2, kernel, 1e-4, 1e-4).fit(Curves.from_long(long[(long.time - 0.5).abs() > 0.2]))
    assert "gap" in str(caught[0].message)
    assert fit.bandwidths_["covariance"].chosen_by == "user, widened"
    assert np.isfinite(fit.covariance_).all()
    assert np.isfinite(fit.mean_).all()


def test_single_points_are_refused():
    with pytest.raises(ValueError, match="No curve has two points"):
        FPCA().fit(draw(m=1))


def test_few_curves_on_many_points_need_no_square_matrix(monkeypatch):
    curves = draw(20, 3000, design="regular")
    tracemalloc.start()
    assert FPCA("auto").fit(curves).n_components_ == 2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2 / 2
    smaller = draw(20, 300, design="regular")
    reduced = FPCA(3, estimator="grid").fit(smaller)
    monkeypatch.setattr(grid, "WIDE", np.inf)
    assert_allclose(
        reduced.eigenfunctions_, FPCA(3, estimator="grid").fit(smaller).eigenfunctions_, atol=1e-8
    )
