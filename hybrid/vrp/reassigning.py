"""The search of a repair: a valid plan that leaves as many stops as it can with the vehicles that they came with."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.vrp.annealing import RichAnnealer
from ...instances.routing.graph import Routes
from ...instances.vrp.check import check_route
from ...instances.vrp.classes import or_infinite, reloads_at
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan, Route
from ...instances.vrp.visits import VrpVisits
from ..routing.partial_plans import served_by, share_of_time
from ..routing.replanning import IMPROVING_SHARE, MOVE_WORTH, MOVED_SHARE, REORDERING_WORTH
from ..routing.selection import serving_all
from ..run import Run
from .choice import Choice
from .partial_plans import MOST_PLACES, detours, inserted, keeps_rules, only
from .selection import BATCH, NEARLY_ALL

SHARE = 0.3  # of the time that remains, for each of its stages
ITERATIONS_PER_STOP, MOST_ITERATIONS = 200, 60_000
SPARE_SLOTS = 8


class Reassignment:
    """Its answers have a route for each of the old plan's, in its place, and then any new ones."""

    def __init__(
        self, run: Run[Any], instance: Vrp, old: Plan, first: Collection[str], declined: Collection[str]
    ) -> None:
        """The `first` stops come before all others. Those with a prize that were `declined` stay so."""
        self._run, self._old, self._instance = run, old, instance
        self._move = _dear_move(instance)
        self._visits = visits = VrpVisits.wanted(_loyal(instance, old, declined, 1.5 * self._move))
        known = visits.instance.vehicle_of
        self._slots = [slot for slot, route in enumerate(old) if route.vehicle in known]
        self._homes = self._slotted(tuple(old[slot] for slot in self._slots))
        self._choice = Choice(visits, first=first) if visits.parts else None
        self._start: Routes = self._choice.within_rules(self._homes) if self._choice else []
        self._iterations = min(MOST_ITERATIONS, ITERATIONS_PER_STOP * (len(visits.parts) + 5))

    @property
    def start(self) -> Plan:
        """The old routes without the stops that break a rule."""
        return self._placed(self._start)

    def mended(self) -> Plan:
        """It serves as much as the search can."""
        if not (choice := self._choice):
            return self.start
        choice.promise(self._start, self._homes)
        choice.homes, choice.moving_cost = self._with_rivals_away(self._homes), self._move
        routes = choice.first_plan(self._start)
        if len(choice.waiting(self._start)) or served_by(self._homes) - served_by(self._start):
            routes = self._cooled(choice.search(self._run.limits.seed, routes), self._move / 10) or routes
        waiting = len(choice.waiting(routes))
        is_near = waiting <= 2 + NEARLY_ALL * choice.graph.size or not self._instance.allow_unserved
        if waiting and is_near and not choice.instance.obstacle():
            routes = self._with_everyone(choice, routes) or routes
        if len(choice.waiting(routes)) and self._instance.allow_unserved:
            routes = choice.by_priority(routes)
        return self._familiar(self._placed(routes), self._old)

    def improved(self, detoured: Collection[int], moves_left: int) -> Plan:
        """The old plan, which is valid, with the changes that are worth a driver's trouble and no further vehicle."""
        if not (choice := self._choice) or not (used := [route for route in self._start if len(route) > 1]):
            return self._old
        leg, stops = choice.data.mean_arc_cost(used), served_by(used)
        choice.promise(self._start)
        choice.homes = self._with_rivals_away(self._start)
        for worth in (MOVE_WORTH * leg, 4 * MOVE_WORTH * leg, self._move):
            choice.moving_cost = worth
            search = choice.search(self._run.limits.seed, self._start, len(used))
            found = self._cooled(search, leg, IMPROVING_SHARE) or self._start
            stayed = sum(len({*new[1:]} & {*old[1:]}) for new, old in zip(found, self._start, strict=False))
            if sum(len({*old[1:]}) for old in used) - stayed <= moves_left and stops - served_by(found) <= {
                *choice.graph.reloads
            }:
                break
        else:
            return self._old
        plan = list(self._placed(found))
        for slot, familiar in enumerate(self._familiar(tuple(plan), self._old)[: len(self._old)]):
            saving = check_route(self._instance, familiar).cost - check_route(self._instance, plan[slot]).cost
            if (familiar == self._old[slot] and slot not in detoured) or saving < REORDERING_WORTH * leg:
                plan[slot] = familiar
        return tuple(plan)

    def _slotted(self, plan: Plan) -> Routes:
        """A new route takes the first empty slot. Were that an old route's, another vehicle would pass for its own."""
        spare = min(self._visits.instance.graph.max_routes, SPARE_SLOTS + len(self._slots) // 2)
        return [*([0] for _ in range(spare)), *self._visits.routes_of(plan)]

    def _cooled(self, search: RichAnnealer, heat: float, share: float = SHARE) -> Routes | None:
        """Warm enough at first to try a move that is not needed, and at last cold enough to choose among equals."""
        assert self._choice
        cold, progress = min(heat, self._choice.data.typical_cost) / 100, share_of_time(self._run, share)
        for done in range(0, self._iterations, BATCH):
            if (cooled := max(done / self._iterations, progress())) >= 1:
                break
            search.advance_at(heat * (cold / heat) ** cooled, BATCH)
        return search.best_by_slot() if search.best_cost < math.inf else None

    def _with_everyone(self, choice: Choice, routes: Routes) -> Routes | None:
        """By a search that may break rules on its way: near the old plan, and failing that anywhere."""
        search = RichAnnealer(choice.data, AnnealingParameters(), self._run.limits.seed, routes)
        search.restart(routes, None, choice.homes, choice.moving_cost)
        if found := self._cooled(search, self._move / 10):
            return found
        search = RichAnnealer(choice.data, AnnealingParameters(), self._run.limits.seed, routes)
        if not (found := serving_all(search, 5 * self._iterations, share_of_time(self._run, 2 * SHARE))):
            return None
        found = self._slotted(tuple(each for each in self._placed(found) if each.vehicle in self._instance.vehicle_of))
        return self._cooled(choice.search(self._run.limits.seed, found), self._move / 10) or found

    def _with_rivals_away(self, homes: Routes) -> Routes:
        """To serve another member of a group is a move too, so those have a home that no route can be."""
        assert self._choice
        graph, served = self._choice.graph, list(served_by(homes))
        groups = set(graph.group[served].tolist()) - {-1}
        rivals = (
            [node for node in graph.customers if graph.group[node] in groups and node not in served] if groups else []
        )
        return [*homes, *[[0]] * graph.size, [0, *rivals]] if rivals else homes

    def _placed(self, routes: Routes) -> Plan:
        """Each route goes to the old one of its class that it has most in common with, or to a spare vehicle."""
        reduction, instance = self._visits.instance.reduction, self._instance
        found = [(route[0], each.stops) for route, each in zip(routes, self._visits.plan_of(routes), strict=True)]
        found, plan = [each for each in found if each[1]], [Route(each.vehicle, ()) for each in self._old]
        slot_of = {stop: slot for slot in self._slots for stop in self._old[slot].stops if stop in self._visits.origins}
        shared = Counter(
            (at, slot_of[stop]) for at, (_, stops) in enumerate(found) for stop in stops if stop in slot_of
        )
        used, placed = Counter[str](), set[int]()

        def has_one(name: str) -> bool:
            return used[name] < or_infinite(instance.vehicle_of[name].count)

        for at, slot in [*(pair for pair, _ in shared.most_common()), *product(range(len(found)), self._slots)]:
            name = plan[slot].vehicle
            if at not in placed and not plan[slot].stops and reduction.class_of[name] == found[at][0] and has_one(name):
                plan[slot], used[name] = Route(name, found[at][1]), used[name] + 1
                placed.add(at)
        for number, stops in (each for at, each in enumerate(found) if at not in placed):
            name = next(each.id for each in reduction.types[number] if has_one(each.id))
            used[name] += 1
            plan.append(Route(name, stops))
        return tuple(plan)

    def _familiar(self, plan: Plan, old: Plan) -> Plan:
        nearer = (near_old_order(self._instance, new, before) for new, before in zip(plan, old, strict=False))
        return (*nearer, *plan[len(old) :])


def moves_left(old: Plan, new: Plan, instance: Vrp) -> int:
    """How many more stops may change vehicles, so that most stay with theirs."""
    depots = len(instance.depots)
    stops = [[stop for stop in route.stops if instance.number_of.get(stop, -1) >= depots] for route in old]
    moved = sum(len({*before} - {*route.stops}) for before, route in zip(stops, new, strict=False))
    return max(0, int(MOVED_SHARE * sum(map(len, stops))) - moved)


def near_old_order(instance: Vrp, new: Route, old: Route) -> Route:
    """The stops of `new` in the order of `old`, with one of them out of it if need be; failing that, `new` itself."""
    depots = len(instance.depots)
    customers = [stop for stop in new.stops if instance.number_of[stop] >= depots]
    known = Route(new.vehicle, tuple(dict.fromkeys(old.stops)) if _repeats(instance, old) else old.stops)
    base = only(instance, known, set(customers).__contains__)
    arrivals = [stop for stop in customers if stop not in base.stops]
    if len(arrivals) == len(customers) or only(instance, new, base.stops.__contains__) == base:
        return new
    if found := _with_stops(instance, base, arrivals):
        return found
    staying = [stop for stop in base.stops if stop in customers]
    order = iter(staying)
    in_place = Route(new.vehicle, tuple(next(order) if stop in staying else stop for stop in new.stops))
    if in_place == new or keeps_rules(instance, in_place):
        return in_place
    movable = staying if len(staying) <= MOST_PLACES else ()
    options = (_with_stops(instance, only(instance, base, stop.__ne__), [stop, *arrivals]) for stop in movable)
    return min(filter(None, options), key=lambda route: check_route(instance, route).cost, default=new)


def _repeats(instance: Vrp, route: Route) -> bool:
    customers = [stop for stop in route.stops if instance.number_of.get(stop, -1) >= len(instance.depots)]
    return len(set(customers)) < len(customers)


def _with_stops(instance: Vrp, route: Route, stops: list[str]) -> Route | None:
    """Insert each stop, or each shipment, in its nearest valid place or on a further trip; None if one has none."""
    reloads = reloads_at(instance.vehicle_of[route.vehicle])
    for stop in stops:
        if stop in route.stops:
            continue
        shipment = instance.statement.shipment_at.get(instance.number_of[stop])
        ends = [
            end for end in ((shipment.origin, shipment.destination) if shipment else (stop,)) if end not in route.stops
        ]
        trials = [route]
        for end in ends:
            most = MOST_PLACES // len(ends) ** 2
            trials = [inserted(each, at, [end]) for each in trials for at in detours(instance, each, end)[:most]]
        trials += [inserted(route, len(route.stops), [depot, *ends]) for depot in reloads if route.stops]
        if not (found := next((each for each in trials if keeps_rules(instance, each)), None)):
            return None
        route = found
    return route if stops or keeps_rules(instance, route) else None


def _loyal(instance: Vrp, old: Plan, declined: Collection[str], bonus: float) -> Vrp:
    """To drop a stop is a change too, and more so than to move it."""
    if "prizes" not in instance.graph.rules:
        return instance
    served = {stop for route in old for stop in route.stops}

    def worth(part: Any, stop: str) -> Any:
        if part.prize is None:
            return part
        return replace(part, prize=part.prize + bonus if stop in served else 0.0 if stop in declined else part.prize)

    customers = tuple(worth(each, each.id) for each in instance.customers)
    return replace(
        instance, customers=customers, shipments=tuple(worth(each, each.origin) for each in instance.shipments)
    )


def _dear_move(instance: Vrp) -> float:
    """More than moving one stop could save."""
    graph, costs = instance.graph, [1e-9]
    sites, rates = np.arange(graph.size), graph.classes.cost_per_distance
    some, wage = sites[:: 1 + graph.size // 30], (graph.duties.cost_per_time + graph.duties.overtime_rate).max()
    wage += graph.longest_shift_cost
    for number, tables in enumerate(graph.tables):
        lengths, times = (each.between(sites[:, None], some) for each in (tables.cost, tables.time))
        legs = lengths[np.isfinite(lengths)].max() * rates[graph.tables_of == number].max()
        costs.append(4 * (legs + wage * (times[np.isfinite(times)].max() + tables.service.max())))
    waiting = np.ptp([each[-1][0] for each in graph.windows])
    return float(max(costs) + wage * waiting + graph.classes.fixed_cost.max())
