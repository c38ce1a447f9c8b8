"""The depots and customers of a `vrp`, from tables with a row for each."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from ....support.errors import InputError, listed, logger
from ...instance import Json
from ..clock import service_times
from ..column import Column, is_blank
from ..headers import STOPS, role_of
from ..kinds import CENTRE, DEPOT, GARAGE, may_be_depot, named_depots, only_idle
from ..positions import read_positions
from ..sheet import folded, quoted
from ..stops import read_priorities
from ..table import Table, records, require_filled
from ..ticks import tick_in, ticked
from ..timetable import Timetable
from ..unused import is_note, looks_like_rule
from .goods import goods_in
from .loads import Loads
from .measures import in_units_of, stated_unit
from .orders import PICKUP_SHEETS
from .windows import COLLECTS, read_windows

_DELIVERS = re.compile(r"\b(deliver\w*|drop( ?offs?)?|entreg\w+|reparto)\b")
_MAY_COLLECT = re.compile(r"\b(donors?|donations?|suppliers?|donantes?|donacion|proveedor\w*|rescue|acopio)\b")
_ONLY_DELIVERS = {"delivery", "deliver", "drop", "drop off", "dropoff", "entrega", "entregar"}
_STARTING_POINT = re.compile(r"\b(start|office|hq|headquarters|kitchen|dc|inicio|salida|oficina|sede|cocina|cedis)\b")
_OF_OTHER_PROBLEMS = ("demand_sd", "distribution", "demand_low", "demand_high", "opening_cost")
_BY_VEHICLE = re.compile(
    r"(?i)(service|setup|servicio)( time)?( \(\w+\))? (?:for|with|con|para) (?:vehicle )?(.+?)( \((?:min|h|s)\))?"
)


def prepare(table: Table, is_stated: bool) -> None:
    """Settle the roles that a header alone does not."""
    for column in filter(None, map(table.filled, _OF_OTHER_PROBLEMS)):
        raise table.sheet.error(
            f"column {quoted(column.header)} is no part of vrp, which the other columns ask for. Keep it aside with "
            f"{column.flag('meta')}."
        )
    table.find_names()
    for column in [*table.others, *table.every("service")]:
        if not table.is_set_aside(column) and _gives_direction(column):
            table.give_role(column, "direction")
    release = table.filled("release")
    if (
        release
        and role_of(release.header, STOPS)
        and not any(map(table.every, ("opens", "window")))
        and not table.is_named(release)
    ):
        table.give_role(release, "opens")  # 'Ready time', as in cvrp
    if (optional := table.filled("optional")) and not table.has("prize"):
        table.give_role(optional, None)
    if (group := table.filled("group")) and folded(group.header) in ("group", "grupo") and not table.is_named(group):
        _settle_group(table, group, is_stated)


def _gives_direction(column: Column) -> bool:
    """It says 'delivery' or 'pickup' in each row, whatever its header; or it is headed 'Pickup', and says yes or no."""
    words = {folded(cell) for cell in column.cells if not is_blank(cell)}
    if COLLECTS.fullmatch(folded(column.header)):
        return bool(words) and all(tick_in(word) is not None for word in words)
    words -= {*DEPOT, *GARAGE, "warehouse", "almacen", "bodega"}
    says = re.fullmatch if is_note(column.header) else re.search  # 'Collect payment' is no pickup
    return bool(words) and all(len(word) < 25 and (says(COLLECTS, word) or says(_DELIVERS, word)) for word in words)


def _settle_group(table: Table, column: Column, is_stated: bool) -> None:
    """Most often a group is a district, and all of it is to be served."""
    sizes = Counter(cell for cell in column.cells if not is_blank(cell))
    place = f"{table.sheet.within('column')} {quoted(column.header)}"
    if min(sizes.values()) > 1 and sizes.total() < len(table.rows) - 1 and (is_stated or max(sizes.values()) <= 3):
        logger.warning(
            f"{place} is taken to mean that only one stop of each group is visited. If all are, give "
            f"{column.flag('meta')}."
        )
    else:
        table.give_role(column, None)
        table.set_aside(column)
        table.ignore(
            column.header,
            f"{place} may be a label, or mean that only one stop of each group is visited. All are visited. Say which, "
            f"with {column.flag('meta')} or {column.flag('group')}.",
        )


def depots_among(
    table: Table, loads: Loads, named: Sequence[str], bases: Collection[str], has_depots: bool
) -> list[int]:
    """By type or --depot, and those without a load that look like one or that a vehicle names."""
    identities, types = table.identities(), [folded(text) for text in table.texts("type")]
    ids = [each["id"] for each in identities]
    amounts = zip(loads.amounts(table, "demand"), loads.amounts(table, "pickup"), strict=True)
    idle = [entry for entry, (demand, pickup) in enumerate(amounts) if not demand and not pickup]
    typed = [entry for entry, kind in enumerate(types) if kind in DEPOT]
    depots = set(named_depots(ids, named, typed) if named else typed)
    is_known = bool(depots) or has_depots
    for entry in idle:
        is_base = any(folded(label) in bases for label in identities[entry].values())
        if types[entry] in CENTRE and all(kind != types[entry] or at in idle for at, kind in enumerate(types)):
            if is_known and not is_base:
                raise table.sheet.error(
                    f"{quoted(ids[entry])} is a centre, as in lrp2e, and vrp has none. Change its type."
                )
            depots.add(entry)
        if (is_base and types[entry] != "customer") or (not is_known and types[entry] and may_be_depot(table, entry)):
            depots.add(entry)
    if not depots and not has_depots:
        blank = [at for at in idle if all(is_blank(each.cells[at]) for each in table.every("demand"))]
        likely = [at for at in idle if may_be_depot(table, at)]
        likely = likely or [at for at in blank if _STARTING_POINT.search(types[at] or folded(ids[at]))]
        depots = {only_idle(table, ids, likely or blank or idle)}
    for entry in idle:
        if entry not in depots and types[entry] != "customer" and may_be_depot(table, entry):
            logger.warning(f"{quoted(ids[entry])} is visited as a stop. If it is a depot, give it the type 'depot'.")
    return sorted(depots)


def read_sites(
    table: Table,
    depots: Collection[int],
    loads: Loads,
    timetable: Timetable,
    needs_positions: bool,
    vehicles: Collection[str],
) -> list[Json]:
    """One for each row."""
    positions = read_positions(table, needs_positions)
    timetable.on_earth |= "lat" in positions
    if (
        (column := table.filled("capacity"))
        and any(not is_blank(column.cells[entry]) for entry in depots)
        and (len(depots) > 1 or all(is_blank(cell) or at in depots for at, cell in enumerate(column.cells)))
    ):
        raise table.sheet.error(
            f"column {quoted(column.header)} limits a depot, as in lrp, and vrp has no such limit. Keep it aside with "
            f"{column.flag('meta')}."
        )
    for column in table.every("capacity"):
        table.give_role(column, None)
    if (column := table.filled("available")) and not table.has_left_out:  # so a row may be unticked, or unfilled
        answers = ["depot" if at in depots else each for at, each in enumerate(column.each(ticked))]
        require_filled(column, answers, "Write yes to visit the stop, or no to leave it out.")
    _clear_for_depots(table, depots)
    demands, pickups = _amounts(table, depots, loads)
    windows, nothing = read_windows(table, timetable), [None] * len(table.rows)
    release = table.filled("release")
    service, setup, reload = (_minutes(table.filled(role)) or nothing for role in ("service", "setup", "reload_time"))
    sites = records(
        table,
        **positions,
        **_by_vehicle(table, vehicles),
        demand=demands,
        pickup=pickups,
        windows=[each or None for each in windows],
        service=service,
        setup=setup,
        reload_time=reload,
        release=timetable.one(release, None, None) if release else nothing,
        priority=read_priorities(table),
        prize=_prizes(table),
        **{role: ["" if is_blank(text) else text for text in table.texts(role)] for role in ("group", "place")},
    )
    for entry, site in enumerate(sites):
        if entry in depots:
            timetable.on_finish(partial(_keep_one_window, site, table.sheet.row_name(table.rows[entry])))
            if "service" in site:
                site.setdefault("reload_time", site.pop("service"))
        elif site.pop("reload_time", None):
            raise InputError(
                f"{table.columns['reload_time'].place(entry)}: {quoted(site['id'])} is no depot. Clear the cell."
            )
    return sites


def _keep_one_window(depot: Json, place: str) -> None:
    if len(windows := depot.pop("windows", [])) > 1:
        raise InputError(
            f"{place}: a depot has one window, and {quoted(depot['id'])} has several. Keep one. "
            "To plan without a column, give --column meta=HEADER."
        )
    depot |= {"window": windows[0]} if windows else {}


def _clear_for_depots(table: Table, depots: Collection[int]) -> None:
    for role in filter(table.has, ("priority", "setup", "release", "prize", "group")):
        column = table.columns[role]
        if any(folded(column.cells[entry]).strip("0 ") and not is_blank(column.cells[entry]) for entry in depots):
            table.ignore(
                f"{column.header} (depots)",
                f"{table.sheet.within('column')} {quoted(column.header)} is ignored for depots.",
            )
        table.columns[role] = replace(
            column, cells=["" if at in depots else each for at, each in enumerate(column.cells)]
        )


def _minutes(column: Column | None) -> list[float | None]:
    if column and "(" not in column.header and (unit := stated_unit(column.header, "time")) and unit.size == 1:
        column = replace(column, header=f"{column.header} (min)")
    return service_times(column) if column else []


def _by_vehicle(table: Table, vehicles: Collection[str]) -> dict[str, list[Json | None]]:
    """From columns such as 'Service for Van (min)'."""
    found: dict[str, list[Json | None]] = {}
    for column in list(table.others):
        if (parts := _BY_VEHICLE.fullmatch(column.header)) and parts[4] in vehicles:
            role = "setup" if parts[1].lower() == "setup" else "service"
            rows = found.setdefault(f"{role}_by_vehicle", [None] * len(table.rows))
            for entry, value in enumerate(service_times(replace(column, header=f"time{parts[3] or parts[5] or ''}"))):
                rows[entry] = rows[entry] if value is None else {**(rows[entry] or {}), parts[4]: value}
            table.give_role(column, f"{role}_by_vehicle", f"the {role} time with {quoted(parts[4])}")
    return found


def _prizes(table: Table) -> list[float | None]:
    column = table.filled("prize")
    prizes = in_units_of(column, None, "money") if column else list[float | None]([None] * len(table.rows))
    for entry, is_optional in enumerate(table.each("optional", ticked)):
        if column and is_optional and prizes[entry] is None:
            raise InputError(
                f"{column.place(entry)}: is empty, and the stop is optional. Say what leaving it out costs."
            )
        prizes[entry] = prizes[entry] if is_optional or not table.has("optional") else None
    return prizes


def _is_sheet_of_pickups(table: Table) -> bool:
    """Its name says so, and no column says which way the amounts go."""
    is_stated = any(map(table.every, ("pickup", "direction", "ship_to", "shipment"))) or any(
        table.is_named(column) or ((goods := goods_in(column.header)) and goods.is_delivered)
        for column in table.every("demand")
    )
    return folded(table.sheet.name) in PICKUP_SHEETS and not is_stated


def _amounts(table: Table, depots: Collection[int], loads: Loads) -> tuple[list[object], list[object]]:
    """In a row of the type 'pickup', the amounts are collected, unless pickups have columns of their own."""
    demands, pickups = loads.amounts(table, "demand"), loads.amounts(table, "pickup")
    ids, doubtful = [each["id"] for each in table.identities()], set()
    for column in (*table.every("type"), *table.every("direction")):
        kinds = {folded(cell) for at, cell in enumerate(column.cells) if at not in depots}
        says_delivery = not kinds.isdisjoint(_ONLY_DELIVERS)  # so another word may say the opposite
        initial = "p" if "d" in kinds or says_delivery else "r" if kinds == {"e", "r"} else None  # entrega, recogida
        for entry, cell in enumerate(column.cells):
            is_marked = (tick_in(cell) and column not in table.every("type")) or folded(cell) == initial
            words = "pickup" if is_marked else folded(cell)
            if entry in depots or not demands[entry] or pickups[entry]:
                continue
            if COLLECTS.search(words) and not _DELIVERS.search(words):
                demands[entry], pickups[entry] = {}, demands[entry]
                table.explain(column, "the kind of row: in a pickup, the amounts are collected")
            elif (COLLECTS.search(words) or words in ("both", "ambos", "ambas")) and not table.every("pickup"):
                raise InputError(
                    f"{column.place(entry)}: the stop has a delivery and a pickup, but one amount. Add a column such "
                    "as 'Pickup (kg)'."
                )
            elif (_MAY_COLLECT.search(words) and not table.every("direction")) or (
                (looks_like_rule(words) or (says_delivery and 0 < len(words) < 4)) and not COLLECTS.search(words)
            ):
                doubtful.add((column.header, str(cell)))
    if _is_sheet_of_pickups(table):
        for entry, kind in enumerate(map(folded, table.texts("type"))):
            if entry not in depots and demands[entry] and not _DELIVERS.search(kind) and kind not in ("d", "e"):
                demands[entry], pickups[entry] = {}, demands[entry]
        for column in table.every("demand"):
            table.explain(column, "what is collected, as the sheet's name says")
    for header, kind in sorted(doubtful):
        table.ignore(
            f"{header}: {kind}",
            f"Rows of the type {quoted(kind)} are taken for customers, with a delivery like any other. For a pickup, "
            "write 'pickup'.",
        )
    for entry in (entry for entry in depots if demands[entry] or pickups[entry]):
        table.ignore(
            f"demand ({ids[entry]})", f"{quoted(ids[entry])} is among the depots, so its demand is not delivered."
        )
        demands[entry], pickups[entry] = {}, {}
    columns = [*table.every("demand"), *table.every("pickup")]
    bare = [at for at in range(len(ids)) if at not in depots and all(is_blank(each.cells[at]) for each in columns)]
    if columns and bare:
        logger.info(f"  visited without a load of their own: {listed([quoted(ids[at]) for at in bare])}")
    return [loads.json(each) for each in demands], [loads.json(each) for each in pickups]
