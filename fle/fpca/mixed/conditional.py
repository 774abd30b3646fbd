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
    functions : the mean and the loadings at the block's times.
    noise : the noise model.

    Attributes
    ----------
    scores, variances, precisions : E(z | y), V and V⁻¹.
    loadings, rough : Θ, and what w cannot imitate of it.
    residuals, errors : the expectations of w + ε, and of ε alone.
    pulls : Σ⁻¹r, where Σ is the covariance of the whole curve.
    misfits, distances : the squared Mahalanobis lengths of the residuals, and of the whole curves.
    counts : the number of values in each curve.
    """

    def __init__(self, block: Block, functions: Array, noise: Noise) -> None:
        self.block, self.noise, self.weights = block, noise, block.weights
        self.deviations = noise.deviations(block.times)
        self.covariance = NoiseCovariance(block.times, self.weights, noise.ratio, noise.range)
        centred = block.values - functions[0]
        centred /= self.deviations
        self.loadings = functions[1:] / self.deviations
        self.rough = self.covariance.white_part(self.loadings)
        if self._shares_functions:
            shape = (len(centred), len(self.loadings), len(self.loadings))
            self.precisions = (self.weights @ self._products(self.rough).T).reshape(shape)
            projections = (self.weights * centred) @ self.rough[:, 0].T
        else:
            solved = (self.weights * self.rough).transpose(1, 2, 0)  # C⁻¹Θ
            self.precisions = self.loadings.swapaxes(0, 1) @ solved
            projections = rows_times(centred, solved)
        self.precisions += np.eye(len(self.loadings))
        self.variances = np.linalg.inv(self.precisions)
        self.scores = rows_times(projections, self.variances)
        centred -= rows_times(self.scores, self.loadings.swapaxes(0, 1))
        self.residuals, self.errors = centred, self.covariance.white_part(centred)
        self.pulls = self.errors if (self.weights == 1).all() else self.weights * self.errors
        self.counts = np.count_nonzero(self.weights, axis=1) + np.zeros(len(centred))
        self.misfits = np.vecdot(self.pulls, self.residuals)
        self.distances = self.misfits + np.vecdot(self.scores, self.scores)

    @property
    def _shares_functions(self) -> bool:
        """Whether curves with weights of their own have one `rough`, as under white noise.

        A sum over functions, curves and points is then a plain product of matrices.
        """
        return self.rough.shape[1] < len(self.weights)

    def _products(self, functions: Array) -> Array:
        """Of each shared `rough` with each of some shared functions, as pairs × points."""
        return (self.rough * functions[:, 0]).reshape(-1, self.rough.shape[-1])

    def between(self, functions: Array) -> Array:
        """rough′·V·functions at each value, for p functions in the shape of the loadings."""
        if self._shares_functions:
            return self.variances.reshape(len(self.weights), -1) @ self._products(functions)
        return np.einsum("pnm,pnm->nm", self.rough_spread, functions)

    def spread(self, functions: Array) -> Array:
        """V times p functions, in their shape of p × curves × points."""
        return (self.variances @ functions.swapaxes(0, 1)).swapaxes(0, 1)

    @cached_property
    def rough_spread(self) -> Array:
        return self.spread(self.rough)

    def solved_spread(self) -> Array:
        """VΘ′C⁻¹, in the shape of the loadings. Curves that share their times are added up."""
        if self._shares_functions:
            sums = np.tensordot(self.variances, self.weights, (0, 0))
            return np.sum(sums * self.rough[:, 0], axis=1, keepdims=True)
        return self.summed(self.weights * self.rough_spread)

    def summed(self, cells: Array) -> Array:
        """Add up the curves of (…, curves, points) if they share their times."""
        if len(self.block.times) == len(self.scores):
            return cells
        return cells.sum(axis=-2, keepdims=True) * (len(self.scores) / cells.shape[-2])

    @cached_property
    def unknown(self) -> Array:
        """Var(Θz + w | y) at each value."""
        unknown = self.between(self.rough)
        return unknown + self.covariance.process_variances if self.noise.ratio else unknown

    @cached_property
    def remainders(self) -> Array:
        """One less each value's leverage on its own fit. Times `weights`, the diagonal of Σ⁻¹."""
        return np.maximum(1 - self.weights * self.unknown, np.finfo(float).eps)

    @cached_property
    def squares(self) -> Array:
        """u², where each value lies u deviations from what the rest of its curve predicts."""
        squares = self.errors**2
        squares *= (self.weights > 0) / (self.remainders * (self.remainders + self.unknown))
        return squares

    def factors(self, degrees_of_freedom: float) -> Array:
        """Each curve's variance factor s, as 1 / E(1/s | y)."""
        return (1 + self.distances / degrees_of_freedom) / (1 + self.counts / degrees_of_freedom)

    @cached_property
    def tails(self) -> "Tails":
        """The values that have lost weight, and any others that may lie beyond the core."""
        nu, core = self.noise.degrees_of_freedom, self.noise.core
        least = (nu + self.distances) / (1 + (nu + self.counts - 1) / core**2)
        is_suspect = self.squares > least[:, None]
        if len(self.weights) == len(self.scores):
            is_suspect |= (self.weights < 1) & (self.weights > 0)
        return Tails(self, *np.divmod(np.flatnonzero(is_suspect), is_suspect.shape[1]))

    @property
    def is_noisy(self) -> Array:
        """The curves with almost no weight. One that is large in every way is not among them."""
        used = len(self.loadings) - np.trace(self.variances, axis1=1, axis2=2)
        # Mean squares, each with one ordinary value added. In the first, it replaces the curve's
        # last value, which may be a real change that nothing later could confirm.
        last = np.arange(len(self.scores)), -1 - np.argmax(self.weights[:, ::-1] > 0, axis=1)
        remainders = np.broadcast_to(self.remainders, self.errors.shape)
        own = self.pulls[last] * self.errors[last] / remainders[last]
        noise = (self.misfits - own + 1) / np.maximum(self.counts - used, 1)
        signal = (self.distances - self.misfits + 1) / (used + 1)
        return noise > np.maximum(_NOISY, _NOISY_FOR_ITS_SIZE * signal) * self.noise.core / CORE

    def log_determinant(self) -> float:
        """The part of −2 log-likelihood that is not in `distances`, the heavy tails included."""
        rows = 2 * np.vecdot(np.log(self.deviations), self.weights > 0)
        rows += self.covariance.log_determinants + np.linalg.slogdet(self.precisions)[1]
        return float(rows.mean() * len(self.scores)) + self.tails.deviance


