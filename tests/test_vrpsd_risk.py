"""The bound that charges each route for its risk of running out, against exact chances, costs and optima."""

from functools import reduce
from itertools import combinations, permutations

import numpy as np
import pytest

import routeproof
from routeproof.instances.vrpsd.instance import Vrpsd
from routeproof.models.findings import Forward
from routeproof.models.routing.proof.paths import paths_of
from routeproof.models.routing.proof.state import Limits, State
from routeproof.models.steps import finish
from routeproof.models.vrpsd import prover, risk_ascent, risk_pricing
from routeproof.models.vrpsd.bands import bands_of
from routeproof.models.vrpsd.quick import bounds_for
from routeproof.models.vrpsd.relaxation import relaxed
from routeproof.models.vrpsd.risk_pricing import RiskPricer, RiskProblem

from recording import Recording
from vrpsd_samples import KINDS, best_and_worst_plans, random_vrpsd, valid_routes

LAWS = {
    "normal": lambda mean: {"normal": [mean, 0.2 * mean]},
    "poisson": lambda mean: {"poisson": mean + 0.3},
    "uniform": lambda mean: {"uniform": [mean // 2, mean + mean // 2]},
    "skewed": lambda mean: {"values": [mean // 2, mean, 3 * mean], "probabilities": [0.5, 0.45, 0.05]},
    "even": lambda mean: {"values": [0, 2 * mean], "probabilities": [0.5, 0.5]},
    "some-certain": lambda mean: mean if mean % 2 else {"normal": [mean, 0.3 * mean]},
    "alike": lambda _: {"values": [20, 30, 41], "probabilities": [0.25, 0.5, 0.25]},
}


def with_laws(law, seed, customers, least=1, skew=0.0):
    """Vehicles of 100, and mean demands up to 60. With a skew, the ways there and back differ."""
    rng = np.random.default_rng(seed)
    points, means = rng.integers(0, 100, (customers + 1, 2)), rng.integers(least, 60, customers).tolist()
    lengths = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1 - skew, 1 + skew, (customers + 1,) * 2)
    sites = [{"id": f"c{number}", "demand": LAWS[law](mean)} for number, mean in enumerate(means)]
    data = {"problem": "vrpsd", "depots": [{"id": "d"}], "customers": sites, "distance": lengths.tolist()}
    return routeproof.read(data | {"vehicles": {"capacity": 100}})


def problem_of(instance, cells):
    bands = finish(bands_of(instance.restocking, cells))
    return bands and RiskProblem(State(relaxed(instance.graph), Forward(), Limits()), instance.restocking, bands)


@pytest.mark.parametrize("cells", [12, 300])
@pytest.mark.parametrize("law", LAWS)
def test_no_set_of_customers_is_safer_than_its_band_says(law, cells):
    instance = with_laws(law, 0, 9)
    bands, claimed, exact = finish(bands_of(instance.restocking, cells)), [], []
    chances = [np.bincount(*table) for table in instance.restocking.demands]
    for stops in (list(each) for size in range(1, 10) for each in combinations(range(1, 10), size)):
        if instance.graph.demand[stops].sum() <= 100:
            exact.append(reduce(np.convolve, [chances[stop] for stop in stops])[101:].sum())
            claimed.append(min(risk for weights, risks in bands for risk in risks[weights[stops].sum() :]))
    assert np.all(np.array(claimed) <= exact)
    if cells == 300 and law in ("normal", "poisson", "alike"):
        assert sum(claimed) > 0.6 * sum(exact) > 0


@pytest.mark.parametrize("kind", [*KINDS, *LAWS])
def test_no_route_is_charged_more_than_it_costs(kind):
    for seed in range(2):
        instance = with_laws(kind, seed, 5, skew=0.8 * seed) if kind in LAWS else random_vrpsd(kind, seed)
        if problem := problem_of(instance, 200):
            routes, costs = zip(*valid_routes(instance), strict=True)
            assert np.all(problem.costs_of(paths_of(routes)) / problem.scale <= np.array(costs) * (1 + 1e-12))


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize(("customers", "neighbours", "skew"), [(6, 8, 0.5), (7, 8, 0), (20, 8, 0), (20, 2, 0.5)])
def test_the_labels_find_the_cheapest_route_for_its_weight(customers, neighbours, skew, monkeypatch):
    monkeypatch.setattr(risk_pricing, "_NEIGHBOURS", neighbours)
    problem = problem_of(with_laws("normal", 1, customers, least=1 if customers < 9 else 28, skew=skew), 60)
    stops, pricer = range(1, customers + 1), RiskPricer(problem)
    every = paths_of(
        [[0, *order] for size in range(1, 7 if customers < 9 else 4) for order in permutations(stops, size)]
    )
    for seed, band in enumerate(problem.bands * 3):
        problem.bands = [band]
        duals = np.append(0, np.random.default_rng(seed).uniform(0.5, 1.1, customers) * problem.prices[1:])
        priced = finish(pricer.price(problem.costs - (duals + duals[:, None]) / 2, duals[1:], [band]))
        least, found = (
            ((problem.costs_of(paths) - paths.sums(duals[paths.sites])) / paths.sums(band.weights[paths.sites])).min()
            for paths in (every, priced.paths)
        )
        assert found <= least + 1e-9 < 0
        assert customers > 9 or found == pytest.approx(least)
        assert priced.shortfall >= found * band.weights.sum() * (1 + 1e-9)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("kind", [*KINDS, *LAWS])
def test_no_bound_of_the_ascent_passes_the_optimum(kind, monkeypatch):
    """From the worst plan, and with a bound at every step, so also from duals that are far off."""
    monkeypatch.setattr(risk_ascent, "_STEPS_A_BOUND", 1)
    instance = with_laws(kind, 2, 6) if kind in LAWS else random_vrpsd(kind, 5)
    (optimum, _), (_, worst) = best_and_worst_plans(instance)
    bounds = bounds_for(instance, findings := Recording())
    if bounds.offer(worst or []) and bounds.cost > 0:
        finish(risk_ascent.ascend(instance.restocking, bounds, 60))
    assert findings.best_bound <= optimum


@pytest.mark.compiled
def test_the_first_bound_does_not_wait_for_the_duals_to_settle(monkeypatch):
    monkeypatch.setattr(risk_ascent, "_MOST_STEPS", 5)
    monkeypatch.setattr(risk_ascent, "_SETTLED", -1)
    instance = with_laws("normal", 0, 12)
    assert len(finish(bands_of(instance.restocking, 120))) > 1
    bounds = bounds_for(instance, Recording())
    bounds.offer([[0, customer] for customer in instance.graph.customers])
    finish(risk_ascent.ascend(instance.restocking, bounds, 60))
    assert bounds.lower > -np.inf


def test_a_short_run_on_a_large_instance_gets_a_coarser_grid(monkeypatch):
    instance, grids = Vrpsd.generate(customers=400), []
    bounds = bounds_for(instance, Recording())
    bounds.keep(1.0, [[0, *range(first, first + 20)] for first in range(1, 400, 20)])

    def no_bands(_, cells):
        yield grids.append(cells)
        return []

    monkeypatch.setattr(risk_ascent, "bands_of", no_bands)
    for seconds in (0, 10, 60, np.inf):
        finish(risk_ascent.ascend(instance.restocking, bounds, seconds))
    assert 0 < grids[0] < grids[1] < grids[2] == grids[3]


@pytest.mark.compiled
def test_the_prover_sees_most_of_the_recourse_of_a_larger_instance(monkeypatch):
    monkeypatch.setattr(prover, "can_price", lambda _: False)
    instance = with_laws("normal", 0, 50)
    result = routeproof.solve(instance, "sa", iterations=5000, threads=1)
    plan = [[0, *(1 + int(stop[1:]) for stop in route["stops"])] for route in result.to_json()["plan"]["routes"]]
    proof = prover.VrpsdProver(instance, Recording())
    proof.offer(result.objective, plan)
    finish(proof._work)
    without_recourse = paths_of(plan).costs(instance.graph.arc_costs()).sum()
    assert without_recourse < proof.bounds.lower < result.objective
