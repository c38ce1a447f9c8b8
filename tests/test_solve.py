import math
import os
import threading
from itertools import pairwise

import numpy as np
import pytest
from worker_jobs import load_until, process_id

import routeproof
from routeproof.hybrid.budget import Budget
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.convergence import MAX_POINTS, Convergence
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.prepare import new_run
from routeproof.hybrid.result import result_of
from routeproof.hybrid.routing import jobs
from routeproof.hybrid.routing.islands import Islands
from routeproof.hybrid.routing.pool import RoutePool
from routeproof.hybrid.worker import Worker
from routeproof.instances.cvrp.instance import Cvrp
from routeproof.reports.summary import summary
from routeproof.support.errors import InternalError

from exhaustive import optimum
from samples import KINDS, effort, random_cvrp, random_cvrp_json

METHODS = ["hybrid", "exact", "sa", "ga", "tabu", "classic"]
ITERATIONS = {"hybrid": 20_000, "exact": 5000, "sa": 5000, "ga": 60, "tabu": 300, "classic": 200}


def a_run(instance):
    return new_run(instance, Limits.of(60, None, 0, 1), Clock())[1]


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
def test_the_hybrid_proves_the_exhaustive_optimum_or_that_there_is_none(kind):
    for seed in range(4):
        instance = random_cvrp(kind, seed)
        best, _ = optimum(instance.graph)
        result = routeproof.solve(instance, time_limit=30, threads=1 + seed % 2)
        if best == math.inf:
            assert (result.status, result.plan, result.bound) == ("infeasible", None, None)
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9))
            assert result.bound <= best * (1 + 1e-12)


