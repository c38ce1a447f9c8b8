"""All that searches know of a `vrp` instance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...instances.distances import ROUNDING, Distances
from ...instances.routing.graph import Routes
from ...instances.routing.rules import require_handled
from ...instances.vrp.graph import FLEET_RULES, GRAPH_RULES, NOBODY, VrpGraph
from ...instances.vrp.parts import Break
from ...support.numbers import Floats, Ints, Records, records, stretched
from ..routing.data import ProblemData, typical
from ..routing.neighbours import nearest_customers
from ..routing.network import MAX_SITES_WITH_MATRIX, NEIGHBOURS, Network, transposed
from ..routing.rich import data as rich
from ..routing.route import LOWEST_RATE, TOLERANCE_SHARE, Fleet, Load, Rules, depots_of

HANDLES = GRAPH_RULES | FLEET_RULES
_SCHEDULED = {"breaks", "several-windows", "setups"}
_BY_SHIFT = {"shift", "wages", "longest-shift"}
_CLOCK_NOISE, _LEAST_CLOCK_NOISE = 2.0**-49, 1e-7  # as a share of a time, and in its unit


@dataclass(frozen=True, eq=False)
class RichData(ProblemData):
    graph: VrpGraph

    @classmethod
    def of(cls, graph: VrpGraph) -> "RichData":  # type: ignore[override]
        require_handled("The search", graph.rules, HANDLES)
        network, classes = _network_of(graph), graph.classes
        usable = np.array([any(True for _ in _schedules(graph, number)) for number in range(graph.depots)])
        rates = np.maximum(
            classes.cost_per_distance, LOWEST_RATE * (network.costs.max(initial=0) >= network.no_arc_cost)
        )
        fleet = Fleet(classes.fixed_cost, rates, np.where(usable, classes.count, 0.0), graph.max_routes)
        # The sum of the first load rules out most moves, unless vehicles can come back for more.
        limits = _capacities(graph)[:, 0] + (math.inf if graph.reload_nodes else 0)
        load = Load(graph.loads[:, 0].copy(), limits)
        return cls(graph, Rules(network, load, fleet, None, depots_of(graph), None, None, _rich_of(graph, network)))

    @property
    def rich(self) -> rich.Rich:
        assert self.rules.rich is not None
        return self.rules.rich

    def arc_costs(self, origins: Ints, destinations: Ints) -> Floats:
        """Those of these arcs that exist and cost something, to an average class, with the wages for their time."""
        graph = self.graph
        wage = graph.duties.cost_per_time.mean() + graph.longest_shift_cost / graph.max_routes
        lengths = graph.lengths(origins, destinations)
        exists = np.isfinite(lengths)
        times = graph.travel_times.between(origins, destinations)[exists]
        costs = lengths[exists] * graph.classes.cost_per_distance.mean() + wage * times
        return np.asarray(costs[costs > 0])

    @cached_property
    def copies(self) -> int:
        """How many reloads at one depot a plan may have. Each takes a site of its own."""
        graph = self.graph
        amounts, capacities = (graph.loads + np.abs(graph.pickups)).sum(axis=0), graph.classes.capacity
        trips = np.max(amounts / np.where(capacities > 0, capacities, np.inf).min(axis=0))
        # Trips that are not full: a release may call for one, and so may a missing arc.
        trips += len(np.unique(graph.release[graph.release > 0])) / 2
        trips += len(graph.customers) * (self.rules.network.no_arc_cost < math.inf) / 2
        most = np.minimum(graph.classes.count, graph.max_routes) @ np.minimum(graph.duties.max_reloads, graph.size)
        enough = 40 + 2 * trips * min(1, 3 / max(graph.reload_nodes, 1))
        return min(len(graph.customers), int(most), int(enough))

    @cached_property
    def most_stops(self) -> int:
        """How many customers one vehicle could serve."""
        graph = self.graph
        return int(min(self.rules.load.most_stops(graph.depots), graph.duties.max_stops.max()))

    def tidy(self, routes: Routes) -> Routes:
        """Route for route, with one visit at most to a customer or group, and no more routes than vehicles."""
        graph, left, seen, tidied = self.graph, self.rules.fleet.available * 1.0, set[int](), list[list[int]]()
        request, used = self.rich.sites.request.tolist(), 0
        is_grouped, first_reload = (graph.group != NOBODY).tolist(), graph.reloads.start
        for vehicle, *stops in routes:
            tidied.append(route := [vehicle])
            if stops and left[vehicle] >= 1 and used < graph.max_routes:  # type: ignore[index]
                left[vehicle], used = left[vehicle] - 1, used + 1  # type: ignore[index]
                for stop in stops:
                    if (key := request[stop] if is_grouped[stop] else stop) not in seen or stop >= first_reload:
                        seen.add(key)
                        route.append(stop)
        return tidied


def _network_of(graph: VrpGraph) -> Network:
    first = graph.tables[0]
    is_planar = len(graph.tables) == 1 and all(each.planar for each in (first.cost, first.time, first.length))
    on_demand = is_planar and first.cost is first.time and graph.size > MAX_SITES_WITH_MATRIX
    costs, no_arc_cost = np.empty((0, 0)), math.inf
    if not on_demand:
        costs = _stacked([each.cost.new_matrix() for each in graph.tables])
        if not (exists := np.isfinite(costs)).all():
            no_arc_cost = 4 * graph.cost_ceiling or 1.0
            costs[~exists] = no_arc_cost / max(graph.classes.cost_per_distance.min(), LOWEST_RATE)
    symmetric = all(each.cost.symmetric for each in graph.tables)
    points = first.cost.points
    return Network(
        graph.depots,
        costs,
        costs if symmetric else transposed(costs),
        np.zeros((graph.size, 2)) if points is None else np.array(points, dtype=float, order="C"),
        *ROUNDING.get(first.cost.rule, (0.0, 0.0)),
        cost_per_distance=1.0,
        no_arc_cost=no_arc_cost,
        symmetric=symmetric,
        neighbours=nearest_customers(graph, NEIGHBOURS, with_matrix=not on_demand),
    )


def _stacked(matrices: list[Floats]) -> Floats:
    """One above the other. A single one is not copied."""
    return np.concatenate(matrices) if matrices[1:] else matrices[0]


def _finite(table: Distances) -> Floats:
    """A missing arc is already ruled out by its cost, and an infinite time would spoil every sum."""
    matrix = table.new_matrix()
    matrix[np.isinf(matrix)] = 0.0
    return matrix


def _capacities(graph: VrpGraph) -> Floats:
    amounts = np.concatenate([graph.loads, graph.pickups])
    return np.column_stack(
        [stretched(each, TOLERANCE_SHARE, own) for each, own in zip(graph.classes.capacity.T, amounts.T, strict=True)]
    )


def _latest(graph: VrpGraph, limits: Floats | Sequence[float]) -> Floats:
    """Limits on time, with the searches' share of the tolerance.

    Epoch seconds get only room for rounding, since what a window gains comes off the wait, and so off the shift.
    """
    given = np.array(limits, dtype=float)
    latest = stretched(given, TOLERANCE_SHARE, np.array([0.0 if graph.time_step == 1 else 0.5]))
    limited: Floats = np.minimum(latest, given + np.maximum(_CLOCK_NOISE * given, _LEAST_CLOCK_NOISE))
    return limited


def _rich_of(graph: VrpGraph, network: Network) -> rich.Rich:
    switches, tables = _switches_of(graph), graph.tables

    def stacked(name: str, is_used: bool) -> Floats:
        if not (is_used and len(network.costs)):
            return np.empty((0, 0))
        if network.no_arc_cost == math.inf and all(getattr(each, name) is each.cost for each in tables):
            return network.costs
        return _stacked([_finite(getattr(each, name)) for each in tables])

    vehicles, breaks = _vehicles_of(graph)
    amounts = np.maximum(graph.loads, graph.pickups)
    # Powers of two, so that scaling is exact.
    units = 2.0 ** np.round(np.log2([each[each > 0].mean() if each.any() else 1.0 for each in amounts.T]))
    sites, terminals = _sites_of(graph, (amounts / units).sum(axis=1)), slice(graph.depots)
    heads, tails = records(graph.size, rich.HEAD), records(graph.size, rich.TAIL)
    heads.done_latest = math.inf
    heads.earliest[terminals], heads.latest[terminals] = sites.opens[terminals], vehicles.last_departure
    tails.earliest[terminals], tails.latest[terminals] = vehicles.end_opens, sites.closes[terminals]
    windows = np.array([window for each in graph.windows for window in each], dtype=float)
    windows[:, 1] = _latest(graph, windows[:, 1])
    windows[terminals, 0] = vehicles.end_opens  # a route's last stop is its end
    states = int(vehicles.breaks.max()) + 1
    return rich.Rich(
        switches=switches,
        sites=sites,
        vehicles=vehicles,
        allowed=graph.allowed,
        times=stacked("time", switches.timed[0]),
        lengths=stacked("length", switches.distances[0]),
        service=np.concatenate([each.service for each in tables]),
        setup=np.concatenate([each.setup for each in tables]),
        windows=windows,
        breaks=breaks,
        demands=graph.loads / units,
        pickups=graph.pickups / units,
        capacities=_capacities(graph) / units,
        heads=heads,
        tails=tails,
        routes=records(0, rich.ROUTE),
        leg_loads=records((0, len(units)), rich.LEG_LOAD),
        labels=np.zeros((2, states, rich.MOST_LABELS, 4)),
        label_counts=np.zeros((2, states), dtype=np.int64),
    )


def _switches_of(graph: VrpGraph) -> Records:
    rules, duties, switches = graph.rules, graph.duties, records(1, rich.SWITCHES)
    switches.distances = distances = np.isfinite(duties.max_distance).any()
    is_limited = distances or np.isfinite(duties.max_travel_time).any() or np.isfinite(duties.last_departure).any()
    switches.timed = is_limited or bool(rules & {"windows", "duration", "breaks", *_BY_SHIFT})
    switches.releases, switches.scheduled = "releases" in rules, bool(rules & _SCHEDULED)
    switches.shift_matters, switches.limits = bool(rules & _BY_SHIFT), np.isfinite(duties.max_stops).any()
    switches.ordered_loads = is_ordered = bool(rules & {"pickups", "shipments", "reloads"})
    switches.loads = is_ordered or "several-loads" in rules
    switches.ordering = bool(rules & {"shipments", "backhauls", "reloads", "skills"})
    switches.reload_depots, switches.longest_shift_cost = graph.reload_nodes, graph.longest_shift_cost
    customers = np.array(graph.customers)
    switches.per_distance = 4 / typical(graph.tables[0].length.between(customers, np.roll(customers, 1)))
    return switches


def _sites_of(graph: VrpGraph, sizes: Floats) -> Records:
    sites, numbers = records(graph.size, rich.SITE), np.arange(graph.size)
    sites.kind[graph.customers] = np.where(graph.is_backhaul, rich.BACKHAUL, rich.LINEHAUL)[graph.customers]
    sites.partner, sites.next_member = graph.partner, numbers
    sites.request = np.where((graph.partner == NOBODY) | graph.is_origin, numbers, graph.partner)
    grouped = numbers[graph.group != NOBODY]
    grouped = grouped[np.argsort(graph.group[grouped], kind="stable")]
    for members in np.split(grouped, np.flatnonzero(np.diff(graph.group[grouped])) + 1):
        sites.request[members], sites.next_member[members] = members[:1], np.roll(members, -1)
    sites.end_window = np.cumsum([len(each) for each in graph.windows])
    sites.first_window[1:] = sites.end_window[:-1]
    sites.opens, sites.closes, sites.release = graph.opens, _latest(graph, graph.closes), graph.release
    sites.place, sites.prize, sites.weight, sites.amount = graph.place, graph.prize, 1.0, sizes
    sites.prize[graph.reloads] = 0.0
    return sites


def _vehicles_of(graph: VrpGraph) -> tuple[Records, Records]:
    """With the rows of their breaks."""
    duties, vehicles, rows = graph.duties, records(graph.depots, rich.VEHICLE), list[tuple[float, float, float]]()
    for number, vehicle in enumerate(vehicles):
        schedules = list(_schedules(graph, number))
        vehicle.first_break, vehicle.breaks, vehicle.schedules = len(rows), len(graph.breaks[number]), len(schedules)
        rows += [row for schedule in schedules for row in schedule]
    vehicles.offset, vehicles.end_opens = graph.tables_of * graph.size, duties.end_opens
    vehicles.last_departure, vehicles.max_shift = (
        _latest(graph, duties.last_departure),
        _latest(graph, duties.max_shift),
    )
    vehicles.max_duration = _latest(graph, graph.classes.max_duration)
    vehicles.max_travel = _latest(graph, duties.max_travel_time)
    are_whole = all(each.length.step == 1 for each in graph.tables)
    vehicles.max_distance = stretched(duties.max_distance, TOLERANCE_SHARE, np.array([0.0 if are_whole else 0.5]))
    vehicles.max_stops, vehicles.max_reloads = duties.max_stops, duties.max_reloads
    vehicles.wage, vehicles.overtime_wage = duties.cost_per_time, duties.overtime_rate
    vehicles.overtime_after = duties.overtime_after
    breaks = records(len(rows), rich.BREAK)
    breaks[:] = rows
    return vehicles, breaks


def _schedules(graph: VrpGraph, vehicle: int) -> Iterator[list[tuple[float, float, float]]]:
    """Each choice of windows in which all breaks can be taken, narrowed so that each leaves time for the others."""
    breaks: Sequence[Break] = graph.breaks[vehicle]
    for windows in product(*(each.windows for each in breaks)):
        opens, closes = [each[0] for each in windows], _latest(graph, [each[1] for each in windows]).tolist()
        free, due = graph.duties.day_opens[vehicle], _latest(graph, graph.duties.day_closes)[vehicle]
        for number, pause in enumerate(breaks):
            opens[number] = max(opens[number], free)
            free = opens[number] + pause.duration
        for number, pause in reversed(list(enumerate(breaks))):
            closes[number] = due = min(closes[number], due - pause.duration)
        if all(first <= last for first, last in zip(opens, closes, strict=True)):
            yield list(zip(opens, closes, (each.duration for each in breaks), strict=True))
