"""What the residuals say about the noise. Each feature has to earn its place."""

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.noise import Noise
from fle.fpca.posterior import Model, Posterior, as_run, kept_blocks
from fle.fpca.strays import bin_means, time_bins

_HEAVY_TAIL_CUTOFF = 4.0
_CLIP = 3.5  # deviations; a Gaussian's variance loses 0.1% to it


def cutoff_for(count: int, residuals: Array | None = None) -> float:
    """Beyond the largest of `count` Gaussian values, or less far out if the tails are heavy."""
    if residuals is not None:
        expected = 6.3e-5 * count
        if np.count_nonzero(np.abs(residuals) > _HEAVY_TAIL_CUTOFF) > 3 * expected + 4:
            return _HEAVY_TAIL_CUTOFF
    return float(max(np.sqrt(2 * np.log(count)) + 0.7, 4.5))


def dominant_curves(scores: Array) -> Array:
    """The curves that hold far more than their share of some component."""
    n, rank = scores.shape
    if rank == 0 or n < 2 * rank + 10:
        return np.zeros(n, dtype=bool)
    inverse = np.linalg.inv(scores.T @ scores + 1e-9 * np.eye(rank))
    leverages = np.einsum("nk,nk->n", scores @ inverse, scores)
    usual = (rank + 6 * np.sqrt(2 * rank) + 10) / n
    return leverages > np.clip(usual, 0.15, 0.9)


def evened_spectrum(curves: Curves, model: Model, posterior: Posterior) -> Array:
    """The eigenvalues of curves on a grid, once all times and curves are about equally noisy."""
    assert curves.lattice is not None
    grid, matrix = curves.lattice
    mean, loadings = model.at(grid)
    centred, seen = posterior.means @ loadings.T, ~np.isnan(matrix)
    centred[seen] = np.where(posterior.is_stray, centred[seen], (matrix - mean)[seen])
    precisions = np.zeros(matrix.shape)
    precisions[seen] = posterior.precisions
    centred *= np.sqrt(precisions.sum(axis=0) / seen.sum(axis=0))
    roughness = np.mean(np.diff(centred, min(2, len(grid) - 1)) ** 2, axis=1)
    centred /= np.sqrt(np.maximum(roughness, np.median(roughness) or 1))[:, None]
    square = centred.T @ centred if len(centred) > len(grid) else centred @ centred.T
    return np.linalg.eigvalsh(square)[::-1]


def time_profile(
    curves: Curves, noise: Noise, posterior: Posterior, usable: Array, from_scratch: bool
) -> tuple[Array | None, float]:
    """The noise's profile over time, if it has one, and the factor that its variance needs.

    A component may have soaked up the noisiest times, whose residuals then look usual.
    `from_scratch` reads the size of the errors of prediction instead, which cannot hide.
    """
    times, bins = time_bins(curves)
    kept = None if usable.all() else usable
    squares = posterior.residuals**2
    variances = bin_means(curves, bins, np.minimum(squares, _CLIP**2, out=squares), kept)
    if variances.min() < 0.6:  # the model's noise is too large there for the clip to tame strays
        variances = bin_means(curves, bins, np.minimum(squares, _CLIP**2 * variances[bins]), kept)
    if from_scratch:
        variances = variances * bin_means(curves, bins, 1 / posterior.precisions, kept)
        variances = _without_lone_peaks(variances)
    else:
        variances = variances * noise.scales(times) ** 2
    is_full = kept is None and curves.grid is not None
    counts = (
        np.full(len(times), len(curves)) if is_full else np.maximum(np.bincount(bins, usable), 1)
    )
    usual = variances.mean() + 1e-300
    logs = np.log(np.where(variances > 1e-6 * usual, variances, usual))  # where all curves agree
    if len(times) < 2:
        return None, float(np.exp(logs[0]))
    fitted = _smoothest(logs, counts / 2, times)
    level = float(np.average(np.exp(fitted), weights=counts))
    if np.ptp(fitted) < 0.3:
        return None, level
    return np.array([times, (fitted - np.log(level)) / 2]), level


