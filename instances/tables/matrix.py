"""Distances or times from a table: a square with ids along its top and its side, or a row for each leg."""

import logging
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...support.errors import InputError, listed
from ...support.numbers import Floats
from ...support.sizes import MATRIX_SITES
from ..instance import Json
from .clock import durations
from .column import Column, Notation, is_blank
from .header_row import TableFlags, find_header
from .headers import HEADER_WITHIN, LEGS
from .sheet import Cell, Sheet, folded, quoted, text_of
from .table import Table

logger = logging.getLogger("routeproof")

NO_ARC = "x"
_NO_ARC = {NO_ARC, "inf", "infinity", "\u221e", "no", "closed", "cerrado"}

Legs = tuple[list[tuple[int, int]], Column]  # pairs of sites, and a cell for each


def read_matrix(sheet: Sheet, sites: Sequence[Json], flags: TableFlags, of_times: bool) -> Floats:
    """In the order of the sites, with infinity for no arc. Where no pair is given both ways, each holds both ways."""
    MATRIX_SITES.require(len(sites))
    number_of = _numbering(sites)
    is_list = {"origin", "destination", "length"} <= find_header(sheet, LEGS, flags).roles
    pairs, column = _listed(sheet, number_of, flags) if is_list else _square(sheet, number_of, flags)
    closed = [isinstance(cell, str) and cell.lower() in _NO_ARC for cell in column.cells]
    cells = ["" if shut else cell for cell, shut in zip(column.cells, closed, strict=True)]
    column = Column(column.header, cells, column.place, column.notation)
    lengths = np.where(closed, math.inf, np.array(durations(column) if of_times else column.numbers(), dtype=float))
    matrix = np.full((len(sites), len(sites)), math.nan)
    matrix[tuple(np.array(pairs, dtype=int).reshape(-1, 2).T)] = lengths
    if (np.isnan(matrix) | np.isnan(matrix.T)).all():
        matrix = np.fmin(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    for origin, destination in np.argwhere(np.isnan(matrix))[:1]:
        raise sheet.error(
            f"has nothing from {quoted(sites[origin]['id'])} to {quoted(sites[destination]['id'])}. "
            f"Give a number, or {NO_ARC} where there is no way."
        )
    return matrix


def _numbering(sites: Sequence[Json]) -> dict[str, int]:
    """A site goes by its id, or else by a spelling of its id or name that no other site shares."""
    owners: dict[str, set[int]] = {}
    for number, site in enumerate(sites):
        for label in filter(None, (site["id"], site.get("name"))):
            owners.setdefault(folded(label), set()).add(number)
    loose = {label: min(numbers) for label, numbers in owners.items() if label and len(numbers) == 1}
    return loose | {site["id"]: number for number, site in enumerate(sites)}


def _site(cell: Cell, number_of: Mapping[str, int]) -> int | None:
    return number_of.get(text_of(cell), number_of.get(folded(cell)))


def _square(sheet: Sheet, number_of: Mapping[str, int], flags: TableFlags) -> Legs:
    size = len(set(number_of.values()))
    named = ({_site(cell, number_of) for cell in row[1:]} - {None} for row in sheet.rows[:HEADER_WITHIN])
    top = next((row for row, sites in enumerate(named) if 2 * len(sites) > size), None)
    if top is None:
        raise sheet.error(
            "has no row that names the sites. Put their ids along the top and down the side, or give the columns "
            "from, to and distance."
        )
    first = next(column for column, cell in enumerate(sheet.rows[top]) if column and _site(cell, number_of) is not None)
    below = range(top + 1, len(sheet.rows))
    side = max(
        range(first), key=lambda column: any(_site(sheet.at(row, column), number_of) is not None for row in below)
    )
    columns = _located(sheet, "column", dict(list(enumerate(sheet.rows[top]))[side + 1 :]), number_of)
    rows = _located(sheet, "row", {row: sheet.at(row, side) for row in below}, number_of)
    pairs = [(origin, destination) for origin in rows for destination in columns if origin != destination]
    cells = [sheet.at(rows[origin], columns[destination]) for origin, destination in pairs]

    def place(entry: int) -> str:
        return sheet.cell_name(rows[pairs[entry][0]], columns[pairs[entry][1]])

    return pairs, Column("", cells, place, Notation(flags.decimal, delimiter=sheet.delimiter))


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


def _listed(sheet: Sheet, number_of: Mapping[str, int], flags: TableFlags) -> Legs:
    table = Table(sheet, LEGS, flags)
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
    table.report()
    column, entries = table.columns["length"], list(entry_of.values())
    cells = [column.cells[entry] for entry in entries]
    return list(entry_of), Column(column.header, cells, lambda at: column.place(entries[at]), column.notation)
