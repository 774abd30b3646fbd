"""A saved model is the fitted one, as plain data."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import fle
from fle import FPCA, Curves, FPCClassifier, FPCRegressor, simulate
from fle.storage import Kind, from_plain, to_plain
from tests.statistics.test_signals import subjects

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")

SAMPLES = {
    "grid": simulate(60, 12, [9, 4], design="regular", errors="mixture", random_state=0),
    "irregular": simulate(60, (4, 12), [9, 4], errors="by_curve", random_state=0),
    "signals": Curves.from_long(
        subjects(60, absent=0.2), signal="signal", covariates=["sex", "age"]
    ),
}
AMOUNT = np.sin(np.arange(50))


def answers(model, new):
    calls = ("transform", "predict", "predict_proba", "predict_interval", "reconstruct")
    return [getattr(model, call)(new) for call in calls if hasattr(model, call)]


@pytest.mark.parametrize("design", SAMPLES)
@pytest.mark.parametrize(
    "model",
    [FPCA("auto"), FPCA(3), FPCRegressor(), FPCRegressor("fle"), FPCClassifier(), FPCClassifier(2)],
)
def test_it_answers_exactly_as_before(tmp_path, design, model):
    curves = SAMPLES[design]
    y = np.where(AMOUNT > 0, "ja", "né") if isinstance(model, FPCClassifier) else AMOUNT
    model.fit(curves[:50], y).save(tmp_path / "model.json")
    loaded = fle.load(tmp_path / "model.json")
    assert (type(loaded), loaded.get_params()) == (type(model), model.get_params())
    for ours, theirs in zip(answers(loaded, curves[50:]), answers(model, curves[50:]), strict=True):
        assert_array_equal(ours, theirs)
    assert loaded.mean_bandwidth_ == model.mean_bandwidth_
    text = (tmp_path / "model.json").read_text(encoding="utf-8")
    assert not any(repr(value) in text for value in curves.values.tolist())
    loaded.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text(encoding="utf-8") == text


def test_a_loaded_model_can_be_fitted_again_and_a_failed_fit_leaves_none(tmp_path):
    curves = SAMPLES["grid"]
    FPCRegressor().fit(curves[:30], AMOUNT[:30]).save(tmp_path / "model.json")
    model = fle.load(tmp_path / "model.json").fit(curves[:50], AMOUNT)
    assert_array_equal(model.predict(curves), clone(model).fit(curves[:50], AMOUNT).predict(curves))
    with pytest.raises(fle.InputError):
        model.fit(np.zeros((5, 3)), AMOUNT)
    with pytest.raises(NotFittedError):
        model.predict(curves)


def test_a_wide_array_that_is_mostly_gaps_is_read_as_before(tmp_path):
    rng = np.random.default_rng(0)
    matrix = rng.normal(rng.normal(size=(60, 1)), 0.1, (60, 1500))
    matrix[rng.random(matrix.shape) > 0.03] = np.nan
    fit = FPCA(1).fit(matrix)
    fit.save(tmp_path / "model.json")
    assert_array_equal(fle.load(tmp_path / "model.json").transform(matrix), fit.transform(matrix))


def test_column_names_survive(tmp_path):
    table = pd.DataFrame(SAMPLES["grid"].lattice[1]).rename(columns="t{}".format)
    FPCA(2).fit(table).save(tmp_path / "model.json")
    with pytest.raises(ValueError, match="feature names"):
        fle.load(tmp_path / "model.json").transform(table.iloc[:, ::-1])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged or cut off"),
        (lambda text: "", "damaged or cut off"),
        (lambda text: "[1, 2]", "no format number"),
        (lambda text: json.dumps(json.loads(text) | {"format": 99}), "later version"),
        (lambda text: json.dumps({"format": 1}), "lacks 'estimator'"),
        (lambda text: text.replace("0.0", "0.1", 1), "checksum"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, spoil, message):
    path = tmp_path / "model.json"
    FPCA(2).fit(SAMPLES["grid"]).save(path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(fle.InputError, match=message):
        fle.load(path)


def as_jq_writes(text):
    """Every number passes through a double, whole ones lose their point, and keys are sorted."""

    def number(spelt):
        return int(float(spelt)) if float(spelt).is_integer() else float(spelt)

    file = json.loads(text.replace("-0.0,", '"-0",'), parse_float=number, parse_int=number)
    return json.dumps(file, indent=2, sort_keys=True).replace('"-0"', "-0")


@pytest.mark.parametrize(
    "labels",
    [
        np.array(["2020-01-01", "2021-06-30"], dtype="datetime64[ns]"),
        np.array(["2020-01-01", "2021-06-30"], dtype="datetime64[D]"),
        np.array([1, 2], dtype="timedelta64[h]"),
        np.array([2**63 + 1, 2**63 + 2], dtype=np.uint64),
        np.array([1.0, 2.0]),
    ],
)
def test_labels_survive_a_rewritten_file(tmp_path, labels):
    curves, path = SAMPLES["grid"], tmp_path / "model.json"
    model = FPCClassifier(2, fve=1.0).fit(curves[:50], labels[(AMOUNT > 0) * 1])
    model.save(path)
    path.write_text(as_jq_writes(path.read_text()))
    loaded = fle.load(path)
    assert_array_equal(loaded.predict(curves), model.predict(curves), strict=True)
    assert repr(loaded) == repr(model)


@pytest.mark.parametrize("name", ["components", "paper", "signals"])
def test_format_1_survives_rewriting_but_no_edit(tmp_path, name):
    old, path = Path(__file__).parents[1] / f"released/0.2.0/{name}.model.json", tmp_path / "m.json"
    path.write_text(text := as_jq_writes(old.read_text()))
    fle.load(path).save(tmp_path / "rewritten.json")
    fle.load(old).save(tmp_path / "original.json")
    fle.load(tmp_path / "original.json").save(tmp_path / "again.json")
    texts = {(tmp_path / f"{n}.json").read_text() for n in ("rewritten", "original", "again")}
    assert len(texts) == 1
    path.write_text(text.replace("0.99", "0.98", 1))
    with pytest.raises(fle.InputError, match="checksum"):
        fle.load(path)


def test_only_declared_classes_and_attributes_are_kept():
    @dataclass
    class Fit:
        mean: float
        curves: list

    kinds = {"fit": Kind(Fit, ("mean",))}
    plain = to_plain(Fit(0.5, [1, 2]), kinds)
    assert vars(from_plain(plain, kinds)) == {"mean": 0.5}
    with pytest.raises(KeyError):
        from_plain(plain, {})
    with pytest.raises(fle.InputError, match="cannot hold"):
        to_plain(Fit(0.5, []), {})
