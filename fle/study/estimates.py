"""The slope and the coefficients of a fit to all curves, with their 95% intervals, as tables."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import SeparationWarning
from fle.methods.base import Method
from fle.order import Sample
from fle.prediction.clusters import critical_value, freedom_of, pointwise_errors
from fle.study.components import places


def slope_table(sample: Sample, method: Method) -> pd.DataFrame:
    """β(t) with pointwise bands, which take the components and their number as known.

    For classes there is one function for the log odds of each class against the reference.
    """
    if not (sample.kind and method.is_linear):
        return _table(sample, {"time": []}, "slope", [])
    if method.separates(sample):
        message = "Some classes separate perfectly, so the slopes have no meaningful size or band."
        warnings.warn(message, SeparationWarning, stacklevel=3)
    fit, functions = method.components(sample), _slope_functions(sample, method)
    slopes = _by_class(sample, method.model(sample).slopes) @ functions
    errors = pointwise_errors(sample.shared(method.covariances), functions)
    return _table(sample, places(fit), "slope", zip(slopes, errors, strict=True))


def shift_table(sample: Sample, method: Method) -> pd.DataFrame:
    """The effect of raising a signal by one unit at all times, which is its slope's integral.

    It is often clear where no single time is, since the errors of neighbouring times cancel.
    """
    if not (sample.kind and method.is_linear):
        return _table(sample, {"term": []}, "effect", [])
    fit = method.components(sample)
    parts = fit.by_signal(_slope_functions(sample, method)).items()
    sums = np.column_stack([own @ fit.signals[name].trapezoid for name, own in parts])
    terms = [f"{name or 'the curve'}, at all times" for name in fit.signals]
    effects = _by_class(sample, method.model(sample).slopes) @ sums
    errors = pointwise_errors(sample.shared(method.covariances), sums)
    return _table(sample, {"term": terms}, "effect", zip(effects, errors, strict=True))


def effects_table(sample: Sample, method: Method) -> pd.DataFrame:
    """The covariates' coefficients, given the curves."""
    if not (sample.kind and method.is_linear and sample.codings):
        return _table(sample, {"term": []}, "effect", [])
    terms, effects = _terms(sample), _by_class(sample, method.model(sample).effects)
    errors = _standard_errors(sample, method)[:, 1 : 1 + len(terms)]
    return _table(sample, {"term": terms}, "effect", zip(effects, errors, strict=True))


def coefficient_table(sample: Sample, selector: Method) -> pd.DataFrame:
    """The unpenalised regression on the covariates and the scores that a selector keeps."""
    if not sample.kind:
        return _table(sample, {"term": []}, "coefficient", [])
    fit, order = selector.components(sample), selector.order(sample)
    terms = ["intercept", *_terms(sample), *(f"score_{k + 1}" for k in range(order))]
    estimates = _by_class(sample, sample.models(fit).coefficients(order))
    errors = _standard_errors(sample, selector)
    return _table(sample, {"term": terms}, "coefficient", zip(estimates, errors, strict=True))


def _slope_functions(sample: Sample, method: Method) -> Array:
    fit, count = method.components(sample), len(method.model(sample).slopes)
    return fit.slope(fit.leading(count) if method.cuts else fit.feature_functions)


def _terms(sample: Sample) -> list[str]:
    return [term for coding in sample.codings for term in coding.terms]


def _by_class(sample: Sample, coefficients: Array) -> Array:
    """One row for a quantity, or for each class against the reference."""
    return (coefficients.reshape(len(coefficients), len(sample.contrasts)) @ sample.contrasts).T


def _standard_errors(sample: Sample, method: Method) -> Array:
    return np.sqrt(np.abs(sample.shared(method.covariances).diagonal(axis1=1, axis2=2)))


def _table(
    sample: Sample, keys: dict, name: str, estimates: Iterable[tuple[Array, Array]]
) -> pd.DataFrame:
    """Stack the values and standard errors of a quantity, or of each class but the reference."""
    labels = [*sample.labels] if sample.kind.has_classes else [None, None]
    reference = labels.pop(sample.reference if sample.kind.has_classes else 0)
    reach, parts = critical_value(freedom_of(sample.curves.groups)), []
    for label, (values, se) in zip(labels, estimates, strict=False):
        columns = {
            name: values,
            "se": se,
            "lower": values - reach * se,
            "upper": values + reach * se,
        }
        favoured = [label if value > 0 else reference if value < 0 else None for value in values]
        direction = {"reference": reference, "favours": favoured}
        parts.append(pd.DataFrame({"class": label, **keys, **columns, **direction}))
    names = ["class", *keys, name, "se", "lower", "upper", "reference", "favours"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)
