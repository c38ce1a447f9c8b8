"""The q-route bound: its pricing against a naive twin, and its value against exhaustive optima."""

from dataclasses import replace
from itertools import count, product

import numpy as np
import pytest
import vrp_exhaustive
from vrp_samples import RULES, mixed_vrp_json

import routeproof
from routeproof.hybrid.table import solver_class
from routeproof.instances.distances import Distances
from routeproof.instances.vrpsd.instance import Vrpsd
from routeproof.models.routing.faults import bounds_for
from routeproof.models.routing.proof.prover import RoutingProver
from routeproof.models.routing.proof.state import Limits
from routeproof.models.routing.qroutes import ascent, network
from routeproof.models.routing.qroutes.grid import grid_of
from routeproof.models.routing.qroutes.pricing import Pricing
from routeproof.models.steps import finish

from exhaustive import optimum
from recording import Recording, proved_to_the_end
from samples import BENCHMARKS, KINDS, needs_benchmarks, random_cvrp, with_depots, with_mixed_fleet

METRICS = [
    *({"rule": rule} for rule in ("exact", "round", "floor", "ceil", "dimacs")),
    {"metric": "great-circle"},
    {"metric": "great-circle", "speed": 4000.0, "rule": "round"},
    {"metric": "manhattan", "rule": "floor"},
    {"metric": "att", "rule": "ceil"},
    {"metric": "geo", "rule": "geo"},
]


@pytest.fixture(autouse=True)
def deep_tree(monkeypatch):
    monkeypatch.setattr(network, "_LEAF", 2)


def measured(graph, metric):
    """Close together, so that rounding matters."""
    distances = Distances(points=graph.distances.points / 9, **metric)
    return replace(graph, distances=distances, travel_times=distances)


def bound_of(graph, labels=1500, bounds=None):
    """On a clock that stands still, and with a plan so dear that no grid is too coarse."""
    bounds = bounds or bounds_for(graph, Recording())
    bounds.keep(1e300, [[0]])
    seconds = network.seconds_to_build(graph) + labels * len(graph.customers) / ascent._LABELS_A_SECOND
    finish(ascent.q_route_bounds(graph, bounds, lambda: 0.0, seconds, brief=True))
    return bounds.lower


def naive_ratios(graph, sites, weights, capacity, duals):
    """Over all arcs, with a state for each last arc. The depot comes last here."""
    nodes, depot = np.append(sites, 0), len(sites)
    lengths = np.minimum(graph.distances.matrix, graph.distances.matrix.T)[np.ix_(nodes, nodes)]
    np.fill_diagonal(lengths, np.inf)
    paths = np.full((capacity + 1, depot, depot + 1), np.inf)  # by load, last customer and the site before
    paths[weights, np.arange(depot), depot] = lengths[depot, :depot] - duals
    for load, tail, head in product(range(1, capacity), range(depot), range(depot)):
        if load + weights[head] <= capacity:
            before = np.delete(paths[load, tail], head).min()
            paths[load + weights[head], head, tail] = before + lengths[tail, head] - duals[head]
    turns, ratios = np.diag([np.inf] * depot + [0.0]), np.full(depot, np.inf)
    for site, one, other in product(range(depot), range(1, capacity + 1), range(1, capacity + 1)):
        if 0 < (load := one + other - weights[site]) <= capacity:
            cost = (paths[one, site][:, None] + paths[other, site] + turns).min() + duals[site]
            ratios[site] = min(ratios[site], cost / load)
    return ratios


@pytest.mark.parametrize("kind", [*METRICS, "asymmetric", "missing-arcs", "one-place"], ids=str)
def test_exact_pricing_finds_the_least_ratio_over_all_arcs(kind):
    graph = random_cvrp(kind if kind in KINDS else "plain", 1, customers=19).graph
    graph, rng = graph if kind in KINDS else measured(graph, kind), np.random.default_rng(0)
    graph = replace(graph.with_fleet(capacity=9), loads=np.ceil(graph.loads / 4))
    relaxed = finish(network.network_of(graph, grid_of(graph, 1e6, 9)))
    for noise in (0.0, 0.2, 1.0):
        radial = 2 * relaxed.radii * relaxed.weights / relaxed.capacity
        duals = radial + noise * rng.uniform(-0.3, 1, 19) * relaxed.radii.mean()
        prices = finish(Pricing(relaxed).price(duals, stride=1))
        naive = naive_ratios(graph, relaxed.sites, relaxed.weights, relaxed.capacity, duals)
        if kind in KINDS or kind.get("metric") != "great-circle":
            assert prices.ratios == pytest.approx(naive, rel=1e-9, abs=1e-9)
        else:  # chords are a little shorter
            assert (prices.ratios <= naive).all()
            assert prices.ratios == pytest.approx(naive, abs=1e-3 * relaxed.radii.max() + 0.6 * relaxed.scale)
        assert prices.visits @ relaxed.weights == pytest.approx(relaxed.weights.sum())


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_passes_the_optimum(kind):
    one, other = random_cvrp(kind, 2, customers=5).graph, random_cvrp(kind, 3, customers=6).graph
    for graph in (one, with_depots(other, 2, 0), with_mixed_fleet(other, 2, 1)):
        best = optimum(graph)[0]
        assert max(bound_of(graph, labels) for labels in (40, 100, 1500)) <= best
    if kind in ("plain", "real-distances", "fractional-demands", "huge-capacity", "tiny-costs", "huge-costs"):
        assert bound_of(one) > 0.8 * optimum(one)[0]


