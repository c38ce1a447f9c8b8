"""The generations of `classic`: roulette selection, one-point crossover, mutation, and one elite.

Most children are copies of a parent. So an individual is stored once, in a slot, and a generation is a list of slots.
A child that is new has only those routes decoded in which it differs from its mother.
"""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Indices, Ints
from ..randomness import Rng, below, uniform
from ..routing.route import Rules
from .decoding import ORDER, VEHICLE, Decoder, decode

PUBLISHED_GENE_MUTATION = 0.5


class Population(NamedTuple):
    """There are twice as many slots as members, for a generation and its children."""

    members: Ints  # slots; after the first generation, the elite's comes first
    children: Ints
    genes: Indices  # [slot, chromosome, gene]
    costs: Floats  # of each slot; infinite where a rule is broken
    route_costs: Floats  # [slot, vehicle]
    occupied: Flags
    taken: Flags  # for each customer, during a crossover
    decoder: Decoder
    ceiling: float  # fitness is this minus cost
    nearest: bool  # routes are ordered by nearest neighbour, and the chromosome of the order is idle
    mutation: float
    gene_mutation: float
    rng: Rng


@kernel
def breed(rules: Rules, population: Population, generations: int) -> None:
    members, children, genes, rng = population.members, population.children, population.genes, population.rng
    chromosomes = 1 if population.nearest else 2
    for _ in range(generations):
        children[0] = elite = _begin_generation(population)
        # Without fitness to guide it, a walk of single genes could go on for ever without meeting a valid plan.
        chance = population.gene_mutation if population.costs[elite] < math.inf else PUBLISHED_GENE_MUTATION
        free = mother = father = point = 0
        same_head = same_tail = True
        for place in range(1, len(members)):
            if place % 2:
                mother = spin(members, population.costs, population.ceiling, elite, rng)
                father = spin(members, population.costs, population.ceiling, elite, rng)
                same_head = same_tail = mother == father
                if mother != father:
                    point = 1 + below(rng, genes.shape[2] - 1)
                    same_head = _agree(genes[mother], genes[father], chromosomes, 0, point)
                    same_tail = _agree(genes[mother], genes[father], chromosomes, point, genes.shape[2])
            else:
                mother, father = father, mother
            mutates = uniform(rng) < population.mutation
            if (same_head or same_tail) and not mutates:
                children[place] = mother if same_tail else father
                continue
            while population.occupied[free]:
                free += 1
            children[place], population.occupied[free] = free, True
            cross(genes[mother], genes[father], genes[free], point, population.nearest, population.taken)
            if mutates:
                mutate(genes[free], population.route_costs.shape[1], chance, population.nearest, rng)
            _inherit_routes(population, father if same_head else mother, free)
            population.costs[free] = decode(
                rules, genes[free], population.nearest, population.route_costs[free], population.decoder
            )
        for place in range(len(members)):
            members[place] = children[place]


@inlined
def _begin_generation(population: Population) -> int:
    """Mark the members' slots as occupied, and find the best of them."""
    for slot in range(len(population.occupied)):
        population.occupied[slot] = False
    best = population.members[0]
    for slot in population.members:
        population.occupied[slot] = True
        if population.costs[slot] < population.costs[best]:
            best = slot
    return int(best)


@inlined
def spin(members: Ints, costs: Floats, ceiling: float, elite: int, rng: Rng) -> int:
    """The roulette, by stochastic acceptance (Lipowski and Lipowska 2012). It is uniform if every fitness is 0."""
    while True:
        slot = members[below(rng, len(members))]
        if costs[slot] == costs[elite] or uniform(rng) * (ceiling - costs[elite]) < ceiling - costs[slot]:
            return int(slot)


@inlined
def _agree(one: Indices, other: Indices, chromosomes: int, start: int, end: int) -> bool:
    difference = 0
    for chromosome in range(chromosomes):
        ours, theirs = one[chromosome, start:end], other[chromosome, start:end]
        for gene in range(len(ours)):
            difference |= ours[gene] ^ theirs[gene]
    return difference == 0


@inlined
def cross(mother: Indices, father: Indices, child: Indices, point: int, vehicles_only: bool, taken: Flags) -> None:
    """The mother's genes up to the point, then the father's."""
    for gene in range(len(taken)):
        child[VEHICLE, gene] = mother[VEHICLE, gene] if gene < point else father[VEHICLE, gene]
    if not vehicles_only:
        for gene in range(len(taken)):
            child[ORDER, gene], taken[mother[ORDER, gene]] = mother[ORDER, gene], gene < point
        for customer in father[ORDER]:
            if not taken[customer]:
                child[ORDER, point] = customer
                point += 1


@inlined
def mutate(child: Indices, vehicles: int, chance: float, vehicles_only: bool, rng: Rng) -> None:
    """With this chance each, a gene gets a random vehicle, or swaps with a random place in the order."""
    customers = child.shape[1]
    scale = -1 / math.log1p(-chance) if chance < 1 else 0.0
    for chromosome in range(1 if vehicles_only else 2):
        gene = _genes_skipped(scale, customers, rng)
        while gene < customers:
            if chromosome == VEHICLE:
                child[VEHICLE, gene] = below(rng, vehicles)
            else:
                other = below(rng, customers)
                child[ORDER, gene], child[ORDER, other] = child[ORDER, other], child[ORDER, gene]
            gene += 1 + _genes_skipped(scale, customers, rng)


@inlined
def _genes_skipped(scale: float, most: int, rng: Rng) -> int:
    """The gaps between mutated genes are geometric, so one draw stands for all the genes in a gap."""
    return int(min(-scale * math.log(uniform(rng)), most))


@inlined
def _inherit_routes(population: Population, parent: int, slot: int) -> None:
    """Copy the costs of the parent's routes, and mark as stale those that the child has changed."""
    old, new, stale = population.genes[parent], population.genes[slot], population.decoder.stale
    unknown = population.costs[parent] == math.inf  # its decoding stopped at the first broken rule
    for vehicle in range(len(stale)):
        stale[vehicle], population.route_costs[slot, vehicle] = unknown, population.route_costs[parent, vehicle]
    if unknown:
        return
    for gene in range(old.shape[1]):
        if old[VEHICLE, gene] != new[VEHICLE, gene]:
            stale[old[VEHICLE, gene]] = stale[new[VEHICLE, gene]] = True
        if not population.nearest and old[ORDER, gene] != new[ORDER, gene]:
            stale[new[VEHICLE, new[ORDER, gene]]] = True
