"""A user's program for 0.2.0. It uses every name that release added, and must run unchanged."""

import json
import warnings
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pandas as pd
from fle.moved import MOVED

import fle
from fle import FPCA, Curves, FPCClassifier, FPCRegressor, select_order, simulate
from fle.cli import main

warnings.simplefilter("ignore", fle.FleWarning)
assert "models" in MOVED

frame = simulate(n=60, m=12, eigenvalues=[9, 4], design="regular", random_state=0).to_long()
frame.loc[17, "value"] = 500
curves = Curves.from_long(frame)
y = frame.groupby("id")["value"].median().to_numpy() + np.sin(np.arange(60))

fit = FPCA(0.95).fit(curves)
assert fit.explained_variance_ratio_.sum() >= 0.95
assert FPCA(estimator="likelihood", screen=False).fit(curves).outliers_.empty
bands = fit.reconstruct(curves, times=None, level=0.95)
assert list(bands) == ["id", "time", "fitted", "lower", "upper"]
assert len(bands) == 60 * len(fit.grid_)
assert (bands["lower"] < bands["upper"]).all()

result = select_order(curves)
assert result.verdict in ("clear", "gradual")
assert result.plausible[0] <= result.order <= result.plausible[1]
for outliers in (result.outliers, fit.outliers_):
    assert list(outliers) == ["id", "time", "value"]
    assert 500 in outliers["value"].to_numpy()

model = FPCRegressor().fit(curves, y)
assert model.n_components == "shrink"
assert model.predict_interval(curves[5:9], level=0.9).shape == (4, 2)
classifier = FPCClassifier("shrink").fit(curves, y > np.median(y))
for estimator, call in ((fit, "transform"), (model, "predict"), (classifier, "predict_proba")):
    estimator.save("model.json")
    found, expected = (getattr(e, call)(curves[5:9]) for e in (fle.load("model.json"), estimator))
    assert np.allclose(found, expected)

frame = frame.assign(knee=np.cos(frame.index) - frame["value"], y=y[frame["id"]])
frame = frame.assign(sex=np.where(frame["id"] % 2, "f", "m"), age=20 + frame["id"] % 7)
X = Curves.from_long(frame, value=["value", "knee"], covariates=["sex", "age"])
assert len(X[:10]) == 10
assert list(X.ids) == list(range(60))
joint = FPCRegressor().fit(X, y)
assert set(joint.slope_) == {"value", "knee"}
rows = frame.melt(["id", "time"], ["value", "knee"], "signal", "reading")
assert select_order(Curves.from_long(rows, value="reading", signal="signal")).order >= 2


def command(line):
    with redirect_stdout(StringIO()) as printed:
        assert not main(line.split())
    return printed.getvalue()


frame[["id", "time", "value", "y"]].to_csv("curves.csv", index=False)
columns = "curves.csv --id id --time time --value value"
answer = json.loads(command(f"order {columns} --json"))
assert {"order", "verdict", "plausible", "n_outliers"} <= set(answer)
command(f"fit {columns} --response y --out model.json")
command("predict model.json curves.csv --level 0.8 --out predicted.csv")
assert list(pd.read_csv("predicted.csv")) == ["id", "predicted", "lower", "upper"]
