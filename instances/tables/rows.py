"""Which rows of a table are entries, totals or remarks."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from ...support.errors import InputError, listed, logger
from ...support.numbers import shown
from .column import Column, is_blank, readings
from .sheet import Cell, CellError, Sheet, folded, quoted, text_of
from .units import scaled
from .unused import looks_like_rule, remark_is_rule

_POSITION = ("lat", "lon", "x", "y", "coordinates")
_TOTAL = re.compile(r"(grand |gran |sub ?)?(total|totals|totales|suma|sum)( general| total)?")


class Rows:
    def __init__(self, sheet: Sheet, top: int, width: int, index: Mapping[str, int], *, of_stops: bool) -> None:
        """The row `top` has `width` headers, and `index` gives the column of each role."""
        self._sheet, self._top, self._index, self._of_stops = sheet, top, index, of_stops
        self.entries: list[int] = []
        self.totals: list[int] = []
        self._skipped = [row for row in range(top) if self._filled(row)]
        self._sort(width)

    def _filled(self, row: int) -> list[Cell]:
        return [cell for cell in self._sheet.rows[row] if cell != ""]

    def _cells(self, row: int, roles: Sequence[str]) -> list[Cell]:
        cells = [self._sheet.at(row, self._index[role]) for role in roles if role in self._index]
        return [cell for cell in cells if not is_blank(cell)]

    def _sort(self, width: int) -> None:
        sheet, header = self._sheet, self._filled(self._top)
        for row in range(self._top + 1, len(sheet.rows)):
            if not (filled := self._filled(row)):
                continue
            if self._is_total(row):
                self.totals.append(row)
            elif filled == header or self._is_remark(row, filled):
                self._skipped.append(row)
            elif sheet.delimiter and any(cell != "" for cell in sheet.rows[row][width:]):
                raise InputError(
                    f"{sheet.row_name(row)}: has {len(sheet.rows[row])} cells under {width} headers. Put a name "
                    f'or number that holds {sheet.delimiter!r} in "quotation marks", or add the missing header.'
                )
            else:
                self.entries.append(row)

    @cached_property
    def _has_positions(self) -> bool:
        rows = range(self._top + 1, len(self._sheet.rows))
        return any(self._cells(row, _POSITION) for row in rows)

    def _label(self, row: int) -> str:
        words = (cell for cell in self._filled(row) if isinstance(cell, str) and not is_blank(cell))
        return next((folded(word) for word in words if not readings(word)), "")

    def _is_total(self, row: int) -> bool:
        """A row with a position is a site, whatever its name. `check_total` judges the doubtful ones."""
        label = self._label(row)
        if self._cells(row, _POSITION):
            return bool(_TOTAL.fullmatch(label)) and self._sums_positions(row)
        if _TOTAL.fullmatch(label):
            return all(folded(cell) == label for cell in self._cells(row, ["id"]))
        amounts = [role for role in self._index if role.startswith("demand")]
        if not (self._has_positions and self._cells(row, amounts)):
            return False
        return any(map(_TOTAL.fullmatch, label.split())) or not self._cells(row, ("id", "name"))

    def _sums_positions(self, row: int) -> bool:
        """Whether it holds the sum of every column, even where that means nothing."""
        first = next(self._index[role] for role in _POSITION if role in self._index)
        values = [
            min(readings(self._sheet.at(each, first)).values(), key=abs, default=0) for each in (*self.entries, row)
        ]
        return len(self.entries) > 1 and math.isclose(math.fsum(values[:-1]), values[-1], rel_tol=1e-4)

    def _is_remark(self, row: int, filled: Sequence[Cell]) -> bool:
        """A heading, a footnote or a ruled line. Without positions, a name alone may be the depot."""
        if all(isinstance(cell, str) and not cell.strip("-=_*: ") for cell in filled):
            return True
        if self._cells(row, _POSITION) and len(filled) > 2:
            return False
        if not self._cells(row, list(self._index)):
            return True
        if self._of_stops and not self._has_positions:
            return False
        first = text_of(filled[0])
        # '#4' is a name, and so is '#4 North' beside '40 kg'.
        is_name = re.match(r"# ?\d", first) and (
            len(first.lstrip("#").split()) == 1 or any(re.search(r"\d", text_of(cell)) for cell in filled[1:])
        )
        is_comment = ((first.startswith("#") and not is_name) or first.endswith(":")) and not any(map(readings, filled))
        return is_comment or (len(filled) == 1 and not readings(filled[0]) and not isinstance(filled[0], CellError))

    def check_total(self, column: Column, values: Sequence[float | None]) -> None:
        """A total covers all the rows above it, or those since the total before."""
        running, since, entry = 0.0, 0.0, 0
        for row, cell in zip(self.totals, column.totals, strict=True):
            while entry < len(self.entries) and self.entries[entry] < row:
                running, since, entry = running + (values[entry] or 0), since + (values[entry] or 0), entry + 1
            sums, since = (running, since, math.fsum(filter(None, values))), 0.0
            stated = [scaled(value, column.factor) for value in readings(cell).values()]
            if not stated or any(math.isclose(one, other) for one in stated for other in sums):
                continue
            fact = f"{column.header} is {text_of(cell)}, but the rows above add up to {shown(running)}"
            if not _TOTAL.fullmatch(self._label(row)):
                raise InputError(
                    f"{self._sheet.row_name(row)}: has no position, and is no total: {fact}. "
                    "Complete the row, or name it 'Total'."
                )
            logger.warning(f"{self._sheet.row_name(row)}: the total of {fact}. Is a row missing, or the total old?")

    def leave_out(self, entries: Collection[int]) -> None:
        """No total can be checked after that."""
        for row in self.totals:
            if not _TOTAL.fullmatch(self._label(row)):
                logger.warning(f"{self._sheet.row_name(row)} has no position, so it is taken for a total.")
        self.entries = [row for entry, row in enumerate(self.entries) if entry not in entries]
        self.totals = []

    def report(self) -> list[str]:
        """Say which rows were skipped, and give those that may be rules."""
        sheet, ignored = self._sheet, []
        texts = {row: " ".join(map(text_of, self._filled(row))) for row in sorted(self._skipped + self.totals)}
        if texts:
            logger.info(f"  skipped: {listed([f'{sheet.row_name(row)} {quoted(texts[row])}' for row in texts])}")
        for row in self._skipped:
            text = texts[row]
            is_heading = row > self._top and len(self._filled(row)) == 1
            if is_heading and self._cells(row, ("id", "name")):
                logger.warning(f"{sheet.row_name(row)} has only {quoted(text)}, so it is taken for a remark.")
            is_rule = remark_is_rule(text) or (is_heading and len(text.split()) < 4 and looks_like_rule(text))
            if is_rule and self._filled(row) != self._filled(self._top):
                ignored.append(text[:60])
                logger.warning(f"{sheet.row_name(row)} looks like a rule, but the plan ignores it: {quoted(text)}")
        if hidden := [str(row + 1) for row in self.entries if row in sheet.hidden_rows]:
            logger.warning(
                f"{sheet.within('hidden rows')} are read too: {listed(hidden)}. Delete any that you do not mean."
            )
        if struck := [str(row + 1) for row in self.entries if row in sheet.struck_rows]:
            ignored.append(f"{sheet.within('rows struck through')}: {listed(struck)}")
            logger.warning(f"{ignored[-1]}. They are read too, so delete any that you do not mean.")
        return ignored
