"""The vehicles of a `vrp`, from a table with a row for each vehicle, or for each type."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from fractions import Fraction

from ....support.errors import InputError, listed, located, logger
from ...fields import count, positive
from ...instance import Json
from ..column import Column, is_blank, readings
from ..fleet import tell_count_from_number
from ..header_row import TableFlags
from ..sheet import Cell, folded, quoted, text_of
from ..table import Table
from ..ticks import names_in, tick_in, ticked
from ..timetable import Timetable, Window
from ..units import TONNE, Unit, split_unit
from ..wording import NO_LIMIT, RANGE, holdings, words_in
from .breaks import read_breaks
from .goods import goods_in
from .measures import (
    as_gross_weight,
    in_units_of,
    minutes,
    rates_per_minute,
    stated_unit,
    unit_in_cells,
    without_no_limit,
)
from .names import Names, columns_of_depots

ANYWHERE = "anywhere"
_ANYWHERE = {ANYWHERE, "any", "open", "none", "last stop", "first stop", "last delivery", "no return", "open end"}
_ANYWHERE |= {"cualquiera", "abierta", "abierto", "libre", "ninguno", "ultima parada", "primera parada"}
_METRE = Unit("length", Fraction(1, 1000))
_RATES = ("cost_per_time", "cost_per_travel_time", "cost_per_service_time")


def prepare(table: Table) -> None:
    """Settle the roles that a header alone does not."""
    for column in filter(None, map(table.filled, ("echelon", "period_cost", "trip_cost"))):
        raise table.sheet.error(
            f"column {quoted(column.header)} is no part of vrp. Keep it aside with {column.flag('meta')}."
        )
    starts = table.every("shift_start")
    if len(starts) == 2 and "salida" in folded(starts[1].header) and not table.has("shift_end"):
        table.give_role(starts[1], "shift_end")  # beside 'entrada', when the driver goes home
    elif len(starts) > 1:
        raise table.sheet.error(
            f"both {quoted(starts[0].header)} and {quoted(starts[1].header)} say when a shift starts. Keep one aside, "
            f"as with {starts[1].flag('meta')}."
        )
    if (shift := table.filled("shift")) and RANGE not in holdings(shift.cells):  # 'morning'
        table.give_role(shift, None)
        if table.has("shift_start") and table.has("shift_end"):
            table.set_aside(shift)
    _tell_weight_from_payload(table)


def _tell_weight_from_payload(table: Table) -> None:
    """Beside 'Payload (kg)' or a bare 'Capacity', 'Weight (t)' is the vehicle's own. Alone it is what it carries."""
    limits = [goods for column in table.every("capacity") if (goods := goods_in(column.header)) and goods.is_limit]
    if not table.has("gross_weight") and any(goods.measure in ("", "mass") and not goods.noun for goods in limits):
        for column in table.every("capacity"):
            if words_in(split_unit(column.header)[0])[0] in (["weight"], ["peso"]) and not table.is_named(column):
                as_gross_weight(table, column)


def bases_named(table: Table) -> set[str]:
    """The sites, folded, at which some vehicle starts, ends or reloads."""
    texts = [text for role in ("start", "end", "reload_at") for text in table.texts(role) if text]
    return {folded(name) for text in texts for name in (text, *names_in(text))}


