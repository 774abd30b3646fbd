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
    """The mean, plus and minus two deviations of each kept component.

    Several signals stand side by side in one panel, each on its own scale, without numbers.
    """
    signals = list(dict.fromkeys(fit["signal"])) if "signal" in fit else [""]
    kept, is_joint = kept[:MOST_MODES], len(signals) > 1
    shifts = [
        2 * np.sqrt(row.eigenvalue) * fit[f"eigenfunction_{row.component}"]
        for row in kept.itertuples()
    ]
    columns = (2 if len(signals) < 7 else 1) if is_joint else 3 if len(kept) < 7 else 4
    figure, axes = grid_of_panels(max(len(kept), 1), columns, sharey=True)
    for place, name in enumerate(signals):
        own = _of_signal(fit, name)
        times, mean, scale = own["time"], own["mean"], 1.0
        if is_joint:
            times = place + 0.9 * (times - times.mean()) / np.ptp(times)
            mean = mean - mean.mean()
            scale = (
                max((mean.abs() + shift[own.index].abs()).max() for shift in [0 * mean, *shifts])
                or 1.0
            )
        for ax, shift in zip(axes, shifts or [np.nan * mean], strict=True):
            lines = [
                *ax.plot(times, mean / scale, color="black", lw=1),
                *ax.plot(times, (mean + shift[own.index]) / scale, color=VERMILLION),
                *ax.plot(times, (mean - shift[own.index]) / scale, color=BLUE, ls="--"),
            ]
    titles = [f"Component {row.component} ({100 * row.share:.3g}%)" for row in kept.itertuples()]
    for ax, title in zip(axes, titles or ["No component is kept"], strict=True):
        ax.set_title(title)
        if is_joint:
            ax.set_xticks(range(len(signals)), [wrapped(name, 12) for name in signals])
            ax.set_yticks([])
    figure.supxlabel(plain(labels["time"]) + ", for each signal" * is_joint, size=9)
    figure.supylabel("Each signal on its own scale" if is_joint else plain(labels["value"]), size=9)
    figure.legend(
        lines, ["Mean", "+ 2 deviations", "− 2 deviations"], loc="outside upper right", ncols=3
    )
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
