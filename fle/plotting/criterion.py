"""Figures of a selector's criterion."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fle.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    SKY,
    VERMILLION,
    legend_above,
    panels,
    plain_log_ticks,
    styled,
    whole_ticks,
)

# On a linear scale up to 1, a ladle whose bottom lies below this looks flat where it decides.
_FLAT = 0.05


def plot_criterion(
    criterion: pd.Series,
    chosen: int,
    runner_up: int | None,
    frequencies: pd.Series | None,
    title: str,
    ax: Axes | None = None,
) -> Any:
    """Draw on `ax`, or on a new pyplot figure. Return the figure."""
    if ax is None:
        from matplotlib import pyplot

        with styled():
            _, ax = pyplot.subplots(figsize=(5.6, 3.6), layout="constrained")
    criterion, label = criterion.replace(np.inf, np.nan), "Criterion"
    if criterion.name == "unshared":
        label = "Dimensions that two\nhalves do not share"
        ax.axhline(0.5, color=GREY, linestyle=":")
    if criterion.name == "likelihood":  # its first steps dwarf the one that decides
        criterion, label = criterion - criterion.min(), "Criterion above its minimum"
        ax.set_yscale("symlog", linthresh=10)
    ax.plot(criterion, marker="o", color=BLUE)
    for order, name, fill in (
        (chosen, "Chosen", VERMILLION),
        (runner_up, "Runner-up", "none"),
    ):
        if order is not None and order in criterion.index:
            ax.plot(
                order,
                criterion[order],
                "o",
                ms=10,
                mec=VERMILLION,
                mfc=fill,
                label=f"{name}: {order}",
            )
    handles: list[Any] = ax.get_legend_handles_labels()[0]
    if frequencies is not None:
        twin = ax.twinx()
        handles.append(
            twin.bar(frequencies.index, frequencies, color=SKY, alpha=0.4, label="Resamples")
        )
        twin.set(ylim=(0, 1), ylabel="Share of resamples")
    if handles:
        ax.legend(handles=handles, frameon=False)
    ax.set(xlabel="Order", ylabel=label, title=title)
    whole_ticks(ax)
    return ax.figure


def ladle_figure(table: pd.DataFrame, marked: int, meaning: str) -> Figure:
    """The ladle's two terms and their sum, with a ring at one order."""
    figure, (ax,) = panels()
    ax.plot(table["g"], "--", color=GREEN, label="Eigenvalue's share")
    (halves,) = ax.plot(table["f"], ":", color=VERMILLION, lw=2, label="Halves' disagreement")
    ax.plot(table["criterion"], "o-", color=BLUE, ms=3, lw=1, label="Their sum")
    label = f"{meaning}: {marked}"
    ax.plot(marked, table["criterion"].get(marked, np.nan), "ok", mfc="none", ms=12, label=label)
    if 0 < (lowest := table["criterion"].min()) < _FLAT:
        # Halves that agree fully give exactly 0, so only single points of their line may remain.
        ax.set_yscale("log", nonpositive="mask")
        halves.set_marker("x")
        ax.set_ylim(lowest / 5, 1.5)
        plain_log_ticks(ax)
    ax.set(xlabel="Order", ylabel="Criterion")
    whole_ticks(ax)
    legend_above(figure, ax.get_legend_handles_labels()[0])
    return figure
