"""Simulation results as accuracies, and their agreement with the published ones."""

import numpy as np
import pandas as pd

from fle.files import StrPath, read_csv
from fle.simulation.replicates import FIELDS, Setting

KEYS = ["scores", "d", "n", "m", "design", "noise", "method"]
PUBLISHED_REPLICATES = 500


def accuracy(counts: pd.DataFrame) -> pd.DataFrame:
    """The share of replicates in which a method found the rank, by setting and method."""
    rank = pd.to_numeric(counts["d"], errors="coerce")  # no finite rank, no accuracy
    parts = pd.DataFrame(
        {
            "accuracy": counts["count"]
            * (counts["order"] == rank).where(rank.notna()).astype(float),
            "mean_order": counts["count"] * counts["order"],
            "replicates": counts["count"],
        }
    )
    keys = [counts[key].fillna("") for key in (*FIELDS, "method")]
    table = parts.groupby(keys, sort=False).sum(min_count=1).reset_index()
    table[["accuracy", "mean_order"]] = table[["accuracy", "mean_order"]].div(
        table["replicates"], axis=0
    )
    table["se"] = np.sqrt(table["accuracy"] * (1 - table["accuracy"]) / table["replicates"])
    front = [*KEYS, "accuracy", "se", "replicates", "mean_order"]
    return table[front + [column for column in table.columns if column not in front]]


def beside_published(table: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Add the published accuracy, and whether ours agrees with it.

    They agree within 0.02, or by Fisher's exact test at the level of three standard errors.
    Unlike a standard error, that holds for few replicates and for shares of 0 or 1.
    """
    from scipy.stats import hypergeom  # a second to import, which the page is spared

    model = {key: getattr(Setting(), key) for key in ("basis", "spectrum", "errors")}
    theirs = published.rename(columns={"accuracy": "published"}).assign(**model)
    as_text = {"d": str, "m": str}
    table = table.astype(as_text).merge(theirs.astype(as_text), how="left", on=[*KEYS, *model])
    ours = np.rint(table["accuracy"] * table["replicates"])
    both = ours + np.rint(table["published"] * PUBLISHED_REPLICATES)
    shape = table["replicates"] + PUBLISHED_REPLICATES, both, table["replicates"]
    tail = np.minimum(hypergeom.cdf(ours, *shape), hypergeom.sf(ours - 1, *shape))
    agrees = ((table["accuracy"] - table["published"]).abs() <= 0.02 + 1e-9) | (tail >= 0.00135)
    return table.assign(agrees=agrees.astype("boolean").where(table["published"].notna()))


def read_accuracy(path: StrPath) -> pd.DataFrame:
    """A stored table with settings in it, whose `d` and `m` need not be numbers."""
    return read_csv(path, text=("d", "m", "name", "method")).fillna({"name": ""})
