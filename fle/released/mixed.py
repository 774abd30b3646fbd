"""The default fit of release 0.2.0, as far as scoring new curves needs it.

Its model is y(t) = mean(t) + loadings(t)·z + ε(t), with Cov(ε) = σ²·f·S·C·S: S scales each time, C
is a first-order autoregression, and f is the curve's own factor. A new curve loses the values that
its `StrayRule` rejects, and then those that lie too far from what the rest of the curve predicts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import interpolate
from fle.fpca.mixed.components import LikelihoodComponents
from fle.released.screening import StrayRule, are_usual, kept_blocks

_STRONGEST_LINK = 0.99
_FACTOR_ROUNDS = 4
_MOST_PEELED = 0.25  # of a curve's values


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of a fit from release 0.2.0.

    Attributes
    ----------
    variance, profile : σ², and two rows: times, and the logarithm of S there.
    correlation, spacing : of two errors that are `spacing` apart, or of any two neighbours.
    steadiness : the degrees of freedom of the inverse χ² law of f, or None if f is 1.
    cutoff : how many deviations a value may lie from what the rest of its curve predicts.
    """

    variance: float = 1.0
    profile: Array | None = None
    correlation: float = 0.0
    spacing: float | None = None
    steadiness: float | None = None
    cutoff: float | None = None

    def __repr__(self) -> str:
        return f"The noise has a typical standard deviation of {np.sqrt(self.variance):.3g}."

    def bands(self, times: Array) -> tuple[Array, Array]:
        """The matrix that whitens the errors: each value's weight, and that of the one before."""
        scales, links = np.full(times.shape, np.sqrt(self.variance)), np.zeros(times.shape)
        if self.profile is not None:
            scales *= np.exp(np.interp(times, self.profile[0], self.profile[1]))
        links[..., 1:] = self.correlation
        if self.spacing is not None:
            decayed = self.correlation ** (np.diff(times) / self.spacing)
            links[..., 1:] = np.minimum(decayed, _STRONGEST_LINK)
        shrink = 1 / np.sqrt(1 - links**2)
        return shrink / scales, -shrink * links / np.roll(scales, 1, axis=-1)


@dataclass(frozen=True, eq=False)
class Model:
    """It stands in for a `CurveModel`."""

    nodes: Array
    mean: Array
    loadings: Array
    noise: Noise

    @property
    def rank(self) -> int:
        return self.loadings.shape[1]

    def at(self, times: Array) -> Array:
        return interpolate(self.nodes, np.vstack([self.mean, self.loadings.T]), times)


