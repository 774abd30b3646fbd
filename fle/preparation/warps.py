"""The two families of warps, on a time that runs from 0 to 1.

A warp is g(u) = u + B(u)c. It takes a curve's own time u to the template's time.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import product

import numpy as np

from fle.curves import Array


class WarpFamily(ABC):
    """The warps that `align` may choose from.

    Attributes
    ----------
    size : the number of coefficients c.
    """

    size: int

    @abstractmethod
    def basis(self, times: Array) -> Array:
        """Evaluate B.

        Parameters
        ----------
        times : of any shape.

        Returns
        -------
        B, with the coefficients along a new last axis.
        """

    @abstractmethod
    def distortions(self, coefficients: Array) -> tuple[Array, Array]:
        """Measure how far warps are from the identity.

        Parameters
        ----------
        coefficients : warps × coefficients.

        Returns
        -------
        Warps × distortions, which are NaN for a warp that is not rising, and their Jacobians.
        """

    @cached_property
    @abstractmethod
    def candidates(self) -> Array:
        """Warps × coefficients: a lattice from which each curve's search starts."""


class Shifts(WarpFamily):
    """Warps that move the whole curve."""

    size = 1

    def basis(self, times: Array) -> Array:
        """A constant."""
        return np.ones((*times.shape, 1))

    def distortions(self, coefficients: Array) -> tuple[Array, Array]:
        """The shifts themselves."""
        return coefficients, np.ones((len(coefficients), 1, 1))

    @cached_property
    def candidates(self) -> Array:
        """Shifts of up to 40% of the range, either way."""
        return np.linspace(-0.4, 0.4, 321)[:, None]


class SmoothWarps(WarpFamily):
    """Cubic splines that keep both ends in place.

    The derivative of such a spline is a weighted mean of the slopes of its control polygon. Their
    logarithms, less their correlation, are the distortions. So a warp of finite penalty rises
    everywhere, and squeezing a stretch to half costs as much as doubling it.
    """

    size = 8  # enough to move four peaks apart, and too few to pinch one
    _knots = np.r_[0, 0, 0, np.linspace(0, 1, size), 1, 1, 1]
    _corners = np.convolve(_knots[1:-1], np.ones(3) / 3, "valid")  # Greville's abscissae
    _to_slopes = (np.diff(np.eye(size + 2), axis=0) / np.diff(_corners)[:, None])[:, 1:-1]
    _middles = (_corners[1:] + _corners[:-1]) / 2
    # A Matérn correlation: the pace of a curve changes over about a third of its range.
    _distances = np.sqrt(3) * 3 * np.abs(_middles - _middles[:, None])
    _whiten = np.linalg.inv(np.linalg.cholesky((1 + _distances) * np.exp(-_distances)))

    def basis(self, times: Array) -> Array:
        """The inner B-splines. Times outside the range stay where they are."""
        from scipy.interpolate import BSpline  # it is slow to import, and most runs never align

        return BSpline(self._knots, np.eye(self.size + 2)[:, 1:-1], 3)(np.clip(times, 0, 1))

    def distortions(self, coefficients: Array) -> tuple[Array, Array]:
        """The logarithms of the slopes, less their correlation."""
        slopes = 1 + coefficients @ self._to_slopes.T
        slopes = np.where(slopes > 0, slopes, np.nan)
        return np.log(slopes) @ self._whiten.T, self._whiten @ (self._to_slopes / slopes[..., None])

    @cached_property
    def candidates(self) -> Array:
        """Warps whose log slope is a sum of three cosines."""
        sizes = product(
            np.linspace(-1, 1, 21), np.linspace(-0.6, 0.6, 9), np.linspace(-0.4, 0.4, 3)
        )
        cosines = np.cos(np.pi * np.outer([1, 2, 3], self._middles))
        corners = np.cumsum(
            np.exp(np.array(list(sizes)) @ cosines) * np.diff(self._corners), axis=1
        )
        return corners[:, :-1] / corners[:, -1:] - self._corners[1:-1]


FAMILIES = {"smooth": SmoothWarps(), "shift": Shifts()}
