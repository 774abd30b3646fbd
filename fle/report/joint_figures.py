"""The figures of a study that varies: every method across all combinations."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fle.methods import Catalogue
from fle.plotting.style import BLUE, GREY, VERMILLION, WIDE, heat_map, panels, wrapped
from fle.study.verdicts import BETTER, WORSE

MOST_NAMED = 120
_TITLE_WIDTH = 26  # characters


def overview_figure(summaries: pd.DataFrame, methods: Catalogue, score: str) -> Figure:
    """One dot a study: each method's order, and its paired difference."""
    groups = list(summaries.groupby("method", sort=False))
    has_orders = any(methods[method].has_order for method, _ in groups)
    figure, axes = panels(1 + has_orders, width=WIDE, height=1.4 + 0.34 * len(groups), sharey=True)
    left, right = axes[0], axes[-1]
    for row, (method, own) in enumerate(groups):
        heights = row + np.linspace(-0.3, 0.3, len(own) + 2)[1:-1]
        is_clear = own["verdict"].isin([BETTER, WORSE]).to_numpy()
        if methods[method].has_order:
            left.plot(own["order"], heights, ".", color=BLUE, alpha=0.5)
        for mask, marker, colour, name in (
            (~is_clear, ".", BLUE, "Not significant"),
            (is_clear, "x", VERMILLION, "Significant"),
        ):
            label = None if row else name
            right.plot(
                own["difference"][mask], heights[mask], marker, c=colour, alpha=0.6, label=label
            )
        right.plot(own["difference"].mean(), row, "|k", ms=14, mew=2, label=None if row else "Mean")
    right.axvline(0, color=GREY, lw=0.8)
    titles = [wrapped(methods.title(method), _TITLE_WIDTH) for method, _ in groups]
    left.set_yticks(range(len(groups)), titles)
    left.set(xlabel="Most frequent order", ylim=(len(groups) - 0.5, -0.5))
    right.set_xlabel(_difference_label(summaries, methods, score))
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def map_figure(summaries: pd.DataFrame, methods: Catalogue, score: str) -> Figure:
    """The same two quantities, with one row a study."""

    def spread(column: str) -> pd.DataFrame:
        table = summaries.pivot(index="label", columns="method", values=column)
        return table.loc[summaries["label"].unique(), summaries["method"].unique()]

    orders, differences = spread("order"), spread("difference")
    orders = orders[[name for name in orders if methods[name].has_order]]
    reach = float(np.nan_to_num(differences.abs().quantile(0.95).median())) or 1.0
    label = _difference_label(summaries, methods, score)
    colours: dict[str, Any] = {"cmap": "PuOr", "vmin": -reach, "vmax": reach}
    maps = [(differences, label, "both", colours)]
    if orders.size:
        maps.insert(0, (orders, "Most frequent order", "neither", {"cmap": "cividis", "vmin": 0}))
    figure, axes = panels(len(maps), width=WIDE, height=4 + 0.11 * min(len(orders), MOST_NAMED))
    for ax, (table, label, extend, colours) in zip(axes, maps, strict=True):
        image = heat_map(ax, table, **colours)
        figure.colorbar(image, label=label, location="top", extend=extend, pad=0.01)
        ax.set_xticklabels([wrapped(methods.title(name), _TITLE_WIDTH) for name in table])
        ax.tick_params(axis="y", labelsize=6.5)
        if ax is not axes[0] or len(orders) > MOST_NAMED:
            ax.set_yticks([])
    return figure


def _difference_label(summaries: pd.DataFrame, methods: Catalogue, score: str) -> str:
    reference = wrapped(f"from {methods.title(summaries['reference'].iloc[0])}", _TITLE_WIDTH + 5)
    return f"{score}: difference\n{reference}"
