"""The labels' mean curves, and their differences with the band."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fle.plotting.style import (
    COLOURS,
    DASHES,
    GREY,
    NARROW,
    WIDE,
    legend_above,
    panels,
    plain,
    wrapped,
)

_MOST_SIGNALS, _MOST_LABELS = 4, 6


def difference_figure(
    means: pd.DataFrame, bands: pd.DataFrame, level: float, names: Mapping[str, Any]
) -> Figure:
    """A column for each signal: the means, and below them a panel for each later label.

    `bands` has the columns signal and label, and NaN at the times without a claim.
    """
    means = means.assign(signal=means.get("signal", ""))
    signals, labels = means["signal"].unique()[:_MOST_SIGNALS], means["label"].unique()
    first, *later = labels[:_MOST_LABELS]
    width = NARROW if len(signals) < 2 else WIDE
    figure, axes = panels(len(signals), 1 + len(later), 2.2, width, sharex="col")
    for column, signal in enumerate(signals):
        top, *below = axes[column :: len(signals)]
        for label, ax, colour, dashes in zip(
            [first, *later], [None, *below], COLOURS, cycle(DASHES)
        ):
            own, band = (t[(t["signal"] == signal) & (t["label"] == label)] for t in (means, bands))
            top.plot(own["time"], own["mean"], color=colour, ls=dashes, label=wrapped(label, 24))
            if ax:
                _draw_band(ax, band, colour)
                ax.set_ylabel("" if column else wrapped(f"“{label}” minus “{first}”", 22))
        value = names.get("signals", {}).get(signal, signal) or names.get("value", "value")
        top.set_ylabel(wrapped(f"Mean {value}", 24))
    axes[len(signals)].set_title(f"With a simultaneous {100 * level:g}% band", loc="left")
    figure.supxlabel(plain(names.get("time", "time")))
    legend_above(figure, axes[0].lines, wrapped(names.get("label", "label"), 50))
    return figure


def _draw_band(ax: Axes, band: pd.DataFrame, colour: str) -> None:
    """The band sets the scale only where it is not far wider than usual."""
    ax.axhline(0, color=GREY, lw=0.8)
    ax.fill_between(band["time"], band["lower"], band["upper"], color=colour, alpha=0.25, lw=0)
    ax.plot(band["time"], band["difference"], color=colour)
    widths = band["upper"] - band["lower"]
    usual = band[widths <= 3 * widths.median()]
    if len(usual):
        low, high = min(usual["lower"].min(), 0), max(usual["upper"].max(), 0)
        ax.set_ylim(low - 0.12 * (high - low), high + 0.05 * (high - low) + 1e-300)
    clear = band["time"].where((band["lower"] > 0) | (band["upper"] < 0))
    where = ax.get_xaxis_transform()
    ax.plot(clear, clear * 0 + 0.03, "-s", color="black", lw=3, ms=2.2, transform=where)
