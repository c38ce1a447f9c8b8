"""The population of HGS (Vidal 2022): biased fitness by value and by the broken-pairs distance, and survivor selection.

It knows genomes and their values, and no rule of routing.
A genome has three rows: the customers in the order of their routes, from the column of the first customer on; and for
each customer the site before it and the site after it. Valid and invalid members form two pools, ranked apart.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.kernels import inlined, kernel
from ..support.numbers import Floats, Ints, Records, records
from .randomness import Rng, below

ORDER, BEFORE, AFTER = range(3)
VACANT, VALID, INVALID = range(3)
CLOSEST = 4  # a member's diversity is its mean distance to this many others

# `value` is cost plus penalties. `fitness` joins the ranks by value and by diversity; lower is better for both.
MEMBER = np.dtype([("pool", np.int64), ("value", float), ("diversity", float), ("fitness", float), ("clone", np.int64)])


class Population(NamedTuple):
    genomes: Ints
    members: Records
    distances: Floats  # the share of arcs that two members of a pool do not have in common
    listed: Ints  # room to list a pool
    closest: Floats  # room for one member's smallest distances
    customers: int
    survivors: int  # a pool is culled to this size
    largest: int  # once it has grown to this one
    elite: float  # about this many members survive on their value alone


def empty_population(sites: int, customers: int, survivors: int, offspring: int, elite: float) -> Population:
    largest = survivors + offspring
    slots = 2 * largest
    return Population(
        np.zeros((slots, 3, sites), dtype=np.int64),
        records(slots, MEMBER),
        np.zeros((slots, slots)),
        np.zeros(slots, dtype=np.int64),
        np.zeros(CLOSEST),
        customers,
        survivors,
        largest,
        elite,
    )


def summary(population: Population) -> dict[str, float]:
    """The mean value of the valid members, or else of the others, and the mean distance between two of them."""
    for pool in (VALID, INVALID):
        slots = np.flatnonzero(population.members.pool == pool)
        if len(slots):
            apart = population.distances[np.ix_(slots, slots)].sum() / max(1, len(slots) * (len(slots) - 1))
            return {"mean": float(population.members.value[slots].mean()), "diversity": float(apart)}
    return {}


@kernel
def vacancy(members: Records) -> int:
    """A slot to write a newcomer's genome to. There always is one."""
    slot = 0
    while members[slot].pool != VACANT:
        slot += 1
    return slot


@kernel
def admit(population: Population, slot: int, value: float, valid: bool) -> None:
    """Make the genome in a vacant slot a member, and cull its pool if that is full."""
    members, pool = population.members, VALID if valid else INVALID
    for other in range(len(members)):
        if members[other].pool == pool:
            apart = broken_pairs(population.genomes[slot], population.genomes[other]) / (2 * population.customers)
            population.distances[slot, other] = population.distances[other, slot] = apart
    members[slot].pool, members[slot].value = pool, value
    size = rank(population, pool)
    if size >= population.largest:
        while size > population.survivors:
            worst = members[population.listed[0]]
            for place in range(1, size):
                member = members[population.listed[place]]
                if member.clone > worst.clone or (member.clone == worst.clone and member.fitness > worst.fitness):
                    worst = member
            worst.pool = VACANT
            size = rank(population, pool)


@inlined
def broken_pairs(one: Ints, other: Ints) -> int:
    """How many of the customers' neighbours in one genome are not their neighbours in the other."""
    broken = 0
    for site in range(one.shape[1]):
        broken += (one[AFTER, site] != other[AFTER, site]) & (one[AFTER, site] != other[BEFORE, site])
        broken += (one[BEFORE, site] != other[AFTER, site]) & (one[BEFORE, site] != other[BEFORE, site])
    return broken


@kernel
def rank(population: Population, pool: int) -> int:
    """Give each member of a pool its fitness. List them by rising value, and say how many they are."""
    members, listed, size = population.members, population.listed, 0
    for slot in range(len(members)):
        if members[slot].pool == pool:
            place = size
            while place and members[listed[place - 1]].value > members[slot].value:
                listed[place] = listed[place - 1]
                place -= 1
            listed[place] = slot
            size += 1
    for place in range(size):
        _measure_diversity(population, place, size)
    weight = max(0.0, 1 - population.elite / max(size, 1))
    for place in range(size):
        member, more_diverse = members[listed[place]], 0
        for other in range(size):
            more_diverse += members[listed[other]].diversity > member.diversity
        member.fitness = (place + weight * more_diverse) / size
    return size


@inlined
def _measure_diversity(population: Population, place: int, size: int) -> None:
    slot, closest = population.listed[place], population.closest
    member = population.members[slot]
    member.clone, member.diversity = 0, 0.0
    for entry in range(CLOSEST):
        closest[entry] = math.inf
    for other in range(size):
        apart = population.distances[slot, population.listed[other]]
        if apart < closest[CLOSEST - 1] and other != place:
            member.clone |= apart == 0 and other < place  # of equal genomes, the best is no clone
            for entry in range(CLOSEST):
                closest[entry], apart = min(closest[entry], apart), max(closest[entry], apart)
    for entry in range(min(CLOSEST, size - 1)):
        member.diversity += closest[entry]


@kernel
def tournament(members: Records, rng: Rng) -> int:
    """The slot of the fitter of two random members, from either pool."""
    winner, drawn = -1, 0
    while drawn < 2:
        slot = below(rng, len(members))
        if members[slot].pool != VACANT:
            drawn += 1
            if winner < 0 or members[slot].fitness < members[winner].fitness:
                winner = slot
    return winner
