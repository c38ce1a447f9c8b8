"""Ruin and recreate for a `vrp` under a user's model, which judges each route (Schrimpf et al. 2000).

It removes the requests near a random one, and puts each back at the cheapest of the first few places that pass.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan, Route
from ...models.open.fleet_routes import FleetRoutes
from .annealing import BLINK, COLD, COMPARED, HOT, JUDGING_SHARE
from .run import ModelRun

MOST_REMOVED, TRIES = 8, 40
Request = tuple[tuple[str, ...], ...]  # the stops of each way to serve it: a customer, a shipment, or one of a group


class Solution(NamedTuple):
    faults: float  # the requests that are missing; 0.5 if none is and the plan is rejected all the same
    cost: float
    plan: Plan


class FleetAnnealer:
    share = 0.3  # of the remaining time, for one cooling

    def __init__(self, run: ModelRun, proposal: Plan | None) -> None:
        self._run, self._model, self._rng = run, FleetRoutes(run.judge), random.Random(run.limits.seed)
        self._instance = instance = self._model.instance
        self._start, self._requests = proposal or (), _requests_of(instance)
        self._request_of = {stop: request for request in self._requests for stops in request for stop in stops}
        self._prize = {request: self._model.prize_of(request[0][0]) for request in self._requests}
        self._lengths: list[list[float]] = np.nan_to_num(instance.distances.matrix, posinf=1e30).tolist()

    def cool(self, seconds: float, iterations_a_customer: int) -> None:
        run, rng, began = self._run, self._rng, self._run.clock.seconds
        best = current = self._recreated(self._without(run.best.plan if run.best else self._start, set()))
        judged, next_judging, iterations = None, 0.0, iterations_a_customer * len(self._requests)
        scale = sum(abs(self._model.cost(route)) for route in current.plan) / len(self._requests)
        for done in range(iterations):
            now = run.clock.seconds
            if best is not judged and now >= next_judging:
                best = judged = self._proposed(best)
                current = best if best.faults > current.faults else current
                next_judging = now + (run.clock.seconds - now) / JUDGING_SHARE
            if (progress := max(done / iterations, (now - began) / seconds)) >= 1 or run.over:
                break
            candidate = self._recreated(self._ruined(current.plan))
            run.iterations += 1
            worst = current.cost - scale * HOT * (COLD / HOT) ** progress * math.log(1 - rng.random())
            if candidate[:2] < (current.faults, worst):
                current, best = candidate, min(best, candidate, key=lambda each: each[:2])
        self._start = self._proposed(best).plan

    def _proposed(self, solution: Solution) -> Solution:
        """With the model's own judgement."""
        if solution.faults or solution.cost >= self._run.cost:
            return solution
        judgement = self._run.propose(solution.plan)
        return solution._replace(faults=0.5) if judgement.values is None else solution._replace(cost=judgement.cost)

    def _ruined(self, plan: Plan) -> list[Route]:
        rng, seed = self._rng, self._rng.choice(self._requests)[0][0]
        near = sorted(self._requests, key=lambda each: self._length(seed, each[0][0]) * rng.uniform(0.6, 1.4))
        removed = {stop for request in near[: rng.randint(1, MOST_REMOVED)] for stops in request for stop in stops}
        if plan and rng.random() < 0.15:  # so that a route can change its type
            removed = self._request_of.keys() & rng.choice(plan).stops
        return self._without(plan, removed)

    def _without(self, plan: Plan, removed: set[str]) -> list[Route]:
        """A route that is then rejected goes whole."""
        routes = []
        for route in plan:
            stops: list[str] = []
            for stop in route.stops:
                if stop not in removed and (stop in self._request_of or (stops and stops[-1] in self._request_of)):
                    stops.append(stop)
            shorter = Route(route.vehicle, tuple(stops if not stops or stops[-1] in self._request_of else stops[:-1]))
            if shorter.stops and self._model.cost(shorter) < math.inf:
                routes.append(self._with_fewer_reloads(shorter) if shorter != route else route)
        return routes

    def _with_fewer_reloads(self, route: Route) -> Route:
        reloads = [place for place, stop in enumerate(route.stops) if stop not in self._request_of]
        others = (Route(route.vehicle, route.stops[:place] + route.stops[place + 1 :]) for place in reloads)
        return min((route, *others), key=self._model.cost)

    def _recreated(self, routes: list[Route]) -> Solution:
        served = {self._request_of.get(stop) for route in routes for stop in route.stops}
        waiting = [request for request in self._requests if request not in served]
        self._rng.shuffle(waiting)
        for _ in range(2):  # a request may need another before it, as a backhaul does
            waiting = [request for request in waiting if self._run.halted or not self._insert(request, routes)]
        plan, missing = tuple(routes), sum(self._prize[request] == math.inf for request in waiting)
        if not missing and (cost := self._model.plan_cost(plan)) < math.inf:
            return Solution(0, cost, plan)
        return Solution(missing or 0.5, sum(map(self._model.cost, plan)), plan)

    def _insert(self, request: Request, routes: list[Route]) -> bool:
        instance, cost, used = self._instance, self._model.cost, Counter(route.vehicle for route in routes)
        places = [(number, *each) for number, route in enumerate(routes) for each in self._places(request, route)]
        places.sort(key=lambda place: place[1])
        passed: list[tuple[float, int, Route]] = []
        for number, _, stops in places[:TRIES]:
            if len(passed) < COMPARED // 2 and self._rng.random() > BLINK:
                route = Route(routes[number].vehicle, stops)
                passed += [(cost(route) - cost(routes[number]), number, route)] if cost(route) < math.inf else []
        if len(routes) < (instance.max_routes or math.inf):
            spare = (each.id for each in instance.vehicles if used[each.id] < (each.count or math.inf))
            alone = (Route(vehicle, stops) for vehicle in spare for stops in request)
            passed += [(cost(route) * self._rng.uniform(0.5, 1), len(routes), route) for route in alone]
        delta, number, route = min(passed, key=lambda each: each[0], default=(math.inf, 0, Route("", ())))
        # Prizes are drawn higher at times, since several stops together may pay where none does alone.
        if delta >= self._prize[request] * self._rng.choice((1, 1, 3)):
            return False
        routes[number : number + 1] = [route]
        return True

    def _places(self, request: Request, route: Route) -> Iterator[tuple[float, tuple[str, ...]]]:
        """The detour, and the route's new stops: as they are, or with a reload before or after the request."""
        vehicle, old = self._instance.vehicle_of[route.vehicle], route.stops
        gaps = list(pairwise((vehicle.start, *old, vehicle.end)))

        def detour(place: int, *stops: str) -> float:
            tail, head = gaps[place]
            return sum(self._length(*pair) for pair in pairwise((tail, *stops, head))) - self._length(tail, head)

        for stops in request:
            for place, (tail, head) in enumerate(gaps):
                runs = [stops]
                runs += [(depot, *stops) for depot in vehicle.reload_at if tail in self._request_of]
                runs += [(*stops, depot) for depot in vehicle.reload_at if head in self._request_of]
                for run in runs:
                    yield detour(place, *run), (*old[:place], *run, *old[place:])
                for later in range(place + 1, len(gaps)) if len(stops) > 1 else ():
                    apart = (*old[:place], stops[0], *old[place:later], stops[1], *old[later:])
                    yield detour(place, stops[0]) + detour(later, stops[1]), apart

    def _length(self, origin: str | None, destination: str | None) -> float:
        number_of = self._instance.number_of
        return (
            0.0 if origin is None or destination is None else self._lengths[number_of[origin]][number_of[destination]]
        )


def _requests_of(instance: Vrp) -> list[Request]:
    paired = {end for each in instance.shipments for end in (each.origin, each.destination)}
    ways: dict[object, list[tuple[str, ...]]] = {
        (each.origin,): [(each.origin, each.destination)] for each in instance.shipments
    }
    for customer in (each for each in instance.customers if each.id not in paired):
        ways.setdefault((customer.id,) if customer.group is None else customer.group, []).append((customer.id,))
    return [tuple(each) for each in ways.values()]
