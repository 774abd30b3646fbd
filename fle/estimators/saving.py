"""The file `model.json`: a header, and a fitted estimator as the plain data of `fle.storage`.

An estimator keeps its parameters and the attributes that its class lists in `_stored`. Changing
what a release stored changes the format: raise `FORMAT`, and read the old one in `fle.released`.
"""

import hashlib
import json
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from fle import __version__
from fle.errors import InputError
from fle.files import StrPath, write_text
from fle.storage import KINDS, Kind, from_plain, restored, to_plain

FORMAT = 3

# Irregular curves have nearly as many distinct times as values. Past this many, or this many for
# each point of the grid, they are not worth saving as the columns that a new array might have.
_MOST_COLUMNS, _MOST_COLUMNS_A_POINT = 100_000, 20


def write_model(path: StrPath, estimator: Any) -> None:
    """Save a fitted estimator.

    Parameters
    ----------
    path : the file to write.
    estimator : the estimator. A generator as its `random_state` is saved as None, and the
        user's own selector as the order that it chose.
    """
    parameters = estimator.get_params()
    if not isinstance(parameters["random_state"], int | np.integer | tuple):
        parameters["random_state"] = None
    if not isinstance(parameters["n_components"], str | Real | None):
        parameters["n_components"] = estimator.n_components_
    state = {
        name: getattr(estimator, name) for name in estimator._stored if hasattr(estimator, name)
    }
    grid, was_an_array = estimator._components.grid, "n_features_in_" in state
    most = min(_MOST_COLUMNS, _MOST_COLUMNS_A_POINT * len(grid))
    if len(state["_column_times"]) > most and not was_an_array:
        state["_column_times"] = grid
    content = {
        "estimator": type(estimator).__name__,
        "parameters": to_plain(parameters, _kinds()),
        "state": to_plain(state, _kinds()),
    }
    header = {"format": FORMAT, "fle": __version__, "checksum": _checksum(content)}
    write_text(path, json.dumps(header | content, ensure_ascii=False, allow_nan=False) + "\n")


def read_model(path: StrPath, classes: dict[str, Any]) -> Any:
    """Read a saved estimator, of this format or an earlier one.

    Parameters
    ----------
    path : the file.
    classes : the estimators that may be built, by name.

    Returns
    -------
    The fitted estimator.
    """
    remedy = "Save it again, or fetch a whole copy."
    try:
        file = json.loads(Path(path).read_bytes(), parse_int=_whole_number)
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
        return _estimator(file, classes)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged or was edited: {detail}. {remedy}") from None


def _estimator(file: dict[str, Any], classes: dict[str, Any]) -> Any:
    content = {key: file[key] for key in ("estimator", "parameters", "state")}
    cls = classes[content["estimator"]]
    if file["format"] == 1:
        from fle.released import format1

        is_intact = format1.migrate(content, file["checksum"])
        kinds, names = format1.KINDS, format1.STATE
    else:
        is_intact = file["checksum"] == _checksum(content)
        kinds, names = _kinds(), cls._stored
    if file["format"] == 2:
        from fle.released import format2

        kinds = format2.as_written(kinds)
    if not is_intact:
        raise ValueError("its checksum does not match")
    parameters = vars(cls(**from_plain(content["parameters"], kinds)))
    state = from_plain(content["state"], kinds)
    estimator = restored(cls, parameters | {name: state[name] for name in names if name in state})
    estimator._describe()
    return estimator


def _kinds() -> dict[str, Kind]:
    """The declared kinds, and those of earlier releases, so that an old model can be saved anew."""
    from fle.released import format1

    return KINDS | {f"{name}, format 1": kind for name, kind in format1.KINDS.items()}


def _whole_number(text: str) -> float:
    return -0.0 if text == "-0" else int(text)  # as jq writes -0.0


def _checksum(content: Any) -> str:
    """Of the values alone: neither the layout, the order of keys, nor 2 for 2.0 changes it."""

    def canonical(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: canonical(item) for key, item in value.items()}
        if isinstance(value, list):
            return [canonical(item) for item in value]
        return value + 0.0 if type(value) in (int, float) else value

    return hashlib.sha256(json.dumps(canonical(content), sort_keys=True).encode()).hexdigest()
