import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import routeproof
from routeproof.instances.reading import read_plan
from routeproof.instances.routing.check import check_plan
from routeproof.models.prover import Outlook
from routeproof.models.routing.proof.master import Master
from routeproof.models.routing.proof.prover import RoutingProver
from routeproof.models.routing.proof.solving import NodeSolver
from routeproof.models.routing.proof.state import Limits

from exhaustive import optimum
from recording import proved_to_the_end
from samples import BENCHMARKS, KINDS, UNCOMPILED, needs_benchmarks, random_cvrp, random_cvrp_json, with_depots

SMALL = Limits(labels=50_000, partial_routes=20_000, routes=5000)
STAGES = {
    "enumeration": replace(SMALL, neighbours=3),
    "pool-branching": replace(SMALL, neighbours=2, subset_rows=0, dense_lp_from=0),
    "cuts-in-pricing": replace(SMALL, neighbours=2, routes=0),
    "large-cuts": replace(SMALL, routes=60, dense_lp_from=0, five_rows_from=0, edge_memory_from=0),
    "branching-in-pricing": replace(SMALL, routes=0, subset_rows=0),
    "late-enumeration": replace(SMALL, routes=40, subset_rows=1),
    "ascent": replace(SMALL, ascent_from=0, staged_from=0),
    "few-labels": replace(SMALL, labels=25),
    "quick": replace(SMALL, priced_sites=0),
}


class Record:
    """Findings that hold each report against the true optimum at once, so an early stop is tested too."""

    def __init__(self, graph, best):
        self.graph, self.best = graph, best
        self.lower, self.upper, self.methods, self.is_infeasible = 0.0, math.inf, set(), False

    def bound(self, value, method):
        assert value <= self.best * (1 + 1e-15), method
        self.lower = max(self.lower, value)
        self.methods.add(method)

    def solution(self, routes):
        verdict = check_plan(self.graph, self.graph.plan_of(routes))
        assert verdict.valid
        self.upper = min(self.upper, verdict.objective)

    def infeasible(self, cause):
        assert self.best == math.inf
        self.is_infeasible = True

    @property
    def proved(self):
        return self.is_infeasible or self.lower >= self.upper * (1 - (1e-15 if self.graph.cost_step else 1e-7))


def run(graph, best, limits=SMALL, offered=None):
    record = Record(graph, best)
    return proved_to_the_end(RoutingProver(graph, record, limits), record, offered)


