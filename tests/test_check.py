import pytest

import routeproof


def line(vehicles=None, depot=None, **changes):
    """The depot at 0 and customers a, b, c at 10, 20, 30 on a line."""
    customers = [
        {"id": name, "x": x, "y": 0, "demand": 4} | changes.pop(name, {})
        for name, x in zip("abc", (10, 20, 30), strict=True)
    ]
    return {
        "problem": "cvrp",
        "depots": [{"id": "D", "x": 0, "y": 0} | (depot or {})],
        "customers": customers,
        "vehicles": {"capacity": 12} | (vehicles or {}),
    } | changes


def faults(instance, *routes):
    verdict = routeproof.check(instance, {"routes": [{"stops": list(stops)} for stops in routes]})
    return [f"{violation.rule}: {violation.message}" for violation in verdict.violations]


def test_the_cost_counts_distance_and_driven_routes_but_not_service():
    instance = line({"fixed_cost": 7, "cost_per_distance": 0.5, "count": 2}, a={"service": 100})
    verdict = routeproof.check(instance, [[1], [], [2, 3]])
    assert (verdict.valid, verdict.objective) == (True, 0.5 * 80 + 2 * 7)


def test_every_broken_rule_is_listed():
    assert faults(line({"capacity": 7, "count": 1}), "abx", "aD") == [
        "unknown-id: route 1 stops at x, which is not a customer of this instance",
        "unknown-id: route 2 stops at D, which is a depot, not a customer",
        "repeated: customer a is visited 2 times, on route 1 and route 2",
        "missing: customer c is on no route",
        "capacity: route 1 carries 8; the limit is 7",
        "fleet: the plan has 2 routes; the fleet has 1 vehicle",
    ]


def test_a_customer_without_demand_must_still_be_visited():
    assert faults(line(c={"demand": 0}), "ab") == ["missing: customer c is on no route"]


@pytest.mark.parametrize(
    ("first", "second", "capacity", "fits"),
    [
        (6, 6, 12, True),
        (6, 7, 12, False),
        (1.1, 2.2, 3.3, True),
        (1.6504, 1.65, 3.3, False),
        (0.5, 0.5 + 9e-13, 1, True),
        (0.5, 0.5 + 2e-12, 1, False),
        (5 * 10**11, 5 * 10**11 + 1, 10**12, False),
    ],
)
def test_capacity_at_its_limit(first, second, capacity, fits):
    instance = line({"capacity": capacity}, a={"demand": first}, b={"demand": second}, c={"demand": 0})
    assert (faults(instance, "abc") == []) == fits


def test_duration_counts_service_but_not_waiting():
    waits = {"a": {"service": 5, "window": [500, 600]}}
    assert faults(line({"max_duration": 65}, **waits), "abc") == []
    assert faults(line({"max_duration": 64}, **waits), "abc") == [
        "duration: route 1 takes 65 with service; the limit is 64"
    ]


def test_windows_bound_the_start_of_service_and_the_return():
    def with_ends(b_closes, depot_closes):
        return line(
            depot={"window": [3, depot_closes]}, a={"window": [50, 50], "service": 5}, b={"window": [0, b_closes]}
        )

    assert faults(with_ends(65, 105), "abc") == []
    assert faults(with_ends(64, 104), "abc") == [
        "window: route 1 starts service at b at 65; its window closes at 64",
        "window: route 1 is back at depot D at 105; its window closes at 104",
    ]
    assert faults(with_ends(22, 200), "bc", "a") == [
        "window: route 1 starts service at b at 23; its window closes at 22"
    ]


def test_travel_times_replace_distances_for_the_clock_only():
    instance = line(c={"window": [0, 3]}, travel_time=[[1] * 4] * 4)
    assert routeproof.check(instance, [[1, 2, 3]]).objective == 60
    assert faults(instance, "abc") == []


@pytest.mark.parametrize("matrix", ["distance", "travel_time"])
def test_a_missing_arc_has_no_cost_in_disguise(matrix):
    instance = line(**{matrix: [[0, 1, 1, 1], [1, 0, None, 1], [1, 1, 0, 1], [1, 1, 1, 0]]})
    assert faults(instance, "abc") == ["no-arc: route 1 goes from a to b, where there is no arc"]
    assert faults(instance, "cba") == []
    result = routeproof.verify(instance, [[1, 2, 3]], time_limit=0)
    assert (result.objective, result.plan["routes"][0]["distance"]) == (None, None)


def test_numbers_are_those_of_a_sol_file():
    instance = line(a={"id": "2"}, b={"id": "3"}, c={"id": "4"})
    assert routeproof.check(instance, [[0, 1, 2, 3, 0]]).valid
    for wrong in (4, -1):
        assert {violation.rule for violation in routeproof.check(instance, [[1, 2, wrong]]).violations} == {
            "unknown-id",
            "missing",
        }


@pytest.mark.parametrize(
    "plan", [{"routs": []}, [["a", "b"]], [[1.5]], {"routes": [{"stop": ["a"]}]}, 5, {"plan": None}]
)
def test_a_plan_of_the_wrong_shape_is_bad_input(plan):
    with pytest.raises(routeproof.InputError):
        routeproof.check(line(), plan)
