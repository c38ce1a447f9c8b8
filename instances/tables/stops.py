"""The sites of a routing instance, from tables with a row for each."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, reduce

from ...support.errors import InputError, listed, logger
from ...support.numbers import counted, shown
from ..instance import Json
from .clock import service_times
from .column import Column, is_blank
from .demands import Demand, read_demands
from .headers import TIMES_OF_STOPS
from .kinds import CENTRES, CUSTOMERS, DEPOTS, KINDS, kinds_of, may_be_depot
from .loads import LoadUnit
from .positions import read_positions
from .remarks import held_back
from .sheet import folded, quoted
from .table import Table, records, require_distinct
from .timetable import Timetable, Window, overlap
from .vrp.vocabulary import OF_STOPS

_URGENCY = {"low": 1.0, "normal": 2.0, "medium": 2.0, "high": 3.0, "urgent": 4.0, "critical": 4.0}
_URGENCY |= {"baja": 1.0, "media": 2.0, "alta": 3.0, "urgente": 4.0, "critica": 4.0}
_ONE_IS_FIRST = re.compile(
    r"\b1 ((is|the|es|la|mas) )*(high|top|most|first|urgent|critic|alta|mayor|max|primer)"
    r"|\b([2-9]|10) ((is|the|es|la|mas) )+(low|least|last|baja|menor|ultim)"
)
_OF_FACILITIES, _OF_CUSTOMERS = ("capacity", "opening_cost"), ("service", "priority")
_WINDOW = ("opens", "closes", "window")
_Times = tuple[Column | None, Column | None, Column | None]  # a column for each of _WINDOW
_NO_PART_OF = {"lrp2e": (*_OF_CUSTOMERS, *_WINDOW), "vrpsd": _WINDOW}


@dataclass
class Sites:
    needs_positions: bool
    groups: dict[str, list[Json]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    tables: list[Table] = field(default_factory=list)
    timetable: Timetable = field(default_factory=Timetable)
    load_unit: LoadUnit = field(default_factory=LoadUnit)
    _demands: list[Demand] = field(default_factory=list)
    _rows: list[tuple[Json, str, Table, int]] = field(default_factory=list)  # each site, its kind and where it stands

    def take_unit_from(self, stops: Table) -> None:
        self.load_unit.convert(stops, sorted(role for role in stops.columns if role.startswith("demand")))

    def add_facilities(self, table: Table, kind: str) -> None:
        for role in [role for role in table.columns if role.startswith(("demand", "type", "distribution"))]:
            table.keep_as_meta(role)
        self._add(table, [kind] * len(table.rows), [None] * len(table.rows))

    def add_stops(self, table: Table, named_depots: Sequence[str]) -> None:
        demands = read_demands(table)
        if not table.rows:
            raise table.sheet.error("has no rows under its headers. Add the depot and the stops.")
        self._add(table, kinds_of(table, demands, named_depots, bool(self.groups[DEPOTS])), demands)
        tell_numbers_apart(self.groups)
        require_distinct([(site["id"], table, entry) for site, _, table, entry in self._rows])

    def _add(self, table: Table, kinds: Sequence[str], demands: Sequence[Demand | None]) -> None:
        table.adopt_times(TIMES_OF_STOPS)
        hours = table.filled("window")
        if hours and not table.is_named(hours) and OF_STOPS.role(hours.header, hours.cells) == "closed":
            table.keep_as_meta("window")  # only a vrp can keep it
        _set_aside_misplaced(table, kinds)
        self.load_unit.convert(table, ["capacity"], of_sites=True)
        positions = read_positions(table, self.needs_positions)
        sites = records(
            table,
            **positions,
            **{role: table.numbers(role) for role in _OF_FACILITIES},
            service=service_times(table.columns["service"]) if table.has("service") else [None] * len(kinds),
            priority=read_priorities(table),
            window=self._windows(table, on_earth="lat" in positions),
        )
        for entry, (site, kind, demand) in enumerate(zip(sites, kinds, demands, strict=True)):
            self.groups[kind].append(site)
            self._rows.append((site, kind, table, entry))
            if kind == CUSTOMERS:
                self._demands.append(_needed(table, entry, site, demand))
                site["demand"] = self._demands[-1].written
            elif demand and demand.typical:
                header = table.columns["demand"].header if "demand" in table.columns else "demand"
                warning = f"{quoted(site['id'])} is among the {kind}, so its demand is not delivered."
                table.ignore(f"{header} ({site['id']})", warning)
        self.tables.append(table)

    def _windows(self, table: Table, on_earth: bool) -> list[Window | None]:
        self.timetable.on_earth = on_earth
        opens, closes, both = map(table.filled, _WINDOW)
        further: list[_Times] = []
        if both and (opens or closes):
            ends, spans = _on_trial(on_earth, (opens, closes, None), (None, None, both))
            if ends != spans and all(map(_are_meant_together, ends, spans)) and not table.of_first_release:
                further.append((None, None, both))
            else:
                table.keep_as_meta("window")
            if ends and ends == spans:
                table.set_aside(both)  # it only repeats the other two
            both = None
        if not (opens or closes or both):
            return [None] * len(table.rows)
        further += _further_limits(table, on_earth, (opens, closes, both))
        return reduce(self._in_both, further, self.timetable.one(opens, closes, both))

    def _in_both(self, ends: list[Window | None], times: _Times) -> list[Window | None]:
        def narrow(own: Window, other: Window, place: str) -> None:
            own[:] = self.timetable.shared([[own], [other]], place)[0]

        pairs = list(zip(ends, self.timetable.one(*times), strict=True))
        column = next(filter(None, reversed(times)))
        for entry, (own, other) in enumerate(pairs):
            if own and other and own != other:
                self.timetable.on_finish(partial(narrow, own, other, column.place(entry)))
        return [own or other for own, other in pairs]

    def problem(self, stated: str | None) -> str:
        """The simplest problem that has all that the tables hold."""
        asked = {demand.problem for demand in self._demands if demand.problem}
        if self.groups[CENTRES]:
            asked.add("lrp2e")
        elif "lrp2e" in asked:
            raise InputError(
                "has a demand for each period, as lrp2e does, but no row of the type 'centre'. Add the centres, or "
                "plan one period with --column demand=HEADER."
            )
        depots = self.groups[DEPOTS]
        if "lrp2e" not in asked and (len(depots) > 1 or any(key in depots[0] for key in _OF_FACILITIES)):
            asked.add("lrp")
        if len(asked := asked | {stated} if stated else asked) > 1:
            raise InputError(
                f"mixes the problems {' and '.join(sorted(asked))}: demand_sd or a distribution makes vrpsd; several "
                "depots, their capacity or cost, or low and high demands make lrp; centres make lrp2e. "
                f"Keep to one{', or clear the setting problem' if stated else ''}."
            )
        return asked.pop() if asked else "cvrp"

    def require_part_of(self, problem: str) -> None:
        for table in self.tables:
            for column in (table.columns[role] for role in _NO_PART_OF.get(problem, ()) if table.has(role)):
                raise table.sheet.error(
                    f"column {quoted(column.header)} is no part of {problem}. Keep it aside with {column.flag('meta')}."
                )

    def summary(self) -> str:
        total = shown(math.fsum(demand.typical for demand in self._demands))
        parts = [counted(len(self._demands), "stop"), f"total demand {total}"]
        for kind in (DEPOTS, CENTRES):
            if ids := [quoted(site["id"]) for site in self.groups[kind]]:
                parts.append(f"{kind if len(ids) > 1 else kind[:-1]} {listed(ids)}")
        return ", ".join(parts)


def _further_limits(table: Table, on_earth: bool, stated: _Times) -> list[_Times]:
    """'Deliver by' beside 'Closes' gets its role too, if it overlaps the window of every row."""
    spare = {role: column for column, role in reversed(table.spare_times(TIMES_OF_STOPS))}
    found: list[_Times] = []
    for times in ((spare.get("opens"), spare.get("closes"), None), (None, None, spare.get("window"))):
        own, others = _on_trial(on_earth, stated, times) if any(times) else ([], [])
        if own and all(map(_are_meant_together, own, others)):
            found.append(times)
            for role, column in zip(_WINDOW, times, strict=True):
                if column:
                    table.give_role(column, role)
    return found


def _on_trial(on_earth: bool, one: _Times, other: _Times) -> tuple[list[Window | None], list[Window | None]]:
    """The windows that each gives. Neither, unless both can be read."""
    trial = Timetable(on_earth)
    with held_back(), suppress(InputError):
        found = trial.one(*one), trial.one(*other)
        trial.settle()
        return found
    return [], []


def _are_meant_together(one: Window | None, other: Window | None) -> bool:
    """Two that lie apart, or only touch, are alternatives."""
    shared = overlap(one, other)
    return shared is not None and (shared[0] != shared[1] or shared in (one, other))


def tell_numbers_apart(groups: dict[str, list[Json]]) -> None:
    """Depots, centres and customers may each count from 1. Depot 1 is then called 'depot 1'."""
    taken = {site["id"]: site for site in groups[CUSTOMERS]}
    for kind in (CENTRES, DEPOTS):
        shared = [site for site in groups[kind] if site["id"] in taken]
        if shared and all(site["id"].isdecimal() and not _is_listed_twice(site, taken[site["id"]]) for site in shared):
            for site in groups[kind]:
                site["id"] = f"{kind[:-1]} {site['id']}"
        taken |= {site["id"]: site for site in groups[kind]}


def _is_listed_twice(facility: Json, other: Json) -> bool:
    position = [key for key in ("x", "y", "lat", "lon") if key in facility]
    return bool(position) and all(facility[key] == other.get(key) for key in position) and not other.get("demand")


def _needed(table: Table, entry: int, site: Json, demand: Demand | None) -> Demand:
    place = table.sheet.row_name(table.rows[entry])
    if demand is None:
        column = table.columns.get("demand")
        if column is None or any(role.startswith("demand_") for role in table.columns) or may_be_depot(table, entry):
            raise InputError(
                f"{column.place(entry) if column else place}: {quoted(site['id'])} has no demand. Write 0 to visit it "
                "all the same, give it the type 'depot' if it is one, or delete the row."
            )
        logger.warning(f"{column.place(entry)}: {quoted(site['id'])} has no demand, so it is visited without a load.")
        return Demand(0, 0)
    if folded(site["id"]) in ("total", "totals", "totales"):
        logger.warning(f"{place}: {quoted(site['id'])} has a position, so it is taken for a stop.")
    return demand


def _set_aside_misplaced(table: Table, kinds: Sequence[str]) -> None:
    """A shelter's capacity is no depot's, and a depot has no time of service. A 0 there says nothing."""
    for role in filter(table.has, (*_OF_FACILITIES, *_OF_CUSTOMERS)):
        column = table.columns[role]
        wrong = {entry for entry, kind in enumerate(kinds) if (kind == CUSTOMERS) == (role in _OF_FACILITIES)}
        if any(folded(column.cells[entry]).strip("0 ") and not is_blank(column.cells[entry]) for entry in wrong):
            if role == "capacity":  # so the depot's cell may mean anything too
                table.keep_as_meta(role)
                continue
            whose = "customers" if role in _OF_FACILITIES else "depots"
            warning = f"{table.sheet.within('column')} {quoted(column.header)} is ignored for {whose}."
            table.ignore(f"{column.header} ({whose})", warning)
        table.columns[role] = replace(column, cells=["" if at in wrong else c for at, c in enumerate(column.cells)])


def read_priorities(table: Table) -> list[float | None]:
    if not table.has("priority"):
        return [None] * len(table.rows)
    column = table.columns["priority"]
    priorities = replace(column, cells=[_URGENCY.get(folded(cell), cell) for cell in column.cells]).numbers()
    header = folded(column.header.replace("=", " is "))
    if not _ONE_IS_FIRST.search(header) or any(folded(cell) in _URGENCY for cell in column.cells):
        return priorities
    table.explain(column, "1 goes first, where not all can be served")
    last = max([2, *filter(None, priorities)])  # so that 1 goes before an empty cell
    return [each and last + 1 - each for each in priorities]
