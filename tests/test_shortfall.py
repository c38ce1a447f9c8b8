import json
import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

import routeproof
from routeproof.instances.catalogue import instance_class
from routeproof.instances.routing.visits import Visits

from exhaustive import optimum
from running import cli, cli_json
from samples import random_cvrp_json
from street_samples import saved, stops_in, town

QUICK = {"iterations": 300, "threads": 1}


def line_of(*demands, count=None, priorities=None, **top):
    customers = [
        {"id": f"s{at}", "x": at, "y": 0, "demand": demand, "priority": priorities[at - 1] if priorities else 1}
        for at, demand in enumerate(demands, start=1)
    ]
    fleet = {"capacity": 10, "count": count}
    return {"problem": "cvrp", "depots": [{"id": "d", "x": 0, "y": 0}], "customers": customers, "vehicles": fleet} | top


def delivered(result):
    totals = Counter()
    for route in result.plan["routes"]:
        for stop, amount in zip(route["stops"], route["amounts"], strict=True):
            totals[stop] += amount
    return totals


def lacking(result):
    return {each["id"]: each["amount"] for each in result.metrics["unserved"]}


def rules_broken(data, *routes, **options):
    plan = {"routes": [{"stops": list(route), "amounts": list(route.values())} for route in routes]}
    return sorted(violation.rule for violation in routeproof.check(routeproof.read(data, **options), plan).violations)


def test_the_checker_judges_amounts():
    data, both = line_of(15, 4), {"split": True, "allow_unserved": True}
    assert rules_broken(data, {"s1": 10}, {"s1": 5, "s2": 4}, split=True) == []
    assert rules_broken(data, {"s1": 7}, {"s1": 8, "s2": 4}, split=True) == ["capacity"]
    assert rules_broken(data, {"s1": 10}, {"s1": 4, "s2": 4}, split=True) == ["missing"]
    assert rules_broken(data, {"s1": 10}, {"s1": 6, "s2": 4}, **both) == ["repeated"]
    assert rules_broken(data, {"s1": 8, "s2": 2}, {"s1": 7, "s2": 2}, split=True) == ["repeated"]
    assert rules_broken(data, {"s1": 10}, **both) == []
    assert rules_broken(data, {"s2": 3}, **both) == ["missing"]
    assert rules_broken(data, {"s1": 10}, allow_unserved=True) == ["missing"]
    assert rules_broken(data, {"s1": 1, "s2": 1}) == ["capacity"]  # without a switch, amounts are not read


@pytest.mark.compiled(but_first=3)
@pytest.mark.parametrize("method", ["hybrid", "exact", "sa", "ga", "tabu", "classic"])
def test_every_method_splits_and_serves_by_priority(method):
    data = line_of(6, 25, 5, 4, count=3, priorities=[1, 3, 2, 1])
    result = routeproof.solve(data, method, split=True, allow_unserved=True, **QUICK)
    assert (delivered(result), lacking(result)) == ({"s2": 25, "s3": 5}, {"s1": 6, "s4": 4})
    assert (result.status, result.objective) == ("feasible", 14)
    assert routeproof.check(data, json.loads(json.dumps(result.to_json()))).valid
    if method in ("hybrid", "exact"):
        assert result.gap < 1e-6
        assert result.metrics["gap_refers_to"] == "plans that make the same deliveries"


@pytest.mark.compiled
@pytest.mark.parametrize("demands", [(16, 16, 16), (10.5, 3.3, 12.1, 7, 7, 10.1), (41, 0, 9)])
def test_a_tight_fleet_gets_the_cut_that_fits(demands):
    result = routeproof.solve(line_of(*demands, count=5), "sa", split=True, iterations=20_000, threads=1)
    assert delivered(result) == pytest.approx({f"s{at}": demand for at, demand in enumerate(demands, start=1)})


