"""The figures of a study's predictions, and of its selectors."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fle.methods import FLEXIBLE, Catalogue
from fle.plotting.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    SKY,
    VERMILLION,
    colour_bar,
    grid_of_panels,
    heat_map,
    legend_above,
    panels,
    plain,
    plain_log_ticks,
    whole_ticks,
    wrapped,
)
from fle.report.colouring import Colouring
from fle.report.curve_figures import Labels, value_label
from fle.report.document import MOST_DOTS
from fle.responses import Kind
from fle.responses.classes import direction_in_words

MOST_SLOPES = 12
_MOST_WRITTEN = 12  # columns of a heat map in which numbers still fit


def response_figure(values: pd.Series, cuts: list[float], labels: Labels) -> Figure:
    """A histogram of numbers with any cut points, or a bar for each label."""
    figure, (ax,) = panels()
    if values.dtype.kind in "iuf":
        ax.hist(values, bins=int(np.clip(2 * np.sqrt(len(values)), 5, 40)), color=SKY, ec="white")
    else:
        counts = values.value_counts().sort_index()
        figure.set_figheight(max(3.2, 0.4 * len(counts)))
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


def predicted_figure(predictions: pd.DataFrame, title: str, labels: Labels) -> Figure:
    """One method's held-out predictions against the observations, and their residuals."""
    shown = predictions[:: -(-len(predictions) // MOST_DOTS)]
    observed, predicted = shown["observed"].astype(float), shown["predicted"].astype(float)
    figure, (top, bottom) = panels(1, 2, height=2.4, sharex=True, height_ratios=[2, 1])
    top.axline((observed.mean(),) * 2, slope=1, color=GREY, lw=0.8)
    bottom.axhline(0, color=GREY, lw=0.8)
    top.plot(predicted, observed, "o", color=BLUE, alpha=0.6, mew=0)
    bottom.plot(predicted, observed - predicted, "o", color=BLUE, alpha=0.6, mew=0)
    top.set(title=wrapped(title, 44), ylabel=wrapped(f"Observed {labels['response']}", 34))
    bottom.set(xlabel=wrapped(f"Predicted {labels['response']}", 50), ylabel="Residual")
    return figure


def predicted_classes_figure(
    predictions: pd.DataFrame, title: str, classes: Mapping[str, str], colouring: Colouring
) -> Figure:
    """For each observed class, a bar of its curves in the colours of their predicted classes."""
    counts = pd.crosstab(predictions["observed"], predictions["predicted"])
    counts = counts.reindex(list(classes), columns=list(classes), fill_value=0)
    figure, (ax,) = panels(height=max(2.6, 1.2 + 0.36 * len(classes)))
    rows, columns = np.nonzero(counts.to_numpy())
    widths, ends = counts.to_numpy()[rows, columns], counts.cumsum(axis=1).to_numpy()[rows, columns]
    ax.barh(rows, widths, left=ends - widths, color=colouring.palette[columns])
    ax.set_yticks(range(len(classes)), [wrapped(name, 20) for name in classes.values()])
    ax.set(xlabel="Number of curves", ylabel="Observed", ylim=(len(classes) - 0.5, -0.5))
    replace(colouring, label=f"Predicted by: {title}").explain(figure)
    return figure


def slope_figure(
    slopes: pd.DataFrame, classes: Mapping[str, str], against: str, labels: Labels
) -> Figure:
    """One panel for each class; or, for several signals, one for each with all its classes.

    Log odds are `against` the class of that description.
    """
    is_joint, slopes = "signal" in slopes, slopes.fillna({"class": ""})
    groups = list(slopes.groupby("signal" if is_joint else "class", sort=False))[:MOST_SLOPES]
    figure, axes = grid_of_panels(len(groups), sharey=not is_joint)
    for ax, (key, own) in zip(axes, groups, strict=True):
        ax.axhline(0, color=GREY, lw=0.8)
        styles = zip(own.groupby("class", sort=False), cycle(COLOURS), cycle(DASHES))
        for (name, slope), colour, dashes in styles:
            label = wrapped(classes.get(name, ""), 22)
            band = slope["time"], slope["lower"], slope["upper"]
            ax.fill_between(*band, color=colour, alpha=0.18, lw=0)
            ax.plot(slope["time"], slope["slope"], color=colour, ls=dashes, label=label)
        ax.set_title(wrapped(value_label(labels, key), 22) if is_joint else label)
    if is_joint and classes:
        legend_above(figure, axes[0].get_legend_handles_labels()[0])
    effect, footer = labels["response"], plain(labels["time"])
    if classes:
        effect = f"the log odds against “{against}”"
        direction = direction_in_words(
            [wrapped(own, 22) for own in classes.values()], wrapped(against, 22)
        )
        footer += "\n\n" + direction.replace(" or effect", "").replace(", and", ",\nand")
    figure.supxlabel(footer)
    figure.supylabel(wrapped(f"Slope for {effect}", int(11 * figure.get_figheight())), ma="center")
    return figure


def stretch_figure(stretches: pd.DataFrame, kind: Kind, labels: Labels) -> Figure:
    """How much the flexible model's held-out loss rises without each stretch of the curve."""
    groups = list(stretches.fillna({"signal": ""}).groupby("signal", sort=False))[:MOST_SLOPES]
    figure, axes = grid_of_panels(len(groups), sharey=True)
    for ax, (signal, own) in zip(axes, groups, strict=True):
        middles, widths = (own["start"] + own["end"]) / 2, own["end"] - own["start"]
        ax.bar(middles, own["importance"], widths, color=SKY, ec="white")
        ax.vlines(middles, own["low"], own["high"], color="black", lw=1)
        ax.axhline(0, color=GREY, lw=0.8)
        ax.set_title(wrapped(value_label(labels, signal), 22) if signal else FLEXIBLE.title)
    figure.supxlabel(plain(labels["time"]))
    figure.supylabel(f"Rise in held-out {kind.loss}")
    return figure


def order_figure(splits: pd.DataFrame, methods: Catalogue) -> Figure:
    """How often each method chose each order."""
    shares = 100 * pd.crosstab(splits["method"], splits["order"], normalize="index")
    orders = range(shares.columns.min(), shares.columns.max() + 1)
    shares = shares.reindex(splits["method"].unique(), columns=orders, fill_value=0)
    figure, (ax,) = panels(height=1.4 + 0.3 * len(shares))
    ends = (orders[0] - 0.5, orders[-1] + 0.5, len(shares) - 0.5, -0.5)
    colours: dict[str, Any] = {"cmap": "Blues", "vmin": 0, "vmax": 100, "interpolation": "none"}
    image = ax.imshow(shares, extent=ends, aspect="auto", **colours)
    ax.set_yticks(range(len(shares)), [wrapped(methods.title(name), 26) for name in shares.index])
    ax.set_xlabel("Order")
    whole_ticks(ax)
    colour_bar(figure, image, "Share of the splits (%)", location="top")
    return figure


def score_figure(by_order: pd.DataFrame, marks: Iterable[tuple[str, float]], kind: Kind) -> Figure:
    """The test score of each fixed order, with a level line for each title and score in `marks`."""
    column = kind.axis.column
    figure, (ax,) = panels()
    reached = by_order[by_order["splits"] == by_order["splits"].max()]
    reached = reached[reached["order"] >= bool(kind)]  # for a response, guessing stands for 0
    ax.plot(reached["order"], reached[column], "o-", color=BLUE, ms=3, label="Fixed order")
    # Five colours and four dashes pair up in twenty ways.
    for (title, score), colour, dashes in zip(marks, cycle(COLOURS[1:]), cycle(DASHES[1:5])):
        ax.axhline(score, color=colour, ls=dashes, label=wrapped(title, 24))
    if not kind.higher_is_better and reached[column].max() > 5 * reached[column].min() > 0:
        ax.set_yscale("log")
        plain_log_ticks(ax)
    ax.set(xlabel="Number of components", ylabel=wrapped(kind.axis.title, 34))
    whole_ticks(ax)
    legend_above(figure, ax.lines)
    return figure


def confusion_figure(counts: pd.DataFrame, classes: Mapping[str, str], title: str = "") -> Figure:
    """The predictions of the method with this title, as shares of each observed class."""
    table = counts.pivot(index="observed", columns="predicted", values="count")
    table = table.loc[list(classes), list(classes)].rename(index=classes, columns=classes)
    shares = table.div(table.sum(axis=1), axis=0)
    figure, (ax,) = panels()
    longest = max(map(len, classes.values()))
    is_short = len(classes) < 7 and (longest + 1) * len(classes) < 44
    if not is_short:
        side = max(5.0, 2.4 + 0.4 * len(classes))
        figure.set_size_inches(side + 1, side)
    image = heat_map(ax, shares, 28, cmap="Blues", vmin=0, vmax=1)
    ax.tick_params(axis="x", rotation=0 if is_short else 90)
    for (row, column), share in np.ndenumerate(shares.to_numpy()):
        if len(classes) <= _MOST_WRITTEN and not np.isnan(share):  # NaN: it was never tested
            colour = "white" if share > 0.55 else "black"
            ax.text(column, row, f"{share:.2f}", ha="center", va="center", color=colour)
    label = f"Predicted by: {title}" if title else "Predicted"
    ax.set(xlabel=wrapped(label, 50), ylabel="Observed")
    if len(classes) > _MOST_WRITTEN:
        colour_bar(figure, image, "Share of the row")
    return figure
