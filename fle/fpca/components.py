"""What every estimator produces: a mean, eigenpairs and a noise variance on a grid."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning
from fle.fpca.noise_model import Noise
from fle.storage import stored

# An eigenvalue below this share of the largest is rounding error, and its sign is arbitrary.
NEGLIGIBLE = 1e-12

# What a saved model keeps of every fit.
STORED = ("grid", "mean", "weights", "trapezoid", "bandwidths", "eigenvalues")

Block = tuple[Array, Array, Array]


@stored("bandwidth")
@dataclass(frozen=True)
class Bandwidth:
    """A bandwidth in the units of time, and how it was chosen."""

    value: float
    chosen_by: str


class Components(ABC):
    """A fitted decomposition.

    Attributes
    ----------
    eigenvalues : the positive ones, in falling order.
    eigenfunctions : components × grid. It goes on past `eigenvalues`, because a fixed order or an
        integer search range may ask for more.
    weights : the quadrature weights of the eigenproblem.
    converged, n_iter : whether an iterative fit settled, and how many rounds it took.
    """

    estimator: str
    eigenvalues: Array
    eigenfunctions: Array
    converged = True
    n_iter = 1

    def __init__(self, grid: Array, mean: Array) -> None:
        self.grid = grid
        self.mean = mean
        self.bandwidths: dict[str, Bandwidth] = {}
        self.weights = self.trapezoid = trapezoid_weights(grid)

    @property
    def covariance(self) -> Array:
        """The noise-free covariance on the grid, before any eigenvalue is dropped."""
        functions = self.leading(len(self.eigenvalues))
        return functions.T * self.eigenvalues @ functions

    @property
    @abstractmethod
    def noise_variance(self) -> float:
        """The variance of the measurement errors. Always positive."""

    @property
    def noise(self) -> Noise:
        """The noise model, which is white unless the estimator has another."""
        return Noise(self.grid[:1], np.log([self.noise_variance]))

    @abstractmethod
    def scores(self, curves: Curves, count: int) -> Array:
        """The first `count` scores of each curve. No curve's scores depend on another curve."""

    def features(self, curves: Curves) -> Array:
        """Scores on every component that could help a prediction."""
        return self.scores(curves, len(self.feature_functions))

    def feature_variance(self, curves: Curves, slopes: Array) -> Array:
        """For each curve, the variance that its unseen stretches leave in `features @ slopes`."""
        variances = np.zeros(len(curves))
        if not (is_complete := self.is_on_grid & (curves.counts >= len(self.grid))).all():
            count, rest = (
                len(self.eigenvalues),
                curves[~is_complete] if is_complete.any() else curves,
            )
            variances[~is_complete] = self._score_variance(rest, slopes[:count])
        return variances

    def _score_variance(self, curves: Curves, slopes: Array) -> Array:
        raise NotImplementedError("Each signal has its own variances.")

    @property
    def feature_functions(self) -> Array:
        return self.leading(self.available if self.is_on_grid else self.supported)

    @property
    def feature_variances(self) -> Array:
        return self.padded_eigenvalues(len(self.feature_functions))

    @property
    def signals(self) -> dict[str, "Components"]:
        """The fit of each signal alone. One signal has no name."""
        return {"": self}

    def by_signal(self, functions: Array) -> dict[str, Array]:
        """Cut functions on `grid`, along a last axis, into those of each signal."""
        edges = np.cumsum([len(part.grid) for part in self.signals.values()])[:-1]
        return dict(zip(self.signals, np.split(functions, edges, axis=-1), strict=True))

    def slope(self, functions: Array) -> Array:
        """The β for which ∫β(X − μ) is the inner product of X − μ with `functions`."""
        return functions

    def outliers(self, training: Curves) -> pd.DataFrame:
        """The training observations to which the fit gave almost no weight."""
        return training.to_long(slice(0))

    @property
    def is_on_grid(self) -> bool:
        """Whether `grid` holds the training curves' own times."""
        return self.estimator == "grid"

    @property
    def available(self) -> int:
        """The number of eigenfunctions."""
        return len(self.eigenfunctions)

    @property
    def supported(self) -> int:
        """The number of eigenfunctions in which the curves vary more than the noise does."""
        return len(self.eigenvalues)

    @property
    def explained(self) -> Array:
        """Each positive eigenvalue's share of their sum."""
        return self.eigenvalues / self.eigenvalues.sum()

    @property
    def integrated_noise(self) -> float:
        """The noise's variance over the whole range of times, in the unit of the eigenvalues."""
        return self.noise_variance * float(np.ptp(self.grid))

    @property
    def observed_variance(self) -> float:
        """That of the curves with their noise."""
        return float(self.eigenvalues.sum()) + self.integrated_noise

    def observed_share(self, order: int) -> float:
        """How much of that the first components carry."""
        return min(float(self.padded_eigenvalues(order).sum()) / self.observed_variance, 1)

    def leading(self, count: int) -> Array:
        """The first `count` eigenfunctions."""
        return self.eigenfunctions[:count]

    def order_explaining(self, share: float) -> int:
        """The fewest components that explain `share` of the variance."""
        reached = np.searchsorted(np.cumsum(self.explained), share) + 1
        return min(int(reached), len(self.eigenvalues))

    def padded_eigenvalues(self, count: int) -> Array:
        """The first `count` eigenvalues, with zeros in place of the negative ones."""
        return np.r_[self.eigenvalues, np.zeros(count)][:count]

    def signs(self, functions: Array) -> Array:
        """The signs that make Σφμ ≥ 0."""
        return np.where(functions @ self.mean < 0, -1, 1)

    def at(self, times: Array, count: int) -> tuple[Array, Array]:
        """The mean, and `count` eigenfunctions along a last axis, held level outside the grid."""
        functions = interpolate(self.grid, np.vstack([self.mean, self.leading(count)]), times)
        return functions[0], np.moveaxis(functions[1:], 0, -1)

    def eigenfunctions_like(self, other: "Components", count: int) -> Array:
        """`count` eigenfunctions on another fit's grid, by natural splines that go on straight."""
        if np.array_equal(other.grid, self.grid):
            return self.leading(count)
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.grid, self.leading(count), axis=1, bc_type="natural")
        inside = np.clip(other.grid, self.grid[0], self.grid[-1])
        return spline(inside) + spline(inside, 1) * (other.grid - inside)

    def blocks(self, curves: Curves, count: int) -> Iterator[Block]:
        """Yield positions of curves, their residuals from the mean, and the eigenfunctions there.

        The last is points × components for curves on a grid fit's own grid, and otherwise
        curves × points × components.
        """
        functions = self.leading(count).T
        if curves.grid is not None and self._is_own_grid(curves.grid[None]):
            matrix = curves.values.reshape(len(curves), -1)
            yield np.arange(len(curves)), matrix - self.mean, functions
            return
        for members, rows in curves.blocks():
            if (own := self._is_own_grid(curves.times[rows])).any():
                yield members[own], curves.values[rows[own]] - self.mean, functions
            if not own.all():
                mean, basis = self.at(curves.times[rows[~own]], count)
                yield members[~own], curves.values[rows[~own]] - mean, basis

    def estimates(self, curves: Curves, times: Array) -> tuple[Array, Array]:
        """The expectation and variance of the noiseless curves, curves × `times`."""
        raise NotImplementedError("Each signal has its own estimates.")

    def reconstructions(
        self, curves: Curves, times: Mapping[str, Array], count: int
    ) -> Iterator[Block]:
        """For each signal, at its `times`: the fit with `count` components, and `estimates`."""
        self.check_range(times[""])
        mean, basis = self.at(times[""], count)
        yield mean + self.scores(curves, count) @ basis.T, *self.estimates(curves, times[""])

    def check_range(self, times: Array) -> None:
        low, high = self.grid[[0, -1]] + 0.05 * np.ptp(self.grid) * np.array([-1, 1])
        if outside := np.count_nonzero((times < low) | (times > high)):
            warnings.warn(
                f"{outside} time(s) lie well outside the fitted range, {self.grid[0]:g} to "
                f"{self.grid[-1]:g}, and were treated as its ends. Check the units of time.",
                DataWarning,
                stacklevel=4,
            )

    def _is_own_grid(self, times: Array) -> Array:
        if not self.is_on_grid or times.shape[1] != len(self.grid):
            return np.zeros(len(times), dtype=bool)
        return np.abs(times - self.grid).max(axis=1) <= 1e-6 * np.diff(self.grid).min()


def interpolate(nodes: Array, functions: Array, times: Array) -> Array:
    """Cubic splines through functions × `nodes`, at `times` of any shape. Level outside."""
    places = np.minimum(np.searchsorted(nodes, times), len(nodes) - 1)
    if (nodes[places] == times).all():
        return functions[:, places]
    from scipy.interpolate import CubicSpline  # slow to import, and most jobs on a grid do without

    return CubicSpline(nodes, functions, axis=1)(np.clip(times, nodes[0], nodes[-1]))


def trapezoid_weights(times: Array) -> Array:
    """Along a last axis."""
    weights, halves = np.zeros(times.shape), np.diff(times) / 2
    weights[..., 1:] += halves
    weights[..., :-1] += halves
    return weights


def rounding_variance(values: Array) -> float:
    """A variance so small that arithmetic on `values` could have produced it."""
    return max(float(1e-12 * max(values.max(), -values.min())) ** 2, 1e-200)
