"""Plain text for a terminal or a pipe."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..hybrid.result import Result
from ..support.numbers import shown

MOST_ROWS_SHOWN = 200


def figure(value: float | None) -> str:
    """Enough digits to compare with any published value."""
    if value is None:
        return "-"
    return shown(round(value, 3), 15) if abs(value) >= 100 else shown(value, 6)


def apportioned(parts: Mapping[str, float], total: float, decimals: int) -> dict[str, int]:
    """The parts in units of the last decimal, adding up to the rounded total: the largest remainder method."""
    exact = {name: Fraction(amount) * 10**decimals for name, amount in parts.items()}
    whole = {name: math.floor(amount) for name, amount in exact.items()}
    each, extra = divmod(round(Fraction(total) * 10**decimals) - sum(whole.values()), len(whole) or 1)
    for rank, name in enumerate(sorted(whole, key=lambda name: whole[name] - exact[name])):
        whole[name] += each + (rank < extra)
    return whole


def open_gap(result: Result) -> float | None:
    """A proof of optimality closes the gap, whatever is left of it in the last digits."""
    return 0.0 if result.status == "optimal" else result.gap


def gap_in_percent(gap: float) -> float:
    """Rounded up to hundredths, so that "no better by more than" stays true."""
    return max(1, math.ceil(round(gap * 10_000, 9))) / 100 if gap else 0


def shown_gap(gap: float) -> str:
    """Never 0.00% for a gap that is open."""
    return f"{gap_in_percent(gap):.2f}%" if gap == 0 or gap >= 1e-4 else "under 0.01%"


def table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """One line a row. `alignments` has < or > for each column; the last column is not padded."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, alignments, widths, strict=True)).rstrip()
        for row in rows
    ]


def long_table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """A table under a row of headings, cut short where it would flood the terminal."""
    hidden = len(rows) - 1 - MOST_ROWS_SHOWN
    lines = table(rows[: 1 + MOST_ROWS_SHOWN], alignments)
    return [*lines, f"... and {hidden} more, which --out and --json give."] if hidden > 0 else lines
