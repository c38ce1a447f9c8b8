"""Random `vrp` instances: a working fleet's day, and one family for each rule. Every one has a valid plan.

But for `tsp`, that is because each request fits a route of its own, on a type of vehicle that has no `count`.
"""

import math

from numpy.random import Generator

from ..instance import Json
from ..presets import drawn

_SIDE = 100  # of the square in which the sites of a family lie
_FARTHEST = 71  # from its centre


def generate_vrp(customers: int | None, preset: str | None, seed: int) -> Json:
    return drawn(preset or "mixed", _PRESETS, customers, seed)


def _mixed(rng: Generator, customers: int) -> Json:
    """A food bank's day, in minutes after midnight and minutes of driving. Hired trucks take what its own cannot."""
    stops = _sites(rng, customers, side=50)
    for stop in stops:
        pallets = int(rng.choice([1, 1, 1, 2, 3]))
        stop |= {"demand": {"kg": pallets * _whole(rng, 60, 260), "pallets": pallets}, "service": 5 + 5 * pallets}
        if rng.random() < 0.3:
            stop["pickup"] = {"kg": _whole(rng, 10, 60), "pallets": 1}
        if rng.random() < 0.6:
            stop["window"] = [opens := 30 * _whole(rng, 16, 28), opens + 60 * _whole(rng, 2, 3)]
        if rng.random() < 0.2:
            stop["needs"] = ["cold"]
    day = {"window": [420, 1080], "max_shift": 540, "breaks": [{"window": [690, 810], "duration": 30}]}
    own = day | {"count": math.ceil(customers / 30), "reload_at": ["depot"], "max_reloads": 2}
    truck = {"capacity": {"kg": 2500, "pallets": 12}, "cost_per_distance": 2}
    return {
        "distances": "round",
        "depots": [{"id": "depot", "x": 25, "y": 25, "reload_time": 20}],
        "customers": stops,
        "vehicles": [
            {"id": "van", "capacity": {"kg": 900, "pallets": 4}, "fixed_cost": 40, **own},
            {"id": "cold van", "capacity": {"kg": 1200, "pallets": 6}, "fixed_cost": 60, "skills": ["cold"], **own},
            {"id": "hired truck", **truck, "fixed_cost": 250, "skills": ["cold"], **day},
        ],
    }


def _fleet(rng: Generator, customers: int) -> Json:
    """Heterogeneous fleet: larger vehicles cost more, and the two cheaper types are few."""
    few = math.ceil(customers / 20)
    vehicles = [
        {"id": "small", "count": 2 * few, "capacity": 50, "fixed_cost": 20},
        {"id": "medium", "count": few, "capacity": 100, "fixed_cost": 45, "cost_per_distance": 1.3},
        {"id": "large", "capacity": 200, "fixed_cost": 120, "cost_per_distance": 2},
    ]
    return _plain(rng, customers) | {"vehicles": vehicles}


def _depots(rng: Generator, customers: int) -> Json:
    """Multi-depot: each of four depots has vehicles of its own."""
    depots = [{"id": f"depot {x}-{y}", "x": x, "y": y} for x in (25, 75) for y in (25, 75)]
    vehicles = [{"id": f"van of {each['id']}", "capacity": 100, "start": each["id"]} for each in depots]
    return _plain(rng, customers) | {"depots": depots, "vehicles": vehicles}


def _skills(rng: Generator, customers: int) -> Json:
    """Site-dependent: some customers need a cold vehicle, a lift, or both."""
    data, equipment = _plain(rng, customers), {"van": [], "cold van": ["cold"], "truck": ["cold", "lift"]}
    for stop in data["customers"]:
        stop["needs"] = [skill for skill in ("cold", "lift") if rng.random() < 0.2]
    vehicles = [
        {"id": name, "capacity": 100, "skills": skills, "fixed_cost": 20 + 40 * len(skills)}
        for name, skills in equipment.items()
    ]
    return data | {"vehicles": vehicles}


def _reloads(rng: Generator, customers: int) -> Json:
    """Multi-trip with release times: a vehicle is dear, and its day holds several trips."""
    data = _timed(rng, _plain(rng, customers, capacity=60, fixed_cost=200, reload_at=["depot"]))
    data["depots"][0]["reload_time"] = 15
    for stop in data["customers"]:
        stop["release"] = _whole(rng, 0, max(0, stop["window"][0] - _FARTHEST))
    return data


