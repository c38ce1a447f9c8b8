"""The two-echelon models agree with the checker, and no bound passes an optimum."""

import math
import random
from dataclasses import replace

import highspy
import numpy as np
import pytest

import routeproof
from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.instances.lrp2e.parts import Route
from routeproof.models.lrp2e import prover as proving
from routeproof.models.lrp2e.exact import model_of, solve_exactly
from routeproof.models.lrp2e.parameters import ExactParameters
from routeproof.models.lrp2e.prover import TwoEchelonProver
from routeproof.models.lrp2e.published import PublishedModel
from routeproof.models.lrp2e.two_index import TwoIndexModel
from routeproof.models.prover import Outlook
from routeproof.support.errors import InputError, TooLargeError

from lrp2e_oracle import solved
from recording import Recording
from samples import BENCHMARKS, CASES, UNCOMPILED, needs_benchmarks

TINY = CASES / "tiny"
RULES = ("multi-trip", "single-trip")
MODELS = [("multi-trip", "two-index"), ("single-trip", "two-index"), ("single-trip", "published")]
SEEDS = range(3 if UNCOMPILED else 24)


def tiny(name):
    return routeproof.read(TINY / f"lrp2e-{name}.json")


def exactly(instance, model="two-index"):
    found = Recording()
    solve_exactly(instance.graph, found, None, ExactParameters(model), 600, 1, 0)
    return found


def proven(instance, start=None, slices=10_000):
    found = Recording()
    prover = TwoEchelonProver(instance.graph, found)
    if start:
        prover.offer(cost_of(instance, start), start)
    for _ in range(slices):
        if prover.advance(0, 600) is Outlook.DONE:
            break
    return found


def cost_of(instance, trips):
    verdict = instance.check(instance.graph.plan_of(trips))
    assert verdict.valid
    return verdict.objective


def assert_closed(instance, found, best):
    if best == math.inf:
        assert found.causes
        assert not found.solutions
    else:
        assert not found.causes
        assert cost_of(instance, found.solutions[-1]) == pytest.approx(best, rel=1e-7)
        assert best * (1 - 1e-7) <= found.best_bound <= best * (1 + 1e-12)


@pytest.fixture
def without_milp(monkeypatch):
    monkeypatch.setattr(proving, "_TINY", 0)
    monkeypatch.setattr(proving, "_SMALL", 0)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize(("name", "best"), [("small-depots-multi-trip", 800), ("small-depots-single-trip", 979)])
def test_the_prover_closes_a_tiny_instance_without_a_plan(name, best):
    assert_closed(tiny(name), proven(tiny(name)), best)


@pytest.mark.parametrize(("rules", "model"), MODELS)
def test_exact_finds_the_exhaustive_optimum(rules, model):
    for instance, best, _ in (solved(seed, rules) for seed in SEEDS):
        assert_closed(instance, exactly(instance, model), best)


@pytest.mark.parametrize("additions", ["all", "erratum"])
def test_the_erratum_keeps_trucks_from_idle_centres(additions):
    instance, parameters = tiny("idle-centre"), ExactParameters(model="published", additions=additions)
    assert solve_exactly(instance.graph, found := Recording(), None, parameters, 60, 1, 0) is None
    assert found.best_bound == 420
    model = PublishedModel(instance.graph, additions=additions).model
    assert (model.component("used_vehicle_departs") is not None) == (additions == "all")


def test_the_optimum_of_the_printed_model_is_a_bound_where_it_breaks_a_rule():
    printed = {"model": "published", "additions": "none"}
    result = routeproof.solve(tiny("idle-centre"), "exact", iterations=50, threads=1, parameters=printed)
    assert (result.status, result.objective, result.bound) == ("feasible", 420, 239)
    assert result.metrics["printed_optimum"] == 239
    (broken,) = {violation["rule"] for violation in result.metrics["printed_optimum_breaks"]}
    assert f"breaks the rule {broken}" in result.bound_method
    with pytest.raises(InputError, match="model=published"):
        ExactParameters(additions="none")


def mutated(instance, plan, rng):
    graph, routes = instance.graph, list(plan)
    route = routes.pop(rng.randrange(len(routes)))
    stops, cut = route.stops, rng.randrange(len(route.stops) + 1)
    changes = [
        [],
        [route, route],
        [replace(route, vehicle=rng.choice([*graph.vehicle_ids, "ghost"]))],
        [replace(route, depot=rng.choice([*graph.ids[: graph.centres.stop + 1], "ghost"]))],
        [replace(route, period=rng.randrange(4))],
        [replace(route, stops=tuple(rng.sample(stops, len(stops))))],
        [replace(route, stops=(*stops[:cut], rng.choice([*graph.ids, "ghost"]), *stops[cut:]))],
        [replace(route, stops=stops[:cut]), replace(route, stops=stops[cut:])],
    ]
    if routes and rng.random() < 0.4:
        other = routes.pop(rng.randrange(len(routes)))
        return (*routes, replace(route, stops=stops[:cut]), replace(other, stops=other.stops + stops[cut:]))
    return (*routes, *rng.choice(changes))


