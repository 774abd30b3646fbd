"""The figures of a study's curves. Each signal has its own panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fle.curves import Array, Curves
from fle.plotting.style import (
    BLUE,
    GREY,
    SKY,
    VERMILLION,
    colour_bar,
    grid_of_panels,
    legend_above,
    plain,
    wrapped,
)
from fle.report.colouring import Colouring

MOST_CURVES = 400
MOST_SIGNALS = 6
_MOST_MARKED = 10  # curves with an outlier
_DESIGN_BINS = 60

Labels = Mapping[str, Any]


def value_label(labels: Labels, signal: str) -> str:
    """The label of one signal's values."""
    return labels.get("signals", {}).get(signal, signal) if signal else labels["value"]


def signals_of(table: pd.DataFrame) -> list[str]:
    """The signals that a table has rows of. One signal alone has no name."""
    return list(table["signal"].unique()) if "signal" in table else [""]


def of_signal(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows of one signal."""
    return table[table["signal"] == name] if "signal" in table else table


def curves_figure(
    curves: Curves, functions: pd.DataFrame | None, colouring: Colouring, labels: Labels
) -> Figure:
    """The curves in the colours of their responses, and the mean from any `functions`."""
    parts = dict(list(curves.parts.items())[:MOST_SIGNALS])
    figure, axes = grid_of_panels(len(parts))
    for ax, (name, (members, own)) in zip(axes, parts.items(), strict=True):
        _draw_curves(ax, own, colouring.of(members))
        if functions is not None:
            mean = of_signal(functions, name)
            ax.plot(mean["time"], mean["mean"], color="black", lw=2, label="Mean")
        _label(ax, labels, name)
    colouring.explain(figure, axes[0].get_legend_handles_labels()[0])
    return figure


def timing_figure(
    warps: pd.DataFrame, curves: Curves, colouring: Colouring, labels: Labels
) -> Figure:
    """How much later than the template each curve runs, for each signal that was aligned."""
    names = signals_of(warps)[:MOST_SIGNALS]
    figure, axes = grid_of_panels(len(names))
    for ax, name in zip(axes, names, strict=True):
        own = of_signal(warps, name)
        delays = Curves.from_long(own.assign(value=own["own_time"] - own["time"]))
        _draw_curves(ax, delays, colouring.of(pd.Index(curves.ids).get_indexer(delays.ids)))
        ax.axhline(0, color="black", lw=0.8)
        ax.set(
            xlabel=plain(labels["time"]), ylabel="Delay, in units of time", title=wrapped(name, 22)
        )
    colouring.explain(figure)
    return figure


def outliers_figure(curves: Curves, outliers: pd.DataFrame, labels: Labels) -> Figure:
    """The curves that have an outlier, among the others."""
    names = signals_of(outliers)[:MOST_SIGNALS]
    figure, axes = grid_of_panels(len(names))
    for ax, name in zip(axes, names, strict=True):
        own, marked = curves.parts[name][1], of_signal(outliers, name)
        _draw_curves(ax, own, GREY, alpha=0.2)
        worst = own[pd.Index(own.ids).isin(marked["id"].unique()[:_MOST_MARKED])]
        _draw_curves(ax, worst, BLUE, alpha=0.8)
        label = f"Outliers: {len(outliers):,}"
        crosses = ax.plot(marked["time"], marked["value"], "x", c=VERMILLION, ms=6, label=label)
        _label(ax, labels, name)
    legend_above(figure, crosses)
    return figure


def individuals_figure(curves: Curves, bands: pd.DataFrame, labels: Labels) -> Figure:
    """A few curves, with their points, fits and bands. Several signals get a row each."""
    signals, ids = list(curves.parts)[:MOST_SIGNALS], list(bands["id"].unique())
    ids = ids if len(signals) == 1 else [ids[0], ids[-1]]
    places = [(id, name) for name in signals for id in ids]
    figure, axes = grid_of_panels(len(places), sharey="row")
    for at, (ax, (id, name)) in enumerate(zip(axes, places, strict=True)):
        own, fitted = curves.parts[name][1], of_signal(bands[bands["id"] == id], name)
        seen, band = own[own.ids == id], (fitted[key] for key in ("time", "lower", "upper"))
        ax.fill_between(*band, color=SKY, alpha=0.4, lw=0, label="95% band")
        ax.plot(fitted["time"], fitted["fitted"], color=BLUE, label="Fit")
        ax.plot(seen.times, seen.values, ".", color="black", label="Observed")
        ax.set_title(wrapped(f"Curve {id}", 22))
        ax.set_ylabel("" if at % 2 else wrapped(value_label(labels, name), 18))
    figure.supxlabel(plain(labels["time"]))
    legend_above(figure, axes[0].get_legend_handles_labels()[0])
    return figure


def design_figure(curves: Curves, labels: Labels) -> Figure:
    """How many curves were observed at both of two times."""
    parts = dict(list(curves.parts.items())[:MOST_SIGNALS])
    figure, axes = grid_of_panels(len(parts), height=3.9)
    for ax, (name, (_, own)) in zip(axes, parts.items(), strict=True):
        counts, edges = pair_counts(own)
        image = ax.imshow(
            np.ma.masked_equal(counts, 0),
            extent=(edges[0], edges[-1]) * 2,
            origin="lower",
            aspect="auto",
            interpolation="none",
            cmap="cividis",
            vmin=0,
        )
        colour_bar(figure, image, "" if name else "Number of curves")
        ax.set_title(wrapped(value_label(labels, name), 22) if name else "")
    figure.supxlabel(plain(labels["time"]))
    figure.supylabel(plain(labels["time"]))
    return figure


def pair_counts(curves: Curves) -> tuple[Array, Array]:
    """For each pair of bins of time, the curves with a point in both; and the bins' edges.

    Times on a coarse lattice get a bin each.
    """
    times = np.unique(curves.times)
    span = np.ptp(times) or 1.0
    step = max(np.diff(times).min(initial=span), span / _DESIGN_BINS)
    bins = np.rint((curves.times - times[0]) / step).astype(int)
    seen = np.zeros((len(curves), bins.max() + 1))
    seen[curves.owners, bins] = 1
    counts = seen.T @ seen
    return counts, times[0] + step * (np.arange(len(counts) + 1) - 0.5)


def _draw_curves(ax: Axes, curves: Curves, colours: Array | str, alpha: float = 0.5) -> None:
    """A random few hundred of the curves, in a random order, so that no class lies on top."""
    chosen = np.random.default_rng(0).permutation(len(curves))[:MOST_CURVES]
    shown = curves[chosen]
    own = np.full(len(chosen), colours) if isinstance(colours, str) else colours[chosen]
    lines = np.split(np.column_stack([shown.times, shown.values]), shown.starts[1:])
    ax.add_collection(LineCollection(lines, colors=own, alpha=alpha, lw=0.7))
    ax.autoscale_view()
    if (is_alone := shown.counts == 1).any():
        alone = shown.starts[is_alone]
        ax.scatter(shown.times[alone], shown.values[alone], s=6, c=own[is_alone], alpha=alpha, lw=0)


def _label(ax: Axes, labels: Labels, signal: str) -> None:
    width = 20 if signal else 36
    ax.set(xlabel=plain(labels["time"]), ylabel=wrapped(value_label(labels, signal), width))
