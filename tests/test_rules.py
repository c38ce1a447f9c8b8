"""What the checker reads, vehicle classes and several loads, and refusing by default."""

import math
import pickle
import sys
from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pytest

import routeproof
from routeproof.instances.instance import facts_of
from routeproof.instances.lrp import instance as lrp
from routeproof.instances.routing import rules
from routeproof.instances.routing.check import check_plan
from routeproof.instances.routing.graph import Graph
from routeproof.instances.routing.instance import RoutingInstance
from routeproof.instances.routing.obstacles import find_obstacle
from routeproof.instances.routing.sites import Fleet
from routeproof.instances.routing.visits import Visits
from routeproof.support.errors import InternalError

from exhaustive import optimum
from samples import mixed_lrp, on_a_line, random_cvrp


def two_stops(problem="cvrp", demand=4, vehicles=(), depot=(), **customer):
    customers = [{"id": id, "x": x, "y": 0, "demand": demand, **customer} for id, x in (("a", 10), ("b", 20))]
    data = {"problem": problem, "depots": [{"id": "D", "x": 0, "y": 0, **dict(depot)}], "customers": customers}
    return data | {"vehicles": {"capacity": 10, **dict(vehicles)}}


def forgetful(graph):
    """A reduction that drops every limit, and a cost."""
    unlimited = graph.with_fleet(capacity=1e9, count=None, max_duration=math.inf, fixed_cost=0)
    return replace(unlimited, closes=graph.closes + math.inf, depot_capacity=graph.depot_capacity + math.inf)


@pytest.mark.parametrize(
    ("data", "rule", "facts"),
    [
        (two_stops(demand=6), "capacity", (12, 10, 1, None)),
        (two_stops("vrpsd", {"uniform": [4, 8]}), "capacity", (12, 10, 1, None)),
        (two_stops("lrp", [1, 2, 6]), "capacity", (12, 10, 1, None)),
        (two_stops("lrp", depot={"capacity": 7}), "facility-capacity", (8, 7, None, "D")),
        (two_stops(vehicles={"max_duration": 39, "fixed_cost": 5}), "duration", (40, 39, 1, None)),
        (two_stops(window=[0, 15]), "window", (20, 15, 1, "b")),
    ],
)
def test_a_wrong_reduction_is_caught(data, rule, facts, monkeypatch):
    cost = routeproof.check(data, [[1, 2]]).objective
    monkeypatch.setattr(RoutingInstance, "graph", property(lambda instance: forgetful(instance._reduce())))
    instance = routeproof.read(data)
    plan = instance.parse_plan([[1, 2]])
    assert check_plan(instance.graph, plan).valid
    verdict = instance.check(plan)
    assert ([(each.rule, facts_of(each)) for each in verdict.violations], verdict.objective) == ([(rule, facts)], cost)


def test_refills_are_priced_on_the_users_own_lengths_and_costs(monkeypatch):
    def wrong(instance):
        graph = instance._reduce().with_fleet(fixed_cost=0, cost_per_distance=1)
        return replace(graph, distances=replace(graph.distances, points=graph.distances.points / 2))

    monkeypatch.setattr(RoutingInstance, "graph", property(wrong))
    data = two_stops("vrpsd", 6, vehicles={"fixed_cost": 5, "cost_per_distance": 2}) | {"load_factor": 2}
    instance, cost = routeproof.read(data), 5 + 2 * (20 + 40)  # the vehicle refills between the two stops
    plan = instance.parse_plan([[1, 2]])
    assert instance.check(plan).objective == instance.restocking.cost([0, 1, 2]) == cost
    assert instance.sample(plan, np.random.default_rng(0), 3)["cost"].tolist() == [cost] * 3


def test_a_search_that_was_given_the_wrong_level_of_fuzzy_demands_is_stopped(monkeypatch):
    monkeypatch.setattr(lrp, "at_level", lambda triples, level: triples[..., 1])
    with pytest.raises(InternalError, match="route 1 carries 12"):
        routeproof.solve(two_stops("lrp", [1, 2, 6]), "sa", iterations=5, threads=1)


