"""Colours that show each curve's response."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fle.curves import Array
from fle.plotting.style import COLOURS, GREY, colour_bar, legend_above, wrapped

_MOST_NAMED = 20  # classes in a legend
_TAILS = 0.02  # so that a few extreme responses do not leave all others one colour


@dataclass(frozen=True)
class Colouring:
    """`response` holds numbers, or positions in `classes`, which may be in a natural order."""

    response: Array | None = None
    label: str = ""
    classes: Sequence[str] = ()
    is_ordered: bool = False

    @cached_property
    def palette(self) -> Array:
        """One colour a class."""
        count = len(self.classes)
        if self.is_ordered:
            return colormaps["viridis"](np.linspace(0, 0.9, count))
        if count <= len(COLOURS):
            return to_rgba_array(COLOURS[:count])
        return colormaps["tab20"](np.arange(count) % _MOST_NAMED)

    def of(self, curves: Array) -> Array:
        """The colours of the curves at these positions."""
        if self.response is None:
            return to_rgba_array([GREY] * len(curves))
        values = self.response[curves]
        return self.palette[values] if self.classes else self._scale.to_rgba(values)

    def explain(self, figure: Figure, others: Sequence[Artist] = ()) -> None:
        """Add the key: a bar for a quantity, and a legend for classes and any `others`."""
        handles = [
            Line2D([], [], color=colour, marker="s", ms=8, ls="", label=wrapped(name, 24))
            for name, colour in zip(self.classes[:_MOST_NAMED], self.palette, strict=False)
        ]
        if self.response is not None and not self.classes:
            label = wrapped(self.label, 36)
            colour_bar(figure, self._scale, label, ax=figure.axes, aspect=30, pad=0.02)
        if handles or others:
            legend_above(figure, [*handles, *others], wrapped(self.label, 50) if handles else None)

    @cached_property
    def _scale(self) -> ScalarMappable:
        assert self.response is not None
        return ScalarMappable(
            Normalize(*np.quantile(self.response, [_TAILS, 1 - _TAILS])), "viridis"
        )
