"""The look that all figures share."""

import textwrap
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILLION, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#777777"
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
MARKERS = "os^Dv<"

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # or every draw measures the ticks, to keep the title clear of them
    "font.size": 9,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # journals ask for fonts that are not Type 3
}


@contextmanager
def styled(fonts: list[str] | None = None) -> Iterator[None]:
    with mpl.rc_context(_STYLE | ({"font.family": fonts} if fonts else {})):
        yield


def panels(
    columns: int = 1, rows: int = 1, height: float = 3.2, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of the width of a page, or a little over half of it for a single panel."""
    figure = Figure(figsize=(5.2 if columns == 1 else 8.4, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def grid_of_panels(count: int, columns: int = 3, **shared: Any) -> tuple[Figure, list[Axes]]:
    """`count` panels in rows of at most `columns`."""
    columns = 2 if count == 4 and columns == 3 else min(max(count, 1), columns)
    rows = max(-(-count // columns), 1)
    figure, axes = panels(columns, rows, height=3.2 if rows == 1 else 2.3, **shared)
    for ax in axes[max(count, 1) :]:
        ax.remove()
    return figure, axes[:count]


def wrapped(text: object, width: int) -> str:
    """A user's text in at most two lines. Wide characters count double."""
    is_wide = any(unicodedata.east_asian_width(char) == "W" for char in str(text))
    lines = textwrap.wrap(str(text), width // (1 + is_wide), max_lines=2, placeholder="…")
    return plain("\n".join(lines))


def plain(text: object) -> str:
    """A user's text, kept from being read as a formula."""
    return str(text).replace("$", r"\$")


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def heat_map(ax: Axes, values: pd.DataFrame, width: int = 999, **colours: Any) -> Any:
    """A table as coloured cells, with its index and columns as the labels."""
    image = ax.imshow(values.to_numpy(float), aspect="auto", interpolation="nearest", **colours)
    ax.set_xticks(
        range(values.shape[1]), [wrapped(name, width) for name in values.columns], rotation=90
    )
    ax.set_yticks(range(len(values)), [wrapped(name, width) for name in values.index])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return image
