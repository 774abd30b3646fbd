"""The figures of one study."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fle.plotting.style import (
    COLOURS,
    DASHES,
    GREY,
    SKY,
    VERMILLION,
    grid_of_panels,
    heat_map,
    panels,
    plain,
    whole_ticks,
    wrapped,
)
from fle.report.curve_figures import Labels, value_label
from fle.study.evaluation import BASELINES

MOST_SLOPES = 12


def response_figure(values: pd.Series, cuts: list[float], labels: Labels) -> Figure:
    """A histogram of numbers with any cut points, or a bar for each label."""
    figure, (ax,) = panels()
    if values.dtype.kind in "iuf":
        ax.hist(values, bins=int(np.clip(2 * np.sqrt(len(values)), 5, 40)), color=SKY, ec="white")
    else:
        counts = values.value_counts().sort_index()
        figure.set_figheight(max(3.2, 0.36 * len(counts)))
        names = [wrapped(name, 28) for name in counts.index]
        ax.barh(range(len(counts)), counts, tick_label=names, color=SKY)
        ax.set(xlabel="Number of curves", ylabel=plain(labels["response"]))
        ax.invert_yaxis()
        return figure
    for at, cut in enumerate(cuts):
        ax.axvline(cut, color=VERMILLION, linestyle="--", label=None if at else "Class boundary")
    if cuts:
        figure.legend(loc="outside upper right")
    ax.set(xlabel=plain(labels["response"]), ylabel="Number of curves")
    return figure


def slope_figure(slopes: pd.DataFrame, classes: Mapping[str, str], labels: Labels) -> Figure:
    """One panel for each class; or, for several signals, one for each with all its classes."""
    is_joint, slopes = "signal" in slopes, slopes.fillna({"class": ""})
    groups = list(slopes.groupby("signal" if is_joint else "class", sort=False))[:MOST_SLOPES]
    figure, axes = grid_of_panels(len(groups), sharey=not is_joint)
    last = list(classes.values())[-1] if classes else ""
    for ax, (key, own) in zip(axes, groups, strict=True):
        styles = zip(own.groupby("class", sort=False), cycle(COLOURS), cycle(DASHES))
        for (name, slope), colour, dashes in styles:
            contrast = wrapped(f"{classes[name]} against {last}", 34) if classes else ""
            ax.fill_between(
                slope["time"], slope["lower"], slope["upper"], color=colour, alpha=0.15, lw=0
            )
            ax.plot(slope["time"], slope["slope"], color=colour, ls=dashes, label=contrast)
        ax.axhline(0, color=GREY, lw=0.8)
        ax.set(
            title=wrapped(value_label(labels, key), 34) if is_joint else contrast,
            xlabel=plain(labels["time"]),
        )
    if is_joint and classes:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    effect = "log odds" if classes else labels["response"]
    unit = "unit of the signal" if is_joint else labels["value"]
    figure.supylabel(plain(f"Slope: {effect}\nper {unit}\nand unit of time"), size=9, ma="center")
    return figure


def order_figure(splits: pd.DataFrame) -> Figure:
    """How often each selector chose each order."""
    splits = splits[~splits["method"].isin(BASELINES)]
    shares = 100 * pd.crosstab(splits["method"], splits["order"], normalize="index")
    orders = range(shares.columns.min(), shares.columns.max() + 1)
    shares = shares.reindex(splits["method"].unique(), columns=orders, fill_value=0)
    figure, (ax,) = panels(height=max(1.2 + 0.22 * len(shares), 1.9))
    figure.set_figwidth(8.4)
    image = heat_map(ax, shares, cmap="Blues", vmin=0, vmax=100)
    every = -(-len(orders) // 28)
    ax.set_xticks(range(0, len(orders), every), list(map(str, orders[::every])), rotation=0)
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
    selectors = summary[~summary["method"].isin(BASELINES)].dropna(subset=column)
    for (_, row), colour, marker in zip(
        selectors.iterrows(), cycle(COLOURS), cycle("os^Dv<>Pph*Xd")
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
    is_short = len(classes) < 7 and sum(map(len, classes.values())) < 48
    if not is_short:
        side = max(5.0, 2.2 + 0.36 * len(classes))
        figure.set_size_inches(side + 1, side)
    image = heat_map(ax, shares, 28, cmap="Blues", vmin=0, vmax=100)
    ax.tick_params(axis="x", rotation=20 if is_short else 90)
    for (row, column), share in np.ndenumerate(shares.fillna(0).to_numpy()):
        if len(classes) <= 12:
            colour = "white" if share > 55 else "black"
            ax.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour)
    ax.set(xlabel=f"Predicted, with {counts['method'].iloc[0]}", ylabel="Observed")
    figure.colorbar(image, label="Share of the observed class (%)")
    return figure