@pytest.mark.parametrize("customers", [0, 1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_the_smallest_instances(method, customers):
    instance = random_cvrp("plain", 0, customers)
    result = routeproof.solve(instance, method, iterations=effort(ITERATIONS[method]))
    assert result.objective == optimum(instance.graph)[0]


@pytest.mark.compiled
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", METHODS[2:])
def test_the_same_seed_gives_the_same_plan(method, threads):
    instance = routeproof.read(Cvrp.generate(customers=120, seed=3))
    first, again, other = (
        routeproof.solve(instance, method, iterations=effort(ITERATIONS[method]), seed=seed, threads=threads)
        for seed in (5, 5, 6)
    )
    assert first.plan == again.plan != other.plan


@pytest.mark.compiled
@pytest.mark.parametrize("method", METHODS)
def test_no_method_returns_a_worse_plan_than_its_start(method):
    instance = Cvrp.generate(customers=25, seed=2)
    start = routeproof.solve(instance, "sa", iterations=100_000, threads=1)
    assert routeproof.solve(instance, method, iterations=1, time_limit=1, start=start).objective <= start.objective


def test_a_broken_start_is_repaired_and_its_stored_cost_ignored(caplog):
    instance = random_cvrp("plain", 0)
    result = routeproof.solve(instance, "sa", iterations=effort(5000), start={"objective": 1, "plan": [[1, 2, 2, 99]]})
    assert result.objective == optimum(instance.graph)[0]
    assert "was repaired" in caplog.text


@pytest.mark.compiled
@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_plan_searched_in_regions_keeps_to_the_fleet(threads):
    instance = Cvrp.generate(customers=700, seed=1)
    vehicles = math.ceil(instance.graph.demand.sum() / instance.vehicles.capacity) + 1
    seen = []
    result = routeproof.solve(instance, iterations=200_000, threads=threads, vehicles=vehicles, progress=seen.append)
    assert result.metrics["routes"] <= vehicles
    assert result.objective < next(point["best"] for point in result.convergence if point["best"])
    assert 0.5 * result.objective < result.bound < result.objective
    assert seen[-1].objective == result.objective


@pytest.mark.compiled
@pytest.mark.parametrize("method", METHODS)
def test_a_callback_can_stop_the_run(method):
    def has_plan(progress):
        return progress.objective is not None

    instance = Cvrp.generate(customers=150)
    result = routeproof.solve(instance, method, time_limit=3600, progress=has_plan)
    assert result.status == "feasible"
    assert not result.interrupted


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        routeproof.solve(Cvrp.generate(), "sa", time_limit=3600, progress=lambda _: 1 / 0)


@pytest.mark.compiled
@pytest.mark.parametrize("method", METHODS[2:])
def test_convergence_is_recorded(method):
    result = routeproof.solve(Cvrp.generate(customers=80), method, iterations=effort(ITERATIONS[method]), threads=1)
    points = [point for point in result.convergence if point["best"] is not None]
    assert all(old["best"] >= new["best"] and old["seconds"] <= new["seconds"] for old, new in pairwise(points))
    assert (points[-1]["best"], points[-1]["iteration"]) == (result.objective, ITERATIONS[method])
    assert ({"mean", "diversity"} <= points[-1].keys()) == (method in ("ga", "classic"))


def test_a_long_record_is_thinned_evenly():
    record = Convergence()
    for tick in range(10_000):
        record.add({"seconds": tick})
    ticks = [point["seconds"] for point in record.points]
    assert (ticks[0], ticks[-1]) == (0, 9999)
    assert len(ticks) <= MAX_POINTS
    assert max(np.diff(ticks)) < 500


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"method": "anneal"}, "Known: hybrid, exact, sa"),
        ({"method": "sa", "parameters": {"blinks": 1}}, "Did you mean 'blink'.*Known: start_temperature"),
        ({"method": "sa", "parameters": {"blink": 2}}, "blink must be a number from 0 to 0.9"),
        ({"method": "sa", "parameters": {"neighbours": 2.5}}, "whole number"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(arguments, named):
    with pytest.raises(routeproof.InputError, match=named):
        routeproof.solve(random_cvrp("plain", 0), **arguments)


def test_exact_refuses_a_large_instance_and_suggests_the_hybrid():
    with pytest.raises(routeproof.InputError, match="hybrid"):
        routeproof.solve(Cvrp.generate(customers=2000), "exact")


@pytest.mark.compiled
def test_a_search_that_finds_nothing_does_not_say_infeasible():
    data = random_cvrp_json("plain", 0, 4) | {"vehicles": {"capacity": 99, "count": 1}}
    # Each customer can be reached and left, but no one route can hold them all.
    data["distance"] = [
        [0, 1, 1, 1, 1],
        [1, 0, 1, None, None],
        [1, 1, 0, None, None],
        [1, None, None, 0, 1],
        [1, None, None, 1, 0],
    ]
    assert routeproof.solve(data, "sa", iterations=1000).status == "unknown"
    assert routeproof.solve(data, time_limit=30).status == "infeasible"


def test_a_solvers_invalid_plan_never_reaches_the_user():
    with pytest.raises(InternalError, match="on no route"):
        a_run(random_cvrp("plain", 0)).solution([[0, 1]])


@pytest.mark.parametrize(
    ("kind", "short_by", "status"),
    [
        ("plain", 0.99, "optimal"),
        ("plain", 1, "feasible"),
        ("real-distances", 1e-6, "optimal"),
        ("real-distances", 1e-3, "feasible"),
    ],
)
def test_optimal_is_said_only_when_the_bound_meets_the_plan(kind, short_by, status):
    run = a_run(instance := random_cvrp(kind, 0))
    cost, routes = optimum(instance.graph)
    run.solution(routes)
    run.bound(cost - short_by, "a test")
    assert result_of(run, "hybrid", run.best.plan).status == status


@pytest.mark.parametrize(
    "false_proof", [lambda run, cost: run.bound(cost * 1.01, "a test"), lambda run, _: run.infeasible("a test")]
)
def test_a_proof_that_a_plan_contradicts_is_dropped(false_proof, caplog):
    run = a_run(instance := random_cvrp("plain", 0))
    cost, routes = optimum(instance.graph)
    false_proof(run, cost)
    run.solution(routes)
    run.bound(cost, "the same prover again")
    result = result_of(run, "hybrid", run.best.plan)
    assert (result.status, result.bound) == ("feasible", None)
    assert "contradicts" in caplog.text


@pytest.mark.compiled
def test_a_solver_that_dies_costs_neither_the_plan_nor_the_quick_bound(monkeypatch, caplog):
    class Fatal:
        def __reduce__(self):
            return os._exit, (9,)  # called as the worker unpacks its job

        def __call__(self):
            raise AssertionError

    monkeypatch.setattr(jobs, "new_prover", Fatal())
    result = routeproof.solve(random_cvrp("plain", 0), iterations=20_000)
    assert (result.status, result.bound_method) == ("feasible", "radial and degree bound")
    assert "its process died" in caplog.text


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("customers", "limits", "asks_worker", "uses_ga"),
    [
        (150, {"threads": 1, "time_limit": 2}, False, False),
        (150, {"threads": 2, "time_limit": 1}, False, False),
        (150, {"threads": 2, "time_limit": 2}, True, False),
        (150, {"threads": 2, "time_limit": 3}, True, True),
        (2000, {"threads": 2, "time_limit": 2}, False, False),
        (150, {"threads": 2, "time_limit": 2, "parameters": {"focus": "proof"}}, True, True),
        (150, {"threads": 2, "time_limit": 60}, True, True),
        (60, {"threads": 2, "time_limit": 2}, True, True),
        (30, {"threads": 2, "time_limit": 2}, True, False),
        (60, {"threads": 2, "time_limit": 0.5}, True, False),
    ],
)
def test_a_short_run_is_one_anneal_with_a_bound(customers, limits, asks_worker, uses_ga, monkeypatch):
    loads, islands = [], []
    monkeypatch.setattr(Clock, "seconds", 0.0)  # so that the machine's speed has no say
    monkeypatch.setattr(Worker, "call", lambda *_: loads.append(1))
    new_island = Islands._new_island
    monkeypatch.setattr(Islands, "_new_island", lambda *given: islands.append(1) or new_island(*given))
    instance = Cvrp.generate(customers=customers)
    result = routeproof.solve(instance, **limits, progress=lambda progress: progress.objective is not None)
    assert (result.method, bool(loads), bool(islands)) == ("hybrid", asks_worker, uses_ga)
    assert 0.5 * result.objective < result.bound < result.objective


