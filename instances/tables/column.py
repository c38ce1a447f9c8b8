"""A column of cells that knows where each one is, and how its numbers are written.

"1.250" is 1250 where decimals follow a comma, and 1.25 where they follow a point. Evidence decides, or nothing does.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from ...support.errors import InputError
from ...support.numbers import shown
from ..fields import Value, non_negative
from .sheet import Cell, CellError, quoted, text_of
from .units import scaled

MARKS = {"point": ".", "comma": ","}

_NOTHING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "n/d", "nan", "null", "none", "\\n"}
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("'\u2019\u2009\u2007", " ")
    | dict.fromkeys("$€£", "")
    | {"\uff0e": ".", "\uff0c": ",", "\uff0d": "-"}
)


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+|\d+(?:{mark}\d*)?[eE][+-]?\d+)")


_AS_PYTHON = {".": str.maketrans("", "", ", "), ",": str.maketrans(",", ".", ". ")}
_PATTERNS = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}


@lru_cache(maxsize=1 << 16)
def readings(cell: Cell) -> Mapping[str, float]:
    """The cell's value under each decimal mark that makes a number of it."""
    if not isinstance(cell, str):
        return {} if isinstance(cell, CellError) else dict.fromkeys(_PATTERNS, cell)
    if cell.isdecimal():
        return dict.fromkeys(_PATTERNS, float(cell))
    text = cell.translate(_PLAIN_SIGNS).strip()
    if text.endswith((")", "-")):  # an accountant's minus
        text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)
    return {
        mark: float(text.translate(_AS_PYTHON[mark])) for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)
    }


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


def marks_shown(cells: Iterable[Cell]) -> frozenset[str]:
    """The decimal marks that some cell can only be read with, as 12,5 or 1.250.000 can with a comma."""
    return frozenset(mark for cell in set(cells) if len(values := readings(cell)) == 1 for mark in values)


def _is_ambiguous(cell: Cell) -> bool:
    return len(set(readings(cell).values())) > 1


@dataclass(frozen=True)
class Notation:
    """What is known of the decimal mark from outside a column."""

    chosen: str | None = None  # by --decimal
    shown: frozenset[str] = frozenset()  # by the table's other numbers
    delimiter: str = ""
    elsewhere: frozenset[str] = frozenset()  # the marks that the book's earlier tables show


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: Sequence[Cell]
    place: Callable[[int], str]
    notation: Notation = field(default_factory=Notation)
    totals: Sequence[Cell] = ()  # its cells in the rows of totals
    factor: Fraction = Fraction(1)  # from its own unit to the one that `numbers` gives

    def flag(self, role: str) -> str:
        """What to type, in any shell, to give it this role."""
        return f"--column {role}={self.header}" if self.header.isalnum() else f'--column "{role}={self.header}"'

    def each(self, parse: Callable[[Cell], Value]) -> list[Value | None]:
        """What `parse` makes of each cell that is not blank."""
        values: list[Value | None] = []
        try:
            for cell in self.cells:
                if isinstance(cell, CellError):
                    raise InputError(cell.message)
                values.append(None if is_blank(cell) else parse(cell))
        except InputError as error:
            raise InputError(f"{self.place(len(values))}: {error}") from None
        return values

    def texts(self) -> list[str]:
        """As they are written: NA may be somebody's name."""
        self.each(text_of)
        return [text_of(cell) for cell in self.cells]

    def numbers(self, check: Callable[[float], float] = non_negative, measured: bool = False) -> list[float | None]:
        if "%" in self.header and self.cells:
            raise InputError(
                f"{self.place(0)}: the header says that this is a percentage. Give the amounts themselves."
            )
        mark = self.decimal_mark(measured)
        return self.each(lambda cell: check(scaled(number_in(cell, mark), self.factor)))

    def decimal_mark(self, measured: bool = False) -> str | None:
        """The mark for cells such as 1.250. Three decimals are no surprise in a `measured` column, such as x."""
        doubtful = [cell for cell in set(self.cells) if _is_ambiguous(cell)]
        if not doubtful:
            return None
        own = marks_shown([*self.cells, *self.totals])
        if self.notation.chosen:
            if own and self.notation.chosen not in own:
                row = next(row for row, cell in enumerate(self.cells) if _is_ambiguous(cell))
                raise InputError(
                    f"{self.place(row)}: --decimal contradicts the other numbers of this column, so "
                    f"{quoted(text_of(self.cells[row]))} is in doubt. Write the column's numbers in one way."
                )
            return self.notation.chosen
        marks = own or self._marks_that_add_up() or self._marks_of_table(doubtful, measured)
        return next(iter(marks)) if len(marks) == 1 else None

    def _marks_that_add_up(self) -> frozenset[str]:
        total = readings(self.totals[-1]) if self.totals else {}
        sums = {mark: math.fsum(readings(cell).get(mark, 0) for cell in self.cells) for mark in total}
        marks = frozenset(mark for mark in total if math.isclose(sums[mark], total[mark]))
        return marks if len(marks) == 1 else frozenset()

    def _marks_of_table(self, doubtful: Sequence[Cell], measured: bool) -> frozenset[str]:
        marks, delimiter = self.notation.shown, self.notation.delimiter
        if measured:
            return marks or frozenset("." if delimiter == "," else "")
        if not marks and not any(mark in text_of(cell) for cell in doubtful for mark in self.notation.elsewhere):
            return self.notation.elsewhere
        # Positions are pasted from a map with its points, whatever mark the writer uses. So other columns are not
        # enough to make a fraction among whole numbers, or a decimal point between semicolons.
        makes_fractions = any(mark in text_of(cell) for cell in doubtful for mark in marks)
        has_wholes = any(any(readings(cell).values()) and not _is_ambiguous(cell) for cell in self.cells)
        return frozenset() if makes_fractions and (has_wholes or (delimiter == ";" and "." in marks)) else marks


def number_in(cell: Cell, mark: str | None) -> float:
    values = readings(cell)
    if not values:
        raise InputError(f"{quoted(text_of(cell))} is not a number. Write the number alone, such as 1250 or 12.5.")
    if mark is not None and mark in values:
        return values[mark]
    if _is_ambiguous(cell):
        raise InputError(
            f"{quoted(text_of(cell))} is ambiguous: it is {shown(values[','])} with --decimal comma, and "
            f"{shown(values['.'])} with --decimal point. Give one of these flags, or write it without a thousands mark."
        )
    return next(iter(values.values()))
