"""The vehicles of a routing instance, from their table."""

from collections.abc import Sequence
from dataclasses import replace

from ...support.errors import InputError, logger
from ..fields import count, positive
from ..instance import Json
from .clock import durations, is_clock_time
from .column import is_blank, readings
from .header_row import TableFlags
from .headers import FLEET, TIMES_OF_VEHICLES, key_of
from .sheet import Cell, Sheet, folded, quoted, text_of
from .table import Table, records, require_filled
from .timetable import Timetable, overlap
from .units import KM, Unit, unit_named, unit_of, words_of
from .unused import is_numbering

ECHELONS = ("first_vehicles", "second_vehicles")
ONE_ECHELON = ("capacity", "count", "fixed_cost", "cost_per_distance", "max_duration")
TWO_ECHELONS = ("capacity", "count", "period_cost", "trip_cost", "cost_per_distance")
SHIFT = ("shift_start", "shift_end", "shift")

_ECHELON_WORDS = {
    word: key
    for key, words in zip(ECHELONS, ("1 first primero primer", "2 second segundo"), strict=True)
    for word in words.split()
}


def table_of_vehicles(sheet: Sheet, flags: TableFlags) -> Table:
    table = Table(sheet, FLEET, flags)
    if (shift := table.filled("shift")) and not any(map(is_clock_time, shift.cells)):  # 'morning', or a length
        table.keep_as_meta("shift")
    for role in filter(table.has, SHIFT):
        if table.of_first_release and not flags.naming(table.columns[role].header):
            table.keep_as_meta(role)
    table.adopt_times(TIMES_OF_VEHICLES)
    tell_count_from_number(table, flags)
    return table


def tell_count_from_number(table: Table, flags: TableFlags) -> None:
    if (column := table.filled("count")) and not flags.naming(column.header) and _numbers_the_vehicles(table):
        if column.texts() == ["1", "2"] or (table.has("id") and column.texts()[:1] == ["1"]):  # these may be counts
            logger.warning(
                f"{table.sheet.within('column')} {quoted(column.header)} is taken to number the vehicles. "
                f"If it counts them, give {column.flag('count')}."
            )
        if table.has("id"):
            table.keep_as_meta("count")
            table.set_aside(column)
        else:
            table.columns["id"] = table.columns.pop("count")


def _numbers_the_vehicles(table: Table) -> bool:
    """'Number' may say how many there are, or which one it is."""
    column = table.columns["count"]
    key, cells = key_of(column.header), [cell for cell in column.cells if not is_blank(cell)]
    if key not in ("number", "numero", "vehicles", "vehiculos") or len(set(cells)) < len(column.cells):
        return False
    # In lrp2e, one lorry and two vans are 1 and 2 as well.
    if not all(map(readings, cells)) or (is_numbering(cells) and (len(cells) > 2 or not table.has("echelon"))):
        return True
    if key in ("number", "numero") and (len(cells) > 1 or max(readings(cells[0]).values()) > 100):
        raise table.sheet.error(
            f"column {quoted(column.header)} may count the vehicles of each row, or number them. "
            f"Say which, with {column.flag('count')} or {column.flag('id')}."
        )
    return False


def apply_shift(table: Table | None, depots: Sequence[Json], problem: str, timetable: Timetable) -> None:
    """Settles the timetable. A shift that all vehicles share is a window of the depots."""
    start, end, both = (table.filled(role) if table else None for role in SHIFT)
    columns = [column for column in (start, end, both) if column]
    shifts = timetable.one(start, end, both) if columns else []
    timetable.settle()
    hours = [depot.get("window") for depot in depots]
    timetable.carry_into_night(shifts, hours)
    timetable.notice_small_hours([*shifts, *hours])
    timetable.finish()
    if table is None or not columns:
        return
    names, remedy = (
        " and ".join(quoted(each.header) for each in columns),
        " ".join(each.flag("meta") for each in columns),
    )
    if problem not in ("cvrp", "lrp"):
        raise table.sheet.error(f"{problem} has no times, so it cannot keep {names}. To plan without, give {remedy}.")
    if (both and len(columns) > 1) or any(shift != shifts[0] for shift in shifts):
        raise table.sheet.error(f"the shifts in {names} differ. Give all the same one, or plan without: {remedy}.")
    for depot in depots:
        depot["window"] = overlap(depot.get("window"), shifts[0])
        if depot["window"] is None:
            raise table.sheet.error(f"{quoted(depot['id'])} is closed throughout the shift in {names}. Correct one.")


