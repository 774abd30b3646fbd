"""Tables that name a curve only on its first row, as merged cells do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fle.errors import InputError
from fle.layouts.dataset import Ledger
from fle.observations import as_list
from fle.tables.midnight import past_midnight
from fle.tables.table import Table
from fle.tables.times import CLOCK, read_argument, read_moments

AS_ABOVE = ["", '"', "〃"]  # blanks and ditto marks


def filled_down(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Table:
    """Carry each id down to the next one, if no other reading of the blanks is possible."""
    cells = table.column(spec["id"])
    is_blank = cells.isin(AS_ABOVE).to_numpy()
    named = cells.to_numpy(object)
    if is_blank.mean() < 0.25 or (~is_blank[1:] & (named[1:] == named[:-1])).any():
        return table  # ids are written on every row, and a blank one is missing
    if spec["layout"] == "series":
        times = read_moments(table, as_list(spec["time"]), spec).numbers
    else:
        times, unit, *_ = read_argument(table, table.column(spec["time"]), spec)
        if unit == CLOCK:
            times = past_midnight(times, np.cumsum(~is_blank), spec, is_clock=True)[0]
    steps = np.diff(times)[is_blank[1:]]
    # Within a curve the times must run one way. A restart would be a curve that lost its name.
    is_ordered = "signal" in spec or not ((steps < 0).any() and (steps > 0).any())
    if is_blank[0] or not is_ordered:
        raise InputError(
            f"{is_blank.sum()} rows of {table.source} have a blank {table.names[cells.name]!r}, "
            "and the times do not show that each belongs to the id above. Fill in the blank ids."
        )
    ledger.note("blank id, filled down from the row above", "rows", is_blank.sum())
    firsts = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(table))))
    measured = {table.position(name) for name in as_list(spec.get("value", []))}
    filled = table.cells.copy()
    for at in set(filled) - measured:  # whatever else stands only beside the id
        if filled[at][is_blank].isin(AS_ABOVE).all():
            filled[at] = filled[at].array.take(firsts)
    return replace(table, cells=filled)
