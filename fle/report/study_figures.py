"""The figures of one study."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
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
    heat_map,
    panels,
    plain,
    whole_ticks,
)
from fle.study.evaluation import BASELINES

MOST_CURVES = 400
MOST_SLOPES = 12

Labels = Mapping[str, str]


def curves_figure(curves: Curves, fit: pd.DataFrame, labels: Labels) -> Figure:
    figure, (ax,) = panels()
    shown = curves[:: -(-len(curves) // MOST_CURVES)]
    lines = np.split(np.column_stack([shown.times, shown.values]), shown.starts[1:])
    count = f"{len(shown)} of {len(curves)}" if len(shown) < len(curves) else len(curves)
    ax.add_collection(LineCollection(lines, color=GREY, alpha=0.3, lw=0.6, label=f"{count} curves"))
    alone = shown.starts[shown.counts == 1]
    ax.plot(shown.times[alone], shown.values[alone], ".", color=GREY, alpha=0.4)
    ax.plot(fit["time"], fit["mean"], color=BLUE, lw=2.5, label="Mean")
    ax.set(xlabel=plain(labels["time"]), ylabel=plain(labels["value"]))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def response_figure(values: pd.Series, cuts: list[float], labels: Labels) -> Figure:
    """A histogram of numbers with any cut points, or a bar for each label."""
    figure, (ax,) = panels()
    if values.dtype.kind in "iuf":
        ax.hist(values, bins=int(np.clip(2 * np.sqrt(len(values)), 5, 40)), color=SKY, ec="white")
    else:
        counts = values.value_counts().sort_index()
        ax.bar(range(len(counts)), counts, tick_label=list(map(plain, counts.index)), color=SKY)
    for at, cut in enumerate(cuts):
        ax.axvline(cut, color=VERMILLION, linestyle="--", label=None if at else "Class boundary")
    if cuts:
        figure.legend(loc="outside upper right")
    ax.set(xlabel=plain(labels["response"]), ylabel="Number of curves")
    return figure


def slope_figure(slopes: pd.DataFrame, classes: Mapping[str, str], labels: Labels) -> Figure:
    groups = list(slopes.groupby(slopes["class"].fillna(""), sort=False))[:MOST_SLOPES]
    columns = min(len(groups), 3)
    figure, axes = panels(columns, -(-len(groups) // columns), sharey=True)
    for ax, (name, slope) in zip(axes, groups, strict=False):
        ax.fill_between(slope["time"], slope["lower"], slope["upper"], color=SKY, alpha=0.4, lw=0)
        ax.plot(slope["time"], slope["slope"], color=BLUE)
        ax.axhline(0, color=GREY, lw=0.8)
        ax.set_xlabel(plain(labels["time"]))
        if classes:
            ax.set_title(plain(f"{classes[name]} against {list(classes.values())[-1]}"))
    for ax in axes[len(groups) :]:
        ax.set_visible(False)
    effect = "log odds" if classes else labels["response"]
    figure.supylabel(
        plain(f"Slope: {effect}\nper {labels['value']}\nand unit of time"), size=9, ma="center"
    )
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


def order_figure(splits: pd.DataFrame) -> Figure:
    """How often each selector chose each order."""
    splits = splits[~splits["method"].isin(BASELINES)]
    shares = 100 * pd.crosstab(splits["method"], splits["order"], normalize="index")
    orders = range(shares.columns.min(), shares.columns.max() + 1)
    shares = shares.reindex(splits["method"].unique(), columns=orders, fill_value=0)
    figure, (ax,) = panels(height=1.2 + 0.22 * len(shares))
    figure.set_figwidth(8.4)
    image = heat_map(ax, shares, cmap="Blues", vmin=0, vmax=100)
    ax.tick_params(axis="x", rotation=0, labelsize=9 if len(orders) < 30 else 6)
    for (row, column), share in np.ndenumerate(shares.to_numpy()):
        if share >= 0.5 and len(orders) < 40:
            colour = "white" if share > 55 else "black"
            ax.text(column, row, f"{share:.0f}", ha="center", va="center", size=7, color=colour)
    ax.set_xlabel("Order")
    figure.colorbar(image, label="Share of splits (%)")
    return figure


def score_figure(by_order: pd.DataFrame, summary: pd.DataFrame, column: str, label: str) -> Figure:
    """The test score of each fixed order, and where each selector ends up."""
    figure, (ax,) = panels(height=3.6)
    figure.set_figwidth(8.4)
    reached = by_order[by_order["splits"] == by_order["splits"].max()]
    ax.plot(reached["order"], reached[column], color="black", marker=".", label="fixed order")
    if column == "score":
        low, high = (reached["score"] + sign * reached["se"] for sign in (-1, 1))
        ax.fill_between(reached["order"], low, high, color=GREY, alpha=0.25, lw=0)
    selectors = summary[~summary["method"].isin(BASELINES)]
    for (_, row), colour, marker in zip(
        selectors.iterrows(), cycle(COLOURS), cycle("os^Dv<>Pph*X")
    ):
        ax.plot(
            row["order"],
            row[column],
            marker,
            mec=colour,
            mfc="none",
            mew=1.5,
            ms=8,
            label=row["method"],
        )
    for value in summary.loc[summary["method"] == "curve_average", column].dropna():
        ax.axhline(value, color=GREY, linestyle="--", label="curve_average")
    if (
        not label.startswith("Test accuracy")
        and reached[column].max() > 5 * reached[column].min() > 0
    ):
        ax.set_yscale("log")
    ax.set(xlabel="Order (for a selector, its most frequent one)", ylabel=plain(label))
    whole_ticks(ax)
    figure.legend(loc="outside right center")
    return figure


def confusion_figure(counts: pd.DataFrame, classes: Mapping[str, str]) -> Figure:
    """One method's predictions, as shares of each observed class."""
    table = counts.pivot(index="observed", columns="predicted", values="count")
    table = table.loc[list(classes), list(classes)].rename(index=classes, columns=classes)
    shares = 100 * table.div(table.sum(axis=1), axis=0)
    figure, (ax,) = panels()
    image = heat_map(ax, shares, cmap="Blues", vmin=0, vmax=100)
    ax.tick_params(axis="x", rotation=20 if len(classes) < 7 else 90)
    for (row, column), share in np.ndenumerate(shares.fillna(0).to_numpy()):
        if len(classes) <= 12:
            colour = "white" if share > 55 else "black"
            ax.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour)
    ax.set(xlabel=f"Predicted, with {counts['method'].iloc[0]}", ylabel="Observed")
    figure.colorbar(image, label="Share of the observed class (%)")
    return figure