@pytest.mark.parametrize(
    ("method", "interrupted", "limit", "advice"),
    [
        ("sa", False, "--time-limit", "`verify` or --method hybrid gives one."),
        ("repair", False, "--time-limit", "proven; `verify` gives one."),
        ("hybrid", False, "--time-limit", "proven; a higher --time-limit may give one."),
        ("exact", False, "--iterations", "proven; a higher --iterations may give one."),
        ("hybrid", True, "--iterations", "proven; more time may give one."),
    ],
)
def test_advice_fits_the_method_and_the_limit(method, interrupted, limit, advice):
    run = a_run(instance := random_cvrp("plain", 0, 3))
    run.interrupted, plan = interrupted, instance.graph.plan_of(optimum(instance.graph)[1])
    assert summary(instance, result_of(run, method, plan), [], limit).endswith(f"{advice}\n")
    without_plan = summary(instance, result_of(run, method, None), [], limit)
    assert ("--method hybrid" in without_plan, limit in without_plan) == (method == "sa", not interrupted)


def test_a_job_that_fails_is_reported(caplog):
    with Worker(a_run(random_cvrp("plain", 0))) as worker:
        assert worker.call(getattr, "no_such_thing") is None
    assert "AttributeError" in caplog.text


def test_a_worker_that_is_still_loading_is_kept_and_its_late_findings_are_dropped(tmp_path):
    first, second, gate = a_run(random_cvrp("plain", 0)), a_run(random_cvrp("plain", 1)), tmp_path / "gate"
    with Worker(first) as worker:
        pid = worker.call(process_id)
        threading.Timer(0.05, first.stop).start()
        worker.load(load_until, gate)
    gate.touch()
    with Worker(second) as worker:
        assert worker.call(process_id) == pid
    assert first.proven_bound is second.proven_bound is None


def test_the_pool_keeps_the_cheapest_order_and_the_highest_merit():
    pool = RoutePool()
    pool.add([(9.0, [0, 1, 2])], merit=0.9)
    pool.add([(7.0, [0, 2, 1]), (3.0, [0, 3])], merit=0.5)
    pool.add([(8.0, [0, 1, 2])], merit=0.1)
    assert pool.best(1) == [(7.0, [0, 2, 1])]


@pytest.mark.compiled
def test_fractions_that_add_up_to_a_whole_overload_are_kept_apart():
    data = random_cvrp_json("plain", 0, 2) | {"vehicles": {"capacity": 10**10, "fixed_cost": 1000}}
    for customer in data["customers"]:
        customer["demand"] = 5 * 10**9 + 0.5
    assert routeproof.solve(data, "sa", iterations=2000).metrics["routes"] == 2


@pytest.mark.compiled
def test_a_population_takes_in_a_plan_from_elsewhere():
    instance = Cvrp.generate(customers=120, seed=3)
    solver, run = new_run(instance, Limits.of(60, None, 0, 1), Clock())
    good = routeproof.solve(instance, "sa", iterations=300_000, threads=1)
    islands = Islands(Budget(run), solver.data)
    run.solution(instance.graph.routes_of(instance.parse_plan(good.plan)))
    islands.step(1)
    islands.contribute_to(pool := RoutePool())
    assert islands._islands[0].best_cost <= good.objective
    for cost, route in pool.best(1000):
        assert cost == instance.check(instance.graph.plan_of([route])).objective
