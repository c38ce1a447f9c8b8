"""Vehicle classes: what a route of each costs, and how many routes each may have."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from ....instances.routing.graph import Graph, Routes
from ....support.kernels import INLINING, inlined
from ....support.numbers import Floats

ByClass = float | Floats  # one number where all classes are alike, so that such a fleet pays for no look-up
LOWEST_RATE = 1e-9  # a class that drives for nothing must still shun a missing arc


class Fleet(NamedTuple):
    fixed_cost: ByClass
    rate: ByClass  # the share of an arc's cost that the class pays
    available: ByClass
    size: int  # the most routes of all classes together

    def used_by(self, routes: Routes) -> "Fleet":
        """For a part of a plan: of a class that is limited, the other parts may need all the other vehicles."""
        if not isinstance(self.available, np.ndarray):
            return self
        used = np.bincount([route[0] for route in routes], minlength=len(self.available))
        return self._replace(available=np.where(np.isfinite(self.available), used, np.inf))


def fleet_of(graph: Graph, general: bool) -> Fleet:
    classes, dearest = graph.classes, graph.classes.cost_per_distance.max()
    rates = np.maximum(classes.cost_per_distance / dearest, LOWEST_RATE) if dearest else np.ones(graph.depots)
    fixed_cost, rate, available = (by_class(values, general) for values in (classes.fixed_cost, rates, classes.count))
    return Fleet(fixed_cost, rate, available, graph.max_routes)


def by_class(values: Floats, general: bool) -> ByClass:
    return np.array(values, dtype=float) if general else float(values[0])


def of_class(values: ByClass, vehicle: int) -> float:
    return float(values[vehicle] if isinstance(values, np.ndarray) else values)


@overload(of_class, jit_options=INLINING, strict=False)  # type: ignore[untyped-decorator]
def _compiled_of_class(values: Any, vehicle: Any) -> Any:
    if isinstance(values, types.Array):
        return lambda values, vehicle: values[vehicle]
    return lambda values, vehicle: values


@inlined
def fixed_cost(fleet: Fleet, vehicle: int) -> float:
    return of_class(fleet.fixed_cost, vehicle)


@inlined
def rate(fleet: Fleet, vehicle: int) -> float:
    return of_class(fleet.rate, vehicle)


@inlined
def has_vehicle(fleet: Fleet, vehicle: int, routes_of_class: int, routes: int) -> bool:
    """Whether there can be one more route of the class."""
    return routes < fleet.size and routes_of_class < of_class(fleet.available, vehicle)
