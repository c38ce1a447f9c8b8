"""`LocalSearch`: our compiled operators, for an algorithm of the user's own."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..heuristics.routing.data import ProblemData
from ..heuristics.routing.operators import DEPOT, Operators, plan_cost
from ..instances.cvrp.instance import Cvrp
from ..instances.reading import Source, read
from ..instances.routing.graph import Routes
from ..support.errors import InputError
from ..support.numbers import Ints
from .limits import Limits

Given = Sequence[Any] | np.ndarray[Any, Any]

_NOT_ROUTES = "routes must be lists or arrays of whole numbers, such as [[1, 3], [2]]."


class LocalSearch:
    """Compiled parts for an algorithm of your own, on a `cvrp`: `LocalSearch(instance, seed=0, **options)`.

    Routes are lists or arrays of customers, numbered from 1 as in a .sol file and in `Instance.matrix`. One array will
    also do, with a row for each route or all in a row: 0 is the depot, and ends a route.

    The same seed and the same calls give the same plans. Make one object for each thread. The first calls ever compile
    for some seconds.
    """

    def __init__(self, instance: Source, seed: int = 0, **options: Any) -> None:
        problem, seed = read(instance, **options), Limits.of(None, None, seed, 1).seed
        if not isinstance(problem, Cvrp):
            raise InputError(f"LocalSearch is for cvrp, and this instance is {problem.problem}. Use solve or repair.")
        if problem.states_amounts:
            raise InputError("LocalSearch visits each customer once. Leave out split and allow_unserved.")
        if cause := problem.obstacle() or (not problem.customers and "it has no customers"):
            raise InputError(f"there is no plan to search for: {cause}")
        data = ProblemData.of(problem.graph)
        self._network, self._fixed_cost, self._operators = data.rules.network, data.fixed_cost, Operators(data, seed)
        self._customers = len(problem.customers)

    def cost(self, routes: Given) -> float:
        """The objective that `check` gives, whether the routes are valid or not; infinite with a missing arc.

        For a penalty of your own, use `Violation.excess`.
        """
        stops, lengths = _flat(routes)
        if math.isnan(cost := plan_cost(self._network, self._fixed_cost, stops, lengths)):
            self._require_known(stops)
        return cost

    def improve(self, routes: Given) -> list[list[int]] | None:
        """A valid plan, by the local search of the method `ga`. It costs no more than a valid start.

        An invalid start is repaired on the way. If that fails, the answer is None, as from `repair`.
        """
        return _without_depots(self._operators.improve(self._each_once(routes)))

    def repair(self, routes: Given) -> list[list[int]] | None:
        """A valid plan near these routes, which may break any rule, leave customers out or repeat them.

        A valid plan comes back as it is. The answer is None if none is found, after about 50,000 iterations of
        annealing as a last resort. `routeproof.repair` is far slower, but looks for the fewest changes and lists them.
        """
        return _without_depots(self._operators.repair(self._each_once(routes)))

    def split(self, tour: ArrayLike) -> list[list[int]]:
        """Prins's split: the cheapest valid routes that keep the order of a permutation of all customers.

        Where that order has no valid cut, as with a tight fleet, the routes break a rule.
        """
        order, _ = _flat([tour])
        self._require_known(order)
        if not np.array_equal(np.sort(order), np.arange(1, self._customers + 1)):
            raise InputError(f"a tour must have each customer from 1 to {self._customers} once, and no depot.")
        return [route[1:] for route in self._operators.split(order)]

    def _each_once(self, routes: Given) -> Routes:
        """Of a customer's several visits, the first stays."""
        stops, lengths = _flat(routes)
        self._require_known(stops)
        found, seen = [[DEPOT]], set()
        for stop in np.insert(stops, lengths.cumsum(), DEPOT).tolist():
            if stop == DEPOT:
                found.append([DEPOT])
            elif stop not in seen:
                seen.add(stop)
                found[-1].append(stop)
        return [route for route in found if len(route) > 1]

    def _require_known(self, stops: Ints) -> None:
        if len(unknown := stops[(stops < 0) | (stops > self._customers)]):
            raise InputError(f"there is no customer {unknown[0]}. They are numbered from 1 to {self._customers}.")


def _flat(routes: Given) -> tuple[Ints, Ints]:
    """All stops, and how many each route has."""
    try:
        if isinstance(routes, np.ndarray) and routes.dtype != object:
            stops, lengths = routes.ravel(), [routes.shape[-1]] * (len(routes) if routes.ndim > 1 else 1)
        else:
            lengths = list(map(len, routes))
            are_arrays = lengths and isinstance(routes[0], np.ndarray)
            stops = np.concatenate(routes) if are_arrays else np.array([*chain.from_iterable(routes)])
        whole = np.ascontiguousarray(stops, dtype=np.int64)
        is_whole = stops.dtype.kind in "iu" or np.array_equal(stops, whole)
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError(_NOT_ROUTES) from None
    if not is_whole or whole.shape != (sum(lengths),):
        raise InputError(_NOT_ROUTES)
    return whole, np.array(lengths, dtype=np.int64)


def _without_depots(routes: Routes | None) -> list[list[int]] | None:
    return routes and [route[1:] for route in routes]
