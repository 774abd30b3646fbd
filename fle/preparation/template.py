"""The model behind `align`, and the warp that it gives a curve.

On a time u that runs from 0 to 1, a curve's values are

    x(u) = μ(g(u)) + Φ(g(u)) z + e(u),    g(u) = u + B(u) c,
    z ~ N(0, I),    d(c) ~ N(0, τ² I),    e(u) ~ N(0, σ²).

====  ====================  ================================================================
μ, Φ  `Template.functions`  the mean shape, and the principal components of the shapes
B, d  a family of `warps`   its basis, and a warp's distortions
τ     `Template.spread`     how much the timing varies
σ²    `Template.misfit`     the variance of what is left, raised to allow for its correlation
====  ====================  ================================================================

Each curve gets the c and z of highest posterior density. Φ lets a peak differ in height, so the
warp need not pinch it to make it fit (Kneip and Ramsay 2008). The error is measured at the curve's
own times, so no warp can hide an observation, and gaps need no filling.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fle.curves import Array, Curves
from fle.preparation.warps import WarpFamily
from fle.storage import stored

NODES_A_POINT = 5  # straight lines between so many nodes follow any shape that the points can show
# Widths of blur, from about half the spacing of the lattice of warps down to the narrowest peak.
_BLURS = (0.016, 0.008, 0.004, 0.002)
_CELLS = 20_000  # points in one block, which keeps its Jacobians in the processor's cache


@stored("template")
@dataclass(frozen=True)
class Template:
    """The parameters that all curves share.

    Attributes
    ----------
    functions : even nodes from 0 to 1 × functions, with μ first and then Φ.
    spread, misfit : τ and σ².
    """

    functions: Array
    spread: float
    misfit: float

    @property
    def points(self) -> int:
        """The number of points of a curve that the template resolves."""
        return len(self.functions) // NODES_A_POINT

    @property
    def nodes(self) -> Array:
        """The times of the rows of `functions`."""
        return np.linspace(0, 1, len(self.functions))

    def at(self, times: Array) -> tuple[Array, Array]:
        """Interpolate the functions, which are level outside their range.

        Parameters
        ----------
        times : of any shape.

        Returns
        -------
        The values and the derivatives, with the functions along a new last axis.
        """
        last = len(self.functions) - 1
        places = np.clip(times * last, -1, last)
        rows = np.floor(places).astype(int) + 1
        extended = np.pad(self.functions, ((1, 1), (0, 0)), mode="edge")
        rises = np.diff(extended, axis=0).take(rows, axis=0)
        return extended.take(rows, axis=0) + (places + 1 - rows)[..., None] * rises, last * rises


class Warping(NamedTuple):
    """Each curve's c and z, and the expectation of |d(c)|² under its posterior."""

    warps: Array
    scores: Array
    squared_distortions: Array


def on_nodes(curves: Curves, nodes: Array) -> Array:
    """Interpolate curves by straight lines.

    Parameters
    ----------
    curves, nodes : the curves, and the times that are wanted.

    Returns
    -------
    Curves × nodes.
    """
    times, values = (np.split(part, curves.starts[1:]) for part in (curves.times, curves.values))
    return np.array([np.interp(nodes, *own) for own in zip(times, values, strict=True)])


def searched(curves: Curves, template: Template, family: WarpFamily) -> Array:
    """Find each curve's warp roughly: on a lattice, and then against ever sharper templates.

    A local search alone would stall wherever a peak lies more than its width from the template's.

    Parameters
    ----------
    curves : standardised curves.
    template, family : the model.

    Returns
    -------
    Curves × coefficients c.
    """
    warps = _best_candidates(curves, _blurred(template, _BLURS[0]), family)
    for width in _BLURS:
        if width * template.points > 1:  # the points can show a peak this narrow
            warps = refined(curves, _blurred(template, width), family, warps, 2).warps
    return warps


def _blurred(template: Template, width: float) -> Template:
    """What the blur takes away joins the misfit, as an error that runs over two widths."""
    from scipy.ndimage import gaussian_filter1d

    sharp = template.functions
    functions = gaussian_filter1d(sharp, width * len(sharp), axis=0, mode="nearest")
    lost = np.mean((functions - sharp)[:, 0] ** 2) * max(2 * width * template.points, 1)
    return Template(functions, template.spread, template.misfit + float(lost))


