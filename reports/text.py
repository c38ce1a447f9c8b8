"""Plain text for a terminal or a pipe."""

import re
from collections.abc import Sequence

from ..support.numbers import shown

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def figure(value: float | None) -> str:
    """Enough digits to compare with any published value."""
    if value is None:
        return "-"
    return shown(round(value, 3), 15) if abs(value) >= 100 else shown(value, 6)


def percent(share: float) -> str:
    """Never 0.00% for a gap that is open."""
    return f"{share:.2%}" if share == 0 or share >= 1e-4 else "under 0.01%"


def table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """One line a row. `alignments` has < or > for each column; the last column is not padded."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, alignments, widths, strict=True)).rstrip()
        for row in rows
    ]


def printable(line: str) -> str:
    """Users' text stays text: a control character in a name must not steer the terminal."""
    return _CONTROL_CHARACTER.sub(lambda found: repr(found[0])[1:-1], line)
