"""The checker of `vrp`, against a naive evaluation that shares nothing with it, and on plans worked out by hand."""

import json
from itertools import pairwise

import pytest
import vrp_exhaustive
from vrp_samples import RULES, line, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
from routeproof.instances.instance import facts_of
from routeproof.instances.vrp.check import check_routes

TIMED = [
    "windows",
    "several-windows",
    "breaks",
    "break-windows",
    "reloads",
    "releases",
    "open-ends",
    "fractions",
    "zeros",
]


def hold_to_naive_evaluation(data, seeds):
    """Returns the rules that the plans broke, and None for a valid one."""
    instance, seen = routeproof.read(data), set()
    for given in (random_plan(data, seed) for seed in seeds):
        plan = instance.parse_plan(given)
        verdict, (described, metrics) = instance.check(plan), instance.describe(plan)
        json.dumps([described, metrics], allow_nan=False)
        assert (verdict.objective if verdict.valid else None) == pytest.approx(vrp_exhaustive.plan_cost(data, given))
        assert verdict.objective is None or sum(metrics["costs"].values()) == pytest.approx(verdict.objective)
        for route, alone in zip(described["routes"], check_routes(instance, plan), strict=True):
            figures = vrp_exhaustive.route_figures(data, route["vehicle"], route["stops"]) if route["stops"] else (0, 0)
            assert (None if alone.violations else alone[1:]) == pytest.approx(figures), route
            if figures and route["stops"]:
                assert (route["cost"], route["shift"]) == pytest.approx(figures)
                assert_can_be_driven(instance, route)
        seen |= {each.rule for each in verdict.violations} or {None}
    return seen


def assert_can_be_driven(instance, route):
    steps, vehicle = route["schedule"], instance.vehicle_of[route["vehicle"]]
    start, end = (step for step in steps if step["type"] in ("start", "end"))
    assert end["begins"] - start["leaves"] == pytest.approx(route["shift"], abs=1e-9)
    assert vehicle.window[0] <= steps[0]["begins"] + 1e-9
    assert steps[-1]["leaves"] <= vehicle.window[1] + 1e-9
    assert [step["id"] for step in steps if step["type"] == "break"] == list(range(1, len(vehicle.breaks) + 1))
    for before, step in pairwise(steps):
        driving, passed = step["travel_time"] - before["travel_time"], step["arrival"] - before["leaves"]
        assert passed == pytest.approx(driving, abs=1e-9) or (
            passed > driving == 0 and "break" in (before["type"], step["type"])
        )
    for step in steps:
        assert step["wait"] >= 0
        assert step["begins"] == pytest.approx(step["arrival"] + step["wait"])
        assert step["leaves"] == pytest.approx(step["begins"] + step["setup"] + step["service"])
        if step["id"] is not None:
            is_break = step["type"] == "break"
            windows = (
                vehicle.breaks[step["id"] - 1].windows
                if is_break
                else instance.statement.windows[instance.number_of[step["id"]]]
            )
            assert any(opens - 1e-9 <= step["begins"] <= closes + 1e-9 for opens, closes in windows)


def test_the_checker_agrees_with_a_naive_evaluation_under_any_rules():
    instances = [random_vrp_json(rule, 0) for rule in RULES] + [mixed_vrp_json(seed, 5) for seed in range(70)]
    seen = set().union(*(hold_to_naive_evaluation(data, range(4)) for data in instances))
    assert seen >= {None, "missing", "group", "fleet", "capacity", "shipment", "backhaul", "skill", "reload", "no-arc"}
    assert seen >= {"window", "shift", "duration", "distance", "stops", "travel-time", "break"}


def test_the_shift_is_the_least_of_all_schedules():
    instances = (mixed_vrp_json(seed, 4, TIMED) for seed in range(60))
    assert None in set().union(*(hold_to_naive_evaluation(data, range(3)) for data in instances))


def described(data, *stops):
    instance = routeproof.read(data)
    return instance.describe(instance.parse_plan([{"vehicle": "v1", "stops": stops}]))[0]["routes"][0]


def times_of(route):
    return [(step["id"], step["begins"]) for step in route["schedule"]]


def test_the_schedule_is_the_earliest_of_the_shortest_and_rests_while_it_waits():
    customers = [{"window": [30, 40]}, {}, {"windows": [[0, 10], [100, 200]]}]
    route = described(line(customers, [{"breaks": [{"window": [45, 150], "duration": 20}]}]), "c1", "c2", "c3")
    assert times_of(route) == [("A", 30), ("c1", 40), ("c2", 50), (1, 60), ("c3", 100), ("A", 130)]
    assert route["shift"] == 100
    assert times_of(described(line([{"window": [30, 90]}]), "c1")) == [("A", 20), ("c1", 30), ("A", 40)]


