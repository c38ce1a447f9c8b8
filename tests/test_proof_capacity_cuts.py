import numpy as np
import pytest

from routeproof.models.routing import capacity_cuts, capacity_search
from routeproof.models.routing.capacity_cuts import violated_cuts

from exhaustive import optimum
from samples import KINDS, random_cvrp


def flows_of(graph, tours):
    flows = np.zeros((graph.size, graph.size))
    for tour in tours:
        np.add.at(flows, (tour, np.roll(tour, -1)), 1)
    return flows


def entering(flows, customers):
    return flows[:, customers].sum() - flows[np.ix_(customers, customers)].sum()


@pytest.mark.parametrize("kind", KINDS)
def test_a_valid_plan_breaks_no_cut(kind):
    graph = random_cvrp(kind, 0, customers=6).graph
    _, routes = optimum(graph)
    assert routes is None or violated_cuts(graph, flows_of(graph, routes)) == []


def test_an_overloaded_route_is_cut_off():
    graph = random_cvrp("plain", 0, customers=12).graph
    flows = flows_of(graph, [list(range(13))])
    cuts = violated_cuts(graph, flows)
    assert cuts
    for customers, vehicles in cuts:
        assert entering(flows, customers) < vehicles == np.ceil(graph.demand[customers].sum() / graph.fleet.capacity)


def test_a_loop_without_demand_is_cut_off():
    graph = random_cvrp("zero-demands", 0, customers=12).graph
    loop = [customer for customer in graph.customers if graph.demand[customer] == 0]
    flows = flows_of(graph, [loop, *([0, customer] for customer in graph.customers if customer not in loop)])
    assert [(cut.customers.tolist(), cut.vehicles) for cut in violated_cuts(graph, flows)] == [(loop, 1)]


@pytest.mark.parametrize("seed", range(3))
def test_the_tabu_search_finds_the_most_violated_set(seed, monkeypatch):
    monkeypatch.setattr(capacity_search, "_TRIALS", 20)
    graph, rng = random_cvrp("plain", seed, customers=10).graph, np.random.default_rng(seed)
    plans = (np.array_split(1 + rng.permutation(10), 2) for _ in range(3))
    flows, shares = sum(flows_of(graph, [[0, *each] for each in plan]) for plan in plans) / 3, rng.uniform(0.1, 0.7, 11)
    support, group = capacity_cuts._support_of(shares, 1, flows)

    def violation(inside):
        customers = 1 + np.flatnonzero(inside)
        return np.ceil(shares[customers].sum()) - entering(flows, customers)

    sets, violations = capacity_search.searched_sets(support)
    assert violations == pytest.approx([violation(inside[group]) for inside in sets])
    assert violations.max() == pytest.approx(max(violation(number >> np.arange(10) & 1) for number in range(1024)))
