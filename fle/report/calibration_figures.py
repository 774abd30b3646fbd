"""The figures of a study's intervals and probabilities. Rows are from `calibration.fifths`."""

from collections.abc import Mapping
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fle.plotting.style import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    grid_of_panels,
    legend_above,
    panels,
    wrapped,
)
from fle.responses.kind import INTERVAL_LEVEL
from fle.words import significant

_MOST_CLASSES = 12


def coverage_figure(by_title: Mapping[str, pd.DataFrame], response: str) -> Figure:
    """How often the intervals of some methods covered. The axis shows the first one's means."""
    figure, (ax,) = panels()
    ax.axhline(INTERVAL_LEVEL, color=GREY, lw=0.8)
    for at, (title, colour, marker) in enumerate(zip(by_title, COLOURS, cycle(MARKERS))):
        rows = by_title[title]
        _shares(ax, rows["fifth"] + 0.1 * at, rows, colour, marker, wrapped(title, 24))
    first = next(iter(by_title.values()))
    ax.set_xticks(first["fifth"], first["predicted"].map(significant))
    ax.set_xlabel(wrapped(f"Fifths of the predictions, by their mean: {response}", 50))
    ax.set(ylabel="Responses inside the 90% interval", ylim=(None, 1.01))
    legend_above(figure, ax.lines[1:])
    return figure


def reliability_figure(rows: pd.DataFrame, classes: Mapping[str, str]) -> Figure:
    """For each class: its observed share against its mean probability."""
    groups = list(rows.groupby("class", sort=False))[:_MOST_CLASSES]
    figure, axes = grid_of_panels(len(groups), height=4.2, sharex=True, sharey=True)
    for ax, (label, own) in zip(axes, groups, strict=True):
        _unit_square(ax)
        _shares(ax, own["predicted"], own, BLUE, "o")
        ax.set_title(wrapped(f"Class “{classes[str(label)]}”", 22))
    figure.supxlabel("Predicted probability of the class")
    figure.supylabel("Observed share of the class")
    return figure


def roc_figure(is_case: pd.Series, chances: pd.Series, case: str, auc: float) -> Figure:
    """The sensitivity for one of two classes against the false alarms, at every threshold."""
    from sklearn.metrics import roc_curve

    false_alarms, found, _ = roc_curve(is_case, chances)
    figure, (ax,) = panels(height=4.2)
    _unit_square(ax)
    ax.plot(false_alarms, found, color=BLUE)
    ax.text(0.95, 0.05, f"AUC {auc:.3f}", ha="right")
    ax.set(title=wrapped(f"Finding the class “{case}”", 44))
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity")
    return figure


def _shares(
    ax: Axes, places: pd.Series, rows: pd.DataFrame, colour: str, marker: str, label: str = ""
) -> None:
    ax.vlines(places, rows["low"], rows["high"], color=colour, lw=1)
    ax.plot(places, rows["share"], marker=marker, color=colour, label=label)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _unit_square(ax: Axes) -> None:
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
