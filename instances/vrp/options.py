"""What the options of a command make of a `vrp` instance."""

from dataclasses import replace
from typing import Any

from ...support.errors import InputError, located, require_known
from ..instance import Json
from .definition import Definition
from .underway_json import begun


def changed_by(instance: Definition, option: str, value: Any) -> Json | None:
    """The fields that it replaces. None for an option that does not apply."""
    vehicles = instance.vehicles
    match option:
        case "distances":
            profiles = {
                name: replace(each, distance=each.distance and each.distance.with_rule(value))
                for name, each in instance.profiles.items()
            }
            return {"distances": instance.distances.with_rule(value), "profiles": profiles}
        case "capacity":
            if len(names := instance.load_names) > 1:
                loads = " and ".join(names)
                raise InputError(f"--capacity is one number, and vehicles hold {loads}. Change it in the instance.")
            return {"vehicles": tuple(replace(each, capacity=(float(value),)) for each in vehicles)}
        case "vehicles" if len(vehicles) == 1:
            return {"vehicles": (replace(vehicles[0], count=value),), "max_routes": None}
        case "vehicles":
            return {"max_routes": value}
        case "vehicle_count":
            counts = {kind: int(count) for kind, _, count in (text.rpartition("=") for text in value)}
            require_known("type of vehicle", counts, instance.vehicle_of)
            return {"vehicles": tuple(replace(each, count=counts.get(each.id, each.count)) for each in vehicles)}
        case "demand":
            raise InputError("--demand applies to a vrp only in `simulate`. To plan for it, keep a --load-margin.")
        case "fixed_cost":
            return {"vehicles": tuple(replace(each, fixed_cost=float(value)) for each in vehicles)}
        case "split" | "allow_unserved":
            return {option: value}
        case "underway":
            with located("the day so far"):
                return begun(instance, value, bool(instance.underway and instance.underway.was_cvrp))
    return None
