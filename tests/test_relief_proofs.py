"""Bounds, models and searches of relief dispatch, against the optimum found by trying everything."""

import csv
import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest

import routeproof
from routeproof.heuristics.relief.annealing import Annealer
from routeproof.heuristics.relief.parameters import AnnealingParameters
from routeproof.instances.relief.instance import Relief
from routeproof.instances.relief.tables import Dispatch, plan_of
from routeproof.models.highs import solve_on_highs
from routeproof.models.relief import decomposition
from routeproof.models.relief.bands import bands_of, tightened
from routeproof.models.relief.knapsack import arrange, best_load, new_knapsack
from routeproof.models.relief.model import ReliefModel
from routeproof.models.relief.prover import ReliefProver, bounds_for

from relief_samples import optimum, tiny_relief

TINY = Path(__file__).parent / "cases" / "tiny"
with (TINY / "expected.csv").open(encoding="utf-8") as file:
    CASES = [(row["file"], float(row["optimum"])) for row in csv.DictReader(file) if row["file"].startswith("relief")]
SEEDS = [seed for seed in range(90) if tiny_relief(seed).fleet]


class Bounds(list):
    def bound(self, value, method):
        self.append(value)

    def solution(self, solution):
        pass


def started(instance, moves=None):
    """Bounds with a plan: an annealed one, or one of empty vehicles that leaves all to the proof."""
    reported, tables = Bounds(), instance.tables
    bounds = bounds_for(instance, reported)
    assert bounds.offer(
        Dispatch.of(tables.reachable.argmax(axis=1), np.zeros((len(tables.capacity), len(tables.weight)), int))
    )
    if moves:
        annealer = Annealer(tables, AnnealingParameters(), 0, None)
        for step in range(100):
            annealer.anneal_at(step / 100, moves // 100)
        assert bounds.offer(annealer.best())
        assert annealer.best_cost == pytest.approx(bounds.cost)
    return bounds, reported


@pytest.mark.compiled(but_first=17)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_bound_holds_and_the_last_meets_the_optimum(seed):
    instance = tiny_relief(seed)
    best, (bounds, reported) = optimum(instance), started(instance)
    ReliefProver(instance, bounds).advance(math.inf, 60)
    assert -bounds.cost == pytest.approx(best, rel=1e-7)
    assert best - 1e-9 <= min(reported) <= best + 1e-7 * abs(best) + 1e-9


@pytest.mark.compiled(but_first=10)
@pytest.mark.parametrize("seed", SEEDS[:45])
def test_the_model_has_the_same_optimum(seed):
    instance = tiny_relief(seed)
    best, (bounds, reported) = optimum(instance), started(instance)
    solve_on_highs(ReliefModel(instance, tightened(instance.tables, bands_of(instance.tables))), bounds, 60, 1, 0)
    assert -bounds.cost == pytest.approx(best, rel=1e-7)
    assert min(reported) >= best - 1e-9


@pytest.mark.compiled(but_first=10)
@pytest.mark.parametrize("seed", SEEDS[:45])
def test_searches_that_are_cut_short_still_bound(seed, monkeypatch):
    monkeypatch.setattr(decomposition, "FIRST_STEPS", 1)
    monkeypatch.setattr(decomposition, "MOST_STEPS", 1 + seed % 9)
    instance = tiny_relief(seed)
    bounds, _ = started(instance)
    master = decomposition.Decomposition(instance.tables, bands_of(instance.tables), -bounds.cost)
    master.add_plan(bounds.best)
    for _ in range(40):
        master.improve()
    assert math.inf > master.bound >= optimum(instance) - 1e-9


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("seed", SEEDS[:30])
def test_model_and_checker_agree_on_any_plan(seed):
    instance, rng = tiny_relief(seed), np.random.default_rng(seed)
    model, vehicles = ReliefModel(instance, bands_of(instance.tables)), len(instance.fleet)
    for _ in range(20):
        loads = rng.integers(0, 4, (vehicles, len(instance.supplies))) // rng.integers(1, 4)
        plan = plan_of(instance, Dispatch.of(rng.integers(0, len(instance.destinations), vehicles), loads))
        verdict = instance.check(plan)
        model.load_plan(plan)
        assert bool(model.violated()) != verdict.valid
        assert not verdict.valid or model.objective() == pytest.approx(verdict.objective)


def test_the_knapsack_matches_trying_every_load():
    rng = random.Random(0)
    for _ in range(500):
        knapsack = new_knapsack(np.array([rng.randint(1, 12) for _ in range(3)], dtype=np.int64))
        knapsack.value[:], knapsack.most[:] = (
            [rng.uniform(-5, 9) for _ in range(3)],
            [rng.randint(0, 5) for _ in range(3)],
        )
        lightest = rng.randint(-5, 40)
        heaviest = lightest + rng.randint(0, 12)
        loads = np.array(list(itertools.product(*(range(most + 1) for most in knapsack.most))))
        fits = (lightest <= loads @ knapsack.weight) & (loads @ knapsack.weight <= heaviest)
        best = (loads[fits] @ knapsack.value).max(initial=-math.inf)
        arrange(knapsack)
        assert best_load(knapsack, lightest, heaviest, -math.inf, 0.0, 10_000) == pytest.approx(best)
        assert best_load(knapsack, lightest, heaviest, -math.inf, 1.0, rng.randint(1, 20)) >= best - 1e-9


@pytest.mark.compiled
@pytest.mark.parametrize(("name", "best"), CASES)
@pytest.mark.parametrize(
    ("method", "iterations"), [("sa", 50_000), ("tabu", 2000), ("ga", 300), ("exact", None), ("hybrid", None)]
)
def test_the_tiny_cases_are_solved(name, best, method, iterations):
    result = routeproof.solve(TINY / name, method, iterations=iterations, threads=1, time_limit=60)
    assert result.objective == pytest.approx(best, abs=1e-5)
    assert result.status == ("feasible" if iterations else "optimal")


@pytest.mark.compiled
def test_light_supplies_are_proved_optimal():
    instance = Relief.generate(preset="small", seed=1)
    bounds, reported = started(instance, 200_000)
    ReliefProver(instance, bounds).advance(math.inf, 60)
    assert 0 <= min(reported) + bounds.cost <= -1e-7 * bounds.cost


@pytest.mark.compiled
def test_a_large_fleet_gets_within_one_percent():
    instance = Relief.generate(preset="large")
    bounds, reported = started(instance, 1_000_000)
    prover = ReliefProver(instance, bounds)
    for _ in range(150):
        prover.advance(0, 0)
    assert -bounds.cost <= min(reported) <= -1.01 * bounds.cost
