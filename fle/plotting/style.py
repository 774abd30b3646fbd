"""The look that all figures share."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, MaxNLocator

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

# In inches. At the first width, a figure's text can still be read when it fills a phone's screen.
NARROW, WIDE = 5.0, 8.4
_CHARACTERS_AN_INCH, _LINE_HEIGHT = 12, 0.2
_TICKS = 5  # at most, on an axis. Ticks take most of the time of drawing a figure

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # or every draw measures the ticks, to keep the title clear of them
    "figure.labelsize": 10,
    "font.size": 10,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.4,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # journals ask for fonts that are not Type 3
}


@contextmanager
def styled(fonts: list[str] | None = None) -> Iterator[None]:
    """Draw in this style, with these font families if any are given."""
    with mpl.rc_context(_STYLE | ({"font.family": fonts} if fonts else {})):
        yield


def panels(
    columns: int = 1, rows: int = 1, height: float = 3.4, width: float = NARROW, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, each row of which has the given `height` in inches."""
    figure = Figure(figsize=(width, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for ax in axes:
        ax.locator_params(nbins=_TICKS - (columns > 1))
    return figure, axes


def grid_of_panels(
    count: int, columns: int = 2, height: float = 3.4, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """`count` panels in rows of at most `columns`. `height` is that of a single panel."""
    columns = min(max(count, 1), columns)
    rows = max(-(-count // columns), 1)
    if rows > 1 or columns > 1:
        height = 2.0 + 0.8 / rows
    figure, axes = panels(columns, rows, height, **shared)
    for ax in axes[max(count, 1) :]:
        ax.remove()
    return figure, axes[:count]


def legend_above(figure: Figure, handles: Sequence[Any], title: str | None = None) -> None:
    """A legend over the panels, in as many columns as fit."""
    labels = [handle.get_label().split("\n") for handle in handles]
    longest = max(len(line) for lines in labels for line in lines)
    columns = max(1, int(_CHARACTERS_AN_INCH * figure.get_figwidth() / (longest + 5)))
    rows = -(-len(handles) // columns)
    more_lines = rows * max(map(len, labels)) - 1 + bool(title)
    figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * more_lines)
    figure.legend(
        handles=handles, title=title, loc="outside upper center", ncols=-(-len(handles) // rows)
    )


def wrapped(text: object, width: int) -> str:
    """A user's text in at most two lines. Wide characters count double."""
    is_wide = any(unicodedata.east_asian_width(char) == "W" for char in str(text))
    lines = textwrap.wrap(str(text), width // (1 + is_wide), max_lines=2, placeholder="…")
    return plain("\n".join(lines))


def plain(text: object) -> str:
    """A user's text, kept from being read as a formula."""
    return str(text).replace("$", r"\$")


def whole_ticks(ax: Axes) -> None:
    """Tick the horizontal axis at whole numbers only."""
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def plain_log_ticks(ax: Axes) -> None:
    """Label a vertical log axis with plain numbers, which are quicker to set than powers."""
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5), numticks=7))
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.7g}")
    ax.minorticks_off()


def colour_bar(figure: Figure, colours: Any, label: str, **options: Any) -> None:
    """The key to a scale of colours."""
    figure.colorbar(colours, label=label, ticks=MaxNLocator(_TICKS - 1), **options)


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
