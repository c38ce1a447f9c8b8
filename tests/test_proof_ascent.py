"""What makes the bound of a large instance rise early: stages, discounts, cycles, and the first duals of depots."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from test_proof import SMALL, case, run
from test_proof_pricing import naive_reduced_cost, ng_routes, priced_case

from routeproof.instances.lrp.instance import Lrp
from routeproof.models.findings import Forward
from routeproof.models.routing.proof.constraints import Constraints, Duals
from routeproof.models.routing.proof.cycles import Cycles, CycleSearch
from routeproof.models.routing.proof.location import first_local_costs, relocate
from routeproof.models.routing.proof.memories import slots_of
from routeproof.models.routing.proof.node import root_of
from routeproof.models.routing.proof.paths import paths_of
from routeproof.models.routing.proof.pricing import unrestricted
from routeproof.models.routing.proof.problem import Problem
from routeproof.models.routing.proof.proximal import Proximal
from routeproof.models.routing.proof.resources import additive
from routeproof.models.routing.proof.source import Stage
from routeproof.models.routing.proof.state import Limits, State
from routeproof.models.routing.rules import time
from routeproof.models.steps import finish

from samples import random_cvrp


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["windows", "plain", "asymmetric"])
def test_pricing_in_stages_loses_no_route(kind, seed):
    """With two further resources, against the same pricing in one run."""
    outcomes = []
    for staged_from in (0, 100):
        problem, duals = priced_case(kind, seed, neighbours=3, short=True)
        problem.state.limits = replace(problem.state.limits, staged_from=staged_from)
        amounts = np.random.default_rng(seed).integers(1, 5, (2, problem.size)) * problem.is_customer
        further = tuple(additive(each * 1.0, 0.0, 8.0) for each in amounts)
        problem.vehicles = [replace(problem.vehicles[0], further=further)] * problem.depots
        pricing = unrestricted(problem)
        for _ in further:
            pricing.labeller.resources[0].enforce(paths_of([[0, *problem.graph.customers]]))
        assert len(pricing.labeller.resources[0].forward.use) == 2
        narrowed, paths = finish(pricing.within_gap(duals, 3 * problem.unit, [], 1.0))
        outcomes.append((finish(pricing.price(duals, Stage.EXACT)).shortfall, narrowed.allowed, sorted(paths.routes())))
    (shortfall, arcs, routes), expected = outcomes
    assert shortfall == pytest.approx(expected[0])
    assert np.array_equal(arcs, expected[1])
    assert routes == expected[2]


def test_discounted_duals_leave_no_known_route_negative():
    problem, duals = priced_case("asymmetric", 0, neighbours=3, short=True)
    routes = ng_routes(unrestricted(problem))
    master = Proximal(problem, replace(root_of(problem), rows=duals.constraints.rows))
    master.add_routes(paths_of(routes))
    lowered = Duals(duals.constraints, duals.values - master.discounts(duals.values), *np.ones((2, 1), bool))
    before, after = (min(naive_reduced_cost(each, route) for route in routes) for each in (duals, lowered))
    assert before < -1
    assert -1e-9 < after < 0.1 * -before


@pytest.mark.parametrize("seed", range(6))
def test_cycles_are_found_if_and_only_if_an_ng_route_could_repeat_one(seed):
    rng, size = np.random.default_rng(seed), 6
    costs = np.where(np.eye(size), np.inf, rng.integers(-3, 6 + 6 * seed, (size, size)))
    remembers = (rng.random((size, size)) < 0.4) & np.isfinite(costs)

    def is_repeatable(walk):
        memory = set()
        for site in walk * 3:
            if site in memory:
                return False
            memory = {site} | {each for each in memory if remembers[site, each]}
        return True

    found = CycleSearch(costs, np.ones(size, bool)).negative(costs, slots_of(remembers), 0.01)
    assert all(map(is_repeatable, found.routes()))
    assert (found.costs(costs) < 0).all()
    simple = paths_of([list(each) for length in range(2, size + 1) for each in permutations(range(size), length)])
    assert found.total or not any(map(is_repeatable, simple.take(simple.costs(costs) < 0).routes()))


def test_a_cycle_counts_what_one_more_lap_adds_to_a_route():
    problem, duals = priced_case("asymmetric", 0, neighbours=3)
    constraints, lap = Constraints(problem, duals.constraints.rows[:2]), [1, 4, 2, 5, 4, 6]
    cycles, values = Cycles(constraints), duals.values[: len(constraints.lower)]
    cycles.add(paths_of([lap]))
    once, twice = constraints.entries(paths_of([[0, *lap], [0, *lap, *lap]]), problem.shares).products(values)
    assert cycles.entries.products(values) == pytest.approx([twice - once])


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("kind", ["windows", "duration"])
def test_an_ascent_among_cycles_proves_the_optimum(kind):
    graph, best, offers = case(kind, 0, 1)
    assert run(graph, best, replace(SMALL, ascent_from=0, cycles_from=1, neighbours=2), offers[-1]).proved


@pytest.mark.compiled
def test_the_first_duals_of_a_location_problem_pay_for_its_depots():
    graph = Lrp.generate(customers=40, preset="prins", seed=0).graph
    problem = Problem(State(graph, Forward(), Limits(labels=100_000)))
    node = root_of(problem)
    relocate(problem, node, 0 * first_local_costs(problem, node))
    duals = Duals(Constraints(problem, node.rows), node.duals, node.must_open, node.may_open)
    assert finish(node.source.price(duals, Stage.EXACT)).shortfall > -0.01 * duals.base
    assert duals.base > np.sort(problem.opening)[:3].sum()


def test_the_grid_of_time_is_as_fine_as_the_shortest_arc_needs():
    graph = random_cvrp("plain", 0, customers=400).graph
    arcs, clock = ~np.eye(graph.size, dtype=bool), additive(np.full(graph.size, 2.0), 0.0, 5000.0)
    assert time.on_grid(graph, arcs, clock, 5000).horizon == 2500
    assert time.on_grid(graph, arcs, clock, 2000) is None
