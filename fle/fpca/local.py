"""Components that live in one stretch of time, such as the peaks of a spectrum.

They need a fine basis, and away from their stretch that basis fits only noise. But there the
loadings at neighbouring times span few dimensions, whichever way they are rotated. So a local
principal component analysis of the loadings can take the rest out.
"""

from dataclasses import replace

import numpy as np

from fle.fpca.solution import BASIS_SIZES, Solution

_FINE_BASIS = 16
_WINDOW = 1.25  # its standard deviation, in splines
_LEAST_GAIN = 0.05  # so that no component vanishes


def localised(solution: Solution) -> Solution:
    """In each window, shrink each direction of the loadings by twice its share of error."""
    model, size = solution.model, min(solution.size, BASIS_SIZES[-1])
    if size < _FINE_BASIS or model.rank == 0:
        return solution
    distances = np.linspace(0, size, 2 * size)[:, None] - np.linspace(0, size, len(model.nodes))
    windows = np.exp(-((distances / _WINDOW) ** 2) / 2)
    windows /= windows.sum(axis=1, keepdims=True)
    moments = np.array([model.loadings.T * window @ model.loadings for window in windows])
    energies, directions = np.linalg.eigh(moments)
    errors = (windows @ solution.uncertainty)[:, None]
    gains = np.maximum(1 - 2 * errors / np.maximum(energies, errors), _LEAST_GAIN)

    blend = windows**4  # narrower, so that each time takes the nearest windows' filters
    blend /= blend.sum(axis=0)
    filters = np.tensordot(blend.T, directions * gains[:, None] @ directions.mT, 1)
    loadings = np.einsum("tpq,tq->tp", filters, model.loadings)
    # The shapes are better, but too small. Each component gets its size back.
    loadings = loadings @ np.linalg.lstsq(loadings, model.loadings)[0]
    # The mean keeps its error, and about half of what the loadings lose comes back as bias.
    kept = (1 + (gains.sum(axis=1) @ blend + model.rank) / 2) / (1 + model.rank)
    return replace(
        solution, model=replace(model, loadings=loadings), uncertainty=kept * solution.uncertainty
    )
