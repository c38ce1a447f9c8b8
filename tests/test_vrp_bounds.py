"""The bounds of `vrp` against exhaustive search. Each report is held to the optimum, so an early stop is too."""

import math
from dataclasses import replace
from functools import cache
from operator import attrgetter

import numpy as np
import pytest
from vrp_exhaustive import best_plan, optimum
from vrp_samples import general_cases, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
from routeproof.instances.vrp.check import check_route
from routeproof.instances.vrp.instance import Vrp
from routeproof.models.prover import Outlook
from routeproof.models.routing.proof import usage
from routeproof.models.routing.proof.state import Limits, State
from routeproof.models.routing.proof.usage import Resources
from routeproof.models.routing.rules import load, time
from routeproof.models.steps import finish
from routeproof.models.vrp.proof.problem import FleetProblem
from routeproof.models.vrp.proof.trips import trip_types
from routeproof.models.vrp.prover import VrpProver
from routeproof.models.vrp.quick import bounds_for, quick_bounds

from recording import Recording, proved_to_the_end
from samples import CASES, UNCOMPILED

SMALL = Limits(labels=20_000, partial_routes=20_000, routes=5000)
# Without a list of trips nothing is searched under the true rules, so that the relaxation stands alone.
STAGES = {
    "closing": SMALL,
    "closing-without-cuts": replace(SMALL, neighbours=2, subset_rows=0),
    "late-closing": replace(SMALL, routes=8),
    "relaxation": replace(SMALL, routes=0),
    "ascent": replace(SMALL, ascent_from=0, staged_from=0, routes=0, neighbours=4),
    "classes-as-one": replace(SMALL, pricing_problems=1),
    "quick": replace(SMALL, priced_sites=0),
}


class Record:
    def __init__(self, instance, best):
        self.instance, self.best = instance, math.inf if best is None else best
        self.lower, self.upper, self.is_infeasible = 0.0, math.inf, False

    def bound(self, value, method):
        assert value <= self.best * (1 + 1e-12), method
        self.lower = max(self.lower, value)

    def solution(self, routes):
        verdict = self.instance.check(self.instance.reduction.plan_of(routes))
        assert verdict.valid
        assert verdict.objective < self.upper
        self.upper, self.routes = verdict.objective, routes

    def infeasible(self, cause):
        assert self.best == math.inf
        self.is_infeasible = True

    @property
    def proved(self):
        return self.is_infeasible or self.lower >= self.upper * (1 - 1e-7)


def run(instance, best, limits=SMALL, offered=None):
    record = Record(instance, best)
    return proved_to_the_end(VrpProver(instance, record, limits), record, offered)


@pytest.mark.parametrize(("path", "best"), general_cases())
def test_the_stored_optima_are_found_and_proved(path, best):
    record = run(routeproof.read(path), best)
    assert record.lower == record.upper == best


@cache
def case(seed):
    """An instance, its optimum, and the plans to offer: none, a best one, and the dearest of some valid ones."""
    data = mixed_vrp_json(seed, customers=3 if UNCOMPILED else 4)
    instance, best = routeproof.read(data), optimum(data)
    if best is None:
        return instance, best, [None]
    plans = [instance.parse_plan(each) for each in (best_plan(data), *(random_plan(data, n) for n in range(10)))]
    poor = max((each for each in plans if instance.check(each).valid), key=lambda each: instance.check(each).objective)
    return instance, best, [None, *map(instance.reduction.routes_of, (plans[0], poor))]


