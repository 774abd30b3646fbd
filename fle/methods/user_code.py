"""Code that is not ours: importing it, asking what it takes, and running it."""

import inspect
import pkgutil
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from fle.curves import Curves
from fle.errors import CustomError, CustomWarning

_SEEDS = 2**32  # scikit-learn takes no larger one
_OURS = str(Path(__file__).parents[1])
_LIBRARIES = (_OURS, "<frozen", *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))


@dataclass(frozen=True, eq=False)
class Code:
    """A function or an estimator, or its "module:name", which is imported on first use.

    Attributes
    ----------
    target : the object or its name.
    options : keyword arguments for it.
    folder : where its module is, unless that is installed.
    """

    target: Any
    options: Mapping[str, Any] = field(default_factory=dict)
    folder: str | None = None

    @cached_property
    def loaded(self) -> Any:
        """The object."""
        if not isinstance(self.target, str):
            return self.target
        if self.folder and (folder := str(Path(self.folder).resolve())) not in sys.path:
            sys.path.append(folder)  # last, so that no file there hides a library
        # Python's cache would miss an edit that keeps a file's size and second.
        was, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            return pkgutil.resolve_name(self.target)
        finally:
            sys.dont_write_bytecode = was

    @property
    def in_words(self) -> str:
        """A clause that names it, if it has a name."""
        options = ", ".join(f"{key}={value!r}" for key, value in self.options.items())
        named = f", `{self.target}{options and f'({options})'}`"
        return named if isinstance(self.target, str) else ""

    def selector(self, **offered: Any) -> Callable[[Curves], Any]:
        """The function, with what its signature names of the `offered`.

        The options go to it, or to the constructor if it is a class whose objects are called.
        """
        if hasattr(self.loaded, "fit"):
            raise TypeError("it is an estimator, so name it as a `model`")
        function, options = self.loaded, dict(self.options)
        if isinstance(function, type):
            function, options = function(**options), {}
        signature = inspect.signature(function)
        if not signature.parameters:
            raise TypeError("it must take the curves. For a model, give the estimator itself")
        wanted = {name: value for name, value in offered.items() if name in signature.parameters}
        keywords = wanted | getattr(function, "keywords", {}) | options  # a partial's
        signature.bind("curves", **keywords)
        return partial(function, **keywords)

    def estimator(self) -> Any:
        """A new estimator, from a class, a function that makes one, or one to clone."""
        from sklearn.base import clone

        if isinstance(self.loaded, type) or not hasattr(self.loaded, "fit"):
            estimator = clone(self.loaded(**self.options))
        else:
            estimator = clone(self.loaded).set_params(**self.options)
        if not hasattr(estimator, "predict"):
            raise TypeError(f"{type(estimator).__name__} has no `predict`, which a model needs")
        return estimator


@contextmanager
def users_code(name: str) -> Iterator[None]:
    """Name the method in the block's first warning, and in any failure, with the user's line."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        foreign = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
        place = ""
        for frame in foreign[-1:]:
            line = f" (`{frame.line}`)" if frame.line else ""
            place = f" in {Path(frame.filename).name}, line {frame.lineno}{line}"
        raise CustomError(f"`{name}` failed{place} with {_in_one_line(error)}.") from error
    for first in caught[:1]:
        warnings.warn(f"`{name}` warned with {_in_one_line(first.message)}.", CustomWarning, 3)


@contextmanager
def seeded(seed: int) -> Iterator[int]:
    """Yield a seed that scikit-learn takes. In the block it also decides all unseeded draws."""
    from sklearn.utils import check_random_state

    legacy, seed = check_random_state(None), seed % _SEEDS  # NumPy's global one
    state = legacy.get_state()
    legacy.seed(seed)
    try:
        yield seed
    finally:
        legacy.set_state(state)


def is_regressor(estimator: Any) -> bool:
    """Whether it says that it predicts a quantity. One without scikit-learn's tags says nothing."""
    from sklearn import base

    return hasattr(estimator, "__sklearn_tags__") and base.is_regressor(estimator)


def takes_groups(splitter: Any) -> bool:
    """Whether a scikit-learn splitter needs the groups."""
    routing = getattr(splitter, "get_metadata_routing", None)
    return bool(routing and routing().consumes("split", ["groups"]))


def weights_keyword(estimator: Any) -> str | None:
    """By which its `fit` takes weights, also through a pipeline or a search."""
    from sklearn.utils.validation import has_fit_parameter

    if has_fit_parameter(estimator, "sample_weight"):
        return "sample_weight"
    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        return (key := weights_keyword(last)) and f"{name}__{key}"
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):
        return weights_keyword(estimator.estimator)
    warnings.warn("It takes no `sample_weight`, so it is fitted without `class_weight`.", None, 2)
    return None


def _in_one_line(problem: object) -> str:
    return " ".join(f"{type(problem).__name__}: {problem}".split()).rstrip(".:")
