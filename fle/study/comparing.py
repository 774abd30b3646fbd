"""`compare`: a study in memory."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from fle.curves import Curves, as_curves
from fle.errors import InputError, suggestion
from fle.estimators.scoring import warn_of_table_order
from fle.methods import as_method
from fle.methods.base import Method
from fle.prediction.response import check_response
from fle.responses import kind_of
from fle.study.adding_up import add_up
from fle.study.leaks import find_leaks, warn_of
from fle.study.protocol import Protocol, StudyData
from fle.study.result import Comparison
from fle.study.splitters import Splitter
from fle.study.splitters.base import HOW_TO_GROUP
from fle.study.splitters.given import GivenSplits
from fle.study.trials import evaluate

_OPTIONS = [
    key.name
    for key in fields(Protocol)
    if key.name not in ("custom", "reference", "response_transform")
]


def compare(
    curves: Curves | ArrayLike,
    y: ArrayLike | None,
    methods: Iterable[Any] | Mapping[str, Any],
    split: Any = "random",
    splits: int = 500,
    test_fraction: float = 0.1,
    seed: int = 1,
    *,
    name: str = "",
    task: str | None = None,
    **options: Any,
) -> Comparison:
    """Compare methods on the same training and test sets, as a study of the pipeline does.

    Parameters
    ----------
    curves : Curves or array-like of shape (curves, times)
        The sample, with any covariates and groups.
    y : array-like or None
        One response for each curve. A Series that is indexed by the ids is matched by id. With
        None, only the orders and the errors of the rebuilt curves are compared.
    methods : list or dict
        Names of methods, and integers for fixed orders. A dict gives each row a name, and may also
        hold selectors and models. A selector is a function from the training `Curves` to an integer
        or an `OrderResult`. It also gets `y`, `max_order` and `random_state` if its signature names
        them. A model is a scikit-learn estimator. It is cloned for each split, and gets an array of
        curves × times, followed by any coded covariates. The baselines run without being named.
    split : str, splitter or list, default="random"
        A name as in the config, a scikit-learn splitter, or a list of (train, test) positions.
    splits, test_fraction
        For a named `split`: how many to run, and the share of the curves that each holds out.
    seed, name
        All random draws derive from these two. With a study's seed and name, and its curves in its
        order (by their ids, as text), they are that study's.
    task : {"regression", "classification"}, optional
        As for `select_order`.
    **options
        Further keys of a study: `block_length`, `max_order`, `fve`, `estimator`, `kernel`,
        `mean_bandwidth`, `covariance_bandwidth`, `screen`, `prepare`, `class_weight` and
        `allow_negative`. `test` lists the ids of one fixed test set, in place of `split`. If `y`
        is from `lead` days after its curve, tests on later days leave that gap.

    Returns
    -------
    Comparison
        Its `summary`, `splits`, `predictions`, `test_curves`, `by_order`, `confusion`,
        `calibration` and `signals` are DataFrames, as the CSV files of those names. Differences are
        from "fle" if that is among the methods, and otherwise from the first.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=60, m=20, eigenvalues=[9, 4], design="regular", random_state=0)
    >>> y = curves.values[::20]
    >>> result = compare(curves, y, {"two": 2, "mine": lambda curves: 0}, splits=20)
    >>> result.summary[["method", "order", "verdict"]][:2]
      method  order    verdict
    0    two      2  identical
    1   mine      0      worse
    """
    _check_numbers(splits, test_fraction, seed, options)
    warn_of_table_order(curves, y)
    data, rows = _data(as_curves(curves), y, task), _rows(methods)
    for method in rows.values():
        method.check_response(data.response)
    if options.get("test") is not None and not (isinstance(split, str) and split == "random"):
        raise InputError("`test` names the one test set, so it takes no `split`. Give one of them.")
    if not isinstance(split, str | Splitter):
        labels = None if data.response is None else data.labelled(data.response)
        split = GivenSplits.of(split, data.curves, labels)
    options |= {"custom": rows, "splits": splits}
    protocol = Protocol(name, int(seed), tuple(rows), test_fraction, split, **options)
    numbers = range(protocol.splitter().get_n_splits(data.curves))
    if y is not None:
        warn_of(find_leaks(protocol.sample(data), protocol.splitter()))
    with threadpool_limits(1):  # which is faster for matrices this small
        return add_up(evaluate(data, protocol, numbers), data, protocol)


def _data(curves: Curves, y: ArrayLike | None, task: str | None) -> StudyData:
    if y is None:
        return StudyData(curves)
    values, task = check_response(y, curves, task)
    classes = np.unique(values).tolist() if kind_of(task).has_classes else []
    return StudyData.of(curves, values, classes)


def _rows(methods: Any) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        found = [as_method(value, str(name)) for name, value in methods.items()]
    else:
        is_list = isinstance(methods, Iterable) and not isinstance(methods, str)
        found = [as_method(value) for value in (methods if is_list else [methods])]
    rows = {method.name: method for method in found}
    if not found or len(rows) < len(found):
        raise InputError(
            "`methods` must hold at least one method, and no name twice. To name them yourself, "
            "give a dict."
        )
    return rows


def _check_numbers(splits: Any, test_fraction: Any, seed: Any, options: dict[str, Any]) -> None:
    for key in options.keys() - set(_OPTIONS):
        hint = HOW_TO_GROUP if "group" in key else suggestion(key, _OPTIONS)
        raise InputError(f"`compare` has no argument {key!r}. {hint}")
    for key, value, least in (
        ("splits", splits, 1),
        ("seed", seed, 0),
        ("block_length", options.get("block_length", 1), 1),
        ("lead", options.get("lead", 0), 0),
    ):
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"`{key}` must be a whole number of at least {least}, not {value!r}.")
    if not (isinstance(test_fraction, Real) and 0 < float(test_fraction) < 1):
        raise InputError(f"`test_fraction` must lie between 0 and 1, not {test_fraction!r}.")
    if options.get("test") is not None and np.ndim(options["test"]) != 1:
        raise InputError(f"`test` must be a list of the test curves' ids, not {options['test']!r}.")
    if options.get("class_weight") not in (None, "balanced"):
        raise InputError("In a comparison, `class_weight` must be None or 'balanced'.")
