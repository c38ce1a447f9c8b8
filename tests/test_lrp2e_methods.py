"""Two-echelon searches, the hybrid and repair, against exhaustive search and the checker."""

import math
import random
from dataclasses import replace

import pytest

import routeproof
from routeproof.heuristics.lrp2e import designs
from routeproof.heuristics.lrp2e.annealing import Settings
from routeproof.heuristics.lrp2e.data import TwoEchelonData, design_of
from routeproof.heuristics.lrp2e.designs import Designs
from routeproof.heuristics.lrp2e.period import Period
from routeproof.heuristics.lrp2e.subproblem import Subproblem
from routeproof.heuristics.lrp2e.vehicles import with_cheapest_vehicles
from routeproof.instances.lrp2e.instance import Lrp2e

from lrp2e_oracle import awkward_instance, optimum
from running import cli
from samples import ROOT, effort, solved_until, tiny_cases

RULES = ("multi-trip", "single-trip")
EXAMPLE = ROOT / "instances" / "examples" / "lrp2e.json"


def annealed(instance, iterations=30_000, **more):
    return routeproof.solve(instance, "sa", iterations=effort(iterations), threads=1, **more)


@pytest.mark.compiled
@pytest.mark.parametrize(("path", "cost"), tiny_cases("lrp2e"))
def test_tiny_instances_are_reached_by_the_searches(path, cost):
    for method in ("sa", "ga", "tabu"):
        assert solved_until(cost, path, method, iterations=100_000).objective == cost


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize(("path", "cost"), tiny_cases("lrp2e")[3:5])
def test_a_tiny_instance_of_each_rules_is_proved(path, cost, method):
    result = routeproof.solve(path, method, time_limit=60, threads=1)
    assert (result.status, result.objective) == ("optimal", cost)


@pytest.mark.compiled
@pytest.mark.parametrize("rules", RULES)
def test_annealing_finds_the_optimum_of_awkward_instances(rules):
    for seed in range(25):
        instance = awkward_instance(seed, rules)
        cost, _ = optimum(instance.graph)
        result = solved_until(cost, instance, "sa", iterations=60_000)
        assert result.objective == (pytest.approx(cost) if cost < math.inf else None), seed


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("preset", ["small", "single-trip"])
def test_the_tree_keeps_the_cost_that_its_routes_have(preset):
    data = TwoEchelonData(Lrp2e.generate(preset=preset, customers=20).graph)
    designs = Designs(data, seed=0)
    period = Period(data, 1, designs.design(designs.take()[1]), seed=0)
    period.go_to([])
    for _ in range(100):
        period.advance(Settings(9.0, 9, 0.3, 5 * data.typical_cost, True), 7)
        trips = period.current()
        assert period.tree.tally[0].cost == pytest.approx(data.routing_cost(trips))
        busy = {trip.facility for trip in trips}.intersection(data.graph.centres)
        assert sorted(stop for trip in trips for stop in trip.stops) == [*sorted(busy), *data.graph.customers]


@pytest.mark.compiled
def test_a_districts_limits_fit_the_first_echelon_all_at_once():
    instance = Lrp2e.generate(preset="small", seed=3)
    graph = instance.graph
    trips = [trip for trip in graph.trips_of(instance.parse_plan(annealed(instance).plan)) if trip.period == 0]
    centres = sorted(set(design_of(trips)).intersection(graph.centres))
    limits = dict(zip(centres, Subproblem(TwoEchelonData(graph), trips, centres).graph.depot_capacity, strict=True))
    assert graph.demand[0].sum() < sum(limits.values())
    for trip in (trip for trip in trips if trip.facility in graph.depots):
        assert sum(limits[centre] for centre in trip.stops) <= graph.vehicle_capacity[trip.vehicle] + 1e-9


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("rules", RULES)
def test_the_choice_of_vehicles_restores_the_optimum(rules):
    restored = 0
    for seed in range(30):
        instance = awkward_instance(seed, rules, customers=3)
        graph, (cost, trips) = instance.graph, optimum(instance.graph)
        other = {v: echelon.vehicles[-1 - i] for echelon in graph.echelons for i, v in enumerate(echelon.vehicles)}
        swapped = [trip._replace(vehicle=other[trip.vehicle]) for trip in trips or []]
        if (verdict := instance.check(graph.plan_of(swapped))).valid and verdict.objective > cost + 1e-9:
            assert instance.check(graph.plan_of(with_cheapest_vehicles(graph, swapped))).objective == pytest.approx(
                cost
            )
            restored += 1
    assert restored


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["sa", "ga", "tabu", "classic"])
def test_iterations_repeat_on_threads(method):
    instance, iterations = Lrp2e.generate(customers=24), 200 if method == "classic" else 250_000
    first, second = (routeproof.solve(instance, method, iterations=iterations, threads=2) for _ in range(2))
    assert first.status == "feasible"
    assert first.plan == second.plan


@pytest.mark.compiled
@pytest.mark.parametrize("preset", ["small", "single-trip"])
def test_classic_stops_by_itself_and_is_beaten(preset):
    instance = Lrp2e.generate(preset=preset, customers=20)
    design = {"population": 10, "generations": 15, "crossover": 1, "mutation": 0.05}
    classic = routeproof.solve(instance, "classic", iterations=10**9, threads=1, parameters=design)
    assert annealed(instance).objective < classic.objective


