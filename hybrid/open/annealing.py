"""SISR's ruin and recreate (Christiaens and Vanden Berghe 2020), with every route put to the user's model.

It knows no rule of its own. It is in Python, since most of its time goes to the screen.
"""

import math
import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models.open.routes import Route, RouteModel
from ...support.numbers import Floats
from ..routing.pool import RoutePool
from .run import ModelRun

REMOVED, STRING_LENGTH, BLINK = 10, 10, 0.02
HOT, COLD = 0.2, 0.01  # temperatures, in mean costs of an arc
TRIES, TRIES_A_ROUTE, COMPARED = 24, 3, 6  # places for one customer: in all, in one route, and that pass
JUDGING_SHARE = 0.1
TRUSTED_AFTER = 50  # plans that pass as a whole when all their routes do


class Solution(NamedTuple):
    routes: list[Route]
    faults: float  # 0 where the screen passes it
    cost: float


class Ceiling:
    """The most of something that a passing route has had. The more routes fail beyond it, the fewer are tried."""

    def __init__(self) -> None:
        self._most, self._failures = 0.0, 0

    def note(self, amount: float, passes: bool) -> None:
        if amount > self._most and (passes or self._most):  # until one has passed, routes may fail for being too short
            self._most, self._failures = (amount, 0) if passes else (self._most, self._failures + 1)

    def drawn(self, rng: random.Random) -> float:
        return math.inf if rng.random() < max(0.01, 20 / (20 + self._failures)) else self._most


