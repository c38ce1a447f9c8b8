"""Random instances in the three published shapes, with numbers like those of Prodhon's instances."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Floats
from ...support.sizes import PERIOD_DEMANDS, PERIODS
from ..instance import Json
from ..lrp.generate import places
from ..presets import preset_named
from .parts import MULTI_TRIP, SINGLE_TRIP

LARGEST_DEMAND = 20


class Shape(NamedTuple):
    periods: int
    customers: int
    centres: int
    depots: int
    first_vehicles: int
    second_vehicles: int
    rules: str = MULTI_TRIP


PRESETS = {
    "small": Shape(3, 50, 10, 7, 10, 14),
    "medium": Shape(5, 80, 14, 10, 14, 17),
    "large": Shape(10, 100, 20, 15, 20, 25),
    SINGLE_TRIP: Shape(3, 50, 10, 7, 10, 14, SINGLE_TRIP),
}


def generate_lrp2e(customers: int | None, preset: str | None, seed: int, periods: int | None = None) -> Json:
    """`customers` and `periods` replace the preset's; without a preset, few customers also get few facilities."""
    shape = preset_named(preset or "small", PRESETS)
    if customers is not None:
        centres = min(shape.centres, 3 + customers // 7)
        fitted = Shape(3, customers, centres, round(0.7 * centres), centres, round(1.4 * centres))
        shape = shape._replace(customers=customers) if preset else fitted
    if periods is not None:
        if not isinstance(periods, Integral) or periods < 1:
            raise InputError(f"periods must be a whole number of at least 1, not {periods!r}.")
        shape = shape._replace(periods=int(periods))
    PERIODS.require(shape.periods)
    PERIOD_DEMANDS.require(shape.customers * shape.periods)
    name = f"{preset or 'lrp2e'}-{shape.customers}{f'x{periods}' if periods else ''}-seed{seed}"
    return {"name": name, "rules": shape.rules, "distances": "ceil", **_instance(np.random.default_rng(seed), shape)}


def _instance(rng: np.random.Generator, shape: Shape) -> Json:
    """About four centres and two depots hold a period's demand. Arcs cost 100 times their length, rounded up."""
    demands = rng.integers(11, LARGEST_DEMAND + 1, (shape.customers, shape.periods))
    peak = float(demands.sum(axis=0).max())
    share = max(0.25, 1.3 / shape.centres)
    centres = _tens(peak * share * rng.uniform(0.9, 1.4, shape.centres) + LARGEST_DEMAND)
    depots = _tens(centres.max() * rng.uniform(2, 3.2, shape.depots))
    if shape.rules == SINGLE_TRIP:
        vans = _tens(centres.mean() * rng.uniform(0.8, 1.3, shape.second_vehicles) + LARGEST_DEMAND)
        trucks = _tens(centres.max() * rng.uniform(1.5, 3, shape.first_vehicles))
    else:
        vans = _tens(rng.uniform(60, 150, shape.second_vehicles))
        trucks = _tens(centres.max() * rng.uniform(1, 2.2, shape.first_vehicles))
    points = 100 * np.round(places(rng, shape.depots + shape.centres, shape.customers, side=50))
    positions = iter({"x": x, "y": y} for x, y in points.tolist())

    def facilities(letter: str, capacities: Floats, cost_per_unit: float) -> list[Json]:
        costs = _tens(capacities * cost_per_unit * shape.periods**0.5 * rng.uniform(0.7, 1.3, len(capacities)))
        return [
            {"id": f"{letter}{number}", **next(positions), "capacity": capacity, "opening_cost": cost}
            for number, (capacity, cost) in enumerate(zip(capacities, costs, strict=True), start=1)
        ]

    return {
        "depots": facilities("P", depots, 30),
        "centres": facilities("D", centres, 40),
        "customers": [
            {"id": f"c{number}", **next(positions), "demand": demand}
            for number, demand in enumerate(demands.tolist(), start=1)
        ],
        "first_vehicles": _vehicles(rng, "V", trucks, period_cost=5000, cost_per_distance=2),
        "second_vehicles": _vehicles(rng, "W", vans, period_cost=1000, cost_per_distance=1),
    }


def _vehicles(
    rng: np.random.Generator, letter: str, capacities: Floats, period_cost: float, cost_per_distance: float
) -> list[Json]:
    """A larger vehicle tends to cost more, by the period and by the trip."""
    sizes = capacities / capacities.mean()
    period_costs = _tens(period_cost * sizes**1.5 * rng.uniform(0.8, 1.2, len(sizes)))
    trip_costs = _tens(period_cost / 4 * sizes * rng.uniform(0.8, 1.2, len(sizes)))
    return [
        {
            "id": f"{letter}{place + 1}",
            "capacity": capacities[place],
            "period_cost": period_costs[place],
            "trip_cost": trip_costs[place],
            "cost_per_distance": cost_per_distance,
        }
        for place in range(len(sizes))
    ]


def _tens(values: Floats) -> Floats:
    return 10 * np.ceil(values / 10)
