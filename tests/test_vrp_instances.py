"""A `vrp` instance: its JSON, its options, its generator, and the graph that solvers get."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
import vrp_exhaustive
from vrp_samples import RULES, line, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
from routeproof.heuristics.routing.neighbours import nearest_customers
from routeproof.instances.catalogue import EXAMPLES
from routeproof.instances.distances import Distances
from routeproof.instances.routing.rules import BASIC_RULES
from routeproof.instances.vrp.instance import Vrp

from samples import KINDS, random_cvrp_json

FAMILIES = ["skills", "reloads", "prizes", "backhauls", "pickups", "shipments", "groups", "breaks"]
SAMPLES = [*(random_vrp_json(rule, 1) for rule in RULES), *(mixed_vrp_json(seed) for seed in range(80))]


def routes_of_one_request(data):
    requests = {each["id"]: [each["id"]] for each in data["customers"]}
    for shipment in data.get("shipments", []):
        requests[shipment["from"]] += requests.pop(shipment["to"])
    groups = set()
    for before, each in pairwise([None, *data["customers"]]):
        if each.get("group") in groups:
            del requests[each["id"]]
        elif "group" in each:
            groups.add(each["group"])
        elif data.get("backhauls_last") and "pickup" in each:
            requests[before["id"]] += requests.pop(each["id"])
    return list(requests.values())


@pytest.mark.parametrize("preset", [None, "fleet", "depots", "tsp", *FAMILIES])
def test_a_generated_instance_has_a_valid_plan(preset):
    for size in (1, 2, 151):
        instance = Vrp.generate(customers=size, preset=preset, seed=size)
        routes = [instance.numbered_customers] if preset == "tsp" else routes_of_one_request(instance.to_json())
        plan = [{"vehicle": instance.vehicles[-1].id, "stops": stops} for stops in routes]
        assert (len(instance.customers), routeproof.check(instance, plan).violations) == (size, [])
        assert instance.obstacle() is None
    used = {None: {"mixed-fleet", "several-loads", "reloads", "breaks"}, "fleet": {"mixed-fleet"}, "tsp": set()}
    assert instance.graph.rules >= used.get(preset, {preset})


def test_the_example_is_a_generated_one():
    assert routeproof.read(EXAMPLES / "vrp.json").to_json() == Vrp.generate(customers=20, seed=1).to_json()


def test_json_survives_being_written_and_read():
    for data in SAMPLES:
        instance = routeproof.read(data | {"ignored": ["colour"], "meta": {"a": 1}})
        written = json.loads(json.dumps(instance.to_json(), allow_nan=False))
        again = routeproof.read(written)
        assert (again.to_json(), again.ignored, again.meta) == (written, ("colour",), {"a": 1})
        assert (again.customers, again.vehicles, again.depots) == (
            instance.customers,
            instance.vehicles,
            instance.depots,
        )
        for plan in (random_plan(data, seed) for seed in range(2)):
            assert routeproof.check(again, plan) == routeproof.check(instance, plan)


def cost_on_graph(graph, routes, shifts):
    """From the graph's arrays alone, but for the shifts."""
    duties, classes = graph.duties, graph.classes
    total = graph.longest_shift_cost * max(shifts, default=0)
    for (number, *stops), shift in zip(routes, shifts, strict=True):
        legs = graph.tables[graph.tables_of[number]].cost.matrix[[number, *stops], [*stops, number]]
        total += classes.fixed_cost[number] + classes.cost_per_distance[number] * legs.sum()
        overtime = max(0, shift - duties.overtime_after[number])
        total += duties.cost_per_time[number] * shift + duties.overtime_rate[number] * overtime
    absent = set(graph.customers).difference(*routes)
    return total + sum(graph.prize[site] for site in absent if graph.prize[site] < math.inf)


def test_the_graph_prices_a_plan_as_the_checker_does_and_in_its_step():
    steps = []
    for data in SAMPLES:
        instance, plans = routeproof.read(data), [random_plan(data, seed) for seed in range(6)]
        for plan in map(instance.parse_plan, plans):
            if (verdict := instance.check(plan)).valid:
                shifts = [route["shift"] for route in instance.describe(plan)[0]["routes"] if route["stops"]]
                routes = instance.reduction.routes_of(plan)
                assert cost_on_graph(instance.graph, routes, shifts) == pytest.approx(verdict.objective)
                assert instance.check(instance.reduction.plan_of(routes)) == verdict
                steps.append(step := instance.cost_step)
                assert not step or verdict.objective / step == pytest.approx(round(verdict.objective / step), abs=1e-6)
    assert set(steps) >= {0, 0.01, 0.1, 1}


