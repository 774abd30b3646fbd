"""Samples on which a simpler or a more rule-bound estimator is confidently wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.real import single_signal_sets
from benchmarks.visits import PlainModel
from fle import FPCA, Curves, select_order, simulate

pytestmark = pytest.mark.filterwarnings("ignore:There is a gap")

DESIGNS = pytest.mark.parametrize(("design", "m"), [("regular", 24), ("irregular", 12)])


def rank_three(design, m, seed=0, **changes):
    settings = {"noise": 0.49, "design": design, "random_state": seed} | changes
    return simulate(150, m, [9, 4, 1], **settings)


def fitted_values(fit, curves):
    times, at = np.unique(curves.times, return_inverse=True)
    fitted = fit.reconstruct(curves, times)["fitted"].to_numpy()
    return fitted.reshape(len(curves), -1)[curves.owners, at]


@pytest.fixture
def visits(data):
    return lambda name: Curves.from_long(pd.read_csv(data / "visits" / f"{name}.csv.gz"))


@pytest.mark.parametrize("seed", range(5))
def test_the_noise_of_few_short_curves_does_not_collapse(seed):
    curves = simulate(n=20, m=(3, 6), eigenvalues=[4, 2, 1], noise=0.25, random_state=seed)
    fit = FPCA("auto").fit(curves)
    missed = sum([4, 2, 1][fit.n_components_ :])  # which counts as noise
    assert 0.05 < fit.noise_variance_ < 1 + missed
    assert fit.eigenvalues_[0] < 12
    assert np.abs(fit.reconstruct(curves)["fitted"]).max() < 1.5 * np.abs(curves.values).max()
    low, high = fit.order_.plausible
    assert low <= 3 <= high
    assert high - low >= 2
    assert fit.order_.verdict == "gradual"


def test_few_noisy_curves_cannot_tell_the_order():
    curves = simulate(n=20, m=(3, 6), eigenvalues=[4, 2, 1], noise=1, random_state=0)
    assert "cannot tell" in select_order(curves).note


def test_noise_that_grows_with_the_plant_makes_no_components(visits):
    fit = FPCA("auto").fit(visits("soybean"))
    assert fit.n_components_ in (1, 2)
    assert "changes in size with time" in str(fit.noise_)


def test_the_sickest_patients_keep_their_readings(visits):
    assert not (FPCA().fit(visits("pbc_bili")).outliers_["value"] > 20).any()
    assert len(FPCA().fit(visits("paquid_mmse")).outliers_) <= 2


def test_order_zero_is_for_noise_alone(visits):
    curves = visits("theoph")
    rng = np.random.default_rng(0)
    for k in range(4):
        some = curves[np.arange(12) % 4 != k]
        noise = replace(some, values=rng.normal(5, 2, len(some.values)))  # at the same visits
        assert (select_order(some).order > 0, select_order(noise).order) == (True, 0)


@pytest.mark.parametrize("kept", [1.0, 0.4])
def test_one_high_curve_of_counts_is_fitted(kept):
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 24)
    levels = np.append(rng.lognormal(1.5, 0.4, 119), 60)
    counts = rng.poisson(np.outer(levels, 1 + np.sin(np.pi * times) / 2)).astype(float)
    counts[rng.random(counts.shape) > kept] = np.nan
    curves = Curves.from_matrix(counts, times)
    fit = FPCA("auto").fit(curves)
    assert fit.reconstruct(curves[-1])["fitted"].max() == pytest.approx(90, rel=0.15)
    assert curves.ids[-1] not in set(fit.outliers_["id"])


def test_showers_are_predicted_as_well_as_by_a_plain_gaussian_process():
    rng, hours = np.random.default_rng(0), np.arange(24.0)
    clouds = np.linalg.cholesky(np.exp(-np.abs(hours[:, None] - hours) / 4))
    rain = np.maximum(rng.standard_normal((300, 24)) @ clouds.T - 1.3, 0) ** 1.5 * 8
    rank = rng.random(rain.shape).argsort(axis=1)
    seen = Curves.from_matrix(np.where(rank < 8, rain.round(1), np.nan), hours)
    owners, hidden = np.nonzero(rank >= 8)
    ours = FPCA().fit(seen).reconstruct(seen, hours)["fitted"].to_numpy().reshape(rain.shape)
    plain = PlainModel(seen, has_process=True).predict(seen, owners, hours[hidden])
    errors = [np.mean((rain[owners, hidden] - p) ** 2) for p in (ours[owners, hidden], plain)]
    assert errors[0] < 1.1 * errors[1]
    assert -0.2 * rain.max() < ours.min() < ours.max() < 1.2 * rain.max()


@pytest.mark.parametrize("seed", range(3))
def test_skewed_noise_leaves_the_rank(seed):
    curves = simulate(150, 24, [4, 1], noise=0, design="regular", random_state=seed)
    noise = np.random.default_rng(seed).lognormal(0, 1, len(curves.values)) / 2
    assert select_order(replace(curves, values=curves.values + noise)).order == 2


@DESIGNS
def test_a_steep_mean_changes_nothing(design, m):
    curves = rank_three(design, m, errors="mixture")
    flat, steep = (
        FPCA("auto").fit(replace(curves, values=curves.values + slope * curves.times))
        for slope in (0, 1000)
    )
    assert flat.n_components_ == steep.n_components_ == 3
    assert steep.eigenvalues_ == pytest.approx(flat.eigenvalues_, rel=0.01)
    assert steep.noise_variance_ == pytest.approx(flat.noise_variance_, rel=0.01)


@DESIGNS
@pytest.mark.parametrize("share", [0.006, 0.03])
def test_values_that_drop_to_zero_are_listed_and_leave_the_rank(design, m, share):
    curves = rank_three(design, m)
    drops = np.random.default_rng(1).random(len(curves.values)) < share
    result = select_order(replace(curves, values=np.where(drops, 0, curves.values + 50)))
    assert result.order == 3
    assert (result.outliers["value"] == 0).sum() >= 0.95 * drops.sum()
    # Two drops in one short curve hide each other, and then the whole curve is listed.
    assert set(result.outliers["id"]) <= set(curves.ids[curves.owners[drops]])


@pytest.mark.parametrize("m", [10, 24, 60])
def test_curves_that_all_start_at_zero_have_no_outliers(m):
    matrix = rank_three("regular", m).values.reshape(150, m)
    assert FPCA().fit(matrix - matrix[:, :1]).outliers_.empty
    assert FPCA().fit(matrix * (np.arange(m) > 0)).outliers_.empty


@DESIGNS
@pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")
def test_a_curve_with_a_zero_gets_the_same_scores_alone_and_in_a_batch(design, m):
    curves, new = (rank_three(design, m, seed, mean=lambda t: 50 + t) for seed in (0, 1))
    new = replace(new, values=np.where(np.arange(len(new.values)) == 5, 0, new.values))
    fit = FPCA(3).fit(curves)
    assert fit.transform(new[0]) == pytest.approx(fit.transform(new)[:1], abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("n", "m"), [(40, 100), (100, 30)])
def test_a_bad_curve_makes_no_component(seed, n, m):
    curves = simulate(n, m, [16, 9, 4, 1], noise=0.25, design="regular", random_state=seed)
    noise = np.random.default_rng(seed).normal(0, 5, len(curves.values)) * (curves.owners == 7)
    result = select_order(replace(curves, values=curves.values + noise))
    assert result.order == 4
    assert set(result.outliers["id"]) == {curves.ids[7]}


def test_a_short_process_does_not_pass_for_the_end_of_a_random_walk():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        walks = (rng.normal(size=(150, 24)) * (np.arange(24) > 0)).cumsum(axis=1)
        assert select_order(rng.normal(walks, 1)).verdict == "gradual"


def test_quiet_curves_do_not_take_over_a_long_grid(data):
    curves = next(s.curves for s in single_signal_sets() if s.name == "mco")
    few, many = (FPCA().fit(part).noise_variance_ for part in (curves[:40], curves))
    assert few < 2 * many


def test_the_prior_keeps_eight_curves_from_being_all_noise():
    curves = simulate(8, (2, 4), [4, 2], noise=0.25, random_state=0)
    assert FPCA().fit(curves).noise_variance_ < 1


def test_a_zigzag_of_the_noise_is_damped():
    assert FPCA().fit(simulate(8, (2, 4), [4, 2], noise=0.25, random_state=5)).n_iter_ < 45


def test_with_few_curves_the_noise_is_unbiased_and_the_bands_cover():
    noises, covered = [], []
    for seed in range(40):
        exact = simulate(12, 8, [4, 2], noise=0, design="regular", random_state=seed).lattice[1]
        noisy = np.random.default_rng([seed, 1]).normal(exact, 0.5)
        fit = FPCA().fit(noisy)
        bands = fit.reconstruct(noisy)
        noises.append(fit.noise_variance_)
        covered.append((bands["lower"] < exact.ravel()) & (exact.ravel() < bands["upper"]))
    assert np.mean(noises) == pytest.approx(0.25, rel=0.15)
    assert np.mean(covered) > 0.95


def test_spikes_in_short_curves_do_not_inflate_the_noise():
    fit = FPCA().fit(rank_three("irregular", 12, errors="spikes"))
    assert fit.noise_variance_ == pytest.approx(0.49, rel=0.15)
    assert "by curve" not in str(fit.noise_)
