"""`fle.compare`, and the parts that it is made of: methods, users' own code, and splitters."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import check_random_state

import fle
from fle import Curves, FPCClassifier, FPCRegressor, InputError, compare, select_order, simulate
from fle.errors import CustomError, DataWarning
from fle.methods import METHODS
from fle.study.adding_up import across_studies
from fle.study.splitters import SPLITTERS
from fle.study.verdicts import Judge
from tests.helpers import ROOT

CURVES = simulate(40, 12, [9, 4, 1], design="regular", noise=0.25, random_state=0)
MATRIX = CURVES.values.reshape(40, 12)
AMOUNT = MATRIX[:, 2] - MATRIX[:, 7] + np.random.default_rng(1).normal(size=40)
LABELS = np.where(AMOUNT + 4 * np.cos(np.arange(40)) > np.median(AMOUNT), "high", "low")
SIZES = pd.DataFrame({"size": np.sin(np.arange(40.0))})
GROUPED = CURVES.beside(SIZES, groups=np.arange(40) // 4)
SPARSE = simulate(40, 6, [9, 4], design="irregular", noise=0.25, random_state=0)
LISTED = [name for name, method in METHODS.items() if not method.is_baseline]


def masks(result, curves):
    """Each split's number, and the mask of its test curves."""
    return [(k, np.isin(curves.ids, own["id"])) for k, own in result.test_curves.groupby("split")]


def column(result, method, name="score"):
    return result.splits.loc[result.splits["method"] == method, name].to_numpy()


@pytest.mark.parametrize(
    ("curves", "y", "options"),
    [
        (CURVES, AMOUNT, {}),
        (CURVES, LABELS, {"class_weight": "balanced"}),
        (GROUPED, AMOUNT, {"prepare": ["snv"]}),
        (SPARSE, AMOUNT, {"max_order": 4}),
    ],
    ids=["quantity", "classes", "groups", "sparse"],
)
def test_each_row_is_a_plain_loop_over_the_public_estimator(curves, y, options):
    methods, has_classes = [*LISTED, 2], y.dtype.kind == "U"
    result = compare(curves, y, methods, splits=2, test_fraction=0.2, seed=7, name="s", **options)
    split, test = masks(result, curves)[1]
    for method in methods:
        estimator = FPCClassifier if has_classes else FPCRegressor
        model = estimator(method, random_state=(7, "s", split), **options)
        predicted = model.fit(curves[~test], y[~test]).predict(curves[test])
        row = result.splits.set_index(["split", "method"]).loc[split, str(method)]
        assert row["order"] == (2 if method == 2 else model.order_.order), method
        if has_classes:
            assert row["score"] == np.mean(predicted == y[test]), method
            own = model.predict_proba(curves[test])[model.classes_ == y[test][:, None]]
            assert row["log_loss"] == pytest.approx(-np.log(own).mean(), rel=1e-6), method
        else:
            width = np.diff(model.predict_interval(curves[test], 0.9)).mean()
            found = np.mean((predicted - y[test]) ** 2), width
            assert_allclose([row["score"], row["width"]], found, rtol=1e-6, err_msg=str(method))


def test_a_selector_gives_the_row_of_the_order_that_it_chooses():
    methods = {
        "two": 2,
        "mine": lambda curves: 2,
        "fve": "fve",
        "again": lambda curves: select_order(curves, "fve"),
    }
    result = compare(CURVES, AMOUNT, methods, splits=3)
    assert_array_equal(column(result, "mine"), column(result, "two"))
    assert_array_equal(column(result, "again"), column(result, "fve"))
    assert list(result.summary["method"][:4]) == list(methods)


def test_a_selector_gets_what_it_names_of_the_training_set_and_cannot_spoil_it():
    seen = []

    def selector(curves, y, max_order, random_state):
        seen.append((curves.ids, y.copy(), max_order, random_state))
        y[:] = "low"
        return max_order

    result = compare(CURVES, LABELS, [selector, 4], splits=2, max_order=4)
    for (ids, y, end, _), (_, test) in zip(seen, masks(result, CURVES), strict=True):
        assert (list(ids), list(y), end) == (list(CURVES.ids[~test]), list(LABELS[~test]), 4)
    assert seen[0][3] != seen[1][3]
    assert_array_equal(column(result, "selector", "log_loss"), column(result, "4", "log_loss"))


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (99, "outside the range"),
        (-1, "outside the range"),
        (2.5, "integer"),
        (None, "integer"),
        (Ridge(), "give the estimator itself"),
        (fle.OrderResult(1, "mine", np.arange(2), {"loss": np.ones(2)}), "'criterion'"),
    ],
)
def test_a_wrong_order_is_an_error(answer, complaint):
    with pytest.raises(CustomError, match=f"split 0.*`mine`.*{complaint}"):
        compare(CURVES, AMOUNT, {"mine": lambda curves: answer}, splits=1)


