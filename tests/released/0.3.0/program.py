"""A user's program for 0.3.0. It uses every name that release added, and must run unchanged."""

import warnings
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pandas as pd

import fle
from fle import FPCA, Curves, FPCClassifier, FPCRegressor, select_order, simulate
from fle.cli import main
from fle.order import METHODS, PUBLISHED, SELECTORS, OrderResult, Sample, choose
from fle.order.prediction import UNCUT
from fle.study.evaluation import BASELINES, evaluate
from fle.study.protocol import Protocol, StudyData
from fle.study.summary import summarise

warnings.simplefilter("ignore", fle.FleWarning)
assert issubclass(fle.UnusualCurveWarning, fle.DataWarning)

curves = simulate(n=60, m=16, eigenvalues=[9, 4], design="regular", noise=0.25, random_state=0)
matrix = curves.values.reshape(60, 16)
y = matrix.mean(axis=1) + np.sin(np.arange(60))
labels = np.where(y > np.quantile(y, 0.75), "rare", "common")
strange = Curves.from_matrix(100 * matrix[:2], curves.grid)

fit = FPCA().fit(curves)
assert "noise" in str(fit.noise_)
assert fit.converged_ and fit.n_iter_ >= 1

model = FPCRegressor().fit(curves, y, sample_weight=1 + np.arange(60) % 2)
classifier = FPCClassifier(class_weight="balanced").fit(curves, labels)
for estimator in (fit, model, classifier):
    assert list(estimator.check(strange)) == ["id", "distance", "unusual"]
    assert estimator.check(strange)["unusual"].all()
    assert list(estimator.tabulate(curves[:3], check=True))[-1] == "unusual"
lower, upper = model.slope_band(0.9)
assert (lower < model.slope_).all() and (model.slope_ < upper).all()
assert classifier.balanced_accuracy_ == classifier.sensitivities_.mean() > 0.5

flexible = FPCRegressor("flexible").fit(curves[:50], np.abs(y - y.mean())[:50])
assert np.isclose(flexible.shares_.sum(), 1)
assert len(flexible.stretches(curves[50:], np.abs(y - y.mean())[50:])) == 10
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    flexible.save("model.json")
assert [warning.category for warning in caught] == [fle.PrivacyWarning]
assert np.allclose(fle.load("model.json").predict(curves), flexible.predict(curves))
assert FPCClassifier("flexible").fit(curves, labels).predict_proba(curves).shape == (60, 2)

steps = [{"unwrap": 360}, "rescale_time", "align", "snv", {"derivative": 1}]
assert select_order(curves, prepare=steps[-2:]).order >= 1
prepared = FPCA(2, prepare=steps).fit(curves)
assert len(prepared.prepared(curves[:4])) == 4
assert list(prepared.warps(curves[:4])) == ["id", "time", "own_time"]

# What the recipe for a selector in CONTRIBUTING.md used, and a study without the pipeline.
sample = Sample(curves, response=y)
values = sample.fit.eigenvalues[: sample.range_end(sample.fit) + 1]
assert OrderResult.at_minimum("ratio", values[1:] / values[:-1], first=1).order == 2
assert SELECTORS["fle"](sample).order == choose(sample, "fle").order
assert {*PUBLISHED, *UNCUT} < set(METHODS)
splits = evaluate(StudyData(curves, y), Protocol("s", methods=("fle", "shrink")), range(3)).splits
assert list(summarise(splits, 1 / 9, False)["method"]) == ["fle", "shrink", *BASELINES[:2]]
assert FPCRegressor.on_sample(sample, "fle").n_components_ == choose(sample, "fle").order


def command(line):
    with redirect_stdout(StringIO()) as printed:
        assert not main(line.split())
    return printed.getvalue()


frame = curves.to_long().assign(y=y[curves.owners], kind=labels[curves.owners])
frame.to_csv("curves.csv", index=False)
columns = "curves.csv --id id --time time --value value"
command(f"order {columns} --prepare snv derivative=1")
command(f"fit {columns} --response kind --class-weight balanced --out model.json")
command(f"fit {columns} --response y --method flexible --out model.json")
command("predict model.json curves.csv --check --out predicted.csv")
assert list(pd.read_csv("predicted.csv"))[-2:] == ["distance", "unusual"]

hours = pd.date_range("2024-01-01 18:00", periods=24 * 10, freq="h")
people = [pd.DataFrame({"who": who, "when": hours}) for who in ("a", "b")]
series = pd.concat(people).assign(level=np.random.default_rng(0).normal(size=480))
series.to_csv("series.csv", index=False)
flags = "--layout series --id who --time when --value level --day-starts 18:00 --json"
assert '"n_curves": 20' in command(f"order series.csv {flags}")
