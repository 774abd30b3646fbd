"""The noise's prior, and one Newton step for its parameters.

The parameters are log a² at the knots, log κ and log ρ. With Σ a curve's covariance, Σₖ its
derivative and r the curve's distance from the mean, −2 log-likelihood has the gradient

    tr(Σ⁻¹Σₖ) − r′Σ⁻¹ΣₖΣ⁻¹r / s.

In place of the Hessian stands the average information (ΣₖΣ⁻¹r)′C⁻¹(ΣₗΣ⁻¹r) / s of Gilmour,
Thompson and Cullis (1995), which needs no traces and is never negative.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from fle.curves import Array
from fle.fpca.mixed.conditional import Conditional
from fle.fpca.mixed.covariance import NoiseCovariance
from fle.fpca.noise_model import Noise

# All priors are log-normal and weak. They matter when there are few values.
_NOISE_SHARE = 0.05  # the median of the noise's share of the variance
_LOG_SD = 2.0  # of that share, of its change from the first time to the last, and of κ
_RANGE_LOG_SD = 1.0
GAUSSIAN = 1e6  # degrees of freedom
# The choices of ν begin with the fewest that give a variance.
_DEGREES_OF_FREEDOM = np.array([3, 4, 6, 9, 14, 22, 40, 80, 200, GAUSSIAN])
_LONGEST_STEP = 1.5  # in any logarithm; further out the quadratic model is poor
_NUDGE = 1e-5  # of log ρ, for a derivative by differences


@dataclass(frozen=True, eq=False)
class NoisePrior:
    """A Gaussian prior on the noise's parameters.

    Attributes
    ----------
    knots : of a(t). From each to the next, log a² takes a step of a random walk.
    variance : that of the curves about their mean.
    floor : the least variance that arithmetic can tell from none.
    range : the median of ρ, or 0 if the model has no w.
    is_capped : whether ρ is kept from going above that median.
    may_change : whether a(t) may change with time.
    """

    knots: Array
    variance: float
    floor: float
    range: float
    is_capped: bool = False
    may_change: bool = True

    @cached_property
    def centre(self) -> Array:
        levels = np.full(len(self.knots), _NOISE_SHARE * self.variance)
        return np.log(np.append(levels, [1, self.range] if self.range else []))

    @cached_property
    def precision(self) -> Array:
        size = len(self.knots)
        steps = np.diff(np.eye(size), axis=0)
        precision = np.diag([0] * size + [_LOG_SD**-2, _RANGE_LOG_SD**-2])
        walk = (size - 1) * steps.T @ steps * (1 if self.may_change else 1e6)
        precision[:size, :size] = (size**-2 + walk) / _LOG_SD**2
        return precision[: len(self.centre), : len(self.centre)]

    def penalty(self, noise: Noise) -> float:
        """−2 log prior, up to a constant."""
        offset = _parameters(noise) - self.centre
        return float(offset @ self.precision @ offset)


def likeliest_tails(parts: list[Conditional]) -> tuple[float, float]:
    """The best ν, and the part of the multivariate t's −2 log-likelihood that depends on it."""
    nu = _DEGREES_OF_FREEDOM[0 if np.isfinite(parts[0].noise.core) else -1 :, None]
    distances = np.concatenate([part.distances for part in parts])
    counts = np.concatenate([part.counts for part in parts])
    sizes, curves = np.unique(counts, return_counts=True)
    constants = 2 * gammaln(nu / 2) - 2 * gammaln((nu + sizes) / 2) + sizes * np.log(nu / 2)
    deviances = constants @ curves + np.vecdot(nu + counts, np.log1p(distances / nu))
    return float(nu[deviances.argmin(), 0]), float(deviances.min())


