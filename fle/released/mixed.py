"""The default fit of release 0.2.0, as far as scoring new curves needs it.

Its model is y(t) = mean(t) + loadings(t)·z + ε(t), with Cov(ε) = σ²·f·S·C·S: S scales each time, C
is a first-order autoregression, and f is the curve's own factor. Its rules for setting values aside
are not kept, so every value of a new curve counts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import interpolate
from fle.fpca.mixed.components import LikelihoodComponents

_STRONGEST_LINK = 0.99
_FACTOR_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of a fit from release 0.2.0.

    Attributes
    ----------
    variance, profile : σ², and two rows: times, and the logarithm of S there.
    correlation, spacing : of two errors that are `spacing` apart, or of any two neighbours.
    steadiness : the degrees of freedom of the inverse χ² law of f, or None if f is 1.
    """

    variance: float = 1.0
    profile: Array | None = None
    correlation: float = 0.0
    spacing: float | None = None
    steadiness: float | None = None
    cutoff: float | None = None

    def __repr__(self) -> str:
        return f"The noise has a typical standard deviation of {np.sqrt(self.variance):.3g}."

    def whiten(self, times: Array, rows: Array) -> Array:
        """Along a last axis, which runs over the times."""
        rows = rows / np.sqrt(self.variance)
        if self.profile is not None:
            rows /= np.exp(np.interp(times, self.profile[0], self.profile[1]))
        links: Any = self.correlation
        if self.spacing is not None:
            links = np.minimum(links ** (np.diff(times) / self.spacing), _STRONGEST_LINK)
        rows[..., 1:] = (rows[..., 1:] - links * rows[..., :-1]) / np.sqrt(1 - links**2)
        return rows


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

    def posterior(self, curves: Curves) -> "Posterior":
        return Posterior(self, curves)


class Posterior:
    """It stands in for the present `Posterior`."""

    def __init__(self, model: Model, curves: Curves) -> None:
        self.scores = np.zeros((len(curves), model.rank))
        self.residuals = np.zeros(len(curves.values))
        self.is_outlier = np.zeros(len(curves.values), dtype=bool)
        self._spreads: list[tuple[Array, Array, Array]] = []
        for members, rows in curves.blocks():
            times = curves.times[rows if curves.grid is None else rows[:1]]
            functions = model.at(times)
            centred = curves.values[rows] - functions[0]
            white = model.noise.whiten(times, centred)[:, None]
            design = model.noise.whiten(times, functions[1:]).transpose(1, 2, 0)
            # In the axes in which a curve's information is diagonal, any factor f is cheap.
            information, rotation = np.linalg.eigh(design.mT @ design)
            information, design = np.maximum(information, 0)[:, None], design @ rotation
            pull, factors = white @ design, np.ones((len(members), 1, 1))
            prior = model.noise.steadiness
            for _ in range(_FACTOR_ROUNDS - 1 if prior else 0):
                gain = 1 / (information + factors)
                squares = np.sum((white - (gain * pull) @ design.mT) ** 2, axis=2, keepdims=True)
                freedom = rows.shape[1] - np.sum(gain * information, axis=2, keepdims=True)
                factors = (prior + squares) / (prior + np.maximum(freedom, 1e-3))
            gain = 1 / (information + factors)
            scores = (gain * pull) @ rotation.mT
            self.scores[members] = scores[:, 0]
            self.residuals[rows] = centred - (scores @ functions[1:].swapaxes(0, 1))[:, 0]
            self._spreads.append((members, rotation, gain * factors))

    def variances(self, loadings: Array) -> Array:
        variances = np.zeros((len(self.scores), loadings.shape[1]))
        for members, rotation, spread in self._spreads:
            variances[members] = (spread @ (rotation.mT @ loadings) ** 2)[:, 0]
        return variances


class StrayRule:
    """Stored fits name this class. What it held is no longer used."""


class MixedComponents(LikelihoodComponents):
    """A stored fit of release 0.2.0. It scores curves, and cannot be fitted."""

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
        posterior = self.model.posterior(curves)
        if curves is getattr(self, "_curves", None):  # a pickle knows what its fit set aside
            stored = vars(self._training)
            posterior.scores, posterior.is_outlier = stored["means"], stored["is_stray"]
            functions = self.model.at(curves.times)
            fitted = functions[0] + np.vecdot(functions[1:].T, posterior.scores[curves.owners])
            posterior.residuals = curves.values - fitted
        return posterior
