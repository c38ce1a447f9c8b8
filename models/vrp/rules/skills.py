"""A stop's vehicle has the skills that it needs, and is among those that it lists."""

from collections.abc import Callable

from ..formulation import Formulation
from ..legs import Leg


def _barred(model: Formulation) -> list[tuple[str, str]]:
    return [
        (vehicle.id, customer.id)
        for vehicle in model.vehicles
        for customer in model.instance.customers
        if not set(customer.needs) <= set(vehicle.skills) or vehicle.id not in (customer.vehicles or [vehicle.id])
    ]


def constrain(model: Formulation) -> None:
    if barred := _barred(model):
        with model.block("skills"):
            model.require("vehicle_may_serve", {index: model.routes.serves[index] <= 0 for index in barred})


def possible(model: Formulation) -> Callable[[Leg], bool]:
    barred = set(_barred(model))
    return lambda leg: barred.isdisjoint((leg.vehicle.id, model.ids[node]) for node in leg.pair)
