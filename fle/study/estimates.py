"""The slope and the coefficients of a fit to all curves, with their 95% intervals, as tables."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import SeparationWarning
from fle.methods.base import Method
from fle.order import Sample
from fle.study.components import places
from fle.study.inference import covariances

_Z = 1.959963984540054  # the normal distribution's 97.5% point


def slope_table(sample: Sample, method: Method) -> pd.DataFrame:
    """β(t) with pointwise bands, which take the components and their number as known.

    For classes there is one function for the log odds of each class against the last.
    """
    if not (sample.kind and method.is_linear):
        return _table(sample, {"time": []}, "slope", [])
    model, fit = method.model(sample), method.components(sample)
    functions = fit.slope(fit.leading(len(model.slopes)) if method.cuts else fit.feature_functions)
    lead, spreads = 1 + len(model.effects), sample.shared(_covariances, method)
    slopes = model.slopes.reshape(len(functions), len(spreads)).T @ functions
    variances = np.abs(np.sum(spreads[:, lead:, lead:] @ functions * functions, axis=1))
    return _table(sample, places(fit), "slope", zip(slopes, variances, strict=True))


def effects_table(sample: Sample, method: Method) -> pd.DataFrame:
    """The covariates' coefficients, given the curves."""
    if not (sample.kind and method.is_linear and sample.codings):
        return _table(sample, {"term": []}, "effect", [])
    terms, spreads = _terms(sample), sample.shared(_covariances, method)
    effects = method.model(sample).effects.reshape(len(terms), len(spreads)).T
    variances = spreads.diagonal(axis1=1, axis2=2)[:, 1 : 1 + len(terms)]
    return _table(sample, {"term": terms}, "effect", zip(effects, variances, strict=True))


def coefficient_table(sample: Sample, selector: Method) -> pd.DataFrame:
    """The unpenalised regression on the covariates and the scores that a selector keeps."""
    if not sample.kind:
        return _table(sample, {"term": []}, "coefficient", [])
    fit, order = selector.components(sample), selector.order(sample)
    terms = ["intercept", *_terms(sample), *(f"score_{k + 1}" for k in range(order))]
    estimates = sample.models(fit).coefficients(order).reshape(len(terms), -1).T
    variances = sample.shared(covariances, fit, order).diagonal(axis1=1, axis2=2)
    return _table(sample, {"term": terms}, "coefficient", zip(estimates, variances, strict=True))


def _terms(sample: Sample) -> list[str]:
    return [term for coding in sample.codings for term in coding.terms]


def _covariances(sample: Sample, method: Method) -> Array:
    """Those of a model's coefficients, which are NaN where they are unknown or would mislead."""
    if method.separates(sample):
        message = "Some classes separate perfectly, so the slopes have no meaningful size or band."
        warnings.warn(message, SeparationWarning, stacklevel=4)
    if method.cuts:
        return sample.shared(covariances, method.components(sample), method.order(sample))
    if (model := method.model(sample)).uncertainty is not None:
        return model.uncertainty.covariances
    width = 1 + len(model.effects) + len(model.slopes)
    return np.full((np.size(model.intercept), width, width), np.nan)


def _table(
    sample: Sample, keys: dict, name: str, estimates: Iterable[tuple[Array, Array]]
) -> pd.DataFrame:
    """Stack the values and variances of a quantity, or of each class but the last."""
    parts = []
    for label, (values, variances) in zip(sample.classes or [None], estimates, strict=False):
        se = np.sqrt(variances)
        columns = {name: values, "se": se, "lower": values - _Z * se, "upper": values + _Z * se}
        parts.append(pd.DataFrame({"class": label, **keys, **columns}))
    nothing = pd.DataFrame(columns=["class", *keys, name, "se", "lower", "upper"])
    return pd.concat(parts, ignore_index=True) if parts else nothing