class Roster:
    """Names the vehicles before any row is left out, so that Van 2 stays Van 2 when Van 1 is not available."""

    def __init__(self, table: Table, flags: TableFlags) -> None:
        tell_count_from_number(table, flags)
        if not table.has("type"):
            table.find_names()
        self._table = table
        self._at = dict(zip(table.rows, _identities(table), strict=True))
        self._of_type: dict[str, list[str]] = {}
        for role in ("type", "id", "name"):
            for identity, text in zip(self._at.values(), table.texts(role), strict=True):
                self._of_type.setdefault(folded(text), []).append(identity["id"])

    @property
    def identities(self) -> list[Json]:
        """Of the rows that remain."""
        return [self._at[row] for row in self._table.rows]

    def allowed_at(self, stops: Table) -> list[list[str] | None]:
        """For each stop. A type stands for all its vehicles."""
        present = {each["id"] for each, count in zip(self.identities, _counts(self._table), strict=True) if count != 0}
        names, of_type = Names("vehicle", list(self._at.values())), self._of_type

        def allowed(cell: Cell) -> list[str] | None:
            text = text_of(cell)
            if not names.find(text) and folded(text) in ("any", "all", "todos", "cualquiera"):
                return None
            listing = (
                [text]
                if text[0] != '"' and (names.find(text) or folded(text) in of_type)
                else names_in(text, names.ids)
            )
            ids = [
                id
                for name in listing
                for id in ([name] if name in names.ids else of_type.get(folded(name)) or [names.one(name)])
            ]
            if ids and present.isdisjoint(ids):
                raise InputError(f"{quoted(text)} is not available. Name another vehicle too, or leave the stop out.")
            return [id for id in ids if id in present]

        return stops.each("vehicles", allowed)


def _identities(table: Table) -> list[Json]:
    """Rows that share a name, or have none, are numbered."""
    ids, names, types = (table.texts(role) for role in ("id", "name", "type"))
    labels = [id or name or kind or "vehicle" for id, name, kind in zip(ids, names, types, strict=True)]
    sizes, seen, found = Counter(labels), Counter[str](), []
    for label, id, name in zip(labels, ids, names, strict=True):
        seen[label] += 1
        found.append(
            {"id": f"{label} {seen[label]}" if sizes[label] > 1 else label} | ({"name": name} if id and name else {})
        )
    return found


def read_vehicles(
    table: Table,
    identities: Sequence[Json],
    depots: Sequence[Json],
    garages: Collection[str],
    timetable: Timetable,
    length: Unit | None,
) -> list[Json]:
    """One for each row, without its capacity and skills."""
    nothing: list[float | None] = [None] * len(table.rows)
    _tell_depots_from_hours(table, depots)
    windows = _shifts(table, timetable)
    are_real = timetable.on_earth or timetable.has_clock_times
    limits = {role: table.filled(role) for role in ("max_shift", "max_duration", "max_travel_time")}
    fixed = table.filled("fixed_cost")
    fields: dict[str, Sequence[object]] = {
        "count": _counts(table),
        "window": windows,
        "breaks": [each or None for each in read_breaks(table, timetable)],
        **{role: minutes(column, 24 * are_real) for role, column in limits.items() if column},
        **{role: rates_per_minute(table.columns[role], are_real) for role in filter(table.has, _RATES)},
        **_by_distance(table, length),
        **_sizes(table),
        "fixed_cost": in_units_of(fixed, None, "money", is_rate=True) if fixed else nothing,
        "max_stops": without_no_limit(table.columns["max_stops"]).numbers() if table.has("max_stops") else nothing,
        "time_factor": table.numbers("time_factor", positive),
        "profile": [None if is_blank(text) else text for text in table.texts("profile")],
        "meta": table.metas(),
    }
    vehicles = [
        identity | {key: values[entry] for key, values in fields.items() if values[entry] is not None}
        for entry, identity in enumerate(identities)
    ]
    _add_overtime(table, vehicles, are_real)
    _add_ends(table, vehicles, depots, garages)
    _add_reloads(table, vehicles, depots, garages)
    _notice_depots(table, depots)
    return vehicles


def _tell_depots_from_hours(table: Table, depots: Sequence[Json]) -> None:
    """Under 'Starts at', 2 is a depot if one has that number."""
    names = Names("depot", depots)
    for role in ("start", "end"):
        column = None if table.has(role) else table.filled(f"shift_{role}")
        if (
            column
            and not re.search("shift|time|hour|turno|hora|min", folded(column.header))
            and all(map(names.find, filter(None, column.texts())))
        ):
            table.give_role(column, role)


