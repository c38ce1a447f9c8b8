"""`repair` for `vrp`, in the morning and on a day that has begun."""

import json
import os
from copy import deepcopy
from itertools import takewhile
from random import Random

import pytest
from vrp_exhaustive import best_plan, optimum, plan_cost
from vrp_samples import line, mixed_vrp_json, random_plan

import routeproof

from running import cli
from samples import CASES

EXAMPLES = int(os.environ.get("EXAMPLES", "10"))


def repaired(data, plan, **news):
    result = routeproof.repair(data, plan, time_limit=600, threads=1, **news)
    if result.plan:
        stored = json.loads(json.dumps(result.to_json()))
        assert routeproof.check(data, stored) == type(routeproof.check(data, stored))(
            pytest.approx(result.objective), []
        )
    return result


def stated(data, *routes):
    plan = {"routes": [{"vehicle": vehicle, "stops": stops.split()} for vehicle, stops in routes]}
    result = routeproof.verify(data, plan, time_limit=0)
    assert result.status == "feasible"
    return result


def routes_of(result):
    return [(each["vehicle"], " ".join(each["stops"])) for each in result.plan["routes"]]


def messages(result):
    return [change["message"] for change in result.changes]


def two_vans(*more, **vehicle):
    """They are alike. The first reaches c1 at 10, c2 at 25 and c3 at 40."""
    vans = [{"count": 1, "capacity": 20, "skills": ["cold"]} | vehicle] * 2
    return line([*[{"demand": 4, "service": 5}] * 4, *more], vans)


MORNING = ("v2", "c1 c2 c3"), ("v1", "c4")


@pytest.mark.compiled(but_first=4)
@pytest.mark.parametrize("seed", range(EXAMPLES))
def test_any_plan_is_mended_if_the_instance_has_one(seed):
    data = mixed_vrp_json(seed)
    given = random_plan(data, seed)
    result = repaired(data, given)
    if optimum(data) is None:
        assert result.status in ("infeasible", "unknown")
        return
    assert plan_cost(data, result.plan) == pytest.approx(result.objective)
    assert [each["vehicle"] for each in result.plan["routes"][: len(given["routes"])]] == [
        each["vehicle"] for each in given["routes"]
    ]
    assert (result.changes == []) == routeproof.check(data, given).valid


def test_a_repair_moves_one_stop_and_leaves_each_route_with_its_own_vehicle():
    old, data = stated(two_vans(), *MORNING), two_vans()
    data["customers"][2]["demand"] = 14
    result = repaired(data, old)
    assert routes_of(result) in ([("v2", "c1 c2"), ("v1", order)] for order in ("c3 c4", "c4 c3"))
    assert messages(result) == ["c3 moves from route 1 to route 2"]


def test_a_new_stop_with_a_prize_joins_only_where_it_pays():
    old = stated(two_vans(), *MORNING)
    assert messages(repaired(two_vans({"prize": 21}), old)) == ["c5 was missing, and joins route 2"]
    assert messages(repaired(two_vans({"prize": 19}), old)) == []


@pytest.mark.parametrize("truck", [1, "v2", "route 1"])
def test_a_vehicle_is_taken_out_by_its_number_or_its_name(truck):
    result = repaired(two_vans(), stated(two_vans(), *MORNING), without_truck=truck)
    assert (routes_of(result)[0], len(result.plan["routes"]), result.metrics["routes"]) == (("v2", ""), 2, 1)
    assert not routeproof.check(two_vans(), result.to_json() | {"plan": stated(two_vans(), *MORNING).plan}).valid


def test_pinned_stops_go_to_their_vehicle_and_frozen_routes_stay():
    data = two_vans({"demand": 1})
    old = stated(two_vans(), ("v2", "c2 c1 c3"), ("v1", "c4"))
    assert "c1" in repaired(two_vans(), old, pin={"c1": "v1"}).plan["routes"][1]["stops"]
    assert routes_of(repaired(data, old, freeze="v1"))[1] == ("v1", "c4")
    assert routes_of(repaired(data, old, freeze=1, pin="c5=2"))[0] == ("v2", "c2 c1 c3")
    for news, words in (
        ({"pin": "c5"}, "STOP=VEHICLE"),
        ({"pin": "c5=1", "freeze": 1}, "frozen"),
        ({"freeze": "v3"}, "v3"),
        ({"freeze": "--1"}, "unknown vehicle"),
    ):
        with pytest.raises(routeproof.InputError, match=words):
            repaired(data, old, **news)


def test_to_swap_the_vehicles_of_two_routes_is_to_move_all_their_stops():
    data = two_vans(capacity=8)
    result = repaired(data, stated(data, ("v1", "c1 c2"), ("v2", "c3 c4")), pin="c1=v2")
    assert result.metrics["stops_kept"] == 2


def test_a_plan_that_is_on_time_stays_as_it_is():
    old = stated(two_vans(), *MORNING)
    result = repaired(two_vans(), old, now=20)
    assert (result.changes, result.plan, result.objective) == ([], old.plan, old.objective)
    assert "1 stop that the old schedule had reached" in result.metrics["assumed"]


