"""Refuses a `vrp` instance whose parts name what does not exist, or contradict one another."""

from collections.abc import Collection

from ...support.errors import InputError, located, require_known
from ..fields import require_unique
from .definition import Definition
from .parts import Customer, Shipment, Vehicle


def require_consistent(instance: Definition) -> None:
    for key, noun in (("depots", "depot"), ("vehicles", "vehicle")):
        if not getattr(instance, key):
            raise InputError(f"{key}: is empty. Add a {noun}.")
    require_unique((site.id for site in instance.sites), "depot and customer")
    require_unique((each.id for each in instance.vehicles), "vehicle")
    require_unique((each.id for each in instance.shipments), "shipment")
    depots = dict.fromkeys(depot.id for depot in instance.depots)
    for vehicle in instance.vehicles:
        with located(f"vehicle {vehicle.id}"):
            _require_usable(instance, vehicle, depots)
    for customer in instance.customers:
        if named := (*customer.vehicles, *customer.service_by_vehicle, *customer.setup_by_vehicle):
            with located(f"customer {customer.id}"):
                require_known("vehicle", named, instance.vehicle_of)
        if customer.group is not None and customer.prize is not None:
            raise InputError(f"customer {customer.id} has a group and a prize. One of a group is always served.")
    free = {each.id: each for each in instance.customers}
    for shipment in instance.shipments:
        with located(f"shipment {shipment.id}"):
            _take_ends(instance, shipment, free)


def _require_usable(instance: Definition, vehicle: Vehicle, depots: Collection[str]) -> None:
    require_known("depot", (at for at in (vehicle.start, vehicle.end, *vehicle.reload_at) if at is not None), depots)
    require_known("profile", [] if vehicle.profile is None else [vehicle.profile], instance.profiles)
    if vehicle.max_reloads and not vehicle.reload_at:
        raise InputError("has max_reloads, and no depot to reload at. Name one in reload_at.")


def _take_ends(instance: Definition, shipment: Shipment, free: dict[str, Customer]) -> None:
    for end in (shipment.origin, shipment.destination):
        if end not in free:
            if end in (depot.id for depot in instance.depots):
                raise InputError(f"{end} is a depot. Goods from or to a depot are a customer's demand or pickup.")
            require_known("customer", [end], [each.id for each in instance.customers])
            raise InputError(f"customer {end} is an end of a shipment twice. Give each end a customer of its own.")
        if (customer := free.pop(end)).prize is not None or customer.group is not None:
            raise InputError(f"its customer {end} has a prize or a group. Only the whole shipment may have a prize.")
