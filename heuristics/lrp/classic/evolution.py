"""A generation: tournaments, one-point order crossover, a flipped mark, and penalties that grow."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Ints
from ...crossover import order_crossover
from ...randomness import Rng, below, uniform
from ...routing.route import Rules, excess, extend, figures_of, head_at, opening_cost, overload, oversupply

# The sections of an individual: the customers, a mark where a route ends, and at each mark that route's depot
ORDER, MARK, DEPOT = range(3)


class Generation(NamedTuple):
    genes: Ints  # [individual, section, position]
    costs: Floats
    faults: Floats  # each broken constraint counts 1, and as much again as it is exceeded by


class Scratch(NamedTuple):
    rng: Rng
    taken: Flags  # one a site
    supplies: Floats  # one a depot; negative while it is closed


@kernel
def breed(
    parents: Generation, children: Generation, scratch: Scratch, weight: float, crossover: float, mutation: float
) -> None:
    """The fittest parent survives as the first child."""
    rng, size = scratch.rng, parents.genes.shape[2]
    fittest = 0
    for parent in range(len(parents.costs)):
        fittest = _fitter(parents, fittest, parent, weight)
    for number in range(len(children.costs)):
        child, mother = children.genes[number], parents.genes[_tournament(parents, rng, weight) if number else fittest]
        for section in range(len(child)):
            for place in range(size):
                child[section, place] = mother[section, place]
        if number and uniform(rng) < crossover:
            father = parents.genes[_tournament(parents, rng, weight)]
            order_crossover(mother[ORDER], father[ORDER], child[ORDER], 0, 1 + below(rng, size), scratch.taken)
        if number and uniform(rng) < mutation:
            place = below(rng, size)
            child[MARK, place] = 1 if place == size - 1 else 1 - child[MARK, place]
            child[DEPOT, place] = below(rng, len(scratch.supplies))


@inlined
def _tournament(parents: Generation, rng: Rng, weight: float) -> int:
    return _fitter(parents, below(rng, len(parents.costs)), below(rng, len(parents.costs)), weight)


@inlined
def _fitter(parents: Generation, one: int, other: int, weight: float) -> int:
    saving = parents.costs[one] - parents.costs[other] + weight * (parents.faults[one] - parents.faults[other])
    return other if saving > 0 else one


@kernel
def assess(rules: Rules, generation: Generation, scratch: Scratch) -> None:
    supplies = scratch.supplies
    for number in range(len(generation.costs)):
        genes, cost, faults, routes, first = generation.genes[number], 0.0, 0.0, 0, 0
        for depot in range(len(supplies)):
            supplies[depot] = -math.inf
        for last in range(genes.shape[1]):
            if genes[MARK, last]:
                stops, depot = genes[ORDER, first : last + 1], genes[DEPOT, last]
                route = figures_of(rules, depot, stops)
                faults += _fault(overload(rules.load, depot, route.load))
                faults += _time_faults(rules, stops, depot) if route.excess.time else 0.0
                supplies[depot] = max(supplies[depot], 0.0) + route.supply
                cost, routes, first = cost + route.cost, routes + 1, last + 1
        for depot in range(len(supplies)):
            if supplies[depot] >= 0:
                cost += opening_cost(rules.depots, depot)
                faults += _fault(oversupply(rules.depots, depot, supplies[depot]))
        generation.costs[number] = cost
        generation.faults[number] = faults + _fault(routes - rules.fleet.size) + (cost >= rules.network.no_arc_cost)


@inlined
def _time_faults(rules: Rules, stops: Ints, depot: int) -> float:
    """One for each window that is missed, and one for the return and the duration together."""
    head, faults = head_at(rules, depot, depot), 0.0
    for stop in stops:
        warp, head = head.time.warp, extend(rules, head, stop)
        faults += _fault(head.time.warp - warp)
    return faults + _fault(excess(rules, head, depot).time - head.time.warp)


@inlined
def _fault(excess: float) -> float:
    """Counting alone would make one route with all customers, which breaks one constraint, hard to beat."""
    return 1.0 + excess if excess > 0 else 0.0
