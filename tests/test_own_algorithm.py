"""`LocalSearch` against the checker and a naive split, and the tutorial that is built from it."""

import math
import re
from itertools import pairwise, product

import numpy as np
import pytest

import routeproof

from exhaustive import optimum
from samples import KINDS, ROOT, random_cvrp


def cuts_of(tour):
    for flags in product([0, 1], repeat=len(tour) - 1):
        yield [tour[start:end] for start, end in pairwise([0, *(np.flatnonzero(flags) + 1), len(tour)])]


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize("kind", KINDS)
def test_each_operator_agrees_with_the_checker(kind):
    instance, rng = random_cvrp(kind, 3), np.random.default_rng(0)
    search, has_plan = routeproof.LocalSearch(instance), optimum(instance.graph)[0] < math.inf
    for _ in range(3):
        tour = (1 + rng.permutation(7)).tolist()
        verdicts = [(routes, routeproof.check(instance, routes)) for routes in cuts_of(tour)]
        for routes, verdict in verdicts:
            assert search.cost(routes) == pytest.approx(math.inf if verdict.objective is None else verdict.objective)
        split, valid = search.split(tour), [each for each in verdicts if each[1].valid]
        assert [stop for route in split for stop in route] == tour
        assert routeproof.check(instance, split).valid == bool(valid)
        if valid:
            assert search.cost(split) == pytest.approx(min(verdict.objective for _, verdict in valid))
        for routes, verdict in valid[:3]:
            assert search.repair(routes) == routes
            improved = routeproof.check(instance, search.improve(routes))
            assert improved.valid
            assert improved.objective <= verdict.objective * (1 + 1e-12)
        for broken, mend in product(([tour], [], [tour[:3], tour[1:5]]), (search.repair, search.improve)):
            assert routeproof.check(instance, mend(broken)).valid if has_plan else mend(broken) is None


def test_routes_may_be_lists_or_arrays_and_anything_else_is_refused():
    search = routeproof.LocalSearch(random_cvrp("fixed-cost", 0))
    routes = [[1, 2, 3], [], [4, 5], [6, 7]]
    same = [np.array(route, dtype=np.int32) for route in routes], np.array([1, 2, 3, 0, 0, 4, 5, 0, 6, 7])
    padded = np.array([[1, 2, 3], [4, 5, 0], [6, 7, 0]])
    assert {search.cost(each) for each in (*same, padded)} == {search.cost(routes)}
    for call, (bad, words) in product(
        (search.cost, search.repair),
        (
            ([[8]], "no customer 8"),
            ([[-1]], "no customer -1"),
            ([[1.5]], "whole numbers"),
            ([1, 2], "lists"),
            ([["a"]], "whole"),
        ),
    ):
        with pytest.raises(routeproof.InputError, match=words):
            call(bad)
    with pytest.raises(routeproof.InputError, match="each customer from 1 to 7 once"):
        search.split([1, 2, 3, 4, 5, 6, 6])
    for options, words in (({"demand": "poisson"}, "vrpsd"), ({"split": True}, "split"), ({"capacity": 1}, "no plan")):
        with pytest.raises(routeproof.InputError, match=words):
            routeproof.LocalSearch(random_cvrp("plain", 0), **options)


@pytest.mark.compiled
def test_the_tutorials_algorithm_repeats_and_comes_near_the_optimum(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "own-algorithm.md").read_text(encoding="utf-8")
    exec(
        "\n".join(re.findall(r"```python\n(.*?)```", page, re.S)).replace("time_limit=10", "time_limit=600"),
        names := {},
    )
    assert routeproof.check(names["instance"], names["routes"]).objective <= 7055 * 1.01
    assert names["genetic_algorithm"](names["instance"], children=300) == names["routes"]
