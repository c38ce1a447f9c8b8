"""Random instances in the shapes of the public sets, and one with fuzzy data and windows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.numbers import Floats
from ...support.sizes import GENERATED_MATRIX
from ..instance import Json
from ..presets import drawn

# The fuzzy preset's day, in minutes after midnight
MORNING, NOON, AFTERNOON, EVENING = 510, 690, 990, 1080


def generate_lrp(customers: int | None, preset: str | None, seed: int) -> Json:
    return drawn(preset or "prins", _PRESETS, customers, seed)


def _prins(rng: np.random.Generator, customers: int) -> Json:
    """Dear depots, of which about three hold the demand. Arcs cost 100 times their length, rounded up."""
    depots, demands = _depots_for(customers), rng.integers(11, 21, customers)
    capacities = 70 * np.ceil(demands.sum() * rng.uniform(0.28, 0.4, depots) / 70)
    opening_costs = rng.integers(400, 601, depots) * max(customers, 20)
    points = 100 * np.round(places(rng, depots, customers, side=50))
    fleet = {"capacity": int(rng.choice([70, 150])), "fixed_cost": 1000}
    return {"distances": "ceil", **_instance(points, demands.tolist(), capacities, opening_costs, fleet)}


def _tight(rng: np.random.Generator, customers: int) -> Json:
    """As `prins`, but the three cheapest depots hold the demand exactly, in whole loads of 70 if it is large enough."""
    instance = _prins(rng, customers)
    total, unit = sum(customer["demand"] for customer in instance["customers"]), 70 if customers >= 35 else 1
    change = round(total / unit) * unit - total
    for customer in instance["customers"][: abs(change)]:
        customer["demand"] += 1 if change > 0 else -1
    units = (total + change) // unit
    for rank, depot in enumerate(sorted(instance["depots"], key=lambda depot: depot["opening_cost"])):
        depot["capacity"] = max(20, unit * ((units + rank) // 3 if rank < 3 else units // 3 - int(rng.integers(2))))
    return instance


def _tuzun(rng: np.random.Generator, customers: int) -> Json:
    """Twenty cheap depots without a capacity, so that many choices cost nearly the same."""
    points, demands = np.round(places(rng, 20, customers, side=100), 1), rng.integers(10, 21, customers)
    return _instance(points, demands.tolist(), [None] * 20, [100] * 20, {"capacity": 150, "fixed_cost": 10})


def _fuzzy(rng: np.random.Generator, customers: int) -> Json:
    """Fuzzy demands and travel times. Half of the customers must be served by 11:30, and the rest by 16:30."""
    GENERATED_MATRIX.require(customers)
    depots = _depots_for(customers)
    points, demands = np.round(places(rng, depots, customers, side=50)), np.sort(rng.integers(1, 21, (customers, 3)))
    capacities = np.ceil(np.maximum(demands[:, 2].sum() * rng.uniform(0.3, 0.5, depots), 20))
    opening_costs = rng.integers(4, 9, depots) * max(customers, 20)
    instance = _instance(points, demands.tolist(), capacities, opening_costs, {"capacity": 70, "fixed_cost": 10})
    for depot in instance["depots"]:
        depot["window"] = [MORNING, EVENING]
    for customer in instance["customers"]:
        customer.update(service=10, window=[MORNING, int(rng.choice([NOON, AFTERNOON]))])
    usual = 1.2 * np.linalg.norm(points[:, None] - points[None], axis=2)
    factors = [rng.uniform(0.7, 0.9, usual.shape), np.ones(usual.shape), rng.uniform(1.2, 2, usual.shape)]
    times = np.round(usual[..., None] * np.stack(factors, axis=2))
    return {**instance, "credibility": {"vehicle": 0.8, "depot": 1, "time": 0.9}, "travel_time": times.tolist()}


def _depots_for(customers: int) -> int:
    return 5 if customers < 100 else 10


def places(rng: np.random.Generator, depots: int, customers: int, side: float) -> Floats:
    """Depots anywhere, then customers, of whom none, half or nearly all lie in clusters."""
    points = rng.uniform(0, side, (depots + customers, 2))
    clustered = math.floor(customers * rng.choice([0, 0.5, 0.9]))
    centres = rng.uniform(0.1 * side, 0.9 * side, (rng.integers(2, 6), 2))
    around = centres[rng.integers(0, len(centres), clustered)] + rng.normal(0, side / 14, (clustered, 2))
    points[depots : depots + clustered] = around.clip(0, side)
    return points


def _instance(points: Floats, demands: Sequence[Any], capacities: Any, opening_costs: Any, fleet: Json) -> Json:
    sites = [{"x": x, "y": y} for x, y in points.tolist()]
    depots = zip(sites, capacities, opening_costs, strict=False)
    customers = zip(sites[len(capacities) :], demands, strict=True)
    return {
        "vehicles": fleet,
        "depots": [
            {"id": f"D{number}", **place, "capacity": capacity, "opening_cost": cost}
            for number, (place, capacity, cost) in enumerate(depots, start=1)
        ],
        "customers": [
            {"id": f"c{number}", **place, "demand": demand} for number, (place, demand) in enumerate(customers, start=1)
        ],
    }


_PRESETS = {"prins": _prins, "tight": _tight, "tuzun": _tuzun, "fuzzy": _fuzzy}
