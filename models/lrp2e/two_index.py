"""A model for both rules. Only a route's first leg names its vehicle; the others know just its cost per distance."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, pairwise, permutations, product
from typing import Any

import numpy as np
from pyomo import environ as pyomo

from ...instances.lrp2e.graph import Graph
from ...instances.lrp2e.parts import Route
from ..milp import Expression, add_to
from .loads import Loads, fewest
from .model import Leg, Tier, TwoEchelonModel, chosen
from .size import require_modest_size

_FEW = 12  # stops


class TwoIndexModel(TwoEchelonModel):
    """Each family of constraints covers both echelons: a stop is a centre on the first, a customer on the second."""

    def __init__(self, graph: Graph, loads: Loads | None = None) -> None:
        require_modest_size(graph)
        super().__init__("lrp2e", graph, loads)
        self._rates = {
            site: sorted({self.rate[vehicle] for vehicle in tier.vehicles})
            for tier in self.tiers
            for site in tier.stops
        }
        self._rows: dict[str, dict[Any, Expression]] = defaultdict(dict)
        self._declare()
        for tier in self.tiers:
            self._choose_vehicles(tier)
            for period in self.periods:
                self._drive_vehicles(tier, period)
                self._visit_stops(tier, period)
                self._return_home(tier, period)
                self._order_stops(tier, period)
                self._carry_loads(tier, period)
                self._fill_facilities(tier, period)
                self._count_needs(tier, period)
        for name, rows in self._rows.items():
            self.require(name, rows)
        self.model.cost = pyomo.Objective(expr=self.total(self._costs()))

    def hand_out(self) -> None:
        """With two families that the limits and the costs imply, for when those are changed."""
        self._rows.clear()
        for tier, t in product(self.tiers, self.periods):
            total = math.fsum(self.demand[t, customer] for customer in self.second.stops)
            for tail, head in (arc for arc in tier.lengths if (t, *arc) in self.carried):
                first = (self.leaves[t, tail, head, vehicle] for vehicle in tier.vehicles)
                driven = self.total(first) if tail in tier.facilities else self._onwards(tier, t, tail, head)
                self._rows["load_takes_a_leg"][t, tail, head] = self.carried[t, tail, head] <= total * driven
        for tier in self.tiers:
            for facility in tier.facilities:
                working = self.total(self._works(tier, t, facility) for t in self.periods)
                self._rows["open_facility_has_a_route"][facility] = self.open[facility] <= working
        for name, rows in self._rows.items():
            self.require(name, rows)
        super().hand_out()

    def decisions(self) -> list[Any]:
        return [self.leaves, self.arc]

    def _declare(self) -> None:
        periods, tiers, binary = self.periods, self.tiers, pyomo.Binary
        pairs = [pair for tier in tiers for pair in product(tier.facilities, tier.vehicles)]
        self.has = self.variables("has", pairs, binary)
        self.drives = self.variables("drives", ((t, *pair) for t in periods for pair in pairs), binary)
        serving = (key for tier in tiers for key in product(periods, tier.facilities, tier.stops))
        self.serves = self.variables("serves", serving, binary)
        first_legs, other_legs, loaded = [], [], []
        for tier, t in product(tiers, periods):
            facilities = set(tier.facilities)
            for tail, head in tier.lengths:
                if tail in facilities:
                    first_legs += [(t, tail, head, vehicle) for vehicle in tier.vehicles]
                else:
                    other_legs += [(t, tail, head, rate) for rate in self._rates[tail]]
                if head not in facilities:
                    loaded.append((t, tail, head))
        self.leaves = self.variables("leaves", first_legs, binary)
        self.arc = self.variables("arc", other_legs, binary)
        self.carried = self.variables("carried", loaded)
        self.position = self.variables("position", product(periods, self._rates))

    def _costs(self) -> Iterable[Expression]:
        lengths = self.first.lengths | self.second.lengths
        yield from (cost * self.open[facility] for facility, cost in self.opening_cost.items())
        yield from (self.period_cost[vehicle] * drives for (_, _, vehicle), drives in self.drives.items())
        for (_, tail, head, vehicle), leaves in self.leaves.items():
            yield (self.trip_cost[vehicle] + self.rate[vehicle] * lengths[tail, head]) * leaves
        yield from (rate * lengths[tail, head] * arc for (_, tail, head, rate), arc in self.arc.items())

    def _works(self, tier: Tier, t: int, facility: str) -> Expression:
        return self.total(self.drives[t, facility, vehicle] for vehicle in tier.vehicles)

    def _onwards(self, tier: Tier, t: int, stop: str, head: str) -> Expression:
        return self.total(self.arc[t, stop, head, rate] for rate in self._rates[stop] if (stop, head) in tier.lengths)

    def _choose_vehicles(self, tier: Tier) -> None:
        for facility in tier.facilities:
            vehicles = self.total(self.has[facility, vehicle] for vehicle in tier.vehicles)
            self._rows["open_facility_has_one_vehicle"][facility] = vehicles == self.open[facility]
        for vehicle in tier.vehicles:
            owners = self.total(self.has[facility, vehicle] for facility in tier.facilities)
            self._rows["vehicles_within_count"][vehicle] = owners <= self.count[vehicle]

    def _drive_vehicles(self, tier: Tier, t: int) -> None:
        rows = self._rows
        for facility, vehicle in product(tier.facilities, tier.vehicles):
            key, drives, has = (t, facility, vehicle), self.drives[t, facility, vehicle], self.has[facility, vehicle]
            legs = {stop: self.leaves[t, facility, stop, vehicle] for stop in _heads(tier, facility)}
            if self.graph.single_trip:
                rows["open_facility_never_rests"][key] = drives == has
                rows["facility_has_one_route"][key] = self.total(legs.values()) == drives
                continue
            rows["facility_drives_own_vehicle"][key] = drives <= has
            rows["driving_takes_a_route"][key] = drives <= self.total(legs.values())
            for stop, leg in legs.items():
                rows["route_takes_driving"][t, facility, vehicle, stop] = leg <= drives

    def _visit_stops(self, tier: Tier, t: int) -> None:
        rows, kind = self._rows, "customer" if tier is self.second else "working_centre"
        for stop in tier.stops:
            due = self._due(tier, t, stop)
            entering: dict[float, list[Expression]] = {rate: [] for rate in self._rates[stop]}
            for facility, vehicle in product(tier.facilities, tier.vehicles):
                if (facility, stop) in tier.lengths:
                    entering[self.rate[vehicle]].append(self.leaves[t, facility, stop, vehicle])
            heads = [head for head in tier.facilities + tier.stops if (stop, head) in tier.lengths]
            for rate, legs in entering.items():
                legs += [self.arc[t, tail, stop, rate] for tail in tier.stops if (tail, stop) in tier.lengths]
                leaving = self.total(self.arc[t, stop, head, rate] for head in heads)
                rows["stop_is_left_as_entered"][t, stop, rate] = self.total(legs) == leaving
            rows[f"{kind}_visited_once"][t, stop] = self.total(leg for legs in entering.values() for leg in legs) == due
            sources = self.total(self.serves[t, facility, stop] for facility in tier.facilities)
            rows[f"{kind}_has_one_source"][t, stop] = sources == due

    def _return_home(self, tier: Tier, t: int) -> None:
        rows, serves = self._rows, self.serves
        for facility in tier.facilities:
            outs, backs, works = [], [], self._works(tier, t, facility)
            for stop in tier.stops:
                key, vehicles = (t, facility, stop), tier.vehicles if (facility, stop) in tier.lengths else []
                outs.append(self.total(self.leaves[t, facility, stop, vehicle] for vehicle in vehicles))
                backs.append(self._onwards(tier, t, stop, facility))
                rows["source_has_a_route"][key] = serves[key] <= works
                rows["route_starts_at_source"][key] = outs[-1] <= serves[key]
                rows["route_ends_at_source"][key] = backs[-1] <= serves[key]
            rows["routes_return"][t, facility] = self.total(outs) == self.total(backs)
        for one, other in combinations(tier.stops, 2) if len(tier.facilities) > 1 else ():
            joined = self._onwards(tier, t, one, other) + self._onwards(tier, t, other, one)
            for facility in tier.facilities:
                same = joined + serves[t, facility, one] <= 1 + serves[t, facility, other]
                rows["neighbours_share_source"][t, facility, one, other] = same

    def _order_stops(self, tier: Tier, t: int) -> None:
        """Loads rule out every loop that misses the facilities, but for one of stops that need nothing."""
        idle = [stop for stop in tier.stops if self.demand[t, stop] == 0]
        for tail, head in product(idle, idle):
            if (tail, head) in tier.lengths:
                later = self.position[t, tail] + len(tier.stops) * self._onwards(tier, t, tail, head)
                self._rows["no_loop_of_stops"][t, tail, head] = later <= self.position[t, head] + len(tier.stops) - 1

    def _carry_loads(self, tier: Tier, t: int) -> None:
        rows, carried, demand = self._rows, self.carried, self.demand
        largest = max(self.holds[vehicle] for vehicle in tier.vehicles)
        for stop in tier.stops:
            tails = [tail for tail in tier.facilities + tier.stops if (tail, stop) in tier.lengths]
            left = demand[t, stop] if tier is self.second else self._supplied(self.second, t, stop)
            onward = self.total(carried[t, stop, head] for head in _heads(tier, stop))
            rows["stop_gets_its_demand"][t, stop] = self.total(carried[t, i, stop] for i in tails) == left + onward
            for tail in tails:
                key = (t, tail, stop)
                if tail in tier.facilities:
                    driven = self.total(self.leaves[*key, vehicle] for vehicle in tier.vehicles)
                    room = self.total(self.holds[vehicle] * self.leaves[*key, vehicle] for vehicle in tier.vehicles)
                    rows["load_fits_vehicle"][key] = carried[key] <= room
                else:
                    driven = self._onwards(tier, t, tail, stop)
                    rows["load_fits_largest_vehicle"][key] = carried[key] + demand[t, tail] * driven <= largest * driven
                if demand[t, stop] > 0:
                    rows["load_holds_next_demand"][key] = demand[t, stop] * driven <= carried[key]

    def _supplied(self, tier: Tier, t: int, facility: str) -> Expression:
        return self.total(self.carried[t, facility, stop] for stop in _heads(tier, facility))

    def _fill_facilities(self, tier: Tier, t: int) -> None:
        rows = self._rows
        for facility in tier.facilities:
            key, load, works = (t, facility), self._supplied(tier, t, facility), self._works(tier, t, facility)
            if tier is self.second:
                needs = self.total(self.demand[t, stop] * self.serves[t, facility, stop] for stop in tier.stops)
                rows["centre_sends_what_is_needed"][key] = load == needs
                rows["centre_capacity"][key] = load <= self.capacity[facility] * works
            elif self.graph.single_trip:
                claims = self.total(self.cover[stop] * self.serves[t, facility, stop] for stop in tier.stops)
                rows["depot_covers_centre_capacities"][key] = claims <= self.cover[facility] * works
            else:
                rows["depot_capacity"][key] = load <= self.capacity[facility] * works

    def _count_needs(self, tier: Tier, t: int) -> None:
        """The other constraints imply these, but not for fractional values."""
        if not self.graph.due[t - 1].any():
            return
        total = math.fsum(self.demand[t, customer] for customer in self.second.stops)
        largest, key = max(self.holds[vehicle] for vehicle in tier.vehicles), (t, 1 if tier is self.first else 2)
        capacities = np.array([self.capacity[facility] for facility in tier.facilities])
        working = self.total(self._works(tier, t, facility) for facility in tier.facilities)
        self._rows["enough_facilities"][key] = fewest(capacities, total) <= working
        legs = ((t, facility, stop) for facility in tier.facilities for stop in _heads(tier, facility))
        routes = self.total(self.leaves[*leg, vehicle] for leg in legs for vehicle in tier.vehicles)
        self._rows["enough_routes"][key] = fewest(np.full(len(tier.stops), largest), total) <= routes
        # A stop is reached from outside any small set that holds it.
        for group in (group for size in (2, 3) for group in combinations(tier.stops, size) if len(tier.stops) <= _FEW):
            inner = self.total(self._onwards(tier, t, *leg) for leg in permutations(group, 2))
            for spared in group if tier is self.first else group[:1]:
                visits = self.total(self._due(tier, t, stop) for stop in group if stop != spared)
                self._rows[f"no_loop_of_{len(group)}"][t, spared, *group] = inner <= visits

    def _due(self, tier: Tier, t: int, stop: str) -> Expression:
        if tier is self.second:
            return int(self.graph.due[t - 1, self.graph.number_of[stop]])
        return self._works(self.second, t, stop)

    def _load_route(self, tier: Tier, route: Route, amounts: list[float]) -> None:
        t, facility, vehicle, stops = route.period, route.depot, route.vehicle, route.stops
        self.has[facility, vehicle].set_value(1)
        self.drives[t, facility, vehicle].set_value(1)
        self._drive(tier, facility, stops[0], self.leaves, (t, facility, stops[0], vehicle))
        for tail, head in pairwise([*stops, facility]):
            self._drive(tier, tail, head, self.arc, (t, tail, head, self.rate[vehicle]))
        for place, (tail, stop) in enumerate(pairwise([facility, *stops])):
            self.serves[t, facility, stop].set_value(1)
            self.position[t, stop].set_value(place)
            if (tail, stop) in tier.lengths:
                add_to(self.carried[t, tail, stop], math.fsum(amounts[place:]))

    def _departures(self) -> Iterable[tuple[Leg, str]]:
        return [((t, facility, stop), vehicle) for t, facility, stop, vehicle in chosen(self.leaves)]

    def _onward_legs(self) -> Iterable[Leg]:
        return [(t, tail, head) for t, tail, head, _ in chosen(self.arc) if (t, tail, head) in self.carried]

    def _taking(self, route: Route) -> Iterable[Expression]:
        yield self.leaves[route.period, route.depot, route.stops[0], route.vehicle]
        yield from (self.arc[route.period, *leg, self.rate[route.vehicle]] for leg in pairwise(route.stops))


def _heads(tier: Tier, tail: str) -> list[str]:
    return [stop for stop in tier.stops if (tail, stop) in tier.lengths]
