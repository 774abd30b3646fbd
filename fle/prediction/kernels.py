"""Gaussian kernels on several descriptions of a curve."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from fle.curves import Array
from fle.prediction.shapes import Filters
from fle.storage import stored

# For each description, minus the log of the kernel between two curves that are typically far apart.
# Shapes have thousands of features, and need little more than a linear model of them.
DECAYS = {
    "values": 0.5,
    "slope": 0.5,
    "curvature": 0.5,
    "shapes": 0.1,
    "local shapes": 0.1,
    "covariates": 0.5,
}
_REACHES = {"shapes": 1.0, "local shapes": 0.5}  # the share of the curve in which they are counted
_SMOOTHING = 1 / 60  # the deviation of the derivatives' Gaussian window, as a share of the grid
_LEAST_SPREAD = 0.5  # added to the deviation of a count, so that a rare count is not blown up
_CHUNK = 1000  # the curves that are described at once


@stored("inputs")
@dataclass(frozen=True, eq=False)
class Inputs:
    """What the kernels see of some curves.

    Attributes
    ----------
    values : for each signal, curves × grid.
    covariates : curves × coded columns.
    """

    values: list[Array]
    covariates: Array

    def __len__(self) -> int:
        return len(self.covariates)

    def __getitem__(self, key: Array | slice) -> "Inputs":
        return Inputs([matrix[key] for matrix in self.values], self.covariates[key])


@stored("kernel")
@dataclass(frozen=True, eq=False)
class Kernel:
    """exp(−‖a − b‖²), between the scaled descriptions of a curve and of each landmark.

    Attributes
    ----------
    description : a key of `DECAYS`. That of "covariates" holds the values too.
    filters : those of a description of shapes.
    centre, scales : what is taken from each column of the description, and its factor then.
    """

    description: str
    filters: list[Filters] = field(default_factory=list)
    centre: Array | float = 0.0
    scales: Array | float = 1.0

    @classmethod
    def learn(
        cls, description: str, landmarks: Inputs, rng: np.random.Generator
    ) -> tuple[Self, Array, Array]:
        """Scale a description, so that neither units nor the length of a signal matter.

        Returns
        -------
        The kernel, the landmarks' `points`, and the kernel between those.
        """
        reach = _REACHES.get(description)
        filters = Filters.draw(landmarks.values, reach, rng) if reach else []
        blocks = cls(description, filters)._blocks(landmarks)
        points = np.hstack(blocks).astype(float)
        centre = points.mean(axis=0)
        points -= centre
        if filters:
            spreads = np.sqrt(np.einsum("nk,nk->k", points, points) / len(points)) + _LEAST_SPREAD
        else:
            spreads = np.concatenate([np.full(b.shape[1], _spread(b)) for b in blocks])
        points /= spreads
        squares = _squared_distances(points, points)
        apart = squares[squares > 1e-9 * squares.mean()]
        factor = np.sqrt(DECAYS[description] / np.median(apart)) if len(apart) else 0.0
        kernel = cls(description, filters, centre, factor / spreads)
        return kernel, factor * points, np.exp(-(factor**2) * squares)

    def points(self, inputs: Inputs) -> Array:
        """Curves × the columns of the scaled description."""
        return (np.hstack(self._blocks(inputs)) - self.centre) * self.scales

    def between(self, inputs: Inputs, landmarks: Array) -> Array:
        """Curves × landmarks, given the landmarks' `points`."""
        chunks = (inputs[at : at + _CHUNK] for at in range(0, len(inputs), _CHUNK))
        return np.exp(-np.vstack([_squared_distances(self.points(c), landmarks) for c in chunks]))

    def _blocks(self, inputs: Inputs) -> list[Array]:
        """The description, in blocks that count alike."""
        if self.filters:
            return [filters.counts(inputs.values) for filters in self.filters]
        if self.description == "covariates":
            return [*inputs.values, *inputs.covariates.T[:, :, None]]
        order = ("values", "slope", "curvature").index(self.description)
        return [_derivative(matrix, order) for matrix in inputs.values]


def _squared_distances(a: Array, b: Array) -> Array:
    return np.einsum("nk,nk->n", a, a)[:, None] + np.einsum("nk,nk->n", b, b) - 2 * (a @ b.T)


def _spread(block: Array) -> float:
    """The root of the total variance, or infinity for a block that varies by rounding alone."""
    spread = np.sqrt(block.var(axis=0).sum())
    return spread if spread > 1e-12 * np.abs(block).max(initial=0) else np.inf


def _derivative(matrix: Array, order: int) -> Array:
    from scipy.ndimage import gaussian_filter1d

    if order == 0:
        return matrix
    return gaussian_filter1d(np.diff(matrix, order), _SMOOTHING * matrix.shape[1])