def convert_cost_per_distance(table: Table, length: Unit | None) -> None:
    """To the unit of the distances, where both are known."""
    if (column := table.filled("cost_per_distance")) and length and length.measure == KM.measure:
        per = next((unit for word in words_of(column.header).split() if (unit := unit_named(word))), None)
        if per and per.measure == KM.measure:
            table.columns["cost_per_distance"] = replace(column, factor=length.size / per.size)


def read_fleet(table: Table | None, capacity: float | None) -> Json:
    """Rows for identical vehicles add up. --capacity takes the place of the table's."""
    if table is None or not table.rows:
        kinds: list[Json] = [{}]
    else:
        fields = _fields(table, ONE_ECHELON, "one echelon")
        if len(set(table.texts("echelon"))) > 1:
            raise table.sheet.error("has vehicles of two echelons, but no row has the type 'centre'. Add the centres.")
        rows = zip(*fields.values(), strict=True)
        kinds = [{key: value for key, value in zip(fields, row, strict=True) if value is not None} for row in rows]
    kinds = [kind | {"capacity": capacity} if capacity else kind for kind in kinds]
    if table is not None and len(kinds) > 1:
        total = sum(kind.pop("count", 1) for kind in kinds)
        if any(kind != kinds[0] for kind in kinds):
            raise table.sheet.error(
                "the vehicles differ, and only lrp2e and relief allow that. Keep one kind, or give all one --capacity."
            )
        kinds[0]["count"] = total
    if "capacity" not in kinds[0]:
        raise InputError("does not say how much a vehicle holds. Give --capacity Q (from Python, capacity=Q).")
    return kinds[0]


def read_echelons(table: Table | None) -> Json:
    if table is None:
        raise InputError(
            "has centres, so it is lrp2e, which needs a table of vehicles: a sheet 'vehicles', or vehicles.csv in a "
            "folder with this file. `generate lrp2e --out template.xlsx` shows one."
        )
    column = table.require("echelon", "each vehicle's echelon, 1 or 2")
    require_filled(column, echelons := column.each(_echelon))
    require_filled(table.require("capacity", "capacities"), table.numbers("capacity"))
    vehicles = records(table, **_fields(table, TWO_ECHELONS, "lrp2e"))
    return {key: [each for each, own in zip(vehicles, echelons, strict=True) if own == key] for key in ECHELONS}


def _echelon(cell: Cell) -> str:
    if folded(cell) not in _ECHELON_WORDS:
        raise InputError(f"{quoted(text_of(cell))} is no echelon. Write 1 from depots, and 2 from centres.")
    return _ECHELON_WORDS[folded(cell)]


def _fields(table: Table, roles: tuple[str, ...], problem: str) -> dict[str, list[float | None]]:
    for role in (*ONE_ECHELON, *TWO_ECHELONS):
        if role not in roles and table.has(role):
            header = table.columns[role].header
            raise table.sheet.error(f"column {quoted(header)} is no part of {problem}, which has {', '.join(roles)}.")
    fields = {role: table.numbers(role) for role in roles if role != "max_duration"}
    fields |= {"capacity": table.numbers("capacity", positive), "count": table.numbers("count", count)}
    return fields | ({"max_duration": durations(table.columns["max_duration"])} if table.has("max_duration") else {})


def require_unit_of_duration(table: Table) -> None:
    """Where times are real ones, a working day of 8 is not 8 minutes."""
    if (column := table.filled("max_duration")) and not unit_of(column.header, "time"):
        for entry, cell in enumerate(column.cells):
            if 0 < max(readings(cell).values(), default=0) <= 24:
                doubt = f"{column.place(entry)}: {quoted(text_of(cell))} may be hours or minutes."
                if not table.of_first_release:
                    raise InputError(f"{doubt} End the column's header with (h) or (min).")
                logger.warning(f"{doubt} We wrote this column in minutes; for hours, end its header with (h).")
