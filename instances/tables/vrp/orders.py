"""Orders that are not one row of one sheet for each site, and how each such layout becomes that."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from ....support.errors import InputError, listed, logger
from ...instance import Json
from ..book import Book
from ..column import Column
from ..header_row import TableFlags, find_header
from ..kinds import may_be_depot
from ..positions import is_address
from ..sheet import Cell, Sheet, folded, quoted, text_of
from ..table import Table, require_distinct
from ..wording import TEXT, holdings
from .sheets import POSITION
from .vocabulary import OF_SHIPMENTS, OF_STOPS

PICKUP_SHEETS = {"pickups", "pick ups", "collections", "recogidas", "recolecciones", "retiros"}
_AT_END = {
    "pickup": re.compile(r"(?i)\b(pick[- ]?up|collection|origin|origen|recogida|from)\b"),
    "delivery": re.compile(r"(?i)\b(deliver(y| to)?|drop[- ]?off|destination|destino|entrega|to)\b"),
}
_TIMES = {f"{end}_{part}" for end in _AT_END for part in ("opens", "closes", "window")}
_WHERE = ("lat", "lon", "x", "y", "address")


def joined_stops(book: Book, flags: TableFlags, bases: Collection[str], ignored: list[str]) -> Sheet | None:
    """A row for each order and each depot, with its site's columns. None unless the book has just such two sheets."""
    roles = {name: find_header(book.load(name), OF_STOPS, flags).roles for name in book.unused}
    placed = [name for name, own in roles.items() if own & POSITION]
    loaded = [name for name, own in roles.items() if own & {"demand", "pickup"} and own & {"id", "name"}]
    if len(placed) != 1 or len(loaded) != 1 or placed == loaded:
        return None
    sites, orders = (Table(book.load(name), OF_STOPS, replace(flags, tables=[])) for name in (*placed, *loaded))
    require_distinct([(identity["id"], sites, entry) for entry, identity in enumerate(sites.identities())])
    entry_of = {
        folded(label): entry for entry, identity in enumerate(sites.identities()) for label in identity.values()
    }
    keys = [column for role in ("id", "name") if (column := orders.filled(role))]
    key = max(keys, key=lambda column: sum(folded(cell) in entry_of for cell in column.cells), default=None)
    if key is None or not any(folded(cell) in entry_of for cell in key.cells):
        return None
    for entry, cell in enumerate(key.cells):
        if folded(cell) not in entry_of:
            raise InputError(
                f"{key.place(entry)}: {quoted(text_of(cell))} is not in {quoted(placed[0])}. Add it there."
            )
    ordered = [entry_of[folded(cell)] for cell in key.cells]
    named = {entry_of[name] for name in bases if name in entry_of}
    idle = sorted(set(range(len(sites.rows))) - set(ordered))
    depots = [entry for entry in idle if entry in named or may_be_depot(sites, entry)]
    ids = [identity["id"] for identity in sites.identities()]
    if unvisited := [quoted(ids[entry]) for entry in idle if entry not in depots]:
        logger.warning(f"These sites have no row in {quoted(loaded[0])}, so they are not visited: {listed(unvisited)}.")
    own = [column for column in _columns(orders) if column is not key]
    rows: list[list[Cell]] = [[column.header for column in (*_columns(sites), *own)]]
    for order, site in (*((None, entry) for entry in depots), *enumerate(ordered)):
        rows.append(
            [each.cells[site] for each in _columns(sites)]
            + ["" if order is None else each.cells[order] for each in own]
        )
    return _one_sheet(book, (sites, orders), rows, "joined with", ignored)