@pytest.mark.compiled(but_first=7)
@pytest.mark.parametrize("method", ["hybrid", "exact", "sa", "ga", "tabu", "classic"])
@pytest.mark.parametrize("customers", [0, 1])
def test_no_customer_and_one_customer(method, customers):
    result = routeproof.solve(Lrp2e.generate(customers=customers), method, iterations=2000, threads=1)
    assert len(result.plan["routes"]) == 6 * customers


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["sa", "classic"])
def test_a_start_is_never_made_worse(method):
    start = annealed(EXAMPLE)
    assert routeproof.solve(EXAMPLE, method, iterations=5, threads=1, start=start).objective <= start.objective


def test_repair_changes_only_what_is_broken():
    instance = Lrp2e.generate(preset="small")
    routes = annealed(instance).plan["routes"]
    route = next(route for route in routes if route["period"] == 2 and route["echelon"] == 2 and route["stops"][1:])
    lost, route["stops"][0] = route["stops"][0], "nobody"
    mended = routeproof.repair(instance, {"routes": routes}, time_limit=60)
    assert [(each["change"], each["stop"], each["period"]) for each in mended.changes] == [
        ("removed", "nobody", 2),
        ("added", lost, 2),
    ]


@pytest.mark.compiled
def test_repair_replaces_a_vehicle_that_has_gone():
    instance = Lrp2e.generate(preset="small")
    plan = annealed(instance).plan
    gone = plan["routes"][-1]["vehicle"]
    fleet = tuple(replace(each, id="new") if each.id == gone else each for each in instance.second_vehicles)
    mended = routeproof.repair(replace(instance, second_vehicles=fleet), plan, time_limit=60)
    assert [change["change"] for change in mended.changes] == ["vehicle"]


@pytest.mark.compiled
@pytest.mark.parametrize("rules", RULES)
def test_repair_mends_any_nonsense(rules):
    for seed in range(20):
        instance, rng = awkward_instance(seed, rules, customers=3), random.Random(seed)
        sites, vehicles = [*instance.graph.ids, "?"], [*instance.graph.vehicle_ids, "?"]
        routes = [
            {"period": rng.randint(0, 2), "depot": rng.choice(sites), "vehicle": rng.choice(vehicles)}
            | {"stops": rng.choices(sites, k=rng.randint(0, 4))}
            for _ in range(6)
        ]
        if optimum(instance.graph)[0] < math.inf:
            mended = routeproof.repair(instance, {"routes": routes}, time_limit=60)
            assert mended.status in ("feasible", "optimal")
            assert mended.changes


@pytest.mark.compiled
def test_the_summary_shows_costs_and_how_full_facilities_are():
    done = cli("solve", EXAMPLE, "--method", "sa", "--iterations", 5000, "--threads", 1)
    assert done.returncode == 0, done.stderr
    assert all(words in done.stdout for words in ("fullest", "period 3", "all periods", "Opening costs"))


@pytest.mark.compiled
def test_repair_replaces_a_centre_that_has_gone_and_keeps_the_other_facilities():
    instance = Lrp2e.generate(preset="small", seed=2)
    result, data = annealed(instance), instance.to_json()
    *kept, gone = [facility["id"] for facility in result.metrics["facilities"]]
    data["centres"] = [centre for centre in data["centres"] if centre["id"] != gone]
    mended = routeproof.repair(data, result.plan, time_limit=60)
    assert set(kept) < {facility["id"] for facility in mended.metrics["facilities"]}


def test_with_many_centres_the_first_design_takes_one_short_walk(monkeypatch):
    steps, walk = [], designs.anneal_design
    monkeypatch.setattr(designs, "anneal_design", lambda *given: steps.append(len(given[3])) or walk(*given))
    for name, value in {"FEW_CENTRES": 2, "FIRST_WORK": 30, "MOST_WORK": 90}.items():
        monkeypatch.setattr(designs, name, value)
    proposals = Designs(TwoEchelonData(Lrp2e.generate(customers=5).graph), seed=0)
    assert proposals.take()
    assert steps == [10]
    proposals.take()
    proposals.take()
    assert steps == [10, 20, 30]


def test_a_design_whose_trucks_cannot_bring_the_demand_is_not_proposed_first():
    """Only the large truck can fill a centre, and its depot has room for one."""
    data = {
        "problem": "lrp2e",
        "depots": [
            {"id": name, "x": 0, "y": 0, "capacity": capacity, "opening_cost": cost}
            for name, capacity, cost in (("P", 10, 0), ("Q", 10, 0), ("dear", 20, 50))
        ],
        "centres": [{"id": name, "x": 1, "y": 0, "capacity": 10} for name in "RS"],
        "customers": [{"id": f"c{number}", "x": 2, "y": 0, "demand": [5]} for number in range(4)],
        "first_vehicles": [{"id": "large", "capacity": 10}, {"id": "small", "capacity": 5}],
        "second_vehicles": [{"id": "W", "capacity": 10, "period_cost": 100, "count": 2}],
    }
    proposals = Designs(TwoEchelonData(Lrp2e.from_json(data).graph), 0)
    assert 2 in proposals.design(proposals.take()[1])
