"""The eigenvalues on a log scale, against the level of the noise."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fle.plotting.style import (
    BLUE,
    VERMILLION,
    grid_of_panels,
    plain_log_ticks,
    whole_ticks,
    wrapped,
)


def spectrum_figure(spectrum: pd.DataFrame, orders: Mapping[str, int]) -> Figure:
    """One panel a signal."""
    figure, axes = grid_of_panels(len(orders))
    for ax, (name, order) in zip(axes, orders.items(), strict=True):
        plot_spectrum(ax, spectrum[spectrum["signal"] == name], order)
        if name:
            ax.set_title(wrapped(f"{name} alone: {order} kept", 22))
            ax.legend([])
    return figure


def plot_spectrum(ax: Axes, spectrum: pd.DataFrame, order: int) -> None:
    """The rows are one signal's, with the columns component, eigenvalue and noise."""
    values = spectrum.set_index("component")["eigenvalue"]
    is_kept = values.index <= order
    ax.plot(values[is_kept], "o", color=BLUE, ms=5, label=f"Kept: {order}")
    ax.plot(values[~is_kept], "o", color=BLUE, mfc="none", label="Left out")
    if len(spectrum):
        ax.axhline(spectrum["noise"].iloc[0], color=VERMILLION, ls="--", label="Noise in a score")
        ax.set_yscale("log")
        plain_log_ticks(ax)
    ax.set(xlabel="Component", ylabel="Eigenvalue")
    ax.legend(loc="upper right")
    whole_ticks(ax)