def test_the_data_of_a_violation_is_private_and_survives_pickling():
    (broken,) = pickle.loads(pickle.dumps(routeproof.check(two_stops(demand=6), [[1, 2]]).violations))
    plain = routeproof.Violation("capacity", "route 1 carries 12; the limit is 10")
    assert (broken, repr(broken), asdict(broken)) == (plain, repr(plain), asdict(plain))
    assert facts_of(broken).amount == 12


def test_a_long_route_does_not_drift_past_its_window():
    data = two_stops(demand=0, depot={"window": [0, 10_000]}, x=0, service=0.1)
    assert {each.rule for each in routeproof.check(data, [[1, 2] * 50_000]).violations} == {"repeated"}


def test_each_route_is_judged_and_priced_by_the_vehicle_of_its_depot():
    data = two_stops("lrp")
    plain = routeproof.read(data | {"depots": [*data["depots"], {"id": "E", "x": 30, "y": 0}]})
    van = Fleet(capacity=8, other_capacities=(5,), count=1, fixed_cost=7, cost_per_distance=2, max_duration=30)
    instance = replace(
        plain,
        vehicles=replace(plain.vehicles, other_capacities=(6,)),
        depots=(plain.depots[0], replace(plain.depots[1], vehicles=van)),
        customers=tuple(replace(customer, other_demands=(3,)) for customer in plain.customers),
    )
    assert instance.graph.rules == {"capacity", "several-loads", "duration", "mixed-fleet", "depots"}
    too_long = "route 1 takes 40 with service; the limit is 30"
    for routes, cost, messages in (
        ([[0, 2, 3]], 40, []),
        ([[0, 2], [1, 3]], 20 + 7 + 2 * 20, []),
        ([[1, 2, 3]], 7 + 2 * 40, ["route 1 carries 6 of load 2; the limit is 5", too_long]),
        ([[1, 2], [1, 3]], 2 * 7 + 2 * 60, [too_long, "depot E has 2 routes, and 1 vehicle"]),
    ):
        for stated in (instance, instance.graph):
            verdict = check_plan(stated, instance.graph.plan_of(routes))
            assert (verdict.objective, [each.message for each in verdict.violations]) == (cost, messages)


def test_mixed_samples_have_optima_and_no_false_obstacle():
    instances = [mixed_lrp(seed, customers=4) for seed in range(30)]
    optima = [optimum(instance.graph) for instance in instances]
    for instance, (cost, routes) in zip(instances, optima, strict=True):
        if routes:
            verdict = instance.check(instance.graph.plan_of(routes))
            assert (instance.obstacle(), verdict.violations, verdict.objective) == (None, [], cost)
    assert sum(routes is not None for _, routes in optima) > 20


@pytest.mark.parametrize(("rule", "kind"), [("mixed-fleet", {"loads": 1}), ("several-loads", {"mixed": False})])
def test_what_knows_one_vehicle_and_one_load_refuses_by_name(rule, kind, tmp_path):
    instance = mixed_lrp(0, **kind)
    for suffix in ("json", "xlsx"):
        with pytest.raises(routeproof.InputError, match=rule):
            routeproof.write(tmp_path / f"out.{suffix}", instance)
    for step in (lambda: instance.graph.fleet, lambda: routeproof.read(instance, split=True)):
        with pytest.raises(routeproof.InputError, match=rule):
            step()


@pytest.mark.parametrize("method", ["hybrid", "exact", "sa", "ga", "tabu", "classic"])
def test_a_method_refuses_by_name_what_it_does_not_handle(method, monkeypatch):
    monkeypatch.setattr(Graph, "rules", frozenset({"capacity", "breaks"}))
    with pytest.raises(routeproof.InputError, match=f"method {method} does not handle the rule 'breaks'"):
        routeproof.solve(two_stops(), method)
    monkeypatch.undo()
    if method != "exact":
        with pytest.raises(routeproof.InputError, match=f"method {method} does not handle the rule 'mixed-fleet'"):
            routeproof.solve(mixed_lrp(0, loads=1), method)