def _prizes(rng: Generator, customers: int) -> Json:
    """Prize-collecting with time windows."""
    data = _timed(rng, _plain(rng, customers))
    for stop in data["customers"]:
        stop["prize"] = round(stop["demand"] * rng.uniform(1, 4))
    return data


def _backhauls(rng: Generator, customers: int) -> Json:
    """Every third customer is a backhaul, so each has a delivery that can come before it."""
    data = _plain(rng, customers)
    for stop in data["customers"][2::3]:
        stop["pickup"] = stop.pop("demand")
    return data | {"backhauls_last": True}


def _pickups(rng: Generator, customers: int) -> Json:
    """Simultaneous pickup and delivery."""
    data = _plain(rng, customers)
    for stop in data["customers"]:
        stop["pickup"] = _whole(rng, 0, 30)
    return data


def _shipments(rng: Generator, customers: int) -> Json:
    """Pickup and delivery with time windows. An odd customer out is served from the depot."""
    data, shipments = _timed(rng, _plain(rng, customers, capacity=60, fixed_cost=100)), list[Json]()
    data["depots"][0]["window"] = [0, 1000]
    for origin, destination in zip(data["customers"][::2], data["customers"][1::2], strict=False):
        leg = math.ceil(math.dist(*((each["x"], each["y"]) for each in (origin, destination))))
        opens = max(_FARTHEST, origin["window"][0]) + origin["service"] + leg
        destination["window"] = [opens, opens + _whole(rng, 60, 180)]
        ends = {"from": origin["id"], "to": destination["id"]}
        shipments.append({"id": f"s{len(shipments) + 1}", **ends, "amount": origin.pop("demand")})
        del destination["demand"]
    return data | {"shipments": shipments}


def _groups(rng: Generator, customers: int) -> Json:
    """Generalised: one of every three customers, which lie near each other, is visited."""
    data = _plain(rng, customers)
    for number, stop in enumerate(data["customers"]):
        first = data["customers"][number - number % 3]
        stop |= {axis: first[axis] + _whole(rng, -15, 15) for axis in "xy"}
        stop |= {"demand": first["demand"], "group": f"g{number // 3 + 1}"}
    return data


def _breaks(rng: Generator, customers: int) -> Json:
    """Paid shifts with overtime and a lunch break."""
    wages = {"cost_per_time": 0.5, "overtime": {"after": 420, "cost_per_time": 0.25}, "max_shift": 540}
    lunch = [{"window": [240, 330], "duration": 30}]
    return _timed(rng, _plain(rng, customers, capacity=200, fixed_cost=100, breaks=lunch, **wages))


def _tsp(rng: Generator, customers: int) -> Json:
    depot, *stops = _sites(rng, customers + 1, side=1000, first=0)
    vehicles = [{"id": "vehicle", "count": 1}]
    return {"distances": "round", "depots": [depot | {"id": "depot"}], "customers": stops, "vehicles": vehicles}


def _plain(rng: Generator, customers: int, **vehicle: object) -> Json:
    demands = rng.integers(1, 31, customers).tolist()
    return {
        "distances": "round",
        "depots": [{"id": "depot", "x": _SIDE // 2, "y": _SIDE // 2}],
        "customers": [stop | {"demand": demand} for stop, demand in zip(_sites(rng, customers), demands, strict=True)],
        "vehicles": [{"id": "van", "capacity": 100, **vehicle}],
    }


def _timed(rng: Generator, data: Json) -> Json:
    """Windows that a direct trip can meet, with half an hour to spare."""
    data["depots"][0]["window"] = [0, 600]
    for stop in data["customers"]:
        opens = _whole(rng, 0, 480)
        stop |= {"service": 10, "window": [opens, opens + _whole(rng, _FARTHEST + 30, 240)]}
    return data


def _sites(rng: Generator, count: int, side: int = _SIDE, first: int = 1) -> list[Json]:
    points = rng.integers(0, side + 1, (count, 2)).tolist()
    return [{"id": f"c{number}", "x": x, "y": y} for number, (x, y) in enumerate(points, start=first)]


def _whole(rng: Generator, least: int, most: int) -> int:
    return int(rng.integers(least, most + 1))


_PRESETS = {
    "mixed": _mixed,
    "fleet": _fleet,
    "depots": _depots,
    "skills": _skills,
    "reloads": _reloads,
    "prizes": _prizes,
    "backhauls": _backhauls,
    "pickups": _pickups,
    "shipments": _shipments,
    "groups": _groups,
    "breaks": _breaks,
    "tsp": _tsp,
}
