"""Loads and times as small whole numbers, on which no tolerance of a solver can lose a valid plan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...instances.distances import Distances
from ...instances.routing.graph import Graph
from ...instances.routing.reach import shortest_from_depots
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...support.numbers import Flags, Floats, all_whole

# Every model on a coarsened graph relies on this: the two-index LP, CP-SAT's, and the MILP with fewer arcs.
HANDLES = BASIC_RULES

# A step of this grid is well above what HiGHS's tolerance on a binary variable can hide.
MILP_STEPS = 2**16
_NOISE = 1e-13  # more than the checker's own sums can be off, relative to their size


def coarsened(graph: Graph, steps: int) -> Graph:
    """The graph with every limit on a grid of at most `steps`. Costs are kept, and so is every valid plan.

    Amounts are rounded down, so a plan that breaks a limit by less than a step a stop may become valid too.
    """
    require_handled("A model on whole numbers", graph.rules, HANDLES)
    demand, capacity = on_grid(graph.demand, np.array([graph.load_limit()]), steps)
    depot_demand, depot_capacity = on_grid(graph.depot_demand, graph.depot_limits(), steps)
    coarse = replace(
        graph.with_fleet(capacity=max(float(capacity[0]), 1.0)),
        loads=demand[:, None],
        depot_demand=depot_demand,
        depot_capacity=np.where(np.isinf(graph.depot_capacity), np.inf, depot_capacity),
    )
    return _with_coarse_times(coarse, steps) if graph.timed else coarse


def on_grid(amounts: Floats, limits: Floats, steps: int) -> tuple[Floats, Floats]:
    """Whole amounts and limits, such that amounts which add up to a limit or less still do."""
    limits = np.minimum(limits, math.fsum(amounts))
    scale = _scale(limits.max(), steps, all_whole(amounts))
    whole_limits = np.floor(limits * (1 + _NOISE) * scale)
    return np.minimum(np.floor(amounts * scale), whole_limits.max() + 1), whole_limits


def longest_drive(graph: Graph) -> float:
    """No route takes longer than this, waiting aside."""
    longest_legs = np.where(graph.arcs(), graph.travel_times.matrix, 0).max(axis=1)
    return math.fsum([*longest_legs, *graph.service])


def usable_arcs(graph: Graph) -> Flags:
    """The arcs that a valid plan could use. The graph is a coarsened one, whose sums are exact."""
    usable = graph.arcs() & ~np.eye(graph.size, dtype=bool)
    usable[: graph.depots, : graph.depots] = False
    usable &= graph.demand[:, None] + graph.demand <= graph.fleet.capacity
    if graph.timed:
        legs = np.where(usable, graph.service[:, None] + graph.travel_times.matrix, np.inf)
        usable &= in_time(graph, legs, legs)
    return usable


def in_time(graph: Graph, legs: Floats, gaps: Floats) -> Flags:
    """Whether a route could start serving one site and, `gaps` later, another. `legs` are the gaps along arcs."""
    outward, homeward = shortest_from_depots(legs, graph.depots), shortest_from_depots(legs.T, graph.depots)
    earliest = np.maximum(graph.opens, graph.opens[: graph.depots].min() + outward)
    latest = np.minimum(graph.closes, graph.closes[: graph.depots].max() - np.minimum(homeward, 1e300))
    short_enough = outward[:, None] + gaps + homeward <= graph.fleet.max_duration
    return np.asarray(short_enough & (earliest[:, None] + gaps <= latest))


def _with_coarse_times(graph: Graph, steps: int) -> Graph:
    """The clock starts when the first depot opens. Limits that no route can reach are dropped."""
    origin, drive = graph.opens[: graph.depots].min(), longest_drive(graph) * (1 + _NOISE)
    limits = np.append(graph.latest_starts() * (1 + _NOISE) - origin, graph.duration_limit() * (1 + _NOISE))
    limits[limits > np.append(np.full(graph.size, graph.opens.max() * (1 + _NOISE) - origin + drive), drive)] = np.inf
    span = limits[np.isfinite(limits)].max(initial=0)
    scale = _scale(span, steps, all_whole(graph.travel_times.matrix, graph.service, graph.opens))

    def rounded(times: Any) -> Floats:
        return np.where(np.isinf(times), np.inf, np.floor(np.clip(times * scale, -1, span * scale + 1)))

    # Taking `origin` off may round upwards, by far less than the noise that the limits have gained.
    opens, closes = np.maximum(rounded(graph.opens - origin), 0), rounded(limits[:-1])
    return replace(
        graph.with_fleet(max_duration=float(rounded(limits[-1]))),
        travel_times=Distances(given=rounded(graph.travel_times.matrix)),
        service=rounded(graph.service),
        opens=opens,
        closes=closes,
    )


def _scale(largest: float, steps: int, whole: bool) -> float:
    """A power of two, so that scaling itself rounds nothing."""
    if largest <= 0 or (whole and largest <= steps):
        return 1.0
    return math.ldexp(1.0, min(math.frexp(steps)[1] - 1 - math.frexp(largest)[1], 200))
