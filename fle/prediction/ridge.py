"""Ridge regression, averaged over its penalties, with exact held-out residuals.

The model is Y = Dγ + Xβ + ε, with the penalty λ‖β‖². Let X̃ = U·diag(s)·V′ be what D leaves of X.
Then every penalty has the hat matrix H = H_D + U·diag(s²/(s² + λ))·U′, so one decomposition serves
them all. With the curves g left out, their residuals are (I − H_gg)⁻¹r_g, and the variances of
those residuals are σ² times the diagonal of (I − H_gg)⁻¹.

======  =====================  ========  ====================
Y       `Targets.values`       U, s, V′  `left, sizes, right`
D       `Targets.design`       λ         `penalties`
X       `features`             σ²        `noise`
γ, β    `effects`, `slopes`    tr H      `freedom`, less D's
======  =====================  ========  ====================

Weights enter by multiplying each row of Y, D and X by the root of its weight.
"""

from functools import cached_property

import numpy as np
from scipy.special import softmax

from fle.curves import Array

# A faint ridge on each covariate, per unit of its variance, lets a level of one curve be left out.
_FAINT = 1e-3
# The penalties run this far past the largest and smallest s². Beyond, nothing changes but rounding.
_MARGIN = 30
_FEWEST_PENALTIES, _MOST_PENALTIES = 12, 40
# What a degree of freedom costs in log-likelihood. It settles near-ties in favour of the larger
# penalty, and is well below the 1 of AIC, since held-out errors have paid most of that.
FREEDOM_PENALTY = 0.4


class Targets:
    """What every ridge of one model shares: the response, and the part that is not shrunk.

    Parameters
    ----------
    values : curves × targets: a quantity, or the indicators of the classes.
    covariates : curves × centred columns. They and the intercept are not penalised.
    groups : one label a curve. The curves of a group are held out together.
    weights : one positive number a curve, with a mean of 1.
    floor : the least that a quantity can be.
    """

    def __init__(
        self,
        values: Array,
        covariates: Array,
        groups: Array | None = None,
        weights: Array | None = None,
        floor: float = -np.inf,
    ) -> None:
        self.floor = floor
        self.values, self.design = values, np.column_stack([np.ones(len(values)), covariates])
        self.groups, self.batches = groups, None if groups is None else equal_groups(groups)
        self.weights = np.ones(len(values)) if weights is None else weights
        self.roots = np.sqrt(self.weights)[:, None]
        spreads = np.where(self.design.any(axis=0), self.design.std(axis=0), 1)
        faint = np.diag(np.sqrt(_FAINT) * spreads)[1:]
        self._whole, triangle = np.linalg.qr(np.vstack([self.design * self.roots, faint]))
        self.basis, self.inverse = self._whole[: len(values)], np.linalg.inv(triangle)

    def remove(self, columns: Array) -> Array:
        """What the unpenalised part leaves of some columns, with the rows weighted.

        The faint ridge acts as one more observation for each covariate, and those rows come last.
        """
        columns = columns * self.roots
        left = -self._whole @ (self.basis.T @ columns)
        left[: len(columns)] += columns
        return left

    def effects(self, columns: Array) -> Array:
        """The coefficients of some columns on the unpenalised part."""
        return self.inverse @ (self.basis.T @ (columns * self.roots))


