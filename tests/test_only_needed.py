"""`only_needed`: relief sends nothing unasked, and lrp2e makes no visit without a demand."""

import math
from functools import cache

import pytest

import routeproof
from routeproof.models.lrp2e import prover as proving
from routeproof.models.lrp2e.two_index import TwoIndexModel
from routeproof.models.prover import Outlook

import lrp2e_oracle
import relief_samples
from recording import Recording
from samples import ROOT, effort, solved_until

TARPS = ROOT / "tests" / "cases" / "reported" / "unasked-tarps.xlsx"
SEEDS = range(6)


def test_unasked_supplies_are_named_and_can_be_forbidden(caplog):
    before = routeproof.solve(TARPS, "sa", iterations=effort(2000), threads=1)
    assert before.metrics["sent"]["tarps"] > 0
    assert "no need for them is stated: tarps." in caplog.text
    assert {each.rule for each in routeproof.check(TARPS, before, only_needed=True).violations} == {"needs"}
    assert routeproof.repair(TARPS, before, only_needed=True).metrics["sent"]["tarps"] == 0


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("seed", SEEDS)
def test_relief_reaches_and_proves_the_exhaustive_optimum(seed):
    instance = routeproof.read(relief_samples.tiny_relief(seed), only_needed=True)
    assert routeproof.read(instance.to_json()).only_needed
    best = relief_samples.optimum(instance)
    for method in ("sa", "ga", "tabu", "classic"):
        assert routeproof.solve(instance, method, iterations=effort(300), threads=1).objective <= best + 1e-9
    if seed < 2:
        result = routeproof.solve(instance, "exact", time_limit=60, threads=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@cache
def with_idle_customers(seed):
    """In turn with a customer, a whole period, or most of them without demand."""
    data = lrp2e_oracle.awkward_instance(seed, "multi-trip").to_json()
    for number, customer in enumerate(data["customers"]):
        first, last = customer["demand"][0], customer["demand"][-1]
        customer["demand"] = [first * (number != seed % 4), last * (number < seed % 3), last * (number % 2)]
    instance = routeproof.read(data, only_needed=True)
    return instance, *lrp2e_oracle.optimum(instance.graph)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("seed", SEEDS)
def test_lrp2e_searches_models_and_bounds_meet_the_exhaustive_optimum(seed, monkeypatch):
    instance, best, trips = with_idle_customers(seed)
    monkeypatch.setattr(proving, "_TINY", 10**9 * (seed % 2))
    monkeypatch.setattr(proving, "_SMALL", 0)
    prover = proving.TwoEchelonProver(instance.graph, found := Recording())
    any(prover.advance(0, 600) is Outlook.DONE for _ in range(10_000))
    assert found.best_bound <= best * (1 + 1e-9)
    if best == math.inf:
        return
    assert not found.causes
    assert instance.obstacle() is None
    assert not seed % 2 or found.best_bound == pytest.approx(best)
    assert solved_until(best, instance, "sa", iterations=60_000).objective == pytest.approx(best)
    assert (routeproof.solve(instance, "classic", iterations=50, threads=1).objective or best) >= best * (1 - 1e-9)
    model = TwoIndexModel(instance.graph)
    model.load(trips)
    assert (model.violated(), model.objective()) == ([], pytest.approx(best))


def test_a_visit_without_demand_is_named_refused_and_repaired(caplog):
    sites = {key: [{"id": key, "x": 0, "y": 0}] for key in ("depots", "centres")}
    vehicles = {key: [{"id": key, "capacity": 9}] for key in ("first_vehicles", "second_vehicles")}
    data = {"problem": "lrp2e", **sites, **vehicles, "customers": [{"id": "clinic", "x": 3, "y": 4, "demand": [2, 0]}]}
    before = routeproof.solve(data, "sa", iterations=effort(100), threads=1)
    assert (before.objective, "without demand too: clinic" in caplog.text) == (20, True)
    assert [each.rule for each in routeproof.check(data, before, only_needed=True).violations] == ["trips"]
    assert routeproof.repair(data, before, only_needed=True).objective == 10
    data["customers"][0]["demand"] = [0, 0]
    assert routeproof.solve(data, only_needed=True).objective == 0
