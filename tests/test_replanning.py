import copy
import json
from itertools import pairwise

import pytest

import routeproof

from results import kinds_of, stops_of
from running import cli, cli_json
from samples import effort
from street_samples import metres_by_networkx, saved, stops_in, town, without

SIDE, STOPS = 12, 50
GRAPH, DATA = town(SIDE), stops_in(SIDE, STOPS)
QUICK = {"iterations": effort(20_000), "threads": 1}


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return saved(GRAPH, tmp_path_factory.mktemp("map"))


@pytest.fixture(scope="module")
def old(roads):
    return routeproof.solve(DATA, "sa", roads=roads, **QUICK)


def trucks_of(result):
    return {stop: number for number, stops in enumerate(stops_of(result), start=1) for stop in stops}


def moved(before, after):
    return [stop for stop, truck in trucks_of(before).items() if trucks_of(after).get(stop) != truck]


def cutting_off(stop):
    return [f"{stop[1:]}-{other}" for other in GRAPH.to_undirected()[stop[1:]]]


def repaired(data, plan, **options):
    result = routeproof.repair(data, plan, time_limit=60, **options)
    assert result.status == "feasible"
    assert routeproof.check(data, json.loads(json.dumps(result.to_json()))).objective == result.objective
    return result


@pytest.mark.compiled
@pytest.mark.parametrize("street", ["Calle 2", "Calle 5", "Avenida Bolívar 6", "Avenida Bolívar 8"])
def test_a_closure_is_driven_around_with_few_moves(old, street):
    result, graph = repaired(DATA, old, close=street), without(GRAPH, street)
    assert 1000 * result.objective == pytest.approx(sum(metres_by_networkx(graph, r) for r in result.plan["routes"]))
    assert result.objective <= routeproof.verify(DATA, old, close=street, time_limit=0).objective
    assert result.metrics["stops_kept"] == STOPS - len(moved(old, result)) >= 0.8 * STOPS
    told = {change[end] for change in result.changes for end in ("from", "to")}
    for number, (before, after) in enumerate(zip(old.plan["routes"], result.plan["routes"], strict=True), start=1):
        assert (number in told) == (before != after)


@pytest.mark.compiled
def test_a_detour_is_shortened_where_that_pays_but_a_poor_plan_is_not_redone(roads):
    ids = [customer["id"] for customer in DATA["customers"]]
    poor = routeproof.verify(DATA, {"routes": [{"stops": ids[at::10]} for at in range(10)]}, roads=roads, time_limit=0)
    result = repaired(DATA, poor, close="Calle 5")
    assert result.objective < 0.9 * poor.objective
    assert 0 < len(moved(poor, result)) <= 0.2 * STOPS
    with_losses = repaired(DATA, poor, close=["Calle 5", *cutting_off(ids[0])], allow_unserved=True)
    assert len(moved(poor, with_losses)) <= 0.2 * STOPS


def test_a_closure_out_of_the_way_changes_nothing(old):
    used = {link for route in old.plan["routes"] for link in links_of(old, route)}
    unused = next(f"{tail}-{head}" for tail, head in GRAPH.edges() if frozenset((tail, head)) not in used)
    result = repaired(DATA, old, close=unused)
    assert (result.plan, result.changes) == (old.plan, [])


def links_of(result, route):
    streets, sites = routeproof.read(DATA, **result.options).streets, [route["depot"], *route["stops"], route["depot"]]
    network = streets.network
    links = [link for leg in pairwise(sites) for link in streets.links_along(*leg)]
    return [frozenset((network.nodes[network.tails[link]], network.nodes[network.heads[link]])) for link in links]


def test_served_stops_stay_first_and_their_legs_are_not_driven_again(old):
    heads = [stops[:2] for stops in stops_of(old)]
    first = repaired(DATA, old, close="Calle 5", served=[",".join(head) for head in heads])
    assert [stops[: len(head)] for stops, head in zip(stops_of(first), heads, strict=True)] == heads
    # They are remembered, and one that is behind its truck may now be cut off.
    second = repaired(DATA, first, close=cutting_off(heads[0][0]), allow_unserved=True)
    assert [stops[: len(head)] for stops, head in zip(stops_of(second), heads, strict=True)] == heads
    assert second.metrics["unserved"] == []
    trapped = routeproof.repair(DATA, first, close=cutting_off(heads[0][1]))
    assert (trapped.status, trapped.message.split(":")[0]) == ("infeasible", f"truck 1 is cut off at {heads[0][1]}")