def test_a_vehicle_on_the_road_gets_goods_only_by_a_reload():
    old, new = stated(two_vans(), *MORNING), {"demand": 1}
    refused = repaired(two_vans(new), old, now=20)
    assert (refused.status, refused.message) == (
        "infeasible",
        "no vehicle has the goods of customer c5 aboard, and none can load them",
    )
    assert repaired(two_vans({"pickup": 1}), old, now=20).status == "feasible"
    result = repaired(two_vans(new, reload_at=["A"]), old, now=20)
    assert any(stops.endswith("A c5") for _, stops in routes_of(result))
    forged = deepcopy(result.to_json())
    for route in forged["plan"]["routes"]:
        route["stops"] = [stop for stop in route["stops"] if stop != "A"]
    assert [each.rule for each in routeproof.check(two_vans(new), forged).violations] == ["aboard"]


@pytest.mark.compiled
def test_a_demand_that_has_grown_is_not_aboard():
    old, data = stated(two_vans(), *MORNING), two_vans()
    data["customers"][2]["demand"] = 5
    result = repaired(data, old, now=20, allow_unserved=True)
    assert [each["id"] for each in result.metrics["unserved"]] == ["c3"]
    assert "route 1 does not deliver the 4 that it has for c3" in messages(result)


def test_a_broken_vehicles_load_is_stranded_and_its_stops_are_served_from_the_depot():
    data = two_vans(reload_at=["A"])
    result = repaired(data, stated(data, *MORNING), now=20, without_truck="v2")
    assert routes_of(result)[0] == ("v2", "c1")
    assert sorted(routes_of(result)[1][1].partition("A")[2].split()) in (["c2", "c3"], ["c2", "c3", "c4"])
    assert "route 1 is stranded at c1 with 8 aboard, with the goods for c2 and c3" in messages(result)
    later = repaired(data, result, now=60)
    assert (routes_of(later), later.metrics["undelivered"]) == (routes_of(result), result.metrics["undelivered"])
    assert routeproof.verify(data, later, time_limit=1).status == "feasible"


@pytest.mark.parametrize("later", [[], [19, 21, 30], [70, 200]])
def test_a_diverted_vehicle_is_charged_for_all_that_it_drives(later):
    """At 17 it is 7 beyond c1 on its way to c2, which is cancelled. It turns back for c3, behind the depot."""
    data = line([{"demand": 1}] * 3, [{"count": 1, "capacity": 9}])
    data["customers"][2]["x"] = -26
    result = stated(data, ("v1", "c1 c2 c3"))
    del data["customers"][1]
    for now in (17, *later):
        result = repaired(data, result, now=now)
        [route] = result.plan["routes"]
        assert (result.objective, route["duration"], route["schedule"][2]["arrival"]) == (86, 86, 60)


@pytest.mark.parametrize(("limit", "cost"), [(56, 56), (55, 40)])
def test_a_detour_counts_towards_the_limit_on_distance(limit, cost):
    """To turn back at 13 for c3 takes 13 + 8 + 15 + 20."""
    data = line([{"demand": 1, "priority": 2}] * 2, [{"count": 1, "capacity": 9, "max_distance": limit}])
    old = stated(data, ("v1", "c1 c2"))
    data["customers"].append({"id": "c3", "x": 5, "y": 0, "window": [0, 30]})
    assert repaired(data, old, now=13, allow_unserved=True).objective == cost


def test_the_kilometres_driven_include_a_detour():
    table = CASES / "reported" / "clock-morning.csv"
    data = routeproof.read(table, capacity=300).to_json()
    data = {"problem": "vrp", "vehicles": {"capacity": 300}, **{key: data[key] for key in ("depots", "customers")}}
    data["customers"].append({"id": "C", "lat": 37.81, "lon": -122.24})
    old = routeproof.verify(data, [[1, 2, 3]], speed=25, time_limit=0)
    del data["customers"][1]
    result = repaired(data, old, now=481)
    assert result.plan["routes"][0]["detour"] == pytest.approx({"distance": 2 * 25 / 60, "travel_time": 2})
    assert (result.metrics["km"], result.metrics["minutes"] * 25 / 60) == pytest.approx((result.objective,) * 2)


def test_a_number_that_may_be_a_time_of_day_is_refused():
    table = CASES / "reported" / "clock-morning.csv"
    for now, meant in (("12", "12:00"), ("12.30", "12:30"), ("1200", "12:00"), ("0930", "9:30"), ("²", "8:30")):
        with pytest.raises(routeproof.InputError, match=meant):
            repaired(table, [[1, 2]], now=now, capacity=300)
    for now in (720, "720", "720 min"):
        assert repaired(table, [[1, 2]], now=now, capacity=300).metrics["now"] == 720


