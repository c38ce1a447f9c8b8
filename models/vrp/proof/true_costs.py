"""What enumerated trips cost under the true rules, found out only for those that the LP wants.

A listed trip stands for all orders of its customers. Its cost in the relaxation is a lower bound on theirs, and is
raised once they have been searched.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Routes
from ....instances.vrp.instance import Vrp
from ....support.numbers import Flags, Floats, Ints
from ...routing.proof.paths import Paths
from ...routing.proof.state import Stalled, State
from ...steps import Steps
from .orders import Day, Effort, Orders, Trip, checked
from .trips import TripType, most_reloads

_EFFORT_A_TRIP, _EFFORT_A_PLAN = 10_000, 300_000  # steps of the search
_MARGIN = 1 - 1e-11  # for ties, and for the order in which floats are added
Stops = tuple[int, tuple[int, ...]]  # a class, and the customers of a trip in the order of their numbers


class Known(NamedTuple):
    """No order of the trip that a best plan needs is below these."""

    cost: float
    shift: float
    route: list[int] | None  # the cheapest, if it is a valid day


class TrueCosts:
    """Costs are in the user's own units, and trips are found by a hash of their type and customers."""

    def __init__(self, instance: Vrp, types: Sequence[TripType], arcs: Flags) -> None:
        self._instance, self._graph, self._types = instance, instance.graph, types
        self._marks = np.random.default_rng(0).integers(2**63, size=len(types) + len(self._graph.customers))
        self._marks_by_class = self._marks.copy()
        self._marks_by_class[: len(types)] = self._marks[[[t.classes for t in types].index(t.classes) for t in types]]
        self._trip: Callable[[Stops], Trip] = lru_cache(32)(lambda stops: Trip(instance, stops[0], stops[1], arcs))
        self.known: dict[int, Known] = {}
        self._raised: dict[int, Known] = {}
        self._settled: set[frozenset[Stops]] = set()

    @property
    def can_search(self) -> bool:
        """Not where several classes are priced as one."""
        return all(len(each.classes) == 1 for each in self._types)

    @property
    def raised(self) -> int:
        return len(self._raised)

    def keys_of(self, paths: Paths) -> Ints:
        return np.add.reduceat(self._marks[paths.sites], paths.first[:-1])

    def class_keys_of(self, paths: Paths) -> Ints:
        """Equal for the same customers and class, wherever in its day the trip comes."""
        return np.add.reduceat(self._marks_by_class[paths.sites], paths.first[:-1])

    def floors(self, keys: Ints) -> tuple[Floats, Floats]:
        """The least cost and the least shift of each trip, or 0."""
        if not self._raised:
            return np.zeros(len(keys)), np.zeros(len(keys))
        listed = np.array(sorted(self._raised))
        figures = np.array([self._raised[key][:2] for key in listed.tolist()])
        places = np.minimum(np.searchsorted(listed, keys), len(listed) - 1)
        costs, shifts = np.where(listed[places] == keys, figures[places].T, 0.0)
        return costs, shifts

    def learn(self, key: int, depot: int, route: list[int], cost: float, gap: float, cutoff: float) -> bool:
        """Search the orders of a trip that has this cost in the relaxation. True if it is dearer."""
        graph, ends = self._graph, self._types[depot].ends
        day = checked(self._instance, route) if ends.is_whole_day else None
        if day and day.cost * (1 - 1e-9) <= cost and not graph.longest_shift_cost:
            self.known[key] = Known(cost, 0.0, route)
            return False
        # The shortest shift is known only if no order was passed over for its cost.
        ceiling = cutoff if graph.longest_shift_cost and ends.is_whole_day else cost + gap
        orders = Orders(self._instance, route[0], ceiling, Effort(_EFFORT_A_TRIP))
        try:
            trip = self._trip(stops_of(route))
            if not ends.is_whole_day:
                known = Known(orders.least_cost(trip, ends), 0.0, None)
            elif days := orders.best_days([trip]):
                known = Known(min(days).cost, min(each.shift for each in days), min(days).route)
            else:
                known = Known(math.inf if ceiling >= cutoff else ceiling, 0.0, None)
        except Stalled:
            known = Known(cost, 0.0, None)
        self.known[key] = known
        is_dearer = known.cost * (1 - 1e-9) > cost
        if is_dearer or graph.longest_shift_cost:
            self._raised[key] = Known(known.cost * _MARGIN, known.shift * _MARGIN, None)
        return is_dearer

    def settle(self, trips: list[Stops], prizes: float, state: State) -> Steps[None]:
        """Offer the best plan that makes just these trips, if one is below the cutoff. It may raise `Stalled`."""
        if frozenset(trips) not in self._settled:
            yield from _Assembly(self._instance, state, {each: self._trip(each) for each in trips}).best(prizes)
            self._settled.add(frozenset(trips))


def stops_of(route: list[int]) -> Stops:
    return route[0], tuple(sorted(route[1:]))


class _Assembly:
    """Gives trips to vehicles in every way that may pay."""

    def __init__(self, instance: Vrp, state: State, trips: dict[Stops, Trip]) -> None:
        self._instance, self._state, self._effort = instance, state, Effort(_EFFORT_A_PLAN)
        self._trips = sorted(trips.values(), key=lambda each: (each.number, -each.size))
        self._least = {each: _least_cost(each) for each in self._trips}
        self._days: dict[tuple[Trip, ...], tuple[float, list[Day]]] = {}

    def best(self, prizes: float) -> Steps[None]:
        return self._complete(self._trips, [], prizes, 0.0)

    def _complete(self, trips: list[Trip], routes: Routes, cost: float, longest: float) -> Steps[None]:
        if not trips:
            self._state.offer(routes)
            return
        graph, (first, *others) = self._instance.graph, trips
        own = [each for each in others if each.number == first.number]
        free = graph.classes.count[first.number] - sum(route[0] == first.number for route in routes)
        free, reloads = min(free, graph.max_routes - len(routes)), most_reloads(graph, [first.number])
        fewest = max(0, len(own) - int(free - 1) * (1 + reloads))
        for count in range(min(reloads, len(own)), fewest - 1, -1) if free > 0 else ():
            for later in combinations(own, count):
                yield
                self._effort.spend(len(trips))
                rest = [each for each in others if each not in later]
                besides = cost + sum(self._least[each] for each in rest) * _MARGIN
                for day in self._days_of((first, *later), self._state.cutoff - besides):
                    shift = max(longest, day.shift)
                    if (besides + day.cost + graph.longest_shift_cost * shift) * _MARGIN < self._state.cutoff:
                        yield from self._complete(rest, [*routes, day.route], cost + day.cost, shift)

    def _days_of(self, trips: tuple[Trip, ...], ceiling: float) -> list[Day]:
        if not ceiling > 0:  # also where both the cutoff and the other trips' costs are infinite
            return []
        if self._days.get(trips, (0.0,))[0] < ceiling:
            days = Orders(self._instance, trips[0].number, ceiling, self._effort).best_days(trips)
            self._days[trips] = ceiling, sorted(days)
        return self._days[trips][1]


def _least_cost(trip: Trip) -> float:
    depots = trip.terminal, *trip.reloads
    return trip.least(depots, depots)[0]
