"""What the two models share: the instance by the user's ids, and the way in and out for a plan."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pyomo import environ as pyomo

from ...instances.lrp2e.graph import Echelon, Graph, IndexedRoutes
from ...instances.lrp2e.parts import Plan, Route
from ..milp import Expression, Milp, add_to
from .loads import Loads, own_loads

Leg = tuple[int, str, str]  # period, tail, head

# The families, of either model, that state a rule or follow from it
_RULES = {
    "capacity": (
        *("load_fits_vehicle", "load_fits_largest_vehicle", "enough_routes"),
        *(
            "second_vehicle_capacity",
            "first_vehicle_capacity",
            "flow_needs_vehicle_at_depot",
            "flow_needs_vehicle_at_centre",
        ),
    ),
    "facility_capacity": ("centre_capacity", "depot_capacity", "depot_covers_centre_capacities", "enough_facilities"),
    "fleet": ("vehicles_within_count",),
}


class Tier(NamedTuple):
    """An echelon by ids."""

    facilities: list[str]
    stops: list[str]
    vehicles: list[str]
    lengths: dict[tuple[str, str], float]  # of the arcs that exist


class TwoEchelonModel(Milp[IndexedRoutes]):
    """Periods count from 1. The numbers are the user's own, unless other `loads` are given."""

    needed_variables = ("open", "arc", "leaves", "entry_arc")

    def __init__(self, name: str, graph: Graph, loads: Loads | None) -> None:
        super().__init__(name)
        loads = loads or own_loads(graph)
        self.graph, self.periods = graph, range(1, len(graph.periods) + 1)
        self.first, self.second = self.tiers = _tier(graph, graph.first), _tier(graph, graph.second)
        self.demand = dict(zip(product(self.periods, graph.ids), loads.demand.ravel().tolist(), strict=True))
        facilities = self.first.facilities + self.second.facilities
        self.capacity, self.cover, self.opening_cost = (
            dict(zip(facilities, values.tolist(), strict=True))
            for values in (loads.facility, loads.cover, graph.opening_cost)
        )
        self.holds, self.period_cost, self.trip_cost, self.rate, self.count = (
            dict(zip(graph.vehicle_ids, values.tolist(), strict=True))
            for values in (
                loads.vehicle,
                graph.period_cost,
                graph.trip_cost,
                graph.cost_per_distance,
                graph.vehicle_count,
            )
        )
        self.open = self.variables("open", facilities, pyomo.Binary)
        self.model.cut = pyomo.ConstraintList()

    def hand_out(self) -> None:
        model, first, second = self.model, self.first, self.second
        sets = {"depots": first.facilities, "centres": first.stops, "customers": second.stops}
        sets |= {"facilities": list(self.capacity), "vehicles": list(self.holds)}
        for name, members in {**sets, "periods": self.periods}.items():
            self.members(name, members)
        lengths = first.lengths | second.lengths
        self.parameter("distance", self.members("arcs", lengths, dimensions=2), lengths)
        demands = {key: self.demand[key] for key in product(self.periods, second.stops)}
        self.parameter("demand", model.periods * model.customers, demands)
        self.parameter("opening_cost", model.facilities, self.opening_cost)
        for rule, families in _RULES.items():
            self.gather(rule, families)

    @abstractmethod
    def _load_route(self, tier: Tier, route: Route, amounts: list[float]) -> None:
        """Add a route of this echelon, which leaves these amounts at its stops."""

    @abstractmethod
    def _departures(self) -> Iterable[tuple[Leg, str]]:
        """The first leg of each route of the present values, and its vehicle."""

    @abstractmethod
    def _onward_legs(self) -> Iterable[Leg]:
        """The legs from one stop to the next."""

    @abstractmethod
    def _taking(self, route: Route) -> Iterable[Expression]:
        """For each leg but the last, what is 1 if it is driven; the first, with this vehicle."""

    def load(self, solution: IndexedRoutes) -> None:
        self.load_plan(self.graph.plan_of(solution))

    def load_plan(self, plan: Plan) -> None:
        """Like `load`, for a plan that may name what does not exist."""
        self.clear()
        served: dict[tuple[int, str], list[float]] = defaultdict(list)
        self.misfits += [name for route in plan for name in self._misfits_of(route)]
        for tier in (self.second, self.first):  # a centre needs what its customers do
            known = set(tier.stops)
            for route in plan:
                period, stops = route.period, tuple(stop for stop in route.stops if stop in known)
                if stops and period in self.periods and route.depot in tier.facilities:
                    amounts = [math.fsum(served.get((period, stop), [self.demand[period, stop]])) for stop in stops]
                    served[period, route.depot] += amounts
                    self.open[route.depot].set_value(1)
                    if route.vehicle in tier.vehicles:
                        self._load_route(tier, Route(period, route.depot, route.vehicle, stops), amounts)

    def _misfits_of(self, route: Route) -> Iterator[str]:
        if route.period not in self.periods:
            yield f"period_exists[{route.period}]"
        tier = next((tier for tier in self.tiers if route.depot in tier.facilities), None)
        if tier is None:
            yield f"route_leaves_facility[{route.depot}]"
            return
        if route.vehicle not in (tier.vehicles if route.stops else self.holds):
            yield f"vehicle_of_echelon[{route.depot},{route.vehicle}]"
        yield from (f"stop_of_echelon[{route.depot},{stop}]" for stop in route.stops if stop not in tier.stops)

    def _drive(self, tier: Tier, tail: str, head: str, variables: Any, index: tuple[Any, ...]) -> None:
        if (tail, head) in tier.lengths:
            add_to(variables[index], 1)
        else:
            self.misfits.append(f"arc_exists[{tail},{head}]")

    def solution(self) -> IndexedRoutes:
        following = {(period, tail): head for period, tail, head in self._onward_legs()}
        routes = []
        for (period, facility, first), vehicle in self._departures():
            stops = [first]
            while (period, stops[-1]) in following:
                stops.append(following.pop((period, stops[-1])))
            routes.append(Route(period, facility, vehicle, tuple(stops)))
        return self.graph.trips_of(tuple(routes))

    def exclude(self, solution: IndexedRoutes) -> bool:
        """Its legs serve everyone, so no other plan drives them all."""
        served = sum(len(trip.stops) for trip in solution if trip.facility in self.graph.centres)
        if not served or served != self.graph.visits:
            return False
        legs = [leg for route in self.graph.plan_of(solution) for leg in self._taking(route)]
        self.model.cut.add(self.total(legs) <= len(legs) - 1)
        return True


def chosen(variables: Any) -> list[Any]:
    """The indices of the binary variables that are 1."""
    return [index for index, variable in variables.items() if variable.value > 0.5]


def _tier(graph: Graph, echelon: Echelon) -> Tier:
    ids, sites = graph.ids, np.arange(echelon.facilities.start, echelon.stops.stop)
    matrix = echelon.distances.between(sites[:, None], sites[None]).tolist()
    lengths = {
        (ids[tail], ids[head]): length
        for tail, row in zip(sites.tolist(), matrix, strict=True)
        for head, length in zip(sites.tolist(), row, strict=True)
        if tail != head and length < math.inf and max(tail, head) in echelon.stops
    }
    facilities, stops = ([ids[site] for site in part] for part in (echelon.facilities, echelon.stops))
    return Tier(facilities, stops, [graph.vehicle_ids[vehicle] for vehicle in echelon.vehicles], lengths)
