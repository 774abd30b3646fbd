"""The figures of a study's components. Each signal has its own panel."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fle.plotting.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    VERMILLION,
    colour_bar,
    grid_of_panels,
    legend_above,
    panels,
    plain,
    whole_ticks,
    wrapped,
)
from fle.report.colouring import Colouring
from fle.report.curve_figures import MOST_SIGNALS, Labels, of_signal, signals_of, value_label
from fle.words import percent

_IN_A_PANEL = 3  # eigenfunctions
_MOST_MODES = 4
_VISIBLE_SHARE = 0.005  # a smaller component moves the mean by little more than a line's width
_MOST_DOTS = 2000


def variance_figure(eigenvalues: pd.DataFrame) -> Figure:
    """The cumulative share of the variance, to a little beyond the kept components."""
    order = int(eigenvalues["kept"].sum())
    shares = eigenvalues.set_index("component")["observed_share"].cumsum()[
        : max(2 * order, order + 6)
    ]
    figure, (ax,) = panels()
    ax.plot(shares, "o-", color=BLUE, mfc="white")
    if order:
        ax.plot(
            shares[:order], "o", color=BLUE, label=f"Kept: {order}, with {percent(shares[order])}"
        )
        ax.legend(loc="lower right")
    ax.set(xlabel="Number of components", ylabel="Share of the observed variance")
    if len(shares) == 1:
        ax.set_ylim(0, 1.05)
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    whole_ticks(ax)
    return figure


def eigenfunction_figure(functions: pd.DataFrame, kept: pd.DataFrame, labels: Labels) -> Figure:
    """The first six kept eigenfunctions in two panels, or the first three of several signals."""
    signals = signals_of(functions)[:MOST_SIGNALS]
    names = {f"eigenfunction_{row.component}": _component_label(row) for row in kept.itertuples()}
    groups = [list(names)[at : at + _IN_A_PANEL] for at in (0, _IN_A_PANEL)]
    if len(signals) == 1:
        lines = [{names[key]: functions[key] for key in group} for group in groups if group]
        return _stacked_functions(functions["time"], lines, labels)
    figure, axes = grid_of_panels(len(signals))
    for ax, signal in zip(axes, signals, strict=True):
        own = of_signal(functions, signal)
        _draw_functions(ax, own["time"], {names[key]: own[key] for key in groups[0]})
        ax.set_title(wrapped(value_label(labels, signal), 22))
    figure.supxlabel(plain(labels["time"]))
    figure.supylabel("Eigenfunction")
    legend_above(figure, axes[0].get_legend_handles_labels()[0])
    return figure


def paper_eigenfunction_figure(functions: pd.DataFrame, labels: Labels) -> Figure:
    """The first three beside the fifth and sixth, as in the paper."""
    groups = ({f"PC {k}": functions[k] for k in own if k in functions} for own in ("123", "56"))
    return _stacked_functions(functions["time"], [group for group in groups if group], labels)


def scores_figure(scores: pd.DataFrame, kept: pd.DataFrame, colouring: Colouring) -> Figure:
    """The first two scores against each other, and the next ones below them."""
    shown = np.random.default_rng(0).permutation(len(scores))[:_MOST_DOTS]  # so no class is on top
    columns = {
        f"Score on {_component_label(row)}": scores[f"score_{row.component}"].to_numpy()[shown]
        for row in kept[:4].itertuples()
    }
    if len(columns) == 1:
        columns = {"Curve, by its place in the data": shown + 1} | columns
    names = list(columns)
    pairs = [names[:2], names[-2:]][: 1 + (len(names) > 2)]
    figure, axes = grid_of_panels(len(pairs), columns=1)
    for ax, (across, up) in zip(axes, pairs, strict=True):
        ax.scatter(columns[across], columns[up], s=16, c=colouring.of(shown), alpha=0.8, lw=0)
        ax.set(xlabel=across, ylabel=up)
    colouring.explain(figure)
    return figure


def modes_figure(functions: pd.DataFrame, kept: pd.DataFrame, labels: Labels) -> Figure:
    """The mean, plus and minus two deviations of each component that is large enough to see.

    For several signals, a row is a signal and a column is one of the first two components.
    """
    signals = signals_of(functions)[:MOST_SIGNALS]
    count = max(1, (kept["share"] >= _VISIBLE_SHARE).sum())
    rows = list(kept[: min(count, _MOST_MODES if len(signals) == 1 else 2)].itertuples())
    places = [(signal, row) for signal in signals for row in rows]
    figure, axes = grid_of_panels(len(places), min(len(rows), 2), sharex="row", sharey="row")
    for at, (ax, (signal, row)) in enumerate(zip(axes, places, strict=True)):
        own = of_signal(functions, signal)
        shift = 2 * np.sqrt(row.eigenvalue) * own[f"eigenfunction_{row.component}"]
        ax.plot(own["time"], own["mean"], color="black", lw=1, label="Mean")
        ax.plot(own["time"], own["mean"] + shift, color=VERMILLION, label="+2 SD")
        ax.plot(own["time"], own["mean"] - shift, color=BLUE, ls="--", label="−2 SD")
        ax.set_title(_component_label(row) if at < len(rows) else "")
        if signal and row is rows[0]:
            ax.set_ylabel(wrapped(value_label(labels, signal), 18))
    figure.supxlabel(plain(labels["time"]))
    if len(signals) == 1:
        figure.supylabel(wrapped(labels["value"], 40))
    legend_above(figure, axes[0].get_legend_handles_labels()[0])
    return figure


def covariance_figure(surfaces: pd.DataFrame, labels: Labels) -> Figure:
    """The covariance of each signal at pairs of times."""
    signals = signals_of(surfaces)[:MOST_SIGNALS]
    figure, axes = grid_of_panels(len(signals), height=3.9)
    for ax, signal in zip(axes, signals, strict=True):
        surface = of_signal(surfaces, signal).pivot(
            index="second", columns="first", values="covariance"
        )
        # Between the times of an uneven grid, the picture takes the nearest one.
        even = np.linspace(surface.index[0], surface.index[-1], 4 * len(surface))
        nearest = surface.index.get_indexer(even, method="nearest")
        image = ax.imshow(
            surface.to_numpy()[np.ix_(nearest, nearest)],
            extent=(even[0], even[-1]) * 2,
            origin="lower",
            aspect="auto",
            interpolation="none",
            cmap="cividis",
        )
        ax.locator_params(axis="x", nbins=2 if signal else 5)
        label = "" if signal else wrapped(f"Covariance of {labels['value']}", 40)
        colour_bar(figure, image, label)
        ax.set_title(wrapped(value_label(labels, signal), 22) if signal else "")
    figure.supxlabel(plain(labels["time"]))
    figure.supylabel(plain(labels["time"]))
    return figure


def _stacked_functions(
    times: pd.Series, groups: list[dict[str, pd.Series]], labels: Labels
) -> Figure:
    figure, axes = grid_of_panels(len(groups), columns=1, sharex=True)
    for ax, group in zip(axes, groups, strict=True):
        _draw_functions(ax, times, group)
        ax.set_ylabel("Eigenfunction")
        ax.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=_IN_A_PANEL, fontsize=9)
    axes[-1].set_xlabel(plain(labels["time"]))
    return figure


def _draw_functions(ax: Axes, times: pd.Series, functions: dict[str, pd.Series]) -> None:
    ax.axhline(0, color=GREY, lw=0.8)
    for (name, values), colour, dashes in zip(functions.items(), COLOURS, DASHES, strict=False):
        ax.plot(times, values, color=colour, ls=dashes, label=name)


def _component_label(row: Any) -> str:
    return f"PC {row.component} ({percent(row.observed_share)})"
