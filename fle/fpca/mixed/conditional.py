"""The Gaussian algebra of the model, for a block of curves at given weights of their values.

Notes
-----
Divide a curve by a(t), and write r for its distance from the mean, Θ for the loadings and C for the
covariance of w + ε. By Woodbury's identity,

    V = Var(z | y) / s = (I + Θ′C⁻¹Θ)⁻¹,    E(z | y) = VΘ′C⁻¹r.

Let a value lie u deviations from what the rest of its curve predicts. It adds u² to −2
log-likelihood up to u = c, the `core`, and c²·(2 − c²/u²) beyond, which levels off as a mixture
with a flat density would. So its influence is that of an ordinary value times min(1, c/u)⁴. In the
algebra it gets an extra variance to that effect, and its weight is 1 / (1 + extra).
"""

from functools import cached_property

import numpy as np
from scipy.special import exprel

from fle.curves import Array
from fle.fpca.mixed.blocks import Block
from fle.fpca.mixed.covariance import NoiseCovariance
from fle.fpca.noise_model import Noise

CORE = 4.0  # deviations. One Gaussian value in 16,000 lies further out.
# What counts as almost no weight. It plays no part in the likelihood.
FAINT_VALUE = 1 / 5  # a value 6 deviations from what the rest of its curve predicts
_NOISY, _NOISY_FOR_ITS_SIZE = 25, 8  # a curve's noise variance over the usual, and over its scores'


class Conditional:
    """The distribution of z and w, given the values of a block of curves.

    Parameters
    ----------
    block : the curves.
    values, weights : one for each value of the whole sample.
    functions : the mean and the loadings at the block's times.
    noise : the noise model.

    Attributes
    ----------
    scores, variances, precisions : E(z | y), V and V⁻¹.
    loadings, rough : Θ, and what w cannot imitate of it.
    residuals, errors : the expectations of w + ε, and of ε alone.
    misfits, distances : the squared Mahalanobis lengths of the residuals, and of the whole curves.
    counts : the number of values in each curve.
    """

    def __init__(
        self, block: Block, values: Array, weights: Array, functions: Array, noise: Noise
    ) -> None:
        self.block, self.noise = block, noise
        self.values, self.weights = values[block.rows], block.weights(weights)
        self.deviations = noise.deviations(block.times)
        self.covariance = NoiseCovariance(block.times, self.weights, noise.ratio, noise.range)
        centred = (self.values - functions[0]) / self.deviations
        self.loadings = functions[1:] / self.deviations
        self.rough = self.loadings - self.covariance.process(self.loadings)
        solved = (self.weights * self.rough).transpose(1, 2, 0)  # C⁻¹Θ
        self.precisions = self.loadings.swapaxes(0, 1) @ solved + np.eye(len(self.loadings))
        self.variances = np.linalg.inv(self.precisions)
        self.scores = _times(_times(centred, solved), self.variances)
        self.residuals = centred - _times(self.scores, self.loadings.swapaxes(0, 1))
        self.errors = self.residuals - self.covariance.process(self.residuals)
        self.counts = np.count_nonzero(self.weights, axis=1) + np.zeros(len(centred))
        self.misfits = np.vecdot(self.weights * self.errors, self.residuals)
        self.distances = self.misfits + np.vecdot(self.scores, self.scores)

    @property
    def has_tails(self) -> bool:
        """Whether any value lies beyond the core."""
        return bool(np.count_nonzero(self.weights) > self.weights.sum())

    def factors(self, degrees_of_freedom: float) -> Array:
        """Each curve's variance factor s, as 1 / E(1/s | y)."""
        return (1 + self.distances / degrees_of_freedom) / (1 + self.counts / degrees_of_freedom)

    def spread(self, functions: Array) -> Array:
        """V times p functions, in their shape of p × curves × points."""
        return (self.variances @ functions.swapaxes(0, 1)).swapaxes(0, 1)

    @cached_property
    def rough_spread(self) -> Array:
        return self.spread(self.rough)

    @cached_property
    def left_out(self) -> tuple[Array, Array]:
        """Each value's distance d from what the rest of its curve predicts, and its variance v."""
        unknown = np.einsum("pnm,pnm->nm", self.rough_spread, self.rough)
        unknown += self.covariance.process_variances  # together, Var(Θz + w | y)
        remainder = np.maximum(1 - self.weights * unknown, np.finfo(float).eps)
        return self.errors / remainder, 1 + unknown / remainder

    def influences(self, weights: Array) -> Array:
        """Each value's pull on its curve, as a share of an ordinary value's: v / (v + extra)."""
        variances = self.left_out[1] * weights
        return variances / (variances + 1 - weights)

    @property
    def is_outlier(self) -> Array:
        """The values with almost no weight."""
        return self.influences(self.weights) < FAINT_VALUE

    @property
    def is_noisy(self) -> Array:
        """The curves with almost no weight. One that is large in every way is not among them."""
        used = len(self.loadings) - np.trace(self.variances, axis1=1, axis2=2)
        # Mean squares, each with one ordinary value added.
        noise = (self.misfits + 1) / (self.counts - used + 1)
        signal = (self.distances - self.misfits + 1) / (used + 1)
        return noise > np.maximum(_NOISY, _NOISY_FOR_ITS_SIZE * signal) * self.noise.core / CORE

    def reweighted(self, degrees_of_freedom: float) -> Array:
        """The weights that give each value the influence that its distance calls for.

        The factor s comes from the rest of the curve too, or an outlier could inflate it and hide.
        That makes the distance a Student's t, whose core is wider for the same probability.
        At either end of a curve, no further value can contradict a real change. There the core is
        as wide as if nothing were known of the curve's factor.
        """
        distances, variances = self.left_out
        squares = distances**2 / variances
        rest = np.maximum(self.distances[:, None] - squares * self.influences(self.weights), 0)
        freedom = degrees_of_freedom + self.counts[:, None] - 1
        factors = (degrees_of_freedom + rest) / freedom
        widening = np.where(self.block.is_end, _widening(degrees_of_freedom), _widening(freedom))
        beyond = squares / (self.noise.core**2 * widening * factors)
        extra = variances * (np.clip(beyond, 1, 1e50) ** 2 - 1)
        return (self.weights > 0) / (1 + extra)

    @property
    def cleaned(self) -> Array:
        """The values that would give the same fit at full weight. Gaps get their predictions."""
        return self.values - (1 - self.weights) * self.errors * self.deviations

    def log_determinant(self) -> float:
        """The part of −2 log-likelihood that is not in `distances`, the heavy tails included."""
        present = self.weights > 0
        each = 2 * np.log(self.deviations) - np.log(np.where(present, self.weights, 1))
        if self.has_tails:
            shares = np.where(present, self.influences(self.weights), 1)
            each += 2 * self.noise.core**2 * (1 - np.sqrt(shares)) + np.log(shares)
        rows = np.vecdot(each, present) + self.covariance.log_determinants
        return float(np.mean(rows + np.linalg.slogdet(self.precisions)[1]) * len(self.scores))


def _widening(freedom: Array | float) -> Array:
    """How much further, in squares, a t density goes to fall as far as a Gaussian at `CORE`."""
    return exprel(CORE**2 / freedom)


def _times(rows: Array, matrices: Array) -> Array:
    """Each row times its own matrix, or all of them times a shared one."""
    return rows @ matrices[0] if len(matrices) == 1 else (rows[:, None] @ matrices)[:, 0]
