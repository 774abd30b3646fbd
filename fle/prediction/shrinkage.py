"""`shrink`: every component, with its coefficient shrunk instead of cut.

Two ridge regressions are fitted. One penalises the slope's roughness, and the other its size. Each
is averaged over its penalties, and the two are stacked, leaning towards the smooth one. For classes
the targets are their indicators, which a discriminant turns into log odds.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from fle.curves import Array
from fle.fpca.components import Components
from fle.prediction.classes import discriminant
from fle.prediction.intervals import Uncertainty
from fle.prediction.linear import LinearModel
from fle.prediction.ridge import Ridge, Targets
from fle.prediction.scored import Scored
from fle.prediction.stack import Stack

_MOST_WAVES = 100  # the next has a ten-thousandth of the first one's prior variance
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
    ) -> None:
        self.training, self.classes = training, classes
        groups = training.curves.groups if groups is None else groups
        self.targets = Targets(values, training.covariates, groups, weights)
        bases = priors(training.fit, signals or training.fit.signals)
        self.stack = Stack([Ridge(training.scores, self.targets, b) for b in bases], self.targets)
        self.model, self.held_out, _ = self.read_out(self.stack, 1.0)

    @property
    def freedom(self) -> float:
        """The effective number of components."""
        return float(self.stack.average("freedom"))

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
        if self.classes is None:
            table, offset, residuals = np.ones(1), np.zeros(()), stack.errors[:, 0]
            held_out = self.targets.values[:, 0] - residuals
            variances, weights = self.stack.average("variances"), self.targets.weights
            # A better fit has less noise, but a curve's unobserved part is as unknown as before.
            left = (np.sum(residuals**2) + 1e-300) / (np.sum(self.stack.errors**2) + 1e-300)
            uncertainty = replace(uncertainty, noise=left * uncertainty.noise, slopes=slopes[:, 0])
            uncertainty, errors = uncertainty.calibrated(
                self.training, residuals, left * variances, weights, CHOICES, self.targets.groups
            )
        else:
            table, offset, held_out = discriminant(self.targets, stack.errors)
            gain = np.mean((stack.errors @ table) ** 2, axis=0) / np.mean(stack.errors**2)
            uncertainty, errors = replace(uncertainty, noise=gain * uncertainty.noise), None
        effects, slopes = stack.effects @ table, share * slopes @ table
        intercept = effects[0] + offset
        model = LinearModel(intercept, effects[1:], slopes, self.classes, errors, uncertainty)
        return model, held_out, table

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


def priors(fit: Components, signals: Collection[str]) -> list[Array | None]:
    """The bases in which the two ridges penalise the features' coefficients.

    The first holds cosines that fade with their frequency, so that its penalty is
    about ∫β′². The second is the features of the chosen signals, or None for all,
    with the penalty ∫β².
    """
    smooth, plain = [], []
    for name, part in fit.signals.items():
        functions, span, is_used = part.feature_functions, np.ptp(part.grid), name in signals
        frequencies = np.arange(min(len(part.grid), _MOST_WAVES) * is_used)
        cosines = np.cos(np.pi * np.outer((part.grid - part.grid[0]) / span, frequencies))
        smooth.append(functions * part.trapezoid / np.sqrt(span) @ cosines / (1 + frequencies))
        plain.append(np.eye(len(functions), len(functions) * is_used))
    return [block_diag(*smooth), block_diag(*plain) if len(signals) < len(plain) else None]