@pytest.mark.compiled(but_first=12)
@pytest.mark.parametrize("seed", range(36))
def test_no_bound_passes_the_optimum_under_any_rules(seed):
    instance, best, offers = case(seed)
    assert run(instance, best, offered=offers[seed % len(offers)]).proved
    stage = list(STAGES)[1 + seed % (len(STAGES) - 1)]
    run(instance, best, STAGES[stage], offers[seed // len(STAGES) % len(offers)])


@pytest.mark.parametrize("rules", [{"windows"}, {"windows", "several-loads", "depots"}], ids=len)
@pytest.mark.parametrize("load_first", [False, True])
def test_the_resources_that_a_large_instance_puts_off_are_priced_in_the_end(rules, load_first, monkeypatch):
    monkeypatch.setattr(usage, "_MOST_PRICED_IN_FULL", 0)
    monkeypatch.setattr(usage, "_load_binds_more", lambda *_: load_first)
    data = random_vrp_json(rules | {"tight"}, 1, customers=5)
    assert run(routeproof.read(data), optimum(data), STAGES["ascent"]).proved


@pytest.mark.parametrize("seed", [0, 17])
def test_overtime_is_not_paid_twice_once_trips_have_their_true_costs(seed):
    data = random_vrp_json({"wages", "windows"}, seed)
    assert "overtime" in data["vehicles"][0]
    assert run(routeproof.read(data), optimum(data)).proved


@pytest.mark.parametrize("seed", range(40))
def test_a_valid_route_stays_valid_in_the_relaxation_and_costs_no_more(seed):
    data = mixed_vrp_json(seed, customers=6)
    instance = routeproof.read(data)
    graph, state = instance.graph, State(instance.graph, None, SMALL)
    problem = FleetProblem(state, instance, trip_types(graph, SMALL.pricing_problems if seed % 4 else 1))
    plans = (instance.parse_plan(random_plan(data, number)) for number in range(25))
    for route in {route for plan in plans for route in plan if route.stops}:
        violations, cost, shift = check_route(instance, route)
        numbered = [] if violations else instance.reduction.routes_of((route,))[0]
        groups = [group for group in graph.group[numbered] if group >= 0]
        if violations or len(set(groups)) < len(groups):
            continue
        trips = problem.columns_of([numbered])
        assert problem.allowed[trips.depots[trips.owners()], trips.sites, trips.successors()].all()
        assert problem.costs_of(trips).sum() <= cost * problem.scale * (1 + 1e-12)
        assert problem.durations_of(trips).sum() <= shift * (1 + 1e-12)
        for number, depot in enumerate(trips.depots):
            view, arcs, further = attrgetter("graph", "arcs", "further")(vehicles := problem.vehicles[depot])
            own = load.resource(view), time.clock_resource(view, arcs), time.duration_resource(view)
            for resource in filter(None, (*own, *further, Resources(problem, vehicles).key)):
                assert not resource.broken_by(trips.take(np.array([number]))).any()


def on_a_line(customers, vehicle, **more):
    stops = [{"id": f"c{number}", "y": 0, "demand": 1} | each for number, each in enumerate(customers)]
    depots, vehicles = [{"id": "A", "x": 0, "y": 0}], [{"id": "van", "capacity": 2} | vehicle]
    return {"problem": "vrp", "distances": "round", "depots": depots, "customers": stops, "vehicles": vehicles} | more


@pytest.mark.parametrize(
    ("data", "bound"),
    [
        (on_a_line([{"x": 10}, {"x": 10}], {"end": None}), 10),
        (on_a_line([{"x": 10}, {"x": 10}], {"start": None, "end": "A"}), 10),
        (on_a_line([{"x": 10}, {"x": 10}, {"x": 90, "prize": 7}], {}), 27),
        (on_a_line([{"x": 10}, {"x": 10, "group": "g"}, {"x": 90, "group": "g"}], {}), 20),
        (on_a_line([{"x": 10}] * 4, {"count": 1, "reload_at": ["A"], "fixed_cost": 100}), 140),
        (on_a_line([{"x": 10, "service": 5}] * 2, {"cost_per_time": 2}), 80),
        (on_a_line([{"x": 10}] * 2, {"count": 1}, longest_shift_cost=3), 80),
    ],
)
def test_the_quick_bound_is_exact_on_full_trips_to_one_place(data, bound):
    instance, found = routeproof.read(data), Recording()
    finish(quick_bounds(instance, bounds_for(instance, found)))
    assert found.best_bound == bound == optimum(data)


@pytest.mark.parametrize("option", ["split", "allow_unserved"])
def test_nothing_is_claimed_where_the_graph_lacks_an_option(option):
    instance, found = routeproof.read(on_a_line([{"x": 10, "demand": 3}], {}), **{option: True}), Recording()
    assert VrpProver(instance, found).advance(60, 60) is Outlook.DONE
    assert vars(found) == vars(Recording())


@pytest.mark.compiled
@pytest.mark.parametrize("preset", ["mixed", "fleet", "backhauls", "shipments", "groups"])
def test_the_stages_agree_where_cuts_and_branching_occur(preset):
    instance = Vrp.generate(customers=10, preset=preset, seed=1)
    closed = run(instance, None, replace(SMALL, partial_routes=200_000, routes=50_000))
    assert closed.lower == pytest.approx(closed.upper) != math.inf
    assert run(instance, closed.upper, STAGES["ascent"], closed.routes).lower > 0.7 * closed.upper


@pytest.mark.compiled
def test_hybrid_proves_an_optimum():
    result = routeproof.solve(CASES / "general" / "mixed-c-1.json", time_limit=300)
    assert (result.status, result.objective, result.bound) == ("optimal", 837.5, 837.5)
