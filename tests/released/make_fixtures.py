"""Writes what a release stores, for the tests that later releases still open it.

Run it with the release's own code, and name the release:

    git worktree add ../fle-0.1.0 38aeb83
    PYTHONPATH=../fle-0.1.0 python tests/released/make_fixtures.py 0.1.0

A release's fixtures are never made again with later code.
"""

import ast
import io
import json
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fle

HERE = Path(__file__).parent
PUBLISHED = ("fle", "aic_yao", "bic_pace", "aic_li", "bic_li")
DESIGNS = {"grid": "grid", "gaps": "grid", "irregular": "smoothing"}
ESTIMATES = ("grid_", "mean_", "eigenvalues_", "eigenfunctions_", "noise_variance_")


def samples(design):
    """Training curves, new curves, a quantity and a class."""
    kind = "irregular" if design == "irregular" else "regular"
    curves = fle.simulate(46, 10, [9, 4], design=kind, noise=0.25, random_state=7)
    level = curves.values.reshape(46, 10).mean(axis=1)[:40]
    if design == "gaps":
        curves = fle.Curves.from_long(curves.to_long().drop(index=range(0, 460, 13)))
    amount = level + np.sin(np.arange(40))
    labels = np.where(level + 6 * np.cos(np.arange(40) ** 2) > 10, "high", "low")
    return curves[:40], curves[40:], amount, labels


def pinned(curves, new, amount, labels, estimator):
    """The numbers that no release may change."""
    numbers = {}
    for method in PUBLISHED:
        for max_order in ("nonnegative", 4, {"fve": 0.99}):
            result = fle.select_order(curves, method, max_order=max_order)
            numbers[f"{method} {max_order}"] = [result.order, *result.table["criterion"]]
        numbers[f"{method} predicts"] = fle.FPCRegressor(method).fit(curves, amount).predict(new)
    fit = fle.FPCA(3, estimator=estimator).fit(curves)
    numbers |= {name: getattr(fit, name) for name in ESTIMATES}
    numbers |= {"variance": np.diag(fit.covariance_), "scores": fit.transform(new)}
    logit = fle.FPCClassifier(2, estimator=estimator).fit(curves, labels)
    numbers["probabilities"] = logit.predict_proba(new)
    return {name: np.asarray(values).tolist() for name, values in numbers.items()}


def behaviour(stored):
    """What the stored objects answer."""
    new, fit, result = stored["new"], stored["FPCA"], stored["OrderResult"]
    numbers = {
        "curves": stored["curves"][3:9].to_long().to_numpy(float),
        "order": [result.order, result.runner_up, *result.frequencies],
        "table": result.table.to_numpy(),
        "scores": fit.transform(new),
        "fitted": fit.inverse_transform(fit.transform(new)),
        "variance": np.diag(fit.covariance_),
        "bandwidths": [fit.mean_bandwidth_ or 0, fit.covariance_bandwidth_ or 0],
        "predicted": stored["FPCRegressor"].predict(new),
        "slope": stored["FPCRegressor"].slope_,
        "probabilities": stored["FPCClassifier"].predict_proba(new),
    }
    numbers |= {name: getattr(fit, name) for name in ESTIMATES}
    return {name: np.asarray(values).tolist() for name, values in numbers.items()}


def write_pickles(folder):
    expected = {}
    for design, estimator in DESIGNS.items():
        curves, new, amount, labels = samples(design)
        stored = {
            "curves": curves,
            "new": new,
            "amount": amount,
            "labels": labels,
            "OrderResult": fle.select_order(curves, resamples=3),
            "FPCA": fle.FPCA("auto").fit(curves),
            "FPCRegressor": fle.FPCRegressor().fit(curves, amount),
            "FPCClassifier": fle.FPCClassifier().fit(curves, labels),
        }
        (folder / f"{design}.pickle").write_bytes(pickle.dumps(stored))
        expected[design] = {
            "behaviour": behaviour(stored),
            "pinned": pinned(curves, new, amount, labels, estimator),
        }
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")


