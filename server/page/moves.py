"""Moving a stop to another vehicle by hand. The checker alone says where it fits best, and what that costs or breaks.

Routes are in the form of a result's, and counted from 0. A vehicle that is not in use is a further route without stops.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...hybrid.channel import Channel
from ...hybrid.result import Result
from ...hybrid.routing.shortfall import ALL_PLANS
from ...instances.fields import Fields, identifier, whole
from ...instances.instance import Instance, Json, Verdict
from ...instances.options import OF_A_DAY_BEGUN
from ...instances.routing.instance import RoutingInstance
from ...instances.vrp.instance import Vrp
from ...models.gap import relative_gap
from ...reports.replanning import stops_behind
from ...support.errors import InputError
from ..inputs import object_in
from ..jobs import Outcome
from .sources import Kept, routes_in
from .views import checked, encoded, shown

# CPU seconds. After the first, a route's remaining places go untried; after the second, further vehicles get no figure.
PLACING_SECONDS, WEIGHING_SECONDS = 3.0, 1.5

Visit = tuple[str, Any]  # a stop's id, and its amount where the plan states amounts


class Move:
    """A stop that is lifted from its route, with the other end of its shipment."""

    def __init__(self, kept: Kept, body: bytes) -> None:
        asked = Fields(data := object_in(body), ["routes", "stop", "from", "to"])
        instance, result = kept.opened()
        if not isinstance(instance, RoutingInstance | Vrp):
            raise InputError(f"the stops of a {instance.problem} plan cannot be moved by hand.")
        self.instance, self.stop = instance, asked.required("stop", identifier)
        self.origin, self.target = asked.optional("from", whole, None), asked.optional("to", whole, None)
        before = checked(instance, routes_in(result, data))
        assert before.plan is not None
        self.before = Verdict(before.objective, before.violations)
        routes = [_bare(route) for route in before.plan["routes"]]
        self.in_plan, self.routes = len(routes), routes + list(_spare_routes(instance, routes))
        self._served = stops_behind(instance)
        self._visits = self._lift(before.metrics)

    def _lift(self, metrics: Json) -> list[Visit]:
        instance, stop = self.instance, self.stop
        if stop not in instance.numbered_customers:
            raise InputError(f"{stop!r} is no stop of this plan.")
        pairs = ((each.origin, each.destination) for each in getattr(instance, "shipments", ()))
        stops: tuple[str, ...] = next((pair for pair in pairs if stop in pair), (stop,))
        if self.origin is None:
            lacking = {each["id"]: each["amount"] for each in metrics.get("unserved", ())}
            return [(each, lacking.get(each, 0)) for each in stops]
        if self.origin >= self.in_plan or stop not in (route := self.routes[self.origin])["stops"]:
            raise InputError(f"{stop!r} is not on that route.")
        visits = _visits(route)
        places = [route["stops"].index(each) for each in stops if each in route["stops"]]
        if min(places) < self._served[self.origin + 1]:
            raise InputError(f"{route['stops'][min(places)]!r} is served already, so it stays where it is.")
        self.routes[self.origin] = self._with(route, [each for at, each in enumerate(visits) if at not in places])
        return [visits[at] for at in places]

    def to(self, target: int) -> list[Json]:
        """The routes with the stop at the place of this route that breaks least, and then costs least."""
        if target >= len(self.routes):
            raise InputError("there is no such vehicle.")
        until, best, least = time.process_time() + PLACING_SECONDS, self.routes[target], None
        before, after = self.routes[: min(target, self.in_plan)], self.routes[target + 1 : self.in_plan]
        # What a vehicle has done is known by its route's number, so then the route must be checked in its place.
        has_begun = self.instance.options.keys() & OF_A_DAY_BEGUN
        for visits in self._placings(target):
            route = self._with(self.routes[target], visits)
            rank = _rank(self.check([*before, route, *after] if has_begun else [route]))
            if least is None or rank < least:
                best, least = route, rank
            if time.process_time() > until:
                break
        return [*before, best, *after]

    def _placings(self, target: int) -> Iterator[list[Visit]]:
        route, moved = self.routes[target], self._visits
        old = _visits(route)
        places = range(min(self._served[target + 1], len(old)), len(old) + 1)
        for first in places:
            for last in range(first, len(old) + 1) if len(moved) > 1 else [first]:
                yield [*old[:first], moved[0], *old[first:last], *moved[1:], *old[last:]]
        vehicle = self.instance.vehicle_of.get(route["vehicle"]) if isinstance(self.instance, Vrp) else None
        for reload in ([(depot, 0)] for depot in (vehicle.reload_at if vehicle and old else ())):
            for at in places:  # at the start of a further trip, or at its end
                yield [*old[:at], *reload, *moved, *old[at:]]
                yield [*old[:at], *moved, *reload, *old[at:]]

    def _with(self, route: Json, visits: list[Visit]) -> Json:
        amounts = {"amounts": [amount for _, amount in visits]} if self.instance.states_amounts else {}
        return route | {"stops": [stop for stop, _ in visits]} | amounts

    def check(self, routes: list[Json]) -> Verdict:
        instance: Instance[Any] = self.instance
        return instance.check(instance.parse_plan({"routes": routes}))


def _bare(route: Json) -> Json:
    return {key: route[key] for key in ("vehicle", "depot", "stops", "amounts") if key in route}


def _visits(route: Json) -> list[Visit]:
    return list(zip(route["stops"], route.get("amounts") or [0] * len(route["stops"]), strict=True))


def _spare_routes(instance: RoutingInstance[Any] | Vrp, routes: list[Json]) -> Iterator[Json]:
    if isinstance(instance, Vrp):
        used = Counter(route["vehicle"] for route in routes)
        free = (each for each in instance.vehicles if each.count is None or used[each.id] < each.count)
        yield from ({"vehicle": each.id, "stops": []} for each in free)
    elif sum(bool(route["stops"]) for route in routes) < (instance.vehicles.count or math.inf):
        depots = dict.fromkeys(route["depot"] for route in routes) or [instance.depots[0].id]
        yield from ({"depot": depot, "stops": []} for depot in depots)


def _name_of(instance: RoutingInstance[Any] | Vrp, route: Json) -> str:
    """That of a spare route's vehicle or, where all are alike, of its depot."""
    if isinstance(instance, Vrp):
        return str(instance.vehicle_of[route["vehicle"]].name or route["vehicle"])
    return next((each.name or each.id for each in instance.depots if each.id == route["depot"]), "")


