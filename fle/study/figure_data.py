"""What a study's figures show beyond its own tables, so that drawing refits nothing."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fle.errors import TooLittleData
from fle.fpca.components import Components
from fle.fpca.reconstruction import reconstruction
from fle.methods import LADLE
from fle.order import Sample
from fle.study.answer import spectrum_table

_INDIVIDUALS = 4
_SURFACE_POINTS = 60  # along each side; a figure resolves no more
_PAPER_FUNCTIONS = 6


def figure_data(
    sample: Sample, fit: Components, order: int, has_ladle: bool
) -> dict[str, pd.DataFrame]:
    """The tables for a fit that keeps `order` components, in a study that `has_ladle`."""
    tables = {"spectrum": spectrum_table(sample, fit, order), "covariance": _surfaces(fit)}
    with suppress(TooLittleData):  # the smoother or the halves may need more than the mixed model
        paper = sample.fits.paper
        if len(paper.signals) == 1:
            count = min(_PAPER_FUNCTIONS, len(paper.eigenvalues))
            functions = {str(k + 1): row for k, row in enumerate(paper.leading(count))}
            tables["paper_functions"] = pd.DataFrame({"time": paper.grid, **functions})
        if has_ladle:
            tables["ladle"] = LADLE.choose(sample).table.reset_index()
    if not all(own.grid is not None for _, own in sample.curves.parts.values()):
        # From the curve with the fewest points to the one with the most.
        ranked = np.argsort(sample.curves.counts, kind="stable")
        chosen = ranked[np.unique(np.linspace(0, len(ranked) - 1, _INDIVIDUALS).astype(int))]
        tables["individuals"] = reconstruction(fit, sample.curves[chosen], order, None, 0.95)
    if sample.preparation.steps:
        tables["prepared"] = sample.curves.to_long()
        tables["warps"] = sample.preparation.warps(sample.given)
    return tables


def _surfaces(fit: Components) -> pd.DataFrame:
    """Each signal's covariance without the noise, at pairs of times."""
    tables = []
    for name, part in fit.signals.items():
        shown = np.unique(np.linspace(0, len(part.grid) - 1, _SURFACE_POINTS).round().astype(int))
        functions = part.leading(len(part.eigenvalues))[:, shown]
        first, second = np.meshgrid(part.grid[shown], part.grid[shown])
        surface = functions.T * part.eigenvalues @ functions
        columns = {"first": first.ravel(), "second": second.ravel(), "covariance": surface.ravel()}
        tables.append(pd.DataFrame({"signal": name, **columns}))
    return pd.concat(tables, ignore_index=True)
