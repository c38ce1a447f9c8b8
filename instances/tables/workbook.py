"""The sheets of an .xlsx workbook. openpyxl gives the values; a pass of our own finds what it does not tell."""

import datetime
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from io import BytesIO
from typing import IO, Any
from xml.parsers import expat

from openpyxl import load_workbook
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from ...support.errors import InputError, located
from ...support.sizes import MEGABYTE, UNPACKED
from .sheet import Cell, CellError, Sheet, cell_of, require_size
from .units import unit_named

SAVE_AS = "Save it as .xlsx or .csv."

_UNCALCULATED = CellError(
    "=...", "holds a formula that was never calculated. Open the file in a spreadsheet and save it."
)


class Workbook:
    """A sheet is read only when it is asked for, so a large one of no concern costs nothing."""

    def __init__(self, content: bytes) -> None:
        with _guarded():
            self._archive = zipfile.ZipFile(BytesIO(content))
            _require_safe(self._archive)
            self._book = load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
            # Programs that cannot calculate store 0 for each formula, and ask for this.
            self._stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', self._archive.read("xl/workbook.xml")))
        self.names = [sheet.title for sheet in self._book.worksheets]
        self.hidden = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"]

    def sheet(self, name: str) -> Sheet:
        label, source = f"sheet {name!r}", self._book[name]
        with located(label), _guarded():
            layout = _Layout(self._stale)
            with self._archive.open(source._worksheet_path) as part:  # type: ignore[attr-defined]
                layout.scan(part)
            grid = source.iter_rows(1, layout.height, 1, layout.width) if layout.height else ()
            rows, struck, units = list[list[Cell]](), set[int](), dict[int, dict[str, int]]()
            for row, cells in enumerate(grid):
                rows.append([_cell(each, self._book.epoch) for each in cells])
                with suppress(IndexError):  # some programs write no fonts
                    if next((each.font.strike for each in cells if each.value is not None), False):
                        struck.add(row)
                for at, each in enumerate(cells):
                    if isinstance(each.value, int | float) and (unit := _unit_shown(each.number_format)):
                        units.setdefault(at, {})[unit] = row
            for row, column in layout.uncalculated:
                rows[row][column] = _UNCALCULATED
            label = label if len(self.names) > 1 else ""
            return Sheet(
                name,
                rows,
                label,
                hidden_rows=frozenset(layout.hidden),
                struck_rows=frozenset(struck),
                shown_units=units,
                merged=layout.covered(rows),
            )


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are of no concern
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in any way, in zipfile, zlib, expat or openpyxl
        raise InputError(f"is damaged ({type(error).__name__}). Open it in a spreadsheet. {SAVE_AS}") from None


def _require_safe(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if "xl/workbook.xml" not in names:
        if "content.xml" in names or "xl/workbook.bin" in names or "Index/Document.iwa" in names:
            raise InputError(f"is an .ods, .xlsb or Numbers file, which we do not read. {SAVE_AS}")
        raise InputError("is an archive, and no workbook. Unpack it.")
    UNPACKED.require(math.ceil(sum(part.file_size for part in archive.infolist()) / MEGABYTE))
    for part in archive.infolist():
        with archive.open(part) as content:
            _refuse_entities(content)


def _refuse_entities(part: IO[bytes]) -> None:
    """Entities are declared before the first element, so the rest need not be read."""

    def refuse(*_: object) -> None:
        raise InputError(f"declares XML entities, as no spreadsheet does. Open it in one. {SAVE_AS}")

    elements: list[str] = []
    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda name, _: elements.append(name)
    with suppress(expat.ExpatError):  # a picture, say
        for block in iter(partial(part.read, 1 << 16), b""):
            parser.Parse(block)
            if elements:
                return


@dataclass
class _Layout:
    """How far a sheet's values reach, which rows are hidden, which cells merged, and which formulas have no value."""

    stale: bool
    height: int = 0
    width: int = 0
    hidden: set[int] = field(default_factory=set)
    merges: list[str] = field(default_factory=list)
    uncalculated: set[tuple[int, int]] = field(default_factory=set)
    _prefix: str = ""
    _row: int = 0
    _column: int = 0
    _is_text: bool = False
    _in_value: bool = False

    def scan(self, part: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._element, self._text
        parser.ParseFile(part)

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        if name.endswith("sheetData"):  # extensions have elements of the same names, under other prefixes
            self._prefix = name.removesuffix("sheetData")
        tag = name.removeprefix(self._prefix)
        self._in_value = tag == "v"
        if tag == "c":
            self._column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else self._column + 1
            self._is_text = attributes.get("t") == "str"
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.add(self._row - 1)
        elif tag in ("v", "is", "f"):
            self.height, self.width = max(self.height, self._row), max(self.width, self._column)
            require_size(self.height, self.height * self.width)
            if tag == "f" and not self._is_text:  # one that gives "" has no value either
                self.uncalculated.add((self._row - 1, self._column - 1))
        elif tag == "mergeCell":
            self.merges.append(attributes["ref"])

    def _text(self, text: str) -> None:
        if self._in_value and text.strip() and not (self.stale and text == "0"):
            self.uncalculated.discard((self._row - 1, self._column - 1))

    def covered(self, rows: list[list[Cell]]) -> dict[tuple[int, int], Cell]:
        cells, visited = {}, 0
        for merge in self.merges:
            left, top, _, bottom = (bound or 1 for bound in range_boundaries(merge))
            below = range(top, min(bottom, len(rows)))
            require_size(0, visited := visited + len(below))
            if below and left <= self.width:
                cells.update({(row, left - 1): rows[top - 1][left - 1] for row in below})
        return cells


@lru_cache(maxsize=256)
def _unit_shown(number_format: str | None) -> str:
    """'kg' of the format 0.0 "kg"."""
    found = re.fullmatch(r"[#0,.]+ *([^\W\d]+3?) *", re.sub(r'["\\]', "", (number_format or "").partition(";")[0]))
    return found[1] if found and unit_named(found[1]) else ""


def _cell(source: Any, epoch: datetime.datetime) -> Cell:
    value = source.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if float(value).is_integer() and re.fullmatch("00+", source.number_format or ""):
            return str(int(value)).zfill(len(source.number_format))  # 7 that is shown as 007
        if (source.number_format or "").endswith("0%"):
            return f"{100 * value:g}%"
    if isinstance(value, datetime.datetime) and (days := to_excel(value, epoch)) < 366:  # type: ignore[no-untyped-call]
        value = datetime.timedelta(days)  # 24:00 or later comes as a date just after the calendar's first
    return cell_of(value)
