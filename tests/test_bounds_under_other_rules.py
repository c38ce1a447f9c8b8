"""A bound, cut or cause of infeasibility is skipped under a rule that it does not list, or holds all the same."""

import math
import sys
from dataclasses import replace
from itertools import permutations, product
from types import SimpleNamespace

import numpy as np
import pytest

from routeproof import InputError, Violation
from routeproof.instances.routing import rules
from routeproof.models.parameters import ExactParameters
from routeproof.models.prover import Outlook
from routeproof.models.routing.capacity_cuts import violated_cuts
from routeproof.models.routing.circuit import CircuitModel
from routeproof.models.routing.conflicts import conflict_clique
from routeproof.models.routing.exact import solve_exactly
from routeproof.models.routing.explain import explain_infeasibility
from routeproof.models.routing.faults import bounds_for, cost_if_valid
from routeproof.models.routing.partition import recombine
from routeproof.models.routing.proof.prover import RoutingProver, warm_up
from routeproof.models.routing.two_index import TwoIndexLp
from routeproof.models.vrpsd import quick as vrpsd
from routeproof.models.vrpsd.prover import VrpsdProver

from recording import Recording
from samples import on_a_line, random_cvrp, with_depots
from vrpsd_samples import random_vrpsd


def unknown_rule(seed):
    return replace(random_cvrp("plain", seed, customers=4).graph, added={"curfew": None})


def mixed_fleet(seed):
    """The first class is small and dear, so a bound that took it for all would be too high."""
    graph = with_depots(random_cvrp("plain", seed, customers=5).graph, 2, seed)
    figures = {"capacity": [[9.0], [30.0]], "fixed_cost": [90.0, 5.0], "cost_per_distance": [4.0, 1.0]}
    classes = graph.classes._replace(**{name: np.array(values) for name, values in figures.items()})
    return replace(graph, classes=classes, depot_capacity=np.full(2, np.inf))


def two_loads(seed):
    """Only the second binds."""
    graph = random_cvrp("plain", seed, customers=4).graph
    classes = graph.classes._replace(capacity=np.array([[100.0, 10.0]]))
    return replace(graph, classes=classes, loads=np.column_stack([graph.demand, 6.0 * (graph.demand > 0)]))


def optimum(graph):
    costs = []
    for order, cuts in product(permutations(graph.customers), product([None, *range(graph.depots)], repeat=4)):
        if cuts[0] is not None:
            routes = []
            for stop, depot in zip(order, cuts, strict=True):
                routes += [] if depot is None else [[depot]]
                routes[-1].append(stop)
            costs.append(cost_if_valid(graph, routes))
    return min(cost for cost in costs if cost is not None)


def proved(graph):
    warm_up(graph)
    prover = RoutingProver(graph, found := Recording())
    assert prover.advance(60, 60) is Outlook.DONE
    return found


@pytest.mark.parametrize("make", [mixed_fleet, two_loads])
@pytest.mark.parametrize("seed", range(2))
def test_the_quick_bound_relaxes_and_the_rest_of_the_proof_is_skipped(make, seed):
    found, best = proved(graph := make(seed)), optimum(graph)
    assert (set(found.methods), found.solutions, found.causes) == ({"radial and degree bound"}, [], [])
    assert (0.7 if make is two_loads else 0.3) * best < found.best_bound <= best


def test_nothing_is_proved_under_an_unknown_rule():
    assert vars(proved(unknown_rule(0))) == vars(Recording())
    instance, found = random_vrpsd("poisson", 0), Recording()
    vars(instance)["graph"] = replace(instance.graph, added={"curfew": None})
    list(vrpsd.quick_bounds(instance, vrpsd.bounds_for(instance, found)))
    VrpsdProver(instance, found).advance(60, 60)
    assert vars(found) == vars(Recording())


def test_no_cause_is_given_that_an_unknown_rule_might_lift():
    graph = on_a_line([{"window": [0, 10]}, {"x": -10, "window": [0, 10]}], count=1)
    explain_infeasibility(graph, known := Recording(), 60)
    explain_infeasibility(replace(graph, added={"curfew": None}), unknown := Recording(), 60)
    assert (bool(known.causes), vars(unknown)) == (True, vars(Recording()))


def test_set_partitioning_is_skipped_under_an_unknown_rule():
    graph = unknown_rule(0)
    routes = [*([0, customer] for customer in graph.customers), [0, *graph.customers]]
    recombine(replace(graph, added={}), known := Recording(), routes, np.ones(len(routes)), 4, math.inf)
    recombine(graph, unknown := Recording(), routes, np.ones(len(routes)), 4, math.inf)
    assert (known.solutions[-1], vars(unknown)) == (routes[-1:], vars(Recording()))


@pytest.mark.parametrize(
    ("make", "rule"), [(unknown_rule, "curfew"), (mixed_fleet, "mixed-fleet"), (two_loads, "several-loads")]
)
def test_cuts_are_skipped_and_models_refuse_by_name(make, rule):
    graph, found = make(0), Recording()
    assert violated_cuts(graph, np.zeros((graph.size, graph.size))) == []
    for refuses in (
        CircuitModel,
        conflict_clique,
        lambda graph: TwoIndexLp(graph, graph.arcs(), bounds_for(graph, found)),
        lambda graph: solve_exactly(graph, found, None, ExactParameters("cpsat"), 60, 1, 0),
    ):
        with pytest.raises(InputError, match=rule):
            refuses(graph)
    assert vars(found) == vars(Recording())


@pytest.mark.parametrize("seed", range(2))
def test_exact_proves_the_optimum_under_a_further_rule_in_the_pyomo_model(seed, monkeypatch):
    """The rule: the second and the third customer must each be a route's first stop."""

    def route_violations(problem, route):
        return [Violation("first", "too late") for stop in route.stops[1:] if stop in problem.added["first"]]

    def constrain(model):
        with model.block("first"):
            model.require("is_first", {stop: model.arcs.used[0, stop] == 1 for stop in model.graph.added["first"]})

    checker = SimpleNamespace(data_of=lambda _: None, route_violations=route_violations)
    monkeypatch.setitem(sys.modules, "routeproof.instances.routing.rules.first", checker)
    monkeypatch.setitem(
        sys.modules,
        "routeproof.models.routing.rules.first",
        SimpleNamespace(MODEL_HANDLES={"first"}, constrain=constrain),
    )
    monkeypatch.setattr(rules, "RULES", (*rules.RULES, "first"))
    plain = random_cvrp("plain", seed, customers=4).graph.with_fleet(capacity=100)
    graph, found = replace(plain, added={"first": [2, 3]}), Recording()
    solve_exactly(graph, found, None, ExactParameters(), 60, 1, 0)
    assert cost_if_valid(graph, found.solutions[-1]) == found.best_bound == optimum(graph) > optimum(plain)
    assert set(found.methods) == {"MILP on HiGHS"}
