"""Infeasibility that takes a search to prove is explained by a small cause, and never claimed falsely."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from routeproof.instances.routing.obstacles import find_obstacle
from routeproof.models.routing.explain import explain_infeasibility
from routeproof.models.routing.faults import cost_if_valid

from exhaustive import optimum
from recording import Recording
from samples import on_a_line, random_cvrp, with_depots

GATE = [[0, 1, None, None], [1, 0, 1, 1], [1, None, 0, None], [1, None, None, 0]]  # c2 and c3 lie behind c1


def explained(graph):
    explain_infeasibility(graph, found := Recording(), seconds=60)
    return found


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (
            on_a_line([{"demand": demand} for demand in (10, 14, 18, 26, 30, 36)], capacity=67, count=2),
            "the demands do not pack into 2 vehicles of capacity 67; 3 vehicles would hold them",
        ),
        (
            on_a_line([{"demand": 6}, {}, {"demand": 6}], distance=GATE),
            "no route can serve customer c3: each path through it breaks a rule",
        ),
        (
            on_a_line([{}, {}, {}], distance=GATE),
            "no plan can serve customers c2 and c3 together, given the arcs that exist",
        ),
        (
            on_a_line([{"window": [0, 10]}, {}, {"x": -10, "window": [0, 10]}], count=1),
            "customers c1 and c3 cannot share a route, and the fleet has 1 vehicle; 2 vehicles would do, and no fewer",
        ),
        (
            on_a_line([{}, *[{"x": 5, "service": 10, "window": [0, 20]}] * 3], count=1),
            "no plan can serve customers c2, c3 and c4 together, given the windows and a fleet of 1; "
            "2 vehicles would do, and no fewer",
        ),
        (
            on_a_line([{}, {}, {}], distance=GATE, count=1),
            "customers c2 and c3 cannot share a route, and the fleet has 1 vehicle; more vehicles would not help",
        ),
    ],
)
def test_the_smallest_cause_is_named(graph, cause):
    assert find_obstacle(graph) is None
    assert explained(graph).causes[-1] == cause


def test_demands_that_do_not_pack_into_the_depots():
    graph = with_depots(on_a_line([{"demand": 4}] * 4), 2, seed=0)
    graph = replace(graph, depot_demand=graph.demand, depot_capacity=np.array([7.0, 6.0]))
    assert "among depots that hold 7 and 6" in explained(graph).causes[-1]


@pytest.mark.compiled(but_first=3)
@pytest.mark.parametrize("kind", ["missing-arcs", "windows", "duration", "huge-capacity", "everything"])
def test_a_cause_is_given_exactly_when_there_is_no_plan(kind):
    outcomes = set()
    for seed in range(12):
        graph = random_cvrp(kind, seed, customers=6).graph
        graph = with_depots(graph, 2, seed) if seed % 4 == 0 else graph
        graph = graph.with_fleet(count=1 + seed % 3)
        found, hopeless = explained(graph), optimum(graph)[0] == math.inf
        outcomes.add(hopeless)
        assert (bool(found.causes), found.bounds) == (hopeless, [])
        assert hopeless or cost_if_valid(graph, found.solutions[-1]) is not None
        if hopeless and (remedy := re.search(r"(\d+) vehicles would do", found.causes[-1])):
            fewer, enough = (graph.with_fleet(count=int(remedy[1]) - less) for less in (1, 0))
            assert optimum(enough)[0] < optimum(fewer)[0] == math.inf
    assert outcomes == {True, False}
