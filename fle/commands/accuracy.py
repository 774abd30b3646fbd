"""How good a model is, in sentences: on its held-out training curves, and on a new file."""

from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.methods.base import Method
from fle.order.sample import Sample
from fle.responses.quantity import in_unit
from fle.responses.transforms import in_own_unit
from fle.words import counted, number, percent


def on_held_out_curves(sample: Sample, method: Method, model: Any, unit: str) -> str:
    """From the model's own validation."""
    held_out = "curves" if sample.curves.groups is None else "groups"
    if sample.kind.has_classes:
        return f"On held-out {held_out} {_by_class(model.sensitivities_)}"
    response = sample.known_response()
    predicted = np.maximum(method.held_out(sample), model.model_.floor)
    error = np.sqrt(np.mean((predicted - response) ** 2))
    fit = f" R² is {number(1 - error**2 / response.var(), 3)}." if np.ptp(response) else ""
    return (
        f"On held-out {held_out} the RMSE is {in_unit(error, unit)}, against "
        f"{in_unit(response.std(), unit)} by guessing the mean.{fit}"
    )


def on_new_curves(
    table: pd.DataFrame, truth: Array, level: float, unit: str, transform: str | None = None
) -> str:
    """From the rows of `tabulate` whose curves have a response."""
    opening = f"On the {counted(len(table), 'curve')} with a response in this file,"
    if "lower" not in table:
        is_right = pd.Series(table["predicted"].astype(str).to_numpy() == truth)
        shares = is_right.groupby(truth).mean()
        return f"{opening} the accuracy is {number(is_right.mean(), 3)}, and {_by_class(shares)}"
    errors = table["predicted"] - truth
    coverage = np.mean((table["lower"] <= truth) & (truth <= table["upper"]))
    own_unit = ""
    if transform:
        misses = table["predicted_original"] - in_own_unit(truth, transform)
        own_unit = (
            f" In the response's own unit the RMSE is {in_unit(np.sqrt(np.mean(misses**2)), '')}."
        )
    return (
        f"{opening} the RMSE is {in_unit(np.sqrt(np.mean(errors**2)), unit)}, and the bias "
        f"(predicted less observed) is {in_unit(errors.mean(), unit)}. The coverage of the "
        f"{100 * level:g}% intervals is {percent(coverage)}.{own_unit}"
    )


def _by_class(sensitivities: pd.Series) -> str:
    shares = ", ".join(f"{share:.3f} for {name}" for name, share in sensitivities.items())
    return f"the balanced accuracy is {sensitivities.mean():.3f}. The sensitivities are: {shares}."
