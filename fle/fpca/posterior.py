"""What a curve's values say about its scores, under the mixed model, and which values are stray."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.noise import Noise

# A curve that would lose more of its points than this is judged as a whole.
_MOST_PEELED = 0.25
_FACTOR_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Model:
    """y(t) = mean(t) + loadings(t)·z + ε(t), with z ~ N(0, I).

    The functions are given at `nodes`, and are cubic splines between them and level outside.
    """

    nodes: Array
    mean: Array
    loadings: Array
    noise: Noise = field(default_factory=Noise)

    @property
    def rank(self) -> int:
        return self.loadings.shape[1]

    def at(self, times: Array) -> tuple[Array, Array]:
        """The mean, and the loadings along a last axis."""
        if times.shape == self.nodes.shape and (times == self.nodes).all():
            return self.mean, self.loadings
        places = np.minimum(np.searchsorted(self.nodes, times), len(self.nodes) - 1)
        if (self.nodes[places] == times).all():
            return self.mean[places], self.loadings[places]
        values = self._spline(np.clip(times, self.nodes[0], self.nodes[-1]))
        return values[..., 0], values[..., 1:]

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.nodes, np.column_stack([self.mean, self.loadings]))


class Posterior:
    """The distribution of each curve's z. No curve's depends on another curve.

    Attributes
    ----------
    means : curves × rank.
    factors : each curve's factor on the noise variance.
    misfit, freedom : a curve's mean squared residual over σ², and its degrees of freedom.
    residuals : each value's distance from what the rest of its curve predicts, in deviations.
    precisions : the inverse variances of those distances.
    is_stray : the values that were left out, one by one.
    is_bad : the curves that, as a whole, the model cannot have produced. They keep their scores.
    """

    def __init__(self, model: Model, curves: Curves, is_stray: Array | None = None) -> None:
        self._model, self._curves = model, curves
        n, total = len(curves), len(curves.values)
        self.means = np.zeros((n, model.rank))
        self.factors, self.misfit, self.freedom = np.ones(n), np.ones(n), np.ones(n)
        self.residuals, self.precisions = np.zeros(total), np.ones(total)
        self.is_stray = np.zeros(total, dtype=bool) if is_stray is None else is_stray.copy()
        self.is_bad = np.zeros(n, dtype=bool)
        # Positions of curves, U and d, for the covariance U·diag(d)·U′. Later entries overrule.
        self._spreads = [(np.arange(n), np.eye(model.rank), np.ones((n, model.rank)))]
        self._condition_all(np.arange(n))
        if model.noise.cutoff is not None:
            self._peel(model.noise.cutoff)

    def variances(self, loadings: Array) -> Array:
        """The variance of `loadings`·z, curves × rows of `loadings`."""
        variances = np.zeros((len(self.means), len(loadings)))
        for members, rotation, spread in self._spreads:
            squares = (loadings @ rotation) ** 2
            variances[members] = (spread[:, None] @ squares.mT)[:, 0]
        return variances

    def stacked_covariances(self) -> Array:
        """Curves × rank × rank."""
        stacked = np.zeros((*self.means.shape, self.means.shape[1]))
        for members, rotation, spread in self._spreads:
            stacked[members] = rotation * spread[:, None] @ rotation.mT
        return stacked

    def _peel(self, cutoff: float) -> None:
        """Leave out each curve's worst value, and look again, while it is beyond the cutoff."""
        curves, noise, before = self._curves, self._model.noise, self.is_stray.copy()
        allowance = np.ceil(_MOST_PEELED * curves.counts) * (curves.counts > 1)
        if noise.steadiness is not None:  # an uncertain factor gives the tails of Student's t
            freedom = noise.steadiness + self.freedom
            limits = freedom * -np.expm1(-(cutoff**2) / freedom)
        else:
            limits = np.full(len(curves), cutoff**2)
        while np.abs(self.residuals).max() ** 2 > limits.min():
            squares = np.where(self.is_stray | curves.is_usual, 0, self.residuals**2)
            worst = np.maximum.reduceat(squares, curves.starts)
            # One wrong value stands out from its own curve, too.
            rest = self.misfit * self.freedom / self.factors - worst
            stands_out = worst > cutoff**2 / 2 * rest / np.maximum(self.freedom - 1, 1)
            active = (worst > limits) & stands_out & (allowance > 0)
            if not active.any():
                break
            rows = np.flatnonzero(
                np.repeat(active, curves.counts) & (squares == worst[curves.owners])
            )
            self.is_stray[rows[np.unique(curves.owners[rows], return_index=True)[1]]] = True
            allowance -= active
            self._condition_all(np.flatnonzero(active))
        spread = np.sqrt(2 / self.freedom + 2 / (noise.steadiness or np.inf))
        self.is_bad = self.misfit > np.exp(np.clip(5 * spread, 2, 50))
        if self.is_bad.any():  # such a curve is judged as a whole
            self.is_stray &= before | ~np.repeat(self.is_bad, curves.counts)
            self._condition_all(np.flatnonzero(self.is_bad))

    def _condition_all(self, chosen: Array) -> None:
        for members, rows, times in kept_blocks(self._curves, chosen, ~self.is_stray):
            self._condition(members, rows, times)

    def _condition(self, members: Array, rows: Array, times: Array) -> None:
        """In the axes in which a curve's information is diagonal, any factor f is cheap."""
        noise = self._model.noise
        mean, loadings = self._model.at(times)
        deviation = np.sqrt(noise.variance)
        run = as_run(rows)
        centred = (self._curves.values[run].reshape(rows.shape) - mean) / deviation
        white = noise.whiten(times, centred[..., None])[..., 0]
        design = noise.whiten(times, loadings / deviation)
        information, rotation = np.linalg.eigh(design.mT @ design)
        information, design = np.maximum(information, 0), design @ rotation
        pull = _times(white, design)
        factors = np.ones((len(members), 1))
        for turns_left in reversed(range(1 if noise.steadiness is None else _FACTOR_ROUNDS)):
            gain = 1 / (information + factors)
            left = white - _times(gain * pull, design.mT)
            squares = np.einsum("nm,nm->n", left, left)
            freedom = np.maximum(rows.shape[1] - (gain * information).sum(axis=1), 1e-3)
            if turns_left and (prior := noise.steadiness):
                factors = ((prior + squares) / (prior + freedom))[:, None]
        self.means[members] = _times(gain * pull, rotation.mT)
        self.factors[members], self.freedom[members] = factors[:, 0], freedom
        self.misfit[members] = squares / freedom
        self._spreads.append((members, rotation, gain * factors))

        # Leaving out value j gives the residual (Σ⁻¹y)ⱼ / Σ⁻¹ⱼⱼ, with variance 1 / Σ⁻¹ⱼⱼ.
        own, before = noise.bands(times)
        whole = own**2
        whole[..., :-1] += before[..., 1:] ** 2
        # Curves on one grid, with one factor, share all that does not depend on their values.
        gains = gain[:1] if design.ndim == 2 and noise.steadiness is None else gain
        explained = _times(gains, (noise.whiten_back(times, design) ** 2).mT)
        precisions = np.maximum(whole - explained, 1e-12 * whole)
        left = noise.whiten_back(times, left[..., None])[..., 0]
        self.residuals[run] = (left / np.sqrt(precisions * factors[: len(precisions)])).ravel()
        self.precisions[run] = np.broadcast_to(precisions, rows.shape).ravel()


