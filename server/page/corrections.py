"""A table with one cell corrected, as a new file of its kind, which the command line reads like any other."""

import csv
import io
import re
import warnings
from pathlib import Path

from ...hybrid.channel import Channel
from ...instances.tables.book import Book, is_book, open_book
from ...instances.tables.column import readings
from ...instances.tables.sheet import CellError, Sheet, require_size, text_of
from ...support.errors import InputError, require_known
from ...support.files import read_bytes
from ...support.sizes import CELL_TEXT
from .sources import Source


def place_of(cell: str) -> tuple[int, int]:
    """The row and the column of a name such as C7, from 0."""
    from openpyxl.utils.cell import coordinate_to_tuple

    if not re.fullmatch(r"[A-Za-z]{1,3}[1-9][0-9]{0,6}", cell):
        raise InputError(f"{cell[:20]!r} is not the name of a cell. Write it like C7.")
    row, column = coordinate_to_tuple(cell.upper())
    return row - 1, column - 1


def correct(_: Channel, source: Source, sheet: str | None, cell: str, text: str) -> bytes:
    row, column = place_of(cell)
    CELL_TEXT.require(len(text))
    text = " ".join(re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text).split())
    book = open_book(source.file)
    name = sheet if sheet is not None and len(book.names) > 1 else book.names[0]
    require_known("sheet", [name], book.names)
    rows = book.load(name).rows
    height = max(len(rows), row + 1)
    require_size(height, height * max(column + 1, *map(len, rows), 1))
    if is_book(source.file):
        return _workbook(source.file, book, name, row, column, text)
    return _delimited(book.load(name), row, column, text)


def _delimited(sheet: Sheet, row: int, column: int, text: str) -> bytes:
    rows = [[text_of(cell) for cell in each] for each in sheet.rows]
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = text
    csv.writer(written := io.StringIO(), delimiter=sheet.delimiter.strip(" ") or "\t").writerows(rows)
    return written.getvalue().encode("utf-8-sig")


def _workbook(path: Path, book: Book, name: str, row: int, column: int, text: str) -> bytes:
    """Formulas become their values, since nothing here could calculate them again."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        workbook = load_workbook(io.BytesIO(read_bytes(path)), data_only=True, keep_links=False)
    for title in book.names:
        for at, cells in enumerate(book.load(title).rows, start=1):
            for across, cell in enumerate(cells, start=1):
                if isinstance(cell, CellError) and cell.text.startswith("="):  # or it would pass for an empty cell
                    workbook[title].cell(at, across, "=NA()")
    sheet = workbook[name]
    for merged in list(sheet.merged_cells.ranges):
        is_within = merged.min_row <= row + 1 <= merged.max_row and merged.min_col <= column + 1 <= merged.max_col
        if is_within and (merged.min_row, merged.min_col) != (row + 1, column + 1):
            raise InputError(f"this cell is part of the merged cells {merged.coord}. Unmerge them in a spreadsheet.")
    target, values = sheet.cell(row + 1, column + 1), set(readings(text).values())
    is_number = len(values) == 1 and re.fullmatch(r"-?(0|[1-9]\d{0,11})([.,]\d+)?", text)
    target.value, target.number_format = values.pop() if is_number else text or None, "General"
    if text and not is_number:
        target.data_type = "s"  # never a formula
    workbook.save(written := io.BytesIO())
    return written.getvalue()
