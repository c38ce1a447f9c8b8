"""A routing problem in whole numbers, as other solvers need it.

Numbers with a few decimals are scaled exactly. Others are rounded to about seven digits, loads and times upwards and
limits downwards, so that a plan for the whole numbers keeps to the real limits.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...instances.routing.graph import Graph
from ...support.numbers import Flags, Floats, Ints

_RESOLUTION = 1e7  # of the largest of numbers that cannot be scaled exactly
_LARGEST = 1e12  # sums of many such still fit 64 bits
_DEAREST_UNIT = 1e3  # about the most that an arc may cost, in what a load of 1 is scaled to
_NOISE = 1e-12  # relative; 0.3 x 10 is 3, whatever floats make of it


@dataclass(frozen=True)
class WholeProblem:
    """Site 0 is the depot. A limit that the problem does not have is one that no route can reach."""

    cost_scale: float
    costs: Ints
    arcs: Flags
    fixed_cost: int
    vehicles: int
    capacity: int
    demand: Ints
    travel: Ints  # all 0 unless the problem has windows or a limit on duration
    service: Ints
    opens: Ints
    closes: Ints
    max_duration: int

    @classmethod
    def of(cls, graph: Graph) -> "WholeProblem":
        fleet, arcs = graph.fleet, graph.arcs()
        costs = np.where(arcs, graph.arc_costs(), 0.0)
        cost_scale = scale_for(costs, fleet.fixed_cost)
        preferred = scale_beside(cost_scale, max(costs.max(), fleet.fixed_cost))
        capacity = min(fleet.capacity, math.fsum(graph.demand))
        load_scale = scale_for(graph.demand, capacity, preferred=preferred)

        travel = np.where(arcs & graph.timed, graph.travel_times.matrix, 0.0)
        service, opens = graph.service * graph.timed, graph.opens * graph.has_windows
        horizon = math.ceil(opens.max() + service.sum() + travel.max(axis=1).sum()) + 1
        limits = np.append(graph.closes, fleet.max_duration)
        time_scale = scale_for(travel, service, opens, limits[limits < horizon], preferred=preferred)
        limits = rounded_down(np.minimum(limits, horizon) * time_scale)
        return cls(
            cost_scale=cost_scale,
            costs=np.rint(costs * cost_scale).astype(np.int64),
            arcs=arcs,
            fixed_cost=round(fleet.fixed_cost * cost_scale),
            vehicles=graph.max_routes,
            capacity=int(
                rounded_up(graph.demand * load_scale).sum()
                if capacity < fleet.capacity
                else rounded_down(capacity * load_scale)
            ),
            demand=rounded_up(graph.demand * load_scale),
            travel=rounded_up(travel * time_scale),
            service=rounded_up(service * time_scale),
            opens=np.minimum(rounded_up(opens * time_scale), limits[:-1]),
            closes=limits[:-1],
            max_duration=int(limits[-1]),
        )


def scale_for(*groups: ArrayLike, preferred: float = 1.0) -> float:
    """A power of ten, and at least the preferred one where the numbers can be scaled exactly."""
    values: Floats = np.concatenate([np.ravel(group) for group in groups], dtype=float)
    largest = float(values.max(initial=0.0)) or 1.0
    for scale in (10.0**digits for digits in range(7)):
        scaled = values * scale
        if largest * scale <= _LARGEST and np.allclose(scaled, np.rint(scaled), rtol=_NOISE, atol=0):
            return max(scale, min(preferred, _power_below(_LARGEST / largest)))
    return _power_below(_RESOLUTION / largest)


def scale_beside(cost_scale: float, dearest: float) -> float:
    """A solver's penalty for a unit of load or time has a ceiling, so those units must keep up with the costs."""
    return max(cost_scale, _power_below(max(1.0, dearest * cost_scale) / _DEAREST_UNIT))


def _power_below(number: float) -> float:
    return float(10.0 ** math.floor(math.log10(number)))


def rounded_up(values: ArrayLike) -> Ints:
    return np.asarray(np.ceil(np.multiply(values, 1 - _NOISE / 10)), dtype=np.int64)


def rounded_down(values: ArrayLike) -> Ints:
    return np.asarray(np.floor(np.multiply(values, 1 + _NOISE / 10)), dtype=np.int64)