@pytest.mark.parametrize("kind", KINDS)
def test_a_cvrp_means_the_same_as_a_vrp(kind):
    data = random_cvrp_json(kind, 0, 5)
    plain, general = routeproof.read(data), routeproof.read(data | {"problem": "vrp"})
    assert general.graph.rules <= BASIC_RULES
    assert (general.cost_step, bool(general.obstacle())) == (plain.cost_step, bool(plain.obstacle()))
    assert np.array_equal(general.demands, plain.demands)
    for plan in ([[1], [2], [3], [4], [5]], [[0, 1, 2, 0], [3, 4, 5]], [[5, 4, 3, 2, 1]], [[1, 1], [], [9]]):
        one, other = routeproof.check(plain, plan), routeproof.check(general, plan)
        assert other.objective == (one.objective and pytest.approx(one.objective, rel=1e-14))
        assert {each.rule for each in other.violations} == {each.rule for each in one.violations}


def test_vehicles_that_are_listed_one_by_one_become_classes():
    customers = [{"vehicles": ["v1", "v2", "v3"]}, {"service": 2, "service_by_vehicle": {"v1": 2, "v3": 5}}]
    instance = routeproof.read(line(customers, [{"count": 1, "skills": [f"unused {n}"]} for n in range(5)]))
    assert [[each.id for each in types] for types in instance.reduction.types] == [["v1", "v2"], ["v3"], ["v4", "v5"]]
    assert [route.vehicle for route in instance.reduction.plan_of([[0, 3], [0, 4]])] == ["v1", "v2"]


def test_a_vehicle_that_its_depot_leaves_no_time_is_not_used(caplog):
    data = line([{}], [{"window": [50, 90]}, {"fixed_cost": 7}], depot={"window": [0, 40]})
    instance = routeproof.read(data)
    assert "v1" in caplog.text
    assert instance.graph.allowed[:, 2].tolist() == [False, True]
    assert (instance.obstacle(), vrp_exhaustive.optimum(data)) == (None, 27)


def test_options_change_the_fleet():
    one, two = (line([{"demand": 4, "x": 1.4}] * 2, vehicles) for vehicles in ([{}], [{}, {}]))
    plan = [{"vehicle": "v1", "stops": [stop]} for stop in ("c1", "c2")]
    assert routeproof.check(two, plan, distances="round", fixed_cost=10).objective == 24
    assert [each.rule for each in routeproof.check(two, plan, capacity=3, vehicles=1).violations] == [
        *("capacity", "capacity", "fleet")
    ]
    assert routeproof.read(one, vehicles=3).vehicles[0].count == routeproof.read(two, vehicles=3).max_routes == 3
    with pytest.raises(routeproof.InputError, match="vehicles hold kg and boxes"):
        routeproof.read(line([{"demand": {"kg": 1, "boxes": 1}}]), capacity=5)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (line([{"need": ["cold"]}]), "needs"),
        (line([{"needs": "cold"}]), r"customers\[0\] \(id c1\): needs: must be a list"),
        (line([{"demand": 3}], [{"capacity": {"kg": 5}}]), 'Write it as {"kg": 3}'),
        (line([{"window": [0, 1], "windows": [[0, 1]]}]), "Keep one"),
        (line([{"windows": [0, 1]}]), r"windows\[0\]: must be a list"),
        (line([{"vehicles": ["v2"]}]), "customer c1: .*v2"),
        (line([{"group": "g", "prize": 1}]), "a group and a prize"),
        (line([{}], [{"start": "c1"}]), "vehicle v1: .*depot"),
        (line([{}], [{"max_reloads": 1}]), "no depot to reload at"),
        (line([{}], [{"profile": "bike"}]), "vehicle v1: .*bike"),
        (line([{}], [{"breaks": [{"window": [0, 5]}]}]), 'break 1: "duration" is missing'),
        (line([{}], [{"breaks": [{"duration": 1}] * 41}]), "limit of 40 breaks"),
        (line([{}], []), "Add a vehicle"),
        (line([{}], shipments=[{"from": "c1", "to": "c1"}]), "an end of a shipment twice"),
        (line([{}], shipments=[{"from": "A", "to": "c1"}]), "A is a depot"),
    ],
)
def test_odd_input_is_refused_by_name(data, message):
    with pytest.raises(routeproof.InputError, match=message):
        routeproof.read(data)


def test_open_ends_take_one_matrix_whose_step_and_neighbours_hold_across_blocks_of_rows():
    stops = [{"x": at * at % 1009, "y": 0, "demand": 0} for at in range(1, 300)] + [{"x": 0.5, "y": 0, "demand": 0}]
    instance = routeproof.read(line(stops, [{"end": None}]))
    table, xs = instance.graph.distances, np.array([0, *(each["x"] for each in stops)])
    assert "matrix" not in vars(instance.distances)
    assert np.shares_memory(table.matrix, table.given)
    assert np.array_equal(table.matrix, abs(xs[:, None] - xs) * (np.arange(len(xs)) > 0))
    nearest = nearest_customers(instance.graph, 3, with_matrix=True)[1:]
    assert np.array_equal(np.take_along_axis(table.matrix[1:], nearest, 1), np.sort(table.matrix[1:, 1:])[:, 1:4])
    late = np.ones((300, 300))
    late[-1, 0] = 0.25
    assert Distances(given=late).step == 0.01
