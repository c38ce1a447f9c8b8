"""A grid of cells, whatever file it came from, and the names of places in it."""

import datetime
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

from ...support.errors import InputError
from ...support.numbers import plain
from ...support.sizes import CELLS, ROWS

_ERROR = re.compile(r"#(N/[AD]|[¡¿]?(REF|VALUE|VALOR|NAME|NOMBRE|NUM|NULL|NULO|DIV/0|SPILL|CALC)[!?]|#+)")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_ESCAPED_CONTROL = re.compile("_x00[01][0-9A-F]_", re.I)  # as workbooks store a carriage return
_WORD = re.compile(r"[^\W_]+")
_GAP = re.compile(r"\s+")


@dataclass(frozen=True)
class CellError:
    """A cell that has no value to give. It is refused only where its value is needed."""

    text: str
    message: str


Cell = str | float | CellError  # an empty cell is ""


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows and columns count from 0."""

    name: str
    rows: Sequence[Sequence[Cell]]
    label: str = ""  # what messages call it; nothing where the file is the sheet
    delimiter: str = ""  # of a text file
    lines: Sequence[int] = ()  # of a text file: where each row begins
    hidden_rows: frozenset[int] = frozenset()
    struck_rows: frozenset[int] = frozenset()  # whose first value is struck through
    # By column, the units that its numbers' formats show, each with the last row that does
    shown_units: Mapping[int, Mapping[str, int]] = field(default_factory=dict)
    merged: Mapping[tuple[int, int], Cell] = field(default_factory=dict)  # the cells that one above them covers

    def at(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def row_name(self, row: int) -> str:
        return self.within(f"line {self.lines[row]}" if self.lines else f"row {row + 1}")

    def cell_name(self, row: int, column: int, header: str = "") -> str:
        hints = ", ".join(filter(None, [f"line {self.lines[row]}" if self.lines else "", header]))
        return self.within(f"cell {letters(column)}{row + 1}" + (f" ({hints})" if hints else ""))

    def within(self, place: str) -> str:
        return f"{self.label}, {place}" if self.label else place

    def error(self, message: str) -> InputError:
        return InputError(f"{self.label}: {message}" if self.label else message)


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def text_cell(text: str) -> Cell:
    """The text on one line, without the characters that nobody can see."""
    if "_x00" in text:
        text = _ESCAPED_CONTROL.sub("\n", text)
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
        text = _GAP.sub(lambda gap: " " if gap[0].strip(" ") else gap[0], text)
    text = text.strip()
    if text.startswith("#") and _ERROR.fullmatch(text):
        return CellError(text, f"holds the error {text}. Correct its formula, or type the value.")
    return text


def cell_of(value: object) -> Cell:
    """The cell for a value of a workbook or a DataFrame. A time or a duration becomes text such as 8:30."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Real):
        return str(value) if isinstance(value, int) and abs(value) > 2**53 else float(value)  # a long id stays whole
    if isinstance(value, datetime.time):
        value = datetime.timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return text_cell(str(value).removesuffix(" 00:00:00"))


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return cell.text if isinstance(cell, CellError) else str(plain(cell))


def folded(cell: Cell) -> str:
    """Lower-case words without accents or punctuation."""
    if not (text := text_of(cell)).isascii():
        text = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return " ".join(_WORD.findall(text.casefold()))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def require_size(rows: int, cells: int) -> None:
    ROWS.require(rows)
    CELLS.require(cells)
