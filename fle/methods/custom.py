"""Users' own methods: a function as a selector, and a scikit-learn estimator as a model."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.errors import CustomError
from fle.methods.base import Method, Selector
from fle.methods.user_code import (
    Code,
    is_regressor,
    seeded,
    takes_groups,
    users_code,
    weights_keyword,
)
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.order.trial import Trial
from fle.prediction.scored import Scored
from fle.responses.kind import Outcome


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
        procedure=_procedure("our own rule", code, description),
    )


def _ask(name: str, code: Code, sample: Sample) -> OrderResult:
    fit, response = sample.fits.best, sample.response
    end = fit.available if sample.is_unlimited else sample.range_end(fit)
    # It gets copies, since other methods share the sample.
    y = None if response is None else sample.kind.labelled(response).copy()
    with users_code(name), seeded(sample.options.seed) as seed:
        answer = code.selector(y=y, max_order=end, random_state=seed)(deepcopy(sample.curves))
    order = answer.order if isinstance(answer, OrderResult) else answer
    if not isinstance(order, Integral) or isinstance(order, bool):
        remedy = " For a model, give the estimator itself." if hasattr(order, "fit") else ""
        raise CustomError(
            f"`{name}` gave a value of type {type(order).__name__}, and a selector must give an "
            f"integer or an OrderResult.{remedy}"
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
    why_not_saved: str = "a scikit-learn model has no order, and model.json holds no code"

    def test(self, trial: Trial) -> Outcome:
        sample = trial.training
        known, new = (_as_array(sample, curves) for curves in (sample.curves, trial.curves))
        with users_code(self.name), seeded(sample.options.seed) as seed:
            estimator = self.code.estimator()
            if trial.kind.has_classes and is_regressor(estimator):
                raise TypeError("it is a regressor, and the response has classes. Use a classifier")
            unset = (key for key, value in estimator.get_params().items() if value is None)
            seeds = [key for key in unset if key.rpartition("__")[2] == "random_state"]
            estimator.set_params(**dict.fromkeys(seeds, seed))
            key = weights_keyword(estimator) if trial.kind.is_weighted else None
            more: dict[str, Any] = {key: sample.weights.copy()} if key else {}
            if takes_groups(getattr(estimator, "cv", None)):
                more["groups"] = sample.tuning_groups
            estimator.fit(known, trial.kind.labelled(sample.known_response()).copy(), **more)
            return trial.kind.outcome(trial.kind.predict_with(estimator, new), trial.truth)


def custom_model(name: str, code: Code, title: str = "", description: str = "") -> Estimator:
    """The method of an estimator."""
    title = title or name
    return Estimator(
        name=name,
        code=code,
        title=title,
        phrase=f"the model “{title}”",
        description=description or f"It is your own model{code.in_words}.",
        procedure=_procedure("a scikit-learn model of the curves' values", code, description),
    )


def _procedure(what: str, code: Code, description: str) -> str:
    return (
        what
        + code.in_words.replace("`", "")
        + f" ({description.strip().rstrip('.')})" * bool(description)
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
