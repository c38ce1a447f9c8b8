"""The generations of `classic`: roulette selection, one-point crossover, mutation, and one elite."""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints
from ..randomness import Rng, below, uniform
from ..routing.local.drafts import LEAST_GAIN
from ..routing.network import Network, Schedule
from .decoding import ORDER, VEHICLE, Decoded, decode

ELITE = 0  # the place in each generation of the best individual ever seen


class Herd(NamedTuple):
    individuals: Ints
    costs: Floats  # infinite for one that breaks a rule
    children: Ints
    child_costs: Floats
    wheel: Floats
    taken: Flags
    plan: Decoded
    best: Decoded  # the best valid plan ever seen
    best_cost: Floats  # one number
    ceiling: float  # fitness is this minus cost
    nearest: bool
    mutation: float
    rng: Rng


@kernel
def judge(network: Network, schedule: Schedule | None, herd: Herd, individual: Ints, nearest: bool) -> float:
    """The individual's cost. Its plan is kept if it is the best so far."""
    cost = decode(network, schedule, individual, nearest, herd.plan)
    if cost < herd.best_cost[0] * (1 - LEAST_GAIN):
        herd.best_cost[0] = cost
        _copy(herd.plan.stops, herd.best.stops)
        _copy(herd.plan.starts, herd.best.starts)
    return cost


@kernel
def breed(network: Network, schedule: Schedule | None, herd: Herd, generations: int) -> None:
    size, customers = len(herd.costs), len(herd.taken)
    for _ in range(generations):
        elite = _set_wheel(herd)
        mother = father = point = 0
        for place in range(1, size):
            if place % 2:
                mother, father, point = spin(herd.wheel, herd.rng), spin(herd.wheel, herd.rng), 1
                point += below(herd.rng, customers - 1)
            else:
                mother, father = father, mother
            child = herd.children[place]
            differs = cross(herd.individuals[mother], herd.individuals[father], child, point, herd.nearest, herd.taken)
            if uniform(herd.rng) < herd.mutation:
                mutate(child, len(herd.plan.loads), herd.nearest, herd.rng)
                differs = True
            herd.child_costs[place] = (
                judge(network, schedule, herd, child, herd.nearest) if differs else herd.costs[mother]
            )
        for place in range(size):
            source = herd.individuals[elite] if place == ELITE else herd.children[place]
            herd.costs[place] = herd.costs[elite] if place == ELITE else herd.child_costs[place]
            _copy(source[VEHICLE], herd.individuals[place, VEHICLE])
            if not herd.nearest:
                _copy(source[ORDER], herd.individuals[place, ORDER])


@inlined
def _set_wheel(herd: Herd) -> int:
    """Add up the fitnesses, and find the best individual."""
    total, best = 0.0, 0
    for place in range(len(herd.costs)):
        total += herd.ceiling - herd.costs[place] if herd.costs[place] < math.inf else 0.0
        herd.wheel[place] = total
        if herd.costs[place] < herd.costs[best]:
            best = place
    return best


@inlined
def spin(wheel: Floats, rng: Rng) -> int:
    """Draw by fitness, given as running sums; uniformly if all are 0."""
    if wheel[-1] == 0:
        return below(rng, len(wheel))
    mark, place = uniform(rng) * wheel[-1], 0
    while wheel[place] < mark:
        place += 1
    return place


@inlined
def cross(mother: Ints, father: Ints, child: Ints, point: int, vehicles_only: bool, taken: Flags) -> bool:
    """The mother's genes up to the point, then the father's. Says whether the child differs from the mother."""
    customers, differs = len(taken), False
    for gene in range(customers):
        child[VEHICLE, gene] = mother[VEHICLE, gene] if gene < point else father[VEHICLE, gene]
        differs |= child[VEHICLE, gene] != mother[VEHICLE, gene]
    if not vehicles_only:
        for gene in range(customers):
            child[ORDER, gene], taken[mother[ORDER, gene]] = mother[ORDER, gene], gene < point
        for customer in father[ORDER]:
            if not taken[customer]:
                differs |= child[ORDER, point] != customer
                child[ORDER, point] = customer
                point += 1
    return differs


@inlined
def mutate(child: Ints, vehicles: int, vehicles_only: bool, rng: Rng) -> None:
    customers = child.shape[1]
    for gene in range(customers):
        if uniform(rng) < 0.5:
            child[VEHICLE, gene] = below(rng, vehicles)
        if not vehicles_only and uniform(rng) < 0.5:
            other = below(rng, customers)
            child[ORDER, gene], child[ORDER, other] = child[ORDER, other], child[ORDER, gene]


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]