def test_a_step_shows_the_load_on_leaving():
    customers = [{"demand": 0.1, "pickup": 2}, {"demand": 0.2}, {"demand": 5}, {}]
    data = line(customers, [{"reload_at": ["A"]}], shipments=[{"from": "c3", "to": "c4", "amount": 7}])
    route = described(data, "A", "c1", "c2", "A", "A", "c3", "c4", "A")
    assert route["stops"] == ["c1", "c2", "A", "c3", "c4"]
    assert [step["load"] for step in route["schedule"]] == pytest.approx([0.3, 2.2, 2, 5, 7, 0, 0], abs=0, rel=1e-15)
    assert route["load"] == 7


LUNCH = {"breaks": [{"window": [12, 14], "duration": 5}]}


@pytest.mark.parametrize(
    ("customers", "vehicle", "rule", "facts", "words"),
    [
        ([{}, {"window": [0, 17]}], {}, "window", (20, 17, 1, "c2"), "starts service at c2 at 20"),
        ([{}, {"window": [0, 17]}], LUNCH, "window", (20, 17, 1, "c2"), "its window closes at 17"),
        ([{"release": 9}, {}], {"window": [0, 45]}, "window", (49, 45, 1, "A"), "the window of v1 closes at 45"),
        ([{}, {"window": [0, 22]}], LUNCH, "break", (25, 22, 1, "c2"), "has no time for its breaks"),
        ([{"window": [10, 10], "service": 6}, {}], LUNCH, "break", (16, 14, 1, None), "starts break 1 at 16"),
        ([{"window": [0, 10]}, {"window": [50, 60]}], {"max_shift": 65}, "shift", (70, 65, 1, None), "at least 70"),
        ([{"pickup": 4}, {"demand": 3}], {"capacity": 6}, "capacity", (7, 6, 1, "c1"), "carries 7 after c1"),
    ],
)
def test_a_violation_names_the_route_the_stop_and_the_amount(customers, vehicle, rule, facts, words):
    (broken,) = routeproof.check(line(customers, [vehicle]), [[1, 2]]).violations
    assert (broken.rule, facts_of(broken)) == (rule, facts)
    assert words in broken.message


@pytest.mark.parametrize("vehicle", [{}, {"breaks": [{"window": [0, 0], "duration": 0}]}])
def test_times_do_not_drift_on_a_long_route(vehicle):
    customers, plan = [{"x": 0, "service": 0.1} for _ in range(2000)], [list(range(1, 2001))]
    for closes, is_valid in ((1e5 + 200, True), (1e5 + 200 - 1e-6, False)):
        data = line(customers, [vehicle | {"max_shift": 200}], depot={"window": [1e5, closes]})
        assert routeproof.check(data, plan).valid == is_valid


@pytest.mark.parametrize(
    ("amounts", "allow_unserved", "rules"),
    [
        ([5, 3, 2], False, []),
        ([5, 2, 2], False, ["missing"]),
        ([5, 2, 2], True, []),
        ([5, 3, 1], True, ["missing"]),
        ([5, 3, 3], True, ["repeated", "capacity"]),
        ([6, 2, 2], False, ["capacity"]),
    ],
)
def test_only_a_demand_above_every_vehicle_comes_in_parts(amounts, allow_unserved, rules):
    data = line([{"demand": 8, "pickup": 6}, {"demand": 2}], [{"capacity": 5}], split=True)
    plan = [{"stops": ["c1"], "amounts": amounts[:1]}, {"stops": ["c1", "c2"], "amounts": amounts[1:]}]
    assert [each.rule for each in routeproof.check(data, plan, allow_unserved=allow_unserved).violations] == rules


@pytest.mark.parametrize(
    "route", [{"vehicle": "v9", "stops": ["c1"]}, {"stops": ["c1", "c9"]}, {"stops": ["c9"]}, [1, 7]]
)
def test_an_unknown_id_leaves_a_plan_without_a_cost(route):
    instance = routeproof.read(line([{}]), allow_unserved=True)
    plan = instance.parse_plan([route])
    verdict, (routes, metrics) = instance.check(plan), instance.describe(plan)
    assert (verdict.objective, [each.rule for each in verdict.violations]) == (None, ["unknown-id"])
    assert (routes["routes"][0]["cost"], metrics["distance"], metrics["costs"]) == (None, None, {})


def test_a_reload_is_0_among_the_numbered_routes():
    sites = [{"id": id, "x": x, "y": 0, "demand": 1} for x, id in enumerate("ab", start=1)]
    van = {"id": "van", "count": 1, "capacity": 1, "reload_at": ["D"]}
    data = {"problem": "vrp", "depots": [{"id": "D", "x": 0, "y": 0}], "customers": sites, "vehicles": [van]}
    result = routeproof.verify(routeproof.read(data), [[2, 0, 1]], time_limit=0)
    assert (result.plan["routes"][0]["stops"], result.routes) == (["b", "D", "a"], [[2, 0, 1]])
