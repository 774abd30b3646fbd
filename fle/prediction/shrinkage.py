"""`shrink`: every component, with its coefficient shrunk instead of cut.

Two ridge regressions are fitted. One penalises the slope's roughness, and the other its size. Each
is averaged over its penalties, and the two are stacked, leaning towards the smooth one.

For classes the targets are their indicators, which a discriminant turns into log odds. The second
ridge is then on the standardised curves, since classes often differ where the curves vary little,
and a `RidgeLogit` is blended in.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from fle.curves import Array
from fle.fpca.components import Components
from fle.prediction.classes import discriminant
from fle.prediction.clusters import jackknife_covariances
from fle.prediction.intervals import Uncertainty, independent_count
from fle.prediction.linear import LinearModel
from fle.prediction.ridge import Ridge, Targets
from fle.prediction.ridge_logit import RidgeLogit
from fle.prediction.scored import Scored
from fle.prediction.stack import Stack

_MOST_WAVES = 100  # the next has a ten-thousandth of the first one's prior variance
_LEAST_VARIANCE = 0.01  # of the mean, added to each time's before the curves are standardised
CHOICES = 4  # that the held-out errors make: a penalty and a share for each ridge


class Shrunk:
    """The fit of `shrink`.

    Parameters
    ----------
    training : the curves, with the fit's features as their scores.
    values : curves × targets: a quantity, or the indicators of the `classes`.
    classes : the sorted labels, or None for a quantity.
    weights : one positive number a curve, with a mean of 1.
    signals : the signals that the model may use. The default is all.
    groups : labels of the curves that are held out together. The default is their own groups.
    floor : the least that a quantity can be.

    Attributes
    ----------
    stack : of the smooth ridge and the plain one.
    model : the `LinearModel`.
    held_out : the held-out predictions of the training curves, or their log odds.
    """

    def __init__(
        self,
        training: Scored,
        values: Array,
        classes: Array | None,
        weights: Array | None = None,
        signals: Collection[str] | None = None,
        groups: Array | None = None,
        floor: float = -np.inf,
    ) -> None:
        self.training, self.classes = training, classes
        groups = training.curves.groups if groups is None else groups
        self.targets = Targets(values, training.covariates, groups, weights, floor)
        of_classes = classes is not None
        bases = priors(training.fit, signals or training.fit.signals, of_classes)
        ridges = [Ridge(training.scores, self.targets, own, of_classes) for own in bases]
        self.stack = Stack(ridges, self.targets)
        self._logit = RidgeLogit(training.scores, self.targets, ridges[-1]) if of_classes else None
        self.model, self.held_out, _ = self.read_out(self.stack, 1.0)

    @property
    def freedom(self) -> float:
        """The effective number of components."""
        return float(self.stack.average("freedom"))

    def covariances(self, contrasts: Array) -> Array:
        """Of the intercept, the effects and the slopes: a matrix for each column of `contrasts`.

        Each is the variance from sample to sample, plus the bias to expect under the priors. With
        groups, their jackknife replaces the first part. For classes they are the discriminant's.
        """
        targets, scores, own = self.targets, self.training.scores, self.model.uncertainty
        assert own is not None
        table, noises = contrasts, np.atleast_1d(own.noise)
        if self.classes is not None:
            table = discriminant(targets, self.stack.errors)[0] @ contrasts
            noises = _gains(self.stack, table) * self._uncertainty.noise
        if (groups := self.training.curves.groups) is None:
            return np.multiply.outer(noises, own.covariance)
        slopes = self.stack.average("smoother")
        effects = targets.inverse @ targets.basis.T - targets.effects(scores) @ slopes
        smoother = np.vstack([effects, slopes])
        design, values = (
            rows * targets.roots for rows in (np.hstack([targets.design, scores]), targets.values)
        )
        residuals = (values - design @ (smoother @ values)) @ table
        # A penalty that suits n dependent curves stands for a wider prior than it would otherwise.
        noises = noises * len(residuals) / [independent_count(left, groups) for left in residuals.T]
        bias = np.multiply.outer(noises, own.covariance - smoother @ smoother.T)
        return bias + jackknife_covariances(design, smoother, residuals, groups)

    def read_out(self, stack: Stack, share: float) -> tuple[LinearModel, Array, Array]:
        """Turn a stack's fit of the targets into a model of the response.

        Parameters
        ----------
        stack : this one, or one that has this as a member.
        share : this one's share in it.

        Returns
        -------
        model : the linear part, with the errors of the whole.
        held_out : the held-out predictions, or log odds.
        table : the map from the targets to those.
        """
        slopes, uncertainty = self.stack.average("slopes"), self._uncertainty
        if self._logit is None:
            residuals = stack.errors[:, 0]
            held_out = self.targets.values[:, 0] - residuals
            count = independent_count(residuals, self.targets.groups)
            # A better fit has less noise, but a curve's unobserved part is as unknown as before.
            left = (np.sum(residuals**2) + 1e-300) / (np.sum(self.stack.errors**2) + 1e-300)
            uncertainty = replace(uncertainty, noise=left * uncertainty.noise, slopes=slopes[:, 0])
            variances = left * self.stack.average("variances")
            uncertainty, sizes = uncertainty.calibrated(self.training, variances, CHOICES, count)
            effects, slopes = stack.effects[:, 0], share * slopes[:, 0]
            model = LinearModel(effects[0], effects[1:], slopes, uncertainty=uncertainty)
            return model.with_intervals(self.targets, held_out, sizes), held_out, np.ones(1)
        table, offset, held_out = discriminant(self.targets, stack.errors)
        uncertainty = replace(uncertainty, noise=_gains(stack, table) * uncertainty.noise)
        logit, blend = self._logit, self._logit.share_beside(held_out)
        table, offset = (1 - blend) * table, (1 - blend) * offset
        effects = stack.effects @ table + blend * logit.effects
        slopes = share * slopes @ table + blend * logit.slopes
        model = LinearModel(
            effects[0] + offset, effects[1:], slopes, self.classes, None, uncertainty
        )
        return model, logit.blended(held_out, blend), table

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        """The effects are those of Y − Xβ, so an error in the slopes moves them too."""
        noise, inverse = self.stack.average("noise"), self.targets.inverse
        own = self.stack.average("covariance") / noise
        moves = -self.targets.effects(self.training.scores)
        joint = moves @ own
        covariance = np.block([[inverse @ inverse.T + joint @ moves.T, joint], [joint.T, own]])
        outside = self.stack.shares[-1] * self.stack.members[-1].prior_variance / noise
        return Uncertainty(noise, covariance, float(outside))


def _gains(stack: Stack, table: Array) -> Array:
    """By how much each column of `table` multiplies the variance of the targets' errors."""
    return np.mean((stack.errors @ table) ** 2, axis=0) / (np.mean(stack.errors**2) or 1)