class Tails:
    """Some cells of a block, and the weights that their distances call for.

    The factor s comes from the rest of the curve too, or an outlier could inflate it and hide.
    That makes the distance a Student's t, whose core is wider for the same probability.
    At either end of a curve, no further value can contradict a real change. There the core is
    as wide as if nothing were known of the curve's factor.

    Attributes
    ----------
    rows, places : each cell's curve in the block, and its position in the sample.
    weights, influences : as they are, and each value's pull as a share of an ordinary value's.
    new_weights, new_influences : as they should be.
    deviance : what the present weights add to −2 log-likelihood.
    """

    def __init__(self, part: Conditional, rows: Array, columns: Array) -> None:
        self.rows, self.places, self.deviance = rows, rows, 0.0
        self.weights = self.influences = self.new_weights = self.new_influences = np.zeros(0)
        if not len(rows):
            return
        nu, core, own = part.noise.degrees_of_freedom, part.noise.core, rows % len(part.weights)
        self.places, is_end = part.block.places(rows, columns)
        self.weights, squares = part.weights[own, columns], part.squares[rows, columns]
        variances = 1 + part.unknown[own, columns] / part.remainders[own, columns]
        self.influences = variances / (variances + 1 / self.weights - 1)
        rest = np.maximum(part.distances[rows] - squares * self.influences, 0)
        freedom = nu + part.counts[rows] - 1
        widening = exprel(CORE**2 / np.where(is_end, nu, freedom))
        beyond = np.clip(squares * freedom / (core**2 * widening * (nu + rest)), 1, 1e50)
        self.new_weights, self.new_influences = 1 / (1 + variances * (beyond**2 - 1)), beyond**-2
        if np.isfinite(core):
            each = 2 * core**2 * (1 - np.sqrt(self.influences))
            self.deviance = float(np.sum(each + np.log(self.influences / self.weights)))


def rows_times(rows: Array, matrices: Array) -> Array:
    """Each row times its own matrix, or all of them times a shared one."""
    return rows @ matrices[0] if len(matrices) == 1 else (rows[:, None] @ matrices)[:, 0]
