"""What the components and the slope say about the curves, in words."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.report.markup import TextTable
from fle.report.wording import name_and_unit
from fle.words import joined, percent

_MOST_COMPONENTS = 6
_MOST_STRETCHES = 3
_DIGITS = 3  # of a time, unless its whole part has more, or the axis is short
# A stretch with less than this share of a function's sum of squares does not change its look.
_SLIGHT = 0.05
# A function whose smallest value is this share of its largest looks level.
_LEVEL = 0.4


def component_table(
    eigenvalues: pd.DataFrame, functions: pd.DataFrame, labels: Mapping[str, Any]
) -> TextTable:
    """The first kept components, with their shares of the variance and their shapes."""
    kept = eigenvalues[eigenvalues["kept"]]
    shown = kept[:_MOST_COMPONENTS]
    cells = {
        "PC": shown["component"],
        "Variance": shown["observed_share"].map(percent),
        "Together": shown["observed_share"].cumsum().map(percent),
        "A high score means a curve that is": [
            _component(functions, f"eigenfunction_{k}", labels) for k in shown["component"]
        ],
    }
    rest = f" The table shows {len(shown)} of {len(kept)}." if len(kept) > len(shown) else ""
    caption = (
        "The kept principal components (PC), with their shares of the observed variance, and "
        f"their shapes along “{labels['time']}”.{rest}"
    )
    return TextTable(caption, pd.DataFrame(cells), 1, (list(cells)[-1],), "components")


def _component(functions: pd.DataFrame, column: str, labels: Mapping[str, Any]) -> str:
    if "signal" not in functions:
        return shape_in_words(functions["time"], functions[column], labels["time"])
    return "; ".join(
        f"in {name}, {shape_in_words(own['time'], own[column], labels['time'])}"
        for name, own in functions.groupby("signal", sort=False)
    )


def shape_in_words(times: pd.Series, values: pd.Series, label: str) -> str:
    """How a curve with a high score on a function differs from the mean curve.

    >>> times = pd.Series([0, 1, 2, 3, 4, 5])
    >>> shape_in_words(times, times + 9, "Age (years)")
    'higher throughout'
    >>> shape_in_words(times, times - 2.5, "Age (years)")
    'lower from 0 to 2 years and higher from 3 to 5 years'
    >>> shape_in_words(2020 + times / 5, times - 2.5, "Date")
    'lower from 2020 to 2020.4 and higher from 2020.6 to 2021'
    """
    squares = values.to_numpy() ** 2
    runs = [run for run in _runs(np.sign(values)) if squares[run].sum() > _SLIGHT * squares.sum()]
    if not squares.any():
        return "unchanged"
    span = np.ptp(times)
    peak = _place(times.iloc[squares.argmax()], label, span)
    if not 0 < len(runs) <= _MOST_STRETCHES:
        return f"alternately higher and lower, most of all near {peak}"
    words = ["higher" if values.iloc[run.start] > 0 else "lower" for run in runs]
    if len(runs) > 1:
        return joined(
            f"{word} {_stretch(times.iloc[run], label, span)}"
            for word, run in zip(words, runs, strict=True)
        )
    if runs[0] != slice(0, len(values)):
        return f"{words[0]} {_stretch(times.iloc[runs[0]], label, span)}, most of all near {peak}"
    is_level = squares.min() >= _LEVEL**2 * squares.max()
    return f"{words[0]} throughout" + ("" if is_level else f", most of all near {peak}")


def slope_in_words(slopes: pd.DataFrame) -> str:
    """Whether the slope's band singles out any stretch of the curve."""
    if slopes["se"].isna().all():
        return "The slope has no band here, so no stretch of the curve can be singled out."
    if not _clear_signs(slopes).any():
        return (
            "The slope's band includes zero everywhere, so no single stretch stands out. That is "
            "common even in a good model, when neighbouring points are strongly correlated."
        )
    return (
        "The slope says how a higher curve at each point changes the prediction, with the rest of "
        "the curve held fixed. The table lists where its band excludes zero. Other points may "
        "matter as much: neighbouring points are often too alike to locate an effect, even when "
        "the prediction is good."
    )


