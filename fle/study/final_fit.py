"""The fit to all of a study's curves, as plain tables."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import SeparationWarning, TooLittleData
from fle.fpca.components import Components
from fle.order import OrderResult, Sample, choose
from fle.prediction.logit import MultinomialLogit
from fle.study.protocol import StudyData

_Z = 1.959963984540054  # the normal distribution's 97.5% point


def orders_table(results: dict[str, OrderResult]) -> pd.DataFrame:
    rows = [(name, r.order, r.runner_up, r.method, r.at_limit) for name, r in results.items()]
    table = pd.DataFrame(rows, columns=["method", "order", "runner_up", "used", "at_limit"])
    return table.astype({"runner_up": "Int64"})


def component_tables(sample: Sample, fit: Components, order: int) -> dict[str, pd.DataFrame]:
    """All non-negative eigenvalues, and the scores and eigenfunctions of those kept."""
    numbers = np.arange(1, len(fit.eigenvalues) + 1)
    scores = {f"score_{k + 1}": sample.fits.scores(fit)[:, k] for k in range(order)}
    functions = {f"eigenfunction_{k + 1}": fit.eigenfunctions[k] for k in range(order)}
    spectrum = {"component": numbers, "eigenvalue": fit.eigenvalues, "share": fit.explained}
    return {
        "eigenvalues": pd.DataFrame({**spectrum, "kept": numbers <= order}),
        "eigenfunctions": pd.DataFrame({"time": fit.grid, "mean": fit.mean, **functions}),
        "scores": pd.DataFrame({"id": sample.curves.ids, **scores}),
    }


def figure_data(sample: Sample) -> dict[str, pd.DataFrame]:
    """What the figures show beyond the study's own tables, so that drawing refits nothing."""
    fit = sample.fits.paper
    count = min(6, len(fit.eigenvalues))
    functions = {str(k + 1): fit.eigenfunctions[k] for k in range(count)}
    tables = {
        "paper_functions": pd.DataFrame({"time": fit.grid, **functions}),
        "paper_shares": pd.DataFrame({"share": fit.explained[:count]}),
    }
    with suppress(TooLittleData):  # the halves may be too thin, if no listed selector needed them
        tables["ladle"] = choose(sample, "fle").table.reset_index()
    return tables


def slope_table(sample: Sample, fit: Components, data: StudyData, order: int) -> pd.DataFrame:
    """β(t) with pointwise 95% bands, which take the components and their number as known.

    For classes there is one function for the log odds of each class against the last.
    """
    columns = ["class", "time", "slope", "se", "lower", "upper"]
    if data.response is None:
        return pd.DataFrame(columns=columns)
    functions = fit.eigenfunctions[:order]
    coefficients = sample.models(fit).coefficients(order).reshape(order + 1, -1)
    parts = []
    for at, covariance in enumerate(_coefficient_covariances(sample, fit, data.response, order)):
        slope = coefficients[1:, at] @ functions
        se = np.sqrt(np.abs(np.einsum("kt,kl,lt->t", functions, covariance[1:, 1:], functions)))
        name = data.classes[at] if data.classes else None
        cells = (name, fit.grid, slope, se, slope - _Z * se, slope + _Z * se)
        parts.append(pd.DataFrame(dict(zip(columns, cells, strict=True))))
    return pd.concat(parts, ignore_index=True)


def _coefficient_covariances(
    sample: Sample, fit: Components, response: Array, order: int
) -> list[Array]:
    """One covariance matrix for each slope function."""
    # Standardised, so that the pseudo-inverses below do not depend on the units.
    scale = np.r_[1, sample.fits.scores(fit)[:, :order].std(axis=0)]
    scale[scale == 0] = 1
    design = np.column_stack([np.ones(len(response)), sample.fits.scores(fit)[:, :order]]) / scale
    logit = sample.models(fit)
    if not isinstance(logit, MultinomialLogit):
        from statsmodels.regression.linear_model import OLS

        return [OLS(response, design).fit().cov_params() / np.outer(scale, scale)]

    free = len(logit.classes) - 1
    if logit.separates(order):
        message = "Some classes separate perfectly, so the slopes have no meaningful size or band."
        warnings.warn(message, SeparationWarning, stacklevel=3)
        return [np.full((order + 1, order + 1), np.nan)] * free
    from statsmodels.discrete.discrete_model import MNLogit

    model = MNLogit(
        (response + 1) % (free + 1), design, check_rank=False
    )  # its reference is class 0
    parameters = (logit.coefficients(order) * scale[:, None]).ravel(order="F")
    covariance = np.linalg.pinv(-model.hessian(parameters)).reshape(
        free, order + 1, free, order + 1
    )
    return [covariance[at, :, at] / np.outer(scale, scale) for at in range(free)]
