import math
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import routeproof
from routeproof.heuristics.lrp.assignment import cheap_assignment
from routeproof.heuristics.lrp.classic.founders import fuzzy_c_means, sweep
from routeproof.heuristics.lrp.estimator import DepotEstimator
from routeproof.heuristics.lrp.shortlist import Shortlist
from routeproof.heuristics.lrp.transfer import with_best_depots
from routeproof.heuristics.routing.data import ProblemData
from routeproof.hybrid.lrp.solver import LrpSolver
from routeproof.instances.lrp.instance import Lrp
from routeproof.instances.published import best_known
from routeproof.models.routing.partition import recombine

from exhaustive import cheapest_routes, optimum
from recording import Recording
from samples import BENCHMARKS, CASES, KINDS, effort, needs_benchmarks, random_cvrp_json, solved_until, tiny_cases

ITERATIONS = {"sa": 40_000, "ga": 1500, "tabu": 8000, "classic": 3000}
METHODS = ["hybrid", "exact", *ITERATIONS]


def random_lrp(kind, seed):
    """Three depots and five customers, with the named difficulty and fuzzy demands."""
    data, rng = random_cvrp_json(kind, seed) | {"problem": "lrp"}, np.random.default_rng(seed)
    depots, data["customers"] = data["depots"] + data["customers"][:2], data["customers"][2:]
    total, scale = sum(customer["demand"] for customer in data["customers"]), {"tiny-costs": 1e-4}.get(kind, 1)
    data["depots"] = [
        {key: depot[key] for key in ("id", "x", "y")}
        | {"window": depots[0].get("window"), "opening_cost": scale * int(rng.integers(0, 60))}
        | {"capacity": math.ceil(total * rng.uniform(0.4, 1))}
        for depot in depots
    ]
    for customer in data["customers"]:
        customer["demand"] = [customer["demand"] * factor for factor in (0.5, 1, 1.25)]
    return routeproof.read(data, vehicle_credibility=0.5, depot_credibility=0.75)


def solved(instance, method, **options):
    limit = {"iterations": effort(ITERATIONS[method])} if method in ITERATIONS else {"time_limit": 60}
    return routeproof.solve(instance, method, **({"threads": 1} | limit | options))


@pytest.mark.compiled
@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize(("path", "expected"), tiny_cases("lrp"))
def test_tiny_cases_are_solved(path, expected, method):
    result = solved(path, method)
    assert result.objective == pytest.approx(expected, abs=1e-5)
    assert result.status == ("feasible" if method in ITERATIONS else "optimal")


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_instance_agrees_with_trying_everything(kind):
    instance = random_lrp(kind, 1)
    expected, _ = optimum(instance.graph)
    proved, annealed, classic = (solved(instance, method) for method in ("hybrid", "sa", "classic"))
    if expected == math.inf:
        assert (proved.status, annealed.plan, classic.plan) == ("infeasible", None, None)
    else:
        assert proved.status == "optimal"
        assert [proved.objective, annealed.objective] == pytest.approx([expected] * 2, rel=1e-7)
        assert classic.status == "feasible"


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize("cost", [900, 900.1234567])
def test_plan_bound_and_model_agree_on_a_depot_that_is_forced_open(method, cost):
    data = random_lrp("plain", 2).to_json()
    unforced = solved(data, method)
    data["depots"].append({"id": "far", "x": 900, "y": 900, "opening_cost": cost})
    result = solved(data, method, open_depot="far")
    assert (result.status, result.metrics["depots"][-1]["routes"]) == ("optimal", 0)
    assert [result.objective, result.bound] == pytest.approx([unforced.objective + cost] * 2, rel=1e-7)
    verified = routeproof.verify(data, result, model=True, time_limit=60, threads=1)
    assert (verified.status, verified.objective) == ("optimal", result.objective)
    assert verified.metrics["model_violations"] == []
    solver = LrpSolver(routeproof.read(data, open_depot="far"))
    milp = solver.model()
    milp.load(solver.solution_of(solver.instance.parse_plan(result.plan)))
    assert milp.model.cost() == pytest.approx(result.objective)


