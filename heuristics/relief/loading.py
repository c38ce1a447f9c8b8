"""Filling and emptying one vehicle, with an eye on the steps of the score."""

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ..randomness import Rng, below
from .solution import Solution, add, available, step_points, touch


@inlined
def step_edge(tables: Tables, vehicle: int, town: int, number: int) -> int:
    """The weight at which a step of either staircase starts; there are `edge_count` of them."""
    first = tables.utilisation_from.shape[1] - 1
    if number < first:
        return int(tables.utilisation_from[vehicle, 1 + number])
    return int(tables.ration_from[town, 1 + number - first])


@inlined
def edge_count(tables: Tables) -> int:
    return int(tables.utilisation_from.shape[1] + tables.ration_from.shape[1] - 2)


@kernel
def top_up(tables: Tables, solution: Solution, vehicle: int) -> None:
    """Fill greedily by gain for each kg, to the capacity or to just under a step that costs more than it brings."""
    town, limit = solution.destination[vehicle], tables.capacity[vehicle]
    gained, weight = _greedy(tables, solution, vehicle, limit, False)
    if weight == solution.weight[vehicle]:
        return
    full = step_points(tables, vehicle, town, weight)
    best = gained + full
    for number in range(edge_count(tables)):
        below_edge = step_edge(tables, vehicle, town, number) - 1
        if solution.weight[vehicle] <= below_edge < weight and step_points(tables, vehicle, town, below_edge) > full:
            gained, lighter = _greedy(tables, solution, vehicle, below_edge, False)
            gained += step_points(tables, vehicle, town, lighter)
            if gained > best:
                best, limit = gained, below_edge
    touch(solution, vehicle)
    _greedy(tables, solution, vehicle, limit, True)


@inlined
def _greedy(tables: Tables, solution: Solution, vehicle: int, limit: int, loads: bool) -> tuple[float, int]:
    """What filling up to a limit gains, and the weight that it ends at."""
    town, weight, gained = solution.destination[vehicle], solution.weight[vehicle], 0.0
    for supply in tables.by_density:
        units = available(tables, solution, town, supply)
        if units > 0 and tables.weight[supply] <= limit - weight and tables.gain[town, supply] > 0:
            units = min(units, (limit - weight) // tables.weight[supply])
            weight += units * tables.weight[supply]
            gained += units * tables.gain[town, supply]
            if loads:
                add(tables, solution, vehicle, supply, units)
    return gained, weight


@kernel
def make_room(tables: Tables, solution: Solution, vehicle: int, limit: int, spared: int, rng: Rng) -> None:
    """Unload down to a limit: the least valuable supplies first or, as often, from a random one on."""
    supplies = len(tables.weight)
    first = below(rng, supplies) * below(rng, 2)
    for place in range(supplies + 1):
        supply = tables.by_density[supplies - 1 - (first + place) % supplies] if place < supplies else spared
        excess = solution.weight[vehicle] - limit
        if excess > 0 and (supply != spared or place == supplies):
            units = min(solution.units[vehicle, supply], (excess - 1) // tables.weight[supply] + 1)
            add(tables, solution, vehicle, supply, -units)
