"""A fit's components as plain tables."""

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.fpca.components import Components
from fle.order import Sample


def component_tables(sample: Sample, fit: Components, order: int) -> dict[str, pd.DataFrame]:
    """All positive eigenvalues, and the scores and eigenfunctions of those kept."""
    values = fit.padded_eigenvalues(max(order, len(fit.eigenvalues)))
    numbers = np.arange(1, len(values) + 1)
    scores = {f"score_{k + 1}": sample.fits.scores(fit)[:, k] for k in range(order)}
    functions = {f"eigenfunction_{k + 1}": row for k, row in enumerate(fit.leading(order))}
    spectrum = {"component": numbers, "eigenvalue": values, "share": values / (values.sum() or 1)}
    return {
        "eigenvalues": pd.DataFrame(
            {**spectrum, "kept": numbers <= order, "observed_share": values / fit.observed_variance}
        ),
        "eigenfunctions": pd.DataFrame({**places(fit), "mean": fit.mean, **functions}),
        "scores": pd.DataFrame({"id": sample.curves.ids, **scores}),
    }


def places(fit: Components) -> dict[str, Array]:
    """The columns that say where on the grid a row is."""
    if len(fit.signals) == 1:
        return {"time": fit.grid}
    sizes = [len(part.grid) for part in fit.signals.values()]
    return {"signal": np.repeat(np.array(list(fit.signals), dtype=object), sizes), "time": fit.grid}
