"""The checker of `vrp`, against a naive evaluation that shares nothing with it, and on plans worked out by hand."""

import json
from itertools import pairwise

import pytest
import vrp_exhaustive
from vrp_samples import RULES, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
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
