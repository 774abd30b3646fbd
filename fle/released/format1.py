"""`model.json` of format 1, which release 0.2.0 wrote.

The names and attributes here are frozen. Only the class that a kind is built as may change.
"""

import hashlib
import json
from collections.abc import Iterator
from itertools import product
from typing import Any

from fle.fpca.components import Bandwidth
from fle.fpca.joint.components import JointComponents
from fle.fpca.paper.components import PaperComponents, StoredComponents
from fle.order.result import OrderResult
from fle.prediction.covariates import Coding
from fle.prediction.linear import LinearModel
from fle.released import capped  # noqa: F401  (an old model that was saved anew names its kind)
from fle.released.mixed import MixedComponents, Model, Noise, StrayRule
from fle.storage import Kind


def _kind(built: type, attributes: str, written: type | None = None) -> Kind:
    return Kind(built, tuple(attributes.split()), written)


_FIT = "grid mean weights trapezoid bandwidths eigenvalues"
KINDS = {
    "mixed": _kind(
        MixedComponents,
        f"{_FIT} on_grid model rule uncertainty own_functions further to_scores mean_noise",
    ),
    "paper": _kind(
        StoredComponents, f"{_FIT} estimator eigenfunctions noise_variance", PaperComponents
    ),
    "joint": _kind(
        JointComponents,
        f"{_FIT} estimator eigenfunctions parts spreads factors density owners mean_noise rotation "
        "moments imputing_ridge",
    ),
    "bandwidth": _kind(Bandwidth, "value chosen_by"),
    "curve model": _kind(Model, "nodes mean loadings noise"),
    "noise": _kind(Noise, "variance profile correlation spacing steadiness cutoff"),
    "stray rule": _kind(StrayRule, "times centre step seen credible"),
    "order": _kind(OrderResult, "order method orders columns at_limit note verdict plausible"),
    "coding": _kind(Coding, "name reference levels centres"),
    "linear model": _kind(LinearModel, "intercept effects slopes classes errors limit"),
}
STATE = (
    *("_components", "_column_times", "n_components_", "order_", "familiar_", "bandwidths_"),
    *("model_", "codings_", "n_features_in_", "feature_names_in_", "reading_"),
)

# An array named only the letter of its type. Dates could be saved only in nanoseconds.
_TYPES = {
    "f": "float64",
    "i": "int64",
    "u": "uint64",
    "b": "bool",
    "U": "str",
    "O": "object",
    "M": "datetime64[ns]",
    "m": "timedelta64[ns]",
}
_FLOATS = {
    *("variance", "correlation", "spacing", "steadiness", "cutoff", "mean_noise"),
    *("noise_variance", "imputing_ridge", "intercept", "limit", "centres"),
}
_INTEGERS = {
    *("order", "plausible", "n_components", "n_components_", "n_features_in_"),
    "random_state",
}
_MOST_GUESSES = 8  # each doubles the checksums that a damaged file costs

Place = tuple[Any, Any]


def migrate(content: dict[str, Any], checksum: str) -> bool:
    """Check a file's content, and change it in place to what `fle.storage` reads.

    The checksum was of Python's spelling of the numbers, and tools such as jq write 2.0 as 2. So
    whole numbers become floats again where the format has floats. Where it has either, as in a
    bandwidth that the user gave, both are tried.

    Parameters
    ----------
    content : the file's estimator, parameters and state.
    checksum : the file's checksum.

    Returns
    -------
    Whether the checksum matches.
    """
    is_intact = _checksum(content) == checksum or _respelt(content, checksum)
    for array in _arrays(content):
        array["type"] = _TYPES[array["type"]]
    return is_intact


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _respelt(content: Any, checksum: str) -> bool:
    for array in _arrays(content):
        if array["type"] == "f":
            array["cells"] = [float(c) if type(c) is int else c for c in array["cells"]]
    unsure = []
    for name, (holder, key) in _whole_numbers(content, ""):
        if name in _FLOATS:
            holder[key] = float(holder[key])
        elif name not in _INTEGERS:
            unsure.append((holder, key))
    unsure = unsure[:_MOST_GUESSES]
    for types in product((int, float), repeat=len(unsure)):
        for (holder, key), number in zip(unsure, types, strict=True):
            holder[key] = number(holder[key])
        if _checksum(content) == checksum:
            return True
    return False


def _arrays(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and "array" in value:
        yield value["array"]
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _arrays(item)


def _whole_numbers(value: Any, name: str) -> Iterator[tuple[str, Place]]:
    """Each whole number outside an array: the name that it stands under, and its place."""
    entries: list[tuple[str, Any, Any]]
    if isinstance(value, list):
        entries = [(name, value, position) for position in range(len(value))]
    elif not isinstance(value, dict) or "array" in value:
        return
    elif "mapping" in value:
        entries = [(pair[0], pair, 1) for pair in value["mapping"]]
    else:
        entries = [(name if key == "tuple" else key, value, key) for key in value]
    for label, holder, key in entries:
        if type(holder[key]) is int:
            yield label, (holder, key)
        else:
            yield from _whole_numbers(holder[key], label)
