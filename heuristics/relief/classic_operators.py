"""The operators of the published dispatch GA. An individual is each vehicle's destination and units.

Every individual obeys the rules when it is scored: operators choose among reachable destinations, and the repair
removes overloads. So the published penalties for an overload and for an unusable road are never due.
"""

from typing import NamedTuple

from ...instances.relief.parts import HIGH_PRIORITY
from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..randomness import Rng, below, shuffle, uniform
from .moves import random_destination

LARGEST_TO_MOST_POPULOUS, BEST_SIZE_MATCH, SPREAD_OUT, ANYWHERE = range(4)
MANY_UNITS = 500  # where more than this many fit, they are drawn in bundles


class Individual(NamedTuple):
    destination: Ints
    units: Ints


@kernel
def initialise(tables: Tables, child: Individual, strategy: int, order: Ints, visits: Ints, rng: Rng) -> None:
    """`order` lists the vehicles from the largest down, and is shuffled for all strategies but the published one."""
    if strategy != LARGEST_TO_MOST_POPULOUS:
        shuffle(rng, order, len(order))
    _clear(visits)
    for vehicle in order:
        best, most = random_destination(tables, vehicle, rng), -1e300
        for town in range(len(visits) if strategy != ANYWHERE else 0):
            appeal = uniform(rng)
            if strategy == LARGEST_TO_MOST_POPULOUS:
                appeal = tables.population[town]
            elif strategy == BEST_SIZE_MATCH:
                appeal += tables.size_match[vehicle, town]
            is_better = visits[town] < visits[best] or (visits[town] == visits[best] and appeal > most)
            if tables.reachable[vehicle, town] and is_better:
                best, most = town, appeal
        child.destination[vehicle] = best
        visits[best] += 1
        share = 0.5 + 0.5 * uniform(rng) if strategy == ANYWHERE else 0.85 + 0.1 * uniform(rng)
        _build_load(tables, child, vehicle, share, rng)


@kernel
def crossover(tables: Tables, one: Individual, other: Individual, child: Individual, visits: Ints, rng: Rng) -> None:
    _clear(visits)
    for vehicle in range(len(child.destination)):
        first, second = one.destination[vehicle], other.destination[vehicle]
        takes_second = visits[first] > 0 and (visits[second] == 0 or uniform(rng) < 0.5)
        child.destination[vehicle] = second if takes_second else first
        visits[child.destination[vehicle]] += 1
        style, share = below(rng, 4), uniform(rng)
        for supply in range(len(tables.weight)):
            mine, yours = one.units[vehicle, supply], other.units[vehicle, supply]
            if style == 0:
                units = (mine + yours) // 2
            elif style == 1:
                units = max(mine, yours)
            elif style == 2:
                units = mine if share < 0.5 else yours
            else:
                units = min(mine, yours) + int(share * abs(mine - yours))
            child.units[vehicle, supply] = units


@kernel
def mutate(tables: Tables, child: Individual, visits: Ints, rng: Rng) -> None:
    _clear(visits)
    for town in child.destination:
        visits[town] += 1
    vehicles, towns = len(child.destination), len(visits)
    first = below(rng, vehicles)
    for step in range(vehicles):
        vehicle = (first + step) % vehicles
        if visits[child.destination[vehicle]] > 1:
            target, free = random_destination(tables, vehicle, rng), 0
            for town in range(towns):
                if visits[town] == 0 and tables.reachable[vehicle, town]:
                    free += 1
                    target = town if below(rng, free) == 0 else target
            visits[child.destination[vehicle]] -= 1
            visits[target] += 1
            child.destination[vehicle] = target
        if not 0.6 <= _weight(tables, child, vehicle) / max(1, tables.capacity[vehicle]) <= 0.95:
            _build_load(tables, child, vehicle, 0.9, rng)


@kernel
def remove_overloads(tables: Tables, child: Individual) -> None:
    for vehicle in range(len(child.destination)):
        weight, capacity = _weight(tables, child, vehicle), tables.capacity[vehicle]
        if weight > capacity:  # rounding down leaves nothing for the published second step to take off
            for supply in range(len(tables.weight)):
                child.units[vehicle, supply] = int(child.units[vehicle, supply] * 0.85 * capacity / weight)


@kernel
def _build_load(tables: Tables, child: Individual, vehicle: int, share: float, rng: Rng) -> None:
    """Rounds of 1-10 units of each supply of high priority and then 1-5 of the others, until none fits."""
    supplies, town, room = len(tables.weight), child.destination[vehicle], int(share * tables.capacity[vehicle])
    _clear(child.units[vehicle])
    before = -1
    while room != before:
        before, first = room, below(rng, supplies)
        for place in range(2 * supplies):
            supply, urgent = (first + place) % supplies, place < supplies
            if (tables.priority[supply] >= HIGH_PRIORITY) == urgent:
                fitting = room // tables.weight[supply]
                wanted = (1 + below(rng, 10 if urgent else 5)) * (1 + fitting // MANY_UNITS)
                allowed = min(tables.need[town, supply], tables.stock[supply]) - child.units[vehicle, supply]
                units = min(wanted, fitting, allowed)
                child.units[vehicle, supply] += units
                room -= units * tables.weight[supply]


@inlined
def _weight(tables: Tables, child: Individual, vehicle: int) -> float:
    weight = 0.0
    for supply in range(len(tables.weight)):
        weight += child.units[vehicle, supply] * tables.weight[supply]
    return weight


@inlined
def _clear(counts: Ints) -> None:
    for place in range(len(counts)):
        counts[place] = 0
