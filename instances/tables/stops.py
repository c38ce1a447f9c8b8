"""The sites of a routing instance, from tables with a row for each."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...support.errors import InputError, listed
from ...support.numbers import counted, shown
from ..instance import Json
from .clock import durations, has_clock_times, times_of_day, window_ends
from .demands import Demand, read_demands
from .kinds import CENTRES, CUSTOMERS, DEPOTS, KINDS, kinds_of
from .positions import read_positions
from .sheet import folded, quoted
from .table import Table, records, require_distinct

logger = logging.getLogger("routeproof")

_URGENCY = {"low": 1.0, "normal": 2.0, "medium": 2.0, "high": 3.0, "urgent": 4.0, "critical": 4.0}
_URGENCY |= {"baja": 1.0, "media": 2.0, "alta": 3.0, "urgente": 4.0, "critica": 4.0}
_OF_FACILITIES, _OF_CUSTOMERS = ("capacity", "opening_cost"), ("service", "priority")
_NOT_IN_LRP2E = ("service", "priority", "opens", "closes", "window")


@dataclass
class Sites:
    needs_positions: bool
    groups: dict[str, list[Json]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    tables: list[Table] = field(default_factory=list)
    has_clock_times: bool = False
    _demands: list[Demand] = field(default_factory=list)
    _ids: list[tuple[str, Table, int]] = field(default_factory=list)

    def add_facilities(self, table: Table, kind: str) -> None:
        for role in [role for role in table.columns if role.startswith(("demand", "type", "distribution"))]:
            table.keep_as_meta(role)
        self._add(table, [kind] * len(table.rows), [None] * len(table.rows))

    def add_stops(self, table: Table, named_depots: Sequence[str]) -> None:
        demands = read_demands(table)
        if not table.rows:
            raise table.sheet.error("has no rows under its headers. Add the depot and the stops.")
        self._add(table, kinds_of(table, demands, named_depots, bool(self.groups[DEPOTS])), demands)

    def _add(self, table: Table, kinds: Sequence[str], demands: Sequence[Demand | None]) -> None:
        _set_aside_misplaced(table, kinds)
        positions = read_positions(table, self.needs_positions)
        sites = records(
            table,
            **positions,
            **{role: table.numbers(role) for role in _OF_FACILITIES},
            service=durations(table.columns["service"]) if table.has("service") else [None] * len(kinds),
            priority=_priorities(table),
            window=self._windows(table, on_earth="lat" in positions),
        )
        for entry, (site, kind, demand) in enumerate(zip(sites, kinds, demands, strict=True)):
            self.groups[kind].append(site)
            self._ids.append((site["id"], table, entry))
            if kind == CUSTOMERS:
                self._demands.append(_needed(table, entry, site, demand))
                site["demand"] = self._demands[-1].written
            elif demand and demand.typical:
                logger.warning(f"{quoted(site['id'])} is among the {kind}, so its demand is not delivered.")
        self.tables.append(table)
        require_distinct(self._ids)

    def _windows(self, table: Table, on_earth: bool) -> list[list[float | None] | None]:
        if table.has("window") and (table.has("opens") or table.has("closes")):
            table.keep_as_meta("window")
        columns = {role: table.columns[role] for role in ("opens", "closes") if table.has(role)}
        if table.has("window"):
            columns = dict(zip(("opens", "closes"), window_ends(table.columns["window"]), strict=True))
        self.has_clock_times |= has_clock_times(list(columns.values()))
        times = dict(zip(columns, times_of_day(list(columns.values()), on_earth), strict=True))
        windows: list[list[float | None] | None] = []
        for entry in range(len(table.rows)):
            opens, closes = (times[role][entry] if role in times else None for role in ("opens", "closes"))
            if opens is not None and closes is not None and opens > closes:
                raise InputError(
                    f"{columns['closes'].place(entry)}: closes at minute {shown(closes)}, before it opens at minute "
                    f"{shown(opens)}. Write an afternoon like 14:00, and a time past midnight like 25:00."
                )
            windows.append(None if opens is None and closes is None else [opens or 0.0, closes])
        return windows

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

    def require_untimed(self) -> None:
        for table in self.tables:
            for column in (table.columns[role] for role in _NOT_IN_LRP2E if table.has(role)):
                raise table.sheet.error(
                    f"column {quoted(column.header)} is no part of lrp2e. Keep it aside with {column.flag('meta')}."
                )

    def summary(self) -> str:
        total = shown(math.fsum(demand.typical for demand in self._demands))
        parts = [counted(len(self._demands), "stop"), f"total demand {total}"]
        for kind in (DEPOTS, CENTRES):
            if ids := [quoted(site["id"]) for site in self.groups[kind]]:
                parts.append(f"{kind if len(ids) > 1 else kind[:-1]} {listed(ids)}")
        return ", ".join(parts)


def _needed(table: Table, entry: int, site: Json, demand: Demand | None) -> Demand:
    place = table.sheet.row_name(table.rows[entry])
    if demand is None:
        column = table.columns.get("demand")
        raise InputError(
            f"{column.place(entry) if column else place}: {quoted(site['id'])} has no demand. Write 0 to visit it all "
            "the same, give it the type 'depot' if it is one, or delete the row."
        )
    if folded(site["id"]) in ("total", "totals", "totales"):
        logger.warning(f"{place}: {quoted(site['id'])} has a position, so it is taken for a stop.")
    return demand


def _set_aside_misplaced(table: Table, kinds: Sequence[str]) -> None:
    """A shelter's capacity is no depot's, and a depot has no time of service. A 0 there says nothing."""
    for role in filter(table.has, (*_OF_FACILITIES, *_OF_CUSTOMERS)):
        column = table.columns[role]
        wrong = {entry for entry, kind in enumerate(kinds) if (kind == CUSTOMERS) == (role in _OF_FACILITIES)}
        if any(folded(column.cells[entry]).strip("0 ") for entry in wrong):
            if role == "capacity":  # so the depot's cell may mean anything too
                table.keep_as_meta(role)
                continue
            whose = "customers" if role in _OF_FACILITIES else "depots"
            logger.warning(f"{table.sheet.within('column')} {quoted(column.header)} is ignored for {whose}.")
        table.columns[role] = replace(column, cells=["" if at in wrong else c for at, c in enumerate(column.cells)])


def _priorities(table: Table) -> list[float | None]:
    if not table.has("priority"):
        return [None] * len(table.rows)
    column = table.columns["priority"]
    return replace(column, cells=[_URGENCY.get(folded(cell), cell) for cell in column.cells]).numbers()
