"""The `long` layout: one row an observation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fle.layouts.columns import (
    filtered,
    one_each,
    read_response,
    read_signals,
    transformed,
    value_label,
    warn_of_look_alikes,
)
from fle.layouts.dataset import Dataset, Ledger, Rows, curves_from_rows
from fle.layouts.labels import column_label, time_label
from fle.layouts.stacked import with_block_signals
from fle.layouts.subjects import with_subjects
from fle.tables.midnight import past_midnight
from fle.tables.table import Table
from fle.tables.times import CLOCK, read_argument


def long_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table = filtered(table, spec, ledger)
    keys = [table.position(spec["id"]), table.position(spec["time"])]
    spec = with_block_signals(table, keys, spec, ledger)
    ids = table.column(spec["id"]).to_numpy(object)
    times, unit, found, _ = read_argument(table, table.column(spec["time"]), spec)
    owners = ids + "\n" + table.column(spec["signal"]).to_numpy(object) if "signal" in spec else ids
    times, centre = past_midnight(times, owners, spec, unit == CLOCK)
    signals = {
        name: (
            ids[rows],
            times[rows],
            transformed(values, spec.get("transform"), "the curves' values"),
        )
        for name, (rows, values) in read_signals(table, spec).items()
    }
    origin = Rows(table, ids, spec)
    curves = with_subjects(curves_from_rows(signals, ledger), origin)
    warn_of_look_alikes(curves.ids, "ids")

    responses = None
    if "response" in spec and "source" not in spec["response"]:
        by_time = np.argsort(times, kind="stable")
        responses = one_each(
            ids[by_time],
            read_response(table, spec).iloc[by_time],
            spec["response"].get("take"),
            "Choose one with `response.take`: first, last or mean.",
        )
    labels = {
        "time": time_label(column_label(table, spec["time"]), unit),
        "value": value_label(table, spec),
    }
    findings = {"time_unit": unit or "", "clock_centre": centre, **found}
    return Dataset(curves, responses, labels, "one row an observation", findings, rows=origin)
