"""Searches and proofs for stochastic demands, against exhaustive optima."""

import math
import time

import highspy
import numpy as np
import pytest

import routeproof
from routeproof.heuristics.routing.annealing.update import add_up_route, penalised_cost, roll_back
from routeproof.heuristics.routing.route import recourse_of
from routeproof.heuristics.vrpsd import annealing, moves
from routeproof.heuristics.vrpsd.annealing import Annealer
from routeproof.heuristics.vrpsd.classic import ClassicSearch, _combine
from routeproof.heuristics.vrpsd.parameters import AnnealingParameters
from routeproof.heuristics.vrpsd.sprints import Sprinter
from routeproof.instances.vrpsd.instance import Vrpsd
from routeproof.models.prover import Outlook
from routeproof.models.steps import finish
from routeproof.models.vrpsd import completions, generation, pricing
from routeproof.models.vrpsd.exact import written_model
from routeproof.models.vrpsd.lshaped import solve_l_shaped
from routeproof.models.vrpsd.pricing import Pricer
from routeproof.models.vrpsd.prover import VrpsdProver
from routeproof.models.vrpsd.quick import bounds_for, radial_bound

from recording import Recording
from samples import BENCHMARKS, needs_benchmarks, tiny_cases
from vrpsd_samples import KINDS, best_and_worst_plans, random_vrpsd, stochastic_data, valid_routes

ITERATIONS = {"sa": 3000, "ga": 150, "tabu": 400}


