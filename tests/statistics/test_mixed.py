"""The default estimator: its accuracy, its bands, and the inputs that people bring."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from benchmarks.components import Truth
from fle import FPCA, BandwidthWarning, Curves, DataWarning, FPCRegressor, select_order, simulate
from fle.methods.auto import unshared


def draw(n=150, m=12, eigenvalues=(9, 4), **options):
    return simulate(n, m, eigenvalues, **{"noise": 0.25, "random_state": 3, **options})


def gram(fit):
    return np.trapezoid(fit.eigenfunctions_[:, None] * fit.eigenfunctions_, fit.grid_)


@pytest.mark.parametrize(
    "setting",
    [(3, "3-8", "irregular", 0.25), (5, "40", "irregular", 1), (6, "12", "regular", 0.25)],
)
def test_the_fit_is_close_to_the_oracles_and_its_bands_cover(setting):
    truth = Truth("fourier", *setting, seed=0)
    fit = FPCA("auto").fit(truth.curves)
    fitted = fit.inverse_transform(fit.transform(truth.curves))
    assert (fit.estimator_, fit.n_components_) == ("likelihood", setting[0])
    assert np.divide(*truth.errors(fit.grid_, fitted)) < 1.3
    assert fit.noise_variance_ == pytest.approx(setting[3], rel=0.25)
    bands, exact = fit.reconstruct(truth.curves), truth.on(fit.grid_).ravel()
    assert list(bands.columns) == ["id", "time", "fitted", "lower", "upper"]
    assert_allclose(bands["fitted"], fitted.ravel())
    assert 0.9 < np.mean((bands["lower"] < exact) & (exact < bands["upper"])) < 0.98


@pytest.mark.filterwarnings("ignore:Only . of the")
@pytest.mark.parametrize(("design", "m", "most"), [("regular", 200, 30), ("irregular", 9, 51)])
def test_a_fixed_order_above_the_rank_gives_that_many_columns(design, m, most):
    curves = draw(30, m, design=design)
    fit = FPCA(most).fit(curves)
    assert fit.transform(curves).shape == (30, most)
    assert_allclose(gram(fit), np.eye(most), atol=1e-9)
    assert (np.diff(fit.eigenvalues_) <= 0).all()
    assert_allclose(fit.transform(curves)[:, :2], FPCA(2).fit_transform(curves), atol=1e-9)


def test_a_share_of_the_variance():
    curves = draw(400, 30, [6, 3, 1], design="regular")
    assert [FPCA(share).fit(curves).n_components_ for share in (0.5, 0.8, 0.95)] == [1, 2, 3]
    with pytest.raises(ValueError, match="share between 0 and 1"):
        FPCA(1.5).fit(curves)


def test_new_curves_are_reconstructed_at_any_times():
    fit, new = FPCA(2).fit(draw()), draw(3, (1, 9), random_state=5)
    wide, narrow = (fit.reconstruct(new, [0.7, 0.2], level) for level in (0.99, 0.5))
    assert wide[["id", "time"]].to_numpy().tolist() == [
        [k, t] for k in range(3) for t in (0.2, 0.7)
    ]
    assert (wide["lower"] < narrow["lower"]).all()
    assert_allclose(
        fit.reconstruct(new[1], [0.2])["upper"], fit.reconstruct(new, [0.2])["upper"][1]
    )
    with pytest.raises(ValueError, match="level"):
        fit.reconstruct(new, level=95)


@pytest.mark.parametrize("times", [[0, 30, 120], [0, 10, 20, 30, 60, 90, 120]])
def test_a_mean_with_sharp_turns_is_not_noise(times):
    rng = np.random.default_rng(0)
    values = np.interp(times, [0, 30, 120], [5, 9, 6]) + rng.normal(size=(200, 1))
    fit = FPCA("auto").fit(Curves.from_matrix(rng.normal(values, 0.2), times))
    assert (fit.n_components_, fit.noise_variance_) == (1, pytest.approx(0.04, rel=0.2))


@pytest.mark.parametrize("seed", range(5))
def test_random_intercepts_and_slopes(seed):
    lines = [np.ones_like, lambda t: t]
    curves = draw(200, (2, 5), [1, 1], eigenfunctions=lines, noise=0.09, random_state=seed)
    assert FPCA("auto").fit(curves).noise_variance_ == pytest.approx(0.09, rel=0.25)


@pytest.mark.parametrize("spoil", [lambda t: t + 1e-8, lambda t: t.astype(np.float32)])
def test_rounded_times_are_one_grid(spoil):
    exact = draw(design="regular")
    frame = exact.to_long()
    frame["time"] = np.where(frame["id"] % 3, frame["time"], spoil(frame["time"]))
    fit = FPCA("auto").fit(Curves.from_long(frame))
    assert_allclose(fit.eigenfunctions_, FPCA("auto").fit(exact).eigenfunctions_)


@pytest.mark.parametrize("model", [FPCRegressor("cv"), FPCRegressor()])
def test_a_response_in_the_smallest_of_nine_peaks(model):
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 100)
    peaks = np.exp(-0.5 * ((times - np.linspace(0.1, 0.9, 9)[:, None]) / 0.01) ** 2)
    heights = rng.normal(size=(200, 9)) * 0.6 ** np.arange(9)
    values, y = rng.normal(heights @ peaks, 0.003), heights[:, -1]
    assert model.fit(values[:150], y[:150]).score(values[150:], y[150:]) > 0.9


@pytest.mark.parametrize("m", [8, 24])
def test_without_noise_scores_survive_a_round_trip(m):
    fit = FPCA(4).fit(draw(60, m, [9, 4, 2, 1], design="regular", noise=0))
    scores = np.random.default_rng(0).normal(size=(5, 4))
    assert_allclose(gram(fit), np.eye(4), atol=1e-10)
    assert_allclose(fit.transform(fit.inverse_transform(scores)), scores, atol=1e-6)


def test_a_time_at_which_all_curves_agree_is_no_lack_of_noise():
    matrix = draw(design="regular").values.reshape(150, 12).copy()
    matrix[:, 0] = 0
    fit = FPCA("auto").fit(matrix)
    assert (fit.n_components_, fit.noise_variance_) == (2, pytest.approx(0.25, rel=0.2))


@pytest.mark.parametrize("m", [12, 100])
@pytest.mark.parametrize("share", [0.02, 0.2])
def test_a_grid_with_gaps(m, share):
    matrix = draw(m=m, eigenvalues=[9, 4, 1], design="regular").values.reshape(150, m).copy()
    matrix[np.random.default_rng(0).random(matrix.shape) < share] = np.nan
    fit = FPCA("auto").fit(matrix)
    assert (fit.n_components_, len(fit.grid_)) == (3, m)
    assert fit.noise_variance_ == pytest.approx(0.25, rel=0.12)


def test_fragments_and_gaps_draw_warnings():
    frame = draw(300, 20).to_long()
    start = frame["id"] / 300 * 0.7
    with pytest.warns(DataWarning, match="distant times is extrapolated"):
        FPCA(2).fit(Curves.from_long(frame[frame["time"].between(start, start + 0.3)]))
    with pytest.warns(BandwidthWarning, match="gap"):
        fit = FPCA(2).fit(Curves.from_long(frame[(frame["time"] - 0.5).abs() > 0.15]))
    assert_allclose(fit.eigenvalues_, [9, 4], rtol=0.35)


def test_a_series_is_matched_by_id():
    frame = draw(60).to_long()
    frame["id"] = "s" + frame["id"].astype(str)
    curves, y = Curves.from_long(frame), frame.groupby("id", sort=False)["value"].mean()
    expected = FPCRegressor(2).fit(curves, y[curves.ids].to_numpy()).predict(curves)
    assert_allclose(FPCRegressor(2).fit(curves, y).predict(curves), expected)
    by_position = pd.Series(y[curves.ids].to_numpy())
    assert_allclose(FPCRegressor(2).fit(curves, by_position).predict(curves), expected)
    with pytest.raises(ValueError, match="no value for 's7'"):
        select_order(curves, "cv", y.drop("s7"))


def test_row_numbers_that_look_like_ids_go_by_position():
    frame = draw(60).to_long().assign(id=lambda rows: rows["id"] + 1)
    curves, y = Curves.from_long(frame), pd.Series(frame.groupby("id")["value"].mean().to_numpy())
    kept = np.arange(60) % 5 > 0
    expected = FPCRegressor(2).fit(curves[kept], y[kept].to_numpy()).coef_
    assert_allclose(FPCRegressor(2).fit(curves[kept], y[kept]).coef_, expected)


@pytest.mark.parametrize("design", ["regular", "irregular"])
def test_the_fit_says_whether_it_converged(design, monkeypatch):
    fit = FPCA().fit(draw(60, 24, design=design))
    assert fit.converged_
    assert 2 < fit.n_iter_ < 60
    assert str(fit.noise_).endswith("It is independent, and of one size throughout.")
    monkeypatch.setattr("fle.fpca.mixed.solver.MAX_ITER", 1)
    with pytest.warns(ConvergenceWarning, match="still changing"):
        assert not FPCA().fit(draw(60, 24, design=design)).converged_


def test_heavy_tailed_curves_have_the_eigenvalues_of_their_sample():
    curves = draw(300, 30, design="regular", mean=np.zeros_like)
    sizes = np.random.default_rng(0).lognormal(0, 0.6, (300, 1))
    matrix = curves.values.reshape(300, 30) * sizes
    plain = FPCA(2, estimator="grid").fit(matrix)
    assert_allclose(FPCA(2).fit(matrix).eigenvalues_, plain.eigenvalues_, rtol=0.1)


def test_a_fading_tail_is_part_of_sparse_curves_and_not_of_their_noise():
    rng = np.random.default_rng(0)
    times = np.sort(rng.random((150, 10)))
    walks = (rng.standard_normal(times.shape) * np.sqrt(np.diff(times, prepend=0))).cumsum(axis=1)
    fit = FPCA("auto").fit(Curves.from_lists(list(times), list(rng.normal(walks, 0.1))))
    assert fit.order_.verdict == "gradual"
    assert fit.noise_variance_ == pytest.approx(0.01, abs=0.008)


@pytest.mark.parametrize("estimator", ["auto", "smoothing"])
def test_fewer_points_leave_more_of_a_prediction_unknown(estimator):
    fit = FPCA(2, estimator=estimator).fit(draw(100))._components
    slopes = np.eye(len(fit.feature_functions))[0]
    few, many = (fit.feature_variance(draw(50, m, random_state=1), slopes) for m in (1, 30))
    assert many.mean() < 0.1 < 1 < few.mean() < 1.5 * fit.eigenvalues[0]


def test_the_formula_for_two_halves_agrees_with_real_halves():
    rng, variances = np.random.default_rng(0), np.array([16, 8, 4, 3, 1, 0.5])
    predicted, found = [], []
    for scores in rng.normal(size=(200, 400, 6)) * np.sqrt(variances):
        one, other = (np.linalg.svd(half, full_matrices=False)[2] for half in np.split(scores, 2))
        found.append([k - np.sum((one[:k] @ other[:k].T) ** 2) for k in range(1, 6)])
        predicted.append(unshared(scores, variances, None, 5))
    assert_allclose(np.mean(predicted, axis=0), np.mean(found, axis=0), rtol=0.35)
    repeated = unshared(np.repeat(scores, 3, axis=0), variances, np.arange(1200) // 3, 5)
    assert_allclose(repeated, predicted[-1], rtol=0.02)
