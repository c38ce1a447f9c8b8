import math
import os

import numpy as np
import pytest
import vrp_exhaustive
from vrp_samples import general_cases, line, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
from routeproof.heuristics.routing import network
from routeproof.heuristics.routing.annealing.parameters import AnnealingParameters
from routeproof.heuristics.routing.annealing.ruin import ruin
from routeproof.heuristics.routing.annealing.update import is_valid
from routeproof.heuristics.vrp import data, loop, subproblem
from routeproof.heuristics.vrp.annealing import Ranking, RichAnnealer
from routeproof.heuristics.vrp.data import RichData
from routeproof.heuristics.vrp.order import evict
from routeproof.heuristics.vrp.recreate import ANY_VEHICLE, recreate
from routeproof.heuristics.vrp.requests import count_served, enqueue
from routeproof.instances.vrp.check import check_routes
from routeproof.instances.vrp.instance import Vrp

from samples import effort, solved_until

# A hunt sets this to some thousands.
SEEDS = int(os.environ.get("EXAMPLES", 40))


def annealer_of(instance, start=None, ranking=None, seed=0):
    return RichAnnealer(RichData.of(instance.graph), AnnealingParameters(), seed, start, ranking)


def cooled(annealer, iterations):
    for stage in range(10):
        annealer.advance(effort(iterations // 10), stage / 10)
    return annealer


def verdict_of(instance, routes):
    return instance.check(instance.reduction.plan_of(routes))


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize(("method", "iterations"), [("sa", 20_000), ("ga", 200), ("tabu", 2000)])
@pytest.mark.parametrize(("path", "optimum"), general_cases())
def test_each_search_reaches_the_optimum(path, optimum, method, iterations):
    assert (
        solved_until(optimum, path, method, iterations=iterations // (10 if method == "sa" else 4)).objective == optimum
    )


@pytest.mark.compiled
def test_annealing_reaches_the_exhaustive_optimum_under_any_rules():
    for seed in range(SEEDS):
        instance = routeproof.read(stated := mixed_vrp_json(seed))
        optimum = vrp_exhaustive.optimum(stated)
        annealer = cooled(annealer_of(instance), 5000)
        assert annealer.best_cost == pytest.approx(math.inf if optimum is None else optimum, abs=1e-5), seed
        assert optimum is None or verdict_of(instance, annealer.best()).valid, seed


@pytest.mark.compiled
def test_the_search_and_the_checker_agree_on_every_plan_on_the_way():
    for seed in range(SEEDS):
        instance = routeproof.read(mixed_vrp_json(seed, customers=12))
        annealer = annealer_of(instance)
        for _ in range(8):
            annealer.advance(20, 0.0)
            rules, solution, requests = annealer._problem.rules, annealer._solution, annealer._requests
            verdict = verdict_of(instance, annealer.current())
            assert verdict.valid == (is_valid(rules, solution) and not requests.tally[0].missing), (seed, verdict)
            if verdict.valid:
                assert loop.cost_of(rules.rich, solution, requests) == pytest.approx(verdict.objective, abs=1e-3), seed
        found = annealer.valid_routes()
        checked = check_routes(instance, instance.reduction.plan_of([route for _, route in found]))
        assert [(each.violations, each.cost) for each in checked] == [
            ([], pytest.approx(cost, abs=1e-5)) for cost, _ in found
        ]


def test_the_search_and_the_checker_agree_on_every_route_with_breaks():
    """It needs no search, so that it also runs uncompiled."""
    compared = 0
    for seed in range(SEEDS // 2):
        instance = routeproof.read(random_vrp_json({"breaks", "windows", "wages"}, seed))
        found = annealer_of(instance).valid_routes()
        checked = check_routes(instance, instance.reduction.plan_of([route for _, route in found]))
        assert [(each.violations, each.cost) for each in checked] == [
            ([], pytest.approx(cost, abs=1e-5)) for cost, _ in found
        ], seed
        compared += len(found)
    assert compared >= SEEDS // 2


def test_each_insertion_costs_what_was_predicted():
    for seed in range(SEEDS):
        annealer = annealer_of(routeproof.read(mixed_vrp_json(seed, customers=7)))
        rules, solution, requests = annealer._problem.rules, annealer._solution, annealer._requests
        rich, tally = rules.rich, requests.tally[0]
        tally.lack_cost = 0.0
        for keeps in (True, False, True):
            ruin(rules, solution, annealer._settings)
            for slot in solution.touched[: solution.state[0].touched]:
                evict(rules, rich, solution, slot)
            for request in requests.all:
                enqueue(requests, request)

            def value(rules=rules, solution=solution, requests=requests):
                count_served(rules.rich, solution, requests)
                return loop._change_of_routes(rules, rules.rich, solution, requests, True)

            before = value()
            budget = (
                1e3 * (abs(before) + 1e6) if rules.network.no_arc_cost == math.inf else 1e3 * rules.network.costs.max()
            )
            left = recreate(rules, rich, solution, requests, annealer._settings, budget, 1.0, ANY_VEHICLE)
            assert budget - left == pytest.approx(value() + tally.new_prizes - before, abs=1e-13 * budget), seed
            loop.settle(rules, rich, solution, requests, keeps)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("seed", range(4))
def test_any_start_will_do_and_a_valid_one_is_kept(seed):
    for number in range(seed, SEEDS, 4):
        instance = routeproof.read(stated := mixed_vrp_json(number))
        plan = instance.parse_plan(random_plan(stated, number))
        known = [route for route in plan if set(route.stops) <= instance.reduction.node_of.keys()]
        annealer = annealer_of(instance, instance.reduction.routes_of(tuple(known)))
        if (verdict := instance.check(tuple(known))).valid:
            assert annealer.best_cost <= verdict.objective + 1e-5, number
        assert annealer.best_cost == math.inf or verdict_of(instance, annealer.best()).valid, number


@pytest.mark.compiled
@pytest.mark.parametrize(("ranks", "served"), [([0, 0, 0], {"c2", "c3"}), ([0, 1, 1], {"c1"})])
def test_a_ranking_decides_who_stays_unserved(ranks, served):
    instance = routeproof.read(line([{"demand": 8}, {"demand": 5}, {"demand": 5}], [{"capacity": 10, "count": 1}]))
    ranking = Ranking(np.array([0, *ranks]), np.array([1.0, 8, 5, 5]))
    (route,) = instance.reduction.plan_of(cooled(annealer_of(instance, ranking=ranking), 2000).best())
    assert set(route.stops) == served


@pytest.mark.compiled
@pytest.mark.parametrize("preset", ["prizes", "groups", "reloads", "shipments", "fleet"])
def test_regions_add_up_to_a_valid_plan(preset, monkeypatch):
    from routeproof.hybrid.routing import annealing as driver

    monkeypatch.setattr(driver, "LARGEST_REGION", 30)
    monkeypatch.setattr(driver, "SMALLEST_REGION", 10)
    monkeypatch.setattr(driver, "FEWEST_ROUTES_IN_REGION", 1)
    monkeypatch.setattr(driver, "FEWEST_CUSTOMERS_REANNEALED", 10)
    monkeypatch.setattr("routeproof.hybrid.routing.rounds.ANNEALING_FIRST", 0)
    monkeypatch.setattr("routeproof.hybrid.routing.reannealing.CUSTOMERS", 15)
    monkeypatch.setattr("routeproof.hybrid.solver.ProofTask.due", lambda task: False)
    instance = Vrp.generate(customers=80, preset=preset)
    first = annealer_of(instance).best_cost
    assert routeproof.solve(instance, threads=1, iterations=10_000).objective < 0.99 * first


@pytest.mark.compiled
def test_a_stop_without_worth_is_served_where_a_backhaul_needs_it():
    stated = line([{"demand": 1, "prize": 0}, {"pickup": 1}], [{"capacity": 1}], backhauls_last=True)
    assert routeproof.solve(stated, "sa", iterations=500, threads=1).objective == 40


@pytest.mark.compiled
@pytest.mark.parametrize("cause", ["releases", "missing arcs"])
def test_a_plan_may_reload_far_more_often_than_its_loads_demand(cause):
    stops = [{"x": 10, "release": 100 * at, "window": [0, 100 * at + 10]} for at in range(60)]
    stated = line(stops, [{"count": 1, "reload_at": ["A"]}])
    if cause == "missing arcs":
        star = [[0 if row == column else None if row * column else 10 for column in range(61)] for row in range(61)]
        stated |= {"distance": star, "customers": line([{}] * 60)["customers"]}
    assert routeproof.solve(stated, "sa", iterations=2000, threads=1).objective == 1200


@pytest.mark.compiled
def test_the_table_of_routes_grows_until_the_first_plan_fits(monkeypatch):
    monkeypatch.setattr("routeproof.heuristics.vrp.annealing.MOST_PLACES", 0)
    instance = routeproof.read(line([{"x": 10, "pickup": 1}] * 120, [{"capacity": 1}]))
    assert annealer_of(instance).best_cost == 2400


@pytest.mark.compiled
def test_a_long_route_keeps_its_shipments_and_its_break():
    shipments = [{"id": f"s{at}", "from": f"c{at}", "to": f"c{at + 1}", "amount": 1} for at in range(1, 200, 2)]
    vehicle = {"count": 1, "capacity": 1, "cost_per_time": 1, "breaks": [{"window": [100, 200], "duration": 30}]}
    instance = routeproof.read(line([{}] * 240, [vehicle], shipments=shipments))
    annealer = cooled(annealer_of(instance), 200)
    assert verdict_of(instance, annealer.best()).objective == pytest.approx(annealer.best_cost)


@pytest.mark.compiled
@pytest.mark.parametrize(("opens", "cost"), [(80.0, 40), (80.000002, 40), (80.000005, 60), (80.0005, 60)])
def test_the_tolerance_of_a_late_clock_does_not_shorten_a_shift(opens, cost):
    epoch = 1_700_000_000.1
    stops = [{"window": [epoch, epoch + 10]}, {"window": [epoch + opens, epoch + 90]}]
    assert routeproof.solve(line(stops, [{"max_shift": 100}]), "sa", iterations=100, threads=1).objective == cost


def test_too_many_tables_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.delattr("routeproof.instances.vrp.tables._among_nodes")
    stated = line([{}] * 600, [{"time_factor": 1 + at / 300} for at in range(300)])
    with pytest.raises(routeproof.InputError, match="vehicles that travel differently"):
        routeproof.solve(stated, "sa", iterations=1)


@pytest.mark.compiled
def test_it_needs_no_matrix(monkeypatch):
    for module in (network, data, subproblem):
        monkeypatch.setattr(module, "MAX_SITES_WITH_MATRIX", 0)
    instance = Vrp.generate(customers=60, preset="reloads")
    annealer = cooled(annealer_of(instance), 2000)
    assert not len(annealer._problem.rules.network.costs)
    assert verdict_of(instance, annealer.best()).objective == pytest.approx(annealer.best_cost)


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        ("classic", {}, "no classic"),
        ("ga", {"order_crossover": 0.5}, "order_crossover"),
        ("tabu", {"period": 9}, "period"),
    ],
)
def test_what_does_not_apply_is_refused(method, settings, cause):
    with pytest.raises(routeproof.InputError, match=cause):
        routeproof.solve(line([{"pickup": 1}], [{"capacity": 1}]), method, iterations=1, parameters=settings)