class ModelAnnealer:
    def __init__(self, run: ModelRun, model: RouteModel, pool: RoutePool) -> None:
        self._run, self._model, self._pool, graph = run, model, pool, model.graph
        self._rng, self._depots, self._demand = random.Random(run.limits.seed), graph.depots, model.demand
        lengths = np.nan_to_num(graph.distances.matrix, posinf=1e300)
        self._nearest = (np.argsort(lengths[:, graph.depots :]) + graph.depots).tolist()
        self._remoteness = lengths[: graph.depots].min(axis=0).tolist()
        # Places are tried in the order of their cost or, if that says nothing of arcs, of their detour.
        self._guide = model.by_arc.copy()
        if not model.by_arc[..., 0].any():
            self._guide[..., 0] = np.where(model.usable, lengths, 0)
        self._penalty = 4 * (abs(self._guide[..., 0]).max() + abs(model.by_depot[:, 0]).max()) or 1.0
        self._guide[~model.usable, 0] = 1e3 * self._penalty
        self._guide[range(graph.depots), range(graph.depots), 0] = 0  # the one arc of an empty route
        self._ceilings = Ceiling(), Ceiling()  # on stops, and on load
        self._passed_whole, self._distrusts_screen = 0, False

    def anneal(self, start: Sequence[Sequence[int]], seconds: float, iterations: int, moves_depots: bool) -> None:
        """One cooling, from as much of the start as passes."""
        run, rng, began = self._run, self._rng, self._run.clock.seconds
        routes = [part for route in start if (part := self._passing_part(tuple(route)))]
        missing = set(self._model.graph.customers).difference(*routes)
        current = self._recreated(routes, list(missing))
        if moves_depots:
            current = self._with_other_depots(current.routes)
        best = judged = current = self._confirmed(current, is_best=True)
        scale, next_judging = self._mean_arc_cost(current), 0.0
        for done in range(iterations):
            now = run.clock.seconds
            if (progress := max(done / iterations, (now - began) / seconds)) >= 1 or run.over:
                break
            if current.faults and self._depots > 1 and rng.random() < 0.2:
                candidate = self._with_other_depots(current.routes)
            else:
                candidate = self._recreated(*self._ruined(current.routes))
            worst = current.faults, current.cost - scale * HOT * (COLD / HOT) ** progress * math.log(1 - rng.random())
            run.iterations += 1
            if set(candidate.routes) == set(current.routes):
                continue
            # A cost beyond the arcs' need not add up over the routes, so then only the whole plan shows it.
            if candidate[1:] < worst or (self._model.has_further_cost and candidate.faults <= current.faults):
                candidate = self._confirmed(candidate, is_best=candidate[1:] < best[1:])
            if candidate[1:] < worst:
                current, best = candidate, min(best, candidate, key=lambda each: each[1:])
                self._remember(current)
            if best is not judged and now > next_judging:
                best = judged = self._proposed(best)
                current = best if self._distrusts_screen else current
                next_judging = now + (run.clock.seconds - now) / JUDGING_SHARE
        self._proposed(best)

    def _passing_part(self, route: Route) -> Route | None:
        beginnings = (route[:end] for end in range(len(route), 1, -1))
        return next((part for part in beginnings if self._screened(part) < math.inf), None)

    def _mean_arc_cost(self, solution: Solution) -> float:
        model, arcs = self._model, [(route[1:-1], route[2:]) for route in solution.routes]
        costs = np.concatenate([model.by_arc[list(tails), list(heads), 0] for tails, heads in arcs])
        further = [cost for route in solution.routes if (cost := model.further_cost(route)) < math.inf]
        mean = abs(costs).sum() / max(len(costs), 1) + sum(map(abs, further)) / len(model.graph.customers)
        return float(mean) or 1e-3 * self._penalty

    def _remember(self, solution: Solution) -> None:
        model = self._model
        passing = [(route, cost) for route in solution.routes if (cost := model.further_cost(route)) < math.inf]
        costs = [(cost + model.arc_cost(route), list(route)) for route, cost in passing]
        self._pool.add(costs, -solution.cost - solution.faults * self._penalty)

    def _proposed(self, solution: Solution) -> Solution:
        """With the model's own judgement. Once that has differed from the screen's, it is asked of every plan."""
        if solution.faults or (solution.cost >= self._run.cost and not self._distrusts_screen):
            return solution
        judgement = self._run.propose([list(route) for route in solution.routes])
        self._distrusts_screen |= not math.isclose(judgement.cost, solution.cost, rel_tol=1e-6, abs_tol=1e-9)
        return solution._replace(faults=0.5) if judgement.values is None else solution._replace(cost=judgement.cost)

    def _confirmed(self, solution: Solution, is_best: bool) -> Solution:
        """With the screen's judgement of the plan as a whole."""
        model = self._model
        is_trusted = self._passed_whole >= TRUSTED_AFTER and not (is_best or model.has_further_cost)
        if not (solution.faults or is_trusted):
            further = model.further_cost_of_plan(solution.routes)
            if further == math.inf:
                self._passed_whole = -(2**62)
                return solution._replace(faults=0.5)
            self._passed_whole += 1
            solution = solution._replace(cost=solution.cost + further - sum(map(model.further_cost, solution.routes)))
        return self._proposed(solution) if self._distrusts_screen else solution

    def _screened(self, route: Route) -> float:
        if (cost := self._model.known.get(route)) is None:
            cost = self._model.further_cost(route)
            for ceiling, amount in zip(self._ceilings, (len(route), self._model.load(route)), strict=True):
                ceiling.note(amount, cost < math.inf)
        return cost

    def _ruined(self, routes: list[Route]) -> tuple[list[Route], list[int]]:
        """Strings of customers leave the routes near a random one."""
        rng, customers = self._rng, self._model.graph.customers
        longest = min(STRING_LENGTH, len(customers) / len(routes))
        strings = int(rng.uniform(1, 4 * REMOVED / (1 + longest)))
        route_of = {stop: number for number, route in enumerate(routes) for stop in route}
        left, removed = dict[int, Route](), list[int]()
        for customer in self._nearest[rng.choice(customers)]:
            if (number := route_of[customer]) not in left:
                route = routes[number]
                length, place = int(rng.uniform(1, min(len(route) - 1, longest) + 1)), route.index(customer)
                first = rng.randint(max(1, place - length + 1), max(1, min(place, len(route) - length)))
                removed += route[first : first + length]
                left[number] = route[:first] + route[first + length :]
                if len(left) == strings:
                    break
        kept = (left.get(number, route) for number, route in enumerate(routes))
        return [route for route in kept if len(route) > 1], removed

    def _with_other_depots(self, routes: list[Route]) -> Solution:
        """Close a depot, open one, or both."""
        opened = {route[0] for route in routes}
        closing = self._rng.choice([*opened, -1])
        opening = self._rng.choice([*set(range(self._depots)) - opened, -1])
        staying = opened - {closing} | {opening} - {-1} or set(range(self._depots))
        costs = self._guide[..., 0]

        def moves(route: Route) -> bool:
            return route[0] == closing or (opening >= 0 and costs[opening, route[1]] < costs[route[0], route[1]])

        removed = [stop for route in routes if moves(route) for stop in route[1:]]
        return self._recreated([route for route in routes if not moves(route)], removed, sorted(staying))

    def _recreated(self, routes: list[Route], removed: list[int], depots: Sequence[int] = ()) -> Solution:
        """New routes leave only from `depots`, if any are given, and these count as open."""
        model, rng = self._model, self._rng
        rng.shuffle(removed)
        if order := rng.choices([None, self._demand, self._remoteness], [4, 4, 3])[0]:
            removed.sort(key=order.__getitem__, reverse=rng.random() < 0.85)
        plan = _Rebuilding(
            self, [*routes, *((depot,) for depot in depots or range(self._depots))], len(removed), depots
        )
        for customer in removed:
            plan.insert(customer)
        routes = [route for route in plan.routes if len(route) > 1]
        sums = model.sums(routes, [*model.forced.union(route[0] for route in routes)])
        further = [self._screened(route) for route in routes]
        failing = sum(len(route) for route, cost in zip(routes, further, strict=True) if cost == math.inf)
        faults = failing + round(float(np.maximum(sums[1:] - model.limits, 0).sum()), 9)
        return Solution(routes, faults, float(sums[0]) + sum(cost for cost in further if cost < math.inf))


