"""Proofs and the status agree on a closed gap, and no fault of a solver passes in silence or as a proof."""

import json
import logging
import math
import time

import highspy
import pytest
from ortools.sat.python import cp_model

import routeproof
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.prepare import new_run
from routeproof.hybrid.worker import Worker
from routeproof.models import gap
from routeproof.models.bounds import Bounds
from routeproof.models.highs import solve_on_highs
from routeproof.models.lp import Status, quiet_highs, run
from routeproof.models.routing.cpsat import configured_solver, solve_confirmed
from routeproof.models.routing.faults import bounds_for
from routeproof.models.routing.model import RoutingModel
from routeproof.support.errors import InternalError

import exhaustive
import lrp2e_oracle
from recording import Recording
from samples import CASES, effort, random_cvrp_json


@pytest.mark.parametrize("step", [0, 1, 0.1, 0.001, 1 / 84])
@pytest.mark.parametrize("steps", [0, 7, -7, 10**6 + 3, 10**12 + 3, 10**15 + 3])
def test_a_proof_ends_exactly_when_the_status_is_optimal(step, steps):
    cost = steps / round(1 / step) if step else steps * math.pi
    shortfalls = [
        0,
        *(share * step for share in (0.4, 0.9, 1, 2)),
        *(share * abs(cost) for share in (4e-8, 9e-8, 2e-7)),
    ]
    for lower in [gap.cutoff(cost, step), *(cost - each for each in shortfalls)]:
        bounds = Bounds(found := Recording(), lambda _: cost, step)
        bounds.offer("plan")
        bounds.prove(lower, "a test")
        assert bounds.closed == gap.meets(cost, gap.rounded_up(found.best_bound, step), step)
        assert bounds.closed or lower < bounds.cutoff
        assert not (bounds.closed and step and abs(steps) < 10**13 and lower <= cost - step)


def with_dear_vehicles(problem):
    """Its costs have a step of 0.001, which is far below 1e-7 of a plan's cost."""
    if problem == "cvrp":
        data = random_cvrp_json("asymmetric", 0, customers=5)
        data["vehicles"]["fixed_cost"] = 1e9 + 0.001
        return data, exhaustive.optimum(routeproof.read(data).graph)[0]
    data = json.loads((CASES / "tiny" / f"{problem}-0.json").read_text(encoding="utf-8"))
    for depot in data["depots"]:
        depot["opening_cost"] += 1e9 + 0.001
    data["distances"] = "round"
    if problem == "lrp":
        return data, exhaustive.optimum(routeproof.read(data).graph)[0]
    data["customers"] = [each | {"demand": each["demand"][:1]} for each in data["customers"][:3]]
    return data, lrp2e_oracle.optimum(routeproof.read(data).graph)[0]


@pytest.mark.parametrize("problem", ["cvrp", "lrp", "lrp2e"])
def test_exact_goes_on_until_the_last_step_is_proved(problem):
    data, best = with_dear_vehicles(problem)
    result = routeproof.solve(data, "exact", iterations=effort(1), time_limit=120, threads=1)
    assert (result.status, result.objective, result.bound) == ("optimal", *[pytest.approx(best, abs=1e-4)] * 2)


def test_the_reported_case_ends_as_optimal():
    result = routeproof.solve(CASES / "reported" / "exact-stops-early.json", "exact", time_limit=120, threads=1)
    assert (result.status, result.objective) == ("optimal", 1000000020.003)


def one_variable(**options):
    highs = quiet_highs(**options)
    highs.addVariable(lb=2, obj=1)
    return highs


def test_highs_works_after_a_solve_with_another_number_of_threads(caplog):
    assert [run(one_variable(threads=threads), "a test") for threads in (1, 2, 1)] == [Status.kOptimal] * 3
    assert not caplog.text


def test_a_failure_of_highs_is_logged_and_a_misspelt_option_is_refused(monkeypatch, caplog):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    assert run(one_variable(), "a test") is None
    assert "HiGHS failed on a test" in caplog.text
    with pytest.raises(InternalError, match="thread_count"):
        quiet_highs(thread_count=1)


class FailingJob:
    """In the worker it becomes a call that logs, and then the job itself."""

    def __reduce__(self):
        return eval, ("__import__('logging').getLogger('routeproof').warning('HiGHS failed') or id",)


def test_what_the_worker_logs_reaches_the_caller_once(caplog):
    _, a_run = new_run(routeproof.read(random_cvrp_json("plain", 0)), Limits.of(120, None, 0, 1), Clock())
    with Worker(a_run) as worker:
        assert worker.call(FailingJob()) == worker.call(FailingJob()) is not None
    assert caplog.record_tuples == [("routeproof", logging.WARNING, "HiGHS failed")]


def test_highs_is_not_believed_on_infeasibility_until_presolve_is_off(monkeypatch, caplog):
    status = highspy.Highs.getModelStatus
    monkeypatch.setattr(
        highspy.Highs,
        "getModelStatus",
        lambda highs: status(highs) if highs.getOptionValue("presolve")[1] == "off" else Status.kInfeasible,
    )
    graph = routeproof.read(random_cvrp_json("plain", 0, customers=3)).graph
    solve_on_highs(RoutingModel(graph), bounds_for(graph, found := Recording()), 60, 1, 0)
    assert (found.causes, found.best_bound) == ([], exhaustive.optimum(graph)[0])
    assert "presolve wrongly" in caplog.text


def test_nor_is_cpsat_and_a_model_that_it_refuses_is_logged(monkeypatch, caplog):
    solve, model, deadline = cp_model.CpSolver.solve, cp_model.CpModel(), time.monotonic() + 60
    monkeypatch.setattr(
        cp_model.CpSolver,
        "solve",
        lambda solver, *given: cp_model.INFEASIBLE if solver.parameters.cp_model_presolve else solve(solver, *given),
    )
    model.new_int_var(0, 1, "")
    assert solve_confirmed(configured_solver(), model, deadline) == cp_model.OPTIMAL
    model.new_int_var(1, 0, "")
    assert solve_confirmed(configured_solver(), model, deadline) == cp_model.MODEL_INVALID
    assert ("presolve wrongly" in caplog.text, "CP-SAT refused" in caplog.text) == (True, True)