class Ridge:
    """Ridge regression, averaged over penalties that run from no fit at all to nearly a full one.

    A penalty's share follows the Gaussian likelihood of its held-out residuals, less
    `FREEDOM_PENALTY` for each degree of freedom. That charge falls as classes separate.

    Parameters
    ----------
    features : curves × features.
    targets : the response and the unpenalised part.
    basis : features × columns. The slopes are `basis` times the coefficients that are penalised.
    of_classes : whether the targets are indicators, which may have a `separation`.

    Attributes
    ----------
    effects, slopes : the unpenalised part's coefficients, and the features', by target.
    errors : curves × targets: the residuals with each curve, or group, left out.
    variances : the variances that the model expects of those residuals.
    noise : the variance of ε.
    separation : from 0, for a quantity or classes that overlap, to 1 for a perfect fit of classes.
    freedom : the effective number of features.
    penalties, freedoms, losses, shares : by penalty. A loss is the mean square of the `errors`.
    """

    def __init__(
        self,
        features: Array,
        targets: Targets,
        basis: Array | None = None,
        of_classes: bool = False,
    ) -> None:
        columns = features if basis is None else features @ basis
        left, sizes, right = thin_svd(targets.remove(columns))
        self.penalties = _penalties(sizes**2)
        kept = sizes**2 / (sizes**2 + self.penalties[:, None])
        free = targets.remove(targets.values)
        projections = left.T @ free
        left, free = left[: len(features)], free[: len(features)]
        fitted = np.tensordot(kept[:, :, None] * projections, left, (1, 1)).mT
        whole = np.ones((len(kept), targets.basis.shape[1]))
        held_out, inflation = held_out_residuals(
            np.hstack([targets.basis, left]),
            np.hstack([whole, kept]),
            free - fitted,
            targets.batches,
        )
        squares = np.mean(held_out**2, axis=2) + 1e-300
        self.losses, self.freedoms = squares.mean(axis=1), kept.sum(axis=1)
        self.separation = of_classes * (1 - (self.losses.min() / self.losses[0]) ** 2)
        charges = (1 - self.separation) * FREEDOM_PENALTY * self.freedoms
        self.shares = softmax(-len(free) / 2 * np.log(self.losses) - charges)

        self._left, self._sizes, self._right, self._basis = left, sizes, right, basis
        self._gains = self.shares @ kept / sizes
        self.slopes = self._slopes(projections)
        self.effects = targets.effects(targets.values - features @ self.slopes)
        self.errors = np.tensordot(self.shares, held_out, 1) / targets.roots
        self.freedom = float(self.shares @ self.freedoms)
        self._noises = self.shares * np.mean(squares / inflation, axis=1)
        self.noise = float(self._noises.sum())
        self.variances = self._noises @ (1 + (inflation - 1) / targets.weights)

    @property
    def smoother(self) -> Array:
        """Features × curves: the matrix that turns the weighted targets into the slopes."""
        return self._slopes(self._left.T)

    def directions(self, count: int) -> Array:
        """Features × at most `count`: the least penalised. The first one's scores have length 1."""
        leading = self._right[:count].T / self._sizes.max(initial=0)
        return leading if self._basis is None else self._basis @ leading

    def _slopes(self, projections: Array) -> Array:
        coefficients = self._right.T @ (self._gains[:, None] * projections)
        return coefficients if self._basis is None else self._basis @ coefficients

    @cached_property
    def prior_variance(self) -> float:
        """σ²/λ: the variance of a coefficient in a direction in which no training curve varies."""
        return float(self._noises @ (1 / self.penalties))

    @property
    def covariance(self) -> Array:
        """Of the slopes, with the penalty read as a prior: σ²(X̃′X̃ + λI)⁻¹."""
        variances = self._noises @ (1 / (self._sizes**2 + self.penalties[:, None]))
        unseen = np.eye(self._right.shape[1]) - self._right.T @ self._right
        own = self._right.T * variances @ self._right + self.prior_variance * unseen
        return own if self._basis is None else self._basis @ own @ self._basis.T


def _penalties(squares: Array) -> Array:
    """Infinity, and then about one penalty to each factor of e."""
    if not len(squares):
        return np.array([np.inf])
    most, least = _MARGIN * squares[0], squares[-1] / _MARGIN
    steps = int(np.clip(np.log(most / least), _FEWEST_PENALTIES, _MOST_PENALTIES))
    return np.r_[np.inf, most * (least / most) ** np.linspace(0, 1, steps)]


def held_out_residuals(
    basis: Array, kept: Array, residuals: Array, batches: list[Array] | None
) -> tuple[Array, Array]:
    """Leave out each curve, or group, under several hat matrices H = basis·diag(kept)·basis′.

    Parameters
    ----------
    basis : curves × orthonormal columns.
    kept : hat matrices × columns.
    residuals : hat matrices × curves × targets.
    batches : the groups, as from `equal_groups`, or None to leave out single curves.

    Returns
    -------
    held_out : (I − H_gg)⁻¹r_g, in the shape of `residuals`.
    inflation : hat matrices × curves: the diagonal of (I − H_gg)⁻¹. It is 1 + h, where h is the
        curve's leverage in the fit to the others.
    """
    if batches is None:
        slack = np.maximum(1 - kept @ (basis**2).T, 1e-10)
        return residuals / slack[..., None], 1 / slack
    held_out, inflation = np.empty_like(residuals), np.empty(residuals.shape[:2])
    for rows in batches:
        own, identity = basis[rows], (1 + 1e-10) * np.eye(min(rows.shape[1], basis.shape[1]))
        for at, shares in enumerate(kept):
            scaled = own * np.sqrt(shares)
            if rows.shape[1] <= basis.shape[1]:
                inverse = np.linalg.inv(identity - scaled @ scaled.mT)
                held_out[at, rows] = inverse @ residuals[at, rows]
                inflation[at, rows] = np.einsum("gii->gi", inverse)
            else:  # Woodbury's identity, for groups larger than the basis
                pulls = scaled @ np.linalg.inv(identity - scaled.mT @ scaled)
                held_out[at, rows] = residuals[at, rows] + pulls @ (scaled.mT @ residuals[at, rows])
                inflation[at, rows] = 1 + np.sum(pulls * scaled, axis=2)
    return held_out, np.maximum(inflation, 1)


def equal_groups(groups: Array) -> list[Array]:
    """The curves' positions, as one matrix of groups × members for each size of group."""
    codes = np.unique(groups, return_inverse=True)[1]
    sizes, order = np.bincount(codes), np.argsort(codes, kind="stable")
    starts = np.cumsum(sizes) - sizes
    return [order[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]


def thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """U, s and V′ through the smaller Gram matrix, without the directions it cannot resolve."""
    if len(matrix) < matrix.shape[1]:
        left, sizes, right = thin_svd(matrix.T)
        return right.T, sizes, left.T
    squares, vectors = np.linalg.eigh(matrix.T @ matrix)
    live = np.flatnonzero(squares > 1e-13 * squares.max(initial=0))[::-1]
    sizes = np.sqrt(squares[live])
    return matrix @ vectors[:, live] / sizes, sizes, vectors[:, live].T
