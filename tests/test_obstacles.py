"""Each obstacle names its cause, and none is ever found on an instance that has a plan."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import routeproof
from routeproof.instances.routing.obstacles import find_obstacle
from routeproof.instances.routing.packing import bins_needed, bins_that_suffice

from exhaustive import optimum
from samples import CASES, KINDS, on_a_line, random_cvrp, with_depots


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (on_a_line([{}, {"demand": 11}]), "customer c2 needs 11, and a vehicle holds 10"),
        (on_a_line([{}, {}], distance=[[0, 1, None], [1, 0, None], [1, 1, 0]]), "customer c2 cannot be reached: no"),
        (on_a_line([{}, {}], distance=[[0, 1, 1], [1, 0, 1], [None, None, 0]]), "cannot get back from customer c2"),
        (on_a_line([{}, {"window": [0, 19]}]), "c2 cannot be reached in time: its window closes at 19, and no"),
        (on_a_line([{"window": [45, 60]}], {"window": [0, 50]}), "c1 cannot be back before 55, and the depot closes"),
        (on_a_line([{}, {"service": 5}], max_duration=44), "customer c2 takes at least 45 with service"),
        (on_a_line([{"demand": 6}] * 4, count=2), "add up to 24, and 2 vehicles can carry 20; 4 vehicles would"),
        (on_a_line([{"demand": 4}] * 5, count=2), "do not pack into 2 vehicles of capacity 10; 3 vehicles would"),
        (on_a_line([{"demand": 10**10 + 1}, {"demand": 10**10}], count=1, capacity=2 * 10**10), "add up to"),
        (routeproof.read(CASES / "files" / "packing-impossible.vrp").graph, "; 4 vehicles would hold them"),
    ],
)
def test_the_cause_is_named(graph, cause):
    assert cause in find_obstacle(graph)
    assert optimum(graph)[0] == math.inf


def test_depots_that_are_too_small():
    graph = with_depots(on_a_line([{"demand": 4}] * 4), 2, seed=0)
    graph = replace(graph, depot_demand=graph.demand)
    assert find_obstacle(replace(graph, depot_capacity=np.array([5.0, 4.0]))).endswith("supply 9, which is 3 short")
    assert find_obstacle(replace(graph, depot_capacity=np.array([3.0, 2.0]))).endswith("the largest depot holds 3")


@pytest.mark.parametrize(
    "graph",
    [
        routeproof.read(CASES / "files" / "detour-beats-direct.vrp").graph,
        # Two legs of 1.4 round to 2, and the direct 2.8 to 3.
        on_a_line([{"x": 1.4}, {"x": 2.8, "window": [0, 2]}], rule="round"),
        on_a_line([{"x": 1.4}, {"x": 2.8}], rule="round", max_duration=5),
        on_a_line([{"demand": 1.1}, {"demand": 2.2}] * 2, capacity=3.3, count=2),
        on_a_line([{"demand": 0.1}] * 6, capacity=0.3, count=2),
        on_a_line([{"x": 0.1, "service": 0.2}, {"x": 0.1, "window": [0, 0.1]}], max_duration=0.4),
    ],
)
def test_a_narrow_escape_is_no_obstacle(graph):
    assert optimum(graph)[0] < math.inf
    assert find_obstacle(graph) is None


@pytest.mark.parametrize("kind", KINDS)
def test_an_obstacle_means_that_there_is_no_plan(kind):
    for seed, depots in product(range(12), (1, 2)):
        graph = random_cvrp(kind, seed, customers=5).graph
        graph = with_depots(graph, depots, seed) if depots > 1 else graph
        tighter = graph.with_fleet(max_duration=min(graph.fleet.max_duration, 70 + 5 * seed))
        for each in (graph, replace(tighter, closes=np.maximum(graph.opens, graph.closes * 0.6))):
            assert find_obstacle(each) is None or optimum(each)[0] == math.inf


def test_the_fewest_bins_lie_between_the_two_estimates():
    rng = np.random.default_rng(0)
    bins = np.array(list(product(range(5), repeat=5)))
    for _ in range(200):
        sizes = rng.integers(0, 13, 5).astype(float)
        fitting = np.all([(bins == each) @ sizes <= 12 for each in range(5)], axis=0)
        assert bins_needed(sizes, 12) <= bins[fitting].max(axis=1).min() + 1 <= bins_that_suffice(sizes, 12)


def test_a_planar_instance_needs_no_matrix():
    graph = on_a_line([{}] * 300 + [{"window": [0, 3000]}], rule="round")
    assert "c301 cannot be reached in time" in find_obstacle(graph)
    assert "matrix" not in vars(graph.distances)