class _Rebuilding:
    """A plan as a list of its arcs, so that one look prices every place for a customer."""

    def __init__(self, annealer: ModelAnnealer, routes: list[Route], coming: int, opened: Sequence[int]) -> None:
        self._annealer, self._model, self.routes = annealer, annealer._model, routes
        arcs = [
            (tail, head, number, route[0])
            for number, route in enumerate(routes)
            for tail, head in zip(route, (*route[1:], route[0]), strict=True)
        ]
        self._count, self._arcs = len(arcs), np.zeros((4, len(arcs) + 2 * coming), np.int64)
        self._arcs[:, : len(arcs)] = np.array(arcs).T
        self._stops, self._loads, self._further = np.zeros((3, len(routes) + coming))
        for number, route in enumerate(routes):
            self._measure(number, route)
        driven = [route for route in routes if len(route) > 1]
        is_open = [*self._model.forced.union(opened, (route[0] for route in driven))]
        self._sums, self._opening = self._model.sums(driven, is_open), self._model.by_depot.copy()
        self._opening[is_open] = 0

    def _measure(self, number: int, route: Route) -> None:
        is_driven = len(route) > 1
        self._stops[number], self._loads[number] = len(route), self._model.load(route)
        self._further[number] = self._annealer._screened(route) if is_driven else 0

    def insert(self, customer: int) -> None:
        annealer, model, guide = self._annealer, self._model, self._annealer._guide
        tails, heads, owners, homes = self._arcs[:, : self._count]
        added = guide[tails, customer] + guide[customer, heads] - guide[tails, heads]
        added += (model.by_stop[customer] + self._opening)[homes]
        excess = np.maximum((self._sums[1:] - model.limits) + added[:, 1:], 0).sum(axis=1) if len(model.limits) else 0
        deltas = added[:, 0] + annealer._penalty * (excess - (self._further[owners] == math.inf))
        most_stops, most_load = (ceiling.drawn(annealer._rng) for ceiling in annealer._ceilings)
        has_room = (self._stops < most_stops) & (
            self._loads + annealer._demand[customer] <= min(most_load, model.most_load)
        )
        places = np.flatnonzero((has_room | (self._stops == 1))[owners])
        places = places[np.argsort(deltas[places])]
        arc = self._best_passing(customer, places.tolist(), deltas - added[:, 0])
        if arc is None:  # it joins a route that fails anyway, or starts one: later customers may mend that
            harmless = (self._further[owners[places]] == math.inf) | (self._stops[owners[places]] == 1)
            arc = int(places[np.argmax(harmless)])
        self._sums = self._sums + added[arc]
        self._place(customer, arc)

    def _best_passing(self, customer: int, places: list[int], penalties: Floats) -> int | None:
        annealer, model, rng = self._annealer, self._model, self._annealer._rng
        tries, passing = Counter[int](), list[tuple[float, int]]()
        tails, owners = self._arcs[0], self._arcs[2]
        for arc in places:
            old = self.routes[number := owners.item(arc)]
            is_spent = tries[number] == TRIES_A_ROUTE or tries[-1] >= TRIES or len(passing) >= COMPARED
            if len(old) > 1 and (is_spent or rng.random() < BLINK):
                continue
            tries[number] += 1
            tries[-1] += 1
            place = old.index(tails.item(arc)) + 1
            if (further := annealer._screened(new := (*old[:place], customer, *old[place:]))) == math.inf:
                continue
            if not model.has_further_cost:
                return arc
            before = model.arc_cost(old) + np.nan_to_num(self._further[number], posinf=0) if len(old) > 1 else 0
            paid = model.by_stop[customer, old[0], 0] + self._opening[old[0], 0]
            passing.append((further + model.arc_cost(new) - before + paid + penalties[arc], arc))
        return min(passing)[1] if passing else None

    def _place(self, customer: int, arc: int) -> None:
        tail, head, number, home = self._arcs[:, arc].tolist()
        old = self.routes[number]
        place = old.index(tail) + 1
        self.routes[number] = (*old[:place], customer, *old[place:])
        self._measure(number, self.routes[number])
        self._arcs[1, arc], self._opening[home] = customer, 0
        self._add_arc(customer, head, number, home)
        if len(old) == 1:  # the depot gets another empty route
            self._add_arc(home, home, len(self.routes), home)
            self._measure(len(self.routes), old)
            self.routes.append(old)

    def _add_arc(self, *arc: int) -> None:
        self._arcs[:, self._count] = arc
        self._count += 1