def test_only_what_no_cut_could_help_is_infeasible():
    assert routeproof.solve(line_of(16, 16, count=3), "sa", split=True, **QUICK).status == "infeasible"
    assert routeproof.solve(line_of(11, 6, 6, 6, 6, 6, 6, count=5), "sa", split=True, **QUICK).status == "infeasible"
    depots = [{"id": name, "x": 0, "y": 0, "capacity": 7} for name in "de"]
    assert routeproof.solve(line_of(14, problem="lrp", depots=depots), "sa", split=True, **QUICK).status != "infeasible"


def test_optimal_is_claimed_where_the_deliveries_leave_no_choice():
    result = routeproof.solve(line_of(4, 5, 30, 6), allow_unserved=True, **QUICK)
    assert (result.status, result.objective, lacking(result)) == ("optimal", 12, {"s3": 30})
    assert "--split" in result.metrics["unserved"][0]["reason"]


def test_a_plan_that_serves_nobody_is_not_called_optimal():
    result = routeproof.verify(line_of(4, 5), {"routes": []}, allow_unserved=True, time_limit=5, threads=1)
    assert (result.status, lacking(result)) == ("feasible", {"s1": 4, "s2": 5})
    assert "same deliveries" in result.message


def test_a_demand_beyond_the_fleet_fills_it():
    result = routeproof.solve(
        line_of(3, 1e12, count=2, priorities=[2, 1]), "sa", split=True, allow_unserved=True, **QUICK
    )
    assert delivered(result) == {"s1": 3, "s2": 17}


@pytest.mark.compiled
@pytest.mark.parametrize("kind", ["plain", "zero-demands", "missing-arcs", "windows", "duration", "everything"])
def test_the_most_is_served_of_each_priority_in_turn(kind):
    for seed in range(3):
        data, rng = random_cvrp_json(kind, seed, customers=6), np.random.default_rng(seed)
        for customer in data["customers"]:
            customer["priority"] = int(rng.integers(1, 4))
        instance = routeproof.read(data, vehicles=1 + seed % 2, allow_unserved=True)
        result = routeproof.solve(instance, "sa", **QUICK)
        served = [site for site in instance.graph.customers if instance.graph.ids[site] not in lacking(result)]
        everyone = instance.graph.customers
        choices = [sites for size in range(1, 7) for sites in combinations(everyone, size)]
        better = [sites for sites in choices if worth(instance, sites) > worth(instance, served)]
        for sites in better:
            graph = Visits(instance, {site: [instance.graph.demand[site]] for site in sites}).instance.graph
            assert optimum(graph)[0] == math.inf


def worth(instance, sites):
    customers = [instance.customers[site - 1] for site in sites]
    by_priority = [[each.demand for each in customers if each.priority == priority] for priority in (3, 2, 1)]
    return [(round(sum(demands), 9), len(demands)) for demands in by_priority]


def test_several_depots_give_what_they_hold():
    depots = [
        {"id": "d", "x": 0, "y": 0, "capacity": 12},
        {"id": "e", "x": 9, "y": 0, "capacity": 5, "opening_cost": 7},
    ]
    data = line_of(12, 5, 4, problem="lrp", depots=depots, priorities=[2, 2, 1])
    result = routeproof.solve(data, "sa", split=True, allow_unserved=True, **QUICK)
    assert lacking(result) == {"s3": 4}
    assert routeproof.simulate(data, result, draws=5).metrics["mean_cost"] == result.objective


def test_a_start_is_not_made_worse():
    data = line_of(12, 8, 8, 8)
    routes = [{"stops": ["s1", f"s{at}"], "amounts": [2, 8]} for at in (2, 3, 4)] + [{"stops": ["s1"], "amounts": [6]}]
    result = routeproof.solve(data, "sa", split=True, start={"routes": routes}, **QUICK)
    assert result.objective <= 20


def test_where_the_switches_do_not_apply_they_are_refused():
    fuzzy = line_of([1, 2, 3], problem="lrp")
    relief, two_echelons = (instance_class(name).generate() for name in ("relief", "lrp2e"))
    for source, options in ((line_of(3), {"demand": "poisson"}), (fuzzy, {}), (relief, {}), (two_echelons, {})):
        for switch in ("split", "allow_unserved"):
            with pytest.raises(routeproof.InputError, match="--" + switch.replace("_", "-")):
                routeproof.read(source, **options, **{switch: True})
    with pytest.raises(routeproof.InputError, match="unit of the demands"):
        routeproof.solve(line_of(1e9), split=True)


