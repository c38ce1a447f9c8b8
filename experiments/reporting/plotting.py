"""What all plots share: their look, their grid of panels, and the way to a file."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...support.cells import legible

MOST_PANELS = 36
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # apart for the colour-blind
_DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",
    "svg.hashsalt": "routeproof",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e5e8ec",
    "legend.frameon": False,
    "savefig.dpi": 200,
}


@dataclass(frozen=True)
class Plot:
    name: str  # of its file
    title: str
    caption: str
    draw: Callable[[Any], None]  # on an empty matplotlib figure

    def content(self, extension: str) -> bytes:
        import matplotlib.style
        from matplotlib.figure import Figure

        content = io.BytesIO()
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of letters that the font lacks, and of crowded labels
            figure = Figure(layout="constrained")
            self.draw(figure)
            figure.savefig(content, format=extension, metadata={"Date": None} if extension == "svg" else None)
        return content.getvalue()


def panels(
    figure: Any, count: int, across: int = 4, size: tuple[float, float] = (2.9, 2.3), **shared: Any
) -> list[Any]:
    """So many axes, in rows of about equal length."""
    rows = math.ceil(count / across)
    columns = math.ceil(count / rows)
    figure.set_size_inches(max(5.5, size[0] * columns), max(3.2, size[1] * rows + 0.6))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def line_style(place: int) -> dict[str, str]:
    return {"color": _COLOURS[place % len(_COLOURS)], "linestyle": _DASHES[place % len(_DASHES)]}


def label(words: object, longest: int = 36) -> str:
    """A leading underscore would hide it from a legend."""
    words = legible(str(words))
    words = words if len(words) <= longest else f"{words[: longest // 2]}...{words[3 - longest // 2 :]}"
    return f" {words}" if words.startswith("_") else words


def legend_above(figure: Any, names: Sequence[str]) -> None:
    from matplotlib.lines import Line2D

    styles: list[Any] = [line_style(place) for place in range(len(names))]
    lines = [Line2D([], [], **style) for style in styles]
    figure.legend(lines, list(map(label, names)), loc="outside upper center", ncols=min(5, len(names)))


def mark_levels(axes: Any, levels: Sequence[str]) -> None:
    """Name the places 0, 1, ... along the foot, leaving some out where all would not fit."""
    places = range(0, len(levels), math.ceil(len(levels) / 12))
    names = [label(levels[place], 18) for place in places]
    slant = {"rotation": 40, "ha": "right"} if sum(len(name) + 1 for name in names) > 32 else {}
    axes.set_xticks(places, names, **slant)
    axes.set_xlim(-0.5, len(levels) - 0.5)
