"""Both exact solvers reach the true optimum, and claim nothing that is false on the way."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest

import routeproof
from routeproof.instances.routing.check import check_plan
from routeproof.models.parameters import ExactParameters
from routeproof.models.routing.exact import solve_exactly
from routeproof.models.routing.faults import cost_if_valid

from exhaustive import optimum
from recording import Recording
from samples import CASES, KINDS, ROOT, on_a_line, random_cvrp, rows_of, tiny_cases, with_depots

both_solvers = pytest.mark.parametrize("solver", ["highs", "cpsat"])


def solved(graph, solver, start=None, seconds=60, threads=1):
    found = Recording()
    solve_exactly(graph, found, start, ExactParameters(solver), seconds, threads, seed=0)
    return found


def assert_proves(graph, solver, best, start=None, tolerance=0.0):
    found = solved(graph, solver, start)
    if best == math.inf:
        assert found.causes
        assert not found.solutions
        return found
    assert not found.causes
    verdicts = [check_plan(graph, graph.plan_of(routes)) for routes in found.solutions]
    assert all(verdict.valid for verdict in verdicts)
    cost = verdicts[-1].objective
    assert cost == pytest.approx(best, rel=0 if graph.cost_step == 1 else 1e-7, abs=tolerance)
    assert found.best_bound <= best * (1 + 1e-15) + tolerance
    assert found.best_bound >= cost * (1 if graph.cost_step == 1 else 1 - 1e-7)
    return found


@both_solvers
@pytest.mark.parametrize(("path", "best"), tiny_cases("cvrp"))
def test_tiny_cases_are_proved(path, best, solver, capfd, caplog):
    assert_proves(routeproof.read(path).graph, solver, best, tolerance=1e-6)
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


@both_solvers
@pytest.mark.parametrize(
    "row",
    [row for row in rows_of(CASES / "files" / "expected.csv") if row["outcome"] != "input-error"],
    ids=lambda row: row["file"],
)
def test_file_cases_are_proved(row, solver):
    options = {"distances": row["options"].split()[1]} if row["options"] else {}
    graph = routeproof.read(CASES / "files" / row["file"], **options).graph
    found = assert_proves(graph, solver, float(row["cost"] or "inf"), tolerance=1e-6)
    assert row["message_must_name"] in "".join(found.causes)


@pytest.mark.compiled(but_first=6)
@pytest.mark.parametrize("depots", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_random_instances_match_the_exhaustive_optimum(kind, depots):
    for seed in range(4 if kind == "everything" else 2):
        graph = random_cvrp(kind, seed, customers=5 + depots).graph
        graph = with_depots(graph, depots, seed) if depots > 1 else graph
        best, routes = optimum(graph)
        alone = [[customer % depots, customer] for customer in graph.customers]  # poor, and at times invalid
        for solver in ("highs", "cpsat"):
            for start in [(None, alone), (routes,)][seed % 2]:
                found = assert_proves(graph, solver, best, start)
                if solver == "highs" and kind != "huge-costs":
                    assert "CP-SAT" not in "".join(found.methods + found.causes)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("kind", ["plain", "real-distances", "asymmetric", "fixed-cost"])
def test_branch_and_cut_agrees_with_cpsat(kind):
    methods = set()
    for seed in range(3):
        graph = random_cvrp(kind, seed, customers=11).graph
        best = cost_if_valid(graph, solved(graph, "cpsat").solutions[-1])
        methods.update(assert_proves(graph, "highs", best, [[0, customer] for customer in graph.customers]).methods)
    assert "branch and cut" in methods


NEAR_PAIR = [[0, 10, 10], [10, 0, 1], [10, 1, 0]]  # together 21, apart 40


@both_solvers
@pytest.mark.parametrize(
    ("customers", "vehicles", "best"),
    [
        ([{"demand": 1.1}, {"demand": 2.2}], {"capacity": 3.3}, 21),
        ([{"demand": 1.6504}, {"demand": 1.65}], {"capacity": 3.3}, 40),
        ([{"demand": 1.6500001}, {"demand": 1.65}], {"capacity": 3.3}, 40),
        ([{"demand": 10**10}, {"demand": 10**10}], {"capacity": 2 * 10**10}, 21),
        ([{"demand": 10**10 + 1}, {"demand": 10**10}], {"capacity": 2 * 10**10}, 40),
        ([{"demand": 1e-12}, {"demand": 10**15}], {"capacity": 10**15}, 21),
        ([{"window": [0, 11 - 1e-7]}] * 2, {}, 40),
        ([{"window": [0, 11 - 1e-7]}] * 2, {"count": 1}, math.inf),
        ([{"window": [0, 11.1 - 5e-12], "service": 0.1}] * 2, {"count": 1}, 21),
        ([{"window": [0, 11.1 - 1e-9], "service": 0.1}] * 2, {"count": 1}, math.inf),
        ([{"window": [1e12, 1e12]}] * 2, {}, 40),
        ([{}, {}], {"max_duration": 21 - 1e-7}, 40),
        ([{}, {}], {"max_duration": 21}, 21),
    ],
)
def test_limits_hold_to_the_checkers_tolerance(customers, vehicles, best, solver):
    for start in (None, [[0, 1], [0, 2]]):
        assert_proves(on_a_line(customers, distance=NEAR_PAIR, **vehicles), solver, best, start)


@both_solvers
@pytest.mark.parametrize("seed", range(3))
def test_costs_of_very_different_sizes(seed, solver):
    for kind in ("plain", "tiny-costs"):
        graph = random_cvrp(kind, seed, customers=6).graph
        matrix = graph.distances.matrix.copy()
        matrix[1, 2:5] = matrix[0, 3] = 1e12
        walled = replace(graph.distances, given=matrix)
        for changed in (
            replace(graph, distances=walled, travel_times=walled),
            graph.with_fleet(fixed_cost=1e12),
        ):
            assert_proves(changed, solver, optimum(changed)[0])


@both_solvers
def test_no_customer_and_one(solver):
    assert_proves(on_a_line([]), solver, 0)
    assert_proves(on_a_line([{}], distance=[[0, 3], [4, 0]], fixed_cost=10), solver, 17)


@both_solvers
def test_two_customers_behind_one_have_no_plan(solver):
    star = [[0, 1, None, None], [1, 0, 1, 1], [None, 1, 0, None], [None, 1, None, 0]]
    assert_proves(on_a_line([{}] * 3, distance=star), solver, math.inf)


@pytest.mark.compiled(but_first=5)
@both_solvers
@pytest.mark.parametrize("seconds", [0, 0.02, 0.3])
def test_a_run_that_is_cut_short_claims_no_more_than_it_proved(seconds, solver):
    graph = random_cvrp("plain", 0, customers=30).graph
    alone = [[0, customer] for customer in graph.customers]
    found = solved(graph, solver, alone, seconds)
    assert not found.causes
    assert found.best_bound <= cost_if_valid(graph, solved(graph, "cpsat", alone, 0.5).solutions[-1])


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("order", ["highs cpsat", "cpsat highs"])
def test_both_solvers_work_in_one_process_and_print_nothing(order):
    script = f"""
import runpy, sys
runpy.run_path({str(ROOT / "cli.py")!r})["register_package"]()
sys.path.insert(0, {str(ROOT / "tests")!r})
from test_exact import random_cvrp, solved
graph = random_cvrp("windows", 1).graph
bounds = [solved(graph, solver, threads=threads).best_bound for threads in (1, 2) for solver in {order.split()}]
assert len(set(bounds)) == 1 and bounds[0] > 0, bounds
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
