"""The weights of curves and of classes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError, listing
from fle.prediction.response import aligned

ClassWeight = str | Mapping[Any, float] | None


def curve_weights(sample_weight: Any, curves: Curves) -> Array:
    """Check one weight a curve. A Series that is indexed by the ids is matched by id."""
    if sample_weight is None:
        return np.ones(len(curves))
    weights = np.asarray(aligned(sample_weight, curves, "sample_weight"))
    if weights.shape != (len(curves),):
        raise InputError(
            f"`sample_weight` has shape {weights.shape}; it needs one value for each of "
            f"{len(curves)} curves."
        )
    return _checked(weights, "sample_weight")


def with_class_weights(weights: Array, class_weight: ClassWeight, labels: Array) -> Array:
    """Multiply each curve's weight by its class's.

    Parameters
    ----------
    weights : one for each curve.
    class_weight : None; "balanced", under which all classes weigh the same in total; or a mapping
        from class to weight, in which an absent class has 1.
    labels : each curve's class.

    Returns
    -------
    The products.
    """
    if class_weight is None:
        return weights
    classes, codes = np.unique(labels, return_inverse=True)
    if isinstance(class_weight, str) and class_weight == "balanced":
        return weights / np.bincount(codes, weights)[codes]
    if not isinstance(class_weight, Mapping):
        raise InputError(
            "`class_weight` must be None, 'balanced' or a mapping from class to weight, not "
            f"{class_weight!r}."
        )
    # A fold may lack a class, so an unknown key is an error only beside a class without a weight.
    names = pd.Index(classes).tolist()
    if (unknown := set(class_weight) - set(names)) and set(names) - set(class_weight):
        raise InputError(
            f"`class_weight` names {listing(unknown)}, but the classes are {listing(names)}."
        )
    factors = _checked(np.array([class_weight.get(name, 1) for name in names]), "class_weight")
    if not factors.all():
        raise InputError("A `class_weight` must be above 0. Leave the class's curves out instead.")
    return weights * factors[codes]


def _checked(values: Array, name: str) -> Array:
    weights = np.asarray(pd.to_numeric(values, errors="coerce"), dtype=float)
    if not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise InputError(f"`{name}` must hold finite weights of 0 or more, and not all zero.")
    return weights
