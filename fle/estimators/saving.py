"""A fitted estimator as plain JSON, and back.

Only the classes and attributes in `STORED` are written or built, so loading runs no code and no
training curve is kept. Changing that table changes the format: raise `FORMAT`, and migrate.
"""

import hashlib
import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from fle import __version__
from fle.errors import InputError
from fle.files import StrPath, write_text
from fle.fpca.components import Bandwidth
from fle.fpca.joint import JointComponents
from fle.fpca.mixed import MixedComponents
from fle.fpca.noise import Noise
from fle.fpca.paper import PaperComponents, StoredComponents
from fle.fpca.posterior import Model
from fle.fpca.strays import StrayRule
from fle.order.result import OrderResult
from fle.prediction.covariates import Coding
from fle.prediction.linear import LinearModel

FORMAT = 1

_FIT = "grid mean weights trapezoid bandwidths eigenvalues"
# By name in the file: the class that is written, the class that is built, and their attributes.
STORED: dict[str, tuple[type, type, list[str]]] = {
    "mixed": (
        MixedComponents,
        MixedComponents,
        f"{_FIT} on_grid model rule uncertainty own_functions further to_scores mean_noise".split(),
    ),
    "paper": (
        PaperComponents,
        StoredComponents,
        f"{_FIT} estimator eigenfunctions noise_variance".split(),
    ),
    "joint": (
        JointComponents,
        JointComponents,
        f"{_FIT} estimator eigenfunctions parts spreads factors density owners mean_noise rotation "
        "moments imputing_ridge".split(),
    ),
    "order": (
        OrderResult,
        OrderResult,
        ["order", "method", "orders", "columns", "at_limit", "note", "verdict", "plausible"],
    ),
    **{
        name: (kind, kind, [field.name for field in fields(kind)])
        for name, kind in {
            "bandwidth": Bandwidth,
            "coding": Coding,
            "curve model": Model,
            "linear model": LinearModel,
            "noise": Noise,
            "stray rule": StrayRule,
        }.items()
    },
}
_FITTED = ("_components", "_column_times", "n_components_", "order_", "familiar_", "bandwidths_")
_OPTIONAL = ("model_", "codings_", "n_features_in_", "feature_names_in_", "reading_")
_MOST_COLUMNS = 100_000  # more distinct times than this were never an array's columns


def write_model(path: StrPath, estimator: Any) -> None:
    parameters = estimator.get_params()
    if not isinstance(parameters["random_state"], int | np.integer):
        parameters["random_state"] = None
    state = {
        name: getattr(estimator, name)
        for name in (*_FITTED, *_OPTIONAL)
        if hasattr(estimator, name)
    }
    if len(state["_column_times"]) > min(_MOST_COLUMNS, 20 * len(estimator._components.grid)):
        state["_column_times"] = estimator._components.grid
    content = {
        "estimator": type(estimator).__name__,
        "parameters": _plain(parameters),
        "state": _plain(state),
    }
    header = {"format": FORMAT, "fle": __version__, "checksum": _checksum(content)}
    write_text(path, json.dumps(header | content, ensure_ascii=False, allow_nan=False) + "\n")


def read_model(path: StrPath, classes: dict[str, type]) -> Any:
    """The estimator in a file, as one of the `classes`."""
    remedy = "Save it again, or fetch a whole copy."
    try:
        file = json.loads(Path(path).read_bytes())
    except FileNotFoundError:
        raise InputError(f"There is no model {path}. Check its name and folder.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is no model of fle, or is damaged or cut off. {remedy}") from None
    if not isinstance(file, dict) or type(file.get("format")) is not int or file["format"] < 1:
        raise InputError(f"{path} is no model of fle: it has no format number. {remedy}")
    if file["format"] > FORMAT:
        raise InputError(
            f"{path} has the format {file['format']}, from a later version of fle, and this one "
            f"reads up to {FORMAT}. Upgrade fle."
        )
    if "problem" in file:
        raise InputError(f"{path} holds no model, since its study was not run. {file['problem']}")
    try:
        content = {key: file[key] for key in ("estimator", "parameters", "state")}
        if file["checksum"] != _checksum(content):
            raise ValueError("its checksum does not match")
        estimator = classes[file["estimator"]](**_built(file["parameters"]))
        state = _built(file["state"])
        vars(estimator).update(
            {name: state[name] for name in (*_FITTED, *(set(_OPTIONAL) & set(state)))}
        )
        estimator._describe()
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged or was edited: {detail}. {remedy}") from None
    return estimator


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """JSON's own values stay. Any other is an object of one key, which names its kind."""
    if isinstance(value, np.ndarray):
        cells = value.ravel().tolist()
        if value.dtype.kind != "f" or not np.isfinite(value).all():
            cells = [_plain(cell) for cell in cells]
        # The order in memory decides the order of a product's sums, and so its last digit.
        order = (
            "F"
            if min(value.shape, default=0) > 1 and abs(value.strides[0]) < abs(value.strides[-1])
            else "C"
        )
        return {
            "array": {
                "type": value.dtype.kind,
                "shape": value.shape,
                "order": order,
                "cells": cells,
            }
        }
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [_plain(item) for item in value]}
    if isinstance(value, dict):  # as pairs, since their order matters
        return {"mapping": [[key, _plain(item)] for key, item in value.items()]}
    for name, (written, _, attributes) in STORED.items():
        if isinstance(value, written):
            return {name: {key: _plain(getattr(value, key)) for key in attributes}}
    raise InputError(f"A model cannot hold {value!r}. Use numbers or text as labels.")


def _built(value: Any) -> Any:
    if isinstance(value, list):
        return [_built(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "array":
        types = {"f": float, "i": int, "u": int, "b": bool, "U": str, "O": object}
        cells = [_built(cell) if isinstance(cell, dict) else cell for cell in content["cells"]]
        array: Any = np.array(cells, dtype=types[content["type"]]).reshape(content["shape"])
        return array.copy(order=content["order"])
    if kind in ("float", "tuple", "mapping"):
        return {"float": float, "tuple": tuple, "mapping": dict}[kind](_built(content))
    _, built, attributes = STORED[kind]
    instance: Any = object.__new__(built)
    vars(instance).update({key: _built(content[key]) for key in attributes})
    return instance
