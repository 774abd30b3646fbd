"""Curves whose axes nearly agree share one grid. Curves with times of their own keep them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fle import Curves

EVEN, GEOMETRIC = np.arange(900.0, 1140, 20), 2.0 ** np.arange(12)


def curves_at(times):
    return Curves.from_lists(list(times), [np.arange(len(own)) for own in times])


@pytest.mark.parametrize("axis", [EVEN, GEOMETRIC])
@pytest.mark.parametrize("shape", [(30, 1), (30, 12)], ids=["shifted", "jittered"])
def test_axes_within_a_small_share_of_a_step_are_one_grid(axis, shape):
    steps = np.r_[axis[1] - axis[0], np.diff(axis)]
    times = axis + steps * np.random.default_rng(0).normal(0, 0.005, shape)
    assert_allclose((curves_at(times).grid - axis) / steps, 0, atol=0.005)
    assert_array_equal(curves_at(times[::-1, ::-1]).grid, curves_at(times).grid)


def test_the_axis_of_most_curves_is_kept_despite_gaps():
    times = [np.delete(EVEN + 0.1 * (k % 3 == 0), k % 12) for k in range(30)]
    assert_array_equal(curves_at([*times, EVEN[3:4] + 0.05]).lattice[0], EVEN)


@pytest.mark.parametrize(
    "times",
    [
        EVEN + np.random.default_rng(0).uniform(-2, 2, (300, 12)),
        np.sort(np.random.default_rng(0).uniform(size=(300, 12))),
        [[0, 0.001, 1, 2, 3, 4], [0, 1, 2, 3, 4]],
        [[0, 100], [1, 101]],
    ],
    ids=["visits", "random", "close pair", "two visits"],
)
def test_times_of_their_own_stay(times):
    assert_array_equal(curves_at(times).times, np.concatenate(times))