def _rank(verdict: Verdict) -> tuple[int, float, float]:
    """A route that is checked by itself leaves the stops of all others out."""
    broken = [each for each in verdict.violations if each.rule != "missing"]
    cost = math.inf if verdict.objective is None else verdict.objective
    return len(broken), sum(each.excess for each in broken), cost


def _rules_broken(verdict: Verdict) -> Counter[str]:
    return Counter(each.rule for each in verdict.violations)


def weigh(_: Channel, kept: Kept, body: bytes) -> Json:
    """Each vehicle that the stop could go to, with what that would add to the cost and which rules it would break."""
    move, until, targets = Move(kept, body), time.process_time() + WEIGHING_SECONDS, []
    for number, route in enumerate(move.routes):
        if number == move.origin:
            continue
        target: Json = {"to": number, "spare": _name_of(move.instance, route) if number >= move.in_plan else None}
        if time.process_time() < until:
            before, after = move.before, move.check(move.to(number))
            target["breaks"] = list(_rules_broken(after) - _rules_broken(before))
            if before.objective is not None and after.objective is not None:
                target["adds"] = after.objective - before.objective
        targets.append(target)
    return {"targets": targets}


def try_move(_: Channel, kept: Kept, language: str, body: bytes) -> bytes:
    """Without a stop, it shows the given routes as they are."""
    instance, result = kept.opened()
    routes = routes_in(result, asked := object_in(body))
    if "stop" in asked:
        if (move := Move(kept, body)).target is None:
            raise InputError('"to" is missing. Add it.')
        routes = move.to(move.target)
    tried = checked(instance, routes)
    assert tried.plan is not None
    return encoded(shown(instance, tried, language) | {"routes": [*map(_bare, tried.plan["routes"])]})


def keep_moves(_: Channel, kept: Kept, body: bytes) -> tuple[Outcome, dict[str, int]]:
    """The plan with these routes, and for each stop that has moved, the number of its new route."""
    instance, old = kept.opened()
    new = checked(instance, routes_in(old, object_in(body)))
    # The instance is the same, so a bound on all of its plans still holds.
    holds = old.method != "repair" and old.metrics.get("gap_refers_to", ALL_PLANS) == ALL_PLANS
    if holds and new.status == "feasible" and old.bound is not None:
        gap = relative_gap(new.objective, old.bound)
        new = replace(new, bound=old.bound, gap=gap, bound_method=old.bound_method)
    before, after = (_routes_of_stops(each) for each in (old, new))
    customers = set(instance.numbered_customers or ())
    return Outcome.of(new), {stop: number for stop, number in sorted(after - before) if stop in customers}


def _routes_of_stops(result: Result) -> set[tuple[str, int]]:
    return {(stop, number) for number, route in enumerate(routes_in(result, {}), start=1) for stop in route["stops"]}