def slope_table(
    slopes: pd.DataFrame, classes: Mapping[str, str], against: str, labels: Mapping[str, Any]
) -> TextTable | None:
    """For each slope function, the weightiest stretches in which its band excludes zero."""
    slopes = slopes.assign(signal=slopes.get("signal", "")).fillna({"class": ""})
    effects = ("raise the prediction", "lower the prediction")
    if classes:
        effects = ("favour this class", f"favour “{against}”")
    headings = {1: f"Higher values {effects[0]}", -1: f"Higher values {effects[1]}"}
    rows = []
    for (name, signal), own in slopes.groupby(["class", "signal"], sort=False):
        if (signs := _clear_signs(own)).any():
            row = {"Class": classes.get(name), "Signal": signal or None}
            for sign, heading in headings.items():
                row[heading] = _where(own, signs == sign, labels["time"])
            rows.append(row)
    if not rows:
        return None
    cells = pd.DataFrame(rows).dropna(axis="columns")
    caption = (
        f"Stretches of “{labels['time']}” in the slope of the saved model, the strongest "
        "first. The band is pointwise, so a short stretch may be chance."
    )
    return TextTable(caption, cells, cells.shape[1] - 2, tuple(headings.values()), "slope")


def stretches_in_words(stretches: pd.DataFrame, labels: Mapping[str, Any], predicts: bool) -> str:
    """The stretches on which the flexible model clearly depends, if it `predicts` beyond chance."""
    if not predicts:
        return "The flexible model was not shown to beat guessing, so its stretches may be chance."
    clear = stretches[stretches["low"] > 0].nlargest(_MOST_STRETCHES, "importance")
    if clear.empty:
        return "The flexible model has no slope, and depends clearly on no single stretch."
    span = stretches["end"].max() - stretches["start"].min()
    places = (
        (row.signal and f"of {row.signal} ")
        + _stretch(pd.Series([row.start, row.end]), labels["time"], span)
        for row in clear.fillna({"signal": ""}).itertuples()
    )
    return (
        f"The flexible model has no slope. It depends most on the values {joined(places)}, the "
        "strongest first. That describes this model only, since other parts of the curve may hold "
        "the same information."
    )


def _clear_signs(slope: pd.DataFrame) -> Array:
    return (slope["lower"] > 0).to_numpy(int) - (slope["upper"] < 0).to_numpy(int)


def _where(slope: pd.DataFrame, is_inside: Array, label: str) -> str:
    """The few stretches of a mask in which the slope weighs most."""
    runs = [run for run in _runs(is_inside) if is_inside[run.start]]
    runs.sort(key=lambda run: -slope["slope"].iloc[run].abs().sum())
    shown = runs[:_MOST_STRETCHES]
    places = [_stretch(slope["time"].iloc[run], label, np.ptp(slope["time"])) for run in shown]
    if len(runs) > len(shown):
        places.append(f"in {len(runs) - len(shown)} more")
    return joined(places) if places else "no stretch stands out"


def _runs(signs: Any) -> list[slice]:
    edges = [0, *map(int, np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _stretch(times: pd.Series, label: str, span: float) -> str:
    first, last = times.iloc[0], times.iloc[-1]
    if first == last:
        return f"around {_place(first, label, span)}"
    return f"from {_place(first, '', span)} to {_place(last, label, span)}"


def _place(time: float, label: str, span: float) -> str:
    """A time with its unit, in digits that resolve a tenth of the axis's `span`."""
    digits = max(_DIGITS, len(f"{abs(time):.0f}"))
    if time and span:
        digits = max(digits, int(np.floor(np.log10(abs(time))) - np.floor(np.log10(span))) + 2)
    place = f"{time:z.{digits}g}".replace("-", "−")
    return f"{place} {name_and_unit(label)[1]}".strip()