def kept_blocks(curves: Curves, chosen: Array, kept: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the `chosen` curves in blocks: their positions, their `kept` rows, and the times there.

    Complete curves on a common grid come together, and their times have no axis for the curves.
    """
    counts = curves.counts if kept.all() else np.add.reduceat(kept, curves.starts, dtype=int)
    if curves.lattice is not None:
        grid = curves.lattice[0]
        is_complete = counts[chosen] == len(grid)
        for members in _pieces(chosen[is_complete], 40_000 // len(grid)):
            yield members, curves.starts[members, None] + np.arange(len(grid)), grid
        chosen = chosen[~is_complete]
    if len(chosen):
        places, starts = np.flatnonzero(kept), np.cumsum(counts) - counts
        for count in np.unique(counts[chosen][counts[chosen] > 0]):
            for members in _pieces(chosen[counts[chosen] == count], 20_000 // count):
                rows = places[starts[members, None] + np.arange(count)]
                yield members, rows, curves.times[rows]


def as_run(rows: Array) -> slice | Array:
    """Rising rows as a flat index, and as a slice where they have no gap, which is far quicker."""
    first, last = rows.flat[0], rows.flat[-1]
    return slice(first, last + 1) if last - first + 1 == rows.size else rows.ravel()


def _pieces(members: Array, size: int) -> list[Array]:
    return [members[at : at + max(size, 1)] for at in range(0, len(members), max(size, 1))]


def _times(rows: Array, matrices: Array) -> Array:
    """Each row times its own matrix, or all of them times a shared one."""
    return rows @ matrices if matrices.ndim == 2 else (rows[:, None] @ matrices)[:, 0]
