"""The facts behind the answer in plain words, for the command line and for a study."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.errors import TooLittleData
from fle.fpca.components import Components
from fle.methods import BEST_PREDICTING, RECOMMENDED
from fle.methods.auto import TOO_FEW, stabilities
from fle.methods.base import Method
from fle.order import Sample
from fle.study.facts import Answer, Kept

WORST = 5
_BEYOND, _MOST_SHOWN = 6, 12  # eigenvalues in a figure: past the fit's own, and in all


def answer_facts(sample: Sample, method: Method = RECOMMENDED) -> Answer:
    """What the recommended selector says, and what `method` keeps if it is a selector."""
    result, fit = RECOMMENDED.choose(sample), sample.fits.mixed
    outliers, selector = outlier_table(sample), method if method.cuts else RECOMMENDED
    is_whole, order = outliers["whole_curve"], selector.order(sample)
    own = selector.components(sample)
    noises = {name: fits.own_mixed.noise for name, fits in sample.fits.signals.items()}
    return Answer(
        verdict=result.verdict,
        too_few=result.note == TOO_FEW,
        at_limit=result.at_limit,
        by_stability=result.method == RECOMMENDED.name,
        order=result.order,
        plausible=list(result.plausible or ()),
        kept=Kept(
            selector.name, order, float(own.explained[:order].sum()), own.observed_share(order)
        ),
        explaining=fit.order_explaining(0.99),
        predicting=_needed_to_predict(sample) if sample.kind else None,
        n_outliers=len(outliers),
        worst=outliers[~is_whole][:WORST].drop(columns="whole_curve").to_dict("records"),
        bad_curves=[str(name) for name in outliers["id"][is_whole].unique()],
        noise={name: noise.features for name, noise in noises.items()},
        heavy_tails=[bool(np.isfinite(noise.core)) for noise in noises.values()],
        signals=dict(_each_signal_alone(sample)) if len(noises) > 1 else {},
    )


def _each_signal_alone(sample: Sample) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, fits in sample.fits.signals.items():
        own = Sample(fits.curves, replace(sample.options, prepare=None))
        own.fits = fits
        with suppress(TooLittleData):
            alone = RECOMMENDED.choose(own)
            yield name, {"order": alone.order, "verdict": alone.verdict}


def _needed_to_predict(sample: Sample) -> int:
    """The order of `cv`, but no more than it takes to separate the classes."""
    order, models = BEST_PREDICTING.order(sample), sample.models(sample.fits.best)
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


def spectrum_table(sample: Sample, whole: Components, order: int = 0) -> pd.DataFrame:
    """The eigenvalues, their stability, and the variance that noise alone gives a curve's score.

    The rows of the whole fit have no signal, and those of each signal alone follow.
    """
    tables = []
    for name, fit in {**whole.signals, "": whole}.items():
        curves = sample.curves.parts[name][1] if name else sample.curves
        count = min(fit.supported, len(fit.eigenvalues) + _BEYOND, max(2 * order, _MOST_SHOWN))
        values = pd.Series(fit.padded_eigenvalues(max(count, order * (not name))))
        columns = {"signal": name, "component": values.index + 1, "eigenvalue": values}
        own = pd.DataFrame(columns).assign(noise=fit.integrated_noise / curves.counts.mean())
        tables.append(own.assign(stability=np.nan if name else pd.Series(stabilities(sample, fit))))
    return pd.concat(tables, ignore_index=True)