def write_project(folder):
    """Run the config, and pack the finished folder with Snakemake's records."""
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch)
        curves, _, amount, labels = samples("grid")
        frame = curves.to_long().assign(amount=amount[curves.owners], kind=labels[curves.owners])
        if fle.__version__ != "0.1.0":
            rows = np.arange(len(frame))
            frame = frame.assign(other=np.sin(rows) - frame["value"], size=np.cos(frame["id"]))
            frame = frame.assign(family=frame["id"] // 2)
        frame.round(5).to_csv(project / "visits.csv", index=False)
        shutil.copy(folder / "config.yaml", project)
        command = [sys.executable, "-m", "fle", "run", "all", "atlas", "--cores", "2"]
        subprocess.run(command, cwd=project, env=os.environ | {"FLE_OFFLINE": "1"}, check=True)
        if fle.__version__ != "0.1.0":  # the page repeats the figures, and doubles the archive
            (project / "reports" / "index.html").unlink()
        with tarfile.open(folder / "project.tar.xz", "w:xz") as archive:
            for name in ("config.yaml", "visits.csv", "data", "reports", ".snakemake/metadata"):
                archive.add(project / name, name)


def model_answers(model, new):
    calls = ("transform", "predict_interval", "predict_proba")
    answers = [getattr(model, call)(new) for call in calls if hasattr(model, call)]
    bands = model.reconstruct(new, [0.3])[["fitted", "lower", "upper"]]
    return {"answers": answers[0].tolist(), "bands": bands.to_numpy().tolist()}


def write_models(folder):
    """Between them, these hold every kind of object that a model file can."""
    curves, new, amount, labels = samples("grid")
    sparse, sparse_new = samples("irregular")[:2]
    table = pd.concat([c.to_long().assign(signal=s) for c, s in ((curves, "a"), (sparse, "b"))])
    table = table.assign(kind=labels[table["id"]], size=np.cos(table["id"]))
    joint = fle.Curves.from_long(table, signal="signal", covariates=["kind", "size"])
    models = {
        "components": (fle.FPCA("auto").fit(sparse), sparse_new),
        "paper": (fle.FPCClassifier("fle", max_order=3).fit(curves, labels), new),
        "signals": (fle.FPCRegressor().fit(joint, amount), joint[:4]),
    }
    expected = {}
    for name, (model, curves) in models.items():
        model.save(folder / f"{name}.model.json")
        rows = curves.to_long()
        if curves.covariates is not None:
            rows = rows.join(curves.covariates.set_axis(curves.ids), on="id")
        rows.to_csv(folder / f"{name}.csv", index=False)
        expected[name] = model_answers(model, curves)
    (folder / "models.json").write_text(json.dumps(expected) + "\n")


def write_readings(folder):
    """Models of tables that later releases read otherwise, and their scores for those tables."""
    from fle.cli import main

    for name in ("percent_cells.xlsx", "across_midnight.csv"):
        table, stem = HERE.parent / "reading" / "files" / name, folder / name.split(".")[0]
        main(["fit", str(table), "--method", "fle", "--out", f"{stem}.model.json"])
        main(["predict", f"{stem}.model.json", str(table), "--out", f"{stem}.csv"])


def designs():
    """By name: training curves, new curves, a quantity and a class."""
    found = {design: samples(design) for design in DESIGNS}
    (curves, new, amount, labels), sparse = found["grid"], found["irregular"]

    def joined(first, second):
        parts = ((first, "a"), (second, "b"))
        table = pd.concat([part.to_long().assign(signal=name) for part, name in parts])
        table = table.assign(site=np.where(table["id"] % 2, "x", "y"), size=np.cos(table["id"]))
        return fle.Curves.from_long(table, signal="signal", covariates=["site", "size"])

    found["signals"] = joined(curves, sparse[0]), joined(new, sparse[1]), amount, labels

    # Noise that is correlated, grows with time and differs by curve, and two stray values.
    random, times = np.random.default_rng(7), np.linspace(0, 1, 24)
    scores = random.normal(size=(86, 2)) * [3, 2]
    noise = random.normal(size=(86, 24))
    for step in range(1, 24):
        noise[:, step] = 0.6 * noise[:, step - 1] + 0.8 * noise[:, step]
    noise *= (0.1 + 0.4 * times) * np.exp(0.5 * random.normal(size=(86, 1)))
    values = scores @ [np.sin(2 * np.pi * times), np.cos(2 * np.pi * times)] + noise
    values[[3, 11], [5, 17]] += 40
    amount = scores[:80, 0] + random.normal(size=80)
    curves = fle.Curves.from_matrix(values, times)
    found["noisy"] = (
        curves[:80],
        curves[80:],
        amount,
        np.array(list("abc"))[np.digitize(amount, [-1, 1])],
    )
    rows = curves.to_long().sample(frac=0.7, random_state=7)
    curves = fle.Curves.from_long(
        rows.assign(time=rows["time"] + random.uniform(0, 0.01, len(rows)))
    )
    inside = curves[80:].to_long().query("0.01 < time < 1")
    found["noisy_irregular"] = curves[:80], fle.Curves.from_long(inside), *found["noisy"][2:]
    return found


def numbers_in(value):
    """An array, or one for each signal, as a flat list."""
    parts = value.values() if isinstance(value, dict) else [value]
    return [number for part in parts for number in np.ravel(part).tolist()]


def answers(model, new):
    """What an estimator of 0.2.0 says of itself, and of new curves."""
    names = (*ESTIMATES, "n_components_", "explained_variance_ratio_", "slope_", "effects_")
    numbers = {name: getattr(model, name) for name in names if hasattr(model, name)}
    for call in ("transform", "predict_interval", "predict_proba"):
        if hasattr(model, call):
            numbers[call] = getattr(model, call)(new)
    if isinstance(model, fle.FPCRegressor):
        numbers["predict"] = model.predict(new)
    numbers["reconstruct"] = model.reconstruct(new, [0.3, 0.7])[["fitted", "lower", "upper"]]
    numbers["outliers_"] = model.outliers_[["id", "time", "value"]].astype(float)
    if model.order_ is not None:
        order = model.order_
        numbers["order_"] = [order.order, *(order.plausible or ()), order.verdict == "clear"]
    return {name: numbers_in(value) for name, value in numbers.items()}


def sets_nothing_aside(model, new):
    """Whether a model of 0.2.0 takes every value of the new curves as it is."""
    parts = model._components.signals
    pairs = [(part, new.parts[name][1] if name else new) for name, part in parts.items()]
    mixed = [(part, curves) for part, curves in pairs if part.estimator == "likelihood"]
    return not any(part.posterior(curves).is_stray.any() for part, curves in mixed)


def write_estimators(folder):
    """For each design, one archive of pickled estimators, their model files and their answers."""
    for design, (curves, new, amount, labels) in designs().items():
        estimators = {
            "FPCA": fle.FPCA().fit(curves),
            "FPCA auto": fle.FPCA("auto").fit(curves),
            "FPCA 4": fle.FPCA(4).fit(curves),
            "FPCRegressor": fle.FPCRegressor().fit(curves, amount),
            "FPCRegressor cv": fle.FPCRegressor("cv").fit(curves, amount),
            "FPCClassifier": fle.FPCClassifier().fit(curves, labels),
            "FPCClassifier likelihood": fle.FPCClassifier("likelihood").fit(curves, labels),
        }
        if design in DESIGNS:
            estimators["FPCA fle"] = fle.FPCA("fle", max_order=3).fit(curves)
            estimators["FPCRegressor bic_li"] = fle.FPCRegressor("bic_li").fit(curves, amount)
        # Pickled before any question is asked, since the answers fill caches.
        stored = {"curves": curves, "new": new, "amount": amount, "labels": labels}
        stored["OrderResult"] = fle.select_order(curves)
        files = {"objects.pickle": pickle.dumps(stored | {"estimators": estimators})}
        expected = {"pickle": {}, "model": {}}
        with tempfile.TemporaryDirectory() as scratch:
            for name, estimator in estimators.items():
                assert sets_nothing_aside(estimator, new), (design, name)
                expected["pickle"][name] = answers(estimator, new)
                if name in ("FPCA auto", "FPCRegressor", "FPCClassifier"):
                    estimator.save(path := Path(scratch, "model.json"))
                    files[f"{name}.json"] = path.read_bytes()
                    expected["model"][name] = answers(fle.load(path), new)
        files["expected.json"] = json.dumps(expected).encode()
        pack(folder / f"{design}.tar.xz", files)


def pack(path, files):
    with tarfile.open(path, "w:xz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def write_stored(path, estimators, given, ask):
    """One archive: each estimator as a pickle and as a model file, and what both answer."""
    files = {"objects.pickle": pickle.dumps(given | {"estimators": estimators})}
    expected = {"pickle": {}, "model": {}}
    with tempfile.TemporaryDirectory() as scratch:
        for name, estimator in estimators.items():
            estimator.save(model := Path(scratch, "model.json"))
            files[f"{name}.json"] = model.read_bytes()
            expected["pickle"][name] = ask(estimator, given["new"])
            expected["model"][name] = ask(fle.load(model), given["new"])
    pack(path, files | {"expected.json": json.dumps(expected).encode()})


def spoilt(curves, seed):
    """New curves with errors of every size, one wholly noisy curve, and one of three points."""
    random, rows = np.random.default_rng(seed), curves.to_long()
    wrong = random.choice(len(rows), len(rows) // 15, replace=False)
    rows.loc[wrong, "value"] += np.geomspace(1, 3000, len(wrong)).round()
    last = rows["id"] == curves.ids[-1]
    rows.loc[last, "value"] += random.normal(0, 9, last.sum()).round()
    short = rows[:3].assign(id=999, value=[1e6, *rows["value"][1:3]])
    return fle.Curves.from_long(pd.concat([rows, short]))


def write_screening(folder):
    """Models of 0.2.0, with new curves in which they set values aside."""
    random, times = np.random.default_rng(7), np.linspace(0, 1, 20)
    levels = random.lognormal(2, 0.5, (100, 1))
    counts = random.poisson(levels * np.sin(np.pi * times) ** 2).astype(float)
    counts[[2, 9], [8, 12]] = 400
    counts = fle.Curves.from_matrix(counts, times)
    found = designs() | {"counts": (counts[:80], counts[80:], levels[:80, 0], None)}
    for design in ("grid", "noisy", "noisy_irregular", "counts"):
        curves, new, amount, _ = found[design]
        estimators = {
            "FPCA auto": fle.FPCA("auto").fit(curves),
            "FPCRegressor": fle.FPCRegressor().fit(curves, amount),
        }
        new = spoilt(new, 7)
        assert not sets_nothing_aside(estimators["FPCA auto"], new), design
        write_stored(folder / f"screened_{design}.tar.xz", estimators, {"new": new}, answers)


def later_answers(model, new):
    """Those `answers`, and all that 0.3.0 added."""
    numbers = answers(model, new)
    numbers["check"] = model.check(new)[["distance", "unusual"]].astype(float)
    numbers["prepared"] = model.prepared(new).values
    numbers["converged_"] = [model.converged_, model.n_iter_]
    for name in ("shares_", "sensitivities_"):
        if hasattr(model, name):
            numbers[name] = getattr(model, name)
    if model.n_components == "shrink":
        numbers["slope_band"] = [numbers_in(end) for end in model.slope_band()]
    return {name: numbers_in(value) for name, value in numbers.items()}


def write_every_kind(folder):
    """Between them, these hold every method and every class that a model of format 2 can."""
    from fle.order import METHODS

    found = designs()
    found["prepared"] = found["noisy"]
    steps = [{"unwrap": 360}, "rescale_time", "align", "snv", {"derivative": 1}]
    for design, (curves, new, amount, labels) in found.items():
        more = {"prepare": steps} if design == "prepared" else {}
        methods = [*METHODS, 3] if design == "grid" else ["fle", "cv", "shrink", "flexible"]
        estimators = {"FPCA auto": fle.FPCA("auto", **more).fit(curves)}
        for method in methods:
            model = fle.FPCRegressor(method, max_order=4, **more)
            bent = amount**2 if method == "flexible" else amount  # so that a kernel has a share
            estimators[f"FPCRegressor {method}"] = model.fit(curves, bent)
        for method in ("likelihood", "shrink", "flexible"):
            model = fle.FPCClassifier(method, class_weight="balanced", **more)
            estimators[f"FPCClassifier {method}"] = model.fit(curves, labels)
        new = spoilt(new, 7) if design.startswith("noisy") else new
        given = {"curves": curves, "new": new, "amount": amount}
        write_stored(folder / f"{design}.tar.xz", estimators, given, later_answers)


def write_modules(folder):
    """Each module of the release, with the classes and functions that it defines."""
    package, modules = Path(fle.__file__).parent, {}
    for path in sorted(package.rglob("*.py")):
        module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        names = (getattr(node, "name", "_") for node in ast.parse(path.read_text()).body)
        modules[module.removesuffix(".__init__")] = " ".join(n for n in names if n[0] != "_")
    del modules["fle.__main__"]
    (folder / "modules.json").write_text(json.dumps(modules, indent=0) + "\n")


WRITERS = {
    "0.1.0": (write_pickles, write_project),
    "0.2.0": (write_models, write_readings, write_estimators, write_screening, write_project),
    "0.3.0": (write_every_kind, write_project),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    assert fle.__version__ == sys.argv[1], f"this is fle {fle.__version__}"
    for write in (write_modules, *WRITERS[sys.argv[1]]):
        write(HERE / sys.argv[1])
