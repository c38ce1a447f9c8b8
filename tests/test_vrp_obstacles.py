"""Why a `vrp` has no plan, and why a plan leaves a customer out."""

import pytest
import vrp_exhaustive
from vrp_samples import line, random_rules, random_vrp_json

import routeproof
from routeproof.instances.vrp.unservable import Stage


def cramped(seed):
    """A sample with one of its limits halved, so that many have no plan."""
    data = random_vrp_json(random_rules(seed) | {"tight"}, seed, 3)
    for vehicle in data["vehicles"]:
        keys = [key for key, value in vehicle.items() if key.startswith("max_") and value > 3]
        if keys and seed % 2:
            vehicle[keys[seed % len(keys)]] *= 0.5
        if seed % 5 == 0 and not isinstance(vehicle["capacity"], dict):
            vehicle["capacity"] *= 0.6
    for row in data.get("distance", [])[seed % 3 :: 2]:
        row[seed % 4] = row[seed // 4 % 4] = None
    return data


def hold_to_exhaustive_search(data):
    """Returns the stages of the causes, and None if the fleet as a whole is the cause."""
    instance = routeproof.read(data)
    servable = set().union(*vrp_exhaustive.cheapest_by_served(data))
    causes = {instance.sites[site].id: cause for site, cause in instance.unservable.items()}
    assert not servable & set(causes), causes
    obstacle = instance.obstacle()
    assert not obstacle or vrp_exhaustive.optimum(data) is None, obstacle
    return {cause.stage for cause in causes.values()} or ({None} if obstacle else set())


def test_no_cause_is_false():
    seen = set().union(*(hold_to_exhaustive_search(cramped(seed)) for seed in range(250)))
    assert seen >= {None, *Stage} - {Stage.HOURS}


DETOUR = {"distance": [[0, 1, 90], [1, 0, 1], [90, 1, 0]]}
LUNCH = [{"window": [12, 14], "duration": 5}]
SHIPPED = {"shipments": [{"id": "s", "from": "c1", "to": "c2", "amount": 4}]}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (line([{"needs": ["cold"]}]), "customer c1 needs cold, and no vehicle has that skill"),
        (
            line([{"needs": ["cold"], "demand": 7}], [{"capacity": 5, "skills": ["cold"]}, {"capacity": 9}]),
            "customer c1 needs 7, and v1 holds 5; no other vehicle can serve it either",
        ),
        (line([{}, {"demand": 2}], [{"capacity": 5}], **SHIPPED), "shipment s needs 6, and v1 holds 5"),
        (
            line([{"window": [0, 12], "release": 5}]),
            "customer c1 cannot be reached in time: its window closes at 12, and v1 is not there before 15",
        ),
        (
            line([{"service": 9}, {"window": [0, 25]}], **SHIPPED),
            "window of c2 closes at 25, and v1 is not there before 29",
        ),
        (line([{}], [{"window": [0, 15]}]), "cannot be back in time: not before 20, and its day ends at 15"),
        (line([{}], [{"max_distance": 19}]), "has a distance of at least 20, and the limit of v1 is 19"),
        (line([{}], distance=[[0, 1], [None, 0]]), "customer c1 is cut off: no arcs lead from c1 to A"),
        (line([{"window": [10, 10], "service": 9}], [{"breaks": LUNCH}]), "in time and also take its breaks"),
        (line([{}], [{"breaks": LUNCH * 2}]), "whose breaks cannot all be taken within its window"),
        (line([{}], [{"window": [50, 90]}], depot={"window": [0, 40]}), "leave it no time to work"),
        (line([{"pickup": 1}], backhauls_last=True), "no delivery can come before it"),
        (line([{"group": "g", "needs": ["x"]}] * 2), "no customer of group g can be served"),
        (
            line([{"demand": 4}] * 3, [{"capacity": 5, "count": 1, "reload_at": ["A"], "max_reloads": 1}]),
            "the demands add up to 12, and 1 vehicle can carry 10",
        ),
        (line([{"pickup": 3}] * 3, [{"capacity": 5, "count": 2}]), "pickups do not pack into 2 vehicles of at most 5"),
        (
            line([{"vehicles": ["v1"]}] * 3, [{"max_stops": 2, "count": 1}, {}]),
            "the stops of the customers that only v1 may serve add up to 3, and 1 vehicle can make 2",
        ),
        (
            line([{"service": 70}] * 3, [{"max_shift": 200}] * 2, max_routes=1),
            "add up to 210, and 1 vehicle can work 200",
        ),
        (
            line([{"demand": 11}], [{"capacity": 5, "count": 2}], split=True),
            "add up to 11, and 2 vehicles can carry 10",
        ),
        (line([{"demand": 10}], [{"capacity": 5, "count": 2}], split=True), None),
        (line([{}, {"window": [0, 2]}], [{"max_distance": 95}], **DETOUR), None),
        (line([{}], [{"window": [0, 15], "end": None}]), None),
        (line([{"needs": ["cold"], "prize": 1}]), None),
        (line([{"needs": ["cold"]}], allow_unserved=True), None),
        (line([{"group": "g", "demand": 9}, {"group": "g", "demand": 1}], [{"capacity": 1, "count": 1}]), None),
    ],
)
def test_the_smallest_cause_is_named(data, cause):
    found = routeproof.read(data).obstacle()
    assert cause in found if cause else found is None


def test_each_customer_that_is_left_out_has_its_reason():
    customers = [
        *({"demand": 4, "group": "g"}, {"group": "g"}, {"needs": ["cold"]}, {"window": [0, 5]}, {"demand": 6}),
        *({"demand": 2}, {"demand": 1, "prize": 3}, {"demand": 1}),
    ]
    instance = routeproof.read(line(customers, [{"capacity": 5, "count": 1}]), allow_unserved=True)
    plan = instance.parse_plan([[1]])
    assert (instance.check(plan).valid, instance.check(plan).objective) == (True, 23)
    metrics = instance.describe(plan)[1]
    assert {each["id"]: each["reason"] for each in metrics["left_out"]} == {
        "c2": "is in group g, of which c1 is served",
        "c3": "needs cold, and no vehicle has that skill",
        "c4": "cannot be reached in time",
        "c5": "needs more than a vehicle holds, which --split allows",
        "c6": "finds no vehicle with room left",
        "c7": "has a prize that does not pay for a place on these routes",
        "c8": "has no place on these routes",
    }
    assert {each["id"]: each["amount"] for each in metrics["unserved"]} == {"c3": 0, "c4": 0, "c5": 6, "c6": 2, "c8": 1}
    assert (list(instance.beyond_help), metrics["load"]) == ([3, 4, 5], 4)
