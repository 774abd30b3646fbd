"""A saved model is the fitted one, as plain data."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fle
from fle import FPCA, Curves, FPCClassifier, FPCRegressor, simulate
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
        (lambda text: json.dumps(json.loads(text) | {"format": 2}), "later version"),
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