@pytest.mark.compiled
def test_from_the_command_line(tmp_path):
    data, stops, plan = stops_in(6, 10), tmp_path / "stops.json", tmp_path / "plan.json"
    data["customers"][0]["demand"] = 95
    stops.write_text(json.dumps(data), encoding="utf-8")
    graph, node = town(6), data["customers"][1]["id"][1:]
    closures = [flag for other in graph.to_undirected()[node] for flag in ("--close", f"{node}-{other}")]
    flags = ["--roads", saved(graph, tmp_path), *closures, "--split", "--allow-unserved"]
    printed = cli("solve", stops, *flags, "--method", "sa", "--iterations", 300, "--threads", 1, "--out", plan).stdout
    assert "is cut off" in printed
    assert f"{data['customers'][0]['id']} (40)" in printed
    assert list(lacking(routeproof.verify(stops, plan, time_limit=0))) == [f"n{node}"]
    assert cli_json("verify", stops, plan, "--no-allow-unserved", "--time-limit", 0, code=1)["status"] == "invalid"
    assert cli("convert", stops, tmp_path / "same.json", *flags).returncode == 0
    assert routeproof.check(tmp_path / "same.json", json.loads(plan.read_text(encoding="utf-8"))["plan"]).valid
    assert {cli("convert", stops, tmp_path / name, "--split").returncode for name in ("a.lp", "a.vrp")} == {2}


@pytest.mark.parametrize("seconds", [0, 0.05])
def test_an_urgent_stop_takes_the_place_of_a_low_one_at_any_time_limit(seconds):
    morning, noon = (
        line_of(3, 3, 3, count=1, priorities=[3, 1, 1]),
        line_of(3, 3, 3, 3, count=1, priorities=[3, 1, 1, 3]),
    )
    old = {"routes": [{"stops": ["s1", "s2", "s3"]}]}
    assert routeproof.check(morning, old).valid
    options = {"allow_unserved": True, "time_limit": seconds, "threads": 1}
    for result in (routeproof.repair(noon, old, **options), routeproof.solve(noon, "sa", start=old, **options)):
        assert set(lacking(result)) in ({"s2"}, {"s3"})
        assert seconds or (result.metrics["cut_short"] and "cut short" in result.message)
    assert set(lacking(routeproof.repair(noon, old, served=["s2", "s3"], **options))) in ({"s1"}, {"s4"})
    everyone = routeproof.repair(noon, old, vehicles=2, **options)
    assert (lacking(everyone), everyone.message, "cut_short" in everyone.metrics) == ({}, "", False)


def test_a_search_that_had_its_time_is_not_called_cut_short():
    result = routeproof.solve(line_of(6, 6, count=1), "sa", allow_unserved=True, **QUICK)
    assert len(lacking(result)) == 1
    assert "cut_short" not in result.metrics


@pytest.mark.parametrize("kind", ["plain", "windows", "duration"])
def test_with_no_time_nobody_waits_whose_place_a_lower_priority_has(kind):
    for seed in range(4):
        data, rng = random_cvrp_json(kind, seed, customers=14), np.random.default_rng(seed)
        priority = {each["id"]: each.setdefault("priority", int(rng.integers(1, 5))) for each in data["customers"]}
        instance = routeproof.read(data, vehicles=2, allow_unserved=True)
        stops = sorted(priority, key=priority.get)
        old = {"routes": [{"stops": stops[::2]}, {"stops": stops[1::2]}]}
        result = routeproof.repair(instance, old, time_limit=0)
        assert lacking(result)
        for stop, route in product(lacking(result), result.plan["routes"]):
            kept = [each for each in route["stops"] if priority[each] >= priority[stop]]
            for at in range(len(kept) + 1):
                assert not routeproof.check(instance, {"routes": [{"stops": [*kept[:at], stop, *kept[at:]]}]}).valid
