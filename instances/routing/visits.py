"""The visits of a `cvrp` or an `lrp`."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np

from ...support.numbers import exceeds
from ..visits import AnyVisits, name_of_visit
from .cutting import Parts, cut_demands, fit_the_fleet
from .deliveries import amounts_of, oversized, received
from .graph import Routes
from .instance import RoutingInstance
from .sites import Plan, Route


@dataclass(frozen=True, eq=False)
class Visits(AnyVisits[Plan]):
    """They are numbered like the customers of any graph, after the depots."""

    owner: RoutingInstance[Any]
    parts: Parts

    @classmethod
    def made_by(cls, owner: RoutingInstance[Any], plan: Plan) -> Self:
        return cls(owner, received(owner.graph, plan))

    @classmethod
    def wanted(cls, owner: RoutingInstance[Any], plan: Plan = (), driven: Plan = ()) -> Self:
        """All that could be made. A plan's parts are kept where they still fit, and those `driven` in any case."""
        graph, sites = owner.graph, [site for site in owner.graph.customers if site not in owner.beyond_help]
        if not owner.split:
            return cls(owner, {site: [float(graph.demand[site])] for site in sites})
        priorities = np.array([*[0.0] * graph.depots, *(customer.priority for customer in owner.customers)])
        made = received(graph, driven)
        planned = {
            site: amounts
            for site, amounts in received(graph, plan).items()
            if not exceeds(max(amounts), graph.fleet.capacity) and not exceeds(math.fsum(amounts), graph.demand[site])
        }
        parts = cut_demands(graph, sites, priorities, made | planned)
        if planned and not owner.check(plan).valid and not fit_the_fleet(graph, parts):
            parts = cut_demands(graph, sites, priorities, made)
        return cls(owner, parts)

    @cached_property
    def sites(self) -> list[int]:
        """The owner's site of each depot and visit."""
        return [*range(self.owner.graph.depots), *(site for site in sorted(self.parts) for _ in self.parts[site])]

    @cached_property
    def amounts(self) -> list[float]:
        at_depots = [0.0] * self.owner.graph.depots
        return [*at_depots, *(amount for site in sorted(self.parts) for amount in self.parts[site])]

    @cached_property
    def instance(self) -> RoutingInstance[Any]:
        owner, sites = self.owner, np.array(self.sites)
        if not owner.states_amounts:
            return owner
        depots, taken, counts = len(owner.depots), set(owner.graph.ids), Counter[int]()
        customers = []
        for site, amount in zip(self.sites[depots:], self.amounts[depots:], strict=True):
            customer = owner.customers[site - depots]
            counts[site] += 1
            name = name_of_visit(customer.id, counts[site], taken)
            customers.append(replace(customer, id=name, demand=owner.as_demand(amount)))
        distances, times = owner.distances.among(sites), owner.travel_times
        return replace(
            owner,
            customers=tuple(customers),
            distances=distances,
            travel_times=None if times is None or times is owner.distances else times.among(sites),
            split=False,
            allow_unserved=False,
            streets=None,
            travel=None,
            unmargined=None,
        )

    @property
    def cut_demands(self) -> bool:
        return bool(oversized(self.owner.graph)[list(self.parts)].any())

    @property
    def leave_out(self) -> bool:
        return len(self.parts) + len(self.owner.beyond_help) < len(self.owner.customers)

    def routes_of(self, plan: Plan) -> Routes:
        """Route for route. Stops that stand for no visit are left out, and an unknown depot becomes the first."""
        graph, free = self.owner.graph, defaultdict(list)
        for visit, site in list(enumerate(self.sites))[graph.depots :]:
            free[graph.ids[site]].append(visit)
        stops = [
            ((number, place), stop, amount)
            for number, route in enumerate(plan)
            for place, (stop, amount) in enumerate(zip(route.stops, amounts_of(graph, route), strict=True))
        ]
        matched: dict[tuple[int, int], int] = {}
        for any_amount in (False, True):
            for at, stop, amount in (each for each in stops if each[0] not in matched):
                if fitting := [visit for visit in free[stop] if any_amount or self.amounts[visit] == amount]:
                    matched[at] = fitting[0]
                    free[stop].remove(fitting[0])
        return [
            [depot if (depot := graph.number_of.get(route.depot, 0)) < graph.depots else 0]
            + [matched[number, place] for place in range(len(route.stops)) if (number, place) in matched]
            for number, route in enumerate(plan)
        ]

    def plan_of(self, routes: Routes) -> Plan:
        """In the owner's ids. Two visits in a row to one customer become one."""
        return tuple(self._route_of(route[0], route[1:]) for route in routes)

    def plan_in(self, described: Mapping[str, Any]) -> Plan:
        number_of = self.instance.graph.number_of
        return self.plan_of([[number_of[at] for at in (each["depot"], *each["stops"])] for each in described["routes"]])

    def stated(self, plan: Plan) -> Mapping[str, Any]:
        routes = self.instance.graph.plan_of(self.routes_of(plan))
        return {"routes": [{"depot": each.depot, "stops": each.stops} for each in routes]}

    def _route_of(self, depot: int, visits: Sequence[int]) -> Route:
        ids = self.owner.graph.ids
        calls = [(site, list(group)) for site, group in groupby(visits, key=self.sites.__getitem__)]
        amounts = tuple(math.fsum(self.amounts[visit] for visit in group) for _, group in calls)
        return Route(ids[depot], tuple(ids[site] for site, _ in calls), amounts if self.owner.states_amounts else None)
