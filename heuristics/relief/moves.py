"""The random moves that `sa`, `tabu` and `ga` share. Each leaves a valid plan, not yet committed."""

import math

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ..randomness import Rng, below, uniform
from .loading import edge_count, make_room, step_edge, top_up
from .solution import Solution, add, available, load_like, send_empty, touch

RELOCATIONS, EXCHANGES = 0.12, 0.33  # shares of the moves; the rest change loads only
TAKERS = 3  # other vehicles that are offered the stock that a move frees


@kernel
def random_move(tables: Tables, solution: Solution, rng: Rng) -> None:
    vehicle, kind = below(rng, len(solution.weight)), uniform(rng)
    if kind < RELOCATIONS:
        _relocate(tables, solution, vehicle, rng)
    elif kind < RELOCATIONS + EXCHANGES:
        _exchange(tables, solution, vehicle, rng)
    elif len(tables.weight):
        _shift(tables, solution, vehicle, rng)
        if uniform(rng) < 0.25 and solution.tally[0].touched:
            _shift(tables, solution, solution.touched[below(rng, solution.tally[0].touched)], rng)
    if _frees_stock(tables, solution) and uniform(rng) < 0.7:
        for _ in range(TAKERS):
            top_up(tables, solution, below(rng, len(solution.weight)))


@kernel
def random_destination(tables: Tables, vehicle: int, rng: Rng) -> int:
    towns = len(tables.population)
    town = below(rng, towns)
    while not tables.reachable[vehicle, town]:
        town = below(rng, towns)
    return town


@inlined
def _relocate(tables: Tables, solution: Solution, vehicle: int, rng: Rng) -> None:
    left = solution.destination[vehicle]
    send_empty(solution, vehicle, random_destination(tables, vehicle, rng))
    if uniform(rng) < 0.6:
        load_like(tables, solution, vehicle, solution.former_units[vehicle])
    top_up(tables, solution, vehicle)
    if solution.visitors[left]:
        top_up(tables, solution, _visitor(solution, left, vehicle))


@inlined
def _exchange(tables: Tables, solution: Solution, one: int, rng: Rng) -> None:
    """Two vehicles exchange destinations, or a third joins the ring. Loads stay with either, or are made anew."""
    vehicles = len(solution.weight)
    other = below(rng, vehicles)
    third = below(rng, vehicles) if uniform(rng) < 0.2 else other
    here, there, beyond = solution.destination[one], solution.destination[other], solution.destination[third]
    if one in (other, third) or not (
        tables.reachable[one, there] and tables.reachable[other, beyond] and tables.reachable[third, here]
    ):
        return
    send_empty(solution, one, there)
    send_empty(solution, other, beyond)
    send_empty(solution, third, here)
    count, style = solution.tally[0].touched, below(rng, 4)
    for place in range(count if style else 0):
        model = solution.touched[place if style == 1 else (place + 1) % count]
        load_like(tables, solution, solution.touched[place], solution.former_units[model])
    for place in range(count):
        top_up(tables, solution, solution.touched[place])
    for place in range(count):
        town = solution.destination[solution.touched[place]]
        if solution.visitors[town] > 1:
            top_up(tables, solution, _visitor(solution, town, solution.touched[place]))


@kernel
def _shift(tables: Tables, solution: Solution, vehicle: int, rng: Rng) -> None:
    """Put units of a supply on a vehicle, from stock or from another vehicle; or take some off."""
    supply, town = below(rng, len(tables.weight)), solution.destination[vehicle]
    donor, weight = below(rng, len(solution.weight)), tables.weight[supply]
    if solution.visitors[town] > 1 and uniform(rng) < 0.5:
        donor = _visitor(solution, town, donor)
    if uniform(rng) < 0.1:
        touch(solution, vehicle)
        add(tables, solution, vehicle, supply, -_some(solution.units[vehicle, supply], rng))
        return
    spare = solution.units[donor, supply] if donor != vehicle else 0
    lacking = tables.need[town, supply] - solution.received[town, supply]
    lacking += spare * (solution.destination[donor] == town)
    fitting = tables.capacity[vehicle] // weight - solution.units[vehicle, supply]
    most = min(tables.stock[supply] - solution.sent[supply] + spare, lacking, fitting)
    if most <= 0:
        return
    units, limit = _amount(tables, solution, vehicle, donor, weight, most, rng), tables.capacity[vehicle]
    touch(solution, vehicle)
    taken = units - available(tables, solution, town, supply)
    if taken > 0:
        touch(solution, donor)
        add(tables, solution, donor, supply, -taken)
    if uniform(rng) < 0.3:  # an exchange of weight for weight, which keeps both vehicles on their steps
        limit = solution.weight[vehicle]
    add(tables, solution, vehicle, supply, units)
    make_room(tables, solution, vehicle, limit, supply, rng)
    if taken > 0:
        top_up(tables, solution, donor)
    if uniform(rng) < 0.9:
        top_up(tables, solution, vehicle)


@inlined
def _amount(tables: Tables, solution: Solution, vehicle: int, donor: int, weight: int, most: int, rng: Rng) -> int:
    """A random number of units, or as many as lift the vehicle onto a step, or leave the donor on one."""
    style, edge, units = below(rng, 4), below(rng, edge_count(tables)), 0
    if style == 0:
        short = step_edge(tables, vehicle, solution.destination[vehicle], edge) - solution.weight[vehicle]
        units = (short - 1) // weight + 1
    elif style == 1:
        units = (solution.weight[donor] - step_edge(tables, donor, solution.destination[donor], edge)) // weight
    return min(units, most) if units > 0 else _some(most, rng)


@inlined
def _some(most: int, rng: Rng) -> int:
    """From 1 to `most`, small numbers more often."""
    return min(most, int(math.exp(uniform(rng) * math.log(1.5 * most + 1))))


@inlined
def _visitor(solution: Solution, town: int, after: int) -> int:
    """The next vehicle that goes to a destination. There must be one."""
    vehicle = after
    while True:
        vehicle = vehicle + 1 if vehicle + 1 < len(solution.weight) else 0
        if solution.destination[vehicle] == town:
            return vehicle


@inlined
def _frees_stock(tables: Tables, solution: Solution) -> bool:
    """Whether a supply that had nearly run out is now to be had."""
    for supply in range(len(solution.sent)):
        freed = 0
        for place in range(solution.tally[0].touched):
            vehicle = solution.touched[place]
            freed += solution.former_units[vehicle, supply] - solution.units[vehicle, supply]
        if freed > 0 and tables.stock[supply] - solution.sent[supply] <= 2 * freed:
            return True
    return False
