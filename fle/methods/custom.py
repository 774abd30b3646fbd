"""Users' own methods: a function as a selector, and a scikit-learn estimator as a model."""

import inspect
import pkgutil
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.errors import CustomError, CustomWarning
from fle.methods.base import Method, Selector
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.order.trial import Trial
from fle.prediction.scored import Scored
from fle.responses.kind import Outcome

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
        return f", `{self.target}`" if isinstance(self.target, str) else ""

    def selector(self, **offered: Any) -> Callable[[Curves], Any]:
        """The function, with its options and with what its signature names of the `offered`."""
        if hasattr(self.loaded, "fit"):
            raise TypeError("it is an estimator, so name it as a `model`")
        signature = inspect.signature(self.loaded)
        wanted = {name: value for name, value in offered.items() if name in signature.parameters}
        keywords = wanted | getattr(self.loaded, "keywords", {}) | dict(self.options)  # a partial's
        signature.bind("curves", **keywords)
        return partial(self.loaded, **keywords)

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


def _in_one_line(problem: object) -> str:
    return " ".join(f"{type(problem).__name__}: {problem}".split()).rstrip(".:")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Function(Selector):
    """A selector whose order comes from a function of the training curves."""

    @property
    def argument(self) -> Method:
        return self


def custom_selector(name: str, code: Code, title: str = "", description: str = "") -> Function:
    """The method of a function."""
    title = title or name
    return Function(
        name=name,
        rule=partial(_ask, name, code),
        title=title,
        phrase=f"“{title}”",
        description=description or f"It is your own selector{code.in_words}.",
        procedure=f"our own rule, “{title}”",
    )


def _ask(name: str, code: Code, sample: Sample) -> OrderResult:
    fit, response = sample.fits.best, sample.response
    end = fit.available if sample.is_unlimited else sample.range_end(fit)
    # It gets copies, since other methods share the sample.
    y = None if response is None else sample.kind.labelled(response).copy()
    with users_code(name):
        function = code.selector(y=y, max_order=end, random_state=sample.options.seed % _SEEDS)
        answer = function(deepcopy(sample.curves))
    order = answer.order if isinstance(answer, OrderResult) else answer
    if not isinstance(order, Integral) or isinstance(order, bool):
        raise CustomError(
            f"`{name}` gave a value of type {type(order).__name__}, and a selector must give an "
            "integer or an OrderResult. If it is meant as a model, give the estimator itself."
        )
    if not 0 <= int(order) <= end:
        raise CustomError(
            f"`{name}` gave the order {order}, outside the range from 0 to {end}. Give the "
            "function an argument `max_order`, and keep within it."
        )
    result = answer if isinstance(answer, OrderResult) else OrderResult.given(name, int(order))
    if np.shape(result.columns.get("criterion", 0)) != np.shape(result.orders):
        raise CustomError(
            f"`{name}` gave an OrderResult without a column 'criterion' that has a value for each "
            "of its orders. `OrderResult.at_minimum` builds one."
        )
    return replace(result, method=name, order=int(order))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimator(Method):
    """A scikit-learn estimator of the curves' values, which is made anew for each split."""

    code: Code
    has_order: bool = False
    needs_response: bool = True
    is_linear: bool = False
    why_not_saved: str = "model.json holds no code, so it cannot hold a scikit-learn model"

    def test(self, trial: Trial) -> Outcome:
        sample = trial.training
        known, new = (_as_array(sample, curves) for curves in (sample.curves, trial.curves))
        with users_code(self.name):
            estimator = self.code.estimator()
            unset = (key for key, value in estimator.get_params().items() if value is None)
            seeds = [key for key in unset if key.rpartition("__")[2] == "random_state"]
            estimator.set_params(**dict.fromkeys(seeds, sample.options.seed % _SEEDS))
            key = _weights_keyword(estimator) if trial.kind.is_weighted else None
            weights = {key: sample.weights.copy()} if key else {}
            estimator.fit(known, trial.kind.labelled(sample.known_response()).copy(), **weights)
            return trial.kind.outcome(trial.kind.predict_with(estimator, new), trial.truth)


def _weights_keyword(estimator: Any) -> str | None:
    """By which its `fit` takes weights, also through a pipeline or a search."""
    from sklearn.utils.validation import has_fit_parameter

    if has_fit_parameter(estimator, "sample_weight"):
        return "sample_weight"
    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        return (key := _weights_keyword(last)) and f"{name}__{key}"
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):
        return _weights_keyword(estimator.estimator)
    warnings.warn("It takes no `sample_weight`, so it is fitted without `class_weight`.", None, 2)
    return None


def custom_model(name: str, code: Code, title: str = "", description: str = "") -> Estimator:
    """The method of an estimator."""
    title = title or name
    return Estimator(
        name=name,
        code=code,
        title=title,
        phrase=f"the model “{title}”",
        description=description or f"It is your own model{code.in_words}.",
    )


def _as_array(sample: Sample, curves: Curves) -> Array:
    """Each signal's values at the training curves' times, and then the coded covariates.

    What was not observed at those times is what the fit expects there.
    """
    scored, blocks = Scored(sample.fits.best, curves, sample.codings), []
    for at, (signal, fit) in enumerate(scored.fit.signals.items()):
        lattice, (members, own) = sample.features.part(signal)[1].lattice, scored.part(signal)
        times = fit.grid if lattice is None else lattice[0]
        block = np.full((len(curves), len(times)), np.nan)
        if lattice is not None:
            seen = np.isin(own.times, times)
            rows, columns = members[own.owners[seen]], times.searchsorted(own.times[seen])
            block[rows, columns] = own.values[seen]
        if np.isnan(block).any():
            expected = [np.interp(times, fit.grid, row) for row in scored.values[at]]
            block = np.where(np.isnan(block), expected, block)
        blocks.append(block)
    return np.hstack([*blocks, scored.covariates])
