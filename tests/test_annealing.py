import math
from copy import deepcopy

import numpy as np
import pytest

import routeproof
from routeproof.heuristics.routing import network, subproblem
from routeproof.heuristics.routing.annealing.parameters import AnnealingParameters
from routeproof.heuristics.routing.annealing.recreate import recreate
from routeproof.heuristics.routing.annealing.ruin import ruin
from routeproof.heuristics.routing.annealing.search import Annealer
from routeproof.heuristics.routing.annealing.splice import splice
from routeproof.heuristics.routing.annealing.update import commit, roll_back
from routeproof.heuristics.routing.construction import first_routes
from routeproof.heuristics.routing.data import ProblemData
from routeproof.heuristics.routing.regions import routes_around, split_into_regions
from routeproof.instances.cvrp.instance import Cvrp
from routeproof.instances.routing.check import check_plan

from exhaustive import optimum
from naive import penalised_cost
from samples import KINDS, effort, random_cvrp, with_depots, with_mixed_fleet


def annealed(data, iterations, seed=0):
    annealer = Annealer(data, AnnealingParameters(), seed, None)
    for stage in range(20):
        annealer.advance(effort(iterations // 20), stage / 20)
    return annealer


@pytest.mark.compiled(but_first=11)
@pytest.mark.parametrize("fleet", [None, with_depots, with_mixed_fleet])
@pytest.mark.parametrize("kind", KINDS)
def test_each_predicted_change_equals_the_real_one(kind, fleet):
    graph = random_cvrp(kind, seed=1, customers=14).graph
    data = ProblemData.of(fleet(graph, 3, seed=1) if fleet else graph)
    annealer = Annealer(data, AnnealingParameters(removed=5, long_route=2 * data.graph.depots), 0, None)
    solution, rules = annealer._solution, annealer._problem.rules
    settings = annealer._settings._replace(gives_up_early=False, ejections=0)
    solution.state[0].route_penalty = 3.0

    def value():
        return penalised_cost(data, routes := annealer.current(), solution.penalties.weight) + 3.0 * len(routes)

    for iteration in range(25):
        before = value()
        noise = 1e-9 * max(before, rules.network.costs.max(), rules.network.no_arc_cost)
        delta = ruin(rules, solution, settings)
        if solution.state[0].strings > 1:
            delta += splice(rules, solution, settings)
        ruined = value()
        assert delta == pytest.approx(ruined - before, abs=noise)

        # Recreate tells only whether it kept to its budget, so replay it with one just above and one just below.
        twins = deepcopy((rules, solution)), deepcopy((rules, solution))
        if rebuilt := recreate(rules, solution, settings, math.inf):
            real = value() - ruined
            assert recreate(*twins[0], settings, real + noise)
            assert not recreate(*twins[1], settings, real - noise)
        if rebuilt and iteration % 3:
            commit(rules, solution)
        else:
            roll_back(rules, solution)
            assert value() == before


@pytest.mark.parametrize("fleet", [None, with_depots, with_mixed_fleet])
def test_a_rebuild_that_ejects_keeps_every_customer_and_its_budget(fleet):
    graph = random_cvrp("plain", seed=2, customers=24).graph
    data = ProblemData.of(fleet(graph, 3, seed=1) if fleet else graph)
    annealer = Annealer(data, AnnealingParameters(removed=3), 0, None)
    solution, rules, settings = annealer._solution, annealer._problem.rules, annealer._settings
    state, ejecting = solution.state[0], 0
    for _ in range(300):
        before = penalised_cost(data, annealer.current(), solution.penalties.weight)
        budget = 0.5 * data.typical_cost - (ruined := ruin(rules, solution, settings))
        removed = state.removed
        if recreate(rules, solution, settings, budget):
            commit(rules, solution)
            ejecting += state.removed > removed
        else:
            roll_back(rules, solution)
        assert sorted(stop for route in annealer.current() for stop in route[1:]) == list(data.graph.customers)
        assert penalised_cost(data, annealer.current(), solution.penalties.weight) - before < ruined + budget
    assert ejecting > 0


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
def test_it_reaches_the_exhaustive_optimum(kind):
    for seed in range(5):
        graph = random_cvrp(kind, seed).graph
        annealer = annealed(ProblemData.of(graph), 40_000)
        assert annealer.best_cost == pytest.approx(optimum(graph)[0], rel=1e-9)


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
def test_its_best_cost_is_the_checkers(kind):
    graph = random_cvrp(kind, seed=2, customers=60).graph
    annealer = annealed(ProblemData.of(graph), 100_000)
    verdict = check_plan(graph, graph.plan_of(annealer.best()))
    assert verdict.valid
    assert verdict.objective == pytest.approx(annealer.best_cost, rel=1e-12)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("kind", ["plain", "real-distances", "windows", "duration", "one-place"])
def test_it_needs_no_matrix(kind, monkeypatch):
    monkeypatch.setattr(network, "MAX_SITES_WITH_MATRIX", 0)
    graph = random_cvrp(kind, seed=0, customers=80).graph
    data = ProblemData.of(graph)
    annealer = annealed(data, 20_000)
    assert "matrix" not in vars(graph.distances)
    assert check_plan(graph, graph.plan_of(annealer.best())).objective == pytest.approx(annealer.best_cost, rel=1e-12)
    assert all(site not in row for site, row in enumerate(data.rules.network.neighbours.tolist()))


@pytest.mark.parametrize("kind", ["plain", "asymmetric", "fractional-demands", "windows", "duration"])
def test_savings_give_a_valid_plan_with_shared_routes(kind):
    graph = random_cvrp(kind, seed=0, customers=50).graph
    routes = first_routes(ProblemData.of(graph))
    assert check_plan(graph, graph.plan_of(routes)).valid
    assert len(routes) < 25


@pytest.mark.parametrize("count", [1, 2, 3, 5, 99])
def test_regions_hold_each_route_once(count):
    graph = random_cvrp("missing-arcs", seed=0, customers=90).graph
    routes = first_routes(ProblemData.of(graph))
    regions = split_into_regions(graph, routes, count, np.random.default_rng(0))
    assert sorted(route for region in regions for route in region) == sorted(routes)
    assert len(regions) == min(count, len(routes))
    near, *rest = routes_around(graph, routes, 10 * count, np.random.default_rng(0))
    assert sorted([*near, *(route for group in rest for route in group)]) == sorted(routes)
    assert min(10 * count, 90) <= sum(len(route) - 1 for route in near)


@pytest.mark.compiled
@pytest.mark.parametrize("threads", [1, 2])
def test_reannealing_alone_improves_a_plan_within_its_fleet(threads, monkeypatch):
    monkeypatch.setattr("routeproof.hybrid.routing.annealing.AnnealingDriver.step", lambda d, cores: d.reanneal(cores))
    monkeypatch.setattr("routeproof.hybrid.routing.driver.MOST_CUSTOMERS_FOR_GA", 0)
    monkeypatch.setattr("routeproof.hybrid.solver.ProofTask.due", lambda task: False)
    free = Cvrp.generate(customers=300, seed=1)
    first = routeproof.solve(free, "sa", iterations=0, threads=1)
    stated = free.to_json()
    tight = Cvrp.from_json(stated | {"vehicles": stated["vehicles"] | {"count": len(first.routes)}})
    assert routeproof.solve(tight, threads=threads, iterations=60_000).objective < 0.99 * first.objective


@pytest.mark.compiled(but_first=4)
@pytest.mark.parametrize("with_matrix", [True, False])
@pytest.mark.parametrize("kind", ["real-distances", "asymmetric", "windows", "duration"])
def test_a_subproblem_is_searched_as_the_whole_would_be(kind, with_matrix, monkeypatch):
    graph = with_depots(random_cvrp(kind, seed=3, customers=40).graph, 3, seed=1)
    monkeypatch.setattr(network, "MAX_SITES_WITH_MATRIX", 100 if with_matrix else 0)
    whole = annealed(ProblemData.of(graph), 4000)
    monkeypatch.setattr(subproblem, "MOST_SITES_IN_CACHE", 0)
    renumbered = annealed(ProblemData.of(graph), 4000)
    assert renumbered._problem.sites.tolist() != whole._problem.sites.tolist()
    assert (renumbered.current(), renumbered.best_cost) == (whole.current(), whole.best_cost)


@pytest.mark.compiled
def test_a_region_keeps_its_own_customers(monkeypatch):
    monkeypatch.setattr(subproblem, "MOST_SITES_IN_CACHE", 0)
    graph = random_cvrp("plain", seed=0, customers=90).graph
    annealer = Annealer(ProblemData.of(graph), AnnealingParameters(), 0, None)
    region = annealer.current()[::2]
    annealer.restart(region)
    annealer.advance(5000, 0.9)
    assert {stop for route in annealer.best() for stop in route} == {stop for route in region for stop in route}
    assert check_plan(graph, graph.plan_of(annealer.best())).objective == pytest.approx(annealer.best_cost, rel=1e-12)
    assert annealer.best_cost < check_plan(graph, graph.plan_of(region)).objective


@pytest.mark.compiled
def test_the_route_penalty_sheds_a_route_and_is_no_part_of_the_cost():
    """Two customers on opposite sides of the depot cost the same on one route as on two."""
    customers = [{"id": str(x), "x": x, "y": 0, "demand": 1} for x in (-10, 10)]
    given = {"problem": "cvrp", "depots": [{"id": "d", "x": 0, "y": 0}], "vehicles": {"capacity": 2}}
    data = ProblemData.of(routeproof.read(given | {"customers": customers}).graph)

    def route_counts(toll):
        annealer = Annealer(data, AnnealingParameters(toll=toll), 0, [[0, 1], [0, 2]])
        for _ in range(50):
            annealer.advance(20, 0.5)
            yield len(annealer.current())
        assert annealer.best_cost == 40

    assert set(route_counts(20)) == {1}
    assert 2 in set(route_counts(0))


def test_a_long_route_loses_several_strings_and_stays_true_to_its_cost():
    graph = random_cvrp("plain", seed=0, customers=120).with_options({"capacity": 1e9}).graph
    annealer = Annealer(ProblemData.of(graph), AnnealingParameters(), 0, [[0, *graph.customers]])
    strings = set()
    for _ in range(300):
        annealer.advance(1, 1.0)
        state = annealer._solution.state[0]
        strings.add(state.strings if state.routes == 1 else 0)
    assert max(strings) > 1
    assert check_plan(graph, graph.plan_of(annealer.best())).objective == pytest.approx(annealer.best_cost, rel=1e-12)
