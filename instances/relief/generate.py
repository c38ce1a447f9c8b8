"""Random relief instances with the published fleet: pickups, vans and trucks."""

from typing import NamedTuple

import numpy as np

from ...support.sizes import require_dispatch
from ..instance import Json
from ..presets import preset_named
from .parts import PRIORITIES


class Shape(NamedTuple):
    """Needs and stock are given by weight, as multiples of what the fleet can carry."""

    vehicles: int
    destinations: int
    needs: float | None = 1.5
    stock: float | None = 1.1
    disaster: str | None = None


PRESETS = {
    "small": Shape(7, 6),
    "large": Shape(100, 80),
    "unlimited": Shape(7, 6, needs=None, stock=None),
    **{disaster: Shape(7, 6, disaster=disaster) for disaster in PRIORITIES},
}
# The least and the largest capacity, litres per km, and km/h
VEHICLE_TYPES = {"pickup": (1000, 1300, 0.09, 75), "van": (1800, 1900, 0.12, 70), "truck": (2800, 3000, 0.22, 60)}
# The category, the kg of a unit, and the share of all weight
SUPPLIES = {
    "water": ("water", 20, 0.35),
    "food": ("food", 12.5, 0.28),
    "medicine": ("medicine", 2.4, 0.04),
    "tents": ("shelter", 18, 0.17),
    "hygiene": ("hygiene", 4.5, 0.08),
    "tools": ("equipment", 9.7, 0.08),
}


def generate_relief(destinations: int | None, preset: str | None, seed: int) -> Json:
    preset = preset or "small"
    shape = preset_named(preset, PRESETS)
    if destinations is not None:
        shape = shape._replace(
            vehicles=round(destinations * shape.vehicles / shape.destinations), destinations=destinations
        )
    require_dispatch(shape.vehicles, shape.destinations)
    return {"name": f"{preset}-{shape.destinations}-seed{seed}", **generate_shape(shape, seed)}


def generate_shape(shape: Shape, seed: int) -> Json:
    rng = np.random.default_rng(seed)
    vehicles = [_vehicle(rng, number) for number in range(1, shape.vehicles + 1)]
    towns = [_destination(rng, number) for number in range(1, shape.destinations + 1)]
    supplies: list[Json] = [{"id": id, "category": kind, "weight": kg} for id, (kind, kg, _) in SUPPLIES.items()]
    room, people = sum(each["capacity"] for each in vehicles), sum(town["population"] for town in towns)

    def units(id: str, kg: float) -> int:
        _, weight, share = SUPPLIES[id]
        return round(kg * share * rng.uniform(0.6, 1.4) / weight)

    if shape.needs is not None:
        for town in towns:
            town["needs"] = {id: units(id, shape.needs * room * town["population"] / people) for id in SUPPLIES}
    if shape.stock is not None:
        for supply in supplies:
            supply["stock"] = units(supply["id"], shape.stock * room)
    disaster = shape.disaster or str(rng.choice(list(PRIORITIES)))
    return {
        "problem": "relief",
        "disaster": disaster,
        "supplies": supplies,
        "vehicles": vehicles,
        "destinations": towns,
    }


def _vehicle(rng: np.random.Generator, number: int) -> Json:
    kind = str(rng.choice(list(VEHICLE_TYPES)))
    least, most, litres, speed = VEHICLE_TYPES[kind]
    capacity = 50 * int(rng.integers(least // 50, most // 50 + 1))
    return {"id": f"v{number}", "type": kind, "capacity": capacity, "litres_per_km": litres, "speed": speed}


def _destination(rng: np.random.Generator, number: int) -> Json:
    """The main road may be closed; the track then remains, and it may be too narrow for trucks."""
    main, track = sorted(round(float(km), 1) for km in rng.uniform(5, 20, 2))
    roads = [
        {"id": "main", "km": main, "open": bool(rng.random() > 0.25)},
        {"id": "track", "km": track, "allows": ["pickup", "van"] if rng.random() < 0.6 else None},
    ]
    population = int(rng.integers(50, 100) if rng.random() < 0.15 else rng.integers(100, 2001))
    return {"id": f"d{number}", "population": population, "roads": roads}