@pytest.mark.compiled
@pytest.mark.parametrize("method", METHODS)
def test_no_customer_and_one_customer(method):
    depots = [{"id": "A", "x": 0, "y": 0, "opening_cost": 9}, {"id": "B", "x": 4, "y": 0, "opening_cost": 2}]
    data = {"problem": "lrp", "vehicles": {"capacity": 5}, "depots": depots, "customers": []}
    assert (solved(data, method).objective, solved(data, method, open_depot="A").bound) == (0, 9)
    data["customers"] = [{"id": "c", "x": 1, "y": 0, "demand": 0}]
    assert solved(data, method).objective == 8
    assert solved(data, method, close_depot="B").objective == 11


@pytest.mark.compiled
@pytest.mark.parametrize("method", ITERATIONS)
def test_a_search_is_repeatable_and_never_worse_than_its_start(method):
    instance, iterations = Lrp.generate(customers=30, preset="fuzzy", seed=2), ITERATIONS[method] // 5
    first, second = (solved(instance, method, iterations=iterations, threads=2) for _ in range(2))
    assert first.plan == second.plan is not None
    start = solved(instance, "sa")
    assert solved(instance, method, iterations=3, start=start).objective <= start.objective


@pytest.mark.compiled
@pytest.mark.parametrize("seed", range(3))
def test_depots_without_any_slack_are_found_and_filled(seed):
    instance = Lrp.generate(customers=100, preset="tight", seed=seed)
    depots = solved(instance, "sa", iterations=100_000).metrics["depots"]
    assert len(depots) == 3
    assert [depot["load"] for depot in depots] == [
        depot.capacity for depot in instance.depots if depot.id in {each["id"] for each in depots}
    ]


@pytest.mark.compiled
def test_a_set_that_holds_the_demand_but_cannot_pack_it_is_passed_over():
    depots = [{"id": f"D{n}", "x": n, "y": 0, "capacity": 15, "opening_cost": 1000} for n in range(14)]
    customers = [{"id": f"c{n}", "x": n, "y": 1, "demand": 8} for n in range(13)]
    data = {"problem": "lrp", "vehicles": {"capacity": 20}, "depots": depots, "customers": customers}
    assert solved_until(13 * 1002, data, "sa", iterations=100_000).objective == 13 * 1002


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize("name", ["barreto/coordChrist50", "prins/coord100-10-2b", "tuzun/coordP112222"])
def test_annealing_comes_close_to_published_plans(name):
    instance = routeproof.read(BENCHMARKS / "lrp" / f"{name}.dat")
    result = solved_until(1.0049 * best_known(instance).best_known, instance, "sa", iterations=1_000_000)
    assert result.objective < 1.005 * result.best_known


def test_the_shortlist_gives_every_set_that_holds_the_demand_once_and_in_order():
    estimator = DepotEstimator(ProblemData.of(Lrp.generate(customers=40, seed=1).graph))
    listed = list(iter(Shortlist(estimator).take, None))
    subsets = (depots for size in range(1, 6) for depots in combinations(range(5), size))
    holding = [depots for depots in subsets if estimator.graph.depot_capacity[list(depots)].sum() >= estimator.demand]
    assert listed == sorted((estimator.estimate(depots), depots) for depots in holding)
    assert 1 < len(holding) < 31


def test_among_many_depots_the_shortlist_finds_the_best_sets_without_listing_all():
    estimator = DepotEstimator(ProblemData.of(Lrp.generate(customers=60, preset="tuzun", seed=2).graph))
    best = sorted((depots for size in range(1, 5) for depots in combinations(range(20), size)), key=estimator.estimate)
    shortlist = Shortlist(estimator)
    assert set(best[:5]) <= {shortlist.take()[1] for _ in range(10)}


def test_an_assignment_fills_depots_exactly_by_exchanges():
    costs, weights = np.array([[0.0, 1], [0, 9], [5, 0], [2, 0]]), np.array([6.0, 5, 5, 4])
    assignment = cheap_assignment(costs, weights, np.array([10.0, 10.0]))
    assert (assignment.chosen.tolist(), assignment.room.tolist()) == ([1, 0, 0, 1], [0, 0])


