"""The flows of the proof's relaxation, and annealing under their guidance."""

import numpy as np
import pytest
from vrp_samples import mixed_vrp_json, random_vrp_json

import routeproof
from routeproof.heuristics.routing import subproblem
from routeproof.heuristics.routing.annealing.parameters import AnnealingParameters
from routeproof.heuristics.routing.annealing.search import Annealer
from routeproof.heuristics.routing.data import ProblemData
from routeproof.heuristics.vrp.annealing import RichAnnealer
from routeproof.heuristics.vrp.data import RichData
from routeproof.hybrid.routing.pool import route_costs
from routeproof.instances.cvrp.instance import Cvrp
from routeproof.instances.routing.check import check_plan
from routeproof.instances.routing.graph import Flows
from routeproof.instances.vrp.check import check_routes
from routeproof.models.routing.proof.prover import RoutingProver
from routeproof.models.vrp.prover import VrpProver

from recording import Recording
from samples import KINDS, effort, random_cvrp, with_mixed_fleet


def flows_along(routes):
    tails = np.array([site for route in routes for site in route])
    return Flows(tails, np.array([site for route in routes for site in (*route[1:], route[0])]), np.ones(len(tails)))


def guided_at_random(annealer, graph):
    rng = np.random.default_rng(0)
    annealer.follow(Flows(*rng.integers(0, graph.size, (2, 10 * graph.size)), rng.random(10 * graph.size)), 0.3)
    annealer.restart(annealer.current())
    annealer.advance(effort(2000), 0.9)
    return annealer


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize("is_mixed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_surcharges_are_no_part_of_a_reported_cost(kind, is_mixed, monkeypatch):
    monkeypatch.setattr(subproblem, "MOST_SITES_IN_CACHE", 0 if is_mixed else 100)
    graph = random_cvrp(kind, seed=1, customers=14).graph
    data = ProblemData.of(graph := with_mixed_fleet(graph, 3, seed=1) if is_mixed else graph)
    before = data.rules.network.costs.copy()
    annealer = guided_at_random(Annealer(data, AnnealingParameters(), 0, None), graph)
    found = annealer.valid_routes()
    assert [cost for cost, _ in found] == pytest.approx(route_costs(graph, [route for _, route in found]))
    best, cost = annealer.best_with_cost()
    assert cost == pytest.approx(check_plan(graph, graph.plan_of(best)).objective if best else np.inf)
    assert np.array_equal(data.rules.network.costs, before)


@pytest.mark.compiled(but_first=0)
def test_surcharges_are_no_part_of_a_fleets_cost_under_any_rules():
    surcharged = 0
    for seed in range(40):
        instance = routeproof.read(mixed_vrp_json(seed, customers=12))
        annealer = RichAnnealer(RichData.of(instance.graph), AnnealingParameters(), 0, None)
        found = guided_at_random(annealer, instance.graph).valid_routes()
        checked = check_routes(instance, instance.reduction.plan_of([route for _, route in found]))
        assert [each.cost for each in checked] == pytest.approx([cost for cost, _ in found], abs=1e-5), seed
        best, cost = annealer.best_with_cost()
        if cost < np.inf:
            assert instance.check(instance.reduction.plan_of(best)).objective == pytest.approx(cost, abs=1e-3), seed
            surcharged += annealer.best_cost > cost
    assert surcharged > 20


@pytest.mark.compiled
@pytest.mark.parametrize("kind", ["plain", "asymmetric"])
def test_a_short_anneal_that_follows_a_good_plan_ends_nearer_to_it(kind, monkeypatch):
    monkeypatch.setattr("routeproof.heuristics.routing.annealing.search.SURCHARGE", 5)
    data = ProblemData.of(random_cvrp(kind, seed=0, customers=150).graph)

    def arcs_after(iterations, seed, flows=None):
        annealer = Annealer(data, AnnealingParameters(), seed, None)
        for stage in range(20):
            annealer.follow(flows if stage < 16 else None, stage / 20)
            annealer.restart(annealer.current())
            annealer.advance(iterations // 20, stage / 20)
        found = flows_along(annealer.current())
        return found, set(map(frozenset, zip(found.tails, found.heads, strict=True)))

    flows, wanted = arcs_after(100_000, 0)
    missed = [sum(len(wanted - arcs_after(20_000, seed, each)[1]) for seed in (1, 2, 3)) for each in (flows, None)]
    assert missed[0] < 0.8 * missed[1]


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("rules", [None, {"mixed-fleet", "depots"}, {"reloads"}])
def test_the_flows_of_a_proof_enter_and_leave_each_customer_once(rules):
    instance = routeproof.read(random_vrp_json(rules, 2, customers=6)) if rules else random_cvrp("plain", 2, 9)
    graph = instance.graph
    prover = VrpProver(instance, Recording()) if rules else RoutingProver(graph, Recording())
    assert prover.flows() is None
    prover.advance(60, 60)
    flows = prover.flows()
    for ends in flows[:2]:
        through = np.bincount(ends, flows.amounts, graph.size)
        if rules == {"reloads"}:  # a trip's end may count for a terminal and for a reload alike
            assert through[graph.customers].min() > 0.999
            assert through[graph.reloads].sum() > 0
        else:
            assert through[graph.customers] == pytest.approx(1, abs=1e-5)


@pytest.mark.compiled
def test_the_hybrid_anneals_along_the_flows_of_its_proof(monkeypatch):
    follow, followed = Annealer.follow, []

    def noting(annealer, flows, progress):
        followed.append(flows)
        follow(annealer, flows, progress)

    monkeypatch.setattr(Annealer, "follow", noting)
    routeproof.solve(Cvrp.generate(customers=300, seed=1), threads=1, time_limit=12, progress=lambda _: any(followed))
    flows = next(filter(None, followed))
    assert flows.amounts[flows.tails > 0].sum() == pytest.approx(300, rel=0.2)


@pytest.mark.compiled
def test_a_guide_does_not_price_customers_out_of_their_prizes():
    customers = [{"id": str(x), "x": x, "y": 0, "demand": 1, "prize": 3} for x in range(1, 41)]
    stated = {"problem": "vrp", "depots": [{"id": "d", "x": 0, "y": 0}], "vehicles": [{"capacity": 40}]}
    graph = routeproof.read(stated | {"customers": customers}).graph
    annealer = RichAnnealer(RichData.of(graph), AnnealingParameters(start_temperature=100, toll=0), 0, [[*range(41)]])
    annealer.follow(flows_along([[0, 1]]), 0.0)
    annealer.restart([[*range(41)]])
    annealer.advance(0, 0.0)
    annealer.advance_at(0.01, 2000)
    assert sum(map(len, annealer.current())) == 41


@pytest.mark.compiled
@pytest.mark.parametrize(("seconds", "method"), [(2, "q-route bound"), (60, "column generation")])
def test_columns_go_before_q_routes_only_where_they_surely_have_the_time(seconds, method):
    stated = Cvrp.generate(customers=300, seed=1).to_json()
    stated["vehicles"]["capacity"] = sum(each["demand"] for each in stated["customers"]) // 12
    prover = RoutingProver(Cvrp.from_json(stated).graph, found := Recording())
    while not (later := {*found.methods} - {"radial and degree bound"}):
        prover.advance(0, seconds)
    assert later == {method}
