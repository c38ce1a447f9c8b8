"""A small invented day for each problem, as a planner would fill it in. The places do not exist."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..catalogue import instance_class
from ..instance import Instance, Json, Units
from ..streets.travel import Travelling

_PLACES = {
    "Warehouse": (40.4012, -3.6921),
    "North hall": (40.4671, -3.6894),
    "South hall": (40.3702, -3.7105),
    "Riverside pantry": (40.4105, -3.7223),
    "Hill school": (40.4398, -3.7131),
    "Market kitchen": (40.4187, -3.6712),
    "Station shelter": (40.3921, -3.6654),
    "Park clinic": (40.4456, -3.6587),
    "Old mill hostel": (40.3834, -3.7342),
}
_STOPS = list(_PLACES)[3:]
_KG = (180, 420, 260, 350, 60, 140)
_HOURS = ([480, 720], [540, 690], [480, 900], [780, 960], [510, 840], [600, 900])
_DAY = [420, 1020]


def _site(id: str, **fields: Any) -> Json:
    return {"id": id, "lat": _PLACES[id][0], "lon": _PLACES[id][1], **fields}


def _stops(demand: Callable[[int], Any], timed: bool = True) -> list[Json]:
    return [
        _site(id, demand=demand(kg), **({"window": hours, "service": 10 + kg // 200 * 5} if timed else {}))
        for id, kg, hours in zip(_STOPS, _KG, _HOURS, strict=True)
    ]


def _cvrp() -> Json:
    return {
        "depots": [_site("Warehouse", window=_DAY)],
        "customers": _stops(int),
        "vehicles": {"capacity": 800, "count": 3},
    }


def _vrpsd() -> Json:
    customers = _stops(lambda kg: {"normal": [kg, kg // 10]}, timed=False)
    return {"depots": [_site("Warehouse")], "customers": customers, "vehicles": {"capacity": 800}}


def _lrp() -> Json:
    costs = {"Warehouse": (1500, 300), "North hall": (900, 120), "South hall": (900, 140)}
    return {
        "depots": [_site(id, capacity=kg, opening_cost=cost, window=_DAY) for id, (kg, cost) in costs.items()],
        "customers": _stops(int),
        "vehicles": {"capacity": 800, "fixed_cost": 40, "cost_per_distance": 0.6},
    }


def _lrp2e() -> Json:
    return {
        "only_needed": True,
        "depots": [_site("Warehouse", capacity=3000, opening_cost=300)],
        "centres": [_site(id, capacity=1000, opening_cost=120) for id in ("North hall", "South hall")],
        "customers": _stops(lambda kg: [kg, kg if kg > 150 else 0, kg // 2], timed=False),
        "first_vehicles": [{"id": "Lorry", "capacity": 3000, "period_cost": 90, "cost_per_distance": 1.1}],
        "second_vehicles": [{"id": "Van", "capacity": 800, "count": 2, "period_cost": 40, "cost_per_distance": 0.6}],
    }


def _vrp() -> Json:
    customers = _stops(lambda kg: {"kg": kg, "pallets": 1 + kg // 300})
    customers[2]["needs"] = customers[4]["needs"] = ["refrigerated"]
    customers[0]["pickup"] = {"kg": 40, "pallets": 1}
    day = {"count": 1, "window": [450, 960], "breaks": [{"window": [690, 780], "duration": 30}], "cost_per_time": 0.3}
    day |= {"reload_at": ["Warehouse"], "max_reloads": 1}
    return {
        "depots": [_site("Warehouse", window=_DAY, reload_time=20)],
        "customers": customers,
        "vehicles": [
            {"id": "Van", "capacity": {"kg": 800, "pallets": 3}, "cost_per_distance": 0.4, **day},
            {
                "id": "Cold truck",
                "capacity": {"kg": 2500, "pallets": 6},
                "skills": ["refrigerated"],
                "cost_per_distance": 0.9,
                **day,
            },
        ],
    }


def _relief() -> Json:
    supplies = {"water": ("water", 20, 300), "food": ("food", 12, 200), "first aid": ("medicine", 2, 60)}
    towns = {
        "Riverside": (1200, "Main road", 12),
        "Hill camp": (150, "Forest track", 20),
        "Old mill": (400, "Ridge road", 25),
    }
    return {
        "disaster": "flood",
        "only_needed": True,
        "supplies": [
            {"id": id, "category": kind, "weight": kg, "stock": units} for id, (kind, kg, units) in supplies.items()
        ],
        "vehicles": [
            {"id": "Truck 1", "type": "truck", "capacity": 3000, "litres_per_km": 0.22, "speed": 60},
            {"id": "Truck 2", "type": "truck", "capacity": 3000, "litres_per_km": 0.22, "speed": 60},
            {"id": "Pickup", "type": "pickup", "capacity": 900, "litres_per_km": 0.1, "speed": 70},
        ],
        "destinations": [
            {
                "id": id,
                "population": people,
                "needs": {"water": people // 5, "food": people // 10, "first aid": people // 50},
                "roads": [{"id": road, "km": km} | ({"allows": ["pickup"]} if "track" in road else {})],
            }
            for id, (people, road, km) in towns.items()
        ],
    }


_TEMPLATES = {"cvrp": _cvrp, "vrpsd": _vrpsd, "lrp": _lrp, "lrp2e": _lrp2e, "vrp": _vrp, "relief": _relief}


def template(problem: str) -> Instance[Any] | None:
    if problem not in _TEMPLATES:
        return None
    instance = instance_class(problem).from_json({"problem": problem, **_TEMPLATES[problem]()})
    instance = replace(instance, units=Units("kg", clock_times=True))
    return instance.at_town_speed() if isinstance(instance, Travelling) else instance
