"""A table of values, and its text for a terminal, as CSV, in Markdown and in LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, zip_longest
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


def p_equals(value: float) -> str:
    return f"p = {probability(value)}".replace("= <", "< ")


def correlation(value: float) -> str:
    return f"{value:.2f}".replace("-0.00", "0.00")


def aligned(values: Iterable[float | None]) -> Style:
    """A style with the same decimals for all of these values, unless some are so small as to need more."""
    known = [value for value in values if value is not None]
    if all(value == round(value) for value in known):
        return lambda value: f"{value:.{0 if value == round(value) else 2}f}"
    return "{:.2f}".format if min(map(abs, known)) >= 1 else number


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    columns: Sequence[tuple[str, Style]]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    groups: Sequence[str] = ()  # for each column, a heading above its own that it shares with its neighbours
    bold: Collection[tuple[int, int]] = ()  # rows and columns
    has_closing_row: bool = False

    @cached_property
    def _kept(self) -> list[int]:
        """People are spared a column of words that is empty throughout."""
        styles = enumerate(style for _, style in self.columns)
        return [place for place, style in styles if style is not text or any(row[place] for row in self.rows)]

    @property
    def alignments(self) -> str:
        return "".join("<" if self.columns[place][1] is text else ">" for place in self._kept)

    @property
    def headings(self) -> list[str]:
        return [text(self.columns[place][0]) for place in self._kept]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each group's heading, and its number of columns."""
        groups = [text(self.groups[place]) for place in self._kept] if self.groups else []
        return [(heading, len(list(columns))) for heading, columns in groupby(groups)]

    @property
    def body(self) -> list[list[tuple[str, bool]]]:
        """The text of each cell, and whether it is bold."""
        return [
            [("-" if row[at] is None else self.columns[at][1](row[at]), (line, at) in self.bold) for at in self._kept]
            for line, row in enumerate(self.rows)
        ]

    @property
    def _full_headings(self) -> list[str]:
        pairs = zip_longest(self.groups, (heading for heading, _ in self.columns), fillvalue="")
        return [f"{group} {heading}" if group else heading for group, heading in pairs]

    def records(self) -> list[dict[str, Cell]]:
        """The rows under the headings of the CSV file."""
        return [dict(zip(self._csv_headings, row, strict=True)) for row in self.rows]

    @property
    def _csv_headings(self) -> list[str]:
        return [heading.replace(" ", "_").replace("²", "2") for heading in self._full_headings]

    def as_csv(self) -> str:
        return csv_text([self._csv_headings, *self.rows])

    def for_terminal(self) -> str:
        body = [[f"*{cell}" if is_bold else cell for cell, is_bold in row] for row in self.body]
        lines, above, first = table([self.headings, *body], self.alignments), "", 0
        widths = [2 + max(map(len, column)) for column in zip(self.headings, *body, strict=True)]
        for heading, count in self.spans:
            above, first = above.ljust(sum(widths[:first])) + f"{heading}  ", first + count
        return "\n".join(filter(None, [text(self.title), above.rstrip(), *lines]))

    def as_markdown(self) -> str:
        headings = [markdown(self._full_headings[place]) for place in self._kept]
        body = [[f"**{markdown(cell)}**" if is_bold else markdown(cell) for cell, is_bold in row] for row in self.body]
        rule = ["---" if side == "<" else "---:" for side in self.alignments]
        return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *body))

    def as_latex(self) -> str:
        def cell(words: str, is_bold: bool, side: str) -> str:
            signed = re.sub(r"^-(?=\d)", "$-$", latex(words)) if side == ">" else latex(words)
            return rf"\textbf{{{signed}}}" if is_bold else signed

        def line(cells: Iterable[str]) -> str:
            return " & ".join(cells) + r" \\"

        body = [line(cell(*each, side) for each, side in zip(row, self.alignments, strict=True)) for row in self.body]
        if self.has_closing_row:
            body.insert(-1, r"\hline")
        sides = self.alignments.replace("<", "l").replace(">", "r")
        lines = [
            *(f"% {text(words)}" for words in (self.title, self.caption) if words),
            rf"\begin{{tabular}}{{{sides}}}",
        ]
        lines.append(r"\hline")
        if spans := self.spans:
            # A rule under each group, with gaps between them, which \cline would not leave
            names = line(rf"\multicolumn{{{count}}}{{c}}{{{latex(name)}}}" for name, count in spans)
            rules = (rf"\multicolumn{{{count}}}{{c}}{{{_RULE * bool(name)}}}" for name, count in spans)
            lines += [f"{names}[-1.6ex]", line(rules)]
        return "\n".join([*lines, line(map(latex, self.headings)), r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def markdown(words: str) -> str:
    """An underscore inside a word means nothing to Markdown, and stays."""
    words = legible(words).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", words)


_RULE = r"\hrulefill"
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "\u00a0": "~",
    "²": r"\textsuperscript{2}",
    # After the end of a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
}
# What pdfLaTeX sets without a package: the accents of its default fonts, and a few other characters.
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")
_IN_DEFAULT_FONTS = "ßøØæÆœŒłŁ¿¡°ºª\u0131\u00d7\u2013\u2014\u2018\u2019\u201c\u201d"


def latex(words: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_latex_character, unicodedata.normalize("NFC", words))))


def _latex_character(character: str) -> str:
    """Any other character would stop pdfLaTeX, so there it is given by its number. XeTeX and LuaTeX take it."""
    is_accented = character < "\u0180" and _ACCENTED.fullmatch(unicodedata.normalize("NFD", character))
    if character in _LATEX or character.isascii() or is_accented or character in _IN_DEFAULT_FONTS:
        return _LATEX.get(character, character)
    return rf"{{\ifdefined\Umathcode {character}\else(U+{ord(character):04X})\fi}}"
