import numpy as np
import pytest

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
