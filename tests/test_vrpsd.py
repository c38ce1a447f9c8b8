"""Stochastic demands: distributions, options, the checker's recursion, the driver's rules and the simulation."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import routeproof
from routeproof import InputError
from routeproof.instances.catalogue import EXAMPLES
from routeproof.instances.vrpsd.distributions import parse_distribution
from routeproof.instances.vrpsd.instance import Vrpsd
from routeproof.reports.summary import summary

from running import cli, cli_json
from samples import BENCHMARKS, needs_benchmarks, random_cvrp
from vrpsd_samples import KINDS, best_and_worst_plans, by_definition, random_vrpsd


def on_a_line(*demands, capacity=10, **more):
    """The depot is at 0, and customer k at 10 k."""
    customers = [{"id": f"c{k}", "x": 10 * k, "y": 0, "demand": each} for k, each in enumerate(demands, start=1)]
    depots = [{"id": "depot", "x": 0, "y": 0}]
    return {"problem": "vrpsd", "depots": depots, "customers": customers, "vehicles": {"capacity": capacity}, **more}


def checked(data, plan):
    return routeproof.verify(data, plan, time_limit=0)


@pytest.mark.parametrize("rate", [0.001, 0.5, 6.5, 2500])
def test_a_poisson_table_is_scipys_but_for_its_tails(rate):
    values, probabilities = parse_distribution({"poisson": rate}).table
    assert probabilities == pytest.approx(stats.poisson.pmf(values, rate), rel=1e-8)
    assert stats.poisson.pmf(values, rate).sum() > 1 - 1e-10


def test_a_normal_demand_is_rounded_and_clipped_before_its_mean_is_taken():
    demand, values = parse_distribution({"normal": [2, 3]}), np.arange(60)
    wanted = np.diff(stats.norm.cdf(values + 0.5, 2, 3), prepend=0)
    assert demand.table.probabilities == pytest.approx(wanted[demand.table.values], abs=1e-10)
    assert demand.mean == pytest.approx(wanted @ values)
    assert parse_distribution({"normal": [2.5, 0]}).table.values.tolist() == [3]


@pytest.mark.parametrize("kind", KINDS)
def test_the_checker_follows_the_definition(kind):
    instance = random_vrpsd(kind, 0)
    for stops in ([1], [1, 2, 3, 4, 5], [5, 4, 3, 2, 1], [3, 1]):
        assert instance.restocking.policy(stops).expected_distance == pytest.approx(
            by_definition(instance, stops), 1e-12
        )


def test_wide_distributions_follow_the_definition_too():
    instance = routeproof.read(on_a_line({"uniform": [0, 400]}, {"normal": [200, 40]}, capacity=350))
    assert instance.restocking.policy([1, 2]).expected_distance == pytest.approx(by_definition(instance, [1, 2]), 1e-12)


def test_an_empty_vehicle_has_not_failed_and_a_large_demand_takes_several_trips():
    assert checked(on_a_line(4, 6), [[1, 2]]).objective == 40
    assert checked(on_a_line(31, load_factor=4), [[1]]).objective == 80


def test_the_threshold_is_where_a_refill_starts_to_pay():
    # A refill after c1 adds 20, and a failure at c2 adds 40: with 4 left it has a chance of 5/9, with 5 left 4/9.
    result = checked(on_a_line({"uniform": [0, 9]}, {"uniform": [1, 9]}), [[1, 2]])
    assert result.plan["routes"][0]["refill_below"] == [5, 0]
    assert "c1 [below 5] > c2 >" in summary(routeproof.read(on_a_line(1, 1)), result, [])


def test_a_short_cut_through_the_depot_is_always_taken():
    data = on_a_line(1, 1, capacity=10**9, distance=[[0, 1, 1], [1, 0, 9], [1, 9, 0]])
    result = checked(data, [[1, 2]])
    assert (result.objective, result.plan["routes"][0]["refill_below"]) == (4, [10**9 + 1, 0])


def test_a_rule_that_is_no_threshold_lists_its_loads():
    # Running out at c2 is the cheapest way to refill. With 2 to 4 left, the vehicle would instead run out at c3.
    distance = [[0, 10, 1, 50], [10, 0, 5, 50], [1, 5, 0, 5], [50, 50, 5, 0]]
    data = on_a_line({"uniform": [0, 6]}, 2, 3, distance=distance)
    result = checked(data, [[1, 2, 3]])
    assert result.plan["routes"][0]["refill_at"][0] == [[2, 4]]
    assert "c1 [2 to 4]" in summary(routeproof.read(data), result, [])


def test_the_expected_demand_has_a_relative_tolerance():
    assert routeproof.check(on_a_line({"poisson": 10.000009}), [[1]]).valid
    (violation,) = routeproof.check(on_a_line({"poisson": 10.000011}), [[1]]).violations
    assert (violation.rule, violation.message[-15:]) == ("capacity", "the limit is 10")
    assert routeproof.check(on_a_line(29, capacity=100, load_factor=0.29), [[1]]).valid


def test_a_mean_demand_above_the_limit_is_infeasible():
    result = routeproof.solve(on_a_line({"poisson": 10.5}))
    assert result.status == "infeasible"
    assert "c1 needs 10.5, and a vehicle holds 10" in result.message


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (on_a_line({"values": [0, 5], "probabilities": [0.3, 0.6]}), r"c1.*add up to 0.9"),
        (on_a_line({"values": [0, 5], "probabilities": [-0.3, 1.3]}), r"probabilities\[0\].*0 or more"),
        (on_a_line({"values": [0, 5.5], "probabilities": [0.3, 0.7]}), r"values\[1\].*whole number, not 5.5"),
        (on_a_line({"values": [1], "probabilities": [0.5, 0.5]}), "one for each value"),
        (on_a_line(-1), "0 or more, not -1"),
        (on_a_line(2.5), "whole number, not 2.5"),
        (on_a_line([1, 2, 3]), "or a distribution"),
        (on_a_line({"uniform": [9, 2]}), "lower number first"),
        (on_a_line({"normal": [5, -1]}), "0 or more"),
        (on_a_line({"poison": 5}), "Did you mean 'poisson'"),
        (on_a_line({"poisson": 5, "uniform": [1, 2]}), "one distribution"),
        (on_a_line({"poisson": 1e14}), "limit of 1,000,000 units"),
        (on_a_line(*({"uniform": [k, 10**6]} for k in range(30))), "values of all stochastic demands"),
        (on_a_line(900_000, 900_000, capacity=10**12), "too large for the recursion.*1,000,000"),
        (on_a_line(1, capacity=2.5), "whole capacity"),
        (on_a_line(1, load_factor=0), "load_factor: must be above 0"),
        (on_a_line(1, 1, distance=[[0, 1, None], [1, 0, 1], [1, 1, 0]]), "c2 lacks an arc"),
    ],
)
def test_bad_input_is_named(data, words):
    with pytest.raises(InputError, match=words):
        routeproof.check(data, [[1]])


@pytest.mark.parametrize(
    "recipe", ["gamma", "normal", "normal:x", "normal:-1", "uniform:1.5", "triangular:6,4", "poisson:1"]
)
def test_a_bad_recipe_is_refused(recipe):
    with pytest.raises(InputError, match="--demand"):
        routeproof.read(on_a_line(5), demand=recipe)


@pytest.mark.parametrize(
    ("recipe", "demand"),
    [
        ("poisson", {"poisson": 100}),
        ("normal:0.2", {"normal": [100, 20]}),
        ("uniform:0.29", {"uniform": [71, 129]}),
        ("triangular:4,6", {"values": [4, 5, 6], "probabilities": [0.25, 0.5, 0.25]}),
    ],
)
def test_a_recipe_makes_the_demands_its_means(recipe, demand):
    instance = routeproof.read(on_a_line(100) | {"problem": "cvrp"}, demand=recipe)
    assert instance.to_json()["customers"][0]["demand"] == demand


def test_windows_are_dropped_with_a_warning(caplog):
    assert not routeproof.read(random_cvrp("windows", 0), demand="poisson").graph.has_windows
    assert "windows are dropped" in caplog.text


def test_options_combine_in_any_order():
    options = {"demand": "normal:0.3", "load_factor": 1.2, "capacity": 40, "vehicles": 3, "distances": "ceil"}
    at_once, rng = routeproof.read(random_cvrp("plain", 0), **options), np.random.default_rng(0)
    for _ in range(12):
        instance = random_cvrp("plain", 0)
        for name in rng.permutation(list(options)).tolist():
            instance = routeproof.read(instance, **{name: options[name]})
        assert (instance.to_json(), instance.options) == (at_once.to_json(), options)


@needs_benchmarks
def test_the_files_own_demands_are_not_judged():
    path = BENCHMARKS / "vrpsd" / "louveaux" / "E031-09h_m2_f090.dat"
    assert routeproof.read(path).obstacle()
    assert routeproof.read(path, demand="triangular:4,6").obstacle() is None


@pytest.mark.parametrize("kind", KINDS)
def test_json_is_read_as_it_was_written(kind):
    written = random_vrpsd(kind, 1).to_json()
    assert routeproof.read(json.loads(json.dumps(written))).to_json() == written


def test_the_example_is_the_generators():
    assert routeproof.read(EXAMPLES / "vrpsd.json").to_json() == Vrpsd.generate(customers=20, seed=1).to_json()


def test_the_shelters_have_the_published_shape():
    usual, light = (Vrpsd.generate(preset=preset) for preset in ("shelters", "shelters:0.3"))
    assert (len(usual.customers), usual.vehicles.count, usual.vehicles.capacity) == (73, 15, 608)
    assert usual.obstacle() is None
    assert np.isfinite(usual.distances.matrix).all()
    assert not usual.distances.symmetric
    assert np.array_equal(usual.distances.matrix, light.distances.matrix)
    for shelter in light.customers:
        assert shelter.demand.centre == -(-shelter.meta["places"] * 3 // 50)
    with pytest.raises(InputError, match="occupancy"):
        Vrpsd.generate(preset="shelters:60")


@pytest.mark.parametrize("kind", KINDS)
def test_the_simulated_mean_agrees_with_the_recursion(kind):
    instance = random_vrpsd(kind, 2)
    for cost, routes in best_and_worst_plans(instance):
        metrics = routeproof.simulate(instance, [route[1:] for route in routes], draws=30_000, seed=1).metrics
        assert abs(metrics["mean_cost"] - cost) <= 4 * metrics["cost_sd"] / math.sqrt(30_000) + 1e-4 * cost


def test_the_simulation_counts_failures_and_refills():
    # Half of the days c1 takes all, and the driver refills. On a fifth of the others c2 takes more than is left.
    data = on_a_line({"values": [1, 10], "probabilities": [0.5, 0.5]}, {"values": [1, 10], "probabilities": [0.8, 0.2]})
    metrics = routeproof.simulate(data, [[1, 2]], draws=50_000).metrics
    assert (metrics["mean_refills"], metrics["mean_failures"]) == pytest.approx((0.5, 0.1), abs=0.01)
    assert (metrics["cost_p95"], metrics["cost_sd"]) == (80, pytest.approx(math.sqrt(164), rel=0.02))
    assert metrics == routeproof.simulate(data, [[1, 2]], draws=50_000).metrics
    assert metrics != routeproof.simulate(data, [[1, 2]], draws=50_000, seed=1).metrics


def test_simulating_what_is_certain_or_invalid():
    certain = on_a_line(4, 6) | {"problem": "cvrp"}
    metrics = routeproof.simulate(certain, [[1, 2]]).metrics
    assert (metrics["mean_cost"], metrics["cost_sd"]) == (40, 0)
    assert routeproof.simulate(on_a_line(4, 7), [[1, 2]]).status == "invalid"
    with pytest.raises(InputError, match="draws"):
        routeproof.simulate(certain, [[1, 2]], draws=0)


def test_the_command_simulates_a_result_under_its_own_options(tmp_path):
    instance, plan = tmp_path / "line.json", tmp_path / "plan.json"
    instance.write_text(json.dumps(on_a_line(4, 6) | {"problem": "cvrp"}))
    result = routeproof.verify(instance, [[1, 2]], time_limit=0, demand="poisson")
    plan.write_text(json.dumps(result.to_json()))
    simulated = cli_json("simulate", instance, plan, "--draws", 20_000)
    assert simulated["metrics"]["mean_cost"] == pytest.approx(result.objective, rel=0.01)
    assert "95th percentile" in cli("simulate", instance, plan, "--load-factor", 2).stdout
