"""The noise: its prior, a Newton step for its parameters, and tests for the features that it lacks.

The parameters are log a² at the knots, log κ and log ρ. With Σ a curve's covariance, Σₖ its
derivative and r the curve's distance from the mean, −2 log-likelihood has the gradient

    tr(Σ⁻¹Σₖ) − r′Σ⁻¹ΣₖΣ⁻¹r / s,

whose terms are called `expected` and `seen`. For log a², the logarithmic mean of the two stands in
for the Hessian, so that one step reaches the right size from however far. For w it is the average
information (ΣₖΣ⁻¹r)′C⁻¹(ΣₗΣ⁻¹r) / s of Gilmour, Thompson and Cullis (1995).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel, gammaln

from fle.curves import Array
from fle.fpca.mixed.conditional import CORE, Conditional
from fle.fpca.mixed.covariance import NoiseCovariance, links
from fle.fpca.noise_model import Noise

# All priors are log-normal and weak. They matter when there are few values.
_NOISE_SHARE = 0.05  # the median of the noise's share of the variance
_LOG_SD = 2.0  # of that share, of its change from the first time to the last, and of κ
_RANGE_LOG_SD = 1.0
GAUSSIAN = 1e6  # degrees of freedom
# The choices of ν begin with the fewest that give a variance.
DEGREES_OF_FREEDOM = np.array([3, 4, 6, 9, 14, 22, 40, 80, 200, GAUSSIAN])
WIDEST_CORE = 3 * CORE
_LONGEST_STEP = 1.5  # in log κ and log ρ; further out the quadratic model is poor
_NUDGE = 1e-5  # of log ρ, for a derivative by differences


@dataclass(frozen=True, eq=False)
class NoisePrior:
    """A Gaussian prior on the noise's parameters.

    Attributes
    ----------
    knots : of an a(t) that changes. From each to the next, log a² takes a step of a random walk.
    variance : that of the curves about their mean.
    floor : the least variance that arithmetic can tell from none.
    range : the median of ρ.
    """

    knots: Array
    variance: float
    floor: float
    range: float

    def pull(self, noise: Noise) -> tuple[Array, Array]:
        """The parameters' distance from their medians, and their precision."""
        size, process = (
            len(noise.knots),
            [noise.ratio, noise.range / self.range] * bool(noise.ratio),
        )
        levels = noise.log_variances - np.log(_NOISE_SHARE * self.variance)
        offset, steps = np.append(levels, np.log(process)), np.diff(np.eye(size), axis=0)
        precision = np.diag([0] * size + [_LOG_SD**-2, _RANGE_LOG_SD**-2][: len(process)]) * 1.0
        precision[:size, :size] = (size**-2 + (size - 1) * steps.T @ steps) / _LOG_SD**2
        return offset, precision

    def penalty(self, noise: Noise) -> float:
        """−2 log prior, up to a constant."""
        offset, precision = self.pull(noise)
        return float(offset @ precision @ offset)


@dataclass(frozen=True, eq=False)
class NoiseTerms:
    """The derivatives of −2 log-likelihood in the noise.

    Attributes
    ----------
    seen, expected : at each of the `nodes`, the two terms of the gradient in log a².
    process_gradient : in log κ and log ρ.
    information : in the level of the noise, log κ and log ρ.
    """

    nodes: Array
    seen: Array
    expected: Array
    process_gradient: Array
    information: Array
    curves: int

    @property
    def level(self) -> float:
        """The factor by which the noise's variance is off."""
        return float(max(self.seen.sum() / (self.expected.sum() or 1), 1e-12))


def newton_step(noise: Noise, prior: NoisePrior, terms: NoiseTerms) -> tuple[Array, float]:
    """The step towards the posterior's mode, and about how much −2 log-posterior falls by it."""
    size = len(noise.knots)
    hats = np.maximum(
        1 - np.abs(np.interp(terms.nodes, noise.knots, range(size)) - np.arange(size)[:, None]), 0
    )
    seen, expected = hats @ terms.seen, hats @ terms.expected + 1e-9
    means = expected * exprel(np.log(np.maximum(seen / expected, 1e-12)))
    offset, precision = prior.pull(noise)
    gradient, information = 2 * precision @ offset, 2 * precision
    gradient[:size] += expected - seen
    information[:size, :size] += np.diag(means)
    if noise.ratio:
        average = terms.information * means.sum() / (terms.information[0, 0] or 1)
        shared = np.outer(means / means.sum(), average[0, 1:])
        gradient[size:] += terms.process_gradient
        information[size:, size:] += average[1:, 1:]
        information[:size, size:] += shared
        information[size:, :size] += shared.T
        # A change of a(t) from one knot to the next also breaks a path of w that is nearly level.
        innovations = 2 / noise.ratio - np.expm1(-2 * np.diff(noise.knots) / noise.range)
        steps, spanning = np.diff(np.eye(size), axis=0), np.minimum(expected[1:], terms.curves)
        information[:size, :size] += steps.T * (spanning / innovations / 2) @ steps
    step = -np.linalg.solve(information, gradient)
    if noise.ratio and (length := np.abs(step[size:]).max()) > _LONGEST_STEP:
        step[size:] *= _LONGEST_STEP / length
        pull = gradient[:size] + information[:size, size:] @ step[size:]
        step[:size] = -np.linalg.solve(information[:size, :size], pull)
    return step, float(-gradient @ step / 2)


