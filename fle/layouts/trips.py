"""The `trips` layout: trips counted per bin, with the day's total hours as the response."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Curves
from fle.errors import InputError
from fle.layouts.columns import transformed
from fle.layouts.dataset import Dataset, Ledger
from fle.layouts.days import choose_days
from fle.tables.dates import iso_dates
from fle.tables.trip_files import OTHER, RIDERS, UNSTATED

_MINUTES = 1440


def trips_dataset(trips: pd.DataFrame, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    """Daily curves from the output of `scan_trips`. A bin without trips is 0."""
    skipped = trips.attrs["skipped"]
    ledger.note("read", "rows", len(trips) + sum(skipped.values()))
    for reason, count in skipped.items():
        ledger.remove(reason, "rows", count)
    rider, seconds = trips["rider"].to_numpy(), trips["seconds"].to_numpy()
    reasons = {"unknown kind of rider": rider == OTHER}
    if spec["riders"] != "all":
        if (rider == UNSTATED).any():
            raise InputError("A trip file has no column of rider types. Set `riders: all`.")
        reasons[f"not a {spec['riders']} rider"] = rider != RIDERS[spec["riders"]]
    reasons["ends on another day"] = ~trips["same_day"].to_numpy()
    reasons["lasts 0 seconds or less"] = seconds <= 0
    reasons[f"lasts {spec['max_hours']:g} hours or more"] = seconds >= 3600 * spec["max_hours"]
    kept = np.ones(len(trips), dtype=bool)
    for reason, applies in reasons.items():
        kept &= ledger.drop(reason, "rows", kept & applies)
    ledger.note("kept, on all days", "rows", kept.sum())

    minutes, width = trips["minute"].to_numpy()[kept], spec["bin_minutes"]
    day_codes, days = pd.factorize(minutes // _MINUTES, sort=True)
    chosen = choose_days(days, spec.get("days", {}), ledger, "no kept trip")
    bins = _MINUTES // width
    cells = day_codes * bins + minutes % _MINUTES // width
    counts = np.bincount(cells, minlength=len(days) * bins).reshape(-1, bins)[chosen]
    # Whole milliseconds add up exactly, so the order of the rows cannot change the total.
    hours = np.bincount(day_codes, np.round(1000 * seconds[kept])) / 3_600_000
    ids = iso_dates(days)
    matrix = transformed(counts, spec.get("transform"), "the counts")
    return Dataset(
        Curves.from_matrix(matrix, np.arange(bins) * width / 60, ids[chosen]),
        pd.Series(hours, ids),
        {
            "time": "Hour of the day",
            "value": f"Trips started (per {width} minutes)",
            "response": "Total rental time (hours per day)",
        },
        "one curve of trips a day",
    )