@pytest.mark.parametrize("kind", ["plain", "asymmetric"])
def test_any_duals_give_a_bound(kind):
    graph, rng = random_cvrp(kind, 2, customers=5).graph, np.random.default_rng(0)
    pricing, best = Pricing(finish(network.network_of(graph, grid_of(graph, 1e6, 30)))), optimum(graph)[0]
    for level, spread in product((-1000, 0, 5, 1000), (0, 3, 100)):
        duals = level * pricing.network.weights + spread * rng.normal(size=len(pricing.network.sites))
        assert pricing.least_length(duals, finish(pricing.price(duals, stride=1))) <= best


@pytest.mark.compiled(but_first=3)
@pytest.mark.parametrize("metric", METRICS, ids=str)
def test_no_bound_passes_the_optimum_under_any_metric(metric):
    for kind in ("plain", "zero-demands"):
        graph = measured(random_cvrp(kind, 4, customers=5).graph, metric)
        assert (0 if kind == "plain" else -np.inf) < bound_of(graph) <= optimum(graph)[0]


@pytest.mark.parametrize("is_matrix", [False, True])
def test_stops_without_a_load_may_shorten_a_route(is_matrix):
    """Each leg of 0.9 rounds to 0, and the last stop is the only one with a load."""
    graph = random_cvrp("plain", 0, customers=5).graph
    distances = Distances(points=np.column_stack([0.9 * np.arange(6), np.zeros(6)]), rule="floor")
    distances = Distances(given=distances.matrix) if is_matrix else distances
    graph = replace(graph, distances=distances, travel_times=distances, loads=np.eye(6)[:, 5:])
    assert -np.inf < bound_of(graph) <= optimum(graph)[0] == 4


@pytest.mark.parametrize("seed", range(20))
def test_a_full_vehicle_fits_on_every_grid(seed):
    graph, rng = random_cvrp("plain", 0, customers=1 + seed % 4).graph, np.random.default_rng(seed)
    loads = np.append(0, rng.integers(1, 4, graph.size - 1) * rng.choice([1, 0.1, 1e9]))
    graph = replace(graph.with_fleet(capacity=loads.sum()), loads=loads[:, None])
    grids = [grid for steps in range(1, 14) if (grid := grid_of(graph, 1e6, steps))]
    assert all(grid.weights.sum() <= grid.capacity for grid in grids)
    assert grids[-1].weights.sum() == grids[-1].capacity


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize("seed", range(16))
def test_no_bound_passes_the_optimum_of_a_real_fleet(seed):
    among = RULES if seed % 4 == 3 else set(RULES) - {"reloads", "prizes", "groups", "profiles"}
    instance = routeproof.read(data := mixed_vrp_json(seed, 3, sorted(among)))
    bounds = solver_class("vrp")(instance).bounds_as_cvrp(Recording())
    assert (bounds is None) == bool(instance.graph.rules & {"reloads", "prizes", "groups", "profiles"})
    if bounds is not None and (best := vrp_exhaustive.optimum(data)) is not None:
        assert bound_of(instance.graph, bounds=bounds) <= best


def test_refills_keep_a_short_run_from_taking_the_bound():
    instance = Vrpsd.generate(customers=3)
    assert solver_class("vrpsd")(instance).bounds_as_cvrp(Recording()) is None


@pytest.mark.compiled
def test_a_slow_machine_still_gets_a_bound_in_time():
    graph, ticks = random_cvrp("plain", 0, customers=60).graph, count()
    finish(ascent.q_route_bounds(graph, bounds_for(graph, found := Recording()), lambda: next(ticks), 16, brief=False))
    assert found.methods == [ascent.METHOD]
    assert next(ticks) <= 16
    assert "matrix" not in vars(graph.distances)


@needs_benchmarks
@pytest.mark.compiled
def test_the_prover_ends_within_two_percent_without_a_matrix(monkeypatch):
    monkeypatch.setattr(ascent, "_THOROUGH", (1000, 20))
    graph = routeproof.read(BENCHMARKS / "cvrp" / "xxl" / "Leuven1.vrp").graph
    found = proved_to_the_end(RoutingProver(graph, record := Recording(), Limits(priced_sites=0)), record)
    assert 0.98 * 192_848 < found.best_bound < 192_848
    assert found.methods[-1] == ascent.METHOD
    assert "matrix" not in vars(graph.distances)
