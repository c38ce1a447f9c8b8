"""The visits of a `vrp`. Those with a prize, and the members of a group, remain a choice unless they come in parts."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ...support.numbers import exceeds
from ..routing.graph import Routes
from ..visits import AnyVisits, name_of_visit
from .cutting import cut_demands, pickup_with
from .derived import among_sites, plainly
from .instance import Vrp
from .parts import Amount, Customer, Plan, Route
from .rules.visits import received, unmet, visits_of
from .statement import may_serve


@dataclass(frozen=True, eq=False)
class VrpVisits(AnyVisits[Plan]):
    owner: Vrp
    parts: Mapping[int, list[Amount]]  # by the owner's site
    lost: tuple[float, ...] = ()  # the prizes of customers that are left out, or served in part, for good
    shares_prizes: bool = False  # among the parts of a demand; otherwise those must all be served

    @classmethod
    def made_by(cls, owner: Vrp, plan: Plan) -> Self:
        problem, large, parts = owner.statement, large_demands(owner), received(owner, plan)
        for site, customer in problem.customers.items():
            members = problem.groups.get(customer.group, []) if customer.group is not None else []
            served = [each for each in members if each in parts]
            if site not in large and (problem.prize_of(site) is not None or (served and served[0] not in large)):
                parts[site] = [customer.demand]
        lacking = large.intersection(unmet(owner, visits_of(owner, plan)) if large else ())
        return cls(owner, parts, tuple(problem.prize_of(site) or 0.0 for site in lacking))

    @classmethod
    def wanted(cls, owner: Vrp, plan: Plan = (), settled: Plan = (), pinned: Collection[str] = ()) -> Self:
        """Of a group, a member that comes in parts is taken only if the plan has it, or if no other can be served.

        The visits of `settled` routes are made in any case.
        """
        problem, large, given = owner.statement, large_demands(owner), received(owner, plan)
        hopeless, made = owner.unservable if owner.allow_unserved or large else {}, received(owner, settled)
        sites = {site for site in problem.customers if site not in hopeless or problem.prize_of(site) is not None}
        sites |= (certain := {*made, *map(owner.number_of.__getitem__, pinned)})
        for members in problem.groups.values():
            possible = [site for site in members if site in sites]
            whole = [site for site in possible if site not in large]
            visited = [site for site in possible if site in given and site in large]
            sites -= set(members).difference(certain.intersection(members) or visited[:1] or whole or possible[:1])
        planned = {site: given[site] for site in large.intersection(given) if _still_fit(owner, site, given[site])}
        parts = {site: [problem.demands[site]] for site in sites} | cut_demands(owner, large & sites, made | planned)
        return cls(owner, parts, shares_prizes=True)

    def without_large_prizes(self) -> Self:
        """For a method that could serve some parts of a demand and not the others."""
        prizes = {site: self.owner.statement.prize_of(site) for site in large_demands(self.owner)}
        lost = {site: prize for site, prize in prizes.items() if prize is not None}
        parts = {site: amounts for site, amounts in self.parts.items() if site not in lost}
        return replace(self, parts=parts, lost=tuple(lost.values()))

    @cached_property
    def origins(self) -> dict[str, tuple[int, Amount]]:
        """By the id of each visit, in order: the owner's site, and what the visit brings."""
        ids, taken = self.owner.statement.ids, set(self.owner.number_of)
        return {
            name_of_visit(ids[site], number, taken): (site, amount)
            for site in sorted(self.parts)
            for number, amount in enumerate(self.parts[site], start=1)
        }

    @cached_property
    def instance(self) -> Vrp:
        made, owner = self._derived(), self.owner
        if owner.allow_unserved and not (owner.underway or large_demands(owner)):  # the trials need not be made again
            causes = ((owner.statement.ids[site], cause) for site, cause in owner.unservable.items())
            vars(made)["unservable"] = {made.number_of[id]: cause for id, cause in causes if id in made.number_of}
        return made

    def _derived(self) -> Vrp:
        owner, large = self.owner, large_demands(self.owner)
        if not large and len(self.parts) == len(owner.customers):
            if not (owner.states_amounts or owner.underway):
                return owner
            return plainly(owner, split=False, allow_unserved=False)
        customers = [
            self._part(name, site, amount) if site in large else owner.statement.customers[site]
            for name, (site, amount) in self.origins.items()
        ]
        rows = [*range(len(owner.depots)), *(site for site, _ in self.origins.values())]
        return among_sites(owner, owner.depots, customers, rows, split=False, allow_unserved=False)

    def _part(self, name: str, site: int, amount: Amount) -> Customer:
        customer = self.owner.statement.customers[site]
        prize = customer.prize / len(self.parts[site]) if self.shares_prizes and customer.prize is not None else None
        return replace(customer, id=name, demand=amount, pickup=pickup_with(customer, amount), prize=prize, group=None)

    @property
    def cut_demands(self) -> bool:
        return bool(large_demands(self.owner))

    @property
    def leave_out(self) -> bool:
        absent = self.owner.statement.customers.keys() - self.parts.keys()
        return bool(absent and absent - self.owner.unservable.keys())

    @property
    def forgone(self) -> float:
        return math.fsum(self.lost)

    def as_visits(self, plan: Plan, heads: Sequence[int] = ()) -> Plan:
        """Route for route. Stops that stand for no visit are left out, but never those of the routes' `heads`."""
        owner, free = self.owner, defaultdict(list)
        for name, (site, _) in self.origins.items():
            free[owner.statement.ids[site]].append(name)
        stops = [
            ((number, place), stop, route.amounts and route.amounts[place])
            for number, route in enumerate(plan)
            for place, stop in enumerate(route.stops)
        ]
        stops.sort(key=lambda each: not heads or each[0][1] >= heads[each[0][0]])
        depots = {depot.id for depot in owner.depots}
        matched = {at: stop for at, stop, _ in stops if stop in depots}
        for any_amount in (False, True):
            for at, stop, amount in (each for each in stops if each[0] not in matched):
                if name := next((each for each in free[stop] if any_amount or self.origins[each][1] == amount), ""):
                    matched[at] = name
                    free[stop].remove(name)
        return tuple(
            Route(route.vehicle, tuple(filter(None, (matched.get((number, at)) for at in range(len(route.stops))))))
            for number, route in enumerate(plan)
        )

    def as_owned(self, plan: Plan) -> Plan:
        """From a plan of `instance`."""
        problem, routes = self.owner.statement, []
        for route in plan:
            visits = [self.origins.get(stop) or (self.owner.number_of[stop], problem.nothing) for stop in route.stops]
            amounts = tuple(amount for _, amount in visits) if self.owner.split else None
            routes.append(Route(route.vehicle, tuple(problem.ids[site] for site, _ in visits), amounts))
        return tuple(routes)

    def routes_of(self, plan: Plan) -> Routes:
        """Route for route, in the numbers of `instance.graph`. The plan's vehicles must exist."""
        reduction = self.instance.reduction
        return [
            [reduction.class_of[route.vehicle], *filter(None, map(reduction.node_of.get, route.stops))]
            for route in self.as_visits(plan)
        ]

    def plan_of(self, routes: Routes) -> Plan:
        return self.as_owned(self.instance.reduction.plan_of(routes))

    def stated(self, plan: Plan) -> Mapping[str, Any]:
        return {"routes": [{"vehicle": each.vehicle, "stops": each.stops} for each in self.as_visits(plan)]}

    def plan_in(self, described: Mapping[str, Any]) -> Plan:
        return self.as_owned(tuple(Route(each["vehicle"], tuple(each["stops"])) for each in described["routes"]))


def large_demands(instance: Vrp) -> frozenset[int]:
    """The customers that are served in parts, if at all."""
    if not instance.split or not instance.statement.oversized:
        return frozenset()
    return instance.statement.oversized.difference(instance.unservable)


def _still_fit(instance: Vrp, site: int, parts: list[Amount]) -> bool:
    customer = instance.statement.customers[site]
    capacities = [each.capacity for each in instance.vehicles if may_serve(each, customer)]
    total = map(math.fsum, zip(*parts, strict=True))
    return not any(map(exceeds, total, customer.demand)) and all(
        any(not any(map(exceeds, part, capacity)) for capacity in capacities) for part in parts
    )