def newton_step(noise: Noise, parts: list[Conditional], prior: NoisePrior, spent: float) -> Array:
    """The step towards the mode of the posterior.

    The mean and the loadings have `spent` degrees of freedom on the same values. As in REML, those
    are not counted as evidence that the noise is small.
    """
    now = _parameters(noise)
    gradient, information = 2 * prior.precision @ (now - prior.centre), 2 * prior.precision
    for part in parts:
        own_gradient, own_information = _derivatives(part, noise)
        gradient, information = gradient + own_gradient, information + own_information
    gradient[: len(noise.knots)] -= spent / len(noise.knots)
    step = -np.linalg.solve(information, gradient)
    if prior.is_capped and step[-1] > (room := prior.centre[-1] - now[-1]):
        pull = gradient[:-1] + information[:-1, -1] * room
        step = np.append(-np.linalg.solve(information[:-1, :-1], pull), room)
    return step / max(np.abs(step).max() / _LONGEST_STEP, 1)


def moved(noise: Noise, step: Array, floor: float) -> Noise:
    """The noise after a step."""
    levels = noise.log_variances + step[: len(noise.knots)]
    if not noise.ratio:
        return replace(noise, log_variances=np.maximum(levels, np.log(floor)))
    ratio, range = np.exp(_parameters(noise)[-2:] + step[-2:])
    # The data fix the total variance a²(1 + κ), so the step is taken as straight in its logarithm.
    levels += step[-2] * noise.ratio / (1 + noise.ratio) + np.log1p(noise.ratio) - np.log1p(ratio)
    return replace(noise, log_variances=np.maximum(levels, np.log(floor)), ratio=ratio, range=range)


def _parameters(noise: Noise) -> Array:
    process = [noise.ratio, noise.range] if noise.ratio else []
    return np.append(noise.log_variances, np.log(process))


def _derivatives(part: Conditional, noise: Noise) -> tuple[Array, Array]:
    """A block's gradient and average information."""
    covariance, weights = part.covariance, part.weights
    residuals = part.residuals / np.sqrt(part.factors(noise.degrees_of_freedom))[:, None]
    if len(residuals) > weights.size:  # curves on a grid count only by their sums of products
        residuals = np.linalg.qr(residuals, mode="r")
    residuals = residuals.reshape(-1, *weights.shape)
    process = covariance.process(residuals)
    pulls = weights * (residuals - process)  # Σ⁻¹r

    # For each parameter, `changes` is ΣₖΣ⁻¹r and `traces` is tr(Σ⁻¹Σₖ).
    places = np.interp(covariance.times, noise.knots, np.arange(len(noise.knots)))
    hats = np.maximum(1 - np.abs(places - np.arange(len(noise.knots))[:, None, None, None]), 0)
    unexplained = (weights > 0) - weights * np.einsum(
        "pnm,pnm->nm", part.rough_spread, part.loadings
    )
    changes = hats * (residuals - process / 2)
    traces = hats.reshape(len(hats), -1) @ unexplained.ravel()
    if noise.ratio:
        nudged = NoiseCovariance(
            covariance.times, weights, noise.ratio, noise.range * np.exp(_NUDGE)
        )

        def by_range(values: Array) -> Array:
            """−∂Q/∂log ρ times values."""
            before = covariance.times_process_precision(values)
            return (before - nudged.times_process_precision(values)) / _NUDGE

        changes += covariance.times_process_covariance(hats * pulls) / 2
        of_range = covariance.times_process_covariance(by_range(process))
        changes = np.concatenate([changes, [process, of_range]])
        smooth = part.loadings - part.rough
        ratio_trace = np.vdot(weights, covariance.process_variances)
        ratio_trace -= np.vdot(weights * part.rough_spread, smooth)
        range_trace = np.sum(nudged.log_determinants - covariance.log_determinants) / _NUDGE
        range_trace -= np.vdot(by_range(smooth), part.spread(smooth))
        traces = np.append(traces, [ratio_trace, range_trace])
    flat = changes.reshape(len(changes), -1)
    gradient = traces * len(part.scores) / len(weights) - flat @ pulls.ravel()
    return gradient, flat @ covariance.solve(changes).reshape(flat.shape).T