def test_an_assignment_of_many_items_is_close_to_the_transportation_bound():
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 21, 900).astype(float)
    costs = np.linalg.norm(rng.random((900, 1, 2)) ** 2 - rng.random((4, 2)), axis=2) * weights[:, None]
    limits = (weights.sum() + np.arange(4)) // 4
    loads, once = np.kron(weights, np.eye(4)), np.kron(np.eye(900), np.ones(4))
    bound = linprog(costs.ravel(), A_ub=loads, b_ub=limits, A_eq=once, b_eq=np.ones(900)).fun
    assignment = cheap_assignment(costs, weights, limits)
    assert np.bincount(assignment.chosen, weights).tolist() == limits.tolist()
    assert assignment.cost < 1.002 * bound


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("preset", ["prins", "fuzzy"])
def test_rehoming_keeps_a_plan_valid_and_shortens_it(preset):
    instance = Lrp.generate(customers=60, preset=preset, seed=5)
    graph, data = instance.graph, ProblemData.of(instance.graph)
    routes = graph.routes_of(instance.parse_plan(solved(instance, "classic", iterations=400).plan))
    moved = with_best_depots(data, routes, np.arange(graph.depots))
    assert instance.check(graph.plan_of(moved)).valid
    assert DepotEstimator(data).routing_cost(moved) < DepotEstimator(data).routing_cost(routes)
    assert [route[0] for route in moved] != [route[0] for route in routes]


@pytest.mark.parametrize("seed", range(8))
def test_set_partitioning_weighs_opening_costs_and_keeps_depot_capacities(seed):
    instance = random_lrp("plain", seed)
    graph, findings = instance.graph, Recording()
    expected, best = optimum(graph)
    incumbent = [[depot, stop] for depot, *stops in best for stop in stops]
    routes = incumbent + [route for _, route in cheapest_routes(graph).values()]
    costs = np.array([DepotEstimator(ProblemData.of(graph)).routing_cost([route]) for route in routes])
    assert recombine(graph, findings, routes, costs, len(incumbent), 60)
    assert instance.check(graph.plan_of(findings.solutions[-1])).objective == expected


def test_fuzzy_c_means_finds_clusters_and_the_sweep_cuts_them_by_angle():
    rng = np.random.default_rng(0)
    centres, clusters = fuzzy_c_means(np.repeat([[0, 0], [50, 0], [0, 80]], 9, axis=0) + rng.random((27, 2)), 3, rng)
    assert sorted(centres[clusters[::9]].round(-1).tolist()) == [[0, 0], [0, 80], [50, 0]]
    assert (clusters.reshape(3, 9) == clusters[::9, None]).all()
    places = [(0, 1), (0, -1), (-1, 1), (1, 0)]
    customers = [{"id": f"c{n}", "x": x, "y": y, "demand": 1} for n, (x, y) in enumerate(places)]
    data = {"problem": "lrp", "vehicles": {"capacity": 3}, "depots": [{"id": "D", "x": 0, "y": 0}]}
    graph = routeproof.read(data | {"customers": customers}).graph
    assert sweep(graph, graph.distances.points, 0, np.arange(1, 5)) == [[0, 2, 4, 1], [0, 3]]


def test_the_routes_of_a_closed_depot_move_whole():
    instance = Lrp.generate(customers=50, preset="tuzun", seed=1)
    planned = solved(instance, "sa")
    closed = planned.metrics["depots"][0]
    result = routeproof.repair(instance, planned, close_depot=closed["id"], time_limit=30)
    assert [route["stops"] for route in result.plan["routes"]] == [route["stops"] for route in planned.plan["routes"]]
    assert [change["change"] for change in result.changes] == ["depot"] * closed["routes"]
    assert result.objective < 1.15 * planned.objective


@pytest.mark.compiled
def test_a_plan_is_repaired_for_a_higher_level():
    path = CASES / "tiny" / "lrp-3.json"
    bold = solved(path, "sa", vehicle_credibility=0, depot_credibility=0, time_credibility=0.5)
    assert routeproof.verify(path, bold.plan, time_limit=0).status == "invalid"
    result = routeproof.repair(path, bold.plan, time_limit=30)
    assert result.status == "feasible"
    assert all(route["credibility"]["time"] >= 0.9 for route in result.plan["routes"] if route["stops"])
