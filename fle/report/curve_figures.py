"""The figures of a study's curves and components. Each signal has its own panels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fle.curves import Curves
from fle.plotting.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    SKY,
    VERMILLION,
    grid_of_panels,
    panels,
    plain,
    wrapped,
)

MOST_CURVES = 400
MOST_MODES = 24
MOST_JOINT_MODES = 6
MOST_SIGNALS = 6  # side by side

Labels = Mapping[str, Any]


def value_label(labels: Labels, signal: str) -> str:
    return labels.get("signals", {}).get(signal, signal) if signal else labels["value"]


def curves_figure(curves: Curves, fit: pd.DataFrame, labels: Labels) -> Figure:
    figure, axes = grid_of_panels(len(curves.parts))
    for ax, (name, (_, own)) in zip(axes, curves.parts.items(), strict=True):
        _draw_curves(ax, own, GREY)
        mean = _of_signal(fit, name)
        ax.plot(mean["time"], mean["mean"], color=BLUE, lw=2.5, label="Mean")
        ax.set(xlabel=plain(labels["time"]), ylabel=wrapped(value_label(labels, name), 40))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def outliers_figure(curves: Curves, outliers: pd.DataFrame, labels: Labels) -> Figure:
    """The curves that have a value set aside, among the others."""
    parts = {
        name: own for name, (_, own) in curves.parts.items() if len(_of_signal(outliers, name))
    }
    figure, axes = grid_of_panels(len(parts))
    for ax, (name, own) in zip(axes, parts.items(), strict=True):
        marked = _of_signal(outliers, name)
        _draw_curves(ax, own, GREY)
        _draw_curves(ax, own[pd.Index(own.ids).isin(marked["id"].unique()[:10])], BLUE, alpha=0.8)
        (crosses,) = ax.plot(marked["time"], marked["value"], "x", color=VERMILLION, ms=7, mew=1.5)
        ax.set(xlabel=plain(labels["time"]), ylabel=wrapped(value_label(labels, name), 40))
    figure.legend([crosses], [f"Set aside: {len(outliers)}"], loc="outside upper right")
    return figure


def modes_figure(fit: pd.DataFrame, kept: pd.DataFrame, labels: Labels) -> Figure:
    """The mean, plus and minus two deviations of each kept component."""
    signals = list(dict.fromkeys(fit["signal"]))[:MOST_SIGNALS] if "signal" in fit else [""]
    kept = kept[: MOST_MODES if len(signals) == 1 else MOST_JOINT_MODES]
    places = [(row, name) for row in kept.itertuples() for name in signals] or [(None, signals[0])]
    columns = len(signals) if len(signals) > 1 else 3 if len(places) < 7 else 4
    figure, axes = grid_of_panels(len(places), columns, sharey=len(signals) == 1)
    for ax, (row, name) in zip(axes, places, strict=True):
        own = _of_signal(fit, name)
        ax.plot(own["time"], own["mean"], color="black", lw=1, label="Mean")
        if row is None:
            ax.set_title("No component is kept")
            continue
        shift = 2 * np.sqrt(row.eigenvalue) * own[f"eigenfunction_{row.component}"]
        ax.plot(own["time"], own["mean"] + shift, color=VERMILLION, label="+ 2 deviations")
        ax.plot(own["time"], own["mean"] - shift, color=BLUE, ls="--", label="− 2 deviations")
        title = f"{row.component} ({100 * row.share:.3g}%)"
        ax.set_title(f"{title}, {wrapped(name, 16)}" if name else f"Component {title}")
    figure.supxlabel(plain(labels["time"]), size=9)
    figure.supylabel(
        plain(labels["value"]) if len(signals) == 1 else "Each signal's own unit", size=9
    )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def individuals_figure(curves: Curves, bands: pd.DataFrame, labels: Labels) -> Figure:
    """A few curves, with their points, fits and bands."""
    signals, ids = list(curves.parts)[:MOST_SIGNALS], list(dict.fromkeys(bands["id"]))
    is_joint = len(signals) > 1
    places = [
        (id, name)
        for name in signals
        for id in (ids[:: max(len(ids) // 2 - 1, 1)][:3] if is_joint else ids)
    ]
    figure, axes = grid_of_panels(len(places), sharey="row")
    for at, (ax, (id, name)) in enumerate(zip(axes, places, strict=True)):
        own, fitted = curves.parts[name][1], _of_signal(bands[bands["id"] == id], name)
        seen = own[own.ids == id]
        ax.fill_between(
            fitted["time"],
            fitted["lower"],
            fitted["upper"],
            color=SKY,
            alpha=0.4,
            lw=0,
            label="95% band",
        )
        ax.plot(fitted["time"], fitted["fitted"], color=BLUE, label="Fit")
        ax.plot(seen.times, seen.values, ".", color="black", label="Observed")
        ax.set_title(wrapped(id, 30))
        ax.set_ylabel("" if at % 3 else wrapped(value_label(labels, name), 30))
    figure.supxlabel(plain(labels["time"]), size=9)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def eigenfunction_figure(functions: pd.DataFrame, shares: pd.Series, labels: Labels) -> Figure:
    """The first three beside the fifth and sixth, as in the paper."""
    rank = len(shares)
    groups = [[k for k in group if k < rank] for group in ((0, 1, 2), (4, 5))]
    figure, axes = panels(2 if groups[1] else 1, sharey=True)
    for ax, group in zip(axes, groups, strict=False):
        for k, colour, dashes in zip(group, COLOURS, DASHES, strict=False):
            share = f"{100 * shares[k]:.3g}%" if shares[k] >= 1e-4 else "under 0.01%"
            ax.plot(
                functions["time"],
                functions[str(k + 1)],
                color=colour,
                ls=dashes,
                label=f"{k + 1} ({share})",
            )
        ax.axhline(0, color=GREY, lw=0.8)
        ax.set_xlabel(plain(labels["time"]))
        if group:
            ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    axes[0].set_ylabel("Eigenfunction (per √ unit of time)")
    return figure


def _draw_curves(ax: Axes, curves: Curves, colour: str, alpha: float = 0.3) -> None:
    shown = curves[:: -(-len(curves) // MOST_CURVES)]
    lines = np.split(np.column_stack([shown.times, shown.values]), shown.starts[1:])
    count = f"{len(shown)} of {len(curves)}" if len(shown) < len(curves) else len(curves)
    ax.add_collection(
        LineCollection(lines, color=colour, alpha=alpha, lw=0.6, label=f"{count} curves")
    )
    alone = shown.starts[shown.counts == 1]
    ax.plot(shown.times[alone], shown.values[alone], ".", color=colour, alpha=0.4)


def _of_signal(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["signal"] == name] if "signal" in table else table
