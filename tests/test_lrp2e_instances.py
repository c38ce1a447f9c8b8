"""Two-echelon instances: their forms, the checker, and quick proofs of infeasibility."""

import json
import math
from dataclasses import replace

import pytest

import routeproof
from routeproof.instances.lrp2e.generate import PRESETS
from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.instances.published import best_known
from routeproof.support.errors import InputError

from lrp2e_oracle import awkward_instance, optimum
from output_samples import report_of
from samples import BENCHMARKS, needs_benchmarks

RULES = ("multi-trip", "single-trip")


def hospital(**changes):
    """All on a line, so that each cost can be worked out in the head."""
    return {
        "problem": "lrp2e",
        "depots": [{"id": "P", "x": 0, "y": 0, "capacity": 30, "opening_cost": 1000}, {"id": "Q", "x": 5, "y": 0}],
        "centres": [
            {"id": "R", "x": 10, "y": 0, "capacity": 20, "opening_cost": 200},
            {"id": "S", "x": 20, "y": 0, "capacity": 15, "opening_cost": 300},
        ],
        "customers": [{"id": "a", "x": 11, "y": 0, "demand": [9, 4]}, {"id": "b", "x": 23, "y": 0, "demand": [8, 5]}],
        "first_vehicles": [{"id": "V", "capacity": 17, "period_cost": 50, "trip_cost": 7, "cost_per_distance": 2}],
        "second_vehicles": [{"id": "W", "capacity": 9, "period_cost": 20, "trip_cost": 1}, {"id": "X", "capacity": 17}],
    } | changes


def plan(*routes):
    """Each route as its period, facility, vehicle and stops, a letter each."""
    return {"routes": [{"period": int(r[0]), "depot": r[1], "vehicle": r[2], "stops": list(r[3:])} for r in routes]}


VALID = "1PVRS", "1RWa", "1SXb", "2PVR", "2RWab"


def test_the_cost_is_split_by_part_echelon_and_period():
    result = routeproof.verify(hospital(), plan(*VALID), time_limit=0)
    assert (result.status, result.objective) == ("feasible", 1500 + 156 + 154)
    assert result.metrics["echelons"] == [
        {"opening_cost": 1000, "vehicle_costs": [57, 57], "travel_costs": [80, 40]},
        {"opening_cost": 500, "vehicle_costs": [21, 21], "travel_costs": [8, 26]},
    ]
    assert [facility["loads"] for facility in result.metrics["facilities"]] == [[17, 9], [9, 9], [8, 0]]


def test_a_mistake_in_the_solvers_arrays_does_not_reach_the_checker():
    instance, overloaded = routeproof.read(hospital()), plan("1PVR", "1RWab", *VALID[3:])
    graph = instance.graph
    for array in (graph.demand, graph.opening_cost, graph.period_cost, graph.trip_cost, graph.cost_per_distance):
        array[:] = 0
    assert instance.check(instance.parse_plan(plan(*VALID))).objective == 1810
    assert [fault.rule for fault in instance.check(instance.parse_plan(overloaded)).violations] == ["capacity"]


def test_a_customer_is_not_shown_as_missed_in_a_period_in_which_it_needs_no_visit():
    customers = [{"id": "a", "x": 11, "y": 0, "demand": [9, 0]}, {"id": "b", "x": 23, "y": 0, "demand": [8, 5]}]
    for only_needed, lack in (True, ""), (False, "On no route in period 2"):
        report = report_of(hospital(customers=customers, only_needed=only_needed), plan(*VALID[:4], "2RWb"))
        assert [report.depiction.places[id].lack for id in "ab"] == [lack, ""]


def test_a_vehicle_is_paid_once_a_period_and_an_empty_route_is_free():
    assert routeproof.check(hospital(), plan("1PVR", "1RWa", "1RWb", "2PVR", "2RWab", "2SX")).objective == 1491


@pytest.mark.parametrize(
    ("routes", "rules"),
    [
        (("1PVRS", "1RWa", "1SXb", "2PVR", "2RWa"), ["missing"]),
        (("1PVR", "1RWa", "1SXb", "2PVR", "2RWab"), ["missing"]),
        (("1PVRS", "1RWa", "1SXb", "2PVRS", "2RWab"), ["trips"]),
        ((*VALID, "2PVR"), ["repeated"]),
        ((*VALID, "2RWb"), ["repeated"]),
        (("1PVR", "1RWab", "2PVR", "2RWab"), ["capacity"]),
        (("1PVS", "1SXab", "2PVS", "2SXab"), ["facility-capacity"]),
        (("1PVR", "1RXab", "2PVR", "2RWab"), ["vehicle"]),
        (("1PVRS", "1RWa", "1SWb", "2PVR", "2RWab"), ["vehicle"]),
        (("1PVR", "1RXab", "2QVR", "2RXab"), ["vehicle"]),
        (("1PXR", "1RVab", "2PXR", "2RVab"), ["vehicle", "vehicle"]),
        ((*VALID, "3RWa"), ["unknown-id"]),
        ((*VALID, "0RWa"), ["unknown-id"]),
        ((*VALID, "1PVa"), ["unknown-id"]),
        ((*VALID, "1aWb"), ["unknown-id"]),
        (("1PZRS", *VALID[1:]), ["unknown-id"]),
    ],
)
def test_each_broken_rule_is_named(routes, rules):
    result = routeproof.verify(hospital(), plan(*routes), time_limit=0)
    assert [violation.rule for violation in result.violations] == rules
    assert (result.objective is None) == ("unknown-id" in rules)


