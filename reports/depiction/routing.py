"""Plans of one echelon. The depicters of uncertain demands add to this one."""

import datetime
import math
from collections import Counter
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np

from ...instances.instance import Json
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import ALWAYS_OPEN, Customer, Depot, Site
from ...support.cells import Cell
from ...support.numbers import Ints
from .basemap import on_earth
from .depicter import brief, facility_place, rounded, stop_place, with_unit
from .parts import Facts, Place, Tour, Visit
from .sited import SitedDepicter, path_of, visits_along

RoutingT = TypeVar("RoutingT", bound=RoutingInstance[Any])

_MINUTES_A_DAY = 24 * 60


class RoutingDepicter(SitedDepicter[RoutingT]):
    def objective_heading(self) -> str:
        same = rounded(self.result.objective) == rounded(self.result.metrics.get("distance"))
        return self.length_heading if same else self.say("Cost")

    def facts(self) -> Facts:
        return self.travel_facts(self.result.metrics) | {self.objective_heading(): None}

    def advice(self) -> list[str]:
        waits = self.instance.graph.has_windows
        return [self.say("Arrival is when the delivery can start. If you are early, wait.")] if waits else []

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
        lack = self._lacks.get(customer.id, "" if customer.id in self._visited else self.say("On no route"))
        facts = self.demand_facts(customer) | self._window(customer)
        facts[with_unit(self.say("Service"), self._time_unit)] = rounded(customer.service) or None
        facts[self.say("Priority")] = None if customer.priority == 1 else rounded(customer.priority)
        return stop_place(customer, facts, lack)

    @cached_property
    def _visited(self) -> set[str]:
        return {stop for route in self.routes for stop in route["stops"]}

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
        return {self.say("Opens"): self._time(opens), self.say("Closes"): self._time(closes)}

    # Tours

    def _tour(self, number: int, route: Json) -> Tour:
        path = path_of(route)
        visits = self._calls(route, path, self._served[number]) if path else []
        duration = None if route.get("duration") == route.get("minutes") else route.get("duration")
        facts: Facts = {with_unit(self.say("Driving and service"), self._time_unit): self._span(duration)}
        return self.tour_of(number, route, self.instance.vehicles, visits, facts | self.route_facts(route))

    def _calls(self, route: Json, path: list[str], served: int) -> list[Visit]:
        graph = self.instance.graph
        numbers = [graph.number_of.get(site) for site in path]
        stops = [site if site is not None and site >= graph.depots else None for site in numbers[1:-1]]
        ways = None if route["distance"] is None else self._way_columns(route, np.array(numbers, dtype=np.int64))
        visits = visits_along(path, self.load_columns(route, stops), ways)
        for visit in visits[1 : 1 + served]:
            visit.facts[self.say("State")] = self.say("already served")
        return visits

    @cached_property
    def _served(self) -> Counter[int]:
        """How many stops each route had behind it when the plan was repaired."""
        return Counter(leg["route"] for leg in self.instance.options.get("driven", ()))

    def _way_columns(self, route: Json, sites: Ints) -> list[Facts]:
        graph = self.instance.graph
        legs = [None, *graph.lengths(sites[:-1], sites[1:]).tolist()]
        arrival = with_unit(self.say("Arrival"), "" if graph.has_windows else self._time_unit)
        times = self._times(route, sites) if "duration" in route or self._time_unit else [None] * len(sites)
        return [
            {arrival: self._time(time), **self._window(self._sites[site]), **self.leg_facts(length)}
            for site, time, length in zip(sites.tolist(), times, legs, strict=True)
        ]

    def _times(self, route: Json, sites: Ints) -> list[Any]:
        """Of the departure, of each stop and of the return."""
        graph = self.instance.graph
        steps = (graph.service[sites[:-1]] + graph.travel_times.between(sites[:-1], sites[1:])).tolist()
        if starts := route.get("starts"):
            return [starts[0] - steps[0], *starts, starts[-1] + steps[-1]]
        return [*accumulate(steps, initial=0.0)]

    @cached_property
    def _sites(self) -> tuple[Site, ...]:
        return self.instance.sites

    # Units

    @cached_property
    def _time_unit(self) -> str:
        """Only between latitudes and longitudes is a unit known, unless a table gave times of day."""
        if self.instance.units.clock_times:
            return "min"
        graph = self.instance.graph
        timed = graph.travel_times is not graph.distances or self.length_unit() == "min"
        return "min" if timed and on_earth(self.instance.distances) else ""

    def _span(self, duration: float | None) -> float | None:
        return round(duration) if duration is not None and self._time_unit else brief(duration)

    def _time(self, time: float | None) -> Cell:
        if time is None or not math.isfinite(time):
            return None
        if not (self._time_unit and self.instance.graph.has_windows):
            return self._span(time)
        days, minutes = divmod(math.floor(time + 1e-6), _MINUTES_A_DAY)  # down, so that a departure is never too late
        clock = datetime.time(*divmod(minutes, 60))
        return f"{clock:%H:%M} (+{days})" if days else clock
