"""The two-chromosome GA: its operators, its variants, and the optimal order of a route."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import routeproof
from routeproof.heuristics.cvrp.decoding import decode
from routeproof.heuristics.cvrp.generations import cross, mutate, spin
from routeproof.heuristics.cvrp.ordering import order_optimally
from routeproof.heuristics.cvrp.parameters import ClassicParameters
from routeproof.heuristics.cvrp.search import ClassicSearch
from routeproof.heuristics.randomness import seeded
from routeproof.heuristics.routing.data import ProblemData
from routeproof.instances.routing.check import check_plan, drive, route_violations

from samples import BENCHMARKS, KINDS, effort, needs_benchmarks, random_cvrp

VARIANTS = ["base", "nearest", "refined"]


def searched(graph, variant="refined", seed=1, start=None, generations=300, **parameters):
    chosen = ClassicParameters(
        variant=variant, generations=effort(generations), trial_generations=effort(200), **parameters
    )
    search = ClassicSearch(ProblemData.of(graph), chosen, seed, start)
    while search.prepare():
        pass
    while not search.finished:
        search.advance(70, 0)
    search.conclude()
    return search


def assert_valid(graph, search):
    verdict = check_plan(graph, graph.plan_of(search.best()))
    assert verdict.valid, verdict.violations
    assert search.best_cost == pytest.approx(verdict.objective, rel=1e-12)


@pytest.mark.compiled(but_first=6)
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("kind", KINDS)
def test_plans_are_valid_and_cost_what_is_claimed(kind, variant):
    graphs = [random_cvrp(kind, seed, customers).graph for seed, customers in enumerate([1, 7, 7, 7, 20])]
    solved = [(graph, search) for graph in graphs if (search := searched(graph, variant)).best_cost < math.inf]
    assert len(solved) >= 3
    for graph, search in solved:
        assert_valid(graph, search)


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize(("files", "distances"), [("cvrp/cmt/*.vrp", "exact"), ("vrptw/solomon/*.txt", "dimacs")])
def test_every_benchmark_gets_a_valid_plan(files, distances):
    for path in sorted(BENCHMARKS.glob(files)):
        graph = routeproof.read(path, distances=distances).graph
        assert_valid(graph, searched(graph, generations=5))


@pytest.mark.compiled
@pytest.mark.parametrize("variant", VARIANTS)
def test_generations_improve_the_plan_and_the_seed_decides_it(variant):
    graph = random_cvrp("real-distances", 0, 14).graph
    first, again, other = (searched(graph, variant, seed, generations=3000) for seed in (1, 1, 2))
    assert first.best() == again.best() != other.best()
    assert first.best_cost < searched(graph, variant, generations=1).best_cost


def test_a_valid_start_is_never_lost():
    graph = random_cvrp("windows", 1, 25).graph
    good = searched(graph, generations=5000)
    assert searched(graph, "nearest", start=good.best(), generations=1).best_cost <= good.best_cost * (1 + 1e-12)


@pytest.mark.compiled
@pytest.mark.parametrize("variant", ["base", "nearest"])
@pytest.mark.parametrize("kind", ["asymmetric", "windows", "duration"])
def test_costs_that_are_inherited_equal_those_of_a_full_decoding(kind, variant):
    data = ProblemData.of(random_cvrp(kind, 1, 12).graph)
    parameters = ClassicParameters(variant=variant, mutation=0.5, gene_mutation=0.1)
    search = ClassicSearch(data, parameters, 0, searched(data.graph).best())
    population, seen = search._population, set()
    for _ in range(200):
        search.advance(1, 0)
        for slot in population.members:
            population.decoder.stale[:] = True
            individual = population.genes[slot], population.nearest, population.route_costs[slot].copy()
            assert population.costs[slot] == decode(data.rules, *individual, population.decoder)
            seen.add(population.costs[slot])
    assert len(seen) > 20


def test_a_packing_is_only_the_last_resort(caplog):
    """Twenty vehicles that two customers each must fill exactly: no random assignment does that."""
    customers = [{"id": f"c{size}", "x": size, "y": 0, "demand": size} for size in range(1, 41)]
    depots = [{"id": "depot", "x": 0, "y": 0}]
    instance = {"problem": "cvrp", "vehicles": {"capacity": 41}, "depots": depots, "customers": customers}
    limits = {"iterations": 2, "threads": 1, "parameters": {"variant": "nearest", "trial_generations": 2}}
    free = routeproof.solve(instance, "classic", **limits, capacity=300)
    assert (free.metrics["last_resort"], free.metrics["generations"], caplog.text) == (False, 2, "")
    assert 3 < free.metrics["fleet"] < 8
    tight = routeproof.solve(instance, "classic", **limits, vehicles=20)
    assert (tight.status, tight.metrics["last_resort"], tight.metrics["fleet"]) == ("feasible", True, 20)
    assert "packing" in caplog.text


@pytest.mark.compiled
@needs_benchmarks
def test_a_tight_instance_comes_near_its_published_cost():
    """With a packing as its elite, it stalled at 1535. The source has 926 after five times the generations."""
    result = routeproof.solve(BENCHMARKS / "cvrp/cmt/CMT2.vrp", "classic", iterations=200_000, threads=1)
    assert result.objective < 1150


def test_crossover_takes_the_missing_customers_in_the_other_parents_order():
    mother, father = np.array([[0, 0, 0, 0, 0], [3, 1, 0, 2, 4]]), np.array([[1, 2, 1, 2, 1], [4, 3, 2, 1, 0]])
    child = np.zeros_like(mother)
    cross(mother, father, child, 2, False, np.zeros(5, dtype=bool))
    assert child.tolist() == [[0, 0, 1, 2, 1], [3, 1, 4, 2, 0]]


@pytest.mark.parametrize("chance", [0.02, 0.5, 1])
def test_each_gene_mutates_with_the_given_chance(chance):
    children, rng = np.full((600, 2, 10), -1), seeded(0)
    for child in children:
        mutate(child, 3, chance, True, rng)
    assert (children[:, 0] >= 0).mean(axis=0) == pytest.approx([chance] * 10, abs=0.13 * math.sqrt(chance))


@pytest.mark.parametrize(
    ("costs", "shares"), [([9, math.inf, 7, math.inf], [0.25, 0, 0.75, 0]), ([math.inf] * 4, [0.25] * 4)]
)
def test_the_roulette_draws_by_fitness(costs, shares):
    rng = seeded(0)
    drawn = [spin(np.arange(4), np.array(costs), 10.0, 2, rng) for _ in range(4000)]
    assert np.bincount(drawn, minlength=4) / 4000 == pytest.approx(shares, abs=0.03)


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("kind", ["real-distances", "asymmetric", "missing-arcs", "windows", "duration", "huge-costs"])
def test_a_route_is_ordered_as_well_as_by_trying_every_order(kind):
    compared = 0
    for seed in range(12):
        graph = random_cvrp(kind, seed, 6).graph
        graph = graph.with_fleet(capacity=1e6, max_duration=graph.fleet.max_duration * 2)
        graph = replace(graph, closes=graph.closes + 60)
        driven = drive(graph, graph.plan_of([[0, *order] for order in permutations(graph.customers)]))
        lengths = {tuple(each.stops): each.distance for each in driven if not any(route_violations(graph, each))}
        if lengths:
            route = np.array(max(lengths, key=lengths.get))
            assert order_optimally(ProblemData.of(graph), [route])
            assert lengths[tuple(route)] == pytest.approx(min(lengths.values()), rel=1e-11)
            compared += 1
    assert compared >= 4


@pytest.mark.compiled
def test_the_order_of_a_long_route_is_proven_or_said_not_to_be():
    graph = random_cvrp("real-distances", 0, 400).graph
    data, short, long = ProblemData.of(graph), np.arange(1, 26), np.arange(1, 401)
    assert order_optimally(data, [short])
    assert not order_optimally(data, [long])
    assert sorted(long) == list(graph.customers)
