"""What a layout produces: curves, their responses, and an account of everything left out."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, TooLittleData, listing
from fle.tables.table import Table


@dataclass
class Ledger:
    """The cleaning steps, each with the number of rows, days or curves that it touched."""

    entries: list[tuple[str, str, int, int, str]] = field(default_factory=list)

    def note(self, step: str, unit: str, count: int | np.integer, detail: str = "") -> None:
        """Record something that was read or mended, and not removed."""
        if count:
            self.entries.append((step, unit, 0, int(count), detail))

    def remove(self, step: str, unit: str, count: int | np.integer, detail: str = "") -> None:
        self.entries.append((step, unit, int(count), int(count), detail))

    def drop(self, step: str, unit: str, dropped: Array, names: Array | None = None) -> Array:
        """Record a mask of what is dropped, and return the mask of what stays."""
        self.remove(step, unit, dropped.sum(), "" if names is None else listing(names[dropped], 20))
        return ~dropped

    def sentences(self, removals_only: bool = False) -> list[str]:
        """One for each thing that was left out or mended."""
        lines = []
        for step, unit, removed, count, detail in self.entries:
            is_shown = removed or not (
                removals_only or step.startswith(("read", "kept", "in the period"))
            )
            if count and is_shown:
                what = f"{count} {unit.removesuffix('s') if count == 1 else unit}: {step}"
                lines.append(
                    f"{'Left out' if removed else 'Found'} {what}{detail and f' ({detail})'}."
                )
        return lines

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add what was left out to any complaint in the block about too little data."""
        try:
            yield
        except TooLittleData as error:
            raise TooLittleData(" ".join([str(error), *self.sentences(True)])) from None

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.entries, columns=["step", "unit", "removed", "count", "detail"])


@dataclass(frozen=True)
class Rows:
    """The rows that curves were made from, and the id of each row's curve.

    `spec` is the study's entry as the layout completed it. `times` are the columns of a wide table
    that hold its curves.
    """

    table: Table
    ids: Array
    spec: Mapping[str, Any]
    times: Collection[int] = ()


@dataclass(frozen=True)
class Dataset:
    """Curves, with their raw responses by id if there are any, and default axis labels.

    `direction` says in words what a curve was in the file. `findings` are the options that make a
    later file read alike. `subjects` gives, by id, the name that the file has for each curve,
    where several curves share one. The responses of daily curves may include other days.
    """

    curves: Curves
    responses: pd.Series | None
    labels: dict[str, Any]
    direction: str
    findings: dict[str, Any] = field(default_factory=dict)
    subjects: pd.Series | None = None
    rows: Rows | None = None


def curves_from_rows(signals: Mapping[str, tuple[Array, Array, Array]], ledger: Ledger) -> Curves:
    """Curves from each signal's ids, times and values, with gaps. One signal alone has no name.

    What is dropped or averaged goes into the ledger.
    """
    ids, times, values = map(np.concatenate, zip(*signals.values(), strict=True))
    frame = pd.DataFrame({"id": ids, "time": times, "value": values})
    codes = np.repeat(np.arange(len(signals)), [len(own) for own, *_ in signals.values()])
    frame["signal"] = pd.Categorical.from_codes(codes, list(signals))
    named = ledger.drop("no id", "observations", ids == "")
    timed = ledger.drop("no time", "observations", named & np.isnan(times)) & named
    kept = ledger.drop("no value", "observations", timed & np.isnan(values)) & timed
    if not kept.any():
        raise TooLittleData(
            "Too few curves: no row has an id, a time and a value. Check those columns."
        )
    everyone = pd.Index(pd.unique(ids[named]))
    if everyone.str.fullmatch(r"\d+[.,]0+").all():
        warnings.warn(
            f"The ids, such as {everyone[0]!r}, are written as decimals. They stay as typed, so "
            "they will not match whole numbers in another file.",
            DataWarning,
            stacklevel=2,
        )
    is_empty = ~everyone.isin(pd.unique(ids[kept]))
    ledger.drop("no observed value", "curves", is_empty, everyone.to_numpy())
    curves = Curves.from_long(frame[kept], signal=None if "" in signals else "signal")
    if (moved := frame["time"][kept].nunique() - len(np.unique(curves.times))) > 0:
        ledger.note("nearly the same as another, so merged into one grid", "times", moved)
    ledger.note("same id and time, averaged", "observations", kept.sum() - len(curves.values))
    return curves
