"""Distances or times from a table: a square with ids along its top and its side, or a row for each leg."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError, listed, logger
from ...support.numbers import Floats
from ...support.sizes import MATRIX_SITES
from ..instance import Json
from .clock import durations, is_clock_time
from .column import Column, Notation, is_blank, marks_shown, readings
from .header_row import TableFlags, find_header
from .headers import HEADER_WITHIN, LEGS
from .sheet import Cell, Sheet, folded, quoted, text_of
from .table import Table
from .units import Unit, split_unit, unit_named, unit_of

NO_ARC = "x"
_NO_ARC = {NO_ARC, "inf", "infinity", "\u221e", "no", "closed", "cerrado"}
_ENDS_IN_A_LETTER = re.compile(r"(^|[ _-])\w$")  # a file named m.csv need not hold metres

Legs = tuple[list[tuple[int, int]], Column]  # pairs of sites, and a cell for each
Labels = tuple[dict[int, Cell], dict[int, Cell]]  # of the columns, and of the rows


class Matrix(NamedTuple):
    values: Floats  # in the order of the sites, with infinity for no arc; travel times are in minutes
    unit: Unit | None  # as the table states it
    ignored: list[str]


def read_matrix(sheet: Sheet, sites: Sequence[Json], flags: TableFlags, of_times: bool) -> Matrix:
    """Where no pair is given both ways, each holds both ways."""
    MATRIX_SITES.require(len(sites))
    number_of = _numbering(sites)
    is_list = {"origin", "destination", "length"} <= find_header(sheet, LEGS, flags).roles
    table = Table(sheet, LEGS, flags) if is_list else None
    pairs, column = _listed(table, number_of) if table else _square(sheet, number_of, flags)
    header = _header_with_unit(
        column.header, "" if not of_times and _ENDS_IN_A_LETTER.search(sheet.name) else sheet.name
    )
    closed = [isinstance(cell, str) and cell.lower() in _NO_ARC for cell in column.cells]
    cells = ["" if shut else cell for cell, shut in zip(column.cells, closed, strict=True)]
    column = replace(column, header=header, cells=cells)
    lengths = np.where(closed, math.inf, np.array(durations(column) if of_times else column.numbers(), dtype=float))
    matrix = np.full((len(sites), len(sites)), math.nan)
    matrix[tuple(np.array(pairs, dtype=int).reshape(-1, 2).T)] = lengths
    np.fill_diagonal(matrix, 0)
    given = matrix > 0
    if not (given & given.T).any() and not (flags.is_ours and not np.isnan(matrix).any()):
        if (given & (matrix.T == 0)).any():
            logger.warning(f"{sheet.within('The matrix')} is a triangle padded with 0, so each leg holds both ways.")
            matrix[(matrix == 0) & np.isnan(matrix.T)] = math.nan
        matrix = np.fmax(matrix, matrix.T)
    for origin, destination in np.argwhere(np.isnan(matrix))[:1]:
        raise sheet.error(
            f"has nothing from {quoted(sites[origin]['id'])} to {quoted(sites[destination]['id'])}. "
            f"Give a number, or {NO_ARC} where there is no way."
        )
    unit = unit_of(header, "time" if of_times else "") or unit_named(split_unit(header)[1])
    return Matrix(
        matrix, unit if unit and unit.measure in ("time", "length") else None, table.report() if table else []
    )


def _header_with_unit(*texts: str) -> str:
    """The first of these that states a unit, with that in brackets: 'Seconds', 'time (s)', 'times_in_hours'."""
    for text in texts:
        if unit_named(split_unit(text)[1]):
            return text
        if unit_named(text):
            return f"{text} ({text})"
    return texts[0] if re.match(r"(?i)travel|time|tiempo|dura", texts[0]) else ""


def _numbering(sites: Sequence[Json]) -> dict[str, int]:
    """A site goes by its id, or else by a spelling of its id or name that no other site shares."""
    owners: dict[str, set[int]] = {}
    for number, site in enumerate(sites):
        for label in filter(None, (site["id"], site.get("name"))):
            owners.setdefault(folded(label), set()).add(number)
    loose = {label: min(numbers) for label, numbers in owners.items() if label and len(numbers) == 1}
    loose = {f"x{label}": number for label, number in loose.items() if label[0].isdigit()} | loose  # R's column names
    return loose | {site["id"]: number for number, site in enumerate(sites)}


def _site(cell: Cell, number_of: Mapping[str, int]) -> int | None:
    text = text_of(cell)
    return number_of.get(text, number_of.get(folded(re.sub(r"^(\d+)\.0$", r"\1", text))))


def _square(sheet: Sheet, number_of: Mapping[str, int], flags: TableFlags) -> Legs:
    size = len(set(number_of.values()))
    named = ({_site(cell, number_of) for cell in row} - {None} for row in sheet.rows[:HEADER_WITHIN])
    top = next((row for row, sites in enumerate(named) if 2 * len(sites) > size), None)
    if labels := _labels_on_one_edge(sheet, number_of):
        top = 0
    if top is None:
        raise sheet.error(
            "has no row that names the sites. Put their ids along the top and down the side, or give the columns "
            "from, to and distance."
        )
    across, down = labels or _labels(sheet, top, number_of)
    columns, rows = _located(sheet, "column", across, number_of), _located(sheet, "row", down, number_of)
    pairs = [(origin, destination) for origin in rows for destination in columns if origin != destination]
    cells = [sheet.at(rows[origin], columns[destination]) for origin, destination in pairs]

    def place(entry: int) -> str:
        return sheet.cell_name(rows[pairs[entry][0]], columns[pairs[entry][1]])

    captions = [text_of(cell) for row in sheet.rows[top::-1] for cell in row[:2] if _site(cell, number_of) is None]
    marks = marks_shown(sheet.at(rows[site], columns[site]) for site in rows.keys() & columns.keys())  # pandas' 0.0
    return pairs, Column(
        _header_with_unit(*captions, ""), cells, place, Notation(flags.decimal, marks, sheet.delimiter)
    )


def _labels_on_one_edge(sheet: Sheet, number_of: Mapping[str, int]) -> Labels | None:
    """R and pandas number an edge that has no names: 0, 1, 2 or V1, V2, V3. A diagonal of 0 shows the order."""
    below = [row for row in range(1, len(sheet.rows)) if _width(sheet.rows[row])]
    header = sheet.rows[0][: _width(sheet.rows[0])] if below else []
    if len(header) - len(below) not in (0, 1) or not all(
        0 in readings(sheet.at(row, at)).values() for at, row in enumerate(below, start=1)
    ):
        return None
    top, side = header[len(header) - len(below) :], [sheet.at(row, 0) for row in below]
    for names, numbers in ((top, side), (side, top)):
        texts = [text_of(cell).lstrip("VX") for cell in numbers]
        is_counted = any(texts == [str(first + at) for at in range(len(below))] for first in (0, 1))
        if is_counted and {_site(cell, number_of) for cell in names} >= set(number_of.values()):
            return dict(enumerate(names, start=1)), dict(zip(below, names, strict=True))
    return None


def _labels(sheet: Sheet, top: int, number_of: Mapping[str, int]) -> Labels:
    """The label of each column and of each row."""
    header, below = sheet.rows[top], [row for row in range(top + 1, len(sheet.rows)) if _width(sheet.rows[row])]
    header, width = header[: _width(header)], max((_width(sheet.rows[row]) for row in below), default=0)
    side = [sheet.at(row, 0) for row in below]
    if header[0] != "" and len(below) == len(header):
        heads = {_site(cell, number_of) for cell in header} - {None}
        is_labelled = heads <= {_site(cell, number_of) for cell in side}
        diagonal = [sheet.at(row, at) for at, row in enumerate(below)]
        has_diagonal = (
            all(is_blank(cell) or 0 in readings(cell).values() for cell in diagonal) or len(set(diagonal)) == 1
        )
        if width <= len(header) and (has_diagonal or not is_labelled) and 2 * sum(map(_is_length, side)) > len(side):
            if not has_diagonal:
                raise sheet.error(
                    "has names along the top only, and its diagonal is not 0, so its rows may be in another order. "
                    "Put the ids down the side too."
                )
            return dict(enumerate(header)), dict(zip(below, header, strict=True))  # pandas, with index=False
    if header[0] != "" and width == len(header) + 1 and (header[0] in side or _site(header[0], number_of) is not None):
        return dict(enumerate(header, start=1)), dict(zip(below, side, strict=True))  # R writes no corner cell
    first = next((at for at, cell in enumerate(header) if at and _site(cell, number_of) is not None), 1)
    # Row numbers may stand before the ids, and look like some of them. A column with a 0 holds lengths.
    labels = [
        at
        for at in range(first)
        if not at or all(sheet.at(row, at) not in (0, "0") for row in below) or "0" in number_of
    ]
    beside = max(labels[::-1], key=lambda at: len({_site(sheet.at(row, at), number_of) for row in below} - {None}))
    return dict(list(enumerate(header))[beside + 1 :]), {row: sheet.at(row, beside) for row in below}


def _width(row: Sequence[Cell]) -> int:
    return next((at for at in range(len(row), 0, -1) if row[at - 1] != ""), 0)


def _is_length(cell: Cell) -> bool:
    return bool(readings(cell)) or is_blank(cell) or text_of(cell).lower() in _NO_ARC or is_clock_time(cell)


def _located(sheet: Sheet, kind: str, labels: Mapping[int, Cell], number_of: Mapping[str, int]) -> dict[int, int]:
    """The row or column of each site."""
    found: dict[int, int] = {}
    unknown = []
    for position, label in labels.items():
        if (site := _site(label, number_of)) is None:
            unknown += [] if is_blank(label) else [quoted(text_of(label))]
        elif found.setdefault(site, position) != position:
            raise sheet.error(f"has two {kind}s for {quoted(text_of(label))}. Delete one.")
    if unknown:
        logger.info(f"  {sheet.within(f'{kind}s of no site')}: {listed(unknown)}")
    return found


def _listed(table: Table, number_of: Mapping[str, int]) -> Legs:
    sheet = table.sheet
    ends = ([_site(text, number_of) for text in table.texts(role)] for role in ("origin", "destination"))
    entry_of: dict[tuple[int, int], int] = {}
    unknown = []
    for entry, (origin, destination) in enumerate(zip(*ends, strict=True)):
        if origin is None or destination is None:
            unknown.append(sheet.row_name(table.rows[entry]))
        elif origin != destination and entry_of.setdefault((origin, destination), entry) != entry:
            raise InputError(f"{sheet.row_name(table.rows[entry])}: gives a leg a second time. Delete one.")
    if unknown:
        logger.warning(f"These legs name a site that is no stop, and are ignored: {listed(unknown, 5)}.")
    column, entries = table.columns["length"], list(entry_of.values())
    cells = [column.cells[entry] for entry in entries]
    return list(entry_of), Column(column.header, cells, lambda at: column.place(entries[at]), column.notation)