def _without_lone_peaks(variances: Array) -> Array:
    """A time with twice the deviation of both its neighbours gets the larger of theirs.

    Noise at one time cannot be told from a narrow component there. Keeping noise costs little,
    and losing a component may cost everything.
    """
    around = np.pad(variances, 1, mode="reflect")
    beside = np.maximum(around[:-2], around[2:])
    return np.where(variances > 4 * beside, beside, variances)


def _smoothest(logs: Array, precisions: Array, times: Array) -> Array:
    """The polynomial of least BIC through the log variances, or those themselves."""
    root, cost = np.sqrt(precisions), np.log(precisions.sum()) + 2
    position = 2 * (times - times[0]) / (times[-1] - times[0]) - 1
    design = np.cos(np.arange(min(9, len(logs))) * np.arccos(position)[:, None])
    basis = np.linalg.qr(design * root[:, None])[0]
    effects = (logs * root) @ basis
    criteria = logs**2 @ precisions - np.cumsum(effects**2 - cost)
    if cost * len(logs) < criteria.min():
        return logs
    count = criteria.argmin() + 1
    return basis[:, :count] @ effects[:count] / root


def steadiness(posterior: Posterior) -> float | None:
    """The degrees of freedom of the curves' factors, if they vary by more than chance.

    The cube root of a χ² over its d degrees of freedom is nearly normal, with variance 2/(9d).
    """
    judged = (posterior.freedom >= 1.5) & ~posterior.is_bad
    if (n := np.count_nonzero(judged)) < 20:
        return None
    chance = 2 / (9 * posterior.freedom[judged])
    roots = np.cbrt(posterior.misfit[judged]) / (1 - chance)
    roots = np.minimum(roots, np.partition(roots, -1 - n // 30)[-1 - n // 30])  # a few bad curves
    squares = (roots / max(roots.mean(), 1e-100) - 1) ** 2
    expected = chance / (1 - chance) ** 2
    if np.mean(squares / expected) < 1 + 4 * np.sqrt(2 / n):
        return None
    excess = np.average(squares - expected, weights=1 / expected)
    # On a few points, a large factor cannot be told from a large score, and would shrink it.
    fewest = max(2, 60 / np.median(posterior.freedom))
    return float(max(2 / (9 * excess), fewest)) if excess > 2 / (9 * 50) else None


def correlation_evidence(
    curves: Curves, model: Model, posterior: Posterior
) -> tuple[float, float | None]:
    """The score test of serial correlation, and the spacing of the kind that it favours.

    Errors may be linked by the time between them, or by their order alone.
    """
    noise, chosen = model.noise, np.flatnonzero(~posterior.is_bad & (curves.counts > 1))
    sums, squares, gaps = [], [], []
    for members, rows, times in kept_blocks(curves, chosen, ~posterior.is_stray):
        design = noise.whiten(times, model.at(times)[1]) / np.sqrt(noise.variance)
        factor = posterior.factors[members].mean()
        solved = design @ np.linalg.inv(design.mT @ design + factor * np.eye(model.rank))
        slack = np.sqrt(np.maximum(1 - np.sum(solved * design, axis=-1), 1e-12))
        residuals = posterior.residuals[as_run(rows)].reshape(rows.shape) * slack
        products = residuals[:, 1:] * residuals[:, :-1]
        products += np.sum(solved[..., 1:, :] * design[..., :-1, :], axis=-1)  # less the expected
        products = products if times.ndim == 1 else products.reshape(1, -1)
        sums.append(products.sum(axis=0))
        squares.append(np.einsum("nm,nm->m", products, products))
        gaps.append(np.diff(times).ravel())
    total, square, distances = (np.concatenate([[], *parts]) for parts in (sums, squares, gaps))
    if not square.any():
        return 0.0, None
    by_order = float(total.sum() / np.sqrt(square.sum()))
    if curves.grid is not None and np.ptp(steps := np.diff(curves.grid)) < 0.01 * steps.mean():
        return by_order, None
    spacing = float(np.median(distances))
    weights = 0.4 ** (distances / spacing)
    by_time = float(total @ weights / np.sqrt(square @ weights**2 or 1))
    return (by_time, spacing) if by_time > abs(by_order) else (by_order, None)
