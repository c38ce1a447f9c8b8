"""The population and the crossovers, apart from any problem."""

import numpy as np
import pytest

from routeproof.heuristics.crossover import END_OF_ORDER, order_crossover, route_exchange
from routeproof.heuristics.population import (
    AFTER,
    BEFORE,
    INVALID,
    ORDER,
    VALID,
    admit,
    empty_population,
    summary,
    tournament,
    vacancy,
)
from routeproof.heuristics.randomness import seeded


def genome_of(*routes):
    genome = np.zeros((3, 1 + sum(map(len, routes))), dtype=np.int64)
    genome[ORDER, 1:] = [stop for route in routes for stop in route]
    for route in routes:
        genome[BEFORE, route], genome[AFTER, route] = [0, *route[:-1]], [*route[1:], 0]
    return genome


def population_of(*members, survivors=3):
    population = empty_population(7, 6, survivors, 1, 1.0)
    for order, value, valid in members:
        slot = vacancy(population.members)
        population.genomes[slot] = genome_of([int(stop) for stop in order])
        admit(population, slot, float(value), valid)
    return population


def values_in(population, pool):
    return sorted(population.members.value[population.members.pool == pool])


def test_culling_takes_a_clone_before_a_worse_member():
    population = population_of(("123456", 1, True), ("654321", 2, True), ("135246", 8, True), ("241635", 9, True))
    assert values_in(population, VALID) == [1, 8, 9]


def test_culling_spares_a_worse_member_that_is_unlike_the_others():
    alike = [(order, value, True) for value, order in enumerate(["123465", "213456", "132456", "123546", "123456"])]
    assert values_in(population_of(*alike, ("415263", 5, True), survivors=5), VALID)[-1] == 5


def test_the_pools_are_kept_apart_and_both_breed():
    population = population_of(("123456", 1, False), ("123456", 4, True), ("123465", 6, True))
    assert (values_in(population, VALID), values_in(population, INVALID)) == ([4, 6], [1])
    assert summary(population) == pytest.approx({"mean": 5, "diversity": 3 / 12})
    rng = seeded(0)
    wins = np.bincount([tournament(population.members, rng) for _ in range(900)])
    assert min(wins[0], wins[1]) > 2 * wins[2] > 0


def test_order_crossover_keeps_a_block_and_goes_round():
    child = np.zeros(6, dtype=np.int64)
    order_crossover(np.arange(6), np.array([3, 5, 1, 0, 2, 4]), child, 4, 3, np.ones(6, dtype=bool))
    assert child.tolist() == [0, 1, 2, 3, 4, 5]
    order_crossover(np.arange(6), np.array([3, 5, 1, 0, 2, 4]), child, 1, 2, np.ones(6, dtype=bool))
    assert child.tolist() == [5, 1, 2, 0, 4, 3]


def test_route_exchange_drops_the_routes_that_the_donors_replace():
    host, donor = genome_of([1, 2, 3], [4, 5, 6, 7]), genome_of([4, 2, 1], [3, 5, 6, 7])
    child = np.zeros_like(host)
    route_exchange(host, donor, child, 1, np.abs(np.arange(8.0) - 2), 1, np.ones(8, dtype=bool))
    assert child[ORDER, 1:].tolist() == [4, 2, 1, 5, 6, 7, END_OF_ORDER]
    assert child[BEFORE, [4, 2, 1, 5, 6, 7]].tolist() == [0, 4, 2, 0, 5, 6]
