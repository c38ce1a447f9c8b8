"""A model that is no routing model, maximised: what the other problems rely on."""

import math
from itertools import compress, product

import numpy as np
import pytest
from pyomo import environ as pyomo

from routeproof import InputError
from routeproof.models.bounds import Bounds
from routeproof.models.highs import solve_on_highs
from routeproof.models.milp import Milp

from recording import Recording


class Knapsack(Milp):
    def __init__(self, values, weights, limit, bonus=0):
        super().__init__("knapsack")
        self.taken = self.variables("taken", range(len(values)), pyomo.Binary)
        self.require("weight_within_limit", self.total(w * self.taken[i] for i, w in enumerate(weights)) <= limit)
        worth = bonus + self.total(value * self.taken[item] for item, value in enumerate(values))
        self.model.worth = pyomo.Objective(expr=worth, sense=pyomo.maximize)

    def load(self, solution):
        self.clear()
        for item, taken in enumerate(solution):
            self.taken[item].set_value(taken, skip_validation=True)

    def solution(self):
        return tuple(round(taken.value) for taken in self.taken.values())


@pytest.mark.parametrize("start", [None, (0,) * 10])
@pytest.mark.parametrize(("unit", "bonus"), [(1, 0), (1, 10**6), (1e-6, 0), (1e9, 0), (1, -500)])
def test_a_maximum_is_proved_whatever_its_size(unit, bonus, start):
    rng = np.random.default_rng(0)
    values, weights = (rng.integers(10, 40, 10) * unit).tolist(), rng.integers(10, 40, 10).tolist()

    def worth(taken):
        return bonus + math.fsum(compress(values, taken)) if sum(compress(weights, taken)) <= 100 else None

    best = max(each for each in map(worth, product((0, 1), repeat=10)) if each is not None)
    bounds = Bounds(found := Recording(), worth, step=1 if unit == 1 else 0, sense="max")
    if start:
        bounds.offer(start)
    solve_on_highs(Knapsack(values, weights, 100, bonus), bounds, seconds=60, threads=1, seed=0)
    assert bounds.closed
    assert worth(found.solutions[-1]) == pytest.approx(best, rel=1e-12)
    assert found.bounds == sorted(found.bounds, reverse=True)
    assert best <= found.bounds[-1] <= best + 1e-7 * abs(best)


def test_an_infeasible_model_is_reported():
    found = Recording()
    solve_on_highs(Knapsack([1], [1], -1), Bounds(found, lambda _: None, sense="max"), seconds=60, threads=1, seed=0)
    assert found.causes


def test_a_solution_that_cannot_be_excluded_proves_nothing():
    bounds = Bounds(found := Recording(), lambda taken: None if any(taken) else 0, step=1, sense="max")
    bounds.offer((0,))
    solve_on_highs(Knapsack([5], [1], 1), bounds, seconds=60, threads=1, seed=0)
    assert (found.solutions, found.bounds, found.causes) == ([(0,)], [5], [])


def test_constraints_and_domains_are_named():
    knapsack = Knapsack([1, 2], [3, 4], 4)
    knapsack.load((0.5, 1))
    assert knapsack.violated() == ["weight_within_limit", "domain of taken[0]"]
    assert knapsack.objective() == 2.5
    with pytest.raises(InputError, match=r"\.lp, \.mps"):
        knapsack.text(".nl")
