"""The MILP of `vrp` against the checker and an exhaustive search, and the causes that it gives for `infeasible`."""

import copy
import re
from dataclasses import replace

import pytest
import vrp_exhaustive
from pyomo.environ import Constraint
from vrp_samples import RULES, general_cases, line, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
from routeproof import InputError
from routeproof.hybrid.routing.explaining import _explainer
from routeproof.instances.vrp.parts import Route
from routeproof.models.findings import Forward
from routeproof.models.open.baseline import Baseline
from routeproof.models.open.judge import Judge
from routeproof.models.parameters import ExactParameters
from routeproof.models.vrp import closing, exact
from routeproof.models.vrp.explain import explain_infeasibility
from routeproof.models.vrp.model import VrpModel
from routeproof.models.vrp.quick import bounds_for, cost_if_valid
from routeproof.models.vrp.rules import pairing
from routeproof.support.errors import TooLargeError

from recording import Recording
from samples import ROOT


def assert_is_solved(data, optimum, start=None):
    """Everything that is reported on the way must be true as well."""
    instance, found = routeproof.read(data), Recording()
    exact.solve_exactly(instance, found, start, ExactParameters(), 600, 1, 0)
    if optimum is None:
        assert (bool(found.causes), found.solutions) == (True, [])
    else:
        assert (cost_if_valid(instance, found.solutions[-1]), found.causes) == (pytest.approx(optimum), [])
        assert found.best_bound == pytest.approx(optimum, rel=1e-7)
    return found


@pytest.mark.parametrize(("path", "optimum"), general_cases())
def test_exact_proves_each_stored_optimum(path, optimum):
    assert_is_solved(path, optimum)


@pytest.mark.parametrize("seed", range(12))
def test_exact_equals_the_exhaustive_search(seed, monkeypatch):
    monkeypatch.setattr(pairing, "_MOST_PATH_VARIABLES", 10_000 * (seed % 2))
    data = mixed_vrp_json(seed, customers=1 + seed % 4)
    assert_is_solved(data, vrp_exhaustive.optimum(data))


