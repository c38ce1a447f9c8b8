"""The kernels of the proof against naive twins, under random duals of every kind of row."""

import math
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from routeproof.models.routing.proof.constraints import Constraints, Duals
from routeproof.models.routing.proof.paths import paths_of
from routeproof.models.routing.proof.pool import Pool
from routeproof.models.routing.proof.pricing import unrestricted
from routeproof.models.routing.proof.problem import Problem
from routeproof.models.routing.proof.rows import Crossing, SubsetRow
from routeproof.models.routing.proof.source import Stage
from routeproof.models.routing.proof.state import Limits, State
from routeproof.models.routing.proof.subsets import MULTIPLIERS
from routeproof.models.routing.rules.depots import service_row
from routeproof.models.steps import finish

from exhaustive import cheapest_routes
from samples import KINDS, ROOT, random_cvrp, with_depots


def priced_case(kind, seed, neighbours, forgetful=True, short=False, subsets=4):
    graph = random_cvrp(kind, seed, customers=6 + seed % 2).graph
    graph = with_depots(graph, 2, seed) if seed % 2 else graph
    if subsets > 4:  # and long routes, which meet many of them
        graph = replace(graph, loads=(np.arange(graph.size) > 0)[:, None] * (graph.fleet.capacity / 6.5))
    if short:  # few enough ng-routes to list them all
        at_customers = np.arange(graph.size) >= graph.depots
        demand = np.maximum(graph.demand, at_customers * (graph.fleet.capacity // 5 + 1))
        graph = replace(graph, loads=demand[:, None], service=graph.service + 15 * at_customers * graph.has_windows)
    limits = Limits(neighbours=neighbours, labels=200_000, partial_routes=20_000, routes=20_000)
    state = State(graph, None, replace(limits, staged_from=0) if seed % 3 else limits)
    problem, rng = Problem(state), np.random.default_rng(seed)

    def some(count):
        return np.isin(np.arange(graph.size), rng.choice(graph.customers, count, replace=False))

    rows = [Crossing(inside=some(count), lower=1, upper=2) for count in (2, 4)]
    rows.append(service_row(problem.graph, 0, graph.size - 1, 0.0, lower=0, upper=1))
    for *weights, denominator in MULTIPLIERS[[0, *rng.choice(len(MULTIPLIERS), subsets - 1)]].tolist():
        members = np.zeros(graph.size, np.int8)
        members[rng.choice(graph.customers, 5, replace=False)] = weights
        memory = (members > 0) | some(1 if forgetful else 6)
        row = SubsetRow(members=members, memory=memory, denominator=denominator, upper=sum(weights) // denominator)
        edges = np.flatnonzero(np.triu(np.outer(memory, memory) & (rng.random((graph.size, graph.size)) < 0.7), 1))
        rows.append(replace(row, edges=edges) if forgetful and seed % 4 < 3 and len(rows) % 2 else row)
    typical = np.median(problem.costs[problem.arcs])
    duals = typical * np.concatenate(
        [rng.uniform(0.3, 1.5, 6), rng.uniform(-0.4, 0.4, 3), rng.uniform(-2 / subsets, 0, subsets)]
    )
    depots = np.ones(graph.depots, bool)
    return problem, Duals(Constraints(problem, rows), duals, depots, depots)


def naive_column(constraints, route):
    column = [route.count(customer) for customer in constraints.problem.graph.customers]
    for row in constraints.rows:
        if isinstance(row, Crossing):
            column.append(sum(row.inside[head] and not row.inside[tail] for tail, head in pairwise(route)))
        elif isinstance(row, SubsetRow):
            stretches = ""
            for tail, head in pairwise(route):
                edge = min(tail, head) * len(row.memory) + max(tail, head)
                forgets = not row.memory[head] or (row.edges is not None and edge not in row.edges)
                stretches += " " * forgets + "m" * int(row.members[head])
            column.append(sum(len(stretch) // row.denominator for stretch in stretches.split()))
        else:
            column.append(row.weights[route].sum() * (route[0] == row.depot))
    return np.array(column, float)


def naive_reduced_cost(duals, route):
    cost = sum(duals.constraints.problem.costs[arc] for arc in pairwise([*route, route[0]]))
    return cost - naive_column(duals.constraints, route) @ duals.values


def ng_routes(pricing):
    """Every route that the pricing should admit, by depth-first search."""
    problem, labeller = pricing.problem, pricing.labeller
    key, remembers = labeller.resources[0].key, labeller.neighbourhoods.slots.bit.T != 0

    def grow(route, amount, memory):
        for head in np.flatnonzero(problem.arcs[route[-1]]).tolist():
            after = max(amount + key.use[route[-1], head], key.least[head])
            if after <= key.most[head] and head == route[0]:
                yield route
            elif after <= key.most[head] and head >= problem.depots and head not in memory:
                yield from grow([*route, head], after, {head} | {site for site in memory if remembers[head, site]})

    return [route for depot in range(problem.depots) for route in grow([depot], key.least[depot], set())]


@pytest.mark.compiled(but_first=7)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["plain", "asymmetric", "missing-arcs", "fractional-demands", "windows", "duration"])
def test_exact_pricing_finds_the_best_ng_route_through_each_customer(kind, seed):
    problem, duals = priced_case(kind, seed, neighbours=3, short=True)
    pricing = unrestricted(problem)
    routes = ng_routes(pricing)
    pricing.labeller.resources[0].enforce(paths_of(routes))
    routes = paths_of(routes).take(pricing.admit(paths_of(routes))).routes()
    weights, least = pricing.labeller.resources[0].weights, np.zeros(problem.size)
    for route in routes:
        value = naive_reduced_cost(duals, route) / (1 if weights is None else weights[route].sum())
        least[route[1:]] = np.minimum(least[route[1:]], value)
    priced = finish(pricing.price(duals, Stage.EXACT))
    if weights is None:  # only as many routes count as a plan can afford
        assert least.sum() - 1e-6 <= priced.shortfall <= least.min()
    else:
        assert priced.shortfall == pytest.approx(least @ weights)
    for stage in Stage:
        for route in finish(pricing.price(duals, stage)).paths.routes():
            assert route in routes
            assert naive_reduced_cost(duals, route) < 0


@pytest.mark.compiled(but_first=7)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_enumeration_lists_the_cheapest_valid_route_of_each_set_within_the_gap(kind, seed):
    problem, duals = priced_case(kind, seed, neighbours=5)
    cheapest = [route for _, route in cheapest_routes(problem.graph).values()]
    gap = float(np.median([naive_reduced_cost(duals, route) for route in cheapest])) + 1e-3
    gap = max(gap, 1e-3)
    narrowed, paths = finish(unrestricted(problem).within_gap(duals, gap, [], 1.0))
    listed = {
        (route[0], frozenset(route[1:])): cost
        for route, cost in zip(paths.routes(), paths.costs(problem.costs), strict=True)
    }
    assert set(listed) <= {(route[0], frozenset(route[1:])) for route in cheapest}
    assert all(naive_reduced_cost(duals, route) < gap for route in paths.routes())
    for route in cheapest:
        if naive_reduced_cost(duals, route) < gap:
            assert narrowed.admit(paths_of([route]))[0]
            if kind != "one-place":  # among equal costs, the route that is kept may lie outside the gap
                assert listed.get((route[0], frozenset(route[1:])), math.inf) <= paths_of([route]).costs(problem.costs)[
                    0
                ] * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(2))
def test_pricing_keeps_track_of_many_subset_rows(seed):
    """Their states fill more than 32 bits, and the labels of a site several blocks."""
    problem, duals = priced_case("asymmetric" if seed else "plain", 2 * seed, neighbours=6, subsets=20)
    values = duals.values * np.where(np.arange(len(duals.values)) < 6, 1.6, 1)
    duals = Duals(duals.constraints, values, *np.ones((2, 1), bool))
    pricing = unrestricted(problem)
    routes, weights = paths_of(ng_routes(pricing)), pricing.labeller.resources[0].weights
    reduced = routes.costs(problem.costs) - duals.constraints.entries(routes).products(duals.values)
    least = np.zeros(problem.size)
    np.minimum.at(least, routes.sites, (reduced / routes.sums(weights[routes.sites]))[routes.owners()])
    assert finish(pricing.price(duals, Stage.EXACT)).shortfall == pytest.approx(least @ weights)
    assert least @ weights < 0
    assert (duals.memory * (duals.denominators - 1)).sum(axis=1).max() > 32

    assert problem.symmetric or pricing.labeller.forward.tally[0].blocks > problem.size

    # An arc stays just if its best route is within the gap.
    duals = Duals(duals.constraints, np.where(np.arange(len(values)) < 6, 0, values), *np.ones((2, 1), bool))
    reduced = routes.costs(problem.costs) - duals.constraints.entries(routes).products(duals.values)
    best = np.full(problem.costs.shape, np.inf)
    np.minimum.at(best, (routes.sites, routes.successors()), reduced[routes.owners()])
    gap = np.median(best[problem.arcs]) + 1e-6
    assert (finish(pricing.within_gap(duals, gap, [], 0.0))[0].allowed[0] == (best < gap)).all()


@pytest.mark.parametrize("seed", range(2))
def test_columns_and_the_pool_agree_with_the_rows(seed):
    problem, duals = priced_case("asymmetric", seed, neighbours=3, short=True)
    routes = ng_routes(unrestricted(problem))
    expected = [naive_column(duals.constraints, route) @ duals.values for route in routes]
    assert duals.constraints.entries(paths_of(routes)).products(duals.values) == pytest.approx(expected)

    problem, duals = priced_case("asymmetric", seed, neighbours=4, forgetful=False)
    routes = [route for _, route in cheapest_routes(problem.graph).values()]
    kept = Pool(problem, paths_of(routes)).within_gap(duals, 5.0).paths().routes()
    assert kept == [route for route in routes if naive_reduced_cost(duals, route) < 5.0] != routes


@pytest.mark.parametrize("wild", [np.inf, -np.inf, np.nan])
def test_a_dual_that_is_not_finite_counts_as_zero(wild):
    """With a bound of NaN no route would be within the gap, and the node would close."""
    _, duals = priced_case("plain", 0, neighbours=3)
    constraints, is_wild, depots = duals.constraints, np.arange(len(duals.values)) % 2 == 0, np.ones((2, 1), bool)
    given, zeroed = (Duals(constraints, np.where(is_wild, each, duals.values), *depots) for each in (wild, 0.0))
    assert given.base == zeroed.base
    assert (given.values == zeroed.values).all()


@pytest.mark.compiled
def test_no_kernel_is_compiled_after_the_warm_up():
    script = """
import sys, conftest
from test_proof import STAGES, case, random_cvrp, run
from routeproof.models.routing.proof.prover import warm_up
def compiled():
    modules = [vars(module) for name, module in sys.modules.items() if name.startswith("routeproof.models")]
    return sum(len(getattr(each, "signatures", ())) for module in modules for each in module.values())
warm_up(random_cvrp("plain", 0, customers=60).graph)
before = compiled()
for kind, depots in [("plain", 1), ("asymmetric", 3), ("windows", 1), ("duration", 3)]:
    for limits in (STAGES["ascent"], STAGES["pool-branching"], STAGES["large-cuts"]):
        run(*case(kind, 1, depots)[:2], limits)
assert compiled() == before
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests", check=True)
