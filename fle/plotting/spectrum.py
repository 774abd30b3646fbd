"""Why an order was chosen: the eigenvalues against the noise, and each one's stability.

The rows of a `spectrum` have the columns signal, component, eigenvalue, noise and stability.
"""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fle.plotting.style import (
    BLUE,
    GREY,
    VERMILLION,
    grid_of_panels,
    legend_above,
    panels,
    plain_log_ticks,
    whole_ticks,
    wrapped,
)

_SHADE = "#e6e6e6"


def order_figure(
    spectrum: pd.DataFrame, order: int, plausible: Sequence[int], more: int = 0
) -> Figure:
    """The whole fit's eigenvalues over their stabilities, and `more` empty panels below."""
    ratios = [2, 1, *[2] * more]
    figure, (top, below, *_) = panels(
        1, len(ratios), 1.4 * sum(ratios) / len(ratios), height_ratios=ratios
    )
    rows, (low, high) = spectrum[spectrum["signal"] == ""], plausible
    plot_spectrum(top, rows, order)
    label = f"Defensible: {low} to {high}" if low < high else None
    for ax in (top, below):
        ax.axvspan(
            low - 0.5, high + 0.5, color=_SHADE, lw=0, zorder=0, label=label, visible=low < high
        )
        ax.axvline(order + 0.5, color="black", lw=1)
        ax.set_xlim(0.4, max(len(rows), high, 1) + 0.6)
    fills = [BLUE if own <= order else "white" for own in rows["component"]]
    below.bar(rows["component"], rows["stability"], 0.6, color=fills, ec=BLUE)
    below.grid(axis="y", color=GREY, lw=0.8, ls=":")
    below.set(xlabel="Component", ylabel="Stability", ylim=(0, 1.05), yticks=[0.2, 0.8])
    whole_ticks(below)
    top.set_xlabel("")
    legend_above(figure, top.get_legend_handles_labels()[0])
    return figure


def spectrum_figure(spectrum: pd.DataFrame, orders: Mapping[str, int]) -> Figure:
    """One panel for each signal alone."""
    figure, axes = grid_of_panels(len(orders))
    for ax, (name, order) in zip(axes, orders.items(), strict=True):
        plot_spectrum(ax, spectrum[spectrum["signal"] == name], order)
        ax.set_title(wrapped(f"{name} alone: {order} kept", 22))
    return figure


def plot_spectrum(ax: Axes, spectrum: pd.DataFrame, order: int) -> None:
    """The eigenvalues of one fit on a log scale, against the level of the noise."""
    values = spectrum.set_index("component")["eigenvalue"]
    is_kept = values.index <= order
    ax.plot(values[is_kept], "o", color=BLUE, ms=5, label=f"Kept: {order}")
    ax.plot(values[~is_kept], "o", color=BLUE, mfc="none", label="Left out")
    if len(spectrum):
        ax.axhline(spectrum["noise"].iloc[0], color=VERMILLION, ls="--", label="Level of the noise")
        ax.set_yscale("log")
        plain_log_ticks(ax)
    ax.set(xlabel="Component", ylabel="Eigenvalue")
    whole_ticks(ax)
