"""A table of values, and its text for a terminal, as CSV, in Markdown and in LaTeX."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...reports.text import figure, table
from ...support.cells import Cell, csv_text, legible

# How a column shows its values. CSV has the values themselves.
Style = Callable[[Any], str]


def text(value: Any) -> str:
    return legible(str(value))


def number(value: float) -> str:
    return figure(round(value, 2) if abs(value) >= 100 else float(f"{value:.5g}"))


def share(value: float) -> str:
    return f"{value:.2%}".replace("-0.00%", "0.00%")


def open_share(value: float) -> str:
    """A proven gap is never shown as closed while it is open."""
    return share(value) if not 0 < value < 1e-4 else "<0.01%"


def seconds(value: float) -> str:
    return f"{value:.{3 if value < 1 else 2}f}"


def probability(value: float) -> str:
    return f"{value:.4f}" if value >= 1e-4 else "<0.0001"


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    columns: Sequence[tuple[str, Style]]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""

    @property
    def _kept(self) -> list[int]:
        """People are spared a column of words that is empty throughout."""
        styles = enumerate(style for _, style in self.columns)
        return [place for place, style in styles if style is not text or any(row[place] for row in self.rows)]

    @property
    def alignments(self) -> str:
        return "".join("<" if self.columns[place][1] is text else ">" for place in self._kept)

    @property
    def shown(self) -> list[list[str]]:
        """The heading, then the rows."""
        kept = [(place, *self.columns[place]) for place in self._kept]
        body = [["-" if row[place] is None else style(row[place]) for place, _, style in kept] for row in self.rows]
        return [[text(heading) for _, heading, _ in kept], *body]

    def for_terminal(self) -> str:
        return "\n".join([text(self.title), *table(self.shown, self.alignments)])

    def as_csv(self) -> str:
        return csv_text([[heading.replace(" ", "_") for heading, _ in self.columns], *self.rows])

    def as_markdown(self) -> str:
        heading, *body = [[markdown(cell) for cell in row] for row in self.shown]
        rule = ["---" if side == "<" else "---:" for side in self.alignments]
        return "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *body))

    def as_latex(self) -> str:
        heading, *body = [" & ".join(map(latex, row)) + r" \\" for row in self.shown]
        sides = self.alignments.replace("<", "l").replace(">", "r")
        lines = [f"% {text(self.title)}", rf"\begin{{tabular}}{{{sides}}}", r"\hline", heading, r"\hline", *body]
        return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def markdown(words: str) -> str:
    """An underscore inside a word means nothing to Markdown, and stays."""
    words = legible(words).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", words)


_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
}


def latex(words: str) -> str:
    return "".join(_LATEX.get(character, character) for character in words).replace("--", "-{}-")
