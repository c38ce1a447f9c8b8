"""The search and the proof for a single tour, against Bellman's dynamic programme."""

import numpy as np
import pytest

import routeproof
from routeproof.heuristics.tsp.search import TourData, TourSearch
from routeproof.instances.tsp import candidates
from routeproof.instances.tsp.edges import edges_of, lengths
from routeproof.instances.tsp.recognition import is_single_tour
from routeproof.models.findings import Forward
from routeproof.models.prover import Outlook
from routeproof.models.steps import finish
from routeproof.models.tsp import branching, held_karp
from routeproof.models.tsp.prover import TourProver, quick_bound

KINDS = ("exact", "round", "dimacs", "ceil", "grid", "line", "one place", "matrix", "open", "asymmetric", "vast")


def tour_data(kind, sites, seed=0, **vehicle):
    rng = np.random.default_rng(seed)
    points = {"grid": rng.integers(0, 4, (sites, 2)), "one place": np.ones((sites, 2))}.get(kind)
    points = rng.random((sites, 2)) * [100, 100 * (kind != "line")] if points is None else points
    listed = [{"id": str(site), "x": x, "y": y} for site, (x, y) in enumerate(points.tolist())]
    vehicle = {"count": 1, "fixed_cost": 7, "cost_per_distance": 2, "end": None if kind == "open" else "0"} | vehicle
    data = {"problem": "vrp", "depots": listed[:1], "customers": listed[1:], "vehicles": [vehicle]}
    if kind in ("matrix", "asymmetric", "vast"):
        matrix = rng.integers(0, 50, (sites, sites)) + (kind == "vast") * 10**12 * (rng.random((sites, sites)) < 0.2)
        data["distance"] = (matrix if kind == "asymmetric" else matrix + matrix.T).tolist()
    return data | ({"distances": kind} if kind in KINDS[:4] else {})


def optimum_of(instance):
    matrix = instance.graph.distances.matrix
    others = len(matrix) - 1
    bits, ending_at = 1 << np.arange(others), np.full((1 << others, others), np.inf)
    ending_at[bits, np.arange(others)] = matrix[0, 1:]
    for visited in range(1, 1 << others):
        ahead = np.flatnonzero(visited & bits == 0)
        ending_at[visited | bits[ahead], ahead] = (ending_at[visited, :, None] + matrix[1:, 1 + ahead]).min(axis=0)
    return 7 + 2 * (ending_at[-1] + matrix[1:, 0]).min()


def cost_of(instance, routes):
    verdict = instance.check(instance.reduction.plan_of(routes))
    assert verdict.valid
    return verdict.objective


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_the_search_reaches_the_optimum_and_the_proof_finds_it_from_a_poor_tour(kind, seed, monkeypatch):
    instance = routeproof.read(tour_data(kind, 12, seed))
    graph, optimum = instance.graph, optimum_of(instance)
    assert is_single_tour(graph)
    search = TourSearch(TourData.of(graph), seed, None)
    for _ in range(10):
        search.advance(30, 0.0)
        assert search.best_cost == pytest.approx(cost_of(instance, search.best()), rel=1e-12)
    assert search.best_cost == pytest.approx(optimum, rel=1e-12)

    if seed:  # so weak an ascent leaves the work to the branches, which soon have no room to wait
        monkeypatch.setattr(held_karp, "FIRST_STEP", 0.0)
        monkeypatch.setattr(held_karp, "LATER_STEP", 0.0)
        monkeypatch.setattr(branching, "ITERATIONS", 5)
        monkeypatch.setattr(branching, "_MOST_BYTES", 5000)
    poor, bounds, plans = [list(range(graph.size))], [], []
    findings = Forward(bound=lambda value, _: bounds.append(value), solution=plans.append)
    finish(quick_bound(graph, findings, poor))
    prover = TourProver(graph, findings)
    assert prover.advance(np.inf, np.inf) is Outlook.WAITING
    prover.offer(cost_of(instance, poor), poor)
    assert prover.advance(np.inf, np.inf) is Outlook.DONE
    assert optimum * (1 - 1e-7) <= max(bounds) <= optimum * (1 + 1e-14)
    assert cost_of(instance, [poor, *plans][-1]) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("kind", KINDS[:4])
def test_lengths_without_a_matrix_are_those_of_the_checker(kind):
    distances = routeproof.read(tour_data(kind, 60)).distances
    assert np.array_equal(lengths(edges_of(distances), *np.divmod(np.arange(3600), 60)), distances.matrix.ravel())


@pytest.mark.compiled
@pytest.mark.parametrize("most_scanned", [100, 5000])
def test_clustered_sites_get_a_close_bound(most_scanned, monkeypatch):
    for module in (candidates, held_karp):
        monkeypatch.setattr(module, "MOST_SCANNED", most_scanned)
    data, rng = tour_data("round", 650), np.random.default_rng(0)
    centres = rng.random((12, 2)) * 100_000
    for site in data["depots"] + data["customers"]:
        site["x"], site["y"] = (rng.choice(centres) + rng.normal(size=2) * 1000).tolist()
    graph, bounds = routeproof.read(data).graph, []
    search = TourSearch(TourData.of(graph), 0, None)
    search.advance(5000, 1.0)
    prover = TourProver(graph, Forward(bound=lambda value, _: bounds.append(value)))
    prover.offer(search.best_cost, search.best())
    prover.advance(np.inf, np.inf)
    assert 0 < bounds[0] < 0.98 * search.best_cost < bounds[-1] < search.best_cost


@pytest.mark.parametrize(
    "change", [{"count": 2}, {"count": None}, {"capacity": 4}, {"max_distance": 900}, {"window": [0, 900]}]
)
def test_another_route_or_a_rule_that_can_bind_makes_it_no_single_tour(change):
    data = tour_data("exact", 6, **change)
    data["customers"][0]["demand"] = 5
    assert not is_single_tour(routeproof.read(data).graph)


@pytest.mark.compiled
@pytest.mark.parametrize("problem", ["vrp", "cvrp"])
def test_hybrid_proves_a_single_tour(problem):
    data = tour_data("round", 70, 3)
    if problem == "cvrp":
        customers = [each | {"demand": 1} for each in data["customers"]]
        data |= {"problem": problem, "customers": customers, "vehicles": {"count": 1, "capacity": 69}}
    result = routeproof.solve(data, time_limit=120, threads=1 + (problem == "vrp"))
    assert result.status == "optimal"
    assert result.bound_method in (held_karp.METHOD, branching.METHOD)