def priors(
    fit: Components, signals: Collection[str], standardises: bool = False
) -> list[Array | None]:
    """The bases in which the two ridges penalise the coefficients of the chosen signals' features.

    The first holds cosines that fade with their frequency, so that its penalty is about ∫β′². The
    second is the features themselves, or None for all, with the penalty ∫β². If it `standardises`,
    that is ∫β²v, where v is the curves' variance at each time.
    """

    def joined(basis: Callable[[Components], Array]) -> Array:
        parts = fit.signals.items()
        return block_diag(*(basis(own)[:, : None if name in signals else 0] for name, own in parts))

    if standardises:
        return [joined(_smooth), joined(_standardised)]
    return [joined(_smooth), joined(_plain) if len(signals) < len(fit.signals) else None]


def _smooth(part: Components) -> Array:
    span, frequencies = np.ptp(part.grid), np.arange(min(len(part.grid), _MOST_WAVES))
    cosines = np.cos(np.pi * np.outer((part.grid - part.grid[0]) / span, frequencies))
    return part.feature_functions * part.trapezoid / np.sqrt(span) @ cosines / (1 + frequencies)


def _plain(part: Components) -> Array:
    return np.eye(len(part.feature_functions))


def _standardised(part: Components) -> Array:
    variances = np.maximum(part.feature_variances, 0) @ part.feature_functions**2
    variances = variances / (variances.mean() or 1) + _LEAST_VARIANCE
    basis = part.feature_functions * np.sqrt(part.trapezoid / variances)
    return np.linalg.qr(basis.T)[1].T  # the same prior, in no more columns than features
