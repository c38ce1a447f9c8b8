"""The one way to write CSV and workbooks, so that users' text stays text: no formula, no illegal character."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Cell = str | int | float | datetime.time | None
Rows = Sequence[Sequence[Cell]]

# What XML forbids, what steers a terminal, and what turns the text after it around
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# Where lists are separated by semicolons, Excel starts a new cell after each, whatever the quotes say.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_LONGEST_TEXT, _LONGEST_TITLE, _WIDEST_COLUMN, _ROWS_MEASURED = 32_767, 31, 60, 200


def legible(text: str) -> str:
    """The text, with each character that no document can hold spelled out, as in `\\x07`."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def csv_text(rows: Iterable[Sequence[Cell]]) -> str:
    """CSV for programs. Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def excel_csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """The same for people: without a byte-order mark, Excel garbles every accent."""
    return csv_text(rows).replace("\n", "\r\n").encode("utf-8-sig")


def workbook_bytes(sheets: Mapping[str, Rows], notes: Mapping[str, str] | None = None) -> bytes:
    """An .xlsx file with a sheet for each title. The first row of each is its heading, whose texts may have `notes`."""
    from openpyxl import Workbook

    book, content = Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        _fill(book.create_sheet(_sheet_title(title, book.sheetnames)), rows, notes or {})
    book.save(content)
    return content.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, datetime.time):
        return f"{cell:%H:%M}"
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return cell
    return _FORMULA_START.sub(r"\1'", legible(cell))


def _sheet_title(wanted: str, taken: list[str]) -> str:
    stem = re.sub(r"[\\/?*:\[\]']", " ", legible(wanted)).strip()[:_LONGEST_TITLE] or "sheet"
    used, title, copies = {name.lower() for name in taken}, stem, 1
    while title.lower() in used:
        copies += 1
        title = f"{stem[: _LONGEST_TITLE - len(str(copies)) - 1]} {copies}"
    return title


def _fill(sheet: Any, rows: Rows, notes: Mapping[str, str]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def stored(value: Cell, heading: bool) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)
        if not isinstance(value, str | datetime.time):
            return value
        cell = WriteOnlyCell(sheet)
        if isinstance(value, str):
            cell.value = legible(value)[:_LONGEST_TEXT]
            cell.data_type = "s"  # openpyxl has taken "=1+1" for a formula, and "#N/A" for an error
        else:
            cell.value, cell.number_format = value, "hh:mm"
        if heading:
            cell.font = Font(bold=True)
            if isinstance(value, str) and value in notes:
                cell.comment = Comment(legible(notes[value]), "routeproof", height=110, width=280)
        return cell

    for column, width in enumerate(_widths(rows[:_ROWS_MEASURED]), start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = "A2"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # one page wide, and as long as it takes
    for number, row in enumerate(rows):
        sheet.append([stored(value, heading=number == 0) for value in row])


def _widths(rows: Rows) -> list[int]:
    """A row of one cell is a note, which may run over its neighbours."""
    widths = [8] * max(map(len, rows), default=0)
    for row in rows:
        for column, cell in enumerate(row if len(row) > 1 else ()):
            widths[column] = max(widths[column], min(len(str(cell)), _WIDEST_COLUMN) + 2)
    return widths
