"""Which classes a saved model may hold, and their values as plain JSON.

JSON's own values stay as they are. Any other value is an object with one key, which names its kind.
Only declared kinds are written or built, so reading runs no code from the file, and an attribute
that is not declared, such as a training curve, is never kept.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from fle.errors import InputError

Class = TypeVar("Class", bound=type)

# Many tools hold every JSON number as a double, which loses larger integers.
_LARGEST_EXACT = 2**53


@dataclass(frozen=True)
class Kind:
    """How the objects under one name in a file are written and built.

    Attributes
    ----------
    built : the class of the object that is read.
    attributes : the names of what is kept.
    written : the class whose instances are written, if it is not `built`.
    """

    built: type
    attributes: tuple[str, ...]
    written: type | None = None


KINDS: dict[str, Kind] = {}


def stored(
    name: str, attributes: Iterable[str] | None = None, *, written: type | None = None
) -> Callable[[Class], Class]:
    """Declare that a saved model may hold instances of the decorated class.

    An instance is built as `pickle` builds one: without `__init__`, and through `__setstate__` if
    the class has one. Changing a released declaration changes the format of `model.json`.

    Parameters
    ----------
    name : the kind's name in the file, which outlives the name and the module of the class.
    attributes : what is kept. The default is the fields of a dataclass.
    written : another class, whose instances are saved under this name and come back as the
        decorated class.

    Returns
    -------
    A decorator that returns its class unchanged.
    """

    def declare(cls: Class) -> Class:
        if name in KINDS and KINDS[name].built.__qualname__ != cls.__qualname__:
            raise TypeError(f"{KINDS[name].built.__name__} is already stored as {name!r}.")
        kept = [field.name for field in fields(cls)] if attributes is None else attributes
        KINDS[name] = Kind(cls, tuple(kept), written)
        return cls

    return declare


def to_plain(value: Any, kinds: Mapping[str, Kind]) -> Any:
    """Turn a value into data that keep their meaning through any tool that rewrites JSON.

    Parameters
    ----------
    value : numbers, text, arrays, lists, tuples, dictionaries and instances of the `kinds`.
    kinds : the classes that may be written, by name. Of two with one class, the first is used.

    Returns
    -------
    What `json.dumps` takes.

    Examples
    --------
    >>> to_plain([0.5, 2.0, (1, 2**63)], {})
    [0.5, {'float': '2.0'}, {'tuple': [1, {'integer': '9223372036854775808'}]}]
    """
    if isinstance(value, np.ndarray):
        return {"array": _plain_array(value, kinds)}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and (value.is_integer() or not np.isfinite(value)):
        return {"float": str(value)}
    if isinstance(value, int) and abs(value) > _LARGEST_EXACT:
        return {"integer": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [to_plain(item, kinds) for item in value]
    if isinstance(value, tuple):
        return {"tuple": to_plain(list(value), kinds)}
    if isinstance(value, dict):  # as pairs, since their order matters
        return {"mapping": [to_plain(list(pair), kinds) for pair in value.items()]}
    for cls in type(value).__mro__:
        for name, kind in kinds.items():
            if cls in (kind.built, kind.written):
                return {name: {a: to_plain(getattr(value, a), kinds) for a in kind.attributes}}
    raise InputError(f"A model cannot hold {value!r}. Use numbers or text as labels.")


def from_plain(value: Any, kinds: Mapping[str, Kind]) -> Any:
    """Undo `to_plain`.

    Parameters
    ----------
    value : what `json.loads` gives.
    kinds : the classes that may be built, by name. Any other name raises a `KeyError`.

    Returns
    -------
    The value that was written.
    """
    if isinstance(value, list):
        return [from_plain(item, kinds) for item in value]
    if not isinstance(value, dict):
        return value
    ((name, content),) = value.items()
    if name == "array":
        array = np.array(from_plain(content["cells"], kinds), dtype=content["type"])
        return array.reshape(content["shape"]).copy(order=content["order"])
    if simple := {"float": float, "integer": int, "tuple": tuple, "mapping": dict}.get(name):
        return simple(from_plain(content, kinds))
    kind = kinds[name]
    return restored(kind.built, {a: from_plain(content[a], kinds) for a in kind.attributes})


def restored(cls: type, state: dict[str, Any]) -> Any:
    """Build an instance as `pickle` does, so that one `__setstate__` can migrate both.

    Parameters
    ----------
    cls : the class.
    state : the attributes, by name.

    Returns
    -------
    The instance.
    """
    instance: Any = object.__new__(cls)
    if hasattr(cls, "__setstate__"):
        instance.__setstate__(state)
    else:
        vars(instance).update(state)
    return instance


def _plain_array(array: np.ndarray, kinds: Mapping[str, Kind]) -> dict[str, Any]:
    is_time = array.dtype.kind in "mM"
    cells = (array.astype(np.int64) if is_time else array).ravel().tolist()
    if array.dtype.kind != "f" or not np.isfinite(array).all():
        cells = to_plain(cells, kinds)
    # The order in memory decides the order of a product's sums, and so its last digit.
    strides = np.abs(array.strides)
    is_by_column = min(array.shape, default=0) > 1 and strides[0] < strides[-1]
    return {
        "type": "str" if array.dtype.kind == "U" else array.dtype.name,
        "shape": list(array.shape),
        "order": "F" if is_by_column else "C",
        "cells": cells,
    }
