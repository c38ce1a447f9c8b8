"""Random instances in the shapes of the public sets."""

import math

import numpy as np

from ...support.numbers import Ints
from ..instance import Json
from ..presets import drawn


def generate_cvrp(customers: int | None, preset: str | None, seed: int) -> Json:
    return drawn(preset or "uchoa", _PRESETS, customers, seed)


def _uchoa(rng: np.random.Generator, customers: int) -> Json:
    """Like the X set: half of the customers in clusters, and routes of 5 to 15 stops."""
    centres = rng.integers(0, 1001, (rng.integers(3, 9), 2))
    clustered = centres[rng.integers(0, len(centres), customers // 2)] + rng.normal(0, 60, (customers // 2, 2))
    scattered = rng.integers(0, 1001, (1 + customers - customers // 2, 2))
    demands = rng.integers(1, 101, customers)
    capacity = max(100, math.ceil(rng.uniform(5, 15) * 50.5))
    return _instance(np.vstack([scattered, clustered.clip(0, 1000).astype(np.int64)]), demands, capacity)


def _augerat(rng: np.random.Generator, customers: int) -> Json:
    """Like set A: a square of side 100, vehicles of 100, demands up to 24 with one in ten tripled."""
    demands = rng.integers(1, 25, customers) * np.where(rng.random(customers) < 0.1, 3, 1)
    return _instance(rng.integers(0, 101, (customers + 1, 2)), demands, 100)


def _solomon(rng: np.random.Generator, customers: int) -> Json:
    """Like class R1: a central depot, a short day, and windows that a direct trip can meet."""
    day, service = 230, 10
    points = np.vstack([[35, 35], rng.integers(0, 71, (customers, 2))])
    instance = _instance(points, rng.integers(1, 31, customers), 200)
    instance["distances"] = "dimacs"
    instance["depots"][0]["window"] = [0, day]
    for customer, point in zip(instance["customers"], points[1:], strict=True):
        trip = math.ceil(math.dist(point, points[0]))
        middle, half = int(rng.integers(trip, day - service - trip)), int(rng.integers(5, 31))
        customer.update(service=service, window=[max(0, middle - half), min(day, middle + half)])
    return instance


def _instance(points: Ints, demands: Ints, capacity: int) -> Json:
    (depot_x, depot_y), *places = points.tolist()
    return {
        "distances": "round",
        "vehicles": {"capacity": capacity},
        "depots": [{"id": "depot", "x": depot_x, "y": depot_y}],
        "customers": [
            {"id": f"c{number}", "x": x, "y": y, "demand": demand}
            for number, ((x, y), demand) in enumerate(zip(places, demands.tolist(), strict=True), start=1)
        ],
    }


_PRESETS = {"uchoa": _uchoa, "augerat": _augerat, "solomon": _solomon}
