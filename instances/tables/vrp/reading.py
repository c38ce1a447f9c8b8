"""The JSON form of a `vrp`, from its tables of stops, depots, vehicles and shipments, and its matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ....support.errors import InputError, listed, logger
from ....support.numbers import counted
from ...instance import Json, Units
from ...streets.addresses import add_positions
from ..book import Book
from ..column import is_blank
from ..header_row import TableFlags
from ..kinds import CENTRES, CUSTOMERS, DEPOTS, GARAGE
from ..routing import matrices_json, named_sheet, read_matrices, sheet_of_stops, time_the_distances, unit_of_positions
from ..sheet import Sheet, folded, quoted
from ..stops import tell_numbers_apart
from ..table import Table, require_distinct
from ..ticks import ticked
from ..timetable import Timetable
from ..units import Unit
from ..wording import Wording
from . import fleet, shipments, sites
from .loads import Loads
from .names import columns_of_depots
from .orders import joined_stops, paired_stops, stacked_stops, tell_orders_apart
from .profiles import read_profile, sheets_of_profiles
from .sheets import take_bases, take_crews, take_fleet, take_shipments
from .skills import read_skills
from .vocabulary import OF_SHIPMENTS, OF_STOPS, OF_VEHICLES

# The roles that do not call for a `vrp`
_OF_CVRP = {
    *("id", "name", "type", "lat", "lon", "x", "y", "coordinates", "address", "demand", "service", "opens", "closes"),
    *("window", "priority", "available", "group", "capacity", "count", "fixed_cost", "cost_per_distance"),
    *("max_duration", "shift", "shift_start", "shift_end", "origin", "destination", "length", "opening_cost"),
    *("demand_sd", "demand_low", "demand_high", "distribution", "echelon", "period_cost", "trip_cost"),
}


class VrpTables:
    """`settings` lose those that only say how to read the tables."""

    def __init__(self, book: Book, flags: TableFlags, options: Mapping[str, Any], settings: Json) -> None:
        self._book, self._flags, self._options, self._settings = book, flags, options, settings
        self._tables: list[Table] = []
        self._ignored: list[str] = []
        self._has_rules = False
        self._roster: fleet.Roster | None = None

    @property
    def goes_beyond_cvrp(self) -> bool:
        """Whether the tables, as far as they were read, have a rule that only a `vrp` keeps."""
        beyond = (role for table in self._tables for role in table.columns if role not in _OF_CVRP and table.has(role))
        return self._has_rules or any(beyond)

    @property
    def _identities(self) -> list[Json]:
        return self._roster.identities if self._roster else []

    def _table(self, sheet: Sheet, wording: Wording) -> Table:
        table = Table(sheet, wording, self._flags)
        if wording is OF_VEHICLES and table.rows:
            self._roster = fleet.Roster(table, self._flags)
        if column := table.filled("available"):
            absent = [entry for entry, is_there in enumerate(column.each(ticked)) if is_there is False]
            absent = absent or [
                entry for entry, cell in enumerate(column.cells) if is_blank(cell) and wording is OF_VEHICLES
            ]
            if absent:
                self._has_rules = True
                if len(absent) == len(table.rows):
                    raise sheet.error(f"no row says yes under {quoted(column.header)}, so none is left to plan with.")
                logger.warning(
                    f"Left out, as {quoted(column.header)} does not say yes: "
                    f"{listed([sheet.row_name(table.rows[at]) for at in absent])}."
                )
                table.leave_out(set(absent))
        self._tables.append(table)
        return table

    def _find_sheets(self) -> tuple[Sheet, dict[str, Sheet]]:
        book, flags = self._book, self._flags
        chosen = named_sheet(book, self._options["sheet"]) if "sheet" in self._options else None
        alone = len(book.unused) == 1 and not chosen
        kinds = () if alone else (DEPOTS, "vehicles", "distance", "travel_time")
        sheets = {kind: sheet for kind in kinds if (sheet := book.take(kind))}
        if DEPOTS not in sheets and (found := take_bases(book, flags)):
            sheets[DEPOTS] = found
        joined = None if chosen else paired_stops(book, flags, self._ignored)
        if carried := take_shipments(book, flags):
            sheets["shipments"] = carried
        if crews := None if "vehicles" in sheets else take_crews(book, flags):
            sheets["vehicles"] = crews
        bases = (
            fleet.bases_named(Table(sheets["vehicles"], OF_VEHICLES, replace(flags, tables=[])))
            if "vehicles" in sheets
            else set()
        )
        bases |= set(map(folded, self._options.get("depot", ())))
        self._has_rules = True  # a fault in joining the two sheets is the one to tell
        if not chosen and not joined:
            joined = stacked_stops(book, flags, self._ignored) or joined_stops(book, flags, bases, self._ignored)
        self._has_rules = any((joined, carried, crews))
        stops = chosen or joined or sheet_of_stops(book, flags, OF_STOPS)
        for kind in (CENTRES, "first_distance", "travel_time_low", "travel_time_high"):
            for name in book.named(kind):
                raise InputError(f"the table {quoted(name)} is no part of vrp. Remove it.")
        if "vehicles" not in sheets and (found := take_fleet(book, flags)):
            sheets["vehicles"], self._has_rules = found, True
        return stops, sheets

    def read(self) -> Json:
        options, settings = self._options, self._settings
        sheet, sheets = self._find_sheets()
        stops = self._table(sheet, OF_STOPS)
        bases, vehicles, carried = (
            self._table(sheets[kind], wording) if kind in sheets else None
            for kind, wording in ((DEPOTS, OF_STOPS), ("vehicles", OF_VEHICLES), ("shipments", OF_SHIPMENTS))
        )
        if not stops.rows:
            raise stops.sheet.error("has no rows under its headers. Add the depot and the stops.")
        vehicles, carried = (table if table and table.rows else None for table in (vehicles, carried))
        if vehicles:
            fleet.prepare(vehicles)
            self._has_rules |= any(len(set(column.cells)) > 1 for column in vehicles.every("capacity"))
        of_sites = [table for table in (bases, stops) if table]
        for table in of_sites:
            sites.prepare(table, settings.get("problem") == "vrp")
        if bases:
            for column in (each for role in ("demand", "pickup", "needs", "vehicles") for each in bases.every(role)):
                bases.give_role(column, None)
        loads = Loads([each for each in (stops, carried) if each], vehicles, settings.pop("loads", ()))
        needs, skills = read_skills(stops, vehicles, is_literal=self._flags.is_ours)
        timetable = Timetable()
        placed = self._sites(
            bases, stops, vehicles, loads, timetable, "matrix" not in options and "distance" not in sheets
        )
        rows = [site for site, table, _, _ in placed if table is stops]
        groups = {
            DEPOTS: [site for site, _, _, is_depot in placed if is_depot],
            CENTRES: [],
            CUSTOMERS: [site for site, _, _, is_depot in placed if not is_depot],
        }
        tell_numbers_apart(groups)
        if self.goes_beyond_cvrp:
            tell_orders_apart(groups[CUSTOMERS])
        require_distinct([(site["id"], table, entry) for site, table, entry, _ in placed])
        allowed = self._roster.allowed_at(stops) if self._roster else [None] * len(rows)
        for column in () if vehicles else stops.every("vehicles"):
            stops.give_role(column, None)
        for (site, _, _, is_depot), own, only in zip(placed[-len(rows) :], needs, allowed, strict=True):
            site |= {} if is_depot else {"needs": own, "vehicles": only}
        depots, everyone = groups[DEPOTS], groups[DEPOTS] + groups[CUSTOMERS]
        for column in columns_of_depots(stops, depots):
            stops.set_aside(column)
            stops.ignore(
                column.header,
                f"{stops.sheet.within('column')} {quoted(column.header)} names depots, but any depot may serve a stop. "
                f"List the stop's vehicles under 'Only vehicle', or accept that with {column.flag('meta')}.",
            )
        if "matrix" not in options and "distance" not in sheets:
            add_positions(everyone, options.get("roads"))
        ignored = self._ignored
        matrices = read_matrices(sheets, options.get("matrix"), groups, self._flags, ignored)
        length = matrices["distance"].unit if "distance" in matrices else unit_of_positions(of_sites)
        garages = {site["id"] for site, table, entry, is_depot in placed if is_depot and _is_garage(table, entry)}
        kinds = (
            fleet.read_vehicles(vehicles, self._identities, depots, garages, timetable, length)
            if vehicles
            else [{"id": "vehicle"}]
        )
        for kind, capacity, own in zip(kinds, loads.capacities(vehicles), skills, strict=True) if vehicles else ():
            kind |= {"capacity": capacity, "skills": own}
        if not vehicles and len(depots) > 1:
            raise InputError(
                f"has the depots {listed([quoted(each['id']) for each in depots])}. Add a table of vehicles with a "
                "column 'Starts at'."
            )
        self._require_capacity(loads, vehicles)
        data = {"problem": "vrp", DEPOTS: depots, CUSTOMERS: groups[CUSTOMERS], **matrices_json(matrices)}
        data["vehicles"] = [kind for kind in kinds if kind.get("count") != 0]
        data["shipments"] = shipments.shipments_among(stops, rows, everyone)
        data["shipments"] += shipments.listed_shipments(carried, everyone, loads, timetable) if carried else []
        self._has_rules |= _differ(kinds) or any("pickup" in site for site in everyone) or len(loads.loads) > 1
        self._has_rules |= any(len(site.get("windows", ())) > 1 for site in everyone)
        _settle_times(data, timetable, is_literal=self._flags.is_ours or not self.goes_beyond_cvrp)
        release = None if self._flags.is_ours else stops.filled("release")
        if release and not stops.is_named(release) and {"release", "depot"}.isdisjoint(folded(release.header).split()):
            shipments.collect_when_ready(data["shipments"], data[CUSTOMERS])
        data["profiles"] = self._profiles(kinds, everyone, length)
        has_matrix = any("distance" in each for each in (data, *data["profiles"].values()))
        if "travel_time" not in data and (has_matrix or "x" in depots[0]):
            time_the_distances(data, matrices.get("distance"), length, timetable.has_clock_times)
        _extend_matrices(data, shipments.give_own_ends(data["shipments"], depots, data[CUSTOMERS]), len(everyone))
        shipments.move_windows_to_ends(data["shipments"], data[CUSTOMERS])
        if carried and not self._flags.is_ours:
            shipments.notice_idle_sites(data["shipments"], data[CUSTOMERS])
        logger.info(f"Read vrp: {_summary(data)}.")
        ignored += [name for table in self._tables for name in table.report(in_full=True)]
        if ignored and not loads.loads and not vehicles and settings.get("problem") != "vrp":
            stops.require("demand", "demands")
        return data | {"ignored": ignored, "units": Units(loads.unit_name, timetable.has_clock_times)}

    def _sites(
        self,
        bases: Table | None,
        stops: Table,
        vehicles: Table | None,
        loads: Loads,
        timetable: Timetable,
        needs_positions: bool,
    ) -> list[tuple[Json, Table, int, bool]]:
        """Each with its table, its entry there, and whether it is a depot."""
        named = fleet.bases_named(vehicles) if vehicles else set()
        if bases:  # a customer 1 is not the depot 1
            named -= {folded(label) for identity in bases.identities() for label in identity.values()}
        depots = {bases: set(range(len(bases.rows)))} if bases else {}
        depots[stops] = set(
            sites.depots_among(stops, loads, self._options.get("depot", ()), named, bool(bases and bases.rows))
        )
        ids = [each["id"] for each in self._identities]
        return [
            (site, table, entry, entry in own)
            for table, own in depots.items()
            for entry, site in enumerate(sites.read_sites(table, own, loads, timetable, needs_positions, ids))
        ]

    def _require_capacity(self, loads: Loads, vehicles: Table | None) -> None:
        if "capacity" in self._options and not loads.loads:
            self._tables[0].require("demand", "demands")
        if loads.loads and "capacity" not in self._options and not (vehicles and vehicles.every("capacity")):
            raise InputError("does not say how much a vehicle holds. Give --capacity Q (from Python, capacity=Q).")

    def _profiles(self, kinds: Sequence[Json], everyone: Sequence[Json], length: Unit | None) -> Json:
        stated = self._settings.pop("profiles", ())
        names = list(dict.fromkeys([*stated, *(kind["profile"] for kind in kinds if "profile" in kind)]))
        found = sheets_of_profiles(self._book, names, bool(stated))
        return {name: read_profile(self._book, own, everyone, self._flags, length) for name, own in found.items()}


def _is_garage(table: Table, entry: int) -> bool:
    cells = (table.columns[role].cells[entry] for role in ("type", "name", "id") if role in table.columns)
    return table.texts("type")[entry] != "depot" and any(GARAGE.intersection(folded(cell).split()) for cell in cells)


def _differ(kinds: Sequence[Json]) -> bool:
    return any(kind.get(key) != kinds[0].get(key) for kind in kinds for key in ("capacity", "window", "fixed_cost"))


def _settle_times(data: Json, timetable: Timetable, is_literal: bool) -> None:
    shifts = [each.get("window") for each in data["vehicles"]]
    hours = [each.get("windows", [None])[0] for each in data[DEPOTS]]
    if not is_literal:
        timetable.carry_into_afternoon(shifts if all(shifts) else hours if all(hours) else [])
    timetable.settle()
    timetable.carry_into_night(shifts, hours)
    timetable.notice_small_hours([*shifts, *hours])
    timetable.finish()
    for customer in (each for each in data[CUSTOMERS] if "release" in each):
        customer["release"] = customer["release"][0]
    for vehicle in data["vehicles"] if timetable.has_clock_times else ():
        breaks = vehicle.get("breaks", [])
        if all("windows" in each for each in breaks) and all(len(each["windows"]) == 1 for each in breaks):
            breaks[:] = sorted(breaks, key=lambda each: each["windows"][0][0]) if _out_of_order(breaks) else breaks


def _out_of_order(breaks: Sequence[Json]) -> bool:
    """As when the column of lunch stands before that of the morning's break."""
    windows = [each["windows"][0] for each in breaks]
    return any(later[1] is not None and later[1] < earlier[0] for earlier, later in pairwise(windows))


def _extend_matrices(data: Json, copied: Sequence[int], size: int) -> None:
    """With a row and a column for each copy of a site."""
    order = [*range(size), *copied]
    for holder in (data, *data["profiles"].values()) if copied else ():
        for key in holder.keys() & {"distance", "travel_time", "cost"}:
            holder[key] = [[holder[key][origin][destination] for destination in order] for origin in order]


def _summary(data: Json) -> str:
    depots, counts = [quoted(each["id"]) for each in data[DEPOTS]], [each.get("count") for each in data["vehicles"]]
    parts = [counted(len(data[CUSTOMERS]), "stop")]
    parts += [counted(len(data["shipments"]), "shipment")] if data["shipments"] else []
    parts += ["any number of vehicles" if None in counts else counted(int(sum(counts)), "vehicle")]
    return ", ".join([*parts, f"{'depots' if len(depots) > 1 else 'depot'} {listed(depots)}"])
