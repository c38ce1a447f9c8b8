import math

import numpy as np
import pytest

import routeproof
from routeproof.instances.cvrp.instance import Cvrp

from exhaustive import optimum
from results import kinds_of, stops_of
from samples import CASES, KINDS, effort, random_cvrp


def repaired(instance, routes, **options):
    result = routeproof.repair(instance, {"routes": [{"stops": stops} for stops in routes]}, time_limit=20, **options)
    assert result.status == "feasible"
    assert routeproof.verify(instance, result, time_limit=0).objective == result.objective
    return result


@pytest.fixture(scope="module", params=["uchoa", "solomon"])
def planned(request):
    instance = Cvrp.generate(customers=60, preset=request.param, seed=4)
    return instance, stops_of(routeproof.solve(instance, "sa", iterations=effort(30_000), threads=1))


def test_a_valid_plan_is_left_alone_however_poor():
    routes = [[f"s{number}"] for number in range(1, 8)]
    result = repaired(random_cvrp("plain", 0), routes)
    assert (stops_of(result), result.changes) == (routes, [])


@pytest.mark.compiled(but_first=1)
def test_unknown_and_repeated_stops_are_dropped_and_nothing_else_moves(planned):
    instance, (first, second, *others) = planned
    result = repaired(instance, [["ghost", *first], [*second, first[0]], *others])
    assert stops_of(result) == [first, second, *others]
    assert kinds_of(result) == [("removed", first[0]), ("removed", "ghost")]


@pytest.mark.compiled(but_first=1)
def test_missing_stops_are_added_and_nothing_else_moves(planned):
    instance, routes = planned
    gone = {routes[0][0], routes[2][-1]}
    holed = [[stop for stop in route if stop not in gone] for route in routes]
    result = repaired(instance, holed)
    assert kinds_of(result) == [("added", stop) for stop in sorted(gone)]
    assert [[stop for stop in route if stop not in gone] for route in stops_of(result)][: len(holed)] == holed


@pytest.mark.compiled
def test_a_stop_on_the_wrong_route_costs_one_change(planned):
    instance, routes = planned
    for source in range(1, len(routes)):
        broken = [list(route) for route in routes]
        broken[0].insert(0, broken[source].pop())
        assert len(repaired(instance, broken).changes) <= 1


@pytest.mark.compiled
def test_a_late_stop_is_reordered_on_its_own_route():
    instance = Cvrp.generate(customers=60, preset="solomon", seed=4)
    longest, *others = sorted(
        stops_of(routeproof.solve(instance, "sa", iterations=effort(30_000), threads=1)), key=len
    )[::-1]
    result = repaired(instance, [[*longest[1:], longest[0]], *others])
    assert kinds_of(result) == [("reordered", longest[0])]


def test_routes_keep_their_numbers_when_one_is_given_up():
    instance = routeproof.read(random_cvrp("plain", 0, 5), capacity=100)
    result = repaired(instance, [["s1", "s2"], ["s3"], ["s5", "s4"]], vehicles=2)
    assert [(change["stop"], change["from"]) for change in result.changes] == [("s3", 2)]
    assert [[stop for stop in route if stop != "s3"] for route in stops_of(result)] == [["s1", "s2"], [], ["s5", "s4"]]


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
def test_any_plan_is_mended_where_a_valid_one_exists(kind):
    rng = np.random.default_rng(0)
    for seed in range(4):
        instance = random_cvrp(kind, seed)
        if optimum(instance.graph)[0] == math.inf:
            continue
        routes = [[f"s{number}" for number in rng.integers(0, 10, rng.integers(0, 6))] for _ in range(seed * 2)]
        result = repaired(instance, routes)
        changed = {change["stop"] for change in result.changes}
        for old, new in zip(routes, stops_of(result), strict=False):
            assert [stop for stop in old if stop not in changed] == [stop for stop in new if stop not in changed]


def test_an_instance_without_a_plan_is_explained():
    result = routeproof.repair(CASES / "files" / "packing-impossible.vrp", [[1, 2, 3, 4, 5]])
    assert (result.status, result.plan) == ("infeasible", None)
    assert "vehicle" in result.message
