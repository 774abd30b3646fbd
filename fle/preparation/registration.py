"""Registration to principal components (Kneip and Ramsay 2008), with a prior on the warps.

On a time u that runs from 0 to 1, a curve's values are

    x(u) = μ(g(u)) + Φ(g(u)) z + e(u),    g(u) = u + B(u) c,
    z ~ N(0, I),    d(c) ~ N(0, τ² R),    e of variance σ².

======  ======================  ==================================================
μ, Φ    `Template.functions`    the mean shape, and the ways in which shapes vary
B, d    the warps' family       a basis, and a warp's distortions
τ       `Template.spread`       how much timing varies
σ²      `Template.misfit`       what the model leaves, raised for its correlation
======  ======================  ==================================================

Each curve gets the c and z of highest posterior density. Φ lets a peak differ in height, so the
warp need not pinch it to make it fit. The error is measured at the curve's own times, so no warp
can hide an observation, and gaps need no filling.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.preparation.warps import Shifts
from fle.storage import stored

NODES = np.linspace(0, 1, 1001)

# One entry a round of learning: the share of the variation in shape that Φ may explain. It starts
# with level and scale alone, or else Φ would describe the timing before the warps had found it.
_SHARES = (0, 0, 0, 0.7, 0.8, 0.9, 0.9, 0.95, 0.95, 0.95, 0.95, 0.95)
_MOST_SHAPES = 5
_FIRST_SPREAD = 0.3
_STEPS_A_ROUND = 3
_FINAL_STEPS = 15
_SEARCH = slice(None, None, 4)  # the nodes at which the first, coarse search compares curves
_CELLS = 20_000  # points in one block, which keeps its Jacobians in the cache


@stored("template")
@dataclass(frozen=True)
class Template:
    """The model that the module describes.

    Attributes
    ----------
    functions : `NODES` × functions, with μ first and then Φ.
    spread, misfit : τ and σ².
    """

    functions: Array
    spread: float
    misfit: float

    def at(self, times: Array) -> tuple[Array, Array]:
        """Interpolate the functions, which are level outside their range.

        Parameters
        ----------
        times : of any shape.

        Returns
        -------
        The values and the derivatives, with the functions along a new last axis.
        """
        places = np.clip(times, 0, 1) * (len(NODES) - 1)
        lower = np.minimum(places.astype(int), len(NODES) - 2)
        rises = np.diff(self.functions, axis=0).take(lower, axis=0)
        values = self.functions.take(lower, axis=0) + (places - lower)[..., None] * rises
        return values, rises * ((len(NODES) - 1) * ((times >= 0) & (times <= 1)))[..., None]


@dataclass(frozen=True)
class _Block:
    """Curves × points. Shorter curves repeat their last point, which then does not count."""

    members: Array
    times: Array
    values: Array
    counts: Array
    basis: Array


def learn_template(curves: Curves, family: Shifts) -> Template:
    """Alternate between warping the curves and estimating the model from them.

    Parameters
    ----------
    curves : training curves, with times from 0 to 1.
    family : the warps that are allowed.

    Returns
    -------
    The model.
    """
    blocks, basis = _blocks(curves, family), family.basis(curves.times)
    warps, spread = np.zeros((len(curves), family.size)), _FIRST_SPREAD
    times, residuals = curves.times, curves.values
    fitted = np.zeros((len(curves), len(NODES)))
    smoother = _smoother(curves)
    for share in _SHARES:
        shapes = (fitted + _on_nodes(curves, times, residuals)) @ smoother[0] @ smoother[1]
        template = Template(_functions(shapes, share), spread, 1.0)
        scores, residuals = _shape_fit(curves, times, template)
        template = replace(template, misfit=_misfit(curves, residuals))
        if not share:
            warps = _searched(curves, template, family)
        warps, scores, uncertainty = _refined(blocks, template, family, warps, _STEPS_A_ROUND)
        distortions = family.distortions(warps)[0]
        sizes = np.sum(distortions @ np.linalg.inv(family.correlation) * distortions, axis=1)
        spread = float(np.sqrt(np.mean(sizes + uncertainty) / family.size))
        warps -= warps.mean(axis=0)
        warps[np.isnan(family.distortions(warps)[0]).any(axis=1)] = 0
        times = curves.times + np.sum(basis * warps[curves.owners], axis=1)
        scores, residuals = _shape_fit(curves, times, template)
        fitted = scores @ template.functions.T
    return template


def best_warps(curves: Curves, template: Template, family: Shifts) -> Array:
    """Warp each curve, on its own, to the template."""
    start = _searched(curves, template, family)
    return _refined(_blocks(curves, family), template, family, start, _FINAL_STEPS)[0]


def _blocks(curves: Curves, family: Shifts) -> list[_Block]:
    by_length, blocks = np.argsort(curves.counts), []
    labels = np.cumsum(curves.counts[by_length]) // _CELLS
    for members in np.split(by_length, np.flatnonzero(np.diff(labels)) + 1):
        counts = curves.counts[members, None]
        points = np.arange(counts.max())
        rows = curves.starts[members, None] + np.minimum(points, counts - 1)
        times = curves.times[rows]
        basis = family.basis(times if curves.grid is None else times[:1])
        blocks.append(_Block(members, times, curves.values[rows], points < counts, basis))
    return blocks


def _on_nodes(curves: Curves, times: Array, values: Array, nodes: Array = NODES) -> Array:
    pieces = zip(
        np.split(times, curves.starts[1:]), np.split(values, curves.starts[1:]), strict=True
    )
    return np.array([np.interp(nodes, own_times, own) for own_times, own in pieces])


def _smoother(curves: Curves) -> tuple[Array, Array]:
    from scipy.interpolate import BSpline

    count = int(np.clip(np.median(curves.counts) / 2, 8, 200))
    inner = np.unique(np.quantile(curves.times, np.linspace(0, 1, count)))
    design = BSpline.design_matrix(NODES, np.r_[0, 0, 0, inner, 1, 1, 1], 3).toarray()
    return np.linalg.pinv(design).T, design.T


def _functions(shapes: Array, share: float) -> Array:
    mean = shapes.mean(axis=0)
    if not share:
        return np.column_stack([mean, np.full(len(mean), shapes.std()), mean - mean.mean()])
    centred = (shapes - mean) / np.sqrt(len(shapes))
    vectors, sizes, _ = np.linalg.svd(centred[:, _SEARCH], full_matrices=False)
    count = np.searchsorted(np.cumsum(sizes**2), share * np.sum(sizes**2)) + 1
    return np.column_stack([mean, centred.T @ vectors[:, : min(count, _MOST_SHAPES)]])


def _shape_fit(curves: Curves, times: Array, template: Template) -> tuple[Array, Array]:
    values = template.at(times)[0]
    products = np.add.reduceat(values[:, 1:, None] * values[:, None, 1:], curves.starts)
    pulls = np.add.reduceat(values[:, 1:] * (curves.values - values[:, 0])[:, None], curves.starts)
    ridge = 1e-3 * np.mean(values[:, 1:] ** 2) * np.eye(pulls.shape[1])
    scores = np.linalg.solve(products + ridge, pulls[..., None])[..., 0]
    scores = np.column_stack([np.ones(len(curves)), scores])
    return scores, curves.values - np.sum(values * scores[curves.owners], axis=1)


def _misfit(curves: Curves, residuals: Array) -> float:
    variance = np.mean(residuals**2) + 1e-12
    is_pair = np.diff(curves.owners) == 0
    correlation = np.clip(np.mean((residuals[1:] * residuals[:-1])[is_pair]) / variance, 0, 0.999)
    return float(
        variance * min((1 + correlation) / (1 - correlation), np.median(curves.counts) / 10 + 1)
    )


def _searched(curves: Curves, template: Template, family: Shifts) -> Array:
    nodes, candidates = NODES[_SEARCH], family.candidates
    functions = template.at(nodes + candidates @ family.basis(nodes).T)[0]
    mean, loadings = functions[..., 0], functions[..., 1:]
    values = _on_nodes(curves, curves.times, curves.values, nodes)
    noise = template.misfit * len(nodes) / np.median(curves.counts[:1] * 0 + 100)
    # Each candidate's marginal density, by Woodbury's identity.
    root = np.linalg.cholesky(loadings.mT @ loadings + noise * np.eye(loadings.shape[-1]))
    whitened = np.linalg.solve(root, loadings.mT)
    distortions = family.distortions(candidates)[0] / template.spread
    penalties = np.sum(distortions @ np.linalg.inv(family.correlation) * distortions, axis=1)
    constant, offsets = (
        np.sum(mean**2, axis=1) + noise * penalties,
        np.einsum("ckn,cn->ck", whitened, mean),
    )
    best = []
    for block in np.array_split(values, len(values) // 200 + 1):
        explained = (block @ whitened.reshape(-1, len(nodes)).T).reshape(
            len(block), *offsets.shape
        ) - offsets
        best.append(np.argmin(constant - 2 * block @ mean.T - np.sum(explained**2, axis=2), axis=1))
    return candidates[np.concatenate(best)]


def _refined(
    blocks: list[_Block], template: Template, family: Shifts, start: Array, steps: int
) -> tuple[Array, Array, Array]:
    """Gauss–Newton steps, each shortened for the curves whose fit it would not improve."""
    size, shapes = family.size, template.functions.shape[1] - 1
    whiten = np.linalg.inv(np.linalg.cholesky(family.correlation)) / template.spread
    found, uncertainty = np.zeros((len(start), size + shapes)), np.zeros(len(start))

    def linearised(block: _Block, parameters: Array) -> tuple[Array, Array, Array, Array]:
        warps, scores = parameters[:, :size], parameters[:, size:]
        values, slopes = template.at(block.times + (block.basis @ warps[..., None])[..., 0])
        weights = np.column_stack([np.ones(len(scores)), scores])[..., None]
        scale = block.counts[..., None] / np.sqrt(template.misfit)
        errors = scale * (values @ weights - block.values[..., None])
        jacobian = scale * np.concatenate([slopes @ weights * block.basis, values[..., 1:]], axis=2)
        distortions, changes = family.distortions(warps)
        distortions, changes = whiten @ distortions[..., None], whiten @ changes
        prior = changes.mT @ changes
        hessian, gradient = jacobian.mT @ jacobian, jacobian.mT @ errors
        hessian[:, :size, :size] += prior
        hessian[:, size:, size:] += np.eye(shapes)
        gradient += np.concatenate([changes.mT @ distortions, scores[..., None]], axis=1)
        loss: Any = sum(np.sum(p**2, axis=(1, 2)) for p in (errors, distortions, scores[..., None]))
        return loss, gradient, hessian, prior

    for block in blocks:
        parameters = np.column_stack([start[block.members], np.zeros((len(block.members), shapes))])
        _, gradient, hessian, _ = linearised(block, parameters)
        parameters[:, size:] -= np.linalg.solve(hessian[:, size:, size:], gradient[:, size:])[
            ..., 0
        ]
        state, lengths = linearised(block, parameters), np.ones(len(parameters))
        for _ in range(steps):
            trial = parameters - lengths[:, None] * np.linalg.solve(state[2], state[1])[..., 0]
            tried = linearised(block, trial)
            is_better = tried[0] < state[0]
            for kept, new in zip((parameters, *state), (trial, *tried), strict=True):
                kept[is_better] = new[is_better]
            lengths = np.where(is_better, np.minimum(2 * lengths, 1), lengths / 4)
        found[block.members] = parameters
        covariances = np.linalg.inv(state[2])[:, :size, :size]
        uncertainty[block.members] = (
            np.sum(covariances * state[3], axis=(1, 2)) * template.spread**2
        )
    return found[:, :size], found[:, size:], uncertainty