def _notice_depots(table: Table, depots: Sequence[Json]) -> None:
    for column in columns_of_depots(table, depots):
        table.set_aside(column)
        remedies = ", ".join(map(column.flag, ("start", "end", "reload_at")))
        table.ignore(
            column.header,
            f"{table.sheet.within('column')} {quoted(column.header)} names depots, but the plan ignores it. Say what "
            f"it means, with one of {remedies}.",
        )


def _counts(table: Table) -> list[float | None]:
    """A row is one vehicle, but the only row of a table without names is any number, as in cvrp."""
    is_named = len(table.rows) > 1 or table.has("id") or table.has("name")
    if (column := table.filled("count")) is None:
        return [1 if is_named else None] * len(table.rows)
    counts = without_no_limit(column).numbers(lambda value: value and count(value))
    return [1 if is_blank(cell) else each for each, cell in zip(counts, column.cells, strict=True)]


def _shifts(table: Table, timetable: Timetable) -> list[Window | None]:
    start, end, both = map(table.filled, ("shift_start", "shift_end", "shift"))
    nothing: list[Window | None] = [None] * len(table.rows)
    apart, together = (
        timetable.one(start, end, None) if start or end else nothing,
        timetable.one(None, None, both) if both else nothing,
    )
    for entry, (one, other) in enumerate(zip(apart, together, strict=True)):
        if both and one and other and one != other:
            raise InputError(f"{both.place(entry)}: differs from the shift in the row's other columns. Correct one.")
    return [one or other for one, other in zip(apart, together, strict=True)]


def _by_distance(table: Table, length: Unit | None) -> dict[str, list[float | None]]:
    columns = {role: table.columns[role] for role in filter(table.has, ("max_distance", "cost_per_distance"))}
    for column in columns.values():
        if length is None and (unit := stated_unit(column.header, "length")):
            logger.info(f"  the distances state no unit, so they are taken to be in that of {quoted(column.header)}")
            length = unit
        elif length and length.measure != "length" and stated_unit(column.header, "length"):
            raise table.sheet.error(
                f"column {quoted(column.header)} goes by length, and the matrix holds times. Add a table 'distance'."
            )
    return {role: in_units_of(column, length, "length", role != "max_distance") for role, column in columns.items()}


def _sizes(table: Table) -> dict[str, list[float | None]]:
    """The vehicle's own weight in tonnes and height in metres, for the streets that limit them."""
    sizes = {}
    for role, key, unit, most in (("gross_weight", "weight", TONNE, 100), ("height", "height", _METRE, 6)):
        if column := table.filled(role):
            sizes[key] = in_units_of(column, unit, unit.measure)
            for entry, value in enumerate(sizes[key]):
                if (
                    value
                    and value > most
                    and not stated_unit(column.header, unit.measure)
                    and not unit_in_cells(column)
                ):
                    raise InputError(
                        f"{column.place(entry)}: states no unit. End the header with one, such as (t), (kg), (m) or "
                        "(ft)."
                    )
    return sizes


def _add_overtime(table: Table, vehicles: Sequence[Json], are_real: bool) -> None:
    after, extra, whole = map(table.filled, ("overtime_after", "overtime_cost", "overtime_pay"))
    rate = extra or whole
    if not after or not rate or (extra and whole):
        for column in filter(None, (after, rate)):
            raise table.sheet.error(
                f"column {quoted(column.header)}: overtime takes one column such as 'Overtime after (h)', and one such "
                f"as 'Overtime premium per hour'. Add the other, or plan without: {column.flag('meta')}."
            )
        return
    pairs = zip(minutes(after, 24 * are_real), rates_per_minute(rate, are_real), strict=True)
    is_in_doubt = False
    for entry, (vehicle, (begins, cost)) in enumerate(zip(vehicles, pairs, strict=True)):
        if (begins is None) != (cost is None):
            raise InputError(
                f"{(rate if cost is None else after).place(entry)}: is empty, and the row has overtime. Fill it in."
            )
        if begins is not None and cost is not None:
            wage = vehicle.get("cost_per_time", 0)
            if are_real and begins > 13 * 60 and ":" in text_of(after.cells[entry]):
                raise InputError(
                    f"{after.place(entry)}: looks like a time of day. Give the length of shift after which overtime is "
                    "paid, such as 8 h."
                )
            vehicle["overtime"] = {"after": begins, "cost_per_time": cost - wage if whole else cost}
            is_in_doubt |= 0 < wage < cost
    if (
        extra
        and is_in_doubt
        and not table.is_named(extra)
        and not {"premium", "surcharge", "recargo", "plus"} & set(folded(extra.header).split())
    ):
        logger.warning(
            f"{table.sheet.within('column')} {quoted(extra.header)} is paid on top of the usual cost of time. If it "
            f"takes its place, give {extra.flag('overtime_pay')}."
        )


