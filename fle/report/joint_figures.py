"""The figures of a study that varies: every selector across all combinations."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fle.methods import Catalogue
from fle.plotting.style import BLUE, GREY, VERMILLION, WIDE, heat_map, panels, plain
from fle.study.verdicts import BETTER, WORSE

MOST_NAMED = 120


def overview_figure(summaries: pd.DataFrame, methods: Catalogue, score: str) -> Figure:
    """One dot a study: each selector's order, and its paired difference."""
    groups = list(summaries.groupby("method", sort=False))
    figure, (left, right) = panels(2, width=WIDE, height=1.4 + 0.28 * len(groups), sharey=True)
    for row, (method, own) in enumerate(groups):
        heights = row + np.linspace(-0.3, 0.3, len(own) + 2)[1:-1]
        is_clear = own["verdict"].isin([BETTER, WORSE]).to_numpy()
        if methods[method].has_order:
            left.plot(own["order"], heights, ".", color=BLUE, alpha=0.5)
        for mask, marker, colour, name in (
            (~is_clear, ".", BLUE, "Within noise"),
            (is_clear, "x", VERMILLION, "Beyond noise"),
        ):
            label = None if row else name
            right.plot(
                own["difference"][mask], heights[mask], marker, c=colour, alpha=0.6, label=label
            )
        right.plot(own["difference"].mean(), row, "|k", ms=14, mew=2, label=None if row else "Mean")
    right.axvline(0, color=GREY, lw=0.8)
    left.set_yticks(range(len(groups)), [plain(methods.title(method)) for method, _ in groups])
    left.set(xlabel="Most frequent order", ylim=(len(groups) - 0.5, -0.5))
    right.set_xlabel(_difference_label(summaries, methods, score))
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def map_figure(summaries: pd.DataFrame, methods: Catalogue, score: str) -> Figure:
    """The same two quantities, with one row a study."""

    def spread(column: str) -> pd.DataFrame:
        table = summaries.pivot(index="label", columns="method", values=column)
        return table.loc[summaries["label"].unique(), summaries["method"].unique()]

    orders, differences = spread("order"), spread("difference").rename(columns=methods.title)
    orders = orders[[name for name in orders if methods[name].has_order]]
    figure, (left, right) = panels(2, width=WIDE, height=3.2 + 0.11 * min(len(orders), MOST_NAMED))
    reach = float(np.nan_to_num(differences.abs().quantile(0.95).median())) or 1.0
    images = (
        (
            heat_map(left, orders.rename(columns=methods.title), cmap="cividis", vmin=0),
            "Most frequent order",
            "neither",
        ),
        (
            heat_map(right, differences, cmap="PuOr", vmin=-reach, vmax=reach),
            _difference_label(summaries, methods, score),
            "both",
        ),
    )
    for image, label, extend in images:
        figure.colorbar(image, label=label, location="top", extend=extend, pad=0.01)
    left.tick_params(axis="y", labelsize=6.5)
    for ax in (right, left) if len(orders) > MOST_NAMED else (right,):
        ax.set_yticks([])
    return figure


def _difference_label(summaries: pd.DataFrame, methods: Catalogue, score: str) -> str:
    return plain(f"{score}: difference\nfrom {methods.title(summaries['reference'].iloc[0])}")
