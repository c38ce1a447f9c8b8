"""The published MILP for `single-trip`, constraint for constraint. Comments give its equation numbers and letters."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise, product
from typing import Any

from pyomo import environ as pyomo

from ...instances.lrp2e.graph import Graph, IndexedRoutes
from ...instances.lrp2e.parts import Plan, Route
from ..milp import Expression, add_to
from .loads import Loads
from .model import Leg, Tier, TwoEchelonModel, chosen
from .size import require_modest_size


class PublishedModel(TwoEchelonModel):
    """Every vehicle has arcs of its own. Where an entry has a `count`, they are named V#1, V#2 and so on.

    `additions` is "all", "erratum" or "none". With none it is the model as printed, a relaxation of the problem.
    """

    def __init__(self, graph: Graph, loads: Loads | None = None, additions: str = "all") -> None:
        require_modest_size(graph, published=True)
        super().__init__("lrp2e_single_trip", graph, loads)
        numbered = max(self.count.values()) > 1
        self._copies = {
            entry: [
                f"{entry}#{n + 1}" if numbered else entry for n in range(min(self.count[entry], len(tier.facilities)))
            ]
            for tier in self.tiers
            for entry in tier.vehicles
        }
        self._entry = {vehicle: entry for entry, copies in self._copies.items() for vehicle in copies}
        self._owners: dict[str, list[str]] = defaultdict(list)  # of each entry, in the loaded plan
        self._declare()
        self.model.cost = pyomo.Objective(expr=self.total(self._costs()))  # (1)
        self._second_echelon()
        self._first_echelon()
        self._flows()
        self._keep_vehicles("centre_keeps_its_vehicle", self.second)  # (22)
        self._keep_vehicles("depot_keeps_its_vehicle", self.first)  # (23)
        self._as_printed = additions == "none"
        if not self._as_printed:
            self._erratum()
        if additions == "all":
            self._equalities()

    def hand_out(self) -> None:
        """A plan names entries and not their copies, so where there are copies it determines only sums of arcs."""
        if max(self.count.values()) > 1:
            copies = defaultdict(list)
            for (vehicle, *leg), arc in self.arc.items():
                copies[self._entry[vehicle], *leg].append(arc)
            sums = self.binaries("entry_arc", copies)
            self.require("entry_drives_as_its_copies", {key: sums[key] == self.total(copies[key]) for key in copies})
        super().hand_out()

    def decisions(self) -> list[Any]:
        return [getattr(self.model, "entry_arc", self.arc)]

    def load_plan(self, plan: Plan) -> None:
        super().load_plan(plan)
        for vehicle, *leg in chosen(self.arc) if hasattr(self.model, "entry_arc") else ():
            add_to(self.model.entry_arc[self._entry[vehicle], *leg], self.arc[vehicle, *leg].value)

    def _fleet(self, tier: Tier) -> list[str]:
        return [vehicle for entry in tier.vehicles for vehicle in self._copies[entry]]

    def _declare(self) -> None:
        periods, tiers, first = self.periods, self.tiers, self.first
        arcs = ((k, *arc, t) for tier in tiers for k, arc, t in product(self._fleet(tier), tier.lengths, periods))
        self.arc = self.variables("arc", arcs, pyomo.Binary)  # m and n
        serving = (key for tier in tiers for key in product(tier.facilities, tier.stops, periods))
        self.serves = self.variables("serves", serving, pyomo.Binary)  # L and P
        self.used = self.variables("used", product(self._entry, periods), pyomo.Binary)  # q
        self.flow = self.variables("flow", product(self._fleet(first), first.facilities, first.stops, periods))  # f
        self.position = self.variables("position", product(first.stops + self.second.stops, periods))
        self._out: dict[tuple[str, str, int], list[Any]] = defaultdict(list)
        self._in: dict[tuple[str, str, int], list[Any]] = defaultdict(list)
        for (vehicle, tail, head, t), arc in self.arc.items():
            self._out[vehicle, tail, t].append(arc)
            self._in[vehicle, head, t].append(arc)

    def _costs(self) -> Iterable[Expression]:
        yield from (cost * self.open[facility] for facility, cost in self.opening_cost.items())
        yield from (self.period_cost[self._entry[vehicle]] * used for (vehicle, _), used in self.used.items())
        for tier in self.tiers:
            for vehicle, ((tail, head), length) in product(self._fleet(tier), tier.lengths.items()):
                entry = self._entry[vehicle]
                cost = self.rate[entry] * length + self.trip_cost[entry] * (tail in tier.facilities)
                yield from (cost * self.arc[vehicle, tail, head, t] for t in self.periods)

    def _leaving(self, vehicles: Iterable[str], sites: Iterable[str], t: int) -> Expression:
        return self.total(arc for vehicle, site in product(vehicles, sites) for arc in self._out[vehicle, site, t])

    def _entering(self, vehicles: Iterable[str], site: str, t: int) -> Expression:
        return self.total(arc for vehicle in vehicles for arc in self._in[vehicle, site, t])

    def _needs(self, centre: str, t: int) -> Expression:
        return self.total(self.demand[t, c] * self.serves[centre, c, t] for c in self.second.stops)

    def _each(self, name: str, relation: Any, *sets: Iterable[Any]) -> None:
        """One constraint for each member of the sets, in each period."""
        self.require(name, {key: relation(*key) for key in product(*sets, self.periods)})

    def _second_echelon(self) -> None:
        centres, customers, fleet = self.second.facilities, self.second.stops, self._fleet(self.second)

        def load(w: str, t: int) -> Expression:
            return self.total(self.demand[t, c] * self._entering([w], c, t) for c in customers)

        def sources(c: str, t: int) -> Expression:
            return self.total(self.serves[r, c, t] for r in centres)

        self._each("customer_has_one_centre", lambda c, t: sources(c, t) == 1, customers)  # (2)
        self._each("centre_capacity", lambda r, t: self._needs(r, t) <= self.capacity[r] * self.open[r], centres)  # (3)
        self._each("customer_visited_once", lambda c, t: self._entering(fleet, c, t) == 1, customers)  # (4)
        self._routes(self.second, "second", "centre", "customer")  # (5) to (9)
        self._each(
            "second_vehicle_capacity", lambda w, t: load(w, t) <= self._holds(w) * self.used[w, t], fleet
        )  # (10)

    def _first_echelon(self) -> None:
        depots, centres = self.first.facilities, self.first.stops

        def sources(r: str, t: int) -> Expression:
            return self.total(self.serves[d, r, t] for d in depots)

        def covers(d: str, t: int) -> Expression:
            return self.total(self.cover[r] * self.serves[d, r, t] for r in centres) <= self.cover[d] * self.open[d]

        self._each("open_centre_has_one_depot", lambda r, t: sources(r, t) == self.open[r], centres)  # (11)
        self._each("depot_covers_centre_capacities", covers, depots)  # (12)
        self._routes(self.first, "first", "depot", "centre")  # (13) to (17)

    def _routes(self, tier: Tier, echelon: str, facility: str, stop: str) -> None:
        """What is the same on both echelons. The three words go into the names."""
        fleet, facilities, stops = self._fleet(tier), tier.facilities, tier.stops

        def balanced(k: str, site: str, t: int) -> Expression:
            return self._entering([k], site, t) == self._leaving([k], [site], t)

        def ordered(tail: str, head: str, t: int) -> Expression:
            driven = self.total(self.arc[k, tail, head, t] for k in fleet)
            return self.position[tail, t] + len(stops) * driven <= self.position[head, t] + len(stops) - 1

        def linked(k: str, source: str, site: str, t: int) -> Expression:
            return self._leaving([k], [source, site], t) <= 1 + self.serves[source, site, t]

        self._each(f"{echelon}_vehicle_leaves_where_it_enters", balanced, fleet, facilities + stops)  # (5), (13)
        # (6) and (14), in the compact form of Miller, Tucker and Zemlin.
        arcs = [(*arc, t) for arc in product(stops, stops) if arc in tier.lengths for t in self.periods]
        self.require(f"no_loop_of_{stop}s", {arc: ordered(*arc) for arc in arcs})
        # (7) and (15), (8) and (16), (9) and (17).
        self._each(f"{echelon}_vehicle_has_one_route", lambda k, t: self._leaving([k], facilities, t) <= 1, fleet)
        self._each(f"{facility}_has_one_route", lambda i, t: self._leaving(fleet, [i], t) <= 1, facilities)
        self._each(f"{stop}_belongs_to_{facility}_of_its_route", linked, fleet, facilities, stops)

    def _holds(self, vehicle: str) -> float:
        return self.holds[self._entry[vehicle]]  # type: ignore[no-any-return]

    def _flows(self) -> None:
        depots, centres, fleet, flow = self.first.facilities, self.first.stops, self._fleet(self.first), self.flow

        def received(r: str, t: int) -> Expression:
            return self.total(flow[v, d, r, t] for v, d in product(fleet, depots)) == self._needs(r, t)

        def from_depot(v: str, d: str, r: str, t: int) -> Expression:
            return flow[v, d, r, t] <= self._holds(v) * self._leaving([v], [d], t)

        def to_centre(v: str, d: str, r: str, t: int) -> Expression:
            return flow[v, d, r, t] <= self._holds(v) * self._leaving([v], [r], t)

        def fits(v: str, t: int) -> Expression:
            load = self.total(flow[v, d, r, t] for d, r in product(depots, centres))
            return load <= self._holds(v) * self.used[v, t]

        self._each("centre_receives_what_it_sends", received, centres)  # (18)
        self._each("flow_needs_vehicle_at_depot", from_depot, fleet, depots, centres)  # (19)
        self._each("flow_needs_vehicle_at_centre", to_centre, fleet, depots, centres)  # (20)
        self._each("first_vehicle_capacity", fits, fleet)  # (21)

    def _keep_vehicles(self, name: str, tier: Tier) -> None:
        keys = product(self._fleet(tier), tier.facilities, self.periods[1:])
        self.require(
            name, {(k, i, t): self._leaving([k], [i], t) == self._leaving([k], [i], t - 1) for k, i, t in keys}
        )

    def _erratum(self) -> None:
        """As printed, a first-echelon vehicle may call at a centre that serves no one."""
        vans, centres = self._fleet(self.second), self.second.facilities
        self._each("open_centre_has_a_route", lambda r, t: self._leaving(vans, [r], t) == self.open[r], centres)

    def _equalities(self) -> None:
        """Every plan obeys them, and they shorten the proof."""
        trucks, vans, opened = self._fleet(self.first), self._fleet(self.second), self.open
        depots, centres = self.first.facilities, self.first.stops

        def departs(k: str, t: int) -> Expression:
            return self._leaving([k], depots if k in trucks else centres, t) == self.used[k, t]

        self._each("open_centre_visited_once", lambda r, t: self._entering(trucks, r, t) == opened[r], centres)
        self._each("open_depot_has_a_route", lambda d, t: self._leaving(trucks, [d], t) == opened[d], depots)
        self._each("used_vehicle_departs", departs, trucks + vans)

    def exclude(self, solution: IndexedRoutes) -> bool:
        """What the printed model admits by its own fault stays in it."""
        working = {trip.facility for trip in solution}
        idle = any(stop in self.graph.centres and stop not in working for trip in solution for stop in trip.stops)
        return not (idle and self._as_printed) and super().exclude(solution)

    def clear(self) -> None:
        super().clear()
        self._owners.clear()

    def _load_route(self, tier: Tier, route: Route, amounts: list[float]) -> None:
        t, facility, owners, copies = (
            route.period,
            route.depot,
            self._owners[route.vehicle],
            self._copies[route.vehicle],
        )
        if facility not in owners:
            owners.append(facility)
        vehicle = copies[owners.index(facility) % len(copies)]
        self.used[vehicle, t].set_value(1)
        for tail, head in pairwise([facility, *route.stops, facility]):
            self._drive(tier, tail, head, self.arc, (vehicle, tail, head, t))
        for place, (stop, amount) in enumerate(zip(route.stops, amounts, strict=True)):
            self.serves[facility, stop, t].set_value(1)
            self.position[stop, t].set_value(place)
            if tier is self.first:
                add_to(self.flow[vehicle, facility, stop, t], amount)

    def _legs(self) -> Iterable[tuple[Leg, str, Tier]]:
        for vehicle, tail, head, t in chosen(self.arc):
            entry = self._entry[vehicle]
            yield (t, tail, head), entry, self.first if entry in self.first.vehicles else self.second

    def _departures(self) -> Iterable[tuple[Leg, str]]:
        return [(leg, entry) for leg, entry, tier in self._legs() if leg[1] in tier.facilities]

    def _onward_legs(self) -> Iterable[Leg]:
        return [leg for leg, _, tier in self._legs() if leg[1] in tier.stops and leg[2] in tier.stops]

    def _taking(self, route: Route) -> Iterable[Expression]:
        for leg in pairwise([route.depot, *route.stops]):
            yield self.total(self.arc[vehicle, *leg, route.period] for vehicle in self._copies[route.vehicle])
