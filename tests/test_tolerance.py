"""Limits allow for rounding error and nothing else, at any scale. The truth is worked out in exact fractions."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import routeproof
from routeproof.models.tolerance import TOLERANCE_SHARE
from routeproof.support.numbers import exceeds, stretched

from samples import CASES

METHODS = ("hybrid", "exact", "sa", "ga", "tabu", "classic")
AMPLE = 10**15


@st.composite
def amounts(draw, denominators=(10, 100, 3, 7), largest_power=12):
    unit = Fraction(10) ** draw(st.sampled_from(range(-9, largest_power + 1))) / draw(st.sampled_from(denominators))
    return [share * unit / 10 for share in draw(st.lists(st.integers(1, 999), min_size=1, max_size=12))]


def one_route(problem, customers, vehicles=(), depot=(), **top):
    sites = [{"id": f"c{k}", "x": 0, "y": 0, "demand": 0, **more} for k, more in enumerate(customers)]
    data = {"problem": problem, "depots": [{"id": "d", "x": 0, "y": 0, **dict(depot)}], "customers": sites}
    return data | {"vehicles": {"capacity": AMPLE, **dict(vehicles)}, **top}, [list(range(1, len(sites) + 1))]


def each(key, terms):
    return [{key: float(term)} for term in terms]


def fuzzy(terms, level):
    """Triples that come to these terms at the credibility level 0.75, or at 0.25."""
    spread = (0.25, 0.5, 1.5) if level == 0.75 else (0.5, 1.5, 4)
    return [{"demand": [float(term * Fraction(share)) for share in spread]} for term in terms]


def window(terms, limit):
    """The first term is the time of departure."""
    customers = [*each("service", terms[1:]), {"window": [0, limit]}]
    return one_route("cvrp", customers, depot={"window": [float(terms[0]), None]})


def two_echelons(terms, van=AMPLE, truck=AMPLE, centre=AMPLE, depot=AMPLE):
    at, stops = {"x": 0, "y": 0}, [f"c{k}" for k in range(len(terms))]
    data = {
        "problem": "lrp2e",
        "depots": [{"id": "P", "capacity": depot, **at}],
        "centres": [{"id": "R", "capacity": centre, **at}],
        "customers": [{"id": stop, "demand": [float(term)], **at} for stop, term in zip(stops, terms, strict=True)],
        "first_vehicles": [{"id": "V", "capacity": truck}],
        "second_vehicles": [{"id": "W", "capacity": van}],
    }
    routes = [("P", "V", ["R"]), ("R", "W", stops)]
    return data, {"routes": [{"period": 1, "depot": d, "vehicle": v, "stops": stops} for d, v, stops in routes]}


def relief(terms, limit):
    supplies = [{"id": f"s{k}", "weight": float(term)} for k, term in enumerate(terms)]
    town = {"id": "t", "population": 10, "roads": [{"id": "r"}]}
    data = {"problem": "relief", "vehicles": [{"id": "v", "capacity": limit}], "destinations": [town]}
    trip = {"vehicle": "v", "destination": "t", "road": "r", "load": {supply["id"]: 1 for supply in supplies}}
    return data | {"supplies": supplies}, {"trips": [trip]}


# Each makes an instance and a plan in which the terms add up against the limit.
LIMITS = {
    "capacity": lambda terms, limit: one_route("cvrp", each("demand", terms), {"capacity": limit}),
    "duration": lambda terms, limit: one_route("cvrp", each("service", terms), {"max_duration": limit}),
    "window": window,
    "fuzzy vehicle": lambda terms, limit: one_route(
        "lrp", fuzzy(terms, 0.75), {"capacity": limit}, credibility={"vehicle": 0.75}
    ),
    "fuzzy depot": lambda terms, limit: one_route(
        "lrp", fuzzy(terms, 0.25), depot={"capacity": limit}, credibility={"depot": 0.25}
    ),
    "van": lambda terms, limit: two_echelons(terms, van=limit),
    "truck": lambda terms, limit: two_echelons(terms, truck=limit),
    "centre": lambda terms, limit: two_echelons(terms, centre=limit),
    "first depot": lambda terms, limit: two_echelons(terms, depot=limit),
    "relief": relief,
}


@pytest.mark.parametrize("kind", LIMITS)
@settings(max_examples=40)
@given(st.data(), st.sampled_from([2e-12, 1e-10, 1e-6]))
def test_a_rounding_error_is_never_refused_and_an_excess_never_accepted(kind, data, excess):
    terms = data.draw(amounts((1, 10), 4) if kind == "relief" else amounts())  # its decimals and its kg are limited
    assert routeproof.check(*LIMITS[kind](terms, float(sum(terms)))).violations == []
    (broken,) = routeproof.check(*LIMITS[kind](terms, float(sum(terms) * (1 - Fraction(excess))))).violations
    assert broken.excess == pytest.approx(float(sum(terms)) * excess, rel=0.01, abs=0)


@pytest.mark.parametrize(("weight", "units"), [(1 / 15, 15), (2 / 3, 3), (1 / 150, 450_000)])
def test_a_weight_that_is_a_simple_fraction_adds_up_exactly(weight, units):
    data, plan = relief([weight], round(weight * units))
    for extra in (0, 1):
        plan["trips"][0]["load"]["s0"] = units + extra
        assert routeproof.check(data, plan).valid == (not extra)


@pytest.mark.parametrize(("mean", "valid"), [(10 * (1 + 1e-6), True), (10 * (1 + 1e-6 + 1e-11), False)])
def test_the_allowance_on_expected_demand_is_a_rule_of_its_own(mean, valid):
    assert routeproof.check(*one_route("vrpsd", [{"demand": {"poisson": mean}}], {"capacity": 10})).valid == valid


@pytest.mark.parametrize("capacity", [1e-9, 1, 2 * 10**9, 4 * 10**12, AMPLE - 4])
def test_adding_load_never_makes_a_plan_valid(capacity):
    for extra in (0, 1e-9, 0.001, 0.5):
        loads = each("demand", [capacity, min(capacity, 1), extra])
        assert not routeproof.check(*one_route("cvrp", loads, {"capacity": capacity})).valid


@settings(max_examples=100)
@given(amounts())
def test_the_checker_lies_between_the_searches_and_the_bounds(terms):
    values, limit = np.array(terms, dtype=float), float(sum(terms))
    search, bound = (float(stretched(np.array(limit), share, values)) for share in (0.5, TOLERANCE_SHARE))
    assert max(accumulate(values)) <= search
    assert not exceeds(search, limit)
    assert exceeds(bound + (bound == limit), limit)  # whole numbers are not stretched


def test_a_whole_cost_that_a_float_cannot_hold_is_refused():
    def legs_of(length):
        return one_route("cvrp", [{}] * 10, distance=[[length] * 11] * 11)

    assert routeproof.check(*legs_of(8 * 10**14 + 1)).objective == 88 * 10**14 + 11
    for judge in (routeproof.check, lambda *given: routeproof.verify(*given, time_limit=0)):
        with pytest.raises(routeproof.InputError, match=r"exact only below 2\^53"):
            judge(*legs_of(AMPLE - 1))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["epoch-window-late", "overload-hidden"])
def test_no_method_hides_a_small_excess_in_large_numbers(name, method):
    assert routeproof.solve(CASES / "reported" / f"{name}.json", method, iterations=5).status == "infeasible"


def test_a_fraction_of_load_hides_no_overload():
    files = (CASES / "reported" / f"overload-hidden.{suffix}" for suffix in ("json", "sol"))
    assert routeproof.verify(*files, time_limit=0).status == "invalid"