def moved(noise: Noise, step: Array, floor: float) -> Noise:
    """The noise after a step."""
    levels = noise.log_variances + step[: len(noise.knots)]
    if not noise.ratio:
        return replace(noise, log_variances=np.maximum(levels, np.log(floor)))
    ratio, range = np.array([noise.ratio, noise.range]) * np.exp(step[-2:])
    # The data fix the total variance a²(1 + κ), so the step is taken as straight in its logarithm.
    levels += step[-2] * noise.ratio / (1 + noise.ratio) + np.log1p(noise.ratio) - np.log1p(ratio)
    return replace(noise, log_variances=np.maximum(levels, np.log(floor)), ratio=ratio, range=range)


def tail_deviances(distances: Array, counts: Array) -> Array:
    """For each ν, the part of the multivariate t's −2 log-likelihood that depends on it.

    Each ν gets the scale that suits it, or a scale that is still off would pass for heavy tails.
    """
    nu, curves = DEGREES_OF_FREEDOM[:, None], np.bincount(counts.astype(int))
    sizes = np.flatnonzero(curves)
    scales = np.full(nu.shape, max(distances.sum() / counts.sum(), 1e-12))
    for _ in range(3):
        weights = (nu + counts) / (nu + distances / scales)
        scales = np.maximum(weights @ distances / (weights @ counts), 1e-12)[:, None]
    constants = (
        2 * gammaln(nu / 2) - 2 * gammaln((nu + sizes) / 2) + sizes * np.log(nu / 2 * scales)
    )
    return constants @ curves[sizes] + np.vecdot(nu + counts, np.log1p(distances / (nu * scales)))


def core_of(squares: Array) -> float:
    """How far out a value must lie to be an outlier, given the squared distances of all values.

    Real curves have narrow features, which give the bulk of their residuals a long tail. So the
    core is widened as far as that tail, continued as a power law, exceeds a Gaussian's.
    """
    squares = squares[squares > 0]
    if not len(squares):
        return CORE
    places = [int(share * len(squares)) for share in (0.8, 0.95)]
    inner, outer = np.sqrt(np.partition(squares, places)[places]) / [1.282, 1.960]
    # From 20% to 5% is a factor of 4. To the 1 in 16,000 beyond `CORE`, there are 4.8 such steps.
    return float(
        np.clip(
            CORE * (outer / inner / np.exp(2 / np.sqrt(len(squares)))) ** 4.8, CORE, WIDEST_CORE
        )
    )


def neighbour_test(part: Conditional, precisions: Array) -> Array:
    """Under white noise: `seen` and `expected` for neighbours' correlation, and its variance."""
    times, weights, loadings = part.block.times, part.weights, part.loadings
    spacing = np.ptp(times) / max(part.counts.mean() - 1, 1) or 1
    link = links(times, 2 * spacing)[:, 1:] * np.exp(0.5)
    products = part.pulls[:, :-1] * part.pulls[:, 1:]
    seen = products @ link[0] if len(link) == 1 else np.vecdot(products, link)
    pairs = link * weights[:, :-1] * weights[:, 1:]
    fitted = np.vdot(pairs, part.between(np.roll(loadings, -1, axis=-1))[:, :-1])
    variance = np.vdot(pairs * link, part.remainders[:, :-1] * part.remainders[:, 1:])
    repeats = len(part.scores) / len(weights)
    return np.array([precisions @ seen, -repeats * fitted, repeats * variance])


def process_derivatives(part: Conditional, precisions: Array, left: Array) -> Array:
    """For the noise's level, log κ and log ρ: a block's `seen`, `expected` and information."""
    covariance, weights, noise = part.covariance, part.weights, part.noise
    residuals = part.residuals * np.sqrt(precisions)[:, None]
    process = residuals - part.errors * np.sqrt(precisions)[:, None]
    pulls = weights * (residuals - process)  # Σ⁻¹r
    nudged = NoiseCovariance(covariance.times, weights, noise.ratio, noise.range * np.exp(_NUDGE))

    def by_range(values: Array) -> Array:
        """−∂Q/∂log ρ times values."""
        before = covariance.times_process_precision(values)
        return (before - nudged.times_process_precision(values)) / _NUDGE

    # For each parameter, `changes` is ΣₖΣ⁻¹r and `traces` is tr(Σ⁻¹Σₖ).
    changes = np.array([residuals, process, covariance.times_process_covariance(by_range(process))])
    smooth = part.loadings - part.rough
    range_trace = np.sum(nudged.log_determinants - covariance.log_determinants) / _NUDGE
    range_trace -= np.vdot(by_range(smooth), part.spread(smooth))
    level_trace = float(np.vdot(weights > 0, left))
    traces = np.array(
        [level_trace, level_trace - np.vdot(weights > 0, part.remainders), range_trace]
    )
    flat = changes.reshape(3, -1)
    information = flat @ covariance.solve(changes).reshape(flat.shape).T
    return np.vstack([flat @ pulls.ravel(), traces * len(part.scores) / len(weights), information])
