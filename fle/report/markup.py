"""Tables of text as Markdown and LaTeX. Whatever a cell holds stays text."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "±": r"$\pm$",
    "σ": r"$\sigma$",
    "²": r"\textsuperscript{2}",
}


@dataclass(frozen=True)
class TextTable:
    """A caption and cells that are ready to print. The first `labels` columns are no numbers."""

    caption: str
    cells: pd.DataFrame
    labels: int = 1

    def markdown(self) -> str:
        header, *body = self._rows(markdown_text)
        rule = [":--" if at < self.labels else "--:" for at in range(len(header))]
        lines = ["| " + " | ".join(row) + " |" for row in (header, rule, *body)]
        return "\n".join([markdown_text(self.caption), "", *lines, ""])

    def latex(self) -> str:
        """A `table` that needs no package."""
        header, *body = (" & ".join(row) + r" \\" for row in self._rows(latex_text))
        columns = "l" * self.labels + "r" * (self.cells.shape[1] - self.labels)
        size = r"\small" if len(columns) < 7 else r"\scriptsize\setlength{\tabcolsep}{3pt}"
        opening = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{latex_text(self.caption)}}}",
            size,
        ]
        tabular = [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
            r"\hline",
        ]
        return "\n".join([*opening, *tabular, r"\end{tabular}", r"\end{table}", ""])

    def _rows(self, escape: Callable[[object], str]) -> list[list[str]]:
        rows = [list(self.cells.columns), *self.cells.to_numpy().tolist()]
        return [[escape(cell) for cell in row] for row in rows]


def markdown_text(text: object) -> str:
    r"""Escape text for Markdown.

    >>> print(markdown_text("a|b <i> aic_li _x_"))
    a\|b &lt;i&gt; aic_li \_x\_
    """
    line = " ".join(str(text).split())
    line = line.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|^#|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", line)


def latex_text(text: object) -> str:
    r"""Escape text for LaTeX.

    >>> print(latex_text(r"50% \input{x}"))
    50\% \textbackslash{}input\{x\}
    """
    return "".join(_LATEX.get(char, char) for char in " ".join(str(text).split()))


def number(value: float, places: int, signed: bool = False) -> str:
    """A rounded number with a true minus sign, or nothing if it is missing."""
    if pd.isna(value):
        return ""
    sign = "+" if signed and round(value, min(places, 300)) else ""
    form = f"{sign}z,.{places}f" if places <= 7 and abs(value) < 1e12 else f"{sign}.2e"
    return format(value, form).replace("-", "−")


def places_for(values: pd.Series) -> int:
    """The decimal places that give the typical value of a column three digits."""
    typical = values.abs().median()
    return max(0, 2 - math.floor(math.log10(typical))) if typical > 0 else 3
