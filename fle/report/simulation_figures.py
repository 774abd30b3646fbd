"""The figures of the simulation, and the paper's explanatory ones."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from fle.methods import METHODS, Catalogue
from fle.plotting.style import BLUE, COLOURS, DASHES, GREY, MARKERS, WIDE, heat_map, panels
from fle.report.simulation_tables import setting_labels


def accuracy_map(accuracy: pd.DataFrame, methods: Catalogue) -> Figure:
    """Accuracy by setting and selector, with one panel for each distribution of the scores."""
    groups = list(accuracy.dropna(subset="accuracy").groupby("scores", sort=False))
    tables = [
        own.assign(label=setting_labels(own)).pivot_table("accuracy", "label", "method", sort=False)
        for _, own in groups
    ]
    figure, axes = panels(len(groups), height=2.8 + 0.125 * max(map(len, tables)))
    figure.set_figwidth(6.5 if len(groups) == 1 else 10)
    for ax, (scores, _), table in zip(axes, groups, tables, strict=True):
        image = heat_map(ax, table.rename(columns=methods.title), cmap="cividis", vmin=0, vmax=1)
        ax.tick_params(axis="y", labelsize=6.5)
        ax.set_title(f"{scores.capitalize()} scores")
    figure.colorbar(image, ax=axes, label="Share correct", shrink=0.5)
    return figure


def agreement_with_paper(accuracy: pd.DataFrame) -> Figure:
    """Our accuracy against the published one, for every cell of the paper's tables."""
    compared = accuracy.dropna(subset="published")
    figure, (ax,) = panels(height=4.6)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    groups = compared.groupby("method", sort=False)
    for (method, own), colour, marker in zip(groups, cycle(COLOURS), cycle(MARKERS)):
        title = METHODS[method].title
        ax.plot(own["published"], own["accuracy"], marker, mec=colour, mfc="none", label=title)
    apart = compared[~compared["agrees"].astype(bool)]
    ax.plot(
        apart["published"], apart["accuracy"], "xk", ms=6, label=f"beyond the margin ({len(apart)})"
    )
    ax.set(xlabel="Published share of true ranks", ylabel="Our share of true ranks", aspect=1)
    ax.legend()
    return figure


def agreement_boxes(products: pd.DataFrame) -> Figure:
    """How well two halves agree on each eigenfunction, over many runs."""
    figure, (ax,) = panels()
    ax.boxplot(
        products,
        tick_labels=list(products.columns),
        medianprops={"color": BLUE},
        flierprops={"markersize": 2, "markeredgecolor": GREY},
    )
    ax.set(
        xlabel="Component ν",
        ylabel="|⟨φ₁ν, φ₂ν⟩| of the two halves",
        title=f"{len(products):,} runs",
    )
    return figure


def halves_figure(first: pd.DataFrame, second: pd.DataFrame) -> Figure:
    """The first eigenfunctions of the two halves of one sample."""
    figure, axes = panels(2, width=WIDE, sharey=True)
    # An eigenfunction's sign is arbitrary, so the second half takes that of the first.
    second = second * ((first * second).sum() >= 0).map({True: 1, False: -1})
    for ax, half, name in zip(axes, (first, second), ("First half", "Second half"), strict=True):
        for k, dashes, width in zip(half.columns, DASHES, (2, 2, 1), strict=False):
            ax.plot(
                half[k], ls=dashes, lw=width, label=f"Eigenfunction {k}" if half is first else None
            )
        ax.set(xlabel="Time t", title=name)
    axes[0].set_ylabel("Eigenfunction (per √ unit of time)")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