def _best_candidates(curves: Curves, template: Template, family: WarpFamily) -> Array:
    nodes = np.linspace(0, 1, template.points)
    candidates = family.candidates
    functions = template.at(nodes + candidates @ family.basis(nodes).T)[0]
    means, shapes = functions[..., 0], functions[..., 1:]
    # With L Lᵀ = ΦᵀΦ + σ² I, the least of |r − Φz|² + σ²|z|² is |r|² − |L⁻¹Φᵀr|².
    roots = np.linalg.cholesky(shapes.mT @ shapes + template.misfit * np.eye(shapes.shape[-1]))
    projections = np.linalg.inv(roots) @ shapes.mT
    of_means = projections @ means[..., None]
    penalties = np.sum(family.distortions(candidates)[0] ** 2, axis=1) / template.spread**2
    values, best = on_nodes(curves, nodes), []
    for members in np.array_split(np.arange(len(curves)), values.size // _CELLS + 1):
        own = values[members].T
        explained = np.sum((projections @ own - of_means) ** 2, axis=1)
        errors = np.sum(means**2, axis=1)[:, None] - 2 * means @ own - explained
        weights = curves.counts[members] / len(nodes) / template.misfit
        best.append(np.argmin(errors * weights + penalties[:, None], axis=0))
    return candidates[np.concatenate(best)]


def refined(
    curves: Curves, template: Template, family: WarpFamily, start: Array, steps: int
) -> Warping:
    """Improve each curve's warp by Gauss–Newton steps, which shorten where they fail.

    Parameters
    ----------
    curves : standardised curves.
    template, family : the model.
    start : curves × coefficients c.
    steps : how many to take. It is the same for all, so that a curve's batch cannot matter.

    Returns
    -------
    The warps and scores.
    """
    size = family.size
    found = np.column_stack([start, np.zeros((len(start), template.functions.shape[1] - 1))])
    uncertainty = np.zeros(len(start))
    for members, block in _blocks(curves, family):
        current, lengths = found[members], np.ones((len(members), 1))
        loss, gradient, hessian = _linearised(block, template, family, current)
        # The fit is linear in z, so one step finds the scores that go with the first warp.
        current[:, size:] -= np.linalg.solve(hessian[:, size:, size:], gradient[:, size:])[..., 0]
        loss, gradient, hessian = _linearised(block, template, family, current)
        for _ in range(steps):
            trial = current - lengths * np.linalg.solve(hessian, gradient)[..., 0]
            tried = _linearised(block, template, family, trial)
            is_better = tried[0] < loss
            for kept, new in zip((current, loss, gradient, hessian), (trial, *tried), strict=True):
                kept[is_better] = new[is_better]
            lengths = np.where(is_better[:, None], np.minimum(2 * lengths, 1), lengths / 4)
        found[members], changes = current, family.distortions(current[:, :size])[1]
        covariances = np.linalg.inv(hessian)[:, :size, :size]
        uncertainty[members] = np.sum(changes @ covariances * changes, axis=(1, 2))
    squares = np.sum(family.distortions(found[:, :size])[0] ** 2, axis=1)
    return Warping(found[:, :size], found[:, size:], squares + uncertainty)


class _Block(NamedTuple):
    """Curves × points × 1, or × coefficients. Shorter curves repeat their last point."""

    times: Array
    values: Array
    is_own: Array
    basis: Array


def _blocks(curves: Curves, family: WarpFamily) -> Iterator[tuple[Array, _Block]]:
    by_length = np.argsort(curves.counts)
    labels = np.cumsum(curves.counts[by_length]) // _CELLS
    for members in np.split(by_length, np.flatnonzero(np.diff(labels)) + 1):
        counts = curves.counts[members, None]
        points = np.arange(counts.max())
        rows = curves.starts[members, None] + np.minimum(points, counts - 1)
        times = curves.times[rows if curves.grid is None else rows[:1]]
        values, is_own = curves.values[rows, None], (points < counts)[..., None]
        yield members, _Block(times[..., None], values, is_own, family.basis(times))


def _linearised(
    block: _Block, template: Template, family: WarpFamily, parameters: Array
) -> tuple[Array, Array, Array]:
    """For each curve's (c, z): −2 log posterior, and half its gradient and Gauss–Newton Hessian."""
    size = family.size
    warps, scores = parameters[:, :size], parameters[:, size:, None]
    values, slopes = template.at((block.times + block.basis @ warps[..., None])[..., 0])
    weights = np.concatenate([np.ones((len(scores), 1, 1)), scores], axis=1)
    errors = block.is_own * (values @ weights - block.values)
    jacobian = np.concatenate([slopes @ weights * block.basis, values[..., 1:]], axis=2)
    jacobian *= block.is_own
    distortions, changes = (part / template.spread for part in family.distortions(warps))
    priors = np.concatenate([distortions[..., None], scores], axis=1)

    loss = np.sum(errors**2, axis=(1, 2)) / template.misfit + np.sum(priors**2, axis=(1, 2))
    gradient = jacobian.mT @ errors / template.misfit
    gradient += np.concatenate([changes.mT @ distortions[..., None], scores], axis=1)
    hessian = jacobian.mT @ jacobian / template.misfit
    hessian[:, :size, :size] += changes.mT @ changes
    hessian[:, size:, size:] += np.eye(scores.shape[1])
    return loss, gradient, hessian
