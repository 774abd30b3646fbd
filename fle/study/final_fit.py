"""The fit to all of a study's curves, as plain tables."""

import warnings

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import SeparationWarning
from fle.fpca.components import Components
from fle.order import OrderResult, Sample
from fle.order.prediction import UNCUT, shrunk
from fle.prediction.linear import LinearModel
from fle.study.components import places
from fle.study.inference import covariances
from fle.study.protocol import StudyData

_Z = 1.959963984540054  # the normal distribution's 97.5% point


def final_methods(method: str, has_response: bool) -> tuple[str, str]:
    """For a study's `final_method`: the selector of its order, and the method of its saved model.

    Under "auto" the saved model predicts as well as a linear one can, which is by shrinking.
    """
    selector = "auto" if method in UNCUT or (method == "cv" and not has_response) else method
    if not has_response:
        return selector, selector
    return selector, "shrink" if method == "auto" else method


def orders_table(results: dict[str, OrderResult]) -> pd.DataFrame:
    """Each selector's order on all curves."""
    rows = [(name, r.order, r.runner_up, r.method, r.at_limit) for name, r in results.items()]
    table = pd.DataFrame(rows, columns=["method", "order", "runner_up", "used", "at_limit"])
    return table.astype({"runner_up": "Int64"})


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
        parts.append(pd.DataFrame({"class": name, **places(fit), **_estimates("slope", slope, se)}))
    return pd.concat(parts, ignore_index=True)


def effects_table(
    sample: Sample, fit: Components, data: StudyData, order: int | None
) -> pd.DataFrame:
    """The covariates' coefficients with 95% intervals, given the curves."""
    if data.response is None or not sample.codings:
        return pd.DataFrame(columns=["class", "term", "effect", "se", "lower", "upper"])
    model, spreads = _final_model(sample, fit, order)
    terms, parts = _terms(sample), []
    for at, covariance in enumerate(spreads):
        effects = model.effects.reshape(len(terms), len(spreads))[:, at]
        se = np.sqrt(covariance.diagonal()[1 : 1 + len(terms)])
        name = data.classes[at] if data.classes else None
        parts.append(
            pd.DataFrame({"class": name, "term": terms, **_estimates("effect", effects, se)})
        )
    return pd.concat(parts, ignore_index=True)


def coefficient_table(sample: Sample, fit: Components, data: StudyData, order: int) -> pd.DataFrame:
    """The unpenalised regression on the covariates and the kept scores, with 95% intervals."""
    if data.response is None:
        return pd.DataFrame(columns=["class", "term", "coefficient", "se", "lower", "upper"])
    terms = ["intercept", *_terms(sample), *(f"score_{k + 1}" for k in range(order))]
    estimates = sample.models(fit).coefficients(order).reshape(len(terms), -1).T
    parts = []
    for at, covariance in enumerate(covariances(sample, fit, order)):
        columns = _estimates("coefficient", estimates[at], np.sqrt(covariance.diagonal()))
        name = data.classes[at] if data.classes else None
        parts.append(pd.DataFrame({"class": name, "term": terms, **columns}))
    return pd.concat(parts, ignore_index=True)


def _terms(sample: Sample) -> list[str]:
    return [term for coding in sample.codings for term in coding.terms]


def _final_model(sample: Sample, fit: Components, order: int | None) -> tuple[LinearModel, Array]:
    """The model, and its coefficients' covariances, which are NaN where they would mislead."""
    if order is None:
        return sample.shared(shrunk).model, sample.shared(shrunk).covariances
    if sample.models(fit).separates(order):
        message = "Some classes separate perfectly, so the slopes have no meaningful size or band."
        warnings.warn(message, SeparationWarning, stacklevel=3)
    return sample.models(fit).model(order), covariances(sample, fit, order)


def _estimates(name: str, values: Array, se: Array) -> dict[str, Array]:
    return {name: values, "se": se, "lower": values - _Z * se, "upper": values + _Z * se}
