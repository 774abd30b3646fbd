"""Tables of text as Markdown and LaTeX. Whatever a cell holds stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fle.files import StrPath, write_csv, write_text
from fle.words import number, percent, places_for, significant  # noqa: F401  (released here)


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if letter.isupper() else name


_SIGNS = re.split(" ", "≥ geq ≤ leq ≠ neq ≈ approx × times · cdot → to ← gets ∞ infty √ surd ∼ sim")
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
    **{char: rf"$\{name}$" for char, name in zip(_SIGNS[::2], _SIGNS[1::2], strict=True)},
    **{char: rf"\textsubscript{{{digit}}}" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{char: rf"\textsuperscript{{{digit}}}" for digit, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "⁻": r"\textsuperscript{$-$}",
    "⁺": r"\textsuperscript{+}",
    "℃": "°C",
    "ο": "o",
    "ς": r"$\varsigma$",
    **{char: "$\\" + _greek_name(char) + "$" for char in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"},
}
# What pdfLaTeX sets without any package. Its default encoding lacks a few of the Latin letters.
_BEYOND_PDFLATEX = re.compile(r"[^ -~¡-ž–—‘’“”…€‰•†™]|[«»ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų]")


@dataclass(frozen=True)
class TextTable:
    """A caption and cells that are ready to print.

    The first `labels` columns are no numbers, and the `prose` columns hold sentences. Its files
    have its `name`.
    """

    caption: str
    cells: pd.DataFrame
    labels: int = 1
    prose: tuple[str, ...] = ()
    name: str = "table"

    def save(self, folder: StrPath) -> None:
        """Write it as CSV, LaTeX and Markdown. In the first, a cell of one number is plain."""
        path = Path(folder, self.name)
        write_csv(f"{path}.csv", self.cells.map(_plain_number))
        write_text(f"{path}.tex", self.latex())
        write_text(f"{path}.md", self.markdown())

    def plain(self) -> list[str]:
        """The caption and the rows, as lines for a terminal."""
        columns = []
        for at, (name, cells) in enumerate(self.cells.items()):
            texts = [str(name), *map(str, cells)]
            justify = str.ljust if at < self.labels or name in self.prose else str.rjust
            columns.append([justify(text, max(map(len, texts))) for text in texts])
        rows = ("  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True))
        return [self.caption, *rows]

    def markdown(self) -> str:
        """The caption, and a table in GitHub's Markdown."""
        header, *body = self._rows(markdown_text)
        rule = [":--" if at < self.labels else "--:" for at in range(len(header))]
        lines = ["| " + " | ".join(row) + " |" for row in (header, rule, *body)]
        return "\n".join([markdown_text(self.caption.replace("`", "")), "", *lines, ""])

    def latex(self) -> str:
        """A `table` that needs no package. A wide one is set smaller, and centred on the text."""
        stacks = [textwrap.wrap(str(name), 10, break_long_words=False) for name in self.cells]
        header = [r"\shortstack{" + r"\\".join(map(latex_text, lines)) + "}" for lines in stacks]
        body = self._rows(latex_text)[1:]
        longest = self.cells.map(lambda cell: len(str(cell))).max().clip(lower=8)
        columns = "l" * self.labels + "r" * (len(header) - self.labels)
        lines = [
            r"\begin{table}",
            rf"\caption{{{latex_text(self.caption.replace('`', ''))}}}\medskip",
            r"\small" if longest.sum() < 60 else r"\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{columns}}}",
            r"\hline",
            " & ".join(header) + r" \\ \hline",
            *(" & ".join(row) + r" \\" for row in body),
            r"\hline",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        text = "\n".join(lines) + "\n"
        if foreign := "".join(dict.fromkeys(_BEYOND_PDFLATEX.findall(text.replace("\n", "")))):
            return f"% Needs XeLaTeX or LuaLaTeX, with a font that has: {foreign}\n{text}"
        return text

    def _rows(self, escape: Callable[[object], str]) -> list[list[str]]:
        rows = [list(self.cells.columns), *self.cells.to_numpy().tolist()]
        return [[escape(cell) for cell in row] for row in rows]


def _plain_number(cell: object) -> str:
    """A number as a program reads it. A leading plus would make a formula of a longer cell."""
    text = re.sub(r"^\+(?=\d)", "", str(cell))
    is_number = re.fullmatch(r"−?\d{1,3}(,?\d{3})*(\.\d+)?(e[−+-]\d+)?", text)
    return text.replace("−", "-").replace(",", "") if is_number else text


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