class Posterior:
    """It stands in for the present `Posterior`. `is_outlier` marks what is stray from the start."""

    def __init__(self, model: Model, curves: Curves, is_outlier: Array) -> None:
        self._model, self._curves, self.is_outlier = model, curves, is_outlier.copy()
        n = len(curves)
        self.scores, self._covariances = (
            np.zeros((n, model.rank)),
            np.tile(np.eye(model.rank), (n, 1, 1)),
        )
        self._factors, self._squares, self._freedom = np.ones((3, n))
        self._surprises = np.zeros(len(curves.values))  # squared leave-one-out z-scores
        self._condition(np.ones(n, dtype=bool))
        if model.noise.cutoff is not None:
            self._peel(model.noise.cutoff**2)

    @property
    def residuals(self) -> Array:
        functions, scores = self._model.at(self._curves.times), self.scores[self._curves.owners]
        return self._curves.values - functions[0] - np.vecdot(functions[1:].T, scores)

    def variances(self, loadings: Array) -> Array:
        return np.sum(self._covariances @ loadings * loadings, axis=1)

    def _peel(self, cutoff: float) -> None:
        """Leave out each curve's worst value, and look again, while its surprise is too large."""
        curves, prior, before = self._curves, self._model.noise.steadiness, self.is_outlier.copy()
        allowance = np.ceil(_MOST_PEELED * curves.counts) * (curves.counts > 1)
        limits: Any = cutoff
        if prior is not None:  # an uncertain factor gives the tails of Student's t
            limits = (prior + self._freedom) * -np.expm1(-cutoff / (prior + self._freedom))
        is_usual = are_usual(curves.values)
        while True:
            surprises = np.where(self.is_outlier | is_usual, 0, self._surprises)
            worst = np.maximum.reduceat(surprises, curves.starts)
            rest = (self._squares / self._factors - worst) / np.maximum(self._freedom - 1, 1)
            is_active = (worst > limits) & (worst > cutoff / 2 * rest) & (allowance > 0)
            if not is_active.any():
                break
            rows = np.flatnonzero(is_active[curves.owners] & (surprises == worst[curves.owners]))
            self.is_outlier[rows[np.unique(curves.owners[rows], return_index=True)[1]]] = True
            allowance -= is_active
            self._condition(is_active)
        # A curve that the model cannot have produced is judged as a whole, and keeps its values.
        spread = np.sqrt(2 / self._freedom + 2 / (prior or np.inf))
        is_bad = self._squares / self._freedom > np.exp(np.clip(5 * spread, 2, 50))
        self.is_outlier &= before | ~is_bad[curves.owners]
        self._condition(is_bad)

    def _condition(self, is_chosen: Array) -> None:
        """Arrays are curves × functions × times, and a leading 1 is shared by all curves."""
        curves, prior = self._curves, self._model.noise.steadiness
        for members, rows in kept_blocks(curves, is_chosen, ~self.is_outlier):
            times = curves.times[rows]
            times = times[:1] if (times == times[0]).all() else times
            functions = self._model.at(times).swapaxes(0, 1)
            own, earlier = self._model.noise.bands(times[:, None])
            centred = curves.values[rows][:, None] - functions[:, :1]
            white, design = (
                own * a + earlier * np.roll(a, 1, -1) for a in (centred, functions[:, 1:])
            )
            # In the axes in which a curve's information is diagonal, any factor f is cheap.
            information, rotation = np.linalg.eigh(design @ design.mT)
            information, design = np.maximum(information, 0)[:, None], rotation.mT @ design
            pull, factors = white @ design.mT, np.ones((len(members), 1, 1))
            for rounds_left in reversed(range(_FACTOR_ROUNDS if prior else 1)):
                gain = 1 / (information + factors)
                left = white - (gain * pull) @ design
                squares = np.sum(left**2, axis=2, keepdims=True)
                used = np.sum(gain * information, axis=2, keepdims=True)
                freedom = np.maximum(rows.shape[1] - used, 1e-3)
                if rounds_left:
                    factors = (prior + squares) / (prior + freedom)
            self.scores[members] = ((gain * pull) @ rotation.mT)[:, 0]
            self._covariances[members] = rotation * (gain * factors) @ rotation.mT
            self._factors[members], self._squares[members] = factors.ravel(), squares.ravel()
            self._freedom[members] = freedom.ravel()
            # Leaving out value j gives the residual (Σ⁻¹y)ⱼ / Σ⁻¹ⱼⱼ, with variance 1 / Σ⁻¹ⱼⱼ.
            left, design = (own * a + np.roll(earlier * a, -1, -1) for a in (left, design))
            whole = own**2 + np.roll(earlier**2, -1, -1)
            precisions = np.maximum(whole - gain @ design**2, 1e-12 * whole)
            self._surprises[rows] = (left**2 / (precisions * factors))[:, 0]


class MixedComponents(LikelihoodComponents):
    """A stored fit of release 0.2.0. It scores curves, and cannot be fitted."""

    rule: StrayRule | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.setdefault("centre", np.zeros(len(state["eigenvalues"])))
        if "further" in state:
            state["residual_components"] = state["further"]
        vars(self).update(state)

    @property
    def further(self) -> tuple[Array, Array]:
        """The name under which format 1 keeps the residual components."""
        return self.residual_components

    def posterior(self, curves: Curves) -> Any:
        model: Any = self.model
        if curves is getattr(self, "_curves", None):  # a pickle knows what its fit set aside
            stored = vars(self._training)
            posterior = Posterior(model, curves, stored["is_stray"])
            posterior.scores, posterior.is_outlier = stored["means"], stored["is_stray"]
            return posterior
        nothing = np.zeros(len(curves.values), dtype=bool)
        return Posterior(model, curves, self.rule.rejects(curves) if self.rule else nothing)