def _add_ends(table: Table, vehicles: Sequence[Json], depots: Sequence[Json], garages: Collection[str]) -> None:
    names, loading = Names("depot", depots), [each["id"] for each in depots if each["id"] not in garages]
    for role in ("start", "end"):
        for entry, (vehicle, text) in enumerate(zip(vehicles, table.texts(role), strict=True)):
            if (folded(text) in _ANYWHERE or folded(text) == "no") and not names.find(text):
                vehicle[role] = None
            elif names.find(text) or not (is_blank(text) or folded(text) in ("same", "start", "mismo", "igual")):
                with located(table.columns[role].place(entry)):
                    vehicle[role] = names.one(text)
    for entry, (vehicle, returns) in enumerate(zip(vehicles, table.each("returns", ticked), strict=True)):
        if "start" not in vehicle:
            if len(loading) > 1:
                raise InputError(
                    f"{table.sheet.row_name(table.rows[entry])}: does not say at which of "
                    f"{listed(list(map(quoted, loading)))} the vehicle starts. Give that in a column 'Starts at'."
                )
            vehicle["start"] = (loading or [depots[0]["id"]])[0]
        elif vehicle["start"] in garages and loading:
            logger.warning(f"{quoted(vehicle['id'])} starts at {quoted(vehicle['start'])}, with its first load aboard.")
        if returns is False:
            vehicle.setdefault("end", None)


def _reloads(column: Column, role: str) -> list[float | None]:
    """How many each vehicle may make: infinity for any number, and None where the cell is empty."""

    def most(cell: Cell) -> float:
        if role == "second_trip":
            return float(ticked(cell))
        if not readings(cell):
            return float("inf") if folded(cell) in NO_LIMIT or ticked(cell) else 0
        number = min(readings(cell).values())
        return count(number) - 1 if role == "max_trips" else number and count(number)

    return column.each(most)


def _add_reloads(table: Table, vehicles: Sequence[Json], depots: Sequence[Json], garages: Collection[str]) -> None:
    """Unless the table says where, a vehicle reloads where it starts, or from a garage at any other depot."""
    names, loading = Names("depot", depots), [each["id"] for each in depots if each["id"] not in garages]
    given = [
        _reloads(table.columns[role], role) for role in filter(table.has, ("max_trips", "max_reloads", "second_trip"))
    ]
    places = table.each(
        "reload_at",
        lambda cell: [] if tick_in(cell) is False and not names.find(text_of(cell)) else names.several(cell),
    )
    for entry, (vehicle, where) in enumerate(zip(vehicles, places, strict=True)):
        most = min((value for values in given if (value := values[entry]) is not None), default=None)
        if table.is_ours and most == 0:
            vehicle["max_reloads"] = 0
        if where or (most and where is None):
            vehicle["reload_at"] = where or (
                [vehicle["start"]] if vehicle["start"] in loading else loading or list(names.ids)
            )
            vehicle |= {} if most in (None, float("inf")) else {"max_reloads": most}
    if column := table.filled("reload_time"):
        times = set(minutes(column)) - {None}
        if len(times) > 1:
            raise table.sheet.error(
                f"the times in {quoted(column.header)} differ, and a reload takes the same for all. Give one."
            )
        for depot in depots:
            depot["reload_time"] = (
                min(filter(None, times), default=0) if depot["id"] in loading else depot.get("reload_time", 0)
            )