def test_a_failure_names_the_method_the_split_and_the_line():
    calls = []

    def selector(curves):
        calls.append(curves)
        return 2 // (2 - len(calls))

    line = selector.__code__.co_firstlineno + 2
    with pytest.raises(CustomError, match=f"split 1.*`mine`.*test_compare.py, line {line}") as info:
        compare(CURVES, AMOUNT, {"mine": selector}, splits=3)
    assert "ZeroDivisionError" in str(info.value)


@pytest.mark.parametrize(
    ("methods", "options", "complaint"),
    [
        ({"fle": lambda curves: 1}, {}, "taken by fle"),
        ({"3": Ridge()}, {}, "taken by fle"),
        (["ladel"], {}, "Unknown method"),
        ([2, 2], {}, "no name twice"),
        ([2.5], {}, "Unknown method"),
        ([50], {}, "at most"),
        ([2], {"split": "block"}, "blocked"),
        ([2], {"split": [([0, 1, 2], [2, 3])]}, "both its training and its test"),
        ([2], {"split": [(range(30), [40])]}, "positions from 0 to 39"),
        ([2], {"split": KFold}, r"KFold\(\)"),
        ([2], {"split": KFold(50)}, "n_splits=50"),
        ([2], {"split": GroupKFold(3)}, "curves.beside"),
        ([2], {"groups": [1, 2]}, "curves.beside"),
        ([2], {"n_splits": 3}, "'splits'"),
        ([lambda: Ridge()], {}, "give the estimator itself"),
        ([2], {"splits": 0}, "at least 1"),
        ([2], {"max_oder": 3}, "max_order"),
    ],
)
def test_a_mistake_is_named(methods, options, complaint):
    with pytest.raises(InputError, match=complaint):
        compare(CURVES, AMOUNT, methods, **options)


class Unsure(LogisticRegression):
    def predict_proba(self, X):
        return super().predict_proba(X) * np.nan


class Stray(LogisticRegression):
    def predict(self, X):
        return np.full(len(X), "middle")


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (Unsure(), "some of its probabilities are NaN or infinite"),
        (Stray(), "predicts middle, and the classes are 'high', 'low'"),
        (make_pipeline(Ridge()), "Use a classifier"),
    ],
)
def test_a_model_that_cannot_classify_is_an_error(model, complaint):
    with pytest.raises(CustomError, match=f"split 0.*`mine`.*{complaint}"):
        compare(CURVES, LABELS, {"mine": model}, splits=1)


def test_a_model_scores_as_in_scikit_learn():
    folds = KFold(4, shuffle=True, random_state=0)
    ridge, logit = Ridge(), LogisticRegression()
    result = compare(CURVES, AMOUNT, {"two": 2, "my_ridge": ridge}, split=folds)
    theirs = -cross_val_score(ridge, MATRIX, AMOUNT, cv=folds, scoring="neg_mean_squared_error")
    assert_allclose(column(result, "my_ridge"), theirs)
    assert not hasattr(ridge, "coef_")
    row = result.summary.set_index("method").loc["my_ridge"]
    assert row["difference"] == pytest.approx(np.mean(theirs - column(result, "two")))
    assert row["difference_low"] < row["difference"] < row["difference_high"]

    result = compare(CURVES, LABELS, {"logit": logit}, split=list(folds.split(MATRIX)))
    assert_allclose(column(result, "logit"), cross_val_score(logit, MATRIX, LABELS, cv=folds))
    theirs = -cross_val_score(logit, MATRIX, LABELS, cv=folds, scoring="neg_log_loss")
    assert_allclose(column(result, "logit", "log_loss"), theirs)