def test_single_trip_forbids_resting_and_second_trips_and_counts_capacities():
    single = hospital(rules="single-trip")
    faults = routeproof.check(single, plan(*VALID)).violations
    assert [fault.rule for fault in faults] == ["facility-capacity", "trips"]
    assert "capacity of 35" in faults[0].message
    assert [fault.rule for fault in routeproof.check(single, plan("1PVR", "1RWa", "1RWb", *VALID[3:])).violations] == [
        "trips"
    ]


@pytest.mark.parametrize("size", [4, 6])
def test_the_first_echelon_may_have_a_matrix_of_its_own(size):
    rows = [[1] * size for _ in range(size)]
    assert routeproof.check(hospital(first_distance=rows), plan(*VALID)).objective == 1810 - 120 + 10
    rows[2][3] = None
    assert [fault.rule for fault in routeproof.check(hospital(first_distance=rows), plan(*VALID)).violations] == [
        "no-arc"
    ]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (
            {"customers": [{"id": i, "x": 0, "y": 0, "demand": [1] * (2 + (i == "a"))} for i in "abc"]},
            "id a.*3 periods",
        ),
        ({"customers": [{"id": "R", "x": 0, "y": 0, "demand": [1]}]}, "'R' is used twice"),
        ({"customers": [{"id": "a", "x": 0, "y": 0, "demand": []}]}, "a number for each period"),
        ({"customers": [{"id": "a", "x": 0, "y": 0, "demand": [1, 0]}], "rules": "single-trip"}, "is 0 in period 2"),
        ({"first_vehicles": [{"id": "W", "capacity": 5}]}, "'W' is used twice"),
        ({"centres": []}, "centres: is empty"),
        ({"rules": "multitrip"}, "Did you mean 'multi-trip'"),
        ({"first_distance": [[0]]}, "each of the 4 depots and centres"),
    ],
)
def test_bad_input_is_named(changes, named):
    with pytest.raises(InputError, match=named):
        routeproof.read(hospital(**changes))


@pytest.mark.parametrize("option", ["capacity", "vehicles"])
def test_options_for_one_fleet_are_refused(option):
    with pytest.raises(InputError, match="whose vehicles differ"):
        routeproof.read(hospital(), **{option: 5})


def test_a_period_that_cannot_be_covered_is_named_with_its_shortfall():
    customers = [{"id": name, "x": 0, "y": 0, "demand": [1, 9]} for name in "abcd"]
    result = routeproof.solve(hospital(customers=customers))
    assert result.status == "infeasible"
    assert "period 2 needs 36" in result.message
    assert "a shortfall of 4" in result.message


@pytest.mark.parametrize("rules", RULES)
def test_json_keeps_the_instance_and_obstacles_are_real(rules):
    for seed in range(40):
        instance = awkward_instance(seed, rules, customers=3)
        again, (cost, trips) = routeproof.read(json.loads(json.dumps(instance.to_json()))), optimum(instance.graph)
        assert again.to_json() == instance.to_json()
        if cost < math.inf:
            assert instance.obstacle() is None
            assert again.check(instance.graph.plan_of(trips)).objective == pytest.approx(cost)


def test_the_presets_have_the_published_shapes():
    shapes = [(3, 50, 10, 7, 10, 14), (5, 80, 14, 10, 14, 17), (10, 100, 20, 15, 20, 25)]
    for preset, shape in zip(PRESETS, shapes, strict=False):
        made = Lrp2e.generate(preset=preset)
        parts = made.customers, made.centres, made.depots, made.first_vehicles, made.second_vehicles
        assert (made.periods, *map(len, parts)) == shape


PRODHON = "2\n1\n\n0 0\n3 4.001\n3 5\n3 6\n\n10\n20\n\n30\n\n4\n5\n\n500\n\n1000\n5000\n\n0\n"
NGUYEN = "\n1 2\n20 10\n5000 1000\n0 0\n30 40.01 30 500\n30 50 4\n30 60 5\n"


@pytest.mark.parametrize("text", [PRODHON, NGUYEN, PRODHON.replace("\n", " "), NGUYEN.replace("\n", " ")])
def test_first_echelon_arcs_are_doubled_before_they_are_rounded(text, tmp_path):
    (path := tmp_path / "instance.txt").write_text(text)
    (sol := tmp_path / "plan.sol").write_text("0 - 0 -> 1(9.0) -> 0 - 2002.0\n1 - 1 -> 2(4.0) -> 3(5.0) -> 1 - 400.0\n")
    instance = routeproof.read(path)
    assert instance.first_vehicles[0].capacity == 20
    assert routeproof.check(instance, sol).objective == routeproof.check(instance.to_json(), sol).objective == 8902


@pytest.mark.parametrize(("text", "named"), [(PRODHON[:-2], "two-echelon format has 19"), (NGUYEN[:-2], "Nguyen's")])
def test_a_short_file_is_told_what_its_format_holds(text, named, tmp_path):
    (path := tmp_path / "instance.txt").write_text(text)
    with pytest.raises(InputError, match=named):
        routeproof.read(path)


@needs_benchmarks
def test_every_published_plan_has_its_published_cost():
    solutions = sorted((BENCHMARKS / "lrp2e").glob("*/*.sol"))
    assert solutions
    for sol in solutions:
        instance = routeproof.read(sol.with_suffix(".dat" if sol.parent.name == "prodhon" else ".txt"))
        verdict = routeproof.check(instance, sol)
        assert (verdict.valid, verdict.objective) == (True, best_known(instance).best_known)
        assert best_known(replace(instance, centres=instance.centres[::-1])) is None
