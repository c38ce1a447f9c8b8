"""What must hold of any instance and any method. `--hypothesis-profile hunt` tries many more, and new ones."""

import json
import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from honesty import NOISE, OPTIMUM, PROOF_TOLERANCE, assert_checked, assert_truthful, no_fault_is_covered_up
from hypothesis import assume, given, note
from hypothesis import strategies as st

import routeproof
from routeproof.instances.formats import json_text
from routeproof.instances.routing.visits import Visits
from routeproof.support.numbers import exceeds

import strategies

ITERATIONS = {"hybrid": 200, "exact": 200, "sa": 200, "ga": 30, "tabu": 30, "classic": 30}

every_problem = pytest.mark.parametrize("problem", strategies.PROBLEMS)


def solved(data, instance, method):
    """A single iteration leaves a poor plan, which a false proof would call optimal."""
    iterations = data.draw(st.sampled_from([ITERATIONS[method], 1]), label="iterations")
    with no_fault_is_covered_up():
        return routeproof.solve(instance, method, iterations=iterations, threads=1)


def assert_settled(result):
    """Whole costs are `optimal` only once the last unit is proven, which in the billions is beyond a MILP solver."""
    if result.status not in ("optimal", "infeasible"):
        assert result.objective > 1e9
        assert result.gap <= PROOF_TOLERANCE


@pytest.mark.parametrize("method", ITERATIONS)
@every_problem
@given(st.data())
def test_a_checked_plan_and_a_bound_enclose_the_optimum(problem, method, data):
    instance = routeproof.read(data.draw(strategies.PROBLEMS[problem]()))
    result = solved(data, instance, method)
    assert_checked(instance, result)
    assert_truthful(result, OPTIMUM[problem](instance))
    if method == "exact":
        assert_settled(result)


@every_problem
@given(st.data(), st.randoms(use_true_random=True), st.sampled_from([1, 7, 1 / 3, 1e-5, 1000]))
def test_the_proven_optimum_depends_on_neither_order_nor_scale(problem, data, random, factor):
    first = data.draw(strategies.PROBLEMS[problem](most=4 if problem == "lrp2e" else 6))
    second = strategies.rescaled(strategies.reordered(first, random), factor)
    before, after = (solved(data, each, "exact") for each in (first, second))
    assert_settled(before)
    assert_settled(after)
    assert (before.plan is None) == (after.plan is None)
    if before.plan is not None:
        assert after.objective == pytest.approx(before.objective * factor, rel=2 * PROOF_TOLERANCE, abs=0)


@every_problem
@given(st.data())
def test_the_plan_of_another_instance_is_judged_alike_by_the_model_and_is_mended(problem, data):
    instance, other = (routeproof.read(data.draw(strategies.PROBLEMS[problem]())) for _ in range(2))
    plan = routeproof.solve(other, "sa", iterations=1, threads=1).plan
    assume(plan is not None)
    judged = routeproof.verify(instance, plan, model=True, time_limit=0)
    assert bool(judged.metrics["model_violations"]) == bool(judged.violations)
    with no_fault_is_covered_up():
        mended = routeproof.repair(instance, plan, time_limit=0.2)
    assert_checked(instance, mended)
    assert_truthful(mended, OPTIMUM[problem](instance))


@every_problem
@given(st.data())
def test_what_is_written_is_read_as_the_same_instance(problem, data):
    instance = routeproof.read(data.draw(strategies.PROBLEMS[problem]()))
    again = routeproof.read(json.loads(json_text.write(instance.to_json())))
    assert again.to_json() == instance.to_json()
    for ours, theirs in zip(instance.numbers(), again.numbers(), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert OPTIMUM[problem](again) == OPTIMUM[problem](instance)


@given(st.data())
def test_a_driver_who_follows_the_thresholds_drives_the_expected_distance(data):
    instance = routeproof.read(data.draw(strategies.vrpsd(most=4)))
    result = solved(data, instance, "sa")
    for route in result.plan["routes"] if result.plan else ():
        assert route["expected_distance"] == pytest.approx(distance_by_the_sheet(instance, route), rel=NOISE, abs=0)


def distance_by_the_sheet(instance, route):
    """Forwards, by the chance of each load: the checker works backwards."""
    lengths, full = instance.distances.matrix.tolist(), int(instance.vehicles.capacity)
    stops = [instance.graph.number_of[stop] for stop in route["stops"]]
    refills = route.get("refill_at") or [[(0, below - 1)] for below in route["refill_below"]]
    distance, arriving = lengths[0][stops[0]], {full: 1.0}
    for stop, following, ranges in zip(stops, [*stops[1:], 0], refills, strict=True):
        outcomes = zip(*(column.tolist() for column in instance.customers[stop - 1].demand.table), strict=True)
        loads, arriving = arriving, Counter()
        for (load, reached), (demand, chance) in product(loads.items(), outcomes):
            trips = max(0, math.ceil((demand - load) / full))
            left = load + trips * full - demand
            refilled = any(low <= left <= high for low, high in ranges)
            onwards = lengths[stop][0] + lengths[0][following] if refilled else lengths[stop][following]
            distance += reached * chance * (trips * (lengths[stop][0] + lengths[0][stop]) + onwards)
            arriving[full if refilled else left] += reached * chance
    return distance


@pytest.mark.parametrize("switches", [["split"], ["allow_unserved"], ["split", "allow_unserved"]], ids="+".join)
@pytest.mark.parametrize("problem", ["cvrp", "lrp"])
@given(st.data(), st.sampled_from(["hybrid", *ITERATIONS]))
def test_split_and_unserved_demands_are_accounted_for(problem, switches, data, method):
    source = data.draw(strategies.PROBLEMS[problem](most=3, oversized=True))
    instance = routeproof.read(source, **dict.fromkeys(switches, True))
    result = solved(data, instance, method)
    note(result)
    assert_checked(instance, result)
    if result.plan is None:
        assert "allow_unserved" not in switches
        if result.status == "infeasible":
            assert all(optimum_of(instance, parts) == math.inf for parts in some_cuts(instance))
        return
    parts = {}
    for route in result.plan["routes"]:
        for stop, amount in zip(route["stops"], route["amounts"], strict=True):
            parts.setdefault(instance.graph.number_of[stop], []).append(amount)
    lacking = {each["id"]: each["amount"] for each in result.metrics.get("unserved", ())}
    for site in instance.graph.customers:
        total = sum(parts.get(site, ())) + lacking.get(instance.graph.ids[site], 0)
        assert total == pytest.approx(instance.graph.demand[site], rel=NOISE, abs=1e-9)
    if sum(map(len, parts.values())) <= 6:
        assert_truthful(result, optimum_of(instance, parts))
    if result.status == "optimal":  # then nobody else can be served
        assert all(optimum_of(instance, cut) == math.inf for cut in some_cuts(instance) if set(cut) - set(parts))


def optimum_of(instance, parts):
    return OPTIMUM["lrp"](Visits(instance, parts).instance)


def some_cuts(instance):
    """Lists of visits that the switches allow, with each large demand in two or three parts."""
    graph = instance.graph

    def choices(demand):
        full = graph.fleet.capacity
        large = instance.split and exceeds(demand, full)
        cuts = [[full, demand - full], [demand / 2] * 2, [demand / 3] * 3] if large else [[demand]]
        return cuts + [[]] * instance.allow_unserved

    for cut in product(*(choices(graph.demand[site].item()) for site in graph.customers)):
        if sum(map(len, cut)) <= 5:
            yield {site: amounts for site, amounts in zip(graph.customers, cut, strict=True) if amounts}
