"""The vehicles of a routing instance, from their table."""

from ...support.errors import InputError
from ..fields import count, positive
from ..instance import Json
from .clock import durations
from .sheet import Cell, folded, quoted, text_of
from .table import Table, records, require_filled

ECHELONS = ("first_vehicles", "second_vehicles")
ONE_ECHELON = ("capacity", "count", "fixed_cost", "cost_per_distance", "max_duration")
TWO_ECHELONS = ("capacity", "count", "period_cost", "trip_cost", "cost_per_distance")

_ECHELON_WORDS = {
    word: key
    for key, words in zip(ECHELONS, ("1 first primero primer", "2 second segundo"), strict=True)
    for word in words.split()
}


def read_fleet(table: Table | None, capacity: float | None) -> Json:
    """Rows for identical vehicles add up. --capacity takes the place of the table's."""
    if table is None or not table.rows:
        kinds: list[Json] = [{}]
    else:
        fields = _fields(table, ONE_ECHELON, "one echelon")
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
