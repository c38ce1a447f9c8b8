"""Plans of one echelon. The depicters of uncertain demands add to this one."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np

from ...instances.instance import Json
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import ALWAYS_OPEN, Customer, Depot, Fleet, Site
from ...support.numbers import Ints
from .depicter import facility_place, rounded, stop_place
from .parts import Facts, Place, Span, Tour, Visit, with_unit
from .timed import TimedDepicter

RoutingT = TypeVar("RoutingT", bound=RoutingInstance[Any])


class RoutingDepicter(TimedDepicter[RoutingT]):
    def cost_parts(self) -> dict[str, float]:
        driven = [(route, self._fleet_of(route)) for route in self.routes if route["stops"]]
        return {
            self.say("Driving"): math.fsum(
                fleet.cost_per_distance * (route["distance"] or 0) for route, fleet in driven
            ),
            self.say("Vehicles"): math.fsum(fleet.fixed_cost for _, fleet in driven),
        }

    def facts(self) -> Facts:
        return self.travel_facts(self.result.metrics) | {self.objective_heading(): None}

    def advice(self) -> list[str]:
        waits = self.instance.graph.has_windows
        early = [self.say("Arrival is when the delivery can start. If you are early, wait.")] if waits else []
        return early + super().advice()

    def places(self) -> list[Place]:
        return [*map(self._depot, self.instance.depots), *map(self._stop, self.instance.customers)]

    def tours(self) -> list[Tour]:
        return [self._tour(number, route) for number, route in enumerate(self.routes, start=1)]

    # What the other problems replace

    def depot_facts(self, depot: Depot) -> Facts:
        return {}

    def is_open(self, depot: Depot) -> bool:
        return True

    def demand_facts(self, customer: Customer[Any]) -> Facts:
        return {self.of_load(self.say("Demand")): rounded(customer.demand)}

    def route_facts(self, route: Json) -> Facts:
        return {}

    def load_columns(self, route: Json, sites: list[int | None]) -> list[Facts]:
        """For the departure and for each stop. A stop that is no customer has no site."""
        demand = self.instance.graph.demand
        amounts = route.get("amounts") or [0.0 if site is None else float(demand[site]) for site in sites]
        return self.running_loads(amounts)

    # Places

    def _depot(self, depot: Depot) -> Place:
        return facility_place(depot, "depot", self.is_open(depot), self.depot_facts(depot) | self._window(depot))

    def _stop(self, customer: Customer[Any]) -> Place:
        lack = self._lacks.get(customer.id, "" if customer.id in self.visited else self.say("On no route"))
        facts = self.demand_facts(customer) | self._window(customer)
        facts[with_unit(self.say("Service"), self.clock.unit)] = self.span(customer.service) or None
        facts[self.say("Priority")] = None if customer.priority == 1 else rounded(customer.priority)
        return stop_place(customer, facts, lack)

    @cached_property
    def _lacks(self) -> dict[str, str]:
        return {
            each["id"]: self.say("Lacks {amount}: {why}", amount=each["amount"], why=self.say.translate(each["reason"]))
            for each in self.result.metrics.get("unserved") or []
        }

    def _window(self, site: Site) -> Facts:
        if site.window == ALWAYS_OPEN:
            return {}
        opens, closes = site.window
        return {self.say("Opens"): self.moment(opens), self.say("Closes"): self.moment(closes)}

    # Tours

    def _fleet_of(self, route: Json) -> Fleet:
        return self._own_fleets.get(route["depot"]) or self.instance.vehicles

    @cached_property
    def _own_fleets(self) -> dict[str, Fleet | None]:
        return {depot.id: depot.vehicles for depot in self.instance.depots}

    def _tour(self, number: int, route: Json) -> Tour:
        path = self.instance.sites_along(route)
        visits, spans = self._calls(route, path) if path else ([], [])
        visits = [replace(visit, served=0 < row <= self.served[number]) for row, visit in enumerate(visits)]
        duration = None if route.get("duration") == route.get("minutes") else route.get("duration")
        facts = self.hours(spans) | {with_unit(self.say("Driving and service"), self.clock.unit): self.span(duration)}
        tour = self.tour_of(number, route, self._fleet_of(route), visits, facts | self.route_facts(route))
        return replace(tour, spans=spans)

    def _calls(self, route: Json, path: list[str]) -> tuple[list[Visit], list[Span]]:
        graph = self.instance.graph
        numbers = [graph.number_of.get(site) for site in path]
        stops = [site if site is not None and site >= graph.depots else None for site in numbers[1:-1]]
        loads = self.load_columns(route, stops)
        if route["distance"] is None:
            return self.visits_along(path, loads, None), []
        sites = np.array(numbers, dtype=np.int64)
        times, spans = self._day(route, sites) if "duration" in route or self.clock.unit else ([None] * len(path), [])
        legs = [None, *graph.lengths(sites[:-1], sites[1:]).tolist()]
        ways = [
            {self.arrival_heading: self.moment(time), **self._window(self._sites[site]), **self.leg_facts(length)}
            for site, time, length in zip(sites.tolist(), times, legs, strict=True)
        ]
        return self.visits_along(path, loads, ways), spans

    def _day(self, route: Json, sites: Ints) -> tuple[list[Any], list[Span]]:
        """The time of the departure, of each stop and of the return; and what is done between them."""
        graph = self.instance.graph
        services, drives = graph.service[sites[:-1]], graph.travel_times.between(sites[:-1], sites[1:])
        steps = (services + drives).tolist()
        times = [*accumulate(steps, initial=0.0)]
        if starts := route.get("starts"):
            times = [starts[0] - steps[0], *starts, starts[-1] + steps[-1]]
        if not (graph.has_windows or self._has_service):  # a timeline would only repeat the lengths
            return times, []
        spans = []
        for row, (service, step) in enumerate(zip(services.tolist(), steps, strict=True)):
            begun = times[row]
            spans += [
                Span("service", begun, begun + service, row),
                Span("driving", begun + service, begun + step, row + 1),
                Span("waiting", begun + step, times[row + 1], row + 1),
            ]
        return times, self.lasting(spans)

    @cached_property
    def _has_service(self) -> bool:
        return bool(self.instance.graph.service.any())

    @cached_property
    def _sites(self) -> tuple[Site, ...]:
        return self.instance.sites
