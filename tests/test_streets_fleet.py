"""A `vrp` on streets: vehicles that differ in size, ends and costs."""

import json

import pytest

import routeproof

from street_samples import both_ways, lane, on, place

LONG_WAY = (*both_ways(0, 1, length="200", name="Low Road"), *both_ways(1, 2, length="300", name="High Road"))


def fleet(*vehicles, **more):
    return {
        "problem": "vrp",
        "depots": [{"id": "a", **place(0, 0)}, {"id": "home", **place(0, 1)}],
        "customers": [{"id": "b", "address": "2 High Road", **place(0, 2)}],
        "vehicles": list(vehicles),
        **more,
    }


def km_to_b(instance, vehicle):
    return instance.travel_of(instance.vehicle_of[vehicle])[0].matrix[0, 2]


@pytest.mark.parametrize(
    ("tags", "passes", "is_stopped"),
    [
        ({"maxweight": "7.5"}, {"weight": 7.5}, {"weight": 7.6}),
        ({"maxweight": "7,5 t"}, {"height": 9}, {"weight": 7.6}),
        ({"maxweight": "3,500 kg"}, {"weight": 3.5}, {"weight": 3.6}),
        ({"maxweight": "10 st"}, {"weight": 9}, {"weight": 9.1}),
        ({"maxweight": "10000 lbs"}, {"weight": 4.5}, {"weight": 4.6}),
        ({"maxweight": "['12', '5']", "maxheight": "default"}, {"weight": 5, "height": 9}, {"weight": 6}),
        ({"maxweightrating:hgv": "12"}, {"weight": 12}, {"weight": 13}),
        ({"maxheight": "3.8 m"}, {"height": 3.8}, {"height": 3.81}),
        ({"maxheight": "12'6\""}, {"height": 3.81}, {"height": 3.82}),
        ({"maxheight": "12 ft"}, {"height": 3.65}, {"height": 3.66}),
        ({"maxheight": "none", "maxheight:physical": "250 cm"}, {"height": 2.5}, {"height": 2.6}),
        ({"hgv": "no"}, {"weight": 3.5}, {}),
    ],
)
def test_a_vehicle_takes_the_streets_that_allow_it(tmp_path, tags, passes, is_stopped):
    graph = lane(*both_ways(0, 2, length="100", name="Bridge", **tags), *LONG_WAY)
    instance = on(graph, tmp_path, fleet({"id": "small", **passes}, {"id": "large", **is_stopped}))
    for each in (instance, routeproof.read(json.loads(json.dumps(instance.to_json())))):
        assert (km_to_b(each, "small"), km_to_b(each, "large")) == (0.1, 0.5)
        assert each.customers[0].address == "2 High Road"
    assert instance.way("a", "b", "small").streets == [("Bridge", 0.1)]
    line, streets = instance.way("a", "b", "large")
    assert (len(line), streets) == (3, [("Low Road", 0.2), ("High Road", 0.3)])


def test_vehicles_with_the_same_streets_share_a_profile_and_a_class(tmp_path):
    graph = lane(*both_ways(0, 2, length="100", maxweight="7.5"), *LONG_WAY)
    instance = on(graph, tmp_path, fleet(*({"id": f"t{tonnes}", "weight": tonnes} for tonnes in (2, 5, 8, 12))))
    assert len(instance.profiles) == 1
    assert [[each.id for each in types] for types in instance.reduction.types] == [["t2", "t5"], ["t8", "t12"]]


def test_the_streets_replace_a_profiles_matrices_but_not_its_costs(tmp_path):
    nines = [[9] * 3] * 3
    data = fleet({"id": "van", "profile": "own"}, profiles={"own": {"distance": nines, "cost": nines}})
    instance = on(lane(*LONG_WAY), tmp_path, data).with_options({"speed": 10})
    assert (km_to_b(instance, "van"), instance.ignored) == (0.5, ("profiles",))
    assert instance.travel_of(instance.vehicles[0])[2].matrix[0, 2] == 9
    with pytest.raises(routeproof.InputError, match="without a matrix"):
        routeproof.read(data, speed=10)


def test_km_and_minutes_follow_each_routes_own_ends_and_streets(tmp_path):
    vehicles = (
        {"id": "open", "end": None, "time_factor": 2},
        {"id": "homeward", "end": "home", "weight": 9},
        {"id": "reloading", "start": None, "end": "a", "reload_at": ["home"]},
    )
    data = fleet(*vehicles)
    data["customers"].append({"id": "c", **place(0, 2)})
    instance = on(lane(*both_ways(0, 2, length="100", maxweight="5"), *LONG_WAY), tmp_path, data, speed=6)
    routes = [("open", ["b"]), ("homeward", ["b"]), ("reloading", ["b", "home", "c"]), ("open", []), ("open", ["x"])]
    plan = instance.parse_plan({"routes": [{"vehicle": vehicle, "stops": stops} for vehicle, stops in routes]})
    figures = [route[name] for route in instance.reported(plan)[0]["routes"] for name in ("km", "minutes")]
    assert figures == pytest.approx([0.1, 2, 0.8, 8, 0.7, 7, 0, 0, None, None])


@pytest.mark.parametrize("has_map", [True, False])
def test_under_cost_minutes_the_rate_is_paid_a_minute_and_max_distance_stays_in_km(tmp_path, has_map):
    data, plan = fleet({"id": "van", "cost_per_distance": 3, "max_distance": 1.1}), {"routes": [{"stops": ["b"]}]}
    by_km = on(lane(*LONG_WAY), tmp_path, data, speed=6) if has_map else routeproof.read(data, speed=6)
    by_minute, km = by_km.with_options({"cost": "minutes"}), 2 * by_km.matrix[0, 2]
    for instance, rate in (
        (by_km, 3),
        (by_minute, 30),
        (by_minute.to_json(), 30),
        (by_minute.with_options({"speed": 12}), 15),
        (by_minute.with_options({"cost": "km"}), 3),
    ):
        verdict = routeproof.check(instance, plan)
        assert (verdict.valid, verdict.objective) == (True, pytest.approx(rate * km))


def test_a_stop_that_only_some_vehicles_can_reach_is_served_by_those(tmp_path):
    data = fleet({"id": "truck", "weight": 12}, {"id": "van", "weight": 3, "fixed_cost": 50})
    instance = on(lane(*LONG_WAY[:2], *both_ways(1, 2, length="300", maxweight="7.5")), tmp_path, data)
    assert not routeproof.check(instance, {"routes": [{"vehicle": "truck", "stops": ["b"]}]}).valid
    assert routeproof.check(instance, {"routes": [{"vehicle": "van", "stops": ["b"]}]}).objective == 51
    assert instance.obstacle() is None


def test_a_size_on_a_map_without_such_limits_is_warned_of(tmp_path, caplog):
    on(lane(*both_ways(0, 2, length="9", maxweight="5")), tmp_path, fleet({"id": "van", "weight": 2, "height": 2}))
    assert ("no maxheight" in caplog.text, "no maxweight" in caplog.text) == (True, False)
