"""The start that large instances with stochastic demands get: plans on mean demands that leave room in each vehicle."""

import math

import pytest

import routeproof
from routeproof.heuristics.vrpsd.margins import MarginSearch, load_limits
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.prepare import new_run
from routeproof.hybrid.vrpsd import mean_plan, solver
from routeproof.instances.vrpsd.instance import Vrpsd

from recording import Recording
from vrpsd_samples import KINDS, best_and_worst_plans, random_vrpsd, stochastic_data


def limits_for(demand, **options):
    """Thirty like customers, and vehicles of 100."""
    customers = [{"id": f"c{number}", "x": number, "y": 5, "demand": demand} for number in range(30)]
    data = {"problem": "vrpsd", "depots": [{"id": "d", "x": 0, "y": 0}], "customers": customers}
    return sorted(load_limits(stochastic_data(routeproof.read(data | {"vehicles": {"capacity": 100}}, **options))))


@pytest.mark.parametrize(
    ("demand", "options", "limits"),
    [
        ({"poisson": 9}, {}, [75, 81, 86, 90, 94, 97.5]),  # a full vehicle's demand deviates by 10
        ({"poisson": 9}, {"vehicles": 3}, [90.18, 94, 97.5]),
        ({"poisson": 9}, {"load_factor": 0.85}, [75, 81, 85]),
        ({"poisson": 9}, {"load_factor": 4, "vehicles": 1}, [270.54, 350, 362, 372, 380, 388, 395]),
        (9, {}, [100]),
    ],
)
def test_margins_are_standard_deviations_that_the_fleet_and_the_rules_allow(demand, options, limits):
    assert limits_for(demand, **options) == pytest.approx(limits, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_its_plan_is_valid_and_costs_what_it_says(kind):
    instance = random_vrpsd(kind, 0)
    search = MarginSearch(stochastic_data(instance), seed=0)
    for step in range(40):
        search.advance(10, step / 40)
    search.conclude()
    (optimum, _), _ = best_and_worst_plans(instance)
    assert (search.best_cost < math.inf) == (optimum < math.inf)
    if optimum < math.inf:
        verdict = instance.check(instance.graph.plan_of(search.best()))
        assert verdict.valid
        assert verdict.objective == pytest.approx(search.best_cost, rel=1e-6)


@pytest.mark.parametrize("method", ["sa", "hybrid"])
def test_its_iterations_are_not_the_runs(method, monkeypatch):
    monkeypatch.setattr(mean_plan, "MOST_CUSTOMERS_WITHOUT_MARGINS", 0)
    monkeypatch.setattr(mean_plan, "MOST_ITERATIONS", 200)
    result = routeproof.solve(random_vrpsd("poisson", 0), method, iterations=20, threads=1)
    assert max(point["iteration"] for point in result.to_json()["convergence"]) <= 20


@pytest.mark.compiled
def test_a_large_instance_gains_from_it_and_stays_repeatable(monkeypatch):
    instance = routeproof.read(Vrpsd.generate(customers=400).to_json(), capacity=300)
    first, second = (routeproof.solve(instance, "sa", iterations=5000, threads=2) for _ in range(2))
    assert first.plan == second.plan
    monkeypatch.setattr(mean_plan, "MOST_CUSTOMERS_WITHOUT_MARGINS", math.inf)
    assert first.objective < 0.99 * routeproof.solve(instance, "sa", iterations=5000, threads=2).objective


@pytest.mark.parametrize("kind", ["poisson", "asymmetric", "missing-arcs"])
def test_the_proof_starts_from_the_plan_on_mean_demands(kind, monkeypatch):
    monkeypatch.setattr(solver, "SIZES_WITH_FULL_PLAN", range(100))
    monkeypatch.setattr(mean_plan, "MOST_CUSTOMERS_WITHOUT_MARGINS", 0)
    instance = random_vrpsd(kind, 0)
    vrpsd_solver, run = new_run(instance, Limits.of(None, 0, 0, 1), Clock())
    prover = vrpsd_solver.prover_job(run)(Recording())
    (optimum, _), _ = best_and_worst_plans(instance)
    assert prover.bounds.best is None
    assert prover._ceiling <= optimum <= run.metrics["mean_demand_plan_cost"] * (1 + 1e-9)