def test_a_model_gets_the_values_then_the_covariates_and_expectations_in_the_gaps():
    seen = []

    class Spy(RegressorMixin, BaseEstimator):
        def fit(self, X, y):
            return seen.append(X) or self

        def predict(self, X):
            return seen.append(X) or np.zeros(len(X))

    gappy = np.where(np.arange(480).reshape(40, 12) % 17, MATRIX, np.nan)
    curves = Curves.from_matrix(gappy).beside(SIZES)
    compare(curves, AMOUNT, [Spy()], split=[(range(30), range(30, 40))])
    given, is_gap = np.vstack(seen), np.isnan(gappy)
    assert_array_equal(given[:, :12][~is_gap], MATRIX[~is_gap])
    assert np.std(given[:, :12][is_gap] - MATRIX[is_gap]) < 1  # the noise's 0.5, of the curves' 3.7
    assert np.corrcoef(given[:, 12], SIZES["size"])[0, 1] == pytest.approx(1)


def test_class_weights_reach_a_model_inside_a_pipeline_and_a_search():
    rare = np.argsort(AMOUNT + 4 * np.cos(np.arange(40))).argsort() > 30
    piped = make_pipeline(FunctionTransformer(), LogisticRegression())
    methods = {
        "weighted": LogisticRegression(),
        "piped": piped,
        "searched": GridSearchCV(piped, {"logisticregression__C": [1]}, cv=2),
        "neighbours": KNeighborsClassifier(),
    }
    with pytest.warns(fle.CustomWarning, match="2 of 2 splits, `neighbours`.*no `sample_weight`"):
        result = compare(CURVES, rare, methods, splits=2, class_weight="balanced")
    for name in ("piped", "searched"):
        assert_allclose(column(result, name, "log_loss"), column(result, "weighted", "log_loss"))


def test_what_a_partial_has_bound_stays():
    bound = partial(lambda curves, max_order: max_order, max_order=2)
    assert select_order(CURVES, bound).order == 2


def test_rounding_alone_makes_no_method_worse():
    scores = pd.DataFrame({"one": [3.0, 3.5, 3.25]}).rename_axis("split")
    scores = scores.assign(rounded=scores["one"] + 1e-15, other=scores["one"] + 1e-9)
    verdicts = Judge(0.1, higher_is_better=False).against(scores, "one")["verdict"]
    assert verdicts.tolist() == ["identical", "identical", "worse"]


def test_one_split_gives_no_verdict():
    result = compare(CURVES, AMOUNT, [3, 0], split=[(range(30), range(30, 40))])
    assert result.rows["verdict"][:2].tolist() == ["identical", "no interval"]


def test_a_random_model_gives_the_same_twice_and_leaves_the_global_draws_alone():
    hidden = GridSearchCV(make_pipeline(Ridge()), {"ridge": [RandomForestRegressor(3)]}, cv=2)
    models, legacy = (
        {"forest": RandomForestRegressor(3), "hidden": hidden},
        check_random_state(None),
    )
    tables = []
    for seed in (1, 2):
        legacy.seed(seed)
        tables.append(compare(CURVES, AMOUNT, models, splits=2).splits)
        assert legacy.rand() == check_random_state(seed).rand()
    pd.testing.assert_frame_equal(*tables)


def test_a_search_by_group_gets_the_training_groups():
    seen = []

    class Spy(GroupKFold):
        def split(self, X, y=None, groups=None):
            return seen.append(groups) or super().split(X, y, groups)

    result = compare(GROUPED, AMOUNT, [GridSearchCV(Ridge(), {"alpha": [1]}, cv=Spy(3))], splits=1)
    assert_array_equal(seen[0], GROUPED.groups[~masks(result, GROUPED)[0][1]])


def test_a_class_is_made_with_its_options_and_then_called():
    class Always:
        def __init__(self, order):
            self.order = order

        def __call__(self, curves, max_order):
            return min(self.order, max_order)

    assert select_order(CURVES, {"selector": Always, "options": {"order": 2}}).order == 2


def test_nan_is_no_minimum():
    assert fle.OrderResult.at_minimum("mine", [3, np.nan, 1, 2], first=1).order == 3


@pytest.mark.parametrize("call", [partial(compare, methods=[2], splits=1), select_order])
def test_a_response_in_another_order_than_its_table_draws_a_warning(call):
    table = pd.DataFrame(MATRIX, [f"s{k}" for k in range(40)])
    with pytest.warns(DataWarning, match="in another order"):
        call(table, y=pd.Series(AMOUNT, table.index)[::-1])


