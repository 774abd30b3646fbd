"""Ridge regression for many penalties at once, with exact held-out fits for each."""

import numpy as np

from fle.curves import Array

Svd = tuple[Array, Array, Array]


class Unpenalised:
    """The part of a design that is not shrunk: the intercept and any covariates."""

    def __init__(self, design: Array, groups: Array | None) -> None:
        # A faint ridge on the covariates, so that a level with one curve can be left out.
        faint = np.sqrt(1e-3) * np.eye(design.shape[1])[1:]
        basis, self._triangle = np.linalg.qr(np.vstack([design, faint]))
        self.design, self.basis = design, basis[: len(design)]
        self.batches = None if groups is None else equal_groups(groups)

    def remove(self, columns: Array) -> Array:
        return columns - self.basis @ (self.basis.T @ columns)

    def held_out(self, targets: Array) -> Array:
        """The residuals of this part alone, with each curve or group left out."""
        whole = np.ones((1, self.basis.shape[1]))
        return held_out_residuals(self.basis, whole, self.remove(targets)[None], self.batches)[0]

    def coefficients(self, targets: Array) -> Array:
        return np.linalg.solve(self._triangle, self.basis.T @ targets)


class RidgePath:
    """Fits under penalties that run from no fit at all to nearly a full one.

    The prior variance of a principal direction's coefficient is its variance to the `power`.

    Attributes
    ----------
    held_out : penalties × curves × targets: the residuals with each curve, or group, left out.
    freedom : the effective number of components under each penalty.
    evidence : −2/n times the log marginal likelihood of each penalty, up to a constant.
    """

    def __init__(self, svd: Svd, power: float, targets: Array, fixed: Unpenalised) -> None:
        left, self._sizes, self._right = svd
        targets, strengths = fixed.remove(targets), self._sizes ** (2 + 2 * power)
        # Beyond the second bound the fit interpolates, and held-out residuals are rounding error.
        most, least = (30 * strengths[0], strengths[-1] / 30) if len(strengths) else (1, 1)
        steps = int(np.clip(np.log(most / least), 12, 40))
        penalties = np.r_[np.inf, most * (least / most) ** np.linspace(0, 1, steps)]
        ratios = strengths / penalties[:, None]
        self._kept, self._effects = ratios / (1 + ratios), left.T @ targets
        self.freedom = self._kept.sum(axis=1)
        shrunk = self._kept.T[:, :, None] * self._effects[:, None]
        fitted = left @ shrunk.reshape(len(shrunk), len(penalties) * targets.shape[1])
        residuals = targets - fitted.reshape(len(targets), len(penalties), -1).swapaxes(0, 1)
        kept = np.hstack([np.ones((len(penalties), fixed.basis.shape[1])), self._kept])
        self.held_out = held_out_residuals(
            np.hstack([fixed.basis, left]), kept, residuals, fixed.batches
        )
        unexplained = np.maximum(np.einsum("pnt,nt->p", residuals, targets), 1e-300)
        dimensions = max(len(targets) - fixed.basis.shape[1], 1)
        self.evidence = np.log(unexplained) + np.log1p(ratios).sum(axis=1) / dimensions

    def coefficients(self, weights: Array) -> Array:
        """Features × targets, averaged over the penalties with these weights."""
        return self._right.T @ ((weights @ self._kept / self._sizes)[:, None] * self._effects)


def held_out_residuals(
    basis: Array, kept: Array, residuals: Array, batches: list[Array] | None
) -> Array:
    """For hat matrices basis·diag(kept)·basis′, one for each row of `kept`: (I − H_gg)⁻¹·r_g."""
    if batches is None:
        return residuals / np.maximum(1 - kept @ (basis**2).T, 1e-10)[..., None]
    held_out = np.empty_like(residuals)
    for rows in batches:
        own = basis[rows]
        for at, shares in enumerate(kept):
            if rows.shape[1] <= basis.shape[1]:
                slack = (1 + 1e-10) * np.eye(rows.shape[1]) - own * shares @ own.mT
                held_out[at, rows] = np.linalg.solve(slack, residuals[at, rows])
            else:  # Woodbury's identity, for groups larger than the basis
                scaled = own * np.sqrt(shares)
                slack = (1 + 1e-10) * np.eye(basis.shape[1]) - scaled.mT @ scaled
                pull = np.linalg.solve(slack, scaled.mT @ residuals[at, rows])
                held_out[at, rows] = residuals[at, rows] + scaled @ pull
    return held_out


def equal_groups(groups: Array) -> list[Array]:
    """The curves' positions, as one matrix of groups × members for each size of group."""
    codes = np.unique(groups, return_inverse=True)[1]
    sizes, order = np.bincount(codes), np.argsort(codes, kind="stable")
    starts = np.cumsum(sizes) - sizes
    return [order[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]


def thin_svd(matrix: Array) -> Svd:
    """Through the smaller Gram matrix, and without the directions that it cannot resolve."""
    if len(matrix) < matrix.shape[1]:
        left, sizes, right = thin_svd(matrix.T)
        return right.T, sizes, left.T
    squares, vectors = np.linalg.eigh(matrix.T @ matrix)
    live = np.flatnonzero(squares > 1e-13 * squares.max(initial=0))[::-1]
    sizes = np.sqrt(squares[live])
    return matrix @ vectors[:, live] / sizes, sizes, vectors[:, live].T