@pytest.mark.parametrize("seed", range(16))
def test_the_model_and_the_checker_agree_on_every_plan(seed):
    """Once with the checker's schedule, and once with whatever times and breaks HiGHS finds for the same legs."""
    data = mixed_vrp_json(100 + seed, customers=4) if seed % 2 else random_vrp_json(RULES[-1 - seed // 2 :: 5], seed)
    instance = routeproof.read(data)
    model = VrpModel(instance)
    judge = Judge(instance, model, Baseline(model.model))
    judge.keeps_our_rules = judge.keeps_our_objective = False
    for given in filter(None, [vrp_exhaustive.best_plan(data), *(random_plan(data, draw) for draw in range(3))]):
        verdict = instance.check(plan := instance.parse_plan(given))
        model.load(plan)
        assert bool(model.violated()) != verdict.valid
        assert model.misfits or model.objective() == pytest.approx(verdict.objective)
        assert judge.judge(plan, 600).cost == pytest.approx(verdict.objective if verdict.valid else float("inf"))


def test_a_plan_that_is_broken_in_any_way_is_loaded():
    instance = routeproof.read(line([{"window": [0, 99]}, {}, {}], [{"reload_at": ["A"]}, {}]))
    plan = (
        Route("v1", ("A", "c1", "c1", "nobody")),
        Route("v2", ("c2", "A", "c1"), ((1.0,), (0.0,), (0.0,))),
        Route("bus", ("c3",)),
    )
    (model := VrpModel(instance)).load(plan)
    assert {
        *("site_exists[nobody]", "vehicle_exists[bus]", "reloads_between_customers[1]", "arc_exists[v1,c1,c1]"),
        *("may_reload[v2,c2,A,c1]", "gets_its_demand[c2]", "visited_once[c1]", "visited_once[c3]"),
    } <= set(model.violated())


@pytest.mark.parametrize(
    ("data", "optimum"),
    [
        # Three stops in one place, with nothing to carry, could form a loop that costs nothing.
        (line([{"x": 10}] * 3, [{"reload_at": ["A"]}]), 20),
        # Both breaks lie on the one leg that is long enough, and the first may not wait for the second.
        (
            line(
                [{"x": 100, "window": [0, 130]}],
                [
                    {"window": [0, 230], "cost_per_time": 1}
                    | {"breaks": [{"window": [at, at], "duration": 15} for at in (20, 60)]}
                ],
            ),
            430,
        ),
        # HiGHS's tolerances admit one route, which is too full or too late by a hair.
        (line([{"demand": 0.5}, {"demand": 0.5 + 1e-9}], [{"capacity": 1}, {"capacity": 0.1}]), 60),
        (line([{"window": [10, 10], "service": 1e-8}, {"window": [20, 20]}], [{"max_stops": 2}]), 60),
        # Seconds since 1970, with a wait of 7 that costs
        (line([{"window": [1.7e9, 1.7e9]}, {"window": [1.7e9 + 17, 2e9]}], [{"count": 1, "cost_per_time": 1}]), 87),
        (line([{"prize": 1e12}, {"prize": 19}]), 39),
    ],
    ids=["loop", "two breaks", "load", "time", "epoch", "huge prize"],
)
def test_exact_at_the_edges(data, optimum):
    assert_is_solved(data, optimum)


def test_a_plan_in_hand_is_beaten_or_proven_and_no_time_proves_nothing():
    instance = routeproof.read(line([{"prize": 50}, {"prize": 50}]))
    for start in ([[0, 1], [0, 2]], [[0, 1, 2]]):
        (bounds := bounds_for(instance, Forward())).offer(start)
        closing.close_by_milp(instance, bounds, 0)
        assert not bounds.closed
        closing.close_by_milp(instance, bounds, 600)
        assert (bounds.cost, bounds.closed) == (40, True)


@pytest.mark.compiled
def test_exact_generates_columns_before_the_milp(monkeypatch):
    monkeypatch.setattr(exact, "_FEW_CUSTOMERS", 0)
    data = random_vrp_json({"mixed-fleet", "prizes", "breaks"}, 0)
    start = routeproof.read(data).reduction.routes_of(routeproof.read(data).parse_plan(vrp_exhaustive.best_plan(data)))
    assert "column generation" in assert_is_solved(data, vrp_exhaustive.optimum(data), start).methods


def test_exact_refuses_what_it_cannot_do_by_name():
    with pytest.raises(TooLargeError, match="variables in the exact model of a real fleet"):
        routeproof.solve(line([{"prize": 1}] * 400), "exact")
    with pytest.raises(InputError, match="The solver cpsat does not handle the rule 'prizes'"):
        routeproof.solve(line([{"prize": 1}]), "exact", parameters={"solver": "cpsat"})
    with pytest.raises(InputError, match="Leave out --split and --allow-unserved"):
        routeproof.model(line([{}]), allow_unserved=True)
    with pytest.raises(InputError, match="this one has begun"):
        VrpModel(replace(routeproof.read(line([{}])), underway=object()))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            line(
                [
                    {"window": [10, 10], "needs": ["cold"]},
                    {"demand": 1},
                    {"x": -10, "window": [10, 10], "needs": ["cold"]},
                ],
                [{"count": 1, "skills": ["cold"], "capacity": 5, "max_stops": 2}, {}],
            ),
            "no plan can serve customers c1 and c3 together, given the customers' windows, the skills and the number "
            "of vehicles; one more v1 would do",
        ),
        (
            line(
                [{"demand": 3}, {"demand": 3, "group": "g"}, {"demand": 4, "group": "g"}],
                [{"count": 1, "capacity": 5, "reload_at": ["A"], "max_distance": 59}],
            ),
            "no plan can serve customer c1 and a customer of group g together, given the vehicles' capacities, the "
            "limit on distance and the number of vehicles; one more v1 would do",
        ),
    ],
)
def test_the_smallest_cause_is_named(data, cause):
    explain_infeasibility(routeproof.read(data), found := Recording(), 600)
    assert (found.causes[-1], found.solutions) == (cause, [])


def test_where_only_a_reload_gives_a_plan_the_cause_of_a_cvrp_is_not_asked_for():
    data = line([{"demand": 3}, {"demand": 3}], [{"count": 1, "capacity": 5, "reload_at": ["A"]}])
    instance = routeproof.read(data)
    assert _explainer(instance, instance.graph) == ("vrp.explain", instance)
    explain_infeasibility(instance, found := Recording(), 600)
    assert (found.causes, cost_if_valid(instance, found.solutions[-1])) == ([], 60)
    del (plain := copy.deepcopy(data))["vehicles"][0]["reload_at"]
    instance = routeproof.read(plain)
    assert _explainer(instance, instance.graph) == ("routing.explain", instance.graph)
    assert _explainer(replace(instance, split=True), instance.graph) is None


def test_the_manual_names_every_family_of_constraints():
    page = (ROOT / "docs" / "vrp.md").read_text(encoding="utf-8").partition("## Model")[2]
    families = {
        each.local_name
        for seed in range(4)
        for each in VrpModel(routeproof.read(random_vrp_json(RULES, seed, 5))).model.component_objects(Constraint)
        if len(each)
    }
    assert families - set(re.findall(r"`(\w+)", page)) == set()
