"""The facts behind the answer in plain words, for the command line and for a study."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.errors import TooLittleData
from fle.fpca.components import Components
from fle.order import Sample, choose
from fle.order.auto import TOO_FEW
from fle.order.prediction import UNCUT

WORST = 5


def answer_facts(sample: Sample, method: str = "auto") -> dict[str, Any]:
    """Plain values, as JSON holds them. "kept" follows `method`, and the others follow "auto"."""
    result, fit = choose(sample, "auto"), sample.fits.mixed
    outliers = outlier_table(sample)
    is_whole = outliers["whole_curve"]
    facts: dict[str, Any] = {
        "verdict": result.verdict,
        "too_few": result.note == TOO_FEW,
        "at_limit": result.at_limit,
        "by_stability": "unshared" in result.columns,
        "order": result.order,
        "plausible": list(result.plausible or ()),
        "kept": _kept(sample, "auto" if method in UNCUT else method),
        "explaining": fit.order_explaining(0.99),
        "predicting": None if sample.response is None else _needed_to_predict(sample),
        "n_outliers": len(outliers),
        "worst": outliers[~is_whole][:WORST].drop(columns="whole_curve").to_dict("records"),
        "bad_curves": [str(name) for name in outliers["id"][is_whole].unique()],
        "noise": {name: own.own_mixed.noise.features for name, own in sample.fits.signals.items()},
        "heavy_tails": [
            bool(np.isfinite(own.own_mixed.noise.core)) for own in sample.fits.signals.values()
        ],
        "signals": {},
    }
    for name, fits in sample.fits.signals.items() if len(fit.signals) > 1 else ():
        own = Sample(fits.curves, replace(sample.options, prepare=None))
        own.fits = fits
        with suppress(TooLittleData):
            alone = choose(own, "auto")
            facts["signals"][name] = {"order": alone.order, "verdict": alone.verdict}
    return facts


def _kept(sample: Sample, selector: str) -> dict[str, Any]:
    fit = sample.fit_for(selector)
    order = min(choose(sample, selector).order, fit.available)
    return {"selector": selector, "order": order, "share": float(fit.explained[:order].sum())}


def _needed_to_predict(sample: Sample) -> int:
    """The order of `cv`, but no more than it takes to separate the classes."""
    order, models = choose(sample, "cv").order, sample.models(sample.fits.best)
    return next((k for k in range(1, order) if models.separates(k)), order)


def outlier_table(sample: Sample) -> pd.DataFrame:
    """What was set aside, with the value that its curve suggests, and the farthest first."""
    tables = []
    for name, fits in sample.fits.signals.items():
        fit, curves = fits.own_mixed, fits.curves
        rows = np.flatnonzero(fit.is_outlier)
        expected = curves.values[rows] - fit.posterior(curves).residuals[rows]
        table = curves.to_long(rows).assign(expected=expected)
        table["whole_curve"] = ~fit.is_usable[curves.owners[rows]]
        table["distance"] = (table["value"] - table["expected"]).abs() / np.sqrt(fit.noise_variance)
        if name:
            table.insert(1, "signal", name)
        tables.append(table)
    ranked = pd.concat(tables).sort_values("distance", ascending=False, kind="stable")
    return ranked.drop(columns="distance").reset_index(drop=True)


def spectrum_table(sample: Sample, whole: Components) -> pd.DataFrame:
    """Each signal's eigenvalues, and the variance that noise alone gives the score of a curve."""
    tables = []
    for name, fit in whole.signals.items():
        curves = sample.curves.parts[name][1]
        values = fit.padded_eigenvalues(min(fit.supported, len(fit.eigenvalues) + 6))
        level = fit.noise_variance * np.ptp(fit.grid) / curves.counts.mean()
        columns = {"component": np.arange(1, len(values) + 1), "eigenvalue": values, "noise": level}
        tables.append(pd.DataFrame({"signal": name, **columns}))
    return pd.concat(tables, ignore_index=True)
