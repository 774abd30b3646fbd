"""Prediction intervals: the jackknife's, in units of each curve's own predictive deviation.

A held-out error is divided by the deviation that the model expects of it, and a new curve's
interval is a quantile of those ratios times its own deviation (Lei, G'Sell, Rinaldo, Tibshirani and
Wasserman 2018). So the model and its `Spread` decide which intervals are the wider ones, and the
held-out errors decide how wide they are. This is the plain jackknife, which has no guarantee of
coverage: that of Barber, Candès, Ramdas and Tibshirani (2021) is for their jackknife+.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fle.curves import Array
from fle.errors import DataWarning
from fle.prediction.scored import Scored
from fle.storage import stored

_MOST_ERRORS = 2000
# However much of the error the curves' missing points seem to explain, this share is left to noise.
_LEAST_NOISE = 0.1


@stored("uncertainty")
@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The predictive variance σ²(1 + h) + v of a linear model.

    The leverage h grows with a curve's distance from the training curves, and v is what the
    curve's unobserved part adds.

    Attributes
    ----------
    noise : σ². For classes there is one for each log odds.
    covariance : of the intercept, the effects and the slopes, over σ².
    outside : the variance, over σ², of a slope in a direction that no training curve has.
    slopes : the coefficients of the fit's features, from which v follows. None for classes.
    """

    noise: Array
    covariance: Array
    outside: float = 0.0
    slopes: Array | None = None

    @property
    def covariances(self) -> Array:
        """Of the intercept, the effects and the slopes: one matrix for each σ²."""
        return np.multiply.outer(np.atleast_1d(self.noise), self.covariance)

    def variances(self, new: Scored) -> Array:
        """The variance of each new curve's prediction error."""
        return new.in_batches(self._variances)

    def _variances(self, new: Scored) -> Array:
        design = np.column_stack([np.ones(len(new.scores)), new.covariates, new.scores])
        leverages = np.maximum(np.einsum("nk,nk->n", design @ self.covariance, design), 0)
        return self.noise * (1 + leverages + self.outside * new.outside) + self._unobserved(new)

    def calibrated(
        self, training: Scored, variances: Array, choices: float, count: float
    ) -> tuple[Self, Array]:
        """Find the size to expect of each held-out error.

        Errors by which p numbers were tuned are too small. If they are worth n independent ones,
        their variances are divided by (n + p)/(n − p), as in Akaike's final prediction error.

        Parameters
        ----------
        training : the training curves.
        variances : σ²(1 + h) for each one's held-out error, or NaN to ignore it.
        choices, count : p and n.

        Returns
        -------
        uncertainty : this one, with the mean of v taken out of σ², which had included it.
        deviations : one for each held-out error.
        """
        unobserved, known = self._unobserved(training), ~np.isnan(variances)
        share = max(1 - np.mean(unobserved) / np.mean(variances[known]), _LEAST_NOISE)
        optimism = (count + choices) / max(count - choices, 1)
        deviations = np.sqrt((share * variances + unobserved) / optimism)
        return replace(self, noise=share * self.noise), deviations

    def _unobserved(self, new: Scored) -> Array:
        assert self.slopes is not None
        return new.fit.feature_variance(new.curves, self.slopes)


def independent_count(residuals: Array, groups: Array | None) -> float:
    """How many independent residuals would tell their variance as well (Satterthwaite 1946).

    It is the number of groups if the residuals of each are equal, and of curves if they are
    unrelated. What the groups share is known from the groups, and the rest from the curves.
    """
    if groups is None:
        return len(residuals)
    codes = np.unique(groups, return_inverse=True)[1]
    sizes, total = np.bincount(codes), residuals @ residuals
    between = np.sum(np.bincount(codes, residuals) ** 2 / sizes) / total if total else 1.0
    within = (1 - between) ** 2 / max(len(codes) - len(sizes), 1)
    return float(1 / (between**2 / len(sizes) + within))


def sorted_errors(residuals: Array, weights: Array) -> Array:
    """The sizes of the `thinned` residuals, in rising order."""
    return np.abs(residuals)[thinned(residuals, weights)]


def thinned(residuals: Array, weights: Array) -> Array:
    """Positions of residuals in the order of their sizes, spaced evenly or as their weights say."""
    order = np.argsort(np.abs(residuals))
    ranks = np.linspace(0, len(order) - 1, min(len(order), _MOST_ERRORS)).round().astype(int)
    if len(order):
        reached = np.cumsum(weights[order]) / weights.mean()
        ranks = np.searchsorted(reached, ranks + 0.5)
    return order[ranks]


def margin(errors: Array, level: float) -> float:
    """The ⌈level·(n + 1)⌉-th of n sorted errors."""
    rank = int(np.ceil(level * (len(errors) + 1) - 1e-9))
    if rank > len(errors):
        warnings.warn(
            f"{len(errors)} curves support a level of at most {1 - 1 / (len(errors) + 1):.1%}, so "
            "the intervals are those. Lower `level`, or train on more curves.",
            DataWarning,
            stacklevel=5,
        )
    return float(errors[min(rank, len(errors)) - 1])
