"""Scores by unit: by whatever a splitter's interval takes as one observation."""

import numpy as np
import pandas as pd

from fle.curves import Array


def by_unit(
    scores: pd.DataFrame, tested: pd.DataFrame, units: Array | None, weights: Array | None = None
) -> pd.DataFrame:
    """One row a unit, such that the rows average to the overall score and show its variance.

    A row is that score plus the unit's pull on it, as in a cluster-robust standard error. For
    units of equal weight, that is their own mean.

    Parameters
    ----------
    scores : one row for each split and test curve.
    tested : the `split` and the `curve` of each row.
    units : each curve's unit, or None for the splits.
    weights : of the rows, with the sum 1. By default, all splits count alike.
    """
    split = tested["split"]
    if weights is None:
        weights = 1 / (split.nunique() * split.map(split.value_counts())).to_numpy()
    overall = weights @ scores
    labels = split.to_numpy() if units is None else units[tested["curve"]]
    pulls = (scores - overall).mul(weights, axis=0).groupby(labels).sum()
    return (overall + len(pulls) * pulls).rename_axis("unit")


def class_weights(observed: Array) -> Array:
    """Weights with the sum 1, under which all classes count alike."""
    counts = np.bincount(observed)
    return 1 / (np.count_nonzero(counts) * counts[observed])


def side_by_side(table: pd.DataFrame, column: str = "score") -> pd.DataFrame:
    """A table by split or by unit, with one column a method."""
    wide = table.pivot(
        index="unit" if "unit" in table else "split", columns="method", values=column
    )
    return wide[table["method"].unique()]