def test_a_cvrp_is_planned_from_noon_and_not_by_the_mornings_clock(tmp_path):
    morning, noon, plan = (
        CASES / "reported" / "clock-morning.csv",
        CASES / "reported" / "clock-noon.csv",
        tmp_path / "plan.json",
    )
    plan.write_text(json.dumps(routeproof.verify(morning, [[1, 2]], time_limit=0, capacity=300).to_json()))
    closed = cli("repair", noon, plan, "--now", "12:00", "--served", "A")
    assert "customer NEW cannot be reached in time" in closed.stdout
    result = repaired(noon, plan, now="8:30", served="A")
    assert [each["stops"] for each in result.plan["routes"]] == [["A", "B"], ["NEW"]]
    assert min(result.plan["routes"][0]["starts"][1], result.plan["routes"][1]["starts"][0]) > 510


def happen(data, old, rng, earliest):
    """Some news at some time of the old plan's day."""
    routes = [(number, each) for number, each in enumerate(old.plan["routes"], start=1) if each["stops"]]
    times = [step["begins"] for _, each in routes for step in each["schedule"]]
    news = {"now": max(earliest, rng.choice(times) + rng.choice([0, 1, 7])), "allow_unserved": True}
    number, route = rng.choice(routes)
    if rng.random() < 0.4:
        news["served"] = [stop for stop in route["stops"] if stop.startswith("c") and rng.random() < 0.5]
    if rng.random() < 0.3:
        news["without_truck"] = number
    elif rng.random() < 0.3:
        news["freeze"] = number
    if rng.random() < 0.3:
        news["pin"] = {rng.choice(data["customers"])["id"]: rng.choice(routes)[0]}
    return news


def require_sound(data, old, new, news):
    now, goods = (
        news["now"],
        {each["id"] for each in data["customers"] if each.get("demand") not in (None, 0, {"kg": 0, "boxes": 0})},
    )
    before = [*old.plan["routes"], *[{"stops": [], "schedule": []}] * len(new.plan["routes"])]
    known = {each["route"]: each["steps"] for each in old.options.get("underway", {}).get("routes", [])}
    for number, (was, route) in enumerate(zip(before, new.plan["routes"], strict=False), start=1):
        visits = [[step for step in each["schedule"] if step["type"] in ("stop", "reload")] for each in (was, route)]
        earlier = [step["id"] for step in known.get(number, ()) if step["type"] == "stop"]
        served = [
            step
            for step in visits[0]
            if step["type"] == "stop"
            and (
                step["id"] in [*news["served"], *earlier]
                if news.get("served")
                else step["begins"] < now or step["id"] in earlier
            )
        ]
        stops = [step for step in visits[1] if step["type"] == "stop"]
        assert [(step["id"], step["begins"]) for step in stops[: len(served)]] == [
            (step["id"], pytest.approx(min(step["begins"], now))) for step in served
        ]
        assert all(step["begins"] >= now - 1e-9 for step in stops[len(served) :])
        assert [step["begins"] for step in route["schedule"]] == pytest.approx(
            sorted(step["begins"] for step in route["schedule"])
        )
        if served:
            last = served[-1]["id"]
            ahead = list(takewhile(lambda stop: stop.startswith("c"), route["stops"][route["stops"].index(last) + 1 :]))
            loaded = {
                *was["stops"],
                *(
                    stop
                    for each in old.options.get("underway", {}).get("routes", [])
                    if each["route"] == number
                    for stop in each["aboard"]
                ),
            }
            assert goods.intersection(ahead) <= loaded
        if news.get("without_truck") == number:
            assert len(stops) == len(served)
        if news.get("freeze") == number:
            assert sorted(route["stops"]) == sorted(was["stops"])
    for stop, number in news.get("pin", {}).items():
        assert stop in new.plan["routes"][number - 1]["stops"]


@pytest.mark.compiled(but_first=3)
@pytest.mark.parametrize("seed", range(2 * EXAMPLES))
def test_planning_again_keeps_the_past_the_goods_the_clock_and_the_orders(seed):
    data, rng = mixed_vrp_json(seed), Random(seed)
    late = [each for each in data["customers"] if rng.random() < 0.25 and not {"group", "prize"} & each.keys()]
    morning = data | {
        "customers": [
            each | {"prize": 0} if each in late and each["id"] not in str(data.get("shipments")) else each
            for each in data["customers"]
        ]
    }
    plan = best_plan(morning)
    old, now = plan and routeproof.verify(morning, plan, time_limit=0), 0
    for _ in range(2):
        if not (old and old.plan and old.metrics["routes"]):
            return
        news = happen(data, old, rng, now)
        try:
            new, now = repaired(data, old, **news), news["now"]
        except routeproof.InputError as error:
            if str(error).startswith(("--pin", "--freeze")):  # the orders contradict each other, or the past
                return
            raise
        assert new.plan or "pin" in news or any(None in row for row in data.get("distance", []))
        if new.plan:
            require_sound(data, old, new, news)
            assert (
                repaired(data, new, now=now, allow_unserved=True).metrics["unserved"] == new.metrics["unserved"]
                or {"pin", "freeze"} & news.keys()
            )
        old = new
