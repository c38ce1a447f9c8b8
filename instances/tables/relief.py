"""A relief instance from its four tables: vehicles, destinations, roads and supplies."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...support.errors import InputError, located, logger, unknown_name
from ...support.numbers import counted
from ..fields import positive
from ..instance import Json
from ..relief.parts import CATEGORIES
from .book import Book
from .column import is_blank, readings
from .header_row import TableFlags, find_header
from .headers import DESTINATIONS, RELIEF_VEHICLES, ROADS, SUPPLIES, Vocabulary, key_of
from .sheet import Cell, folded, quoted, text_of
from .stops import read_priorities
from .table import Table, records, require_distinct, require_filled
from .units import KG, KM, Unit, factor_to, unit_of
from .unused import is_label, is_numbering

_TABLES = {"vehicles": RELIEF_VEHICLES, "destinations": DESTINATIONS, "roads": ROADS, "supplies": SUPPLIES}
_OPEN = dict.fromkeys(("yes", "y", "true", "1", "open", "si", "s", "verdadero", "abierto", "abierta"), True)
_OPEN |= dict.fromkeys(("no", "n", "false", "0", "closed", "falso", "cerrado", "cerrada"), False)
_CATEGORY = {name: name for name in CATEGORIES} | {
    **{"agua": "water", "alimento": "food", "alimentos": "food", "comida": "food", "higiene": "hygiene"},
    **{"medicina": "medicine", "medicinas": "medicine", "medicamentos": "medicine"},
    **{"refugio": "shelter", "abrigo": "shelter", "equipo": "equipment", "equipos": "equipment"},
}
_UNITS = {"capacity": KG, "weight": KG, "km": KM, "speed": Unit("speed"), "litres_per_km": Unit("consumption")}
EVERY_TYPE, NO_TYPE = ("all", "any", "todos"), ("none", "ninguno")


def is_relief(book: Book, flags: TableFlags) -> bool:
    if not (names := book.named("destinations")) or not (book.named("roads") or book.named("supplies")):
        return False
    return all(map(book.named, _TABLES)) or "population" in find_header(book.load(names[0]), DESTINATIONS, flags).roles


def read_relief(book: Book, flags: TableFlags) -> Json:
    tables = {kind: _table(book, kind, vocabulary, flags) for kind, vocabulary in _TABLES.items()}
    supplies, vehicles = _supplies(tables["supplies"]), _vehicles(tables["vehicles"])
    destinations = _destinations(tables["destinations"], supplies)
    _add_roads(tables["roads"], destinations, {vehicle["type"] for vehicle in vehicles if "type" in vehicle})
    parts = {"vehicles": vehicles, "destinations": destinations, "supplies": supplies}
    for kind, entries in parts.items():
        require_distinct([(entry["id"], tables[kind], place) for place, entry in enumerate(entries)])
    sizes = [counted(len(tables[kind].rows), kind[:-1]) for kind in ("vehicles", "destinations", "roads")]
    logger.info(f"Read relief: {', '.join(sizes)}, {counted(len(supplies), 'kind')} of supply.")
    return {"problem": "relief", **parts, "ignored": [name for table in tables.values() for name in table.report()]}


def _table(book: Book, kind: str, vocabulary: Vocabulary, flags: TableFlags) -> Table:
    if (sheet := book.take(kind)) is None:
        raise InputError(f"has no table of {kind}, which relief needs. Add a sheet or a .csv file of that name.")
    table = Table(sheet, vocabulary, flags)
    for role in filter(table.has, _UNITS):
        column = table.columns[role]
        with located(sheet.within("column")):
            table.columns[role] = replace(column, factor=factor_to(_UNITS[role], column.header))
    for role in filter(table.has, ("stock", "population")):
        if _is_no_count(header := table.columns[role].header):
            raise sheet.error(
                f"column {quoted(header)} must count single {'units' if role == 'stock' else 'people'}. Convert it."
            )
    return table


def _is_no_count(header: str) -> bool:
    unit = unit_of(header)
    is_scaled = re.search(r"(?i)[(\[].*(thousand|mil|(?<!\b2)000)", header)  # 2000 alone is the year of a census
    return bool(unit and unit.measure in ("mass", "ton")) or bool(is_scaled)


def _required(table: Table, role: str) -> list[float | None]:
    column = table.require(role, role)
    require_filled(column, values := column.numbers(positive))
    table.check_total(column, values)
    return values


def _supplies(table: Table) -> list[Json]:
    def category(cell: Cell) -> str:
        if folded(cell) not in _CATEGORY:
            raise unknown_name("category", text_of(cell), CATEGORIES)
        return _CATEGORY[folded(cell)]

    optional = {"priority": read_priorities(table), "stock": table.numbers("stock")}
    return records(table, weight=_required(table, "weight"), category=table.each("category", category), **optional)


def _vehicles(table: Table) -> list[Json]:
    return records(
        table,
        capacity=_required(table, "capacity"),
        type=table.texts("type"),
        litres_per_km=table.numbers("litres_per_km"),
        speed=table.numbers("speed", positive),
    )


def _destinations(table: Table, supplies: Sequence[Json]) -> list[Json]:
    """A column that is headed by a supply holds the needs for it."""
    supply_of = {
        key_of(f"{word} {label}"): supply["id"]
        for supply in supplies
        for label in filter(None, (supply.get("name"), supply["id"]))
        for word in ("need", "needs", "necesidad", "")
    }
    needs: dict[str, list[float | None]] = {}
    for column in list(table.others):
        spellings = (key_of(column.header), key_of(column.header.partition("(")[0]))
        if supply := next((supply_of[key] for key in spellings if key in supply_of), None):
            if supply in needs or _is_no_count(column.header):
                raise table.sheet.error(f"column {quoted(column.header)}: give one column for {supply}, in its units.")
            needs[supply] = column.numbers()
            table.others.remove(column)
            table.check_total(column, needs[supply])
    for column in table.others:
        cells = [cell for cell in column.cells if not is_blank(cell)]
        is_amount = cells and all(map(readings, cells)) and not is_label(column.header) and not is_numbering(cells)
        if is_amount and not table.is_set_aside(column):
            table.set_aside(column)
            warning = f"{table.sheet.within('column')} {quoted(column.header)} names no supply, so it is no need."
            table.ignore(column.header, warning)
    rows = range(len(table.rows))
    each = [{supply: units[row] for supply, units in needs.items() if units[row] is not None} or None for row in rows]
    return records(table, population=_required(table, "population"), needs=each, roads=[[] for _ in rows])


def _add_roads(table: Table, destinations: Sequence[Json], types: set[str]) -> None:
    named = {folded(label): each for each in destinations for label in (each.get("name"), each["id"]) if label}
    named |= {each["id"]: each for each in destinations}
    spelling = {folded(kind): kind for kind in types} | {kind: kind for kind in types}

    def allowed(cell: Cell) -> list[str] | None:
        if folded(cell) in EVERY_TYPE:
            return None
        words = [word.strip() for word in re.split(r"[,;|/]| and | y ", text_of(cell)) if word.strip()]
        return [spelling.get(word, spelling.get(folded(word), word)) for word in words if folded(word) not in NO_TYPE]

    allows = [None if not text else allowed(text) for text in table.texts("allows")]
    if unknown := {kind for kinds in allows for kind in kinds or ()} - types:
        logger.warning(f"{table.sheet.label}: no vehicle has the type {', '.join(map(quoted, sorted(unknown)))}.")
    column = table.require("destination", "the destination of each road")
    roads = records(table, km=table.numbers("km"), open=table.each("open", _is_open), allows=allows)
    for entry, (name, road) in enumerate(zip(column.texts(), roads, strict=True)):
        if (destination := named.get(name) or named.get(folded(name))) is None:
            raise InputError(
                f"{column.place(entry)}: {unknown_name('destination', name, [d['id'] for d in destinations])}"
            )
        destination["roads"].append(road)


def _is_open(cell: Cell) -> bool:
    if folded(cell) not in _OPEN:
        raise InputError(f"{quoted(text_of(cell))} does not say whether the road is open. Write yes or no.")
    return _OPEN[folded(cell)]
