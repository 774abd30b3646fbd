"""The methods that look at the response: the best order to cut at, and shrinking instead."""

import numpy as np

from fle.curves import Array
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.prediction import shrinkage
from fle.prediction.shrinkage import Prior, Shrunk

_MOST_WAVES = 100


def cv(sample: Sample) -> OrderResult:
    """The lowest leave-one-out squared error or log loss, with the scores held fixed."""
    fit = sample.fits.best
    end, models = sample.range_end(fit), sample.models(fit)
    losses = np.array([models.held_out_loss(order) for order in range(end + 1)])
    can_go_on = end < fit.supported
    return OrderResult.at_minimum("cv", losses, first=0, can_go_on=can_go_on)


def shrink(sample: Sample) -> OrderResult:
    """The effective number of components of the shrunken model, rounded.

    The table has the held-out squared error of plain ridge regression, by that number.
    """
    fit = sample.shared(shrunk)
    orders, errors = (
        np.rint(fit.path.freedom).astype(int),
        np.mean(fit.path.held_out**2, axis=(1, 2)),
    )
    every = np.arange(max(orders.max(), round(fit.freedom)) + 1)
    criterion = np.interp(every, fit.path.freedom, errors)
    note = "No component is cut: each is shrunk, and this is their effective number."
    return OrderResult(round(fit.freedom), "shrink", every, {"criterion": criterion}, note=note)


def shrunk(sample: Sample) -> Shrunk:
    fit = sample.fits.best
    return shrunk_on(sample, list(fit.signals))[0]


def shrunk_on(sample: Sample, signals: list[str]) -> tuple[Shrunk, Array]:
    """The shrunken model on some of the signals, and the mask of their features."""
    response, fit = sample.known_response("shrink"), sample.fits.best
    features, (owners, values, waves) = sample.fits.features(fit), sample.shared(_priors)
    chosen = [at for at, name in enumerate(fit.signals) if name in signals]
    used = np.isin(owners, chosen)
    # Indicators of classes are too noisy to tell one power from another.
    is_quantity = sample.task == "regression"
    priors = [Prior(None, (0, 1) if is_quantity else (0,))]
    for blocks, powers in ((values, (-0.5, 0) if is_quantity else (0,)), (waves, (0,))):
        priors.append(Prior(_block_diagonal([blocks[at] for at in chosen]), powers))
    known = response, sample.task, sample.covariates, sample.curves.groups
    return shrinkage.shrink(features[:, used], priors, *known), used


def _priors(sample: Sample) -> tuple[Array, list[Array], list[Array]]:
    """Each feature's signal, and for each signal two ways to read its features.

    One is as the curve's values, each standardised. The other is as waves that fade with their
    frequency, which makes the slope a random walk.
    """
    fit, values, waves = sample.fits.best, [], []
    counts = [len(part.feature_functions) for part in fit.signals.values()]
    owners = np.repeat(np.arange(len(counts)), counts)
    for at, part in enumerate(fit.signals.values()):
        own, functions = sample.fits.features(fit)[:, owners == at], part.feature_functions
        spreads = (own @ functions).std(axis=0)
        floor = max(0.05 * spreads.mean(), 1e-100)
        values.append(functions / np.maximum(spreads, floor) / np.sqrt(len(spreads)))
        span, frequencies = np.ptp(part.grid), np.arange(min(len(part.grid), _MOST_WAVES))
        cosines = np.cos(np.pi * np.outer((part.grid - part.grid[0]) / span, frequencies))
        waves.append(functions * part.trapezoid / np.sqrt(span) @ cosines / (1 + frequencies))
    return owners, values, waves


def _block_diagonal(blocks: list[Array]) -> Array:
    ends = np.cumsum([block.shape for block in blocks], axis=0)
    matrix = np.zeros(ends[-1])
    for block, (row, column) in zip(blocks, ends, strict=True):
        matrix[row - block.shape[0] : row, column - block.shape[1] : column] = block
    return matrix
