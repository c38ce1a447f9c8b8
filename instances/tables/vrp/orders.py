"""A day's orders: apart from the sites that they name, pickups apart from deliveries, or several for one site."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ....support.errors import InputError, listed, logger
from ...instance import Json
from ..book import Book
from ..column import Column
from ..header_row import TableFlags, find_header
from ..kinds import may_be_depot
from ..sheet import Cell, Sheet, folded, quoted, text_of
from ..table import Table, require_distinct
from .sheets import POSITION
from .vocabulary import OF_STOPS

_PICKUPS = {"pickups", "pick ups", "collections", "recogidas", "recolecciones", "retiros"}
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
    placed.sort(key=lambda name: folded(name) in _PICKUPS)
    if [folded(name) in _PICKUPS for name in placed] != [False, True]:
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


def _one_sheet(book: Book, tables: Sequence[Table], rows: list[list[Cell]], how: str, ignored: list[str]) -> Sheet:
    first, second = (table.sheet for table in tables)
    book.used += [first.name, second.name]
    for table in tables:
        table.report_rows()
        ignored += table.ignored
    return Sheet(second.name, rows, f"{quoted(first.name)} {how} {quoted(second.name)}", first.delimiter)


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
