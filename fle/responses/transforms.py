"""From the logarithm of a response back to its own unit."""

from typing import Any

import numpy as np
import pandas as pd

_INVERSES = {"log": np.exp, "log1p": np.expm1}
_COLUMNS = ("observed", "predicted", "lower", "upper")


def in_own_unit(values: Any, transform: str) -> Any:
    """Undo a `transform`. Bounds keep their coverage, and a prediction becomes about a median."""
    with np.errstate(over="ignore"):
        return _INVERSES[transform](values)


def with_own_unit(table: pd.DataFrame, transform: str | None) -> pd.DataFrame:
    """Add a column `…_original` for each one of responses, predictions or bounds."""
    if not transform:
        return table
    own = table[[name for name in _COLUMNS if name in table]]
    undone = in_own_unit(own, transform).map(lambda value: float(f"{value:.13g}"))  # 717, as read
    return table.join(undone.add_suffix("_original"))