def test_differences_from_another_reference_stay_out_of_the_joint_table():
    summaries = [compare(CURVES, AMOUNT, own, splits=2).summary for own in ([1, 2], [3, 2])]
    across = across_studies(pd.concat(summaries, ignore_index=True)).set_index("method")
    assert across["difference"]["2"] == summaries[0]["difference"][1]
    assert np.isnan(across["difference"]["3"]) and set(across["reference"]) == {"1"}


def test_pls_is_scikit_learns_at_the_order_that_it_chose():
    model = FPCRegressor("pls").fit(MATRIX[:30], AMOUNT[:30])
    values = MATRIX * np.sqrt([0.5, *[1] * 10, 0.5])  # the trapezoid rule's weights
    theirs = PLSRegression(model.order_.order, scale=False).fit(values[:30], AMOUNT[:30])
    assert 1 <= model.order_.order <= 6
    assert_allclose(model.predict(MATRIX[30:]), theirs.predict(values[30:]))


@pytest.mark.parametrize("method", ["pls", lambda curves: 2], ids=["pls", "own"])
def test_a_saved_model_predicts_the_same_and_holds_no_code(method, tmp_path):
    model = FPCRegressor(method).fit(CURVES, AMOUNT)
    model.save(path := tmp_path / "model.json")
    assert_allclose(fle.load(path).predict_interval(CURVES), model.predict_interval(CURVES))
    assert __name__ not in path.read_text()


def test_a_model_of_ones_own_cannot_be_kept():
    with pytest.raises(InputError, match=r"model\.json holds no code"):
        select_order(CURVES, Ridge(), y=AMOUNT)


def test_without_a_response_the_orders_are_compared():
    result = compare(CURVES, None, {"one": 1, "mine": lambda curves: 3}, splits=2)
    errors = result.summary.set_index("method")["reconstruction_error"]
    assert errors["mine"] < errors["one"] / 4
    with pytest.raises(InputError, match="needs a response"):
        compare(CURVES, None, ["pls"])


def test_given_splits_get_the_groups_and_a_warning_if_they_part_one():
    result = compare(GROUPED, AMOUNT, [2], split=GroupKFold(5))
    assert [len(set(GROUPED.groups[test])) for _, test in masks(result, GROUPED)] == [2] * 5
    with pytest.warns(DataWarning, match="part the curves of a group"):
        compare(GROUPED, AMOUNT, [2], split=[(range(30), range(30, 40))])


@pytest.mark.parametrize("name", SPLITTERS)
def test_a_splitter_keeps_groups_whole_and_serves_scikit_learn(name):
    splitter = SPLITTERS[name](splits=3, test_fraction=0.2)
    for training, test in splitter.split(GROUPED):
        assert len(test) and set(GROUPED.groups[training]).isdisjoint(GROUPED.groups[test])
    scoring = "neg_mean_squared_error"
    theirs = -cross_val_score(FPCRegressor(2), GROUPED, AMOUNT, cv=splitter, scoring=scoring)
    result = compare(GROUPED, AMOUNT, [2], split=name, splits=3, test_fraction=0.2)
    assert_allclose(column(result, "2"), theirs)


def test_a_splitter_without_a_split_is_an_error():
    class Choosy(SPLITTERS["random"]):
        def available(self, curves):
            return 0

    with pytest.raises(InputError, match="cannot divide 40 curves"):
        compare(CURVES, AMOUNT, [2], split=Choosy())


def test_the_examples_for_contributors_are_a_selector_a_model_and_a_splitter():
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.S)
    selector, model, splitter = modules = [{} for _ in examples]
    for code, module in zip(examples, modules, strict=True):
        exec(code, module)
    methods, folds = [selector["METHOD"], model["METHOD"]], splitter["SPLITTER"](test_fraction=0.25)
    curves = simulate(80, 12, [9, 6, 4], design="regular", noise=0.25, random_state=0)
    result = compare(curves, curves.values[::12], methods, split=folds)
    assert sorted(result.test_curves["id"]) == list(curves.ids)
    assert result.rows["order"][:2].tolist() == [3, 12]  # the rank, and all components
    assert [method.has_order for method in methods] == [True, False]
    assert (result.rows["r2"][:2] > 0.8).all()
    labels = np.where(curves.values[::12] > np.median(curves.values[::12]), "high", "low")
    assert (compare(curves, labels, methods, split=folds).rows["score"][:2] > 0.8).all()