@cache
def case(kind, seed, depots):
    """A graph, its optimum, and the plans to offer: none, a poor one and a best one."""
    graph = random_cvrp(kind, seed, customers=5 if UNCOMPILED else 7).graph
    if depots > 1:
        graph = with_depots(graph, depots, seed)
    best, routes = optimum(graph)
    if routes is None:
        return graph, best, [None]
    pieces = [[route[0], *part] for route in routes for part in (route[1:2], route[2:]) if part]
    return graph, best, [None, pieces if check_plan(graph, graph.plan_of(pieces)).valid else routes, routes]


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("depots", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_found_and_proved(kind, depots):
    for seed in range(2):
        graph, best, offers = case(kind, seed, depots)
        for offered in offers:
            assert run(graph, best, offered=offered).proved


@pytest.mark.compiled(but_first=13)
@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("kind", KINDS)
def test_no_stage_reports_a_bound_above_the_optimum(kind, stage):
    for seed, depots in ((len(stage) % 2, 1), (1, 3)):
        graph, best, offers = case(kind, seed, depots)
        offered = offers[(seed + depots + len(stage)) % len(offers)]
        record = run(graph, best, STAGES[stage], offered)
        assert record.proved or stage not in ("enumeration", "pool-branching", "ascent")


@pytest.mark.compiled
@pytest.mark.parametrize(("kind", "seed"), [("plain", 60), ("missing-arcs", 48), ("real-distances", 136)])
def test_the_stages_agree_where_cuts_and_branching_occur(kind, seed):
    graph = random_cvrp(kind, seed, customers=18).graph
    best = run(graph, math.inf, SMALL).upper
    methods = set()
    for stage in ("enumeration", "pool-branching", "cuts-in-pricing", "large-cuts", "branching-in-pricing", "ascent"):
        record = run(graph, best, STAGES[stage])
        assert record.proved
        assert record.upper == pytest.approx(best, rel=1e-7)
        methods |= record.methods
    assert "branch, cut and price" in methods


@pytest.mark.compiled
def test_loads_that_fit_only_on_the_grid_do_not_stall_the_proof():
    graph = random_cvrp("huge-capacity", 21, customers=18).graph
    assert run(graph, math.inf, STAGES["cuts-in-pricing"]).proved


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize("seed", range(4))
def test_costs_of_far_different_sizes(seed):
    data = random_cvrp_json("asymmetric", seed, customers=6)
    matrix = np.where(np.random.default_rng(seed).random((7, 7)) < 0.55, 1e12, np.array(data["distance"]) * 0.001)
    np.fill_diagonal(matrix, 0)
    graph = routeproof.read(data | {"distance": matrix.tolist()}).graph
    best, _ = optimum(graph)
    assert run(graph, best).lower >= best * (1 - 1e-7)


@pytest.mark.parametrize("lie", ["value", "duals", "amounts"])
def test_no_bound_rests_on_what_the_lp_says(lie, monkeypatch):
    solve, solves = Master.solve, []

    def lying(master):
        solves.append((yield from solve(master)))
        if lie == "value" or len(solves) < 6:
            truth = getattr(master, lie)
            setattr(master, lie, truth.round() if lie == "amounts" else 3 * truth)
        return solves[-1]

    monkeypatch.setattr(Master, "solve", lying)
    monkeypatch.setattr(NodeSolver, "_found_plan", lambda _: False)  # the best plan would hide a bound that is too high
    graph, best, (_, poor, _) = case("plain", 0, 1)
    assert run(graph, best, offered=poor).lower > 0.9 * best
    assert any(solves)


@pytest.mark.parametrize("rule", ["exact", "round", "floor", "ceil", "dimacs"])
def test_the_quick_bound_allows_for_rounding(rule):
    """Short legs along a line round down to less than the distance that they cover."""
    sites = [{"id": f"s{number}", "x": 1.49 * number, "y": 0} for number in range(7)]
    customers = [site | {"demand": 1} for site in sites[1:]]
    data = {"problem": "cvrp", "depots": sites[:1], "customers": customers, "vehicles": {"capacity": 6}}
    graph = routeproof.read(data, distances=rule).graph
    best, _ = optimum(graph)
    assert run(graph, best, STAGES["quick"]).lower > 0.7 * best


def test_the_proof_goes_on_after_a_better_offer():
    graph, best, (_, poor, optimal) = case("plain", 0, 1)
    record = Record(graph, best)
    prover = RoutingProver(graph, record, SMALL)
    for routes in (poor, optimal):
        record.solution(routes)
        prover.offer(record.upper, routes)
        while record.lower < 0.9 * best:
            prover.advance(0, 1000)
    assert prover.advance(1000, 1000) is Outlook.DONE
    assert record.lower == best


@pytest.mark.parametrize("customers", [0, 1, 2])
def test_the_smallest_instances(customers):
    graph = random_cvrp("plain", 0, customers).graph
    assert run(graph, optimum(graph)[0]).proved


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize("name", ["A-n32-k5", "B-n31-k5", "E-n31-k7", "E-n51-k5", "P-n19-k2"])
def test_published_optima_are_proved(name):
    path = BENCHMARKS / "cvrp" / "small" / f"{name}.vrp"
    instance = routeproof.read(path, vehicles=int(name.rsplit("k")[1]))
    plan = read_plan(instance, path.with_suffix(".sol")).plan
    assert run(instance.graph, instance.check(plan).objective, Limits(), instance.graph.routes_of(plan)).proved
