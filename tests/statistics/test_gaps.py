"""One estimator serves every design, so a small change of the times or the gaps changes little."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from benchmarks.gaps import changed_designs, is_alike
from fle import FPCA, Curves, FPCRegressor, select_order, simulate


@pytest.fixture
def real(data):
    return lambda name: Curves.from_long(pd.read_csv(data / "curves" / f"{name}.csv.gz"))


def with_gaps(matrix, share, seed):
    return np.where(np.random.default_rng(seed).random(matrix.shape) < share, np.nan, matrix)


def test_one_moved_wavelength_changes_nothing(real):
    curves = real("gasoline")
    times = curves.times.copy()
    times[np.flatnonzero(times == 1300)[0]] = 1300.2
    before, after = (FPCA("auto").fit(own) for own in (curves, replace(curves, times=times)))
    for fit in (before, after):
        assert (fit.n_components_, fit.order_.verdict) == (4, "gradual")
    assert_allclose(after.eigenvalues_, before.eigenvalues_, rtol=0.01)


@pytest.mark.parametrize(("name", "blank"), [("gasoline", 30), ("tecator", 96)])
def test_one_more_blank_cell_gives_the_same_fit(real, name, blank):
    grid, matrix = real(name).lattice
    fits = []
    for count in (blank, blank + 1):
        matrix = matrix.copy()
        matrix[:count, -1] = np.nan
        fits.append(FPCA("auto").fit(Curves.from_matrix(matrix, grid)))
    first, second = fits
    assert second.converged_
    assert second.n_components_ == first.n_components_
    assert_allclose(second.eigenvalues_, first.eigenvalues_, rtol=0.05)
    # Where components fade, the noise is what the last of dozens leaves, and that one is arbitrary.
    assert 1 / 2 < second.noise_variance_ / first.noise_variance_ < 2


@pytest.mark.parametrize("seed", range(10))
def test_narrow_peaks_with_gaps_keep_their_rank(seed):
    rng, times = np.random.default_rng(seed), np.linspace(0, 1, 200)
    peaks = np.exp(-(((times - np.array([[0.25], [0.5], [0.75]])) / 0.01) ** 2) / 2)
    matrix = rng.normal(rng.normal(size=(60, 3)) * [3, 2, 1] @ peaks, 0.05)
    assert select_order(with_gaps(matrix, 0.2, seed)).order == 3


@pytest.mark.parametrize("share", [0.1, 0.24, 0.6])
def test_gaps_do_not_bias_the_noise(share):
    matrix = simulate(400, 50, [9, 4, 1], noise=0.25, design="regular", random_state=0).lattice[1]
    fit = FPCA().fit(with_gaps(matrix, share, 0))
    assert fit.noise_variance_ == pytest.approx(0.25, rel=0.04)


@pytest.mark.parametrize("n", [200, 300])
def test_the_papers_hardest_settings_keep_their_sixth_component(n):
    samples = (simulate(n, 11, [36, 25, 16, 9, 4, 1], noise=4, random_state=s) for s in range(20))
    results = list(map(select_order, samples))
    assert sum(result.order == 6 for result in results) >= 17
    assert sum(result.plausible[0] <= 6 <= result.plausible[1] for result in results) >= 18


def test_real_curves_keep_their_answer_under_other_designs(real):
    alike = []
    for name in ("aemet", "canadian_weather", "dti_pasat", "growth", "mco", "poblenou_nox"):
        before = select_order(curves := real(name))
        for changed in changed_designs(curves, seed=0).values():
            alike.append(is_alike(before, select_order(changed)))
    assert np.mean(alike) >= 0.9


def test_long_curves_at_their_own_times_get_a_basis_as_fine_as_they_need():
    def shape(times):
        return np.sqrt(2) * np.sin(2 * np.pi * 25 * times)

    rng = np.random.default_rng(0)
    times = np.sort(rng.random((40, 300)))
    values = rng.normal(rng.normal(size=(40, 1)) * shape(times), 0.3)
    fit = FPCA("auto").fit(Curves.from_lists(times, values))
    assert fit.n_components_ == 1
    assert abs(np.corrcoef(fit.eigenfunctions_[0], shape(fit.grid_))[0, 1]) > 0.99


def test_white_noise_is_settled_in_a_few_rounds():
    curves = simulate(500, 100, [36, 25, 16, 9, 4, 1], design="regular", random_state=0)
    assert FPCA().fit(curves).n_iter_ <= 6


@pytest.mark.filterwarnings("ignore:.*unlike any seen in training")
def test_batches_of_new_curves_change_no_result(monkeypatch):
    matrix = simulate(60, 20, [9, 4], design="regular", random_state=0).lattice[1]
    model, new = FPCRegressor().fit(matrix, matrix[:, 3]), with_gaps(matrix, 0.2, 0)
    whole = model.tabulate(new, check=True)
    monkeypatch.setattr("fle.prediction.scored._MOST_VALUES", 100)
    pd.testing.assert_frame_equal(model.tabulate(new, check=True), whole)


def test_the_joint_rank_says_when_it_stops_at_its_cap(monkeypatch):
    one = simulate(60, 12, [9, 4], design="regular", random_state=0).lattice[1]
    signals = np.stack([one, np.random.default_rng(1).normal(one)], axis=1)
    assert FPCA().fit(signals).converged_
    monkeypatch.setattr("fle.fpca.joint.rank.MAX_ITER", 1)
    with pytest.warns(ConvergenceWarning, match="joint model was still changing"):
        assert not FPCA().fit(signals).converged_