def proved(instance, start):
    findings = Recording()
    prover = VrpsdProver(instance, findings)
    if start:
        prover.offer(math.inf, start)
    while prover.advance(0.05, 60) not in (Outlook.DONE, Outlook.WAITING):
        pass
    return prover.bounds, findings


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize(("path", "optimum"), tiny_cases("vrpsd"))
def test_the_tiny_cases_are_proved(path, optimum, method):
    result = routeproof.solve(path, method, time_limit=120, iterations=20_000, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


@pytest.mark.compiled
@pytest.mark.parametrize("method", [*ITERATIONS, "classic"])
@pytest.mark.parametrize(("path", "optimum"), tiny_cases("vrpsd"))
def test_the_searches_reach_the_tiny_cases(path, optimum, method):
    result = routeproof.solve(path, method, iterations=ITERATIONS.get(method, 10_000), threads=1)
    assert result.bound is None
    if method == "classic":  # it fills each route, so not every plan is within its reach
        assert optimum - 1e-5 <= result.objective == min(result.metrics["pso_best"], result.metrics["ga_best"])
    else:
        assert result.objective == pytest.approx(optimum, abs=1e-5)
        assert result.objective <= result.metrics["mean_demand_plan_cost"]


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
def test_the_searches_reach_the_optimum_of_every_kind(kind):
    instance = random_vrpsd(kind, 0)
    (optimum, _), _ = best_and_worst_plans(instance)
    for method, iterations in ITERATIONS.items():
        result = routeproof.solve(instance, method, iterations=iterations, threads=1)
        assert result.objective == (pytest.approx(optimum, rel=1e-6) if optimum < math.inf else None), method


@pytest.mark.compiled
@pytest.mark.parametrize("kind", ["normal", "listed", "asymmetric", "tight-fleet"])
def test_guessing_recourse_only_screens_changes(kind, monkeypatch):
    monkeypatch.setattr(annealing, "MOST_CUSTOMERS_WITHOUT_GUESSES", 0)
    instance = random_vrpsd(kind, 0)
    annealer = Annealer(stochastic_data(instance), AnnealingParameters(), 0, None)
    for step in range(10):
        annealer.advance(300, step / 10)
    assert annealer._trust > 0
    assert annealer.best_cost == pytest.approx(instance.check(instance.graph.plan_of(annealer.best())).objective)
    assert annealer.best_cost == pytest.approx(best_and_worst_plans(instance)[0][0])


@pytest.mark.compiled(but_first=11)
@pytest.mark.parametrize("kind", KINDS)
def test_the_fast_recursion_is_just_below_the_checker(kind):
    instance = random_vrpsd(kind, 1)
    rules = stochastic_data(instance).expected.rules.copy()
    for route, cost in valid_routes(instance):
        stops = np.array([*route, 0])
        plain = rules.network.costs[stops[:-1], stops[1:]].sum() + instance.vehicles.fixed_cost
        for sites, backwards in ((stops, False), (stops[::-1].copy(), True)):
            assert (
                cost * (1 - 1e-6)
                <= plain + recourse_of(rules.network, rules.recourse, sites[1:-1], backwards)
                <= cost + 1e-9
            )


@pytest.mark.compiled
def test_a_large_capacity_is_coarsened_for_the_search_and_priced_exactly():
    data = Vrpsd.generate(customers=8).to_json()
    for number, customer in enumerate(data["customers"]):
        customer["demand"] = {"normal": [4000 + 300 * number, 900]}
    instance = routeproof.read(data, capacity=21_000)
    annealer = Annealer(stochastic := stochastic_data(instance), AnnealingParameters(), 0, None)
    annealer.advance(300, 1.0)
    assert stochastic.expected.rules.recourse.demands.capacity < 2000
    assert annealer.best_cost == pytest.approx(instance.check(instance.graph.plan_of(annealer.best())).objective, 1e-3)


@pytest.mark.parametrize("kind", ["poisson", "asymmetric", "tight-fleet"])
def test_a_move_changes_the_plain_cost_as_predicted(kind):
    annealer, made = Annealer(stochastic_data(random_vrpsd(kind, 2, 9)), AnnealingParameters(), 0, None), 0
    rules, plan = annealer._problem.rules, annealer._plan
    solution, table = plan.solution, plan.solution.plan

    def value():
        return sum(penalised_cost(rules, solution, table, slot) for slot in range(len(table.routes)))

    for customer in range(1, 10):
        for number in range(moves.moves_a_customer(rules, 3)):
            move = moves.numbered_move(rules, plan, customer, number)
            if (bound := moves.least_delta(rules, plan, move)) < math.inf:
                before = value()
                moves.draft(rules, plan, move)
                for slot in (move.host.slot, move.guest.slot):
                    table.routes[slot].extra_cost = 0
                    add_up_route(rules, solution, slot)
                assert value() - before == pytest.approx(bound, abs=1e-7)
                rows = zip(table.stops, table.routes.length, strict=True)
                assert sorted(stop for row, length in rows for stop in row[1 : length + 1]) == list(range(1, 10))
                roll_back(rules, solution)
                made += 1
    assert made > 200


@pytest.mark.compiled
@needs_benchmarks
def test_sprints_find_the_optimum_that_slow_cooling_misses():
    path = BENCHMARKS / "vrpsd" / "louveaux" / "E076-07s_m2_f095.dat"
    sprinter = Sprinter(stochastic_data(routeproof.read(path, demand="triangular:1,9")), seed=0)
    for _ in range(600):
        sprinter.advance(500, 0.0)
    assert sprinter.best_cost == pytest.approx(554.8, abs=0.002)


@pytest.mark.parametrize(
    ("father", "child"),
    [([2, 3, 4, 5, 6, 1], [1, 3, 4, 5, 6, 2]), ([6, 1, 5, 3, 2, 4], [1, 2, 3, 4, 5, 6]), ([1, 2, 3, 4, 5, 6],) * 2],
)
def test_the_combined_crossover_takes_the_other_parents_customer_where_one_is_placed(father, child):
    parents, children = np.array([[1, 2, 3, 4, 5, 6], father]), np.zeros((2, 6), np.int64)
    _combine(parents, children, np.zeros(7, np.bool_))
    assert children[0].tolist() == child
    assert (children[1, 0], sorted(children[1])) == (father[0], [1, 2, 3, 4, 5, 6])


@pytest.mark.compiled
def test_classic_gains_over_its_generations_and_the_swarm_reports_its_own_best(monkeypatch):
    def solved(generations):
        chosen = {"population": 200, "generations": generations}
        return routeproof.solve(Vrpsd.generate(customers=30), "classic", iterations=10**5, threads=1, parameters=chosen)

    first, last = solved(1), solved(60)
    assert (first.metrics["generations"], last.metrics["generations"]) == (1, 60)
    assert last.metrics["ga_best"] < 0.85 * first.metrics["ga_best"]
    assert last.metrics["pso_best"] != last.metrics["ga_best"]
    # Pricing every child to the end changes nothing.
    priced = ClassicSearch._priced
    monkeypatch.setattr(ClassicSearch, "_priced", lambda search, orders, enough=None: priced(search, orders))
    assert solved(60).metrics == last.metrics


@pytest.mark.compiled
def test_classic_can_stop_after_its_ga():
    instance = Vrpsd.generate(customers=12)
    result = routeproof.solve(instance, "classic", iterations=2000, threads=1, parameters={"variant": "ga"})
    assert result.metrics["ga_best"] == result.objective
    assert "pso_best" not in result.metrics


@pytest.mark.compiled
@pytest.mark.parametrize("method", [*ITERATIONS, "classic"])
def test_iterations_repeat_and_a_start_is_never_lost(method):
    instance = Vrpsd.generate(customers=25, seed=3)
    first, second = (routeproof.solve(instance, method, iterations=60, seed=5, threads=2) for _ in range(2))
    assert first.plan == second.plan
    assert routeproof.solve(instance, method, iterations=5, start=first, threads=1).objective <= first.objective


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("method", ["hybrid", "exact", *ITERATIONS, "classic"])
def test_no_customer_and_one_customer(method):
    assert routeproof.solve(Vrpsd.generate(customers=0), method, iterations=20, threads=1).objective == 0
    single = Vrpsd.generate(customers=1)
    result = routeproof.solve(single, method, iterations=20, threads=1)
    assert result.objective == single.restocking.cost([0, 1])


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize(("neighbours", "cells"), [(8, 240), (2, 5)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_pricing_finds_every_route_below_its_threshold(kind, neighbours, cells, monkeypatch):
    monkeypatch.setattr(pricing, "_MANY_NEIGHBOURS", neighbours)
    monkeypatch.setattr(completions, "_CELLS", cells)
    instance, rng = random_vrpsd(kind, 2, customers=6), np.random.default_rng(0)
    routes = list(valid_routes(instance))
    pricer = Pricer(instance.restocking)
    duals = np.append(0, rng.uniform(0, 0.7, 6)) * np.median([cost for _, cost in routes])
    reduced = np.array([cost - duals[route].sum() for route, cost in routes])
    noise, threshold = 1e-8 * max(cost for _, cost in routes), float(np.quantile(reduced, 0.2))
    listed = finish(pricer.all_below(pricer.costs - duals, threshold, 10_000))
    cheapest = {frozenset(column.route): column.cost for column in listed}
    for (route, cost), value in zip(routes, reduced, strict=True):
        assert value >= threshold - noise or cheapest[frozenset(route)] <= cost + 1e-4 * noise
    for column in listed:
        assert column.cost == pytest.approx(instance.restocking.cost(column.route), abs=noise)
    least = finish(pricer.cheapest(pricer.costs - duals, 0.0, math.inf)).least
    for last in instance.graph.customers:
        ending_there = [value for (route, _), value in zip(routes, reduced, strict=True) if route[-1] == last]
        assert least[last - 1] == pytest.approx(min([0, *ending_there]), abs=noise)


@pytest.mark.compiled(but_first=4)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_on_the_way_passes_the_optimum(kind, seed):
    """From the worst plan, so that no bound is hidden by being cut down to a good plan's cost."""
    instance = random_vrpsd(kind, seed)
    (optimum, _), (_, worst) = best_and_worst_plans(instance)
    bounds, findings = proved(instance, worst)
    assert findings.best_bound <= optimum * (1 + 1e-10)
    assert bounds.closed
    assert bounds.cost == pytest.approx(optimum, rel=1e-7)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("kind", KINDS)
def test_the_bounds_hold_when_pricing_and_enumeration_are_cut_short(kind, monkeypatch):
    instance = random_vrpsd(kind, 3, customers=6)
    (optimum, _), (_, worst) = best_and_worst_plans(instance)
    for name, value in {"_QUICK_EFFORT": 1, "_PATIENT_EFFORT": 1, "_FEW_ROUTES": 0, "_MOST_ROUTES": 8}.items():
        monkeypatch.setattr(generation, name, value)
    assert proved(instance, worst)[1].best_bound <= optimum * (1 + 1e-10)


@pytest.mark.compiled(but_first=10)
@pytest.mark.parametrize("kind", KINDS)
def test_the_radial_bound_holds_and_sees_the_forced_trips(kind):
    for seed in range(3):
        instance = random_vrpsd(kind, seed)
        (optimum, _), _ = best_and_worst_plans(instance)
        assert (0.4 * optimum if kind == "above-capacity" else 0) <= radial_bound(instance.restocking) <= optimum


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "one-place"])
def test_the_l_shaped_method_proves_the_optimum(kind):
    instance, findings = random_vrpsd(kind, 4, customers=4), Recording()
    (optimum, _), (_, worst) = best_and_worst_plans(instance)
    bounds = bounds_for(instance, findings)
    bounds.offer(worst or [])
    solve_l_shaped(instance.restocking, bounds, time.monotonic() + 600, threads=1, seed=0)
    assert findings.best_bound <= optimum * (1 + 1e-10)
    assert bounds.closed
    assert bounds.cost == pytest.approx(optimum, rel=1e-7)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize(("path", "optimum"), tiny_cases("vrpsd")[:2])
def test_the_written_model_has_the_optimum(path, optimum, tmp_path):
    (file := tmp_path / "model.lp").write_text(written_model(routeproof.read(path)).text(".lp"))
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, abs=1e-5)


def test_verify_names_the_models_constraints_and_repair_mends():
    instance = Vrpsd.generate(customers=12)
    overloaded = [list(range(1, 12))]
    result = routeproof.verify(instance, overloaded, time_limit=0, model=True)
    assert {violation.rule for violation in result.violations} == {"capacity", "missing"}
    assert any(name.startswith("load_within_capacity") for name in result.metrics["model_violations"])
    mended = routeproof.repair(instance, overloaded, time_limit=100)
    assert mended.status == "feasible"
    assert routeproof.verify(instance, mended, time_limit=0, model=True).metrics["model_violations"] == []


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize(("name", "published"), [("E-n13-k4", 254.217), ("P-n16-k8", 514.652)])
def test_published_optima_are_proved(name, published):
    path = BENCHMARKS / "cvrp" / "small" / f"{name}.vrp"
    result = routeproof.solve(path, time_limit=120, threads=1, distances="exact", demand="poisson")
    assert (result.status, result.best_known) == ("optimal", published)
    assert result.objective == pytest.approx(published, abs=0.003)
