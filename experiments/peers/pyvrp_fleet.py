"""A `vrp` in PyVRP's terms, with the devices that its own documentation and reader use.

An arc that a skill, a backhaul or the matrix rules out gets a prohibitive length. A customer with several windows is a
group of clients with one window each. Each node of the graph is a location, and its service lengthens the arcs out.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.routing.sites import Window
from ...instances.vrp.graph import GRAPH_RULES, NOBODY, VrpGraph
from ...support.errors import listed
from ...support.numbers import Floats, Ints
from .whole import rounded_down, rounded_up, scale_beside, scale_for

HANDLES = GRAPH_RULES | {
    *("pickups", "shipments", "backhauls", "skills", "reloads", "releases", "prizes", "groups", "profiles"),
    *("several-windows", "shift", "wages", "limits"),
}
COUNTS_WAITING = "its limit on a route's duration counts waiting, and this problem's does not"
PROHIBITIVE = 2**44  # PyVRP's own largest value
MOST_ENTRIES = 50_000_000  # of a matrix for each class
_FINEST_WAGE = 1000.0  # its rates are whole numbers, and ours are kept to one part in this


def lacks(graph: VrpGraph) -> Iterator[str]:
    duties, classes, ends = graph.duties, graph.classes, np.flatnonzero(graph.partner != NOBODY)
    if unknown := sorted(graph.rules - HANDLES):
        yield f"it has no {listed(unknown)}"
    if np.isfinite(duties.max_travel_time).any():
        yield "it has no limit on travel time alone"
    if np.isfinite(duties.max_stops).any() and graph.rules & {"reloads", "shipments"}:
        yield "it counts stops as a load, which reloads and shipments take off again"
    for number in np.flatnonzero(np.isfinite(duties.max_distance)):
        tables = graph.tables[graph.tables_of[number]]
        if tables.cost is not tables.length or not classes.cost_per_distance[number]:
            yield "it limits only the distance that it pays for"
    first_departure = graph.opens[: graph.depots].min()
    may_wait = (
        "several-windows" in graph.rules
        or max(graph.opens[graph.depots :].max(initial=0), graph.release.max()) > first_departure
    )
    if graph.has_duration_limit and may_wait:
        yield COUNTS_WAITING
    if graph.rules & {"shift", "wages"} and (duties.end_opens > graph.opens[: graph.depots]).any():
        yield "it has no wait for the last depot to open"
    if graph.depots > 1 and graph.max_routes < min(classes.count.sum(), len(graph.customers)):
        yield "it has no limit on the routes of all vehicle types together"
    has_own_load = graph.loads[ends].any() or (graph.pickups[ends] + graph.pickups[graph.partner[ends]]).any()
    if (
        has_own_load
        or graph.release[ends].any()
        or graph.is_backhaul[ends].any()
        or any(len(graph.windows[end]) > 1 for end in ends)
    ):
        yield "the end of a shipment has one window in it, and no demand, pickup or release"
    if graph.depots * graph.size**2 > MOST_ENTRIES:
        yield "it needs full matrices for each type of vehicle, and these would be too large"


class PosedFleet:
    def __init__(self, graph: VrpGraph) -> None:
        self._graph, duties, classes = graph, graph.duties, graph.classes
        self._kinds: dict[tuple[int, float, bool, bytes], int] = {}  # classes that are alike in these share a profile
        kinds = zip(
            graph.tables_of, classes.cost_per_distance, np.isfinite(duties.max_distance), graph.allowed, strict=True
        )
        self._profile_of = [
            self._kinds.setdefault((table, rate, limited, allowed[graph.depots :].tobytes()), len(self._kinds))
            for table, rate, limited, allowed in kinds
        ]
        firsts = [self._profile_of.index(profile) for profile in range(len(self._kinds))]
        costs = [self._costs(number) for number in firsts]
        times = [_finite(each.time.matrix + each.service[:, None]) for each in graph.tables]
        lump_sums = np.append(classes.fixed_cost, graph.prize[np.isfinite(graph.prize)])
        self._cost_scale = scale_for(*map(_finite, costs), lump_sums)
        preferred = scale_beside(self._cost_scale, max(lump_sums.max(), *(_finite(each).max() for each in costs)))
        self._load_scale = scale_for(graph.loads, np.abs(graph.pickups), classes.capacity, preferred=preferred)

        edges = [time for windows in graph.windows for window in windows for time in window]
        limits = np.concatenate(
            [edges, duties.last_departure, duties.max_shift, classes.max_duration, duties.overtime_after]
        )
        latest_wait = max(graph.release.max(), *(windows[-1][0] for windows in graph.windows))
        longest_legs = max(
            2 * each.max(axis=1).sum() + graph.size * each[graph.reloads].max(initial=0) for each in times
        )
        self._horizon = math.ceil(latest_wait + longest_legs) + 1
        self._time_scale = scale_for(*times, graph.release, limits[limits < self._horizon], preferred=preferred)
        if "wages" in graph.rules:
            wages = np.append(duties.cost_per_time, duties.overtime_rate)
            finer = min(scale_for(wages), _FINEST_WAGE * max(1.0, 1 / wages.max()))
            self._cost_scale = max(self._cost_scale, self._time_scale * finer)

        is_timed = graph.timed or graph.rules & {"shift", "wages"}
        self._distances = [self._whole_costs(number, each) for number, each in zip(firsts, costs, strict=True)]
        self._durations = [
            rounded_up(times[graph.tables_of[each]] * self._time_scale * bool(is_timed)) for each in firsts
        ]
        for durations in self._durations:
            np.fill_diagonal(durations, 0)
        self._spare_prizes = 0  # it pays for each client that is left out, also where its twin is served
        self._client_nodes: list[int] = []
        self._origins: list[int] = []
        first, last = graph.opens, np.minimum(graph.closes[: graph.depots], duties.last_departure)
        self._classes = [each for each in range(graph.depots) if first[each] <= last[each]]

    def data(self) -> Any:
        """None where a look at the windows shows that there is no plan."""
        import pyvrp

        graph = self._graph
        clients, groups = self._clients()
        if not self._classes or clients is None:
            return None
        points = np.zeros((graph.size, 2)) if graph.distances.points is None else graph.distances.points
        reloads = [pyvrp.Depot(node, **self._window(graph.windows[node][0])) for node in graph.reloads]
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(x, y) for x, y in points.tolist()],
            clients=clients,
            depots=[*map(pyvrp.Depot, range(graph.depots)), *reloads],
            vehicle_types=[self._vehicle_type(number) for number in self._classes],
            distance_matrices=self._distances,
            duration_matrices=self._durations,
            groups=groups,
            shipments=[self._shipment(origin) for origin in self._origins],
        )

    def real_cost(self, whole_cost: int) -> float | None:
        return (whole_cost - self._spare_prizes) / self._cost_scale if whole_cost < PROHIBITIVE else None

    def routes_of(self, solution: Any) -> Routes | None:
        """None if it has a prohibitive arc."""
        graph = self._graph

        def node_of(visit: Any) -> int:
            if visit.is_shipment():
                return self._origins[visit.idx] if visit.is_pickup() else int(graph.partner[self._origins[visit.idx]])
            return int(self._client_nodes[visit.idx] if visit.is_client() else graph.reloads[visit.idx - graph.depots])

        if solution.distance() >= PROHIBITIVE:
            return None
        return [[self._classes[each.vehicle_type()], *map(node_of, list(each)[1:-1])] for each in solution.routes()]

    def _costs(self, number: int) -> Floats:
        """Infinite where the class may not drive."""
        graph, backhaul = self._graph, self._graph.is_backhaul
        tables, barred = graph.tables[graph.tables_of[number]], np.zeros(graph.size, bool)
        barred[graph.customers] = ~graph.allowed[number, graph.customers]
        is_depot = ~np.isin(np.arange(graph.size), graph.customers)
        out_of_order = np.outer(is_depot, backhaul) | np.outer(backhaul, ~backhaul & ~is_depot)
        lacking = np.isinf(tables.cost.matrix) | barred | barred[:, None] | out_of_order
        return np.where(lacking, np.inf, _finite(tables.cost.matrix) * graph.classes.cost_per_distance[number])

    def _whole_costs(self, number: int, costs: Floats) -> Ints:
        scaled, is_limited = _finite(costs) * self._cost_scale, np.isfinite(self._graph.duties.max_distance[number])
        whole = np.where(np.isinf(costs), PROHIBITIVE, rounded_up(scaled) if is_limited else np.rint(scaled))
        np.fill_diagonal(whole, 0)
        return np.asarray(whole, dtype=np.int64)

    def _clients(self) -> tuple[list[Any] | None, list[Any]]:
        import pyvrp

        graph, clients, groups = self._graph, list[Any](), list[Any]()
        requests: dict[int, list[int]] = {}
        for node in graph.customers:
            if graph.partner[node] == NOBODY:
                requests.setdefault(-node if graph.group[node] == NOBODY else graph.group[node], []).append(node)
            elif graph.is_origin[node]:
                self._origins.append(node)
        for nodes in requests.values():
            choices = [(node, each) for node in nodes for each in graph.windows[node] if each[1] >= graph.release[node]]
            is_required, prize = self._prize(nodes[0])
            if is_required and not choices:
                return None, []
            self._spare_prizes += prize * (len(choices) - 1)
            group = len(groups) if len(choices) > 1 else None
            if group is not None:
                groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(choices))), is_required))
            for node, window in choices:
                times = self._window(window)
                self._client_nodes.append(node)
                clients.append(
                    pyvrp.Client(
                        node,
                        self._amounts(graph.loads[node], stops=1),
                        self._amounts(graph.pickups[node]),
                        release_time=min(int(rounded_up(graph.release[node] * self._time_scale)), times["tw_late"]),
                        prize=prize,
                        required=is_required and group is None,
                        group=group,
                        **times,
                    )
                )
        return clients, groups

    def _shipment(self, origin: int) -> Any:
        import pyvrp

        graph, (is_required, prize) = self._graph, self._prize(origin)
        ends = {"pickup": origin, "delivery": int(graph.partner[origin])}
        times = {
            f"{end}_{key}": time for end in ends for key, time in self._window(graph.windows[ends[end]][0]).items()
        }
        return pyvrp.Shipment(
            *ends.values(), amount=self._amounts(graph.pickups[origin]), prize=prize, required=is_required, **times
        )

    def _vehicle_type(self, number: int) -> Any:
        import pyvrp

        graph, classes, duties = self._graph, self._graph.classes, self._graph.duties
        hours, stops = (
            self._window((graph.opens[number], graph.closes[number])),
            min(duties.max_stops[number], graph.size),
        )
        longest = self._time(min(duties.max_shift[number], classes.max_duration[number]))
        regular = min(longest, self._time(duties.overtime_after[number]))
        limits = {}
        if math.isfinite(most := duties.max_distance[number]):
            limits["max_distance"] = int(
                rounded_down(min(most * classes.cost_per_distance[number] * self._cost_scale, PROHIBITIVE))
            )
        capacity = rounded_down(classes.capacity[number] * self._load_scale).tolist()
        return pyvrp.VehicleType(
            num_available=int(min(classes.count[number], graph.max_routes)),
            capacity=capacity + [int(stops * max(1, self._load_scale))] * self._counts_stops,
            start_depot=number,
            end_depot=number,
            fixed_cost=round(classes.fixed_cost[number] * self._cost_scale),
            start_late=max(hours["tw_early"], min(hours["tw_late"], self._time(duties.last_departure[number]))),
            shift_duration=regular,
            max_overtime=longest - regular,
            unit_duration_cost=round(duties.cost_per_time[number] * self._cost_scale / self._time_scale),
            unit_overtime_cost=round(duties.overtime_rate[number] * self._cost_scale / self._time_scale),
            profile=self._profile_of[number],
            reload_depots=(graph.depots + np.flatnonzero(graph.allowed[number, graph.reloads])).tolist(),
            max_reloads=int(min(duties.max_reloads[number], graph.size)),
            **hours,
            **limits,
        )

    @property
    def _counts_stops(self) -> bool:
        return bool(np.isfinite(self._graph.duties.max_stops).any())

    def _amounts(self, amounts: Floats, stops: int = 0) -> list[int]:
        return [
            *rounded_up(amounts * self._load_scale).tolist(),
            *[int(stops * max(1, self._load_scale))] * self._counts_stops,
        ]

    def _prize(self, node: int) -> tuple[bool, int]:
        """Whether it must be served, and otherwise what leaving it out costs."""
        prize = self._graph.prize[node]
        return (True, 0) if math.isinf(prize) else (False, round(prize * self._cost_scale))

    def _window(self, window: Window) -> dict[str, Any]:
        closes = self._time(window[1])
        return {"tw_early": min(int(rounded_up(window[0] * self._time_scale)), closes), "tw_late": closes}

    def _time(self, limit: float) -> int:
        return int(rounded_down(min(limit, self._horizon) * self._time_scale))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
