"""`ga` and `tabu` on instances of every kind, judged by the checker and by trying everything."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from routeproof.heuristics.routing.annealing.parameters import AnnealingParameters
from routeproof.heuristics.routing.annealing.search import Annealer
from routeproof.heuristics.routing.construction import first_routes
from routeproof.heuristics.routing.data import ProblemData
from routeproof.heuristics.routing.genetic.parameters import GeneticParameters
from routeproof.heuristics.routing.genetic.search import GeneticSearch
from routeproof.heuristics.routing.reassign import reassign
from routeproof.heuristics.routing.tabu.parameters import TabuParameters
from routeproof.heuristics.routing.tabu.search import TabuSearch
from routeproof.instances.routing.check import check_plan

from exhaustive import optimum
from samples import KINDS, UNCOMPILED, effort, mixed_lrp, random_cvrp, with_depots

# Each with the iterations that it gets on a tiny instance.
METHODS = {"ga": (GeneticSearch, GeneticParameters(), 600), "tabu": (TabuSearch, TabuParameters(), 3000)}
each_method = pytest.mark.parametrize("method", METHODS)


def searched(method, graph, seed=1, start=None, **options):
    search_type, parameters, iterations = METHODS[method]
    search = search_type(ProblemData.of(graph), parameters, seed, start, **options)
    for step in range(10):
        search.advance(effort(iterations // 10), step / 10)
    return search


def checked_cost(graph, search):
    if search.best_cost < math.inf:
        verdict = check_plan(graph, graph.plan_of(search.best()))
        assert verdict.valid, verdict.violations
        assert search.best_cost == pytest.approx(verdict.objective, rel=1e-12)
    return search.best_cost


def timed_with_depots(kind, seed, customers):
    """Always under a limit on duration, so that one compiled kernel serves all tests with several depots."""
    graph = with_depots(random_cvrp(kind, seed, customers + 2).graph, 3, seed)
    return graph if graph.timed else graph.with_fleet(max_duration=1e14)


@cache
def tiny(kind, seed, several_depots):
    graph = timed_with_depots(kind, seed, 5) if several_depots else random_cvrp(kind, seed).graph
    return graph, optimum(graph)[0]


@pytest.mark.compiled
@each_method
@pytest.mark.parametrize("several_depots", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_reaches_the_optimum_of_tiny_instances(method, kind, several_depots):
    for seed in range(3):
        graph, least = tiny(kind, seed, several_depots)
        assert checked_cost(graph, searched(method, graph)) == pytest.approx(least, rel=1e-9), seed


@each_method
@pytest.mark.parametrize("customers", [1, 2, 3])
def test_serves_the_fewest_customers(method, customers):
    graph = random_cvrp("plain", 0, customers).graph
    assert checked_cost(graph, searched(method, graph)) == optimum(graph)[0]


@pytest.mark.compiled
@each_method
@pytest.mark.parametrize("kind", ["tight-fleet", "missing-arcs", "huge-capacity", "duration"])
def test_mends_a_start_that_has_everyone_on_one_route(method, kind):
    graph = random_cvrp(kind, 2, 40).graph
    assert checked_cost(graph, searched(method, graph, start=[[0, *graph.customers]])) < math.inf


@pytest.mark.compiled
@each_method
def test_never_loses_a_valid_start(method):
    graph = random_cvrp("plain", 3, 60).graph
    good = searched("ga", graph)
    search_type, parameters, _ = METHODS[method]
    search = search_type(ProblemData.of(graph), parameters, 5, good.best())
    search.advance(1, 0)
    assert search.best_cost <= good.best_cost


@pytest.mark.compiled
@each_method
def test_the_seed_decides_the_plan(method):
    graph = random_cvrp("real-distances", 4, 150).graph
    first, again, other = (searched(method, graph, seed).best() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.compiled
@each_method
def test_keeps_to_the_usable_depots(method):
    graph = replace(timed_with_depots("plain", 1, 20), depot_capacity=np.full(3, math.inf))
    for depot in range(3):
        search = searched(method, graph, usable_depots=np.arange(3) == depot)
        assert checked_cost(graph, search) < math.inf
        assert {route[0] for route in search.best()} == {depot}


@pytest.mark.compiled
@each_method
def test_improves_a_plan_without_a_matrix(method):
    graph = random_cvrp("plain", 0, 1600).graph
    search_type, parameters, _ = METHODS[method]
    search = search_type(data := ProblemData.of(graph), parameters, 1, None)
    search.advance(5 * search.batch, 0)
    assert data.rules.network.costs.size == 0
    assert checked_cost(graph, search) <= check_plan(graph, graph.plan_of(first_routes(data))).objective


@pytest.mark.compiled
def test_ga_reports_on_its_population():
    search = searched("ga", random_cvrp("plain", 1, 40).graph)
    assert search.statistics()["mean"] > search.best_cost
    assert 0 < search.statistics()["diversity"] < 1


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("seed", range(8))
def test_every_search_reaches_the_optimum_of_a_mixed_fleet_with_two_loads(seed):
    instance = mixed_lrp(seed, depots=2 + seed % 2, loads=1 + (seed < 6), mixed=seed > 0)
    data, least = ProblemData.of(instance.graph), optimum(instance.graph)[0]
    searches = {
        Annealer(data, AnnealingParameters(), 0, None): 1000,
        GeneticSearch(data, GeneticParameters(), 0, None): 15,
        TabuSearch(data, TabuParameters(), 0, None): 200,
    }
    for search, batch in searches.items():
        for step in range(20):
            search.advance(effort(batch), step / 20)
        assert UNCOMPILED or search.best_cost == pytest.approx(least), type(search)
        if search.best_cost < math.inf:
            verdict = instance.check(instance.graph.plan_of(search.best()))
            assert (verdict.violations, verdict.objective) == ([], pytest.approx(search.best_cost))
    if least < math.inf and not UNCOMPILED:
        mended = reassign(data, [[0, stop] for stop in instance.graph.customers], 0, gives_up=lambda _: False)
        assert instance.check(instance.graph.plan_of(mended)).valid
