"""A sheet from text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ...support.errors import InputError
from .headers import HEADER_WITHIN, known_headers
from .sheet import Cell, Sheet, require_size, text_cell

_DELIMITERS = "\t;|,"
_SAMPLE = 100_000  # characters
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.I)
# As R's write.table saves: quoted names with a space between them, or bare ones above a name and its numbers
_SPACED = re.compile(r'"[^"\n]*"( "[^"\n]*")+\n|[^\s,;|]+( [^\s,;|]+)+\n[^\s,;|]+( ([\d.e+-]+|NA|Inf)){2,}\n')
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports protect 007 from a spreadsheet


def has_headers(text: str) -> bool:
    return any(_fit(text[:_SAMPLE], delimiter)[0] for delimiter in _DELIMITERS)


def parse_sheet(text: str, name: str, label: str = "") -> Sheet:
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:_SAMPLE], each))
        if _SPACED.match(text) and not _fit(text[:_SAMPLE], delimiter)[0] and "\t" not in text[:_SAMPLE]:
            delimiter = " "
    text = _without_empty_end(text, delimiter)
    require_size(text.count("\n") + 1, text.count(delimiter))
    rows: list[list[Cell]] = []
    lines: list[int] = []
    for line, row in _records(text, delimiter, first_line=2 if declared else 1):
        rows.append([_cell(each) for each in row])
        lines.append(line)
    require_size(0, len(rows) * max(map(len, rows), default=0))
    return Sheet(name, rows, label, delimiter, lines)


def _without_empty_end(text: str, delimiter: str) -> str:
    """A spreadsheet saves every row that was ever formatted, up to a million."""
    end = text.find("\n", len(text.rstrip(f"\n {delimiter}")))
    return text if end < 0 else text[:end]


def _cell(text: str) -> Cell:
    protected = text.startswith("=") and _KEPT_AS_TEXT.fullmatch(text)
    return text_cell(protected[1] if protected else text)


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """How many known headers the delimiter sets apart, and how many cells it puts in rows of one width."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), HEADER_WITHIN))
    headers = max(map(known_headers, rows), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return headers if headers > 1 else 0, max((width * count for width, count in widths.items()), default=0)


def _records(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it begins."""
    lines = text.split("\n")
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    begin = 0
    try:
        for row in reader:
            if any("\n" in cell for cell in row):  # a stray quote would swallow the rows after it
                spanned = (line + "\n" for line in lines[begin : reader.line_num])
                list(csv.reader(spanned, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield first_line + begin, row
            begin = reader.line_num
    except csv.Error:
        raise InputError(
            f'line {first_line + begin}: a quotation mark (") opens a cell and is not closed, or a cell is far too '
            "long. Close the mark or remove it."
        ) from None