def stacked_stops(book: Book, flags: TableFlags, ignored: list[str]) -> Sheet | None:
    """The rows of the deliveries, and under them those of a sheet named Pickups. None unless there are just these."""
    placed = [name for name in book.unused if find_header(book.load(name), OF_STOPS, flags).roles & POSITION]
    placed.sort(key=lambda name: folded(name) in PICKUP_SHEETS)
    if [folded(name) in PICKUP_SHEETS for name in placed] != [False, True]:
        return None
    tables = [Table(book.load(name), OF_STOPS, replace(flags, tables=[])) for name in placed]
    headers: dict[str, str] = {}
    columns: list[dict[str, Column]] = [{}, {}]
    for table, own in zip(tables, columns, strict=True):
        table.find_names()
        for column, role, _ in table.understood():  # other headers may state a unit, which must be kept
            key = role if role in ("id", "name", "type", "lat", "lon") else f"{column.header} "
            key += "'" * (key in own)
            own[key] = column
            headers.setdefault(key, column.header)
    rows: list[list[Cell]] = [[*headers.values(), "Delivery or pickup"]]
    for table, own, kind in zip(tables, columns, ("delivery", "pickup"), strict=True):
        rows += (
            [*(own[key].cells[at] if key in own else "" for key in headers), kind] for at in range(len(table.rows))
        )
    return _one_sheet(book, tables, rows, "followed by", ignored)


def paired_stops(book: Book, flags: TableFlags, ignored: list[str]) -> Sheet | None:
    """Two rows for each job that gives both its ends, as under 'Pickup address' and 'Delivery address'."""

    def has_both_ends(name: str) -> bool:
        ends = [_end_of(header) for header in find_header(book.load(name), OF_SHIPMENTS, flags).texts]
        placed = (end for end, rest in ends if OF_STOPS.role(rest) in POSITION or is_address(rest))
        return set(placed) >= set(_AT_END)

    if len(named := list(filter(has_both_ends, book.unused))) != 1:
        return None
    jobs = Table(book.load(named[0]), OF_SHIPMENTS, replace(flags, tables=[]))
    ids = [id or str(entry + 1) for entry, id in enumerate(jobs.texts("id"))]
    ends: dict[str, dict[str, Sequence[Cell]]] = {
        end: {"id": [f"{id} {end}" for id in ids], "Shipment": ids, "Delivery or pickup": [end] * len(ids)}
        for end in _AT_END
    }
    for column, role, _ in (each for each in jobs.understood() if each[1] != "id"):
        end, rest = _end_of(column.header)
        if role in _TIMES:
            end, _, rest = role.partition("_")
        elif not rest and holdings(column.cells) == {TEXT}:
            rest = "Name"
        for own in [ends[end]] if end else ends.values():
            own[rest if rest and rest not in own else column.header] = column.cells
    headers = list({header: None for own in ends.values() for header in own})
    rows: list[list[Cell]] = [[*headers]]
    rows += ([own[key][at] if key in own else "" for key in headers] for at in range(len(ids)) for own in ends.values())
    return _one_sheet(book, [jobs], rows, "with a row for each end", ignored)


def _end_of(header: str) -> tuple[str, str]:
    """The end of a job that the header names first, if any, and the rest of the header."""
    text = header.replace("_", " ")
    found = [(at.start(), end, at[0]) for end, pattern in _AT_END.items() if (at := pattern.search(text))]
    if not found:
        return "", header
    _, end, word = min(found)
    return end, re.sub(r"(?i)^(at|de)$| de$", "", text.replace(word, "", 1).strip())


def _one_sheet(book: Book, tables: Sequence[Table], rows: list[list[Cell]], how: str, ignored: list[str]) -> Sheet:
    names = [table.sheet.name for table in tables]
    book.used += names
    for table in tables:
        table.report_rows()
        ignored += table.ignored
    label = " ".join([quoted(names[0]), how, *map(quoted, names[1:])])
    return Sheet(names[-1], rows, label, tables[0].sheet.delimiter)


def tell_orders_apart(customers: Sequence[Json]) -> None:
    """Rows with one name and position are orders for one site, unless one merely repeats another."""
    alike: dict[str, list[Json]] = {}
    for site in customers:
        alike.setdefault(site["id"], []).append(site)
    numbered = []
    for id, orders in alike.items():
        places = {tuple(map(each.get, _WHERE)) for each in orders}
        if len(places) == 1 < len(orders) == len(set(map(repr, orders))):
            numbered.append(quoted(id))
            for number, order in enumerate(orders[1:], start=2):
                order["id"] = f"{id} ({number})"
    if numbered:
        logger.warning(
            f"There are several rows for {listed(numbered)}. Each is a stop of its own, with its own time of service."
        )


def _columns(table: Table) -> list[Column]:
    return [*table.columns.values(), *table.others]
