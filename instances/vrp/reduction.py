"""From a `vrp` instance to the solvers' graph, and between plans and the graph's routes."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...support.numbers import Flags, Floats, Ints
from ..routing.graph import Routes, VehicleClasses
from ..routing.sites import Window
from .classes import most_reloads, or_infinite, reloads_at
from .definition import Definition
from .graph import NOBODY, Duties, VrpGraph
from .parts import Overtime, Plan, Route, Vehicle
from .tables import OPEN_END, tables_for


class Reduction:
    def __init__(self, instance: Definition) -> None:
        self._instance = instance
        #: The types of each class.
        self.types = instance.classes.types
        self.class_of = {vehicle.id: number for number, types in enumerate(self.types) for vehicle in types}
        reloading = {depot for vehicle in instance.vehicles for depot in reloads_at(vehicle)}
        self._reloads = [depot for depot in instance.depots if depot.id in reloading]
        self._stops = (*instance.customers, *self._reloads)
        #: The graph's number for each customer, and for each depot as a place to reload.
        self.node_of = {site.id: number for number, site in enumerate(self._stops, start=len(self.types))}
        self.graph = self._graph()

    def plan_of(self, routes: Routes) -> Plan:
        """A class's routes go to its types in turn."""
        ids, used, plan = self.graph.ids, Counter[str](), []
        for number, *stops in routes:
            types = self.types[number]
            vehicle = next((each for each in types if used[each.id] < or_infinite(each.count)), types[-1])
            used[vehicle.id] += bool(stops)
            plan.append(Route(vehicle.id, tuple(ids[stop] for stop in stops)))
        return tuple(plan)

    def routes_of(self, plan: Plan) -> Routes:
        """Without the empty routes. All of the plan's ids must exist."""
        return [
            [self.class_of[each.vehicle], *map(self.node_of.__getitem__, each.stops)] for each in plan if each.stops
        ]

    def _graph(self) -> VrpGraph:
        instance, vehicles = self._instance, self._instance.classes.vehicles
        classes, size = len(vehicles), len(vehicles) + len(self._stops)
        stops = [instance.number_of[site.id] for site in self._stops]
        starts = np.array([instance.number_of[each.start] if each.start is not None else OPEN_END for each in vehicles])
        ends = np.array([instance.number_of[each.end] if each.end is not None else OPEN_END for each in vehicles])
        rows, columns = (np.concatenate([terminals, stops]).astype(np.int64) for terminals in (starts, ends))
        place = np.where(rows == OPEN_END, NOBODY, instance.places[rows])
        tables, tables_of, rates = tables_for(instance, vehicles, rows, columns, place)
        duties, terminal_windows = self._duties(vehicles)
        windows = (*terminal_windows, *(each.windows for each in instance.customers))
        windows += tuple((depot.window,) for depot in self._reloads)
        loads, pickups, capacity = self._loads(vehicles)
        counts = instance.classes.counts
        fleet_size = or_infinite(instance.max_routes)
        if classes == 1:  # as `cvrp` states it
            fleet_size, counts = min(fleet_size, counts[0]), np.full(1, np.inf)
        partner, is_origin, prize = self._requests(size)
        groups = dict.fromkeys(each.group for each in instance.customers if each.group is not None)
        group_of: dict[str | None, int] = {name: number for number, name in enumerate(groups)}
        may_reload = [[depot.id in reloads_at(each) for depot in self._reloads] for each in vehicles]
        may_serve = instance.classes.serves & np.array([[instance.can_work(each)] for each in vehicles])
        return VrpGraph(
            ids=(*_terminal_ids(vehicles, instance), *(site.id for site in self._stops)),
            depots=classes,
            classes=VehicleClasses(
                capacity,
                np.array([each.fixed_cost for each in vehicles], dtype=float),
                rates,
                np.array([each.max_duration for each in vehicles], dtype=float),
                counts,
            ),
            fleet_size=int(fleet_size) if fleet_size < math.inf else None,
            distances=tables[0].cost,
            travel_times=tables[0].time,
            loads=loads,
            depot_demand=loads[:, 0].copy(),
            service=tables[0].service,
            opens=np.array([each[0][0] for each in windows], dtype=float),
            closes=np.array([each[-1][1] for each in windows], dtype=float),
            depot_capacity=np.full(classes, np.inf),
            opening_cost=np.zeros(classes),
            reload_nodes=len(self._reloads),
            tables=tables,
            tables_of=tables_of,
            duties=duties,
            breaks=tuple(each.breaks for each in vehicles),
            allowed=np.hstack([np.eye(classes, dtype=bool), may_serve, np.array(may_reload, dtype=bool)]),
            longest_shift_cost=instance.longest_shift_cost,
            pickups=pickups,
            partner=partner,
            is_origin=is_origin,
            is_backhaul=self._by_site([any(each.pickup) and instance.backhauls_last for each in instance.customers])
            > 0,
            prize=prize,
            group=self._by_site([group_of.get(each.group, NOBODY) for each in instance.customers], NOBODY).astype(int),
            release=self._by_site([each.release for each in instance.customers]),
            windows=windows,
            place=place,
        )

    def _by_site(self, of_customers: Sequence[float], elsewhere: float = 0.0) -> Floats:
        return np.array([*[elsewhere] * len(self.types), *of_customers, *[elsewhere] * len(self._reloads)], dtype=float)

    def _duties(self, vehicles: Sequence[Vehicle]) -> tuple[Duties, list[tuple[Window, ...]]]:
        """With each class's first departure and last arrival."""
        rows, terminals = [], list[tuple[Window, ...]]()
        for each in vehicles:
            leaving, arriving = self._instance.hours_at_ends(each)
            if not self._instance.can_work(each):  # it may serve nobody, and any hours that make sense will do
                leaving = arriving = each.window
            (opens, closes), overtime = each.window, each.overtime or Overtime(after=math.inf, cost_per_time=0.0)
            limits = each.max_shift, each.max_distance, each.max_travel_time, or_infinite(each.max_stops)
            wages = each.cost_per_time, overtime.after, overtime.cost_per_time
            rows.append((opens, closes, leaving[1], arriving[0], *limits, most_reloads(each), *wages))
            terminals.append(((leaving[0], arriving[1]),))
        return Duties(*np.array(rows, dtype=float).T.copy()), terminals

    def _loads(self, vehicles: Sequence[Vehicle]) -> tuple[Floats, Floats, Floats]:
        """Demands, pickups and capacities, without the loads that no vehicle can have too much of."""
        instance, kinds = self._instance, range(len(self._instance.load_names))
        loads = np.column_stack([self._by_site([each.demand[kind] for each in instance.customers]) for kind in kinds])
        pickups = np.column_stack([self._by_site([each.pickup[kind] for each in instance.customers]) for kind in kinds])
        for shipment in instance.shipments:
            pickups[self.node_of[shipment.origin]] += shipment.amount
            pickups[self.node_of[shipment.destination]] -= shipment.amount
        capacity = np.array([each.capacity for each in vehicles], dtype=float)
        ample = np.ceil(1.001 * (loads.sum(axis=0) + np.abs(pickups).sum(axis=0))) + 1
        kept = np.flatnonzero(capacity.min(axis=0) < ample).tolist() or [0]
        return tuple(np.ascontiguousarray(each[:, kept]) for each in (loads, pickups, np.minimum(capacity, ample)))  # type: ignore[return-value]

    def _requests(self, size: int) -> tuple[Ints, Flags, Floats]:
        partner, is_origin = np.full(size, NOBODY), np.zeros(size, dtype=bool)
        prize = self._by_site([or_infinite(each.prize) for each in self._instance.customers], math.inf)
        for shipment in self._instance.shipments:
            origin, destination = self.node_of[shipment.origin], self.node_of[shipment.destination]
            partner[origin], partner[destination], is_origin[origin] = destination, origin, True
            if shipment.prize is not None:
                prize[origin], prize[destination] = shipment.prize, 0.0
        return partner, is_origin, prize


def _terminal_ids(vehicles: Sequence[Vehicle], instance: Definition) -> list[str]:
    """A vehicle may have the id of a site, and a node may not."""
    taken, ids = set(instance.number_of), []
    for vehicle in vehicles:
        name = vehicle.id
        while name in taken:
            name = f"vehicle {name}"
        taken.add(name)
        ids.append(name)
    return ids
