"""The M step: a better mean and better loadings, each with its own weight of the penalty.

A function's prior is Gaussian, with the precision λP, and a loading is also no larger than the
curves are. The step solves a linear system by conjugate gradients. It is preconditioned by the
system of a typical curve, which is banded, and which on a complete grid is the system itself.
The weights λ follow by MacKay's (1992) update of the marginal likelihood.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from fle.curves import Array
from fle.fpca.mixed.basis import Basis
from fle.fpca.mixed.covariance import NoiseCovariance
from fle.fpca.mixed.expectation import Expectation
from fle.fpca.mixed.state import State

# The weight of a roughness penalty has a gamma prior, which is worth one bend of this share of the
# function's variance. It keeps the weight finite for a function that is straight.
_PRIOR_BEND = 0.01
_STIFFEST = 1e11  # the penalty over the information. Beyond it, rounding would take over.
_NUDGE = 0.1  # of log λ, for a derivative by differences
_MOST_STEPS, _REDUCTION = (
    6,
    0.1,
)  # of conjugate gradients, and of the squared residual that ends them
_PROBES = 24  # nodes at which the variance of an estimate is computed


class Smoother:
    """For each function, the matrix m·H + λP + ridge, where H is a typical curve's information.

    With w, H is dense. But it is what is left of a banded matrix in the function and a path of w,
    once the path is eliminated. So those two are solved for together, node by node.

    Parameters
    ----------
    basis : gives P.
    typical, deviations : the typical curve's noise, and a(t) at the nodes.
    counts, smoothing, ridges : m, λ and the ridge, for each function.
    """

    def __init__(
        self,
        basis: Basis,
        typical: NoiseCovariance,
        deviations: Array,
        counts: Array,
        smoothing: Array,
        ridges: Array,
    ) -> None:
        weights, self._stride = typical.weights[0], 2 if typical.ratio else 1
        own = np.zeros((len(basis), self._stride, 2 * self._stride + 1))  # node, unknown, band
        own[:, 0, 0] = weights / deviations**2
        if typical.ratio:
            own[:, 0, 1], own[:, 1, 0] = -weights / deviations, weights + typical.diagonal
            own[:-1, 1, 2] = typical.beside
        self._bands = np.multiply.outer(counts, own)
        self._bands[:, :, 0, 0] += ridges[:, None]
        reach = basis.penalty[0].max() or 1
        self.smoothing = np.minimum(smoothing, _STIFFEST * counts * own[:, 0, 0].mean() / reach)
        self._penalty = np.multiply.outer(self.smoothing, basis.penalty.T)
        self._factor = self._factorised(1)

    def solve(self, right: Array) -> Array:
        """The inverse times (…, functions, nodes)."""
        padded = np.zeros((*right.shape, self._stride))
        padded[..., 0] = right
        solved = dpbtrs(self._factor, padded.reshape(-1, self._factor.shape[1]).T, lower=1)[0]
        return solved.T.reshape(padded.shape)[..., 0]

    @cached_property
    def traces(self) -> tuple[Array, Array]:
        """tr S and tr S² of each function's smoother S, from derivatives of log det in log λ."""
        count, size = self._bands.shape[:2]
        above, below = (
            2
            * np.log(self._factorised(np.exp(step))[0] / self._factor[0])
            .reshape(count, -1)
            .sum(axis=1)
            for step in (_NUDGE, -_NUDGE)
        )
        freedom = size - (above - below) / (2 * _NUDGE)
        return np.maximum(freedom, 2), freedom - (above + below) / _NUDGE**2

    def variances(self) -> Array:
        """At each node, the variance of the estimate of a function, on average."""
        count, size = self._bands.shape[:2]
        probes = np.unique(np.linspace(0, size - 1, _PROBES).round().astype(int))
        units = np.broadcast_to(
            (probes[:, None] == np.arange(size))[:, None], (len(probes), count, size)
        )
        return np.interp(
            range(size), probes, np.sum(self.solve(units) * units, axis=2).mean(axis=1)
        )

    def _factorised(self, scale: float) -> Array:
        bands = self._bands.copy()
        bands[:, :, 0, :: self._stride] += scale * self._penalty
        bands[..., 0] *= 1 + 1e-14
        return dpbtrf(bands.reshape(-1, bands.shape[-1]).T, lower=1, overwrite_ab=1)[0]


def improved(
    state: State, sums: Expectation, basis: Basis, variance: float
) -> tuple[State, Smoother, float]:
    """For curves of that `variance`: better functions, what smoothed them, and about their gain."""
    functions, deviations, typical = state.functions, sums.deviations, sums.typical
    ridges = np.sign(np.arange(len(functions))) / (variance * len(basis))
    # Only the known part of a score tells of its loading.
    known = sums.precisions @ sums.terms**2
    counts = np.maximum(known, 0.1 * sums.moments.diagonal())
    smoother = Smoother(basis, typical, deviations, counts, state.smoothing, ridges)

    def prior(steps: Array) -> Array:
        return smoother.smoothing[:, None] * basis.penalised(steps) + ridges[:, None] * steps

    residual = sums.gradient - prior(functions)
    direction = smoother.solve(residual)
    first = size = np.vdot(residual, direction)
    for _ in range(_MOST_STEPS):
        if size <= max(_REDUCTION * first, 0.01):
            break
        bent = sums.curvature(direction) + prior(direction)
        length = size / np.vdot(direction, bent)
        functions, residual = functions + length * direction, residual - length * bent
        solved = smoother.solve(residual)
        last, size = size, np.vdot(residual, solved)
        direction = solved + size / last * direction

    freedom = smoother.traces[0]
    functions = _standardised(functions, sums.moments, typical.weights[0] / deviations**2)
    smoothing = smoothing_for(functions, freedom, basis, variance)
    # From the rough side, the update gains only a factor of four a round.
    smoothing *= np.clip(smoothing / smoother.smoothing / 2, 1, 10)
    return (
        replace(state, functions=functions, smoothing=smoothing, freedom=freedom),
        smoother,
        float(first),
    )


def smoothing_for(functions: Array, freedom: Array, basis: Basis, variance: float) -> Array:
    """MacKay's λ for a mean and loadings that have so many effective parameters."""
    sizes = np.append(variance, np.mean(functions[1:] ** 2, axis=1) + 1e-30 * variance)
    return (freedom - 1.5) / (basis.roughness(functions) + _PRIOR_BEND / 2 * sizes)


def _standardised(functions: Array, moments: Array, weights: Array) -> Array:
    """Move the scores' mean and covariance into the functions, and make those orthogonal.

    This is parameter expansion (Liu, Rubin and Wu, 1998). It saves most of EM's rounds.
    """
    centre = moments[0, 1:] / moments[0, 0]
    covariance = moments[1:, 1:] / moments[0, 0] - np.outer(centre, centre)
    loadings = np.linalg.cholesky(covariance).T @ functions[1:]
    rotation = np.linalg.eigh(loadings * weights @ loadings.T)[1][:, ::-1]
    return np.vstack([functions[0] + centre @ functions[1:], rotation.T @ loadings])