def test_vrplib_refuses_a_second_load(tmp_path):
    plain = random_cvrp("plain", 0)
    customers = tuple(replace(customer, other_demands=(1,)) for customer in plain.customers)
    instance = replace(plain, customers=customers, vehicles=replace(plain.vehicles, other_capacities=(3,)))
    with pytest.raises(routeproof.InputError, match=r"VRPLIB.*several-loads"):
        routeproof.write(tmp_path / "out.vrp", instance)


@pytest.mark.parametrize(
    "graph",
    [
        on_a_line([{"demand": 11}]),
        on_a_line([{"demand": 6}] * 2, count=1),
        on_a_line([{"window": [0, 5]}]),
        on_a_line([{}], distance=[[0, None], [1, 0]]),
        replace(plain := on_a_line([{}]), depot_capacity=plain.opening_cost),
    ],
)
def test_no_cause_of_infeasibility_is_claimed_under_a_rule_that_it_does_not_know(graph):
    assert find_obstacle(graph)
    assert find_obstacle(replace(graph, added={"reloads": True})) is None


@pytest.mark.parametrize(
    ("data", "plan", "excesses"),
    [
        (two_stops(demand=6.5), [[1, 2]], {"capacity": 3}),
        (two_stops("vrpsd", {"poisson": 7}), [[1, 2]], {"capacity": 4}),
        (
            two_stops(vehicles={"count": 1}),
            [[1], [1], [1, 9]],
            {"unknown-id": 1, "repeated": 2, "missing": 1, "fleet": 2},
        ),
        (
            two_stops(demand=15) | {"split": True, "allow_unserved": False},
            {"routes": [{"stops": [id], "amounts": [amount]} for id, amount in zip("abb", (7, 10, 9), strict=True)]},
            {"missing": 8, "repeated": 4},
        ),
    ],
)
def test_the_excess_is_in_the_unit_of_the_limit_or_counts_faults(data, plan, excesses):
    assert {each.rule: each.excess for each in routeproof.verify(data, plan, time_limit=0).violations} == excesses


def test_a_further_rule_keeps_its_values_through_json_options_and_visits(monkeypatch):
    def data_of(instance):
        return [site.id for site in instance.sites if site.added.get("leads")] or None

    def route_violations(problem, route):
        late = [problem.ids[stop] for stop in route.stops[1:] if problem.ids[stop] in problem.added["leads"]]
        return [routeproof.Violation("leads", f"{id} is not first") for id in late]

    before = len(list(routeproof.read(two_stops()).numbers()))
    file = SimpleNamespace(KEYS={"customers": {"leads": bool}}, data_of=data_of, route_violations=route_violations)
    monkeypatch.setitem(sys.modules, f"{rules.__name__}.leads", file)
    monkeypatch.setattr(rules, "RULES", (*rules.RULES, "leads"))
    unused, instance = routeproof.read(two_stops()), routeproof.read(two_stops(leads=True))
    assert (unused.graph.rules, routeproof.check(unused, [[1, 2]]).valid) == ({"capacity"}, True)
    assert [len(list(each.numbers())) for each in (unused, instance)] == [before, before + 1]
    for changed in (
        instance.to_json(),
        pickle.loads(pickle.dumps(instance)),
        routeproof.read(instance, demand="poisson"),
    ):
        assert [each.message for each in routeproof.check(changed, [[1, 2]]).violations] == ["b is not first"]
    visits = Visits.wanted(routeproof.read(instance, capacity=3, split=True)).instance
    assert visits.graph.added == {"leads": ["a", "a (visit 2)", "b", "b (visit 2)"]}