def test_a_stop_that_is_cut_off_is_named_or_left_out(old):
    stop = stops_of(old)[2][1]
    assert stop in routeproof.repair(DATA, old, close=cutting_off(stop)).message
    assert stop in routeproof.repair(DATA, old, close=cutting_off(stop), demand="poisson").message
    result = repaired(DATA, old, close=cutting_off(stop), allow_unserved=True)
    assert [each["id"] for each in result.metrics["unserved"]] == [stop]
    assert ("unserved", stop) in kinds_of(result)


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("options", [{}, {"allow_unserved": True}, {"split": True}])
def test_stops_come_and_go(old, options):
    data = copy.deepcopy(DATA)
    gone = data["customers"].pop(7)
    data["customers"].append(gone | {"id": "new", "demand": 1})
    result = repaired(data, old, **options)
    assert kinds_of(result) == [("added", "new"), ("removed", gone["id"])]


def test_a_named_truck_is_lost_and_the_others_keep_their_numbers(old):
    lost = stops_of(old)[1]
    roomy = repaired(DATA, old, without_truck=[2], capacity=60)
    assert (stops_of(roomy)[1], sorted(moved(old, roomy))) == ([], sorted(lost))
    assert roomy.options["vehicles"] == len(stops_of(old)) - 1
    broken_down = repaired(DATA, old, without_truck=[2], served=lost[:1], capacity=60)
    assert (stops_of(broken_down)[1], len(stops_of(broken_down))) == (lost[:1], len(stops_of(old)))
    assert routeproof.repair(DATA, old, without_truck=[2, 3]).status == "infeasible"


@pytest.mark.compiled
def test_with_too_few_trucks_the_lowest_priority_goes_without(old):
    data, urgent = copy.deepcopy(DATA), stops_of(old)[1]
    for customer in data["customers"]:
        customer["priority"] = 5 if customer["id"] in urgent else 1
    result = repaired(data, old, without_truck=[2, 3], allow_unserved=True)
    room = 40 - min(route["load"] for route in result.plan["routes"] if route["stops"])
    assert result.metrics["unserved"]
    assert all(each["id"] not in urgent and each["amount"] > room for each in result.metrics["unserved"])
    assert repaired(data, result).changes == []
    alike = repaired(DATA, old, without_truck=[2, 3], allow_unserved=True)
    assert sorted(moved(old, alike)) == sorted(stops_of(old)[1] + stops_of(old)[2])
    assert repaired(data, result, vehicles=10).metrics["unserved"] == []


def test_parts_of_a_split_demand_are_kept_and_completed(roads):
    data = copy.deepcopy(DATA)
    large = data["customers"][0] | {"demand": 90}
    data["customers"][0] = large
    before = routeproof.solve(data, "sa", roads=roads, split=True, **QUICK)
    truck = next(number for number, stops in enumerate(stops_of(before), start=1) if stops == [large["id"]])
    large["demand"] = 130
    result = repaired(data, before, served=[f"{truck}:{large['id']}"])
    assert kinds_of(result) == [("added", large["id"])]
    assert [route["amounts"] for route in result.plan["routes"]] == [
        *(r["amounts"] for r in before.plan["routes"]),
        [40],
    ]


@pytest.mark.compiled
def test_windows_hold_after_a_closure(roads):
    data = copy.deepcopy(DATA)
    for at, customer in enumerate(data["customers"]):
        customer |= {"window": [at % 5 * 4, at % 5 * 4 + 9], "service": 1}
    before = routeproof.solve(data, "sa", roads=roads, **QUICK)
    for served in ([], [stops[0] for stops in stops_of(before)]):
        assert len(moved(before, repaired(data, before, close=["Calle 5", "Calle 6"], served=served))) <= 0.2 * STOPS


