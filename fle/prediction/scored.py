"""Curves as a model sees them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import Components
from fle.prediction.covariates import Coding, coded

_MOST_VALUES = 500_000  # in a batch, roughly


@dataclass(eq=False)
class Scored:
    """Some curves under a fit. Each part is computed once, on first use.

    Parameters
    ----------
    fit : the components.
    curves : training curves or new ones.
    codings : how the model codes the covariates.
    count : the number of leading scores, or None for the fit's `features`.
    known : the scores, if they are at hand.
    """

    fit: Components
    curves: Curves
    codings: Sequence[Coding] = ()
    count: int | None = None
    known: Array | None = None

    @cached_property
    def scores(self) -> Array:
        """Curves × scores."""
        if self.known is not None:
            return self.known
        if batches := self._batches():
            return np.vstack([replace(self, curves=self.curves[own]).scores for own in batches])
        if self.count is None:
            return self.fit.features(self.curves)
        return self.fit.scores(self.curves, self.count)

    @cached_property
    def functions(self) -> Array:
        """The function on the fit's grid that each score stands for."""
        return self.fit.feature_functions if self.count is None else self.fit.leading(self.count)

    @cached_property
    def covariates(self) -> Array:
        """Curves × coded columns."""
        return coded(self.codings, self.curves)

    @cached_property
    def leftover(self) -> Array:
        """Curves × signals: ∫r², for the residual r that the scores leave, on the scores' scale."""
        return self.in_batches(Scored._leftover)

    def _leftover(self) -> Array:
        leftover = np.zeros((len(self.curves), len(self.fit.signals)))
        lengths = [weights.sum() for weights in self.fit.by_signal(self.fit.weights).values()]
        for at, (_, _, members, own, residuals) in enumerate(self._residuals()):
            leftover[members, at] = lengths[at] * _mean_squares(residuals, own)
        return leftover

    @property
    def sizes(self) -> Array:
        """Curves × signals: the root mean square of the values, or NaN for an absent signal."""
        sizes = np.full((len(self.curves), len(self.fit.signals)), np.nan)
        for at, (members, own) in enumerate(map(self.part, self.fit.signals)):
            sizes[members, at] = np.sqrt(_mean_squares(own.values, own))
        return sizes

    @property
    def outside(self) -> Array | float:
        """The squared length of each curve's part in directions that no training curve has.

        With fewer curves than grid points the features span the training curves alone.
        """
        is_short = [
            self.count is None and part.is_on_grid and len(part.feature_functions) < len(part.grid)
            for part in self.fit.signals.values()
        ]
        return self.leftover @ is_short if any(is_short) else 0.0

    @cached_property
    def values(self) -> list[Array]:
        """For each signal, curves × grid: as observed on a grid, and otherwise as expected."""
        values = []
        for part, fitted, members, own, residuals in self._residuals():
            if part.is_on_grid and len(members):
                fitted[members] += on_grid(own, residuals, part.grid)
            values.append(fitted)
        return values

    def part(self, signal: str) -> tuple[Array, Curves]:
        """The positions of the subjects that have one of the fit's signals, and their curves."""
        if len(self.fit.signals) == 1:
            return np.arange(len(self.curves)), self.curves
        return self.curves.parts.get(signal) or (np.zeros(0, dtype=int), self.curves[:0])

    def in_batches(self, measure: Callable[["Scored"], Array]) -> Array:
        """A measure of each curve, taken of some curves at a time."""
        some = (replace(self, curves=self.curves[b], known=self.scores[b]) for b in self._batches())
        return np.concatenate([measure(own) for own in some] or [measure(self)])

    def _batches(self) -> list[Array]:
        """Positions of curves to take in turn, which bounds the memory. Few curves need none."""
        count = min(len(self.curves.values) // _MOST_VALUES, len(self.curves))
        return np.array_split(np.arange(len(self.curves)), count) if count > 1 else []

    def _residuals(self) -> Iterator[tuple[Components, Array, Array, Curves, Array]]:
        """For each signal: its fit, the fitted curves, its `part`, and the residuals of those."""
        functions = self.fit.by_signal(self.functions)
        for name, fit in self.fit.signals.items():
            fitted, (members, own) = self.scores @ functions[name], self.part(name)
            fitted += fit.mean
            present = fitted if len(members) == len(fitted) else fitted[members]
            yield fit, fitted, members, own, own.values - _at_own_times(present, fit.grid, own)


def _mean_squares(values: Array, curves: Curves) -> Array:
    """By curve, of one value for each observation."""
    return np.add.reduceat(values**2, curves.starts) / curves.counts if len(curves) else values


def _at_own_times(matrix: Array, grid: Array, curves: Curves) -> Array:
    """Each row of curves × grid, interpolated at its curve's times."""
    if curves.lattice is not None and np.array_equal(curves.lattice[0], grid):
        return matrix[~np.isnan(curves.lattice[1])]
    places = np.interp(curves.times, grid, np.arange(len(grid)))
    before = np.minimum(places.astype(int), len(grid) - 2)
    low, high = matrix[curves.owners, before], matrix[curves.owners, before + 1]
    return low + (places - before) * (high - low)


def on_grid(curves: Curves, values: Array, grid: Array) -> Array:
    """One value for each observation, interpolated to curves × grid."""
    if curves.grid is not None and np.array_equal(curves.grid, grid):
        return values.reshape(len(curves), -1)
    pieces = (np.split(cells, curves.starts[1:]) for cells in (curves.times, values))
    return np.array([np.interp(grid, *piece) for piece in zip(*pieces, strict=True)])
