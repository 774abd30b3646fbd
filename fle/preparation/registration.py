"""Learning the `Template` from training curves, by turns with their warps."""

from dataclasses import replace

import numpy as np

from fle.curves import Array, Curves
from fle.preparation.template import NODES_A_POINT, Template, on_nodes, refined, searched
from fle.preparation.warps import WarpFamily

# One entry a round: the share of the variation in shape that Φ may explain. At 0 it holds level and
# scale alone. It grows slowly, or Φ would describe the timing before the warps had found it.
_SHARES = (0, 0, 0, 0.7, 0.8, 0.9, 0.95, 0.95, 0.95)
_STEPS_A_ROUND = 2
_MOST_SHAPES = 5  # further components are small, and can mimic any warp
_NOISE_EDGE = 6  # the eigenvalues of white noise reach up to about this multiple of their median
_FIRST_SPREAD = 0.3  # wide: the pace of a curve may differ by a third from the template's
_RESOLUTION = (40, 600)  # the fewest and the most points that a template resolves
_FEWEST_INDEPENDENT = 10  # however smooth a curve's residuals are, they count as this many
_SMALLEST_MISFIT = 1e-8  # of standardised curves, for those that the template fits exactly


def learn_template(curves: Curves, family: WarpFamily) -> Template | None:
    """Estimate the model of `fle.preparation.template`.

    Each round takes the principal components of the curves as they are warped so far, and warps the
    curves towards them. The warps' spread is estimated as in the EM algorithm.

    Parameters
    ----------
    curves : training curves of unit variance, with times from 0 to 1.
    family : the warps that are allowed.

    Returns
    -------
    The template, whose timing is the average of the curves'. It is None if timing does not vary.
    """
    points = int(np.clip(np.median(curves.counts), *_RESOLUTION))
    nodes = np.linspace(0, 1, NODES_A_POINT * points)
    splines, basis = _splines(curves, nodes), family.basis(curves.times)
    shapes = unaligned = on_nodes(curves, nodes)
    spread = _FIRST_SPREAD
    misfit = _misfit(curves, curves.values - np.interp(curves.times, nodes, shapes.mean(axis=0)))
    for share in _SHARES:
        template = Template(_functions(shapes, splines, share), spread, misfit)
        if not share:
            warps = searched(curves, template, family)
        warps, scores, squares = refined(curves, template, family, warps, _STEPS_A_ROUND)
        times = curves.times + np.sum(basis * warps[curves.owners], axis=1)
        residuals = _residuals(curves, template, times, scores)
        spread, misfit = float(np.sqrt(squares.mean() / family.size)), _misfit(curves, residuals)
        # Only the residuals are interpolated, so the model bridges gaps and keeps peaks sharp.
        # Reading the shapes at the mean warp gives the next template the average timing.
        centred = nodes + family.basis(nodes) @ warps.mean(axis=0)
        shapes = np.column_stack([np.ones(len(scores)), scores]) @ template.at(centred)[0].T
        shapes += on_nodes(replace(curves, times=times, values=residuals), centred)
        moved = warps - warps.mean(axis=0)
        warps = np.where(np.isnan(family.distortions(moved)[0][:, :1]), warps, moved)

    # Warps fit some noise, too. They must beat as many components without warps by more than that.
    rival = replace(template, functions=_principal(unaligned, splines)[:, : 1 + scores.shape[1]])
    scores = refined(curves, rival, family, np.zeros(warps.shape), 0).scores
    allowance = 1 + family.size / np.median(curves.counts)
    rival_variance = np.mean(_residuals(curves, rival, curves.times, scores) ** 2)
    if rival_variance <= allowance * np.mean(residuals**2):
        return None
    return Template(_functions(shapes, splines, _SHARES[-1]), spread, misfit)


def _residuals(curves: Curves, template: Template, times: Array, scores: Array) -> Array:
    values = template.at(times)[0]
    return curves.values - values[:, 0] - np.sum(values[:, 1:] * scores[curves.owners], axis=1)


def _splines(curves: Curves, nodes: Array) -> Array:
    """An orthonormal basis of cubic splines, nodes × functions.

    There is a knot at every second point, since a template as rough as the noise attracts noise.
    """
    from scipy.interpolate import BSpline

    count = int(np.clip(np.median(curves.counts), _RESOLUTION[0] / 2, _RESOLUTION[1])) // 2
    knots = np.unique(np.r_[0, np.quantile(curves.times, np.linspace(0, 1, count)[1:-1]), 1])
    splines = BSpline.design_matrix(nodes, np.r_[0, 0, 0, knots, 1, 1, 1], 3).toarray()
    return np.linalg.qr(splines)[0]


def _principal(shapes: Array, splines: Array) -> Array:
    """The mean, and each principal component times the standard deviation of its scores."""
    coordinates = shapes @ splines
    mean = coordinates.mean(axis=0)
    _, sizes, directions = np.linalg.svd(coordinates - mean, full_matrices=False)
    return splines @ np.column_stack([mean, directions.T * sizes / np.sqrt(len(shapes))])


def _functions(shapes: Array, splines: Array, share: float) -> Array:
    """μ and Φ, as one round allows them."""
    functions = _principal(shapes, splines)
    if not share:
        mean = functions[:, 0]
        return np.column_stack([mean, np.ones(len(mean)), mean - mean.mean()])
    variances = np.sum(functions[:, 1:] ** 2, axis=0)
    above_noise = np.maximum(variances - _NOISE_EDGE * np.median(variances), 0)
    return functions[:, : 1 + min(count_explaining(above_noise, share), _MOST_SHAPES)]


def count_explaining(variances: Array, share: float) -> int:
    """Count leading components.

    Parameters
    ----------
    variances : in falling order.
    share : of their sum.

    Returns
    -------
    The fewest that reach the share, and at least one.
    """
    return int(np.searchsorted(np.cumsum(variances), share * variances.sum())) + 1


def _misfit(curves: Curves, residuals: Array) -> float:
    """Their variance, times the number of neighbours that say no more than one independent value.

    Under a lag-one correlation ρ that is (1 + ρ) / (1 − ρ). Without it, dense curves would be
    warped to remove any small difference in shape.
    """
    variance = np.mean(residuals**2) + _SMALLEST_MISFIT
    correlation = np.mean((residuals[1:] * residuals[:-1])[np.diff(curves.owners) == 0]) / variance
    most = 1 + np.median(curves.counts) / _FEWEST_INDEPENDENT
    correlation = np.clip(correlation, 0, (most - 1) / (most + 1))
    return float(variance * (1 + correlation) / (1 - correlation))