@pytest.mark.compiled
@pytest.mark.parametrize("problem", ["vrpsd", "lrp"])
def test_other_problems_are_planned_again(roads, problem):
    second = {"id": "far", "lat": 4.6, "lon": -74.1, "capacity": 90}
    data = DATA if problem == "vrpsd" else DATA | {"problem": "lrp", "depots": [*DATA["depots"], second]}
    options = {"demand": "poisson"} if problem == "vrpsd" else {}
    ids = [customer["id"] for customer in DATA["customers"]]
    routes = [{"depot": data["depots"][-(at == 0)]["id"], "stops": ids[at::10]} for at in range(10)]
    before = routeproof.verify(data, {"routes": routes}, roads=roads, time_limit=0, **options)
    result = repaired(data, before, close="Calle 5", served=ids[:3])
    assert result.objective < before.objective
    assert [stops[0] for stops in stops_of(result)[:3]] == ids[:3]


def test_a_stop_can_be_served_under_fuzzy_demands():
    customers = [{"id": name, "x": x, "y": 0, "demand": [1, 2, 4]} for name, x in (("a", 3), ("b", 5))]
    data = {"problem": "lrp", "depots": [{"id": "D", "x": 0, "y": 0}], "customers": customers}
    plan = {"routes": [{"depot": "D", "stops": ["a", "b"]}]}
    result = routeproof.repair(data | {"vehicles": {"capacity": 9}}, plan, served="a")
    assert (result.objective, result.changes) == (10, [])


def test_mistaken_flags_are_explained(old):
    first = stops_of(old)[0]
    for options, message in (
        ({"served": ["nobody"]}, "unknown stop of the plan"),
        ({"without_truck": [99]}, "no truck 99"),
        ({"served": first, "capacity": 20}, "only its served stops, route 1 carries"),
    ):
        with pytest.raises(routeproof.InputError, match=message):
            routeproof.repair(DATA, old, **options)


def test_each_driver_is_told_from_the_command_line(old, tmp_path):
    stops, plan, new = (tmp_path / name for name in ("stops.json", "plan.json", "new.json"))
    stops.write_text(json.dumps(DATA), encoding="utf-8")
    plan.write_text(json.dumps(old.to_json()), encoding="utf-8")
    printed = cli("repair", stops, plan, "--close", "calle 5", "--served", stops_of(old)[0][0], "--out", new).stdout
    assert "For each driver:" in printed
    assert "same stops, new streets" in printed
    assert cli_json("repair", stops, new)["changes"] == []


def test_two_echelons_are_told_of_their_new_streets(roads):
    centre, *customers = stops_in(SIDE, 9, seed=1)["customers"]
    del centre["demand"]
    data = {"problem": "lrp2e", "depots": stops_in(SIDE, 9, seed=1)["depots"], "centres": [centre]}
    data |= {"customers": customers} | {f"{at}_vehicles": [{"id": at, "capacity": 99}] for at in ("first", "second")}
    stops = [customer["id"] for customer in customers]
    routes = [
        {"period": 1, "depot": data["depots"][0]["id"], "vehicle": "first", "stops": [centre["id"]]},
        {"period": 1, "depot": centre["id"], "vehicle": "second", "stops": stops},
    ]
    result = repaired(data, {"routes": routes}, roads=roads, close="Calle 5")
    assert ("rerouted", 2) in [(change["change"], change["to"]) for change in result.changes]
    assert stops[0] in routeproof.repair(data, result, close=cutting_off(stops[0])).message


def test_a_truck_that_has_left_gets_no_goods_that_it_did_not_load():
    customers = [
        {"id": name, "x": x, "y": 0, "demand": 3} for name, x in (("a", 10), ("b", 20), ("c", 30), ("new", 25))
    ]
    noon = {
        "problem": "cvrp",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": customers,
        "vehicles": {"capacity": 20},
    }
    old = routeproof.verify(noon | {"customers": customers[:3]}, [[1, 2, 3]], time_limit=0)
    assert stops_of(repaired(noon, old, served="a")) == [["a", "b", "c"], ["new"]]
    assert stops_of(repaired(noon, old, served="a", vehicles=1, allow_unserved=True)) == [["a", "b", "c"]]
    grown = noon | {"customers": [*customers[:2], customers[2] | {"demand": 4}]}
    assert stops_of(repaired(grown, old, served="a")) == [["a", "b"], ["c"]]
