"""The fit to all of a study's curves, as plain tables."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import SeparationWarning, TooLittleData
from fle.fpca.components import Components
from fle.fpca.reconstruction import reconstruction
from fle.order import OrderResult, Sample, choose
from fle.order.prediction import shrunk
from fle.prediction.linear import LinearModel
from fle.study.answer import spectrum_table
from fle.study.inference import covariances, separates
from fle.study.protocol import StudyData

_INDIVIDUALS = 6
_Z = 1.959963984540054  # the normal distribution's 97.5% point


def orders_table(results: dict[str, OrderResult]) -> pd.DataFrame:
    rows = [(name, r.order, r.runner_up, r.method, r.at_limit) for name, r in results.items()]
    table = pd.DataFrame(rows, columns=["method", "order", "runner_up", "used", "at_limit"])
    return table.astype({"runner_up": "Int64"})


def component_tables(sample: Sample, fit: Components, order: int) -> dict[str, pd.DataFrame]:
    """All positive eigenvalues, and the scores and eigenfunctions of those kept."""
    values = fit.padded_eigenvalues(max(order, len(fit.eigenvalues)))
    numbers = np.arange(1, len(values) + 1)
    scores = {f"score_{k + 1}": sample.fits.scores(fit)[:, k] for k in range(order)}
    functions = {f"eigenfunction_{k + 1}": row for k, row in enumerate(fit.leading(order))}
    spectrum = {"component": numbers, "eigenvalue": values, "share": values / (values.sum() or 1)}
    return {
        "eigenvalues": pd.DataFrame({**spectrum, "kept": numbers <= order}),
        "eigenfunctions": pd.DataFrame({**_places(fit), "mean": fit.mean, **functions}),
        "scores": pd.DataFrame({"id": sample.curves.ids, **scores}),
    }


def figure_data(sample: Sample, fit: Components, order: int) -> dict[str, pd.DataFrame]:
    """What the figures show beyond the study's own tables, so that drawing refits nothing."""
    tables = {"spectrum": spectrum_table(sample)}
    with suppress(TooLittleData):  # the smoother or the halves may need more than the mixed model
        paper = sample.fits.paper
        if len(paper.signals) == 1:
            count = min(6, len(paper.eigenvalues))
            functions = {str(k + 1): row for k, row in enumerate(paper.leading(count))}
            tables["paper_functions"] = pd.DataFrame({"time": paper.grid, **functions})
            tables["paper_shares"] = pd.DataFrame({"share": paper.explained[:count]})
        tables["ladle"] = choose(sample, "fle").table.reset_index()
    if not all(own.grid is not None for _, own in sample.curves.parts.values()):
        # From the curve with the fewest points to the one with the most.
        ranked = np.argsort(sample.curves.counts, kind="stable")
        chosen = ranked[np.unique(np.linspace(0, len(ranked) - 1, _INDIVIDUALS).astype(int))]
        tables["individuals"] = reconstruction(fit, sample.curves[chosen], order, None, 0.95)
    return tables


def slope_table(
    sample: Sample, fit: Components, data: StudyData, order: int | None
) -> pd.DataFrame:
    """β(t) with pointwise 95% bands, which take the components and their number as known.

    For classes there is one function for the log odds of each class against the last. An `order`
    of None gives the shrunken slope, with a credible band.
    """
    if data.response is None:
        return pd.DataFrame(columns=["class", "time", "slope", "se", "lower", "upper"])
    model, spreads = _final_model(sample, fit, order)
    functions = fit.slope(fit.feature_functions if order is None else fit.leading(order))
    lead, parts = 1 + len(model.effects), []
    for at, covariance in enumerate(spreads):
        slope = model.slopes.reshape(len(functions), len(spreads))[:, at] @ functions
        se = np.sqrt(np.abs(np.sum(covariance[lead:, lead:] @ functions * functions, axis=0)))
        name = data.classes[at] if data.classes else None
        parts.append(
            pd.DataFrame({"class": name, **_places(fit), **_estimates("slope", slope, se)})
        )
    return pd.concat(parts, ignore_index=True)


def effects_table(
    sample: Sample, fit: Components, data: StudyData, order: int | None
) -> pd.DataFrame:
    """The covariates' coefficients with 95% intervals, given the curves."""
    if data.response is None or not sample.codings:
        return pd.DataFrame(columns=["class", "term", "effect", "se", "lower", "upper"])
    model, spreads = _final_model(sample, fit, order)
    terms, parts = [term for coding in sample.codings for term in coding.terms], []
    for at, covariance in enumerate(spreads):
        effects = model.effects.reshape(len(terms), len(spreads))[:, at]
        se = np.sqrt(covariance.diagonal()[1 : 1 + len(terms)])
        name = data.classes[at] if data.classes else None
        parts.append(
            pd.DataFrame({"class": name, "term": terms, **_estimates("effect", effects, se)})
        )
    return pd.concat(parts, ignore_index=True)


def _final_model(sample: Sample, fit: Components, order: int | None) -> tuple[LinearModel, Array]:
    """The model, and its coefficients' covariances, which are NaN where they would mislead."""
    if order is None:
        return sample.shared(shrunk).model, sample.shared(shrunk).covariances
    if separates(sample, fit, order):
        message = "Some classes separate perfectly, so the slopes have no meaningful size or band."
        warnings.warn(message, SeparationWarning, stacklevel=3)
    return sample.models(fit).model(order), covariances(sample, fit, order)


def _estimates(name: str, values: Array, se: Array) -> dict[str, Array]:
    return {name: values, "se": se, "lower": values - _Z * se, "upper": values + _Z * se}


def _places(fit: Components) -> dict[str, Array]:
    """The columns that say where on the grid a row is."""
    if len(fit.signals) == 1:
        return {"time": fit.grid}
    sizes = [len(part.grid) for part in fit.signals.values()]
    return {"signal": np.repeat(np.array(list(fit.signals), dtype=object), sizes), "time": fit.grid}
