"""What a table says about each curve as a whole: its covariates and its group."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning
from fle.layouts.columns import read_labels, read_values
from fle.observations import one_for_each_id
from fle.tables.numbers import try_numbers
from fle.tables.table import Table, fold

_PERSON = re.compile(
    r"(subj(ect)?|patient|person|participant|individual|animal|child|sample|specimen)\W?_?(id|no)?"
)
_FEWEST_SAMPLES = 5  # a column with fewer values is a treatment or a class


def with_subjects(curves: Curves, table: Table, ids: Array, spec: Mapping[str, Any]) -> Curves:
    """The curves with the covariates and the group that `spec` names. `ids` is one a row."""

    def by_curve(name: Any, cells: pd.Series) -> pd.Series:
        frame = pd.DataFrame({0: ids, str(name): cells.to_numpy()})
        frame = frame[frame[0].isin(curves.ids)]
        if spec["layout"] == "series" and cells.dtype.kind == "f":  # a day's readings
            return frame.groupby(0)[str(name)].mean().reindex(curves.ids)
        return one_for_each_id(frame, 0, str(name)).reindex(curves.ids)

    covariates = {
        str(name): by_curve(name, _covariate(table, name, spec))
        for name in spec.get("covariates", ())
    }
    groups = None
    if "group" in spec:
        groups = by_curve(spec["group"], read_labels(table.column(spec["group"]), spec))
    elif "response" in spec:
        _warn_of_repeats(table, ids, spec)
    return curves.beside(pd.DataFrame(covariates) if covariates else None, groups)


def _covariate(table: Table, name: Any, spec: Mapping[str, Any]) -> pd.Series:
    """Numbers, unless most cells are text. A typo among numbers is then an error, not a level."""
    cells = table.column(name)
    numbers, wrong = try_numbers(table, cells, spec)
    if wrong.any() and 3 * cells[wrong].nunique() >= cells[~np.isnan(numbers)].nunique():
        return read_labels(cells, spec)
    return pd.Series(read_values(table, cells, spec))


def _warn_of_repeats(table: Table, ids: Array, spec: Mapping[str, Any]) -> None:
    """Name a column whose values are shared by curves of one person, or by scans of one sample."""
    is_own = "source" not in spec["response"] and spec["layout"] != "series"
    response = table.position(spec["response"]["column"]) if is_own else None
    for at, name in enumerate(table.names):
        cells = table.cells[at]
        is_person = bool(_PERSON.fullmatch(fold(name)))
        # Any other name will do for labels, as against measurements, that settle the response.
        if not is_person and (response in (None, at) or not re.search(r"[^\W\dE]", cells.iloc[0])):
            continue
        pairs = pd.DataFrame({"id": ids, "label": cells.to_numpy()}).drop_duplicates()
        if not (pairs["id"].is_unique and 1 < pairs["label"].nunique() < len(pairs)):
            continue
        if is_person or _settles(cells, table.cells[response], "classes" in spec["response"]):
            warnings.warn(
                f"Several curves share a {name!r}, so a random split tests on those it has trained "
                f"on. That flatters every method, and narrows the intervals. Set `group: {name}`.",
                DataWarning,
                stacklevel=2,
            )
            return


def _settles(labels: pd.Series, response: pd.Series, are_classes: bool) -> bool:
    """Whether each of many labels goes with one response, and is no second name of a class."""
    counts = response.groupby(labels.to_numpy()).nunique()
    is_class = are_classes and len(counts) == response.nunique()
    return len(counts) >= _FEWEST_SAMPLES and counts.max() <= 1 and not is_class
