"""Refuses a `vrp` instance whose parts name what does not exist, or contradict one another."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from ...support.errors import InputError, located, unknown_name
from ...support.numbers import shown
from ..fields import require_unique
from .parts import Customer, Shipment, Vehicle

if TYPE_CHECKING:
    from .instance import Vrp


def require_consistent(instance: "Vrp") -> None:
    for key, noun in (("depots", "depot"), ("vehicles", "vehicle")):
        if not getattr(instance, key):
            raise InputError(f"{key}: is empty. Add a {noun}.")
    require_unique((site.id for site in instance.sites), "depot and customer")
    require_unique((each.id for each in instance.vehicles), "vehicle")
    require_unique((each.id for each in instance.shipments), "shipment")
    for vehicle in instance.vehicles:
        with located(f"vehicle {vehicle.id}"):
            _require_usable(instance, vehicle)
    for customer in instance.customers:
        if named := (*customer.vehicles, *customer.service_by_vehicle, *customer.setup_by_vehicle):
            with located(f"customer {customer.id}"):
                _require_known("vehicle", named, instance.vehicle_of)
        if customer.group is not None and customer.prize is not None:
            raise InputError(f"customer {customer.id} has a group and a prize. One of a group is always served.")
    free = {each.id: each for each in instance.customers}
    for shipment in instance.shipments:
        with located(f"shipment {shipment.id}"):
            _take_ends(instance, shipment, free)


def _require_known(kind: str, names: Iterable[str | None], known: Collection[str]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise unknown_name(kind, name, known)


def _require_usable(instance: "Vrp", vehicle: Vehicle) -> None:
    windows = {depot.id: depot.window for depot in instance.depots}
    _require_known("depot", (vehicle.start, vehicle.end, *vehicle.reload_at), windows)
    _require_known("profile", [vehicle.profile], instance.profiles)
    if vehicle.max_reloads and not vehicle.reload_at:
        raise InputError("has max_reloads, and no depot to reload at. Name one in reload_at.")
    opens, closes = vehicle.window
    for depot in (vehicle.start, vehicle.end):
        if depot is not None and (windows[depot][0] > closes or windows[depot][1] < opens):
            hours = f"from {shown(opens)} to {shown(closes)}"
            raise InputError(f"works {hours}, when its depot {depot} is never open. Change a window, or leave it out.")


def _take_ends(instance: "Vrp", shipment: Shipment, free: dict[str, Customer]) -> None:
    for end in (shipment.origin, shipment.destination):
        if end not in free:
            _require_known("customer", [end], [each.id for each in instance.customers])
            raise InputError(f"customer {end} is an end of a shipment twice. Give each end a customer of its own.")
        if (customer := free.pop(end)).prize is not None or customer.group is not None:
            raise InputError(f"its customer {end} has a prize or a group. Only the whole shipment may have a prize.")