@pytest.mark.parametrize(("rules", "name"), MODELS)
def test_model_and_checker_agree(rules, name):
    rng, verdicts = random.Random(0), set()
    for instance, _, trips in (solved(seed, rules) for seed in SEEDS):
        model = (PublishedModel if name == "published" else TwoIndexModel)(instance.graph)
        valid = plan = instance.graph.plan_of(trips or [])
        for _ in range(20 if trips else 0):
            verdict = instance.check(plan)
            model.load_plan(plan)
            assert (not model.violated()) == verdict.valid, (plan, verdict, model.violated())
            if verdict.valid:
                valid = plan
                assert model.objective() == pytest.approx(verdict.objective)
                assert sorted(model.solution()) == sorted(instance.graph.trips_of(plan))
            verdicts.add(verdict.valid)
            plan = mutated(instance, valid, rng)
    assert verdicts == {True, False}


def test_a_violated_constraint_is_named_by_the_users_ids():
    graph = tiny("small-depots-single-trip").graph
    model = model_of(graph)
    model.load_plan((Route(2, "P1", "V1", ("R1", "R2", "R3")), Route(2, "R1", "W1", ("c1", "ghost"))))
    named = {"depot_covers_centre_capacities[P1,2]", "customer_visited_once[c1,1]", "stop_of_echelon[R1,ghost]"}
    assert named <= set(model.violated())
    assert "customer_visited_once[c1,2]" not in model.violated()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("rules", RULES)
def test_a_written_model_has_the_same_optimum(rules, suffix, tmp_path):
    instance, best, _ = next(case for seed in SEEDS if (case := solved(seed, rules))[2])
    path, highs = tmp_path / f"model{suffix}", highspy.Highs()
    path.write_text(model_of(instance.graph).text(suffix), encoding="utf-8")
    highs.silent()
    highs.readModel(str(path))
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(("rules", "model"), MODELS)
def test_a_load_that_only_the_grid_admits_is_excluded(rules, model):
    data = {
        "problem": "lrp2e",
        "rules": rules,
        "depots": [{"id": "P", "x": 0, "y": 0}],
        "centres": [{"id": "R", "x": 3, "y": 4}, {"id": "S", "x": 3, "y": 4, "opening_cost": 7}],
        "customers": [{"id": name, "x": 6, "y": 8, "demand": [10**9 + extra]} for name, extra in (("a", 0), ("b", 1))],
        "first_vehicles": [{"id": "V", "capacity": 3 * 10**9}],
        "second_vehicles": [{"id": "W", "capacity": 2 * 10**9, "count": 2}],
    }
    instance = Lrp2e.from_json(data)
    assert_closed(instance, exactly(instance, model), 30 if rules == "multi-trip" else 37)


def test_models_that_cannot_be_built_are_refused():
    with pytest.raises(TooLargeError, match="hybrid"):
        exactly(Lrp2e.generate(preset="large"))
    with pytest.raises(TooLargeError, match="published"):
        model_of(Lrp2e.generate(preset="single-trip", customers=100).graph)
    with pytest.raises(InputError, match="single-trip"):
        exactly(tiny(0), "published")


@pytest.mark.parametrize("rules", RULES)
def test_no_customers_cost_nothing(rules):
    instance = replace(tiny(0), customers=(), rules=rules)
    assert_closed(instance, exactly(instance), 0)
    assert_closed(instance, proven(instance), 0)
    model = model_of(instance.graph)
    model.load([])
    assert not model.violated()


@pytest.mark.compiled(but_first=4)
@pytest.mark.parametrize("tabled", [3, 2, 0])
@pytest.mark.parametrize("rules", RULES)
def test_no_bound_passes_the_exhaustive_optimum(rules, tabled, without_milp, monkeypatch):
    monkeypatch.setattr(proving, "largest_tabled", lambda centres, depots: min(centres, tabled))
    monkeypatch.setattr(proving, "is_modest", lambda graph: False)  # the tree of designs has tests of its own
    shares = []
    for seed in SEEDS:
        instance, best, trips = solved(seed, rules)
        # The best plan would cap a false bound, so half of the proofs go without it.
        found = proven(instance, trips if seed % 2 else None)
        assert found.best_bound <= best * (1 + 1e-12)
        assert not (found.causes and trips)
        shares += [found.best_bound / best] if 0 < best < math.inf else []
    assert np.mean(shares) > (0.8 if tabled and not UNCOMPILED else 0.6)  # a mean of three seeds varies more


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize(("name", "best"), [("prodhon/coord20-5-1b-2e.dat", 61863), ("nguyen/25-5MN.txt", 78947)])
def test_small_benchmarks_are_bounded_closely(name, best, monkeypatch):
    monkeypatch.setattr(proving, "_SMALL", 0)
    assert 0.97 * best <= proven(routeproof.read(BENCHMARKS / "lrp2e" / name)).best_bound <= best
