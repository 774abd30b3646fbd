"""`align` recovers known shapes and warps."""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fle import FPCA, Curves, FPCRegressor, select_order
from fle.preparation.align import align

NOISE = 0.03


class Peaks(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    shapes: np.ndarray
    heights: np.ndarray
    leads: np.ndarray

    @property
    def curves(self):
        return Curves.from_matrix(self.values, self.times)

    def error(self, aligned):
        """The distance from the true shapes, in noise deviations."""
        shapes = [np.interp(aligned[k].times, self.times, s) for k, s in enumerate(self.shapes)]
        return np.std(aligned.values - np.concatenate(shapes)) / NOISE


def peaks(n=60, points=81, width=0.06, timing=0.05, bend=lambda t: np.sin(np.pi * t)):
    rng = np.random.default_rng(0)
    times, heights = np.linspace(0, 1, points), rng.normal(1, 0.25, (n, 2))
    leads = rng.permutation(np.linspace(-1.7, 1.7, n)) * timing

    def at(t):
        return sum(
            heights[:, [k]] * np.exp(-0.5 * ((t - centre) / width) ** 2)
            for k, centre in enumerate((0.3, 0.7))
        )

    values = at(times + leads[:, None] * bend(times)) + rng.normal(0, NOISE, (n, points))
    return Peaks(times, values, at(times), heights, leads)


def test_the_order_counts_shapes_and_the_peaks_keep_their_width():
    sample = peaks()
    aligned = align(sample.curves).curves
    assert_array_equal(aligned.grid, sample.times)
    assert sample.error(aligned) < 1.1
    assert select_order(sample.curves, prepare=["align"]).order == 2


def test_narrow_peaks_are_found_far_from_their_place():
    sample = peaks(n=30, points=400, width=0.005, timing=0.03)
    assert sample.error(align(sample.curves).curves) < 1.3


def test_the_warps_are_in_the_units_of_time():
    sample = peaks()
    curves = Curves.from_matrix(1000 + 50 * sample.values, 10 + 20 * sample.times)
    fit = FPCA(2, prepare=["align"]).fit(curves)
    warps = fit.warps(curves).pivot(index="id", columns="time", values="own_time")
    assert (np.diff(warps, axis=1) > 0).all()
    assert_allclose(warps.iloc[:, [0, -1]], np.tile([10, 30], (60, 1)))
    own = (warps.iloc[:, 12] - 10) / 20  # when each curve has its first peak
    assert_allclose(own + sample.leads * np.sin(np.pi * own), 0.3, atol=0.01)
    assert np.corrcoef(fit.prepared(curves).covariates["timing 1"], sample.leads)[0, 1] < -0.99


def test_height_and_timing_both_reach_the_prediction():
    sample = peaks(n=90)
    y = 4 * sample.heights[:, 0] + 20 * sample.leads
    model = FPCRegressor(prepare=["align"]).fit(sample.curves[:60], y[:60])
    assert model.score(sample.curves[60:], y[60:]) > 0.97


@pytest.mark.parametrize("curves", [peaks(timing=0, width=0.12).curves, np.ones((5, 20))])
def test_curves_without_timing_are_left_as_they_are(curves):
    fit = FPCA(prepare=["align"]).fit(curves)
    assert_array_equal(fit.prepared(curves).values, np.ravel(getattr(curves, "values", curves)))
    assert "not aligned" in fit.preparation_.describe()[0]
    assert fit.warps(curves).empty


def test_a_shift_leaves_the_ends_unobserved():
    sample = peaks(bend=np.ones_like)
    result = align(sample.curves, warp="shift")
    assert_allclose(result.measures["shift"], -sample.leads, atol=0.005)
    assert_allclose(result.curves.counts, 81 - 80 * np.abs(sample.leads), atol=1)
    assert sample.error(result.curves) < 1.1
    assert result.curves.values[result.curves.starts].std() < 1.2 * NOISE


def test_a_gap_moves_with_its_curve_and_is_not_filled():
    sample = peaks()
    sample.values[::3, 50:62] = np.nan
    aligned = align(sample.curves).curves
    assert_allclose(aligned.counts, sample.curves.counts, atol=3)
    assert sample.error(aligned) < 1.1


def test_irregular_curves_keep_their_values():
    sample = peaks()
    sample.values[np.random.default_rng(1).random(sample.values.shape) < 0.7] = np.nan
    aligned = align(sample.curves).curves
    assert_array_equal(aligned.values, sample.curves.values)
    assert sample.error(aligned) < sample.error(sample.curves) / 4


def test_a_spike_is_not_taken_for_a_peak():
    sample = peaks()
    sample.values[np.arange(0, 60, 4), np.arange(5, 80, 5)] = 15
    assert np.corrcoef(align(sample.curves).measures["timing 1"], sample.leads)[0, 1] < -0.99


def test_noise_is_not_taken_for_a_way_in_which_shapes_vary():
    sample = peaks()
    noisy = sample.values + np.random.default_rng(1).normal(0, 0.15, sample.values.shape)
    functions = align(Curves.from_matrix(noisy)).learnt.template.functions
    assert functions.shape[1] == 3  # the mean, and two heights
